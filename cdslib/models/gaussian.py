"""Gaussian models of the short rate and the intensity."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import average
from cdslib._record import Record
from cdslib._special import decay_integral
from cdslib.curves import DiscountCurve, Survival
from cdslib.models.hjm import Hjm, require_curves
from cdslib.origin import Origin, origin_of_curves

BondVols: TypeAlias = Callable[[FloatArray, FloatArray], Sequence[ArrayLike]]


@dataclass(frozen=True)
class GaussianFactor:
    r"""A Gaussian factor that starts at zero: :math:`dx = -\kappa x\, dt + \sigma\, dW`."""

    speed: float
    vol: float

    def __post_init__(self) -> None:
        for name in ("speed", "vol"):
            check.assign(
                self, **{name: check.scalar(name, check.non_negative(name, getattr(self, name)))}
            )
        check.decimals("vol", self.vol, "rate")

    def deviation(self, t: ArrayLike) -> FloatArray:
        """Standard deviation at `t`."""
        return self.vol * np.sqrt(decay_integral(2 * self.speed, check.years("t", t)))


@dataclass(frozen=True, eq=False, repr=False)
class _FittedGaussian(Record):
    """Blocks of a Gaussian model that is fitted to both kinds of bond."""

    discount: DiscountCurve
    curve: Survival

    @property
    def origin(self) -> Origin:
        """What the curves were fitted to."""
        return origin_of_curves(self.discount, self.curve)

    @property
    def knots(self) -> FloatArray:
        """The knots of both curves."""
        return np.union1d(self.discount.knots, self.curve.knots)

    def bond(self, t: ArrayLike) -> FloatArray:
        """The discount factor."""
        return self.discount.factor(t)

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        """The zero-recovery bond, which is the same at every correlation."""
        return self.discount.factor(t) * self.curve.survival(t)

    def default_density(self, t: ArrayLike) -> FloatArray:
        r""":math:`\bar B(t)\,[h(t) + \mathrm{cov}(r_t, \int_0^t \lambda)]`."""
        covariance = self._covariance(check.years("t", t))
        return self.risky_bond(t) * (self.curve.hazard(t) + covariance)

    def _covariance(self, t: FloatArray) -> FloatArray:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class Gaussian(_FittedGaussian):
    """A Hull-White short rate and intensity, correlated, with building blocks in closed form.

    Each is a `GaussianFactor` plus the shift that fits today's bonds of both kinds. The factor is
    that of Vasicek (1977), and the fit is from Hull and White (1990).

    Parameters
    ----------
    discount : DiscountCurve
    curve : SurvivalCurve
        Of one name: the zero-recovery bond over the default-free one. It is the probability of
        survival only at ``rho=0``. `Ssrd` fits that probability instead, so correlation moves
        a CDS the opposite way in the two models.
    rate, intensity : GaussianFactor
    rho : float
    """

    rate: GaussianFactor
    intensity: GaussianFactor
    rho: float = 0.0

    def __post_init__(self) -> None:
        require_curves(self.discount, self.curve)
        if not (
            isinstance(self.rate, GaussianFactor) and isinstance(self.intensity, GaussianFactor)
        ):
            raise ValueError("rate and intensity must each be a GaussianFactor(speed, vol)")
        check.assign(self, rho=check.correlation(self.rho))

    def _covariance(self, t: FloatArray) -> FloatArray:
        coupling = self.rho * self.rate.vol * self.intensity.vol
        return coupling * state_covariance(self.rate.speed, self.intensity.speed, t)

    def _delay_covariance(self, t: FloatArray, paid: FloatArray) -> FloatArray:
        return decay_integral(self.rate.speed, paid - t) * self._covariance(t)

    def _convexities(self, t: ArrayLike) -> FloatArray:
        """What the forward rate and the spread lose to the factors' variance, stacked."""
        x, y = (f.vol * decay_integral(f.speed, t) for f in (self.rate, self.intensity))
        return np.stack([x * x / 2, y * y / 2 + self.rho * x * y])

    def _integrated_convexities(self, t: FloatArray) -> FloatArray:
        return t * average(self._convexities, t, 2 * max(self.rate.speed, self.intensity.speed))

    def shifts(self, t: ArrayLike) -> FloatArray:
        """The means of the short rate and of the intensity at `t`, stacked."""
        return np.stack([self.discount.forward(t), self.curve.hazard(t)]) + self._convexities(t)

    def integrated_shifts(self, t: ArrayLike) -> FloatArray:
        """Integrals of `shifts` from 0 to `t`."""
        t = check.years("t", t)
        curves = np.stack([self.discount.factor(t), self.curve.survival(t)])
        return self._integrated_convexities(t) - np.log(curves)

    def conditional_bonds(
        self, t: float, maturity: float, x: ArrayLike, y: ArrayLike
    ) -> FloatArray:
        """The default-free and the zero-recovery bond at `t`, stacked, given the factors then."""
        check.finite("t", t)
        check.finite("maturity", maturity)
        check.require("maturity", maturity, maturity >= t, f"{t:g} or later")
        life = np.asarray(maturity - t, dtype=float)
        fixed = self.integrated_shifts(maturity) - self.integrated_shifts(t)
        fixed -= self._integrated_convexities(life)
        rate = fixed[0] + decay_integral(self.rate.speed, life) * np.asarray(x)
        spread = fixed[1] + decay_integral(self.intensity.speed, life) * np.asarray(y)
        return np.exp(-np.stack(np.broadcast_arrays(rate, rate + spread)))

    def negative_intensity_probability(self, t: ArrayLike) -> FloatArray:
        """Probability that the intensity is below zero at `t`."""
        return ndtr(-self.shifts(t)[1] / np.maximum(self.intensity.deviation(t), 1e-300))

    def hjm(self) -> Hjm:
        """The same model, as whole curves on two factors."""
        return Hjm(self.discount, self.curve, self._rate_vols, self._spread_vols)

    def _rate_vols(self, t: float, maturity: FloatArray, *_: FloatArray) -> list[ArrayLike]:
        return [self.rate.vol * np.exp(self.rate.speed * (t - maturity)), 0.0]

    def _spread_vols(self, t: float, maturity: FloatArray, *_: FloatArray) -> list[ArrayLike]:
        vol = self.intensity.vol * np.exp(self.intensity.speed * (t - maturity))
        return [self.rho * vol, np.sqrt(1 - self.rho**2) * vol]


@dataclass(frozen=True, eq=False, repr=False)
class MultifactorGaussian(_FittedGaussian):
    """A Gaussian model on any number of factors, given by the volatilities of its bonds.

    It is the Gaussian case of the model of Heath, Jarrow and Morton (1992), with default as in
    Schönbucher (2003).

    Parameters
    ----------
    discount, curve
        As in `Gaussian`.
    bond_vols, risky_bond_vols : callable
        ``vols(t, T)`` takes arrays of times and maturities and returns a list with one
        volatility for each factor. Each must be smooth, and zero at ``t = T``.
    """

    bond_vols: BondVols
    risky_bond_vols: BondVols

    def __post_init__(self) -> None:
        require_curves(self.discount, self.curve)
        if not (callable(self.bond_vols) and callable(self.risky_bond_vols)):
            raise ValueError("bond_vols and risky_bond_vols must be functions of (t, T)")
        at_maturity = self._vols(np.ones(1), np.ones(1))
        check.require("a bond's volatility", at_maturity, abs(at_maturity) < 1e-12, "zero at t = T")

    def _vols(self, t: ArrayLike, maturity: ArrayLike) -> FloatArray:
        """The default-free bond's volatilities and what the risky one has on top, stacked."""
        times = np.broadcast_arrays(t, maturity)
        safe, risky = (
            check.finite(name, [np.broadcast_to(v, times[0].shape) for v in vols(*times)])
            for name, vols in [
                ("bond_vols", self.bond_vols),
                ("risky_bond_vols", self.risky_bond_vols),
            ]
        )
        if len(safe) != len(risky):
            raise ValueError(
                f"bond_vols has {len(safe)} factors but risky_bond_vols has {len(risky)}"
            )
        return np.stack([safe, risky - safe])

    def _slopes(self, t: ArrayLike, maturity: FloatArray) -> FloatArray:
        """Derivative of `_vols` in maturity, from above, where they are sure to be defined."""
        here, near, far = (self._vols(t, maturity + k * 1e-5) for k in range(3))
        return (4 * near - 3 * here - far) / 2e-5

    def _covariance(self, t: FloatArray) -> FloatArray:
        end = t[..., np.newaxis]
        return t * average(
            lambda s: (self._slopes(s, end)[0] * self._vols(s, end)[1]).sum(axis=0), t
        )

    def _delay_covariance(self, t: FloatArray, paid: FloatArray) -> FloatArray:
        def product(s: FloatArray) -> FloatArray:
            safe, excess = self._vols(s, t[..., np.newaxis])
            return ((self._vols(s, paid[..., np.newaxis])[0] - safe) * excess).sum(axis=0)

        return t * average(product, t)

    def hjm(self) -> Hjm:
        """The same model, as whole curves."""
        return Hjm(self.discount, self.curve, self._rate_vols, self._spread_vols)

    def _rate_vols(self, t: float, maturity: FloatArray, *_: FloatArray) -> list[ArrayLike]:
        return list(-self._slopes(t, maturity)[0])

    def _spread_vols(self, t: float, maturity: FloatArray, *_: FloatArray) -> list[ArrayLike]:
        return list(-self._slopes(t, maturity)[1])


def integral_covariance(a: float, b: float, t: FloatArray) -> FloatArray:
    """cov(∫x, ∫y) for factors with speeds `a` and `b`, unit volatilities and one noise.

    Quadrature is used because the closed form cancels badly at small speeds and times.
    """
    return t * average(lambda u: decay_integral(a, u) * decay_integral(b, u), t, a + b)


def state_covariance(a: float, b: float, t: FloatArray) -> FloatArray:
    """cov(x at `t`, ∫y) for the same factors."""
    return t * average(lambda u: np.exp(-a * u) * decay_integral(b, u), t, a + b)
