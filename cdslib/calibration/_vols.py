"""A quoted option, ready to be priced many times over while a fit searches."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.contracts import _black as black
from cdslib.contracts._european import European, NoImpliedVolWarning
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.transform import option_values
from cdslib.models.cir import Cir, exponents
from cdslib.models.shifted import Shifted
from cdslib.origin import Origin


@dataclass(frozen=True)
class VolQuote:
    """A swaption and its quoted volatilities."""

    option: European
    vols: FloatArray

    @classmethod
    def of(cls, quote: Any) -> VolQuote:
        """Check one of the caller's pairs."""
        is_pair = isinstance(quote, tuple | list) and len(quote) == 2
        if not (is_pair and isinstance(quote[0], European)):
            raise ValueError(f"swaptions must be (Swaption, vols) pairs; got {quote!r:.80}")
        option, vols = quote
        vols = check.positive("swaption vols", labels.in_order_of(option.strike, vols))
        check.decimals("swaption vols", vols, "fraction")
        if vols.size != option.strike.size:
            raise ValueError(f"swaptions has {vols.size} vols for {option.strike.size} strikes")
        return cls(option, vols.ravel())

    def errors(self, discount: DiscountCurve, model: Shifted) -> FloatArray:
        """Model less quoted volatility; an option with no time value has a volatility of zero."""
        with warnings.catch_warnings(action="ignore", category=NoImpliedVolWarning):
            return np.ma.filled(self.option.implied_vol(discount, model), 0).ravel() - self.vols


class PreparedQuote:
    """`VolQuote.errors`, with all that does not depend on the unknowns worked out once.

    `unit_shifts` has a curve for each tenor, whose shift is 1 there and 0 at the others.
    """

    def __init__(
        self, quote: VolQuote, origin: Origin, discount: DiscountCurve, unit_shifts: SurvivalCurve
    ) -> None:
        cds = quote.option._underlying(origin)
        legs = cds.future_legs(np.append(discount.knots, unit_shifts.knots), 4)
        self._quote, self._expiry = quote, legs.start
        self._horizons = np.array([legs.times, legs.times - legs.start])
        self._weights = legs.curve_weights(discount)
        self._shift_areas = unit_shifts.cumulative_hazard(legs.times)

    def errors(self, processes: list[Cir], shifts: list[FloatArray]) -> FloatArray:
        """Model less quoted volatility, by row of each process's `shifts` and by strike."""
        strikes = np.asarray(self._quote.option.strike).ravel()
        found = [self._per_annuity(*each, strikes) for each in zip(processes, shifts, strict=True)]
        forward, time_value = (np.vstack(parts) for parts in zip(*found, strict=True))
        deviation = black.implied_deviation(forward, strikes, time_value)
        return deviation / np.sqrt(self._expiry) - self._quote.vols

    def _per_annuity(
        self, process: Cir, shifts: FloatArray, strikes: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The protection leg and the options' time values, over the annuity."""
        shift_factors = np.exp(-shifts @ self._shift_areas)[:, np.newaxis]
        weights = self._weights[:, np.newaxis, np.newaxis] * shift_factors  # leg, row, strike, time
        (a_today, a), (c_today, c) = exponents(process, self._horizons, 0.0)
        protection, annuity = weights @ np.exp(a_today - c_today * process.initial)
        swaps = (weights[0] - strikes[:, np.newaxis] * weights[1]) * np.exp(a)
        payer, receiver = option_values(process, self._expiry, swaps.reshape(-1, a.size), c)
        time_value = np.minimum(payer, receiver).reshape(len(shifts), -1)
        return protection / annuity, time_value / annuity
