"""The option to enter a CDS on any of several dates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._record import Record
from cdslib.contracts._european import Intensity, Side
from cdslib.contracts._future_legs import ExponentialLegs, intensity_model
from cdslib.contracts.cds import Cds
from cdslib.contracts.swaption import Swaption, option_terms
from cdslib.curves import DiscountCurve
from cdslib.methods.lattice import POINTS, Lattice, settled
from cdslib.methods.smoothing import positive_part_of_lines


@dataclass(frozen=True, eq=False, repr=False)
class BermudanSwaption(Record):
    """The right to enter, once, what remains of a CDS. A default before exercise cancels it.

    For this option in the SSRD model, see Ben Ameur, Brigo and Errais (2005).

    Parameters
    ----------
    cds : Cds
        One forward contract. Exercise at any date gives protection from then to its maturity.
    strike : array_like
        Spreads, as decimals. Prices have this shape.
    side : {"payer", "receiver"}
    exercise : array_like, optional
        Years from today. By default the start of every coupon period.
    """

    cds: Cds
    strike: FloatArray
    side: Side
    exercise: FloatArray | None

    def __init__(
        self,
        cds: Cds,
        strike: ArrayLike,
        side: Side = "payer",
        *,
        exercise: ArrayLike | None = None,
    ) -> None:
        strike = option_terms(cds, strike, side)
        if exercise is not None:
            dates = check.finite("exercise", exercise)
            rule = f"from {cds.start:g} and before {cds.maturity:g}"
            check.require("exercise", dates, (dates >= cds.start) & (dates < cds.maturity), rule)
            exercise, _ = check.term_structure("exercise", dates, "exercise", dates)
        check.assign(self, cds=cds, strike=strike, side=side, exercise=exercise)

    @property
    def dates(self) -> FloatArray:
        """When the option may be exercised."""
        return self.cds.dates[:-1] if self.exercise is None else self.exercise

    @property
    def europeans(self) -> tuple[Swaption, ...]:
        """The European option for each exercise date. This one is worth at least the best."""
        return tuple(
            Swaption(replace(self.cds, start=t), self.strike, self.side) for t in self.dates
        )

    def price(
        self, discount: DiscountCurve, model: Intensity, *, points: int = POINTS
    ) -> FloatArray:
        """The price under deterministic rates, by backward induction on `points` states.

        `model` is a `Cir` or a `Shifted`, with or without jumps. The grid is refined until the
        price moves by less than 0.5%, and its error is typically under 0.01 bp of notional. Fewer
        `points` than the default are taken as they are, and more than 2,000 are refused.
        """
        shifted = intensity_model(discount, model)
        legs = [ExponentialLegs.of(option.cds, discount, shifted) for option in self.europeans]
        sign, strikes = 1 if self.side == "payer" else -1, self.strike.reshape(-1, 1)

        def induction(lattice: Lattice) -> FloatArray:
            value = np.zeros((strikes.size, lattice.states.size))
            for on_exercise, date in zip(legs[::-1], self.dates[::-1], strict=True):
                value = lattice.roll_back(value, date)
                protection, annuity = on_exercise(lattice.states)
                value += positive_part_of_lines(sign * (protection - strikes * annuity) - value)
            return lattice.today(value)

        values = settled(induction, shifted.process, points, self.dates[-1])
        return np.maximum(values, 0).reshape(self.strike.shape)[()]
