"""Curves, and the legs of a CDS as sums over short steps."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.legendre import leggauss

#: Discount factors or survival probabilities, with time on the last axis.
Curve: TypeAlias = Callable[[Any], Any]

_STEPS_A_QUARTER = 12  # the relative error of a leg is then about (hazard / 48)² / 12
_GAUSS = leggauss(60)


def flat(rate: float) -> Curve:
    """The curve of a constant rate."""
    return lambda t: np.exp(-rate * np.asarray(t))


def piecewise(times: Any, rates: Any, linear: bool = False) -> Curve:
    """Each rate holds up to its time, or is reached then along a line. The last holds for ever."""
    days = np.arange(30 * 360 + 1) / 360
    middles = days[1:] - 0.5 / 360
    steps = np.asarray(rates)[np.searchsorted(np.asarray(times)[:-1], middles)]
    areas = np.cumsum(np.interp(middles, times, rates) if linear else steps) / 360
    return lambda t: np.exp(-np.interp(t, days, np.append(0, areas)))


def legs(bond: Curve, survival: Curve, start: float, end: float, payoff: str = "running") -> Any:
    """Protection per unit loss and the annuity, when rates and default are independent."""
    t = np.linspace(start, end, round(4 * (end - start)) * _STEPS_A_QUARTER + 1)
    return summed_legs(t, bond(t), survival(t), payoff)


def summed_legs(t: Any, discount: Any, alive: Any, payoff: str = "running") -> Any:
    """The same from their values at evenly spaced times `t`. These may be those of one path."""
    every = round(0.25 / (t[1] - t[0]))
    on_dates, alive_on_dates = discount[..., ::every], alive[..., ::every]
    coupons = 0.25 * np.sum(on_dates[..., 1:] * alive_on_dates[..., 1:], axis=-1)
    if payoff == "running":  # a default comes in the middle of its step
        defaults = -np.diff(alive) * (discount[..., 1:] + discount[..., :-1]) / 2
        accrued = ((t[1:] + t[:-1]) / 2 - t[0]) % 0.25
        return np.array([defaults.sum(axis=-1), coupons + defaults @ accrued])
    protection = np.sum(-np.diff(alive_on_dates) * on_dates[..., 1:], axis=-1)
    owed_on_default = 0.25 if payoff == "postponed_full_coupon" else 0
    return np.array([protection, coupons + owed_on_default * protection])


def par_spread(
    bond: Curve, survival: Curve, loss: float, end: float, start: float = 0, payoff: str = "running"
) -> Any:
    """The ratio of the two legs."""
    protection, annuity = legs(bond, survival, start, end, payoff)
    return loss * protection / annuity


def andersen_coupon(
    bond: Curve, survival: Curve, loss: float, fixing: float, vol: float, cap: float = np.inf
) -> float:
    """A coupon on the five-year spread with its accrual, by quadrature against the lognormal."""
    protection, annuity = legs(bond, survival, fixing, fixing + 5)
    forward = loss * protection / annuity
    at_zero = legs(bond, flat(0), fixing, fixing + 0.25)[1]
    at_zero /= legs(bond, flat(0), fixing, fixing + 5)[1]
    today = legs(bond, survival, fixing, fixing + 0.25)[1] / annuity

    deviation = max(vol * np.sqrt(fixing), 1e-9)
    kink = np.clip(np.log(cap / forward) / deviation + deviation / 2, -8, 12)
    nodes, weights = _GAUSS
    value = 0.0
    for low, high in (-8, kink), (kink, 12):  # in standard deviations, on each side of the cap
        z = low + (high - low) * (nodes + 1) / 2
        chances = (high - low) / 2 * weights * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        spread = forward * np.exp(deviation * z - deviation**2 / 2)
        line = at_zero + (today - at_zero) * spread / forward
        value += chances @ (line * np.minimum(spread, cap))
    return float(annuity * value)
