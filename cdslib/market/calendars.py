"""The two holiday calendars of the ISDA standard model.

Neither is a full list of bank holidays. Like ISDA's files, each holds only the days that delay a
coupon. They are worked out from the rules of the holidays, so they do not run out.
"""

from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from cdslib import _checks as check
from cdslib.market import dates
from cdslib.market.dates import DAY, Date, DateArray, Dates

Calendar: TypeAlias = Literal["TYO", "NYM"]
CalendarChoice: TypeAlias = Calendar | Literal["auto"] | None
CALENDARS = ("TYO", "NYM")
#: For each currency that has a calendar, its name and the first trade date to which it applies.
_IN_USE: dict[str, tuple[Calendar, np.datetime64]] = {
    "JPY": ("TYO", np.datetime64("2009-09-01")),
    "USD": ("NYM", np.datetime64("2022-06-20")),
}
_LAST_YEAR = 2400  # a century past the last trade date


def standard_calendar(currency: str, trade_date: Date) -> Calendar | None:
    """The calendar that the standard model uses for a trade, or None for weekends only.

    Examples
    --------
    >>> [standard_calendar("USD", day) for day in ("2022-06-22", "2021-04-30")]
    ['NYM', None]
    """
    currency, today = check.currency(currency), dates.one_date("trade_date", trade_date)
    name, since = _IN_USE.get(currency, (None, today))
    return name if today >= since else None


def check_calendar(calendar: object) -> None:
    """Refuse anything but a `CalendarChoice`."""
    if calendar is not None:
        check.choice("calendar", calendar, ("auto", *CALENDARS))


def chosen_calendar(calendar: CalendarChoice, currency: str | None, today: Date) -> Calendar | None:
    """The calendar that was named or, for "auto", that of the currency if it is known."""
    if calendar != "auto":
        return calendar
    return standard_calendar(currency, today) if currency else None


def calendar_note(calendar: str) -> str:
    """A sentence that says why a calendar was chosen, and how to choose another."""
    currency, since = next((code, day) for code, (name, day) in _IN_USE.items() if name == calendar)
    return (
        f"ISDA's {calendar} calendar applies to {currency} trades from {since}, and is used. "
        "For weekends only, give --calendar none."
    )


def closed_days(calendar: str | None, holidays: Dates) -> DateArray:
    """The days of a named calendar together with the caller's `holidays`, sorted."""
    own = dates.as_holidays(holidays)
    if calendar is None:
        return own
    days = np.union1d(own, _tokyo() if calendar == "TYO" else _new_york())
    days.flags.writeable = False
    return days


@cache
def _new_york() -> DateArray:
    """Juneteenth, when it falls on a Sunday and so is kept on Monday the 20th."""
    twentieths = _each_year(2022, month=6, day=20)
    return twentieths[np.is_busday(twentieths, weekmask="Mon")]


@cache
def _tokyo() -> DateArray:
    """The two equinoxes and Respect for the Aged Day, with the days off that they bring."""
    since_1980 = np.arange(2009, _LAST_YEAR) - 1980
    spring = _equinox("1980-03-20", 0.8431, since_1980)
    autumn = _equinox("1980-09-23", 0.2488, since_1980)
    # The third Monday of September.
    aged = np.busday_offset(_each_year(2009, month=9, day=1), 2, roll="forward", weekmask="Mon")
    between = aged[autumn - aged == 2 * DAY] + DAY  # a day between two holidays is one too
    days = np.concatenate([spring, autumn, aged, between])
    days = np.append(days, days[np.is_busday(days, weekmask="Sun")] + DAY)
    days = np.unique(days[np.is_busday(days)])
    return days[days < dates.coupon_date(dates.last_roll(days), days)]


def _equinox(day: str, time_of_day: float, years_later: dates.IntArray) -> DateArray:
    """Its date in Japan, counting mean tropical years from the equinox of 1980."""
    days_later = np.floor(time_of_day + 365.242194 * years_later).astype(np.int64)
    return np.datetime64(day) + days_later * DAY


def _each_year(first: int, month: int, day: int) -> DateArray:
    years = range(first, _LAST_YEAR)
    return np.array([f"{year}-{month:02}-{day:02}" for year in years], dtype="datetime64[D]")
