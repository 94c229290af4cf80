"""The legs of standard contracts in closed form, and the hazard rate that gives them a value."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from cdslib._checks import FloatArray
from cdslib.curves import DiscountCurve
from cdslib.market import dates
from cdslib.market.dates import DAY, YEAR, DateArray

SETTLEMENT_DAYS = 3
COUPON_YEAR = 360 * DAY
INSTANT = 1e15  # a hazard rate that means default at once, to double precision
_CELLS_AT_ONCE = 2**15  # keeps the work arrays in cache, and memory flat
_TOLERANCE = 1e-14  # on a value, relative to the size of the legs
_SECANT_STEPS = 10


class Grid(NamedTuple):
    """Contracts, one a row, cut into pieces on which the forward and hazard rates are constant.

    Values are carried to the settlement date. Rows are padded with pieces of no width.
    """

    start: FloatArray
    width: FloatArray
    drift: FloatArray
    """Integral of the forward rate over the piece."""
    bond: FloatArray
    """Discount factor to its start."""
    accrued: FloatArray
    """Coupon owed on a default at its start."""
    coupon: FloatArray
    """Value of the coupon earned by surviving it, grown by exp(drift); 0 if it ends no period."""
    protection: FloatArray
    """With `annuity`, the part of each row's legs that does not come from these pieces."""
    annuity: FloatArray

    def legs(self, hazard: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Protection per unit loss and the clean annuity, given a hazard rate per row or piece."""
        hazard = np.asarray(hazard, dtype=float)
        if hazard.ndim < 2:
            hazard = hazard[..., np.newaxis]
            step, alive = hazard * self.width, np.exp(-hazard * self.start)
        else:
            step = hazard * self.width
            alive = np.exp(-np.pad(step, [(0, 0), (1, 0)])[:, :-1].cumsum(axis=1))
        x = step + self.drift
        mean = exprel(-x)  # of exp(-x u) for u from 0 to 1
        small = np.abs(x) < 1e-5
        moment = mean - np.where(small, 0.5 - x / 6, (1 - mean) / (x + small))  # of u exp(-x u)
        density = step * self.bond * alive
        owed = self.accrued * mean + self.width * moment * (YEAR / COUPON_YEAR)
        annuity = np.vecdot(density, owed) + np.vecdot(self.coupon * alive, np.exp(-x))
        return self.protection + np.vecdot(density, mean), self.annuity + annuity

    def take(self, rows: NDArray[np.intp]) -> Grid:
        """Some of the contracts."""
        return Grid(*(field[rows] for field in self))

    def after(self, hazard: FloatArray) -> Grid:
        """What is left once the first pieces have these hazards. Its time starts where they end."""
        n = hazard.shape[1]
        known = Grid(*(field[:, :n] if field.ndim > 1 else field for field in self))
        start, width, drift, bond, accrued, coupon = (field[:, n:] for field in self[:-2])
        alive = np.exp(-np.vecdot(hazard, known.width))[:, np.newaxis]
        pieces = start - start[:, :1], width, drift, bond * alive, accrued, coupon * alive
        return Grid(*pieces, *known.legs(hazard))


def grids(
    trade_date: DateArray,
    maturity: DateArray,
    holidays: DateArray,
    discount: DiscountCurve,
    knots: ArrayLike = (),
) -> Iterator[tuple[NDArray[np.intp], Grid]]:
    """Batches of contracts of similar length, also cut at `knots`: their positions and grid."""
    life = (maturity - trade_date).astype(np.int64)
    terms = life * 2**20 + trade_date.astype(np.int64)  # the same number means the same schedule
    order = np.argsort(-terms)
    knots = np.union1d(discount.knots, knots)
    while order.size:
        longest = life[order[0]]
        inside = knots[knots < longest / 365]
        size = max(_CELLS_AT_ONCE // (longest // 90 + 2 + inside.size), 1)
        rows, order = order[:size], order[size:]
        _, first, copies = np.unique(terms[rows], return_index=True, return_inverse=True)
        distinct = _grid(trade_date[rows[first]], maturity[rows[first]], holidays, discount, inside)
        yield rows, distinct.take(copies)


def _grid(
    trade_date: DateArray,
    maturity: DateArray,
    holidays: DateArray,
    discount: DiscountCurve,
    knots: FloatArray,
) -> Grid:
    today, maturity = trade_date[:, np.newaxis], maturity[:, np.newaxis]
    first, last = dates.first_period(today, maturity, holidays), dates.last_roll(maturity)
    rolls = np.minimum(first + np.arange((last - first).max() + 1), last)
    calendar = np.arange(rolls.min(), rolls.max() + 1)
    paid = dates.coupon_date(calendar, holidays)[rolls - calendar[0]]
    # Time runs to the end of a day, so a period is at risk from the day before its first day.
    edges = np.where(rolls == last, maturity, paid - DAY) - today
    carry = 1 / discount.factor((dates.add_weekdays(today, SETTLEMENT_DAYS) - today) / YEAR)
    coupons = np.diff(edges) / COUPON_YEAR * discount.factor((paid[:, 1:] - today) / YEAR) * carry

    closes = edges[:, 1:] / YEAR
    cuts = np.hstack([closes, np.minimum(knots, closes[:, -1:])])
    order = cuts.argsort(kind="stable")
    ends_period = order < closes.shape[1]
    period = np.minimum(ends_period.cumsum(axis=1) - ends_period, closes.shape[1] - 1)
    times = np.pad(np.take_along_axis(cuts, order, axis=1), [(0, 0), (1, 0)])
    start, rate_integral = times[:, :-1], discount.zero_rate(times) * times
    drift = np.diff(rate_integral)
    elapsed = start - np.take_along_axis(edges / YEAR, period, axis=1)
    return Grid(
        start=start,
        width=np.diff(times),
        drift=drift,
        bond=np.exp(-rate_integral[:, :-1]) * carry,
        accrued=(365 * elapsed + 0.5) / 360,  # the model adds half a day
        coupon=np.take_along_axis(coupons, period, axis=1) * ends_period * np.exp(drift),
        protection=np.zeros(len(today)),
        annuity=edges[:, 0] / COUPON_YEAR,  # less the accrued coupon, which the seller refunds
    )


def piece_hazards(times: FloatArray, hazards: FloatArray, start: FloatArray) -> FloatArray:
    """The hazard rate of each piece, from one row of `hazards` at the pillars per contract."""
    return np.take_along_axis(hazards, times[:-1].searchsorted(start, side="right"), axis=1)


def implied_hazard(
    grid: Grid,
    loss: FloatArray,
    coupon: FloatArray,
    upfront: FloatArray,
    guess: FloatArray,
    lowest: float = 0.0,
) -> tuple[FloatArray, FloatArray]:
    """The flat hazard at which each contract is worth `upfront`, and its annuity there.

    Both are NaN if no hazard from `lowest` up will do. A `guess` that fits is kept.
    """
    hazard, before, gap_before = guess, guess, np.zeros_like(guess)
    # As a running spread the gap is nearly linear in the hazard, so secants need few steps.
    with np.errstate(all="ignore"):  # a row that strays is left to the bracketed search
        for step in range(_SECANT_STEPS):
            protection, annuity = grid.legs(hazard)
            value = loss * protection - coupon * annuity - upfront
            done = np.abs(value) - _TOLERANCE * (loss * protection + coupon * annuity) <= 0
            if done.all():
                return hazard, annuity
            gap = value / annuity
            slope = (gap - gap_before) / (hazard - before) if step else loss * (360 / 365)
            before, gap_before = hazard, gap
            hazard = np.where(done, hazard, np.clip(hazard - gap / slope, lowest, INSTANT))

    from scipy.optimize.elementwise import find_root

    def excess(x: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
        protection, annuity = grid.take(rows).legs(np.sinh(x))
        premium = coupon[rows] * annuity + upfront[rows]
        return (loss[rows] * protection - premium) / (np.abs(protection) + np.abs(annuity))

    # The search runs over asinh(hazard), which spans any size in a few steps.
    rows = np.flatnonzero(~done)
    with np.errstate(over="ignore", invalid="ignore"):  # an absurd quote just finds no root
        root = find_root(excess, (np.arcsinh(lowest), np.arcsinh(INSTANT)), args=(rows,))
    hazard[rows] = np.where(root.success, np.sinh(root.x), np.nan)
    return hazard, grid.legs(hazard)[1]
