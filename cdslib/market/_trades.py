"""Standard contracts whose terms are settled against their curves, and their values."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.calibration._root import Price
from cdslib.contracts._european import Intensity
from cdslib.contracts._future_legs import intensity_model
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.market import dates
from cdslib.market._legs import INSTANT, Grid, curve_legs, grids
from cdslib.market._quoting import flat_fit
from cdslib.market._survival_weights import model_legs
from cdslib.market.dates import YEAR, DateArray
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted

BP = 1e-4


class Trades(NamedTuple):
    """The first four arrays have one shape, against which the recovery broadcasts."""

    today: DateArray
    """The day as of which each is valued."""
    maturity: DateArray
    coupon: FloatArray
    notional: FloatArray
    recovery: FloatArray
    closed: DateArray
    """The holidays."""
    names: labels.Names

    def to_today(self, discount: DiscountCurve) -> FloatArray:
        """The discount factor from the settlement date."""
        return discount.factor((dates.settlement_date(self.today, self.closed) - self.today) / YEAR)

    def upfront(self, discount: DiscountCurve, spread: FloatArray) -> FloatArray:
        """The clean upfront that a quoted `spread` stands for."""
        _, annuity = self.fit(discount, "spread", spread)
        return self.notional * (spread - self.coupon) * annuity

    def fit(self, discount: DiscountCurve, name: str, quotes: FloatArray) -> FloatArray:
        """The flat hazard and the annuity, stacked, for quotes of a spread or of an upfront."""
        today, maturity, coupon, notional, loss = _columns(
            quotes.shape, self.today, self.maturity, self.coupon, self.notional, 1 - self.recovery
        )
        if name == "spread":
            coupon, upfront = quotes.ravel(), np.zeros(quotes.size)
        else:
            upfront = quotes.ravel() / notional
        fit = flat_fit(today, maturity, self.closed, discount, Price(loss, coupon, upfront))
        if (stuck := np.isnan(fit[0])).any():
            i = stuck.argmax()
            _, grid = next(grids(today[[i]], maturity[[i]], self.closed, discount))
            rule = _reach(name, grid, loss[i], coupon[i], notional[i])
            check.require(name, quotes, ~stuck.reshape(quotes.shape), rule)
        return fit.reshape(2, *quotes.shape)

    def value(self, discount: DiscountCurve, curve: Intensity) -> FloatArray:
        """The clean upfront on a curve."""
        protection, annuity = self.legs(discount, curve)
        return self.notional * (protection - self.coupon * annuity)

    def legs(self, discount: DiscountCurve, curve: Intensity) -> tuple[FloatArray, FloatArray]:
        """Protection and the clean annuity, per unit notional."""
        if isinstance(curve, Cir | Shifted):
            terms = self.today, self.maturity, self.closed, self.recovery
            legs = model_legs(*terms, discount, intensity_model(discount, curve))
            protection, annuity = legs / self.to_today(discount)
            return protection, annuity
        rows = rows_of(curve, self.names, self.coupon)
        today, maturity = _columns(rows.shape, self.today, self.maturity)
        curves = curve.times, np.atleast_2d(curve.hazards)
        legs = curve_legs(today, maturity, self.closed, discount, curves, rows.ravel())
        protection, annuity = (leg.reshape(rows.shape) for leg in legs)
        return (1 - self.recovery) * protection, annuity


def per_trade(name: str, values: NDArray[Any], trades: FloatArray) -> NDArray[Any]:
    """The `values`, broadcast against an array with the shape of the trades."""
    check.broadcastable(**{name: values, "the trades": trades})
    return np.broadcast_to(values, np.broadcast(values, trades).shape)


def rows_of(curve: SurvivalCurve, names: labels.Names, trades: FloatArray) -> NDArray[np.intp]:
    """Which of the curve's names each trade reads."""
    rows = np.arange(len(np.atleast_2d(curve.hazards))).reshape(curve.hazards.shape[:-1])
    if labels.overlap(curve.names, names):
        rows = np.asarray(labels.align("the curve", rows, names, curve.names))
    if rows.ndim:
        rows = rows.reshape(-1, *[1] * (trades.ndim - 1))
    return per_trade("the curve's names", rows, trades)


def _columns(shape: tuple[int, ...], *terms: NDArray[Any]) -> list[NDArray[Any]]:
    return [np.broadcast_to(term, shape).ravel() for term in terms]


def _reach(name: str, grid: Grid, loss: float, coupon: float, notional: float) -> str:
    """The spreads or upfronts that some hazard rate gives, for an error message."""
    protection, annuity = np.hstack([grid.legs(0.0), grid.legs(INSTANT)])
    if name == "spread":
        ceiling = loss * protection[1] / annuity[1]
        return (
            f"below {ceiling:.6g} ({ceiling / BP:,.0f} bp), "
            "which means default at once at this recovery"
        )
    low, high = loss * protection - coupon * annuity
    return (
        f"between {low * notional:.10g} ({100 * low:.6g} points, at a spread of zero) and "
        f"{high * notional:.10g} ({100 * high:.6g} points, on default at once) "
        "for any spread to reach it at this coupon and recovery"
    )
