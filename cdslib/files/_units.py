"""The units that headings, titles and footnotes name."""

import re
from functools import lru_cache

from cdslib.market._text import plain

#: PCPA is the ECB's code for percent per annum.
_UNITS = {
    "bp": r"(?<![a-z])(?:bps?|basis[ _]?points?)(?![a-z])",
    "percent": r"%|(?<![a-z])(?:per ?cent(?:ages?)?|pct|pcpa)(?![a-z])",
    "decimal": r"(?<![a-z])(?:decimals?|fraction)(?![a-z])",
}
_ANY_UNIT = re.compile(rf"(?:(?<![a-z])in[ _])?(?:{'|'.join(_UNITS.values())})")
#: A quick first test, since a file may have a hundred thousand headings.
_PART_OF_A_UNIT = re.compile("bp|basis|%|cent|pct|pcpa|decimal|fraction")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ABOUT_QUOTES = re.compile(r"spread|cds|quote|unit|premi|rates|yields|values|figures|numbers|data")
_ABOUT_THE_REST = re.compile(r"recover|change|coupon|upfront|hazard|probabilit")
_PADDING = re.compile(r"^\W*(notes?|nb|all)\b|per (annum|year)|\bp\.?a\b|(?<=percentage) points")


@lru_cache(maxsize=64)  # each heading is asked several things in a row
def _spaced(text: str) -> str:
    return plain(_CAMEL_CASE.sub(" ", text[:400]))


def units_in(text: str) -> list[str]:
    """The units that a heading or title names. That of a figure, as in "40%", does not count."""
    if not _PART_OF_A_UNIT.search(text := _spaced(text)):
        return []
    text = re.sub(r"\d ?(%|bps?\b)", "", text)
    return [unit for unit, pattern in _UNITS.items() if re.search(pattern, text)]


def unit_in(text: str) -> str:
    """The one unit that a heading names, or an empty string."""
    units = units_in(text)
    return units[0] if len(units) == 1 else ""


def after_bp(text: str) -> str:
    """A heading less a leading BP, which is the oil company and not a unit."""
    return text[2:].strip() if text.startswith("BP") and not text[2:3].isalpha() else text


def without_unit(text: str) -> str:
    """A heading in lower case, less its unit, with a space between words that were run together."""
    text = _spaced(text)
    return _ANY_UNIT.sub(" ", text) if _PART_OF_A_UNIT.search(text) else text


def is_unit(text: str) -> bool:
    """Whether the text is a unit and nothing else."""
    return len(units_in(text)) == 1 and not re.search(r"\w", without_unit(text))


def unit_in_remarks(remarks: list[str], subject: str) -> str:
    """The one unit that titles or footnotes give to the quotes, or an empty string.

    "Recovery in %" is about something else. So is "interest rates in %", unless the `subject`
    is rates.
    """
    units = set()
    for clause in _clauses(remarks):
        is_about_quotes = _ABOUT_QUOTES.search(clause) or is_unit(_PADDING.sub("", clause))
        rival = "spread|cds" if subject == "rate" else "interest|yield|risk.?free|discount"
        if is_about_quotes and not (_ABOUT_THE_REST.search(clause) or re.search(rival, clause)):
            units.update(units_in(clause))
    return units.pop() if len(units) == 1 else ""


def mentions_percent(remarks: list[str]) -> bool:
    """Whether a remark says percent, and is not about recoveries or the like alone."""
    return any(
        "percent" in units_in(clause) and ("spread" in clause or not _ABOUT_THE_REST.search(clause))
        for clause in _clauses(remarks)
    )


def _clauses(remarks: list[str]) -> list[str]:
    return re.split(r"[,;]|\. ", plain("; ".join(remarks)))
