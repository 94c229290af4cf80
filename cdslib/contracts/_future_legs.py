"""The legs of a CDS on its start date, as functions of the factors then.

Integration by parts turns both legs into weighted sums of survival probabilities. In an affine
model each of those is an exponential of the state, which is what option pricing needs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import gauss, split
from cdslib.blocks import require_discount
from cdslib.curves import DiscountCurve
from cdslib.models.cir import hazard_coefficients
from cdslib.models.shifted import Shifted, as_shifted
from cdslib.origin import joint_origin, require_fixed_volatility

if TYPE_CHECKING:
    from cdslib.contracts.cds import Cds


class SurvivalWeights(Protocol):
    """Both legs of one CDS, as weights on the chance of surviving to each of `times`."""

    start: float
    times: FloatArray

    def curve_weights(self, discount: DiscountCurve) -> FloatArray:
        """(2, times): those of protection and of the annuity, discounted to today."""


def quadrature(dates: FloatArray, knots: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on which to integrate survival from the first date to the last."""
    early = dates[0] + 2.0 ** np.arange(-6, 2)  # survival bends most just after the start
    edges = split(dates, np.append(knots, early))
    nodes, widths = gauss(edges[:-1], edges[1:], order)
    return nodes.ravel(), widths.ravel()


class FutureLegs:
    """Times, and weights on survival to them, for what is left of one CDS `since` a date."""

    def __init__(
        self, cds: Cds, recovery: float, knots: FloatArray, order: int = 8, since: float = 0.0
    ) -> None:
        self._periods = cds.dates[cds.dates[1:-1].searchsorted(since + check.SAME_TIME) :]
        self.dates, self.payoff = np.maximum(self._periods, since), cds.payoff
        self.start, self.loss = float(self.dates[0]), 1 - recovery
        nodes, self._widths = quadrature(self.dates, knots, order)
        self._accrued = nodes - self._periods[self.dates[1:-1].searchsorted(nodes)]
        self.times = np.append(self.dates, nodes)

    def weights(self, bond: FloatArray, forward: FloatArray) -> FloatArray:
        """Weights of protection and annuity, stacked, from the discount curve at `times`."""
        n = self.dates.size
        protection, annuity = weights = np.zeros((2, *bond.shape))
        if self.payoff == "running":
            protection[..., 0], protection[..., n - 1] = bond[..., 0], -bond[..., n - 1]
            protection[..., n:] = -self._widths * bond[..., n:] * forward[..., n:]
            annuity[..., n:] = self._widths * bond[..., n:] * (1 - forward[..., n:] * self._accrued)
            annuity[..., 0] = bond[..., 0] * (self.start - self._periods[0])  # accrued so far
        else:
            protection[..., : n - 1] += bond[..., 1:n]
            protection[..., 1:n] -= bond[..., 1:n]
            payers = slice(1, n) if self.payoff == "postponed" else slice(0, n - 1)
            annuity[..., payers] = np.diff(self._periods) * bond[..., 1:n]
        protection *= self.loss
        return weights

    def curve_weights(self, discount: DiscountCurve) -> FloatArray:
        """`weights` under deterministic rates, discounted to today."""
        return self.weights(discount.factor(self.times), discount.forward(self.times))

    def given_states(
        self, rate: Shifted, intensity: Shifted
    ) -> Callable[[FloatArray, FloatArray], FloatArray]:
        """Both legs on the start date, stacked, as a function of arrays of the two factors then."""
        lives = self.times - self.start
        (bond, c_x), (alive, c_y) = (
            (
                each.conditional_survival(self.start, self.times, 0.0),
                each.process.coefficients(lives)[1],
            )
            for each in (rate, intensity)
        )
        level, slope = hazard_coefficients(rate.process, lives)
        forward = rate.shift(self.times) + level
        at_zero = alive * self.weights(bond, forward)
        per_unit = alive * self.weights(bond, forward + slope) - at_zero

        def running(x: FloatArray, y: FloatArray) -> FloatArray:
            """Each weight is the bond to its own time, times a line in the forward rate there."""
            decays = np.exp(np.stack([-c_x, -c_y], axis=1) @ np.broadcast_arrays(x, y))
            return at_zero @ decays + x * (per_unit @ decays)

        def postponed(x: FloatArray, y: FloatArray) -> FloatArray:
            weights = self.weights(bond * np.exp(-np.outer(x, c_x)), forward)
            return np.einsum("l...j,...j->l...", weights, alive * np.exp(-np.outer(y, c_y)))

        return running if self.payoff == "running" else postponed


@dataclass(frozen=True)
class ExponentialLegs:
    """Both legs as ``weights @ exp(-durations * y)``, under deterministic rates.

    They are discounted to today by the rate and by the shift, which leaves only the factor's
    own exp(-∫y) to take the expectation of.
    """

    weights: FloatArray  # (2, terms)
    durations: FloatArray  # (terms,)

    @classmethod
    def of(cls, cds: Cds, discount: DiscountCurve, model: Shifted) -> ExponentialLegs:
        """The legs of `cds` on its start date, for an option on them."""
        require_fixed_volatility(model.origin)
        recovery = cds._one_recovery(model.origin)
        legs = FutureLegs(cds, recovery, np.append(discount.knots, model.knots))
        return cls.from_weights(legs, discount, model)

    @classmethod
    def from_weights(
        cls, legs: SurvivalWeights, discount: DiscountCurve, model: Shifted
    ) -> ExponentialLegs:
        """Those of any contract."""
        a, c = model.process.coefficients(legs.times - legs.start)
        return cls(legs.curve_weights(discount) * np.exp(a - model.integrated_shift(legs.times)), c)

    def __call__(self, states: FloatArray) -> FloatArray:
        """Protection and annuity, stacked, at each state."""
        return self.weights @ np.exp(-np.outer(self.durations, states))


def intensity_model(discount: DiscountCurve, model: object) -> Shifted:
    """Check the market of an option under deterministic rates, and return its intensity."""
    require_discount(discount)
    shifted = as_shifted("model", model)
    if isinstance(shifted.curve, DiscountCurve):
        raise ValueError("model must be a default intensity, but it is fitted to a DiscountCurve")
    joint_origin(discount, shifted)
    return shifted
