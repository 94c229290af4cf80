"""European options on a CDS."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.blocks import Independent
from cdslib.contracts._conventions import IdealisedConvention
from cdslib.contracts._european import European, Intensity, Side, Underlying, checked_strikes
from cdslib.contracts._future_legs import FutureLegs
from cdslib.contracts._later import Later, is_later
from cdslib.contracts._simulated_option import correlated_legs, simulate_option
from cdslib.contracts.cds import Cds
from cdslib.curves import DiscountCurve
from cdslib.models.ssrd import Ssrd
from cdslib.origin import Origin
from cdslib.simulation.engine import Estimate, Options, Simulation


@dataclass(frozen=True, eq=False, repr=False)
class Swaption(European):
    """The right to enter a forward CDS on its start date, at a fixed spread.

    Prices are per unit notional and have the shape of `strike`. For an option on the traded
    contract, see `cdslib.market.StandardSwaption`. For swaptions in the SSRD model, see Brigo and
    Cousot (2006).

    Parameters
    ----------
    cds : Cds
        One contract, whose start is the option's expiry.
    strike : array_like
        Spreads, as decimals.
    side : {"payer", "receiver"}
        The right to buy protection, or to sell it.
    knock_out : bool
        Whether a default before expiry cancels the option. If not, a payer collects the loss
        at expiry, and a receiver is unchanged. That is still an option on one name. It is not
        an index option, whose holder gets the losses only by exercising into the other names too.

    Examples
    --------
    >>> from cdslib import Cir, DiscountCurve
    >>> z = Cir(0.005, 0.23, 0.013, 0.078, jump_rate=1.5, jump_mean=0.0067)
    >>> cds = Cds(start=1, maturity=5, recovery=0.3)
    >>> payer = Swaption(cds, strike=[0.02, 0.025])
    >>> print(payer.implied_vol(DiscountCurve.flat(0.03), z).round(3).data)
    [0.27  0.293]
    """

    cds: Cds
    strike: FloatArray
    side: Side
    knock_out: bool

    def __init__(
        self,
        cds: Cds,
        strike: ArrayLike,
        side: Side = "payer",
        *,
        knock_out: bool = True,
    ) -> None:
        _check_underlying(cds)
        check.assign(self, cds=cds)
        self._set_terms(strike, side, knock_out)

    @property
    def expiry(self) -> float:
        """Years to the start of the CDS."""
        return float(self.cds.start)

    def price(
        self,
        discount: DiscountCurve,
        model: Intensity,
        *,
        at: float = 0.0,
        factor: ArrayLike | None = None,
    ) -> FloatArray:
        """The exact price under deterministic rates, to 1e-8 of notional.

        The method is that of Brigo and El-Bachir (2010): the decomposition of Jamshidian (1989),
        and one integral of the factor's transform.

        Parameters
        ----------
        discount : DiscountCurve
        model : Cir or Shifted
            With or without jumps. One that `calibrate` has fitted to spreads alone is refused, as
            they do not fix its volatility.
        at : float
            A date up to the expiry, in years from today. The price is then that of this date, in
            its money, given that the name has survived to it.
        factor : array_like, optional
            Values of the unshifted factor on that date. Their shape comes before that of `strike`.

        Examples
        --------
        >>> from cdslib import Cir, DiscountCurve
        >>> z = Cir(0.005, 0.23, 0.013, 0.078, 1.5, 0.0067)
        >>> rates = DiscountCurve.flat(0.03)
        >>> payer = Swaption(Cds(start=1, maturity=5, recovery=0.3), strike=0.02)
        >>> prices = payer.price(rates, z, at=0.25, factor=[0.005, 0.02])
        >>> print((1e4 * prices).round(1))
        [ 54.8 180.4]
        """
        if not is_later(at, factor):
            return super().price(discount, model)
        later = Later(discount, model, at, factor)
        payer, receiver = later.options(self.cds, np.asarray(self.strike))
        early = self._early_loss(self.cds._one_recovery(later.origin)) * later.default_by(
            self.expiry
        )
        early = np.reshape(early, later.shape + (1,) * self.strike.ndim)
        return (payer if self.side == "payer" else receiver) + early

    def simulate_price(self, model: Ssrd, **options: Unpack[Options]) -> Estimate:
        """Simulate the factors to expiry, and value the CDS there on each path.

        Parameters
        ----------
        model : Ssrd
            For deterministic rates pass ``Ssrd(discount, intensity)``.
        **options
            `paths`, `seed`, `step`, `scheme`, `antithetic`, `threads`, `progress` and
            `allow_negative`, as in `Simulation`.

        Returns
        -------
        Estimate
            Per unit notional, with the shape of `strike`.

        Notes
        -----
        The CDS at expiry is the closed form at zero correlation, plus what correlation adds over
        its life. That part comes from the model's PDE, and is good to about 1% of itself.
        """
        return simulate_option(self, model, correlated_legs, Simulation(**options))

    def _underlying(self, origin: Origin) -> Underlying:
        recovery = self.cds._one_recovery(origin)
        return Underlying(
            expiry=self.expiry,
            recovery=recovery,
            notional=1.0,
            convention=IdealisedConvention(),
            future_legs=partial(FutureLegs, self.cds, recovery),
            legs_today=lambda discount, model: self.cds.legs(Independent(discount, model)),
        )


def option_terms(cds: Cds, strike: ArrayLike, side: str) -> FloatArray:
    """Check the terms that all swaptions share, and return the strikes."""
    _check_underlying(cds)
    return checked_strikes(strike, side)


def _check_underlying(cds: Cds) -> None:
    if not isinstance(cds, Cds):
        raise ValueError(f"cds must be a Cds; got a {type(cds).__name__}")
    if cds.recovery is not None:
        check.scalar("recovery", cds.recovery)
    check.require("cds.start", cds.dates[0], cds.dates[0] > 0, "positive, as it is the expiry")
