"""The legs of a standard contract as weights on survival, which serve any model of the intensity.

As in `FutureLegs`, integrating by parts takes the default density out of both legs. A payment g(t)
on default between a and b is worth g(a) Q(a) - g(b) Q(b) + ∫ g'(t) Q(t) dt.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdslib._checks import FloatArray
from cdslib.contracts._future_legs import quadrature
from cdslib.curves import DiscountCurve, Survival
from cdslib.market import dates
from cdslib.market._periods import COUPON_YEAR, accrued_on_default, periods
from cdslib.market.dates import DAY, YEAR, DateArray
from cdslib.origin import Origin


class StandardLegs:
    """The contract that is traded on `start_date`, seen from `today`. See `SurvivalWeights`."""

    def __init__(
        self,
        today: DateArray,
        start_date: DateArray,
        maturity: DateArray,
        holidays: DateArray,
        recovery: float,
        knots: FloatArray,
        order: int = 8,
    ) -> None:
        self.start, self.loss = float((start_date - today) / YEAR), 1 - recovery
        self._periods = terms = periods(np.asarray(start_date), np.asarray(maturity), holidays)
        self._opens = self.start + terms.edges[:-1]
        self._dates = self.start + np.maximum(terms.edges, 0)  # protection begins at the start
        self._nodes, self._widths = quadrature(self._dates, knots, order)
        self.times = np.append(self._dates, self._nodes)

    def curve_weights(self, discount: DiscountCurve) -> FloatArray:
        """Those of protection and of the annuity, stacked, and discounted to today."""
        terms, ends, nodes = self._periods, self._dates, self._nodes
        bond, on_dates = discount.factor(ends), np.zeros((2, ends.size))
        on_dates[0, 0], on_dates[0, -1] = bond[0], -bond[-1]
        on_dates[1, :-1] += bond[:-1] * accrued_on_default(ends[:-1] - self._opens)
        on_dates[1, 1:] -= bond[1:] * accrued_on_default(ends[1:] - self._opens)
        on_dates[1, 1:] += terms.accruals * discount.factor(self.start + terms.paid)
        on_dates[1, 0] -= terms.refund * discount.factor(self.start + terms.settlement)

        rate = discount.forward(nodes)
        accrued = accrued_on_default(nodes - self._opens[ends[1:-1].searchsorted(nodes)])
        slopes = np.stack([-rate, YEAR / COUPON_YEAR - rate * accrued])
        weights = np.hstack([on_dates, slopes * discount.factor(nodes) * self._widths])
        weights[0] *= self.loss
        return weights

    def values(self, discount: DiscountCurve, model: Survival) -> FloatArray:
        """Protection and the annuity, per unit notional, as of today."""
        return self.curve_weights(discount) @ model.survival(self.times)


def model_legs(
    trade_date: DateArray,
    maturity: DateArray,
    holidays: DateArray,
    recovery: ArrayLike,
    discount: DiscountCurve,
    model: Survival,
) -> FloatArray:
    """Protection and the annuity, stacked, of contracts on their trade dates. Terms broadcast."""
    days, ends, recoveries = np.broadcast_arrays(trade_date, maturity, recovery)
    knots, legs = np.append(discount.knots, model.knots), np.empty((2, *ends.shape))
    for i in np.ndindex(ends.shape):
        own = StandardLegs(days[i], days[i], ends[i], holidays, float(recoveries[i]), knots)
        legs[:, *i] = own.values(discount, model)
    return legs


@dataclass(frozen=True)
class StandardConvention:
    """Standard contracts that are traded on one day. See `Convention`."""

    today: np.datetime64
    holidays: tuple[np.datetime64, ...]

    @property
    def origin(self) -> Origin:
        return Origin(dates.as_day(self.today), contract="standard")

    def years(self, tenors: ArrayLike, name: str = "tenors") -> FloatArray:
        return (dates.as_maturities(name, np.asarray(self.today), tenors) - self.today) / YEAR

    def legs(self, years: float, recovery: float, knots: FloatArray, order: int) -> StandardLegs:
        today, maturity, holidays = self._dates(years)
        return StandardLegs(today, today, maturity, holidays, recovery, knots, order)

    def par_spreads(
        self, years: FloatArray, recovery: float, discount: DiscountCurve, model: Survival
    ) -> FloatArray:
        return np.divide(*model_legs(*self._dates(years), recovery, discount, model))

    def _dates(self, years: float | FloatArray) -> tuple[DateArray, DateArray, DateArray]:
        """The trade date, the maturities and the holidays."""
        today = np.asarray(self.today)
        maturity = today + np.rint(365 * years).astype(int) * DAY
        return today, maturity, np.array(self.holidays, dtype="datetime64[D]")
