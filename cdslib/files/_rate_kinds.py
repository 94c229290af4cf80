"""What kind each rate in a file is, and how it is compounded."""

import re
from typing import Any

import numpy as np
import pandas as pd

from cdslib.files._headings import read_heading
from cdslib.files._hints import Hints
from cdslib.files._layout import Layout
from cdslib.files._sheet import Sheet
from cdslib.files._table import Table
from cdslib.files._words import OVERNIGHT_WORDS, kind_named
from cdslib.market._text import plain
from cdslib.market.discounting import KINDS as INSTRUMENTS

SPOKEN = {
    "ois": "overnight-index swap rates",
    "swap": "deposit and swap rates",
    "par": "par yields",
    "zero": "zero rates",
    "discount": "discount factors",
}
#: Rates that do not discount a payment of money. DFII is the Federal Reserve's code for some.
NOT_NOMINAL = re.compile(r"\b(real(?!.time)|tips|inflation|break.?even|dfii\d+)\b")
_USUAL_COMPOUNDING = {"par": "semiannual", "zero": "continuous"}
_COMPOUNDING = {
    "continuous": r"continuous|\bcont\b|\bcc\b",
    "semiannual": r"semi.?annual|bond.equivalent|\bs\.a\.",
    "quarterly": r"quarterly\W*comp|comp\w*\W*quarterly",
    "monthly": r"monthly\W*comp|comp\w*\W*monthly",
    "annual": r"annual(ly)?\W*comp|comp\w*\W*annual|effective annual"
    r"|annual coupon|coupons.{0,12} annually",
}


def tab_rank(name: str, kind: str | None) -> int:
    """-1 for a sheet whose name says this kind, 1 for another kind, 2 for no rates, or else 0."""
    words = read_heading(name).words
    if words & {"cds", "spread", "forward", "fwd"} or NOT_NOMINAL.search(plain(name)):
        return 2
    is_partial = "short" in words  # the Bank of England has sheets for the short end alone
    if kind is None:
        return int(is_partial)
    if words & {"zero", "spot"}:
        return -1 if kind == "zero" and not is_partial else int(kind not in ("zero", "discount"))
    if words & {"df", "factor"}:
        return -1 if kind == "discount" else int(kind != "zero")
    if kind not in INSTRUMENTS:
        return -1 if kind == "par" and words & {"par", "treasury"} else 0
    if words & set(OVERNIGHT_WORDS):  # "SOFR swaps" are overnight-index swaps
        return -1 if kind == "ois" else 1
    if words & {"irs", "libor", "euribor"}:
        return -1 if kind == "swap" else 1
    return 0


def read_kinds(sheet: Sheet, kind: str, found: pd.DataFrame, hints: Hints) -> Any:
    """Each rate's kind: that of the whole file, or else its entry in the column of kinds."""
    if kind:
        return np.full(len(found), kind, dtype=object)

    def named(text: str) -> str:
        if kind := kind_named(text):
            return kind
        if re.search(r"fra\b|fut|forward|basis", plain(text)):
            raise ValueError("is not a kind of rate that is read; delete such rows")
        raise ValueError(
            f"is not a kind of rate; write deposit, swap or ois, or give {hints.flag('kind')} and "
            f"leave the column out with {hints.column_option('ignore')}"
        )

    cells = found["kind"].to_numpy()
    kinds = sheet.parse(cells, named, object)
    if not np.isin(kinds, INSTRUMENTS).all():
        problem = f"cannot share a curve with {kinds[0]} rates; keep one of the two kinds in a file"
        sheet.refuse(cells, kinds != kinds[0], problem)
    return kinds


def compounding_of(table: Table, layout: Layout, kind: str, asked: str | None) -> str | None:
    """That of par yields or zero rates: as asked, as a heading or title says, or the usual one."""
    option = "--rates-compounding (compounding= in Python)"
    if kind not in _USUAL_COMPOUNDING:
        if asked:
            raise ValueError(
                f"only par yields and zero rates take {option}; these are {kind} rates"
            )
        return None
    columns = [c for c in layout.left if "compound" in plain(c.text)]
    entries = [f"compounding {table.first(column.number)}" for column in columns]
    text = plain(
        " ".join([*layout.series[0].column.texts, *entries, *table.titles, *table.footnotes])
    )
    if re.search(r"\bsimple\b", text) and not asked:
        raise ValueError(
            f"{table.sheet.source} speaks of simple interest, which only deposits earn; give "
            f"discount factors, or another compounding with {option}"
        )
    stated = next((name for name, form in _COMPOUNDING.items() if re.search(form, text)), None)
    compounding = asked or stated or _USUAL_COMPOUNDING[kind]
    if kind == "par" and compounding == "continuous":
        raise ValueError(f"par yields need a frequency of coupons; give {option}, such as annual")
    reason = "as asked" if asked else "as the file says" if stated else f"unless you give {option}"
    what = f"{compounding} coupons" if kind == "par" else f"{compounding} compounding"
    table.sheet.notes.append(f"The {SPOKEN[kind]} are taken to have {what}, {reason}.")
    return compounding
