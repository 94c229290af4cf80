"""A sheet as a grid of cells, less its empty rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.files._cells import BLANK, Cells
from cdslib.market._days import EXCEL_EPOCH

Indices: TypeAlias = NDArray[np.signedinteger[Any]]

#: Counting the blanks in any row and column that is in use.
MOST_CELLS = 6_000_000
MOST_ENTRIES = 2_500_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct text is read once, so that later steps can work on whole columns."""

    source: str
    """What a message calls the file or the sheet."""
    cells: Cells
    codes: NDArray[np.int32]
    """For each row and column, which of the `cells` it holds. The blank is 0."""
    rows: Indices
    """The number of each row in the file."""
    columns: Indices
    is_turned: bool = False
    """Whether its rows are the file's columns."""
    stem: str = ""
    """What to call a curve that has no name."""
    sheet: str = ""
    separator: str = ""
    lengths: Indices | None = None
    """In a text file, the count of fields in each line."""
    hides_formats: bool = False
    """Whether a cell that shows 1.2% is given as 0.012."""
    epoch: np.datetime64 = EXCEL_EPOCH
    unread_rows: int = 0

    @classmethod
    def of(cls, source: str, rows: Indices, columns: Indices, texts: Sequence[str]) -> Self:
        """From the row, the column and the text of each cell. Both count from 1."""
        codes, distinct = pd.factorize(np.array(["", *texts], dtype=object))
        cells = Cells.of(distinct)
        is_filled = cells.kinds[codes[1:]] != BLANK
        at_row, row_numbers = pd.factorize(rows[is_filled], sort=True)
        at_column, column_numbers = pd.factorize(columns[is_filled], sort=True)
        require_within(source, row_numbers.size * column_numbers.size)
        grid = np.zeros((row_numbers.size, column_numbers.size), dtype=np.int32)
        grid[at_row, at_column] = codes[1:][is_filled]
        return cls(source, cells, grid, row_numbers, column_numbers)

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """That of each cell, by row and column."""
        return self.cells.kinds[self.codes]

    @cached_property
    def values(self) -> FloatArray:
        """The number in each of the `cells`, or NaN."""
        return self.cells.values(self.separator)

    def text(self, row: int, column: int) -> str:
        return str(self.cells.texts[self.codes[row, column]])

    def filled(self, row: int) -> Indices:
        """The columns in which a row has anything."""
        return np.flatnonzero(self.codes[row])

    def where(self, row: int, column: int | None = None) -> str:
        """The start of a message about a row or a cell."""
        across, down = ("column", "row") if self.is_turned else ("row", "column")
        parts = [f"{across} {self.rows[row]}"]
        if column is not None:
            parts.insert(not self.is_turned, f"{down} {self.columns[column]}")
        return ", ".join([self.source, *parts])

    def turned(self, rows: Indices) -> Self:
        """Some of the rows, as columns."""
        used = np.flatnonzero(self.codes[rows].any(axis=0))
        turned = replace(self, codes=self.codes[np.ix_(rows, used)].T, is_turned=True, lengths=None)
        return replace(turned, rows=self.columns[used], columns=self.rows[rows])


class LimitError(ValueError):
    """A file or a sheet is too large."""


def require_within(source: str, count: int, most: int = MOST_CELLS, of: str = "cells") -> None:
    if count > most:
        raise LimitError(f"{source} is past the limit of {most:,} {of}; split it")
