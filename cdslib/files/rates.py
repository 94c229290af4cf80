"""Interest rates from a file: one day's, or a history."""

from __future__ import annotations

import datetime
import os
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from cdslib import _checks as check
from cdslib.curves import DiscountCurve
from cdslib.files._hints import Columns, Unit, checked_hints
from cdslib.market._tenors import in_years
from cdslib.market.dates import Date, as_day, one_date
from cdslib.market.discounting import KINDS, rate_curve
from cdslib.origin import Origin

if TYPE_CHECKING:  # the modules that need pandas are imported on first use
    import pandas as pd

CURVE_KINDS = ("ois", "swap", "par", "zero", "discount")
#: Times a year.
COMPOUNDING = {"continuous": None, "annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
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
    earlier: tuple[Rates, ...] = field(default=(), repr=False)
    """The other dates of a history, earliest first."""

    def on(self, date: Date) -> Rates:
        """The rates that serve a date.

        In a history they are that date's, or else the last in the week before it. The rates of
        one day serve every date.

        Raises
        ------
        ValueError
            If a history has none in that week.
        """
        if not self.earlier:
            return self
        day = datetime.date.fromisoformat(str(one_date("date", date)))
        if day >= _date_of(self):
            found = replace(self, earlier=())
        else:
            found = self.earlier[max(bisect_right(self.earlier, day, key=_date_of) - 1, 0)]
        if not day - _STALEST <= _date_of(found) <= day:
            raise ValueError(
                f"the history of rates, from {self.earlier[0].date} to {self.date}, has none for "
                f"{day} or the week before; extend it, or give a flat --rate"
            )
        return found

    def curve(self, trade_date: Date, currency: str | None = None) -> DiscountCurve:
        """The discount curve from the rates that serve that date.

        Deposits and swaps go to `cdslib.market.rate_curve`, in the file's currency or else USD.
        The other kinds go to the constructors of `cdslib.DiscountCurve`.
        """
        own = self.on(trade_date)
        if {*own.kinds} <= {*KINDS} or len({*own.kinds}) > 1:
            currency = currency or own.currency or "USD"
            return rate_curve(trade_date, own.tenors, own.rates, own.kinds, currency)
        kind, times = own.kinds[0], [_years(tenor) for tenor in own.tenors]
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
            try:
                own = self.on(day).date
            except ValueError:  # that date has no curve at all
                continue
            if own and str(own) != day:
                notes.append(f"The rates are for {own}, but are used for {day}.")
        if self.earlier and len(notes) > 1:
            notes = [f"{len(notes)} dates have no rates of their own. {notes[0]}"]
        notes = notes[:1]
        if self.currency and (others := set(currencies) - {self.currency}):
            notes.append(f"The rates are for {self.currency}, but are used for {min(others)}.")
        return notes


def _date_of(rates: Rates) -> datetime.date:
    if rates.date is None:
        raise ValueError("each of the rates in a history needs its date")
    return rates.date


def _years(tenor: str) -> float:
    length = in_years(str(tenor))
    if length is None:
        raise ValueError(f"tenors must be labels such as '6M' and '5Y'; got {tenor!r}")
    return length


def read_rates(
    path: str | os.PathLike[str] | pd.DataFrame,
    unit: Unit | None = None,
    *,
    kind: Literal["ois", "swap", "par", "zero", "discount"] | None = None,
    sheet: str | None = None,
    compounding: str | None = None,
    date_order: Literal["day", "month"] | None = None,
    tenor: str | float | None = None,
    columns: Columns | None = None,
) -> Rates:
    """Read interest rates from a CSV, TSV, xlsx, xls or ods file, or from a DataFrame.

    Parameters
    ----------
    path : str, path or DataFrame
        A table with a tenor a row, or with a date a row and tenors across. :doc:`/book/files`
        has the details.
    unit : {"bp", "percent", "decimal"}, optional
        Unit of the rates that carry none in their own cell. The default is the unit that the
        header names, or else the one that the size of the numbers leaves in no real doubt.
    kind : {"ois", "swap", "par", "zero", "discount"}, optional
        Overnight-index swaps, deposits up to a year and swaps beyond, par yields, zero rates or
        discount factors. It is needed unless a heading or a column of kinds says.
    sheet : str, optional
        Of a workbook. The default is the first visible one that holds such a table.
    compounding : {"continuous", "annual", "semiannual", "quarterly", "monthly"}, optional
        Of zero rates, or the frequency of a par yield's coupons. The default is what a heading
        says, or else continuous for zero rates and semiannual for par yields.
    date_order, tenor
        As in `read_quotes`.
    columns : mapping, optional
        As in `read_quotes`, with the fields rate, tenor, kind, date, currency, unit and ignore.

    Returns
    -------
    Rates
        The first of its `notes` says which column became what.

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous. The message names the row, and the argument that
        settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> yields = {"Date": ["2023-10-16", "2023-10-17"], "1 Yr": [5.29, 5.33], "5 Yr": [4.6, 4.71]}
    >>> history = read_rates(pd.DataFrame(yields), kind="par")
    >>> history.on("2023-10-16").rates
    (0.0529, 0.046)
    """
    from cdslib.files._rate_table import read  # loads pandas

    if kind is not None:
        check.choice("kind", kind, CURVE_KINDS)
    if compounding is not None:
        check.choice("compounding", compounding, COMPOUNDING)
    hints = checked_hints("rate", unit, kind, date_order, tenor, columns)
    (*earlier, latest), notes = read(path, sheet, hints, compounding)
    history = tuple(Rates(**fields) for fields in earlier)
    return Rates(**latest, notes=tuple(notes), earlier=history)
