"""The dates and the tenors of a table's entries."""

import re

import numpy as np

from cdslib._checks import FloatArray
from cdslib.files._melt import Entries
from cdslib.files._options import DATE_ORDERS, OTHERS
from cdslib.files._table import TIME_UNIT, Table
from cdslib.market import _days, _tenors
from cdslib.market.dates import DateArray

_IN_A_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}


def read_dates(table: Table, entries: Entries, field: str) -> DateArray:
    """NaT where there is none. One date that is clear settles the order of day and month."""
    index, texts = entries.distinct(field)
    texts = [f"{text}-01" if re.fullmatch(r"\d{4}", text) else text for text in texts]
    both, is_given = _days.readings(texts, entries.grid.epoch)[:, index], entries.is_given(field)
    entries.refuse(field, is_given & np.isnat(both).all(axis=0), "is not a date such as 2015-10-06")
    if any(match and match["month"] for match in map(_days.SHAPE.fullmatch, texts)):
        table.notes.append("Months or years with no day are read as their first day.")
    order, fits = table.options.date_order, ~np.isnat(both[:, is_given]).any(axis=1)
    if order is None:
        order = DATE_ORDERS[fits.argmax()]
        has_dots = np.array(["." in text[:3] for text in texts])[index]  # then the day is first
        is_doubtful = is_given & (both[0] != both[1]) & ~has_dots & fits.all()
        is_doubtful |= np.array(list(map(_days.has_another_reading, texts)))[index]
        answers = [{"date_order": each} for each in np.array(DATE_ORDERS)[fits].tolist()]
        why = f"is an ambiguous date; to say which comes first, {table.options.advice(*answers)}"
        entries.refuse(field, is_doubtful & fits.any(), why)
    days = both[DATE_ORDERS.index(order)]
    entries.refuse(field, is_given & np.isnat(days), f"is not a date with the {order} first")
    return days


def tenor_unit(table: Table) -> str:
    """The first letter of the unit of plain tenors, if the option or their heading gives one."""
    words = [word for column in table.with_field("tenor") for word in column.heading.words]
    words += re.findall("months", (table.columns[0].text + table.columns[-1].text).lower())
    units = [word for word in words if TIME_UNIT.fullmatch(word)]
    return (table.options.tenor_unit or "".join(units))[:1]


def read_tenors(table: Table, entries: Entries) -> FloatArray:
    """In years, or NaN where there is none."""
    options = table.options
    index, texts = entries.distinct("unit")
    beside = [text[0].lower() if TIME_UNIT.fullmatch(text) else "" for text in texts]
    units = np.array([options.tenor_unit[:1] or unit or tenor_unit(table) for unit in beside])
    plain = np.where(entries.units("tenor") == 0, entries.numbers("tenor"), np.nan)
    is_unsaid = (units == "")[index] & (plain > 0)
    if not options.tenor and _could_be_months(plain[is_unsaid]):
        advice = options.advice({"tenor": "months"}, {"tenor": "years"})
        entries.refuse("tenor", is_unsaid, f"could be months or years; {advice}")
    plain = plain / np.array([_IN_A_YEAR[unit or "y"] for unit in units])[index]

    index, texts = entries.distinct("tenor")
    labelled = np.array(list(map(_tenors.in_years, texts)), dtype=float)[index]
    years, is_given = np.where(np.isnan(plain), labelled, plain), entries.is_given("tenor")
    is_valid = (years == 0) | ((years > 0.9 / 365) & (years <= _tenors.MAX_YEARS))
    entries.refuse("tenor", is_given & ~is_valid, "is not a tenor from a day to 100 years")
    if not options.tenor:
        return years

    # A file that labels a whole curve, that tenor included, leaves the option nothing to settle.
    asked = _tenors.in_years(options.tenor) or 0
    differs = is_given & ~np.isclose(years, asked)
    if differs.any() and (differs.all() or not is_given.all() or not np.isnan(plain).all()):
        own = [c for c in table.columns if c.index == entries.codes("column")[differs.argmax()]]
        answers = [table.answer("ignore", *(table.with_field("tenor") or own))]
        answers += [{"columns": {"spread": [OTHERS]}}] * (own[0].text == own[0].heading.tenor)
        entries.refuse("tenor", differs, f"is not the tenor asked for; {options.advice(*answers)}")
    return np.where(is_given, years, asked)


def _could_be_months(plain: FloatArray) -> bool:
    """Whether plain tenors are as usual in months as in years, or start again in another unit."""
    if not plain.size or (plain % 1).any():
        return False
    tenors = plain[np.sort(np.unique(plain, return_index=True)[1])]
    are_usual = (np.isin(tenors, (1, 2, 3, 9)) | (tenors % 6 == 0)).all() and tenors.max() >= 6
    starts_again = (np.isin(tenors[:-1], (6, 9)) & (tenors[1:] <= 2)).any()
    return bool(are_usual or starts_again or tenors.max() > 50)
