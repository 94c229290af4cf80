"""The legs of standard contracts in closed form."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from cdslib._checks import FloatArray
from cdslib.curves import DiscountCurve
from cdslib.market._periods import COUPON_YEAR, accrued_on_default, periods
from cdslib.market.dates import YEAR, DateArray

INSTANT = 1e15  # a hazard rate that means default at once, to double precision
_CELLS_AT_ONCE = 2**15  # keeps the work arrays in cache, and memory flat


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
    refund: FloatArray
    """The accrued coupon that the seller pays back, one for each row."""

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
        return np.vecdot(density, mean), annuity - self.refund

    def take(self, rows: NDArray[np.intp]) -> Grid:
        """Some of the contracts."""
        return Grid(*(field[rows] for field in self))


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
    terms = periods(trade_date, maturity, holidays)
    carry = 1 / discount.factor(terms.settlement)[:, np.newaxis]
    coupons = terms.accruals * discount.factor(terms.paid) * carry

    closes = terms.edges[:, 1:]
    cuts = np.hstack([closes, np.minimum(knots, closes[:, -1:])])
    order = cuts.argsort(kind="stable")
    ends_period = order < closes.shape[1]
    period = np.minimum(ends_period.cumsum(axis=1) - ends_period, closes.shape[1] - 1)
    times = np.pad(np.take_along_axis(cuts, order, axis=1), [(0, 0), (1, 0)])
    start, rate_integral = times[:, :-1], discount.zero_rate(times) * times
    drift = np.diff(rate_integral)
    elapsed = start - np.take_along_axis(terms.edges, period, axis=1)
    return Grid(
        start=start,
        width=np.diff(times),
        drift=drift,
        bond=np.exp(-rate_integral[:, :-1]) * carry,
        accrued=accrued_on_default(elapsed),
        coupon=np.take_along_axis(coupons, period, axis=1) * ends_period * np.exp(drift),
        refund=terms.refund,
    )


def curve_legs(
    trade_date: DateArray,
    maturity: DateArray,
    holidays: DateArray,
    discount: DiscountCurve,
    curves: tuple[FloatArray, FloatArray],
    names: NDArray[np.intp],
) -> FloatArray:
    """Protection per unit loss and the clean annuity, stacked, of contracts on hazard curves.

    `curves` has the pillars, and a row of hazards for each name. `names` has each contract's row.
    """
    (pillars, hazards), legs = curves, np.empty((2, names.size))
    for rows, grid in grids(trade_date, maturity, holidays, discount, pillars[:-1]):
        pieces = pillars[:-1].searchsorted(grid.start, side="right")
        legs[:, rows] = grid.legs(np.take_along_axis(hazards[names[rows]], pieces, axis=1))
    return legs
