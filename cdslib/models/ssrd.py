"""The shifted square-root diffusion model: a short rate and an intensity, correlated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted, as_shifted
from cdslib.origin import Origin, joint_origin, require_fixed_volatility


@dataclass(frozen=True, eq=False, repr=False)
class Ssrd(Record):
    r"""A CIR++ short rate and intensity, whose Brownian motions have correlation :math:`\rho`.

    This is the shifted square-root diffusion model of Brigo and Alfonsi (2005). At ``rho=0`` it
    supplies the building blocks itself, in closed form. Otherwise they have none, and a numerical
    method must supply them.

    Parameters
    ----------
    rate, intensity : Shifted
        A plain `Cir` is taken as having no shift, and a curve as not random.
    rho : float
        From -1 to 1, both included.

    Examples
    --------
    >>> from cdslib import Cds, Cir, DiscountCurve, Pde, Shifted, SurvivalCurve
    >>> rate = Shifted(Cir(0.02, 0.4, 0.03, 0.1), DiscountCurve.flat(0.03))
    >>> intensity = Shifted(Cir(0.01, 0.4, 0.02, 0.1), SurvivalCurve.flat(0.03))
    >>> for blocks in Ssrd(rate, intensity), Pde(Ssrd(rate, intensity, rho=0.5)):
    ...     print(f"{1e4 * Cds(5).par_spread(blocks):.1f} bp")
    180.7 bp
    180.1 bp
    """

    rate: Shifted
    intensity: Shifted
    rho: float

    def __init__(
        self,
        rate: Shifted | Cir | DiscountCurve,
        intensity: Shifted | Cir | SurvivalCurve,
        rho: float = 0.0,
    ) -> None:
        rate, intensity = as_shifted("rate", rate), as_shifted("intensity", intensity)
        if isinstance(rate.curve, SurvivalCurve) or isinstance(intensity.curve, DiscountCurve):
            raise ValueError(
                "rate must be fitted to a DiscountCurve and intensity to a SurvivalCurve; "
                "the order is Ssrd(rate, intensity, rho)"
            )
        check.decimals("the rate's level", max(rate.process.initial, rate.process.mean), "rate")
        joint_origin(rate, intensity)
        check.assign(self, rate=rate, intensity=intensity, rho=check.correlation(rho))
        if is_correlated(self):
            require_fixed_volatility(intensity.origin)

    @property
    def origin(self) -> Origin:
        """What the curves were fitted to."""
        return joint_origin(self.rate, self.intensity)

    @property
    def knots(self) -> FloatArray:
        """The knots of both curves."""
        return np.union1d(self.rate.knots, self.intensity.knots)

    def shifts(self, t: ArrayLike) -> FloatArray:
        """The shifts of the short rate and of the intensity, stacked."""
        return np.stack([self.rate.shift(t), self.intensity.shift(t)])

    def integrated_shifts(self, t: ArrayLike) -> FloatArray:
        """Integrals of `shifts` from 0 to `t`."""
        return np.stack([self.rate.integrated_shift(t), self.intensity.integrated_shift(t)])

    def bond(self, t: ArrayLike) -> FloatArray:
        """The discount factor, at any correlation."""
        return self.rate.survival(t)

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        """The discount factor times the survival probability; needs ``rho=0``."""
        if self.rho:
            methods = "Pde(model)" if _has_jumps(self) else "Pde(model) or GaussianMapping(model)"
            raise ValueError(
                f"rho is {self.rho:g}, and Ssrd has a closed form only at rho=0; price on "
                f"{methods}, or simulate it with simulate_claims, or a Cds with simulate_par_spread"
            )
        return self.bond(t) * self.intensity.survival(t)

    def default_density(self, t: ArrayLike) -> FloatArray:
        """The risky bond times the hazard rate; needs ``rho=0``."""
        return self.risky_bond(t) * self.intensity.hazard(t)


def conditional_bonds(
    model: Ssrd, t: float, maturity: float, x: FloatArray, y: FloatArray
) -> tuple[FloatArray, FloatArray | None]:
    """The default-free bond at `t` given the factors then, and the risky one if it is known."""
    bond = model.rate.conditional_survival(t, maturity, x)
    if is_correlated(model):
        return bond, None
    return bond, bond * model.intensity.conditional_survival(t, maturity, y)


def is_correlated(model: Ssrd) -> bool:
    """Whether the correlation has any effect, for which both factors need some volatility."""
    return model.rho * model.rate.process.vol * model.intensity.process.vol != 0


def _has_jumps(model: Ssrd) -> bool:
    return model.rate.process.has_jumps or model.intensity.process.has_jumps


def require_ssrd(model: object, without_jumps: str = "") -> None:
    """Refuse any other model, and one with jumps if a method that cannot take them is named."""
    if not isinstance(model, Ssrd):
        raise ValueError(
            f"model must be an Ssrd; got a {type(model).__name__}. "
            "For deterministic rates, use Ssrd(discount, intensity). "
            "For a claim on another model, use simulate_claims"
        )
    if without_jumps and _has_jumps(model):
        raise ValueError(
            f"{without_jumps} cannot take a model with jumps; use Pde(model). "
            "At rho=0, price on the model itself"
        )
