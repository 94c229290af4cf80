"""What European options share, whether on the idealised contract or on the traded one."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.contracts import _black as black
from cdslib.contracts._future_legs import (
    Convention,
    ExponentialLegs,
    SurvivalWeights,
    intensity_model,
)
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.transform import option_values
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted

Side: TypeAlias = Literal["payer", "receiver"]
Intensity: TypeAlias = Cir | Shifted | SurvivalCurve

_LEAST_TIME_VALUE = 1e-12


class NoImpliedVolWarning(UserWarning):
    """Some options have no implied volatility. The message gives their strikes and the reason."""


class Underlying(NamedTuple):
    """What the formulas need to know of the CDS, besides its legs."""

    expiry: float
    """Years to its start."""
    loss: float
    notional: float
    convention: Convention


class European(Record, ABC):
    """The right to enter a CDS at expiry, paying the strike as its running spread."""

    strike: FloatArray
    side: Side
    knock_out: bool
    _terms: labels.Names

    def _set_terms(
        self, strike: ArrayLike, side: Side, knock_out: bool, names: labels.Names
    ) -> None:
        """Check and keep the option's own terms. `names` label strikes that have no labels."""
        check.flag("knock_out", knock_out)
        strikes = checked_strikes(strike, side)
        check.assign(self, strike=strikes, side=side, knock_out=knock_out)
        check.assign(self, _terms=labels.fitting(labels.of(strike) or names, strikes))

    @property
    @abstractmethod
    def _underlying(self) -> Underlying: ...

    @abstractmethod
    def _future_legs(self, knots: FloatArray, order: int) -> SurvivalWeights: ...

    @abstractmethod
    def _legs_today(self, discount: DiscountCurve, model: Shifted) -> tuple[FloatArray, FloatArray]:
        """Protection and annuity, per unit notional."""

    def forward_spread(self, discount: DiscountCurve, model: Intensity) -> float:
        """The strike at which a payer and a receiver, both knocked out, are worth the same."""
        return self._forward(discount, self._intensity(discount, model))[0]

    def annuity(self, discount: DiscountCurve, model: Intensity) -> float:
        """Today's value of a unit spread on the forward CDS, per unit notional."""
        return self._forward(discount, self._intensity(discount, model))[1]

    def price(self, discount: DiscountCurve, model: Intensity) -> FloatArray:
        """The exact price under deterministic rates, to 1e-8 of notional.

        `model` is a `Cir` or a `Shifted`, with or without jumps.
        """
        shifted = self._intensity(discount, model)
        payer, receiver = self._both_sides(discount, shifted)
        value = (payer if self.side == "payer" else receiver) + self._front_end(discount, shifted)
        return self._underlying.notional * value

    def black_price(self, discount: DiscountCurve, model: Intensity, vol: ArrayLike) -> FloatArray:
        """The market's quoting formula, in which the forward spread is lognormal.

        `model` supplies only the survival curve. `vol` broadcasts against the strikes.
        """
        vol = check.non_negative("vol", labels.in_order_of(self.strike, vol, self._terms))
        check.decimals("vol", vol, "fraction")
        shifted = self._intensity(discount, model)
        check.broadcastable(strike=self.strike, vol=vol)
        forward, annuity = self._forward(discount, shifted)
        time_value = black.time_value(forward, self.strike, vol * np.sqrt(self._underlying.expiry))
        value = annuity * (self._intrinsic(forward) + time_value)
        return self._underlying.notional * (value + self._front_end(discount, shifted))

    def implied_vol(
        self, discount: DiscountCurve, model: Intensity, price: ArrayLike | None = None
    ) -> Any:
        """The volatility at which `black_price` equals `price`, by default the model's own.

        Returns
        -------
        numpy.ma.MaskedArray
            Masked where there is no such volatility. One strike gives a number, or
            ``numpy.ma.masked``.

        Warns
        -----
        NoImpliedVolWarning
            With the reason for each masked value.
        """
        shifted = self._intensity(discount, model)
        forward, annuity = self._forward(discount, shifted)
        reasons = {}
        if price is None:
            value = np.minimum(*self._both_sides(discount, shifted))
            if not value.all():
                floor = np.divide(*self._at_expiry(discount, shifted)(np.zeros(1)))[0]
                text = (
                    f"the spread cannot end below {1e4 * floor:.2f} bp, so there is no time value"
                )
                reasons[text] = self.strike <= floor
        else:
            price = check.finite("price", labels.in_order_of(self.strike, price, self._terms))
            check.broadcastable(strike=self.strike, price=price)
            value = price / self._underlying.notional - self._front_end(discount, shifted)
            value = value - annuity * self._intrinsic(forward)
            reasons["the price is below the intrinsic value"] = value < -_LEAST_TIME_VALUE
        strike, value = np.broadcast_arrays(self.strike, value)
        reasons["the time value is under 1e-12 of notional"] = value < _LEAST_TIME_VALUE
        reasons["no volatility gives so high a price"] = value >= annuity * np.minimum(
            forward, strike
        )
        absent, notes = np.zeros(value.shape, dtype=bool), []
        for text, where in reasons.items():
            if (new := where & ~absent).any():
                notes.append(f"at {', '.join(f'{1e4 * k:g}' for k in strike[new])} bp, {text}")
                absent |= new
        if notes:
            warnings.warn(
                f"no implied volatility: {'; '.join(notes)}", NoImpliedVolWarning, stacklevel=2
            )
        vol = black.implied_deviation(forward, strike, value / annuity) / np.sqrt(
            self._underlying.expiry
        )
        return np.ma.masked_array(np.where(absent, np.nan, vol), absent, fill_value=np.nan)[()]

    def _intensity(self, discount: DiscountCurve, model: Intensity) -> Shifted:
        return intensity_model(discount, model, self._underlying.convention.name)

    def _at_expiry(self, discount: DiscountCurve, model: Shifted) -> ExponentialLegs:
        legs = self._future_legs(np.append(discount.knots, model.knots), order=8)
        return ExponentialLegs.from_weights(legs, discount, model)

    def _both_sides(self, discount: DiscountCurve, model: Shifted) -> FloatArray:
        legs = self._at_expiry(discount, model)
        weights = legs.weights[0] - self.strike.reshape(-1, 1) * legs.weights[1]
        values = option_values(model.process, self._underlying.expiry, weights, legs.durations)
        return np.reshape(values, (2, *self.strike.shape))

    def _forward(self, discount: DiscountCurve, model: Shifted) -> tuple[float, float]:
        protection, annuity = self._legs_today(discount, model)
        check.require("the annuity", annuity, annuity > 0, "positive")
        forward = protection / annuity
        check.require("the forward spread", forward, protection >= 0, "zero or positive")
        return float(forward), float(annuity)

    def _intrinsic(self, forward: float) -> FloatArray:
        gain = forward - self.strike if self.side == "payer" else self.strike - forward
        return np.maximum(gain, 0)

    @property
    def _early_loss(self) -> float:
        """What the holder collects at expiry after an earlier default."""
        return 0.0 if self.knock_out or self.side == "receiver" else self._underlying.loss

    def _front_end(self, discount: DiscountCurve, model: Shifted) -> FloatArray:
        expiry = self._underlying.expiry
        return self._early_loss * discount.factor(expiry) * (1 - model.survival(expiry))


def checked_strikes(strike: ArrayLike, side: str) -> FloatArray:
    """Check an option's side and strikes, and return the strikes."""
    check.choice("side", side, ("payer", "receiver"))
    strike = check.positive("strike", strike)
    check.require("strike", strike, strike < 10, "below 10 (write 250 bp as 0.025)")
    return strike
