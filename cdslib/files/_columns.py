"""The columns of a table, each with all that the rows of its header say about it."""

from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cdslib.files._header import DETAILS, gives_frequency
from cdslib.files._headings import Heading, is_ticker, numbered_tenor, read_heading
from cdslib.files._hints import Hints, is_same_heading
from cdslib.files._sheet import listing
from cdslib.files._table import STRAY_GAP, Table
from cdslib.files._units import after_bp, is_unit, unit_in
from cdslib.files._words import is_known, split_words


class Column(NamedTuple):
    """One column that has a heading or some data."""

    number: int
    """Counted from 0."""
    cells: dict[int, int]
    """The cell that heads it, in each row of the header that does."""
    texts: tuple[str, ...]
    """What those cells hold."""
    text: str
    """The one of them that the user knows it by."""
    heading: Heading
    asked: str = ""
    """The field that the user gave it, if any."""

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
        for text in reversed(self.texts):
            if unit := unit_in(after_bp(text)):
                return unit
        return ""


def detail_rows(table: Table) -> dict[str, int]:
    """The rows that give a detail for each column, such as "Currency,USD,EUR"."""
    sheet, header = table.sheet, table.header
    rows = [row for row in table.header_rows if row != header.row or not header.has_tenors]
    fields = {*DETAILS} - {"date", "unit"}  # in a header, these label rows of headings
    if header.tenor_column is not None:
        rows, fields = rows + table.rows.tolist(), {*DETAILS, "name"}

    def field_of(text: str) -> str:
        heading = read_heading(text)
        is_label = not heading.is_foreign or is_ticker(text)
        return heading.field if heading.field in fields and is_label else ""

    corner = sheet.cells(rows, header.corner)
    labels = sheet.parse(corner, field_of, object)
    labels[(np.array(rows) < header.row) & np.isin(labels, ("name", "date"))] = ""  # are headings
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
    rows = {row: table.sheet.row(row) for row in _heading_rows(table, described)}
    groups = _side_by_side(table, _without_strays(table, np.flatnonzero(in_use).tolist()))
    blocks = [_columns(table, numbers, rows, len(groups) > 1) for numbers in groups]
    if hints.tenor_unit and not table.header.has_tenors:
        blocks = [_with_numbered_tenors(block, hints) for block in blocks]
    if not hints.columns:
        return blocks
    asked = _asked_fields(table, [column for block in blocks for column in block], hints)
    return [[c._replace(asked=asked.get(c.number, "")) for c in block] for block in blocks]


def _without_strays(table: Table, numbers: list[int]) -> list[int]:
    """These columns, less those with no heading that stand apart to the right of all the rest."""
    last_headed = np.flatnonzero(table.sheet.codes[table.header_rows].any(axis=0))[-1]
    for count, (before, number) in enumerate(pairwise(numbers), start=1):
        if number > last_headed and number - before > STRAY_GAP:
            strays = listing(each + 1 for each in numbers[count:])
            table.sheet.notes.append(f"Stray cells are left out, in columns: {strays}.")
            return numbers[:count]
    return numbers


def _with_numbered_tenors(block: list[Column], hints: Hints) -> list[Column]:
    """Take GS1 and GS5 for points of one curve. Ford1 and GM5 would not be."""

    def stem(column: Column) -> str:
        return "".join(sorted(filter(str.isalpha, column.foreign_words)))

    stems = {stem(column) for column in block if numbered_tenor(column.text)} - {""}

    def with_tenor(column: Column) -> Column:
        tenor = numbered_tenor(column.text)
        if not tenor or (stem(column) and len(stems) > 1):
            return column
        words = (column.heading.words - {"px", "index"}) | {hints.subject}
        return column._replace(heading=Heading(words, tenor=tenor))

    return [with_tenor(column) for column in block]


def _heading_rows(table: Table, described: dict[str, int]) -> list[int]:
    """The rows of the header, less those of details, codes, ratings and the like."""
    header, details = table.header, described.values()
    rows = [row for row in table.header_rows if row not in details]

    def is_wanted(row: int) -> bool:
        label = read_heading(text := table.sheet.row(row)[header.corner])
        is_main = row == header.row and header.date_column is None
        is_aside = label.field == "other" or gives_frequency(text)
        return is_main or not is_aside or label.says("description", "unnamed", "index")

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
            return table.has_dates(number) or headings[number].words == {"date"}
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
    table: Table, numbers: list[int], rows: dict[int, list[str]], is_one_of_many: bool
) -> list[Column]:
    """Give each column its headings. One in an upper row also serves the blanks to its right."""
    sheet, top = table.sheet, table.header.row
    lowest = max(rows, default=top)
    is_pair = is_one_of_many and len(numbers) == 2 and table.has_dates(numbers[0])
    cells: dict[int, dict[int, int]] = {number: {} for number in numbers}
    for row, texts in rows.items():
        spanning = None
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
            elif spanning is not None and ((row != lowest and rows[lowest][number]) or is_pair):
                cells[number][row] = spanning
    return [_column(number, cells[number], rows) for number in numbers]


def _column(number: int, cells: dict[int, int], rows: dict[int, list[str]]) -> Column:
    """`rows` has the texts of each row of the header."""
    texts = tuple(rows[row][cell % len(rows[row])] for row, cell in cells.items())
    if len(texts) == 1:
        return Column(number, cells, texts, texts[0], read_heading(texts[0]))
    # Under another heading, BP is no company.
    texts = (*texts[:1], *("bp" if text == "BP" else text for text in texts[1:]))
    headings = [read_heading(text) for text in texts]
    is_cds = any(heading.says("cds", "px") for heading in headings)
    telling = [
        heading
        for text, heading in zip(texts, headings, strict=True)
        # Bloomberg calls the last spread of a CDS its "Last Price".
        if not (is_cds and heading.words in ({"last", "price"}, {"mid", "price"}))
        and not is_unit(after_bp(text))
    ]
    names = (text for text in texts if read_heading(text).is_foreign)
    text = next(names, texts[0] if texts else "")
    return Column(
        number, cells, texts, text, reduce(Heading.joined, telling or headings, Heading())
    )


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
