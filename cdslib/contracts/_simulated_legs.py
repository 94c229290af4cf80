"""Estimators of a CDS's legs that are tuned to the SSRD model.

The general valuer prices the same contract as a claim. These know its payoff, so they take a
fraction of the work for each path, and can use the closed forms as control variates.
"""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.models.ssrd import Ssrd
from cdslib.simulation.clock import DefaultClock, warn_if_negative
from cdslib.simulation.engine import Draws, Moments, Simulation, moments
from cdslib.simulation.factors import Walk

ESTIMATORS = ("controlled", "conditional", "indicator", "plain")

#: A time, and the discount factors and survival probabilities of the paths up to it.
Point: TypeAlias = tuple[float, FloatArray, FloatArray]


def path_legs(points: Iterable[Point], dates: FloatArray, payoff: str) -> FloatArray:
    """Protection per unit loss and the annuity, stacked, along a grid that includes `dates`.

    The defaults of a step count as falling at its middle. Discount factors and survival may
    be stacks that broadcast against each other.
    """
    on_cover = (point for point in points if point[0] >= dates[0])
    earlier, old_discount, old_alive = next(on_cover)
    protection, annuity = legs = np.zeros((2, *np.broadcast(old_discount, old_alive).shape))
    period, alive_at_open, mass = 0, old_alive, np.empty(protection.shape)
    for time, discount, alive in on_cover:
        opens, closes = dates[period : period + 2]
        if payoff == "running":
            np.multiply(old_discount + discount, (old_alive - alive) / 2, out=mass)
            protection += mass
            mass *= (earlier + time) / 2 - opens
            annuity += mass
        if time == closes:
            payers = alive_at_open if payoff == "postponed_full_coupon" else alive
            annuity += discount * ((closes - opens) * payers)
            if payoff != "running":
                protection += discount * (alive_at_open - alive)
            period, alive_at_open = period + 1, alive
        earlier, old_discount, old_alive = time, discount, alive
    return legs


def conditional(model: Ssrd, dates: FloatArray, payoff: str, simulation: Simulation) -> Moments:
    """Average the legs given each path, so that no default is ever drawn."""
    walk = Walk(simulation, dates, model.intensity, (model.rate, model.rho))

    def sample(draws: Draws) -> FloatArray:
        points = ((t, rate.decay, intensity.decay) for t, (intensity, rate) in walk.run(draws))
        return path_legs(points, dates, payoff)

    return moments(simulation, sample)


def controlled(
    model: Ssrd, dates: FloatArray, payoff: str, simulation: Simulation, uncorrelated: FloatArray
) -> Moments:
    """As `conditional`, with four controls for each leg whose mean is the `uncorrelated` leg.

    They pair the intensity with an independent twin of the rate, and each random factor with
    the other's curve. What is left to simulate is the interaction of the two factors.
    """
    walk = Walk(simulation, dates, model.intensity, (model.rate, model.rho), (model.rate, 0.0))
    if not model.rho:  # each leg is then its own control, and any paths give the closed form
        paths = check.count("paths", simulation.paths, 2)
        return Moments(paths, uncorrelated, np.zeros((2, 2)), paths)
    grid = walk.grid
    curves = list(zip(grid, model.bond(grid), model.intensity.survival(grid), strict=True))
    grid_error = path_legs(((t, b[None], q[None]) for t, b, q in curves), dates, payoff)
    grid_error -= uncorrelated[:, np.newaxis]

    def points(draws: Draws) -> Iterator[Point]:
        for (time, tracks), (_, bond, survival) in zip(walk.run(draws), curves, strict=True):
            discount, alive = np.empty((3, 1, draws.size)), np.empty((2, draws.size))
            alive[0], discount[0], discount[1] = (track.decay for track in tracks)
            alive[1], discount[2] = survival, bond
            yield time, discount, alive

    def sample(draws: Draws) -> FloatArray:
        pairs = path_legs(points(draws), dates, payoff).reshape(2, 6, -1)
        return pairs[:, :5].swapaxes(0, 1) - grid_error  # the sixth pair is not random

    return moments(simulation, sample, np.tile(uncorrelated, 4))


def with_default_times(
    model: Ssrd, dates: FloatArray, payoff: str, simulation: Simulation, control: bool
) -> Moments:
    """Draw a default time on each path, with survival to maturity as an optional control."""
    walk = Walk(simulation, dates, model.intensity, (model.rate, model.rho))
    negative: list[int] = []

    def sample(draws: Draws) -> FloatArray:
        clock, at_default = DefaultClock(simulation, draws), np.zeros(draws.size)

        def on_dates() -> Iterator[Point]:
            """Between them, only a path that defaults needs its discount factor."""
            before = np.zeros(draws.size)
            for time, (intensity, rate) in walk.run(draws):
                (hit, share), after = clock.advance(time, intensity.integral), rate.integral
                at_default[hit] = np.exp(-((1 - share) * before[hit] + share * after[hit]))
                before = after
                if time in dates:
                    yield time, rate.decay, (clock.times > time).astype(float)

        legs = path_legs(on_dates(), dates, "postponed" if payoff == "running" else payoff)
        if payoff == "running":  # the same coupons, but the loss and the accrued come at default
            times = np.minimum(clock.times, dates[-1])
            legs[0] = at_default * (times > dates[0])
            legs[1] += legs[0] * (times - dates[dates[1:-1].searchsorted(times)])
        negative.append(int(clock.went_negative.sum()))
        return np.vstack([legs, clock.times > dates[-1]]) if control else legs

    result = moments(simulation, sample, model.intensity.survival(dates[-1:]) if control else ())
    warn_if_negative(negative, simulation.paths)
    return result
