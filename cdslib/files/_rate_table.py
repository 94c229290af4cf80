"""The pipeline for a rate file: load, recognise, convert and check."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cdslib._checks import FloatArray
from cdslib.files._dates import is_date, read_dates
from cdslib.files._header import Header, find_header
from cdslib.files._hints import Hints
from cdslib.files._layout import Layout, describe
from cdslib.files._load import SheetChoice, Source, open_table
from cdslib.files._numbers import PER_ONE, is_missing, read_numbers, to_decimals
from cdslib.files._rate_kinds import SPOKEN, compounding_of, read_kinds, tab_rank
from cdslib.files._rate_layout import doubt, recognise
from cdslib.files._sheet import NOWHERE, Cells, Sheet, listing
from cdslib.files._table import cut_table
from cdslib.files._tenors import label, read_tenors, with_stated_unit, without_time_zero
from cdslib.market._days import clear_date
from cdslib.market._text import plain
from cdslib.market.discounting import KINDS as INSTRUMENTS

_WANTED = (
    "has no table of rates; it needs columns headed tenor, rate and kind, or a date a row with "
    "tenors across. Name a column with --rates-column tenor=HEADING (columns= in Python)"
)
_FIELDS = ("value", "tenor", "tenor unit", "kind", "date", "currency")
_INDICES = {"sonia": "GBP", "estr": "EUR", "tona": "JPY"}


def read(
    source: Source, tab: str | None, hints: Hints, compounding: str | None
) -> tuple[list[dict[str, Any]], list[str]]:
    """The fields of `Rates` for each date, earliest first, and the notes."""

    def locate(sheet: Sheet) -> tuple[Header, int] | None:
        header = find_header(sheet, hints)
        return None if header is None else (header, doubt(sheet, header))

    choice = SheetChoice(tab, hints.option("sheet"), lambda name: tab_rank(name, hints.kind))
    table = cut_table(*open_table(source, locate, _WANTED, choice), hints)
    hints = with_stated_unit(hints, table)
    layout, sheet = recognise(table, hints), table.sheet
    if tab is None and layout.kind and tab_rank(sheet.tab, layout.kind) == 1:
        raise ValueError(
            f"{sheet.source}: the sheet {sheet.tab!r} does not seem to hold {layout.kind} rates; "
            f"correct {hints.flag('kind')}, or confirm the sheet with {hints.option('sheet')}"
        )

    found = _numbers(sheet, layout, hints)
    found["kind name"] = read_kinds(sheet, layout.kind, found, hints)
    found = _with_dates_and_tenors(sheet, layout, found, hints)
    if layout.kind == "swap":
        sheet.notes.append("Rates up to a year are read as deposits, and the others as swaps.")
        found.loc[found["years"] <= 1, "kind name"] = "deposit"
    found["label"] = _labels(sheet, found)
    found["rate"] = _in_decimals(sheet, layout, found, hints)
    found = _without_stubs(sheet, _without_repeats(sheet, layout, found, hints))

    currency = _currency(sheet, found["currency"].to_numpy()) or _implied_currency(sheet, layout)
    shared = {
        "currency": currency,
        "compounding": compounding_of(table, layout, found["kind name"].iloc[0], compounding),
    }
    days = _by_date(found, shared)
    if len(days) > 1:
        first, last = days[0]["date"], days[-1]["date"]
        sheet.notes.append(f"The rates are a history of {len(days):,} dates, {first} to {last}.")
    return days, describe(sheet, layout, SPOKEN.get(layout.kind, "rates")) + sheet.notes


def _numbers(sheet: Sheet, layout: Layout, hints: Hints) -> pd.DataFrame:
    """A row for each rate: the cell of each field, the number, and the units it is given."""
    cells = {field: layout.cells(field, sheet.width) for field in _FIELDS}
    stated = layout.stated_units(sheet)
    large = hints.unit == "bp" if hints.unit else stated == PER_ONE["bp"]
    numbers, own = read_numbers(sheet, cells["value"], large)
    for cell, problem in sheet.faults.items():  # one curve needs every rate
        raise sheet.error(cell, problem)
    is_given = ~np.isnan(numbers)
    if not is_given.any():
        raise ValueError(f"{sheet.source} has no rates: every one is blank or missing")
    if gaps := listing(map(sheet.place, cells["value"][~is_given][:3])):
        count = np.count_nonzero(~is_given)
        sheet.notes.append(f"Blank or missing rates left out: {count:,}, as at {gaps}.")
    return pd.DataFrame(cells | {"number": numbers, "own": own, "stated": stated})[is_given].copy()


def _with_dates_and_tenors(
    sheet: Sheet, layout: Layout, found: pd.DataFrame, hints: Hints
) -> pd.DataFrame:
    """Add the columns "day" and "years", and sort by them."""
    cells = found["tenor"].to_numpy()
    days = _days(sheet, found["date"].to_numpy(), hints)
    if layout.is_beside("tenor") and is_date(sheet.text(cells[0])):
        days, years = _from_maturities(sheet, found, read_dates(sheet, cells, hints), days, hints)
        years = _as_traded(sheet, cells, years, found["kind name"].isin(INSTRUMENTS).to_numpy())
    elif cells[0] == NOWHERE and layout.kind == "discount" and not hints.tenor:
        found = found.assign(tenor=found["date"])  # these dates are the factors' own
        days, years = _from_maturities(sheet, found, days, np.full_like(days, "NaT"), hints)
    elif (cells == NOWHERE).any() and not hints.tenor:
        raise ValueError(
            f"{sheet.source} gives no tenor for the rates in {layout.series[0].column.label}; give "
            f"{hints.option('tenor', '5Y')}, or name a column of tenors or maturities with "
            + hints.column_option("tenor")
        )
    else:
        units = found["tenor unit"].to_numpy()
        may_have_names = layout.is_above("tenor") or hints.asks_for("tenor")
        years = read_tenors(sheet, cells, units, hints, may_have_names=may_have_names)
        is_long_swap = found["kind name"].isin(("swap", "ois")).to_numpy() & (years > 366 / 365)
        in_days = [tenor for tenor in np.unique(years) if label(tenor).endswith(("D", "W"))]
        years = _as_traded(sheet, cells, years, is_long_swap & np.isin(years, in_days))
    found = found.assign(day=days, years=years)
    found = found[without_time_zero(sheet, found["tenor"].to_numpy(), years)]
    return found.sort_values(["day", "years"], kind="stable")


def _days(sheet: Sheet, cells: Cells, hints: Hints) -> Any:
    """Each rate's date. A lone date only labels the curve, so it may be missing or unclear."""
    texts = {plain(text).rstrip(".") for text in sheet.distinct(cells)[1]} - {""}
    if len(texts) < 2 and not hints.date_order:
        return np.full(len(cells), clear_date("".join(texts)) or "NaT", dtype="datetime64[D]")
    days = read_dates(sheet, cells, hints)
    if len(texts) < 2:
        return np.full_like(days, np.fmax.reduce(days))
    sheet.refuse(cells, np.isnat(days), "has no date, though other rates have one; fill it in")
    return days


def _from_maturities(
    sheet: Sheet, found: pd.DataFrame, ends: Any, days: Any, hints: Hints
) -> tuple[Any, FloatArray]:
    """The dates and tenors of rates by maturity. With no date, that of a factor of 1 is today."""
    cells = found["tenor"].to_numpy()
    sheet.refuse(cells, np.isnat(ends), "should hold a maturity; fill it in")
    if np.isnat(days).all():
        problem = (
            "is a maturity, but the curve's own date is not known; add a column of it and name "
            f"it with {hints.column_option('date')}. Or start with a discount factor of 1, in "
            f"the column named by {hints.flag('column')} rate=HEADING"
        )
        sheet.refuse(cells, (ends == ends.min()) & (found["number"].to_numpy() != 1), problem)
        days = np.full_like(ends, ends.min())
    sheet.refuse(cells, ends < days, "is before the date of its curve; correct it")
    return days, (ends - days).astype(float) / 365


def _as_traded(sheet: Sheet, cells: Cells, years: FloatArray, which: Any) -> FloatArray:
    """A deposit or swap ends a few days past whole months, for its spot lag and holidays."""
    months = np.rint(12 * years * 365 / 365.25)
    is_traded = (months > 0) & ((months <= 24) | (months % 3 == 0))
    is_whole = which & is_traded & (np.abs(365 * years - 365.25 * months / 12) < 7.5)
    problem = "is not where a standard swap ends; write its tenor, as in 18M or 5Y"
    sheet.refuse(cells, which & ~is_whole & (years > 1), problem)
    if is_whole.any():
        sheet.notes.append("Maturities within a week of whole months are read as those tenors.")
    return np.where(is_whole, months / 12, years)


def _labels(sheet: Sheet, found: pd.DataFrame) -> Any:
    """Deposits and swaps run for whole days, weeks or months. Other rates may have any tenor."""
    distinct, index = np.unique(found["years"], return_inverse=True)
    if found["kind name"].iloc[0] not in INSTRUMENTS:
        whole = [label(years, may_be_rounded=False) or f"{years!r}Y" for years in distinct.tolist()]
        return np.array(whole, dtype=object)[index]
    labels = np.array([label(years) for years in distinct], dtype=object)[index]
    problem = "is not a whole number of days, weeks or months; write it as 1W, 6M or 5Y"
    sheet.refuse(found["tenor"].to_numpy(), labels == "", problem)
    return labels


def _in_decimals(sheet: Sheet, layout: Layout, found: pd.DataFrame, hints: Hints) -> FloatArray:
    cells, numbers, own, stated = (
        found[key].to_numpy() for key in ("value", "number", "own", "stated")
    )
    advice = f"check it, {hints.flag('unit')}, {hints.flag('kind')} and {hints.flag('column')}"
    if found["kind name"].iloc[0] == "discount":
        factors = to_decimals(
            sheet, cells, (numbers, own), stated, hints, _guess_factor_unit, "Factors"
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            is_possible = _is_rate(-np.log(factors) / found["years"].to_numpy())
        sheet.refuse(cells, ~is_possible, f"is no discount factor for its tenor; {advice}")
        return factors
    rates = to_decimals(
        sheet, cells, (numbers, own), stated, hints, partial(_guess_unit, layout, found), "Rates"
    )
    sheet.refuse(cells, ~_is_rate(rates), f"is not a rate between -50% and 100%; {advice}")
    if not (hints.unit or own.any()):
        problem = (
            "is a hundredth of the rates beside it, so its unit is in doubt; write its own unit "
            f"after it, or confirm one unit for all with {hints.option('unit')}"
        )
        for neighbours in (found["day"], found["years"]):  # the next tenors, and the next dates
            sheet.refuse(cells, _is_a_hundredth(neighbours, rates), problem)
    return rates


def _is_rate(rates: FloatArray) -> Any:
    return (rates >= -0.5) & (rates < 1)


def _is_a_hundredth(groups: pd.Series, rates: FloatArray) -> Any:
    """Which rates would lie among the next two of their group if they were 100 times as large."""
    grouped = pd.Series(rates).groupby(groups.to_numpy(), dropna=False)
    before, after = grouped.shift(1), grouped.shift(-1)
    is_near = [
        (other >= 0.01) & (np.abs(100 * rates - other) < 0.25 * other)
        for other in (before.fillna(grouped.shift(-2)), after.fillna(grouped.shift(2)))
    ]
    return (is_near[0] & is_near[1]).to_numpy()


def _guess_unit(layout: Layout, found: pd.DataFrame, values: FloatArray) -> str:
    """Decimals or percent, where the other would be far-fetched."""
    if values.min() >= -0.02 and values.max() <= 0.1:
        # Short rates stayed below 0.1% for years, and are published in percent, to two decimals.
        is_history_of_bills = found["day"].nunique() > 1 and found["years"].max() <= 1
        is_like_the_treasury = layout.is_above("tenor") and (values.round(2) == values).all()
        return "" if is_history_of_bills or is_like_the_treasury else "decimal"
    if values.size > 2 and np.count_nonzero(np.abs(values) > 0.1) == 1 and abs(values[-1]) <= 0.1:
        return ""  # one slip among decimals
    first_day = values[(found["day"] == found["day"].iloc[0]).to_numpy() | found["day"].isna()]
    if first_day.size > 2 and 0.94 < first_day[0] <= 1 and (np.diff(first_day) < 0).all():
        return ""  # discount factors look like this
    return "percent" if 0.3 <= np.abs(values).max() <= 25 and values.min() >= -2 else ""


def _guess_factor_unit(values: FloatArray) -> str:
    """A factor, or the price of a zero-coupon bond that pays 100."""
    return "percent" if values.max() > 30 else "decimal"


def _without_repeats(
    sheet: Sheet, layout: Layout, found: pd.DataFrame, hints: Hints
) -> pd.DataFrame:
    repeats = found.duplicated(["day", "label", "rate", "kind name"]).to_numpy()
    clashes = found.duplicated(["day", "label"]).to_numpy() & ~repeats
    if clashes.any():
        first, second = found.iloc[clashes.argmax() - 1], found.iloc[clashes.argmax()]
        columns = "tenor=HEADING" if layout.series[0].has("date") else "tenor= or date=HEADING"
        problem = (
            f"already has a rate, at {sheet.place(first['value'])}"
            f"{layout.difference(sheet, first['value'], second['value'])}; keep one curve in a "
            f"file, or name a column that was missed with {hints.option('column', columns)}"
        )
        raise sheet.error(second["date" if second["tenor"] == NOWHERE else "tenor"], problem)
    if repeats.any():
        sheet.notes.append(f"Exact repeats of a rate left out: {np.count_nonzero(repeats)}.")
    return found[~repeats]


def _currency(sheet: Sheet, cells: Cells) -> str | None:
    cells = cells[~sheet.parse(cells, is_missing, bool)]
    codes = sheet.parse(cells, lambda text: plain(text).rstrip(".").upper(), object)
    sheet.refuse(cells, codes != codes[:1], "is a second currency; keep the rates of one in a file")
    code = "".join(codes[:1])
    return code if re.fullmatch("[A-Z]{3}", code) else None


def _implied_currency(sheet: Sheet, layout: Layout) -> str | None:
    """That of an index such as SONIA, or the one that the sheet is called."""
    if sheet.tab in _INDICES.values():
        return sheet.tab
    heading = layout.series[0].column.heading
    return next((code for index, code in _INDICES.items() if heading.says(index)), None)


def _without_stubs(sheet: Sheet, found: pd.DataFrame) -> pd.DataFrame:
    """A date of a history that has only its shortest rates, or hardly any, gives no curve."""
    longest = found.groupby("day")["years"].transform("max")
    is_stub = (longest < 2) & (longest < longest.groupby(found["day"]).first().quantile(0.75) / 3)
    counts = found.groupby("day").size()
    is_sparse = 3 * counts < np.fmin(counts.shift(1), counts.shift(-1))
    is_stub |= found["day"].isin(counts.index[is_sparse])
    if days := listing(found["day"][is_stub].dt.date.unique(), most=3):
        sheet.notes.append(f"Dates left out, as they have too few of their rates: {days}.")
    is_empty = (found["rate"] == 0).groupby(found["day"]).transform("all").eq(True)
    if is_empty.all() or found["years"].nunique() < 2 or found["years"].max() < 2:
        return found[~is_stub]
    if days := listing(found["day"][is_empty].dt.date.unique(), most=3):
        sheet.notes.append(f"Dates left out as holidays, since all their rates are zero: {days}.")
    return found[~(is_stub | is_empty)]


def _by_date(found: pd.DataFrame, shared: dict[str, Any]) -> list[dict[str, Any]]:
    days = found["day"].to_numpy("datetime64[D]")
    starts = np.flatnonzero(np.append(True, np.diff(days.astype(np.int64)) != 0))
    labels, rates, kinds = (found[key].tolist() for key in ("label", "rate", "kind name"))
    return [
        shared
        | {
            "tenors": tuple(labels[start:end]),
            "rates": tuple(rates[start:end]),
            "kinds": tuple(kinds[start:end]),
            "date": days[start].item(),
        }
        for start, end in zip(starts, [*starts[1:], len(days)], strict=True)
    ]
