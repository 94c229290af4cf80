"""Simulated paths of an intensity, and the survival probabilities they imply."""

from __future__ import annotations

from itertools import pairwise
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import split
from cdslib.methods import schemes
from cdslib.methods.montecarlo import Draws, Estimate, Options, Simulation, moments, time_grid
from cdslib.models.cir import Cir
from cdslib.models.riccati import TimeDependentCir


def simulate_survival(
    model: Cir | TimeDependentCir, t: ArrayLike, **options: Unpack[Options]
) -> Estimate:
    r"""Estimate :math:`E[\exp(-\int_0^t \lambda)]`. The keywords are those of `Simulation`."""
    simulation, t = Simulation(**options), check.non_negative("t", t)
    grid = time_grid(split(np.union1d(0.0, t), model.knots), simulation.step)

    def sample(draws: Draws) -> FloatArray:
        state, integral = np.full(draws.size, model.initial), np.zeros(draws.size)
        survival = np.ones((t.size, draws.size))
        for start, end in pairwise(grid):
            now = model if isinstance(model, Cir) else model.frozen_at((start + end) / 2)
            scheme = schemes.select(simulation.scheme, now, end - start)
            before, state = state, scheme(now, state, draws.normal(), end - start, draws.generator)
            integral += (before + state) * ((end - start) / 2)
            survival[t.ravel() == end] = np.exp(-integral)
        return survival

    return moments(simulation, sample).estimate(t.shape)
