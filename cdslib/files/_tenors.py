"""The tenors in the cells and headings of a file."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.files._headings import numbered_tenor, read_heading
from cdslib.files._hints import Hints
from cdslib.files._sheet import NOWHERE, Cells, Sheet
from cdslib.files._table import Table
from cdslib.files._units import without_unit
from cdslib.market._tenors import MAX_YEARS, TIME_UNIT, is_bare, split
from cdslib.market._text import plain

_YEARS = {"y": 1.0, "m": 1 / 12, "w": 7 / 365, "d": 1 / 365}
_UNIT = rf"jahre?|monate?|mois|meses|{TIME_UNIT}"
_UNIT_INSIDE = re.compile(rf"year|yr|month|week|day|(?<![a-z])(?:{_UNIT})(?![a-z])")
_REMARK = re.compile(
    r"\b(?:tenors?|maturit(?:y|ies)|terms?) (?:are |is )?\(?in (months|weeks|days)"
)


def years(text: str, bare: str = "y") -> float | None:
    """As `split`, in years."""
    length = split(text, bare)
    return None if length is None else round(length[0] + length[1] * 12 / 365, 9) / 12


def unit_letter(text: str, inside: bool = False) -> str:
    """The y, m, w or d of a unit of time, which may stand `inside` a heading, or else ``""``."""
    text = without_unit(text).strip()
    found = _UNIT_INSIDE.search(text) if inside else re.fullmatch(_UNIT, text)
    return found[0][0].replace("j", "y") if found else ""


def with_stated_unit(hints: Hints, table: Table) -> Hints:
    """The options, with the unit of plain tenors from a remark such as "Maturities in months"."""
    stated = _REMARK.search(plain("; ".join(table.titles + table.footnotes)))
    if hints.tenor or hints.tenor_unit or not stated:
        return hints
    table.sheet.notes.append(f"Tenors with no unit are read as {stated[1]}, as the file says.")
    return hints._replace(tenor_unit=stated[1])


def read_tenors(
    sheet: Sheet, cells: Cells, unit_cells: Cells, hints: Hints, *, may_have_names: bool
) -> FloatArray:
    """Tenors in years, or zero.

    A plain number takes the unit that the user gives, or else the one named in its `unit_cells`,
    or else years. Quotes with no tenor take the user's.
    """
    has_none = cells == NOWHERE
    if hints.tenor:
        plural = "rates" if hints.subject == "rate" else "quotes"
        whose = f"All the {plural}" if has_none.all() else f"{plural.title()} with no tenor"
        sheet.notes.append(
            f"{whose} are read as {hints.tenor}, as asked."
            if has_none.any()
            else "The file's own tenors are used, and not the one asked for."
        )
    tenors = np.full(len(cells), years(hints.tenor) if hints.tenor else np.nan)
    cells, unit_cells = cells[~has_none], unit_cells[~has_none]

    def number_in(text: str) -> str:
        return numbered_tenor(text) if hints.tenor_unit and may_have_names else ""

    def length(text: str) -> float:
        heading = read_heading(text)
        tenor = heading.tenor or number_in(text)
        value = years(tenor) if may_have_names or not heading.is_foreign else None
        if value is None:
            raise ValueError(
                "is not a tenor; write one as 5Y, 6M or 0.5, delete its row, or name another "
                f"column with {hints.column_option('tenor')}"
            )
        return value

    def size(text: str) -> float:
        return _YEARS.get(hints.tenor_unit[:1] or unit_letter(text, inside=True), np.nan)

    own: FloatArray = sheet.parse(cells, length)
    bare = sheet.parse(cells, lambda text: is_bare(number_in(text) or text), bool)
    sizes = sheet.parse(unit_cells, size)
    if (open_ := bare & np.isnan(sizes)).any():
        if _turns_to_years(pd.unique(own[open_])):
            problem = (
                "could be months or years, as the tenors seem to start in months and go on in "
                "years; write each with its unit, as in 6M and 2Y. Only if all share one, give "
                + hints.option("tenor", "months or years")
            )
            sheet.refuse(cells, open_, problem)
        if _could_be_months(pd.unique(own[open_])):
            problem = (
                "could be months or years; write tenors with a unit, as in 60M or 5Y, or give "
                + hints.option("tenor", "months, years or days")
            )
            sheet.refuse(cells, open_ & (own == own[open_].max()), problem)
        sheet.notes.append(f"Tenors with no unit in {sheet.source} are read as years.")
    # Rounding in months, as `years` does, makes 6 months and 0.5 years the same float.
    own = np.where(bare & ~open_, np.round(12 * own * sizes, 9) / 12, own)
    problem = (
        f"is not a tenor between a day and {MAX_YEARS} years; correct it, or give its unit with "
        + hints.option("tenor", "months or days")
    )
    sheet.refuse(cells, (own != 0) & ~((own > _YEARS["d"] / 2) & (own <= MAX_YEARS)), problem)
    tenors[~has_none] = own
    return tenors


def without_time_zero(sheet: Sheet, cells: Cells, tenors: FloatArray) -> NDArray[np.bool_]:
    """Which tenors are above zero. Many tables start with a line for today."""
    is_zero = tenors == 0
    if is_zero.all():
        raise sheet.error(cells[0], f"is not a tenor between a day and {MAX_YEARS} years")
    if is_zero.any():
        sheet.notes.append(
            f"The tenor of zero at {sheet.place(cells[is_zero.argmax()])} is skipped."
        )
    return ~is_zero


def _turns_to_years(numbers: FloatArray) -> bool:
    """Whether plain numbers, in the file's order, run like 1, 3, 6, 2, 5."""
    falls = np.flatnonzero(np.diff(numbers) < 0)
    if (numbers % 1).any() or falls.size != 1:
        return False
    return bool(numbers[falls[0]] in (6, 9, 12, 18) and numbers.size - falls[0] > 2)


def _could_be_months(numbers: FloatArray) -> bool:
    """Whether plain numbers look more like months than years."""
    if (numbers % 1).any():
        return False
    if numbers.max() > 30:
        return bool((numbers[numbers > 12] % 3 == 0).all())
    return bool(np.isin(numbers, (12, 18, 24)).any() and (numbers[numbers > 3] % 3 == 0).all())


def label(tenor: float, may_be_rounded: bool = True) -> str:
    """A tenor as whole years, months, weeks or days, or ``""`` if it is none of them."""
    exact = [(unit, 1e-9) for unit in "ymwd"]
    # A month may be typed as 0.083 or 0.08, a week as 0.019, and a day as 0.0028.
    rounded = [("m", 0.004), ("w", 0.001), ("d", 0.0003)] if tenor < 0.25 else [("m", 0.004)]
    for unit, slack in [*exact, *rounded] if may_be_rounded else exact:
        size = np.rint(tenor / _YEARS[unit])
        if size and abs(size * _YEARS[unit] - tenor) <= slack:
            return f"{size:.0f}{unit.upper()}"
    return ""
