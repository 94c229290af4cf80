"""The cells of a workbook, through openpyxl for xlsx and python-calamine for xls and ods."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from cdslib.files._cells import tidy
from cdslib.files._grid import Grid, LimitError, require_within
from cdslib.market._days import EXCEL_EPOCH

Sheets: TypeAlias = dict[str, Callable[[], Grid]]

#: A workbook starts as a zip archive does, or as an old Office file.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: Of any file, and of a workbook once it is unpacked. In xlsx that is about two million cells.
MOST_BYTES = 100_000_000
#: How xls and ods say that days count from 1904, which calamine does not pass on.
_FROM_1904 = re.compile(rb'\x22\0\x02\0\x01\0\x0e\0\x02\0|<table:null-date [^>]{0,99}"1904-')
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell)?(?: ([^>]*))?>")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_UNIT = re.compile(r"%|bps?|[ymwd]|yrs?|years?|months?", re.IGNORECASE)
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def sheets(name: str, data: bytes) -> Sheets:
    """For the name of each visible sheet, a way to load it."""
    with _unless_damaged(name):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        sizes = {part.filename: part.file_size for part in archive.infolist()} if archive else {}
        require_within(name, sum(sizes.values()), MOST_BYTES, "bytes once unpacked")
        if any(part.endswith("workbook.xml") for part in sizes):
            return _xlsx_sheets(name, data)
        content = archive.read("content.xml") if archive else b""
        require_within(name, _ods_extent(content))
        return _other_sheets(name, data, content)


def _ods_extent(content: bytes) -> int:
    """calamine fills each sheet up to its last cell, and ends the process if memory runs out."""
    extents, row, column = [[0, 0]], 0, 0
    for kind, attributes in (tag.groups(b"") for tag in _ODS_TAG.finditer(content)):
        count = int(m[1]) if (m := re.search(rb'repeated="(\d{1,18})', attributes)) else 1
        if not kind:
            extents.append([row := 0, 0])
        row, column = (row + count, 0) if kind == b"-row" else (row, column + count)
        if b"value-type" in attributes:
            extents[-1] = [row, max(extents[-1][1], column)]
    return sum(height * width for height, width in extents)


@contextmanager
def _unless_damaged(name: str) -> Iterator[None]:
    """The libraries raise anything at all on a damaged file, and warn of what we do not read."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (KeyboardInterrupt, SystemExit, LimitError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        why = f"is damaged, has a password or is no workbook ({error!s:.80})"
        raise ValueError(f"{name} {why}; open it and save it as xlsx or CSV") from None


def _xlsx_sheets(name: str, data: bytes) -> Sheets:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
    return {sheet.title: partial(_xlsx_grid, name, sheet) for sheet in visible}


def _xlsx_grid(name: str, sheet: Any) -> Grid:
    """openpyxl's own parser gives in one pass, and with no cell for a blank, all that we need."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> Any:
            cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
            if cell["value"] is None and cell["data_type"] != "str" and formula is not None:
                cell["value"] = f"={formula.text or ''}"
            return cell

    @cache
    def format_of(style: int) -> tuple[float, str]:
        return _shown_as(ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format)

    book, texts = sheet.parent, {}
    with _unless_damaged(name), sheet._get_source() as xml:
        parser = Parser(xml, sheet._shared_strings, True, book.epoch, book._date_formats)
        for _, cells in parser.parse():
            for cell in cells:
                if cell["value"] is not None:
                    shown = _cell_text(cell["value"], *format_of(cell["style_id"] or 0))
                    texts[cell["row"], cell["column"]] = shown
        merged = parser.merged_cells.mergeCell if parser.merged_cells else []
        ranges = [(each.min_row, each.min_col, each.max_row) for each in merged]
    return replace(_grid(name, sheet.title, texts, ranges), epoch=np.datetime64(book.epoch, "D"))


def _shown_as(number_format: str) -> tuple[float, str]:
    """The factor and the unit with which a format shows a number, as in 0.00% or 0 "bp"."""
    first = number_format.split(";")[0]
    if "%" in _LITERAL.sub("", first):
        return 100, "%"
    literal = "".join(map("".join, _LITERAL.findall(first))).strip()
    return 1, literal if _UNIT.fullmatch(literal) else ""


def _other_sheets(name: str, data: bytes, content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    epoch = np.datetime64("1904-01-01") if _FROM_1904.search(content or data) else EXCEL_EPOCH

    def grid(title: str) -> Grid:
        with _unless_damaged(name):
            sheet = book.get_sheet_by_name(title)
            ranges = [(a + 1, b + 1, c + 1) for (a, b), (c, _) in sheet.merged_cell_ranges or []]
            require_within(name, sheet.height * sheet.width)
            (top, left), rows = sheet.start or (0, 0), sheet.to_python()
        texts = {
            (i, j): _cell_text(value)
            for i, row in enumerate(rows, start=top + 1)
            for j, value in enumerate(row, start=left + 1)
            if value != ""
        }
        return replace(_grid(name, title, texts, ranges), hides_formats=True, epoch=epoch)

    visible = (each for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible)
    return {each.name: partial(grid, each.name) for each in visible}


def _grid(name: str, title: str, texts: dict[Any, str], merged: list[Any]) -> Grid:
    """`texts` are by row and column. A cell that is merged downwards serves each of its rows."""
    rows, columns = np.array(list(texts), dtype=np.intp).reshape(-1, 2).T
    grid = Grid.of(f"{name}, sheet {title!r}", rows, columns, list(texts.values()))
    for top, left, bottom in merged:
        if tidy(texts.get((top, left), "")):
            first, last = grid.rows.searchsorted([top, bottom + 1])
            cells = grid.codes[first:last, grid.columns.searchsorted(left)]
            cells[1:] = cells[:1]
    return grid


def _cell_text(value: Any, factor: float = 1, unit: str = "") -> str:
    """A typed value, as text that can be read in one way only."""
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    text = f"{factor * value:.15g}" if factor != 1 else str(value).removesuffix(".0")
    return text + "0" * bool(_LIKE_THOUSANDS.fullmatch(text)) + unit
