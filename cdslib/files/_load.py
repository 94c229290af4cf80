"""The first step of reading: from a file or a DataFrame to the grid of cells that holds a table."""

import codecs
import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import pandas as pd

from cdslib.files import _calamine, _xlsx
from cdslib.files._frame import frame_rows
from cdslib.files._sheet import TOP, Sheet, listing
from cdslib.files._xlsx import Rows

Found = TypeVar("Found")
Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

MAX_BYTES = 200_000_000
_DELIMITERS = "\t;,|"
_HEAD = 200  # rows that decide the delimiter
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
#: The record of an xls workbook that says whether its days count from 1904.
_DATE_MODE = re.compile(rb"\x22\x00\x02\x00([\x00\x01])\x00")
#: The same in an ods workbook.
_NULL_DATE_1904 = re.compile(rb'<table:null-date [^>]{0,200}"1904-01-01')
_FOREIGN = {
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
}


class SheetChoice(NamedTuple):
    """Which sheet of a workbook to read."""

    name: str | None
    option: str
    """How the user names one, for messages."""
    rank: Callable[[str], int] = lambda _: 0
    """With no `name`, the sheets are tried in this order, and then in the workbook's."""


def open_table(
    source: Source,
    locate: Callable[[Sheet], tuple[Found, int] | None],
    wanted: str,
    choice: SheetChoice,
) -> tuple[Sheet, Found]:
    """The first sheet in which `locate` finds a table with the least doubt, and what it found.

    `wanted` completes the error for a file with no such table.
    """
    if not isinstance(choice.name, str | None):
        raise ValueError(f"sheet must be the name of a sheet; got {choice.name!r:.60}")
    name, tried = name_of(source), []
    best: tuple[int, Sheet, Found] | None = None
    for sheet in _candidates(source, locate, choice):
        if best and choice.rank(sheet.tab) > choice.rank(best[1].tab):
            break
        if (located := locate(sheet)) is None:
            tried.append(sheet)
            continue
        found, doubt = located
        if best is None or doubt < best[0]:
            best = doubt, sheet, found
        if doubt == 0 or sheet.delimiter:  # only a workbook can hold a better table
            break
    if best:
        return best[1:]
    for sheet in tried:
        if sheet.height:
            first = listing(f"{text!r:.40}" for text in sheet.row(0) if text)
            message = f"{name} {wanted}. Row {sheet.numbers[0]} holds {first}"
            if sheet.height > TOP:
                message += (
                    f". The header must be among the first {TOP} rows that are not empty, "
                    f"which end at row {sheet.numbers[TOP - 1]}; delete any above it"
                )
            raise ValueError(message)
    raise ValueError(f"{name} is empty")


def name_of(source: Source) -> str:
    """What messages call a file or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return "the DataFrame"
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"path must name a file, or be a DataFrame; got {source!r:.80}")
    return Path(source).name


def _candidates(
    source: Source, locate: Callable[[Sheet], object], choice: SheetChoice
) -> Iterator[Sheet]:
    """Each sheet of a workbook, or each way to split the lines of a text file."""
    name = name_of(source)
    data = b"" if isinstance(source, pd.DataFrame) else _bytes(Path(source))
    if data.startswith((_ZIP, _OLD_WORKBOOK)):
        yield from _workbook_sheets(data, name, choice)
    elif choice.name is not None:
        raise ValueError(f"{name} is not a workbook, so leave out {choice.option}")
    elif isinstance(source, pd.DataFrame):
        yield Sheet(name, frame_rows(source))
    else:
        yield from _text_sheets(data, name, locate)


def _bytes(path: Path) -> bytes:
    with path.expanduser().open("rb") as file:
        large = os.fstat(file.fileno()).st_size > MAX_BYTES
        data = b"" if large else file.read(MAX_BYTES + 1)  # a pipe does not tell its size
    if large or len(data) > MAX_BYTES:
        raise ValueError(f"{path.name} is past the limit of {MAX_BYTES / 1e6:.0f} MB; split it")
    for start, kind in _FOREIGN.items():
        if data.startswith(start):
            raise ValueError(f"{path.name} is {kind}; save the table as plain CSV or xlsx")
    return data


def _workbook_sheets(data: bytes, source: str, choice: SheetChoice) -> Iterator[Sheet]:
    book: Mapping[str, Iterable[tuple[int, list[str]]]]
    is_xlsx = False
    if data.startswith(_OLD_WORKBOOK):
        mode = _DATE_MODE.search(data)
        book, is_1904 = _calamine.worksheets(data, source), bool(mode and mode[1] == b"\x01")
    else:
        archive = _xlsx.unzip(data, source, MAX_BYTES)
        if "content.xml" in archive.namelist():
            book = _calamine.worksheets(data, source)
            is_1904 = bool(_NULL_DATE_1904.search(_xlsx.part(archive, "content.xml", source)))
        else:
            book, is_1904 = _xlsx.worksheets(archive, source)
            is_xlsx = True
    names = list(book)
    if choice.name is not None:
        names = [name for name in book if name.strip().casefold() == choice.name.strip().casefold()]
        if not names:
            raise ValueError(
                f"{source} has no visible sheet {choice.name!r}; give {choice.option} one of "
                f"{listing(map(repr, book), most=20)}"
            )
    for name in sorted(names, key=choice.rank):
        others = listing(repr(other) for other in book if other != name)
        sheet = Sheet(f"{source}, sheet {name!r}" if others else source, book[name])
        sheet.tab, sheet.counts_from_1904 = name, is_1904
        sheet.hides_formats = not is_xlsx
        if others:
            sheet.notes.append(f"Sheet {name!r} of {source} is read, and not {others}.")
        yield sheet


def _text_sheets(data: bytes, source: str, locate: Callable[[Sheet], object]) -> Iterator[Sheet]:
    text, notes = _decode(data, source)
    failure, is_first = None, True
    for delimiter in sorted(_DELIMITERS, key=text[:20_000].count, reverse=True):
        rows = _rows(text, delimiter, source)
        try:
            head = list(islice(rows, _HEAD))
            sheet = Sheet(source, head, delimiter)
        except ValueError as error:  # quotation marks make sense only with the right delimiter
            if is_first:
                failure = failure or error
            continue
        is_first = False
        # Only a head with a table in it makes the rest of the file worth splitting.
        if len(head) == _HEAD and locate(sheet) is not None:
            sheet = Sheet(source, chain(head, rows), delimiter)
        sheet.notes += notes
        yield sheet
    if failure:
        raise failure


def _decode(data: bytes, source: str) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8":  # UTF-16 with no mark shows in the zero half of each Latin letter
        for name, half in (("utf-16-le", data[1:200:2]), ("utf-16-be", data[:200:2])):
            if half.count(0) > 0.6 * len(half):
                encoding = name
    try:
        return data.decode(encoding), []
    except UnicodeDecodeError as error:
        row = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
    # Western text has its accents among plain letters. Other scripts give runs of high bytes.
    foreign = rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\x9f\xa1-\xbf]|[\x00\x81\x8d\x8f\x90\x9d]"
    if encoding != "utf-8" or re.search(foreign, data):
        raise ValueError(
            f"{source}, row {row}: the text encoding is neither UTF-8, UTF-16 nor Western "
            "European; save the file as 'CSV UTF-8' or xlsx"
        )
    note = f"{source} is not UTF-8 (see row {row}), so it is read in the Western code page, 1252."
    return data.decode("cp1252"), [note]


def _rows(text: str, delimiter: str, source: str) -> Rows:
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|\Z)', '"', text)
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"{source}, row {number}: the row is not valid CSV ({error}); "
            "check that its quotation marks come in pairs"
        ) from None
