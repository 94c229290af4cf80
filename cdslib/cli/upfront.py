"""``cdslib upfront``: one trade's quoted spread, upfront and risks by the ISDA standard model."""

from __future__ import annotations

import argparse
import json
import math
import re
from collections.abc import Callable
from typing import Any

from cdslib.cli import _options
from cdslib.cli._output import tell
from cdslib.market import StandardCds
from cdslib.market.discounting import CURRENCIES
from cdslib.market.rates import Rates

#: Each result's key, label in the table, format there, and meaning.
_FIELDS = [
    ("trade_date", "Trade date", "", "as given"),
    ("maturity", "Maturity", "", "last day of protection"),
    ("settlement_date", "Settlement date", "", "three weekdays after the trade"),
    ("currency", "Currency", "", "as given, or the rate file's"),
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


def _number(low: float, high: float, advice: str, unit: str = "") -> Callable[[str], float]:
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
        type=_number(0, 1e4, "give basis points from 0 to below 10000, as 100", "bp"),
        required=True,
        metavar="BP",
        help="running coupon in basis points, usually 100 or 500",
    )
    trade.add_argument(
        "--recovery", type=_options.recovery, default=0.4, help="0.4 or 40%% (default: 0.4)"
    )
    trade.add_argument(
        "--notional",
        type=_number(1e-18, 1e18, "give a positive amount below 1e18, as 1e7 or 10000000"),
        default=1e7,
        help="a positive amount (default: 1e7)",
    )
    trade.add_argument(
        "--currency",
        type=str.upper,
        choices=list(CURRENCIES),
        help="sets the conventions of --rates (default: the rate file's, or else USD)",
    )
    trade.add_argument(
        "--holidays",
        type=lambda text: [_options.date(day) for day in text.split(",")],
        action="extend",
        default=[],
        metavar="DATE,...",
        help="days besides weekends on which no coupon is paid, as 2022-06-20,2023-03-21",
    )
    group = parser.add_argument_group("quote (give --spread or --points)")
    quote = group.add_mutually_exclusive_group(required=True)
    quote.add_argument(
        "--spread",
        type=_number(0, math.inf, "give basis points, zero or more, as 160", "bp"),
        metavar="BP",
        help="quoted spread in basis points",
    )
    quote.add_argument(
        "--points",
        type=_number(-1e6, 1e6, "give a percentage of notional, as 2.5 or -1.6", "%"),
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
    for flag in ("spread", "coupon"):
        if 0 < (value := getattr(args, flag) or 0) < 1:
            tell("note", f"--{flag} is in basis points, so {value:g} is {value / 100:g}% a year")
    results = _results(args)
    if args.format == "json":
        print(json.dumps({key: results[key] for key, *_ in _FIELDS}, indent=2, allow_nan=False))
    else:
        for key, label, style, _ in _FIELDS:
            print(f"{label:<20}{format(results[key], style):>16}")
        print("Positive upfront and cash are paid by the buyer; risks are the buyer's gains.")
    return 0


def _results(args: argparse.Namespace) -> dict[str, Any]:
    cds = StandardCds(
        args.trade_date,
        args.maturity,
        args.coupon / 1e4,
        args.recovery,
        args.notional,
        holidays=args.holidays,
    )
    discount, currency = _options.read_discount(args), args.currency or "USD"
    if isinstance(discount, Rates):
        currency = args.currency or discount.currency or currency
        for note in discount.mismatches([args.trade_date], [currency]):
            tell("note", note)
        discount = discount.curve(args.trade_date, currency)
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
