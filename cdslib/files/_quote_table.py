"""The pipeline for a quote file: load, recognise, convert and check."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cdslib._checks import FloatArray
from cdslib.files import _quote_checks as checks
from cdslib.files import _quote_details as details
from cdslib.files._dates import is_any_date, read_dates
from cdslib.files._header import DETAILS, Header, find_header
from cdslib.files._headings import read_heading
from cdslib.files._hints import Hints
from cdslib.files._keys import curve_ids, curve_labels, owner_ids
from cdslib.files._layout import Layout, describe
from cdslib.files._load import SheetChoice, Source, open_table
from cdslib.files._numbers import PER_ONE, read_numbers, to_decimals
from cdslib.files._quote_kinds import SPOKEN, flag_other_kinds
from cdslib.files._quote_layout import doubt, recognise
from cdslib.files._sheet import Sheet
from cdslib.files._table import Table, cut_table
from cdslib.files._tenors import read_tenors, with_stated_unit, without_time_zero, years
from cdslib.files._words import MEASURE_WORDS
from cdslib.market._tenors import is_bare

_WANTED = (
    "has no table of quotes with a tenor; it needs a row of headings, with tenors such as 1Y and "
    "5Y in it, or a column of tenors or of dates under it. Name one with --column tenor=HEADING, "
    "or give the tenor of all with --tenor 5Y (columns= and tenor= in Python)"
)
_WANTED_WITH_TENOR = (
    "has no table of quotes; it needs a row of headings, and under it a column of names or dates "
    "beside the quotes"
)
_FIELDS = ("value", "name", "tenor", "tenor unit", *DETAILS)
_OTHER_TENOR = 2
_SHORTEST_CDS = 0.05  # years


def read(
    source: Source, tab: str | None, hints: Hints
) -> tuple[pd.DataFrame, str, list[str], list[str]]:
    """The quotes, their kind, the notes, and a sentence for each curve that is left out."""

    def locate(sheet: Sheet) -> tuple[Header, int] | None:
        header = find_header(sheet, hints)
        level = None if header is None else doubt(sheet, header, hints)
        return None if header is None or level is None else (header, level)

    choice = SheetChoice(tab, hints.option("sheet"), partial(_tab_rank, hints))
    wanted = _WANTED_WITH_TENOR if hints.tenor else _WANTED
    table = cut_table(*open_table(source, locate, wanted, choice), hints)
    if tab is None and _tab_rank(hints, table.sheet.tab) == _OTHER_TENOR:
        raise ValueError(
            f"{table.sheet.source}: the sheet {table.sheet.tab!r} does not seem to hold "
            f"{hints.tenor} quotes; correct --tenor, or confirm it with {hints.option('sheet')}"
        )
    hints = with_stated_unit(hints, table)
    layout = recognise(table, hints)
    stem = "quotes" if isinstance(source, pd.DataFrame) else Path(source).stem
    sheet = table.sheet

    # Whose each quote is. A faulty cell leaves out its curve before it can sway the unit.
    found = _numbers(table, layout, hints)
    keys = details.identify(sheet, layout, found, stem, hints)
    found["curve"] = curve_ids(keys)
    details.flag_doubtful_rows(sheet, layout, found, hints)
    unquoted = _unquoted_curves(sheet, layout, found, keys)
    found["recovery rate"] = details.read_recoveries(sheet, layout, found)
    found["coupon rate"] = details.read_coupons(sheet, layout, found)
    sound, faulty = checks.sound_curves(sheet, keys, found, ["value", "recovery", "coupon"])

    # Tenors and sizes, for the curves that are left.
    found = _with_tenors(sheet, layout, found[sound & found["is_quoted"]], hints)
    found = _in_decimals(sheet, layout, keys, found, hints)
    is_repeat = checks.find_repeats(sheet, layout, found)
    sound, clashes = checks.sound_curves(sheet, keys, found, ["value"])

    quotes = _public_table(keys, found[sound & ~is_repeat], layout.kind)
    notes = describe(sheet, layout, SPOKEN[layout.kind]) + sheet.notes
    return quotes, layout.kind, list(dict.fromkeys(notes)), faulty + clashes + unquoted


def _tab_rank(hints: Hints, name: str) -> int:
    """-1 for a sheet whose name says that it is the one asked for, above 0 for another, or 0."""
    heading = read_heading(name)
    if hints.tenor and heading.tenor and not is_bare(name):
        return -1 if years(heading.tenor) == years(hints.tenor) else _OTHER_TENOR
    if heading.field == "upfront":
        return -1 if hints.kind == "upfront" else 1
    is_other = heading.says(*MEASURE_WORDS) or heading.field in ("rate", "recovery")
    return int(is_other and not heading.says("cds"))


def _numbers(table: Table, layout: Layout, hints: Hints) -> pd.DataFrame:
    """A row for each quote or gap: the cell of each field, the number, and its units."""
    sheet = table.sheet
    cells = {field: layout.cells(field, sheet.width) for field in _FIELDS}
    stated = layout.stated_units(sheet)
    large = hints.unit == "bp" if hints.unit else np.isin(stated, (0, PER_ONE["bp"]))
    numbers, own = read_numbers(sheet, cells["value"], large, witnesses=cells["recovery"])
    checks.refuse_headings(sheet)
    if layout.kind != "upfront":
        problem = "is a negative spread; correct it, or leave the cell blank"
        sheet.flag(cells["value"], numbers < 0, problem)
    flag_other_kinds(table, layout, cells["value"][~np.isnan(numbers)], hints)
    is_quoted = ~np.isnan(numbers) | np.isin(cells["value"], list(sheet.faults))
    found = pd.DataFrame(
        cells | {"number": numbers, "own": own, "stated": stated, "is_quoted": is_quoted}
    )
    is_wanted = is_quoted | sheet.filled(cells["name"])
    if layout.is_beside("tenor"):  # a row with no quote may still give its curve's recovery
        is_wanted |= sheet.filled(cells["recovery"]) & sheet.filled(cells["tenor"])
    if not is_quoted.any():
        raise ValueError(f"{sheet.source} has no quotes: every spread is blank or missing")
    is_wanted &= ~details.is_no_company(sheet, found)
    if not (is_wanted & is_quoted).any():
        problem = (
            "is a summary or another measure, and so is every other name; if the rows hold "
            f"spreads, leave its column out with {hints.column_option('ignore')}"
        )
        sheet.refuse(cells["name"], is_quoted, problem)
    return found[is_wanted].reset_index(drop=True)


def _unquoted_curves(
    sheet: Sheet, layout: Layout, found: pd.DataFrame, keys: pd.DataFrame
) -> list[str]:
    """A sentence for each curve with no quote.

    A history has a cell for every name on every date, so there a blank is only a gap.
    """
    is_quoted = found["is_quoted"].to_numpy()
    if is_quoted.all():
        return []
    has_names = layout.series[0].has("name")
    has_a_name_a_row = layout.is_beside("name") and layout.is_above("tenor")
    lists_curves = has_a_name_a_row or (has_names and layout.is_beside("tenor"))
    owners = found["curve"].to_numpy() if lists_curves else owner_ids(keys)
    has_one_date = keys["date"].groupby(owners).transform("nunique") == 1
    is_empty = ~np.isin(owners, owners[is_quoted])
    if gaps := np.count_nonzero(~is_quoted & ~is_empty):
        sheet.notes.append(f"Blank or missing quotes left out: {gaps}.")
    keys = keys.assign(date=keys["date"].where(has_one_date))
    labels = curve_labels(keys, np.flatnonzero(is_empty & ~pd.Series(owners).duplicated()))
    return [f"{label}: every quote is blank or missing" for label in labels]


def _with_tenors(sheet: Sheet, layout: Layout, found: pd.DataFrame, hints: Hints) -> pd.DataFrame:
    """Add the column "life", in years or as a maturity's day number, and sort each curve by it."""
    cells = found["tenor"].to_numpy()
    if is_any_date(sheet.text(cells[0])):
        maturities = read_dates(sheet, cells, hints)
        sheet.refuse(cells, np.isnat(maturities), "should hold a maturity; fill it in")
        found = found.assign(life=maturities.astype(float), maturity=maturities.astype("M8[s]"))
    else:
        units = found["tenor unit"].to_numpy()
        may_have_names = layout.is_above("tenor") or "name" in layout.inside
        tenors = read_tenors(sheet, cells, units, hints, may_have_names=may_have_names)
        if layout.is_above("tenor") and not any(s.column.asked for s in layout.series):
            problem = (
                "looks like a change over time, as no CDS is so short; leave such columns out "
                f"with {hints.column_option('ignore')}"
            )
            sheet.refuse(cells, (tenors > 0) & (tenors < _SHORTEST_CDS), problem)
        found = found.assign(life=tenors)[without_time_zero(sheet, cells, tenors)]
    return found.iloc[np.lexsort((found["life"], found["curve"]))]


def _in_decimals(
    sheet: Sheet, layout: Layout, keys: pd.DataFrame, found: pd.DataFrame, hints: Hints
) -> pd.DataFrame:
    """Add the column "quote", and flag those of a size that cannot be right."""
    is_upfront = layout.kind == "upfront"
    cells, numbers, own, stated = (
        found[key].to_numpy() for key in ("value", "number", "own", "stated")
    )
    guess = (
        _guess_upfront_unit
        if is_upfront
        else partial(_guess_unit, layout, found["life"].to_numpy())
    )
    has_unit = hints.unit or own.any() or stated.any()
    if not (is_upfront or has_unit) and numbers.any() and not guess(numbers):
        numbers = checks.without_outliers(sheet, cells, numbers, hints)
    subject = "Upfronts" if is_upfront else "Spreads"
    quotes = to_decimals(sheet, cells, (numbers, own), stated, hints, guess, subject)
    found = found.assign(quote=quotes)
    if not is_upfront:
        if zeros := np.count_nonzero(quotes == 0):
            sheet.notes.append(
                f"Spreads of zero, which are read as quotes and not as gaps: {zeros}."
            )
        if not (hints.unit or own.any() or layout.is_beside("unit")):
            checks.flag_odd_sizes(sheet, layout, found, hints)
            checks.flag_spikes(sheet, keys, found, hints)
    checks.flag_absurd(sheet, cells, quotes)
    return found


def _guess_unit(layout: Layout, tenors: FloatArray, values: FloatArray) -> str:
    """Basis points or decimals, where the same numbers in percent would be far-fetched."""
    tenors, values = tenors[~np.isnan(values)], values[~np.isnan(values)]
    low, middle, high = np.percentile(values[values > 0], [0, 50, 100])
    if middle < 0.1 and high < 2:
        return "decimal"
    if layout.mentions_percent and high < 100:
        return ""
    # A name in distress may quote tens of percent, but then its curve slopes down.
    falling = values[tenors == tenors.min()].mean() > values[tenors == tenors.max()].mean()
    return "bp" if low >= 1 and middle >= 10 and high >= (100 if falling else 30) else ""


def _guess_upfront_unit(values: FloatArray) -> str:
    """Points, if as decimals they would pass the notional, and are too small for basis points."""
    return "percent" if 1 <= np.abs(values).max() < 100 else ""


def _public_table(keys: pd.DataFrame, found: pd.DataFrame, kind: str) -> pd.DataFrame:
    """`Quotes.table`."""
    table = keys.loc[found.index].assign(
        tenor_years=found["life"], spread=found["quote"], recovery=found["recovery rate"]
    )
    if "maturity" in found:
        table = table.assign(tenor_years=np.nan, maturity=found["maturity"])
    if kind != "par":
        table["coupon"] = found["coupon rate"]
    if kind == "upfront":
        table = table.assign(spread=np.nan, upfront=found["quote"])
    return table.reset_index(drop=True)
