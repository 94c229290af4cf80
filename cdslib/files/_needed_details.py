"""Where rows cannot be told apart, find the column with a doubtful heading that does it."""

import re

import pandas as pd

from cdslib.files._columns import Column
from cdslib.files._dates import is_date
from cdslib.files._details import Details, could_be_dates, spare_columns
from cdslib.files._header import is_tenor
from cdslib.files._hints import FIELDS, Hints
from cdslib.files._numbers import is_missing, is_number
from cdslib.files._table import Table
from cdslib.files._words import FIELD_WORDS, WEAK_NAME_WORDS

#: The fields that tell one row from another.
_KEYS = ("name", "date", "tier", "currency", "clause", "tenor", "tenor unit")
_ABOUT_NAMES = {*FIELD_WORDS["name"], "id", "code", "description", "instrument", "bond", "cds"}
_MONTH = re.compile(
    r"[\d-]{10}/[\d-]{10}|(19|20)\d\d[-/MQ]\d\d?|\d\d?/(19|20)\d\d|"
    r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- ](19|20)?\d\d"
)


def add_needed_details(table: Table, block: list[Column], details: Details, hints: Hints) -> None:
    """While some rows cannot be told apart, take a column with a doubtful heading that does it."""
    for field in ("name", "date", "tier", "currency", "clause"):
        if field in details or field not in FIELDS[hints.subject]:
            continue
        if not (repeats := repeated_rows(table, details)):
            return
        for column in _doubtful_columns(table, block, details, field):
            # A trade's own code tells every row apart, so only "Country" or the like may do better.
            is_a_class = column.heading.field == "name" or column.heading.says("rating", "sector")
            if field in details and not is_a_class:
                continue
            if (left := repeated_rows(table, details | {field: column})) < repeats:
                details[field], repeats = column, left


def _doubtful_columns(
    table: Table, block: list[Column], details: Details, field: str
) -> list[Column]:
    if field == "name":
        return [c for c in word_columns(table, block, details) if not _holds_months(table, c)]
    spare = spare_columns(block, details)
    if field == "date":
        return [c for c in spare if could_be_dates(table, c, details) or _holds_months(table, c)]
    return [c for c in spare if c.heading.field == field and not table.has_numbers(c.number)]


def _holds_months(table: Table, column: Column) -> bool:
    """Whether a column holds weeks, months or years, which are no names."""
    is_headed = column.heading.words in ({"month"}, {"year"}) and not column.heading.is_foreign
    return is_headed or _MONTH.fullmatch(table.first(column.number)) is not None


def repeated_rows(table: Table, details: Details) -> int:
    """How many rows have the same keys as an earlier one."""
    numbers = [column.number for field, column in details.items() if field in _KEYS]
    if not numbers:
        return len(table.rows) - 1
    keys = table.sheet.codes[table.rows][:, numbers]
    return int(pd.DataFrame(keys[keys.any(axis=1)]).duplicated().sum())


def word_columns(table: Table, block: list[Column], details: Details) -> list[Column]:
    """The spare columns that could hold names, the likeliest first."""

    def holds_words(column: Column) -> bool:
        sample = table.sample(column.number)
        if not sample or is_tenor(column.text) or not table.mostly(column.number, _is_word):
            return False
        return bool(table.sheet.parse(table.column(column.number), _is_filled, bool).mean() > 0.5)

    def rank(column: Column) -> tuple[bool, bool]:
        says_name = column.heading.says(*{*FIELD_WORDS["name"]}.difference(WEAK_NAME_WORDS))
        return not could_head_names(column), not says_name

    return sorted(filter(holds_words, spare_columns(block, details)), key=rank)


def could_head_names(column: Column) -> bool:
    """Whether a heading is unknown, or is like "Issuer code", "Description" or "CDS"."""
    heading = column.heading
    return heading.field in ("name", "") or heading.words <= _ABOUT_NAMES


def _is_word(text: str) -> bool:
    return bool(re.search(r"[^\W\d]", text)) and not (is_number(text) or is_date(text))


def _is_filled(text: str) -> bool:
    return not is_missing(text)
