"""The value of claims without early exercise, along the paths of any model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._special import decay_integral
from cdslib.methods.flows import Flows, MarketState, step_value
from cdslib.simulation.clock import DefaultClock, warn_if_negative
from cdslib.simulation.engine import Draws, Moments, Simulation, moments
from cdslib.simulation.markets import Model, market_of

Defaults: TypeAlias = Literal["branching", "direct", "grid"]
DEFAULTS = ("branching", "direct", "grid")


def claim_moments(
    model: Model,
    claims: Sequence[Flows],
    defaults: str,
    horizon: float | None,
    simulation: Simulation,
) -> Moments:
    """The values of several claims on the same paths."""
    check.choice("defaults", defaults, DEFAULTS)
    dates = np.concatenate([claim.dates for claim in claims])
    reach = 0.0 if horizon is None else check.horizon("horizon", horizon)
    market = market_of(model, dates, simulation, reach)
    ends = market.grid[1:].tolist()
    negative: list[int] = []

    def sample(draws: Draws) -> FloatArray:
        fate: _Branching | _Drawn = _Branching()
        if defaults != "branching":
            fate = _Drawn(DefaultClock(simulation, draws, redraw=defaults == "grid"), draws)
        values = np.zeros((len(claims), draws.size))
        weight = np.ones(draws.size)  # the discount factor, times the chance of being alive
        for i, (state, held) in enumerate(market.run(draws)):
            for value, claim in zip(values, claims, strict=True):
                value += weight * claim.on_date(state.time, state, np.zeros(draws.size))
            if held is None:
                break
            dt = ends[i] - state.time
            survives = fate.step(held, dt)
            for value, claim in zip(values, claims, strict=True):
                if state.time < claim.dates[-1]:
                    value += weight * fate.value(claim, held, dt)
            weight *= np.exp(-held.rate * dt) * survives
        if isinstance(fate, _Drawn):
            negative.append(int(fate.clock.went_negative.sum()))
        return values

    result = moments(simulation, sample, block=market.block)
    warn_if_negative(negative, simulation.paths)
    return result


class _Branching:
    """Draw no default. Each step takes both outcomes, weighted by their probabilities."""

    def step(self, held: MarketState, dt: float) -> FloatArray:
        """The chance of surviving this step."""
        return np.exp(-held.intensity * dt)

    def value(self, claim: Flows, held: MarketState, dt: float) -> FloatArray:
        """What the claim pays in this step, on a path that is alive at its start."""
        return step_value(claim, held, dt)


class _Drawn:
    """Draw each path's default time, and its recovery."""

    def __init__(self, clock: DefaultClock, draws: Draws) -> None:
        self.clock = clock
        self._quantile = np.exp(-draws.exponential())  # of the recovery
        self._integral = np.zeros(draws.size)

    def step(self, held: MarketState, dt: float) -> FloatArray:
        """1 for each path that survives this step, and 0 for the others."""
        self._integral = self._integral + held.intensity * dt
        self.clock.advance(held.time + dt, self._integral)
        return (self.clock.times == np.inf).astype(float)

    def value(self, claim: Flows, held: MarketState, dt: float) -> FloatArray:
        """What the claim pays in this step, on a path that is alive at its start."""
        lived = np.clip(self.clock.times - held.time, 0, dt)
        dividend = claim.dividend(replace(held, time=held.time + lived / 2))
        paid = claim.at_default(replace(held, time=held.time + lived), self._quantile)
        at_default = np.isfinite(self.clock.times) * paid * np.exp(-held.rate * lived)
        return dividend * decay_integral(held.rate, lived) + at_default
