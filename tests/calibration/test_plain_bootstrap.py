"""A bootstrap written to be read, and the library's fast one held against it."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import cdslib


def par_spread(tenors, hazards, rate, recovery):
    """Of the quarterly CDS that ends where `hazards` do. Each tenor is a coupon date."""
    alive = 1.0  # the zero-recovery bond, at the start of each quarter
    protection = annuity = 0.0
    for (start, end), hazard in zip(pairwise([0, *tenors]), hazards, strict=False):
        decay = rate + hazard
        survives = np.exp(-decay / 4)
        # The integrals of h exp(-decay u) and of u times it, over a quarter.
        defaults = hazard * (1 - survives) / decay
        accrued = (defaults - hazard * survives / 4) / decay
        for _ in range(round(4 * (end - start))):
            protection += alive * defaults * (1 - recovery)
            annuity += alive * (survives / 4 + accrued)
            alive *= survives
    return protection / annuity


def plain_bootstrap(tenors, spreads, rate, recovery):
    """Each quote fixes one more hazard rate, given those before it."""
    hazards = []

    def miss(hazard, quote):
        return par_spread(tenors, [*hazards, hazard], rate, recovery) - quote

    for quote in spreads:
        hazards.append(brentq(miss, 0, 50, args=(quote,), xtol=1e-14))
    return hazards


@given(
    quarters=st.lists(st.integers(1, 8), min_size=5, max_size=5),
    # Up to 150% a year, which is past the reach of the library's power series.
    hazards=st.lists(st.floats(1e-4, 0.1) | st.floats(0.1, 1.5), min_size=5, max_size=5),
    rate=st.floats(0.005, 0.1),
    recovery=st.floats(0, 0.9),
)
def test_the_fast_bootstrap_is_the_plain_one(quarters, hazards, rate, recovery):
    tenors = np.cumsum(quarters) / 4
    spreads = [par_spread(tenors, hazards[: n + 1], rate, recovery) for n in range(5)]
    fast = cdslib.bootstrap(tenors, spreads, cdslib.DiscountCurve.flat(rate), recovery)
    plain = plain_bootstrap(tenors, spreads, rate, recovery)
    assert_allclose(fast.hazards, plain, rtol=1e-5, atol=1e-6)
