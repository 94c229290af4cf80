"""Tenors as people write them."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cdslib._checks import FloatArray
from cdslib.market._words import plain, without_unit

if TYPE_CHECKING:  # it loads pandas
    from cdslib.market._sheet import Cells, Sheet

MAX_YEARS = 100
_YEARS = {"y": 1.0, "m": 1 / 12, "w": 7 / 365, "d": 1 / 365}
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
_PART = re.compile(
    rf"({_NUMBER})[ -]?(y(?:ea)?rs?|y|months?|mths?|mos?|m|weeks?|wks?|w|days?|d)\.? ?"
)
_FILLER = re.compile(r"spreads?|sprd|cds|par|mid|quote|tenor|[()\[\]_:]")


def is_bare(text: str) -> bool:
    """Whether the text is a number with no unit."""
    return re.fullmatch(_NUMBER, plain(text)) is not None


def split(text: str, bare: str = "y") -> tuple[float, float] | None:
    """The months and days in ``5Y``, ``6 months``, ``1Y6M`` or a number of `bare` units."""
    text = " ".join(plain(text).split())
    if len(text) > 40:
        return None
    if text in ("on", "o/n", "overnight"):
        return 0, 1
    text = text + bare if is_bare(text) else text.removeprefix("p")  # ISO 8601 writes P5Y
    if not text or _PART.sub("", text):
        return None
    parts = _PART.findall(text)
    sizes = {unit[0]: float(size.replace(",", ".")) for size, unit in parts}
    if len(sizes) < len(parts):  # 1Y5Y is a forward
        return None
    y, m, w, d = (sizes.get(unit, 0.0) for unit in "ymwd")
    return 12 * y + m, 7 * w + d


def years(text: str, bare: str = "y") -> float | None:
    """As `split`, in years."""
    length = split(text, bare)
    return None if length is None else round(length[0] + length[1] * 12 / 365, 9) / 12


def in_header(text: str) -> str:
    """What is left of a header such as ``Spread5y`` or ``5Y (bp)`` if it is a tenor, or ``""``."""
    rest = " ".join(_FILLER.sub(" ", without_unit(text)).split()).strip("- ")
    if is_bare(rest) and not is_bare(text):  # "Spread 2" numbers a column
        return ""
    return rest if years(rest) is not None else ""


def read_tenors(sheet: Sheet, cells: Cells, header: str) -> FloatArray:
    """Tenors in years. Bare numbers are years, unless `header` says months, weeks or days."""
    stated = re.search(r"year|yr|month|week|day|(?<![a-z])[ym](?![a-z])", plain(header))
    tenors: FloatArray = sheet.parse(cells, partial(_tenor, stated[0][0] if stated else "y"))
    bare = sheet.parse(cells, is_bare, bool)
    if bare.any() and not stated:
        if (tenors[bare] % 3 == 0).all():
            problem = "could be months or years; write tenors with a unit, as in 60M or 5Y"
            sheet.refuse(cells, bare & (tenors > 30), problem)
        sheet.notes.append(f"Tenors with no unit in {sheet.source} are read as years.")
    return tenors


def _tenor(bare: str, text: str) -> float:
    value = years(in_header(text) or text, bare)
    if value is None:
        raise ValueError("is not a tenor; write one as 5Y, 6M or 0.5")
    if not _YEARS["d"] / 2 < value <= MAX_YEARS:
        raise ValueError(
            f"is not a tenor between a day and {MAX_YEARS} years; correct it, or add its unit"
        )
    return value


def label(tenor: float) -> str:
    """A tenor as whole years, months, weeks or days, or ``""`` if it is none of them."""
    # Days are exact. Months get some slack, since a month may be typed as 0.083 or 0.08.
    for unit, slack in (("y", 1e-9), ("m", 1e-9), ("w", 1e-9), ("d", 1e-9), ("m", 0.004)):
        size = np.rint(tenor / _YEARS[unit])
        if size and abs(size * _YEARS[unit] - tenor) <= slack:
            return f"{size:.0f}{unit.upper()}"
    return ""
