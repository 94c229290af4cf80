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
from cdslib.methods.lattice import Lattice, extrapolate


@dataclass(frozen=True, eq=False, repr=False)
class BermudanSwaption(Record):
    """The right to enter, once, what remains of a CDS. A default before exercise cancels it.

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

    def price(self, discount: DiscountCurve, model: Intensity, *, points: int = 400) -> FloatArray:
        """The price under deterministic rates, by backward induction on `points` states.

        `model` is a `Cir` or a `Shifted`, with or without jumps. The grid's error is typically
        under 0.01 bp of notional, and more for a factor with almost no volatility; double
        `points` to measure it.
        """
        shifted = intensity_model(discount, model)
        legs = [ExponentialLegs.of(option.cds, discount, shifted) for option in self.europeans]
        sign, waits = 1 if self.side == "payer" else -1, np.diff(self.dates, prepend=0)

        def induction(lattice: Lattice) -> FloatArray:
            value = np.zeros((lattice.states.size, self.strike.size))
            for on_exercise, wait in zip(legs[::-1], waits[::-1], strict=True):
                protection, annuity = on_exercise(lattice.states)[..., np.newaxis]
                gain = sign * (protection - self.strike.ravel() * annuity) - value
                value = lattice.roll_back(value + lattice.positive_part(gain), wait)
            return lattice.today(value)

        values = extrapolate(induction, shifted.process, points, self.dates[-1])
        return np.maximum(values, 0).reshape(self.strike.shape)[()]
