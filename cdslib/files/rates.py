"""Interest rates from a file: one day's, or a history."""

import datetime
from bisect import bisect_right
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Literal

import numpy as np

from cdslib import _checks as check
from cdslib.curves import DiscountCurve
from cdslib.files._options import COMPOUNDING, CURVE_KINDS, Columns, Unit, checked_options, spell
from cdslib.files._rate_table import read_rate_table
from cdslib.files._sources import Source, read_source
from cdslib.market._tenors import in_years
from cdslib.market.dates import Date, as_day, one_date
from cdslib.market.discounting import KINDS, rate_curve
from cdslib.origin import Origin

#: A history has no rates for its market's holidays, which may not be those of the quotes.
_STALEST = datetime.timedelta(days=7)


@dataclass(frozen=True)
class Rates:
    """The rates that `read_rates` returns, shortest tenor first. Of a history, the latest."""

    tenors: tuple[str, ...]
    """Labels such as ``"1W"``, ``"6M"`` and ``"5Y"``."""
    rates: tuple[float, ...]
    """Decimals: 0.015 is 1.5%. Or discount factors, if that is their kind."""
    kinds: tuple[str, ...]
    """A mix of ``"deposit"``, ``"swap"`` and ``"ois"``, or else one other kind throughout."""
    notes: tuple[str, ...] = ()
    """A sentence for each choice made in reading the file."""
    date: datetime.date | None = None
    """The file's date, if it has one that is not ambiguous."""
    currency: str | None = None
    """The file's currency code, if it has one."""
    compounding: str | None = None
    """Of par yields, whose default is ``"semiannual"``, or zero rates, ``"continuous"``."""
    earlier: tuple["Rates", ...] = field(default=(), repr=False)
    """The other dates of a history, earliest first."""
    reuse: bool = False
    """Whether they may serve any date and currency."""

    def on(self, date: Date) -> "Rates":
        """The rates that serve a date.

        In a history they are that date's, or else the last in the week before it. The rates of one
        day serve their own month too, and rates with no date serve any. Otherwise it raises a
        `ValueError`, unless they were read with ``reuse=True``.
        """
        if self.date is None:
            return self
        day, found = as_day(one_date("date", date)), replace(self, earlier=())
        if self.earlier and day < self.date:
            found = self.earlier[bisect_right(self.earlier, day, 1, key=attrgetter("date")) - 1]
        is_recent = found.date and day - _STALEST <= found.date <= day
        is_same_month = not self.earlier and f"{day:%Y%m}" == f"{self.date:%Y%m}"
        if not (is_recent or is_same_month or self.reuse):
            raise _unsuited(f"have none for {day} or the week before, but for {found.date}")
        return found

    def curve(self, trade_date: Date, currency: str | None = None) -> DiscountCurve:
        """The discount curve from the rates that serve that date.

        Deposits and swaps go to `cdslib.market.rate_curve`, in the file's currency or else USD.
        The other kinds go to the constructors of `cdslib.DiscountCurve`.
        """
        own = self.on(trade_date)
        if currency and own.currency not in (None, currency) and not self.reuse:
            raise _unsuited(f"are for {own.currency}, and not {currency}")
        if {*own.kinds} <= {*KINDS} or len({*own.kinds}) > 1:
            currency = currency or own.currency or "USD"
            return rate_curve(trade_date, own.tenors, own.rates, own.kinds, currency)
        kind, times = own.kinds[0], np.array([in_years(str(tenor)) for tenor in own.tenors], float)
        check.choice("kinds", kind, ("deposit", *CURVE_KINDS))
        if own.compounding is not None:
            check.choice("compounding", own.compounding, COMPOUNDING)
        frequency = COMPOUNDING.get(own.compounding or "")
        if kind == "discount":
            curve = DiscountCurve.from_factors(times, own.rates)
        elif kind == "zero":
            curve = DiscountCurve.from_zero_rates(times, own.rates, frequency)
        else:
            curve = DiscountCurve.from_par_yields(times, own.rates, frequency or 2)
        today = as_day(one_date("trade_date", trade_date))
        return replace(curve, origin=Origin(today, currency or own.currency))

    def mismatches(self, dates: Iterable[object], currencies: Iterable[str]) -> list[str]:
        """A sentence if some date gets another day's rates, and one if some currency does."""
        notes = []
        for day in sorted(set(map(str, dates))):
            with suppress(ValueError):  # that date has no curve at all
                if (own := self.on(day).date) and str(own) != day:
                    notes.append(f"The rates are for {own}, but are used for {day}.")
        if len(notes) > 1:
            notes = [f"{len(notes)} dates have no rates of their own. {notes[0]}"]
        if self.reuse and self.currency and (others := set(currencies) - {self.currency}):
            notes.append(f"The rates are for {self.currency}, but are used for {min(others)}.")
        return notes


def _unsuited(why: str) -> ValueError:
    option = spell("rate", reuse=True)
    return ValueError(f"the rates {why}; to use them all the same, read them with {option}")


def read_rates(
    path: Source,
    unit: Unit | None = None,
    *,
    kind: Literal["ois", "swap", "par", "zero", "discount"] | None = None,
    sheet: str | None = None,
    compounding: str | None = None,
    date_order: Literal["day", "month"] | None = None,
    tenor: str | float | None = None,
    columns: Columns | None = None,
    currency: str | None = None,
    reuse: bool = False,
) -> Rates:
    """Read interest rates from a CSV, TSV, xlsx, xls or ods file, or from a DataFrame.

    Parameters
    ----------
    path : str, path or DataFrame
        A table with a tenor a row, or with a date a row and tenors across. :doc:`/book/files`
        has the details.
    kind : {"ois", "swap", "par", "zero", "discount"}, optional
        Overnight-index swaps, deposits up to a year and swaps beyond, par yields, zero rates or
        discount factors. It is needed unless a heading or a column of kinds says. It picks among
        the curves of a file that has several, and otherwise overrides what the file says.
    compounding : {"continuous", "annual", "semiannual", "quarterly", "monthly"}, optional
        Of zero rates, or the frequency of a par yield's coupons. The default is what a heading
        says, or else continuous for zero rates and semiannual for par yields.
    unit, sheet, date_order, tenor
        As in `read_quotes`.
    columns : mapping, optional
        As in `read_quotes`, with the fields rate, tenor, kind, date, currency, unit and ignore.
    currency : str, optional
        Picks among the currencies of a file that has several, or among the sheets named for them.
    reuse : bool
        Let the rates serve quotes of any date and currency. Otherwise dated rates serve no other
        month, and rates with a currency serve no other.

    Returns
    -------
    Rates
        The first of its `notes` says which column became what. Errors are as in `read_quotes`.

    Examples
    --------
    >>> import pandas as pd
    >>> yields = {"Date": ["2023-10-16", "2023-10-17"], "1 Yr": [5.29, 5.33]}
    >>> read_rates(pd.DataFrame(yields), kind="par").on("2023-10-16").rates
    (0.0529,)
    """
    check.flag("reuse", reuse)
    currency = None if currency is None else check.currency(currency)
    choices = {"unit": unit, "kind": kind, "date_order": date_order, "compounding": compounding}
    options = checked_options("rate", columns, tenor, sheet, currency=currency, **choices)
    days, notes = read_source(path, options, read_rate_table)
    *earlier, latest = (Rates(**day) for day in days)
    return replace(latest, notes=tuple(notes), earlier=tuple(earlier), reuse=reuse)
