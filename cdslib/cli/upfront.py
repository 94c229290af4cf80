"""``cdslib upfront``: one trade's quoted spread, upfront and risks by the ISDA standard model."""

from __future__ import annotations

import argparse
import json
import math
from typing import Any

from cdslib.cli import _options
from cdslib.cli._output import tell
from cdslib.curves import DiscountCurve
from cdslib.market import StandardCds
from cdslib.market.calendars import calendar_note, standard_calendar
from cdslib.market.discounting import CURRENCIES

#: Each result's key, label in the table, format there, and meaning.
_FIELDS = [
    ("trade_date", "Trade date", "", "as given"),
    ("maturity", "Maturity", "", "last day of protection"),
    ("settlement_date", "Settlement date", "", "three business days after the trade"),
    ("currency", "Currency", "", "as given, or the rate file's"),
    ("calendar", "Calendar", "", "TYO, NYM, or none for weekends only"),
    ("notional", "Notional", "z,.2f", "as given"),
    ("coupon_bp", "Coupon (bp)", "zg", "as given"),
    ("recovery", "Recovery", "zg", "as a fraction"),
    ("spread_bp", "Quoted spread (bp)", "z.4f", "quoted spread, in basis points"),
    ("points", "Points upfront (%)", "z.6f", "clean upfront, in percent of notional"),
    ("price", "Price", "z.6f", "100 less the points"),
    ("clean_upfront", "Clean upfront", "z,.2f", "amount; positive if the buyer pays"),
    ("accrued_days", "Accrued days", "d", "from the last coupon date, with the trade date"),
    ("accrued", "Accrued", "z,.2f", "amount the seller refunds; never negative"),
    (
        "cash_settlement",
        "Cash settlement",
        "z,.2f",
        "clean_upfront less accrued; the buyer pays it",
    ),
    ("spread_dv01", "Spread DV01", "z,.2f", "buyer's gain if the spread rises by 1 bp"),
    ("ir_dv01", "IR DV01", "z,.2f", "buyer's gain if every interest rate rises by 1 bp"),
    ("recovery_01", "Recovery 01", "z,.2f", "buyer's gain if the recovery rises by 0.01"),
    ("jump_to_default", "Jump to default", "z,.2f", "buyer's gain on default at once"),
    ("default_probability", "Default probability", "z.4f", "by maturity, as a fraction"),
]

_EPILOG = """\
results, by JSON key (amounts and gains are in the currency of the notional):
{fields}

example:
  cdslib upfront --trade-date 2014-06-24 --maturity 5Y --spread 160 \\
      --coupon 100 --rate 0.018
"""


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "upfront",
        help="convert between a quoted spread and an upfront, with the risks",
        description="Convert between the quoted spread and the upfront of a standard CDS by the\n"
        "ISDA standard model, seen by the buyer of protection.",
        epilog=_EPILOG.format(fields="\n".join(f"  {f[0]:<21}{f[3]}" for f in _FIELDS)),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    trade = parser.add_argument_group("trade")
    trade.add_argument(
        "--trade-date", type=_options.date, required=True, metavar="DATE", help="as 2014-06-24"
    )
    trade.add_argument(
        "--maturity",
        required=True,
        metavar="DATE|TENOR",
        help="a 20 March, June, September or December, as 2019-09-20, or a tenor, as 5Y",
    )
    trade.add_argument(
        "--coupon",
        type=_options.coupon,
        required=True,
        metavar="BP",
        help="running coupon in basis points, usually 100 or 500",
    )
    trade.add_argument(
        "--recovery", type=_options.recovery, default=0.4, help="0.4 or 40%% (default: 0.4)"
    )
    trade.add_argument(
        "--notional",
        type=_options.number(1e-18, 1e18, "give a positive amount below 1e18, as 1e7 or 10000000"),
        default=1e7,
        help="a positive amount (default: 1e7)",
    )
    trade.add_argument(
        "--currency",
        type=str.upper,
        choices=list(CURRENCIES),
        help="sets the calendar and how --rates accrue (default: the rate file's, or else USD)",
    )
    _options.add_calendar_options(trade.add_argument)
    group = parser.add_argument_group("quote (give --spread or --points)")
    quote = group.add_mutually_exclusive_group(required=True)
    quote.add_argument(
        "--spread",
        type=_options.basis_points(math.inf, "give basis points, zero or more, as 160"),
        metavar="BP",
        help="quoted spread in basis points",
    )
    quote.add_argument(
        "--points",
        type=_options.number(-1e6, 1e6, "give a percentage of notional, as 2.5 or -1.6", "%"),
        metavar="PERCENT",
        help="clean upfront in percent of notional; negative if the seller pays",
    )
    _options.add_rate_options(parser)
    parser.add_argument(
        "--format",
        choices=("table", "json"),
        default="table",
        help="json has full precision (default: table)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Value the trade and print it."""
    results = _results(args)
    if args.format == "json":
        print(json.dumps({key: results[key] for key, *_ in _FIELDS}, indent=2, allow_nan=False))
    else:
        for key, label, style, _ in _FIELDS:
            print(f"{label:<20}{format(results[key], style):>16}")
        print("Positive upfront and cash are paid by the buyer; risks are the buyer's gains.")
    return 0


def _results(args: argparse.Namespace) -> dict[str, Any]:
    discount, currency = _options.read_discount(args), args.currency or "USD"
    if not isinstance(discount, DiscountCurve):
        currency = args.currency or discount.currency or currency
        for note in discount.mismatches([args.trade_date], [currency]):
            tell("note", note)
        discount = discount.curve(args.trade_date, currency)
    calendar = None if args.calendar == "none" else args.calendar
    if calendar == "auto":
        calendar = standard_calendar(currency, args.trade_date)
        if calendar:
            tell("note", calendar_note(calendar))
    terms = args.coupon / 1e4, args.recovery, args.notional
    cds = StandardCds(
        args.trade_date,
        args.maturity,
        *terms,
        calendar=calendar,
        holidays=args.holidays,
        allow_large=True,  # the options have their units
    )
    if args.points is None:
        spread_bp, upfront = args.spread, float(cds.upfront(discount, args.spread / 1e4))
        points = 100 * upfront / args.notional
    else:
        points, upfront = args.points, args.points * args.notional / 100
        spread_bp = 1e4 * float(cds.quoted_spread(discount, upfront))
    risks = cds.risks(discount, spread_bp / 1e4)
    return {
        "trade_date": str(cds.trade_date),
        "maturity": str(cds.maturity),
        "settlement_date": str(cds.settlement_date),
        "currency": currency,
        "calendar": calendar or "none",
        "notional": args.notional,
        "coupon_bp": args.coupon,
        "recovery": args.recovery,
        "spread_bp": spread_bp,
        "points": points,
        "price": 100 - points,
        "clean_upfront": upfront,
        "accrued_days": int(cds.accrued_days),
        "accrued": float(cds.accrued),
        "cash_settlement": float(cds.cash_settlement(upfront)),
        **{name: float(risk) for name, risk in risks._asdict().items()},
        "default_probability": float(cds.default_probability(discount, spread_bp / 1e4)),
    }
