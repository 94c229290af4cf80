"""What the user says about a file, and how a message tells them to say more."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

from cdslib import _checks as check
from cdslib.market._tenors import MAX_YEARS, in_years
from cdslib.market._text import plain

Unit: TypeAlias = Literal["bp", "percent", "decimal"]
Columns: TypeAlias = Mapping[str, str | int | Sequence[str | int]]

UNITS = get_args(Unit)
DATE_ORDERS = ("day", "month")
TENOR_UNITS = ("years", "months", "weeks", "days")
_DETAILS = ("tenor", "date", "currency", "unit", "ignore")
FIELDS = {
    "spread": ("spread", "upfront", "name", "recovery", "coupon", "tier", "clause", *_DETAILS),
    "rate": ("rate", "kind", *_DETAILS),
}
_REPEATABLE = ("spread", "upfront", "rate", "ignore")


class Hints(NamedTuple):
    """The checked options of `read_quotes` or `read_rates`."""

    subject: str
    """What the file holds: ``"spread"`` or ``"rate"``."""
    columns: tuple[tuple[str, str], ...]
    """Pairs of a field and the heading, or number, of its column."""
    tenor: str
    """Of quotes that have none."""
    tenor_unit: str
    """Of tenors that are plain numbers."""
    unit: str | None
    kind: str | None
    date_order: str | None

    def flag(self, name: str) -> str:
        """An option as the command line spells it."""
        if self.subject == "rate":
            return f"--rates-{name}"
        return "--quote-kind" if name == "kind" else f"--{name}"

    def option(self, name: str, value: str = "") -> str:
        """An option for a message, such as ``--tenor 5Y (tenor= in Python)``."""
        keyword = "columns" if name == "column" else name.replace("-", "_")
        return f"{self.flag(name)} {value}".rstrip() + f" ({keyword}= in Python)"

    def column_option(self, field: str, heading: str = "HEADING") -> str:
        """The option that makes a column this field."""
        return self.option("column", f"{field}={quoted(heading)}")

    def asks_for(self, *fields: str) -> bool:
        """Whether the user names a column for any of these fields."""
        return any(field in fields for field, _ in self.columns)

    def field_of(self, heading: str, column: int = -1) -> str:
        """The field given to the column with this heading and index, or an empty string."""
        named = (field for field, asked in self.columns if is_same_heading(asked, heading))
        numbered = (field for field, asked in self.columns if asked == str(column + 1))
        return next(named, "") or next(numbered, "")


def is_same_heading(asked: str, heading: str) -> bool:
    """Whether two headings differ at most in case and spaces."""
    return plain(asked).split() == plain(heading).split()


def quoted(heading: str) -> str:
    """A heading as it would be typed in a shell."""
    return heading if heading.replace("_", "").isalnum() else f'"{heading[:60]}"'


def checked_hints(
    subject: str,
    unit: str | None,
    kind: str | None,
    date_order: str | None,
    tenor: str | float | None,
    columns: Columns | None,
) -> Hints:
    """A reader's arguments as `Hints`."""
    if unit is not None:
        check.choice("unit", unit, UNITS)
    if date_order is not None:
        check.choice("date_order", date_order, DATE_ORDERS)
    pairs = _checked_columns(subject, columns)
    return Hints(subject, pairs, *_checked_tenor(tenor), unit, kind, date_order)


def _checked_columns(subject: str, columns: Columns | None) -> tuple[tuple[str, str], ...]:
    """The argument ``columns`` as pairs of a field and a heading."""
    if not isinstance(columns, Mapping | None):
        raise ValueError(
            f"columns must map fields to headings, as {{{subject!r}: 'Mid'}}; got {columns!r:.60}"
        )
    pairs = []
    for field, given in (columns or {}).items():
        check.choice("each field of columns", field, FIELDS[subject])
        headings = list(given) if isinstance(given, list | tuple) else [given]
        if not all(isinstance(one, str | int) and str(one).strip() for one in headings):
            raise ValueError(f"columns must give {field} a heading or a number; got {given!r:.60}")
        if len(headings) > 1 and field not in _REPEATABLE:
            raise ValueError(f"only one column can be the {field}; got {given!r:.60}")
        pairs += [(field, str(heading).strip()) for heading in headings]
    return tuple(pairs)


def _checked_tenor(tenor: str | float | None) -> tuple[str, str]:
    """The argument ``tenor`` as a length and as a unit. It is at most one of them."""
    if tenor is None:
        return "", ""
    text = plain(str(tenor)).strip()
    if text in TENOR_UNITS:
        return "", text
    if not 0 < (in_years(text) or 0) <= MAX_YEARS:
        raise ValueError(
            f"tenor must be a length such as '5Y' or '6M', of up to {MAX_YEARS} years, or the "
            f"unit of the file's tenors: years, months, weeks or days; got {tenor!r:.60}"
        )
    return str(tenor).strip(), ""
