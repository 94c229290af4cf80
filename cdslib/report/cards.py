"""How claims are shown: a card for each check, and tables of verdicts and errata."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.report.claims import KINDS, VERDICTS, Claim
from cdslib.report.tables import Markdown, escape, grid, number

#: Further columns of a card, by heading. Those that are None are left out.
Extras: TypeAlias = Mapping[str, FloatArray | None]

_FOLD_ABOVE = 6  # rows
# JupyterLab keeps simple inline styles, and has no style sheet of ours. These suit either theme.
_BOX = "border: 1px solid #999999; border-radius: 6px; padding: 8px 14px"
_BADGE = "border: 1px solid; border-radius: 12px; padding: 0 8px; white-space: nowrap"
_TINTS = {
    "reproduced": "0, 158, 115",
    "close": "0, 114, 178",
    "erratum": "213, 94, 0",
    "not confirmed": "204, 121, 167",
    "untestable": "230, 159, 0",
    "redrawn": "128, 128, 128",
}


def anchor(claim: Claim) -> str:
    """Where on its page a claim is checked."""
    return claim.figure or f"claim-{claim.id}"


def link(claim: Claim, page: str = "") -> str:
    """Address of that place from a chapter, where `page` is that of the claim's own chapter."""
    if "#" in claim.figure:
        return "../" + claim.figure.replace("#", ".html#")
    return f"{page}#{anchor(claim)}"


def badge(verdict: str) -> str:
    """A verdict as a coloured label."""
    style = f"{_BADGE}; background-color: rgba({_TINTS[verdict]}, 0.15)"
    classes = f"verdict verdict-{verdict.replace(' ', '-')}"
    return f'<span class="{classes}" style="{style}">{verdict}</span>'


def place(claim: Claim, page: str = "") -> str:
    """A claim's place in its source, linked to where it is checked."""
    return f'<a href="{link(claim, page)}">{escape(claim.where)}</a>'


def summary(claim: Claim) -> str:
    """The claim, followed by our note on it."""
    return f"{claim.text} *{claim.note}*" if claim.note else claim.text


def card(claim: Claim, evidence: str, rejection: str = "") -> Markdown:
    """One check, with its evidence. A routine one is folded under its first line."""
    verdict = f'<span class="verdict-word">Verdict:</span> {badge(claim.verdict)}'
    head = f"{verdict} **{escape(claim.where)}.** {claim.text}"
    parts = []
    if claim.equation:
        parts.append(f"$$\n{claim.equation.strip()}\n$$")
    if claim.note:
        parts.append(f"*{claim.note}*")
    if claim.missing:
        parts.append(f"**Not given:** {claim.missing}")
    if claim.assumption:
        parts.append(f"**Assumed:** {claim.assumption}")
    parts.append(evidence)
    if claim.rival:
        parts.append(f"**Rival, rejected:** {claim.rival} {rejection}".strip())
    body = "\n\n".join(parts)
    attributes = f'class="claim" id="{anchor(claim)}" style="{_BOX}"'
    if claim.routine:
        return Markdown(
            f"<details {attributes}><summary>\n\n{head}\n\n</summary>\n\n{body}\n\n</details>"
        )
    return Markdown(f"<div {attributes}>\n\n{head}\n\n{body}\n\n</div>")


def witness_card(
    price: str, method: str, rows: Mapping[str, Sequence[float]], decimals: int
) -> Markdown:
    """A kind of price, folded over the library's values and those of its second witness."""
    cells = [[escape(case), *_numbers(np.array(row), decimals)] for case, row in rows.items()]
    header = ["Case", "Library", "Witness", "Difference", "Allowed"]
    return Markdown(
        f'<details class="claim" style="{_BOX}"><summary>\n\n**{price}** {method}\n\n</summary>\n\n'
        f"{grid(header, cells, [False] + [True] * 4)}\n\n</details>"
    )


def comparison(
    claim: Claim,
    theirs: FloatArray,
    ours: FloatArray,
    second: FloatArray | None,
    extras: Extras,
) -> str:
    """The source's values beside ours, each column named for what made it."""
    # One digit more than the source prints shows how near the rounding was.
    digits = claim.decimals + (claim.is_printed and claim.verdict != "erratum")
    methods = claim.methods or ("Computed",)
    their_name, our_name = claim.their_name, methods[0]
    if claim.verdict == "erratum":
        their_name, our_name = f"{their_name} (wrong)", f"{our_name} (right)"

    columns = [(their_name, _numbers(theirs, claim.decimals)), (our_name, _numbers(ours, digits))]
    if second is not None:
        second_name = methods[1] if len(methods) > 1 else "Second method"
        columns.append((second_name, _numbers(second, digits)))
    columns.append(("Difference", _numbers(ours - theirs, digits)))
    columns += _extra_columns(extras, digits)

    worst = np.abs(ours - theirs).argmax()
    largest = number(abs(ours - theirs)[worst], f".{digits}f")
    if float(largest) == 0:
        title = f"no difference to {digits} decimals"
    elif (errors := extras.get("Standard error")) is not None:
        title = f"the largest difference is {largest} ± {errors[worst]:.{digits}f}"
    else:
        title = f"the largest difference is {largest}"
    reason = claim.reason or f"half a unit of decimal place {claim.decimals}."
    return f"{_table(claim, columns, title)}\n\n**Tolerance:** {reason}"


def rejection(claim: Claim, misses: FloatArray, allowed: FloatArray) -> str:
    """Where the rival fails most clearly, and by how much."""
    worst = (misses / np.maximum(allowed, 1e-300)).argmax()
    miss, limit = (_two_digits(values[worst]) for values in (misses, allowed))
    return f"It is off by {miss} where {limit} is allowed ({escape(claim.labels[worst])})."


def measurement(
    claim: Claim,
    sizes: FloatArray,
    within: NDArray[np.bool_],
    extras: Extras,
) -> str:
    """The sizes that a statement comes down to, and whether each is within its bounds."""
    columns = [
        ("Measured", _numbers(sizes, claim.decimals)),
        ("Needs", _bounds(claim)),
        ("Holds", ["yes" if holds else "no" for holds in within]),
        *_extra_columns(extras, claim.decimals),
    ]
    values = _table(claim, columns, f"{within.sum()} of them are within their bounds")
    return f"**Measure:** {claim.measure}\n\n{values}\n\n**Bound:** {claim.reason}"


def count_by_kind(claims: Iterable[Claim]) -> Counter[tuple[str, str]]:
    """How many numbers, formulas, statements and figures have each verdict."""
    counts: Counter[tuple[str, str]] = Counter()
    for claim in claims:
        counts[claim.kind, claim.verdict] += claim.count
    return counts


def tally(claims: Sequence[Claim]) -> Markdown:
    """Those counts as a table, with a row for each kind that occurs."""
    counts, rows = count_by_kind(claims), []
    for kind, counted in KINDS.items():
        found = [f"{counts[kind, v]}&nbsp;{badge(v)}" for v in VERDICTS if counts[kind, v]]
        if found:
            rows.append((counted.capitalize(), ", ".join(found)))
    return Markdown(grid(["Kind", "Verdicts"], rows, [False, False]))


def verdict_table(claims: Iterable[Claim], page: str = "") -> Markdown:
    """Claims with their verdicts, in two columns so that a phone shows both."""
    rows = [(badge(claim.verdict), f"{place(claim, page)}. {summary(claim)}") for claim in claims]
    return Markdown(grid(["Verdict", "Claim"], rows, [False, False]))


def errata_table(errata: Iterable[tuple[str, Claim]]) -> Markdown:
    """Errata, each after its heading, with the wrong and right value where they differ most."""
    rows = []
    for heading, claim in errata:
        label, wrong, right = claim.worst
        example = escape(f"{label} ({claim.unit})" if claim.unit else label)
        origins = f"Wrong: {escape(claim.their_name)}. Right: {escape(claim.methods[0])}."
        text = f"{heading}. {summary(claim)}<br><small>Case: {example}. {origins}</small>"
        excess = (wrong - right) / abs(right) if right else np.nan
        size = number(excess, "+,.0%" if abs(excess) > 0.1 else "+.1%")
        rows.append((text, *_numbers(np.array([wrong, right]), claim.decimals), size))
    body = grid(["Erratum", "Wrong", "Right", "Off by"], rows, [False, True, True, True])
    return Markdown(f'<div class="errata">\n\n{body}\n\n</div>')


def _numbers(values: FloatArray, digits: int) -> list[str]:
    return [number(value, f".{digits}f") for value in values]


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def _extra_columns(extras: Extras, digits: int) -> list[tuple[str, list[str]]]:
    return [
        (name, _numbers(values, digits)) for name, values in extras.items() if values is not None
    ]


def _bounds(claim: Claim) -> list[str]:
    """What each size must be, in words."""
    lowest = -np.inf if claim.above is None else claim.above
    highest = np.inf if claim.below is None else claim.below
    lows, highs, _ = np.broadcast_arrays(np.ravel(lowest), np.ravel(highest), claim.labels)
    words = []
    for low, high in zip(lows, highs, strict=True):
        if np.isinf(low) and np.isinf(high):
            words.append("any")
        elif np.isinf(high):
            words.append(f"above {number(low, 'g')}")
        elif np.isinf(low):
            words.append(f"below {number(high, 'g')}")
        else:
            words.append(f"{number(low, 'g')} to {number(high, 'g')}")
    return words


def _table(claim: Claim, columns: list[tuple[str, list[str]]], title: str) -> str:
    """A row for each of the claim's labels. A long one folds, unless it shows an erratum."""
    names, cells = zip(*columns, strict=True)
    rows = zip(map(escape, claim.labels), *cells, strict=True)
    body = grid(
        [escape(name) for name in (claim.unit, *names)], rows, [False] + [True] * len(names)
    )
    if len(claim.labels) <= _FOLD_ABOVE or claim.routine or claim.verdict == "erratum":
        return body
    return (
        f"<details><summary>{len(claim.labels)} values; {title}</summary>\n\n{body}\n\n</details>"
    )
