"""The traded contract: its dates, its rate curve and the ISDA standard model."""

from cdslib.market.credit_curve import isda_bootstrap
from cdslib.market.dates import standard_maturity
from cdslib.market.discounting import rate_curve
from cdslib.market.isda import Risks, StandardCds

__all__ = ["Risks", "StandardCds", "isda_bootstrap", "rate_curve", "standard_maturity"]
