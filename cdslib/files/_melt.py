"""Every layout as one list of numbers, each with the cells that describe it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cdslib._checks import FloatArray
from cdslib.files._cells import GAP, NUMBER, TENOR, TEXT, Cells
from cdslib.files._grid import MOST_ENTRIES, Grid, Indices, require_within
from cdslib.files._header import ROW_DETAILS
from cdslib.files._headings import TOPICS, Heading, read_heading
from cdslib.files._options import listing
from cdslib.files._table import Column, Table

Mask = NDArray[np.bool_]


class Entries(NamedTuple):
    """The cells of the chosen columns, gaps included."""

    grid: Grid
    fields: dict[str, Indices]
    """The "row" and the "column" of each, and the code of its cell for "value" and each field."""

    def take(self, which: Mask) -> "Entries":
        return Entries(self.grid, {field: codes[which] for field, codes in self.fields.items()})

    def fill(self, fields: Sequence[str], said: Sequence[Heading], index: Indices) -> "Entries":
        """With what ``said[index]`` gives for these fields, where an entry has nothing yet."""
        cells, filled = self.grid.cells, {}
        for field in fields:
            at, texts = pd.factorize(np.array([getattr(s, field) for s in said], dtype=object))
            if any(texts):
                codes = np.where(texts == "", 0, len(cells.texts) + np.arange(texts.size))
                filled[field] = np.where(self.codes(field), self.codes(field), codes[at][index])
                cells = Cells(*(np.r_[pair] for pair in zip(cells, Cells.of(texts), strict=True)))
        return Entries(replace(self.grid, cells=cells), self.fields | filled)

    def codes(self, field: str) -> Indices:
        """Each entry's cell for a field, which is the blank if it has none."""
        return self.fields.get(field, np.broadcast_to(0, self.fields["row"].shape))

    def is_given(self, field: str) -> Mask:
        return self.grid.cells.kinds[self.codes(field)] > GAP

    def numbers(self, field: str) -> FloatArray:
        return self.grid.values[self.codes(field)]

    def units(self, field: str) -> NDArray[np.int8]:
        return self.grid.cells.units[self.codes(field)]

    def distinct(self, field: str) -> tuple[Indices, list[str]]:
        """Each entry's index among a field's distinct texts, and those in order of appearance."""
        index, codes = pd.factorize(self.codes(field))
        return index, self.grid.cells.texts[codes].tolist()

    def quote(self, field: str, entry: int) -> str:
        """The start of a message about an entry's cell for a field: beside it, or else above it."""
        row, column, code = (self.codes(each)[entry] for each in ("row", "column", field))
        if field != "value" and (beside := self.grid.codes[row] == code).any():
            column = beside.argmax()
        elif field != "value" and (above := self.grid.codes[:1000, column] == code).any():
            row = above.argmax()
        text = self.grid.cells.texts[code]
        return f"{self.grid.where(row, column)}: {repr(text[:60]) if text else 'the blank cell'}"

    def refuse(self, field: str, is_faulty: ArrayLike, why: str) -> None:
        """Raise at the first faulty entry."""
        if np.any(is_faulty):
            raise ValueError(f"{self.quote(field, int(np.argmax(is_faulty)))} {why}")

    def not_numbers(self, field: str) -> dict[str, Mask]:
        """For each reason why a cell that is given can have no value, the entries that it fits."""
        codes, cells = self.codes(field), self.grid.cells
        is_faulty = self.is_given(field) & np.isnan(self.numbers(field))
        is_ambiguous = is_faulty & ~np.isnan(cells.numbers[codes, 0])
        return {
            "is not a number": is_faulty & (cells.kinds[codes] != NUMBER),
            "is ambiguous, as its mark could be for thousands; add a decimal place": is_ambiguous,
            "is a formula with no saved value; open the workbook and save it": is_faulty,
        }


def way_out(table: Table, entries: Entries, pair: Indices, key: str = "") -> str:
    """What to do about two entries for one thing. A free column could become the `key`."""
    rows, columns = (entries.codes(field)[pair] for field in ("row", "column"))
    answers = [table.answer("ignore", c) for c in table.columns if c.index == columns[1]]
    if columns[0] == columns[1]:
        differing = (c for c in table.free() if np.ptp(table.grid.codes[rows, c.index]))
        answers = [table.answer(key, c) for c in differing if key and c.holds != NUMBER]
    return table.options.advice(*answers[:4]) if answers else "keep one curve, or one of the two"


def melt(table: Table, values: list[Column], fields: Sequence[str]) -> Entries:
    """A field comes from a column, or else from a row, or else from a series or a heading."""
    grid, indices = table.grid, np.array([column.index for column in values])
    count = (table.body.size + grid.unread_rows) * indices.size
    require_within(grid.source, count, MOST_ENTRIES, "quotes or rates")
    order: Literal["C", "F"] = "C" if table.with_field("name", "series") else "F"  # name by name
    at, which = (each.ravel(order) for each in np.indices((table.body.size, indices.size)))
    rows, columns = table.body[at], indices[which]
    found = {"row": rows, "column": columns, "value": grid.codes[rows, columns]}
    found |= {field: grid.codes[row, columns] for field, row in table.details.items()}
    used = {str(table.options.subject): values}
    for source, served in _sources(table):
        cells = found.setdefault(source.field, np.zeros(rows.size, dtype=np.int32))
        by_row = cells.reshape(-1, indices.size, order=order)
        by_row[:, indices.searchsorted(served)] = table.codes(source)[:, np.newaxis]
        used.setdefault(source.field, []).append(source)

    entries, headings = Entries(grid, found), [column.heading for column in values]
    if "series" in found:
        index, texts = entries.distinct("series")
        series = [read_heading(text, table.options.subject) for text in texts]
        entries = entries.fill(fields, series, index)
    parts = [f"{field} from {listing(map(table.show, each))}" for field, each in used.items()]
    parts += [f"{field} from its row" for field in table.details]
    ignored = set(table.columns).difference(*used.values())
    shown = [table.show(column) for column in table.columns if column in ignored]
    for what, labels in ("Rows", list(map(repr, table.ignored_rows))), ("Columns", shown):
        if labels:
            table.notes.insert(0, f"{what} ignored in {grid.source}: {listing(labels, 12)}.")
    table.notes.insert(0, f"Read from {grid.source}: {'; '.join(parts)}.")
    return entries.fill(fields, headings, which)


def _sources(table: Table) -> Iterator[tuple[Column, list[int]]]:
    """Each column that gives a field, and the columns of numbers that it serves.

    Those are in its own table, of several side by side, and under its own name if it has one.
    """
    keys = [column.field for column in table.with_field("name", "tenor", "maturity", "date")]
    blocks: list[dict[str, list[Column]]] = [{}]
    for column in table.columns:
        if last := blocks[-1].get(column.field) if column.field in keys[:1] else None:
            is_apart = table.follows_a_gap(column) or column.levels[-1:] == last[0].levels[-1:]
            blocks += [{}] * (is_apart or "value" in blocks[-1])
        blocks[-1].setdefault(column.field, []).append(column)
    for block in blocks:
        owned = {"": [column.index for column in block.get("value", [])]}
        for column in (c for c in block.get("value", []) if c.heading.owner):
            owned.setdefault(column.heading.owner, []).append(column.index)
        for field in [f for f in block if owned[""] and f not in ("", "ignore", "value")]:
            rivals: dict[str, list[Column]] = {}
            for c in block[field]:
                is_own = field in ROW_DETAILS and c.heading.owner in owned
                rivals.setdefault(c.heading.owner if is_own else "", []).append(c)
            yield from ((_best(table, rivals[owner]), owned[owner]) for owner in sorted(rivals))


def _best(table: Table, rivals: list[Column]) -> Column:
    """Of columns of text, that with the earliest word in the vocabulary. Others are a question."""
    if texts := [column for column in rivals if column.holds in (TEXT, TENOR) and not column.given]:
        best = next((c for word in TOPICS for c in texts if word in c.heading.words), texts[0])
        rivals = [column for column in texts if column.text == best.text]
    first, *others = [c for c in rivals if c.heading.words == ("date",)] or rivals
    for other in others:
        if not np.array_equal(table.codes(other), table.codes(first)):
            doubt = f"could be the {first.field}, and so could {table.show(first)}"
            raise table.ask(other, doubt, *(table.answer(c.field, c) for c in (first, other)))
    return first
