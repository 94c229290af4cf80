"""The defaultable Heath-Jarrow-Morton model: whole curves of forward rates and spreads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.blocks import Independent
from cdslib.curves import DiscountCurve, Survival
from cdslib.origin import Origin, origin_of_curves

ForwardVols: TypeAlias = Callable[[float, FloatArray, FloatArray, FloatArray], Sequence[ArrayLike]]


@dataclass(frozen=True, eq=False, repr=False)
class Hjm(Record):
    r"""A model of whole curves of forward rates and zero-recovery spreads, on n factors.

    It is that of Heath, Jarrow and Morton (1992), with default as in Schönbucher (2003). The rates
    :math:`f(t,T)` and the spreads :math:`h(t,T)` follow

    .. math:: df = \mu\, dt + \sum_i \sigma_i\, dW_i, \qquad
              dh = \mu^h dt + \sum_i \sigma^h_i\, dW_i

    The drifts follow from the volatilities, so that bonds of both kinds keep today's prices.
    The short rate is :math:`f(t,t)` and the intensity is :math:`h(t,t)`.

    Parameters
    ----------
    discount : DiscountCurve
    curve : SurvivalCurve
        Of one name: the zero-recovery bond over the default-free one. Its hazard is h(0, T).
    rate_vols, spread_vols : callable
        ``vols(t, T, f, h)`` returns a list with one volatility for each factor. ``T`` is a
        column of maturities, and ``f`` and ``h`` are the current curves, with a row per maturity
        and a column per path. Each volatility must broadcast to that shape.

    Examples
    --------
    A normal rate, and a spread whose volatility is in proportion to its level:

    >>> from cdslib import SurvivalCurve
    >>> model = Hjm(
    ...     DiscountCurve.flat(0.03),
    ...     SurvivalCurve.flat(0.02),
    ...     rate_vols=lambda t, T, f, h: [0.01, 0],
    ...     spread_vols=lambda t, T, f, h: [0.1 * h, 0.3 * h * np.exp(t - T)],
    ... )
    """

    discount: DiscountCurve
    curve: Survival
    rate_vols: ForwardVols
    spread_vols: ForwardVols

    def __post_init__(self) -> None:
        require_curves(self.discount, self.curve)
        for name in ("rate_vols", "spread_vols"):
            if not callable(getattr(self, name)):
                raise ValueError(f"{name} must be a function of (t, T, f, h) that returns a list")

    @property
    def origin(self) -> Origin:
        """What the curves were fitted to."""
        return origin_of_curves(self.discount, self.curve)

    def _cross_terms(
        self, rate: FloatArray, spread: FloatArray, rate_area: FloatArray, spread_area: FloatArray
    ) -> FloatArray:
        """What one factor adds to the spread's drift by moving both curves.

        Apart from that, each curve drifts by its volatility times the integral of the same.
        """
        return spread * rate_area + rate * spread_area


def require_curves(discount: DiscountCurve, curve: Survival) -> None:
    """Refuse anything but a discount curve and the survival curve of one name."""
    check.one_name(Independent(discount, curve).risky_bond(0.0))
