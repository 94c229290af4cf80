"""The legs of a CDS on its start date, as functions of the factors then.

Integration by parts turns both legs into weighted sums of survival probabilities. In an affine
model each of those is an exponential of the state, which is what option pricing needs.
"""

from dataclasses import dataclass

import numpy as np

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._quadrature import gauss, split
from cdslib.blocks import require_discount
from cdslib.contracts.cds import Cds
from cdslib.curves import DiscountCurve
from cdslib.models.cir import hazard_coefficients
from cdslib.models.shifted import Shifted, as_shifted


class FutureLegs:
    """Times, and weights on survival to them, for one CDS seen from its start."""

    def __init__(self, cds: Cds, knots: FloatArray, order: int = 8) -> None:
        self.dates, self.payoff = cds.dates, cds.payoff
        self.start, self.loss = float(self.dates[0]), 1 - check.scalar("recovery", cds.recovery)
        early = self.start + 2.0 ** np.arange(-6, 2)  # survival bends most just after the start
        edges = split(self.dates, np.append(knots, early))
        nodes, self._widths = (a.ravel() for a in gauss(edges[:-1], edges[1:], order))
        self._accrued = nodes - self.dates[self.dates[1:-1].searchsorted(nodes)]
        self.times = np.append(self.dates, nodes)

    def weights(self, bond: FloatArray, forward: FloatArray) -> FloatArray:
        """Weights of protection and annuity, stacked, from the discount curve at `times`."""
        n = self.dates.size
        protection, annuity = weights = np.zeros((2, *bond.shape))
        if self.payoff == "running":
            protection[..., 0], protection[..., n - 1] = bond[..., 0], -bond[..., n - 1]
            protection[..., n:] = -self._widths * bond[..., n:] * forward[..., n:]
            annuity[..., n:] = self._widths * bond[..., n:] * (1 - forward[..., n:] * self._accrued)
        else:
            protection[..., : n - 1] += bond[..., 1:n]
            protection[..., 1:n] -= bond[..., 1:n]
            payers = slice(1, n) if self.payoff == "postponed" else slice(0, n - 1)
            annuity[..., payers] = np.diff(self.dates) * bond[..., 1:n]
        protection *= self.loss
        return weights

    def curve_weights(self, discount: DiscountCurve) -> FloatArray:
        """`weights` under deterministic rates, discounted to today."""
        return self.weights(discount.factor(self.times), discount.forward(self.times))

    def given_states(
        self, rate: Shifted, intensity: Shifted, x: FloatArray, y: FloatArray
    ) -> FloatArray:
        """Both legs on the start date, for each pair of states."""
        level, slope = hazard_coefficients(rate.process, self.times - self.start)
        forward = rate.shift(self.times) + level + slope * x[:, np.newaxis]
        bond = rate.conditional_survival(self.start, self.times, x[:, np.newaxis])
        alive = intensity.conditional_survival(self.start, self.times, y[:, np.newaxis])
        return np.einsum("l...j,...j->l...", self.weights(bond, forward), alive)


@dataclass(frozen=True)
class ExponentialLegs:
    """Both legs as ``weights @ exp(-durations * y)``, under deterministic rates.

    They are discounted to today by the rate and by the shift, which leaves only the factor's
    own exp(-∫y) to take the expectation of.
    """

    weights: FloatArray  # (2, terms)
    durations: FloatArray  # (terms,)

    @classmethod
    def of(cls, cds: Cds, discount: DiscountCurve, model: Shifted) -> "ExponentialLegs":
        """The legs of `cds` on its start date."""
        legs = FutureLegs(cds, np.append(discount.knots, model.knots))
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
    return shifted
