"""Which columns of a table hold CDS quotes, and of what kind."""

from collections import defaultdict
from itertools import takewhile

from cdslib.files import _candidates as candidates
from cdslib.files._columns import Column
from cdslib.files._details import Details, heading_cell, holds_standard_coupons, spare_columns
from cdslib.files._headings import Heading, may_be_ticker, part_of
from cdslib.files._hints import Hints
from cdslib.files._quote_kinds import SPOKEN, kind_of
from cdslib.files._table import Table
from cdslib.files._tenors import years
from cdslib.files._words import (
    COMPANY_STARTS,
    LESSER_MEASURE_WORDS,
    MEASURE_WORDS,
    TICKERS,
    VALUE_WORDS,
    is_known,
    split_words,
)
from cdslib.market._text import plain

_COMPUTED = ("model", "fitted", "implied", "theoretical", "fair")


def quote_columns(
    table: Table, block: list[Column], details: Details, hints: Hints
) -> list[Column]:
    """The columns of quotes in one block. Raises where more than one reading is plausible."""
    if hints.asks_for("spread", "upfront"):
        return [column for column in block if column.asked in ("spread", "upfront")]
    pool = [c for c in spare_columns(block, details) if _is_possible(table, c, block, details)]
    if table.header.has_tenors_across or (has_tenors_in_headings(table, pool) and not hints.tenor):
        _refuse_changes(table, pool, hints)
        pool = [column for column in pool if column.heading.tenor]
    elif table.header.tenor_column is not None:
        has_names = "name" in details
        summaries = [c for c in pool if c.heading.tenor and (has_names or _says_quote(c.heading))]
        pool = [column for column in pool if column not in summaries] or pool  # such as "5Y spread"
    # The heading of a column either describes its quotes, or names whose they are.
    described = [column for column in pool if not is_name(table, column, details)]
    named = [column for column in pool if is_name(table, column, details)]
    if "name" in details:
        described = [c for c in described if _says_quote(c.heading) or not c.heading.is_foreign]
        described = [column for column in described if column.texts]
    described = _of_the_best_kind(table, described, bool(named), hints)
    if not described:
        return _named_columns(table, named, hints)
    for rival in named:
        if _competes(table, rival, described):
            problem = f"could be a name's quotes, or the quotes could be {described[0].label}"
            raise candidates.doubtful_column(table, rival, problem, hints)
    alike = defaultdict(list)
    for column in described:
        alike[_identity(table, column)].append(column)
    return [
        candidates.the_one(table, group, [c for c in group if _is_strong(c)], hints)
        for group in alike.values()
    ]


def has_tenors_in_headings(table: Table, columns: list[Column]) -> bool:
    """Whether the columns' headings give the tenors. A lone 3M is the company."""
    if table.header.has_tenors:
        return table.header.has_tenors_across
    return any(map(_has_tenor, columns))


def _has_tenor(column: Column) -> bool:
    return bool(column.heading.tenor) and not may_be_ticker(column.text)


def _refuse_changes(table: Table, pool: list[Column], hints: Hints) -> None:
    """In "Spread, 1M, 3M" the tenors are likely the periods over which the spread has changed."""
    with_tenors = [column for column in pool if column.heading.tenor]
    suspects = list(takewhile(lambda column: not column.heading.tenor, pool))
    if (
        len(with_tenors) > 1
        and not with_tenors[1].heading.words
        and not with_tenors[1].heading.is_foreign
    ):
        first, second = (years(column.heading.tenor) or 0 for column in with_tenors[:2])
        if second < first:  # as in "5Y CDS, 1M, 6M"
            suspects.append(with_tenors[0])
    for column in suspects:
        is_spread = column.heading.field == "spread" and not column.heading.is_foreign
        if is_spread and _is_strong(column) and table.has_numbers(column.number):
            problem = "could hold the quotes, and so could the columns headed by tenors"
            raise candidates.doubtful_column(table, column, problem, hints)


def is_name(table: Table, column: Column, details: Details) -> bool:
    """Whether a column's heading says whose quotes they are."""
    if "name" in details:
        return False
    is_ticker = may_be_ticker(column.text) and not table.header.has_tenors_across
    is_sector = column.heading.field == "name"  # as in "Tenor,Bank,Corporate"
    return column.heading.is_foreign or is_ticker or is_sector or not column.texts


def _is_possible(table: Table, column: Column, block: list[Column], details: Details) -> bool:
    """Whether neither its heading nor its numbers rule a column out."""
    heading = column.heading
    is_first = all(column.number < detail.number for detail in details.values())
    if column.text in TICKERS and heading.says(*MEASURE_WORDS, *LESSER_MEASURE_WORDS, "rr"):
        # DF and PD are tickers, but small numbers under them are factors and probabilities.
        is_large = bool((candidates.numbers_in(table, column) > 1.5).any())
        return is_large and not is_first and not candidates.counts_rows(table, column)
    if heading.field in ("other", "recovery"):
        return _only_starts_like_a_measure(table, column, block)
    if heading.field == "rate" and not _is_cds_rate(table, column):
        return False
    if table.has_dates(column.number):
        return False
    if column.texts and not (heading.is_foreign or is_name(table, column, details)):
        is_quote = heading.field in ("spread", "upfront", "rate", "")
        return is_quote and not candidates.is_bid_ask_gap(table, column, block)
    if not candidates.could_hold_quotes(table, column):
        return False
    if candidates.counts_rows(table, column):
        return not is_first and len(table.rows) < 3
    return bool(column.texts) or not is_first  # pandas writes its index with no heading


def _only_starts_like_a_measure(table: Table, column: Column, block: list[Column]) -> bool:
    """Equity Residential is a company. "Equity Ford" beside "Ford" is not."""
    first, *rest = split_words(column.text) or [""]
    if first not in COMPANY_STARTS or not rest or any(is_known(w) or len(w) < 4 for w in rest):
        return False
    others = (other for other in block if other.number != column.number)
    if any(other.foreign_words == column.foreign_words for other in others):
        return False
    return bool((candidates.numbers_in(table, column) > 1.5).any())


def _is_cds_rate(table: Table, column: Column) -> bool:
    """Some call a spread a rate. Only a title, or basis points, shows that it is not interest."""
    if column.heading.is_foreign or column.heading.words - {"rate", "par", "quoted", "premium"}:
        return False
    numbers = candidates.numbers_in(table, column)
    is_in_bp = column.unit == "bp" or (not column.unit and bool((numbers > 30).any()))
    return is_in_bp or column.heading.says("premium") or "cds" in plain(" ".join(table.titles))


def _says_quote(heading: Heading) -> bool:
    return heading.field in ("spread", "upfront") or heading.says(*VALUE_WORDS)


def _is_strong(column: Column) -> bool:
    """Whether a heading says spread or the like, and not just "Value" or "Model spread"."""
    heading = column.heading
    if heading.says(*_COMPUTED) or heading.field == "rate":
        return False
    is_premium = heading.says("premium", "prem", "quote") and column.unit == "bp"
    return (
        heading.says("spread", "sprd", "cds", "mid", "upfront") or is_premium or not heading.words
    )


def _identity(table: Table, column: Column) -> tuple[str, ...]:
    """What tells one column of a name's quotes from another."""
    if column.heading.is_date:
        return column.texts
    if table.header.tenor_column is not None or not column.heading.tenor:
        return ()
    parts = (part_of(column.text, field) for field in ("tier", "currency", "clause"))
    return column.heading.tenor, *parts


def _named_columns(table: Table, named: list[Column], hints: Hints) -> list[Column]:
    """Where some headings say "CDS" and others do not, the others may be anything."""
    named = _of_the_best_kind(table, named, False, hints)
    if sure := [column for column in named if _is_sure(column)]:
        alike = [c for c in named if not _is_sure(c) and candidates.is_like(table, c, sure[0])]
        if alike and sure[0].heading.says("spread", "sprd"):
            problem = f"does not say that it holds spreads, as {sure[0].label} does"
            raise candidates.doubtful_column(table, alike[0], problem, hints)
        named = sorted([*sure, *alike], key=lambda column: column.number)
    if table.header.has_tenors or has_tenors_in_headings(table, named):
        return named
    if candidates.are_one_days_range(table, named):
        problem = (
            "and the next three columns look like one name's close, open, high and low; name "
            f"each column of quotes, as in {hints.column_option('spread', named[0].text)}"
        )
        raise table.sheet.error(heading_cell(table, named[0]), problem)
    if candidates.differ_by_a_tenor(named):
        problem = (
            "and the next headings may hold tenors, and not names; write those as 1Y and 5Y, or "
            f"confirm each name, as in {hints.column_option('spread', named[0].text)}"
        )
        raise table.sheet.error(heading_cell(table, named[0]), problem)
    return named


def _is_sure(column: Column) -> bool:
    return column.heading.says("spread", "sprd", "cds", "upfront") or _has_tenor(column)


def _competes(table: Table, rival: Column, described: list[Column]) -> bool:
    """Whether a column headed by a name is as plausible as those headed "Spread" or the like."""
    if rival.heading.says("spread", "sprd", "cds"):
        return table.has_numbers(rival.number)
    return not any(map(_is_strong, described)) and bool(rival.texts)


def _of_the_best_kind(
    table: Table, columns: list[Column], has_names: bool, hints: Hints
) -> list[Column]:
    """Those of the kind asked for, or else par spreads, quoted spreads or upfronts in turn."""
    by_kind = {kind: [c for c in columns if kind_of(c) == kind] for kind in SPOKEN}
    if by_kind.get(hints.kind or ""):
        return by_kind[hints.kind or ""]
    if by_kind["quoted"] and not any(map(_is_strong, by_kind["par"])):
        return by_kind["quoted"]
    if not by_kind["par"]:
        return [] if has_names else by_kind["upfront"]
    if by_kind["upfront"] and not hints.kind:
        spread = by_kind["par"][0]
        if holds_standard_coupons(table, spread) or spread.heading.says("running", "fixed"):
            problem = (
                f"may be the coupon that goes with {by_kind['upfront'][0].label}; give "
                f"{hints.column_option('coupon', spread.text)}, or {hints.flag('kind')} par"
            )
            raise table.sheet.error(heading_cell(table, spread), problem)
    return by_kind["par"]
