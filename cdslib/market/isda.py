"""The standard CDS contract, valued by the ISDA standard model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.blocks import require_discount
from cdslib.calibration._root import Price
from cdslib.contracts._european import Intensity
from cdslib.contracts._future_legs import intensity_model
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.market import dates
from cdslib.market._legs import INSTANT, Grid, curve_legs, grids
from cdslib.market._quoting import flat_fit
from cdslib.market._survival_weights import model_legs
from cdslib.market.calendars import CALENDARS, Calendar, closed_days
from cdslib.market.curve_risks import CurveRisks, curve_risks
from cdslib.market.dates import DAY, YEAR, DateArray, Dates, IntArray
from cdslib.market.discounting import bumped
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted, warn_of_other_contract

_BP = 1e-4


class Risks(NamedTuple):
    """What the buyer of protection gains when one input moves, in the units of the notional."""

    spread_dv01: FloatArray
    """The quoted spread rises by 1 bp."""
    ir_dv01: FloatArray
    """The quotes of a `rate_curve`, or the zero rates of another curve, rise by 1 bp.

    It is half the change from 1 bp down to 1 bp up.
    """
    recovery_01: FloatArray
    """The recovery rises by 0.01.

    It is half the change from 0.01 down to 0.01 up, discounted to the trade date.
    """
    jump_to_default: FloatArray
    """The name defaults at once: the loss paid, less the clean upfront."""


@dataclass(frozen=True, eq=False, repr=False)
class StandardCds(Record):
    """Standard credit default swaps with a fixed coupon, seen by the buyer of protection.

    The arguments broadcast, and so do the quotes given to the methods. Series are matched by
    their labels, in the order of the first. Amounts are in the units
    of the notional, as of the settlement date, and positive if the buyer pays. Each trade reads a
    curve in ACT/365F years from its own trade date.

    Parameters
    ----------
    trade_date : date, str or array_like
    maturity : date, str, float or array_like
        A 20 March, June, September or December, or a tenor as in `standard_maturity`.
    coupon : array_like
        The running coupon as a decimal: 0.01 is 100 bp.
    recovery : array_like
        Fraction of notional recovered on default.
    notional : array_like
        Positive. For a seller of protection, change the sign of the results.
    calendar : {"TYO", "NYM"}, optional
        One of ISDA's two holiday calendars, for all the trades; see `standard_calendar`.
    holidays : array_like
        Further days that are not business days. Holidays delay coupons and the settlement.

    Examples
    --------
    >>> cds = StandardCds("2024-06-14", ["3Y", "5Y"], coupon=0.01, notional=1e7)
    >>> discount = DiscountCurve.flat(0.04)
    >>> upfront = cds.upfront(discount, spread=0.016)
    >>> print(upfront.round())
    [165421. 258188.]
    >>> print(cds.quoted_spread(discount, upfront).round(12))
    [0.016 0.016]
    """

    trade_date: DateArray
    maturity: DateArray
    coupon: FloatArray
    recovery: FloatArray
    notional: FloatArray
    holidays: DateArray
    calendar: Calendar | None = None
    _names: labels.Names = None

    def __init__(
        self,
        trade_date: Dates,
        maturity: Dates,
        coupon: ArrayLike,
        recovery: ArrayLike = 0.4,
        notional: ArrayLike = 1.0,
        *,
        calendar: Calendar | None = None,
        holidays: Dates = (),
        _names: labels.Names = None,
    ) -> None:
        given = {
            "trade_date": trade_date,
            "maturity": maturity,
            "coupon": coupon,
            "recovery": recovery,
            "notional": notional,
        }
        names = _names or next(filter(None, map(labels.of, given.values())), None)
        trade_date, maturity, coupon, recovery, notional = (
            labels.align(name, term, names) for name, term in given.items()
        )
        today = dates.as_dates("trade_date", trade_date)
        terms: dict[str, Any] = {
            "trade_date": today,
            "maturity": dates.as_maturities("maturity", today, maturity),
            "coupon": check.fraction("coupon", coupon, "100 bp as 0.01"),
            "recovery": check.fraction("recovery", recovery, "40% as 0.4"),
            "notional": check.positive("notional", notional),
        }
        check.broadcastable(**terms)
        shape = np.broadcast(*terms.values()).shape
        check.assign(self, **{name: np.broadcast_to(term, shape) for name, term in terms.items()})
        check.assign(self, holidays=dates.as_holidays(holidays), calendar=calendar)
        if calendar is not None:
            check.choice("calendar", calendar, CALENDARS)
        check.assign(self, _names=labels.fitting(names, self.coupon))

    @cached_property
    def _closed(self) -> DateArray:
        return closed_days(self.calendar, self.holidays)

    @property
    def settlement_date(self) -> DateArray:
        """The day the upfront is paid, three business days after the trade."""
        return dates.settlement_date(self.trade_date, self._closed)

    @property
    def accrual_start(self) -> DateArray:
        """The day from which the first coupon accrues."""
        first = dates.first_period(self.trade_date, self.maturity, self._closed)
        return dates.coupon_date(first, self._closed)

    @property
    def payment_dates(self) -> DateArray:
        """The days on which coupons are paid, for a single trade."""
        if self.maturity.ndim:
            raise ValueError(f"payment_dates needs a single trade; got shape {self.maturity.shape}")
        first = dates.first_period(self.trade_date, self.maturity, self._closed)
        rolls = np.arange(int(first), int(dates.last_roll(self.maturity))) + 1
        return dates.coupon_date(rolls, self._closed)

    @property
    def accrued_days(self) -> IntArray:
        """Days from the accrual start up to and including the trade date."""
        return (self.trade_date + DAY - self.accrual_start).astype(np.int64)

    @property
    def accrued(self) -> FloatArray:
        """The coupon for those days, which the seller refunds at settlement. Never negative."""
        return self.notional * self.coupon * self.accrued_days / 360

    def upfront(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """The clean upfront that a quoted `spread` stands for."""
        return self._upfront(discount, self._spread(spread), 1 - self.recovery)

    def quoted_spread(self, discount: DiscountCurve, upfront: ArrayLike) -> FloatArray:
        """The quoted spread that a clean `upfront` stands for.

        Raises
        ------
        ValueError
            If no spread gives that upfront. The message has the range that spreads can reach.
        """
        upfront = self._amount(upfront)
        _, annuity = self._fit(discount, "upfront", upfront, 1 - self.recovery)
        return np.maximum(self.coupon + upfront / self.notional / annuity, 0)  # against rounding

    def cash_settlement(self, upfront: ArrayLike) -> FloatArray:
        """The amount that changes hands: the clean `upfront` less the accrued coupon."""
        return self._amount(upfront) - self.accrued

    def price(self, upfront: ArrayLike) -> FloatArray:
        """The clean `upfront` quoted like a bond: 100 less the points upfront."""
        return 100 * (1 - self._amount(upfront) / self.notional)

    def flat_hazard(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """The one hazard rate at which a coupon of `spread` needs no clean upfront."""
        return self._fit(discount, "spread", self._spread(spread), 1 - self.recovery)[0]

    def default_probability(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """Probability of default by maturity at the `flat_hazard`."""
        life = (self.maturity - self.trade_date) / YEAR
        return -np.expm1(-self.flat_hazard(discount, spread) * life)

    def risks(self, discount: DiscountCurve, spread: ArrayLike) -> Risks:
        """Changes in the clean upfront. Each move refits the flat hazard to the quoted spread."""
        spread, loss = self._spread(spread), 1 - self.recovery
        base = self._upfront(discount, spread, loss)
        rates_up, rates_down = (
            self._upfront(bumped(discount, b), spread, loss) for b in (_BP, -_BP)
        )
        step = np.minimum(0.01, loss / 2)  # a recovery above 98% has less room
        higher, lower = (self._upfront(discount, spread, loss + move) for move in (-step, step))
        to_today = discount.factor((self.settlement_date - self.trade_date) / YEAR)
        return Risks(
            spread_dv01=self._upfront(discount, spread + _BP, loss) - base,
            ir_dv01=(rates_up - rates_down) / 2,
            recovery_01=(higher - lower) / (2 * step) * 0.01 * to_today,
            jump_to_default=self.notional * loss - base,
        )

    def curve_risks(
        self, discount: DiscountCurve, curve: Intensity, tenors: ArrayLike | None = None
    ) -> CurveRisks:
        """Changes in the `value` of a single trade, by tenor.

        `tenors`, or maturity dates, name the quoted contracts whose par spreads move. By default
        they are those of the curve's pillars.
        """
        return curve_risks(self, discount, curve, tenors)

    def value(self, discount: DiscountCurve, curve: Intensity) -> FloatArray:
        """The clean upfront on a curve as from `isda_bootstrap`, or in a model of the intensity.

        The names of a curve that holds many line up with the first axis of the trades: n trades
        take one name each, and trades of shape (1, m) are valued on every name. Trades that are
        labelled with the curve's names each take their own.
        """
        protection, annuity = self._legs(discount, curve)
        return self.notional * (protection - self.coupon * annuity)

    def par_spread(self, discount: DiscountCurve, curve: Intensity) -> FloatArray:
        """The coupon at which `value` is zero."""
        protection, annuity = self._legs(discount, curve)
        return protection / annuity

    def _per_trade(self, name: str, values: FloatArray) -> FloatArray:
        check.broadcastable(**{name: values, "the trades": self.coupon})
        return np.broadcast_to(values, np.broadcast(values, self.coupon).shape)

    def _spread(self, spread: ArrayLike) -> FloatArray:
        spread = check.non_negative("spread", labels.align("spread", spread, self._names))
        check.decimals("spread", spread, "spread")
        return self._per_trade("spread", spread)

    def _amount(self, upfront: ArrayLike) -> FloatArray:
        upfront = check.finite("upfront", labels.align("upfront", upfront, self._names))
        return self._per_trade("upfront", upfront)

    def _upfront(self, discount: DiscountCurve, spread: FloatArray, loss: FloatArray) -> FloatArray:
        _, annuity = self._fit(discount, "spread", spread, loss)
        return self.notional * (spread - self.coupon) * annuity

    def _fit(
        self, discount: DiscountCurve, name: str, quotes: FloatArray, loss: FloatArray
    ) -> FloatArray:
        """The flat hazard and the annuity, stacked, for quotes of a spread or of an upfront."""
        require_discount(discount)
        today, maturity, coupon, notional, loss = _columns(
            quotes.shape, self.trade_date, self.maturity, self.coupon, self.notional, loss
        )
        if name == "spread":
            coupon, upfront = quotes.ravel(), np.zeros(quotes.size)
        else:
            upfront = quotes.ravel() / notional
        fit = flat_fit(today, maturity, self._closed, discount, Price(loss, coupon, upfront))
        if (stuck := np.isnan(fit[0])).any():
            i = stuck.argmax()
            _, grid = next(grids(today[[i]], maturity[[i]], self._closed, discount))
            rule = _reach(name, grid, loss[i], coupon[i], notional[i])
            check.require(name, quotes, ~stuck.reshape(quotes.shape), rule)
        return fit.reshape(2, *quotes.shape)

    def _legs(self, discount: DiscountCurve, curve: Intensity) -> tuple[FloatArray, FloatArray]:
        """Protection and the clean annuity, per unit notional."""
        require_discount(discount)
        if isinstance(curve, Cir | Shifted):
            return self._model_legs(discount, intensity_model(discount, curve, "standard"))
        if not isinstance(curve, SurvivalCurve) or curve.interpolation != "constant":
            raise ValueError(
                "curve must be a SurvivalCurve that is constant between pillars, as from "
                f"isda_bootstrap, or a Cir or a Shifted; got {curve!r:.80}. "
                "For a quoted spread, use upfront()"
            )
        warn_of_other_contract(curve, "standard")
        hazards = np.atleast_2d(curve.hazards)
        names = np.arange(len(hazards), dtype=float).reshape(curve.hazards.shape[:-1])
        if labels.overlap(curve.names, self._names):
            names = labels.align("the curve", names, self._names, curve.names)
        if names.ndim:
            names = names.reshape(-1, *[1] * (self.coupon.ndim - 1))
        names = self._per_trade("the curve's names", names)
        today, maturity = _columns(names.shape, self.trade_date, self.maturity)
        curves, index = (curve.times, hazards), names.ravel().astype(int)
        legs = curve_legs(today, maturity, self._closed, discount, curves, index)
        protection, annuity = (leg.reshape(names.shape) for leg in legs)
        return (1 - self.recovery) * protection, annuity

    def _model_legs(self, discount: DiscountCurve, model: Shifted) -> tuple[FloatArray, FloatArray]:
        legs = model_legs(
            self.trade_date, self.maturity, self._closed, self.recovery, discount, model
        )
        to_today = discount.factor((self.settlement_date - self.trade_date) / YEAR)
        return legs[0] / to_today, legs[1] / to_today


def _columns(shape: tuple[int, ...], *terms: NDArray[Any]) -> list[NDArray[Any]]:
    return [np.broadcast_to(term, shape).ravel() for term in terms]


def _reach(name: str, grid: Grid, loss: float, coupon: float, notional: float) -> str:
    """The spreads or upfronts that some hazard rate gives, for an error message."""
    protection, annuity = np.hstack([grid.legs(0.0), grid.legs(INSTANT)])
    if name == "spread":
        ceiling = loss * protection[1] / annuity[1]
        return (
            f"below {ceiling:.6g} ({ceiling / _BP:,.0f} bp), "
            "which means default at once at this recovery"
        )
    low, high = loss * protection - coupon * annuity
    return (
        f"between {low * notional:.10g} ({100 * low:.6g} points, at a spread of zero) and "
        f"{high * notional:.10g} ({100 * high:.6g} points, on default at once) "
        "for any spread to reach it at this coupon and recovery"
    )
