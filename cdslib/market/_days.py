"""Dates as people write them.

pandas reads them, but only text that has a date's shape: it would take ``3M`` for a date too.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

YEARS = range(1900, 2300)
#: The day from which Excel counts, unless a workbook says 1904.
EXCEL_EPOCH = np.datetime64("1899-12-30")

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_GAP = r"[-/., ]{0,2}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = r"(?:,?[ t]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = rf"\d{{4}}(?:[-/.]\d\d?[-/.]\d\d?|{_GAP}{_MONTH}{_GAP}\d\d?)"
_NAMED_MONTH = rf"(?:{_DAY}{_GAP}{_MONTH}{_GAP}|{_MONTH}{_GAP}{_DAY}[-/., ]{{1,2}})(?:\d\d){{1,2}}"
_MONTH_ALONE = rf"(?:19|20)\d\d[-m]\d\d|{_MONTH}(?:{_GAP}\d{{4}}|-\d\d)"
_YEAR_LAST = r"\d\d?(?P<mark>[-/.]) ?\d\d?(?P=mark) ?(?:\d\d){1,2}"
#: Text that looks like a date. A month alone is its first day.
SHAPE = re.compile(
    rf"{_WEEKDAY}(?:(?P<clear>{_YEAR_FIRST}|{_NAMED_MONTH})|(?P<month>{_MONTH_ALONE})"
    rf"|(?P<either>{_YEAR_LAST})){_TIME}",
    re.IGNORECASE,
)
#: Numbers that may be dates: 20151026, and Excel's count of days.
COMPACT, SERIAL = re.compile(r"(?:19|2\d)\d{6}"), re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")


def readings(texts: Sequence[str], epoch: np.datetime64 = EXCEL_EPOCH) -> NDArray[np.datetime64]:
    """The dates with the day first and with the month first, stacked. NaT is no date.

    The two agree where the form is clear.
    """
    import pandas as pd

    spellings = [_spellings(text, epoch) for text in texts]
    distinct, places = np.unique(np.array(spellings, dtype=str), return_inverse=True)
    parsed = pd.to_datetime(distinct.tolist(), format="mixed", errors="coerce")
    days = parsed.where((parsed.year >= YEARS.start) & (parsed.year < YEARS.stop))
    return days.to_numpy("datetime64[D]")[places.reshape(-1, 2).T]


def _spellings(text: str, epoch: np.datetime64) -> tuple[str, str]:
    """Both readings, in forms that pandas cannot turn round."""
    if SERIAL.fullmatch(text):
        return (str(epoch + np.timedelta64(int(text[:5]), "D")),) * 2
    if COMPACT.fullmatch(text):
        return (f"{text[:4]}-{text[4:6]}-{text[6:]}",) * 2
    if not (match := SHAPE.fullmatch(text)):
        return "", ""
    if match["clear"]:
        return (match["clear"],) * 2
    if month := match["month"]:
        is_short = month[0].isalpha() and month[-3] == "-"  # Jan-19 can only have its month first
        return ("", f"1-{month}") if is_short else (re.sub(r"(?<=\d)[mM]", "-", month),) * 2
    first, second, year = map(int, re.findall(r"\d+", match["either"]))
    if year < 100:
        year += 1900 if year >= 69 else 2000
    return f"{year}-{second:02}-{first:02}", f"{year}-{first:02}-{second:02}"


def has_another_reading(text: str) -> bool:
    """Whether the text is like 15-10-06, which may start with its year, or Jan-19, a day too."""
    return bool(re.fullmatch(r"(?:\d\d?-\d\d?|[a-zA-Z]+)-\d\d(?: .*)?", text))


def clear_date(text: str) -> datetime.date | None:
    """The date in a text that can mean only one, or else None."""
    text = " ".join(text.split())
    with suppress(ValueError):  # the usual spelling needs no pandas
        return datetime.date.fromisoformat(text)
    match = SHAPE.fullmatch(text)
    if (match and match["month"]) or has_another_reading(text):
        return None
    found = {day for day in readings([text]).ravel().tolist() if isinstance(day, datetime.date)}
    return found.pop() if len(found) == 1 else None
