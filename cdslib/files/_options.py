"""What the user says about a file, and how a question tells them to say more."""

from collections.abc import Iterable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from cdslib import _checks as check
from cdslib.market._tenors import MAX_YEARS, in_years
from cdslib.market.credit_curve import QUOTE_KINDS

Unit: TypeAlias = Literal["bp", "percent", "decimal"]
Columns: TypeAlias = Mapping[str, str | int | Sequence[str | int]]
Subject: TypeAlias = Literal["spread", "rate"]

UNITS = get_args(Unit)
DATE_ORDERS = ("day", "month")
TENOR_UNITS = ("years", "months", "weeks", "days")
CONVENTIONS = ("idealised", "isda")
CURVE_KINDS = ("ois", "swap", "par", "zero", "discount")
#: Times a year.
COMPOUNDING = {"continuous": None, "annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}

_SHARED = ("tenor", "date", "currency", "unit", "ignore")
FIELDS = {
    "spread": ("spread", "upfront", "name", "recovery", "coupon", "tier", "clause", *_SHARED),
    "rate": ("rate", "kind", *_SHARED),
}
#: The fields of the numbers themselves.
VALUES = ("spread", "upfront", "rate")
#: In place of a heading: every column of numbers that has no other field.
OTHERS = "*"

#: How a message spells a keyword and its value. The command line puts its own way here.
SPELLING = ContextVar("spelling", default=lambda subject, keyword, value: f"{keyword}={value!r}")


class NoTableError(ValueError):
    """A sheet has no table of what is sought, as against one that is faulty or in doubt."""


class Options(NamedTuple):
    """The checked options of `read_quotes` or `read_rates`."""

    subject: Subject
    columns: Mapping[str, list[str]]
    """For a field, the headings or numbers of its columns."""
    tenor: str
    """Of numbers that have none."""
    tenor_unit: str
    """Of tenors that are plain numbers."""
    sheet: str | None
    unit: str | None
    kind: str | None
    date_order: str | None
    currency: str | None = None
    compounding: str | None = None

    def advice(self, *answers: Mapping[str, Any]) -> str:
        """Tell the user to add one of these sets of options to their own."""
        spelt = []
        for answer in answers:
            if columns := answer.get("columns"):  # a keyword can be given only once
                ignored = [*self.columns.get("ignore", []), *columns.get("ignore", [])]
                columns = {**self.columns, **columns, "ignore": ignored}
                answer = {"columns": {f: h if h[1:] else h[0] for f, h in columns.items() if h}}
            spelt.append(spell(self.subject, **answer))
        return f"give {', or '.join(spelt)}"


def spell(subject: Subject, **options: Any) -> str:
    """One keyword of a reader, as it is typed in Python or else in the shell."""
    ((keyword, value),) = options.items()
    return str(SPELLING.get()(subject, keyword, value))


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items, for a message."""
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def checked_options(
    subject: Subject, columns: Columns | None, tenor: object, sheet: object, **choices: Any
) -> Options:
    kinds = CURVE_KINDS if subject == "rate" else QUOTE_KINDS
    allowed = {"unit": UNITS, "date_order": DATE_ORDERS, "compounding": COMPOUNDING, "kind": kinds}
    for keyword in (each for each in allowed if choices.get(each) is not None):
        check.choice(keyword, choices[keyword], tuple(allowed[keyword]))
    title = None if sheet is None else str(sheet)
    headings, (length, tenor_unit) = _checked_columns(subject, columns), _checked_tenor(tenor)
    return Options(subject, headings, length, tenor_unit, title, **choices)


def _checked_columns(subject: Subject, columns: Columns | None) -> dict[str, list[str]]:
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must map fields to headings; got {columns!r:.60}")
    checked = {}
    for field, given in (columns or {}).items():
        check.choice("each field of columns", field, FIELDS[subject])
        headings = list(given) if isinstance(given, list | tuple) else [given]
        if not all(isinstance(one, str | int) and str(one).strip() for one in headings):
            raise ValueError(f"columns must give {field} a heading or a number; got {given!r:.60}")
        checked[field] = [str(heading).strip() for heading in headings]
    return checked


def _checked_tenor(tenor: object) -> tuple[str, str]:
    """The argument ``tenor`` as a length and as a unit. It is at most one of them."""
    if tenor is None:
        return "", ""
    text = str(tenor).strip()
    if text.lower() in TENOR_UNITS:
        return "", text.lower()
    if not 0 < (in_years(text) or 0) <= MAX_YEARS:
        lengths = f"a length such as '5Y', of up to {MAX_YEARS} years"
        raise ValueError(f"tenor must be {lengths}, or one of {TENOR_UNITS}; got {tenor!r:.60}")
    return text, ""
