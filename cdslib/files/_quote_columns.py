"""Which columns of a table hold CDS quotes, and of what kind."""

from collections import defaultdict
from itertools import takewhile

from cdslib.files import _candidates as candidates
from cdslib.files._columns import Column
from cdslib.files._details import Details, heading_cell, holds_standard_coupons
from cdslib.files._doubtful_names import is_doubtful, with_companies
from cdslib.files._headings import Heading, may_be_ticker, part_of
from cdslib.files._hints import Hints
from cdslib.files._possible_quotes import is_name, possible_quotes
from cdslib.files._quote_kinds import SPOKEN, kind_of
from cdslib.files._table import Table
from cdslib.files._tenors import years
from cdslib.files._words import LESSER_MEASURE_WORDS, VALUE_WORDS

_COMPUTED = ("model", "fitted", "implied", "theoretical", "fair")


def quote_columns(
    table: Table, block: list[Column], details: Details, hints: Hints
) -> list[Column]:
    """The columns of quotes in one block. Raises where more than one reading is plausible."""
    if hints.asks_for("spread", "upfront"):
        return [column for column in block if column.asked in ("spread", "upfront")]
    pool = possible_quotes(table, block, details)
    if table.header.has_tenors_across or (has_tenors_in_headings(table, pool) and not hints.tenor):
        _refuse_changes(table, pool, hints)
        pool = [column for column in pool if column.heading.tenor]
    elif table.header.tenor_column is not None:
        has_names = "name" in details
        summaries = [c for c in pool if c.heading.tenor and (has_names or _says_quote(c.heading))]
        pool = [column for column in pool if column not in summaries] or pool  # such as "5Y spread"
    # The heading of a column either describes its quotes, or names whose they are.
    described, named, doubtful = [], [], []
    for column in pool:
        if is_doubtful(column):
            doubtful.append(column)
        elif is_name(table, column, details):
            named.append(column)
        else:
            described.append(column)
    if "name" in details:
        known = [c for c in described if _says_quote(c.heading) or not c.heading.is_foreign]
        in_basis_points = [column for column in described if column.unit == "bp"]
        described = [column for column in known if column.texts] or in_basis_points
    elif all(kind_of(column) == "upfront" for column in described):
        named = with_companies(table, named, doubtful, block, hints)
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
    says_cds = [column for column in columns if _says_cds(column)]
    judged = says_cds or [column for column in columns if column.heading.is_foreign] or columns
    return any(map(_has_tenor, says_cds)) or sum(map(_has_tenor, judged)) >= max(len(judged) / 2, 1)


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
    """The columns that are each one name's quotes."""
    named = _of_the_best_kind(table, named, False, hints)
    if table.header.tenor_column is None:
        named = _without_their_measures(named)
    named = _like_the_sure_ones(table, named, hints)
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
            "and the next headings may hold tenors, and not names; give "
            f"{hints.option('tenor', 'years')}, write them as 1Y and 5Y, or confirm "
            f"each name, as in {hints.column_option('spread', named[0].text)}"
        )
        raise table.sheet.error(heading_cell(table, named[0]), problem)
    return named


def _without_their_measures(named: list[Column]) -> list[Column]:
    """Beside "Ford CDS", a column headed "Ford vol" is no other name."""
    suspects = [column for column in named if column.heading.says(*LESSER_MEASURE_WORDS)]
    if not suspects:
        return named
    numbers = {column.number for column in suspects}
    owners = {frozenset(c.foreign_words) for c in named if c.number not in numbers} - {frozenset()}
    measures = {column.number for column in suspects if column.foreign_words in owners}
    return [column for column in named if column.number not in measures]


def _like_the_sure_ones(table: Table, named: list[Column], hints: Hints) -> list[Column]:
    """Where some headings say "CDS" or the tenor and others do not, the others may be anything."""
    said = [column for column in named if _says_cds(column)]
    tenors = {years(column.heading.tenor) for column in said if column.heading.tenor}
    if hints.tenor:
        tenors.add(years(hints.tenor))
    if not said and (not hints.tenor or all(map(_has_tenor, named))):
        return named

    def is_sure(column: Column) -> bool:
        if _says_cds(column):
            return True
        return years(column.heading.tenor) in tenors if _has_tenor(column) else not said

    sure = [column for column in named if is_sure(column)]
    others = [column for column in named if not is_sure(column)]
    if not (sure and others):
        return named
    alike = [column for column in others if candidates.is_like(table, column, sure[0])]
    # In a table of curves, with a tenor a row, "CDS" may be only a part of some names.
    is_a_curve_each = table.header.tenor_column is not None
    if alike and (sure[0].heading.says("spread", "sprd") or not is_a_curve_each):
        problem = f"does not say that it holds spreads, as {sure[0].label} does"
        if not said:
            problem = f"names another tenor than {hints.tenor}, and may be no CDS"
        raise candidates.doubtful_column(table, alike[0], problem, hints)
    if len(alike) > len(others) / 2:
        return named
    return sorted([*sure, *alike], key=lambda column: column.number)


def _says_cds(column: Column) -> bool:
    return column.heading.says("spread", "sprd", "cds", "upfront")


def _competes(table: Table, rival: Column, described: list[Column]) -> bool:
    """Whether a column headed by a name is as plausible as those headed "Spread" or the like."""
    if rival.heading.says("spread", "sprd", "cds"):
        return table.has_numbers(rival.number)
    return not any(map(_is_strong, described)) and bool(rival.texts)


def _of_the_best_kind(
    table: Table, columns: list[Column], has_names: bool, hints: Hints
) -> list[Column]:
    """Those of the kind asked for, or else par spreads, quoted spreads or upfronts in turn."""
    by_kind: dict[str, list[Column]] = {kind: [] for kind in SPOKEN}
    for column in columns:
        by_kind[kind_of(column)].append(column)
    if hints.kind in ("quoted", "upfront") and by_kind[hints.kind]:
        return by_kind[hints.kind]
    if by_kind["quoted"] and not any(map(_is_strong, by_kind["par"])):
        return by_kind["quoted"]  # even if asked for par spreads, and not "Model spread"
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
