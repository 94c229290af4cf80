"""From a long table of quotes to one of curves: fill in what the file lacks, fit, and report."""

import datetime
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from cdslib.curves import DiscountCurve
from cdslib.files._curve_fits import Fits, Setting
from cdslib.files._keys import KEYS, curve_ids, curve_labels
from cdslib.files._numbers import snap
from cdslib.files._quote_kinds import SPOKEN
from cdslib.files._sheet import listing
from cdslib.files.rates import Rates
from cdslib.market.calendars import calendar_note, standard_calendar
from cdslib.market.dates import DateArray, as_maturities, quarters_to
from cdslib.market.discounting import KINDS as INSTRUMENTS
from cdslib.origin import NO_ORIGIN, Origin, joint_origin, origin_of

RECOVERY, CURRENCY = 0.4, "USD"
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
    starts = np.flatnonzero(np.diff(curve_ids(table), prepend=-1))
    notes = [] if choices.kind == "par" else _fill_coupons(table, choices)
    notes += _fill(table, choices.recovery, choices.trade_date, choices.currency)
    origin = origin_of(discount)
    if choices.isda and table["date"].isna().any():
        raise ValueError(
            "the ISDA convention needs a date, and the quotes have none; "
            "give --trade-date (trade_date= in Python)"
        )
    if "maturity" in table:
        days, ends = (table[key].to_numpy("datetime64[D]") for key in ("date", "maturity"))
        table["tenor_years"] = quarters_to(days, as_maturities("each maturity", days, ends)) / 4
    rates = discount if isinstance(discount, Rates) else None
    markets, market_notes = _markets(table.iloc[starts], rates, choices, origin)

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


def _markets(
    heads: pd.DataFrame, rates: Rates | None, choices: Choices, origin: Origin
) -> tuple[list[Setting], list[str]]:
    """The market of each curve, given its first row, and the notes on those."""
    lender = rates or origin
    day, code = lender.date or RATE_DATE, lender.currency or CURRENCY
    dates = heads["date"].fillna(pd.Timestamp(day)).to_numpy("datetime64[D]").astype(str).tolist()
    currencies, notes = heads["currency"].replace("", code).tolist(), []
    if rates:
        is_scheduled = rates.kinds[0] in INSTRUMENTS
        if heads["date"].isna().any() and rates.earlier:
            notes.append(f"With no --trade-date, the quotes take the latest rates, of {day}.")
        elif heads["date"].isna().any() and is_scheduled:
            notes.append(f"With no --trade-date, the rates' schedules start from {day}.")
        if (heads["currency"] == "").any() and is_scheduled:
            notes.append(f"With no --currency, the rates follow {code} conventions.")
        notes += rates.mismatches(dates, currencies)
    shared = {"dates": [] if rates and rates.earlier else dates, "currencies": currencies}
    for plural, values in shared.items():
        if len(distinct := dict.fromkeys(values)) > 1:
            notes.append(f"The same interest rates serve all the {plural}: {listing(distinct, 3)}.")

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


def _fill_coupons(table: pd.DataFrame, choices: Choices) -> list[str]:
    """Give the coupon asked for to the quotes that have none, and say how they are priced."""
    notes = [f"The {SPOKEN[choices.kind]} are on standard contracts, as with --convention isda."]
    lacking = table["coupon"].isna()
    if choices.coupon is not None:
        if (table["coupon"][~lacking] != choices.coupon).any():
            notes.append("Quotes with their own coupon keep it, in place of the one asked for.")
        table["coupon"] = table["coupon"].fillna(choices.coupon)
    elif lacking.any():
        who = listing(table["name"][lacking].unique())
        way_out = ""
        if choices.kind == "quoted":
            way_out = ". If they are par spreads, give --quote-kind par"
        raise ValueError(
            f"{SPOKEN[choices.kind]} need their contracts' coupon, and there is none for {who}; "
            f"give --coupon 100 or 500 (coupon= in Python), or add a column headed coupon{way_out}"
        )
    return notes


def _fill(
    table: pd.DataFrame, recovery: float | None, trade_date: str | None, currency: str | None
) -> list[str]:
    """Complete the table from the arguments, and say how."""
    notes = []
    lacking = table["recovery"].isna()
    if recovery is not None:
        if (table["recovery"][~lacking] != recovery).any():
            notes.append(f"The recovery asked for, {100 * recovery:g}%, overrides the file's.")
        table["recovery"] = recovery
    elif lacking.any():
        who = "the file" if lacking.all() else listing(table["name"][lacking].unique())
        notes.append(f"There is no recovery for {who}, so {RECOVERY:.0%} is used.")
        table["recovery"] = table["recovery"].fillna(RECOVERY)
    for key, value, blank in (
        ("date", trade_date and pd.Timestamp(trade_date), table["date"].isna()),
        ("currency", currency and currency.upper(), table["currency"] == ""),
    ):
        if value:
            if (table[key][~blank] != value).any():
                notes.append(f"Quotes with their own {key} keep it, in place of the one asked for.")
            table.loc[blank, key] = value
    return notes
