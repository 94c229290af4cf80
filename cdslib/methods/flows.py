"""What the tree, the PDE and the simulation need to know of a claim, and what they tell it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from cdslib._checks import FloatArray
from cdslib._quadrature import split, time_grid
from cdslib._record import Record

#: The default-free and the zero-recovery bond. The second is None if it has no closed form.
Bonds: TypeAlias = tuple[FloatArray, FloatArray | None] | FloatArray
#: The short rate and the intensity.
Short: TypeAlias = tuple[FloatArray, FloatArray]

#: Shares of the first step at which it is cut again, for payments that run on the market. One that
#: jumps at today's level is all or nothing today, and about half a moment later.
FIRST_CUTS = np.array([1 / 16, 1 / 4, 1])

#: For a method's refusal of a model.
OTHER_ROUTES = (
    "Pde takes a curve or an intensity as Ssrd(discount, intensity). "
    "Without early exercise, simulate_claims takes every model"
)


@dataclass(frozen=True, eq=False, repr=False)
class MarketState(Record):
    """The market as a payoff reads it. The values are arrays, with one entry per node or path."""

    time: Any
    """Years from today. For a payment at default this too may be an array."""
    _short: Short | Callable[[], Short] | None = None
    _bonds: Callable[[float], Bonds] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values."""
        return np.shape(self.time if self._short is None else self.rate)

    @property
    def rate(self) -> FloatArray:
        """The short rate. Where today's curve jumps, it is the one that applies from now on."""
        return self._short_rates()[0]

    @property
    def intensity(self) -> FloatArray:
        """The default intensity, likewise."""
        return self._short_rates()[1]

    def bond(self, maturity: float) -> FloatArray:
        """Price of the default-free bond that matures `maturity` years from today."""
        return self._curves(maturity)[0]

    def risky_bond(self, maturity: float) -> FloatArray:
        """Price of the zero-recovery bond, just before any default."""
        price = self._curves(maturity)[1]
        if price is None:
            raise ValueError(
                "this payoff reads a risky bond, which a correlated Ssrd has in no closed form; "
                "use rho=0, or a MultifactorCir, a Gaussian or an Hjm model"
            )
        return price

    def _short_rates(self) -> Short:
        if self._short is None:
            raise ValueError(
                "this payoff reads the market; price it on a Tree or a Pde, or use simulate_price"
            )
        return self._short() if callable(self._short) else self._short

    def _curves(self, maturity: float) -> Bonds:
        self._short_rates()
        if self._bonds is None:
            raise ValueError(
                "this payoff reads bond prices, which a floored Tree has in no closed form; "
                "pass floor=False"
            )
        return self._bonds(maturity)


class Flows(Protocol):
    """The payments of a defaultable claim."""

    #: When something falls due or may be exercised. The last is the maturity.
    dates: FloatArray
    #: Those of the `dates` with a choice or a payment that may read the market, and the last.
    readings: FloatArray
    #: Whether the claim may be ended early.
    has_choice: bool
    #: Whether the dividend and the payment at default are the same at every time and state.
    is_steady: bool
    #: Whether either of them reads the market.
    runs_on_market: bool
    #: Whether what happens on the `dates` is known today.
    is_fixed: bool

    def dividend(self, state: MarketState) -> FloatArray:
        """Rate of payment before default."""

    def recovery_at(self, quantile: FloatArray) -> FloatArray | None:
        """The recoveries at these quantiles, if the recovery is random."""

    def at_default(self, state: MarketState, recovery: FloatArray | None = None) -> FloatArray:
        """Payment at default: for this `recovery`, or else on average."""

    def final(self, state: MarketState) -> FloatArray:
        """Payment at maturity, unless the claim is ended then."""

    def coupon(self, date: float, state: MarketState) -> FloatArray:
        """Payment on a date, even if the claim is ended then."""

    def due(self, date: float, state: MarketState) -> FloatArray:
        """All that is paid on a date, with no exercise."""

    def exercise_prices(self, date: float, state: MarketState) -> list[tuple[int, FloatArray]]:
        """Those for which the issuer, -1, or the holder, 1, may end the claim on a date."""


def claim_grid(flows: Flows, steps: float, knots: FloatArray) -> FloatArray:
    """Times with `steps` a year, or as many in the time to the next reading if that is shorter.

    An option's value lies in how the market spreads out until then, however soon that is.
    """
    dates = split(np.append(0, flows.dates), knots)
    next_readings = flows.readings[flows.readings.searchsorted(dates[1:])]
    times = time_grid(dates, np.minimum(next_readings, 1) / steps)
    return np.union1d(times, times[1] * FIRST_CUTS) if flows.runs_on_market else times


def default_delay(intensity: FloatArray, dt: float) -> FloatArray:
    """Expected time into a step of a default that falls within it."""
    x = intensity * dt
    small = np.abs(x) < 0.05
    series = 0.5 - x * (1 / 12 - x * x / 720)
    if small.all():
        return dt * series
    safe = np.where(small, 1.0, x)
    return dt * np.where(small, series, 1 / safe - 1 / np.expm1(np.minimum(safe, 700)))


def default_weights(rate: FloatArray, intensity: FloatArray, dt: float) -> tuple[FloatArray, ...]:
    """With both rates held over a step: the value of a unit at default, and its mean delay."""
    delay = default_delay(intensity, dt)
    return -np.expm1(-intensity * dt) * np.exp(-rate * delay), delay
