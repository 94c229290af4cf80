"""What choosing the columns of quotes shares with choosing those of rates."""

import re
from collections.abc import Callable, Hashable
from typing import Any

from cdslib.files._cells import NUMBER
from cdslib.files._options import OTHERS, VALUES, NoTableError
from cdslib.files._table import Column, Table


def asked_for(table: Table) -> list[Column]:
    """The columns of numbers that the options name, one by one or as all the others."""
    return [c for c in table.columns if c.given in VALUES] + table.numeric() * table.has_star


def one_group(
    table: Table, columns: list[Column], key: Callable[[Column], Hashable], *more: dict[str, Any]
) -> list[Column]:
    """The columns, if they are all headed alike. Otherwise the user must choose, or give `more`."""
    groups: dict[Hashable, list[Column]] = {}
    for column in columns:
        groups.setdefault(key(column), []).append(column)
    rivals = [group for group in groups.values() if any(c.holds == NUMBER for c in group)]
    if len(rivals) > 1:
        subject = table.options.subject
        answers = [table.answer(subject, *group) for group in rivals[:4] if len(group) < 50]
        doubt = f"could hold the {subject}s, and so could {table.show(rivals[0][0])}"
        raise table.ask(rivals[1][0], doubt, *more, *answers or [{"columns": {subject: [OTHERS]}}])
    return rivals[0] if rivals else columns


def mark_values(table: Table, chosen: list[Column]) -> list[Column]:
    """Give the chosen columns their field, or ask if there are none, or one has no tenor."""
    options, others = table.options, [c for c in table.free() if c.holds == NUMBER]
    stems = [re.sub(r"\d+(?=\D*$)", "", c.text) for c in chosen or others if not c.heading.tenor]
    answers: list[dict[str, Any]] = [{"tenor": "years"}] if len(set(stems)) < len(stems) else []
    if not chosen:
        answers += [table.answer(options.subject, column) for column in others[:4]]
        way = options.advice(*answers) if answers else "nor has any other numbers"
        is_near = any({"bid", "ask"} & set(column.heading.words) for column in others)
        doubt = f"{table.grid.where(table.header[-1])}: no column says {options.subject}; {way}"
        raise ValueError(doubt) if is_near else NoTableError(doubt)
    lacking = [column for column in chosen if not column.heading.tenor]
    if lacking and not (options.tenor or table.with_field("tenor", "maturity", "series")):
        first = table.columns[0]
        if first.holds == NUMBER and not first.field and first is not chosen[-1]:
            answers.append(table.answer("tenor", first))
        raise table.ask(lacking[0], "has no tenor", *answers, {"tenor": "5Y"})
    again = [column for column in chosen if column.text == chosen[0].text]
    is_settled = options.subject == "rate" or chosen[0].given or table.with_field("name")[1:]
    if not is_settled and len({table.codes(column).tobytes() for column in again}) > 1:
        one_group(table, chosen, lambda c: sum(c.index >= each.index for each in again[:9]))
    for column in chosen:
        column.field = "value"
    return sorted(chosen, key=lambda column: column.index)
