"""Which columns say what each row is: its name, date, tenor and the rest."""

import re
from contextlib import suppress

import numpy as np

from cdslib.files._columns import Column
from cdslib.files._headings import is_ticker, may_be_ticker, read_heading
from cdslib.files._hints import FIELDS, Hints, quoted
from cdslib.files._numbers import is_number, value_of
from cdslib.files._table import Table
from cdslib.files._tenors import unit_letter, years
from cdslib.files._words import TIER, WEAK_NAME_WORDS, kind_named
from cdslib.market._days import SERIAL, readings
from cdslib.market._text import plain

_VALUES = ("spread", "upfront", "rate", "ignore")
#: The best headings for the names, where a file has several. A ticker is more stable than a label.
_NAMES = (
    *("name", "entity", "issuer", "company", "obligor", "ticker", "shortname", "longname"),
    *("firm", "credit", "counterparty", "sovereign", "symbol"),
)
_ROWS_TRIED = 200

Details = dict[str, Column]


def find_details(table: Table, block: list[Column], hints: Hints) -> Details:
    """The column of each field that the user names, or whose heading leaves no doubt."""
    details: Details = {}
    if (tenors := _tenor_column(table, block)) is not None:
        details["tenor"] = tenors
        if (units := _tenor_unit_column(table, block, tenors)) is not None:
            details["tenor unit"] = units
    taken = {column.number for column in details.values()}
    possible = [column for column in block if not _is_plainly_a_name(table, column)]
    for field in FIELDS[hints.subject]:
        if field in (*_VALUES, "tenor") or (field == "coupon" and hints.kind == "par"):
            continue
        spare = [column for column in possible if column.number not in taken]
        found = [c for c in spare if c.asked == field]
        found = found or [c for c in spare if not c.asked and _is_headed(table, c, field, block)]
        if field == "date":
            found = [c for c in found if c.asked or not _holds_maturities(table, c, details)]
            found = found or _unheaded_dates(table, block, details)
        if field == "recovery" and not found:
            found = [c for c in spare if not c.asked and _stands_for_recovery(table, c, block)]
        if found:
            details[field] = _best(table, found, field, hints)
            taken.add(details[field].number)
    return details


def _is_plainly_a_name(table: Table, column: Column) -> bool:
    """Whether a column has numbers under a heading that could give no detail."""
    heading = column.heading
    could_be_detail = (
        column.asked or heading.field == "recovery" or heading.says("running", "fixed", "r")
    )
    return heading.is_foreign and not could_be_detail and table.has_numbers(column.number)


def _tenor_column(table: Table, block: list[Column]) -> Column | None:
    number = table.header.tenor_column
    if number is None:
        return None
    own = [column for column in block if column.number == number or column.asked == "tenor"]
    headed = [column for column in block if column.heading.field == "tenor"]
    return (own or sorted(headed, key=lambda column: column.heading.rank) or block)[0]


def _tenor_unit_column(table: Table, block: list[Column], tenors: Column) -> Column | None:
    """The column that turns 6 and 2 into 6 MO and 2 YR."""
    for column in block:
        is_beside = column.number == tenors.number + 1 and not column.heading.field
        is_possible = column.asked == "unit" or (
            not column.asked and (is_beside or column.heading.field in ("unit", "tenor"))
        )
        if is_possible and table.mostly(column.number, lambda text: bool(unit_letter(text))):
            return column
    return None


def _is_headed(table: Table, column: Column, field: str, block: list[Column]) -> bool:
    """Whether a column's heading names this field, and its cells do not contradict that."""
    heading, number = column.heading, column.number
    if field == "coupon" and heading.says("running", "fixed") and heading.field != "upfront":
        has_upfronts = any(other.heading.field == "upfront" for other in block)
        if has_upfronts and holds_standard_coupons(table, column):
            return True
    if field == "tier" and heading.field in ("", "other", "kind") and not table.has_numbers(number):
        return table.mostly(number, lambda text: bool(TIER.fullmatch(plain(text))))
    if heading.field != field:
        return False
    if field == "recovery":
        return _is_the_recovery(table, column, block)
    if heading.is_foreign or heading.tenor:
        return False
    if field == "kind" and heading.words.isdisjoint({"kind", "instrument"}):
        return any(map(kind_named, table.texts(number)))  # a type or convention may be of anything
    if field == "date" and heading.words not in ({"date"}, {"asof"}):  # it may be a time of day
        return not table.mostly(number, _is_no_date)
    if field == "name" and heading.says("cds", "spread") and table.mostly(number, is_number):
        return False  # as "Sovereign CDS" is not
    if field == "name" and heading.words <= {*WEAK_NAME_WORDS}:
        return False  # unless it turns out to be needed
    return field != "name" or not table.has_dates(number)  # Datastream heads its dates "Name"


def _is_the_recovery(table: Table, column: Column, block: list[Column]) -> bool:
    """Whether a column has every quote's recovery, and not one name's, or Rolls-Royce's spreads."""
    if is_ticker(column.text):
        return _has_headed_quotes(block) or len({*table.sample(column.number)}) < 2
    if column.heading.is_foreign:
        others = (other for other in block if other.heading.field != "recovery")
        is_owned = any(other.foreign_words == column.foreign_words for other in others)
        return not is_owned and table.has_numbers(column.number)
    # In a block of inputs beside the table, the value stands to the right of its label.
    is_input = any(c.number == column.number + 1 and is_number(c.text) for c in block)
    if is_input and not table.has_numbers(column.number):
        return False
    return column.heading.words.isdisjoint({"date", "type", "name"})


def _has_headed_quotes(block: list[Column]) -> bool:
    """Whether headings say which columns hold the quotes, so that the others are no names."""
    known = [c.heading for c in block if not (c.heading.is_foreign or may_be_ticker(c.text))]
    return any(heading.field == "spread" or heading.tenor for heading in known)


def _stands_for_recovery(table: Table, column: Column, block: list[Column]) -> bool:
    """Whether a column is the loss given default, or an R that is too large for a rate."""
    heading = column.heading
    is_loss = heading.words == {"lgd"} and not (heading.is_foreign or heading.tenor)
    is_r = heading.words == {"r"} and not column.foreign_words and _has_headed_quotes(block)

    def is_plausible(text: str) -> bool:
        return 0.15 <= value_of(text) < 1 or 15 <= value_of(text) < 100

    return (is_loss or is_r) and table.mostly(column.number, is_plausible)


def holds_standard_coupons(table: Table, column: Column) -> bool:
    """Whether a column has only 25, 100, 500 and 1,000 bp, in any unit."""
    values = {value_of(text) for text in table.sample(column.number)}
    return bool(values) and values <= {25, 100, 500, 1000, 1, 5, 0.01, 0.05}


def _is_no_date(text: str) -> bool:
    return _day(text) is None


def _day(text: str) -> int | None:
    with suppress(ValueError):
        day_first, month_first = readings(text)
        if date := day_first or month_first:
            return date.toordinal()
    return None


def _unheaded_dates(table: Table, block: list[Column], details: Details) -> list[Column]:
    """The dates of a history need no heading."""
    if table.header.date_column is not None:
        dated = [c for c in block if not c.asked and table.has_dates(c.number)]
        return [column for column in dated[:1] if not _is_another_date(column)]
    return [
        column
        for column in spare_columns(block, details)
        if (column is block[0] or column.heading.words == {"time", "period"})  # the ECB's heading
        and not column.heading.says("start", "end")
        and could_be_dates(table, column, details)
    ][:1]


def _is_another_date(column: Column) -> bool:
    return column.heading.says("maturity", "expiry", "settlement", "effective")


def could_be_dates(table: Table, column: Column, details: Details) -> bool:
    """Whether a column holds dates, which nothing shows to be maturities or the like."""
    are_serials = not column.texts and table.mostly(
        column.number, lambda t: bool(SERIAL.fullmatch(t))
    )
    return (
        (are_serials or table.has_dates(column.number))
        and not _is_another_date(column)
        and not _holds_maturities(table, column, details)
    )


def _holds_maturities(table: Table, column: Column, details: Details) -> bool:
    """Whether the dates move with the tenors, a year for a year."""
    if "tenor" not in details:
        return False
    rows = table.rows[:_ROWS_TRIED]

    def texts(column: Column) -> list[str]:
        return list(table.sheet.text(table.sheet.cells(rows, column.number)))

    units = map(unit_letter, texts(details["tenor unit"])) if "tenor unit" in details else None
    letter = unit_letter(" ".join(details["tenor"].texts), inside=True) or "y"
    lengths = [
        years(read_heading(text).tenor, (units and next(units)) or letter)
        for text in texts(details["tenor"])
    ]
    steps = np.diff(np.array(lengths, dtype=float))
    moves = np.diff(np.array([_day(text) for text in texts(column)], dtype=float)) / 365
    is_step = np.abs(steps) > 0.05
    follows = np.abs(moves - steps)[is_step] < 0.6 * np.abs(steps[is_step])
    if follows.sum() <= follows.size / 2:
        return False
    table.sheet.notes.append(
        f"The dates in {column.label} move with the tenors, so they are taken for maturities."
    )
    return True


def _best(table: Table, found: list[Column], field: str, hints: Hints) -> Column:
    """The column with the plainest heading. Two that are as plain must agree."""

    def rank(column: Column) -> tuple[int, ...]:
        if field != "name":
            return column.heading.rank
        letters = re.sub(r"[^a-z]|^ref(erence)?.?(?=entity)", "", plain(column.text))
        letters = re.sub(r"(?<=entity|issuer|ompany)name$|(?<=name)s$", "", letters)
        return _NAMES.index(letters) if letters in _NAMES else len(_NAMES), *column.heading.rank

    best, *others = sorted(found, key=rank)
    for other in others:
        if rank(other) == rank(best) and not same_texts(table, best, other):
            raise second_column(table, best, other, field, hints)
    return best


def same_texts(table: Table, one: Column, other: Column) -> bool:
    """Whether two columns hold the same in every row."""
    codes = table.sheet.codes
    return bool((codes[table.rows, one.number] == codes[table.rows, other.number]).all())


def second_column(table: Table, one: Column, other: Column, field: str, hints: Hints) -> ValueError:
    """The refusal of two columns that could each be the field."""
    is_twin = one.text == other.text
    choices = [str(c.number + 1) if is_twin else c.reference for c in (one, other)]
    problem = (
        f"is a second {field} column, beside {one.label}; choose with "
        f"{hints.flag('column')} {field}={quoted(choices[0])} or "
        f"{hints.column_option(field, choices[1])}"
    )
    return table.sheet.error(heading_cell(table, other), problem)


def heading_cell(table: Table, column: Column) -> int:
    """The cell that a message about the column points to."""
    if not column.texts:
        return table.header.row * table.sheet.width + column.number
    return list(column.cells.values())[column.texts.index(column.text)]


def spare_columns(block: list[Column], details: Details) -> list[Column]:
    """The columns that have no field yet."""
    taken = {column.number for column in details.values()}
    return [column for column in block if column.number not in taken and not column.asked]
