"""Which columns hold the rates, and what kind of rate each is."""

import re
from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdslib.files import _choice
from cdslib.files._cells import TEXT
from cdslib.files._headings import Heading, read_heading
from cdslib.files._melt import Entries
from cdslib.files._options import CURVE_KINDS, OTHERS
from cdslib.files._table import Column, Table
from cdslib.files._words import KIND_CODES
from cdslib.market.discounting import KINDS as INSTRUMENTS

#: The kind of a rate that is a deposit if it runs for up to a year, and a swap if longer.
BY_LENGTH = "deposit or swap"
Kinds = NDArray[np.object_]
_TIMES = ("date", "tenor", "maturity")
_FORWARDS = ("forward", "fwd", "future")


def choose_rates(table: Table) -> list[Column]:
    """The columns of one curve. What the options name is taken as it is."""
    for column in table.with_field("kind"):
        if not (column.given or any(map(_kind_in, table.sample(column, TEXT)))):
            column.field = "ignore"
    chosen = _choice.asked_for(table) or _of_one_curve(table)
    has_tenors = table.options.tenor or table.with_field("tenor", "maturity")
    if len(chosen) == 1 and "discount" in (chosen[0].heading.kind, table.options.kind):
        for column in table.with_field("date")[-1:]:  # a factor with no tenor is for its own date
            column.field = "date" if has_tenors or chosen[0].heading.tenor else "maturity"
    return _choice.mark_values(table, chosen)


def _of_one_curve(table: Table) -> list[Column]:
    """Those that the currency and the kind asked for leave. Two curves are a question."""
    options, numeric = table.options, table.numeric()
    coded = [c for c in numeric if not c.heading.field and (c.heading.tenor or c.heading.currency)]
    columns = [column for column in numeric if column.heading.field == "value"] + coded
    if options.kind not in (None, "discount"):  # a factor is no rate, whatever the option says
        columns = [column for column in columns if column.heading.kind != "discount"]
    tests: list[Callable[[Heading], object]] = [
        lambda heading: heading.tenor,
        lambda heading: heading.currency == options.currency,
        lambda heading: heading.family == options.kind,
        lambda heading: options.kind and not heading.kind,
    ]
    for is_wanted in tests:
        columns = [column for column in columns if is_wanted(column.heading)] or columns
    all_of_them = {"columns": {"rate": [OTHERS]}}
    is_across = any(column.heading.tenor for column in columns)
    columns = _choice.one_group(table, columns, _curve_of, *[all_of_them] * is_across)
    others = (c for c in numeric if c.heading.known != "other" and not c.heading.tenor)
    numbered = [column for column in others if re.search(r"\d", column.text)]
    if is_across and len(numbered) >= len(columns):
        answers = {"tenor": "years"}, table.answer("ignore", *numbered)
        raise table.ask(numbered[0], "has no clear tenor", *answers)
    says_kind = any(column.heading.kind for column in columns)
    for where, text, said in table.remarks if columns else []:
        if {"real", "inflation", *([] if says_kind else _FORWARDS)} & set(said.words):
            doubt = f"{where}: {text[:60]!r} may mean rates that are not read"
            raise ValueError(f"{doubt}; if it does not, {options.advice(all_of_them)}")
    return columns


def _curve_of(column: Column) -> Hashable:
    """What the headings of one curve share, whatever their tenors or dates."""
    heading = column.heading
    if not (heading.tenor or heading.date or heading.family == "swap"):
        return column.text
    return re.sub(r"[\d\W]", "", heading.name), heading.family, heading.currency


def _kind_in(text: str) -> str:
    """The kind of rate in a cell such as "Depo" or "IborSwap", or an empty string."""
    said = read_heading(text, "rate")
    return KIND_CODES.get(text.lower()) or (said.kind if said.field != "other" else "")


def with_kinds(table: Table, entries: Entries, heading: Heading) -> tuple[Entries, Kinds]:
    """The entries of one curve, and their kinds.

    The option picks among the kinds of a file that has several curves, and else overrides them.
    """
    asked, field = table.options.kind, "series" if "series" in entries.fields else "kind"
    index, texts = entries.distinct(field)
    kinds = np.array(list(map(_kind_in, texts)), dtype=object)[index]
    is_kept = (kinds != "") | (field == "kind") | (kinds == "").all()
    is_asked = np.isin(kinds, ["swap", "deposit"] if asked == "swap" else asked or "?")
    has_rivals = pd.MultiIndex.from_arrays([*map(entries.codes, _TIMES)]).has_duplicates
    if is_asked.any() and (has_rivals or not {*kinds} <= {*INSTRUMENTS, ""}):
        is_kept = is_asked
    entries, kinds, is_asked = entries.take(is_kept), kinds[is_kept], is_asked[is_kept]
    entries.refuse("kind", entries.is_given("kind") & (kinds == ""), "is no kind that is read")

    remarked = {said.family for _, _, said in table.remarks} - {""}
    usual = asked or heading.family or (min(remarked) if len(remarked) == 1 else "")
    kinds = np.where(is_asked if asked else kinds != "", kinds, usual.replace("swap", BY_LENGTH))
    advice = table.options.advice(*({"kind": kind} for kind in CURVE_KINDS))
    entries.refuse("value", kinds == "", f"is a rate whose kind is not given; {advice}")
    curves = np.where(np.isin(kinds, (*INSTRUMENTS, BY_LENGTH)), "", kinds)
    entries.refuse(field, curves != curves[0], f"is of another curve than the first; {advice}")
    return entries, kinds
