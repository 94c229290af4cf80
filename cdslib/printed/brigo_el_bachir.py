"""Brigo and El-Bachir (2006): the survival formula, Black's formula and the simulation."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.contracts._simulated_option import simulate_option, uncorrelated_legs
from cdslib.contracts.swaption import Swaption
from cdslib.models.cir import Cir
from cdslib.models.ssrd import Ssrd
from cdslib.printed.lan import cir_bond
from cdslib.simulation.engine import Estimate, Options, Simulation


def singular_jump_mean(p: Cir) -> float:
    """The jump size (h - κ)/2 that the paper excludes."""
    return float(np.sqrt(p.speed**2 + 2 * p.vol**2) - p.speed) / 2


def jump_factor(p: Cir, t: ArrayLike) -> FloatArray:
    """The factor ζ of (16). At the excluded jump size the paper says it is 1."""
    t, h, size = check.years("t", t), np.sqrt(p.speed**2 + 2 * p.vol**2), p.jump_mean
    if size == singular_jump_mean(p):
        return np.ones_like(t)
    total = h + p.speed + 2 * size
    base = 2 * h * np.exp(total * t / 2) / (2 * h + total * np.expm1(h * t))
    return base ** (2 * p.jump_rate * size / (p.vol**2 - 2 * p.speed * size - 2 * size**2))


def survival(p: Cir, t: ArrayLike) -> FloatArray:
    """Equations (13) to (18) with no shift: the CIR bond times ζ."""
    return cir_bond(p, t) * jump_factor(p, t)


def black_payer(
    annuity: float, forward: float, strike: ArrayLike, vol: float, expiry: float
) -> FloatArray:
    """Equation (9)."""
    strike, deviation = check.positive("strike", strike), vol * np.sqrt(expiry)
    d1, d2 = ((np.log(forward / strike) + sign * deviation**2 / 2) / deviation for sign in (1, -1))
    return annuity * (forward * ndtr(d1) - strike * ndtr(d2))


def simulate_price(option: Swaption, model: Ssrd, **options: Unpack[Options]) -> Estimate:
    """The paper's simulation: correlation acts until expiry, and the CDS is then valued without it.

    A seed gives the same paths as in `cdslib.Swaption.simulate_price`, which has no such shortcut.

    Parameters
    ----------
    option : Swaption
    model : Ssrd
    **options
        `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
        `allow_negative`, as in `Simulation`.

    Returns
    -------
    Estimate
        Per unit notional, with the shape of the option's `strike`.
    """
    return simulate_option(option, model, uncorrelated_legs, Simulation(**options))
