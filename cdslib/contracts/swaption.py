"""European options on a CDS."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Unpack

from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.blocks import Independent
from cdslib.contracts._european import European, Side, Underlying, checked_strikes
from cdslib.contracts._future_legs import FutureLegs, IdealisedConvention
from cdslib.contracts._simulated_option import correlated_legs, simulate_option
from cdslib.contracts.cds import Cds
from cdslib.models.ssrd import Ssrd
from cdslib.origin import Origin
from cdslib.simulation.engine import Estimate, Options, Simulation


@dataclass(frozen=True, eq=False, repr=False)
class Swaption(European):
    """The right to enter a forward CDS on its start date, at a fixed spread.

    Prices are per unit notional and have the shape of `strike`. For an option on the traded
    contract, see `cdslib.market.StandardSwaption`.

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
        at expiry, and a receiver is unchanged.

    Examples
    --------
    >>> from cdslib import Cir, DiscountCurve
    >>> z = Cir(0.005, 0.23, 0.013, 0.078, jump_rate=1.5, jump_mean=0.0067)
    >>> payer = Swaption(Cds(start=1, maturity=5, recovery=0.3), strike=[0.02, 0.025])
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

    def simulate_price(self, model: Ssrd, **options: Unpack[Options]) -> Estimate:
        """Simulate the factors to expiry, and value the CDS there on each path.

        For deterministic rates pass ``Ssrd(discount, intensity)``. The keywords are those of
        `Simulation`.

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
