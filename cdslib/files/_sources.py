"""From a path or a DataFrame to a grid, and the choice among the sheets of a workbook."""

import csv
import io
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar

import chardet
import clevercsv
import numpy as np
import pandas as pd

from cdslib.files import _workbooks
from cdslib.files._grid import MOST_ENTRIES, Grid, LimitError, require_within
from cdslib.files._headings import Heading, read_heading
from cdslib.files._options import NoTableError, Options, listing, spell
from cdslib.files._table import Table
from cdslib.market._tenors import in_years

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Result = TypeVar("Result")
Reader: TypeAlias = Callable[[Table], Result]

_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
_SEPARATORS = [",", ";", "\t", "|"]


def read_source(source: Source, options: Options, read: Reader[Result]) -> Result:
    """The result of `read` on the file's table."""
    if isinstance(source, pd.DataFrame):
        name, data = "the DataFrame", b""
    elif isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            name, data = Path(source).name, file.read(_workbooks.MOST_BYTES + 1)
        require_within(name, len(data), _workbooks.MOST_BYTES, "bytes")
    else:
        raise ValueError(f"path must be that of a file, or a DataFrame; got {source!r:.60}")
    if data.startswith(_workbooks.SIGNATURES):
        return _read_a_sheet(name, _workbooks.sheets(name, data), options, read)
    if options.sheet is not None:
        option = spell(options.subject, sheet=options.sheet)
        raise ValueError(f"{name} is not a workbook, so omit {option}")
    if isinstance(source, pd.DataFrame):
        return read(Table(replace(_split(name, _as_csv(source), ","), stem="quotes"), options, []))
    text, separator = _decoded(name, data)
    if text.count(separator) > MOST_ENTRIES:  # the first rows show at once if it has too many
        *head, rest = text.split("\n", 200)
        try:
            grid = replace(_split(name, "\n".join(head), separator), unread_rows=rest.count("\n"))
            read(Table(grid, options, []))
        except ValueError as error:  # on anything else, the whole file may leave less in doubt
            if isinstance(error, LimitError):
                raise
    return read(Table(_split(name, text, separator), options, []))


def _as_csv(frame: pd.DataFrame) -> str:
    """Its index and its headings count, unless they only number it."""
    require_within("the DataFrame", frame.size)
    has_header = not frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    if not has_header and frame.select_dtypes("number").size:
        frame, has_header = frame.rename(columns=lambda i: f"column {i + 1}"), True
    has_index = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    return str(frame.to_csv(header=has_header, index=has_index))


def _decoded(name: str, data: bytes) -> tuple[str, str]:
    """The text and its separator."""
    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1)
    try:
        text = data.decode(found["encoding"] or "utf-8")
    except UnicodeError:
        raise ValueError(f"{name} is not text that we can read; save it as CSV UTF-8") from None
    sample = "\n".join(line[:500] for line in text[:1_000_000].splitlines()[:120])
    dialect = clevercsv.Detector().detect(sample.replace("\0", ""), delimiters=_SEPARATORS)
    return text, (dialect and dialect.delimiter) or ","


def _split(name: str, text: str, separator: str) -> Grid:
    require_within(name, text.count(separator) + max(text.count("\n"), text.count("\r")))
    data = re.sub(rf'" +(?=[{separator}\r\n])', '"', text).encode(errors="replace")
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")  # lighter than StringIO
    texts, counts = list[str](), list[int]()
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            texts += row
            counts.append(len(row))
    except csv.Error as error:
        where = f"{name}, row {len(counts) + 1}"
        raise ValueError(f"{where} is not CSV ({error}); check its quotation marks") from None
    lengths = np.array(counts, dtype=np.int32)
    rows = np.repeat(np.arange(lengths.size, dtype=np.int32), lengths)
    columns = np.arange(rows.size, dtype=np.int32) - (lengths.cumsum() - lengths)[rows]
    grid = Grid.of(name, rows + 1, columns + 1, texts)
    return replace(grid, stem=Path(name).stem, separator=separator, lengths=lengths[grid.rows - 1])


def _read_a_sheet(
    name: str, sheets: _workbooks.Sheets, options: Options, read: Reader[Result]
) -> Result:
    """The sheet that the options pick, or else the only one that could hold the table."""
    outcomes: dict[str, Result | ValueError] = {}
    absences = [(-1, f"{name} has no visible sheet")]
    for title in _chosen_sheets(name, list(sheets), options):
        others = listing(repr(other) for other in sheets if other != title)
        notes = [f"Sheet {title!r} of {name} is read, and not {others}."] if others else []
        grid = replace(sheets[title](), stem=Path(name).stem, sheet=title)
        try:
            outcomes[title] = read(Table(grid, options, notes))
        except NoTableError as absence:
            absences.append((grid.codes.size, str(absence)))
        except ValueError as error:
            outcomes[title] = error
        if len(outcomes) > 1:
            doubt = f"{name}: several of {listing(map(repr, sheets))} could hold the table"
            option = spell(options.subject, sheet=next(iter(outcomes)))
            raise ValueError(f"{doubt}; put its parts on one sheet, or pick one, as in {option}")
    outcome = next(iter(outcomes.values()), ValueError(max(absences)[1]))
    if isinstance(outcome, ValueError):
        raise outcome
    return outcome


def _chosen_sheets(name: str, titles: list[str], options: Options) -> list[str]:
    """Those that an option names, by their name or by what their name says."""
    if options.sheet is not None:
        if named := [t for t in titles if t.strip().lower() == options.sheet.strip().lower()]:
            return named[:1]
        shown = listing(map(repr, titles), 20)
        raise ValueError(f"{name} has no visible sheet {options.sheet!r}; it has {shown}")
    tests: list[Callable[[Heading], object]] = [
        lambda said: said.known != "other",
        lambda said: not options.currency or said.currency in ("", options.currency),
        lambda said: options.tenor and in_years(said.tenor) == in_years(options.tenor),
        # The deposits of a swap curve may be on a sheet of any name.
        lambda said: said.family in (("swap", "") if options.kind == "swap" else [options.kind]),
    ]
    for test in tests:
        titles = [title for title in titles if test(read_heading(title, options.subject))] or titles
    return titles
