"""The Cox-Ingersoll-Ross process."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._special import decay_integral, log1p_ratio


@dataclass(frozen=True)
class Cir:
    r"""A square-root process, for a short rate or a default intensity.

    .. math:: dy = \kappa(\theta - y)\, dt + \sigma \sqrt{y}\, dW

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
        Volatility :math:`\sigma`. Any parameter may be zero; none may be negative.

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

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = check.scalar(name, check.non_negative(name, getattr(self, name)))
            check.assign(self, **{name: value})

    @property
    def feller(self) -> bool:
        r"""Whether :math:`2\kappa\theta \ge \sigma^2`, so that the process never reaches zero.

        The formulas hold either way.
        """
        return 2 * self.speed * self.mean >= self.vol**2

    @property
    def knots(self) -> FloatArray:
        """Empty: the hazard rate is smooth."""
        return np.empty(0)

    def coefficients(self, t: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Return (a, c) such that survival over `t` years from the state y is exp(a - c y)."""
        t = check.non_negative("t", t)
        # The textbook form raises a ratio to the power 2 κ θ / σ², which fails as σ goes to
        # zero and overflows at long horizons. This one is the same function without either.
        root = np.hypot(self.speed, np.sqrt(2) * self.vol)
        gap = self.vol**2 / (root + self.speed) if root else 0.0
        decay = decay_integral(root, t)
        weight = self.speed * self.mean / (root - gap) if root else 0.0
        return -weight * (t - decay * log1p_ratio(-gap * decay)), decay / (1 - gap * decay)

    def cumulative_hazard(self, t: ArrayLike) -> FloatArray:
        """Minus the logarithm of `survival`."""
        a, c = self.coefficients(t)
        return c * self.initial - a

    def survival(self, t: ArrayLike) -> FloatArray:
        r""":math:`E[\exp(-\int_0^t y)]`: a survival probability or, for a rate, a bond price."""
        return np.exp(-self.cumulative_hazard(t))

    def hazard(self, t: ArrayLike) -> FloatArray:
        """Slope of `cumulative_hazard`: the hazard rate or, for a rate, the forward rate."""
        _, c = self.coefficients(t)
        slope = 1 - self.speed * c - (self.vol * c) ** 2 / 2  # the Riccati equation
        return self.speed * self.mean * c + self.initial * np.maximum(slope, 0)
