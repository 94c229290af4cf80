"""Dates, tenors and the calendar of the standard contract."""

import datetime
from collections.abc import Callable, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdslib import _checks as check
from cdslib.market import _days, _tenors
from cdslib.market._tenors import MAX_YEARS

Date: TypeAlias = datetime.date | np.datetime64 | str
Dates: TypeAlias = Date | Sequence[Any] | ArrayLike
DateArray: TypeAlias = NDArray[np.datetime64]
IntArray: TypeAlias = NDArray[np.int64]

DAY = np.timedelta64(1, "D")
YEAR = 365 * DAY
_EPOCH = datetime.date(1970, 1, 1)
_SEMI_ANNUAL_ROLL = np.datetime64("2015-12-20")


def _is_typed(values: Any) -> bool:
    """NumPy's dates must not pass through Python objects, as nanoseconds become integers."""
    return isinstance(values, np.ndarray | np.generic) and values.dtype.kind == "M"


def _each(name: str, values: Any, read: Callable[[str, Any], int]) -> IntArray:
    """Apply `read` to every entry, once per distinct value."""
    array = np.asarray(values, dtype="datetime64[D]" if _is_typed(values) else object)
    if not array.size:
        raise ValueError(f"{name} must not be empty")
    once = lru_cache(maxsize=None, typed=True)(read)
    try:
        numbers = [once(name, value) for value in array.ravel().tolist()]
    except TypeError:
        raise ValueError(
            f"{name} must be one value or a rectangular array; got {values!r:.80}"
        ) from None
    return np.array(numbers, dtype=np.int64).reshape(array.shape)


def _day_number(name: str, value: Any, otherwise: str = "") -> int:
    date = value
    if isinstance(value, str):
        date = _days.clear_date(value)
    elif isinstance(value, np.datetime64):
        date = value.astype("datetime64[D]").item()
    if not isinstance(date, datetime.date) or date.year not in _days.YEARS:
        raise ValueError(
            f"{name} must be a date from 1900 to 2299, written as '2014-06-24'{otherwise}; "
            f"got {value!r:.80}"
        )
    return date.toordinal() - _EPOCH.toordinal()


def as_dates(name: str, values: Dates) -> DateArray:
    """Check dates given as unambiguous text, ``datetime.date`` or ``numpy.datetime64``."""
    return _each(name, values, _day_number).astype("datetime64[D]")


def as_holidays(values: Dates) -> DateArray:
    """Check a list of dates that may be empty, and return it sorted and read-only."""
    empty = not np.asarray(values, dtype=object).size
    holidays = np.empty(0, "datetime64[D]") if empty else np.unique(as_dates("holidays", values))
    holidays.flags.writeable = False
    return holidays


def one_date(name: str, value: Date) -> DateArray:
    """As `as_dates`, refusing more than one."""
    date = as_dates(name, value)
    if date.ndim:
        raise ValueError(f"{name} must be a single date; got shape {date.shape}")
    return date


def as_day(date: DateArray | np.datetime64) -> datetime.date:
    """One checked date, as Python has it."""
    return cast(datetime.date, date.item())


def split_tenor(name: str, tenor: Any) -> tuple[int, int]:
    """The months and the days in a label such as ``"6M"``, or in a number of years."""
    length = None
    if isinstance(tenor, str):
        length = _tenors.split(tenor)
    elif isinstance(tenor, Real) and not isinstance(tenor, bool):
        length = 12 * float(tenor), 0
    months, days = length or (np.nan, 0)
    if (
        not 0 <= months / 12 + days / 365 <= MAX_YEARS
        or (months and days)
        or abs(months + days - round(months + days)) > 1e-3
    ):
        raise ValueError(
            f"{name} must be a label such as '6M' or '5Y', or years that make whole months, "
            f"up to {MAX_YEARS} years; got {tenor!r:.80}"
        )
    return round(months), round(days)


def _quarters(name: str, tenor: Any) -> int:
    months, days = split_tenor(name, tenor)
    if days or months % 3:
        raise ValueError(
            f"{name} must be a multiple of three months for a standard contract, "
            f"such as '6M' or '5Y'; got {tenor!r}"
        )
    return months // 3


def as_quarters(name: str, tenors: Any) -> IntArray:
    """Check the tenors of standard contracts, and count their quarters."""
    return _each(name, tenors, _quarters)


def add_months(dates: DateArray, months: ArrayLike) -> DateArray:
    """The same day of a later month, or its last day if it is too short."""
    month = dates.astype("datetime64[M]")
    later = month + np.asarray(months, dtype="timedelta64[M]")
    return np.minimum(later + (dates - month), later + np.timedelta64(1, "M") - DAY)


def add_weekdays(dates: DateArray, count: int) -> DateArray:
    """The `count`-th weekday after each date; for 0, the date or else the Monday after it."""
    return np.busday_offset(dates, count, roll="backward" if count else "forward")


def settlement_date(trade_date: DateArray, holidays: DateArray) -> DateArray:
    """The third business day after each trade."""
    return np.busday_offset(trade_date, 3, roll="backward", holidays=holidays)


def roll_date(quarter: IntArray) -> DateArray:
    """20 March, June, September or December, numbered from March 1970."""
    return (3 * quarter + 2).astype("datetime64[M]") + 19 * DAY


def coupon_date(quarter: IntArray, holidays: DateArray) -> DateArray:
    """The `roll_date`, or the next business day if it is not one."""
    return np.busday_offset(roll_date(quarter), 0, roll="following", holidays=holidays)


def last_roll(dates: DateArray) -> IntArray:
    """The number of the latest `roll_date` on or before each date."""
    return ((dates - 19 * DAY).astype("datetime64[M]").astype(np.int64) - 2) // 3


def first_period(trade_date: DateArray, maturity: DateArray, holidays: DateArray) -> IntArray:
    """The number of the roll date that opens the coupon period in force on the step-in date."""
    step_in = trade_date + DAY
    quarter = last_roll(step_in)
    quarter = quarter - (coupon_date(quarter, holidays) > step_in)
    return np.minimum(quarter, last_roll(maturity) - 1)


def tenor_end(trade_date: DateArray, quarters: IntArray) -> DateArray:
    """Maturity of the contract of so many quarters that is current on the trade date."""
    roll = last_roll(trade_date)
    skipped = (roll % 2 == 1) & (trade_date >= _SEMI_ANNUAL_ROLL)  # June and December
    return roll_date(roll - skipped + 1 + quarters)


def quarters_to(trade_date: DateArray, maturity: DateArray) -> IntArray:
    """The inverse of `tenor_end`, for standard maturities."""
    return last_roll(maturity) - last_roll(tenor_end(trade_date, np.zeros((), dtype=np.int64)))


def is_tenor(value: Any) -> bool:
    """Whether a maturity is given as a tenor, and not as a date."""
    if isinstance(value, str):  # eight digits are a date
        return not (len(value) == 8 and value.isdigit()) and _tenors.split(value) is not None
    return isinstance(value, Real)


def _quarters_or_day(name: str, value: Any) -> int:
    if is_tenor(value):
        return _quarters(name, value)
    return _day_number(name, value, ", or a tenor such as '5Y'")


def as_maturities(name: str, trade_date: DateArray, values: Any) -> DateArray:
    """Check maturities given as dates or as tenors, and return them as dates."""
    by_tenor = _each(name, values, lambda _, value: is_tenor(value)) == 1
    numbers = _each(name, values, _quarters_or_day)
    check.broadcastable(**{"trade_date": trade_date.astype(float), name: numbers.astype(float)})
    maturity = np.where(by_tenor, tenor_end(trade_date, numbers), numbers.astype("datetime64[D]"))
    return _checked_maturities(name, trade_date, maturity)


def tenor_maturities(name: str, trade_date: DateArray, years: NDArray[np.float64]) -> DateArray:
    """As `as_maturities`, for tenors that are known to be whole quarters."""
    return _checked_maturities(
        name, trade_date, tenor_end(trade_date, (4 * years).astype(np.int64))
    )


def maturities_and_years(today: DateArray, tenors: Any) -> tuple[DateArray, NDArray[np.float64]]:
    """The maturities of quotes, and their tenors in years or, if any is a date, their lives."""
    if all(map(is_tenor, np.ravel(np.asarray(tenors, dtype=object)))) and not _is_typed(tenors):
        years = np.atleast_1d(as_quarters("tenors", tenors) / 4)
        return tenor_maturities("tenors", today, years), years
    maturities = np.atleast_1d(as_maturities("tenors", today, tenors))
    distinct, counts = np.unique(maturities, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"tenors has the maturity {distinct[counts.argmax()]} more than once; keep one quote"
        )
    return maturities, (maturities - today) / YEAR


def _checked_maturities(name: str, trade_date: DateArray, maturity: DateArray) -> DateArray:
    life = maturity - trade_date
    for valid, rule in [
        (roll_date(last_roll(maturity)) == maturity, "be 20 March, June, September or December"),
        (life >= DAY, "end after the trade date"),
        (life <= (MAX_YEARS + 1) * YEAR, f"end within {MAX_YEARS} years of the trade date"),
    ]:
        if not valid.all():
            start = np.broadcast_to(trade_date, valid.shape)[~valid][0]
            raise ValueError(
                f"{name} must {rule}; got {maturity[~valid][0]} for a trade on {start}. "
                "A tenor such as '5Y' picks a standard date"
            )
    return maturity


@overload
def standard_maturity(trade_date: Date, tenor: str | float) -> datetime.date: ...  # type: ignore[overload-overlap]
@overload
def standard_maturity(trade_date: Dates, tenor: ArrayLike) -> DateArray: ...
def standard_maturity(trade_date: Dates, tenor: ArrayLike) -> datetime.date | DateArray:
    """The maturity of the standard contract of a tenor.

    A tenor moves to a new maturity on 20 March and 20 September. Before 20 December 2015 it also
    moved on 20 June and 20 December. A maturity that falls on a weekend stays there.

    Parameters
    ----------
    trade_date : date, str or array_like
    tenor : str, float or array_like
        A multiple of three months: a label such as ``"6M"`` or ``"5Y"``, or years.

    Returns
    -------
    datetime.date or ndarray of datetime64
        A date for one trade date and one tenor; otherwise they broadcast.

    Examples
    --------
    >>> print(standard_maturity("2022-01-10", "5Y"))
    2026-12-20
    """
    as_quarters("tenor", tenor)
    maturity = as_maturities("tenor", as_dates("trade_date", trade_date), tenor)
    return maturity if maturity.ndim else as_day(maturity)
