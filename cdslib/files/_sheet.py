"""A grid of text cells that remembers where each came from."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from itertools import count
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

#: Cells are named by their flat position in the grid, so a field of any layout is one array.
Cells: TypeAlias = NDArray[np.intp]
#: The position of a blank cell, which stands for a field that the file lacks.
NOWHERE = -1
MAX_CELLS = 50_000_000
#: The header must be among this many non-empty rows at the top.
TOP = 100
#: A few cells are strays if so many empty columns part them from all the others.
_FEW_STRAYS, _WIDE_GAP = 5, 50

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def _tidy(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _CONTROL.sub(" ", _INVISIBLE.sub("", text)))
    return " ".join(text.split())


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items, for a message."""
    items = list(items)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


class Sheet:
    """The non-empty rows of a file. Each distinct text is stored, tidied and parsed once."""

    def __init__(
        self, source: str, rows: Iterable[tuple[int, list[str]]], delimiter: str = ""
    ) -> None:
        self.source, self.delimiter = source, delimiter
        self.notes: list[str] = []
        #: In a workbook, the name of the sheet, and whether its dates count days from 1904.
        self.tab, self.counts_from_1904 = "", False
        #: Whether a cell that shows 5% may hold 0.05 here, with nothing to say so.
        self.hides_formats = False
        #: Whether its rows are the file's columns.
        self.is_turned = False
        #: The problem with each cell that spoils its own curve and no other.
        self.faults: dict[int, str] = {}
        known: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
        flat, numbers, lengths, width = array("i"), array("q"), array("i"), 1
        for number, row in self._without_strays(rows):
            if any(row):
                flat.extend(map(known.__getitem__, row))
                numbers.append(number)
                lengths.append(len(row))
                width = max(width, len(row))
                if width * len(numbers) > MAX_CELLS:
                    raise ValueError(f"{source} has more than {MAX_CELLS:,} cells; split it")
        merged, self.texts = pd.factorize(np.array(list(map(_tidy, known)), dtype=object))
        codes = np.zeros((len(numbers), width), dtype=np.int32)
        codes[np.arange(width) < np.array(lengths)[:, None]] = merged[np.asarray(flat)]
        used = codes.any(axis=1)
        #: Index into `texts` of each cell; 0 is a blank.
        self.codes = codes[used]
        #: The file's own number for each row, and how many fields it has there.
        self.numbers, self.lengths = np.array(numbers)[used], np.array(lengths)[used]
        self.height, self.width = self.codes.shape
        self._flat = np.append(self.codes, np.int32(0))

    def _without_strays(
        self, rows: Iterable[tuple[int, list[str]]]
    ) -> Iterator[tuple[int, list[str]]]:
        """One cell in a far column would widen every row, and could pass for a column of quotes."""
        usual = 0  # the length of the longest row so far
        strays: list[str] = []
        for number, row in rows:
            if len(row) > usual + _WIDE_GAP and len(strays) < _FEW_STRAYS:
                filled = [column for column, text in enumerate(row) if text.strip()]
                reach = max([usual, *(column + 1 for column in filled[:-1])])
                if reach and filled and filled[-1] >= reach + _WIDE_GAP:
                    strays.append(f"row {number}, column {filled[-1] + 1}")
                    row = row[:reach]
            if len(row) > usual and any(row):
                usual = len(row)
            yield number, row
        if strays:
            self.notes.append(f"Stray cells of {self.source} are left out: {'; '.join(strays)}.")

    def cells(self, rows: ArrayLike, columns: ArrayLike) -> Cells:
        """Positions of cells. The arguments broadcast."""
        return np.asarray(rows, dtype=np.intp) * self.width + np.asarray(columns, dtype=np.intp)

    def row(self, index: int) -> list[str]:
        """The texts of one row."""
        return list(self.texts[self.codes[index]])

    def text(self, cells: ArrayLike) -> Any:
        """The text of one cell, or an array of texts."""
        return self.texts[self._flat[np.asarray(cells)]]

    def lone_cells(self, rows: NDArray[np.intp]) -> Cells:
        """The one filled cell of each of these rows that has no other."""
        lone = rows[np.count_nonzero(self.codes[rows], axis=1) == 1]
        return self.cells(lone, self.codes[lone].argmax(axis=1))

    def filled(self, cells: Cells) -> NDArray[np.bool_]:
        """Which cells hold any text."""
        return self._flat[cells] != 0

    def distinct(self, cells: Cells) -> tuple[NDArray[np.intp], list[str]]:
        """The different texts in order of appearance, after each cell's index among them."""
        if cells.size and cells.max() == NOWHERE:  # most files lack most fields
            return np.zeros(cells.size, dtype=np.intp), [""]
        index, codes = pd.factorize(self._flat[cells])
        return index, list(self.texts[codes])

    def parse(self, cells: Cells, parser: Callable[[str], Any], dtype: Any = float) -> Any:
        """Apply `parser` to each distinct text. Its ``ValueError`` gains the place and the text."""
        index, texts = self.distinct(cells)
        values: list[Any] = []
        try:
            for text in texts:
                values.append(parser(text))
        except ValueError as error:
            raise self.error(cells[np.argmax(index == len(values))], str(error)) from None
        return np.array(values, dtype=dtype)[index]

    def place(self, cell: int) -> str:
        """Where a cell is, counted as an editor or a spreadsheet does."""
        row, column = divmod(int(cell), self.width)
        if self.is_turned:
            row, column = column, row
        return f"row {self.numbers[row]}, column {column + 1}"

    def line(self, row: int) -> str:
        """Where a row is in the file."""
        return f"column {row + 1}" if self.is_turned else f"row {self.numbers[row]}"

    def turned(self, rows: list[int]) -> "Sheet":
        """Some rows as the columns of another sheet, which shares its notes with this one."""
        other = copy(self)
        other.codes, other.numbers = self.codes[rows].T.copy(), self.numbers[rows]
        other.height, other.width = other.codes.shape
        other._flat, other.is_turned = np.append(other.codes, np.int32(0)), True
        return other

    def error(self, cell: int, problem: str) -> ValueError:
        """An error whose `problem` continues a sentence that starts with the cell's text."""
        text = self.text(cell)
        subject = repr(text if len(text) <= 60 else text[:60] + "...") if text else "the blank cell"
        return ValueError(f"{self.source}, {self.place(cell)}: {subject} {problem}")

    def flag(self, cells: Cells, wrong: NDArray[np.bool_], problem: str) -> None:
        """Add the cells that are `wrong` to the `faults`."""
        self.faults |= dict.fromkeys(cells[wrong].tolist(), problem)

    def refuse(self, cells: Cells, wrong: ArrayLike, problem: str) -> None:
        """Raise `error` at the first of the cells that is `wrong`."""
        if np.any(wrong):
            raise self.error(cells[np.argmax(wrong)], problem)
