"""Prices on a later date, for an array of the factor's values."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cdslib
from cdslib import Cds, Cir, DiscountCurve, Independent, Shifted, SurvivalCurve, Swaption, witness

FLAT = DiscountCurve.flat(0.03)
SLOPED = DiscountCurve.from_zero_rates([0.5, 4, 9], [0.01, 0.02, 0.04])
JUMPS = Cir(0.005, 0.2281, 0.0134, 0.0782, 1.5, 0.0067)
SHIFTED = Shifted(JUMPS, SurvivalCurve([0.25, 1.5, 4], [0.09, 0.03, 0.05]))
STATES = np.append(0, np.geomspace(1e-5, 2, 60))


@given(
    vol=st.sampled_from([0, 0.005, 0.08, 0.3, 0.8]),
    jump_mean=st.sampled_from([0, 0.0067, 0.3]),
    at=st.sampled_from([0, 0.3, 0.9, 1 - 1 / 365, 1 - 1e-6]),
    side=st.sampled_from(["payer", "receiver"]),
    knock_out=st.booleans(),
)
def test_with_no_shift_it_is_todays_price_of_a_shorter_option(vol, jump_mean, at, side, knock_out):
    p, strikes = replace(JUMPS, vol=vol, jump_mean=jump_mean), [0.01, 0.025, 0.2]
    option = Swaption(Cds(5, 0.3, 1), strikes, side, knock_out=knock_out)
    shorter = replace(option, cds=Cds(5 - at, 0.3, 1 - at))
    expected = [shorter.price(FLAT, replace(p, initial=y)) for y in STATES[::3]]
    assert_allclose(option.price(FLAT, p, at=at, factor=STATES)[::3], expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("at", [0.25, 0.75, 1])
@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_the_discounted_later_price_averages_to_todays(at, side):
    chain = witness.Chain(witness.Factor(JUMPS, SHIFTED.survival), SLOPED.factor, 0.7)
    option = Swaption(Cds(5, 0.3, 1), 0.032, side)
    later = option.price(SLOPED, SHIFTED, at=at, factor=chain.states)
    assert chain.today(later, at) == pytest.approx(option.price(SLOPED, SHIFTED), rel=1e-3)
    legs = option.cds.legs(blocks := Independent(SLOPED, SHIFTED), at=at, factor=chain.states)
    assert_allclose([chain.today(leg, at) for leg in legs], option.cds.legs(blocks), rtol=1e-5)


@pytest.mark.parametrize("payoff", ["running", "postponed", "postponed_full_coupon"])
@pytest.mark.parametrize("at", [0, 0.1, 0.25, 4.9])
def test_a_contract_that_has_begun_has_its_whole_coupon_still_to_pay(payoff, at):
    cds, blocks = Cds(5, 0.3, payoff=payoff), Independent(FLAT, JUMPS)
    protection, annuity = cds.legs(blocks, at=at, factor=0.04)
    then = Independent(FLAT, replace(JUMPS, initial=0.04))
    rest = replace(cds, maturity=5 - at)  # its front stub is the rest of the period
    first, accrued = rest.dates[1], at % 0.25
    defaults = Cds(first, 0, payoff=payoff).protection_leg(then)
    is_owed = then.risky_bond(first) + defaults * (payoff != "postponed")
    assert protection == pytest.approx(rest.protection_leg(then), abs=1e-10)
    assert annuity == pytest.approx(rest.risky_annuity(then) + accrued * is_owed, abs=1e-10)


def test_shapes_and_the_curves_recovery():
    curve = cdslib.bootstrap([5], [0.02], FLAT, recovery=0.25)
    model, states = Shifted(JUMPS, curve), np.full((2, 3), JUMPS.initial)
    option, strip = Swaption(Cds(5, start=1), [0.02, 0.03]), Cds([3, 5, 7, 10])
    prices = option.price(FLAT, model, factor=states)
    assert_allclose(prices, np.broadcast_to(option.price(FLAT, model), (2, 3, 2)), atol=1e-12)
    blocks = Independent(FLAT, model)
    assert_allclose(np.array(strip.legs(blocks, factor=states))[:, 1, 2], strip.legs(blocks))
    assert option.price(FLAT, model, at=0.5, factor=[]).shape == (0, 2)
    assert np.isscalar(replace(option, strike=0.02).price(FLAT, model, at=0.5, factor=0.01))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"at": 0.5}, "pass factor="),
        ({"at": 6, "factor": 0.01}, "at must be (at most the expiry|before maturity)"),
        ({"at": -1}, "at must be"),
        ({"at": [0.1, 0.2], "factor": 0.01}, "at must be"),
        ({"at": 0.5, "factor": [0.01, -0.01]}, "factor must be"),
        ({"at": 0.5, "factor": np.nan}, "factor must be"),
    ],
)
def test_bad_keywords(keywords, message):
    option = Swaption(Cds(5, 0.3, 1), 0.02)
    with pytest.raises(ValueError, match=message):
        option.price(FLAT, JUMPS, **keywords)
    with pytest.raises(ValueError, match=message):
        option.cds.legs(Independent(FLAT, JUMPS), **keywords)


def test_random_rates_are_refused():
    with pytest.raises(ValueError, match=r"pass Independent\(discount, model\)"):
        Cds(5).legs(cdslib.Ssrd(JUMPS, JUMPS), at=1, factor=0.01)
