"""Payments that run on a square-root factor while it is near zero.

Past the Feller condition a factor spends much of its time there. The quadratic step then has the
right mean and variance but not the right shape, which matters to a payoff that jumps close to zero.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from cdslib.methods.flows import Flows, MarketState
from cdslib.models.ssrd import Ssrd, conditional_bonds
from cdslib.simulation.engine import Simulation


def suited(simulation: Simulation, model: object, claims: Sequence[Flows]) -> Simulation:
    """With the exact scheme, if such payments are due and the user has chosen none."""
    running = [claim for claim in claims if claim.runs_on_market]
    if simulation.scheme or not running:
        return simulation
    if not (isinstance(model, Ssrd) and model.rho):
        return replace(simulation, scheme="exact")
    if any(_jumps_near_zero(claim, model, simulation.step) for claim in running):
        raise ValueError(
            "a payment jumps close to zero in a factor that fails the Feller condition, where no "
            "correlated step has the right law; price on Pde(model), or shorten step"
        )
    return simulation


def _jumps_near_zero(claim: Flows, model: Ssrd, step: float) -> bool:
    """Whether a payment makes half its move at one point, within a step's variance of zero."""
    processes = model.rate.process, model.intensity.process
    for (k, p), t in product(enumerate(processes), claim.dates[-1] * np.arange(0.05, 1, 0.1)):
        if p.feller:
            continue
        factors = np.outer([each.initial for each in processes], np.ones(100))
        factors[k] = np.linspace(0, p.vol**2 * step, 100)
        x, y = factors
        rate, intensity = factors + model.shifts(t)[:, np.newaxis]
        state = MarketState(t, (rate, intensity), partial(conditional_bonds, model, t, x=x, y=y))
        for paid in claim.dividend(state), claim.at_default(state):
            moves = np.abs(np.diff(np.broadcast_to(paid, x.shape)))
            if moves.max() > moves.sum() / 2 + 1e-12 * np.abs(paid).max():
                return True
    return False
