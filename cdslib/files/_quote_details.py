"""Convert what a file says about its quotes: whose they are, the recovery and the coupon."""

import re
from typing import Any

import numpy as np
import pandas as pd

from cdslib._checks import FloatArray
from cdslib.files._dates import read_dates
from cdslib.files._doubtful_names import CROWD
from cdslib.files._headings import is_ticker, part_of, read_heading, without_closing_unit
from cdslib.files._hints import Hints
from cdslib.files._keys import KEYS
from cdslib.files._layout import Layout
from cdslib.files._numbers import PER_ONE, is_missing, read_numbers, snap
from cdslib.files._sheet import NOWHERE, Cells, Sheet, listing
from cdslib.files._units import is_unit, without_unit
from cdslib.files._words import SUMMARY
from cdslib.market._text import plain

#: Headings, less their spaces, that say no more than "spread".
_JUST_SPREAD = (
    *("spread", "spreads", "parspread", "cdsspread", "cdsparspread", "creditspread", "cds"),
    *("midspread", "spreadmid", "parspreadmid", "cdsmid", "mid", "pxmid", "quotedspread"),
    *("quote", "pxlast", "premium", "last", "value", "level", "rate", "rates", "parrate"),
)
#: A quick first test for a row such as "Hazard rate", since a file may have a million names.
_MEASURE = re.compile(
    r"rate|hazard|intensity|lambda|λ|surviv|prob|default|discount|yield|risk.?free|price|recover|"
    r"upfront|swap|treasury|libor|euribor|sofr|estr|sonia|offer|\b(ois|pd|df|lgd|bid|ask|q\(t)\b"
)
_TICKER = re.compile("[A-Z]{2,3}")


def is_no_company(sheet: Sheet, found: pd.DataFrame) -> Any:
    """Which cells are in rows such as "Average" and "Hazard rate".

    "Total" is also a company, so its sums must add up.
    """

    def is_other(text: str) -> bool:
        if not _MEASURE.search(lowered := plain(text)):
            return SUMMARY.fullmatch(lowered) is not None
        return _says_measure(text) and not _TICKER.fullmatch(text)

    cells, values = found["name"].to_numpy(), found["number"].to_numpy()
    other = sheet.parse(cells, is_other, bool)
    company = other.copy()
    company[other] = sheet.parse(cells[other], lambda text: plain(text) == "total", bool)
    if company.any():
        tenors = sheet.distinct(found["tenor"].to_numpy())[0]
        sums = np.bincount(tenors, np.where(other, 0, np.nan_to_num(values)))[tenors]
        several = np.bincount(tenors, ~other)[tenors] > 1
        adds_up = several & np.isclose(np.nan_to_num(values), sums, rtol=1e-3, atol=0)
        other &= ~company | adds_up[company].all()
    if other.any():
        names = listing(map(repr, sheet.distinct(cells[other])[1]))
        sheet.notes.append(f"Left out as summaries or other measures, and not names: {names}.")
    return other


def _says_measure(text: str) -> bool:
    if not _MEASURE.search(plain(text)):
        return False
    heading = read_heading(text.lower() if is_ticker(text) else text)
    return heading.field in ("other", "rate", "recovery", "upfront") and not heading.is_foreign


def flag_doubtful_rows(sheet: Sheet, layout: Layout, found: pd.DataFrame, hints: Hints) -> None:
    """PD, DF and OIS are tickers too. Only many names, or a heading that says so, shows which."""
    names, cells = layout.series[0].beside.get("name"), found["name"].to_numpy()
    if names is None or names.asked or names.heading.says("ticker", "symbol"):
        return
    if len(sheet.distinct(cells)[1]) <= CROWD:
        problem = (
            "is in a row that could be a name's quotes, or another measure; delete the row, or "
            f"confirm the names with {hints.column_option('name', names.reference)}"
        )
        sheet.flag(found["value"].to_numpy(), sheet.parse(cells, _says_measure, bool), problem)


def identify(
    sheet: Sheet, layout: Layout, found: pd.DataFrame, stem: str, hints: Hints
) -> pd.DataFrame:
    """The columns that tell one curve from another. `stem` names a curve that has no name."""
    fields, quoted = {key: found[key].to_numpy() for key in KEYS}, found["is_quoted"].to_numpy()
    columns = {key: _labels(sheet, layout, fields[key], key) for key in KEYS if key != "date"}
    if fields["name"][0] == NOWHERE:
        columns["name"] = np.full(len(quoted), _only_name(sheet, layout, stem), dtype=object)
    else:
        problem = "should name the quotes beside or under it; fill it in"
        if layout.is_above("name"):
            problem += f", or leave its column out with {hints.column_option('ignore', 'NUMBER')}"
        sheet.refuse(fields["name"], quoted & (columns["name"] == ""), problem)
    dates = read_dates(sheet, fields["date"], hints)
    gaps = {"date": np.isnat(dates) & ~np.isnat(dates).all()}
    for key in ("tier", "currency", "clause"):
        # Where each quote has its own cell, a blank would split a name's curve in two.
        if layout.is_beside(key) and layout.is_beside("tenor"):
            names, is_blank = pd.factorize(columns["name"])[0], columns[key] == ""
            gaps[key] = is_blank & np.isin(names, names[~is_blank])
    for key, is_gap in gaps.items():
        problem = (
            f"has no {key}, though other quotes have one; fill it in, or leave the column out "
            f"with {hints.column_option('ignore')}"
        )
        sheet.refuse(fields[key], quoted & is_gap, problem)
    return pd.DataFrame(columns | {"date": dates.astype("datetime64[s]")})[list(KEYS)]


def _only_name(sheet: Sheet, layout: Layout, stem: str) -> str:
    """What to call a curve that has no name: after its heading, unless that says too little."""
    column = layout.series[0].column
    letters = re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", without_unit(column.text))
    is_only_column = len(layout.series) == 1 and layout.is_beside("tenor")
    says_more = bool(letters) and (sheet.is_turned or letters not in _JUST_SPREAD)
    has_one_heading = all(map(is_unit, column.texts[1:]))
    is_spread = layout.kind != "upfront" and has_one_heading and not column.asked
    if is_only_column and is_spread and says_more:
        name = column.text if sheet.is_turned else without_closing_unit(column.text)
        sheet.notes.append(f"The file gives no name, so the curve is called {name!r}, as headed.")
        return name
    sheet.notes.append(f"The file gives no name, so the curve is called {stem!r} after it.")
    return stem


def _labels(sheet: Sheet, layout: Layout, cells: Cells, field: str) -> Any:
    """Texts, with those that differ only in case or a final stop given their commonest spelling."""
    index, texts = sheet.distinct(cells)
    if field in layout.inside:
        texts = [part_of(text, field) for text in texts]
    if field != "name":
        texts = ["" if is_missing(text) else text for text in texts]
    elif layout.is_above("name"):
        texts = [without_closing_unit(text) for text in texts]
    if field == "currency":
        texts = [plain(text).upper().rstrip(".") for text in texts]
    keys = [plain(text).rstrip(".") for text in texts]
    if len(set(keys)) == len(keys):
        return np.array(texts, dtype=object)[index]
    spelling: dict[str, str] = {}
    for i in np.argsort(-np.bincount(index), kind="stable"):
        spelling.setdefault(keys[i], texts[i])
    if merged := listing(repr(t) for t, key in zip(texts, keys, strict=True) if t != spelling[key]):
        sheet.notes.append(f"Taken as another spelling of the same {field}: {merged}.")
    return np.array([spelling[key] for key in keys], dtype=object)[index]


def read_recoveries(sheet: Sheet, layout: Layout, found: pd.DataFrame) -> FloatArray:
    """The one recovery of each quote's curve, or NaN."""
    cells, curves = found["recovery"].to_numpy(), found["curve"].to_numpy()
    if not sheet.filled(cells).any():
        return np.full(len(cells), np.nan)
    values, units = read_numbers(sheet, cells)
    bare = (units == 0) & (values > 0)
    if layout.unit_of("recovery") == "percent":
        if not (values[bare] > 1).any():
            problem = (
                "is under a heading in percent but looks like a decimal; write 40% as 40, or give "
                "--recovery with --column ignore=HEADING"
            )
            sheet.refuse(cells, bare, problem)
        units = np.where(bare, 100, units)
    else:
        sheet.flag(cells, bare & (values == 1), "could be a recovery of 1% or 100%; add a % sign")
        values = np.where(bare & (values == 1), np.nan, values)
        if (bare & (values > 1)).any():
            sheet.notes.append("Recoveries above 1 are read as percent.")
        units = np.where(bare & (values > 1), 100, units)
    values = snap(values / np.maximum(units, 1))
    if layout.is_beside("recovery") and layout.series[0].beside["recovery"].heading.says("lgd"):
        sheet.notes.append("Each recovery is one less the loss given default.")
        values = snap(1 - values)
    problem = "is not a recovery of at least 0 and below 100%; write 40% as 0.4, 40 or 40%"
    sheet.flag(cells, (values < 0) | (values >= 1), problem)
    first = pd.Series(values).groupby(curves).transform("first").to_numpy()
    problem = "differs from the recovery given earlier for the same curve; keep one"
    sheet.flag(cells, np.abs(values - first) > 1e-12, problem)
    return first


def read_coupons(sheet: Sheet, layout: Layout, found: pd.DataFrame) -> FloatArray:
    """Each quote's coupon as a decimal, or NaN. Standard coupons run from 25 to 1,000 bp."""
    cells = found["coupon"].to_numpy()
    if not sheet.filled(cells).any():
        return np.full(len(cells), np.nan)
    values, units = read_numbers(sheet, cells)
    units = np.where(units > 0, units, PER_ONE[layout.unit_of("coupon")])
    bare = (units == 0) & (values > 0)
    by_size = np.select([values > 10, values > 0.1], [PER_ONE["bp"], PER_ONE["percent"]], 1.0)
    coupons = snap(values / np.where(units > 0, units, by_size))
    if bare.any():
        first = bare.argmax()
        sheet.notes.append(
            f"Coupons with no unit are read by their size, so {sheet.text(cells[first])} is "
            f"{1e4 * coupons[first]:g} bp."
        )
    problem = "is not a coupon of at least 0 and below 100%; write one as 100bp"
    sheet.flag(cells, (coupons < 0) | (coupons >= 1), problem)
    return coupons
