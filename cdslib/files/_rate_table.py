"""From a grid to the rates of each date. Any faulty cell refuses the file."""

import re
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from cdslib._checks import FloatArray
from cdslib.files import _choice
from cdslib.files._cells import TEXT, snap
from cdslib.files._headings import Heading, read_heading
from cdslib.files._melt import Entries, Mask, melt, way_out
from cdslib.files._options import COMPOUNDING, CURVE_KINDS, OTHERS, NoTableError, listing, spell
from cdslib.files._table import Column, Table
from cdslib.files._times import read_dates, read_tenors, tenor_unit
from cdslib.files._units import in_decimals, slips
from cdslib.files._words import KIND_CODES
from cdslib.market._tenors import in_years
from cdslib.market.discounting import KINDS as INSTRUMENTS

#: The kind of a rate that is a deposit if it runs for up to a year, and a swap if longer.
_BY_LENGTH = "deposit or swap"
_TIMES = ("date", "tenor", "maturity")
_REAL, _FORWARDS = {"real", "inflation"}, {"forward", "fwd", "future", "fra"}


def read_rate_table(table: Table) -> tuple[list[dict[str, Any]], list[str]]:
    """The fields of `Rates` for each date, earliest first, and the notes."""
    columns = _choose_rates(table)
    entries = melt(table, columns, ("tenor", "date", "currency", "unit"))
    entries = entries.take(entries.is_given("value"))
    if not entries.codes("row").size:
        raise NoTableError(f"{table.grid.source} has no rates: every one is blank or missing")
    entries, currency = _in_one_currency(table, entries)
    entries, kinds = _with_kinds(table, entries, columns[0].heading)
    for why, which in entries.not_numbers("value").items():
        entries.refuse("value", which, why)

    frame = _times(table, entries, kinds[0])
    is_short = frame["years"] <= 366 / 365
    frame["kind"] = np.where(kinds == _BY_LENGTH, np.where(is_short, "deposit", "swap"), kinds)
    is_used = frame["years"].to_numpy() > 0
    entries.refuse("tenor", ~is_used & ~is_used.any(), "is a tenor of zero, and there is no other")
    entries, frame = entries.take(is_used), frame[is_used].reset_index(drop=True)
    are_factors = kinds[0] == "discount"
    frame["rate"] = _factors(table, entries) if are_factors else _rates(table, entries, frame)
    frame = frame.drop_duplicates().sort_values(["date", "years"], kind="stable")
    for place in np.flatnonzero(frame.duplicated(["date", "years"])):
        way = way_out(table, entries, pair := frame.index[place - 1 : place + 1].to_numpy())
        raise ValueError(f"{entries.quote('value', pair[1])} is a second rate for its tenor; {way}")
    shared = {"currency": currency, "compounding": _compounding(table, columns[0], kinds[0])}
    return [day | shared for day in _by_date(table, frame)], table.notes


def _choose_rates(table: Table) -> list[Column]:
    """The columns of one curve. What the options name is taken as it is."""
    for column in table.with_field("kind"):
        if not (column.given or any(map(_kind_in, table.sample(column, TEXT)))):
            column.field = "ignore"
    chosen = _choice.asked_for(table) or _of_one_curve(table)
    has_tenors = table.options.tenor or table.with_field("tenor", "maturity")
    if len(chosen) == 1 and "discount" in (chosen[0].heading.kind, table.options.kind):
        for column in table.with_field("date")[-1:]:  # a factor with no tenor is for its own date
            column.field = "date" if has_tenors or chosen[0].heading.tenor else "maturity"
    return _choice.mark_values(table, chosen)


def _of_one_curve(table: Table) -> list[Column]:
    """Those that the currency and the kind asked for leave. Two curves are a question."""
    options, numeric = table.options, table.numeric()
    coded = [c for c in numeric if not c.heading.field and (c.heading.tenor or c.heading.currency)]
    columns = [column for column in numeric if column.heading.field == "value"] + coded
    if options.kind not in (None, "discount"):  # a factor is no rate, whatever the option says
        columns = [column for column in columns if column.heading.kind != "discount"]
    tests: list[Callable[[Heading], object]] = [
        lambda heading: heading.tenor,
        lambda heading: heading.currency == options.currency,
        lambda heading: heading.family == options.kind,
        lambda heading: options.kind and not heading.kind,
    ]
    for is_wanted in tests:
        columns = [column for column in columns if is_wanted(column.heading)] or columns
    all_of_them = {"columns": {"rate": [OTHERS]}}
    is_across = any(column.heading.tenor for column in columns)
    columns = _choice.one_group(table, columns, _curve_of, *[all_of_them] * is_across)
    others = (c for c in numeric if c.heading.known != "other" and not c.heading.tenor)
    numbered = [column for column in others if re.search(r"\d", column.text)]
    if is_across and len(numbered) >= len(columns):
        answers = {"tenor": "years"}, table.answer("ignore", *numbered)
        raise table.ask(numbered[0], "has no clear tenor", *answers)
    says_kind = any(column.heading.kind for column in columns)
    remarks = [r for r in table.remarks if not says_kind or _REAL & set(r[2].words)]
    for where, text, said in [*remarks, *table.asides()] if columns else []:
        if (_REAL | _FORWARDS) & set(said.words):
            doubt = f"{where}: {text[:60]!r} may mean rates that are not read"
            raise ValueError(f"{doubt}; if it does not, {options.advice(all_of_them)}")
    return columns


def _curve_of(column: Column) -> Hashable:
    """What the headings of one curve share, whatever their tenors or dates."""
    heading = column.heading
    if not (heading.tenor or heading.date or heading.family == "swap"):
        return column.text
    return re.sub(r"[\d\W]", "", heading.name), heading.family, heading.currency


def _kind_in(text: str) -> str:
    """The kind of rate in a cell such as "Depo" or "IborSwap", or an empty string."""
    said = read_heading(text, "rate")
    return KIND_CODES.get(text.lower()) or (said.kind if said.field != "other" else "")


def _with_kinds(table: Table, entries: Entries, heading: Heading) -> tuple[Entries, Any]:
    """The entries of one curve, and their kinds. See `kind` in `read_rates`."""
    asked, field = table.options.kind, "series" if "series" in entries.fields else "kind"
    index, texts = entries.distinct(field)
    kinds = np.array(list(map(_kind_in, texts)), dtype=object)[index]
    is_kept = (kinds != "") | (field == "kind") | (kinds == "").all()
    is_asked = np.isin(kinds, ["swap", "deposit"] if asked == "swap" else asked or "?")
    has_rivals = pd.MultiIndex.from_arrays([*map(entries.codes, _TIMES)]).has_duplicates
    if is_asked.any() and (has_rivals or not {*kinds} <= {*INSTRUMENTS, ""}):
        is_kept = is_asked
    entries, kinds, is_asked = entries.take(is_kept), kinds[is_kept], is_asked[is_kept]
    entries.refuse("kind", entries.is_given("kind") & (kinds == ""), "is no kind that is read")

    remarked = {said.family for _, _, said in table.remarks} - {""}
    usual = asked or heading.family or (min(remarked) if len(remarked) == 1 else "")
    kinds = np.where(is_asked if asked else kinds != "", kinds, usual.replace("swap", _BY_LENGTH))
    advice = table.options.advice(*({"kind": kind} for kind in CURVE_KINDS))
    entries.refuse("value", kinds == "", f"is a rate whose kind is not given; {advice}")
    curves = np.where(np.isin(kinds, (*INSTRUMENTS, _BY_LENGTH)), "", kinds)
    entries.refuse(field, curves != curves[0], f"is of another curve than the first; {advice}")
    return entries, kinds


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
    is_scheduled = kind in (*INSTRUMENTS, _BY_LENGTH)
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
    has_a_rate = np.logical_or.reduceat(frame["rate"].to_numpy() != 0, starts)
    counts = pd.Series(np.where(has_a_rate, ends - starts, ends == starts + 1))
    is_holiday = (2 * counts <= counts.rolling(11, 1, center=True).max()).to_numpy() & counts.any()
    if is_holiday.any():
        left_out = listing(dates[starts[is_holiday]])
        table.notes.append(f"Dates left out, as they have only zeros or too few rates: {left_out}.")
    columns = {f"{name}s": frame[name].tolist() for name in ("tenor", "rate", "kind")}
    for start, end in zip(starts[~is_holiday], ends[~is_holiday], strict=True):
        day = {name: tuple(column[start:end]) for name, column in columns.items()}
        yield day | {"date": dates[start].item()}
