"""CDS par spreads from a file, and the curves that they imply."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from cdslib import _checks as check
from cdslib.curves import DiscountCurve
from cdslib.market.dates import Date, one_date
from cdslib.market.rates import UNITS, Rates, Unit

if TYPE_CHECKING:  # the modules that need pandas are imported on first use
    import pandas as pd

CONVENTIONS = ("idealised", "isda")
DATE_ORDERS = ("day", "month")


@dataclass(frozen=True, eq=False, repr=False)
class CurveTable:
    """The curves that `Quotes.bootstrap` returns, with a record of those that failed."""

    _table: pd.DataFrame
    failures: tuple[str, ...]
    """A sentence for each curve that is not in the table, which names it and says why."""
    notes: tuple[str, ...]
    """A sentence for each input that had to be chosen, such as a recovery."""

    @property
    def table(self) -> pd.DataFrame:
        """A copy of what ``cdslib curve`` writes: a row for each quote of each fitted curve.

        The columns are name, date, tier, currency, clause, tenor_years, maturity (under the ISDA
        convention only), spread_bp, recovery, hazard, survival and default_probability. The
        hazard holds from the tenor before.
        """
        return self._table.copy()

    def __repr__(self) -> str:
        return f"<CurveTable: {len(self._table)} rows, {len(self.failures)} failed>"


@dataclass(frozen=True, eq=False, repr=False)
class Quotes:
    """The par spreads that `read_quotes` returns."""

    _table: pd.DataFrame
    failures: tuple[str, ...]
    """A sentence for each curve that is left out, for a faulty cell or for want of quotes."""
    notes: tuple[str, ...]
    """A sentence for each choice made in reading the file, such as the unit."""

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the quotes, one a row: curves in the file's order, then by tenor.

        Together name, date, tier, currency and clause identify a curve; those that the file lacks
        are NaT or empty. Then come tenor_years, spread as a decimal, and recovery or NaN.
        """
        return self._table.copy()

    def __repr__(self) -> str:
        names = self._table["name"].nunique()
        return f"<Quotes: {len(self._table)} quotes of {names} names, {len(self.failures)} failed>"

    def bootstrap(
        self,
        discount: DiscountCurve | Rates,
        recovery: float | None = None,
        *,
        convention: Literal["idealised", "isda"] = "idealised",
        trade_date: Date | None = None,
        currency: str | None = None,
    ) -> CurveTable:
        """Find the hazard rates of every curve. One that fails does not stop the others.

        Parameters
        ----------
        discount : DiscountCurve or Rates
            Rates become a discount curve for each date and currency of the quotes.
        recovery : float, optional
            Overrides the file's. The default is the file's, and 0.4 where it has none.
        convention : {"idealised", "isda"}
            The contract that is quoted: that of `cdslib.bootstrap`, which lasts exactly its
            tenor, or the dated one of `cdslib.market.isda_bootstrap`.
        trade_date : date or str, optional
            Date of quotes that have none. The ISDA convention needs one. Otherwise it serves only
            to lay out `Rates`, for which the default is their own date, or 15 January 2025.
        currency : str, optional
            Currency of quotes that have none. It serves only to lay out `Rates`, for which the
            default is their own, or USD.

        Returns
        -------
        CurveTable
        """
        from cdslib.market._curve_table import bootstrap_table

        if not isinstance(discount, DiscountCurve | Rates):
            raise ValueError(
                "discount must be a DiscountCurve, such as DiscountCurve.flat(0.015), or the "
                f"result of read_rates; got {discount!r:.80}"
            )
        check.choice("convention", convention, CONVENTIONS)
        if recovery is not None:
            recovery = check.scalar("recovery", check.recovery_rate(recovery))
        if currency is not None and not (isinstance(currency, str) and currency.isalpha()):
            raise ValueError(f"currency must be a code such as 'USD'; got {currency!r}")
        day = None if trade_date is None else str(one_date("trade_date", trade_date))
        table, failures, notes = bootstrap_table(
            self.table, discount, recovery, convention == "isda", day, currency
        )
        return CurveTable(table, (*failures, *self.failures), tuple(notes))


def read_quotes(
    path: str | os.PathLike[str],
    unit: Unit | None = None,
    *,
    date_order: Literal["day", "month"] | None = None,
) -> Quotes:
    """Read CDS par spreads from a CSV, TSV or xlsx file.

    Parameters
    ----------
    path : str or path
        A file with a name a row, a name a column or a quote a row. :doc:`/book/files` has the
        layouts and the limits.
    unit : {"bp", "percent", "decimal"}, optional
        Unit of the spreads that carry none in their own cell. The default is the unit that the
        header names, or else the one that the size of the numbers leaves in no real doubt.
    date_order : {"day", "month"}, optional
        Which comes first in a date such as 06/10/2015, if no other date in the file shows it.

    Returns
    -------
    Quotes
        A curve with a faulty spread or recovery is left out whole, and listed in its `failures`.

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous, or every curve is faulty. The message names the row.
    """
    from cdslib.market._quote_table import read

    if unit is not None:
        check.choice("unit", unit, UNITS)
    if date_order is not None:
        check.choice("date_order", date_order, DATE_ORDERS)
    table, notes, failures = read(path, unit, date_order)
    return Quotes(table, tuple(failures), tuple(notes))
