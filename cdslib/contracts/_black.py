"""Black's formula for the time value of an option, and its inverse."""

import numpy as np
from scipy.special import ndtr

from cdslib._checks import FloatArray


def time_value(forward: float, strike: FloatArray, deviation: FloatArray) -> FloatArray:
    """Value of the out-of-the-money option per unit annuity; `deviation` is vol × √expiry."""
    low, high = np.minimum(forward, strike), np.maximum(forward, strike)
    deviation = np.maximum(deviation, 1e-100)
    with np.errstate(divide="ignore"):  # a zero forward gives d = -inf, which is right
        d = np.log(low / high) / deviation
    return np.maximum(low * ndtr(d + deviation / 2) - high * ndtr(d - deviation / 2), 0)


def implied_deviation(forward: float, strike: FloatArray, value: FloatArray) -> FloatArray:
    """Invert `time_value`, for values strictly between zero and min(forward, strike)."""
    low, high = np.full(value.shape, -40.0), np.full(value.shape, 4.0)
    for _ in range(56):  # bisection of the logarithm, to rounding
        middle = (low + high) / 2
        above = time_value(forward, strike, np.exp(middle)) > value
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.exp(low)
