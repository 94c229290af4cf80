"""The careful route of the bootstrap: a bracketed search that copes with any quote.

Both legs are linear in survival, so the contracts and the discount curve reduce to fixed weights
on a grid of times. Those are worked out once; each name then costs a few exponentials.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib._quadrature import gauss, split
from cdslib.contracts.cds import Cds, default_payments
from cdslib.curves import DiscountCurve, schedule

_ROUNDING = 1e-14  # a quote this close to a bound, 1e-10 bp, is on it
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
        legs = self.on_density[:, contract] @ (hazard * survival).T
        legs[1] += self.on_survival[contract] @ survival.T
        return legs


def segments(cds: Cds, discount: DiscountCurve, linear: bool) -> list[Segment]:
    """Weights for spot contracts of increasing maturity.

    The grid crowds towards the start of each segment, where all the defaults fall when the hazard
    is huge.
    """
    schedules = [schedule(0.0, end, cds.frequency, cds.stub) for end in cds.maturity]
    breaks = np.concatenate([discount.knots, *schedules])
    result = []
    for k, end in enumerate(cds.maturity):
        start = cds.maturity[k - 1] if k else 0.0
        width = end - start
        marks = split(np.array([start, end]), breaks)
        edges = np.union1d(marks - start, width * _GRADING)
        nodes, weights = (a.ravel() for a in gauss(edges[:-1], edges[1:], 16))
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
        highest = 1 / (width * _GRADING[-1] ** (2 if ramp else 1))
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

    def advance(self, segment: Segment, new: FloatArray) -> None:
        """Accept the hazards of this segment."""
        self.known[:, self.k :] += self.survival * segment.legs(self.before, new, slice(None))
        self.survival = self.survival * np.exp(-segment.hazard(self.before, new, segment.width)[1])
        self.hazards[:, self.k] = self.before = new
        self.k += 1


def solve(strip: Strip, grid: list[Segment], allow_negative: bool) -> list[tuple[int, int, float]]:
    """Fill the strip, and return (row, tenor index, bound) of each failure."""
    from scipy.optimize.elementwise import find_root

    def value(x: FloatArray, rows: NDArray[np.intp], segment: Segment) -> FloatArray:
        protection, annuity = strip.legs(segment, np.sinh(x), rows)
        # Dividing by the size of the legs keeps this of order one over the whole bracket.
        premium = strip.spreads[rows, strip.k] * annuity
        return (protection - premium) / (np.abs(protection) + np.abs(annuity))

    failures = []
    rows = np.arange(len(strip.spreads))
    for k, segment in enumerate(grid):
        quote = strip.spreads[rows, k]
        with np.errstate(divide="ignore", over="ignore"):  # no annuity means no upper bound
            lowest, highest, unchanged = (
                np.divide(*strip.legs(segment, np.full(rows.size, hazard), rows))
                for hazard in (0.0, segment.highest, strip.before[rows])
            )
        # When almost nobody survives, any hazard fits the quote, and zero would be a poor choice.
        keep = np.abs(quote - unchanged) <= _ROUNDING
        flat = keep | (np.abs(quote - lowest) <= _ROUNDING)
        negative = (quote < lowest) & ~flat
        sought = ~flat & np.where(negative, allow_negative, quote < highest)
        # The search runs over asinh(hazard), which spans any size in a few steps.
        low = np.where(negative, -np.arcsinh(300 / segment.width), 0.0)[sought]
        high = np.where(negative, 0.0, np.arcsinh(segment.highest))[sought]
        new, fitted = np.zeros(len(strip.spreads)), flat.copy()
        new[rows[keep]] = strip.before[rows[keep]]
        if sought.any():
            root = find_root(
                lambda x, i, s=segment: value(x, i, s), (low, high), args=[rows[sought]]
            )
            fitted[sought] = root.success
            new[rows[sought]] = np.where(root.success, np.sinh(root.x), 0.0)
        bound = np.where(negative, lowest, highest)
        failures += [(int(rows[i]), k, float(bound[i])) for i in np.flatnonzero(~fitted)]
        rows = rows[fitted]
        strip.advance(segment, new)
    return failures
