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
from cdslib.contracts.cds import Cds
from cdslib.contracts.cmds import Cmds
from cdslib.curves import DiscountCurve, SurvivalCurve
from cdslib.methods.montecarlo import Estimate, Simulation
from cdslib.methods.paths import simulate_survival
from cdslib.models.cir import Cir
from cdslib.models.riccati import TimeDependentCir

__version__ = "0.1.0"

__all__ = [
    "BootstrapError",
    "BootstrapFailure",
    "BootstrappedCurve",
    "BuildingBlocks",
    "Cds",
    "Cir",
    "Cmds",
    "DiscountCurve",
    "Estimate",
    "Independent",
    "Simulation",
    "SurvivalCurve",
    "TimeDependentCir",
    "bootstrap",
    "simulate_survival",
]
