"""Ciucă (2012): the Gaussian mapping as printed, and the sums by which Premia integrates it."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.blocks import BuildingBlocks
from cdslib.contracts.cds import Cds
from cdslib.methods import mapping
from cdslib.models.cir import Cir
from cdslib.models.ssrd import Ssrd
from cdslib.origin import origin_of


def _g(a: float, s: FloatArray) -> FloatArray:
    return (1 - np.exp(-a * s)) / a


def _overlap(a: float, b: float, t: FloatArray) -> FloatArray:
    return t - _g(a, t) - _g(b, t) + _g(a + b, t)


def mapped_vol(p: Cir, t: ArrayLike) -> FloatArray:
    """The Vasicek volatility of section 2.4.2. It is 0/0 as `t` goes to zero, and may be NaN."""
    t = check.positive("t", t)
    convexity = np.log(p.survival(t)) + p.mean * t - (p.mean - p.initial) * _g(p.speed, t)
    with np.errstate(invalid="ignore", divide="ignore"):
        return p.speed * np.sqrt(2 * convexity / _overlap(p.speed, p.speed, t))


class Pair(NamedTuple):
    """The jointly normal integral A and final intensity B of section 2.4.4."""

    mean_a: FloatArray
    mean_b: FloatArray
    variance_a: FloatArray
    variance_b: FloatArray
    covariance: FloatArray

    def bond(self) -> FloatArray:
        """E[exp(-A)]."""
        return np.exp(-self.mean_a + self.variance_a / 2)

    def weighted(self) -> FloatArray:
        """E[B exp(-A)] as printed, with a factor too many on the covariance."""
        # The note writes this with the correlation of A and B, which is 0/0 if A is not random.
        explained = self.covariance**2 / self.variance_b
        damped = np.exp(-self.mean_a + (self.variance_a - explained) / 2)
        return self.mean_b * self.bond() - self.covariance * damped


def pairs(model: Ssrd, t: ArrayLike) -> tuple[Pair, Pair]:
    """The pair with both factors in A, and the degenerate pair with the intensity's alone."""
    t, x, y = check.positive("t", t), model.rate.process, model.intensity.process
    k, kappa, sigma, nu = x.speed, y.speed, mapped_vol(x, t), mapped_vol(y, t)
    alone = Pair(
        y.mean * t - (y.mean - y.initial) * _g(kappa, t),
        y.mean - (y.mean - y.initial) * np.exp(-kappa * t),
        (nu / kappa) ** 2 * _overlap(kappa, kappa, t),
        nu**2 * _g(2 * kappa, t),
        nu**2 / kappa * (_g(kappa, t) - _g(2 * kappa, t)),
    )
    cross = model.rho * sigma * nu / k
    both = alone._replace(
        mean_a=alone.mean_a + x.mean * t - (x.mean - x.initial) * _g(k, t),
        variance_a=alone.variance_a
        + (sigma / k) ** 2 * _overlap(k, k, t)
        + 2 * cross / kappa * _overlap(k, kappa, t),
        covariance=alone.covariance + cross * (_g(kappa, t) - _g(kappa + k, t)),
    )
    return both, alone


@dataclass(frozen=True, eq=False, repr=False)
class GaussianMapping(mapping.GaussianMapping):
    """Building blocks from the note's own M1, M2, M3 and correction.

    Its formulas lose their digits at short maturities, so under a week we use the exact ones.
    The misprinted factor is within 1e-8 of one there at Premia's presets. The note sets no
    limit on the mapping's range, so by default this has none.
    """

    allow_out_of_range: bool = field(default=True, kw_only=True)

    def terms(self, t: ArrayLike) -> mapping.MappingTerms:
        """The steps of the mapping, as printed."""
        t, x, y = check.years("t", t), self.model.rate.process, self.model.intensity.process
        safe = np.maximum(t, 0.02)
        both, alone = pairs(self.model, safe)
        correction = x.survival(safe) * (y.survival(safe) * y.hazard(safe) - alone.weighted())
        vols = mapped_vol(x, safe), mapped_vol(y, safe)
        terms = np.array([*vols, both.weighted(), both.bond(), alone.weighted(), correction])
        terms[:, t < safe] = super().terms(t[t < safe])
        return mapping.MappingTerms(*terms)


@dataclass(frozen=True, eq=False, repr=False)
class CodedMapping(GaussianMapping):
    """The mapping as Premia 13 codes it for a CDS that ends at `maturity`.

    In the correction, the rate's Vasicek bond keeps the volatility mapped at `maturity`, where
    equation (20) maps it anew at each time. So the result is not quite exact at zero correlation.
    """

    maturity: float

    def terms(self, t: ArrayLike) -> mapping.MappingTerms:
        """The steps of the mapping, with the coded correction."""
        t, x = check.years("t", t), self.model.rate.process
        terms = super().terms(t)
        excess = mapped_vol(x, self.maturity) ** 2 - terms.rate_vol**2
        convexity = excess * _overlap(x.speed, x.speed, t) / (2 * x.speed**2)
        slip = x.survival(t) * np.expm1(convexity) * terms.m3
        return terms._replace(correction=terms.correction - slip)


def riemann_spread(cds: Cds, blocks: BuildingBlocks, lose_steps: bool = True) -> float:
    """The par spread by Premia 13's rule: right-hand sums in steps of 0.001 years.

    Premia reaches each point by adding the step to the last. Where rounding carries the final
    point of a coupon period past its end, that step is lost, unless `lose_steps` is false.
    """
    step, dates, points = 0.001, cds.dates, []
    for opens, closes in pairwise(dates):
        times = np.cumsum([opens, *[step] * round((closes - opens) / step)])[1:]
        points.append(times[times <= closes] if lose_steps else times)
    times = np.concatenate(points)
    accrued = times - np.repeat(dates[:-1], [own.size for own in points])
    masses = step * blocks.default_density(times)
    annuity = masses @ accrued + blocks.risky_bond(dates[1:]) @ np.diff(dates)
    return float((1 - cds._one_recovery(origin_of(blocks))) * masses.sum() / annuity)
