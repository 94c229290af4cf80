"""The standard CDS contract, valued by the ISDA standard model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.blocks import require_discount
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.market import dates
from cdslib.market._legs import INSTANT, SETTLEMENT_DAYS, grids, implied_hazard, piece_hazards
from cdslib.market.dates import DAY, YEAR, DateArray, Dates, IntArray
from cdslib.market.discounting import bumped

_BP = 1e-4


class Risks(NamedTuple):
    """What the buyer of protection gains when one input moves, in the units of the notional."""

    spread_dv01: FloatArray
    """The quoted spread rises by 1 bp."""
    ir_dv01: FloatArray
    """Every quote of a `rate_curve`, or every zero rate of another curve, rises by 1 bp."""
    recovery_01: FloatArray
    """The recovery rises by 0.01. From 0.99 up, this is the loss when it falls by as much."""
    jump_to_default: FloatArray
    """The name defaults at once: the loss paid, less the clean upfront."""


@dataclass(frozen=True, eq=False)
class StandardCds:
    """Standard credit default swaps with a fixed coupon, seen by the buyer of protection.

    The arguments broadcast, and so do the quotes given to the methods. Amounts are in the units
    of the notional, as of the settlement date, and positive if the buyer pays. Each trade reads a
    curve in ACT/365F years from its own trade date.

    Parameters
    ----------
    trade_date : date, str or array_like
    maturity : date, str, float or array_like
        A 20 March, June, September or December, or a tenor as in `standard_maturity`.
    coupon : array_like
        The running coupon as a decimal: 0.01 is 100 bp.
    recovery : array_like
        Fraction of notional recovered on default.
    notional : array_like

    Examples
    --------
    >>> cds = StandardCds("2024-06-14", ["3Y", "5Y"], coupon=0.01, notional=1e7)
    >>> discount = DiscountCurve.flat(0.04)
    >>> upfront = cds.upfront(discount, spread=0.016)
    >>> print(upfront.round())
    [166066. 258871.]
    >>> print(cds.quoted_spread(discount, upfront).round(12))
    [0.016 0.016]
    """

    trade_date: DateArray
    maturity: DateArray
    coupon: FloatArray
    recovery: FloatArray
    notional: FloatArray

    def __init__(
        self,
        trade_date: Dates,
        maturity: Dates,
        coupon: ArrayLike,
        recovery: ArrayLike = 0.4,
        notional: ArrayLike = 1.0,
    ) -> None:
        today = dates.as_dates("trade_date", trade_date)
        terms: dict[str, Any] = {
            "trade_date": today,
            "maturity": dates.as_maturities("maturity", today, maturity),
            "coupon": _fraction("coupon", coupon, "100 bp as 0.01"),
            "recovery": _fraction("recovery", recovery, "40% as 0.4"),
            "notional": check.positive("notional", notional),
        }
        check.broadcastable(**terms)
        shape = np.broadcast(*terms.values()).shape
        check.assign(self, **{name: np.broadcast_to(term, shape) for name, term in terms.items()})

    @property
    def settlement_date(self) -> DateArray:
        """The day the upfront is paid, three weekdays after the trade."""
        return dates.add_weekdays(self.trade_date, SETTLEMENT_DAYS)

    @property
    def accrual_start(self) -> DateArray:
        """The day from which the first coupon accrues."""
        first = dates.first_period(self.trade_date, self.maturity)
        return dates.add_weekdays(dates.roll_date(first), 0)

    @property
    def payment_dates(self) -> DateArray:
        """The days on which coupons are paid, for a single trade."""
        if self.maturity.ndim:
            raise ValueError(f"payment_dates needs a single trade; got shape {self.maturity.shape}")
        first = dates.first_period(self.trade_date, self.maturity)
        rolls = np.arange(int(first), int(dates.last_roll(self.maturity))) + 1
        return dates.add_weekdays(dates.roll_date(rolls), 0)

    @property
    def accrued_days(self) -> IntArray:
        """Days from the accrual start up to and including the trade date."""
        return (self.trade_date + DAY - self.accrual_start).astype(np.int64)

    @property
    def accrued(self) -> FloatArray:
        """The coupon for those days, which the seller refunds at settlement. Never negative."""
        return self.notional * self.coupon * self.accrued_days / 360

    def upfront(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """The clean upfront that a quoted `spread` stands for."""
        spread = self._quote("spread", check.non_negative("spread", spread))
        _, annuity = self._fit(discount, "spread", spread)
        return self.notional * (spread - self.coupon) * annuity

    def quoted_spread(self, discount: DiscountCurve, upfront: ArrayLike) -> FloatArray:
        """The quoted spread that a clean `upfront` stands for.

        Raises
        ------
        ValueError
            If no spread gives that upfront. The message has the range that spreads can reach.
        """
        upfront = self._quote("upfront", check.finite("upfront", upfront))
        _, annuity = self._fit(discount, "upfront", upfront)
        return np.maximum(self.coupon + upfront / self.notional / annuity, 0)  # against rounding

    def cash_settlement(self, upfront: ArrayLike) -> FloatArray:
        """The amount that changes hands: the clean `upfront` less the accrued coupon."""
        return self._quote("upfront", check.finite("upfront", upfront)) - self.accrued

    def price(self, upfront: ArrayLike) -> FloatArray:
        """The clean `upfront` quoted like a bond: 100 less the points upfront."""
        return 100 * (1 - self._quote("upfront", check.finite("upfront", upfront)) / self.notional)

    def flat_hazard(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """The one hazard rate at which a coupon of `spread` needs no clean upfront."""
        spread = self._quote("spread", check.non_negative("spread", spread))
        return self._fit(discount, "spread", spread)[0]

    def default_probability(self, discount: DiscountCurve, spread: ArrayLike) -> FloatArray:
        """Probability of default by maturity at the `flat_hazard`."""
        life = (self.maturity - self.trade_date) / YEAR
        return -np.expm1(-self.flat_hazard(discount, spread) * life)

    def risks(self, discount: DiscountCurve, spread: ArrayLike) -> Risks:
        """Changes in the clean upfront. Each move refits the flat hazard to the quoted spread."""
        base = self.upfront(discount, spread)
        side = np.where(self.recovery < 0.99, 1, -1)
        recovered = replace(self, recovery=self.recovery + 0.01 * side)
        return Risks(
            spread_dv01=self.upfront(discount, check.floats("spread", spread) + _BP) - base,
            ir_dv01=self.upfront(bumped(discount, _BP), spread) - base,
            recovery_01=side * (recovered.upfront(discount, spread) - base),
            jump_to_default=self.notional * (1 - self.recovery) - base,
        )

    def value(self, discount: DiscountCurve, curve: SurvivalCurve) -> FloatArray:
        """The clean upfront on a term structure of hazard rates, as from `isda_bootstrap`.

        The names of a curve that holds many line up with the first axis of the trades: n trades
        take one name each, and trades of shape (1, m) are valued on every name.
        """
        protection, annuity = self._legs(discount, curve)
        return self.notional * (protection - self.coupon * annuity)

    def par_spread(self, discount: DiscountCurve, curve: SurvivalCurve) -> FloatArray:
        """The coupon at which `value` is zero."""
        protection, annuity = self._legs(discount, curve)
        return protection / annuity

    def _quote(self, name: str, values: FloatArray) -> FloatArray:
        check.broadcastable(**{name: values}, trades=self.coupon)
        return np.broadcast_to(values, np.broadcast(values, self.coupon).shape)

    def _columns(self, shape: tuple[int, ...]) -> list[NDArray[Any]]:
        terms = self.trade_date, self.maturity, self.coupon, 1 - self.recovery, self.notional
        return [np.broadcast_to(term, shape).ravel() for term in terms]

    def _fit(self, discount: DiscountCurve, name: str, quotes: FloatArray) -> FloatArray:
        """The flat hazard and the annuity, stacked, for quotes of a spread or of an upfront."""
        require_discount(discount)
        today, maturity, coupon, loss, notional = self._columns(quotes.shape)
        if name == "spread":
            coupon, upfront = quotes.ravel(), np.zeros(quotes.size)
        else:
            upfront = quotes.ravel() / notional
        guess = np.maximum(coupon + upfront / ((maturity - today) / YEAR), 0) / loss * (365 / 360)
        fit = np.empty((2, quotes.size))
        for rows, grid in grids(today, maturity, discount):
            fit[:, rows] = implied_hazard(
                grid, loss[rows], coupon[rows], upfront[rows], guess[rows]
            )
        fit = fit.reshape(2, *quotes.shape)

        if (stuck := np.isnan(fit[0])).any():
            i = np.flatnonzero(stuck)[:1]
            _, grid = next(grids(today[i], maturity[i], discount))
            protection, annuity = np.hstack([grid.legs(0.0), grid.legs(INSTANT)])
            if name == "spread":
                ceiling = loss[i][0] * protection[1] / annuity[1]
                rule = f"below {ceiling:.6g}, which means default at once (write 100 bp as 0.01)"
            else:
                low, high = loss[i] * protection - coupon[i] * annuity
                rule = (
                    f"between {low * notional[i][0]:.10g} ({100 * low:.6g} points, a spread of zero) "
                    f"and {high * notional[i][0]:.10g} ({100 * high:.6g} points, default at once) "
                    "for a spread to reach it at this coupon and recovery"
                )
            check.require(name, quotes, ~stuck, rule)
        return fit

    def _legs(self, discount: DiscountCurve, curve: SurvivalCurve) -> tuple[FloatArray, FloatArray]:
        """Protection and the clean annuity, per unit notional."""
        require_discount(discount)
        if not isinstance(curve, SurvivalCurve) or curve.interpolation != "constant":
            raise ValueError(
                "curve must be a SurvivalCurve that is constant between pillars, as from "
                f"isda_bootstrap; got {curve!r:.80}. For a quoted spread, use upfront()"
            )
        hazards = np.atleast_2d(curve.hazards)
        names = np.arange(len(hazards), dtype=float).reshape(curve.hazards.shape[:-1])
        if names.ndim:
            names = names.reshape(-1, *[1] * (self.coupon.ndim - 1))
        names = self._quote("the curve's names", names)
        today, maturity, *_ = self._columns(names.shape)
        legs, index = np.empty((2, names.size)), names.ravel().astype(int)
        for rows, grid in grids(today, maturity, discount, curve.knots):
            legs[:, rows] = grid.legs(piece_hazards(curve.times, hazards[index[rows]], grid.start))
        protection, annuity = legs.reshape(2, *names.shape)
        return (1 - self.recovery) * protection, annuity


def _fraction(name: str, values: ArrayLike, example: str) -> FloatArray:
    array = check.finite(name, values)
    rule = f"at least 0 and below 1 (write {example})"
    check.require(name, array, (array >= 0) & (array < 1), rule)
    return array
