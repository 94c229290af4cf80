"""Solve for hazard rates one tenor at a time, for many names at once.

Both legs are linear in survival, so the contracts and the discount curve reduce to fixed weights
on a grid of times. Those are worked out once; each name then costs a few exponentials.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cdslib._checks import FloatArray
from cdslib._quadrature import gauss, split
from cdslib.contracts.cds import Cds, default_payments
from cdslib.curves import DiscountCurve, schedule

_NEWTON_STEPS = 12
_GRADING = 2.0 ** -np.arange(1, 37)


@dataclass(frozen=True)
class Segment:
    """The time between two tenors, as seen by the contracts that end at or after it."""

    width: float
    elapsed: FloatArray  # (nodes,), years into the segment
    on_density: FloatArray  # (2, contracts, nodes): weights of protection and of accrual
    on_survival: FloatArray  # (contracts, nodes): weights of the coupons
    ramp: bool  # the hazard moves in a straight line from its previous value
    highest: float  # the largest hazard that the grid resolves

    def hazard(self, before: Any, new: Any, elapsed: Any) -> tuple[FloatArray, FloatArray]:
        """The hazard and its integral, `elapsed` years into the segment."""
        if not self.ramp:
            return new, new * elapsed
        rise = (new - before) * elapsed / self.width
        return before + rise, (before + rise / 2) * elapsed

    def legs(self, before: FloatArray, new: FloatArray, contract: Any = 0) -> FloatArray:
        """Protection per unit loss and annuity, per unit of survival to the segment's start."""
        hazard, integral = self.hazard(before[:, np.newaxis], new[:, np.newaxis], self.elapsed)
        survival = np.exp(-integral)
        return self._weigh(hazard * survival, survival, contract)

    def legs_and_slopes(self, before: FloatArray, new: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`legs` of the contract that ends here, and their derivatives in the new hazard."""
        hazard, integral = self.hazard(before[:, np.newaxis], new[:, np.newaxis], self.elapsed)
        d_hazard, d_integral = self.hazard(0.0, 1.0, self.elapsed)
        survival = np.exp(-integral)
        d_survival = -d_integral * survival
        d_density = d_hazard * survival + hazard * d_survival
        return self._weigh(hazard * survival, survival, 0), self._weigh(d_density, d_survival, 0)

    def _weigh(self, density: FloatArray, survival: FloatArray, contract: Any) -> FloatArray:
        legs = self.on_density[:, contract] @ density.T
        legs[1] += self.on_survival[contract] @ survival.T
        return legs


def segments(cds: Cds, discount: DiscountCurve, linear: bool, graded: bool) -> list[Segment]:
    """Weights for spot contracts of increasing maturity.

    A `graded` grid crowds towards the start of each segment, where all the defaults fall when
    the hazard is huge. It is exact for any quote, and much slower than the plain one.
    """
    schedules = [schedule(0.0, end, cds.frequency, cds.stub) for end in cds.maturity]
    breaks = np.concatenate([discount.knots, *schedules])
    result = []
    for k, end in enumerate(cds.maturity):
        start = cds.maturity[k - 1] if k else 0.0
        width = end - start
        marks = split(np.array([start, end]), breaks)
        edges = np.union1d(marks - start, width * _GRADING) if graded else marks - start
        nodes, weights = (a.ravel() for a in gauss(edges[:-1], edges[1:], 16 if graded else 6))
        elapsed, times = np.append(nodes, marks[1:] - start), np.append(start + nodes, marks[1:])
        on_density = np.zeros((2, len(schedules) - k, times.size))
        on_survival = np.zeros((len(schedules) - k, times.size))
        inside = np.maximum(start + nodes, np.nextafter(start, end))
        for j, dates in enumerate(schedules[k:]):
            payments = default_payments(inside, dates, cds.payoff, discount.factor)
            on_density[:, j, : nodes.size] = weights * np.stack(payments)
            due = (dates[1:] > start) & (dates[1:] <= end)
            columns = nodes.size + marks[1:].searchsorted(dates[1:][due])
            on_survival[j, columns] = np.diff(dates)[due]
        factors = discount.factor(times)
        ramp = linear and k > 0
        if graded:
            highest = 1 / (width * _GRADING[-1] ** (2 if ramp else 1))
        else:
            highest = 0.5 / np.diff(edges).max()
        result.append(
            Segment(width, elapsed, on_density * factors, on_survival * factors, ramp, highest)
        )
    return result


class Strip:
    """The state of a bootstrap of many names, advanced one segment at a time."""

    def __init__(self, spreads: FloatArray, loss: FloatArray) -> None:
        self.spreads, self.loss = spreads, loss
        self.hazards = np.zeros(spreads.shape)
        self.before = np.zeros(len(spreads))
        self.survival = np.ones(len(spreads))
        self.known = np.zeros((2, *spreads.T.shape))  # each contract's legs over solved segments
        self.k = 0

    def legs(self, segment: Segment, new: FloatArray, rows: Any) -> tuple[FloatArray, FloatArray]:
        """Both legs of the next contract, for these names and trial hazards."""
        added = self.survival[rows] * segment.legs(self.before[rows], new)
        protection, annuity = self.known[:, self.k, rows] + added
        return self.loss[rows] * protection, annuity

    def newton(self, segment: Segment) -> FloatArray:
        """Hazards by Newton's method, and NaN for each name where that is not to be trusted."""
        spread = self.spreads[:, self.k]
        sides = np.stack([self.loss, -spread])
        known = (sides * self.known[:, self.k]).sum(axis=0) / self.survival
        new = spread / self.loss
        for _ in range(_NEWTON_STEPS):
            legs, slopes = segment.legs_and_slopes(self.before, new)
            step = (known + (sides * legs).sum(axis=0)) / (sides * slopes).sum(axis=0)
            new = new - step
            moving = np.abs(step) * segment.width > 1e-9  # the error left is about its square
            if not moving.any():
                break
        return np.where(~moving & (new >= 0) & (new <= segment.highest), new, np.nan)

    def advance(self, segment: Segment, new: FloatArray) -> None:
        """Accept the hazards of this segment."""
        self.known[:, self.k :] += self.survival * segment.legs(self.before, new, slice(None))
        self.survival = self.survival * np.exp(-segment.hazard(self.before, new, segment.width)[1])
        self.hazards[:, self.k] = self.before = new
        self.k += 1
