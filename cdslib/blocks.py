"""The three functions of maturity from which every single-name price is built."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.curves import DiscountCurve, Survival, SurvivalCurve
from cdslib.origin import Origin, joint_origin


@runtime_checkable
class BuildingBlocks(Protocol):
    """What a model or a numerical method supplies so that contracts can be priced.

    Each method takes years from today and returns the shape of `t`. The two that depend on
    credit put a leading axis of names before it if there are many.
    """

    # Where rates and default are correlated, `_delay_covariance(t, paid)` serves the postponed
    # payoffs. A unit paid at `paid`, on survival to `t`, is worth B̄(t) B(paid) / B(t) times the
    # exponential of that. In a Gaussian model it is cov(∫λ up to t, ∫r from there to `paid`).

    @property
    def knots(self) -> FloatArray:
        """Times at which a block is not smooth. Integrals are split there."""

    def bond(self, t: ArrayLike) -> FloatArray:
        r"""Default-free bond, :math:`B(t) = E[\exp(-\int_0^t r)]`."""

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        r"""Zero-recovery bond, :math:`\bar B(t) = E[\exp(-\int_0^t (r + \lambda))]`."""

    def default_density(self, t: ArrayLike) -> FloatArray:
        r"""Discounted default density, :math:`e(t) = E[\lambda_t \exp(-\int_0^t (r+\lambda))]`."""


@dataclass(frozen=True, eq=False, repr=False)
class Independent(Record):
    """Building blocks when default is independent of interest rates.

    Parameters
    ----------
    discount : DiscountCurve
    credit : Survival
        A `SurvivalCurve` of one name or many, or a model of the intensity such as `Cir`.
    """

    discount: DiscountCurve
    credit: Survival

    def __post_init__(self) -> None:
        require_discount(self.discount)
        if not all(hasattr(self.credit, name) for name in ("survival", "hazard", "knots")):
            raise ValueError(
                f"credit must be a SurvivalCurve or an intensity model; got {self.credit!r:.80}. "
                "For one hazard rate, use SurvivalCurve.flat(hazard)"
            )
        joint_origin(self.discount, self.credit)

    @property
    def origin(self) -> Origin:
        """What the curves were fitted to."""
        return joint_origin(self.discount, self.credit)

    @property
    def knots(self) -> FloatArray:
        """The knots of both curves."""
        return np.union1d(self.discount.knots, self.credit.knots)

    @property
    def names(self) -> tuple[str, ...] | None:
        """The labels of the names in `credit`, if it has any."""
        return self.credit.names if isinstance(self.credit, SurvivalCurve) else None

    def bond(self, t: ArrayLike) -> FloatArray:
        """The discount factor."""
        return self.discount.factor(t)

    def risky_bond(self, t: ArrayLike) -> FloatArray:
        """The discount factor times the survival probability."""
        return self.discount.factor(t) * self.credit.survival(t)

    def default_density(self, t: ArrayLike) -> FloatArray:
        """The risky bond times the hazard rate."""
        return self.risky_bond(t) * self.credit.hazard(t)


def require_discount(discount: object) -> None:
    """Refuse anything but a discount curve."""
    if not isinstance(discount, DiscountCurve):
        raise ValueError(
            f"discount must be a DiscountCurve; got {discount!r:.80}. "
            "For one rate, use DiscountCurve.flat(rate)"
        )


def require_blocks(blocks: object) -> None:
    """Refuse anything that does not supply the building blocks."""
    if not all(hasattr(blocks, name) for name in ("bond", "risky_bond", "default_density")):
        if hasattr(blocks, "rate_vols"):
            raise ValueError(
                "an Hjm has no closed form, so it cannot supply the building blocks; "
                "use simulate_price for a claim, or simulate_par_spread for a Cds"
            )
        raise ValueError(
            f"blocks must supply the building blocks; got a {type(blocks).__name__}. "
            "For a survival curve or an intensity model, use Independent(discount, curve)"
        )
