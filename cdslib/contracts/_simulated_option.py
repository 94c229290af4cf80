"""A European option on a CDS under random rates, by simulation to its expiry."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from cdslib._checks import FloatArray
from cdslib._quadrature import split, time_grid
from cdslib.contracts._european import European
from cdslib.contracts._future_legs import FutureLegs
from cdslib.contracts.cds import Cds
from cdslib.methods.grids import FactorGrid
from cdslib.models.ssrd import Ssrd, is_correlated, require_ssrd
from cdslib.origin import require_fixed_volatility
from cdslib.simulation.engine import Draws, Estimate, Simulation, moments
from cdslib.simulation.factors import Walk

#: Protection and the annuity on the start date, stacked, given the two factors of each path then.
LegsAtExpiry: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]

_POINTS, _STEP, _FEWEST_STEPS = 20, 1 / 12, 24  # of the PDE


def simulate_option(
    option: European,
    model: Ssrd,
    legs_of: Callable[[Cds, Ssrd], LegsAtExpiry],
    simulation: Simulation,
) -> Estimate:
    """The price of a `Swaption`, given a way to value its CDS at expiry."""
    require_ssrd(model)
    require_fixed_volatility(model.origin)
    cds, rate = option._underlying(model.origin), model.rate
    random_rate = rate.process.vol > 0 or rate.process.has_jumps
    if random_rate:
        walk = Walk(simulation, cds.expiry, model.intensity, (rate, model.rho))
    else:
        walk = Walk(simulation, cds.expiry, model.intensity)
    legs, early_loss = legs_of(option.cds, model), option._early_loss(cds.recovery)
    strike, sign = np.asarray(option.strike).reshape(-1, 1), 1 if option.side == "payer" else -1

    def sample(draws: Draws) -> FloatArray:
        *_, (_, tracks) = walk.run(draws)
        alive, y = tracks[0].decay, tracks[0].state
        if random_rate:
            x, discount = tracks[1].state, tracks[1].decay
        else:  # with no noise, the factor's forward rate is its state
            x, discount = rate.process.hazard([cds.expiry]), model.bond(cds.expiry)
        protection, annuity = legs(x, y)
        payoff = alive * np.maximum(sign * (protection - strike * annuity), 0)
        return discount * (payoff + early_loss * (1 - alive))

    return moments(simulation, sample).estimate(option.strike.shape)


@lru_cache(4)  # runs that differ in their seed, strike or side share them
def uncorrelated_legs(cds: Cds, model: Ssrd) -> LegsAtExpiry:
    """The closed form, in which the factors are independent after expiry.

    A curve of its own for each path would cost more than the path, so it is interpolated.
    """
    legs = FutureLegs(cds, cds._one_recovery(model.origin), model.knots, order=3)
    exact, life = legs.given_states(model.rate, model.intensity), cds.dates[-1] - cds.dates[0]

    def interpolated(x: FloatArray, y: FloatArray) -> FloatArray:
        (down, x_weights), (across, y_weights) = _chebyshev(x, life), _chebyshev(y, life)
        nodes = down.repeat(across.size), np.tile(across, down.size)
        table = exact(*nodes).reshape(2, down.size, across.size)
        return np.sum(table @ y_weights * x_weights, axis=1)

    return interpolated


def _chebyshev(states: FloatArray, life: float) -> tuple[FloatArray, FloatArray]:
    """Nodes that span the states, and a row for each node with its weight in every state.

    A leg is a sum of exp(-c × state), with no c above the `life` of the CDS. In the logarithm of
    1 + life × state, such a sum is bounded within π/2 of the real line. That sets the degree at
    which a polynomial gives it to rounding, however far the states spread.
    """
    low = states.min()
    logs = np.log(1 + life * (states - low))
    if (half := logs.max() / 2) < 1e-15:
        return states[:1], np.ones((1, states.size))
    degree = 1 + int(30 / np.arcsinh(np.pi / 2 / half))
    nodes = chebpts1(degree + 1)
    at_nodes, at_states = (chebvander(u, degree).T for u in (nodes, logs / half - 1))
    return low + np.expm1(half * (nodes + 1)) / life, np.linalg.inv(at_nodes) @ at_states


@lru_cache(4)
def correlated_legs(cds: Cds, model: Ssrd) -> LegsAtExpiry:
    """The closed form, plus the effect of correlation.

    The PDE is solved with the correlation and without, so that most of its grid's error cancels.
    """
    from scipy.interpolate import RectBivariateSpline

    closed_form = uncorrelated_legs(cds, model)
    if not is_correlated(model):
        return closed_form
    grid, independent = (
        FactorGrid.of(each, _POINTS, cds.dates[-1], kinks=False)
        for each in (model, replace(model, rho=0.0))
    )
    if 1 in grid.today.shape:  # a factor that does not move correlates with nothing
        return closed_form
    effect = _on_grid(cds, model, grid) - _on_grid(cds, model, independent)
    effect[0] *= 1 - cds._one_recovery(model.origin)
    # The effect is smooth in the roots of the factors.
    splines = [
        RectBivariateSpline(*(np.sqrt(axis.nodes) for axis in grid.axes), leg) for leg in effect
    ]
    return lambda x, y: closed_form(x, y) + [leg.ev(np.sqrt(x), np.sqrt(y)) for leg in splines]


def _on_grid(cds: Cds, model: Ssrd, grid: FactorGrid) -> FloatArray:
    """Protection per unit loss and the annuity at each node, worked back to the start date."""
    dates, is_running = cds.dates, cds.payoff == "running"
    step = min(_STEP, (dates[-1] - dates[0]) / _FEWEST_STEPS)
    times = time_grid(split(dates, model.knots), step)
    times = times[times >= dates[0]]
    decays = np.exp(-np.diff(model.integrated_shifts(times).sum(axis=0)))
    middles = (times[:-1] + times[1:]) / 2
    shifts, firsts = model.intensity.shift(middles), times.searchsorted(dates)

    legs, (x, y) = np.zeros((2, *grid.today.shape)), grid.factors(0.0)
    for first, last in reversed(list(pairwise(firsts))):
        # A postponed loss is a sure payment at the end of the period, less one on survival.
        opens, closes = times[first], times[last]
        is_full = cds.payoff == "postponed_full_coupon"
        sure = np.array([not is_running, is_full * (closes - opens)]).reshape(2, 1, 1)
        legs -= sure
        legs[1] += closes - opens
        for i in reversed(range(first, last)):
            defaults = is_running * (y + shifts[i]) * (times[i + 1] - times[i])
            half = np.multiply.outer([1, middles[i] - opens], defaults) / 2
            legs = decays[i] * grid.step(legs + half, times[i], times[i + 1]) + half
        if not is_running:
            legs += sure * model.rate.conditional_survival(opens, closes, x)
    return legs
