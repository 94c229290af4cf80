"""Intensity models for credit default swaps.

Time is in years, rates and spreads are decimals, and prices are per unit notional.
"""

from cdslib.blocks import BuildingBlocks, Independent
from cdslib.calibration.hazards import (
    BootstrapError,
    BootstrapFailure,
    BootstrappedCurve,
    bootstrap,
)
from cdslib.calibration.intensity import Calibration, CalibrationError, calibrate
from cdslib.contracts.bermudan import BermudanSwaption
from cdslib.contracts.cds import Cds
from cdslib.contracts.cmds import Cmds
from cdslib.contracts.swaption import NoImpliedVolWarning, Swaption
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.mapping import GaussianMapping
from cdslib.methods.montecarlo import Estimate, Simulation
from cdslib.methods.paths import (
    Paths,
    simulate_default_times,
    simulate_paths,
    simulate_risky_bond,
    simulate_survival,
)
from cdslib.methods.pde import Pde
from cdslib.methods.walk import NegativeIntensityWarning
from cdslib.models.cir import Cir
from cdslib.models.riccati import TimeDependentCir
from cdslib.models.shifted import Shifted
from cdslib.models.ssrd import Ssrd

__version__ = "0.1.0"

__all__ = [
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
    "DiscountCurve",
    "Estimate",
    "GaussianMapping",
    "Independent",
    "NegativeIntensityWarning",
    "NoImpliedVolWarning",
    "Paths",
    "Pde",
    "Shifted",
    "Simulation",
    "Ssrd",
    "SurvivalCurve",
    "Swaption",
    "TimeDependentCir",
    "bootstrap",
    "calibrate",
    "simulate_default_times",
    "simulate_paths",
    "simulate_risky_bond",
    "simulate_survival",
]
