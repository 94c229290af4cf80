"""A curve knows what it was fitted to, and every contract settles its terms against that."""

import copy
import datetime
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cdslib
from cdslib import (
    BermudanSwaption,
    Cds,
    Cir,
    Cmds,
    DefaultableClaim,
    DiscountCurve,
    Independent,
    Origin,
    Shifted,
    Ssrd,
    SurvivalCurve,
    Swaption,
)
from cdslib.market import StandardCds, StandardSwaption, isda_bootstrap, rate_curve

TODAY, TENORS, SPREADS = "2024-06-14", [1, 3, 5], [0.008, 0.012, 0.016]
FLAT = DiscountCurve.flat(0.03)
USD = rate_curve(TODAY, ["1Y", "2Y", "5Y"], [0.051, 0.046, 0.041], "ois")
IDEALISED = cdslib.bootstrap(TENORS, SPREADS, USD, 0.25)
STANDARD = isda_bootstrap(TODAY, TENORS, SPREADS, USD, 0.25)
CIR, FACTOR = Cir(0.01, 0.3, 0.01, 0.05), cdslib.GaussianFactor(0.1, 0.001)
RUN = {"paths": 50, "seed": 1, "step": 0.5}


def bond_vols(t, T):
    return [0.001 * (t - T)]


def ssrd(discount, curve):
    return Ssrd(Shifted(CIR, discount), Shifted(CIR, curve), 0.5)


def gaussian(discount, curve):
    return cdslib.Gaussian(discount, curve, FACTOR, FACTOR, 0.5)


BLOCKS = {
    "curves": Independent,
    "shifted": lambda d, c: Independent(d, Shifted(CIR, c)),
    "ssrd": Ssrd,
    "gaussian": gaussian,
    "multifactor": lambda d, c: cdslib.MultifactorGaussian(d, c, bond_vols, bond_vols),
    "pde": lambda d, c: cdslib.Pde(ssrd(d, c), points=12, steps=2, horizon=5),
    "gaussian pde": lambda d, c: cdslib.Pde(gaussian(d, c), points=12, steps=2, horizon=5),
    "mapping": lambda d, c: cdslib.GaussianMapping(ssrd(d, c)),
    "tree": lambda d, c: cdslib.Tree(gaussian(d, c), steps=2, horizon=5),
}
MODELS = {"ssrd": ssrd, "gaussian": gaussian, "hjm": lambda d, c: gaussian(d, c).hjm()}


def option(recovery):
    return Swaption(Cds(3, recovery, start=1), 0.014, knock_out=False)


def on_blocks(price):
    return [lambda r, d, c, blocks=blocks: price(r, blocks(d, c)) for blocks in BLOCKS.values()]


def on_models(price):
    return [lambda r, d, c, model=model: price(r, model(d, c)).value for model in MODELS.values()]


#: Every price of an idealised contract, from its recovery and the two curves.
IDEALISED_PRICES = [
    *on_blocks(lambda r, blocks: Cds(3, r).par_spread(blocks)),
    *on_blocks(lambda r, blocks: Cds(3, r).as_claim(0.01).price(blocks)),
    *on_blocks(lambda r, blocks: Cmds(1, 2, r).premium_leg(blocks, 0.3)),
    *on_models(lambda r, model: Cds(3, r).simulate_par_spread(model, **RUN)),
    *on_models(lambda r, model: Cds(3, r).as_claim(0.01).simulate_price(model, **RUN)),
    lambda r, d, c: option(r).price(d, Shifted(CIR, c)),
    lambda r, d, c: option(r).black_price(d, c, 0.4),
    lambda r, d, c: option(r).implied_vol(d, c, 0.02),
    lambda r, d, c: option(r).simulate_price(ssrd(d, c), **RUN).value,
    lambda r, d, c: BermudanSwaption(option(r).cds, 0.014).price(d, Shifted(CIR, c), points=20),
    lambda r, d, c: Cmds(1, 2, r).model_coupons(d, Shifted(CIR, c), points=20),
    lambda r, d, c: cdslib.refit(gaussian(d, c), TENORS, SPREADS, r).curve.hazards,
    lambda r, d, c: cdslib.refit(Ssrd(d, c), TENORS, SPREADS, r).intensity.survival(5),
]
BOND_PRICES = [
    *on_blocks(lambda r, blocks: DefaultableClaim.bond(3, 0.05, r).price(blocks)),
    *on_models(lambda r, model: DefaultableClaim.bond(3, 0.05, r).simulate_price(model, **RUN)),
]


def trade(recovery=None, day=TODAY):
    return StandardCds(day, "2027-06-20", 0.01, recovery, 1e7)


def standard_option(cds):
    return StandardSwaption(cds, "2024-09-20", 0.012, knock_out=False)


#: Every price of a standard trade on the two curves, and then those on the rates alone.
STANDARD_PRICES = [
    lambda cds, d, c: cds.value(d, c),
    lambda cds, d, c: cds.value(d, Shifted(CIR, c)),
    lambda cds, d, c: cds.par_spread(d, c),
    lambda cds, d, c: cds.curve_risks(d, c, TENORS).table["value"].to_numpy(),
    lambda cds, d, c: standard_option(cds).forward_spread(d, c),
    lambda cds, d, c: standard_option(cds).black_price(d, c, 0.4),
    lambda cds, d, c: standard_option(cds).price(d, Shifted(CIR, c)),
]
QUOTED_PRICES = [
    lambda cds, d, _: cds.upfront(d, 0.02),
    lambda cds, d, _: cds.quoted_spread(d, 1e5),
    lambda cds, d, _: cds.default_probability(d, 0.02),
    lambda cds, d, _: cds.risks(d, 0.02),
]


def plain(curve):
    return SurvivalCurve(curve.times, curve.hazards)


def test_what_each_kind_of_curve_records():
    day = datetime.date(2024, 6, 14)
    assert IDEALISED.origin == Origin(day, "USD", "idealised", 0.25)
    assert STANDARD.origin == Origin(day, "USD", "standard", 0.25)
    assert (USD.origin.date, USD.origin.currency) == (day, "USD")
    assert FLAT.origin == plain(STANDARD).origin == Origin()
    yields = cdslib.Rates(("5Y",), (0.04,), ("par",), currency="EUR")
    assert yields.curve(TODAY).origin == Origin(day, "EUR")


@pytest.mark.parametrize("build", [*BLOCKS.values(), *MODELS.values()])
def test_the_record_survives_models_methods_and_copies(build):
    many = cdslib.bootstrap(TENORS, [SPREADS] * 2, USD, [0.1, 0.25], names=["A", "B"])
    model = build(USD, pickle.loads(pickle.dumps(replace(many)))["B"])
    for each in model, replace(model), copy.deepcopy(model), pickle.loads(pickle.dumps(model)):
        assert each.origin == IDEALISED.origin


@pytest.mark.parametrize("price", IDEALISED_PRICES + BOND_PRICES)
def test_the_recovery_is_the_contracts_or_the_curves_or_40_percent(price):
    typed_in = plain(IDEALISED)
    assert_allclose(price(None, USD, IDEALISED), price(0.25, USD, typed_in), rtol=1e-12)
    assert_allclose(price(0.4, USD, IDEALISED), price(None, USD, typed_in), rtol=1e-12)
    assert not np.allclose(price(None, USD, IDEALISED), price(0.4, USD, IDEALISED))


@pytest.mark.parametrize("price", STANDARD_PRICES)
def test_a_standard_contract_takes_the_curves_recovery(price):
    expected = price(trade(0.25), USD, plain(STANDARD))
    assert_allclose(price(trade(), USD, STANDARD), expected, rtol=1e-12)


@given(recoveries=st.lists(st.floats(0, 0.9), min_size=3, max_size=3), order=st.permutations("ABC"))
def test_each_name_gets_its_quotes_back_at_its_own_recovery(recoveries, order):
    quotes = pd.DataFrame(np.outer([1, 2, 3], SPREADS), list("ABC"), TENORS)
    expected = quotes.loc[order]
    curves = cdslib.bootstrap(TENORS, quotes, USD, recoveries)
    reordered = replace(
        curves, hazards=pd.DataFrame(curves.hazards, list("ABC"), TENORS).loc[order]
    )
    for each in curves[order], reordered:
        assert_allclose(Cds(TENORS).par_spread(Independent(USD, each)), expected)
    dated = isda_bootstrap(TODAY, TENORS, quotes, USD, recoveries)
    assert_allclose(StandardCds(TODAY, [TENORS], 0.01).par_spread(USD, dated[order]), expected)
    book = StandardCds(TODAY, 5, pd.Series(0.01, order))
    assert_allclose(book.par_spread(USD, dated), expected[5])


def test_a_fit_takes_its_options_recovery_and_hands_it_on():
    fit = cdslib.calibrate(TENORS, SPREADS, USD, swaptions=[(option(0.25), 0.2)], feller=False)
    assert fit.model.origin == IDEALISED.origin
    assert_allclose(Cds(TENORS).par_spread(Independent(USD, fit.model)), SPREADS)
    fit = cdslib.calibrate(
        TENORS, SPREADS, USD, 0.25, swaptions=[(option(None), 0.2)], feller=False
    )
    assert option(0.25).implied_vol(USD, fit.model) == pytest.approx(0.2, abs=1e-4)
    with pytest.raises(ValueError, match=r"recoveries of 0\.25 and 0\.3"):
        cdslib.calibrate(TENORS, SPREADS, USD, swaptions=[(option(r), 0.2) for r in (0.25, 0.3)])


def test_the_quotes_behind_a_cs01_have_the_curves_recovery():
    """The first figure is QuantLib's, on the same curves."""
    zero_recovery = StandardCds(TODAY, "5Y", 0.01, 0.0, 1e7)
    curve, moved = (isda_bootstrap(TODAY, TENORS, np.add(SPREADS, b), USD) for b in (0, 1e-4))
    cs01 = zero_recovery.curve_risks(USD, curve).parallel_cs01
    assert cs01 == pytest.approx(6908.33, abs=0.5)
    assert cs01 == pytest.approx(zero_recovery.value(USD, moved) - zero_recovery.value(USD, curve))


@pytest.mark.parametrize("price", IDEALISED_PRICES)
def test_an_idealised_contract_refuses_a_standard_curve(price):
    with pytest.raises(ValueError, match="365/360 too high"):
        price(0.25, USD, STANDARD)


@pytest.mark.parametrize("price", STANDARD_PRICES)
def test_a_standard_contract_refuses_an_idealised_curve(price):
    with pytest.raises(ValueError, match="360/365 too low"):
        price(trade(), USD, IDEALISED)


@pytest.mark.parametrize("price", BOND_PRICES)
def test_a_bond_takes_either_kind_of_curve(price):
    assert price(None, USD, STANDARD) == pytest.approx(price(0.25, USD, plain(STANDARD)))


def test_an_old_trade_gets_its_mark():
    """The figure is QuantLib's, on the same curves."""
    curve = isda_bootstrap(TODAY, TENORS, SPREADS, USD)
    assert trade(day="2022-05-10").value(USD, curve) == pytest.approx(55_382.57, abs=0.5)


@pytest.mark.parametrize("price", STANDARD_PRICES + QUOTED_PRICES)
def test_a_trade_is_valued_as_of_its_curves(price):
    old = trade(day="2022-05-10")
    assert_allclose(price(old, USD, STANDARD), price(trade(), USD, STANDARD), rtol=1e-12)
    with pytest.raises(ValueError, match="2024-06-17, is after that of the curves, 2024-06-14"):
        price(trade(day="2024-06-17"), USD, STANDARD)


def test_either_curve_may_bring_the_date():
    curve = isda_bootstrap(TODAY, TENORS, SPREADS, FLAT)
    book = trade(day=["2019-01-07", "2022-05-10", TODAY])
    assert_allclose(book.value(FLAT, curve), trade().value(FLAT, curve))
    assert_allclose(book.value(USD, plain(curve)), trade().value(USD, plain(curve)))


def test_a_fit_to_an_option_on_an_old_trade_is_as_of_the_rates():
    quote = StandardSwaption(trade(day="2022-05-10"), "2024-09-20", 0.012), 0.3
    fit = cdslib.calibrate(TENORS, SPREADS, USD, swaptions=[quote], feller=False)
    assert_allclose(StandardCds(TODAY, TENORS, 0.01).par_spread(USD, fit.model), SPREADS)


def test_what_has_ended_is_refused():
    with pytest.raises(ValueError, match="ends on 2024-03-20"):
        StandardCds("2022-05-10", "2024-03-20", 0.01).value(USD, STANDARD)
    with pytest.raises(ValueError, match="expires on 2024-06-14"):
        StandardSwaption(trade(day="2022-05-10"), TODAY, 0.01).forward_spread(USD, STANDARD)


@pytest.mark.parametrize(
    ("day", "currency", "message"),
    [("2024-06-13", "USD", "one date"), (TODAY, "EUR", "one currency")],
)
def test_curves_of_two_markets_are_refused(day, currency, message):
    other = rate_curve(day, "5Y", 0.04, "ois", currency)
    for price in IDEALISED_PRICES + BOND_PRICES:
        with pytest.raises(ValueError, match=message):
            price(None, other, IDEALISED)
    for price in STANDARD_PRICES:
        with pytest.raises(ValueError, match=message):
            price(trade(day="2024-01-02"), other, STANDARD)


def test_quotes_refuse_the_discount_curve_of_another_day():
    with pytest.raises(ValueError, match="one date"):
        isda_bootstrap("2024-06-17", TENORS, SPREADS, USD)
    history = pd.DataFrame({"Date": [TODAY, "2024-06-17"], "5Y": [160, 170]})
    curves = cdslib.read_quotes(history, "bp").bootstrap(USD, convention="isda")
    assert list(curves.table["spread_bp"]) == [160]
    assert "one date" in curves.failures[0]


@given(day=st.dates(datetime.date(2010, 1, 1), datetime.date(2030, 1, 1)))
def test_a_yen_trade_has_tokyos_calendar_or_is_refused(day):
    yen = rate_curve(day, "5Y", 0.003, "swap", "JPY")
    unnamed, named = (StandardCds(day, "10Y", 0.05, **terms) for terms in ({}, {"calendar": "TYO"}))
    curve = isda_bootstrap(day, "10Y", [0.016], yen)
    assert named.par_spread(yen, curve) == pytest.approx(0.016, abs=1e-12)
    if unnamed.accrued == named.accrued:
        assert unnamed.upfront(yen, 0.016) == named.upfront(yen, 0.016)
        assert unnamed.value(yen, curve) == named.value(yen, curve)
    else:
        with pytest.raises(ValueError, match="pass calendar='TYO'"):
            unnamed.upfront(yen, 0.016)


def test_the_day_after_three_holidays_in_tokyo():
    """20 September 2015 is a Sunday and the next three days are holidays."""
    day = "2015-09-24"
    yen, unnamed = rate_curve(day, "5Y", 0.003, "swap", "JPY"), StandardCds(day, "5Y", 0.01)
    assert (unnamed.accrued_days, replace(unnamed, calendar="TYO").accrued_days) == (4, 1)
    with pytest.raises(ValueError, match="pass calendar='TYO'"):
        unnamed.upfront(yen, 0.016)
    weekends_only = replace(unnamed, calendar=None)
    assert weekends_only.upfront(yen, 0.016) == unnamed.upfront(
        replace(yen, origin=Origin()), 0.016
    )


@pytest.fixture(scope="module")
def unfixed():
    with pytest.warns(cdslib.InputWarning, match="an option will refuse this fit"):
        return cdslib.calibrate(TENORS, SPREADS, FLAT).model


def small_pde(model):
    return cdslib.Pde(Ssrd(FLAT, model), points=12, steps=2)


CAP = DefaultableClaim(1, dividend=lambda state: np.maximum(state.intensity - 0.01, 0))
NEEDS_A_VOLATILITY = [
    lambda model: option(None).price(FLAT, model),
    lambda model: option(None).implied_vol(FLAT, model),
    lambda model: option(None).simulate_price(Ssrd(FLAT, model), **RUN).value,
    lambda model: BermudanSwaption(Cds(3, start=1), 0.014).price(FLAT, model, points=20),
    lambda model: Cmds(1, 2).model_coupons(FLAT, model, points=20).sum(),
    lambda model: DefaultableClaim.bond(3, 0.05, call={1: 1}).price(small_pde(model)),
    lambda model: CAP.price(small_pde(model)),
    lambda model: Cds(1).simulate_par_spread(Ssrd(CIR, model, 0.5), **RUN).value,
    lambda model: CAP.simulate_price(Ssrd(FLAT, model), **RUN).value,
]


@pytest.mark.parametrize("price", NEEDS_A_VOLATILITY)
def test_an_option_refuses_a_fit_to_spreads_alone(unfixed, price):
    refitted = cdslib.refit(Ssrd(FLAT, unfixed), TENORS, SPREADS).intensity
    for model in unfixed, pickle.loads(pickle.dumps(replace(unfixed))), refitted:
        with pytest.raises(ValueError, match="fitted to spreads alone"):
            price(model)
    assert price(replace(unfixed, process=replace(unfixed.process, vol=0.1))) > 0


def test_that_fit_stands_for_all_that_rests_on_its_curve(unfixed):
    blocks = Independent(FLAT, unfixed)
    assert_allclose(Cds(TENORS).par_spread(blocks), SPREADS)
    assert Cds(5).as_claim(0.016).price(blocks) == pytest.approx(0, abs=1e-8)
    bond = DefaultableClaim.bond(3, 0.05)
    assert bond.price(small_pde(unfixed)) == pytest.approx(bond.price(blocks), abs=1e-3)
    callable_bond = replace(bond, call={1: 1})
    assert (
        0 < callable_bond.price(cdslib.Tree(gaussian(FLAT, unfixed), steps=2)) < bond.price(blocks)
    )
    price = option(None).black_price(FLAT, unfixed, 0.4)
    assert option(None).implied_vol(FLAT, unfixed, price) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"date": "2024-06-14"}, "datetime.date"),
        ({"currency": 840}, "a code"),
        ({"contract": "isda"}, "'idealised', 'standard'"),
        ({"recovery": 40}, "write 40% as 0.4"),
    ],
)
def test_a_bad_record_is_refused(terms, message):
    with pytest.raises(ValueError, match=message):
        Origin(**terms)
