"""Black's formula for the time value of an option, and its inverse."""

import numpy as np
from scipy.special import ndtr

from cdslib._checks import FloatArray


def time_value(forward: float, strike: FloatArray, deviation: FloatArray) -> FloatArray:
    """Value of the out-of-the-money option per unit annuity; `deviation` is vol × √expiry."""
    less, more = np.minimum(forward, strike), np.maximum(forward, strike)
    deviation = np.maximum(deviation, 1e-100)
    with np.errstate(divide="ignore"):  # a zero forward gives d = -inf, which is right
        d = np.log(less / more) / deviation + deviation / 2
    return _value(less, more, d, deviation)


def _value(less: FloatArray, more: FloatArray, d: FloatArray, deviation: FloatArray) -> FloatArray:
    return np.maximum(less * ndtr(d) - more * ndtr(d - deviation), 0)


def implied_deviation(
    forward: float | FloatArray, strike: FloatArray, value: FloatArray
) -> FloatArray:
    """Invert `time_value`, for values strictly between zero and min(forward, strike).

    This is Newton's method on the logarithms of both, which bisects where it would leave its
    bracket. A value out of range gives the end of the bracket.
    """
    low, high = np.full(value.shape, -40.0), np.full(value.shape, 4.0)
    with np.errstate(all="ignore"):  # a guess far out gives 0/0, and so a bisection
        less, more = np.minimum(forward, strike), np.maximum(forward, strike)
        distance, scale = np.log(more / less), less / np.sqrt(2 * np.pi)
        # At the money the value is about 0.4 × forward × deviation. Further out it needs more.
        guess = np.log(2.5 * value / forward + distance / 2)
        guess = np.clip(np.nan_to_num(guess), low, high)
        for _ in range(100):
            deviation = np.exp(guess)
            d = deviation / 2 - distance / deviation
            found = _value(less, more, d, deviation)
            too_high = found > value
            low, high = np.where(too_high, low, guess), np.where(too_high, guess, high)
            slope = scale * deviation * np.exp(d * d / -2) / found
            newton = guess - np.log(found / value) / slope
            better = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
            change, guess = np.abs(better - guess), better
            if (change < 1e-8).all():  # Newton's last step has doubled these digits
                break
    return np.exp(guess)
