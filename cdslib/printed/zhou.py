"""Zhou (2016): the bootstrap and the CMDS formulas as printed.

The homework prices a CDS from sums over monthly steps. What goes wrong is the survival curve fed
to them, so the sums are written once and there are three readings of the fitted numbers λ_i:

``"script"``
    Behind the printed tables. Survival is exp(-λ_i t) on the i-th interval, and each step uses
    its own λ_i at both ends, so the jumps of that curve at the tenors are never counted.
``"equation"``
    Equation (1.1) to the letter: the same curve, with its jumps counted.
``"forward"``
    What the text says the λ_i are: forward intensities, integrated to give survival.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.blocks import BuildingBlocks
from cdslib.contracts.cds import Cds
from cdslib.curves import SurvivalCurve

Reading: TypeAlias = Literal["script", "equation", "forward"]


@dataclass(frozen=True, eq=False)
class Curve:
    """One name's intensities λ_i by tenor, with the homework's flat rate and recovery."""

    tenors: FloatArray
    intensities: FloatArray
    rate: float
    recovery: float
    reading: Reading = "script"

    @cached_property
    def _stairs(self) -> SurvivalCurve:
        return SurvivalCurve(self.tenors, self.intensities, allow_negative=True)

    def survival(self, t: ArrayLike) -> FloatArray:
        """Survival probability under this reading."""
        if self.reading == "forward":
            return self._stairs.survival(t)
        return np.exp(-self._stairs.hazard(t) * np.asarray(t))

    def _steps(self, start: float, end: float, per_year: int) -> tuple[FloatArray, ...]:
        """Discount factors on the grid, and survival at the start and the end of each step."""
        t = np.arange(round(start * per_year), round(end * per_year) + 1) / per_year
        after = self.survival(t[1:])
        before = after ** (t[:-1] / t[1:]) if self.reading == "script" else self.survival(t[:-1])
        return np.exp(-self.rate * t), before, after

    def protection_leg(self, end: float, start: float = 0.0, steps_per_year: int = 12) -> float:
        """The trapezoid sum for the protection leg."""
        factors, before, after = self._steps(start, end, steps_per_year)
        return float((1 - self.recovery) / 2 * (factors[:-1] + factors[1:]) @ (before - after))

    def risky_annuity(self, end: float, start: float = 0.0) -> float:
        """Quarterly coupons on the average of survival at both ends of the quarter."""
        factors, before, after = self._steps(start, end, 4)
        return float(factors[1:] @ (before + after) / 8)

    def par_spread(self, end: float, start: float = 0.0) -> float:
        """The ratio of the two sums."""
        return self.protection_leg(end, start) / self.risky_annuity(end, start)


def bootstrap(
    tenors: ArrayLike, spreads: ArrayLike, rate: float, recovery: float, reading: Reading = "script"
) -> Curve:
    """Solve for one name's λ_i, tenor by tenor. Tenors are whole quarters."""
    check.choice("reading", reading, ("script", "equation", "forward"))
    quotes = check.positive("spreads", labels.in_order_of(tenors, spreads))
    tenors, quotes = check.term_structure("tenors", tenors, "spreads", quotes)
    check.require("tenors", tenors, (4 * tenors % 1 == 0) & (tenors > 0), "whole quarters")
    curve = Curve(tenors, np.zeros(tenors.size), rate, recovery, reading)

    def with_intensity(value: float, k: int) -> Curve:
        return replace(curve, intensities=np.where(tenors < tenors[k], curve.intensities, value))

    def miss(value: float, k: int) -> float:
        return with_intensity(value, k).par_spread(tenors[k]) - quotes[k]

    for k, tenor in enumerate(tenors):
        # Under the script's reading the spread rises and then falls in λ: take the first root.
        upper = next((x for x in 1.25 ** np.arange(-25.0, 12) if miss(x, k) > 0), None)
        if upper is None or miss(0.0, k) > 0:
            raise ValueError(f"spreads has no solution at {tenor:g}y under the {reading!r} reading")
        curve = with_intensity(brentq(miss, 0.0, upper, args=(k,), xtol=1e-15), k)
    return curve


@dataclass(frozen=True)
class Coupon:
    """One CMDS coupon in the homework's terms.

    The reference spread is lognormal with mean `forward` and log variance σ²T `variance`. The
    coupon's value over the reference `annuity` is `period` times a x + b.
    """

    annuity: float
    period: float
    a: float
    b: float
    forward: float
    variance: float
    participation: float

    @classmethod
    def on_curves(
        cls, blocks: BuildingBlocks, reference: Cds, vol: float, participation: float
    ) -> "Coupon":
        """The quarterly coupon that fixes at the start of `reference`, with a and b as printed."""
        fixing, payment = reference.dates[:2]
        annuity = float(reference.risky_annuity(blocks))
        forward = float(reference.par_spread(blocks))
        b = float(blocks.bond(payment) / (blocks.bond(reference.dates[1:]).sum() / 4))
        a = (float(blocks.risky_bond(payment)) / annuity - b) / forward
        return cls(annuity, 0.25, a, b, forward, vol**2 * fixing, participation)

    def density(self, x: float) -> float:
        """The density of part (ii)."""
        exponent = (np.log(x / self.forward) + self.variance / 2) ** 2 / (2 * self.variance)
        scale = np.sqrt(2 * np.pi * self.variance) * x
        return float(np.exp(-exponent) / scale)

    def partial_moment(self, power: float, low: float, high: float) -> float:
        """The general identity for E[x^power] over log x from `low` to `high`."""
        mean, deviation = np.log(self.forward) - self.variance / 2, np.sqrt(self.variance)
        ends = ndtr((np.array([low, high]) - mean - self.variance * power) / deviation)
        return float(np.exp(power * mean + self.variance * power**2 / 2) * (ends[1] - ends[0]))

    def uncapped(self) -> float:
        """Part (i), which has no participation rate."""
        second_moment = self.forward**2 * np.exp(self.variance)
        return float(self.annuity * self.period * (self.a * second_moment + self.b * self.forward))

    def capped(self, cap: float) -> float:
        """Part (ii)."""
        moneyness, deviation = np.log(cap / self.forward), np.sqrt(self.variance)
        d3, d1, d0 = ((moneyness - k * self.variance) / deviation for k in (1.5, 0.5, -0.5))
        below = self.a * self.forward * np.exp(self.variance) * ndtr(d3) + self.b * ndtr(d1)
        above = self.a * self.forward * ndtr(-d1) + self.b * ndtr(-d0)
        scale = self.participation * self.annuity * self.period
        return float(scale * (self.forward * below + cap * above))

    def cap_option(self, cap: float) -> float:
        """Part (iii): part (i) less part (ii)."""
        return self.uncapped() - self.capped(cap)
