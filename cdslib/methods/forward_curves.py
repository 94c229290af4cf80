"""Simulation of the defaultable HJM model, and of claims on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Literal, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._special import decay_integral
from cdslib.methods.flows import Flows, MarketState, step_value
from cdslib.methods.montecarlo import (
    Draws,
    Moments,
    Options,
    Simulation,
    moments,
    run_blocks,
    time_grid,
)
from cdslib.methods.walk import warn_if_negative
from cdslib.models.gaussian import Gaussian, MultifactorGaussian
from cdslib.models.hjm import Hjm

CurveModel: TypeAlias = Hjm | Gaussian | MultifactorGaussian
Defaults: TypeAlias = Literal["branching", "direct", "grid"]
DEFAULTS = ("branching", "direct", "grid")

_BLOCK = 2048  # every path carries two whole curves


class _CurveWalk:
    """Forward rates and spreads for each period of a time grid, stepped along that same grid."""

    def __init__(self, model: CurveModel, dates: ArrayLike, simulation: Simulation) -> None:
        if not isinstance(model, Hjm | Gaussian | MultifactorGaussian):
            raise ValueError(
                f"model must be an Hjm or a Gaussian model; got a {type(model).__name__}"
            )
        self.model = model if isinstance(model, Hjm) else model.hjm()
        check.choice("scheme", simulation.scheme or "martingale", ("martingale", "euler"))
        self.euler = simulation.scheme == "euler"
        grid = time_grid(dates, simulation.step)
        self.grid = np.append(grid, grid[-1] + simulation.step)  # the last date needs a short rate
        self.widths = np.diff(self.grid)[:, np.newaxis]
        curves = np.stack(
            [self.model.discount.factor(self.grid), self.model.curve.survival(self.grid)]
        )
        self.initial = -np.diff(np.log(curves))[..., np.newaxis] / self.widths

    def run(self, draws: Draws) -> Iterator[tuple[int, FloatArray]]:
        """Yield each grid index, and the curves then, of shape (2, periods, paths)."""
        curves = self.initial.repeat(draws.size, axis=-1)
        yield 0, curves
        for m in range(1, len(self.widths)):
            self._advance(m, curves[:, m:], draws)
            yield m, curves

    def _advance(self, m: int, curves: FloatArray, draws: Draws) -> None:
        """Move the periods that have not begun, over the step that ends at grid point `m`."""
        dt, widths = float(self.widths[m - 1, 0]), self.widths[m:]
        # The slides' scheme reads the volatilities at the grid points, and integrates them up to
        # the start of each period. Going on to its middle makes every bond an exact martingale.
        half = 0.0 if self.euler else 0.5
        where = self.grid[m] - half * dt, self.grid[m:-1, np.newaxis] + half * widths
        rate_vols, spread_vols = (
            self._vols(name, where, curves) for name in ("rate_vols", "spread_vols")
        )
        if len(rate_vols) != len(spread_vols):
            raise ValueError(
                f"rate_vols has {len(rate_vols)} factors but spread_vols has {len(spread_vols)}"
            )
        for vols in zip(rate_vols, spread_vols, strict=True):
            areas = ((vol * widths).cumsum(axis=0) - (1 - half) * widths * vol for vol in vols)
            shock = np.sqrt(dt) * draws.normal()
            for curve, vol, drift in zip(
                curves, vols, self.model._drifts(*vols, *areas), strict=True
            ):
                curve += drift * dt
                if vol.any():
                    curve += vol * shock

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
        """What a payoff sees at grid point `m`."""
        return MarketState(
            self.grid[m], (curves[0, m], curves[1, m]), partial(self._bonds, m, curves)
        )

    def _bonds(self, m: int, curves: FloatArray, maturity: float) -> FloatArray:
        now, last = self.grid[m], self.grid[-2]
        rule = f"from {now:g} to {last:g}; pass a longer horizon to read further"
        check.require("a bond's maturity", maturity, now <= maturity <= last, rule)
        covered = np.diff(np.minimum(self.grid[m:], maturity))
        return np.exp(-(covered @ curves[:, m:]).cumsum(axis=0))


@dataclass(frozen=True, eq=False)
class CurvePaths:
    """Simulated curves, of shape (paths, times, periods). A past period keeps its last rate."""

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
    """Draw paths of both curves out to `horizon`, and keep them all at `times`.

    The keywords are those of `Simulation`; set `paths` with the size of the result in mind.
    """
    simulation, times = Simulation(**options), check.non_negative("times", times).ravel()
    horizon = check.scalar("horizon", check.positive("horizon", horizon))
    check.require("times", times, times <= horizon, "within the horizon")
    walk = _CurveWalk(model, np.append(times, horizon), simulation)

    def record(draws: Draws) -> FloatArray:
        kept = np.empty((times.size, 2, len(walk.widths) - 1, draws.size))
        for m, curves in walk.run(draws):
            kept[times == walk.grid[m]] = curves[:, :-1]
        return kept.transpose(1, 3, 0, 2)

    forwards, spreads = np.concatenate(list(run_blocks(simulation, record, _BLOCK)), axis=1)
    return CurvePaths(times, walk.grid[:-1], forwards, spreads)


def claim_moments(
    model: CurveModel,
    claims: Sequence[Flows],
    defaults: str,
    horizon: float | None,
    simulation: Simulation,
) -> Moments:
    """The values of several claims on the same paths."""
    check.choice("defaults", defaults, DEFAULTS)
    dates = np.concatenate([claim.dates for claim in claims])
    reach = 0.0 if horizon is None else check.scalar("horizon", check.positive("horizon", horizon))
    walk, last = _CurveWalk(model, np.append(dates, reach), simulation), dates.max()
    negative: list[int] = []

    def sample(draws: Draws) -> FloatArray:
        values, weight = np.zeros((len(claims), draws.size)), np.ones(draws.size)
        clock = None if defaults == "branching" else _Defaults(draws, redraw=defaults == "grid")
        for m, curves in walk.run(draws):
            state, dt = walk.state(m, curves), float(walk.widths[m, 0])
            for value, claim in zip(values, claims, strict=True):
                value += weight * claim.on_date(state.time, state, np.zeros(draws.size))
            if state.time == last:
                break
            survives = np.exp(-state.intensity * dt) if clock is None else clock.step(state, dt)
            for value, claim in zip(values, claims, strict=True):
                if state.time < claim.dates[-1]:
                    value += weight * (step_value if clock is None else clock.value)(
                        claim, state, dt
                    )
            weight *= np.exp(-state.rate * dt) * survives
        negative.append(0 if clock is None else int(clock.went_negative.sum()))
        return values

    result = moments(simulation, sample, block=_BLOCK)
    warn_if_negative(negative, simulation.paths, stacklevel=3)
    return result


class _Defaults:
    """Drawn defaults: from one exponential variate per path, or from a fresh one at every step."""

    def __init__(self, draws: Draws, redraw: bool) -> None:
        self._draws, self._redraw, self._left = draws, redraw, draws.exponential()
        self._quantile = np.exp(-draws.exponential())  # of the recovery
        self._elapsed, self._hit = np.zeros(draws.size), np.zeros(draws.size, dtype=bool)
        self.went_negative = np.zeros(draws.size, dtype=bool)

    def step(self, state: MarketState, dt: float) -> FloatArray:
        """Find the defaults of this step, and return 1 for each path that has none."""
        self._hit = (self._left >= 0) & (self._left < state.intensity * dt)
        self._elapsed = np.divide(
            self._left, state.intensity, np.full(self._hit.size, dt), where=self._hit
        )
        self._left = (
            self._draws.exponential() if self._redraw else self._left - state.intensity * dt
        )
        self.went_negative |= state.intensity < 0
        return np.where(self._hit, 0.0, 1.0)

    def value(self, claim: Flows, state: MarketState, dt: float) -> FloatArray:
        """What the claim pays in this step, on a path that is alive at its start."""
        dividend = claim.dividend(replace(state, time=state.time + self._elapsed / 2))
        paid = claim.at_default(replace(state, time=state.time + self._elapsed), self._quantile)
        at_default = self._hit * paid * np.exp(-state.rate * self._elapsed)
        return dividend * decay_integral(state.rate, self._elapsed) + at_default
