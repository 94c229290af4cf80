"""The standard CDS contract, valued by the ISDA standard model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.blocks import require_discount
from cdslib.contracts._european import Intensity
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.market import dates
from cdslib.market._trades import BP, Trades, per_trade, rows_of
from cdslib.market.calendars import CalendarChoice, check_calendar, chosen_calendar, closed_days
from cdslib.market.curve_risks import CurveRisks, curve_risks
from cdslib.market.dates import DAY, YEAR, DateArray, Dates, IntArray
from cdslib.market.discounting import bumped
from cdslib.models.cir import Cir
from cdslib.models.shifted import Shifted
from cdslib.origin import USUAL_RECOVERY, Origin, joint_origin, settle

_TERMS = ("trade_date", "maturity", "coupon", "recovery", "notional")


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
    their labels, in the order of the first. Amounts are in the units of the notional, and positive
    if the buyer pays. The valuation is ISDA's standard model, as described by White (2013).

    On curves that have a date, a trade is valued as of that date, and settles three business days
    later. So an older trade gets its mark, and a later one is refused. A curve with no date is
    read in ACT/365F years from each trade's own. The properties and `cash_settlement` see no
    curve, and are always those of the trade date.

    Parameters
    ----------
    trade_date : date, str or array_like
    maturity : date, str, float or array_like
        A 20 March, June, September or December, or a tenor as in `standard_maturity`.
    coupon : array_like
        The running coupon as a decimal: 0.01 is 100 bp.
    recovery : array_like, optional
        Fraction of notional recovered on default. The default is the recovery at which the credit
        curve was fitted, and 0.4 if it has none or the quote is a spread.
    notional : array_like
        Positive. For a seller of protection, change the sign of the results.
    calendar : {"auto", "TYO", "NYM", None}
        One of ISDA's two holiday calendars, or None for weekends only. The default is the
        `standard_calendar` of the curves' currency. The properties cannot know that one, so it
        must be named if it would change the `accrued`.
    holidays : array_like
        Further days that are not business days. Holidays delay coupons and the settlement.
    allow_large : bool
        Accept a spread of 5 or more, or an upfront of the whole notional. Otherwise either is
        taken for a slip of unit.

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
    recovery: FloatArray | None
    notional: FloatArray
    holidays: DateArray
    calendar: CalendarChoice = "auto"
    allow_large: bool = False

    def __init__(
        self,
        trade_date: Dates,
        maturity: Dates,
        coupon: ArrayLike,
        recovery: ArrayLike | None = None,
        notional: ArrayLike = 1.0,
        *,
        calendar: CalendarChoice = "auto",
        holidays: Dates = (),
        allow_large: bool = False,
    ) -> None:
        given: dict[str, Any] = dict(
            zip(_TERMS, (trade_date, maturity, coupon, recovery, notional), strict=True)
        )
        names = _first_labels(given.values())
        given = {name: labels.align(name, term, names) for name, term in given.items()}
        today = dates.as_dates("trade_date", given["trade_date"])
        terms: dict[str, Any] = {
            "trade_date": today,
            "maturity": dates.as_maturities("maturity", today, given["maturity"]),
            "coupon": check.fraction("coupon", given["coupon"], "100 bp as 0.01"),
            "notional": check.positive("notional", given["notional"]),
        }
        if recovery is not None:
            terms["recovery"] = check.fraction("recovery", given["recovery"], "40% as 0.4")
        check.broadcastable(**terms)
        check.assign(self, recovery=None)
        for name, term in terms.items():
            read_only = np.broadcast_to(term, term.shape)
            check.assign(self, **{name: labels.attach(read_only, labels.of(given[name]))})
        check_calendar(calendar)
        check.flag("allow_large", allow_large)
        check.assign(self, holidays=dates.as_holidays(holidays))
        check.assign(self, calendar=calendar, allow_large=allow_large)

    @cached_property
    def _as_traded(self) -> Trades:
        """The terms with no curve in sight."""
        given = [getattr(self, name) for name in _TERMS]
        recovery = USUAL_RECOVERY if self.recovery is None else self.recovery
        today, maturity, coupon, notional, recovery = np.broadcast_arrays(
            self.trade_date, self.maturity, self.coupon, self.notional, recovery
        )
        closed = closed_days(None if self.calendar == "auto" else self.calendar, self.holidays)
        return Trades(today, maturity, coupon, notional, recovery, closed, _first_labels(given))

    @property
    def settlement_date(self) -> DateArray:
        """The day the upfront is paid, three business days after the trade."""
        return dates.settlement_date(self._as_traded.today, self._as_traded.closed)

    @property
    def accrual_start(self) -> DateArray:
        """The day from which the first coupon accrues."""
        return _accrual_start(self._as_traded)

    @property
    def payment_dates(self) -> DateArray:
        """The days on which coupons are paid, for a single trade."""
        trade = self._single("payment_dates")
        first = dates.first_period(trade.today, trade.maturity, trade.closed)
        rolls = np.arange(int(first), int(dates.last_roll(trade.maturity))) + 1
        return dates.coupon_date(rolls, trade.closed)

    @property
    def accrued_days(self) -> IntArray:
        """Days from the accrual start up to and including the trade date."""
        return (self._as_traded.today + DAY - self.accrual_start).astype(np.int64)

    @property
    def accrued(self) -> FloatArray:
        """The coupon for those days, which the seller refunds at settlement. Never negative."""
        return self._as_traded.notional * self._as_traded.coupon * self.accrued_days / 360

    def upfront(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """The clean upfront that a quoted `spread` stands for."""
        return self._on(discount).upfront(discount, self._spread(spread))

    def quoted_spread(self, discount: DiscountCurve, upfront: ArrayLike) -> FloatArray:
        """The quoted spread that a clean `upfront` stands for.

        Raises
        ------
        ValueError
            If no spread gives that upfront. The message has the range that spreads can reach.
        """
        trades, upfront = self._on(discount), self._amount(upfront)
        _, annuity = trades.fit(discount, "upfront", upfront)
        spread = trades.coupon + upfront / trades.notional / annuity
        return np.maximum(spread, 0)  # against rounding

    def cash_settlement(self, upfront: ArrayLike) -> FloatArray:
        """The amount that changes hands: the clean `upfront` less the accrued coupon."""
        return self._within_notional(upfront) - self.accrued

    def price(self, upfront: ArrayLike) -> FloatArray:
        """The clean `upfront` quoted like a bond: 100 less the points upfront."""
        return 100 * (1 - self._within_notional(upfront) / self._as_traded.notional)

    def flat_hazard(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """The one hazard rate at which a coupon of `spread` needs no clean upfront."""
        return self._on(discount).fit(discount, "spread", self._spread(spread))[0]

    def default_probability(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """Probability of default by maturity at the `flat_hazard`."""
        trades = self._on(discount)
        life = (trades.maturity - trades.today) / YEAR
        return -np.expm1(-self.flat_hazard(discount, spread) * life)

    def risks(self, discount: DiscountCurve, spread: ArrayLike) -> Risks:
        """Changes in the clean upfront. Each move refits the flat hazard to the quoted spread."""
        trades, spread = self._on(discount), self._spread(spread)
        base, loss = trades.upfront(discount, spread), 1 - trades.recovery
        rates_up, rates_down = (trades.upfront(bumped(discount, b), spread) for b in (BP, -BP))
        step = np.minimum(0.01, loss / 2)  # a recovery above 98% has less room
        higher, lower = (
            trades._replace(recovery=trades.recovery + move).upfront(discount, spread)
            for move in (step, -step)
        )
        return Risks(
            spread_dv01=trades.upfront(discount, spread + BP) - base,
            ir_dv01=(rates_up - rates_down) / 2,
            recovery_01=(higher - lower) / (2 * step) * 0.01 * trades.to_today(discount),
            jump_to_default=trades.notional * loss - base,
        )

    def curve_risks(
        self, discount: DiscountCurve, curve: Intensity, tenors: ArrayLike | None = None
    ) -> CurveRisks:
        """Changes in the `value` of a single trade, by tenor.

        `tenors`, or maturity dates, name the quoted contracts whose par spreads move. By default
        they are those of the curve's pillars. They have the curve's recovery, if it has one.
        """
        self._single("curve_risks")
        return curve_risks(self._on_curve(discount, curve), discount, curve, tenors)

    def value(self, discount: DiscountCurve, curve: Intensity) -> FloatArray:
        """The clean upfront on a curve as from `isda_bootstrap`, or in a model of the intensity.

        The names of a curve that holds many line up with the first axis of the trades: n trades
        take one name each, and trades of shape (1, m) are valued on every name. Trades that are
        labelled with the curve's names each take their own.
        """
        return self._on_curve(discount, curve).value(discount, curve)

    def par_spread(self, discount: DiscountCurve, curve: Intensity) -> FloatArray:
        """The coupon at which `value` is zero."""
        protection, annuity = self._on_curve(discount, curve).legs(discount, curve)
        return protection / annuity

    def _settled(self, origin: Origin) -> Trades:
        """The terms on curves with this record: their date, their calendar and their recovery."""
        recovery = np.asarray(settle(origin, "standard", self.recovery))
        trades = self._as_traded._replace(recovery=recovery)
        if origin.date is None:
            return trades
        today = np.datetime64(origin.date)
        if (trades.today > today).any():
            raise ValueError(
                f"the trade date, {trades.today.max()}, is after that of the curves, {today}; "
                "use that day's curves. For a forward spread, use StandardSwaption"
            )
        if (trades.maturity <= today).any():
            raise ValueError(
                f"the trade ends on {trades.maturity.min()}, so nothing is left of it on the date "
                f"of the curves, {today}"
            )
        calendar = chosen_calendar(self.calendar, origin.currency, origin.date)
        closed = closed_days(calendar, self.holidays)
        return trades._replace(today=np.broadcast_to(today, trades.today.shape), closed=closed)

    def _on(self, discount: DiscountCurve, curve: Intensity | None = None) -> Trades:
        """The settled terms, for an amount that goes with the `accrued`."""
        require_discount(discount)
        origin = joint_origin(discount, curve)
        trades = self._settled(origin)
        if trades.closed.size > self._as_traded.closed.size:
            is_new = trades.today == self._as_traded.today
            if (is_new & (_accrual_start(trades) != self.accrual_start)).any():
                name = chosen_calendar("auto", origin.currency, str(origin.date))
                raise ValueError(
                    f"the curves are in {origin.currency}, whose holidays change the coupon "
                    f"accrued on {origin.date}; pass calendar={name!r}, or None for weekends only"
                )
        return trades

    def _on_curve(self, discount: DiscountCurve, curve: Intensity) -> Trades:
        is_stepped = isinstance(curve, SurvivalCurve) and curve.interpolation == "constant"
        if not (is_stepped or isinstance(curve, Cir | Shifted)):
            raise ValueError(
                "curve must be a SurvivalCurve that is constant between pillars, as from "
                f"isda_bootstrap, or a Cir or a Shifted; got {curve!r:.80}. "
                "For a quoted spread, use upfront()"
            )
        trades = self._on(discount, curve)
        terms = {name: getattr(self, name) for name in _TERMS}
        for name, term in terms.items():
            is_by_name = labels.overlap(labels.of(term), getattr(curve, "names", None))
            if is_by_name and term.ndim < trades.coupon.ndim:
                raise ValueError(
                    f"{name} is labelled by name, but would run along the last axis of the trades; "
                    "pass it as a column, with .to_frame()"
                )
        if self.recovery is None and isinstance(curve, SurvivalCurve) and trades.recovery.ndim:
            rows = rows_of(curve, trades.names, trades.coupon)
            return trades._replace(recovery=trades.recovery[rows])
        return trades

    def _single(self, what: str) -> Trades:
        if shape := self._as_traded.coupon.shape:
            raise ValueError(f"{what} needs a single trade; got shape {shape}")
        return self._as_traded

    def _in_order(self, name: str, quotes: ArrayLike) -> Any:
        """Labelled quotes in the order of the trades: by name, or else by maturity."""
        names, maturities = self._as_traded.names, self._as_traded.maturity
        if names is None and maturities.ndim == 1 and self.trade_date.ndim == 0:
            meaning = partial(dates.as_maturities, name, self.trade_date)
            return labels.in_order_of(maturities, quotes, meaning=meaning)
        return labels.align(name, quotes, names)

    def _spread(self, spread: ArrayLike) -> FloatArray:
        trades = self._as_traded
        spread = check.non_negative("spread", self._in_order("spread", spread))
        check.decimals("spread", spread, "spread", self.allow_large)
        return per_trade("spread", spread, trades.coupon)

    def _amount(self, upfront: ArrayLike) -> FloatArray:
        trades = self._as_traded
        upfront = check.finite("upfront", self._in_order("upfront", upfront))
        return per_trade("upfront", upfront, trades.coupon)

    def _within_notional(self, upfront: ArrayLike) -> FloatArray:
        upfront = self._amount(upfront)
        share = upfront / self._as_traded.notional
        check.decimals("upfront over notional", share, "upfront", self.allow_large)
        return upfront


def _first_labels(terms: Iterable[object]) -> labels.Names:
    return next(filter(None, map(labels.of, terms)), None)


def _accrual_start(trades: Trades) -> DateArray:
    first = dates.first_period(trades.today, trades.maturity, trades.closed)
    return dates.coupon_date(first, trades.closed)
