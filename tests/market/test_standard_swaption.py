import datetime
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cdslib
from cdslib import Cds, Cir, DiscountCurve, Shifted, SurvivalCurve, Swaption
from cdslib.market import StandardCds, StandardSwaption, isda_bootstrap, rate_curve
from cdslib.report import load_parameters

BP = 1e-4
ITALY = load_parameters("your_quotes")["italy"]
TODAY, TENORS, PRINTED = ITALY["trade_date"], ITALY["tenors"], ITALY["printed"]
SPREADS, STRIKES = (BP * np.array(ITALY[key]) for key in ("par_spreads_bp", "strikes_bp"))
RATES = rate_curve(TODAY, **ITALY["curve"])
CURVE = isda_bootstrap(TODAY, TENORS, SPREADS, RATES)
CDS = StandardCds(TODAY, ITALY["maturity"], 0.01, notional=ITALY["notional"])
PAYER = StandardSwaption(CDS, ITALY["expiry"], STRIKES)
JUMPY = Cir(0.02, 0.3, 0.02, 0.15, jump_rate=0.8, jump_mean=0.02)


def test_bloombergs_forward_and_annuity():
    assert PAYER.forward_spread(RATES, CURVE) / BP == pytest.approx(PRINTED["forward_bp"], abs=5e-3)
    assert PAYER.annuity(RATES, CURVE) == pytest.approx(PRINTED["annuity"], abs=2e-3)


def test_bloombergs_prices_are_near_blacks_but_not_equal():
    gaps = (PAYER.black_price(RATES, CURVE, ITALY["vol"]) - PRINTED["prices"]) / CDS.notional
    assert 0.5 * BP < np.abs(gaps).max() < 1.5 * BP
    assert_allclose(PAYER.implied_vol(RATES, CURVE, PRINTED["prices"])[1:], ITALY["vol"], atol=0.02)


@given(
    today=st.dates(datetime.date(2010, 1, 1), datetime.date(2035, 1, 1)),
    wait=st.integers(1, 700),
    rate=st.floats(-0.01, 0.1),
    hazard=st.floats(0.001, 2),
    calendar=st.sampled_from([None, "TYO"]),
)
def test_the_forward_contract_is_the_spot_contract_of_the_expiry(
    today, wait, rate, hazard, calendar
):
    """On flat curves the closed form values it, as they look the same from any day."""
    discount, curve = DiscountCurve.flat(rate), SurvivalCurve.flat(hazard)
    cds, expiry = StandardCds(today, "5Y", 0, calendar=calendar), today + datetime.timedelta(wait)
    option, then = StandardSwaption(cds, expiry, 0.01), replace(cds, trade_date=expiry)
    forward = option.forward_spread(discount, curve)
    assert forward == pytest.approx(then.par_spread(discount, curve), rel=1e-11)
    settles = (then.settlement_date - cds.trade_date).astype(int) / 365
    protection = then.value(discount, curve) * discount.factor(settles) * curve.survival(wait / 365)
    assert option.annuity(discount, curve) == pytest.approx(protection / forward, rel=1e-11)


def test_a_contract_in_a_model_is_worth_what_it_is_on_the_models_curve():
    cds = StandardCds(TODAY, [["1Y", "4Y", "15Y"]], 0.05, recovery=[[0.4], [0.2]], notional=1e7)
    assert_allclose(cds.value(RATES, Shifted(JUMPY, CURVE)), cds.value(RATES, CURVE), rtol=1e-12)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_the_exact_price_against_simulation(side):
    """The factor is simulated here, and each path's contract is valued as a trade of that day."""
    rng, paths, steps, rate = np.random.default_rng(1), 100_000, 100, 0.03
    discount, expiry, strike = DiscountCurve.flat(rate), "2014-08-05", 0.03
    years = (np.datetime64(expiry) - CDS.trade_date).astype(int) / 365
    y, area, dt = np.full(paths, JUMPY.initial), np.zeros(paths), years / steps
    for _ in range(steps):
        move = JUMPY.speed * (JUMPY.mean - y) * dt
        move += JUMPY.vol * np.sqrt(y * dt) * rng.standard_normal(paths)
        move += rng.gamma(rng.poisson(JUMPY.jump_rate * dt, paths), JUMPY.jump_mean)
        area += (y + move / 2) * dt
        y = np.maximum(y + move, 0)
    then, states = replace(CDS, trade_date=expiry, coupon=strike), np.linspace(0, y.max(), 120)
    values = [then.value(discount, replace(JUMPY, initial=state)) for state in states]
    settles = (then.settlement_date - CDS.trade_date).astype(int) / 365
    gain = np.interp(y, states, values) * (1 if side == "payer" else -1)
    payoff = np.exp(-area - rate * settles) * np.maximum(gain, 0)
    exact = StandardSwaption(CDS, expiry, strike, side).price(discount, JUMPY)
    assert exact == pytest.approx(payoff.mean(), abs=4 * payoff.std() / np.sqrt(paths))


def test_parity_and_the_front_end():
    model, receiver = Shifted(JUMPY, CURVE), replace(PAYER, side="receiver")
    swap = 1e7 * PAYER.annuity(RATES, CURVE) * (PAYER.forward_spread(RATES, CURVE) - STRIKES)
    assert_allclose(PAYER.price(RATES, model) - receiver.price(RATES, model), swap, atol=1e-6)
    black = [option.black_price(RATES, CURVE, 0.4) for option in (PAYER, receiver)]
    assert_allclose(black[0] - black[1], swap, atol=1e-6)
    front_end = replace(PAYER, knock_out=False).price(RATES, model) - PAYER.price(RATES, model)
    assert_allclose(front_end, 6e6 * RATES.factor(43 / 365) * CURVE.default_probability(43 / 365))


def test_the_implied_volatility_gives_back_the_price():
    model, option = Shifted(JUMPY, CURVE), replace(PAYER, strike=STRIKES[4:])
    vols = option.implied_vol(RATES, model)
    assert_allclose(option.black_price(RATES, CURVE, vols.data), option.price(RATES, model))


@pytest.mark.parametrize("by_date", [False, True])
def test_a_fit_reprices_the_standard_quotes_and_the_option(by_date):
    option, quoted = replace(PAYER, strike=0.0183), StandardCds(TODAY, TENORS, 0.01)
    tenors = quoted.maturity if by_date else TENORS
    with warnings.catch_warnings(action="error"):
        fit = cdslib.calibrate(tenors, SPREADS, RATES, swaptions=[(option, 0.4)], feller=False)
        assert option.implied_vol(RATES, fit.model) == pytest.approx(0.4, abs=1e-4)
    # A curve of daily steps takes the model to the closed form, which shares no quadrature.
    days = np.arange(3800) / 365
    steps = SurvivalCurve(days[1:], 365 * np.diff(fit.model.cumulative_hazard(days)))
    assert_allclose(quoted.par_spread(RATES, steps), SPREADS, rtol=0, atol=1e-4 * BP)
    assert_allclose(fit.tenors, CURVE.times)


def test_a_fit_takes_one_kind_of_option():
    options = [(replace(PAYER, strike=0.0183), 0.4), (Swaption(Cds(5, start=1), 0.02), 0.4)]
    with pytest.raises(ValueError, match="swaptions must all be of one kind"):
        cdslib.calibrate([1, 5], [0.01, 0.02], RATES, swaptions=options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cds": Cds(5)}, "For a Cds, use Swaption"),
        ({"cds": StandardCds(TODAY, TENORS, 0.01)}, "a single trade"),
        ({"expiry": TODAY}, "expiry must be after the trade date"),
        ({"expiry": ITALY["maturity"]}, "before the maturity"),
        ({"expiry": 0.25}, "expiry must be a date"),
        ({"strike": 180}, "write 120 bp as 0.012"),
        ({"side": "call"}, "side must be one of"),
    ],
)
def test_bad_terms_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        replace(PAYER, **change)


def test_a_fit_takes_the_recovery_of_its_option():
    option = replace(PAYER, cds=replace(CDS, recovery=0.25), strike=0.0183)
    spreads = pd.Series(SPREADS, StandardCds(TODAY, TENORS, 0.01).maturity).iloc[::-1]
    terms = {"swaptions": [(option, 0.4)], "feller": False}
    fit = cdslib.calibrate(TENORS, spreads, RATES, **terms)
    assert_allclose(StandardCds(TODAY, TENORS, 0.01, 0.25).par_spread(RATES, fit.model), SPREADS)
    # Given another for the spreads, the option is on a fixed-recovery contract.
    fit = cdslib.calibrate(TENORS, SPREADS, RATES, 0.3, **terms)
    assert_allclose(StandardCds(TODAY, TENORS, 0.01, 0.3).par_spread(RATES, fit.model), SPREADS)
    assert option.implied_vol(RATES, fit.model) == pytest.approx(0.4, abs=1e-4)
