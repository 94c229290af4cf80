"""Checks of a file's quotes against each other. Most flag a cell, which fails its own curve."""

from typing import Any

import numpy as np
import pandas as pd

from cdslib._checks import FloatArray
from cdslib.files._headings import read_heading
from cdslib.files._hints import Hints
from cdslib.files._keys import curve_labels, owner_ids
from cdslib.files._layout import Layout
from cdslib.files._sheet import Cells, Sheet
from cdslib.market._tenors import is_bare

MAX_SPREAD = 100.0
#: A slip of unit is a factor of 100. It is suspected only of spreads that are rare in themselves,
#: below 10 bp or above 5,000, and only across a gap that nothing else in the file bridges.
_RARE_BELOW, _RARE_ABOVE, _GAP = 0.001, 0.5, 40
#: Where nothing states the unit, a curve below each of these spreads needs only this gap.
_GAPS_IF_GUESSED = {0.001: 20, 0.0005: 10}
#: Among fewer numbers than this, none can be called the odd one.
_FEWEST_TO_JUDGE = 6
#: So many clashes are looked into, since a file may have a million.
_EXPLAINED = 100


def refuse_headings(sheet: Sheet) -> None:
    """A heading among the spreads would change the meaning of every row under it."""

    def is_heading(text: str) -> bool:
        heading = read_heading(text)
        is_known = heading.field not in ("", "other") or heading.says("bid", "ask", "price")
        return (bool(heading.tenor) and not is_bare(text)) or (is_known and not heading.is_foreign)

    cells = np.array(list(sheet.faults), dtype=np.intp)
    problem = "looks like a second header; keep one table of par spreads, under one row of headings"
    sheet.refuse(cells, sheet.parse(cells, is_heading, bool), problem)


def flag_absurd(sheet: Sheet, cells: Cells, spreads: FloatArray) -> None:
    """One absurd quote fails its curve. If most are, the unit is wrong and the rest are too."""
    problem = f"is past the limit of {1e4 * MAX_SPREAD:,.0f} bp; check it, and --unit"
    absurd = spreads > MAX_SPREAD
    if absurd.mean() > 0.5:
        sheet.refuse(cells, absurd, problem)
    sheet.flag(cells, absurd, problem)


def flag_odd_sizes(sheet: Sheet, layout: Layout, found: pd.DataFrame, hints: Hints) -> None:
    """Flag quotes that seem to be in another unit than the rest. They come by curve and tenor."""
    quotes = found[(found["quote"] > 0) & (found["quote"] <= MAX_SPREAD)]
    if quotes.empty:
        return
    cells, spreads, curves = (quotes[key].to_numpy() for key in ("value", "quote", "curve"))
    by_curve = quotes.groupby("curve")["quote"]
    largest, usual, smallest = (by_curve.transform(f).to_numpy() for f in ("max", "median", "min"))
    gaps = {_RARE_BELOW: _GAP} if quotes["stated"].any() else _GAPS_IF_GUESSED
    is_low = np.any(
        [_stands_apart(largest, usual, rare, gap) for rare, gap in gaps.items()], axis=0
    )
    is_high = _stands_apart(1 / smallest, 1 / usual, 1 / _RARE_ABOVE, _GAP)
    for shift in (1, -1):  # each quote against those of the next tenors
        ratio = np.where(curves == np.roll(curves, shift), np.roll(spreads, shift) / spreads, 1)
        ratio[0 if shift == 1 else -1] = 1
        is_low |= (spreads < _RARE_BELOW) & (ratio >= _GAP)
        is_high |= (spreads > _RARE_ABOVE) & (ratio <= 1 / _GAP)
    is_high &= quotes["number"].to_numpy() < 1e3 * spreads  # no unit is smaller than a basis point
    advice = (
        "write its own unit after it, as in 1.2% or 120bp, or confirm one unit for all with "
        + hints.option("unit")
    )
    if layout.is_above("name"):
        advice += f", or leave its column out with {hints.column_option('ignore')}"
    sheet.flag(
        cells, is_low, f"is so far below the other quotes that its unit is in doubt; {advice}"
    )
    sheet.flag(
        cells, is_high, f"is so far above the other quotes that its unit is in doubt; {advice}"
    )


def flag_spikes(sheet: Sheet, keys: pd.DataFrame, found: pd.DataFrame, hints: Hints) -> None:
    """Flag a history's quotes that are far from those of both the dates next to theirs."""
    quotes = found[found["quote"] > 0]
    if quotes["quote"].between(_RARE_BELOW, _RARE_ABOVE).all() or keys["date"].nunique() < 3:
        return
    own = keys.loc[quotes.index]
    history = quotes.assign(owner=owner_ids(own), day=own["date"]).sort_values("day")
    spreads, by_contract = history["quote"], history.groupby(["owner", "life"])["quote"]
    before, after = by_contract.shift(1), by_contract.shift(-1)
    is_dip = (spreads < _RARE_BELOW) & (np.minimum(before, after) >= _GAP * spreads)
    is_peak = (spreads > _RARE_ABOVE) & (np.maximum(before, after) <= spreads / _GAP)
    problem = (
        "is so far from the quotes of the dates before and after that its unit is in doubt; "
        f"correct it, or confirm one unit for all with {hints.option('unit')}"
    )
    sheet.flag(history["value"].to_numpy(), (is_dip | is_peak).to_numpy(), problem)


def without_outliers(sheet: Sheet, cells: Cells, numbers: FloatArray, hints: Hints) -> FloatArray:
    """Flag a few numbers that hide the unit of all the others, and put NaN in their place."""
    middle = np.median(numbers[numbers > 0])
    is_far = (numbers > 0) & ((numbers > _GAP * middle) | (numbers < middle / _GAP))
    if is_far.sum() > max(numbers.size / 20, 1) or numbers.size < _FEWEST_TO_JUDGE:
        return numbers
    problem = (
        "is so far from the other quotes that its unit is in doubt; correct it, or confirm one "
        f"unit for all with {hints.option('unit')}"
    )
    sheet.flag(cells, is_far, problem)
    return np.where(is_far, np.nan, numbers)


def _stands_apart(largest: FloatArray, usual: FloatArray, rare: float, gap: float) -> Any:
    """Which curves stay below `rare`, and a `gap` below the usual size of every larger curve."""
    if largest.min() >= rare:
        return np.zeros(largest.shape, dtype=bool)
    order = np.argsort(largest, kind="stable")
    tops, floors = largest[order], np.minimum.accumulate(usual[order][::-1])[::-1]
    edges = tops[:-1][(floors[1:] >= gap * tops[:-1]) & (tops[:-1] < rare)]
    return largest <= edges.max(initial=0)


def find_repeats(sheet: Sheet, layout: Layout, found: pd.DataFrame) -> Any:
    """Which sorted quotes repeat the one before. Two that disagree are flagged."""
    cells, curves, tenors = (found[key].to_numpy() for key in ("value", "curve", "life"))
    repeats = np.append(False, (np.diff(curves) == 0) & (np.diff(tenors) == 0))
    prices = found[["quote", "coupon rate"]].fillna(-1).to_numpy()
    clashes = repeats & (prices != np.roll(prices, 1, axis=0)).any(axis=1)
    for count, i in enumerate(np.flatnonzero(clashes)):
        difference = layout.difference(sheet, cells[i - 1], cells[i]) if count < _EXPLAINED else ""
        which = "quote to that maturity" if "maturity" in found else f"{tenors[i]:g}y quote"
        sheet.faults[int(cells[i])] = (
            f"is a second {which} for the curve of {sheet.place(cells[i - 1])}"
            f"{difference}; keep one, or name the column that tells them apart with "
            "--column name=HEADING, or date=, tier=, currency= or clause= (columns= in Python)"
        )
    if exact := np.count_nonzero(repeats & ~clashes):
        sheet.notes.append(f"Exact repeats of a quote left out: {exact}.")
    return repeats


def sound_curves(
    sheet: Sheet, keys: pd.DataFrame, found: pd.DataFrame, fields: list[str]
) -> tuple[Any, list[str]]:
    """Which quotes are in curves with no faulty cell, and the first fault of each other curve."""
    cells, curves = found[fields].to_numpy(), found["curve"].to_numpy()
    rows, columns = np.nonzero(np.isin(cells, list(sheet.faults)))
    spoilt, first = np.unique(curves[rows], return_index=True)
    errors = [sheet.error(c, sheet.faults[c]) for c in cells[rows[first], columns[first]].tolist()]
    sound = ~np.isin(curves, spoilt)
    if not (sound & found["is_quoted"]).any():
        raise errors[0]
    labels = curve_labels(keys, found.index[rows[first]])
    return sound, [f"{label}: {error}" for label, error in zip(labels, errors, strict=True)]
