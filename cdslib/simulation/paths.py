"""Simulated paths, survival probabilities, bonds and default times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.models.ssrd import Ssrd, require_ssrd
from cdslib.simulation.clock import DefaultClock, warn_if_negative
from cdslib.simulation.engine import Draws, Estimate, Options, Simulation, moments, stored
from cdslib.simulation.factors import Process, Walk


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Record):
    """Simulated paths of one process. Arrays have a row per path, then the shape of `times`."""

    times: FloatArray
    """Years from today."""
    state: FloatArray
    """The square-root factor."""
    value: FloatArray
    """The factor plus its shift: the short rate or the intensity."""
    integral: FloatArray
    """Integral of `value` from time 0."""


class SsrdPaths(NamedTuple):
    """Paths of both processes of an `Ssrd`."""

    rate: Paths
    intensity: Paths


@overload
def simulate_paths(model: Ssrd, times: ArrayLike, **options: Unpack[Options]) -> SsrdPaths: ...
@overload
def simulate_paths(model: Process, times: ArrayLike, **options: Unpack[Options]) -> Paths: ...
def simulate_paths(
    model: Ssrd | Process, times: ArrayLike, **options: Unpack[Options]
) -> SsrdPaths | Paths:
    """Draw paths of a short rate, an intensity or both, and keep them all at `times`.

    Parameters
    ----------
    model : Ssrd, Cir, Shifted, TimeDependentCir, SurvivalCurve or DiscountCurve
        Of one name. A curve is taken as not random.
    times : array_like
        Years from today, in any shape.
    **options
        `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
        `allow_negative`, as in `Simulation`.

    Returns
    -------
    Paths, or a pair of them
        Arrays of shape ``(paths, *times.shape)``, with at most 250 million numbers in all, or 2 GB.
        An `Ssrd` gives ``(rate, intensity)``, and a seed the same rate paths at every correlation.
    """
    simulation, times = Simulation(**options), check.years("times", times)
    if isinstance(model, Ssrd):
        walk = Walk(simulation, times, model.rate, (model.intensity, model.rho))
    else:
        walk = Walk(simulation, times, model)

    def record(draws: Draws) -> FloatArray:
        kept = np.empty((times.size, len(walk.factors), 3, draws.size))
        for time, tracks in walk.run(draws):
            if (due := times.ravel() == time).any():
                kept[due] = [(track.state, track.value, track.integral) for track in tracks]
        return kept

    kept = np.moveaxis(stored(simulation, record, (times.size, len(walk.factors), 3)), 0, -1)
    paths = [Paths(times, *arrays.reshape(3, -1, *times.shape)) for arrays in kept]
    return SsrdPaths(*paths) if isinstance(model, Ssrd) else paths[0]


def simulate_survival(model: Process, t: ArrayLike, **options: Unpack[Options]) -> Estimate:
    r"""Estimate :math:`E[\exp(-\int_0^t \lambda)]`: survival or, for a rate, a discount factor.

    Parameters
    ----------
    model : Cir, Shifted or TimeDependentCir
    t : array_like
        Years from today.
    **options
        `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
        `allow_negative`, as in `Simulation`.

    Returns
    -------
    Estimate
        With the shape of `t`.
    """
    simulation, t = Simulation(**options), check.years("t", t)
    walk = Walk(simulation, t, model)

    def sample(draws: Draws) -> FloatArray:
        values = np.empty((t.size, draws.size))
        for time, (track,) in walk.run(draws):
            if (due := t.ravel() == time).any():
                values[due] = track.decay
        return values

    return moments(simulation, sample).estimate(t.shape)


def simulate_risky_bond(
    model: Ssrd, t: ArrayLike, *, controls: bool = True, **options: Unpack[Options]
) -> Estimate:
    r"""Estimate the zero-recovery bond :math:`\bar B(t)`.

    Parameters
    ----------
    model : Ssrd
    t : array_like
        Maturities, in years from today.
    controls : bool
        Use the bond at zero correlation, the discount factor and the survival probability as
        control variates. They remove most of the noise and of the step bias.
    **options
        `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
        `allow_negative`, as in `Simulation`.

    Returns
    -------
    Estimate
        Per unit face, with the shape of `t`.
    """
    require_ssrd(model)
    simulation, t = Simulation(**options), check.years("t", t)
    rates = [(model.rate, rho) for rho in ([model.rho, 0.0] if controls else [model.rho])]
    walk = Walk(simulation, t, model.intensity, *rates)

    def sample(draws: Draws) -> FloatArray:
        values = np.empty((2 * len(rates) + 1, t.size, draws.size))
        for time, tracks in walk.run(draws):
            if (due := t.ravel() == time).any():
                alive, *discounts = (track.decay for track in tracks)
                rows = [*(each * alive for each in discounts), *discounts, alive]
                values[:, due] = np.array(rows)[:, np.newaxis]
        return values if controls else values[0]

    bond = model.bond(t)
    known = [replace(model, rho=0.0).risky_bond(t), bond, bond, model.intensity.survival(t)]
    return moments(simulation, sample, known if controls else ()).estimate(t.shape)


def simulate_default_times(
    model: Process, horizon: float, **options: Unpack[Options]
) -> FloatArray:
    """Draw one default time per path, or infinity if there is no default by `horizon`.

    A flat `SurvivalCurve` gives the first jump of a homogeneous Poisson process, any other that
    of an inhomogeneous one, and an intensity model that of a Cox process, as in Lando (1998). For
    a piecewise constant hazard the times are exact at any step.

    Parameters
    ----------
    model : SurvivalCurve, Cir, Shifted or TimeDependentCir
        Of one name.
    horizon : float
        Years from today.
    **options
        `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
        `allow_negative`, as in `Simulation`.

    Returns
    -------
    numpy.ndarray, shape (paths,)
        Years from today.

    Raises
    ------
    ValueError
        If the intensity goes negative on any path, unless ``allow_negative=True``.
    """
    simulation = Simulation(**options)
    walk = Walk(simulation, check.horizon("horizon", horizon), model)
    negative: list[int] = []

    def draw(draws: Draws) -> FloatArray:
        clock = DefaultClock(simulation, draws)
        for time, (track,) in walk.run(draws):
            clock.advance(time, track.integral)
        negative.append(int(clock.went_negative.sum()))
        return clock.times

    times = stored(simulation, draw, ())
    warn_if_negative(negative, simulation.paths)
    return times
