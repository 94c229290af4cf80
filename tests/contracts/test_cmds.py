from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from cdslib import Cds, Cmds, DiscountCurve, Independent, SurvivalCurve
from cdslib.printed.zhou import Coupon

DISCOUNT = DiscountCurve.from_zero_rates([1, 5], [0.01, 0.03])
CURVES = SurvivalCurve([1, 3, 7], [[0.02, 0.04, 0.06], [0.2, 0.1, 0.05]])
BLOCKS = Independent(DISCOUNT, CURVES[0])


@given(vol=st.floats(0.05, 1), fixing=st.floats(0.1, 4), cap=st.floats(0.002, 0.3))
def test_one_coupon_against_quadrature(vol, fixing, cap):
    c = Coupon.on_curves(BLOCKS, Cds(fixing + 5, start=fixing), vol, 1.0)
    width = np.sqrt(c.variance)

    def value(payoff):
        def integrand(z):
            s = c.forward * np.exp(width * z - width**2 / 2)
            return (c.a * s + c.b) * payoff(s) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

        kink = np.clip(np.log(cap / c.forward) / width + width / 2, -14, 14)
        return c.annuity / 4 * quad(integrand, -14, 14, points=[kink], epsabs=1e-14)[0]

    plain = Cmds(fixing + 0.25, 5, start=fixing, accrual=False)
    capped = replace(plain, cap=cap)
    ours = (
        plain.premium_leg(BLOCKS, vol),
        capped.premium_leg(BLOCKS, vol),
        capped.cap_value(BLOCKS, vol),
    )
    payoffs = lambda s: s, lambda s: min(s, cap), lambda s: max(s - cap, 0)
    assert_allclose(ours, [value(payoff) for payoff in payoffs], rtol=0, atol=1e-11)


def test_a_flat_curve_without_volatility_participates_fully():
    blocks = Independent(DiscountCurve.flat(0.03), SurvivalCurve.flat(0.05))
    assert Cmds(5, 3).participation_rate(blocks, 0) == pytest.approx(1, abs=1e-13)


def test_a_cap_that_always_binds_makes_an_ordinary_cds():
    assert Cmds(5, 5, cap=1e-4).value(BLOCKS, 0.1, 0.7) == pytest.approx(
        Cds(5).value(BLOCKS, 0.7e-4), abs=1e-9
    )


def test_many_names_with_their_own_recovery_and_volatility():
    recoveries, vols, blocks = [0.4, 0.2], [0.3, 0.6], Independent(DISCOUNT, CURVES)
    cmds = Cmds(4, 5, recoveries, cap=0.06)
    rates = cmds.participation_rate(blocks, vols)
    for i in range(2):
        alone = replace(cmds, recovery=recoveries[i])
        assert rates[i] == pytest.approx(
            alone.participation_rate(Independent(DISCOUNT, CURVES[i]), vols[i])
        )
    assert_allclose(cmds.value(blocks, vols, rates), 0, atol=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Cmds(5, 0), "tenor must be positive"),
        (lambda: Cmds(5, 5, cap=-1), "cap must be positive"),
        (lambda: Cmds(5, 5, accrual="no"), "accrual must be True or False"),
        (
            lambda: Cmds(10, 5).coupons(Independent(DISCOUNT, SurvivalCurve.flat(100)), 0.3),
            "no chance of surviving",
        ),
        (lambda: Cmds(5, 0.25, accrual=False).coupons(BLOCKS, 2), "Andersen's line"),
        (lambda: Cmds(5, 5, start=6), "maturity must be after start"),
        (lambda: Cmds(5, 5).coupons(BLOCKS, -0.1), "vol must be zero or positive"),
        (lambda: Cmds(5, 5).coupons(BLOCKS, 40), "write 40% as 0.4"),
        (
            lambda: Cmds(5, 5).participation_rate(Independent(DISCOUNT, SurvivalCurve.flat(0)), 1),
            "participation rate to exist",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@given(
    hazard=st.floats(1e-4, 0.3),
    vol=st.floats(0, 1.5),
    tenor=st.sampled_from([0.25, 0.3, 1, 5]),
    cap=st.none() | st.floats(0.01, 4),
)
def test_no_coupon_is_worth_more_than_the_protection_of_its_reference(hazard, vol, tenor, cap):
    blocks = Independent(DiscountCurve.flat(0.03), SurvivalCurve.flat(hazard))
    k, fixings = 0.03 + hazard, np.arange(40) / 4
    protection = 0.6 * hazard / k * np.exp(-k * fixings) * -np.expm1(-k * tenor)
    cmds = Cmds(10, tenor, cap=cap)
    assert (cmds.coupons(blocks, 0) <= protection * (1 + 1e-9)).all()
    with suppress(ValueError):
        assert (cmds.coupons(blocks, vol) <= protection * (1 + 1e-9)).all()


@pytest.mark.parametrize("price", ["coupons", "premium_leg", "participation_rate", "cap_value"])
def test_a_coupon_above_that_bound_is_refused(price):
    blocks = Independent(DiscountCurve.flat(0.03), SurvivalCurve.flat(0.02))
    with pytest.raises(ValueError, match="protection leg of its reference"):
        getattr(Cmds(10, 5), price)(blocks, 0.8)
