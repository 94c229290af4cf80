"""The standard model's discount curve, from deposits, swaps and overnight-index swaps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.curves import DiscountCurve
from cdslib.market import dates
from cdslib.market.dates import DAY, YEAR, Date, DateArray
from cdslib.origin import Origin

KINDS = ("deposit", "swap", "ois")


def _actual_360(schedule: DateArray) -> FloatArray:
    return np.diff(schedule) / (360 * DAY)


def _actual_actual(schedule: DateArray) -> FloatArray:
    """Each day is a fraction of its own calendar year."""
    year = schedule.astype("datetime64[Y]")
    opens, closes = (
        year.astype(schedule.dtype),
        (year + np.timedelta64(1, "Y")).astype(schedule.dtype),
    )
    return np.diff(year).astype(float) + np.diff((schedule - opens) / (closes - opens))


def _thirty_360(schedule: DateArray) -> FloatArray:
    """The bond basis: an end on the 31st counts as the 30th only if the start does."""
    month = schedule.astype("datetime64[M]")
    day = (schedule - month) / DAY + 1
    first = np.minimum(day[:-1], 30)
    last = np.where(first == 30, np.minimum(day[1:], 30), day[1:])
    return (30 * np.diff(month).astype(float) + last - first) / 360


DayCount: TypeAlias = Callable[[DateArray], FloatArray]


class _Conventions(NamedTuple):
    deposit: DayCount
    swap: DayCount
    swap_months: int
    spot_days: int
    ois: DayCount | None = None
    """None if we have no published case to check an overnight curve against."""
    ois_spot_days: int | None = None
    """If a curve of overnight-index swaps has a spot date of its own."""


# Each row reproduces ISDA's test grids. Rates labelled ACT/365 match as ACT/ACT, not as ACT/365F.
CURRENCIES = {
    "USD": _Conventions(_actual_360, _thirty_360, swap_months=6, spot_days=2, ois=_actual_360),
    "EUR": _Conventions(_actual_360, _thirty_360, swap_months=12, spot_days=2, ois=_actual_360),
    "GBP": _Conventions(
        _actual_actual, _actual_actual, swap_months=6, spot_days=0, ois=_actual_actual
    ),
    "JPY": _Conventions(
        _actual_360, _actual_actual, swap_months=6, spot_days=2, ois=_actual_actual
    ),
    "CHF": _Conventions(_actual_360, _thirty_360, swap_months=12, spot_days=2, ois=_actual_360),
    "AUD": _Conventions(
        _actual_actual,
        _actual_actual,
        swap_months=6,
        spot_days=2,
        ois=_actual_actual,
        ois_spot_days=1,
    ),
    "CAD": _Conventions(_actual_actual, _actual_actual, swap_months=6, spot_days=0),
    "HKD": _Conventions(_actual_actual, _actual_actual, swap_months=3, spot_days=0),
    "NZD": _Conventions(_actual_actual, _actual_actual, swap_months=6, spot_days=0),
    "SGD": _Conventions(_actual_actual, _actual_actual, swap_months=6, spot_days=2),
}


class _Instrument(NamedTuple):
    """A loan at par from the spot date: when it pays interest, and for how long each time."""

    tenor: str
    kind: str
    times: FloatArray
    accruals: FloatArray

    @property
    def label(self) -> str:
        return f"the {self.tenor} {self.kind}"


def rate_curve(
    trade_date: Date,
    tenors: ArrayLike,
    rates: ArrayLike,
    kinds: str | Sequence[str] | ArrayLike,
    currency: str = "USD",
) -> DiscountCurve:
    """The discount curve of the ISDA standard model, on which every quote is at par.

    Parameters
    ----------
    trade_date : date or str
    tenors : array_like, shape (m,)
        Labels such as ``"1W"``, ``"6M"`` and ``"5Y"``, or years, in any order.
    rates : array_like, shape (m,)
        Quoted rates as decimals. They may be negative.
    kinds : str or sequence of str
        ``"deposit"``, ``"swap"`` (against a term rate such as LIBOR) or ``"ois"`` (against
        SOFR, €STR, SONIA, TONA, SARON or AONIA): one for all the quotes, or one each.
    currency : {"USD", "EUR", "GBP", "JPY", "CHF", "AUD", "CAD", "HKD", "NZD", "SGD"}
        Sets the spot date, the day counts and the coupon frequency. The last four have no
        overnight curve.

    Returns
    -------
    DiscountCurve
        Time is ACT/365F from the trade date. The first forward rate also covers the days up to
        the spot date. Its `cdslib.Origin` records the date, the currency and the instruments.

    Examples
    --------
    >>> curve = rate_curve("2024-06-14", ["1Y", "5Y"], [0.051, 0.041], "ois")
    >>> print(curve.factor([1, 5]).round(4))
    [0.9508 0.8165]
    """
    today = dates.one_date("trade_date", trade_date)
    check.choice("currency", currency, CURRENCIES)
    rates = np.atleast_1d(check.finite("rates", labels.in_order_of(tenors, rates)))
    kinds = labels.in_order_of(tenors, kinds)
    check.decimals("rates", rates, "rate")
    terms = np.atleast_1d(np.asarray(tenors, dtype=object))
    types = (
        np.full(terms.shape, kinds, object) if isinstance(kinds, str) else np.array(kinds, object)
    )
    if not (terms.ndim == 1 and terms.size and terms.shape == rates.shape == types.shape):
        raise ValueError(
            "tenors, rates and kinds must be non-empty lists of one length; "
            f"got shapes {terms.shape}, {rates.shape} and {types.shape}"
        )
    for kind in types:
        check.choice("kinds", kind, KINDS)
    spot, instruments = _instruments(today, currency, list(zip(terms, types, strict=True)))
    order = np.argsort([instrument.times[-1] for instrument in instruments], kind="stable")
    instruments = [instruments[i] for i in order]
    pillars, forwards = _fit(spot, instruments, rates[order])
    quoted = tuple((instrument.tenor, str(instrument.kind)) for instrument in instruments)
    origin = Origin(dates.as_day(today), currency, instruments=quoted)
    # Quotes below 100% may still imply a forward rate above it.
    return DiscountCurve(pillars, forwards, allow_large=np.abs(forwards).max() >= 1, origin=origin)


def bumped(discount: DiscountCurve, size: float) -> DiscountCurve:
    """Raise the quotes behind a `rate_curve` by `size`, or the zero rates of any other curve."""
    forwards = discount.forwards + size
    if quoted := _behind(discount):
        spot, instruments = quoted
        par_rates = [
            (discount.factor(spot) - discount.factor(each.times[-1]))
            / (each.accruals @ discount.factor(each.times))
            for each in instruments
        ]
        _, forwards = _fit(spot, instruments, np.add(par_rates, size))
    return replace(discount, forwards=forwards, allow_large=True)


def pillar_labels(discount: DiscountCurve) -> tuple[str, ...]:
    """The tenors of the quotes behind a `rate_curve`, or the years of any other curve."""
    if quoted := _behind(discount):
        given = [instrument.tenor for instrument in quoted[1]]
    else:
        given = [f"{time:.4g}" for time in discount.times]
    return tuple(f"{tenor}Y" if tenor[-1].isdigit() else tenor for tenor in given)


def _behind(discount: DiscountCurve) -> tuple[float, list[_Instrument]] | None:
    """The spot time and the instruments that a curve records, if they end at its pillars."""
    origin = discount.origin
    if not (origin.date and origin.currency in CURRENCIES and origin.instruments):
        return None
    today = dates.one_date("date", origin.date)
    spot, instruments = _instruments(today, origin.currency, origin.instruments)
    ends = [instrument.times[-1] for instrument in instruments]
    return (spot, instruments) if np.array_equal(ends, discount.times) else None


def _instruments(
    today: DateArray, currency: str, quoted: Sequence[tuple[object, str]]
) -> tuple[float, list[_Instrument]]:
    """Years to the spot date, and the instrument for each tenor and kind."""
    conventions = CURRENCIES[currency]
    spot_days = conventions.spot_days
    if any(kind == "ois" for _, kind in quoted):
        if conventions.ois is None:
            raise ValueError(
                f"the conventions of overnight-index swaps in {currency} are not built in; give "
                "deposits and swaps, or zero rates or discount factors in place of quotes"
            )
        spot_days = conventions.ois_spot_days or spot_days
    spot = dates.add_weekdays(today, spot_days)
    instruments = []
    for tenor, kind in quoted:
        period = {"deposit": None, "swap": conventions.swap_months, "ois": 12}[kind]
        schedule = _schedule(spot, tenor, period)
        times, accruals = (schedule[1:] - today) / YEAR, getattr(conventions, kind)(schedule)
        instruments.append(_Instrument(str(tenor), kind, times, accruals))
    return float((spot - today) / YEAR), instruments


def _schedule(spot: DateArray, tenor: object, period: int | None) -> DateArray:
    """The spot date and the payment dates."""
    months, days = dates.split_tenor("tenors", tenor)
    if days:
        if period and days > 366:
            raise ValueError(f"tenors must give a swap in months or years; got {tenor!r}")
        return np.append(spot, dates.add_weekdays(spot + days * DAY, 0))
    if not months:
        raise ValueError(f"tenors must be longer than zero; got {tenor!r}")
    period = period or months
    if months % period:  # the short period comes first
        back = np.arange(0, months, period)[::-1]
        payments = dates.add_months(dates.add_months(spot, months), -back)
    else:  # counting back from a 28 February would lose the day of a spot date on the 29th
        payments = dates.add_months(spot, np.arange(period, months + 1, period))
    return np.append(spot, np.busday_offset(payments, 0, roll="modifiedfollowing"))


def _fit(
    spot: float, instruments: list[_Instrument], rates: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Find one pillar and one forward rate per instrument, shortest first."""
    from scipy.optimize import brentq

    pillars = np.array([spot, *(instrument.times[-1] for instrument in instruments)])
    logs = np.zeros(pillars.size)  # of the discount factors from the spot date

    def premium(log: float, k: int, quote: _Instrument) -> float:
        logs[k] = log
        factors = np.exp(np.interp(quote.times, pillars[: k + 1], logs[: k + 1]))
        return float(rates[k - 1] * quote.accruals @ factors + factors[-1] - 1)

    for k, quote in enumerate(instruments, start=1):
        if pillars[k] == pillars[k - 1]:
            raise ValueError(
                f"tenors has {instruments[k - 2].label} and {quote.label}, which end on the same "
                "day; keep one of them"
            )
        if premium(-50, k, quote) * premium(50, k, quote) > 0:
            raise ValueError(
                f"rates has {rates[k - 1]:g} for {quote.label}, which no positive discount factor "
                "can price at par; check it against the shorter rates, and write 0.5% as 0.005"
            )
        logs[k] = brentq(premium, -50, 50, args=(k, quote), xtol=1e-16, maxiter=500)
    return pillars[1:], -np.diff(logs) / np.diff(pillars)
