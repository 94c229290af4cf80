"""Elementary functions in forms that keep their accuracy at removable singularities."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, log1p

from cdslib._checks import FloatArray


def decay_integral(speed: ArrayLike, t: ArrayLike) -> FloatArray:
    """(1 - exp(-speed t)) / speed, which is t at zero speed."""
    return np.multiply(t, exprel(-np.multiply(speed, t)))


def log1p_ratio(x: FloatArray) -> FloatArray:
    """log(1 + x) / x, which is 1 at zero. SciPy's log1p is accurate for complex x too."""
    tiny = np.abs(x) < 1e-100
    safe = np.where(tiny, 1.0, x)
    return np.where(tiny, 1.0, log1p(safe) / safe)
