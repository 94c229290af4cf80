"""European options on a CDS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib import _labels as labels
from cdslib._checks import FloatArray
from cdslib.blocks import Independent
from cdslib.contracts._european import (
    European,
    Intensity,
    NoImpliedVolWarning,
    Side,
    Underlying,
    checked_strikes,
)
from cdslib.contracts._future_legs import FutureLegs, IdealisedConvention
from cdslib.contracts.cds import Cds
from cdslib.curves import DiscountCurve
from cdslib.models.shifted import Shifted, warn_of_other_contract
from cdslib.models.ssrd import Ssrd, require_ssrd
from cdslib.simulation.engine import Draws, Estimate, Options, Simulation, moments
from cdslib.simulation.factors import Walk

__all__ = ["Intensity", "NoImpliedVolWarning", "Side", "Swaption", "option_terms"]

_PATHS_AT_ONCE = 1024  # each has a curve of its own at expiry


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
    >>> from cdslib import Cir
    >>> z = Cir(0.005, 0.23, 0.013, 0.078, jump_rate=1.5, jump_mean=0.0067)
    >>> payer = Swaption(Cds(start=1, maturity=5, recovery=0.3), strike=[0.02, 0.025])
    >>> print(payer.implied_vol(DiscountCurve.flat(0.03), z).round(3).data)
    [0.27  0.293]
    """

    cds: Cds
    strike: FloatArray
    side: Side
    knock_out: bool
    _terms: labels.Names

    def __init__(
        self,
        cds: Cds,
        strike: ArrayLike,
        side: Side = "payer",
        *,
        knock_out: bool = True,
        _terms: labels.Names = None,
    ) -> None:
        _check_underlying(cds)
        check.assign(self, cds=cds)
        self._set_terms(strike, side, knock_out, _terms)

    @property
    def expiry(self) -> float:
        """Years to the start of the CDS."""
        return float(self.cds.start)

    def simulate_price(self, model: Ssrd, **options: Unpack[Options]) -> Estimate:
        """Simulate the factors to expiry and value the CDS there in closed form.

        For deterministic rates pass ``Ssrd(discount, intensity)``. The keywords are those of
        `Simulation`.

        Notes
        -----
        As in Brigo and El-Bachir, correlation acts until expiry, and the CDS is then valued at
        zero correlation. `Cds.simulate_par_spread` measures what that leaves out.
        """
        require_ssrd(model)
        warn_of_other_contract(model.intensity, "idealised")
        simulation, rate = Simulation(**options), model.rate
        random_rate = rate.process.vol > 0 or rate.process.has_jumps
        if random_rate:
            walk = Walk(simulation, self.expiry, model.intensity, (rate, model.rho))
        else:
            walk = Walk(simulation, self.expiry, model.intensity)
        legs = FutureLegs(self.cds, model.knots, order=3)
        strike, sign = self.strike.reshape(-1, 1), 1 if self.side == "payer" else -1

        def sample(draws: Draws) -> FloatArray:
            *_, (_, tracks) = walk.run(draws)
            alive, y = tracks[0].decay, tracks[0].state
            if random_rate:
                x, discount = tracks[1].state, tracks[1].decay
            else:  # with no noise, the factor's forward rate is its state
                x, discount = rate.process.hazard([self.expiry]), model.bond(self.expiry)
            batches = (slice(i, i + _PATHS_AT_ONCE) for i in range(0, y.size, _PATHS_AT_ONCE))
            protection, annuity = np.hstack(
                [
                    legs.given_states(rate, model.intensity, x[b] if random_rate else x, y[b])
                    for b in batches
                ]
            )
            payoff = alive * np.maximum(sign * (protection - strike * annuity), 0)
            return discount * (payoff + self._early_loss * (1 - alive))

        return moments(simulation, sample).estimate(self.strike.shape)

    @property
    def _underlying(self) -> Underlying:
        return Underlying(self.expiry, 1 - float(self.cds.recovery), 1.0, IdealisedConvention())

    def _future_legs(self, knots: FloatArray, order: int) -> FutureLegs:
        return FutureLegs(self.cds, knots, order)

    def _legs_today(self, discount: DiscountCurve, model: Shifted) -> tuple[FloatArray, FloatArray]:
        return self.cds.legs(Independent(discount, model))


def option_terms(cds: Cds, strike: ArrayLike, side: str) -> FloatArray:
    """Check the terms that all swaptions share, and return the strikes."""
    _check_underlying(cds)
    return checked_strikes(strike, side)


def _check_underlying(cds: Cds) -> None:
    if not isinstance(cds, Cds):
        raise ValueError(f"cds must be a Cds; got a {type(cds).__name__}")
    check.scalar("recovery", cds.recovery)
    check.require("cds.start", cds.dates[0], cds.dates[0] > 0, "positive, as it is the expiry")
