"""The bootstrap itself: one segment at a time, for any contract and either shape of hazard."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.calibration._root import Price, implied_hazard
from cdslib.calibration._series import PowerSeries
from cdslib.calibration._weights import Contracts, Resolution, Weights, at_once, weights

#: Every name starts on the first grid, and moves on only if its hazard is too high for that.
_RESOLUTIONS = (
    Resolution(order=8, steepest=2.2),
    Resolution(order=16, steepest=10, halvings=4),
    Resolution(order=16, steepest=10, halvings=40, parts=32),
)
_MOST_GROWTH = 300  # of log survival over a segment, under a negative hazard
_NAMES_AT_ONCE = 1024
_NAMES_AT_ONCE_IN_SERIES = 8192
_NODES_AT_ONCE = 2**17


class Misfit(NamedTuple):
    """A quote that no hazard fits, with the legs of its contract at the nearest that any gives."""

    row: int
    pillar: int
    protection: float
    annuity: float


def strip(
    contracts: Contracts, prices: Price, linear: bool, allow_negative: bool
) -> tuple[FloatArray, list[Misfit]]:
    """Hazards for `prices` with a row per name, and a `Misfit` for each row that is left NaN.

    The loss is one per name. The coupons and upfronts have a column per contract.
    """
    hazards = np.empty(prices.coupon.shape)
    hazards.fill(np.nan)
    one_market = len(contracts.pillars) == 1
    if one_market and not linear:
        series = PowerSeries(contracts, weights(contracts, _RESOLUTIONS[0]))
        for start in range(0, len(hazards), _NAMES_AT_ONCE_IN_SERIES):
            batch = slice(start, start + _NAMES_AT_ONCE_IN_SERIES)
            hazards[batch] = series.hazards(prices.take(batch))

    misfits: list[Misfit] = []
    pending = np.isnan(hazards[:, -1])
    for resolution in _RESOLUTIONS:
        if not np.count_nonzero(pending):
            break
        for rows, quoted, grid in _batches(contracts, np.flatnonzero(pending), resolution):
            attempt = _Attempt(quoted, grid, resolution, prices.take(rows), hazards[rows], linear)
            with np.errstate(over="ignore", invalid="ignore"):  # an absurd quote is just a misfit
                found = list(attempt.run(allow_negative))
            misfits += [misfit._replace(row=rows.item(misfit.row)) for misfit in found]
            hazards[rows] = attempt.hazards
        pending = np.isnan(hazards[:, -1])
        pending[[misfit.row for misfit in misfits]] = False
    if misfits:
        hazards[[misfit.row for misfit in misfits]] = np.nan
    return hazards, sorted(misfits)


def _batches(
    contracts: Contracts, rows: NDArray[np.intp], resolution: Resolution
) -> Iterator[tuple[NDArray[np.intp], Contracts, Weights]]:
    """Few enough names at once to keep memory flat, with their contracts and weights."""
    if len(contracts.pillars) == 1:
        grid = weights(contracts, resolution)
        for start in range(0, rows.size, _NAMES_AT_ONCE):
            yield rows[start : start + _NAMES_AT_ONCE], contracts, grid
        return
    extra = resolution.halvings + resolution.parts
    panels = contracts.breaks.shape[1] + contracts.pillars.shape[1] * extra
    size = max(_NODES_AT_ONCE // (panels * resolution.order), 1)
    for start in range(0, rows.size, size):
        own = contracts.take(rows[start : start + size])
        yield rows[start : start + size], own, weights(own, resolution)


class _Segment(NamedTuple):
    """The legs of one schedule up to a segment's end, given the hazard that ends it.

    The first axis is names. In the first three fields it has one entry if they share a market.
    """

    width: FloatArray
    position: FloatArray
    """(names, nodes), from 0 to 1."""
    values: FloatArray
    """(names, 3, nodes), as in `Weights`."""
    earlier: FloatArray
    """(names, 2): both legs up to the segment's start."""
    survival: FloatArray
    """To the segment's start."""
    before: FloatArray | None
    """The hazard at its start, if it moves from there in a straight line."""

    def legs(self, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Protection per unit loss, and the annuity."""
        u = self.position
        # The hazard is level + rise × u, so its integral is width × (level × u + rise × u² / 2).
        if self.before is None:
            survival = np.exp((-self.width * hazard)[:, np.newaxis] * u)
            protection, accrued, coupons = _weigh(self.values, survival)
            protection, accrued = hazard * protection, hazard * accrued
        else:
            level, rise = self.before, hazard - self.before
            average = level[:, np.newaxis] + (rise / 2)[:, np.newaxis] * u
            survival = np.exp(average * (-self.width[:, np.newaxis] * u))
            sums = _weigh(self.values, survival)
            moments = _weigh(self.values[:, :2] * u[:, np.newaxis], survival)
            (protection, accrued), coupons = level * sums[:2] + rise * moments, sums[2]
        return (
            self.earlier[:, 0] + self.survival * protection,
            self.earlier[:, 1] + self.survival * (accrued + coupons),
        )

    def survival_to_end(self, hazard: FloatArray) -> FloatArray:
        """The chance of no default from today to the segment's end."""
        average = hazard if self.before is None else (self.before + hazard) / 2
        return self.survival * np.exp(-average * self.width)

    def take(self, rows: NDArray[np.intp]) -> _Segment:
        """Some of the names."""
        if rows.size == self.survival.size:
            return self
        width, position, values = (_of_names(field, rows) for field in self[:3])
        before = None if self.before is None else self.before[rows]
        return _Segment(width, position, values, self.earlier[rows], self.survival[rows], before)


class _Attempt:
    """Fills in the `hazards` that are still NaN, as far as one grid can."""

    def __init__(
        self,
        contracts: Contracts,
        grid: Weights,
        resolution: Resolution,
        prices: Price,
        hazards: FloatArray,
        linear: bool,
    ) -> None:
        self.contracts, self.grid, self.resolution = contracts, grid, resolution
        self.prices, self.hazards, self.linear = prices, hazards, linear

    def run(self, allow_negative: bool) -> Iterator[Misfit]:
        """Go through the segments, and yield the quotes that a finer grid would not fit either."""
        names, pillars = self.hazards.shape
        early, final = self.contracts.early, self.contracts.final
        last_use = {schedule: k for k, schedule in enumerate(early)}
        earlier = {schedule: np.zeros((names, 2)) for schedule in last_use}
        survival, rows = np.ones(names), np.arange(names)  # the rows are those fitted so far
        for k in range(pillars):
            panels = slice(self.grid.firsts[k], self.grid.firsts[k + 1])
            position, values = self.grid.position[:, panels], self.grid.values[..., panels, :]
            values = values.reshape(*values.shape[:3], -1)
            quoted = _Segment(
                self.grid.widths[:, k],
                position.reshape(len(position), -1),
                values[:, final[k]],
                earlier[early[k]] - self.contracts.refund[:, k, np.newaxis] * [0, 1],
                survival,
                self.hazards[:, k - 1] if self.linear and k else None,
            )
            unknown = rows[np.isnan(self.hazards[rows, k])]
            if unknown.size:
                yield from self._solve(k, unknown, quoted.take(unknown), allow_negative)
            rows = rows[~np.isnan(self.hazards[rows, k])]
            if not rows.size:
                return
            hazard = self.hazards[rows, k]
            for schedule in (each for each, last in last_use.items() if last > k):
                longer = quoted._replace(values=values[:, schedule], earlier=earlier[schedule])
                earlier[schedule][rows] = np.stack(longer.take(rows).legs(hazard), axis=1)
            survival[rows] = quoted.take(rows).survival_to_end(hazard)

    def _solve(
        self, k: int, rows: NDArray[np.intp], segment: _Segment, allow_negative: bool
    ) -> Iterator[Misfit]:
        loss, coupons, upfronts = self.prices.take(rows)
        price = Price(loss, coupons[:, k], upfronts[:, k])
        # A quote must lie between no default in the segment, and default as it begins.
        floor = np.stack(segment.legs(np.zeros(rows.size)))
        gained = segment.survival[:, np.newaxis] * _of_names(at_once(self.contracts, k), rows)
        ceiling = (segment.earlier + gained).T
        too_low, too_high = price.side(*floor) < 0, price.side(*ceiling) > 0
        hopeless = too_high if allow_negative else too_high | too_low

        if not hopeless.all():
            sought = np.flatnonzero(~hopeless)
            self.hazards[rows[sought], k] = self._search(
                k, rows[sought], segment.take(sought), price.take(sought), allow_negative
            )
        if self.resolution == _RESOLUTIONS[-1]:
            hopeless = np.isnan(self.hazards[rows, k])
        nearest = np.where(too_low, floor, ceiling).T[hopeless].tolist()
        for row, (protection, annuity) in zip(rows[hopeless].tolist(), nearest, strict=True):
            yield Misfit(row, k, protection, annuity)

    def _search(
        self, k: int, rows: NDArray[np.intp], segment: _Segment, price: Price, allow_negative: bool
    ) -> FloatArray:
        """The hazards, or NaN for those beyond this grid."""
        lowest, highest, highest_start = self._limits(k, rows, segment)
        # Where almost nobody survives, any hazard fits, and the guess stands.
        guess = self.hazards[rows, k - 1] if k else price.coupon / price.loss
        least = lowest if allow_negative else 0.0
        # A ramp starts from the hazard before it, and a long one magnifies any error in that.
        hazard, _ = implied_hazard(segment, price, guess, least, highest, polish=self.linear)
        if k and self.resolution != _RESOLUTIONS[-1]:
            hazard[(guess < lowest) | (guess > highest_start)] = np.nan
        return hazard

    def _limits(
        self, k: int, rows: NDArray[np.intp], segment: _Segment
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The lowest and highest hazard that this grid resolves, and the highest to start from."""
        is_ramp, steepest = segment.before is not None, self.resolution.steepest
        panels = self.grid.panels[:, self.grid.firsts[k] : self.grid.firsts[k + 1]]
        anywhere = steepest / _of_names(panels.max(axis=1), rows)
        if is_ramp:  # a bell curve is harder to integrate than an exponential
            anywhere = anywhere / 3
        lowest = -np.minimum(anywhere, _MOST_GROWTH / segment.width)
        if not self.resolution.halvings:
            return lowest, anywhere, anywhere
        # Too few survive the first panel for the later ones to matter. A ramp has barely begun.
        share = 0.5**self.resolution.halvings
        at_start = steepest / (share * segment.width)
        return lowest, at_start / (3 * share) if is_ramp else at_start, at_start


def _of_names(by_market: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
    return by_market if len(by_market) == 1 else by_market[rows]


def _weigh(values: FloatArray, survival: FloatArray) -> FloatArray:
    """(legs, names): the sums of (names, nodes) against weights shaped (markets, legs, nodes)."""
    if len(values) > 1:
        return np.vecdot(values, survival[:, np.newaxis]).T
    return values[0] @ survival.T
