"""What European options share, whether on the idealised contract or on the traded one."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.contracts import _black as black
from cdslib.contracts._conventions import Convention
from cdslib.contracts._future_legs import (
    ExponentialLegs,
    SurvivalWeights,
    intensity_model,
)
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.transform import option_values
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted
from cdslib.origin import Origin, joint_origin, require_fixed_volatility

Side: TypeAlias = Literal["payer", "receiver"]
Intensity: TypeAlias = Cir | Shifted | SurvivalCurve

_LEAST_TIME_VALUE = 1e-12


class NoImpliedVolWarning(UserWarning):
    """Some options have no implied volatility. The message gives their strikes and the reason."""


class Underlying(NamedTuple):
    """What the formulas need to know of the CDS, once its terms are settled against the curves."""

    expiry: float
    """Years to its start."""
    recovery: float
    notional: float
    convention: Convention
    future_legs: Callable[[FloatArray, int], SurvivalWeights]
    """Its legs, given the knots of the curves and the order of the quadrature."""
    legs_today: Callable[[DiscountCurve, Shifted], Any]
    """Protection and annuity, per unit notional."""


class European(Record, ABC):
    """The right to enter a CDS at expiry, paying the strike as its running spread."""

    cds: Any
    strike: FloatArray
    side: Side
    knock_out: bool

    def _set_terms(self, strike: ArrayLike, side: Side, knock_out: bool) -> None:
        """Check and keep the option's own terms."""
        check.flag("knock_out", knock_out)
        strikes = labels.attach(checked_strikes(strike, side), labels.of(strike))
        check.assign(self, strike=strikes, side=side, knock_out=knock_out)

    @abstractmethod
    def _underlying(self, origin: Origin) -> Underlying:
        """The CDS, on curves with this record."""

    def _early_loss(self, recovery: float) -> float:
        """What the holder collects at expiry after an earlier default."""
        return 0.0 if self.knock_out or self.side == "receiver" else 1 - recovery

    def forward_spread(self, discount: DiscountCurve, model: Intensity) -> float:
        """The strike at which a payer and a receiver, both knocked out, are worth the same."""
        return _Valuation(self, discount, model).forward()[0]

    def annuity(self, discount: DiscountCurve, model: Intensity) -> float:
        """Today's value of a unit spread on the forward CDS, per unit notional."""
        return _Valuation(self, discount, model).forward()[1]

    def price(self, discount: DiscountCurve, model: Intensity) -> FloatArray:
        """The exact price under deterministic rates, to 1e-8 of notional.

        `model` is a `Cir` or a `Shifted`, with or without jumps. One that `calibrate` has fitted
        to spreads alone is refused, as they do not fix its volatility. The method is that of
        Brigo and El-Bachir (2010).
        """
        valuation = _Valuation(self, discount, model)
        payer, receiver = valuation.both_sides()
        value = (payer if self.side == "payer" else receiver) + valuation.front_end()
        return valuation.cds.notional * value

    def black_price(self, discount: DiscountCurve, model: Intensity, vol: ArrayLike) -> FloatArray:
        """The market's quoting formula, from Black (1976): the forward spread is lognormal.

        `model` supplies only the survival curve. `vol` broadcasts against the strikes.
        """
        vol = check.non_negative("vol", labels.in_order_of(self.strike, vol))
        check.decimals("vol", vol, "fraction")
        valuation = _Valuation(self, discount, model)
        check.broadcastable(strike=self.strike, vol=vol)
        forward, annuity = valuation.forward()
        deviation = vol * np.sqrt(valuation.cds.expiry)
        time_value = black.time_value(forward, valuation.strike, deviation)
        value = annuity * (valuation.intrinsic(forward) + time_value)
        return valuation.cds.notional * (value + valuation.front_end())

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
        valuation = _Valuation(self, discount, model)
        forward, annuity = valuation.forward()
        reasons = {}
        if price is None:
            value = np.minimum(*valuation.both_sides())
            if not value.all():
                floor = np.divide(*valuation.at_expiry()(np.zeros(1)))[0]
                text = (
                    f"the spread cannot end below {1e4 * floor:.2f} bp, so there is no time value"
                )
                reasons[text] = valuation.strike <= floor
        else:
            price = check.finite("price", labels.in_order_of(self.strike, price))
            check.broadcastable(strike=self.strike, price=price)
            value = price / valuation.cds.notional - valuation.front_end()
            value = value - annuity * valuation.intrinsic(forward)
            reasons["the price is below the intrinsic value"] = value < -_LEAST_TIME_VALUE
        strike, value = np.broadcast_arrays(valuation.strike, value)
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
            valuation.cds.expiry
        )
        return np.ma.masked_array(np.where(absent, np.nan, vol), absent, fill_value=np.nan)[()]


class _Valuation:
    """An option in one market. Values are per unit notional."""

    def __init__(self, option: European, discount: DiscountCurve, model: Intensity) -> None:
        self.option, self.strike = option, np.asarray(option.strike)
        self.discount, self.model = discount, intensity_model(discount, model)
        self.cds = option._underlying(joint_origin(discount, self.model))

    def at_expiry(self) -> ExponentialLegs:
        require_fixed_volatility(self.model.origin)
        legs = self.cds.future_legs(np.append(self.discount.knots, self.model.knots), 8)
        return ExponentialLegs.from_weights(legs, self.discount, self.model)

    def both_sides(self) -> FloatArray:
        """The payer and the receiver, both knocked out."""
        legs = self.at_expiry()
        weights = legs.weights[0] - self.strike.reshape(-1, 1) * legs.weights[1]
        values = option_values(self.model.process, self.cds.expiry, weights, legs.durations)
        return np.reshape(values, (2, *self.strike.shape))

    def forward(self) -> tuple[float, float]:
        """The forward spread and the annuity."""
        protection, annuity = self.cds.legs_today(self.discount, self.model)
        check.require("the annuity", annuity, annuity > 0, "positive")
        forward = protection / annuity
        check.require("the forward spread", forward, protection >= 0, "zero or positive")
        return float(forward), float(annuity)

    def intrinsic(self, forward: float) -> FloatArray:
        gain = forward - self.strike if self.option.side == "payer" else self.strike - forward
        return np.maximum(gain, 0)

    def front_end(self) -> FloatArray:
        """The value of what is collected for a default before expiry."""
        expiry, loss = self.cds.expiry, self.option._early_loss(self.cds.recovery)
        return loss * self.discount.factor(expiry) * (1 - self.model.survival(expiry))


def checked_strikes(strike: ArrayLike, side: str) -> FloatArray:
    """Check an option's side and strikes, and return the strikes."""
    check.choice("side", side, ("payer", "receiver"))
    strike = check.positive("strike", strike)
    check.decimals("strike", strike, "spread")
    return strike
