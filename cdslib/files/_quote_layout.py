"""Recognise a table of CDS quotes."""

import re

import numpy as np

from cdslib.files._candidates import advice_on_numbers, counts_rows
from cdslib.files._columns import Column, blocks_of, detail_rows
from cdslib.files._details import (
    Details,
    find_details,
    heading_cell,
    spare_columns,
)
from cdslib.files._header import Header
from cdslib.files._headings import read_heading
from cdslib.files._hints import Hints
from cdslib.files._layout import Layout, ValueColumn, left_over
from cdslib.files._needed_details import (
    add_needed_details,
    could_head_names,
    repeated_rows,
    word_columns,
)
from cdslib.files._numbers import is_missing, is_number
from cdslib.files._possible_quotes import is_name
from cdslib.files._quote_columns import quote_columns
from cdslib.files._quote_kinds import (
    SPOKEN,
    kind_of,
    refuse_other_measures,
    refuse_some_upfronts,
    stated_kind,
)
from cdslib.files._quote_series import Block, make_series
from cdslib.files._sheet import Sheet, listing
from cdslib.files._table import Table
from cdslib.files._units import after_bp, mentions_percent, unit_in, unit_in_remarks
from cdslib.files._words import REMARK_WORDS
from cdslib.market._text import plain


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
    described = detail_rows(table)
    blocks = blocks_of(table, described, hints)
    found = [_block(table, block, hints) for block in blocks]
    columns = [column for block in found for column in block.quotes]
    if not columns:
        raise _no_quotes(table, [column for block in blocks for column in block], hints)
    _refuse_two_kinds(table, columns, hints)

    series, inside = make_series(table, found, described, hints)
    _refuse_no_tenor(table, series, hints)
    if not series[0].has("name"):
        _refuse_sections(table, hints)
    kind = _kind(table, columns, hints)
    if kind == "par":  # which has no other coupon
        series = [each.without("coupon") for each in series]

    rows = table.rows_without(described.values())
    remarks, left = table.titles + table.footnotes, left_over(blocks, series)
    unit = unit_in_remarks(remarks, "spread") or _corner_unit(table, series)
    # A column with a heading and no data is a remark beside the table.
    remarks += [column.text for column in left if not table.first(column.number)]
    remarks += [table.first(c.number) for c in left if c.heading.says(*REMARK_WORDS)]
    if not any(each.has("recovery") for each in series):
        _note_unread_recovery(table, remarks)
    is_in_doubt = mentions_percent([*remarks, table.sheet.tab])
    return Layout(rows, series, left, kind, unit, inside, is_in_doubt)


def _note_unread_recovery(table: Table, remarks: list[str]) -> None:
    if stated := re.search(r"recovery[^\d,;]{0,20}\d[\d.]* ?%?", plain(" ".join(remarks))):
        table.sheet.notes.append(
            f"The remark {stated[0]!r} is not read. To use it, give --recovery "
            "(recovery= in bootstrap)."
        )


def _block(table: Table, block: list[Column], hints: Hints) -> Block:
    """The details and the quotes of one of the tables that stand side by side."""
    details = find_details(table, block, hints)
    add_needed_details(table, block, details, hints)
    columns = quote_columns(table, block, details, hints)
    if "name" in details or not columns or any(is_name(table, c, details) for c in columns):
        return Block(block, details, columns)
    ids = [c for c in spare_columns(block, details) if _identifies(table, c, columns[0], details)]
    for column in [*word_columns(table, block, details), *ids]:
        is_a_rating_curve = column.heading.words == {"rating"} and len(table.rows) == 1
        is_plausible = could_head_names(column) or is_a_rating_curve or column is block[0]
        if is_plausible and table.header.tenor_column is None:
            return Block(block, details | {"name": column}, columns)
        if is_plausible and _could_be_names(table, column):
            if column.heading.field == "name" and not column.heading.is_foreign:
                return Block(block, details | {"name": column}, columns)
            problem = (
                f"may hold names, or these may be one name's quotes; give "
                f"{hints.flag('column')} ignore={column.number + 1} for one curve, or "
                f"{hints.column_option('name', column.reference)}"
            )
            raise table.sheet.error(heading_cell(table, column), problem)
    return Block(block, details, columns)


def _identifies(table: Table, column: Column, quotes: Column, details: Details) -> bool:
    """Whether a column of IDs could stand for names, and does not just number the rows."""
    if not column.heading.says("id") or counts_rows(table, column, from_any=True):
        return False
    may_merge_names = "tenor" in details and column.number < quotes.number
    return may_merge_names or repeated_rows(table, details) > 0


def _could_be_names(table: Table, column: Column) -> bool:
    """Whether every row has a text here, not all the same, that is no code for its tenor."""
    texts = table.texts(column.number)
    are_codes = all(read_heading(text).tenor and not is_number(text) for text in texts)
    if column.heading.says("code", "id", "instrument") and not any(map(is_number, texts)):
        are_codes |= len({re.sub(r"\d", "", text) for text in texts}) == 1  # CALD1U1 and CALD1U5
    are_remarks = column.heading.says(*REMARK_WORDS) or (
        column.number > table.header.corner and all(map(str.islower, texts))
    )
    return (
        len({plain(text) for text in texts}) > 1 and all(texts) and not (are_codes or are_remarks)
    )


def _refuse_no_tenor(table: Table, series: list[ValueColumn], hints: Hints) -> None:
    for each in series:
        if not (each.has("tenor") or hints.tenor):
            raise ValueError(
                f"{table.sheet.source} has no table of quotes with a tenor: "
                f"{table.sheet.line(table.header.row)} names none for {each.column.label}. "
                f"Give the tenor of them all with {hints.option('tenor', '5Y')}, or a column of "
                f"tenors with {hints.column_option('tenor')}"
            )


def _refuse_sections(table: Table, hints: Hints) -> None:
    """With no names elsewhere, a lone word between two runs of quotes may be one."""
    sheet = table.sheet
    cells = sheet.lone_cells(np.arange(table.rows[0] + 1, table.rows[-1]))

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
    among += advice_on_numbers(numeric, hints)
    return ValueError(
        f"{table.where}: no column holds par spreads, "
        "to judge by the headings; bids, asks, prices, rates and probabilities are not read."
        f"{among} Name the right one with {hints.column_option('spread')}"
    )


def _kind(table: Table, columns: list[Column], hints: Hints) -> str:
    stated = stated_kind(table, columns)
    if stated != "upfront" and not hints.kind:
        refuse_some_upfronts(table, hints)
        refuse_other_measures(table, columns, hints)
    if stated not in ("par", hints.kind):
        why = f"as asked, though headed as {SPOKEN[stated]}" if hints.kind else "as headed"
        table.sheet.notes.append(f"The quotes are read as {SPOKEN[hints.kind or stated]}, {why}.")
    return hints.kind or stated


def _corner_unit(table: Table, series: list[ValueColumn]) -> str:
    """The unit in a heading such as "Name / spread in bp", which speaks for the whole table."""
    corner = table.sheet.row(table.header.row)[0]
    is_about_all = read_heading(corner).field in ("name", "tenor") or "spread" in plain(corner)
    is_over_the_quotes = series[0].above.keys() & {"name", "tenor"}
    return unit_in(after_bp(corner)) if is_about_all and is_over_the_quotes else ""
