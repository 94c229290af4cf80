"""Separate a table's header and rows from the titles and footnotes around them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cdslib.files._dates import is_date
from cdslib.files._header import Header, is_tenor
from cdslib.files._headings import read_heading
from cdslib.files._hints import Hints
from cdslib.files._numbers import is_missing, is_number
from cdslib.files._sheet import TOP, Cells, Sheet, listing
from cdslib.files._units import after_bp, is_unit, units_in
from cdslib.files._words import SUMMARY
from cdslib.market._text import plain

_FOOTNOTE = re.compile(
    r"[#*`©].*|.*:( .*)?|(source|note)s?\b.*|(\S+ ){5}.*|end( of .*)?|.* up-?front\b.*|"
    r"(all )?(data|quote[sd]|spreads|rates|values|figures) (are|as|by|from|in)\b.*"
)
_MARKED_FOOTNOTE = re.compile(r"\*.*|(source|note)s?(:.*)?")
_MARKDOWN_RULE = re.compile(r"(:?--+:?)?")
#: Vendors list their request above a history, in rows that are no part of its header.
_SETTING = re.compile(r"\b(start|end|freq|frequency|period|multiplier|source|exported)\b(?!.*unit)")
#: A cell with no heading is no part of a table if so many empty columns come before it.
STRAY_GAP = 3
_MOST_HEADER_ROWS = 12
_SAMPLE = 50


class _Start(NamedTuple):
    """The first entry of a column, which is asked about many times."""

    text: str
    is_date: bool
    is_number: bool


@dataclass(frozen=True)
class Table:
    """A header of one or more rows, and the rows of data under it."""

    sheet: Sheet
    header: Header
    header_rows: list[int]
    rows: NDArray[np.intp]
    titles: list[str]
    footnotes: list[str]

    @property
    def where(self) -> str:
        """The file and the place of its header, to start a message."""
        return f"{self.sheet.source}, {self.sheet.line(self.header.row)}"

    def rows_without(self, others: Iterable[int]) -> NDArray[np.intp]:
        """The rows of data, less these."""
        return self.rows[~np.isin(self.rows, list(others))]

    def column(self, index: int) -> Cells:
        """The cells of data in one column."""
        return self.sheet.cells(self.rows, index)

    def some_cells(self, index: int, count: int) -> Cells:
        """About `count` cells from all down a column, since a name's history may start late."""
        return self.sheet.cells(self.rows[:: max(len(self.rows) // count, 1)], index)

    def sample(self, index: int) -> list[str]:
        """The texts in some cells of a column, less those that are missing."""
        texts = self.sheet.text(self.some_cells(index, _SAMPLE))
        return [text for text in texts if not is_missing(text)]

    def texts(self, index: int) -> list[str]:
        """Every different text in a column."""
        return self.sheet.distinct(self.column(index))[1]

    def mostly(self, index: int, test: Callable[[str], bool]) -> bool:
        """Whether most of what a column holds passes the test."""
        texts = self.sample(index)
        return sum(map(test, texts)) > len(texts) / 2

    def has_numbers(self, index: int) -> bool:
        """Whether a column has any number that is not a date."""
        start = self._starts[index]
        return not start.is_date and (start.is_number or any(map(is_number, self.texts(index))))

    def has_dates(self, index: int) -> bool:
        """Whether a column starts with a date."""
        return self._starts[index].is_date

    def first(self, index: int) -> str:
        """The first text in a column that is not missing, or an empty string."""
        return self._starts[index].text

    @cached_property
    def _starts(self) -> list[_Start]:
        starts = []
        for index, text in enumerate(self.sheet.row(self.rows[0])):
            if is_missing(text):
                text = next(filterfalse(is_missing, self.texts(index)), "")
            starts.append(_Start(text, is_date(text), is_number(text)))
        return starts


def cut_table(sheet: Sheet, header: Header, hints: Hints) -> Table:
    """The table under `header`. One with a field a row is turned, to have a field a column."""
    top, codes = header.row, sheet.codes
    rows = np.arange(top + 1, sheet.height)
    rows = rows[np.any(codes[rows] != codes[top], axis=1)]  # joined files repeat the header
    under = _header_rows_under(sheet, header, rows)
    over = _header_rows_over(sheet, header)
    footnotes = _footnotes(sheet, rows[len(under) :], header)
    rows = rows[~np.isin(rows, [*under, *footnotes])]
    titles = [row for row in range(top) if row not in over]
    if skipped := listing(sheet.numbers[[*titles, *footnotes]]):
        sheet.notes.append(f"Rows of {sheet.source} skipped as titles or remarks: {skipped}.")
    if not rows.size:
        raise ValueError(f"{sheet.source} has no data under its header, row {sheet.numbers[top]}")
    header_rows = [*over, top, *under]
    if sheet.delimiter:
        _check_lengths(sheet, max(header_rows, key=sheet.lengths.__getitem__), top, rows)
    remarks = _as_texts(sheet, titles), _as_texts(sheet, footnotes.tolist())
    if header_rows == [top] and _has_a_field_a_row(sheet, header, rows, hints):
        sheet = sheet.turned([top, *rows])
        first = int(sheet.codes.any(axis=1).argmax())
        rows = first + 1 + np.flatnonzero(sheet.codes[first + 1 :, 0])
        header, header_rows = Header(first, tenor_column=0), [first]
    return Table(sheet, header, header_rows, rows, *remarks)


def _as_texts(sheet: Sheet, rows: list[int]) -> list[str]:
    return [" ".join(filter(None, sheet.row(row))) for row in rows]


def _header_rows_under(sheet: Sheet, header: Header, rows: NDArray[np.intp]) -> list[int]:
    """The rows of units or of more headings that come before the data."""
    is_name = [read_heading(text).field == "name" for text in sheet.row(header.row)]
    first = [sheet.row(row) for row in rows[:_MOST_HEADER_ROWS]]
    first_dated = next((i for i, row in enumerate(first) if is_date(row[0])), 0)

    def is_heading(i: int, row: list[str]) -> bool:
        if i < first_dated:  # such as "Code,...", or "Recovery,40%", over a history
            return bool(read_heading(row[0]).words) or not any(map(is_number, row))
        has_tenor = header.tenor_column is not None and is_tenor(row[header.corner])
        if has_tenor or any(map(is_number, row)):
            return False
        texts = [text for text, skip in zip(row, is_name, strict=True) if text and not skip]
        if any(map(is_unit, texts)) or all(map(_MARKDOWN_RULE.fullmatch, row)):
            return True
        return len(texts) > 1 and all(map(_is_about_quotes, texts[1:]))

    count = next((i for i, row in enumerate(first) if not is_heading(i, row)), len(first))
    return list(rows[:count].tolist())


def _is_about_quotes(text: str) -> bool:
    heading = read_heading(text)
    return heading.field in ("spread", "upfront", "other") and not heading.is_foreign


def _header_rows_over(sheet: Sheet, header: Header) -> list[int]:
    """Rows above the header join it if it does not say enough alone."""
    quotes = Counter(
        text for text in sheet.row(header.row) if is_tenor(text) or _could_head_quotes(text)
    )
    below = sheet.row(min(header.row + 1, sheet.height - 1))
    above = sheet.row(header.row - 1) if header.row else []
    has_names_above = (
        is_date(below[0]) and header.has_tenors_across and sum(map(bool, above[1:])) > 1
    )
    if header.has_tenors and max(quotes.values(), default=0) < 2 and not has_names_above:
        return []
    corner, over = header.corner, []
    for index in range(max(header.row - _MOST_HEADER_ROWS, 0), header.row):
        row = sheet.row(index)
        texts = [text for text in row[corner + 1 :] if text]
        if _SETTING.search(plain(row[corner])):
            continue
        is_labelled = not row[corner] or read_heading(row[corner]).words
        is_ticker = not texts and _is_vendor_ticker(row[corner])
        is_over_blocks = texts and not row[corner + 1]
        if (texts and is_labelled) or len(texts) > 1 or is_over_blocks or is_ticker:
            over.append(index)
    return over


def _could_head_quotes(text: str) -> bool:
    return read_heading(text).field in ("spread", "upfront", "rate")


def _is_vendor_ticker(text: str) -> bool:
    return bool(read_heading(text).tenor) and re.search(r" (Corp|Curncy|MID)$", text) is not None


def _footnotes(sheet: Sheet, rows: NDArray[np.intp], header: Header) -> NDArray[np.intp]:
    """The rows that hold a remark, which its commas may have split, or a history's average."""
    corner = header.corner

    def is_remark(text: str) -> bool:
        says_unit = " " in text and bool(units_in(after_bp(text)))
        return bool(_FOOTNOTE.fullmatch(plain(text))) or is_missing(text) or says_unit

    lone = sheet.lone_cells(rows)
    remarks = lone[sheet.parse(lone, is_remark, bool)] // sheet.width
    is_dated = rows.size > 0 and is_date(sheet.row(rows[0])[corner])

    def is_closing_remark(row: list[str]) -> bool:
        is_lone_text = sum(map(bool, row)) == 1 and not is_date(row[corner])
        if is_dated and (SUMMARY.fullmatch(plain(row[corner])) or (row[corner] and is_lone_text)):
            return True
        label = plain(row[0])
        gives_unit = label.rstrip("s:") == "unit" and header.tenor_column is None
        return bool(_MARKED_FOOTNOTE.fullmatch(label) or gives_unit) and not any(
            map(is_number, row)
        )

    closing = [row for row in rows[-_MOST_HEADER_ROWS:] if is_closing_remark(sheet.row(row))]
    return np.union1d(remarks, closing).astype(np.intp)


def _has_a_field_a_row(sheet: Sheet, header: Header, rows: NDArray[np.intp], hints: Hints) -> bool:
    """Whether the header is all tenors, and the rows are labelled "Spread" and the like."""
    if not header.has_tenors_across or len(rows) > TOP:
        return False
    corner = int(sheet.codes[[header.row, *rows]].any(axis=0).argmax())
    label, *headings = sheet.row(header.row)[corner:]
    are_all_tenors = all(is_tenor(text) for text in headings if text)
    if read_heading(label).field in ("name", "date") or not (any(headings) and are_all_tenors):
        return False
    return any(
        hints.field_of(text) or _could_head_quotes(text) or _is_about_quotes(text)
        for text in sheet.text(sheet.cells(rows, corner))
    )


def _check_lengths(sheet: Sheet, longest: int, top: int, rows: NDArray[np.intp]) -> None:
    """A stray delimiter shifts the rest of its row, and shows only in the number of fields."""
    lengths, expected = sheet.lengths[rows], sheet.lengths[longest]
    named = np.flatnonzero(sheet.codes[top])[-1] + 1
    shifted = sheet.codes[rows, expected : expected + STRAY_GAP].any(axis=1)
    if lengths.min() == expected:  # a shifted row may also end in a blank
        has_stray = sheet.codes[rows, expected + STRAY_GAP :].any(axis=1)
        shifted |= (lengths > expected) & ~has_stray & (np.median(lengths) == expected)
    if shifted.any():
        raise ValueError(
            f"{sheet.source}, row {sheet.numbers[rows[shifted.argmax()]]} has "
            f"{lengths[shifted.argmax()]} fields but the header has {expected}; put quotation "
            f"marks round any name or number that holds {sheet.delimiter!r}, or add a heading"
        )
    if short := listing(sheet.numbers[rows[lengths < named]]):
        sheet.notes.append(
            f"Rows of {sheet.source} that end early, whose last cells count as blank: {short}."
        )
