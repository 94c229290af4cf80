"""Recognise a table of interest rates."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from cdslib.files import _candidates as candidates
from cdslib.files._columns import Column, blocks_of, detail_rows
from cdslib.files._details import Details, find_details, spare_columns
from cdslib.files._header import Header
from cdslib.files._headings import Heading, read_heading
from cdslib.files._hints import Hints
from cdslib.files._layout import Layout, ValueColumn, date_cell, left_over, tenor_cells
from cdslib.files._needed_details import add_needed_details
from cdslib.files._rate_kinds import NOT_NOMINAL
from cdslib.files._sheet import Sheet, listing
from cdslib.files._table import Table
from cdslib.files._units import unit_in_remarks
from cdslib.files._words import FIELD_WORDS, IDLE_WORDS, OVERNIGHT_WORDS, VALUE_WORDS, is_known
from cdslib.market._text import plain

_RATE_WORDS = (
    *OVERNIGHT_WORDS,
    *("yield", "interest", "riskfree", "rf", "r", "swap", "libor", "euribor", "treasury"),
    *("zero", "zc", "spot", "discount", "disc", "df", "irs", "ust", "rfr"),
    *FIELD_WORDS["rate"],
)
_NO_RATE_WORDS = (
    *("spread", "sprd", "cds", "premium", "upfront", "recovery", "hazard", "intensity", "default"),
    *("survival", "probability", "prob", "bid", "ask", "offer", "change", "chg", "previous"),
    *("prev", "forward", "fwd", "price", "volatility", "vol", "volume", "unnamed"),
)
_MARKET = re.compile(r"([A-Z]{2,3}) \d")


def doubt(sheet: Sheet, header: Header) -> int:
    """How unlike a table of rates a header is, from 0."""
    headings = [read_heading(text) for text in sheet.row(header.row)]
    fields = {heading.field for heading in headings}
    if header.tenor_column is not None:
        return 0 if any(map(_says_rate, headings)) or "kind" in fields else 3
    return 2 if fields & {"name", "spread", "recovery"} else 1


def kind_in(heading: Heading) -> str:
    """The kind of rate that a heading names, or an empty string."""
    is_rate = heading.says("rate", "yield")
    is_a_price = heading.says("price") and heading.says("zero", "zc")
    if heading.says("df") or is_a_price or (heading.says("discount", "disc") and not is_rate):
        return "discount"
    if heading.says("zero", "zc", "spot") or (heading.says("sr") and heading.tenor):  # ECB: SR_5Y
        return "zero"
    if heading.says("py") or (heading.says("par") and heading.says("yield")):
        return "par"
    return "ois" if heading.says(*OVERNIGHT_WORDS) else ""


def recognise(table: Table, hints: Hints) -> Layout:
    """Say which cell is what, or ask."""
    described = detail_rows(table)
    blocks = blocks_of(table, described, hints)
    series = []
    for block in blocks:
        details = find_details(table, block, hints)
        add_needed_details(table, block, details, hints)
        for column in _rate_columns(table, block, details, hints):
            above = tenor_cells(table, column, details, has_tenors=True)
            series.append(ValueColumn(column, details, above | date_cell(column, details)))
    if not series:
        raise _no_rates(table, [column for block in blocks for column in block], hints)
    for each in series:
        for field in described.keys() & {"currency", "date", "unit"}:
            each.above[field] = described[field] * table.sheet.width + each.column.number
    rows = table.rows_without(described.values())
    kind = _kind(table, series, hints)
    if kind in ("zero", "par"):
        _refuse_other_curves(table, series[0].column, hints)
    if "tenor" in series[0].beside:
        rows = _rows_of_kind(table, rows, series[0].beside["tenor"], kind)
    unit = unit_in_remarks(table.titles + table.footnotes, "rate")
    return Layout(rows, series, left_over(blocks, series), kind, unit)


def _rows_of_kind(
    table: Table, rows: NDArray[np.intp], tenors: Column, kind: str
) -> NDArray[np.intp]:
    """The ECB lists SR_5Y, PY_5Y, IF_5Y and its model's parameters in one column."""
    cells = table.sheet.cells(rows, tenors.number)
    is_own = table.sheet.parse(cells, lambda text: kind_in(read_heading(text)) == kind, bool)
    if kind not in ("zero", "par") or is_own.all() or not is_own.any():
        return rows
    table.sheet.notes.append(
        f"Rows whose tenor is not marked as {kind} are left out: {(~is_own).sum():,}."
    )
    return rows[is_own]


def _says_rate(heading: Heading) -> bool:
    return heading.says(*_RATE_WORDS) and not _says_no_rate(heading)


def _says_no_rate(heading: Heading) -> bool:
    others = heading.words.intersection(_NO_RATE_WORDS)
    return bool(others) and not (others == {"price"} and kind_in(heading) == "discount")


def _rate_columns(
    table: Table, block: list[Column], details: Details, hints: Hints
) -> list[Column]:
    """One column for each tenor or date in the headings, or else one in all."""
    if hints.asks_for("rate"):
        return [column for column in block if column.asked == "rate"]
    pool = [
        column
        for column in spare_columns(block, details)
        if not (_says_no_rate(column.heading) or NOT_NOMINAL.search(plain(" ".join(column.texts))))
    ]
    if "tenor" not in details and any(column.heading.tenor for column in pool):
        _refuse_hidden_tenors(table, pool, hints)
        pool = [c for c in pool if c.heading.tenor and candidates.could_hold_quotes(table, c)]
        _refuse_two_markets(table, pool, hints)
    else:
        pool = [column for column in pool if _is_possible(table, column)]
    if not pool and "kind" in details:  # some call a swap's rate its spread
        pool = [c for c in spare_columns(block, details) if c.heading.words == {"spread"}]
    alike = defaultdict(list)
    for column in _of_the_best_kind(pool, details, hints):
        tenor = "" if "tenor" in details else column.heading.tenor
        alike[column.texts if column.heading.is_date else tenor].append(column)
    return [
        candidates.the_one(table, group, [c for c in group if _says_rate(c.heading)], hints)
        for group in alike.values()
    ]


def _refuse_hidden_tenors(table: Table, pool: list[Column], hints: Hints) -> None:
    """A curve from the few headings that we can read would pass for the whole one."""
    coded = [
        c
        for c in pool
        if not c.heading.tenor and re.search(r"\d", c.text) and table.has_numbers(c.number)
    ]
    if len(coded) >= len([column for column in pool if column.heading.tenor]):
        problem = "may be a rate, but its tenor is not clear; head it as in 5Y"
        raise candidates.doubtful_column(table, coded[0], problem, hints)


def _refuse_two_markets(table: Table, pool: list[Column], hints: Hints) -> None:
    """The columns "US 2Y" and "DE 10Y" are not on one curve."""
    marked = [(column, match[1]) for column in pool if (match := _MARKET.match(column.text))]
    marked = [(column, code) for column, code in marked if not is_known(plain(code))]
    for column, code in marked:
        if code != marked[0][1]:
            problem = f"seems to be from another market than {marked[0][0].label}"
            raise candidates.doubtful_column(table, column, problem, hints)


def _refuse_other_curves(table: Table, first: Column, hints: Hints) -> None:
    """A title may be all that tells forward or real rates from those that discount."""
    for title in table.titles:
        is_other = NOT_NOMINAL.search(plain(title)) or re.search(
            "^forward rates|forward curve", plain(title)
        )
        if is_other and not (first.asked or kind_in(first.heading)):
            raise ValueError(
                f"{table.where}: the title {title[:60]!r} speaks of forward, real or inflation "
                "rates, which do not discount; use another table, or confirm each column of "
                f"rates with {hints.column_option('rate', first.reference)}"
            )


def _is_possible(table: Table, column: Column) -> bool:
    heading = column.heading
    if heading.field in ("tenor", "date", "kind", "name", "unit", "currency", "coupon"):
        return False
    is_headed = _says_rate(heading) or heading.says("mid", *VALUE_WORDS) or heading.is_date
    return is_headed and (not heading.is_foreign or candidates.could_hold_quotes(table, column))


def _of_the_best_kind(pool: list[Column], details: Details, hints: Hints) -> list[Column]:
    """Those of the kind asked for, or else the market's quotes before what is derived from them."""
    if asked := [column for column in pool if hints.kind and kind_in(column.heading) == hints.kind]:
        return asked
    usable = ("",) if hints.kind == "swap" else ("", "ois")
    unsaid = [column for column in pool if kind_in(column.heading) in usable]
    if "tenor" not in details or hints.kind in ("par", "zero", "discount"):
        return unsaid or pool
    # Deposits and swaps are quoted under a plain heading. A yield beside it is for comparison.
    quotes = [column for column in pool if _is_market_quote(column.heading)]
    if any(column.heading.says("libor", "euribor", "swap", "irs") for column in unsaid):
        quotes = [column for column in quotes if column in unsaid]
    bare = [column for column in quotes if column.heading.words == {"rate"}]
    named = [column for column in quotes if _says_rate(column.heading)]
    return bare or named or quotes or unsaid or pool


def _is_market_quote(heading: Heading) -> bool:
    others = heading.words - {"rate", "par", "interest", "swap", *OVERNIGHT_WORDS}
    return not heading.is_foreign and others <= {"mid", *VALUE_WORDS, *IDLE_WORDS}


def _kind(table: Table, series: list[ValueColumn], hints: Hints) -> str:
    """The one kind of all the rates, or an empty string if a column gives each its own."""
    sheet, first = table.sheet, series[0]
    if "kind" in first.beside:
        if hints.kind:
            sheet.notes.append(f"The kinds in {sheet.source} are used, and not the one asked for.")
        return ""
    headings = [each.column.heading for each in series]
    if "tenor" in first.beside:  # as in the ECB's SR_5Y
        headings += map(read_heading, table.texts(first.beside["tenor"].number))
    stated = set(map(kind_in, headings)) - {""}
    titled = {kind_in(read_heading(title)) for title in table.titles} & {"zero", "par"}
    if not stated and not hints.kind:
        stated = titled
    elif hints.kind and titled and hints.kind not in titled | stated:
        sheet.notes.append(
            f"The rates are read as {hints.kind}, as asked, though a title says {min(titled)}."
        )
    if hints.kind:
        # Zero rates or swaps may well be headed SOFR, which names only the index.
        if (others := stated - {hints.kind, "ois"}) and not (
            first.column.asked or hints.kind in stated
        ):
            raise ValueError(
                f"{table.where}: the headings speak of {others.pop()} rates, and not {hints.kind}; "
                f"correct {hints.flag('kind')}, or confirm the column with "
                f"{hints.column_option('rate', first.column.text)}"
            )
        return hints.kind
    if len(stated) != 1:
        raise ValueError(
            f"{table.where}: the header does not say what kind its rates are; "
            f"add a column headed kind, or give {hints.option('kind')}: par for yields such as "
            "the Treasury's, zero, discount, ois, or swap for deposits and LIBOR-style swaps"
        )
    return stated.pop()


def _no_rates(table: Table, columns: list[Column], hints: Hints) -> ValueError:
    nominal = [column for column in columns if not NOT_NOMINAL.search(plain(column.text))]
    return ValueError(
        f"{table.where}: no column holds interest "
        f"rates, to judge by the headings {listing(column.label for column in columns)}."
        f"{candidates.advice_on_numbers(nominal, hints)} "
        f"Name the right one with {hints.column_option('rate')}"
    )
