"""Intensity models for credit default swaps.

Time is in years, rates and spreads are decimals, and prices are per unit notional.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cdslib import market
from cdslib._warnings import ApproximationWarning, InputWarning
from cdslib.blocks import BuildingBlocks, Independent
from cdslib.calibration.correlated import refit
from cdslib.calibration.hazards import (
    BootstrapError,
    BootstrapFailure,
    BootstrappedCurve,
    bootstrap,
)
from cdslib.calibration.intensity import Calibration, CalibrationError, calibrate
from cdslib.contracts._european import NoImpliedVolWarning
from cdslib.contracts.bermudan import BermudanSwaption
from cdslib.contracts.cds import Cds
from cdslib.contracts.claim import DefaultableClaim, simulate_claims
from cdslib.contracts.cmds import Cmds
from cdslib.contracts.swaption import Swaption
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.flows import MarketState
from cdslib.methods.mapping import GaussianMapping
from cdslib.methods.pde import Pde
from cdslib.methods.tree import Tree
from cdslib.models.cir import Cir
from cdslib.models.gaussian import Gaussian, GaussianFactor, MultifactorGaussian
from cdslib.models.hjm import Hjm
from cdslib.models.multifactor_cir import MultifactorCir
from cdslib.models.riccati import TimeDependentCir
from cdslib.models.shifted import Shifted
from cdslib.models.ssrd import Ssrd
from cdslib.origin import Origin
from cdslib.simulation.clock import NegativeIntensityWarning
from cdslib.simulation.engine import Estimate, Simulation
from cdslib.simulation.forward_curves import CurvePaths, simulate_curves
from cdslib.simulation.paths import (
    Paths,
    simulate_default_times,
    simulate_paths,
    simulate_risky_bond,
    simulate_survival,
)

if TYPE_CHECKING:
    from cdslib.files.quotes import CurveTable, Quotes, read_quotes
    from cdslib.files.rates import Rates, read_rates

__version__ = "0.2.0"

__all__ = [
    "ApproximationWarning",
    "BermudanSwaption",
    "BootstrapError",
    "BootstrapFailure",
    "BootstrappedCurve",
    "BuildingBlocks",
    "Calibration",
    "CalibrationError",
    "Cds",
    "Cir",
    "Cmds",
    "CurvePaths",
    "CurveTable",
    "DefaultableClaim",
    "DiscountCurve",
    "Estimate",
    "Gaussian",
    "GaussianFactor",
    "GaussianMapping",
    "Hjm",
    "Independent",
    "InputWarning",
    "MarketState",
    "MultifactorCir",
    "MultifactorGaussian",
    "NegativeIntensityWarning",
    "NoImpliedVolWarning",
    "Origin",
    "Paths",
    "Pde",
    "Quotes",
    "Rates",
    "Shifted",
    "Simulation",
    "Ssrd",
    "SurvivalCurve",
    "Swaption",
    "TimeDependentCir",
    "Tree",
    "bootstrap",
    "calibrate",
    "market",
    "read_quotes",
    "read_rates",
    "refit",
    "simulate_claims",
    "simulate_curves",
    "simulate_default_times",
    "simulate_paths",
    "simulate_risky_bond",
    "simulate_survival",
]

#: The readers need pandas, so each of these is imported from its module on first use.
_READERS = {
    "CurveTable": "quotes",
    "Quotes": "quotes",
    "read_quotes": "quotes",
    "Rates": "rates",
    "read_rates": "rates",
}


def __getattr__(name: str) -> Any:
    if name not in _READERS:
        raise AttributeError(f"module 'cdslib' has no attribute {name!r}")
    return getattr(import_module(f"cdslib.files.{_READERS[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_READERS})
