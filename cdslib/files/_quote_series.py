"""For each column of CDS quotes, find the cells that say whose they are, and for how long."""

from typing import NamedTuple

from cdslib.files._columns import Column
from cdslib.files._details import Details, heading_cell
from cdslib.files._headings import is_ticker, part_of, read_heading
from cdslib.files._hints import Hints
from cdslib.files._layout import ValueColumn, date_cell, tenor_cells
from cdslib.files._possible_quotes import is_name
from cdslib.files._quote_columns import has_tenors_in_headings
from cdslib.files._sheet import NOWHERE
from cdslib.files._table import Table
from cdslib.market._days import clear_date

_CONTRACT = ("tier", "currency", "clause")


class Block(NamedTuple):
    """One of the tables that stand side by side."""

    columns: list[Column]
    details: Details
    quotes: list[Column]


def make_series(
    table: Table,
    blocks: list[Block],
    described: dict[str, int],
    hints: Hints,
) -> tuple[list[ValueColumn], frozenset[str]]:
    """The series of each block's columns, and the fields that are only a part of their cells.

    `described` has the rows that give a detail for each column.
    """
    columns = [column for block in blocks for column in block.quotes]
    has_tenors, name_row = has_tenors_in_headings(table, columns), _name_row(columns)
    series = [
        ValueColumn(column, dict(details), _above(table, column, details, has_tenors, name_row))
        for _, details, own in blocks
        for column in own
    ]
    inside: set[str] = set()
    if has_tenors:
        inside = _add_contracts(table, series, described)
    elif len(series) == 1 and not table.header.has_tenors:
        inside = _add_tenors_of_names(table, series[0])
    for each in series:
        for field, row in described.items():
            each.above[field] = row * table.sheet.width + each.column.number
    if "currency" in described and table.header.tenor_column is None:
        inside.add("currency")  # Datastream writes E for the euro
    _add_own_recoveries(series, [column for block in blocks for column in block.columns])
    if not hints.tenor:
        _take_dates_for_maturities(table, series)
    _name_the_rest(table, series, hints)
    return series, frozenset(inside)


def _name_row(columns: list[Column]) -> int | None:
    """Of several rows of headings, that with the most names; then one with tenors too."""

    def merit(row: int) -> tuple[int, bool, int]:
        texts = {
            text for c in columns for own, text in zip(c.cells, c.texts, strict=True) if own == row
        }
        names = [text for text in texts if read_heading(text).is_foreign or is_ticker(text)]
        return len(names), any(read_heading(text).tenor for text in names), row

    rows = {row for column in columns for row in column.cells}
    return max(rows, key=merit) if len(rows) > 1 else None


def _above(
    table: Table, column: Column, details: Details, has_tenors: bool, name_row: int | None
) -> dict[str, int]:
    """The cells in a column's headings that give its tenor, name or date."""
    above = tenor_cells(table, column, details, has_tenors)
    if is_name(table, column, details):
        own = heading_cell(table, column)
        above["name"] = own if name_row is None else column.cells.get(name_row, own)
    return above | date_cell(column, details)


def _take_dates_for_maturities(table: Table, series: list[ValueColumn]) -> None:
    """Dates across a table with no tenors are maturities, if all are days on which CDS end."""
    dates = [clear_date(table.sheet.text(each.above.get("date", NOWHERE))) for each in series]
    are_ends = all(date and date.day == 20 and date.month % 3 == 0 for date in dates)
    if are_ends and not series[0].has("tenor"):
        for each in series:
            each.above["tenor"] = each.above.pop("date")


def _add_own_recoveries(series: list[ValueColumn], columns: list[Column]) -> None:
    """A column such as "GM recovery" serves "GM spread" alone."""
    for recovery in columns:
        if recovery.heading.field == "recovery" and recovery.foreign_words and not recovery.asked:
            for each in series:
                if each.column.foreign_words == recovery.foreign_words:
                    each.beside["recovery"] = recovery


def _add_contracts(table: Table, series: list[ValueColumn], described: dict[str, int]) -> set[str]:
    """Take the name, tier, currency and clause from inside the headings that have the tenor."""
    inside = {"name"} if any("name" not in each.beside for each in series) else set()
    for field in _CONTRACT:
        if field in described or field in series[0].beside:
            continue
        for each in series:
            text = table.sheet.text(each.above.get("tenor", NOWHERE))
            if read_heading(text).tenor and part_of(text, field):
                each.above[field] = each.above["tenor"]
                inside.add(field)
    return inside


def _add_tenors_of_names(table: Table, series: ValueColumn) -> set[str]:
    """A list of tickers such as ``ALDER CDS USD SR 5Y D14 Corp`` has a tenor in every row."""
    names = series.beside.get("name")
    if names is None or not table.mostly(names.number, _has_name_and_tenor):
        return set()
    first = table.sample(names.number)[0]
    parts = [field for field in _CONTRACT if field not in series.beside and part_of(first, field)]
    series.beside.update(dict.fromkeys(["tenor", *parts], names))
    return {"name", *parts}


def _has_name_and_tenor(text: str) -> bool:
    return bool(read_heading(text).tenor) and read_heading(text).is_foreign


def _name_the_rest(table: Table, series: list[ValueColumn], hints: Hints) -> None:
    """Columns that nothing else tells apart go by their headings, such as "Market" and "Model"."""
    unnamed = [each for each in series if not each.has("name")]
    are_one_name = all({"tenor", "date"} & each.above.keys() for each in unnamed)
    if len(unnamed) == len(series) and (are_one_name or len(series) == 1):
        return
    seen = set()
    for each in unnamed:
        each.above["name"] = cell = heading_cell(table, each.column)
        if (key := (table.sheet.text(cell), each.column.heading.tenor)) in seen:
            problem = (
                "heads the quotes of a second table, side by side with the first and with no "
                "name; put a name over each, or choose one with "
                + hints.column_option("spread", "NUMBER")
            )
            raise table.sheet.error(cell, problem)
        seen.add(key)
