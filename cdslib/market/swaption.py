"""European options on the standard contract."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.contracts._european import European, Side, Underlying
from cdslib.curves import DiscountCurve
from cdslib.market import dates
from cdslib.market._survival_weights import StandardConvention, StandardLegs
from cdslib.market.dates import YEAR, Date, DateArray
from cdslib.market.isda import StandardCds
from cdslib.models.shifted import Shifted
from cdslib.origin import Origin


@dataclass(frozen=True, eq=False, repr=False)
class StandardSwaption(European):
    """The right to trade a standard CDS on the expiry date, at a fixed running spread.

    On exercise the holder pays the strike as the coupon, with no clean upfront. Prices are in the
    units of the notional, and have the shape of `strike`. They are as of the curves' date or, if
    those have none, of the trade date. The time to expiry is in ACT/365F years from that day.

    Parameters
    ----------
    cds : StandardCds
        One contract. It gives the trade date, the maturity, the recovery, the notional and the
        holidays. Its coupon plays no part.
    expiry : date or str
        After the trade date and before the maturity.
    strike : array_like
        Spreads, as decimals.
    side : {"payer", "receiver"}
        The right to buy protection, or to sell it.
    knock_out : bool
        Whether a default before expiry cancels the option. If not, a payer collects the loss
        at expiry, and a receiver is unchanged. That is still an option on one name, and not an
        index option.

    Examples
    --------
    >>> from cdslib.market import isda_bootstrap
    >>> today, discount = "2024-06-14", DiscountCurve.flat(0.04)
    >>> curve = isda_bootstrap(today, ["1Y", "5Y"], [0.01, 0.02], discount)
    >>> cds = StandardCds(today, "5Y", 0.01, notional=1e7)
    >>> payer = StandardSwaption(cds, "2024-09-20", 0.02)
    >>> print(f"{payer.forward_spread(discount, curve):.4%}")
    2.0673%
    >>> print(payer.black_price(discount, curve, vol=0.4).round())
    81376.0
    """

    cds: StandardCds
    expiry: DateArray
    strike: FloatArray
    side: Side
    knock_out: bool

    def __init__(
        self,
        cds: StandardCds,
        expiry: Date,
        strike: ArrayLike,
        side: Side = "payer",
        *,
        knock_out: bool = True,
    ) -> None:
        if not isinstance(cds, StandardCds):
            raise ValueError(
                f"cds must be a StandardCds; got a {type(cds).__name__}. For a Cds, use Swaption"
            )
        cds._single("an option")
        day = dates.one_date("expiry", expiry)
        if not cds.trade_date < day < cds.maturity:
            raise ValueError(
                f"expiry must be after the trade date, {cds.trade_date}, and before the maturity, "
                f"{cds.maturity}; got {day}"
            )
        day.flags.writeable = False
        check.assign(self, cds=cds, expiry=day)
        self._set_terms(strike, side, knock_out)

    def _underlying(self, origin: Origin) -> Underlying:
        cds = self.cds._settled(origin)
        if self.expiry <= cds.today:
            raise ValueError(
                f"the option expires on {self.expiry}, so nothing is left of it on the date of "
                f"the curves, {cds.today}"
            )
        recovery = float(cds.recovery)
        legs = partial(StandardLegs, cds.today, self.expiry, cds.maturity, cds.closed, recovery)

        def legs_today(discount: DiscountCurve, model: Shifted) -> FloatArray:
            return legs(np.append(discount.knots, model.knots)).values(discount, model)

        return Underlying(
            expiry=float((self.expiry - cds.today) / YEAR),
            recovery=recovery,
            notional=float(cds.notional),
            convention=StandardConvention(np.datetime64(str(cds.today)), tuple(cds.closed)),
            future_legs=legs,
            legs_today=legs_today,
        )
