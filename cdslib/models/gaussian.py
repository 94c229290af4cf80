"""Gaussian factors."""

import numpy as np

from cdslib._checks import FloatArray
from cdslib._quadrature import average
from cdslib._special import decay_integral


def integral_covariance(a: float, b: float, t: FloatArray) -> FloatArray:
    """cov(∫x, ∫y) for factors with speeds `a` and `b`, unit volatilities and one noise.

    Quadrature is used because the closed form cancels badly at small speeds and times.
    """
    return t * average(lambda u: decay_integral(a, u) * decay_integral(b, u), t)


def state_covariance(a: float, b: float, t: FloatArray) -> FloatArray:
    """cov(x at `t`, ∫y) for the same factors."""
    return t * average(lambda u: np.exp(-a * u) * decay_integral(b, u), t)
