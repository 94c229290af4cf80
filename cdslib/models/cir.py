"""The Cox-Ingersoll-Ross process, with or without jumps."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._special import decay_integral, log1p_ratio


@dataclass(frozen=True)
class Cir:
    r"""A square-root process, for a short rate or a default intensity.

    .. math:: dy = \kappa(\theta - y)\, dt + \sigma \sqrt{y}\, dW + dJ

    It serves as a survival curve wherever one is asked for.

    Parameters
    ----------
    initial : float
        Value today, :math:`y_0`.
    speed : float
        Speed of mean reversion :math:`\kappa`, per year.
    mean : float
        Level :math:`\theta` to which it reverts.
    vol : float
        Volatility :math:`\sigma`.
    jump_rate, jump_mean : float
        Jumps :math:`J` arrive `jump_rate` times a year on average. They go up, by an exponential
        amount of mean `jump_mean`.

    Notes
    -----
    Any parameter may be zero; none may be negative. A `vol` of 5 or more is a slip of unit.

    The process is that of Cox, Ingersoll and Ross (1985), and the condition in `feller` is from
    Feller (1951). Survival with jumps is from Duffie and Gârleanu (2001).

    Examples
    --------
    >>> y = Cir(initial=0.01, speed=0.4, mean=0.02, vol=0.10)
    >>> print(y.survival(5).round(6), y.feller)
    0.925378 True
    """

    initial: float
    speed: float
    mean: float
    vol: float
    jump_rate: float = 0.0
    jump_mean: float = 0.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if not (isinstance(value, float) and 0 <= value < np.inf):  # a fit builds thousands
                value = check.scalar(name, check.non_negative(name, value))
            check.assign(self, **{name: float(value)})
        check.decimals("vol", self.vol, "fraction")

    @property
    def feller(self) -> bool:
        r"""Whether :math:`2\kappa\theta \ge \sigma^2`, so that the process never reaches zero.

        The formulas hold either way.
        """
        return 2 * self.speed * self.mean >= self.vol**2

    @property
    def has_jumps(self) -> bool:
        """Whether the process ever jumps."""
        return self.jump_rate > 0 and self.jump_mean > 0

    @property
    def knots(self) -> FloatArray:
        """Empty: the hazard rate is smooth."""
        return np.empty(0)

    def coefficients(self, t: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return (a, c) such that survival over `t` years from the state y is exp(a - c y)."""
        return exponents(self, check.years("t", t), 0.0)

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        """Minus the logarithm of `survival`."""
        a, c = self.coefficients(t)
        return c * self.initial - a

    def survival(self, t: ArrayLike) -> FloatArray:
        r""":math:`E[\exp(-\int_0^t y)]`: a survival probability or, for a rate, a bond price."""
        return np.exp(-self.cumulative_hazard(t))

    def hazard(self, t: ArrayLike) -> FloatArray:
        """Slope of `cumulative_hazard`: the hazard rate or, for a rate, the forward rate."""
        level, slope = hazard_coefficients(self, t)
        return level + slope * self.initial


def expected_state(p: Cir, t: float | FloatArray) -> FloatArray:
    """Mean of the process at `t`, leaving out any jumps."""
    return p.initial + (p.mean - p.initial) * -np.expm1(-p.speed * t)


def hazard_coefficients(p: Cir, t: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The hazard rate `t` years ahead is the first of these plus the second times the state."""
    _, c = p.coefficients(t)
    jumps = p.jump_rate * p.jump_mean * c / (1 + p.jump_mean * c)
    slope = 1 - p.speed * c - (p.vol * c) ** 2 / 2  # the Riccati equation
    return p.speed * p.mean * c + jumps, np.maximum(slope, 0)


def _roots(p: Cir, t: ArrayLike) -> tuple[float, float, FloatArray]:
    """(h + κ)/2, (h - κ)/2 and (1 - exp(-h t))/h, where h² = κ² + 2σ²."""
    upper = (math.hypot(p.speed, math.sqrt(2) * p.vol) + p.speed) / 2
    lower = p.vol / upper * p.vol / 2 if upper else 0.0
    return upper, lower, decay_integral(upper + lower, t)


def exponents(p: Cir, t: ArrayLike, s: Any) -> tuple[Any, Any]:
    """Return (a, c) with E[exp(-∫y - s y_t)] = exp(a - c y_0), for real or complex `s`.

    The textbook forms raise a ratio to the power 2κθ/σ², and another to 2αγ/(σ² - 2κγ - 2γ²).
    Both powers can be infinite where the function is smooth. Written with log(1 + x)/x, the two
    terms are one expression with no such point.
    """
    upper, lower, decay = _roots(p, t)
    excess = s * upper - 1

    def term(weight: float, size: float) -> Any:
        """`weight` times the integral of c / (1 + size c)."""
        if weight == 0 or upper + size == 0:
            return 0.0
        scaled = excess / (1 + size * s) * decay
        return weight / (upper + size) * (t + scaled * log1p_ratio(scaled * (lower - size)))

    a = -term(p.speed * p.mean, 0.0) - term(p.jump_rate * p.jump_mean, p.jump_mean)
    c = (s - excess * decay) / (1 + excess * lower * decay)
    return a + 0 * c, c


def transform_limit(p: Cir, t: float) -> float:
    """The negative `s` at which the expectation in `exponents` becomes infinite. Needs vol > 0."""
    upper, lower, decay = _roots(p, t)
    sizes = np.array([0.0, p.jump_mean * p.has_jumps])
    reach = (sizes + upper * (lower - sizes) * decay) / (1 + (sizes - lower) * decay)
    return float(-1 / max(reach.max(), sizes.max()))
