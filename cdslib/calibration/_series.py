"""The quick route of the bootstrap: Newton's method on power series.

Between two tenors, survival is exp(-x u), where x is the hazard times the time between them and
u runs from 0 to 1. Expanding that exponential makes each leg a polynomial in x. Its coefficients
depend on the contract and the discount curve but not on the name, so they are worked out once.
"""

import math
from typing import Any

import numpy as np

from cdslib._checks import FloatArray
from cdslib._quadrature import gauss, split
from cdslib.contracts.cds import Cds, default_payments
from cdslib.curves import DiscountCurve, schedule

_TERMS = 24
_LARGEST = 2.2  # the x at which the first term left out reaches rounding error
_SIGNS = np.array([(-1) ** n / math.factorial(n) for n in range(_TERMS)])
_NEWTON_STEPS = 10


class Series:
    """Both legs of spot contracts of increasing maturity, as polynomials for each segment."""

    def __init__(self, cds: Cds, discount: DiscountCurve) -> None:
        tenors = cds.maturity
        # If every tenor is a whole number of periods, the longest schedule holds all the others.
        self.shared = not (tenors * cds.frequency % 1).any()
        ends = tenors[-1:] if self.shared else tenors
        schedules = [schedule(0.0, end, cds.frequency, cds.stub) for end in ends.tolist()]
        starts = np.concatenate([[0.0], tenors[:-1]])
        self.widths = tenors - starts

        # Each panel has its Gauss nodes for defaults, then its right end for a coupon.
        edges = split(schedules[-1], np.concatenate([discount.knots, *schedules[:-1]]))
        nodes, weights = gauss(edges[:-1], edges[1:], 8)
        times = np.concatenate([nodes, edges[1:, np.newaxis]], axis=1)
        segment = tenors.searchsorted(edges[1:])
        width = self.widths[segment, np.newaxis]
        powers = np.empty((_TERMS, *times.shape))
        powers[0], fraction = discount.factor(times), (times - starts[segment, np.newaxis]) / width
        for n in range(1, _TERMS):
            np.multiply(powers[n - 1], fraction, out=powers[n])

        self.polynomials = []  # by schedule, leg and segment, from the highest power down
        for dates in schedules:
            payments = default_payments(nodes, dates, cds.payoff, discount.factor)
            coupons = np.zeros(len(times))
            coupons[edges[1:].searchsorted(dates[1:])] = dates[1:] - dates[:-1]
            # The default density is x / width times survival, which raises each power by one.
            legs = np.zeros((2, _TERMS + 1, len(times)))
            legs[:, 1:] = np.einsum("lpq,npq->lnp", payments * (weights / width), powers[..., :-1])
            legs[:, 1:] *= _SIGNS[:, np.newaxis]
            legs[1, :-1] += powers[..., -1] * coupons * _SIGNS[:, np.newaxis]
            by_segment = np.add.reduceat(legs, edges.searchsorted(starts), axis=-1)
            self.polynomials.append(by_segment[:, ::-1].swapaxes(1, 2).tolist())

    def hazards(self, spreads: FloatArray, loss: FloatArray) -> FloatArray:
        """Hazards for rows of quotes, with NaN for each name that this route cannot be sure of."""
        with np.errstate(all="ignore"):
            try:
                # The same arithmetic serves one name, for which plain floats are far quicker.
                one = spreads[0].tolist(), float(loss[0])
                solved = self._solve(*one) if len(spreads) == 1 else self._solve(spreads.T, loss)
            except ArithmeticError:
                return np.full(spreads.shape, np.nan)
            x, steps = np.array(solved).reshape(2, -1, len(spreads))
            sure = ((np.abs(steps) <= 1e-8) & (x >= 0) & (x <= _LARGEST)).all(axis=0)
        # Where almost nobody survives, a quote no longer fixes the hazard.
        return np.where(sure & (x.sum(axis=0) < 12), x, np.nan).T / self.widths

    def _solve(self, spreads: Any, loss: Any) -> tuple[list[Any], list[Any]]:
        """x for each segment in turn, and the size of the last Newton step to it."""
        known = [[0.0, 0.0] for _ in self.polynomials]  # both legs over the segments solved so far
        survival, roots, steps = 1.0, [], []
        for k, spread in enumerate(spreads):
            own = 0 if self.shared else k
            protection, annuity = (leg[k] for leg in self.polynomials[own])
            value = [loss * p - spread * a for p, a in zip(protection, annuity, strict=True)]
            value[-1] += (loss * known[own][0] - spread * known[own][1]) / survival
            x = -value[-1] / value[-2]
            for _ in range(_NEWTON_STEPS):
                level = slope = 0.0
                for coefficient in value:
                    slope, level = slope * x + level, level * x + coefficient
                step = level / slope
                x = x - step
                moving = abs(step) > 1e-8  # the error left is about its square
                if not (moving if isinstance(moving, bool) else moving.any()):
                    break
            for totals, legs in zip(known[own:], self.polynomials[own:], strict=True):
                for i, leg in enumerate(legs):
                    totals[i] += survival * _evaluate(leg[k], x)
            survival = survival * math.e**-x
            roots.append(x)
            steps.append(step)
        return roots, steps


def _evaluate(coefficients: list[float], x: Any) -> Any:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total
