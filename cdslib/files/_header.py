"""Find the row of a sheet that heads a table, and which way the tenors run."""

import re
from itertools import pairwise
from typing import NamedTuple

from cdslib.files._dates import is_any_date, is_date
from cdslib.files._headings import is_ticker, numbered_tenor, read_heading
from cdslib.files._hints import TENOR_UNITS, Hints
from cdslib.files._numbers import is_missing, is_number
from cdslib.files._sheet import TOP, Sheet
from cdslib.files._units import is_unit
from cdslib.market._tenors import is_bare
from cdslib.market._text import plain

#: What a row may say about every quote in a column, as in "Recovery,40%,25%".
DETAILS = ("date", "tier", "currency", "clause", "recovery", "unit", "coupon")
#: A column of dates with no heading is looked for among this many.
_FIRST_COLUMNS = 5

Rows = list[list[str]]


class Header(NamedTuple):
    """Where a table's header is."""

    row: int
    tenor_column: int | None = None
    has_tenors_across: bool = False
    date_column: int | None = None
    """Set only if the table has neither kind of tenor in plain sight."""

    @property
    def has_tenors(self) -> bool:
        """Whether tenors run down a column or along this row."""
        return self.tenor_column is not None or self.has_tenors_across

    @property
    def corner(self) -> int:
        """The column in which a row such as "Recovery" has its label."""
        return self.tenor_column or self.date_column or 0


def find_header(sheet: Sheet, hints: Hints) -> Header | None:
    """The header of the sheet's table, if it has one."""
    rows = [sheet.row(index) for index in range(min(sheet.height, TOP + 20))]
    history = _history_header(rows)
    last = TOP if history is None else history.row + 1
    if history and history.date_column == 0:
        rows = [[""] * len(row) if gives_frequency(row[0]) else row for row in rows]
    fewest = 1 if hints.asks_for("tenor") else 2  # that column may have no heading
    for index, row in enumerate(rows[:last]):
        if sum(map(bool, row)) < fewest:
            continue
        is_over_dates = history is not None and index == history.row
        across = _tenor_headings(row, is_over_dates, hints)
        columns = _columns_headed_tenor(rows, index, hints)
        for column in columns:
            if history and index < history.row and not _is_aside(rows[index + 1][column]):
                continue  # one of several rows over a history, such as "End of period"
            if _heads_tenors(rows, index, column, len(across), hints):
                return Header(index, tenor_column=column)
        is_labelled = any(read_heading(row[column]).says("tenor", "term") for column in columns)
        if len(across) > is_labelled and not _is_over_tenors(rows, index, across):
            return Header(index, has_tenors_across=True)
    return (
        _unlabelled_header(rows[: min(last + 1, TOP)], hints)
        or history
        or _first_header(rows, hints)
    )


def gives_frequency(label: str) -> bool:
    """Whether a row over a history says how often it has a date. Its "1D" is no tenor."""
    return re.match(r"freq|time format", plain(label)) is not None


def is_tenor(text: str) -> bool:
    """Whether the text is a tenor, or a plain number, with no word of unknown meaning."""
    heading = read_heading(text)
    return bool(heading.tenor) and not heading.is_foreign


def _has_unit(text: str) -> bool:
    """Whether the text is a tenor that no plain number could be mistaken for."""
    return not is_bare(text) and is_tenor(text)


def _tenor_headings(row: list[str], is_over_dates: bool, hints: Hints) -> list[int]:
    """The tenors in a row that could be a header. A row of quotes holds plain numbers too."""
    found = [column for column, text in enumerate(row) if is_tenor(text)]
    others = [text for text in row if text and not is_tenor(text)]
    if is_over_dates and hints.subject == "spread":  # "Bund 10Y" may stand among names
        found = [column for column in found if read_heading(row[column]).field != "other"]
    are_tickers = all(is_ticker(row[column]) for column in found)
    if not found or (are_tickers and (hints.tenor or _could_be_names(others))):
        return []
    if is_over_dates and hints.tenor and all(is_bare(row[column]) for column in found):
        return []  # the user says that the file has no tenors, so these number its names
    if all(re.fullmatch(r"\d{4,}", row[column]) for column in found):
        return []  # years of the calendar, or tickers
    if not any(map(is_number, row)):
        return found
    is_labelled = (is_over_dates and others == row[:1] and not is_date(row[0])) or any(
        read_heading(text).field in ("name", "date", "tenor") and not read_heading(text).is_foreign
        for text in others
    )
    return found if len(found) > 1 and (is_labelled or not (others or row[0])) else []


def _could_be_names(others: list[str]) -> bool:
    """Whether the headings beside a lone 3M suggest that it is the company."""
    fields = [read_heading(text).field for text in others[1:]]
    return "" in fields and read_heading(others[0]).field != "name"


def _columns_headed_tenor(rows: Rows, index: int, hints: Hints) -> list[int]:
    """Best first. The user's choice is the only one."""
    row = rows[index]
    if hints.asks_for("tenor"):
        return [
            column for column, text in enumerate(row) if hints.field_of(text, column) == "tenor"
        ]
    found = [
        column
        for column, text in enumerate(row)
        if read_heading(text).field == "tenor" and not hints.field_of(text, column)
    ]

    def rank(column: int) -> tuple[bool, tuple[bool, int, int]]:
        return _numbers_the_rows(rows, index, column), read_heading(row[column]).rank

    return sorted(found, key=rank)


def _numbers_the_rows(rows: Rows, index: int, column: int) -> bool:
    """Whether a column such as "Period" or "No." only counts 1, 2, 3."""
    heading = read_heading(rows[index][column])
    below = [row[column] for row in rows[index + 1 : index + 4]]
    is_headed = heading.says("period", "pillar") or heading.field != "tenor"
    return is_headed and ",".join(below) in ("0,1", "1,2", "0,1,2", "1,2,3")


def _heads_tenors(rows: Rows, index: int, column: int, rivals: int, hints: Hints) -> bool:
    """Whether a column headed "tenor" has tenors or maturities, given how many the row has."""
    if is_tenor(rows[index][column]):  # a column that the user numbered, in a row of data
        return False
    heading = read_heading(rows[index][column])
    is_asked = hints.field_of(rows[index][column], column) == "tenor"
    below = [row[column] for row in rows[index + 1 :]]
    below = [text for text in below if not _is_aside(text)]
    if not below:
        return rivals < 2 and not heading.is_foreign
    if is_date(below[0]):
        is_headed = heading.says("maturity", "maturities", "expiry") and not _has_tenor_too(
            rows, index
        )
        return not rivals and (is_asked or is_headed)
    if read_heading(below[0]).field == "tenor":  # the real header, under a title or group names
        return False
    if is_asked:
        is_by_number = hints.field_of(rows[index][column]) != "tenor"
        return is_tenor(below[0]) or not (is_by_number or rivals)
    if heading.words == {"month"}:  # it may be the month of each quote
        others = [read_heading(text) for text in rows[index]]
        if hints.tenor or any(other.field == "date" or other.says("year") for other in others):
            return False
    if heading.is_foreign:  # such as the title "Term structure", or the ticker T
        before = (other for other in range(column) if rows[index][other])
        is_first = all(_numbers_the_rows(rows, index, other) for other in before)
        has_data = any(map(is_number, rows[index + 1])) or _is_aside(rows[index + 1][column])
        is_sure = _has_unit(below[0]) or (is_first and is_tenor(below[0]) and not hints.tenor)
        has_rival = any(_has_unit(text) for c, text in enumerate(rows[index + 1]) if c != column)
        return is_sure and has_data and not (rivals or has_rival)
    if all(re.fullmatch(r"(19|20)\d\d", text) for text in below) and heading.says("year"):
        return False  # the year of each quote
    found = sum(map(_has_unit if rivals > 1 else is_tenor, below))
    return found > (len(below) / 2 if rivals else 0)


def _has_tenor_too(rows: Rows, index: int) -> bool:
    """Whether the first quote under a header has a tenor, which is then read and not its date."""
    first = next(row for row in rows[index + 1 :] if any(map(is_date, row)))
    for title, text in zip(rows[index], first, strict=True):
        if (_is_tenor_heading(title) and is_tenor(text)) or (
            _has_unit(text) and not is_ticker(text)
        ):
            return True
    return False


def _is_aside(text: str) -> bool:
    """Whether a cell among the tenors is blank, or labels a row of units or details."""
    word = plain(text).strip("()[]")
    return not text or word in TENOR_UNITS or read_heading(text).field in DETAILS


def _is_over_tenors(rows: Rows, index: int, across: list[int]) -> bool:
    """Whether a row's one tenor stands over a column of them, or over their heading.

    It may be the first of them, or the company 3M, or in a title such as "Index,3M".
    """
    below = rows[index + 1 : index + 4]
    if len(across) != 1 or not below:
        return False
    is_title = not any(map(is_number, below[0])) and any(map(_is_tenor_heading, below[0]))
    return is_title or any(all(map(_has_unit, column)) for column in zip(*below, strict=True))


def _is_tenor_heading(text: str) -> bool:
    return read_heading(text).field == "tenor" and not read_heading(text).is_foreign


def _unlabelled_header(rows: Rows, hints: Hints) -> Header | None:
    """A column of tenors shows itself even under an unknown heading, or none."""
    first = next(
        (i for i, row in enumerate(rows) if any(map(_has_unit, row)) and sum(map(bool, row)) > 1), 0
    )
    if not first:
        return None
    columns = [column for column, text in enumerate(rows[first]) if _has_unit(text)]

    def count_tenors(column: int) -> int:
        """The company 3M may stand beside its tenors."""
        texts = {row[column] for row in rows[first:]}
        return sum(_has_unit(text) and not is_ticker(text) for text in texts)

    column = max(columns, key=count_tenors)
    for top in reversed(range(first)):
        below = [row[column] for row in rows[top + 1 :] if not _is_aside(row[column])]
        if hints.field_of(rows[top][column], column) or _lists_companies(below):
            return None
        others = [text for c, text in enumerate(rows[top]) if text and c != column]
        label = rows[top][column]
        gives_units = all(map(is_unit, others)) and (others != ["BP"] or _is_aside(label))
        is_aside = read_heading(label).field in DETAILS or gives_units
        if not (is_aside or any(map(is_number, others))):
            return Header(top, tenor_column=column)
    return None


def _lists_companies(texts: list[str]) -> bool:
    """Whether the only tenors, among other texts, are 3M and ON."""
    tenors = {*filter(_has_unit, texts)}
    return all(map(is_ticker, tenors)) and tenors < {*texts}


def _history_header(rows: Rows) -> Header | None:
    """The row above the first column of dates that has quotes beside it."""
    for index, row in enumerate(rows[: TOP + 1]):
        for column, text in enumerate(row[:_FIRST_COLUMNS]):
            if not (is_date(text) and _starts_history(rows, index, column)):
                continue
            while index and is_any_date(rows[index - 1][column]):
                index -= 1
            return Header(index - 1, date_column=column) if index else None
    return None


def _starts_history(rows: Rows, index: int, column: int) -> bool:
    """Whether a date has quotes beside it and dates under it. Quotes may begin years later."""
    beside, below = rows[index][column + 1 :], rows[index + 1 : index + 3]
    if not any(beside):
        is_headed = any(rows[max(index - 1, 0)][column + 1 :])
        return is_headed and len(below) > 1 and all(is_date(row[column]) for row in below)
    later = [row[column] for row in below if any(row[1:])]
    return any(map(_is_quote, beside)) and (not later or any(map(is_date, later)))


def _is_quote(text: str) -> bool:
    return is_number(text) or (bool(text) and is_missing(text))


def _first_header(rows: Rows, hints: Hints) -> Header | None:
    """In a table with no tenors, a row of headings that speaks of quotes, with numbers under it."""
    for index, (row, below) in enumerate(pairwise(rows[: TOP + 1])):
        count = sum(map(bool, row)) + bool(below[0] and not row[0])  # dates need no heading
        if count < 2 or any(map(is_number, row)) or not any(map(_is_quote, below)):
            continue
        headings = [read_heading(text) for text in row]
        is_numbered = sum(bool(numbered_tenor(text)) for text in row) > 1
        if hints.tenor or hints.tenor_unit or hints.columns or is_numbered:
            return Header(index)
        if any(h.field in ("spread", "upfront", "date") or h.tenor or h.is_date for h in headings):
            return Header(index)
    return None
