"""A bond between its coupon dates, and the recovery of a claim."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import cdslib
from cdslib import DefaultableClaim, DiscountCurve, Independent, SurvivalCurve

D = DiscountCurve.flat(0.03)


@given(
    maturity=st.floats(0.01, 12), frequency=st.sampled_from([1, 2, 4, 12]), hazard=st.floats(0, 0.5)
)
def test_the_dirty_price_has_every_coupon_whole(maturity, frequency, hazard):
    bond, k = DefaultableClaim.bond(maturity, 0.1, frequency=frequency), 0.03 + hazard
    times = np.arange(maturity, 1e-9, -1 / frequency)
    alive = np.exp(-k * maturity)
    dirty = 0.1 / frequency * np.exp(-k * times).sum() + alive + 0.4 * hazard / k * (1 - alive)
    assert bond.price(Independent(D, SurvivalCurve.flat(hazard))) == pytest.approx(dirty, abs=1e-10)
    assert bond.accrued == pytest.approx(0.1 * (1 / frequency - times[-1]), abs=1e-9)


def test_clean_and_dirty_match_quantlib():
    ql.Settings.instance().evaluationDate = today = ql.Date(15, 4, 2024)
    days = ql.Thirty360(ql.Thirty360.BondBasis)
    coupon_dates = ql.MakeSchedule(ql.Date(15, 1, 2024), ql.Date(15, 1, 2029), ql.Period("6M"))
    theirs = ql.FixedRateBond(0, 100, coupon_dates, [0.1], days, ql.Unadjusted)
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.05, days))
    theirs.setPricingEngine(ql.DiscountingBondEngine(rates))

    bond = DefaultableClaim.bond(4.75, 0.1, recovery=0)
    dirty = bond.price(Independent(D, SurvivalCurve.flat(0.02)))
    assert 100 * dirty == pytest.approx(theirs.dirtyPrice())
    assert 100 * (dirty - bond.accrued) == pytest.approx(theirs.cleanPrice())


def test_a_call_in_the_first_period_pays_what_has_accrued_since_the_last_coupon():
    still = cdslib.GaussianFactor(0.1, 0)
    tree = cdslib.Tree(cdslib.Gaussian(D, SurvivalCurve.flat(0), still, still), steps=10)
    sure_to_be_called = DefaultableClaim.bond(4.75, 0.1, call={0.1: 1})
    assert sure_to_be_called.price(tree) == pytest.approx((1 + 0.1 * 0.35) * np.exp(-0.003))


@pytest.mark.parametrize("recovery", [0.7, 0.4, stats.beta(2, 3)])
def test_a_recovery_that_would_play_no_part_is_refused(recovery):
    with pytest.raises(ValueError, match="recovery would play no part"):
        DefaultableClaim(5, final=1, at_default=0.3, recovery=recovery)


def test_the_recovery_of_a_cds_as_a_claim_plays_its_part():
    blocks, claim = Independent(D, SurvivalCurve.flat(0.02)), cdslib.Cds(5).as_claim(0.01)
    expected = cdslib.Cds(5, 0.7).value(blocks, 0.01)
    assert replace(claim, recovery=0.7).price(blocks) == pytest.approx(expected)


@pytest.mark.parametrize("change", [{"maturity": 7}, {"maturity": 2.1}, {"call": {1.25: 1.0}}])
def test_a_bond_that_is_varied_is_still_a_bond(change):
    factor = cdslib.GaussianFactor(0.1, 0.01)
    tree = cdslib.Tree(cdslib.Gaussian(D, SurvivalCurve.flat(0.02), factor, factor), steps=4)
    varied = replace(DefaultableClaim.bond(4.75, 0.1), **change)
    built = DefaultableClaim.bond(coupon=0.1, **{"maturity": 4.75} | change)
    assert (varied.price(tree), varied.accrued) == (built.price(tree), built.accrued)
