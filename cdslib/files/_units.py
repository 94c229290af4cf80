"""The units that headings, titles and footnotes name."""

import re
from functools import lru_cache

from cdslib.market._text import plain

_UNITS = {
    "bp": r"(?<![a-z])(?:bps?|basis[ _]?points?)(?![a-z])",
    "percent": r"%|(?<![a-z])(?:per ?cent(?:ages?)?|pct)(?![a-z])",
    "decimal": r"(?<![a-z])(?:decimals?|fraction)(?![a-z])",
}
_ANY_UNIT = re.compile(rf"(?:(?<![a-z])in[ _])?(?:{'|'.join(_UNITS.values())})")
_ABOUT_QUOTES = re.compile(r"spread|cds|quote|unit|premi|rates|yields|values|figures|numbers|data")
_ABOUT_THE_REST = re.compile(r"recover|change|coupon|upfront|hazard|probabilit")
_LEAD_IN = re.compile(r"^\W*(notes?|nb|all)\b")


@lru_cache(maxsize=64)  # each heading is asked several things in a row
def _spaced(text: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:400]))


def units_in(text: str) -> list[str]:
    """The units that a heading or title names. That of a figure, as in "40%", does not count."""
    if not _ANY_UNIT.search(text := _spaced(text)):
        return []
    text = re.sub(r"\d ?(%|bps?\b)", "", text)
    return [unit for unit, pattern in _UNITS.items() if re.search(pattern, text)]


def unit_in(text: str) -> str:
    """The one unit that a heading names, or an empty string."""
    units = units_in(text.removeprefix("BP"))  # the oil company
    return units[0] if len(units) == 1 else ""


def without_unit(text: str) -> str:
    """A heading in lower case, less its unit, with a space between words that were run together."""
    return _ANY_UNIT.sub(" ", _spaced(text))


def is_unit(text: str) -> bool:
    """Whether the text is a unit and nothing else."""
    return len(units_in(text)) == 1 and not re.search(r"\w", without_unit(text))


def unit_in_remarks(remarks: list[str], subject: str) -> str:
    """The one unit that titles or footnotes give to the quotes, or an empty string.

    "Recovery in %" is about something else. So is "interest rates in %", unless the `subject`
    is rates.
    """
    units = set()
    for clause in re.split(r"[,;]|\. ", plain("; ".join(remarks))):
        is_about_quotes = _ABOUT_QUOTES.search(clause) or is_unit(_LEAD_IN.sub("", clause))
        rival = "spread|cds" if subject == "rate" else "interest|yield|risk.?free|discount"
        if is_about_quotes and not (_ABOUT_THE_REST.search(clause) or re.search(rival, clause)):
            units.update(units_in(clause))
    return units.pop() if len(units) == 1 else ""
