"""Bootstrap hazard rates from the quotes of standard contracts."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.calibration._quotes import CheckedQuotes, by_name, check_options, check_quotes
from cdslib.calibration.hazards import BootstrapError, BootstrappedCurve, fitted_curve
from cdslib.curves import DiscountCurve
from cdslib.market import dates
from cdslib.market._dated import DatedContracts
from cdslib.market._dated_fit import fit_quotes
from cdslib.market.calendars import CalendarChoice, check_calendar, chosen_calendar, closed_days
from cdslib.market.dates import DateArray
from cdslib.origin import Origin, joint_origin

QuoteKind: TypeAlias = Literal["par", "quoted", "upfront"]
QUOTE_KINDS = get_args(QuoteKind)


def isda_bootstrap(
    trade_date: dates.Date,
    tenors: ArrayLike,
    spreads: ArrayLike,
    discount: DiscountCurve,
    recovery: ArrayLike = 0.4,
    *,
    kind: QuoteKind = "par",
    coupon: ArrayLike | None = None,
    names: Iterable[str] | None = None,
    calendar: CalendarChoice = "auto",
    holidays: dates.Dates = (),
    allow_negative: bool = False,
    allow_large: bool = False,
    on_failure: Literal["raise", "mark"] = "raise",
) -> BootstrappedCurve:
    """Find the hazard rates at which every standard contract is worth its quote.

    This is `cdslib.bootstrap` on the dates and day counts of `StandardCds`.

    Parameters
    ----------
    trade_date : date or str
    tenors : array_like, shape (m,)
        In any order: multiples of three months, as labels such as ``"6M"`` or as years, or else
        standard maturity dates.
    spreads : array_like, shape (m,) or (names, m)
        The quotes, as decimals: 0.01 is a spread of 100 bp, or an upfront of one point.
    discount : DiscountCurve
        With time in ACT/365F years from the trade date, as from `rate_curve`. A curve of another
        date is refused.
    recovery : array_like
        One number, or one per name. A Series is matched to the names by its labels.
    kind : {"par", "quoted", "upfront"}
        A par spread is the coupon that needs no clean upfront. A quoted spread stands for the
        upfront of `StandardCds.upfront`. An upfront is clean, and positive if the buyer pays.
    coupon : array_like
        Of the contracts, for the last two kinds: one number, one per name, or one per quote.
    calendar, holidays
        As in `StandardCds`.
    names, allow_negative, allow_large, on_failure
        As in `cdslib.bootstrap`. An upfront counts as large from the whole notional.

    Returns
    -------
    BootstrappedCurve
        Constant between pillars, which are the standard maturities in ACT/365F years from the
        trade date. Its failures name the tenors or, if any is a date, the pillars.

    Raises
    ------
    BootstrapError
        If a quote is too low or too high given the shorter ones. The message gives the bound.

    Examples
    --------
    >>> discount = DiscountCurve.flat(0.04)
    >>> curve = isda_bootstrap("2024-06-14", ["1Y", "5Y"], [0.01, 0.02], discount)
    >>> print(curve.times.round(3), curve.hazards.round(3))
    [1.016 5.019] [0.017 0.039]
    """
    today = dates.one_date("trade_date", trade_date)
    check_calendar(calendar)
    check.choice("kind", kind, QUOTE_KINDS)
    maturities, years = dates.maturities_and_years(today, tenors)
    spreads = _by_maturity(today, tenors, spreads)
    quotes = check_quotes(tenors, years, spreads, recovery, names, allow_large, kind)
    check_options(discount, allow_negative, on_failure)
    origin = joint_origin(discount, Origin(dates.as_day(today), None, "standard", quotes.recovery))
    closed = closed_days(chosen_calendar(calendar, origin.currency, trade_date), holidays)
    order = years.argsort()
    coupons = _coupons(coupon, today, tenors, spreads, quotes, order)

    maturities = maturities[np.newaxis, order]
    contracts = DatedContracts(today[np.newaxis], maturities, closed, [discount])
    hazards, failures = fit_quotes(contracts, quotes, coupons, allow_negative)
    if failures and on_failure == "raise":
        raise BootstrapError(failures)
    pillars = check.floats("pillars", contracts.pillars[0])
    return fitted_curve(quotes, pillars, hazards, "constant", failures, allow_negative, origin)


def _by_maturity(today: DateArray, tenors: ArrayLike, values: Any) -> Any:
    """Labelled `values` in the order of the tenors, however either spells its maturities."""
    return labels.in_order_of(tenors, values, meaning=partial(dates.as_maturities, "", today))


def _coupons(
    coupon: ArrayLike | None,
    today: DateArray,
    tenors: ArrayLike,
    given: ArrayLike,
    quotes: CheckedQuotes,
    order: dates.IntArray,
) -> FloatArray:
    """The coupon of every quote. `order` sorts the tenors, and `given` are the caller's quotes."""
    if quotes.kind == "par":
        if coupon is not None:
            raise ValueError(
                "a par spread is its own coupon; with coupon=, say kind='quoted' or kind='upfront'"
            )
        return quotes.rows
    if coupon is None:
        raise ValueError(
            f"kind={quotes.kind!r} needs the contracts' coupon, usually coupon=0.01 or coupon=0.05"
        )
    many_names = len(quotes.shape) == 2
    by_tenor = _by_maturity(today, tenors, coupon)
    # A Series is one coupon per tenor if it is labelled with tenors, and not with the names.
    is_labelled_by_tenor = by_tenor is not coupon and not labels.overlap(
        labels.of(coupon), quotes.names
    )
    per_name = many_names and np.ndim(coupon) == 1 and not is_labelled_by_tenor
    if per_name:
        coupon = by_name("coupon", coupon, given, quotes.names)
    elif np.ndim(coupon) == 2:
        coupon = by_name("coupon", by_tenor, given, quotes.names)
    else:
        coupon = by_tenor
    coupons = check.fraction("coupon", coupon, "100 bp as 0.01")
    one_axis = quotes.shape[:1] if per_name else quotes.shape[-1:]
    if coupons.shape not in ((), quotes.shape, one_axis):
        raise ValueError(
            f"coupon must be one number, one per name or one per quote; got shape {coupons.shape} "
            f"for quotes of shape {quotes.shape}"
        )
    if per_name:
        coupons = coupons[:, np.newaxis]
    return np.broadcast_to(coupons, quotes.rows.shape)[:, order]
