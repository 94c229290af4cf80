"""What each cell is: a number, a date, a tenor, a gap or text."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.market import _days, _tenors

BLANK, GAP, NUMBER, TENOR, DATE, TEXT = range(6)
#: The units that a number may carry, after none at all.
CELL_UNITS = ("", "bp", "percent", "decimal")

_PLAIN = re.compile(r"-?\d+(?:\.(?:\d\d?|\d{4,}))?")  # no mark in it could separate thousands
_NUMBER = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ]*?)(e[-+]?\d+)? ?(%|bps?)?", re.IGNORECASE)
#: For each decimal mark, the digits that it allows.
_DIGITS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d*)?"),
}
_GAP = re.compile(
    r"n\.?/?a\.?|n/?d|n/?c|nan|nat|null|none|<na>|[-—:.]+"
    r"|#n/a.*|#[a-z/0]+[!?]|#(?:error|na|nv)|\$\$er.*",
    re.IGNORECASE,
)
_TYPOGRAPHY = str.maketrans("−–’", "--'", "\u200b\u200c\u200d\u200e\u200f\ufeff")


class Cells(NamedTuple):
    """The distinct cells of a file. The first is the blank."""

    texts: NDArray[np.object_]
    kinds: NDArray[np.int8]
    numbers: FloatArray
    """Shape (cells, 2): the value if the decimal mark is a point, and if a comma. NaN is none."""
    units: NDArray[np.int8]
    """Of a number that carries one, as its place in `CELL_UNITS`."""

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Cells":
        tidied = list(map(tidy, texts))
        found = np.fromiter(map(_read, tidied), (float, 4), len(tidied))
        kinds, units = found[:, [0, 3]].T.astype(np.int8)
        return cls(np.array(tidied, dtype=object), kinds, found[:, 1:3], units)

    def values(self, separator: str) -> FloatArray:
        """Each number. One such as 1,234 follows the others, or is NaN if they do not decide."""
        point, comma = self.numbers.T
        has_points = (np.isnan(comma) & ~np.isnan(point)).any()
        has_commas = (np.isnan(point) & ~np.isnan(comma)).any()
        values = np.where(np.isnan(point), comma, point)
        doubtful = np.flatnonzero(np.abs(point - comma) > 0)
        if has_commas and not has_points:
            values[doubtful] = comma[doubtful]
        elif has_commas or not has_points:
            # With no other sign, a comma marks decimals between semicolons, and a point elsewhere.
            usual, other = (comma, point) if separator == ";" else (point, comma)
            is_usual = (np.abs(usual) < np.abs(other)) & ~has_commas
            values[doubtful] = np.where(is_usual, usual, np.nan)[doubtful]
        return values


def tidy(text: str) -> str:
    """The text with plain characters and single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return "" if text.startswith("Unnamed: ") else " ".join(text.split())  # pandas's blank


def _read(text: str) -> tuple[int, float, float, int]:
    """The kind of a cell, its two values and its unit."""
    if _PLAIN.fullmatch(text) and len(text) < 300:
        return NUMBER, float(text), np.nan if "." in text else float(text), 0
    if len(text) < 60 and (match := _NUMBER.fullmatch(text)):
        point, comma = _value(match, "."), _value(match, ",")
        unit = 0 if not match[4] else 2 if match[4] == "%" else 1
        if unit == 2 and abs(point - comma) > 0:  # a percentage has no thousands
            point = comma = min(point, comma, key=abs)
        if not (np.isnan(point) and np.isnan(comma)):
            return NUMBER, point, comma, unit
    return _kind_of_text(text), np.nan, np.nan, 0


def _value(match: re.Match[str], mark: str) -> float:
    sign, digits, exponent, _ = match.groups("")
    if not _DIGITS[mark].fullmatch(digits):
        return np.nan
    whole, _, fraction = digits.partition(mark)
    value = float(f"{sign}{re.sub(r'[^0-9]', '', whole) or 0}.{fraction}{exponent}")
    return value if np.isfinite(value) else np.nan


def _kind_of_text(text: str) -> int:
    if not text:
        return BLANK
    if text.startswith("="):  # a formula with no saved value stands for a number that we lack
        return NUMBER
    if _GAP.fullmatch(text):
        return GAP
    if _days.SHAPE.fullmatch(text):
        return DATE
    could_be_a_tenor = text[0] in ("YyMm" if text[-1].isdigit() else "0123456789.oOpP")  # quickly
    return TENOR if could_be_a_tenor and _tenors.split(text) else TEXT


def snap(values: FloatArray) -> FloatArray:
    """Undo the rounding of a change of unit, so that 19.35 bp and 0.1935% are the same float."""
    with np.errstate(over="ignore"):
        short = values.round(10)
    return np.where(np.abs(short - values) <= 4 * np.spacing(np.abs(values)), short, values) + 0.0
