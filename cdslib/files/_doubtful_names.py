"""Headings that may name a company or another measure, such as DF, ID and "UK Govt"."""

import re

import numpy as np

from cdslib._checks import FloatArray
from cdslib.files import _candidates as candidates
from cdslib.files._columns import Column
from cdslib.files._headings import Heading, part_of, without_closing_unit
from cdslib.files._hints import Hints
from cdslib.files._table import Table
from cdslib.files._words import (
    COMPANY_WORDS,
    MEASURE_TICKERS,
    MEASURE_WORDS,
    RARE_TICKERS,
    is_known,
    split_words,
)

#: Nobody puts a measure of the whole table in the middle of this many names.
CROWD = 4
#: The largest sizes, in the larger of the units in which they are written.
_LARGEST_FRACTION, _LARGEST_RATE, _LARGEST_PERCENTAGE = 1.5, 25, 105
_INTEREST_WORDS = ("treasury", "govt", "bill", "swap", "forward")
_LEGAL_FORM = re.compile(r" (Group|Holdings|Inc|Ltd|Plc|Corporation)\.?$")
_TICKER = re.compile(f"({'|'.join((*MEASURE_TICKERS, *RARE_TICKERS))})(?![A-Za-z])")


def is_doubtful(column: Column) -> bool:
    """Whether a heading says a measure in words that companies use too."""
    heading = column.heading
    if not (heading.is_foreign and heading.field == "other"):
        return bool(_ticker(column))
    measures = heading.words.intersection((*MEASURE_WORDS, "rate", "recovery"))
    has_company_words = bool(measures) and measures <= {*COMPANY_WORDS}
    return bool(_ticker(column) or has_company_words or _LEGAL_FORM.search(column.text))


def with_companies(
    table: Table, names: list[Column], doubtful: list[Column], block: list[Column], hints: Hints
) -> list[Column]:
    """The `names`, and those `doubtful` columns that are names too. Asks if nothing shows which."""
    companies = []
    for column in doubtful:
        is_company = _is_company(table, column, names, block)
        if is_company is None:
            problem = "could be a name's quotes, or another measure"
            raise candidates.doubtful_column(table, column, problem, hints)
        if is_company:
            as_name = Heading(is_foreign=True, tenor=column.heading.tenor)
            companies.append(column._replace(heading=as_name))
    return sorted([*names, *companies], key=lambda column: column.number)


def _ticker(column: Column) -> str:
    """The ticker that is all of a heading but its unit, or an empty string."""
    match = _TICKER.match(column.text)
    return match[0] if match and match[0] == without_closing_unit(column.text) else ""


def _is_company(
    table: Table, column: Column, names: list[Column], block: list[Column]
) -> bool | None:
    """The verdict of the column's place, its numbers and its heading, or None if they give none."""
    numbers = candidates.numbers_in(table, column)
    numbers = numbers[~np.isnan(numbers)]
    ticker = _ticker(column)
    if not numbers.size or numbers.min() < 0 or _has_twin(column, block):
        return False
    if ticker and column.number < table.header.corner:
        return False
    if ticker in ("ID", "NO") and candidates.counts_rows(table, column, from_any=True):
        return False
    is_between = bool(names) and names[0].number < column.number < names[-1].number
    is_crowded = len(names) >= CROWD
    if is_between and is_crowded:
        return True
    is_like = any(candidates.is_like(table, column, name) for name in names[:CROWD])
    if ticker:
        verdict = _ticker_is_company(column, numbers, is_like, is_between, block)
    elif _ends_as_a_name(column):
        verdict = is_like or not names
    else:
        is_rate = column.heading.says(*_INTEREST_WORDS) and numbers.max() <= _LARGEST_RATE
        verdict = None if is_like and (is_between or not is_rate) else False
    # Many names share only a rate or a recovery, and one name's measure would say whose it is.
    could_be_shared = numbers.max() <= _LARGEST_RATE or numbers.min() == numbers.max()
    return True if verdict is None and is_crowded and not could_be_shared else verdict


def _ticker_is_company(
    column: Column, numbers: FloatArray, is_like: bool, is_between: bool, block: list[Column]
) -> bool | None:
    """`is_like` and `is_between` compare the column with those that are surely names."""
    ticker = _ticker(column)
    if ticker == "LOW":
        return not any(other.heading.words == {"high"} for other in block)
    if ticker == "NO":
        return is_like
    if ticker == "ID":
        return is_like and bool((numbers % 1).any())
    # A unit, as in "PD (%)", marks a measure.
    is_bare_ticker = column.text in MEASURE_TICKERS
    if is_bare_ticker and numbers.max() > _LARGEST_PERCENTAGE:
        return True
    could_be_company = is_between or (is_bare_ticker and numbers.max() > _LARGEST_FRACTION)
    return None if is_like and could_be_company else False


def _has_twin(column: Column, block: list[Column]) -> bool:
    """Beside "Ford", "Ford equity" is a measure. So is a PD that comes once for each name."""
    words = column.foreign_words
    others = (other for other in block if other.number != column.number)
    if not words:
        return any(other.text == column.text for other in others)
    return any(other.foreign_words == words for other in others)


def _ends_as_a_name(column: Column) -> bool:
    """The last word says what a thing is: "London Stock Exchange" is no stock."""
    last = without_closing_unit(part_of(column.text, "name")).split()[-1]
    is_proper = re.fullmatch(r"[A-Z][a-z]+\.?", last) is not None
    return is_proper and not any(map(is_known, split_words(last)))
