"""A market as seen on a later date, given survival and the value of the intensity's factor."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.contracts._future_legs import ExponentialLegs, FutureLegs, intensity_model
from cdslib.curves import DiscountCurve
from cdslib.methods.transform import STATES_AT_ONCE, option_values
from cdslib.origin import joint_origin

if TYPE_CHECKING:
    from cdslib.contracts.cds import Cds


def is_later(at: float, factor: ArrayLike | None) -> bool:
    """Whether these two keywords ask for anything but today's price."""
    return factor is not None or check.scalar("at", check.years("at", at)) > 0


class Later:
    """Values are in the money of that date, with the `shape` of the states first."""

    def __init__(
        self, discount: DiscountCurve, model: object, at: float, factor: ArrayLike | None
    ) -> None:
        self._discount, self._model = discount, intensity_model(discount, model)
        self.origin = joint_origin(discount, self._model)
        self.at = check.scalar("at", check.years("at", at))
        if factor is None:
            raise ValueError(
                "a later price depends on the factor then, so pass factor= with at=. "
                "For a plain curve it is 0"
            )
        states = check.non_negative("factor", factor)
        self._states, self.shape = states.ravel(), states.shape
        # Weights are discounted to today, by the rate and by the shift.
        self._so_far = discount.factor(self.at) * np.exp(-self._model.integrated_shift(self.at))

    def legs(self, cds: Cds) -> FloatArray:
        """Protection and the annuity of what is left of one contract, stacked."""
        end, model = float(cds.maturity), self._model
        check.require("at", self.at, self.at < end - check.SAME_TIME, f"before maturity, {end:g}")
        knots = np.append(self._discount.knots, model.knots)
        left = FutureLegs(cds, cds._one_recovery(self.origin), knots, since=self.at)
        weights = left.curve_weights(self._discount)
        a, c = model.process.coefficients(left.times - self.at)
        legs = ExponentialLegs(weights * np.exp(a - model.integrated_shift(left.times)), c)
        batches = np.array_split(self._states, 1 + self._states.size // STATES_AT_ONCE)
        return np.hstack([legs(batch) for batch in batches]).reshape(2, *self.shape) / self._so_far

    def options(self, cds: Cds, strikes: FloatArray) -> FloatArray:
        """The payer and the receiver, both knocked out, with the shape of `strikes` last."""
        expiry = float(cds.start)
        life = expiry - self.at
        check.require("at", self.at, life > -check.SAME_TIME, f"at most the expiry, {expiry:g}")
        legs = ExponentialLegs.of(cds, self._discount, self._model)
        if life < check.SAME_TIME:
            protection, annuity = self.legs(cds).reshape(2, -1, 1)
            gain = protection - strikes.ravel() * annuity
            values = np.maximum([gain, -gain], 0)
        else:
            weights = (legs.weights[0] - strikes.reshape(-1, 1) * legs.weights[1]) / self._so_far
            p = self._model.process
            values = option_values(p, life, weights, legs.durations, self._states)
        return values.reshape(2, *self.shape, *strikes.shape)

    def default_by(self, date: float) -> FloatArray:
        """The value of a unit paid on `date` if the name has defaulted by then."""
        states, start = self._states.reshape(self.shape), min(self.at, date)
        chance = 1 - self._model.conditional_survival(start, date, states)
        return chance * self._discount.factor(date) / self._discount.factor(start)
