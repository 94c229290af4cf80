"""Fit the curves of a long table, with one call for all those that share their tenors."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdslib.calibration._idealised import IdealisedContracts
from cdslib.calibration._quotes import CheckedQuotes, fit_spreads
from cdslib.curves import DiscountCurve
from cdslib.market._dated import DatedContracts
from cdslib.market._dated_fit import fit_quotes, par_spreads
from cdslib.market.calendars import closed_days
from cdslib.market.dates import DateArray, as_quarters, tenor_maturities

Rows = NDArray[np.intp]
Discounts = Callable[[str, str], DiscountCurve]
#: With this many curves, a date repays the cost of a call to itself.
_FEW_CURVES = 12


class Setting(NamedTuple):
    """What the fit of a curve reads besides its quotes. What it does not read is blank."""

    date: str
    currency: str
    calendar: str | None


class Terms(NamedTuple):
    """What all the contracts of a table share."""

    kind: str
    isda: bool
    calendar: str | None
    holidays: DateArray


class Fits:
    """The results for each row of a table."""

    def __init__(self, table: pd.DataFrame, terms: Terms, discount: Discounts) -> None:
        self.terms, self.discount, kind = terms, discount, terms.kind
        self.tenors, self.recoveries = table["tenor_years"].to_numpy(), table["recovery"].to_numpy()
        self.quotes = table["upfront" if kind == "upfront" else "spread"].to_numpy()
        self.coupons = table["spread" if kind == "par" else "coupon"].to_numpy()
        self.hazards, self.areas = np.full((2, len(table)), np.nan)
        self.par_spreads = self.quotes.copy()
        self.maturities = np.full(len(table), "NaT", dtype="datetime64[s]")
        self.reasons: dict[int, str] = {}  # by the first row of each curve that failed
        self.refusals: list[str] = []  # one for each curve that could not even be tried

    def batches(self, starts: Rows, markets: list[Setting]) -> Iterator[Any]:
        """Rows shaped (curves, tenors), with one market or one each. Dates with few curves pool."""
        ends = [*starts[1:].tolist(), len(self.tenors)]
        alike: dict[Any, dict[Setting, list[int]]] = defaultdict(lambda: defaultdict(list))
        for market, start, end in zip(markets, starts.tolist(), ends, strict=True):
            tenors = self.tenors[start:end].tobytes()
            alike[end - start, tenors, market.currency, market.calendar][market].append(start)
        for (size, *_), by_market in alike.items():
            pooled = {}
            for market, firsts in by_market.items():
                if self.terms.isda and len(firsts) < _FEW_CURVES:
                    pooled.update(dict.fromkeys(firsts, market))
                else:
                    yield np.add.outer(firsts, np.arange(size)), [market]
            if pooled:
                yield np.add.outer(list(pooled), np.arange(size)), list(pooled.values())

    def add(self, rows: Rows, markets: list[Setting]) -> None:
        try:
            self._fit(rows, markets)
        except ValueError as error:  # such as a currency or a tenor with no standard contract
            if len(markets) == 1:
                self.refusals += [str(error)] * len(rows)
                self.reasons |= dict.fromkeys(rows[:, 0].tolist(), f": {error}")
                return
            middle = len(markets) // 2  # the cause may lie in one date alone
            for half in (slice(middle), slice(middle, None)):
                self.add(rows[half], markets[half])

    def _fit(self, rows: Rows, markets: list[Setting]) -> None:
        firsts, discounts = rows[:, 0], [self.discount(m.date, m.currency) for m in markets]
        numbers = self.tenors[rows[0]], self.quotes[rows], self.recoveries[firsts]
        quotes = CheckedQuotes(*numbers, None, rows.shape, self.terms.kind)
        if not self.terms.isda:
            contracts = IdealisedContracts(quotes.tenors, discounts[0], 4, "running", "front")
            hazards, failures = fit_spreads(contracts, quotes, linear=False, allow_negative=False)
            pillars = contracts.pillars
        else:
            quotes = quotes._replace(tenors=as_quarters("tenors", quotes.tenors) / 4)
            days = np.array([market.date for market in markets], dtype="datetime64[D]")
            maturities = tenor_maturities("tenors", days[:, np.newaxis], quotes.tenors)
            closed = closed_days(markets[0].calendar, self.terms.holidays)
            dated = DatedContracts(days, maturities, closed, discounts)
            hazards, failures = fit_quotes(dated, quotes, self.coupons[rows])
            pillars, self.maturities[rows] = dated.pillars, maturities
            if self.terms.kind != "par":
                self.par_spreads[rows] = par_spreads(dated, hazards, quotes.loss)
        self.hazards[rows] = hazards
        self.areas[rows] = np.cumsum(hazards * np.diff(pillars, prepend=0), axis=1)
        self.reasons |= {int(firsts[f.index]): str(replace(f, name="")) for f in failures}
