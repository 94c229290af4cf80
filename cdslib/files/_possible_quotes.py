"""Rule out the columns that cannot hold CDS quotes, by their headings and their numbers."""

from cdslib.files import _candidates as candidates
from cdslib.files._columns import Column
from cdslib.files._details import Details, spare_columns
from cdslib.files._doubtful_names import is_doubtful
from cdslib.files._headings import Heading, may_be_ticker, read_heading
from cdslib.files._table import Table
from cdslib.files._units import unit_in
from cdslib.files._words import FIELD_WORDS
from cdslib.market._text import plain


def possible_quotes(table: Table, block: list[Column], details: Details) -> list[Column]:
    """The columns with no other field that nothing rules out."""
    spare = spare_columns(block, details)
    pool = [column for column in spare if _is_possible(table, column, block, details)]
    return _with_kind_of_sides(pool, block) or _lone_rate(table, spare, details)


def is_name(table: Table, column: Column, details: Details) -> bool:
    """Whether a column's heading says whose quotes they are."""
    if "name" in details:
        return False
    is_ticker = may_be_ticker(column.text) and not table.header.has_tenors_across
    is_sector = column.heading.field == "name"  # as in "Tenor,Bank,Corporate"
    return column.heading.is_foreign or is_ticker or is_sector or not column.texts


def _is_possible(table: Table, column: Column, block: list[Column], details: Details) -> bool:
    """Whether neither its heading nor its numbers rule a column out."""
    heading, field = column.heading, column.heading.field
    if table.has_dates(column.number):
        return False
    if is_doubtful(column):
        return not candidates.counts_rows(table, column)
    if field in ("other", "recovery"):
        return False
    if field == "rate" and not (_is_plain_rate(column) and _is_in_basis_points(table, column)):
        return False
    if column.texts and not (heading.is_foreign or is_name(table, column, details)):
        is_quote = field in ("spread", "upfront", "rate", "") or _is_a_sectors_spread(table, column)
        return is_quote and not candidates.is_bid_ask_gap(table, column, block)
    if not candidates.could_hold_quotes(table, column):
        return False
    if candidates.counts_rows(table, column):
        return not _is_first(column, details) and len(table.rows) < 3
    return bool(column.texts) or not _is_first(column, details)  # pandas' index has no heading


def _with_kind_of_sides(pool: list[Column], block: list[Column]) -> list[Column]:
    """A plain "Mid" is in points upfront if the bid and the ask are."""
    bids = [column.heading for column in block if column.heading.says("bid")]
    if not bids or not all(bid.says(*FIELD_WORDS["upfront"]) for bid in bids):
        return pool
    said = bids[0].words.intersection(FIELD_WORDS["upfront"])
    return [
        column._replace(heading=column.heading.joined(Heading(said)))
        if column.heading.words == {"mid"} and column.unit != "bp"
        else column
        for column in pool
    ]


def _is_a_sectors_spread(table: Table, column: Column) -> bool:
    """As "Sovereign CDS" is."""
    is_headed = column.heading.field == "name" and column.heading.says("cds", "spread")
    return is_headed and table.has_numbers(column.number)


def _is_first(column: Column, details: Details) -> bool:
    return all(column.number < detail.number for detail in details.values())


def _is_plain_rate(column: Column) -> bool:
    """Some call a spread a rate, but not a zero rate or a Treasury rate."""
    heading = column.heading
    is_plain = heading.words <= {"rate", "par", "quoted", "premium"} and not heading.is_foreign
    return heading.field == "rate" and is_plain


def _is_in_basis_points(table: Table, column: Column) -> bool:
    if unit := column.unit or unit_in(table.first(column.number).lstrip("0123456789.,")):
        return unit == "bp"
    return bool((candidates.numbers_in(table, column) > 30).any())


def _lone_rate(table: Table, spare: list[Column], details: Details) -> list[Column]:
    """A rate is the spread if the table is about credit, and has no other number that could be."""
    numeric = [
        column
        for column in spare
        if table.has_numbers(column.number) and not column.heading.says("id", "index", "number")
    ]
    if len(numeric) != 1 or not _is_plain_rate(numeric[0]):
        return []
    titles = plain(" ".join(table.titles))
    is_about_credit = (
        numeric[0].heading.says("premium")
        or details.keys() & {"name", "recovery", "tier", "clause"}
        or "cds" in titles
    )
    # A table of spreads may stand beside this one.
    has_spreads = any(
        read_heading(text).says("spread") for text in table.sheet.row(table.header.row)
    )
    return numeric if is_about_credit and not has_spreads else []
