"""Brigo and Alfonsi's Gaussian mapping of two correlated CIR factors."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import average
from cdslib._record import Record
from cdslib._special import decay_integral
from cdslib._warnings import ApproximationWarning, warn
from cdslib.models.cir import Cir, expected_state
from cdslib.models.gaussian import integral_covariance, state_covariance
from cdslib.models.ssrd import Ssrd, is_correlated, require_ssrd
from cdslib.origin import Origin


class MappingTerms(NamedTuple):
    r"""The steps of the mapping. Here x and y are the Gaussian factors, with no shifts."""

    rate_vol: FloatArray
    """Mapped volatility of x."""
    intensity_vol: FloatArray
    """Mapped volatility of y."""
    m1: FloatArray
    r""":math:`E[y_t \exp(-\int(x+y))]`."""
    m2: FloatArray
    r""":math:`E[\exp(-\int(x+y))]`."""
    m3: FloatArray
    r""":math:`E[y_t \exp(-\int y)]`."""
    correction: FloatArray
    """What is added to `m1` to make it exact at zero correlation."""


@dataclass(frozen=True, eq=False, repr=False)
class GaussianMapping(Record):
    """Approximate building blocks of an `Ssrd`, from Gaussian stand-ins for its factors.

    At each maturity, each factor is replaced by the Vasicek process with the same drift and the
    same bond price. The result is exact at zero correlation. Otherwise it tends to overstate
    the effect of correlation, the more so the more volatile the factors are, and it can err
    either way when a factor starts far from its mean. `Pde` is the reference. The mapping is from
    Brigo and Alfonsi (2005).

    Parameters
    ----------
    model : Ssrd
        Without jumps.
    allow_out_of_range : bool
        The mapping refuses a maturity by which a factor moves further than its own level. That is
        n > 1 in the rule of thumb of the chapter on Premia. With this it goes on, in order that
        its error can be studied, and gives an `ApproximationWarning`.

    Examples
    --------
    >>> from cdslib import Cds, Cir, Pde, Ssrd
    >>> rate, intensity = Cir(0.03, 0.4, 0.03, 0.05), Cir(0.02, 0.4, 0.03, 0.05)
    >>> model = Ssrd(rate, intensity, rho=0.5)
    >>> for blocks in GaussianMapping(model), Pde(model):
    ...     print(f"{1e4 * Cds(5).par_spread(blocks):.1f} bp")
    152.9 bp
    152.9 bp
    """

    model: Ssrd
    allow_out_of_range: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        require_ssrd(self.model, without_jumps="GaussianMapping")
        check.flag("allow_out_of_range", self.allow_out_of_range)

    @property
    def origin(self) -> Origin:
        """What the model's curves were fitted to."""
        return self.model.origin

    @property
    def knots(self) -> FloatArray:
        """The model's knots."""
        return self.model.knots

    def terms(self, t: ArrayLike) -> MappingTerms:
        """The mapped volatilities and the Gaussian expectations at maturity `t`."""
        t = check.years("t", t)
        x, y = self.model.rate.process, self.model.intensity.process
        x_vol, y_vol = _mapped_vol(x, t), _mapped_vol(y, t)
        coupling = self.model.rho * x_vol * y_vol
        x_bond, y_bond = x.survival(t), y.survival(t)
        # For jointly normal A and B, E[B exp(-A)] = (E[B] - cov(A, B)) E[exp(-A)].
        own = expected_state(y, t) - y_vol**2 * state_covariance(y.speed, y.speed, t)
        m2 = x_bond * y_bond * np.exp(coupling * integral_covariance(x.speed, y.speed, t))
        m1 = m2 * (own - coupling * state_covariance(y.speed, x.speed, t))
        return MappingTerms(
            x_vol, y_vol, m1, m2, y_bond * own, x_bond * y_bond * (y.hazard(t) - own)
        )

    def bond(self, t: ArrayLike) -> FloatArray:
        """The model's discount factor."""
        return self.model.bond(t)

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        """The zero-recovery bond."""
        self._check_range(t)
        return self._shifts(t) * self.terms(t).m2

    def default_density(self, t: ArrayLike) -> FloatArray:
        """The discounted default density."""
        self._check_range(t)
        terms = self.terms(t)
        shifted = self.model.intensity.shift(t) * terms.m2
        return self._shifts(t) * (shifted + terms.m1 + terms.correction)

    def _delay_covariance(self, t: FloatArray, paid: FloatArray) -> FloatArray:
        x, y = self.model.rate.process, self.model.intensity.process
        coupling = self.model.rho * _mapped_vol(x, t) * _mapped_vol(y, t)
        return coupling * decay_integral(x.speed, paid - t) * state_covariance(x.speed, y.speed, t)

    def _shifts(self, t: ArrayLike) -> FloatArray:
        return np.exp(-self.model.integrated_shifts(t).sum(axis=0))

    def _check_range(self, t: ArrayLike) -> None:
        t = check.years("t", t)
        x, y = self.model.rate.process, self.model.intensity.process
        if is_correlated(self.model) and (_moves_too_far(x, t) or _moves_too_far(y, t)):
            problem = (
                "at this maturity a factor moves further than its own level, so the Gaussian "
                "mapping may be far off; price on Pde(model)"
            )
            if not self.allow_out_of_range:
                raise ValueError(f"{problem}, or pass allow_out_of_range=True to see its error")
            warn(problem, ApproximationWarning)


def _moves_too_far(p: Cir, t: FloatArray) -> bool:
    """Whether noise and drift carry the factor further than its average level, by any `t`."""
    gap, reach = p.initial - p.mean, decay_integral(p.speed, t)
    movement = (p.vol**2 + p.speed * abs(gap)) * reach
    area = p.mean * t + gap * reach  # the average level, times t
    return bool((movement * t > area).any())


def _mapped_vol(p: Cir, t: FloatArray) -> FloatArray:
    """Volatility of the Vasicek process with the same drift and the same bond price at `t`.

    Equating the two prices directly gives 0/0 for small times, speeds and volatilities. But in
    either model the bond's convexity is an integral, along the mean path, of the variance rate
    times the squared duration, and a ratio of those integrals has no cancellation.
    """
    t, speed = np.maximum(t, 1e-30), 2 * np.hypot(p.speed, 2 * p.vol)
    square_root = average(
        lambda u: expected_state(p, t[..., np.newaxis] - u) * p.coefficients(u)[1] ** 2, t, speed
    )
    return p.vol * np.sqrt(
        square_root / average(lambda u: decay_integral(p.speed, u) ** 2, t, speed)
    )
