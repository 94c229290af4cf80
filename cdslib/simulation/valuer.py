"""The value of claims without early exercise, along the paths of any model."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import time_grid
from cdslib._special import decay_integral
from cdslib.methods.flows import FIRST_CUTS, Flows, MarketState, claim_grid, default_weights
from cdslib.simulation.clock import DefaultClock, warn_if_negative
from cdslib.simulation.engine import Draws, Moments, Simulation, moments
from cdslib.simulation.forward_curves import CurveModel
from cdslib.simulation.markets import Model, Moment, market_of
from cdslib.simulation.near_zero import suited

Defaults: TypeAlias = Literal["branching", "direct", "grid"]
DEFAULTS = ("branching", "direct", "grid")
#: Shares of a step before a reading at which it is cut again. Near zero a square-root factor's step
#: has the right law only on a scale above its own variance.
_LAST_CUTS = 3.0 ** -np.arange(1, 7)
#: On a path that is alive at the start of a step: the chance of surviving it, the values of a unit
#: dividend and of a unit at default, and the mean delay of each.
_Step: TypeAlias = tuple[FloatArray, FloatArray, FloatArray]


def claim_moments(
    model: Model,
    claims: Sequence[Flows],
    defaults: str,
    horizon: float | None,
    simulation: Simulation,
) -> Moments:
    """The values of several claims on the same paths."""
    check.choice("defaults", defaults, DEFAULTS)
    reach = 0.0 if horizon is None else check.horizon("horizon", horizon)
    has_square_roots = not isinstance(model, CurveModel)
    simulation = suited(simulation, model, claims) if has_square_roots else simulation
    dates = _dates(claims, simulation.step, has_square_roots)
    market = market_of(model, dates, simulation, reach, len(claims))
    grid, knots = market.grid, getattr(model, "knots", ())
    # Each claim is looked at only on its own dates and steps, however many the others add.
    due, settled = defaultdict(list), defaultdict(list)
    for number, claim in enumerate(claims):
        for point in grid.searchsorted(claim.dates):
            due[point].append(number)
        for point in np.unique(grid.searchsorted(_own_times(claim, simulation.step, knots))):
            settled[point].append(number)
    negative: list[int] = []

    def sample(draws: Draws) -> FloatArray:
        fate: _Branching | _Drawn = _Branching()
        if defaults != "branching":
            fate = _Drawn(DefaultClock(simulation, draws, redraw=defaults == "grid"), draws)
        running = [_Running(claim, fate.quantile) for claim in claims]
        values = np.zeros((len(claims), draws.size))
        weight = np.ones(draws.size)  # the discount factor, times the chance of being alive
        exposure = np.zeros((2, 2, draws.size))
        for i, moment in enumerate(market.run(draws)):
            for number in due.get(i, ()):
                values[number] += weight * claims[number].due(grid[i], moment.state)
            for number in settled.get(i, ()):
                values[number] += running[number].settle(moment, exposure)
            if moment.held is None:
                break
            dt = grid[i + 1] - grid[i]
            survives, units, delays = fate.step(grid[i], dt, *moment.held)
            units *= weight
            exposure = exposure + np.stack([units, units * (grid[i] + delays)])
            weight *= np.exp(-moment.held[0] * dt) * survives
        if isinstance(fate, _Drawn):
            negative.append(int(fate.clock.went_negative.sum()))
        return values

    result = moments(simulation, sample, (), *market.block)
    warn_if_negative(negative, simulation.paths)
    return result


def _dates(claims: Sequence[Flows], step: float, has_square_roots: bool) -> FloatArray:
    """Those of all the claims, and the shorter steps that reading the market needs.

    However soon it is read, there are a year's steps until then.
    """
    dates = np.unique(np.concatenate([claim.dates for claim in claims]))
    reading = [claim for claim in claims if claim.runs_on_market or not claim.is_fixed]
    if not reading:
        return dates
    readings = np.unique(np.concatenate([claim.readings for claim in reading]))
    ends = np.unique(np.minimum(readings, 1))
    early = np.union1d(dates[dates <= ends[-1]], ends)
    times = time_grid(early, step * ends[ends.searchsorted(early)])
    extra = [times, times[1] * FIRST_CUTS * any(claim.runs_on_market for claim in claims)]
    if has_square_roots:
        extra.append((readings - np.outer(_LAST_CUTS, step * np.minimum(readings, 1))).ravel())
    return np.union1d(dates, np.maximum(np.concatenate(extra), 0))


def _own_times(claim: Flows, step: float, knots: ArrayLike) -> FloatArray:
    """At the first point of the grid from each of these, a claim's running payments are read."""
    if claim.is_steady:
        return np.array([0, claim.dates[-1]])
    return claim_grid(claim, 2 / step, np.asarray(knots))


class _Running:
    """A claim's dividend and default payment, taken to be linear between the times they are read.

    The paths then need only an `exposure`. It holds what a unit of each has been worth so far, and
    the same with every payment multiplied by its time.
    """

    def __init__(self, claim: Flows, quantile: FloatArray | None) -> None:
        self._claim, self._quantile = claim, quantile
        self._last: tuple[float, list[FloatArray], FloatArray] | None = None

    @cached_property
    def _recovery(self) -> FloatArray | None:
        return None if self._quantile is None else self._claim.recovery_at(self._quantile)

    def _amounts(self, state: MarketState) -> list[FloatArray]:
        return [self._claim.dividend(state), self._claim.at_default(state, self._recovery)]

    def settle(self, moment: Moment, exposure: FloatArray) -> FloatArray | float:
        """The value of what they have paid since they were last read."""
        now, value = moment.state.time, 0.0
        if self._last:
            then, early, old = self._last
            late = self._amounts(moment.just(-1))
            for start, end, units, timed in zip(early, late, *(exposure - old), strict=True):
                value = value + start * units
                if np.any(end != start):
                    value = value + (end - start) * (timed - then * units) / (now - then)
        if now < self._claim.dates[-1]:
            self._last = now, self._amounts(moment.just(1)), exposure
        return value


class _Branching:
    """Draw no default. Each step takes both outcomes, weighted by their probabilities."""

    quantile = None

    def step(self, start: float, dt: float, rate: FloatArray, intensity: FloatArray) -> _Step:
        """See `_Step`."""
        default, delay = default_weights(rate, intensity, dt)
        units = np.stack([decay_integral(rate + intensity, dt), default])
        return np.exp(-intensity * dt), units, np.stack([np.full(delay.shape, dt / 2), delay])


class _Drawn:
    """Draw each path's default time, and the quantile of its recovery."""

    def __init__(self, clock: DefaultClock, draws: Draws) -> None:
        self.clock = clock
        self.quantile = np.exp(-draws.exponential())
        self._integral = np.zeros(draws.size)

    def step(self, start: float, dt: float, rate: FloatArray, intensity: FloatArray) -> _Step:
        """See `_Step`."""
        self._integral = self._integral + intensity * dt
        self.clock.advance(start + dt, self._integral)
        lived, survives = np.clip(self.clock.times - start, 0, dt), self.clock.times == np.inf
        units = np.stack([decay_integral(rate, lived), ~survives * np.exp(-rate * lived)])
        return survives.astype(float), units, np.stack([lived / 2, lived])
