"""``cdslib curve``: hazard rates and default probabilities from a file of quotes."""

import argparse
import io
import sys
import warnings
from pathlib import Path
from typing import Any

from cdslib.cli import _options as options
from cdslib.cli._formats import FORMATS
from cdslib.cli._output import check_destination, tell, write_files
from cdslib.files._options import CONVENTIONS
from cdslib.market.credit_curve import QUOTE_KINDS

_PICTURES = (".png", ".svg", ".pdf")
_EPILOG = """\
QUOTES may have a name a row, a name a column, a quote a row or a date a row.
For example:

  Name,1Y,3Y,5Y,Recovery
  Alpha,120,150,170,40%

  cdslib curve quotes.csv --rate 0.015 --output curves.csv --plot curves.png

Each choice made in reading the file is noted on standard error. The exit status
is 0, or 1 if some names failed and the others were written, or 2 if the input
was refused and nothing was written."""


def add_parser(subparsers: Any) -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "curve",
        help="hazard rates and default probabilities from a file of quotes",
        description="Bootstrap hazard rates and default probabilities from CDS quotes.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "quotes", type=Path, metavar="QUOTES", help="a CSV, TSV, xlsx, xls or ods file"
    )
    options.add_rate_options(parser)
    add = parser.add_argument_group("the quotes").add_argument
    options.add_file_options(add, "spread")
    add(
        "--quote-kind",
        choices=QUOTE_KINDS,
        help="par spreads, quoted spreads or upfronts (default: as headed, or else par)",
    )
    add(
        "--coupon",
        type=options.coupon,
        metavar="BP",
        help="in basis points, for quoted spreads and upfronts that have none",
    )
    add(
        "--recovery",
        type=options.recovery,
        help="0.4 or 40%%; overrides the file's (default: the file's, or else 0.4)",
    )
    add(
        "--convention",
        choices=CONVENTIONS,
        help="a contract that lasts exactly its tenor (the default for par spreads), "
        "or the dated standard one",
    )
    add("--trade-date", type=options.date, metavar="YYYY-MM-DD", help="for quotes with no date")
    add(
        "--currency",
        metavar="CODE",
        help="for quotes with no currency; picks among --rates, and sets how they accrue",
    )
    options.add_calendar_options(add)
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=FORMATS, help="default: csv or json if FILE ends so, or else table")
    add("--output", type=Path, metavar="FILE", help="write here and not to standard output")
    add("--plot", type=Path, metavar="FILE", help="draw the curves in a .png, .svg or .pdf file")


def run(args: argparse.Namespace) -> int:
    """Write the curves that can be fitted, and report the others."""
    from cdslib.files.quotes import read_quotes  # loads pandas

    _check_files(args)
    quotes = read_quotes(
        args.quotes,
        args.unit,
        date_order=args.date_order,
        kind=args.quote_kind,
        sheet=args.sheet,
        tenor=args.tenor,
        columns=options.columns(args.column),
    )
    for note in quotes.notes:
        tell("note", note)
    curves = quotes.bootstrap(
        options.read_discount(args),
        args.recovery,
        convention=args.convention,
        trade_date=args.trade_date,
        currency=args.currency,
        coupon=None if args.coupon is None else args.coupon / 1e4,
        calendar=None if args.calendar == "none" else args.calendar,
        holidays=args.holidays,
    )
    for note in curves.notes:
        tell("note", note)
    for failure in curves.failures:
        tell("failed", failure)

    table = curves.table
    suffix = args.output.suffix.lower()[1:] if args.output else ""
    form = args.format or (suffix if suffix in FORMATS else "table")
    text = FORMATS[form](table)
    files = {args.output: text.encode()} if args.output else {}
    if args.plot and table.empty:
        tell("note", f"No curve was fitted, so {args.plot} is not written.")
    elif args.plot:
        files[args.plot] = _picture(table, args.plot.suffix.lower()[1:])
    write_files(files)
    if not args.output:
        if form == "csv" and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # data must not depend on the locale
        sys.stdout.writelines(text[i : i + 4096] for i in range(0, len(text), 4096))
    return 1 if curves.failures else 0


def _check_files(args: argparse.Namespace) -> None:
    if args.plot and args.plot.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot must end in {', '.join(_PICTURES)}; got {args.plot}")
    if args.output and args.output.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise ValueError("--output writes text; name a .csv file, which a spreadsheet opens")
    taken = [path.resolve() for path in (args.quotes, args.rates) if path]
    for path in filter(None, (args.output, args.plot)):
        check_destination(path)
        if path.resolve() in taken:
            raise ValueError(f"{path} is named twice and would be overwritten; choose another file")
        taken.append(path.resolve())


def _picture(table: Any, kind: str) -> bytes:
    from cdslib.report.curves import plot_curves  # loads Matplotlib

    image = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        plot_curves(table).savefig(image, format=kind, dpi=140)
    if any("Glyph" in str(warning.message) for warning in caught):
        tell("note", "The plot's font lacks some letters of the names, which show as boxes.")
    return image.getvalue()
