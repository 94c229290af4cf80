"""Paths of any model, as the market that a claim sees."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from cdslib._checks import SAME_TIME, FloatArray
from cdslib.blocks import Independent
from cdslib.methods.flows import Bonds, MarketState
from cdslib.models.gaussian import Gaussian, MultifactorGaussian
from cdslib.models.hjm import Hjm
from cdslib.models.multifactor_cir import MultifactorCir, shared_factor_bonds
from cdslib.models.riccati import TimeDependentCir
from cdslib.models.ssrd import Ssrd, conditional_bonds
from cdslib.simulation.engine import BLOCK, Draws, Simulation
from cdslib.simulation.factors import Track, Walk
from cdslib.simulation.forward_curves import CURVES_BLOCK, CurveWalk

Model: TypeAlias = Independent | Ssrd | MultifactorCir | Gaussian | MultifactorGaussian | Hjm

_ROWS_AT_ONCE = 400  # periods and claims; times a stream's paths, an array of 6.5 MB


class Moment(NamedTuple):
    """A block of paths at a point of the grid."""

    state: MarketState
    ends: FloatArray
    """What today's curves add to both rates to end the step before, and to start the next."""
    held: FloatArray | None
    """Their means from there to the next point, stacked. At the last point there is no next."""

    def just(self, side: int) -> MarketState:
        """The market just before the point, for a `side` of -1, or just after it, for 1."""
        rate, intensity = self.ends[int(side > 0)]
        short = self.state.rate + rate, self.state.intensity + intensity
        return replace(self.state, time=self.state.time + side * SAME_TIME / 2, _short=short)


class MarketPaths(Protocol):
    """A model on a time grid that includes given dates."""

    grid: FloatArray
    #: The paths that one random stream serves, and the streams that are stepped together.
    block: tuple[int, int]

    def run(self, draws: Draws) -> Iterator[Moment]:
        """Yield a block of paths at each point of the grid in turn."""


def market_of(
    model: Model, dates: FloatArray, simulation: Simulation, horizon: float, claims: int
) -> MarketPaths:
    """The paths of `model` up to the last of `dates`, with bonds that reach to `horizon`.

    Each path also carries the values of so many `claims`, which limits the size of a block.
    """
    if isinstance(model, Hjm | Gaussian | MultifactorGaussian):
        walk = CurveWalk(model, np.append(dates, horizon), simulation)
        return _WholeCurves(walk, dates.max(), claims)
    if isinstance(model, MultifactorCir):
        return _SharedFactors(model, dates, simulation)
    if isinstance(model, Independent) and isinstance(model.credit, TimeDependentCir):
        return _TimeDependent(model, model.credit, dates, simulation)
    if isinstance(model, Independent):
        model = Ssrd(model.discount, model.credit)  # type: ignore[arg-type]
    if isinstance(model, Ssrd):
        return _TwoFactors(model, dates, simulation)
    way_out = "For a curve or an intensity alone, use Independent(discount, intensity)"
    if hasattr(model, "model"):
        way_out = "For a method, pass its .model"
    raise ValueError(
        "model must be an Ssrd, an Independent, a MultifactorCir, a Gaussian model or an Hjm; "
        f"got a {type(model).__name__}. {way_out}"
    )


class _WholeCurves:
    """Each curve's first period is the step ahead, so its rate holds over that step."""

    def __init__(self, walk: CurveWalk, end: float, claims: int) -> None:
        self._walk = walk
        self.grid = walk.grid[walk.grid <= end]
        # On short curves, NumPy's overhead would be most of the work on one stream's paths.
        self.block = CURVES_BLOCK, int(np.clip(_ROWS_AT_ONCE // (walk.grid.size + claims), 1, 8))

    def run(self, draws: Draws) -> Iterator[Moment]:
        for m, curves in self._walk.run(draws):
            is_last = m == self.grid.size - 1
            held = None if is_last else curves[:, m]
            yield Moment(self._walk.state(m, curves), self._walk.ends[..., m], held)
            if is_last:
                return


class _Factors:
    """A short rate and an intensity that are weighted sums of square-root processes.

    Over a step, each holds at its average along the path. That leaves a bias of second order
    in the step, where its value at the start would leave one of first order.
    """

    block = BLOCK, 1

    def __init__(self, walks: Sequence[Walk], weights: FloatArray) -> None:
        self._walks, self._weights = walks, weights
        self.grid = walks[0].grid

    def run(self, draws: Draws) -> Iterator[Moment]:
        for (moment, before), (later, after) in pairwise(self._points(draws)):
            yield moment._replace(held=(after - before) / (later.state.time - moment.state.time))
        yield later

    def _points(self, draws: Draws) -> Iterator[tuple[Moment, FloatArray]]:
        """The market at each point of the grid, and the integrals of its two rates so far."""
        for points in zip(*(walk.run(draws) for walk in self._walks), strict=True):
            time = points[0][0]
            tracks: list[Track] = [track for _, some in points for track in some]
            rate, intensity = self._weights @ [track.value_ahead for track in tracks]
            bonds = partial(self._bonds, time, [track.state for track in tracks])
            integrals = self._weights @ [track.integral for track in tracks]
            ends = np.outer([-1, 0], self._weights @ [track.jump for track in tracks])
            yield Moment(MarketState(time, (rate, intensity), bonds), ends, None), integrals

    def _bonds(self, time: float, states: list[FloatArray], maturity: float) -> Bonds:
        raise NotImplementedError


class _TwoFactors(_Factors):
    def __init__(self, model: Ssrd, dates: FloatArray, simulation: Simulation) -> None:
        walk = Walk(simulation, dates, model.rate, (model.intensity, model.rho))
        super().__init__([walk], np.eye(2))
        self._model = model

    def _bonds(self, time: float, states: list[FloatArray], maturity: float) -> Bonds:
        return conditional_bonds(self._model, time, maturity, *states)


class _SharedFactors(_Factors):
    def __init__(self, model: MultifactorCir, dates: FloatArray, simulation: Simulation) -> None:
        walks = [Walk(simulation, dates, factor) for factor in model.factors]
        super().__init__(walks, np.stack([model.rate_weights, model.intensity_weights]))
        self._model = model

    def _bonds(self, time: float, states: list[FloatArray], maturity: float) -> Bonds:
        return shared_factor_bonds(self._model, time, maturity, states)


class _TimeDependent(_Factors):
    def __init__(
        self,
        model: Independent,
        credit: TimeDependentCir,
        dates: FloatArray,
        simulation: Simulation,
    ) -> None:
        super().__init__([Walk(simulation, dates, model.discount, (credit, 0.0))], np.eye(2))
        self._discount, self._credit = model.discount, credit

    def _bonds(self, time: float, states: list[FloatArray], maturity: float) -> Bonds:
        a, c = self._credit.coefficients(maturity, start=time)
        bond = np.full(
            states[1].shape, self._discount.factor(maturity) / self._discount.factor(time)
        )
        return bond, bond * np.exp(a - c * states[1])
