"""From a grid to a table of checked quotes. A faulty cell fails its own curve, and no other."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdslib._checks import FloatArray
from cdslib.files import _quote_columns
from cdslib.files._cells import NUMBER, snap
from cdslib.files._curve_keys import KEYS, curve_ids, curve_labels
from cdslib.files._melt import Entries, Mask, melt, way_out
from cdslib.files._options import UNITS, NoTableError
from cdslib.files._table import Table
from cdslib.files._times import read_dates, read_tenors
from cdslib.files._units import ANOTHER_UNIT, PER_ONE, in_decimals, slips
from cdslib.files._words import CURRENCY_SIGNS


def read_quote_table(table: Table) -> tuple[Any, ...]:
    """The fields of `Quotes`."""
    columns = _quote_columns.choose_quotes(table)
    kind = _quote_columns.kind_of(table, columns)
    doubts = _quote_columns.doubtful_rows(table, kind)
    curves = _Curves(table, melt(table, columns, (*KEYS, "tenor", "unit")))
    for doubt, rows in doubts.items():
        curves.fail("value", np.isin(curves.entries.codes("row"), rows) & curves.is_quoted, doubt)

    values = _values(table, curves, kind)
    curves.frame["spread"] = np.nan if kind == "upfront" else values
    curves.frame["recovery"] = _recoveries(curves)
    if "maturity" in curves.entries.fields:
        curves.frame["maturity"] = (86400 * curves.ends).astype("datetime64[s]")
    if kind != "par":
        curves.frame["coupon"] = _coupons(curves)
    if kind == "upfront":
        curves.frame["upfront"] = values
    sound, failures = curves.result(table, values)
    return sound, tuple(failures), tuple(table.notes), kind, _quote_columns.stray_recovery(table)


class _Curves:
    """The entries with their curves and tenors."""

    def __init__(self, table: Table, entries: Entries) -> None:
        is_quoted = entries.is_given("value")
        if not is_quoted.any():
            raise NoTableError(f"{table.grid.source} has no quotes: every one is blank or missing")
        # A gap still says that its curve was meant to be there, if it has all its keys.
        is_kept = np.ones(is_quoted.size, dtype=bool)
        needed = ["name", "date", "maturity", *["tenor"] * (not table.options.tenor)]
        if table.with_field("tenor", "maturity"):  # a blank would split a curve
            needed += [key for key in KEYS[2:] if table.with_field(key)]
        for key in needed:
            has_it = entries.codes(key) > 0 if key == "name" else entries.is_given(key)
            if has_it.any() or (key in entries.fields and key not in KEYS[1:]):
                entries.refuse(key, is_quoted & ~has_it, f"should give a quote's {key}; fill it in")
                is_kept &= has_it
        self.entries = entries = entries if is_kept.all() else entries.take(is_kept)
        self.frame = frame = pd.DataFrame({key: _one_spelling(entries, key) for key in KEYS})
        frame["date"] = read_dates(table, entries, "date").astype("datetime64[s]")
        frame["tenor_years"] = self.ends = read_tenors(table, entries)
        if "maturity" in entries.fields:
            self.ends = read_dates(table, entries, "maturity").astype(float)

        # A tenor of zero is no contract, unless it is the standard one that is labelled 0M.
        is_plain = entries.grid.cells.kinds[entries.codes("tenor")] == NUMBER
        is_skipped = (self.ends == 0) & (is_plain | (entries.numbers("value") == 0))
        self.ids, self.is_quoted = curve_ids(frame), entries.is_given("value") & ~is_skipped
        order = np.lexsort((self.ends, self.ids))
        #: The entries that have a quote, by curve and then by tenor.
        self.order = order[self.is_quoted[order]]
        #: The first faulty entry of each curve that has one, and what is wrong with it.
        self.faults: dict[int, str] = {}

    def fail(self, field: str, which: Mask, why: str) -> None:
        """Fail the curves of these entries, for what is wrong with their cell of this field."""
        faulty = np.flatnonzero(which)
        faulty = faulty[~np.isin(self.ids[faulty], self.ids[list(self.faults)])]
        for entry in faulty[np.unique(self.ids[faulty], return_index=True)[1]].tolist():
            self.faults[entry] = f"{self.entries.quote(field, entry)} {why}"

    def numbers(self, field: str) -> FloatArray:
        """Those of a field. A cell that is given, but is no number, fails its curve."""
        for why, which in self.entries.not_numbers(field).items():
            self.fail(field, which & self.is_quoted, why)
        return self.entries.numbers(field)

    def steps(self, values: NDArray[Any]) -> FloatArray:
        """For each entry, its value less the one at the tenor before. NaN at a curve's first."""
        steps, order = np.full(values.size, np.nan), self.order
        steps[order[1:]] = np.where(np.diff(self.ids[order]) == 0, np.diff(values[order]), np.nan)
        return steps

    def result(self, table: Table, values: FloatArray) -> tuple[pd.DataFrame, list[str]]:
        """The sound curves less repeated quotes, and a sentence for each of the others."""
        is_repeat = self.steps(self.ends) == 0
        differs = (self.steps(values) != 0) | (self.steps(self.entries.codes("coupon")) != 0)
        for place in np.flatnonzero((is_repeat & differs)[self.order])[:1]:
            spare = next((key for key in ("name", "tier") if not table.with_field(key)), "clause")
            way = way_out(table, self.entries, self.order[place - 1 : place + 1], spare)
            self.fail("value", is_repeat & differs, f"is a second quote for its contract; {way}")
        is_sound = ~is_repeat & ~np.isin(self.ids, self.ids[list(self.faults)])
        kept, reasons = self.order[is_sound[self.order]], list(self.faults.values())
        if not kept.size:
            raise ValueError(reasons[0] if reasons else "every quote has a tenor of zero")
        labels = curve_labels(self.frame, list(self.faults))
        failures = [f"{label}: {why}" for label, why in zip(labels, reasons, strict=True)]

        # With names or dates across, a name's blank day is only a gap.
        is_history = table.with_field("value")[0].heading.date or not table.with_field("name")
        frame = self.frame.assign(date=pd.NaT) if is_history else self.frame
        owners = curve_ids(frame) if is_history else self.ids
        empty = np.flatnonzero(~np.isin(owners, owners[self.is_quoted]))
        labels = curve_labels(frame, empty[np.unique(owners[empty], return_index=True)[1]])
        failures += [f"{label}: every quote is blank or missing" for label in labels]
        return self.frame.iloc[kept].reset_index(drop=True), failures


def _one_spelling(entries: Entries, field: str) -> NDArray[np.object_]:
    """Texts that differ in case, or in a final stop, all become the first."""
    index, texts = entries.distinct(field)
    if field == "currency":
        texts = [CURRENCY_SIGNS.get(text, text.upper()) for text in texts]
    first: dict[str, str] = {}
    spelt = np.array([first.setdefault(t.casefold().rstrip("."), t) for t in texts], dtype=object)
    return np.where(entries.is_given(field) | (field == "name"), spelt[index], "")


def _values(table: Table, curves: _Curves, kind: str) -> FloatArray:
    """The quotes as decimals."""
    numbers = np.where(curves.is_quoted, curves.numbers("value"), np.nan)
    contracts = pd.factorize(curve_ids(curves.frame.assign(date=0)) + 1j * curves.ends)[0]
    jumps = slips(numbers, contracts, curves.frame["date"].to_numpy()) & (kind != "upfront")

    def by_size(which: Mask) -> str:
        sizes = np.abs(numbers[which & curves.is_quoted & ~jumps])
        if kind == "upfront":
            return "percent" if 1 <= sizes.max(initial=0) < 100 else ""
        if not sizes.size or (np.median(sizes) < 0.1 and np.mean(sizes >= 2) < 0.25):
            return "decimal"
        slopes_down = np.nansum(np.sign(curves.steps(numbers))) < 0  # as names in distress do
        is_large = np.median(sizes) >= 10 and sizes.max() >= (100 if slopes_down else 30)
        return "bp" if is_large and sizes.min() >= 1 else ""

    values, is_confirmed = in_decimals(table, curves.entries, by_size)
    values = np.where(curves.is_quoted, values, np.nan)
    if kind == "upfront":
        curves.fail("value", np.abs(values) > 1, "is an upfront of more than the notional")
        return values
    curves.fail("value", values < 0, "is a negative spread")
    curves.fail("value", 1e4 * values > 1e6, "is past the limit of 1,000,000 bp")
    is_odd = (jumps | _far_from_the_rest(curves, numbers, values)) & ~is_confirmed
    for unit, per_one in zip(UNITS, PER_ONE[1:], strict=True):
        why = f"is far from the rest; to confirm it, {table.options.advice({'unit': unit})}"
        curves.fail("value", is_odd & np.isclose(values * per_one, numbers), why)
    return values


def _far_from_the_rest(curves: _Curves, numbers: FloatArray, values: FloatArray) -> Mask:
    """Quotes that would be ordinary in the next unit. Many thousands of bp may be distress."""
    spreads, in_bp = pd.Series(values).where(values > 0), numbers > 1000 * values
    tops = spreads.groupby(curves.ids).transform("max")
    is_small = in_bp & (tops < 5e-4) & (tops < tops[tops >= 5e-4].median() / 25)
    is_large = ~in_bp & (spreads > 0.5) & (spreads > ANOTHER_UNIT * spreads.dropna().median())
    is_steep = curves.steps(np.log(spreads.to_numpy())) > np.log(ANOTHER_UNIT)
    return np.asarray(is_small | is_large | is_steep)


def _recoveries(curves: _Curves) -> FloatArray:
    """One for each curve, from any of its rows. It may be a decimal, a percentage or a loss."""
    field = "lgd" if "recovery" not in curves.entries.fields else "recovery"
    numbers, has_sign = curves.numbers(field), curves.entries.units(field) > 0
    curves.fail(field, ~has_sign & (numbers == 1), "could be 1% or 100%; add its sign")
    shares = np.where(has_sign | (numbers > 1), numbers / 100, numbers)
    recoveries = snap(shares if field == "recovery" else np.round(1 - shares, 14))
    curves.fail(field, (recoveries < 0) | (recoveries >= 1), "gives no recovery below 100%")
    first = pd.Series(recoveries).groupby(curves.ids).transform("first").to_numpy()
    curves.fail(field, np.abs(recoveries - first) > 0, "differs from its curve's first recovery")
    return first


def _coupons(curves: _Curves) -> FloatArray:
    """Coupons run from 25 to 1,000 bp, so their sizes in the three units do not overlap."""
    numbers, units = curves.numbers("coupon"), curves.entries.units("coupon")
    by_size = np.select([numbers >= 20, numbers > 0.2], [1e4, 100], 1)
    coupons = snap(numbers / np.where(units > 0, PER_ONE[units], by_size))
    curves.fail("coupon", (coupons < 0) | (coupons >= 1), "is not a coupon")
    return coupons
