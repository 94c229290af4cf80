"""A short rate and an intensity that share independent square-root factors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.models.cir import Cir, exponents


@dataclass(frozen=True, eq=False, repr=False)
class MultifactorCir(Record):
    r"""A short rate and an intensity that share independent square-root factors.

    With :math:`r = \sum w_i x_i` and :math:`\lambda = \sum \bar w_i x_i`, the building blocks have
    a closed form. Each factor is the process of Cox, Ingersoll and Ross (1985).

    Parameters
    ----------
    factors : iterable of Cir
        Independent of one another.
    rate_weights, intensity_weights : array_like
        One for each factor, none negative.
    """

    factors: tuple[Cir, ...]
    rate_weights: FloatArray
    intensity_weights: FloatArray

    def __init__(
        self, factors: Iterable[Cir], rate_weights: ArrayLike, intensity_weights: ArrayLike
    ) -> None:
        factors = tuple(factors) if isinstance(factors, Iterable) else ()
        if not factors or not all(isinstance(factor, Cir) for factor in factors):
            raise ValueError("factors must be a list of one or more Cir processes")
        check.assign(self, factors=factors)
        for name, given in ("rate_weights", rate_weights), ("intensity_weights", intensity_weights):
            weights = check.non_negative(name, given)
            if weights.shape != (len(factors),):
                raise ValueError(f"{name} must have shape ({len(factors)},); got {weights.shape}")
            check.assign(self, **{name: weights})
        levels = [max(factor.initial, factor.mean) for factor in factors]
        check.decimals("the rate's level", self.rate_weights @ levels, "rate")

    @property
    def knots(self) -> FloatArray:
        """Empty: the blocks are smooth."""
        return np.empty(0)

    def _scaled(self, weights: FloatArray) -> list[Cir]:
        """A multiple of a CIR process is another one."""
        return [
            Cir(
                w * p.initial, p.speed, w * p.mean, np.sqrt(w) * p.vol, p.jump_rate, w * p.jump_mean
            )
            for p, w in zip(self.factors, weights, strict=True)
        ]

    def bond(self, t: ArrayLike) -> FloatArray:
        """The default-free bond."""
        return np.prod([p.survival(t) for p in self._scaled(self.rate_weights)], axis=0)

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        """The zero-recovery bond."""
        total = self.rate_weights + self.intensity_weights
        return np.prod([p.survival(t) for p in self._scaled(total)], axis=0)

    def default_density(self, t: ArrayLike) -> FloatArray:
        """The risky bond times the intensity's share of each factor's forward rate."""
        total = self.rate_weights + self.intensity_weights
        shares = self.intensity_weights / np.where(total > 0, total, 1)
        return self.risky_bond(t) * np.tensordot(
            shares, [p.hazard(t) for p in self._scaled(total)], 1
        )

    def _delay_covariance(self, t: FloatArray, paid: FloatArray) -> FloatArray:
        total = self.rate_weights + self.intensity_weights
        shares = self.rate_weights / np.where(total > 0, total, 1)
        covariance = np.zeros(t.shape)
        pairs = zip(self._scaled(self.rate_weights), self._scaled(total), shares, strict=True)
        for rate, both, share in pairs:
            # This factor's part of the bond from t to `paid` is exp(a - c × its rate then).
            _, c = rate.coefficients(paid - t)
            covariance += _log_mean(both, t, c * share) - _log_mean(rate, t, c)
        return covariance

    def correlation(self) -> float:
        """Today's correlation between the diffusive moves of the rate and the intensity."""
        deviations = np.array([p.vol * np.sqrt(p.initial) for p in self.factors])
        rate, intensity = self.rate_weights * deviations, self.intensity_weights * deviations
        if not (rate.any() and intensity.any()):
            raise ValueError("there is no correlation: the rate or the intensity has no volatility")
        return float(rate @ intensity / np.linalg.norm(rate) / np.linalg.norm(intensity))


def _log_mean(p: Cir, t: FloatArray, s: FloatArray) -> FloatArray:
    """The logarithm of the mean of exp(-s y) at `t`, with paths weighted by their discount."""
    a, c = exponents(p, t, s)
    return a - c * p.initial + p.cumulative_hazard(t)


def shared_factor_bonds(
    model: MultifactorCir, t: float, maturity: float, states: Sequence[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """The default-free and the zero-recovery bond at `t`, given the factors then."""
    check.require("maturity", maturity, maturity >= t, f"{t:g} or later")

    def bond(weights: FloatArray) -> FloatArray:
        exponent = np.zeros(states[0].shape)
        for scaled, weight, state in zip(model._scaled(weights), weights, states, strict=True):
            a, c = scaled.coefficients(maturity - t)
            exponent += a - c * weight * state
        return np.exp(exponent)

    return bond(model.rate_weights), bond(model.rate_weights + model.intensity_weights)
