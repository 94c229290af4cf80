"""Simulation of the defaultable HJM model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import time_grid
from cdslib._record import Record
from cdslib.methods.flows import Bonds, MarketState
from cdslib.models.gaussian import Gaussian, MultifactorGaussian
from cdslib.models.hjm import Hjm
from cdslib.simulation.engine import (
    Draws,
    Options,
    Simulation,
    stored,
)

CurveModel: TypeAlias = Hjm | Gaussian | MultifactorGaussian

CURVES_BLOCK = 2048  # every path carries two whole curves
_MOST_PERIODS = 5000
_EXPLODING = 1e3  # a forward rate of 100,000% a year


class CurveWalk:
    """Forward rates and spreads for each period of a time grid, stepped along that same grid."""

    def __init__(self, model: CurveModel, dates: ArrayLike, simulation: Simulation) -> None:
        if not isinstance(model, Hjm | Gaussian | MultifactorGaussian):
            raise ValueError(
                f"model must be an Hjm or a Gaussian model; got a {type(model).__name__}. "
                "For paths of square-root factors, use simulate_paths"
            )
        self.model = model if isinstance(model, Hjm) else model.hjm()
        check.choice("scheme", simulation.scheme or "martingale", ("martingale", "euler"))
        self.euler = simulation.scheme == "euler"
        self.grid = time_grid(dates, simulation.step)
        if self.grid.size > _MOST_PERIODS:
            raise ValueError(
                f"the curves would have {self.grid.size:,} periods, past the limit of "
                f"{_MOST_PERIODS:,}; lengthen step, or take fewer dates"
            )
        # The last date needs a short rate too, which is read from the three periods after it.
        self._edges = np.append(self.grid, self.grid[-1] + simulation.step * np.arange(1, 4))
        self.widths = np.diff(self._edges)[:, np.newaxis]
        discount, curve = self.model.discount, self.model.curve
        curves = np.stack([discount.factor(self._edges), curve.survival(self._edges)])
        self.initial = -np.diff(np.log(curves))[..., np.newaxis] / self.widths
        before, self._instant = (
            np.stack([discount.forward(t), curve.hazard(t)])
            for t in (self.grid, self.grid + check.SAME_TIME)
        )
        # The two ends of a step lie evenly about the rates that hold over it. See `Moment`.
        half_rise = (before[:, 1:] - self._instant[:, :-1]) / 2
        held, self.ends = self.initial[:, : self.grid.size - 1, 0], np.zeros((2, *before.shape))
        self.ends[0, :, 1:] = held + half_rise - self._instant[:, 1:]
        self.ends[1, :, :-1] = held - half_rise - self._instant[:, :-1]

    def run(self, draws: Draws) -> Iterator[tuple[int, FloatArray]]:
        """Yield each grid index, and the curves then, of shape (2, periods, paths)."""
        curves = self.initial.repeat(draws.size, axis=-1)
        yield 0, curves
        for m in range(1, self.grid.size):
            with np.errstate(over="ignore", invalid="ignore"):
                self._advance(m, curves[:, m:], draws)
            _refuse_explosion(curves[:, m:], self.grid[m])
            yield m, curves

    def _advance(self, m: int, curves: FloatArray, draws: Draws) -> None:
        """Move the periods that have not begun, over the step that ends at grid point `m`."""
        dt, widths = float(self.widths[m - 1, 0]), self.widths[m:]
        # The slides' scheme reads the volatilities at the grid points, and integrates them up to
        # the start of each period. Going on to its middle makes every bond an exact martingale.
        half = 0.0 if self.euler else 0.5
        where = self.grid[m] - half * dt, self._edges[m:-1, np.newaxis] + half * widths
        rate_vols, spread_vols = (
            self._vols(name, where, curves) for name in ("rate_vols", "spread_vols")
        )
        if len(rate_vols) != len(spread_vols):
            raise ValueError(
                f"rate_vols has {len(rate_vols)} factors but spread_vols has {len(spread_vols)}"
            )
        # What is the same on every path is gathered, and added in one product.
        shared = np.zeros((2, len(widths), 1 + len(rate_vols)))
        moves = np.ones((1 + len(rate_vols), draws.size))
        for factor, vols in enumerate(zip(rate_vols, spread_vols, strict=True), start=1):
            areas = [_areas(vol, dt * widths, half) for vol in vols]  # a drift is linear in these
            moves[factor] = np.sqrt(dt) * draws.normal()
            if not any(map(_is_nil, vols)):
                cross = self.model._cross_terms(*vols, *areas)
                target = shared[1, :, :1] if cross.shape[1] == 1 else curves[1]
                target += cross
            for k, (vol, area) in enumerate(zip(vols, areas, strict=True)):
                if vol.shape[1] == 1:
                    shared[k, :, :1] += vol * area
                    shared[k, :, factor] = vol[:, 0]
                else:  # the drift and the shock, vol × (area + move), with no new array
                    area += moves[factor]
                    area *= vol
                    curves[k] += area
        for curve, loadings in zip(curves, shared, strict=True):
            if loadings.any():
                curve += loadings @ moves

    def _vols(
        self, name: str, where: tuple[float, FloatArray], curves: FloatArray
    ) -> list[FloatArray]:
        view = curves.view()
        view.flags.writeable = False
        given = getattr(self.model, name)(*where, *view)
        shape = curves.shape[1:]
        if isinstance(given, list | tuple):
            vols = [check.finite(name, vol) for vol in given]
            if all(v.ndim == 0 or v.shape in product((1, shape[0]), (1, shape[1])) for v in vols):
                return [np.broadcast_to(v, (shape[0], v.shape[1] if v.ndim else 1)) for v in vols]
        raise ValueError(
            f"{name} must return a list of one volatility per factor, each fitting {shape}"
        )

    def state(self, m: int, curves: FloatArray) -> MarketState:
        """What a payoff sees at grid point `m`.

        A period's rate is that of its middle, so what the curve has moved is carried back half a
        period. Of two slopes the gentler is taken, as the other may cross a jump in the volatility.
        """
        moved, widths = curves[:, m : m + 3] - self.initial[:, m : m + 3], self.widths[m : m + 3]
        near, far = ((moved[:, i + 1] - moved[:, i]) / (widths[i] + widths[i + 1]) for i in (0, 1))
        slope = np.where(np.abs(near) <= np.abs(far), near, far)
        rate, intensity = self._instant[:, m, np.newaxis] + moved[:, 0] - widths[0] * slope
        return MarketState(self.grid[m], (rate, intensity), partial(self._bonds, m, curves))

    def _bonds(self, m: int, curves: FloatArray, maturity: float) -> Bonds:
        now, last = self.grid[m], self.grid[-1]
        rule = f"from {now:g} to {last:g}; pass a longer horizon to read further"
        check.require("a bond's maturity", maturity, now <= maturity <= last, rule)
        covered = np.diff(np.minimum(self._edges[m:], maturity))
        rate, spread = covered @ curves[:, m:]
        return np.exp(-rate), np.exp(-(rate + spread))


def _is_nil(vol: FloatArray) -> bool:
    return vol.shape[1] == 1 and not vol.any()


def _areas(vol: FloatArray, widths: FloatArray, share: float) -> FloatArray:
    """Integrals of a volatility in maturity, up to this `share` of each period."""
    pieces = vol * widths
    if vol.shape[1] == 1:
        return pieces.cumsum(axis=0) - (1 - share) * pieces
    areas, total = share * pieces, np.zeros(vol.shape[1])
    for area, piece in zip(areas, pieces, strict=True):  # cumsum down a wide array is far slower
        area += total
        total += piece
    return areas


def _refuse_explosion(curves: FloatArray, time: float) -> None:
    """A volatility that grows with the rate feeds a drift that grows with its square."""
    if not -_EXPLODING < curves.min() <= curves.max() < _EXPLODING:
        raise ValueError(
            f"the volatilities made the forward curves explode by t = {time:.3g}, where no time "
            "step is short enough. Lower them, or cap them, as in 0.3 * np.minimum(h, 1)"
        )


@dataclass(frozen=True, eq=False, repr=False)
class CurvePaths(Record):
    """The forward rates and spreads that `simulate_curves` returns.

    Both have the shape (paths, times, periods). A past period keeps its last rate.
    """

    times: FloatArray
    """When the curves are seen, in years from today."""
    edges: FloatArray
    """The ends of the periods, from 0."""
    forwards: FloatArray
    """Default-free forward rates."""
    spreads: FloatArray
    """Zero-recovery forward spreads."""


def simulate_curves(
    model: CurveModel, times: ArrayLike, horizon: float, **options: Unpack[Options]
) -> CurvePaths:
    """Draw paths of the curves of forward rates and spreads, and keep them all at `times`.

    Parameters
    ----------
    model : Hjm, Gaussian or MultifactorGaussian
    times : array_like, shape (times,)
        When the curves are seen, in years from today. None may be after `horizon`.
    horizon : float
        Longest maturity of the curves, in years from today.
    **options
        `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
        `allow_negative`, as in `Simulation`. The curves' periods are the time steps.

    Returns
    -------
    CurvePaths
        Decimals, of shape (paths, times, periods): at most 250 million numbers in all, or 2 GB.
    """
    simulation, times = Simulation(**options), check.years("times", times).ravel()
    horizon = check.horizon("horizon", horizon)
    check.require("times", times, times <= horizon, "within the horizon")
    walk = CurveWalk(model, np.append(times, horizon), simulation)

    periods = walk.grid.size - 1

    def record(draws: Draws) -> FloatArray:
        kept = np.empty((times.size, 2, periods, draws.size))
        for m, curves in walk.run(draws):
            kept[times == walk.grid[m]] = curves[:, :periods]
        return kept.transpose(1, 0, 2, 3)

    kept = stored(simulation, record, (2, times.size, periods), CURVES_BLOCK)
    forwards, spreads = np.moveaxis(kept, -1, 1)
    return CurvePaths(times, walk.grid, forwards, spreads)
