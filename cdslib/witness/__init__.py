"""Second witnesses: slow, plain methods against which the chapters hold the library's prices.

Nothing here imports the rest of the library, so no mistake can be common to both. For the same
reason nothing here checks its input, and none of it is public. A curve is any function of time, a
factor is any object with the parameters as attributes, and coupons are quarterly.
"""

from cdslib.witness.gaussian import GaussianGrid
from cdslib.witness.one_factor import Chain, Factor
from cdslib.witness.sums import andersen_coupon, flat, legs, par_spread, piecewise
from cdslib.witness.two_factors import Paths, mean_and_error

__all__ = [
    "Chain",
    "Factor",
    "GaussianGrid",
    "Paths",
    "andersen_coupon",
    "flat",
    "legs",
    "mean_and_error",
    "par_spread",
    "piecewise",
]
