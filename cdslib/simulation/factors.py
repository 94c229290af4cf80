"""Step a block of paths of short-rate and intensity models along a time grid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdslib._checks import SAME_TIME, FloatArray
from cdslib._quadrature import split, time_grid
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.models.cir import Cir
from cdslib.models.riccati import TimeDependentCir
from cdslib.models.shifted import Shifted, as_shifted
from cdslib.simulation import schemes
from cdslib.simulation.engine import Draws, Simulation

Process: TypeAlias = Shifted | Cir | TimeDependentCir | SurvivalCurve | DiscountCurve


class Factor:
    """One process on a time grid: all that is the same for every path."""

    def __init__(
        self, model: Process, grid: FloatArray, scheme: str | None, correlated: bool
    ) -> None:
        self.grid = grid
        if isinstance(model, TimeDependentCir):
            processes = [model.frozen_at(t) for t in (grid[:-1] + grid[1:]) / 2]
            self.process = model.frozen_at(0.0)
            self.shift = self.shift_ahead = self.shift_area = np.zeros(grid.size)
        else:
            shifted = as_shifted("model", model)
            processes = [shifted.process] * (grid.size - 1)
            self.process = shifted.process
            self.shift, self.shift_area = shifted.shift(grid), shifted.integrated_shift(grid)
            self.shift_ahead = shifted.shift(grid + SAME_TIME)
        #: Whether the factor stays at zero, as that of a plain curve does.
        self.is_absent = not any(p.initial or p.mean or p.vol or p.has_jumps for p in processes)
        self.steps = [
            (schemes.select(scheme, process, dt, correlated), process, dt)
            for process, dt in zip(processes, np.diff(grid).tolist(), strict=True)
        ]


class Track:
    """A block of paths of one factor, at one point of the grid."""

    def __init__(self, factor: Factor, draws: Draws) -> None:
        self.factor, self.draws, self.index = factor, draws, 0
        self.state = np.full(draws.size, factor.process.initial)
        self._area = np.zeros(draws.size)
        self._next_jump = self._wait(draws.size) if factor.process.has_jumps else None

    def advance(self, shock: FloatArray) -> None:
        """Take one step, driven by these standard normals."""
        if self.factor.is_absent:
            self.index += 1
            return
        scheme, process, dt = self.factor.steps[self.index]
        before = self.state
        self.state = scheme(process, before, shock, dt, self.draws.generator)
        area = before + self.state
        area *= dt / 2
        if self._next_jump is not None:
            self._step_through_jumps(before, shock, area, self._next_jump)
        self._area += area
        self.index += 1

    def _wait(self, size: int) -> FloatArray:
        return self.draws.generator.exponential(1 / self.factor.process.jump_rate, size)

    def _step_through_jumps(
        self, before: FloatArray, shock: FloatArray, area: FloatArray, next_jump: FloatArray
    ) -> None:
        """Take the step again on the paths that jump in it, stopping at each jump's own time.

        A Brownian bridge shares the step's increment among the pieces, which keeps its
        correlation with the other factor.
        """
        scheme, process, dt = self.factor.steps[self.index]
        generator, end = self.draws.generator, self.factor.grid[self.index + 1]
        paths = np.flatnonzero(next_jump < end)
        state, noise, left = before[paths], shock[paths] * np.sqrt(dt), np.full(paths.size, dt)
        area[paths] = 0
        while paths.size:
            after = np.clip(end - next_jump[paths], 0, left)
            piece = left - after
            z = noise * np.sqrt(piece) / left
            z += np.sqrt(after / left) * generator.standard_normal(paths.size)
            self.state[paths] = new = scheme(process, state, z, piece, generator)
            area[paths] += (state + new) * (piece / 2)
            jumps = after > 0
            paths, left, noise = paths[jumps], after[jumps], (noise - z * np.sqrt(piece))[jumps]
            state = new[jumps] + generator.exponential(process.jump_mean, paths.size)
            next_jump[paths] += self._wait(paths.size)

    @property
    def value(self) -> FloatArray:
        """The short rate or the intensity."""
        return self.state + self.factor.shift[self.index]

    @property
    def value_ahead(self) -> FloatArray:
        """The same, but where today's curve jumps it is the value that applies from now on."""
        return self.state + self.factor.shift_ahead[self.index]

    @property
    def jump(self) -> float:
        """The difference between the two."""
        return float(self.factor.shift_ahead[self.index] - self.factor.shift[self.index])

    @property
    def integral(self) -> FloatArray:
        """Its integral so far: exact for the shift, by the trapezoid rule for the factor."""
        return self._area + self.factor.shift_area[self.index]

    @property
    def decay(self) -> FloatArray:
        """The path's discount factor, or its survival probability."""
        exponent = -self.factor.shift_area[self.index] - self._area
        return np.exp(exponent, out=exponent)


class Walk:
    """Several processes on one grid. Each has the given correlation with the first.

    All after the first share one other Brownian motion, so a model listed twice with two
    correlations moves in both on common random numbers.
    """

    def __init__(
        self,
        simulation: Simulation,
        dates: ArrayLike,
        first: Process,
        *others: tuple[Process, float],
    ) -> None:
        models = [first, *(model for model, _ in others)]
        self.correlations = [rho for _, rho in others]
        dates = np.union1d(0.0, dates)
        knots = np.concatenate([_knots(model, dates[-1]) for model in models])
        self.grid = time_grid(split(dates, knots), simulation.step)
        correlated = any(self.correlations)
        self.factors = [Factor(model, self.grid, simulation.scheme, correlated) for model in models]

    def run(self, draws: Draws) -> Iterator[tuple[float, Sequence[Track]]]:
        """Yield the time and the tracks at every point of the grid, from time 0."""
        tracks = [Track(factor, draws) for factor in self.factors]
        yield 0.0, tracks
        # A plain curve needs no draws, unless another factor shares them.
        is_absent = [factor.is_absent for factor in self.factors]
        draws_first, draws_other = (
            not is_absent[0] or any(self.correlations),
            not all(is_absent[1:]),
        )
        for time in self.grid[1:].tolist():
            shock = draws.normal() if draws_first else np.zeros(1)
            tracks[0].advance(shock)
            if self.correlations:
                other = draws.normal() if draws_other else np.zeros(1)
                for track, rho in zip(tracks[1:], self.correlations, strict=True):
                    track.advance(rho * shock + np.sqrt(1 - rho**2) * other if rho else other)
            yield time, tracks


def _knots(model: Process, horizon: float) -> ArrayLike:
    if isinstance(model, TimeDependentCir):
        return model._changes_until(horizon)
    return getattr(model, "knots", ())
