"""The constant maturity default swap, by Andersen's approximation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.blocks import BuildingBlocks
from cdslib.contracts import _black as black
from cdslib.contracts._european import Intensity
from cdslib.contracts._future_legs import ExponentialLegs, intensity_model
from cdslib.contracts.cds import Cds, Payoff
from cdslib.curves import DiscountCurve
from cdslib.methods.lattice import POINTS, Lattice, settled
from cdslib.methods.smoothing import positive_part_of_lines


class CmdsPeriods(NamedTuple):
    """Inputs to Andersen's formula, with one entry per coupon on the last axis."""

    fixing: FloatArray
    """When the coupon is set, in years."""
    forward: FloatArray
    """Forward spread of the reference CDS."""
    riskless: FloatArray
    """Value of a unit coupon if the spread fixes at zero, scaled to the reference annuity."""
    risky: FloatArray
    """Value today of a unit coupon, in years."""


@dataclass(frozen=True, eq=False, repr=False)
class Cmds(Record):
    r"""A default swap whose coupon resets to the par spread of a fresh CDS of fixed tenor.

    Each coupon is the participation rate times the reference spread :math:`s` at the start of
    its period, capped if there is a cap. Andersen's approximation takes :math:`s` as lognormal
    under the reference annuity's measure, and the value of a unit coupon over that annuity as
    linear in :math:`s`. With :math:`A` today's reference annuity, a coupon is then worth

    .. math:: A\, E[(a s + b) \min(s, U)]

    where :math:`b` is the ratio without default risk and :math:`a` makes its mean right.

    Parameters
    ----------
    maturity : float
        End of protection, in years from today.
    tenor : float
        Life of the reference CDS, in years.
    recovery : array_like, optional
        As in `Cds`. A Series of volatilities or of participation rates is matched likewise.
    start : float
        First fixing. A single coupon is a contract that starts one period before maturity.
    frequency : int
        Coupons a year, of this contract and of the reference CDS.
    cap : float, optional
        Cap :math:`U` on the reference spread, before the participation rate is applied.
    accrual : bool
        Whether the accrued coupon is paid on default.

    Notes
    -----
    Andersen's approximation is as taught by Lesniewski (2016).

    When `vol` squared times the fixing time is well above one, an uncapped coupon draws much of
    its value from very high spreads, where neither the line nor the lognormal is reliable. In any
    model a coupon is worth at most the protection leg of its reference CDS, and a value above that
    is refused. `model_coupons` has no such approximation.
    """

    maturity: float
    tenor: float
    recovery: ArrayLike | None = None
    start: float = 0.0
    frequency: int = 4
    cap: float | None = None
    accrual: bool = True

    def __post_init__(self) -> None:
        for name in ("maturity", "tenor"):
            check.horizon(name, getattr(self, name))
        check.scalar("start", check.years("start", self.start))
        if self.cap is not None:
            check.scalar("cap", check.positive("cap", self.cap))
            check.decimals("cap", self.cap, "spread")
        check.flag("accrual", self.accrual)
        check.assign(self, recovery=self._protection.recovery)

    @property
    def _protection(self) -> Cds:
        return Cds(self.maturity, self.recovery, self.start, self.frequency)

    def periods(self, blocks: BuildingBlocks) -> CmdsPeriods:
        """What the curves say about each coupon, before any volatility."""
        return self._periods(blocks)[0]

    def _periods(self, blocks: BuildingBlocks) -> tuple[CmdsPeriods, FloatArray]:
        """Those, and the most that each coupon can be worth in any model."""
        dates = self._protection.dates
        fixing, payment = dates[:-1], dates[1:]
        reference, unit = self._contracts(fixing, payment)
        protection, annuity = reference.legs(blocks)
        rule = "positive: the name has no chance of surviving to that fixing, so shorten maturity"
        check.require("the reference annuity", annuity, annuity != 0, rule)
        forward = protection / annuity
        rule = "zero or positive to be lognormal"
        check.require("the forward spread", forward, ~(forward < 0), rule)
        coupons = Cds(self.tenor, frequency=self.frequency).dates
        safe_annuity = blocks.bond(fixing[:, np.newaxis] + coupons[1:]) @ np.diff(coupons)
        riskless = annuity * np.diff(dates) * blocks.bond(payment) / safe_annuity
        risky = unit.risky_annuity(blocks)
        # A coupon pays the spread for one period, and the reference's premium leg for all of its
        # own. That leg is worth its protection. Only a reference shorter than a period pays less.
        most = forward * np.maximum(annuity, np.maximum(riskless, risky))
        return CmdsPeriods(fixing, forward, riskless, risky), most

    def coupons(self, blocks: BuildingBlocks, vol: ArrayLike) -> FloatArray:
        """Value of each coupon at full participation, on the last axis.

        `vol` is the lognormal volatility of the reference spread: one number or one per name.
        """
        return _coupons(*self._periods(blocks), self._per_name(blocks, "vol", vol), self.cap)

    def model_coupons(
        self, discount: DiscountCurve, model: Intensity, *, points: int = POINTS
    ) -> FloatArray:
        """As `coupons`, but exact under an intensity model and deterministic rates.

        `model` is a `Cir` or a `Shifted`. Its factor is put on a grid, as in `BermudanSwaption`.
        """
        shifted, dates = intensity_model(discount, model), self._protection.dates
        pairs = [
            [ExponentialLegs.of(cds, discount, shifted) for cds in self._contracts(fixing, payment)]
            for fixing, payment in pairwise(dates)
        ]

        def price(lattice: Lattice) -> FloatArray:
            values = np.zeros((len(pairs), lattice.states.size))
            for i in reversed(range(len(pairs))):
                values = lattice.roll_back(values, dates[i])
                reference, unit = (legs(lattice.states) for legs in pairs[i])
                spread = reference[0] / reference[1]
                if self.cap is not None:
                    spread = spread - positive_part_of_lines(spread - self.cap)
                values[i] = spread * unit[1]
            return lattice.today(values)

        return settled(price, shifted.process, points, dates[-2])

    def _contracts(self, fixing: FloatArray, payment: FloatArray) -> tuple[Cds, Cds]:
        """The reference CDS of a coupon, and the one whose annuity is a unit coupon."""
        payoff: Payoff = "running" if self.accrual else "postponed"
        reference = replace(self._protection, start=fixing, maturity=fixing + self.tenor)
        return reference, replace(reference, maturity=payment, payoff=payoff)

    def _per_name(self, blocks: BuildingBlocks, name: str, values: ArrayLike) -> FloatArray:
        """Checked volatilities or participation rates, in the order of the names."""
        values = labels.align(name, values, self._protection._priced(blocks))
        values = check.non_negative(name, values)
        check.decimals(name, values, "fraction")
        return values

    def premium_leg(
        self, blocks: BuildingBlocks, vol: ArrayLike, participation: ArrayLike = 1.0
    ) -> FloatArray:
        """Value of all the coupons."""
        participation = self._per_name(blocks, "participation", participation)
        return _scaled(participation, self.coupons(blocks, vol))

    def cap_value(
        self, blocks: BuildingBlocks, vol: ArrayLike, participation: ArrayLike = 1.0
    ) -> FloatArray:
        """What the cap saves the buyer: the premium leg without it, less the leg with it."""
        periods, vol = self._periods(blocks), self._per_name(blocks, "vol", vol)
        participation = self._per_name(blocks, "participation", participation)
        saved = _coupons(*periods, vol, None) - _coupons(*periods, vol, self.cap)
        return _scaled(participation, saved)

    def protection_leg(self, blocks: BuildingBlocks) -> FloatArray:
        """Value of the loss paid on default, as in an ordinary CDS."""
        return self._protection.protection_leg(blocks)

    def value(self, blocks: BuildingBlocks, vol: ArrayLike, participation: ArrayLike) -> FloatArray:
        """Protection less premium: the value to the buyer of protection."""
        return self.protection_leg(blocks) - self.premium_leg(blocks, vol, participation)

    def participation_rate(self, blocks: BuildingBlocks, vol: ArrayLike) -> FloatArray:
        """The multiple of the reference spread at which the contract is worth nothing."""
        premium = self.premium_leg(blocks, vol)
        rule = "positive for a participation rate to exist"
        check.require("the premium leg", premium, ~(premium <= 0), rule)
        return self.protection_leg(blocks) / premium


def _scaled(participation: FloatArray, coupons: FloatArray) -> FloatArray:
    total = coupons.sum(axis=-1)
    check.broadcastable(participation=participation, prices=total)
    return participation * total


def _coupons(
    periods: CmdsPeriods, most: FloatArray, vol: FloatArray, cap: float | None
) -> FloatArray:
    fixing, forward, riskless, risky = periods
    check.broadcastable(vol=vol, names=forward[..., 0])
    variance = vol[..., np.newaxis] ** 2 * fixing
    check.require("vol² × fixing time", variance, variance < 500, "below 500 (write 40% as 0.4)")
    # Weighting a lognormal by itself moves its mean from F to F exp(variance).
    tilted = forward * np.exp(variance)
    plain = _capped_mean(forward, variance, cap)
    values = riskless * plain + (risky - riskless) * _capped_mean(tilted, variance, cap)
    # A reference CDS of about one period makes the line slope down, and so cross zero.
    rule = "zero or positive for Andersen's line to hold (lower vol or lengthen tenor)"
    check.require("the value of a coupon", values, ~(values < 0), rule)
    rule = (
        "at most the protection leg of its reference CDS, as in any model "
        "(lower vol, or use model_coupons)"
    )
    check.require("the value of a coupon", values, ~(values > most * (1 + 1e-9)), rule)
    return values


def _capped_mean(mean: FloatArray, variance: FloatArray, cap: float | None) -> FloatArray:
    """E[min(s, cap)] for a lognormal s with this mean and log variance."""
    if cap is None:
        return mean
    return np.minimum(mean, cap) - black.time_value(cap, mean, np.sqrt(variance))
