"""Find the sheet that holds the table in a CSV, TSV or xlsx file."""

import codecs
import csv
import io
import os
import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import TypeVar

from cdslib.market._sheet import Sheet, listing
from cdslib.market._xlsx import Rows, worksheets

Found = TypeVar("Found")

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
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
}


def open_table(
    path: str | os.PathLike[str], locate: Callable[[Sheet], Found | None], wanted: str
) -> tuple[Sheet, Found]:
    """The first sheet in which `locate` finds a table, and what it found.

    `wanted` completes the error for a file with no such table.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must name a file; got {path!r:.80}")
    source = Path(path).name
    with Path(path).expanduser().open("rb") as file:
        large = os.fstat(file.fileno()).st_size > MAX_BYTES
        data = b"" if large else file.read(MAX_BYTES + 1)  # a pipe does not tell its size
    if large or len(data) > MAX_BYTES:
        raise ValueError(f"{source} is past the limit of {MAX_BYTES / 1e6:.0f} MB; split it")
    for start, kind in _FOREIGN.items():
        if data.startswith(start):
            raise ValueError(f"{source} is {kind}; save the table as plain CSV or xlsx")

    tried = []
    if data.startswith(b"PK\x03\x04"):
        book = worksheets(data, source, MAX_BYTES)
        for name, rows in book.items():
            tried.append(
                sheet := Sheet(
                    f"{source}, sheet {name!r}" if book.keys() - {name} else source, rows
                )
            )
            if (found := locate(sheet)) is not None:
                if others := listing(repr(other) for other in book if other != name):
                    sheet.notes.append(f"Sheet {name!r} of {source} is read, and not {others}.")
                return sheet, found
    else:
        text, notes = _decode(data, source)
        failure = None
        for delimiter in sorted(_DELIMITERS, key=text[:20_000].count, reverse=True):
            try:
                head = Sheet(source, islice(_rows(text, delimiter, source), _HEAD), delimiter)
            except ValueError as error:  # quotation marks make sense only with the right delimiter
                failure = failure or (None if tried else error)
                continue
            tried.append(head)
            if locate(head) is not None:
                sheet = Sheet(source, _rows(text, delimiter, source), delimiter)
                sheet.notes += notes
                if (found := locate(sheet)) is not None:
                    return sheet, found
        if failure:
            raise failure
    for sheet in tried:
        if sheet.height:
            first = listing(f"{text!r:.40}" for text in sheet.row(0) if text)
            raise ValueError(f"{source} {wanted}. Row {sheet.numbers[0]} holds {first}")
    raise ValueError(f"{source} is empty")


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
