"""A released import path. These names live in `cdslib.files`."""

from cdslib.files._hints import UNITS, Unit
from cdslib.files.rates import CURVE_KINDS, Rates, read_rates

__all__ = ["CURVE_KINDS", "UNITS", "Rates", "Unit", "read_rates"]
