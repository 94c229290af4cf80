"""From a long table of quotes to one of curves: fill in what the file lacks, fit, and report."""

import datetime
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from cdslib.curves import DiscountCurve
from cdslib.files._cells import snap
from cdslib.files._curve_fits import Fits, Setting
from cdslib.files._curve_keys import KEYS, curve_ids, curve_labels
from cdslib.files._options import listing, spell
from cdslib.files.rates import Rates
from cdslib.market.calendars import calendar_note, standard_calendar
from cdslib.market.dates import DateArray, as_maturities, quarters_to, tenor_end
from cdslib.market.discounting import KINDS as INSTRUMENTS
from cdslib.origin import NO_ORIGIN, USUAL_RECOVERY, Origin, joint_origin, origin_of

SPOKEN = {"quoted": "quoted spreads", "upfront": "upfronts"}
#: Lays out rates for quotes with no date. Today's date would make each day's result differ.
RATE_DATE = "2025-01-15"


class Choices(NamedTuple):
    """The checked arguments of `Quotes.bootstrap`."""

    kind: str
    isda: bool
    recovery: float | None
    coupon: float | None
    trade_date: str | None
    currency: str | None
    calendar: str | None
    holidays: DateArray


def bootstrap_table(
    table: pd.DataFrame, discount: DiscountCurve | Rates, choices: Choices
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The fitted rows, the failures and the notes. `table`, by curve and tenor, is filled in."""
    notes = _fill(table, choices)
    if choices.kind != "par":
        _require_coupons(table, choices.kind)
        notes.append(f"The {SPOKEN[choices.kind]} are on the ISDA standard contract.")
    if choices.isda and table["date"].isna().any():
        option = spell("spread", trade_date="2024-06-14")
        raise ValueError(f"the ISDA convention needs the quotes' date; give one, as in {option}")
    table = _less_expired(table, choices.isda, notes)
    starts = np.flatnonzero(np.diff(curve_ids(table), prepend=-1))
    if "maturity" in table:
        days, ends = (table[key].to_numpy("datetime64[D]") for key in ("date", "maturity"))
        table["tenor_years"] = quarters_to(days, as_maturities("each maturity", days, ends)) / 4
    rates = discount if isinstance(discount, Rates) else None
    markets, market_notes = _markets(table.iloc[starts], rates, choices, origin_of(discount))

    @cache
    def discount_in(date: str, currency: str) -> DiscountCurve:
        if isinstance(discount, Rates):
            return discount.curve(date, currency)
        if date:
            joint_origin(discount, Origin(datetime.date.fromisoformat(date), currency or None))
        return discount

    fits = Fits(table, choices.kind, choices.holidays if choices.isda else None, discount_in)
    fits.run(starts, markets)
    if len(fits.refusals) == len(starts) and len(set(fits.refusals)) == 1:
        raise ValueError(fits.refusals[0])
    failed = sorted(fits.reasons)
    labels = curve_labels(table, failed)
    failures = [label + fits.reasons[row] for label, row in zip(labels, failed, strict=True)]
    return _results(table, fits, choices), failures, notes + market_notes


def _less_expired(table: pd.DataFrame, isda: bool, notes: list[str]) -> pd.DataFrame:
    """A tenor of 0M is a standard contract, for the half of each roll in which it has not ended."""
    is_over = table["tenor_years"].to_numpy() == 0
    if isda and is_over.any():
        days = table["date"].to_numpy("datetime64[D]")
        is_over &= tenor_end(days, np.zeros(days.size, dtype=np.int64)) <= days
    if is_over.all():
        raise ValueError("every quote has a tenor of zero, and so no life")
    if is_over.any():
        notes.append("A quote for 0M is skipped, unless it is of a standard contract yet to end.")
    return table[~is_over].reset_index(drop=True) if is_over.any() else table


def _markets(
    heads: pd.DataFrame, rates: Rates | None, choices: Choices, origin: Origin
) -> tuple[list[Setting], list[str]]:
    """The market of each curve, given its first row, and the notes on those."""
    lender = rates or origin
    day, code = lender.date or RATE_DATE, lender.currency or "USD"
    dates = heads["date"].fillna(pd.Timestamp(day)).to_numpy("datetime64[D]").astype(str).tolist()
    currencies, notes = heads["currency"].replace("", code).tolist(), []
    if rates:
        is_scheduled = rates.kinds[0] in INSTRUMENTS
        if heads["date"].isna().any() and rates.earlier:
            notes.append(f"With no trade date, the quotes take the latest rates, of {day}.")
        elif heads["date"].isna().any() and is_scheduled:
            notes.append(f"With no trade date, the rates' schedules start from {day}.")
        if (heads["currency"] == "").any() and is_scheduled:
            notes.append(f"With no currency given, the rates follow {code} conventions.")
        notes += rates.mismatches(dates, currencies)

    @cache
    def market(date: str, currency: str) -> Setting:
        calendar = choices.calendar if choices.isda else None
        if calendar == "auto":
            calendar = standard_calendar(currency, date) if currency.isalpha() else None
        if rates or origin != NO_ORIGIN:
            return Setting(date, currency, calendar)
        return Setting(date if choices.isda else "", "", calendar)

    markets = list(map(market, dates, currencies))
    if choices.calendar == "auto":
        chosen = {each.calendar for each in markets}
        notes += [calendar_note(calendar) for calendar in sorted(filter(None, chosen))]
    return markets, notes


def _results(table: pd.DataFrame, fits: Fits, choices: Choices) -> pd.DataFrame:
    result = table[[*KEYS, "tenor_years"]].copy()
    if choices.isda:
        result["maturity"] = fits.maturities
    if choices.kind != "par":
        result["coupon_bp"] = snap(1e4 * fits.coupons)
    if choices.kind == "quoted":
        result["quoted_spread_bp"] = snap(1e4 * fits.quotes)
    if choices.kind == "upfront":
        result["upfront_points"] = snap(100 * fits.quotes)
    result = result.assign(
        spread_bp=snap(1e4 * fits.par_spreads),
        recovery=table["recovery"],
        hazard=fits.hazards + 0.0,  # no negative zero
        survival=np.exp(-fits.areas),
        default_probability=-np.expm1(-fits.areas),
    )
    return result[~np.isnan(fits.hazards)].reset_index(drop=True)


def _require_coupons(table: pd.DataFrame, kind: str) -> None:
    if (lacking := table["coupon"].isna()).any():
        who, ways = listing(table["name"][lacking].unique()), spell("spread", coupon=0.01)
        if kind == "quoted":
            ways += f", or {spell('spread', kind='par')} if they are par spreads"
        raise ValueError(f"the {SPOKEN[kind]} of {who} need a coupon; give one, as in {ways}")


def _fill(table: pd.DataFrame, choices: Choices) -> list[str]:
    """Complete the table from the arguments, and say how."""
    notes, lacking = [], table["recovery"].isna()
    if choices.recovery is not None:
        if (table["recovery"][~lacking] != choices.recovery).any():
            notes.append(f"The recovery asked for, {choices.recovery:g}, overrides the file's.")
        table["recovery"] = choices.recovery
    elif lacking.any():
        who = "the file" if lacking.all() else listing(table["name"][lacking].unique())
        notes.append(f"There is no recovery for {who}, so {USUAL_RECOVERY:.0%} is used.")
        table["recovery"] = table["recovery"].fillna(USUAL_RECOVERY)
    day = choices.trade_date and pd.Timestamp(choices.trade_date)
    for key, value in {"date": day, "currency": choices.currency, "coupon": choices.coupon}.items():
        if value is not None:
            blank = table[key].isna() | (table[key] == "")
            if (table[key][~blank] != value).any():
                notes.append(f"Quotes with their own {key} keep it, in place of the one asked for.")
            table.loc[blank, key] = value
    return notes
