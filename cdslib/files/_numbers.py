"""Numbers as people write them: with either decimal mark, a unit, or missing."""

import math
import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.files._hints import Hints
from cdslib.files._sheet import Cells, Sheet
from cdslib.market._text import plain

#: A unit is held as the number of it that make one, and 0 stands for no unit.
PER_ONE = {"": 0.0, "bp": 1e4, "percent": 100.0, "decimal": 1.0}
_SPOKEN = {1e4: "basis points", 100.0: "percent", 1.0: "decimals"}

_MISSING = re.compile(
    r"|-+|—|\.|n[./]?a\.?|n\.?m\.?|nd|nan|null|none|missing|<na>|#n/?a\b.*|#nv|#[\w/]+[!?]"
    r"|\$\$er:.*"  # Datastream's mark
)
_SIMPLE = re.compile(r"\d{1,15}(\.(?:\d{1,2}|\d{4,}))?")
_THREE_DECIMALS = re.compile(r"[0-9]{1,15}\.[0-9]{3}")
_NUMBER = re.compile(r"([+-]?) ?([\d.,][\d.,' ’]*?)(e[+-]?\d+)? ?(%|bps?|)")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ’]\d{{3}})+)(?:[{mark}](\d*))?")
    for mark, group in (".,", ",.")
}
_MARKS = {"": 0, ".": 1, ",": 2}


def is_missing(text: str) -> bool:
    """Whether the text is blank, or a mark for no value such as ``#N/A N/A``."""
    return _MISSING.fullmatch(plain(text)) is not None


def is_number(text: str) -> bool:
    """Whether the text is a number, with or without a unit."""
    return not math.isnan(value_of(text))


def value_of(text: str) -> float:
    """The number in a text, whatever its unit, or NaN."""
    return _number(text)[0]


def _number(text: str) -> tuple[float, float, int, bool]:
    """The value or NaN, its unit, its decimal mark, and whether that could group thousands."""
    if simple := _SIMPLE.fullmatch(text):
        return float(text), 0.0, 1 if simple[1] else 0, False
    if _THREE_DECIMALS.fullmatch(text):
        return float(text), 0.0, 1, _EITHER.fullmatch(text) is not None
    if len(text) <= 60 and (match := _NUMBER.fullmatch(plain(text))):
        sign, digits, exponent, suffix = match.groups("")
        unit = PER_ONE[{"%": "percent", "bps": "bp"}.get(suffix, suffix)]
        either = not exponent and _EITHER.fullmatch(digits) is not None
        for mark in digits[-4] if either else ".,":
            if digits != mark and (form := _FORMS[mark].fullmatch(digits)):
                whole = re.sub(r"\D", "", form[1])
                value = float(f"{sign}0{whole}.{form[2] or 0}{exponent}")
                if math.isfinite(value):
                    return value, unit, _MARKS[mark] * (form[2] is not None), either
    return math.nan, 0.0, 0, False


def read_numbers(
    sheet: Sheet,
    cells: Cells,
    large: bool | NDArray[np.bool_] = False,
    witnesses: Cells | None = None,
) -> tuple[FloatArray, FloatArray]:
    """The value of each cell, or NaN, and the unit written in it. Other text is flagged.

    Where a value may be `large`, the other cells, or any `witnesses`, must show whether 1,234 is
    over a thousand.
    """
    values, units, marks, either = sheet.parse(cells, _number).reshape(-1, 4).T
    words = cells[np.isnan(values)]
    problem = "is not a number; correct it, or leave the cell blank"
    sheet.flag(words, ~sheet.parse(words, is_missing, bool), problem)
    problem = "is a formula with no value; open the file in a spreadsheet and save it"
    sheet.flag(words, sheet.parse(words, lambda text: text.startswith("="), bool), problem)
    doubt = (either == 1) & large & (units != PER_ONE["percent"])
    shown = set(np.unique(marks[~doubt])) - {0}
    if not shown and witnesses is not None:
        shown = set(np.unique(sheet.parse(witnesses, _number).reshape(-1, 4)[:, 2])) - {0}
    whole = bool(((marks == 0) & (values > 0)).any())
    for symbol in ".,":
        mark = _MARKS[symbol]
        open_cells = doubt & (marks == mark)
        # A workbook stores numbers with a point, and a comma-separated file has little choice.
        native = symbol == "." and sheet.delimiter in ("", ",")
        usual = symbol == "." or sheet.delimiter == ";"
        if not open_cells.any() or (native and shown != {_MARKS[","]}):
            continue
        if shown == {mark} or (not shown and usual and not whole):
            continue
        if len(shown) != 1 or native:
            problem = (
                f"is ambiguous, as {symbol!r} may mark decimals or thousands; "
                "drop the thousands separator, or add a fourth decimal"
            )
            sheet.refuse(cells, open_cells, problem)
        values = np.where(open_cells, np.rint(values * 1000), values)
        example = sheet.text(cells[open_cells.argmax()])
        sheet.notes.append(f"The {symbol!r} in numbers such as {example} separates thousands.")
    return values, units


def to_decimals(
    sheet: Sheet,
    cells: Cells,
    numbers: tuple[FloatArray, FloatArray],
    stated: FloatArray,
    hints: Hints,
    guess: Callable[[FloatArray], str],
    subject: str,
) -> FloatArray:
    """Scale by the cell's own unit, else the user's, else the one `stated` for it, else by `guess`.

    `guess` returns an empty string where there is doubt. `subject` goes in messages.
    """
    (values, own), unit, option = numbers, hints.unit, hints.flag("unit")
    quoted = np.abs(values) > 0
    advice = f"give {option} bp, percent or decimal (unit= in Python), or name it in the header"
    units = np.zeros(len(cells))
    for origin, source in (
        ("as their cells say", own),
        ("as asked", np.full(len(cells), PER_ONE[unit or ""])),
        ("as the file's headings say", stated),
    ):
        taken = (units == 0) & (source > 0) & ~np.isnan(values)
        for size in np.unique(source[taken]):
            sheet.notes.append(f"{subject} are read as {_SPOKEN[size]}, {origin}.")
        units[taken] = source[taken]
    if unit and (quoted & (own > 0) & (own != PER_ONE[unit])).any():
        sheet.notes.append(f"The unit asked for, {unit}, does not apply to cells with their own.")
    if unit and (quoted & (own == 0) & (stated > 0) & (stated != PER_ONE[unit])).any():
        sheet.notes.append(f"The unit asked for, {unit}, overrides the one in the headings.")

    is_headed_percent = quoted & (own == 0) & (stated == PER_ONE["percent"])
    if sheet.hides_formats and not unit and is_headed_percent.any() and guess(values) == "decimal":
        problem = (
            "may be formatted as a percentage, which xls and ods do not show; give "
            f"{hints.option('unit', 'decimal')} if it is, or else {option} percent"
        )
        sheet.refuse(cells, is_headed_percent, problem)

    bare = quoted & (units == 0)
    if bare.any():
        sizes = f"{values[bare].min():g} to {values[bare].max():g}"
        if len(others := np.unique(units[quoted & ~bare])):
            # One heading may speak for its neighbours, if their size says the same.
            if (own[quoted] > 0).any() or list(others) != [PER_ONE[guess(values)]]:
                sheet.refuse(cells, bare, f"has no unit, though others have one; {advice}")
        elif not guess(values):
            problem = f"has no unit, and {subject.lower()} of {sizes} leave it in doubt; {advice}"
            distance = np.abs(np.log10(np.abs(values[bare]) / np.median(np.abs(values[bare]))))
            if distance.max() > 1.5:
                odd = sheet.place(cells[bare][distance.argmax()])
                problem += f". First check {odd}, which is far from the rest"
            sheet.refuse(cells, bare, problem)
        units[bare] = size = PER_ONE[guess(values)]
        sheet.notes.append(
            f"{subject} of {sizes} have no unit and are read as {_SPOKEN[size]}; "
            f"{option} overrides this."
        )
    return snap(values / np.maximum(units, 1))


def snap(values: FloatArray) -> FloatArray:
    """Undo the rounding of a change of unit, so that 19.35 bp and 0.1935% are the same float."""
    with np.errstate(over="ignore"):
        short = values.round(10)
    return np.where(np.abs(short - values) <= 4 * np.spacing(np.abs(values)), short, values) + 0.0
