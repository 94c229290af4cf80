"""Tenors as people write them."""

from __future__ import annotations

import re

from cdslib.market._text import plain

MAX_YEARS = 100
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
_BARE = re.compile(_NUMBER)
#: The spellings of years, months, weeks and days.
TIME_UNIT = r"y(?:ea)?rs?|y|months?|mths?|mos?|m|weeks?|wks?|w|days?|d"
_PART = re.compile(rf"({_NUMBER})[ -]?({TIME_UNIT})\.? ?")


def is_bare(text: str) -> bool:
    """Whether the text is a number with no unit."""
    return _BARE.fullmatch(plain(text)) is not None


def split(text: str, bare: str = "y") -> tuple[float, float] | None:
    """The months and days in ``5Y``, ``6 months``, ``1Y6M`` or a number of `bare` units."""
    text = " ".join(plain(text).split())
    if len(text) > 40:
        return None
    if text in ("on", "o/n", "overnight"):
        return 0, 1
    text = re.sub(r"^(year|month) (\d+)$", r"\2 \1", text)
    text = text + bare if is_bare(text) else text.removeprefix("p")  # ISO 8601 writes P5Y
    if not text or _PART.sub("", text):
        return None
    parts = _PART.findall(text)
    sizes = {unit[0]: float(size.replace(",", ".")) for size, unit in parts}
    if len(sizes) < len(parts):  # 1Y5Y is a forward
        return None
    y, m, w, d = (sizes.get(unit, 0.0) for unit in "ymwd")
    return 12 * y + m, 7 * w + d


def in_years(text: str) -> float | None:
    """As `split`, in years of 365 days."""
    length = split(text)
    return None if length is None else length[0] / 12 + length[1] / 365
