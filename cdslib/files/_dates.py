"""The dates in the cells of a file."""

import datetime
import re
from contextlib import suppress
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cdslib.files._hints import Hints
from cdslib.files._sheet import Cells, Sheet
from cdslib.market._days import SERIAL, YEARS, readings

_COULD_BE_DATE = re.compile(r"\d{8}|(?![\d,]+\.?\d*$)\D{0,25}\d+\D+\d.{0,40}")
_MONTHS = ("%Y %m", "%m %Y", "%b %Y", "%B %Y", "%Y %b", "%b %y", "%Y")
_1904_LATER = np.timedelta64(1462, "D")  # from 30 December 1899 to 1 January 1904


def is_date(text: str) -> bool:
    """Whether the text is a date in either order. A plain count of days does not count."""
    if not _COULD_BE_DATE.fullmatch(text):  # far quicker than trying every spelling
        return False
    with suppress(ValueError):
        return any(readings(text)) and not SERIAL.fullmatch(text)
    return False


def is_any_date(text: str) -> bool:
    """Whether the text is a date, which may have lost its format in a spreadsheet."""
    return is_date(text) or SERIAL.fullmatch(text) is not None


def _first_days(sheet: Sheet, cells: Cells) -> NDArray[np.datetime64] | None:
    """The starts of months or years, such as 2015-10, Oct-15 or 2015, if that is what all are."""
    index, texts = sheet.distinct(cells)
    words = [re.sub(r"(?<=\d)M(?=\d)|[-/ ]+", " ", text) for text in texts if text]
    for spelling in _MONTHS if words else ():
        with suppress(ValueError):
            days = [datetime.datetime.strptime(text, spelling).date() for text in words]
            # Oct-14 and Oct-15 are likelier two days with no year.
            are_days = "%y" in spelling and any(a.month == b.month for a, b in pairwise(days))
            if all(day.year in YEARS for day in days) and not are_days:
                firsts = np.full(len(texts), "NaT", dtype="datetime64[D]")
                firsts[[bool(text) for text in texts]] = days
                return firsts[index]
    return None


def read_dates(sheet: Sheet, cells: Cells, hints: Hints) -> NDArray[np.datetime64]:
    """Dates, or NaT for blanks. The order `asked` for, or one date that shows it, settles all."""

    if (firsts := _first_days(sheet, cells)) is not None:
        sheet.notes.append("Months or years with no day are read as their first day.")
        return firsts

    def both_ways(text: str) -> tuple[datetime.date | None, datetime.date | None]:
        try:
            return readings(text)
        except ValueError as error:
            other = hints.column_option("date")
            raise ValueError(
                f"{error}, or name another column with {other}, or leave this one out with "
                f"{hints.flag('column')} ignore=HEADING"
            ) from None

    day_first, month_first = sheet.parse(cells, both_ways, "datetime64[D]").T
    counted = sheet.parse(cells, lambda text: bool(SERIAL.fullmatch(text)), bool)
    if counted.any():
        year = 1904 if sheet.counts_from_1904 else 1900
        sheet.notes.append(f"Five-digit dates are read as Excel's count of days from {year}.")
        if sheet.counts_from_1904:
            day_first[counted] = month_first[counted] = day_first[counted] + _1904_LATER
    if asked := hints.date_order:
        dates = day_first if asked == "day" else month_first
        problem = f"is not a date with the {asked} first, as {hints.flag('date-order')} says"
        sheet.refuse(cells, np.isnat(dates) & sheet.filled(cells), problem)
        return dates
    only_day = np.isnat(month_first) & ~np.isnat(day_first)
    only_month = np.isnat(day_first) & ~np.isnat(month_first)
    if only_day.any() and only_month.any():
        other = sheet.place(cells[only_day.argmax()])
        problem = f"has the month first but {other} has the day first; write dates as 2015-10-06"
        sheet.refuse(cells, only_month, problem)
    for shown, order, dates in ((only_day, "day", day_first), (only_month, "month", month_first)):
        if shown.any():
            sheet.notes.append(
                f"Dates are read {order} first, as in {sheet.text(cells[shown.argmax()])}."
            )
            return dates
    doubt = (day_first != month_first) & ~np.isnat(day_first)
    dotted = sheet.parse(cells, lambda text: "." in text[:3], bool)
    problem = (
        f"is an ambiguous date; give {hints.option('date-order', 'day or month')} "
        "to say which comes first, or write dates as 2015-10-06"
    )
    sheet.refuse(cells, doubt & ~dotted, problem)
    if doubt.any():
        sheet.notes.append("Dates written with dots are read day first.")
    return day_first
