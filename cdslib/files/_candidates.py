"""Choose the column of quotes among those that could be it, or ask."""

import re

import numpy as np

from cdslib._checks import FloatArray
from cdslib.files._columns import Column
from cdslib.files._details import heading_cell, second_column
from cdslib.files._headings import numbered_tenor
from cdslib.files._hints import Hints
from cdslib.files._numbers import is_missing, value_of
from cdslib.files._table import Table
from cdslib.files._units import is_unit

#: A heading of these words alone says what it holds, and says nothing else.
_PLAIN = {"spread", "sprd", "cds", "mid", "par", "credit", "px", "rate", "upfront", "points"}
_ROWS_COMPARED = 200


def numbers_in(table: Table, column: Column) -> FloatArray:
    """Some numbers of a column as they are written, with NaN for other cells."""
    cells = table.some_cells(column.number, _ROWS_COMPARED)
    numbers: FloatArray = table.sheet.parse(cells, value_of)
    return numbers


def could_hold_quotes(table: Table, column: Column) -> bool:
    """Whether a column has numbers, or nothing but marks such as #N/A."""
    if table.has_numbers(column.number):
        return True
    texts = table.texts(column.number)
    return any(texts) and all(map(is_missing, texts))


def counts_rows(table: Table, column: Column, from_any: bool = False) -> bool:
    """Whether a column runs 0, 1, 2 or 1, 2, 3, or counts up `from_any` number."""
    start = table.first(column.number)
    could_start = from_any and len(table.rows) > 1 and re.fullmatch("[0-9]{1,15}", start)
    if not (start in ("0", "1") or could_start):
        return False
    texts = table.sheet.text(table.column(column.number)[:_ROWS_COMPARED]).tolist()
    return texts == [str(int(start) + i) for i in range(len(texts))]


def is_bid_ask_gap(table: Table, column: Column, block: list[Column]) -> bool:
    """Whether a column that is called a spread is the ask less the bid."""
    bids = [other for other in block if other.heading.says("bid", "buy", "geld")]
    asks = [other for other in block if other.heading.says("ask", "offer", "sell", "brief")]
    for bid, ask in zip(bids, asks, strict=False):
        low, high, own = (numbers_in(table, each) for each in (bid, ask, column))
        if bid is ask:  # both are in one cell, as in 95/105
            cells = table.some_cells(bid.number, _ROWS_COMPARED)
            low, high = table.sheet.parse(cells, _two_sides).T
        is_compared = ~np.isnan(own + high - low)
        is_gap = (np.abs(own - (high - low)) <= 0.1 * (high - low)) & (own < low)
        if is_gap.sum() > is_compared.sum() / 2:
            return True
    return False


def _two_sides(text: str) -> tuple[float, float]:
    bid, _, ask = text.partition("/")
    return value_of(bid.strip()), value_of(ask.strip())


def are_one_days_range(table: Table, columns: list[Column]) -> bool:
    """Whether the first four columns are a close, open, high and low, in whatever language."""
    if len(columns) < 4:
        return False
    numbers = np.column_stack([numbers_in(table, column) for column in columns[:4]])
    numbers = numbers[(numbers > 0).all(axis=1)]
    if len(numbers) < 2:
        return False
    high, low = numbers.max(axis=1, keepdims=True), numbers.min(axis=1, keepdims=True)
    is_bracketed = (numbers == high).all(axis=0).any() and (numbers == low).all(axis=0).any()
    has_ties = (np.diff(np.sort(numbers, axis=1), axis=1) == 0).any(axis=1).mean() > 0.2
    is_percent = [text.endswith("%") for text in table.sheet.row(table.rows[0])]
    has_change = any(is_percent) and not is_percent[columns[0].number]
    return bool(((is_bracketed and has_ties) or has_change) and np.median(high / low) < 1.15)


def differ_by_a_tenor(columns: list[Column]) -> bool:
    """Whether headings such as cds1, cds5 and cds10 differ only in numbers that could be years."""
    stems = {re.sub(r"\d+|s$", "", column.text) for column in columns}
    numbers = [int(number) for column in columns for number in re.findall(r"\d+", column.text[:40])]
    are_counted = sorted(numbers) == list(range(1, len(numbers) + 1))
    return (
        len(stems) == 1
        and len(columns) == len(numbers) > 1
        and max(numbers) <= 30
        and not are_counted
    )


def advice_on_numbers(columns: list[Column], hints: Hints) -> str:
    """A sentence for a refusal, if some headings are like cds5 or GS10."""
    if hints.tenor_unit or not any(numbered_tenor(column.text) for column in columns):
        return ""
    return f" If the headings end in tenors, give {hints.option('tenor', 'years')}."


def the_one(table: Table, candidates: list[Column], strong: list[Column], hints: Hints) -> Column:
    """The one plausible column. `strong` are those whose headings could mean nothing else.

    A column headed "Spread" outranks one headed "Value". Between "Spread" and "Mid", or "Market
    spread" and "Model spread", only the user can choose, unless they hold the same quotes.
    """
    if len(candidates) > 1:
        candidates = [c for c in candidates if table.has_numbers(c.number)] or candidates
        candidates = [c for c in candidates if not is_unit(c.text)] or candidates
    strong = [column for column in strong if column in candidates]
    if len(strong) == 1 and strong[0].heading.words <= _PLAIN and not strong[0].heading.is_foreign:
        return strong[0]
    best, *others = sorted(candidates, key=lambda column: column not in strong)
    for other in others:
        if not _same_quotes(table, best, other):
            raise second_column(table, best, other, hints.subject, hints)
    return best


def _same_quotes(table: Table, one: Column, other: Column) -> bool:
    """Whether two columns differ at most in their unit."""
    first, second = (table.sheet.parse(table.column(c.number), value_of) for c in (one, other))
    return any(
        np.allclose(first * scale, second, rtol=1e-9, atol=0, equal_nan=True)
        for scale in (1, 100, 1e4, 0.01, 1e-4)
    )


def is_like(table: Table, one: Column, other: Column) -> bool:
    """Whether two columns' numbers are within a factor of 30, as two names' spreads would be."""
    sizes = []
    for column in (one, other):
        numbers = np.abs(numbers_in(table, column))
        if not (numbers > 0).any():
            return False
        sizes.append(np.median(numbers[numbers > 0]))
    return bool(max(sizes) < 30 * min(sizes))


def doubtful_column(table: Table, column: Column, problem: str, hints: Hints) -> ValueError:
    """The refusal of a column that may hold quotes, or may not."""
    advice = (
        f"name each column of quotes with {hints.flag('column')} {hints.subject}=HEADING, "
        f"or leave this one out with {hints.column_option('ignore', column.reference)}"
    )
    return table.sheet.error(heading_cell(table, column), f"{problem}; {advice}")
