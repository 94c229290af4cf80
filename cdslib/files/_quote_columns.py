"""Which columns hold the quotes and the names, and which rows hold something else."""

import re
from collections.abc import Hashable
from itertools import dropwhile
from typing import Any

import numpy as np
import pandas as pd

from cdslib.files import _choice
from cdslib.files._cells import NUMBER, TEXT
from cdslib.files._headings import RATE_KINDS, TEXT_FIELDS, TOPICS, Heading, read_heading
from cdslib.files._options import OTHERS
from cdslib.files._table import OPTIONS, Column, Table
from cdslib.market._tenors import in_years

#: Two names' quotes are within this factor of each other, and most other measures are not.
_LIKE_SIZE = 100
_TICKER = re.compile("[A-Z]{1,3}")
_DETAILS = ("recovery", "lgd", "coupon")


def choose_quotes(table: Table) -> list[Column]:
    """The columns of quotes. What the options name is taken as it is."""
    chosen = _choice.mark_values(table, _choice.asked_for(table) or _by_the_rule(table))
    for field in _DETAILS:  # left out, one of these would change the numbers
        alike = [c for c in table.numeric() if c.heading.field == field and c.holds == NUMBER]
        if alike and OPTIONS.get(field, field) not in table.options.columns:
            answers = table.answer(field, *alike), table.answer("ignore", *alike)
            raise table.ask(alike[0], f"may be the {field}", *answers)
    if len({column.heading.name for column in chosen}) == 1:
        _mark_names(table, chosen[0])
    are_names = len({(bool(c.heading.name), c.heading.words) for c in chosen}) > 1
    for column in [] if table.with_field("name", "series") else chosen:
        is_plain = column.heading.known == "value" and not are_names
        name = column.heading.name or (table.grid.stem if is_plain else column.text)
        column.heading = column.heading._replace(name=name)
    return chosen


def _by_the_rule(table: Table) -> list[Column]:
    numeric, kind = table.numeric(), table.options.kind
    faulty = [c for c in table.free() if c.holds == TEXT and c.heading.known == "value"]
    quotes = [c for c in numeric if c.heading.field == "value"]
    quotes += [column for column in faulty if column.heading.tenor or not quotes]
    if kind:  # it picks between spreads and upfronts
        suited = [c for c in quotes if (c.heading.kind == "upfront") == (kind == "upfront")]
        quotes = suited or quotes
    if any(c.heading.kind == "par" or c.text == "spread_bp" for c in quotes):  # as in our results
        quotes = [column for column in quotes if column.heading.kind in ("", "par")]
    words = [column.heading.words for column in numeric]
    if len(quotes) == 1 and ("spread",) in words and ("bid",) in words:
        raise table.ask(quotes[0], "may be the ask less the bid", table.answer("spread", *quotes))
    # No CDS is as short as days or weeks. From such a column on, they are changes, up to a year's.
    for c in dropwhile(lambda c: c.heading.tenor[-1:].upper() not in ("D", "W"), quotes):
        if 0 < (in_years(c.heading.tenor) or 0) <= 1:
            c.heading = c.heading._replace(words=("change",))
    if any(column.holds != NUMBER for column in table.with_field("name", "series")):
        return _choice.one_group(table, quotes, lambda c: _wording(c.heading, False))

    names = [c for c in numeric if c.heading.name and c.heading.field in ("", *TEXT_FIELDS)]
    said = quotes[0].heading if quotes else Heading()
    if (said.words or said.tenor) and not said.name and _alike(table, names, quotes) != names:
        names = []  # beside a column that says what it holds, they are other data
    quotes += names
    as_names = [_all_are_names(table, quotes)] * any(column.heading.name for column in quotes)
    quotes = _choice.one_group(table, quotes, lambda c: _wording(c.heading, True), *as_names)
    said = quotes[0].heading if quotes else Heading()
    if not said.name and (said.has("spread", "upfront") or said.tenor):
        return quotes
    tickers = [c for c in numeric if c.heading.known == "other" and _TICKER.fullmatch(c.levels[0])]
    doubtful = [] if said.known and not said.name else tickers + table.fields_among_names()
    mixtures = {c for c in numeric if c.holds == NUMBER and c.heading.field != c.heading.known}
    doubtful = _alike(table, doubtful, quotes) + sorted(mixtures - {*quotes}, key=lambda c: c.index)
    for column in doubtful:
        field = column.heading.field if column.heading.field in _DETAILS else "ignore"
        alike = [c for c in doubtful if c is column or c.heading.field == field]
        answers = _all_are_names(table, doubtful), table.answer(field, *alike)
        raise table.ask(column, "could be a name, or what its words mean", *answers)
    return quotes


def _wording(heading: Heading, are_names: bool) -> Hashable:
    """What the headings of one set of quotes share, whatever their tenors, and any names."""
    if are_names and not heading.known:
        return heading.kind == "upfront", heading.field == "value" and not heading.tenor
    return bool(heading.name) if are_names else heading.name, heading.words


def _alike(table: Table, columns: list[Column], quotes: list[Column]) -> list[Column]:
    """The columns whose numbers could be quotes in the same unit as these."""
    sizes = pd.DataFrame(table.grid.values[table.grid.codes[table.body]]).median().to_numpy()
    usual = pd.Series(sizes[[column.index for column in quotes]])
    is_unlike = (sizes < usual.min() / _LIKE_SIZE) | (sizes > usual.max() * _LIKE_SIZE)
    return [column for column in columns if not is_unlike[column.index]]


def _all_are_names(table: Table, in_question: list[Column]) -> dict[str, Any]:
    """The option that makes the columns names, but for other measures that are not in doubt."""
    measures = [c for c in table.numeric() if c.heading.known == "other"]
    ignored = table.answer("ignore", *(c for c in measures if c not in in_question))
    return {"columns": {"spread": [OTHERS]} | ignored["columns"]}


def _mark_names(table: Table, quotes: Column) -> None:
    """If no heading says name, the names are the first texts that tell the rows apart."""
    keys = table.with_field("tenor", "maturity", "date")
    is_long = bool(table.with_field("tenor", "maturity"))
    texts = [c for c in table.free() if c.holds == TEXT and (c.levels or c.index < quotes.index)]
    texts = [c for c in texts if not (is_long and (c.heading.known or table.follows_a_gap(c)))]
    if not texts or table.with_field("name", "series"):
        return
    cells = pd.DataFrame({c: table.codes(c) for c in [*texts, *keys]})
    clashes = {c: cells.duplicated([c, *keys]).sum() for c in texts}
    counts = {c: np.count_nonzero(cells[c].unique()) for c in texts}
    texts.sort(key=lambda c: c.heading.known == "other" and not c.heading.has("name"))
    best = min(texts, key=lambda c: (clashes[c], counts[c] == 1, counts[c] * is_long))
    has_several = counts[best] > 1
    if has_several and keys and not cells.duplicated(keys).any():  # the rows need no names
        answers = table.answer("name", best), table.answer("ignore", best)
        raise table.ask(best, "may hold names", *answers)
    if has_several or not (is_long or quotes.heading.known != "value"):
        best.field = "name"


def kind_of(table: Table, quotes: list[Column]) -> str:
    """Par, quoted or upfront: by the option, or else by the headings, or else by a remark."""
    options = table.options
    if options.kind or "upfront" in options.columns:
        return options.kind or "upfront"
    kinds = {c.heading.kind if c.heading.field == "value" else "" for c in quotes}
    if len(kinds) == 1 and "" not in kinds:
        return kinds.pop()
    says_spread = any(column.heading.has("spread") or column.given for column in quotes)
    beside = [c for c in table.free() if c.heading.kind == "upfront" and c.holds == NUMBER]
    beside += [column for column in table.with_field("name") if column.heading.known == "other"]
    headings = [(table.grid.where(table.header[-1], c.index), c.text, c.heading) for c in beside]
    for where, text, said in table.remarks + headings:
        is_upfront = said.kind == "upfront" and not says_spread
        is_measure = said.has("measure", "rate", *RATE_KINDS) and not said.has("spread", "recovery")
        if (is_upfront and said.name) or (is_measure and not says_spread):
            advice = options.advice({"kind": "par"}, {"kind": "upfront"})
            raise ValueError(f"{where}: {text[:60]!r} may mean that these are no spreads; {advice}")
        if is_upfront or "quoted spread" in " ".join(said.words):
            return said.kind
    return "par"


def doubtful_rows(table: Table, kind: str) -> dict[str, list[int]]:
    """Leave out rows such as Average. Return each reason to doubt other rows, with those rows."""
    doubts: dict[str, list[int]] = {}
    for column in [c for c in table.columns if c.holds == TEXT and c.field in ("", "name", "kind")]:
        if column.given or {"ticker", "symbol"} & set(column.heading.words):
            continue
        is_name, codes, ignored = column.field == "name", table.codes(column), []
        advice = table.options.advice(table.answer("name" if is_name else "ignore", column))
        for code in pd.unique(codes):
            if not (said := _label(text := table.grid.cells.texts[code])).known:
                continue
            is_upfront = said.kind == "upfront" and not said.has("label")
            is_another = (is_upfront or said.has("spread")) and is_upfront != (kind == "upfront")
            if is_name and said.known == "other" and not _TICKER.fullmatch(text):
                ignored.append(code)
            elif is_another or said.words == ("price",) or (is_name and said.known != "value"):
                doubt = f"is in a row marked {text!r}; if it is a quote like the others, {advice}"
                doubts[doubt] = table.body[codes == code].tolist()
        table.body = table.body[~np.isin(codes, ignored)]
        table.ignored_rows += table.grid.cells.texts[ignored].tolist()
    return doubts


def _label(text: str) -> Heading:
    """What a cell says of its row. Only a known last word is worth the time, among many names."""
    last = re.split(r"\W+", text.lower().rstrip(" %().:"))[-1]
    text = last if last == "upfront" and "(" in text else text
    is_known = len(text) > 1 and (last in TOPICS or last.removesuffix("s") in TOPICS)
    return read_heading(text, "spread", "none") if is_known else Heading()


def stray_recovery(table: Table) -> str:
    """A question, if a recovery is given outside the columns, and may not be the usual one."""
    for where, text, said in [*table.remarks, *table.asides()]:
        figure = re.search(r"\d*[.,]?\d+", text)
        if said.has("recovery", "lgd") and (figure or said.known):
            share = float(figure[0].replace(",", ".")) if figure else 0.4
            share = round(abs(said.has("lgd") - share / (100 if share > 1 else 1)), 9)
            if share != 0.4 or not figure:
                advice = table.options.advice({"recovery": share})
                return f"{where}: {text[:60]!r} may give the recovery; if it is so much, {advice}"
    return ""
