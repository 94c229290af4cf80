"""Lan (2011): the discrete scheme (5.18), and the other equations as printed."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.optimize import brentq

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.curves import DiscountCurve, SurvivalCurve, schedule
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted
from cdslib.origin import Origin


def scheme_terms(
    discount: DiscountCurve, curve: SurvivalCurve, maturity: float, frequency: int = 4
) -> FloatArray:
    """The three sums of (5.18): accrual, coupons and protection per unit loss."""
    dates = schedule(0.0, maturity, frequency)
    t, alpha = dates[1:], np.diff(dates)
    coupon = discount.factor(t) * curve.survival(t) * alpha
    default = coupon * curve.hazard(t)
    return np.array([default @ alpha, coupon.sum(), default.sum()])


def bootstrap(
    tenors: ArrayLike,
    spreads: ArrayLike,
    discount: DiscountCurve,
    recovery: float,
    *,
    frequency: int = 4,
    accrual_weight: float = 1.0,
) -> SurvivalCurve:
    """One name's hazards from (5.18), tenor by tenor as in (5.19).

    The thesis states quarterly steps. To test other readings, change `frequency`, or scale the
    accrual sum by `accrual_weight`: 4 turns its α² into α.
    """
    quotes = check.positive("spreads", labels.in_order_of(tenors, spreads))
    tenors, quotes = check.term_structure("tenors", tenors, "spreads", quotes)
    loss = 1 - check.scalar("recovery", check.recovery_rate(recovery))
    frequency = check.count("frequency", frequency)
    weight = check.scalar("accrual_weight", check.non_negative("accrual_weight", accrual_weight))
    check.require("tenors", tenors, tenors * frequency % 1 == 0, "whole numbers of steps")
    hazards: list[float] = []

    def value(hazard: float, k: int) -> float:
        curve = SurvivalCurve(tenors[: k + 1], [*hazards, hazard])
        accrual, coupons, protection = scheme_terms(discount, curve, tenors[k], frequency)
        return float(loss * protection - quotes[k] * (weight * accrual + coupons))

    for k, tenor in enumerate(tenors):
        # Past one default per step, the scheme's protection leg falls as the hazard rises.
        if value(0.0, k) > 0 or value(frequency, k) < 0:
            raise ValueError(f"spreads has no solution at {tenor:g}y under scheme (5.18)")
        hazards.append(brentq(value, 0.0, frequency, args=(k,), xtol=1e-15))
    return SurvivalCurve(tenors, hazards, origin=Origin(contract="idealised", recovery=recovery))


def integral_terms(
    discount: DiscountCurve, curve: SurvivalCurve, maturity: float, start: float = 0.0
) -> FloatArray:
    """The three terms of (4.10), in the order of `scheme_terms`, by quadrature.

    As in the line after (4.7), the hazard is cumulated from the contract's start.
    """

    def bond(u: float) -> float:
        return float(discount.factor(u) * curve.survival(u) / curve.survival(start))

    terms = np.zeros(3)
    for a, b in pairwise(schedule(start, maturity, 4)):
        hazard = curve.hazard(b)
        accrual = quad(lambda u, a=a: (u - a) * bond(u), a, b, epsabs=1e-13)[0]
        terms += hazard * accrual, (b - a) * bond(b), hazard * quad(bond, a, b, epsabs=1e-13)[0]
    return terms


def protection_without_intensity(
    discount: DiscountCurve, curve: SurvivalCurve, end: float
) -> float:
    """The last line of (5.6), per unit loss: the integral of the risky bond alone."""
    knots = np.minimum(np.union1d(discount.knots, curve.knots), end)
    return float(quad(lambda u: discount.factor(u) * curve.survival(u), 0, end, points=knots)[0])


def cir_bond(p: Cir, t: ArrayLike) -> FloatArray:
    """The bond price (5.3)."""
    t, h, denominator = _cir_terms(p, t)
    a = (2 * h * np.exp((p.speed + h) * t / 2) / denominator) ** (2 * p.speed * p.mean / p.vol**2)
    return a * np.exp(-2 * np.expm1(t * h) / denominator * p.initial)


def cir_forward(p: Cir, t: ArrayLike) -> FloatArray:
    """The model's forward rate, in (5.23)."""
    t, h, denominator = _cir_terms(p, t)
    pull = 2 * p.speed * p.mean * np.expm1(t * h) / denominator
    return pull + p.initial * 4 * h**2 * np.exp(t * h) / denominator**2


def _cir_terms(p: Cir, t: ArrayLike) -> tuple[FloatArray, float, FloatArray]:
    t, h = check.years("t", t), np.sqrt(p.speed**2 + 2 * p.vol**2)
    return t, h, 2 * h + (p.speed + h) * np.expm1(t * h)


def market_forward(discount: DiscountCurve, t: ArrayLike, step: float = 0.25) -> FloatArray:
    """The market's forward rate in (5.23): the slope of the bond price, with no logarithm."""
    return (discount.factor(t) - discount.factor(np.add(t, step))) / step


def integrated_shift(model: Shifted, t: float) -> float:
    """The sum in section 5.6.1, which adds up quarterly hazards without their year fractions."""
    hazards = model.hazard(schedule(0.0, t, 4)[1:])
    return float(hazards.sum() + np.log(cir_bond(model.process, t)))


def solve_implicit(p: Cir, state: float, shock: float, step: float, speed: float) -> float:
    """Solve the implicit equation (5.20) by root search, with `speed` pulling on the new value.

    `shock` is the Brownian increment. The thesis prints the intensity's speed in both equations.
    """

    def residual(new: float) -> float:
        drift = p.speed * p.mean - p.vol**2 / 2 - speed * new
        return float(state + drift * step + p.vol * np.sqrt(new) * shock - new)

    return float(brentq(residual, 0.0, 100.0, xtol=1e-16))


def implicit_step(p: Cir, state: float, shock: float, step: float) -> float:
    """Its closed form, (5.21) and (5.22)."""
    damping = 1 + p.speed * step
    delta = (p.vol * shock) ** 2 + 4 * (state + (p.speed * p.mean - p.vol**2 / 2) * step) * damping
    return float(((p.vol * shock + np.sqrt(delta)) / (2 * damping)) ** 2)
