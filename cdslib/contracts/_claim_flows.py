"""A claim's payments, in the form that the tree, the PDE and the simulation take."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.methods.flows import MarketState
from cdslib.origin import Origin, require_fixed_volatility, settle

if TYPE_CHECKING:
    from cdslib.contracts.claim import DefaultableClaim


class ClaimFlows:
    """A claim on curves with this `origin`. See `Flows`."""

    def __init__(self, claim: DefaultableClaim, origin: Origin) -> None:
        self._claim = claim
        dates = np.unique([*claim.coupons, *claim.call, *claim.put, claim.maturity])
        self.dates = np.minimum(
            dates[np.diff(dates, append=np.inf) > check.SAME_TIME], claim.maturity
        )
        amounts = claim.coupons.items()
        choices = [*claim.call, *claim.put, *(date for date, amount in amounts if callable(amount))]
        first = min(choices, default=claim.maturity)
        self.first_reading = float(self.dates[np.abs(self.dates - first).argmin()])
        self._law = settle(origin, claim._contract, claim.recovery)
        check.one_name(self._law)
        self._recoveries, self._chances = recovery_points(self._law)
        if origin.unfixed and self._is_an_option():
            require_fixed_volatility(origin)

    def _is_an_option(self) -> bool:
        """Whether the claim has a choice, or a payment that cannot do without the market."""
        try:
            for date in self.dates:
                no_market = MarketState(date)
                self.dividend(no_market)
                self.at_default(no_market)
                self.on_date(date, no_market, np.zeros(()))
        except ValueError:
            return True
        return bool(self._claim.call or self._claim.put)

    def dividend(self, state: MarketState) -> FloatArray:
        return _amount("dividend", self._claim.dividend, state)

    def at_default(self, state: MarketState, quantile: FloatArray | None = None) -> FloatArray:
        payoff, law = self._claim.at_default, self._law
        if not callable(payoff):
            return np.asarray(payoff)
        if quantile is not None and hasattr(law, "ppf"):
            return _amount("at_default", payoff, state, law.ppf(quantile))
        pairs = zip(self._recoveries, self._chances, strict=True)
        return np.asarray(
            sum(chance * _amount("at_default", payoff, state, r) for r, chance in pairs)
        )

    def on_date(self, date: float, state: MarketState, value: FloatArray) -> FloatArray:
        claim = self._claim
        if date not in self.dates:
            return value
        if date == self.dates[-1]:
            value = value + _amount("final", claim.final, state)
        for name, combine in ("call", np.minimum), ("put", np.maximum), ("coupons", np.add):
            for due, amount in getattr(claim, name).items():
                if abs(due - date) <= check.SAME_TIME:
                    value = combine(
                        value,
                        _amount(name, amount, state)
                        + claim._accrued_by(date) * (name != "coupons"),
                    )
        return value


def _amount(name: str, amount: Any, state: MarketState, *recovery: Any) -> FloatArray:
    value = check.finite(name, amount(state, *recovery) if callable(amount) else amount)
    if value.shape not in ((), state.shape):
        raise ValueError(
            f"{name} must return a number, or one for each state, of shape {state.shape}; "
            f"got shape {value.shape}. Use one claim for each payoff"
        )
    return value


def recovery_points(law: Any) -> tuple[FloatArray, FloatArray]:
    """Recoveries and their probabilities, over which to average a payoff."""
    family = getattr(law, "dist", law)
    if family is law and getattr(law, "shapes", None):
        raise ValueError(
            f"recovery must have its parameters, as in stats.beta(2, 3); got stats.{law.name}"
        )
    if not hasattr(law, "ppf"):
        values, chances = (
            np.array([check.scalar("recovery", check.finite("recovery", law))]),
            np.ones(1),
        )
    elif hasattr(family, "xk"):  # a table of values, which freezing may have moved
        values, chances = family.xk + (law.support()[0] - family.xk[0]), family.pk
    elif hasattr(law, "pmf"):  # whole numbers, which leaves nothing or all
        values, chances = np.array(law.support(), dtype=float), law.pmf(law.support())
    else:
        z, weights = np.polynomial.hermite_e.hermegauss(32)
        values, chances = law.ppf(ndtr(z)), weights
    check.require(
        "recovery", values, (values >= 0) & (values <= 1), "from 0 to 1 (write 40% as 0.4)"
    )
    chances = chances / chances.sum()
    centred = values - chances @ values
    if hasattr(law, "pdf") and (variance := chances @ centred**2) > 1e-12:
        # The rule misses the mean of a U-shaped law. A tilt makes a linear payoff exact.
        chances = chances * (1 + centred * (law.mean() - chances @ values) / variance)
    return values, chances
