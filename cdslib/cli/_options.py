"""Options that several commands share."""

from __future__ import annotations

import argparse
import datetime
import math
import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cdslib.cli._output import tell
from cdslib.curves import DiscountCurve
from cdslib.files._options import COMPOUNDING, CURVE_KINDS, DATE_ORDERS, FIELDS, UNITS
from cdslib.market._days import clear_date
from cdslib.market.calendars import CALENDARS

if TYPE_CHECKING:
    from cdslib.files.rates import Rates


def as_typed(subject: str, keyword: str, value: Any) -> str:
    """The option that stands for a keyword of the reader of spreads or of rates."""
    name = {"columns": "column"}.get(keyword, keyword.replace("_", "-"))
    if subject == "rate" and name != "currency":
        name = f"rates-{name}"
    elif name == "kind":
        name = "quote-kind"
    if keyword == "columns":
        lists = {field: [each] if isinstance(each, str) else each for field, each in value.items()}
        return " ".join(f"--{name} {f}={shlex.quote(text)}" for f in lists for text in lists[f])
    if keyword == "coupon":
        value = f"{1e4 * value:g}"
    return f"--{name}" if value is True else f"--{name} {shlex.quote(str(value))}"


def _fraction(text: str, low: float, high: float, advice: str) -> float:
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        value = high
    if not low <= value < high:
        raise argparse.ArgumentTypeError(f"{advice}; got {text!r}")
    return value


def rate(text: str) -> float:
    """An interest rate on the command line: ``0.015`` or ``1.5%``."""
    advice = "write 1.5% as 0.015 or 1.5%, and a rate of 50% or more with its % sign"
    return _fraction(text, -0.5, 2.0 if text.endswith("%") else 0.5, advice)


def recovery(text: str) -> float:
    """A recovery rate on the command line: ``0.4`` or ``40%``."""
    return _fraction(text, 0.0, 1.0, "must be at least 0 and below 1 (write 40% as 0.4 or 40%)")


def date(text: str) -> datetime.date:
    """A date on the command line, in any spelling that can mean only one."""
    if found := clear_date(text):
        return found
    raise argparse.ArgumentTypeError(f"write a date as 2014-06-24; got {text!r}")


def number(low: float, high: float, advice: str, unit: str = "") -> Callable[[str], float]:
    """A reader of numbers from `low` to below `high`, which may end in their `unit`."""

    def read(text: str) -> float:
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3}){2,}", text):  # one comma could mark decimals
            text = text.replace(",", "")
        try:
            value = float(text.lower().removesuffix(unit))
        except ValueError:
            value = math.nan
        if not low <= value < high:
            raise argparse.ArgumentTypeError(f"{advice}; got {text!r}")
        return value

    return read


def basis_points(high: float, advice: str) -> Callable[[str], float]:
    """A reader of basis points below `high`, which takes a bare fraction of one for a decimal."""
    read_number = number(0, high, advice, "bp")

    def read(text: str) -> float:
        value = read_number(text)
        if 0 < value < 1 and not text.lower().endswith("bp"):
            raise argparse.ArgumentTypeError(
                f"give basis points: {1e4 * value:g} for {100 * value:g}% a year, "
                f"or {text}bp if so little is meant; got {text!r}"
            )
        return value

    return read


#: A running coupon.
coupon = basis_points(1e4, "give basis points from 0 to below 10000, as 100")


def add_calendar_options(add: Callable[..., object]) -> None:
    """Add ``--calendar`` and ``--holidays``, given a group's ``add_argument``."""
    add(
        "--calendar",
        type=lambda text: text.upper() if text.upper() in CALENDARS else text.lower(),
        choices=(*CALENDARS, "none", "auto"),
        default="auto",
        help="ISDA's holiday calendar (default: by the currency and the trade date)",
    )
    add(
        "--holidays",
        type=lambda text: [date(day) for day in text.split(",")],
        action="extend",
        default=[],
        metavar="DATE,...",
        help="further days that delay coupons and the settlement, as 2024-07-04,2024-12-25",
    )


def add_rate_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--rate`` and ``--rates``, one of which is required, and their details."""
    group = parser.add_argument_group("discounting (give --rate or --rates)")
    source = group.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--rate", type=rate, help="one continuously compounded rate: 0.015 or 1.5%%"
    )
    source.add_argument(
        "--rates",
        type=Path,
        metavar="FILE",
        help="a file with a tenor a row, or a date a row and tenors across",
    )
    add = group.add_argument
    add(
        "--rates-kind",
        choices=CURVE_KINDS,
        help="overrides the file: overnight-index swaps, deposits up to a year and swaps "
        "beyond, par yields, zero rates or discount factors",
    )
    add(
        "--rates-compounding",
        choices=COMPOUNDING,
        help="default: continuous for zero rates, semiannual for par yields",
    )
    add(
        "--rates-reuse",
        action="store_true",
        help="let the rates serve quotes of another month or currency",
    )
    add_file_options(add, "rate")


def add_file_options(add: Callable[..., object], subject: str) -> None:
    """Add the options that say how to read a file of spreads or of rates."""
    prefix = "--rates-" if subject == "rate" else "--"
    add(f"{prefix}sheet", metavar="NAME", help="of a workbook (default: the only one that suits)")
    add(
        f"{prefix}column",
        type=_column_reader(FIELDS[subject]),
        action="append",
        metavar="FIELD=HEADING",
        help="repeatable; HEADING may be a number, or '*' for all the others; "
        f"FIELD is one of {', '.join(FIELDS[subject])}",
    )
    add(
        f"{prefix}tenor",
        metavar="TENOR",
        help=f"of {subject}s that have none, as 5Y; or the unit of the file's tenors, as months",
    )
    add(f"{prefix}unit", choices=UNITS, help=f"of the {subject}s, if the file does not say")
    add(f"{prefix}date-order", choices=DATE_ORDERS, help="which comes first in 06/10/2015")


def _column_reader(fields: tuple[str, ...]) -> Callable[[str], tuple[str, str]]:
    def read(text: str) -> tuple[str, str]:
        field, _, heading = text.partition("=")
        if field.strip().lower() not in fields or not heading.strip():
            raise argparse.ArgumentTypeError(
                f"write FIELD=HEADING, where FIELD is one of {', '.join(fields)}; got {text!r}"
            )
        return field.strip().lower(), heading

    return read


def columns(pairs: list[tuple[str, str]] | None) -> dict[str, list[str]]:
    """The readers' argument ``columns``, from a repeated option."""
    found: dict[str, list[str]] = {}
    for field, heading in pairs or ():
        found.setdefault(field, []).append(heading)
    return found


def read_discount(args: argparse.Namespace) -> DiscountCurve | Rates:
    """The flat curve of ``--rate``, or the quotes of ``--rates``, whose notes are told."""
    if args.rates is None:
        for name, value in vars(args).items():
            if name.startswith("rates_") and value:
                raise ValueError(
                    f"--{name.replace('_', '-')} goes with --rates; --rate is one continuously "
                    "compounded rate, written as 0.015 or 1.5%"
                )
        return DiscountCurve.flat(args.rate, allow_large=True)  # a large one had its % sign
    from cdslib.files.rates import read_rates  # loads pandas

    rates = read_rates(
        args.rates,
        args.rates_unit,
        kind=args.rates_kind,
        sheet=args.rates_sheet,
        compounding=args.rates_compounding,
        date_order=args.rates_date_order,
        tenor=args.rates_tenor,
        columns=columns(args.rates_column),
        currency=args.currency,
        reuse=args.rates_reuse,
    )
    for note in rates.notes:
        tell("note", note)
    return rates
