"""Elementary functions in forms that keep their accuracy at removable singularities."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, log1p

from cdslib._checks import FloatArray


def decay_integral(speed: ArrayLike, t: ArrayLike) -> FloatArray:
    """(1 - exp(-speed t)) / speed, which is t at zero speed."""
    if isinstance(speed, float) and speed > 1e-8:  # the usual case, at a third of the cost
        return np.expm1(np.multiply(t, -speed)) / -speed
    return np.multiply(t, exprel(-np.multiply(speed, t)))


def log1p_ratio(x: FloatArray) -> FloatArray:
    """log(1 + x) / x, which is 1 at zero. SciPy's log1p is accurate for complex x too."""
    x = np.where(np.abs(x) < 1e-100, 1e-100, x)
    return (log1p(x) if x.dtype.kind == "c" else np.log1p(x)) / x
