"""Recognise a table of CDS quotes."""

import re

import numpy as np

from cdslib.files._columns import Column, blocks_of, detail_rows
from cdslib.files._details import (
    Details,
    add_needed_details,
    find_details,
    heading_cell,
    word_columns,
)
from cdslib.files._header import Header
from cdslib.files._headings import part_of, read_heading
from cdslib.files._hints import Hints
from cdslib.files._layout import Layout, Series, date_cell, left_over, tenor_cells
from cdslib.files._numbers import is_missing
from cdslib.files._quote_columns import (
    SPOKEN,
    has_tenors_in_headings,
    is_name,
    kind_of,
    quote_columns,
    stated_kind,
)
from cdslib.files._sheet import Sheet, listing
from cdslib.files._table import Table
from cdslib.files._units import unit_in, unit_in_remarks
from cdslib.files._words import TICKERS
from cdslib.market._text import plain

_CONTRACT = ("tier", "currency", "clause")


def doubt(sheet: Sheet, header: Header, hints: Hints) -> int | None:
    """How unlike a table of quotes a header is, from 0. None if it is one of interest rates."""
    headings = [read_heading(text) for text in sheet.row(header.row)]
    fields = {heading.field for heading in headings if not heading.is_foreign}
    if {"kind", "rate", "tenor"} <= fields and "spread" not in fields and not hints.columns:
        return None
    if header.tenor_column is not None and fields <= {"", "tenor", "rate", "other", "date"}:
        return 0 if any(h.is_foreign and not h.field for h in headings) else 2
    return 0 if header.has_tenors else 1


def recognise(table: Table, hints: Hints) -> Layout:
    """Say which cell is what, or ask."""
    blocks, described = blocks_of(table, hints), detail_rows(table)
    found = [_block(table, block, hints) for block in blocks]
    columns = [column for _, own in found for column in own]
    if not columns:
        raise _no_quotes(table, [column for block in blocks for column in block], hints)
    _refuse_two_kinds(table, columns, hints)
    has_tenors = has_tenors_in_headings(table, columns)
    name_row = _name_row(table, columns)
    series = [
        Series(column, details, _above(table, column, details, has_tenors, name_row))
        for details, own in found
        for column in own
    ]
    inside = _add_contracts(table, series, described) if has_tenors else set()
    if len(series) == 1 and not has_tenors and not table.header.has_tenors:
        inside = _add_tenors_of_names(table, series[0])
    for each in series:
        for field, row in described.items():
            each.above[field] = row * table.sheet.width + each.column.number
    if "currency" in described and table.header.tenor_column is None:
        inside.add("currency")  # Datastream writes E for the euro
    _refuse_gaps(table, series, hints)
    if not any("name" in each.beside | each.above for each in series):
        _refuse_sections(table, hints)
    kind = _kind(table, columns, hints)
    if kind == "par":
        for each in series:  # par spreads have no other coupon
            each.beside.pop("coupon", None)
            each.above.pop("coupon", None)
    rows = np.setdiff1d(table.rows, list(described.values()))
    unit = unit_in_remarks(table.titles + table.footnotes, "spread") or _corner_unit(table, series)
    return Layout(rows, series, left_over(blocks, series), kind, unit, frozenset(inside))


def _block(table: Table, block: list[Column], hints: Hints) -> tuple[Details, list[Column]]:
    """The details and the quotes of one of the tables that stand side by side."""
    details = find_details(table, block, hints)
    add_needed_details(table, block, details, hints)
    columns = quote_columns(table, block, details, hints)
    if "name" in details or not columns or any(is_name(table, c, details) for c in columns):
        return details, columns
    for column in word_columns(table, block, details):
        is_plausible = column.heading.field in ("name", "") or column is block[0]
        if is_plausible and table.header.tenor_column is None:
            return details | {"name": column}, columns
        if is_plausible and _could_be_names(table, column):
            problem = (
                f"may hold names, or these may be one name's quotes; give "
                f"{hints.flag('column')} ignore={column.number + 1} for one curve, or "
                f"{hints.column_option('name', column.text or str(column.number + 1))}"
            )
            raise table.sheet.error(heading_cell(table, column), problem)
    return details, columns


def _could_be_names(table: Table, column: Column) -> bool:
    """Whether every row has a text here, not all the same, that is no code for its tenor."""
    texts = table.texts(column.number)
    are_codes = all(read_heading(text).tenor for text in texts)
    are_remarks = column.number > table.header.corner and all(map(str.islower, texts))
    return (
        len({plain(text) for text in texts}) > 1 and all(texts) and not (are_codes or are_remarks)
    )


def _name_row(table: Table, columns: list[Column]) -> int | None:
    """Of a header's rows, the one that tells the most names apart; then one with tenors too."""

    def merit(row: int) -> tuple[int, bool, int]:
        texts = {table.sheet.text(c.cells[row]) for c in columns if row in c.cells}
        names = [text for text in texts if read_heading(text).is_foreign or text in TICKERS]
        return len(names), any(read_heading(text).tenor for text in names), row

    return max({row for column in columns for row in column.cells}, key=merit, default=None)


def _above(
    table: Table, column: Column, details: Details, has_tenors: bool, name_row: int | None
) -> dict[str, int]:
    """The cells in a column's headings that give its tenor, name or date."""
    above = tenor_cells(table, column, details, has_tenors)
    if is_name(table, column, details):
        own = heading_cell(table, column)
        above["name"] = own if name_row is None else column.cells.get(name_row, own)
    return above | date_cell(column, details)


def _add_contracts(table: Table, series: list[Series], described: dict[str, int]) -> set[str]:
    """Take the name, tier, currency and clause from inside the headings that have the tenor."""
    inside = {"name"} if any("name" not in each.beside for each in series) else set()
    for field in _CONTRACT:
        if field in described or field in series[0].beside:
            continue
        for each in series:
            if "tenor" in each.above and part_of(table.sheet.text(each.above["tenor"]), field):
                each.above[field] = each.above["tenor"]
                inside.add(field)
    return inside


def _add_tenors_of_names(table: Table, series: Series) -> set[str]:
    """A list of tickers such as ``ALDER CDS USD SR 5Y D14 Corp`` has a tenor in every row."""
    names = series.beside.get("name")
    if names is None or not table.mostly(names.number, lambda t: bool(read_heading(t).tenor)):
        return set()
    first = table.sample(names.number)[0]
    parts = [field for field in _CONTRACT if field not in series.beside and part_of(first, field)]
    series.beside.update(dict.fromkeys(["tenor", *parts], names))
    return {"name", *parts}


def _refuse_gaps(table: Table, series: list[Series], hints: Hints) -> None:
    """Every column needs a tenor, and two columns need something to tell them apart."""
    sheet = table.sheet
    for each in series:
        if "tenor" not in each.beside | each.above and not hints.tenor:
            raise ValueError(
                f"{sheet.source} has no table of quotes with a tenor: "
                f"{sheet.line(table.header.row)} names none for {each.column.label}. "
                "Give the tenor of them all with "
                f"{hints.option('tenor', '5Y')}, or a column of tenors with "
                f"{hints.column_option('tenor')}"
            )
    unnamed = [each for each in series if "name" not in each.beside | each.above]
    is_told_apart = all({"tenor", "date"} & each.above.keys() for each in unnamed)
    if (len(series) > 1 and not is_told_apart) or len(unnamed) < len(series):
        for each in unnamed:  # such as "Market" and "Model", when the user asks for both
            each.above["name"] = heading_cell(table, each.column)
    names = [sheet.text(each.above["name"]) for each in unnamed if "name" in each.above]
    if len({*names}) < len(names) and not is_told_apart:
        problem = (
            "heads the quotes of a second table, side by side with the first and with no name; "
            f"put a name over each, or choose one with {hints.column_option('spread', 'NUMBER')}"
        )
        if not any(each.column.asked for each in unnamed) or len({*names}) == 1:
            raise sheet.error(heading_cell(table, unnamed[1].column), problem)


def _refuse_sections(table: Table, hints: Hints) -> None:
    """With no names elsewhere, a lone word between two runs of quotes may be one."""
    sheet = table.sheet
    inner = np.arange(table.rows[0] + 1, table.rows[-1])
    lone = inner[np.count_nonzero(sheet.codes[inner], axis=1) == 1]
    cells = sheet.cells(lone, sheet.codes[lone].argmax(axis=1))

    def may_be_name(text: str) -> bool:
        is_short = len(text.split()) < 6 and text[0].isalpha() and not is_missing(text)
        return is_short and read_heading(text).is_foreign and not read_heading(text).words

    problem = (
        "may name the quotes under it, which would join those above in one curve; delete the row, "
        f"or put the names in a column and give {hints.column_option('name')}"
    )
    sheet.refuse(cells, sheet.parse(cells, may_be_name, bool), problem)


def _refuse_two_kinds(table: Table, columns: list[Column], hints: Hints) -> None:
    for column in columns:
        if (kind_of(column) == "upfront") != (kind_of(columns[0]) == "upfront"):
            problem = (
                f"holds another kind of quote than {columns[0].label}; read one kind at a time, "
                f"with {hints.column_option('ignore')}"
            )
            raise table.sheet.error(heading_cell(table, column), problem)


def _no_quotes(table: Table, columns: list[Column], hints: Hints) -> ValueError:
    numeric = [
        c for c in columns if c.number != table.header.corner and table.has_numbers(c.number)
    ]
    among = f" Those with numbers are {listing(c.label for c in numeric)}." if numeric else ""
    return ValueError(
        f"{table.sheet.source}, {table.sheet.line(table.header.row)}: no column holds par spreads, "
        "to judge by the headings; bids, asks, prices, rates and probabilities are not read."
        f"{among} Name the right one with {hints.column_option('spread')}"
    )


def _kind(table: Table, columns: list[Column], hints: Hints) -> str:
    stated = stated_kind(table, columns)
    if stated not in ("par", hints.kind):
        why = f"as asked, though headed as {SPOKEN[stated]}" if hints.kind else "as headed"
        table.sheet.notes.append(f"The quotes are read as {SPOKEN[hints.kind or stated]}, {why}.")
    return hints.kind or stated


def _corner_unit(table: Table, series: list[Series]) -> str:
    """The unit in a heading such as "Name / spread in bp", which speaks for the whole table."""
    corner = table.sheet.row(table.header.row)[0]
    is_about_all = read_heading(corner).field in ("name", "tenor") or re.search(
        "spread", plain(corner)
    )
    return unit_in(corner) if is_about_all and series[0].above.keys() & {"name", "tenor"} else ""
