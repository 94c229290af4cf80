"""CDS quotes from a file, and the curves that they imply."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from cdslib import _checks as check
from cdslib.curves import DiscountCurve
from cdslib.files._curve_fits import Terms
from cdslib.files._curve_table import bootstrap_table, fill
from cdslib.files._options import CONVENTIONS, Columns, Unit, checked_options, spell
from cdslib.files._quote_table import read_quote_table
from cdslib.files._sources import Source, read_source
from cdslib.files.rates import Rates
from cdslib.market.calendars import CALENDARS, CalendarChoice, check_calendar
from cdslib.market.credit_curve import QuoteKind
from cdslib.market.dates import Date, Dates, as_holidays, one_date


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
        convention only), spread_bp, recovery, hazard, survival and default_probability, which is
        risk-neutral. The hazard holds from the tenor before. spread_bp is always the par spread.
        Other kinds of quote add coupon_bp, and quoted_spread_bp or the clean upfront_points.
        """
        return self._table.copy()

    def __repr__(self) -> str:
        return f"<CurveTable: {len(self._table)} rows, {len(self.failures)} failed>"


@dataclass(frozen=True, eq=False, repr=False)
class Quotes:
    """The quotes that `read_quotes` returns."""

    _table: pd.DataFrame
    failures: tuple[str, ...]
    """A sentence for each curve that is left out, for a faulty cell or for want of quotes."""
    notes: tuple[str, ...]
    """A sentence for each choice made in reading the file, such as the unit."""
    kind: str = "par"
    """``"par"``, ``"quoted"`` or ``"upfront"``, as in `cdslib.market.isda_bootstrap`."""
    _stray_recovery: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the quotes, one a row: curves in the file's order, then by tenor.

        Together name, date, tier, currency and clause identify a curve; those that the file lacks
        are NaT or empty. Then come tenor_years, spread as a decimal, and recovery or NaN.
        Quoted spreads and upfronts add coupon, or NaN. Upfronts are in upfront, and spread is NaN.
        Quotes by maturity date add maturity, and tenor_years is NaN. A quote for 0M is left out, as
        only the ISDA convention has such a contract.
        """
        return self._table[self._table["tenor_years"] != 0].reset_index(drop=True)

    def __repr__(self) -> str:
        names = self._table["name"].nunique()
        return f"<Quotes: {len(self._table)} quotes of {names} names, {len(self.failures)} failed>"

    def bootstrap(
        self,
        discount: DiscountCurve | Rates,
        recovery: float | None = None,
        *,
        convention: Literal["idealised", "isda"] | None = None,
        trade_date: Date | None = None,
        currency: str | None = None,
        coupon: float | None = None,
        calendar: CalendarChoice = "auto",
        holidays: Dates = (),
    ) -> CurveTable:
        """Find the hazard rates of every curve. One that fails does not stop the others.

        Parameters
        ----------
        discount : DiscountCurve or Rates
            Rates become a discount curve for each date and currency of the quotes. A curve
            that has a date or a currency fails the quotes that have another.
        recovery : float, optional
            Overrides the file's. The default is the file's, and 0.4 where it has none.
        convention : {"idealised", "isda"}, optional
            The contract that is quoted: that of `cdslib.bootstrap`, which lasts exactly its
            tenor, or the dated one of `cdslib.market.isda_bootstrap`. The default is the first
            for par spreads by tenor. Other quotes exist only on the second.
        trade_date : date or str, optional
            Date of quotes that have none. The ISDA convention needs one. Otherwise it serves only
            to lay out `Rates`, for which the default is their own date, or 15 January 2025.
        currency : str, optional
            Currency of quotes that have none. It lays out `Rates` and chooses the calendar. The
            default is that of the rates, or USD.
        coupon : float, optional
            As a decimal, for quoted spreads and upfronts that have none.
        calendar : {"auto", "TYO", "NYM", None}
            Under the ISDA convention. By default, each curve's `cdslib.market.standard_calendar`.
        holidays : array_like
            Further holidays, under the ISDA convention.
        """
        if not isinstance(discount, DiscountCurve | Rates):
            kinds = "a DiscountCurve, such as DiscountCurve.flat(0.015), or from read_rates"
            raise ValueError(f"discount must be {kinds}; got {discount!r:.80}")
        is_standard = self.kind != "par" or "maturity" in self._table
        if convention is not None:
            check.choice("convention", convention, CONVENTIONS)
        check_calendar(calendar)
        isda, closed = convention == "isda" if convention else is_standard, as_holidays(holidays)
        if not isda and (is_standard or calendar in CALENDARS or closed.size):
            option = spell("spread", convention="isda")
            raise ValueError(f"quoted spreads, upfronts, maturity dates and holidays need {option}")
        if coupon is not None:
            coupon = check.scalar("coupon", check.fraction("coupon", coupon, "100 bp as 0.01"))
            if self.kind == "par":
                kinds = " or ".join(spell("spread", kind=kind) for kind in ("quoted", "upfront"))
                raise ValueError(f"par spreads have no other coupon; read the quotes with {kinds}")
        if recovery is not None:
            recovery = check.scalar("recovery", check.recovery_rate(recovery))
        elif self._stray_recovery and self._table["recovery"].isna().any():
            raise ValueError(self._stray_recovery)
        if currency is not None:
            currency = check.currency(currency)
        day = None if trade_date is None else pd.Timestamp(str(one_date("trade_date", trade_date)))
        table, terms = self._table.copy(), Terms(self.kind, isda, calendar, closed)
        notes = fill(table, self.kind, recovery, date=day, currency=currency, coupon=coupon)
        table, failures = bootstrap_table(table, discount, terms, notes)
        return CurveTable(table, (*failures, *self.failures), tuple(notes))


def read_quotes(
    path: Source,
    unit: Unit | None = None,
    *,
    date_order: Literal["day", "month"] | None = None,
    kind: QuoteKind | None = None,
    sheet: str | None = None,
    tenor: str | float | None = None,
    columns: Columns | None = None,
) -> Quotes:
    """Read CDS quotes from a CSV, TSV, xlsx, xls or ods file, or from a DataFrame.

    Parameters
    ----------
    path : str, path or DataFrame
        A table with a name a row, a name a column, a quote a row or a date a row.
        :doc:`/book/files` has the layouts and the limits.
    unit : {"bp", "percent", "decimal"}, optional
        Unit of the spreads that carry none in their own cell. The default is the unit that the
        header names, or else the one that the size of the numbers leaves in no real doubt.
    date_order : {"day", "month"}, optional
        Which comes first in a date such as 06/10/2015, if no other date in the file shows it.
    kind : {"par", "quoted", "upfront"}, optional
        What the quotes are. The default is what their heading or a title says, or else par spreads.
    sheet : str, optional
        Of a workbook. The default is the one that `tenor` or `kind` names, or else the only
        visible one that could hold the table.
    tenor : str or float, optional
        Of quotes that have none, as ``"5Y"``. Or the unit of the file's tenors where they are
        plain numbers: ``"years"``, ``"months"``, ``"weeks"`` or ``"days"``.
    columns : mapping, optional
        The heading, or the number from 1, of the column for a field, as ``{"spread": "Mid"}``.
        The fields are spread, upfront, name, date, tenor, recovery, coupon, tier, currency,
        clause, unit and ignore. A list gives several, such as each name's recovery. With
        ``{"spread": "*"}``, every other column of numbers is a name.

    Returns
    -------
    Quotes
        A curve with a faulty spread or recovery is left out whole, and listed in its `failures`.
        The first of its `notes` says which column became what.

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous, or every curve is faulty. The message names the cell,
        and the argument that settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"Name": ["Alder"], "1Y": [120], "5Y": [170]})
    >>> read_quotes(frame, unit="bp").table["spread"].tolist()
    [0.012, 0.017]
    """
    choices = {"unit": unit, "kind": kind, "date_order": date_order}
    options = checked_options("spread", columns, tenor, sheet, **choices)
    return Quotes(*read_source(path, options, read_quote_table))
