"""The columns of a table, each with all that the rows of its header say about it."""

from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cdslib.files._header import DETAILS
from cdslib.files._headings import Heading, read_heading
from cdslib.files._hints import Hints, is_same_heading
from cdslib.files._sheet import listing
from cdslib.files._table import Table
from cdslib.files._units import is_unit, unit_in
from cdslib.files._words import is_known, split_words


class Column(NamedTuple):
    """One column that has a heading or some data."""

    number: int
    """Counted from 0."""
    cells: dict[int, int]
    """The cell that heads it, in each row of the header that does."""
    texts: tuple[str, ...]
    """What those cells hold."""
    heading: Heading
    asked: str = ""
    """The field that the user gave it, if any."""

    @property
    def text(self) -> str:
        """The heading that the user knows it by."""
        names = (text for text in self.texts if read_heading(text).is_foreign)
        return next(names, self.texts[0] if self.texts else "")

    @property
    def reference(self) -> str:
        """What the user would give to ``--column``: its heading, or else its number."""
        return self.text or str(self.number + 1)

    def __str__(self) -> str:
        return self.label

    @property
    def label(self) -> str:
        """Its name in a message."""
        if not self.text:
            return f"column {self.number + 1}"
        is_whole = read_heading(self.text).is_foreign and self.heading.field != "other"
        text = self.text if is_whole else " ".join(dict.fromkeys(self.texts))
        return repr(text if len(text) <= 60 else text[:60] + "...")

    @property
    def foreign_words(self) -> set[str]:
        """The words of its headings that we do not know, which may name a company."""
        return {word for text in self.texts for word in split_words(text) if not is_known(word)}

    @property
    def unit(self) -> str:
        """The unit in the lowest of its headings that has one."""
        return next(filter(None, map(unit_in, reversed(self.texts))), "")


def detail_rows(table: Table) -> dict[str, int]:
    """The rows that give a detail for each column, such as "Currency,USD,EUR"."""
    sheet, header = table.sheet, table.header
    rows = [row for row in table.header_rows if row != header.row or not header.has_tenors]
    fields = {*DETAILS} - {"date", "unit"}  # in a header, these label rows of headings
    if header.tenor_column is not None:
        rows, fields = (
            [row for row in rows if row > header.row] + table.rows.tolist(),
            {*DETAILS, "name"},
        )

    def field_of(text: str) -> str:
        heading = read_heading(text)
        return heading.field if heading.field in fields and not heading.is_foreign else ""

    corner = sheet.cells(rows, header.corner)
    labels = sheet.parse(corner, field_of, object)
    found: dict[str, int] = {}
    for i in np.flatnonzero(labels != ""):
        if labels[i] in found:
            raise sheet.error(corner[i], "heads a second such row; keep one")
        found[labels[i]] = int(rows[i])
    return found


def blocks_of(table: Table, described: dict[str, int], hints: Hints) -> list[list[Column]]:
    """The table's columns, in a list for each of the tables that stand side by side.

    `described` is from `detail_rows`.
    """
    in_use = table.sheet.codes[np.append(table.header_rows, table.rows)].any(axis=0)
    rows = _heading_rows(table, described)
    groups = _side_by_side(table, np.flatnonzero(in_use).tolist())
    blocks = [_columns(table, numbers, rows, len(groups) > 1) for numbers in groups]
    asked = _asked_fields(table, [column for block in blocks for column in block], hints)
    return [[c._replace(asked=asked.get(c.number, "")) for c in block] for block in blocks]


def _heading_rows(table: Table, described: dict[str, int]) -> list[int]:
    """The rows of the header, less those of details, codes, ratings and the like."""
    header, details = table.header, described.values()
    rows = [row for row in table.header_rows if row not in details]

    def is_wanted(row: int) -> bool:
        label = read_heading(table.sheet.row(row)[header.corner])
        is_main = row == header.row and header.date_column is None
        return is_main or label.field != "other" or label.says("description", "unnamed", "index")

    return [row for row in rows if is_wanted(row)] or rows[:1]


def _side_by_side(table: Table, numbers: list[int]) -> list[list[int]]:
    """Split the columns at a gap, or where the first heading comes again, if each part has an axis.

    The axis is the column of tenors, dates or names that the quotes are listed against.
    """
    header = table.header
    headings = [read_heading(text) for text in table.sheet.row(header.row)]
    first = headings[numbers[0]]
    axis = "tenor" if header.tenor_column is not None else first.field

    def is_axis(number: int) -> bool:
        if header.date_column is not None or axis == "date":
            return table.has_dates(number)
        return axis in ("tenor", "name") and headings[number].field == axis

    parts = [[numbers[0]]]
    for before, number in pairwise(numbers):
        is_again = headings[number].words == first.words and not headings[number].tenor
        if number > before + 1 or (is_again and (first.words or is_axis(number))):
            parts.append([])
        parts[-1].append(number)
    blocks = parts[:1]
    for part in parts[1:]:
        if len(part) > 1 and any(map(is_axis, part)) and any(map(is_axis, blocks[-1][:-1])):
            blocks.append([])
        blocks[-1] += part
    return blocks


def _columns(
    table: Table, numbers: list[int], rows: list[int], is_one_of_many: bool
) -> list[Column]:
    """Give each column its headings. One in an upper row also serves the blanks to its right."""
    sheet, top = table.sheet, table.header.row
    lowest = sheet.row(rows[-1]) if rows else []
    is_pair = is_one_of_many and len(numbers) == 2 and table.has_dates(numbers[0])
    cells: dict[int, dict[int, int]] = {number: {} for number in numbers}
    for row in rows:
        texts, spanning = sheet.row(row), None
        for number in numbers:
            own = row * sheet.width + number if texts[number] else None
            if number == numbers[0]:
                # Here stands the row's label, or a title, or the name of a small table.
                if (is_one_of_many or len(numbers) == 2) and read_heading(texts[number]).is_foreign:
                    spanning = own
                if own is not None and row >= top:
                    cells[number][row] = own
            elif own is not None:
                cells[number][row] = spanning = own
            elif spanning is not None and ((row != rows[-1] and lowest[number]) or is_pair):
                cells[number][row] = spanning
    return [_column(table, number, cells[number]) for number in numbers]


def _column(table: Table, number: int, cells: dict[int, int]) -> Column:
    texts = tuple(map(table.sheet.text, cells.values()))
    headings = [read_heading(text) for text in texts]
    if len(texts) > 1:
        is_cds = any(heading.says("cds", "px") for heading in headings)
        headings = [
            heading
            for text, heading in zip(texts, headings, strict=True)
            # Bloomberg calls the last spread of a CDS its "Last Price".
            if not (is_cds and heading.words in ({"last", "price"}, {"mid", "price"}))
            and not is_unit(text)
        ] or headings
    return Column(number, cells, texts, reduce(Heading.joined, headings, Heading()))


def _asked_fields(table: Table, columns: list[Column], hints: Hints) -> dict[int, str]:
    """The field of each column that the user names, by a heading or else by its number."""
    asked: dict[int, str] = {}
    for field, heading in hints.columns:
        found = [c for c in columns if any(is_same_heading(heading, text) for text in c.texts)]
        found = found or [c for c in columns if heading == str(c.number + 1)]
        if not found:
            raise ValueError(
                f"{table.where}: no column is headed {heading!r}; give "
                f"{hints.column_option(field)} one of "
                f"{listing((c.label for c in columns), most=20)}, or a column's number"
            )
        for column in found:
            if asked.setdefault(column.number, field) != field:
                raise ValueError(
                    f"{table.where}: {column.label} cannot be both {asked[column.number]} and "
                    f"{field}; give {hints.flag('column')} once for it"
                )
    return asked
