"""From a grid to the rates of each date. Any faulty cell refuses the file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from cdslib._checks import FloatArray
from cdslib.files._cells import TEXT, snap
from cdslib.files._headings import read_heading
from cdslib.files._melt import Entries, Mask, melt
from cdslib.files._options import COMPOUNDING, NoTableError, listing, spell
from cdslib.files._rate_columns import BY_LENGTH, choose_rates, with_kinds
from cdslib.files._table import Column, Table
from cdslib.files._times import read_dates, read_tenors, tenor_unit
from cdslib.files._units import in_decimals, slips
from cdslib.market._tenors import in_years
from cdslib.market.discounting import KINDS as INSTRUMENTS


def read_rate_table(table: Table) -> tuple[list[dict[str, Any]], list[str]]:
    """The fields of `Rates` for each date, earliest first, and the notes."""
    columns = choose_rates(table)
    entries = melt(table, columns, ("tenor", "date", "currency", "unit"))
    entries = entries.take(entries.is_given("value"))
    if not entries.codes("row").size:
        raise NoTableError(f"{table.grid.source} has no rates: every one is blank or missing")
    entries, currency = _in_one_currency(table, entries)
    entries, kinds = with_kinds(table, entries, columns[0].heading)
    for why, which in entries.not_numbers("value").items():
        entries.refuse("value", which, why)

    frame = _times(table, entries, kinds[0])
    is_short = frame["years"] <= 366 / 365
    frame["kind"] = np.where(kinds == BY_LENGTH, np.where(is_short, "deposit", "swap"), kinds)
    is_used = frame["years"].to_numpy() > 0
    entries.refuse("tenor", ~is_used & ~is_used.any(), "is a tenor of zero, and there is no other")
    entries, frame = entries.take(is_used), frame[is_used].reset_index(drop=True)
    are_factors = kinds[0] == "discount"
    frame["rate"] = _factors(table, entries) if are_factors else _rates(table, entries, frame)
    frame = frame.drop_duplicates().sort_values(["date", "years"], kind="stable")
    is_second = np.isin(range(is_used.sum()), frame.index[frame.duplicated(["date", "years"])])
    way = f", or {table.options.advice(table.answer('rate', columns[0]))}" * (len(columns) == 2)
    entries.refuse("value", is_second, f"is a second rate for its tenor; keep one curve{way}")
    shared = {"currency": currency, "compounding": _compounding(table, columns[0], kinds[0])}
    return [day | shared for day in _by_date(table, frame)], table.notes


def _in_one_currency(table: Table, entries: Entries) -> tuple[Entries, str | None]:
    """The entries in the currency asked for, or else in the file's only one."""
    index, texts = entries.distinct("currency")
    codes = np.array([text.upper() * (len(text) == 3 and text.isalpha()) for text in texts])[index]
    found, asked = list(filter(None, pd.unique(codes).tolist())), table.options.currency
    if len(found) < 2:
        found = found or list({said.currency for _, _, said in table.remarks} - {""})
        return entries, found[0] if len(found) == 1 else None
    advice = table.options.advice(*({"currency": code} for code in found[:6]))
    is_unsettled = (codes == found[1]) & (asked not in found)
    entries.refuse("currency", is_unsettled, f"is a second currency; {advice}")
    return entries.take(codes == asked), asked


def _times(table: Table, entries: Entries, kind: str) -> pd.DataFrame:
    """The date of each rate, and its tenor as a label and in years."""
    dates = read_dates(table, entries, "date")
    entries.refuse("date", np.isnat(dates) & ~np.isnat(dates).all(), "should give a rate's date")
    field = "maturity" if "maturity" in entries.fields else "tenor"
    if field == "tenor":
        years = read_tenors(table, entries)
    else:
        ends = read_dates(table, entries, "maturity")
        if np.isnat(dates).all():  # a factor of 1 marks the curve's own date
            dates = np.full(ends.size, np.nanmin(ends))
            is_marked = kind == "discount" and 1 in entries.numbers("value")[ends == dates]
            entries.refuse(field, not is_marked, "is a maturity; add a column for the curve's date")
        years = (ends - dates) / np.timedelta64(365, "D")
    entries.refuse(field, ~(years >= 0), f"should give a rate's {field}, from the curve's date on")

    index, lengths = pd.factorize(years)
    in_days = field == "maturity" or tenor_unit(table) == "d"
    is_scheduled = kind in (*INSTRUMENTS, BY_LENGTH)
    labels = np.array([_label(length, is_scheduled, in_days) for length in lengths], dtype=object)
    entries.refuse(field, labels[index] == "", "is not where a standard deposit or swap ends")
    years = np.array(list(map(in_years, labels)))[index]
    return pd.DataFrame({"date": dates, "tenor": labels[index], "years": years})


def _label(years: float, is_scheduled: bool, in_days: bool) -> str:
    """A deposit or a swap runs for whole days or months, which a file may give rounded."""
    months, days = round(12 * years), round(365 * years)
    is_whole_days = abs(365 * years - days) < 1e-6
    if is_scheduled and in_days:  # it starts a few days late, and may end on the next weekday
        months = round(12 * days / 365.25)
        is_months = -3 < days - months * 365.25 / 12 < 8 and (months < 24 or months % 3 == 0)
    else:
        rounding = 0.05 if is_scheduled else 0.005
        is_months = abs(12 * years - months) < (1e-6 if is_whole_days else rounding)
    if is_months and (months or not days):
        return f"{months}M" if months % 12 else f"{months // 12}Y"
    if (is_whole_days and not (is_scheduled and days > 366)) or (is_scheduled and days < 25):
        return f"{days}D" if days % 7 else f"{days // 7}W"
    return "" if is_scheduled else f"{12 * years:.12g}M"


def _factors(table: Table, entries: Entries) -> FloatArray:
    """Discount factors, which may be given per 100."""
    numbers, unit = entries.numbers("value"), table.options.unit
    is_per_100 = (entries.units("value") > 0) | (unit == "percent" if unit else numbers.max() > 20)
    factors = snap(np.where(is_per_100, numbers / 100, numbers))
    is_faulty = (factors <= 0) | (factors > 2) | (factors.max() < 0.2)
    entries.refuse("value", is_faulty, "is no discount factor")
    return factors


def _rates(table: Table, entries: Entries, frame: pd.DataFrame) -> FloatArray:
    """The rates as decimals."""

    def by_size(which: Mask) -> str:
        own = entries.numbers("value")[which]
        if own.min() > -0.02 and own.max() < 0.1:
            # In a year of low rates, the Treasury's yields in percent are as small.
            is_dated = frame["date"].notna().all()
            return "" if is_dated and (own == own.round(2)).all() else "decimal"
        like_factors = own.size > 2 and 0.9 < own[0] <= 1 and (np.diff(own) < 0).all()
        is_usual = own.min() > -2 and own.max() < 25
        is_large = np.abs(own).max() >= 0.3 and np.mean(np.abs(own) >= 0.1) > 0.35
        return "percent" if is_usual and is_large and not like_factors else ""

    rates, is_confirmed = in_decimals(table, entries, by_size)
    keys = [pd.factorize(frame[key], sort=True)[0] for key in ("date", "years")]
    is_odd = slips(entries.numbers("value"), *keys) | slips(entries.numbers("value"), *keys[::-1])
    advice = table.options.advice({"unit": "percent"})
    entries.refuse("value", is_odd & ~is_confirmed, f"is far from the rest; to keep it, {advice}")
    entries.refuse("value", (rates < -0.5) | (rates >= 1), "is not a rate between -50% and 100%")
    return rates


def _compounding(table: Table, column: Column, kind: str) -> str | None:
    """That of par yields or zero rates: by the option, or the file's words, or by custom."""
    asked = table.options.compounding
    if kind not in ("par", "zero"):
        if asked:
            option = spell("rate", compounding=asked)
            raise ValueError(f"only par yields and zero rates are compounded, so omit {option}")
        return None
    remarks = [(text, said) for _, text, said in table.remarks if "compounding" in said.words]
    texts = [text for text, said in remarks if said.kind in ("", kind) and not said.has("measure")]
    for each in (c for c in table.free() if "compounding" in c.heading.words):
        texts += table.sample(each, TEXT)
    words = {word for text in (column.text, *texts) for word in read_heading(text, "rate").words}
    said = sorted(words & set(COMPOUNDING), key=lambda word: (word == "annual", word))
    compounding = asked or next(iter(said), "semiannual" if kind == "par" else "continuous")
    if kind == "par" and compounding == "continuous":
        raise ValueError("par yields need a frequency of coupons, and not continuous compounding")
    why = "as asked" if asked else "as the file says" if said else "by default"
    table.notes.append(f"The {kind} rates have {compounding} compounding, {why}.")
    return compounding


def _by_date(table: Table, frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """In a history, a holiday has only zeros, or at most half the rates of the dates around it."""
    dates = frame["date"].to_numpy("datetime64[D]")
    starts = np.unique(dates, return_index=True)[1]
    ends = np.append(starts[1:], dates.size)
    has_a_rate = np.logical_or.reduceat(frame["rate"].to_numpy() != 0, starts) | (
        ends == starts + 1
    )
    counts = pd.Series(has_a_rate * (ends - starts))
    is_holiday = (2 * counts <= counts.rolling(11, 1, center=True).max()).to_numpy() & counts.any()
    if is_holiday.any():
        left_out = listing(dates[starts[is_holiday]])
        table.notes.append(f"Dates left out, as they have only zeros or too few rates: {left_out}.")
    columns = {f"{name}s": frame[name].tolist() for name in ("tenor", "rate", "kind")}
    for start, end in zip(starts[~is_holiday], ends[~is_holiday], strict=True):
        day = {name: tuple(column[start:end]) for name, column in columns.items()}
        yield day | {"date": dates[start].item()}
