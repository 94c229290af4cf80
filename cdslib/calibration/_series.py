"""A short cut through the bootstrap, for constant hazards of ordinary size in one market.

Between two pillars, survival is exp(-x u), where x is the hazard times the time between them and
u runs from 0 to 1. Expanding that exponential makes each leg a polynomial in x, whose coefficients
are moments of the weights. All names share them, so a name costs no exponential for each node.
"""

import math
from bisect import bisect
from itertools import pairwise
from typing import Any

import numpy as np

from cdslib._checks import FloatArray
from cdslib.calibration._root import Price
from cdslib.calibration._weights import Contracts, Weights

_TERMS = 24
_SIGNS = np.array([(-1) ** n / math.factorial(n) for n in range(_TERMS)])
#: The x up to which n terms leave out no more than rounding error, for n from 0.
_REACH = [0.0, *((1e-16 * math.factorial(n)) ** (1 / n) for n in range(1, _TERMS + 1))]
_NEWTON_STEPS = 8
_SMALL_STEP = 1e-8  # the error left after it is about its square
_FEW_SURVIVE = 1e-5  # below this, a quote barely fixes the hazard


class PowerSeries:
    """Both legs of each schedule, as a polynomial for each segment."""

    def __init__(self, contracts: Contracts, grid: Weights) -> None:
        self.widths, self.refunds = grid.widths[0], contracts.refund[0].tolist()
        self.early, self.final = contracts.early, contracts.final
        nodes = grid.position.shape[-1]
        values = grid.values.reshape(-1, grid.position.size)
        powers = _powers(grid.position.ravel())
        spans = [slice(nodes * first, nodes * last) for first, last in pairwise(grid.firsts)]
        moments = np.array([values[:, span].dot(powers[span]) for span in spans]) * _SIGNS
        moments = moments.reshape(len(spans), -1, 3, _TERMS)

        # The default density is x / width times survival, which raises each power by one.
        legs = np.zeros((*moments.shape[:2], 2, _TERMS + 1))
        legs[..., 1:] = moments[:, :, :2] / self.widths.reshape(-1, 1, 1, 1)
        legs[:, :, 1, :-1] += moments[:, :, 2]
        self.polynomials = legs.tolist()  # by segment, schedule and leg, from the constant up

    def hazards(self, prices: Price) -> FloatArray:
        """Hazards for rows of prices, and NaN from where this route cannot be sure of them."""
        loss, coupons, upfronts = prices
        if len(loss) > 1:
            with np.errstate(all="ignore"):
                roots = self._solve(loss, coupons.T.copy(), upfronts.T, _Arrays)
        else:  # the same arithmetic serves one name, for which plain floats are far quicker
            try:
                roots = self._solve(loss.item(), coupons[0].tolist(), upfronts[0].tolist(), _Floats)
            except ArithmeticError:
                roots = [math.nan] * len(self.widths)
        return np.array(roots).T / self.widths

    def _solve(self, loss: Any, coupons: Any, upfronts: Any, kind: Any) -> list[Any]:
        """x for each segment in turn. A NaN spreads to all the later ones."""
        earlier = [[0.0, 0.0] for _ in self.polynomials[0]]  # both legs of each schedule
        survival, roots = 1.0, []
        last_use = {schedule: k for k, schedule in enumerate(self.early)}
        for k, schedules in enumerate(self.polynomials):
            (protection, annuity), coupon = schedules[self.final[k]], coupons[k]
            protected, paid = earlier[self.early[k]]
            paid = paid - self.refunds[k]
            settled = (loss * protected - coupon * paid - upfronts[k]) / survival
            x = (coupon * annuity[0] - settled) / (loss * protection[1] - coupon * annuity[1])
            x = kind.only(x, (x >= 0) & (x <= _REACH[-1]) & (survival > _FEW_SURVIVE))

            # That first guess falls short of the root, so take the terms for a larger one.
            terms = min(bisect(_REACH, 1.5 * kind.largest(x)), _TERMS)
            legs = zip(protection[terms::-1], annuity[terms::-1], strict=True)
            excess = [loss * p - coupon * a for p, a in legs]
            excess[-1] += settled
            x, step = _newton(excess, x, kind)
            x = kind.only(x, (abs(step) <= _SMALL_STEP) & (x >= 0) & (x <= _REACH[terms]))
            roots.append(x)

            for schedule in (each for each, last in last_use.items() if last > k):
                for leg, coefficients in enumerate(schedules[schedule]):
                    earlier[schedule][leg] += survival * _evaluate(coefficients[terms::-1], x)
            survival = survival * kind.exp(-x)
        return roots


class _Floats:
    """The three operations that one name and many spell differently."""

    exp = staticmethod(math.exp)

    @staticmethod
    def only(x: float, valid: bool) -> float:
        return x if valid else math.nan

    @staticmethod
    def largest(x: float) -> float:
        return x if x > 0 else 0.0


class _Arrays:
    exp = staticmethod(np.exp)

    @staticmethod
    def only(x: FloatArray, valid: Any) -> FloatArray:
        return np.where(valid, x, np.nan)

    @staticmethod
    def largest(x: FloatArray) -> float:
        return float(np.fmax.reduce(x, initial=0.0))


def _powers(u: FloatArray) -> FloatArray:
    """(nodes, terms). Each pass doubles the number of powers that are known."""
    powers = np.empty((_TERMS, u.size))
    powers[0], powers[1], known = 1.0, u, 2
    while known < _TERMS:
        more = min(known - 1, _TERMS - known)
        np.multiply(powers[1 : more + 1], powers[known - 1], out=powers[known : known + more])
        known += more
    return powers.T


def _newton(coefficients: list[Any], x: Any, kind: Any) -> tuple[Any, Any]:
    """A root near `x`, and the last step to it. The highest power comes first."""
    for _ in range(_NEWTON_STEPS):
        level = slope = 0.0
        for coefficient in coefficients:
            slope = slope * x + level
            level = level * x + coefficient
        step = level / slope
        x = x - step
        if kind.largest(abs(step)) <= _SMALL_STEP:
            break
    return x, step


def _evaluate(coefficients: list[float], x: Any) -> Any:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total
