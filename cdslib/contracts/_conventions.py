"""The kind of contract that an option is on, and that a fit's spreads are quoted on."""

from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.blocks import Independent
from cdslib.contracts._future_legs import FutureLegs, SurvivalWeights
from cdslib.contracts.cds import Cds
from cdslib.curves import DiscountCurve, Survival
from cdslib.origin import Origin


class Convention(Protocol):
    """The kind of contract that an option is on, and so that a fit's spreads are quoted on."""

    @property
    def origin(self) -> Origin:
        """What a curve that is fitted to such contracts records of them."""

    def years(self, tenors: ArrayLike, name: str = "tenors") -> FloatArray:
        """The years from today to the maturity of each tenor."""

    def legs(self, years: float, recovery: float, knots: FloatArray, order: int) -> SurvivalWeights:
        """Those of the contract that starts today."""

    def par_spreads(
        self, years: FloatArray, recovery: float, discount: DiscountCurve, model: Survival
    ) -> FloatArray:
        """Those of the contracts that start today."""


@dataclass(frozen=True)
class IdealisedConvention:
    """A quarterly, running `Cds`. See `Convention`."""

    origin = Origin(contract="idealised")

    def years(self, tenors: ArrayLike, name: str = "tenors") -> FloatArray:
        return check.positive(name, tenors)

    def legs(self, years: float, recovery: float, knots: FloatArray, order: int) -> FutureLegs:
        return FutureLegs(Cds(years), recovery, knots, order)

    def par_spreads(
        self, years: FloatArray, recovery: float, discount: DiscountCurve, model: Survival
    ) -> FloatArray:
        return Cds(years, recovery).par_spread(Independent(discount, model))
