"""The cells of an xlsx workbook as text, read with the standard library."""

import datetime
import io
import lzma
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache, partial
from xml.etree import ElementTree as xml

Rows = Iterator[tuple[int, list[str]]]

_DATE_FORMATS = {*range(14, 18), 22, *range(27, 37), *range(50, 59)}
_BUILT_IN = {9: "0%", 10: "0%"} | dict.fromkeys(_DATE_FORMATS, "yyyy")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_UNIT = re.compile(r"%|bps?|[ymwd]|yrs?|years?|months?", re.IGNORECASE)
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"')
#: What a damaged archive, or damaged XML in it, raises.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, xml.ParseError),
    *(LookupError, ArithmeticError, ValueError, OSError, lzma.LZMAError),
)


def _damaged(source: str) -> ValueError:
    return ValueError(f"{source} is not a workbook, or is damaged; save it again as xlsx or CSV")


def unzip(data: bytes, source: str, limit: int) -> zipfile.ZipFile:
    """The archive of an xlsx or ods workbook, if it unpacks to no more than `limit` bytes."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise _damaged(source) from error
    # ZipFile never unpacks more than the size that an entry declares.
    size = sum(entry.file_size for entry in archive.infolist())
    if size > limit:
        raise ValueError(
            f"{source} unpacks to {size / 1e6:.0f} MB, past the limit of {limit / 1e6:.0f} MB; "
            "save the sheet as CSV, or split it"
        )
    return archive


def part(archive: zipfile.ZipFile, name: str, source: str) -> bytes:
    """One file of the archive."""
    try:
        return archive.read(name)
    except _DAMAGE as error:
        raise _damaged(source) from error


def worksheets(archive: zipfile.ZipFile, source: str) -> tuple[dict[str, Rows], bool]:
    """The numbered rows of each visible sheet, and whether days count from 1904.

    The rows are parsed only when asked for.
    """

    def guarded(rows: Rows) -> Rows:
        try:
            yield from rows
        except _DAMAGE as error:
            raise _damaged(source) from error

    try:
        book = xml.fromstring(archive.read("xl/workbook.xml"))
        mac = any(p.get("date1904") in ("1", "true") for p in book.iterfind("{*}workbookPr"))
        return {name: guarded(rows) for name, rows in _sheets(archive, book, mac)}, mac
    except _DAMAGE as error:
        raise _damaged(source) from error


def _sheets(archive: zipfile.ZipFile, book: xml.Element, mac: bool) -> Iterator[tuple[str, Rows]]:
    links = xml.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {
        key: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:]
        for link in links
        for key in (link.attrib["Id"], posixpath.basename(link.attrib["Type"]))
    }
    epoch = datetime.date(1904, 1, 1) if mac else datetime.date(1899, 12, 30)
    strings, styles = [], {}
    if "sharedStrings" in paths:
        strings = [_string(item) for item in _stream(archive, paths["sharedStrings"], "si")]
    if "styles" in paths:
        tree = xml.fromstring(archive.read(paths["styles"]))
        codes = _BUILT_IN | {
            int(entry.attrib["numFmtId"]): entry.attrib["formatCode"]
            for entry in tree.iterfind("{*}numFmts/{*}numFmt")
        }
        for i, style in enumerate(tree.iterfind("{*}cellXfs/{*}xf")):
            styles[str(i)] = _formatter(codes.get(int(style.get("numFmtId", 0)), ""), epoch)
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        if sheet.get("state", "visible") == "visible":
            link = {key.rpartition("}")[2]: value for key, value in sheet.items()}["id"]
            yield sheet.attrib["name"], _rows(archive, paths[link], strings, styles)


def _stream(archive: zipfile.ZipFile, path: str, tag: str) -> Iterator[xml.Element]:
    with archive.open(path) as part:
        suffix = "}" + tag
        for _, element in xml.iterparse(part):
            if element.tag.endswith(suffix):
                yield element
                element.clear()


def _string(item: xml.Element) -> str:
    """Plain or rich text, without the phonetic guides that Japanese workbooks add."""
    text = "".join(
        (part.text or "") if part.tag.endswith("}t") else _string(part)
        for part in item
        if part.tag.endswith(("}t", "}r"))
    )
    return re.sub(r"_x(00[0-9A-F]{2})_", lambda match: chr(int(match[1], 16)), text)


def _formatter(code: str, epoch: datetime.date) -> Callable[[str], str]:
    """Spell a stored number in full, with the meaning that its cell format gives it."""
    code = code.partition(";")[0]
    symbols = _LITERAL.sub("", code).lower()
    literal = "".join(map("".join, _LITERAL.findall(code))).strip()
    if "%" in symbols:
        return lambda value: f"{Decimal(value).scaleb(2)}%"
    if "d" in symbols or "y" in symbols:
        return partial(_date, epoch)
    suffix = literal if _UNIT.fullmatch(literal) else ""
    return lambda value: value + suffix


def _date(epoch: datetime.date, value: str) -> str:
    try:
        return str(epoch + datetime.timedelta(float(value) // 1))
    except OverflowError:
        return value


def _rows(
    archive: zipfile.ZipFile, path: str, strings: list[str], styles: dict[str, Callable[[str], str]]
) -> Rows:
    @cache
    def position(letters: str) -> int:
        if not re.fullmatch("[A-Z]{1,3}", letters):
            raise ValueError(f"no column is called {letters}")
        return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(letters[::-1])) - 1

    # A cell merged down a column, such as a name beside its tenors, speaks for each of its rows.
    last_rows = {
        (int(first), position(letters.decode())): int(last)
        for letters, first, last in _MERGED_DOWN.findall(archive.read(path))
    }
    merged: dict[int, tuple[int, str]] = {}
    number = 0
    for row in _stream(archive, path, "row"):
        number, space = int(row.get("r", number + 1)), row.tag.removesuffix("row")
        cells: list[str] = []
        column = -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = position(letters) if letters else column + 1
            kind, text = cell.get("t", "n"), cell.findtext(space + "v")
            if kind == "inlineStr":
                text = "".join(map(_string, cell.findall(space + "is")))
            elif not text:  # a formula that was never calculated must not pass for a gap
                formula = cell.findtext(space + "f")
                text = "" if formula is None or kind == "str" else f"={formula}"
            elif kind == "s":
                text = strings[int(text)]
            elif kind == "b":
                text = "TRUE" if text == "1" else "FALSE"
            elif kind == "n":
                text = styles.get(cell.get("s", "0"), str)(text)
            if text:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
                if last := last_rows.get((number, column)):
                    merged[column] = last, text
        for column, (last, text) in merged.items():
            if cells and number <= last:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        yield number, cells
