"""From a long table of quotes to one of curves: fill in what the file lacks, fit, and report."""

import datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from cdslib.curves import DiscountCurve
from cdslib.files._cells import snap
from cdslib.files._curve_fits import Fits, Setting, Terms
from cdslib.files._curve_keys import KEYS, curve_ids, curve_labels
from cdslib.files._options import listing, spell
from cdslib.files.rates import Rates
from cdslib.market.calendars import calendar_note, standard_calendar
from cdslib.market.dates import as_maturities, quarters_to, tenor_end
from cdslib.market.discounting import KINDS as INSTRUMENTS
from cdslib.origin import NO_ORIGIN, USUAL_RECOVERY, Origin, joint_origin, origin_of

_SPOKEN = {"quoted": "quoted spreads", "upfront": "upfronts"}
#: Lays out rates for quotes with no date. Today's date would make each day's result differ.
RATE_DATE = "2025-01-15"


def bootstrap_table(
    table: pd.DataFrame, discount: DiscountCurve | Rates, terms: Terms, notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The fitted rows and the failures, from a `table` that is filled in, by curve and tenor."""
    if terms.isda and table["date"].isna().any():
        option = spell("spread", trade_date="2024-06-14")
        raise ValueError(f"the ISDA convention needs the quotes' date; give one, as in {option}")
    table = _less_expired(table, terms.isda)
    starts = np.flatnonzero(np.diff(curve_ids(table), prepend=-1))
    if "maturity" in table:
        days, ends = (table[key].to_numpy("datetime64[D]") for key in ("date", "maturity"))
        table["tenor_years"] = quarters_to(days, as_maturities("each maturity", days, ends)) / 4
    rates = discount if isinstance(discount, Rates) else None
    markets = _markets(table.iloc[starts], rates, terms, origin_of(discount), notes)

    @cache
    def discount_in(date: str, currency: str) -> DiscountCurve:
        if isinstance(discount, Rates):
            return discount.curve(date, currency)
        if date:
            joint_origin(discount, Origin(datetime.date.fromisoformat(date), currency or None))
        return discount

    fits = Fits(table, terms, discount_in)
    for batch in fits.batches(starts, markets):
        fits.add(*batch)
    if len(fits.refusals) == len(starts) and len(set(fits.refusals)) == 1:
        raise ValueError(fits.refusals[0])
    failed = sorted(fits.reasons)
    labels = curve_labels(table, failed)
    failures = [label + fits.reasons[row] for label, row in zip(labels, failed, strict=True)]
    return _results(table, fits, terms), failures


def _less_expired(table: pd.DataFrame, isda: bool) -> pd.DataFrame:
    """A tenor of 0M is a standard contract, for the half of each roll in which it has not ended."""
    is_over = table["tenor_years"].to_numpy() == 0
    if isda and is_over.any():
        days = table["date"].to_numpy("datetime64[D]")
        is_over &= tenor_end(days, np.zeros(days.size, dtype=np.int64)) <= days
    if is_over.all():
        raise ValueError("every quote has a tenor of zero, and so no life")
    return table[~is_over].reset_index(drop=True) if is_over.any() else table


def _markets(
    heads: pd.DataFrame, rates: Rates | None, terms: Terms, origin: Origin, notes: list[str]
) -> list[Setting]:
    """The market of each curve, given its first row."""
    lender = rates or origin
    day, code = lender.date or RATE_DATE, lender.currency or "USD"
    dates = heads["date"].fillna(pd.Timestamp(day)).to_numpy("datetime64[D]").astype(str).tolist()
    currencies = heads["currency"].replace("", code).tolist()
    if rates:
        is_scheduled = rates.kinds[0] in INSTRUMENTS
        if heads["date"].isna().any() and (rates.earlier or is_scheduled):
            notes.append(f"With no trade date, the rates are taken as of {day}.")
        if (heads["currency"] == "").any() and is_scheduled:
            notes.append(f"With no currency given, the rates follow {code} conventions.")
        notes += rates.mismatches(dates, currencies)

    @cache
    def market(date: str, currency: str) -> Setting:
        calendar = terms.calendar if terms.isda else None
        if calendar == "auto":
            calendar = standard_calendar(currency, date) if currency.isalpha() else None
        if rates or origin != NO_ORIGIN:
            return Setting(date, currency, calendar)
        return Setting(date if terms.isda else "", "", calendar)

    markets = list(map(market, dates, currencies))
    if terms.calendar == "auto":
        chosen = {each.calendar for each in markets}
        notes += [calendar_note(calendar) for calendar in sorted(filter(None, chosen))]
    return markets


def _results(table: pd.DataFrame, fits: Fits, terms: Terms) -> pd.DataFrame:
    result = table[[*KEYS, "tenor_years"]].copy()
    if terms.isda:
        result["maturity"] = fits.maturities
    if terms.kind != "par":
        result["coupon_bp"] = snap(1e4 * fits.coupons)
    if terms.kind == "quoted":
        result["quoted_spread_bp"] = snap(1e4 * fits.quotes)
    if terms.kind == "upfront":
        result["upfront_points"] = snap(100 * fits.quotes)
    result = result.assign(
        spread_bp=snap(1e4 * fits.par_spreads),
        recovery=table["recovery"],
        hazard=fits.hazards + 0.0,  # no negative zero
        survival=np.exp(-fits.areas),
        default_probability=-np.expm1(-fits.areas),
    )
    return result[~np.isnan(fits.hazards)].reset_index(drop=True)


def fill(table: pd.DataFrame, kind: str, recovery: float | None, **others: Any) -> list[str]:
    """Complete the table with a recovery, a date, a currency and a coupon, and say how."""
    notes, lacking = [], table["recovery"].isna()
    if recovery is not None:
        if (table["recovery"][~lacking] != recovery).any():
            notes.append(f"The recovery asked for, {recovery:g}, overrides the file's.")
        table["recovery"] = recovery
    elif lacking.any():
        who = "the file" if lacking.all() else listing(table["name"][lacking].unique())
        notes.append(f"There is no recovery for {who}, so {USUAL_RECOVERY:.0%} is used.")
        table["recovery"] = table["recovery"].fillna(USUAL_RECOVERY)
    for key, value in others.items():
        if value is not None:
            blank = table[key].isna() | (table[key] == "")
            if (table[key][~blank] != value).any():
                notes.append(f"Quotes with their own {key} keep it, in place of the one asked for.")
            table.loc[blank, key] = value
    if kind == "par":
        return notes
    if (lacking := table["coupon"].isna()).any():
        who, ways = listing(table["name"][lacking].unique()), spell("spread", coupon=0.01)
        if kind == "quoted":
            ways += f", or {spell('spread', kind='par')} if they are par spreads"
        raise ValueError(f"the {_SPOKEN[kind]} of {who} need a coupon; give one, as in {ways}")
    return [*notes, f"The {_SPOKEN[kind]} are on the ISDA standard contract."]
