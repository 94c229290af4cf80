"""A claim's payments, in the form that the tree, the PDE and the simulation take."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.contracts._recovery import Recovery
from cdslib.methods.flows import MarketState
from cdslib.origin import Origin, require_fixed_volatility, settle

if TYPE_CHECKING:
    from cdslib.contracts.claim import DefaultableClaim

#: Panels for a random recovery: if its payoff is averaged once, and if in every state afresh.
_PANELS_ONCE, _PANELS_EACH_TIME = 512, 32


class ClaimFlows:
    """A claim on curves with this `origin`. See `Flows`."""

    def __init__(self, claim: DefaultableClaim, origin: Origin) -> None:
        self._claim = claim
        dates = np.unique([*claim.coupons, *claim.call, *claim.put, claim.maturity])
        self.dates = np.minimum(
            dates[np.diff(dates, append=np.inf) > check.SAME_TIME], claim.maturity
        )
        self._coupons, self._calls, self._puts = map(
            self._by_date, (claim.coupons, claim.call, claim.put)
        )
        floating = (date for date, due in self._coupons.items() if any(map(callable, due)))
        self.readings = np.unique([*self._calls, *self._puts, *floating, claim.maturity])
        self.has_choice = bool(claim.call or claim.put)

        self._law = settle(origin, claim._contract, claim.recovery)
        check.one_name(self._law)
        self._recovery = Recovery(self._law)
        self._steady_default = self._mean_without_a_state()
        self.is_steady = not callable(claim.dividend) and self._steady_default is not None
        months = np.union1d(self.dates, np.arange(1 / 24, claim.maturity, 1 / 12))
        running = self.dividend, partial(self.at_default, recovery=self._recovery.example)
        self.runs_on_market = not self.is_steady and _reads(months, *running)
        if self.runs_on_market:  # any of the dates may end the time in which it pays
            self.readings = self.dates
        self.is_fixed = not (self.has_choice or _reads(self.dates, lambda s: self.due(s.time, s)))
        if origin.unfixed and (self.runs_on_market or not self.is_fixed):
            require_fixed_volatility(origin)

    def _by_date(self, schedule: Mapping[float, Any]) -> dict[float, list[Any]]:
        """The amounts that fall on each of `dates`, which merges those that all but coincide."""
        found: dict[float, list[Any]] = {}
        for date, amount in schedule.items():
            index = min(self.dates.searchsorted(date), self.dates.size - 1)
            found.setdefault(self.dates[index], []).append(amount)
        return found

    def _mean_without_a_state(self) -> FloatArray | None:
        """The mean payment at default, if it reads nothing but the recovery."""
        payoff: Any = self._claim.at_default
        if not callable(payoff):
            return np.asarray(payoff, dtype=float)
        try:
            return self._recovery.mean(partial(_amount, "at_default", payoff, None), _PANELS_ONCE)
        except (AttributeError, TypeError):
            return None

    def dividend(self, state: MarketState) -> FloatArray:
        return _amount("dividend", self._claim.dividend, state)

    def recovery_at(self, quantile: FloatArray) -> FloatArray | None:
        return self._law.ppf(quantile) if hasattr(self._law, "ppf") else None

    def at_default(self, state: MarketState, recovery: FloatArray | None = None) -> FloatArray:
        payoff = partial(_amount, "at_default", self._claim.at_default, state)
        if recovery is not None:
            return payoff(recovery)
        if self._steady_default is None:
            return self._recovery.mean(payoff, _PANELS_EACH_TIME)
        return self._steady_default

    def final(self, state: MarketState) -> FloatArray:
        return _amount("final", self._claim.final, state)

    def coupon(self, date: float, state: MarketState) -> FloatArray:
        due = self._coupons.get(date, [])
        return np.asarray(sum(_amount("coupons", amount, state) for amount in due), dtype=float)

    def due(self, date: float, state: MarketState) -> FloatArray:
        coupon = self.coupon(date, state)
        return coupon + self.final(state) if date == self.dates[-1] else coupon

    def exercise_prices(self, date: float, state: MarketState) -> list[tuple[int, FloatArray]]:
        rights = [(-1, "call", self._calls), (1, "put", self._puts)]
        return [
            (sign, _amount(name, price, state) + self._claim._accrued_by(date))
            for sign, name, prices in rights
            for price in prices.get(date, [])
        ]


def _reads(times: FloatArray, *payments: Callable[[MarketState], FloatArray]) -> bool:
    """Whether any of the payments cannot do without the market at one of these times."""
    try:
        for time, payment in product(times, payments):
            payment(MarketState(time))
    except ValueError:
        return True
    return False


def _amount(name: str, amount: Any, state: Any, *recovery: Any) -> FloatArray:
    if not callable(amount):
        return np.asarray(amount, dtype=float)
    value = check.finite(name, amount(state, *recovery))
    if value.ndim and value.shape != state.shape:
        raise ValueError(
            f"{name} must return a number, or one for each state, of shape {state.shape}; "
            f"got shape {value.shape}. Use one claim for each payoff"
        )
    return value
