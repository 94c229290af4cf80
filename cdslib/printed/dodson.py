"""Dodson (2007), on Schönbucher's chapter 7: the slides' formulas as printed."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad

from cdslib._checks import FloatArray
from cdslib.blocks import Independent
from cdslib.models.gaussian import MultifactorGaussian
from cdslib.models.hjm import Hjm
from cdslib.models.multifactor_cir import MultifactorCir


def cir_blocks(model: MultifactorCir, t: float) -> FloatArray:
    """The three blocks of the CIR slide. The density has a factor w + w̄ too many.

    The slides refer to the book for H1 and H2. We take the usual CIR functions, which the
    slide's own formula for the expectation forces.
    """
    x, speed, mean, vol = np.array([(p.initial, p.speed, p.mean, p.vol) for p in model.factors]).T

    def terms(c: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        root = np.sqrt(speed**2 + 2 * c * vol**2)
        denominator = (root + speed) * np.expm1(root * t) + 2 * root
        h1 = (2 * root * np.exp((root + speed) * t / 2) / denominator) ** (
            2 * speed * mean / vol**2
        )
        h2 = 2 * np.expm1(root * t) / denominator
        return (
            np.prod(h1 * np.exp(-h2 * c * x)),
            h2,
            4 * root**2 * np.exp(root * t) / denominator**2,
        )

    total = model.rate_weights + model.intensity_weights
    risky_bond, h2, slope = terms(total)
    density = risky_bond * (model.intensity_weights * total) @ (speed * mean * h2 + x * slope)
    return np.array([terms(model.rate_weights)[0], risky_bond, density])


def gaussian_adjustment(model: MultifactorGaussian, t: float) -> float:
    """What the multifactor slide adds to the forward hazard: cov(λ_t, ∫r), not cov(r_t, ∫λ)."""

    def excess(s: FloatArray, maturity: float) -> FloatArray:
        end = np.asarray(maturity)
        return np.asarray(model.bond_vols(s, end)) - np.asarray(model.risky_bond_vols(s, end))

    def integrand(s: FloatArray) -> float:
        slope = (excess(s, t + 1e-6) - excess(s, t - 1e-6)) / 2e-6
        return float(np.asarray(model.bond_vols(s, np.asarray(t))) @ slope)

    return float(-quad(integrand, 0, t)[0])


def expected_default_time(intensity: ArrayLike, step: float) -> FloatArray:
    """The tree slide's mean time into a step of a default within it."""
    exposure = np.multiply(intensity, step)
    return (1 - exposure / np.expm1(exposure)) * step / exposure


def branching_value(
    blocks: Independent,
    maturity: float,
    steps: int,
    dividend: float,
    at_default: float,
    mended: bool = False,
) -> float:
    """The branching recursion on curves that do not move, for a claim with no final payoff.

    As listed, it updates the survival probability before using it, so a step's survival counts
    twice. `mended` makes that update the last thing in the step.
    """
    value, discount, alive = 0.0, 1.0, 1.0
    for start, end in pairwise(np.linspace(0, maturity, steps + 1)):
        discount *= float(blocks.bond(end) / blocks.bond(start))
        default = float(1 - blocks.credit.survival(end) / blocks.credit.survival(start))
        before, alive = alive, alive * (1 - default)
        paid = dividend * (end - start) * (1 - default) + at_default * default
        value += discount * (before if mended else alive) * paid
    return value


@dataclass(frozen=True, eq=False, repr=False)
class WithoutCrossTerms(Hjm):
    """An `Hjm` whose spread drift ignores the rate. The slides do not err so; it shows why not."""

    def _cross_terms(self, *_: FloatArray) -> FloatArray:
        return np.zeros((1, 1))
