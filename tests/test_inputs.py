"""Inputs that could be misread: dates, labels, units and masks."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cdslib
from cdslib import Cds, Cir, Cmds, DefaultableClaim, DiscountCurve, SurvivalCurve
from cdslib.market import StandardCds, isda_bootstrap, rate_curve

D, CURVE, CIR = DiscountCurve.flat(0.03), SurvivalCurve.flat(0.02), Cir(0.02, 0.3, 0.02, 0.1)
BLOCKS = cdslib.Independent(D, CURVE)
FACTOR = cdslib.GaussianFactor(0.1, 0.01)
GAUSSIAN = cdslib.Gaussian(D, CURVE, FACTOR, FACTOR)
OPTION = cdslib.Swaption(Cds(5, start=1), 0.012)
TODAY = "2024-06-14"
SPREADS = pd.DataFrame([[0.01, 0.02], [0.02, 0.03], [0.04, 0.05]], ["A", "B", "C"], [1, 5])
RECOVERY = pd.Series([0.2, 0.4, 0.7], SPREADS.index)
CURVES = cdslib.bootstrap([1, 5], SPREADS, D, RECOVERY.to_numpy())
MANY = cdslib.Independent(D, CURVES)

HORIZONS = {
    "zero rates": lambda t: DiscountCurve.from_zero_rates(t, 0.03),
    "factors": lambda t: DiscountCurve.from_factors(t, 0.9),
    "par yields": lambda t: DiscountCurve.from_par_yields(t, 0.03),
    "hazards": lambda t: SurvivalCurve(t, 0.02),
    "bootstrap": lambda t: cdslib.bootstrap(t, 0.01, D),
    "calibrate": lambda t: cdslib.calibrate(t, 0.01, D),
    "refit": lambda t: cdslib.refit(GAUSSIAN, t, 0.01),
    "cds": Cds,
    "cmds": lambda t: Cmds(t, 5),
    "cmds tenor": lambda t: Cmds(5, t),
    "claim": DefaultableClaim,
    "bond": DefaultableClaim.bond,
    "pde": lambda t: cdslib.Pde(GAUSSIAN, horizon=t),
    "tree": lambda t: cdslib.Tree(GAUSSIAN, horizon=t),
    "riccati": cdslib.TimeDependentCir(0.02, 0.3, 0.02, 0.1).survival,
    "paths": lambda t: cdslib.simulate_paths(CIR, t),
    "survival": lambda t: cdslib.simulate_survival(CIR, t),
    "default times": lambda t: cdslib.simulate_default_times(CIR, t),
    "curves": lambda t: cdslib.simulate_curves(GAUSSIAN, 1, t),
}
READINGS = [D.factor, D.zero_rate, CURVE.survival, CIR.survival, GAUSSIAN.default_density]
DATES = [
    np.datetime64("2030-06-20"),
    np.timedelta64(365, "D"),
    datetime.date(2030, 6, 20),
    pd.DatetimeIndex(["2030-06-20"]),
    pd.DatetimeIndex(["2030-06-20"], tz="UTC"),
    pd.Series(pd.to_timedelta([365], "D")),
    [np.datetime64("2030-06-20"), 1.0],
]


@pytest.mark.parametrize("call", [*HORIZONS.values(), *READINGS])
def test_dates_are_refused_with_the_way_to_convert(call):
    for dates in DATES:
        with pytest.raises(ValueError, match=r"not dates.*\(dates - today\) / np.timedelta64"):
            call(dates)


def test_that_way_works():
    dates, today = pd.DatetimeIndex(["2025-06-14"]), pd.Timestamp(TODAY)
    assert_allclose(CURVE.survival((dates - today) / np.timedelta64(365, "D")), np.exp(-0.02))


@pytest.mark.parametrize("name", HORIZONS)
@pytest.mark.parametrize("years", [1825, 1e12])
def test_a_horizon_past_the_limit_is_refused(name, years):
    with pytest.raises(ValueError, match="at most 1000"):
        HORIZONS[name](years)


@pytest.mark.parametrize("reading", READINGS)
def test_a_curve_read_past_the_limit_is_refused(reading):
    with pytest.raises(ValueError, match="at most 1000"):
        reading(1825)


def test_too_many_coupons_are_refused():
    with pytest.raises(ValueError, match="million coupons"):
        Cds(5, frequency=10**12).par_spread(BLOCKS)


BY_NAME = {
    "bootstrap": lambda r: cdslib.bootstrap([1, 5], SPREADS, D, r).hazards,
    "named rows": lambda r: (
        cdslib.bootstrap([1, 5], SPREADS.values, D, r, names=["A", "B", "C"]).hazards
    ),
    "isda": lambda r: isda_bootstrap(TODAY, [1, 5], SPREADS, D, r).hazards,
    "recovery": lambda r: Cds([1, 5], r).par_spread(MANY),
    "replaced": lambda r: replace(Cds(1, r), maturity=5).par_spread(MANY),
    "spread": lambda r: Cds(5).value(MANY, r / 10),
    "cmds recovery": lambda r: Cmds(1, 2, r).participation_rate(MANY, 0.4),
    "cmds vol": lambda r: Cmds(1, 2).participation_rate(MANY, r),
    "participation": lambda r: Cmds(1, 2).value(MANY, 0.4, r),
    "trade terms": lambda r: StandardCds(TODAY, "5Y", SPREADS[1], r).upfront(D, 0.03),
    "trade quotes": lambda r: StandardCds(TODAY, "5Y", SPREADS[1]).upfront(D, r / 10),
    "trade upfronts": lambda r: StandardCds(TODAY, "5Y", SPREADS[1]).quoted_spread(D, r / 10),
}


@pytest.mark.parametrize("name", BY_NAME)
@given(order=st.permutations(["A", "B", "C"]))
def test_a_series_is_matched_by_label(name, order):
    assert_allclose(BY_NAME[name](RECOVERY[order]), BY_NAME[name](RECOVERY.to_numpy()))


@pytest.mark.parametrize("name", BY_NAME)
def test_missing_and_repeated_labels_are_refused(name):
    with pytest.raises(ValueError, match="no label 'C'"):
        BY_NAME[name](RECOVERY.rename({"C": "Z"}))
    with pytest.raises(ValueError, match="'A' more than once"):
        BY_NAME[name](RECOVERY[["A", "A", "B", "C"]])


@pytest.mark.parametrize("name", BY_NAME)
def test_a_series_with_no_labels_goes_by_position(name):
    assert_allclose(BY_NAME[name](RECOVERY.reset_index(drop=True)), BY_NAME[name](RECOVERY))


def test_each_name_gets_its_own_recovery():
    curves = cdslib.bootstrap([1, 5], SPREADS, D, RECOVERY[::-1])
    alone = cdslib.bootstrap([1, 5], [0.01, 0.02], D, 0.2)
    assert_allclose(curves["A"].default_probability(5), alone.default_probability(5))


def test_labelled_trades_take_their_own_curves():
    book = StandardCds(TODAY, "5Y", SPREADS[1][["C", "A"]])
    curves = isda_bootstrap(TODAY, SPREADS.columns, SPREADS, D)
    alone = [StandardCds(TODAY, "5Y", SPREADS[1][name]).value(D, curves[name]) for name in "CA"]
    assert_allclose(book.value(D, curves), alone)


@pytest.mark.parametrize(
    "call",
    [
        lambda v: cdslib.bootstrap([1, 5], v, D).hazards,
        lambda v: cdslib.bootstrap([1, 5], v.to_frame().T, D).hazards,
        lambda v: isda_bootstrap(TODAY, [1, 5], v, D).hazards,
        lambda v: cdslib.refit(GAUSSIAN, [1, 5], v).curve.hazards,
        lambda v: SurvivalCurve([1, 5], v).hazards,
        lambda v: DiscountCurve.from_zero_rates([1, 5], v).forwards,
        lambda v: DiscountCurve.from_factors([1, 5], 1 - v).forwards,
        lambda v: rate_curve(TODAY, [1, 5], v, "ois").forwards,
        lambda v: Cds([1, 5]).value(BLOCKS, v),
        lambda v: StandardCds(TODAY, ["1Y", "5Y"], 0.01).upfront(D, v),
        lambda v: StandardCds(TODAY, ["1Y", "5Y"], 0.01).quoted_spread(D, v),
        lambda v: Cds(pd.Series([2, 3], [1, 5])).value(BLOCKS, v),
        lambda v: replace(OPTION, strike=SPREADS.loc["B"]).black_price(D, CURVE, 20 * v),
    ],
)
def test_values_by_tenor_or_by_trade_are_matched_by_label(call):
    assert_allclose(call(SPREADS.loc["A"][::-1]), call(SPREADS.loc["A"]))


def test_a_curve_is_indexed_by_name():
    assert CURVES.names == ("A", "B", "C")
    assert_allclose(CURVES["B"].hazards, CURVES.hazards[1])
    assert_allclose(CURVES[["C", "A"]].hazards, CURVES.hazards[[2, 0]])
    assert CURVES[1:]["C"].names is None
    assert CURVES[(RECOVERY > 0.5)[::-1]].names == ("C",)
    assert SurvivalCurve.flat(RECOVERY)["B"].hazard(1) == 0.4
    with pytest.raises(ValueError, match="no label 'Z'; it has 'A', 'B', 'C'"):
        CURVES["Z"]
    with pytest.raises(ValueError, match="no labels"):
        SurvivalCurve.flat([0.1, 0.2])["A"]


def test_a_failed_name_is_refused_by_label():
    curves = cdslib.bootstrap(
        [1, 5], [[0.01, 0.02], [0.2, 0.01]], D, names=["A", "B"], on_failure="mark"
    )
    assert curves[curves.ok].names == ("A",)
    with pytest.raises(cdslib.BootstrapError, match="B: the 5y quote"):
        curves["B"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: cdslib.bootstrap([5], [120], D),
        lambda: isda_bootstrap(TODAY, [5], [120], D),
        lambda: StandardCds(TODAY, "5Y", 0.01).upfront(D, 120),
        lambda: Cds(5).value(BLOCKS, 120),
        lambda: Cds(5).as_claim(120),
        lambda: OPTION.black_price(D, CURVE, vol=40),
        lambda: Cmds(5, 5, cap=800),
        lambda: Cmds(0.5, 5).coupons(BLOCKS, 40),
        lambda: Cmds(1, 5).value(BLOCKS, 0.4, participation=80),
        lambda: DiscountCurve.flat(3),
        lambda: DiscountCurve.from_zero_rates([1, 2], [1.5, 2]),
        lambda: DiscountCurve.from_factors([1], [97]),
        lambda: cdslib.GaussianFactor(0.1, 1),
        lambda: DefaultableClaim.bond(5, 0.05, call={2: 101}),
        lambda: DefaultableClaim.bond(30, 0.1, put={2: 98}),
        lambda: replace(DefaultableClaim.bond(5, 0.05), call={2: 101}),
        lambda: DiscountCurve.from_zero_rates([1], [1.5], frequency=1),
        lambda: DiscountCurve.from_factors([1, 2], [0.03, 0.035]),
        lambda: DiscountCurve.from_par_yields([1], [3]),
        lambda: replace(D, forwards=[3]),
        lambda: rate_curve(TODAY, "1Y", 3, "ois"),
        lambda: isda_bootstrap(TODAY, "5Y", [12], D, kind="upfront", coupon=0.01),
        lambda: StandardCds(TODAY, "5Y", 0.01).risks(D, 8),
        lambda: StandardCds(TODAY, "5Y", 0.01).price(12),
        lambda: StandardCds(TODAY, "5Y", 0.01).cash_settlement(-3),
        lambda: cdslib.calibrate([5], [8], D),
        lambda: cdslib.calibrate([5], [0.01], D, swaptions=[(OPTION, 8)]),
        lambda: cdslib.refit(GAUSSIAN, [5], [8]),
        lambda: replace(OPTION, strike=8),
        lambda: replace(CIR, vol=40),
        lambda: cdslib.Ssrd(Cir(0.03, 0.2, 3, 0.1), CIR),
        lambda: cdslib.MultifactorCir([Cir(3, 0.2, 3, 0.1)], [1], [0]),
        lambda: DefaultableClaim(2, final=1, coupons={1: lambda state: state.rate}, call={1: 100}),
        lambda: cdslib.Ssrd(Cir(3, 0.2, 3, 0.1), CIR),
    ],
)
def test_a_number_in_the_wrong_unit_is_refused(call):
    with pytest.raises(ValueError, match=r"write .* as"):
        call()


def test_a_large_number_that_is_meant_has_a_way_in():
    """With no discounting a flat hazard is the spread over the loss."""
    free = DiscountCurve.flat(0)
    assert_allclose(cdslib.bootstrap([1], [6], free, allow_large=True).hazards, 10)
    trade = StandardCds(TODAY, "5Y", 0.05, allow_large=True)
    curve = isda_bootstrap(TODAY, "5Y", [6], D, allow_large=True)
    assert_allclose(trade.value(D, curve), trade.upfront(D, 6))
    assert_allclose(DiscountCurve.flat(1.5, allow_large=True).factor(2), np.exp(-3))


def test_a_claim_of_any_face_may_be_called():
    bond = DefaultableClaim(5, final=100, coupons={1: 5}, call={2: 101})
    per_unit = DefaultableClaim(5, final=1, coupons={1: 0.05}, call={2: 1.01})
    tree = cdslib.Tree(GAUSSIAN, steps=4)
    assert bond.price(tree) == pytest.approx(100 * per_unit.price(tree))


@pytest.mark.parametrize("tenors", [[1, 5], ["1Y", "5Y"]])
def test_a_square_table_the_wrong_way_round_is_refused(tenors):
    turned = SPREADS[:2].T.set_axis(tenors)
    with pytest.raises(ValueError, match=r"turn it with \.T"):
        cdslib.bootstrap([1, 5], turned, D)
    with pytest.raises(ValueError, match=r"turn it with \.T"):
        isda_bootstrap(TODAY, ["1Y", "5Y"], turned, D)


def test_a_table_of_spreads_is_matched_on_both_axes():
    assert_allclose(Cds([1, 5]).value(MANY, SPREADS.iloc[::-1, ::-1]), 0, atol=1e-12)


def test_a_term_by_name_does_not_run_along_the_maturities():
    curves = isda_bootstrap(TODAY, [1, 5], SPREADS[:2], D, RECOVERY[:2])
    with pytest.raises(ValueError, match="pass it as a column"):
        StandardCds(TODAY, [[1, 5]], 0.01, RECOVERY[:2]).par_spread(D, curves)
    trades = StandardCds(TODAY, [[1, 5]], 0.01, RECOVERY[:2].to_frame())
    assert_allclose(trades.par_spread(D, curves), SPREADS[:2])


def test_a_masked_volatility_is_refused():
    with pytest.warns(cdslib.NoImpliedVolWarning):
        vol = OPTION.implied_vol(D, CURVE)
    for masked in vol, np.ma.masked_array([0.4, 0.5], [False, True]):
        with pytest.raises(ValueError, match="vol has a masked value"):
            OPTION.black_price(D, CURVE, masked)
    assert OPTION.black_price(D, CURVE, np.ma.masked_array(0.4)) == OPTION.black_price(
        D, CURVE, 0.4
    )


def test_spreads_that_fit_either_axis_are_refused():
    cds, two = Cds([1, 5]), cdslib.Independent(D, CURVES[:2])
    protection, annuity = cds.legs(two)
    spreads = np.array([0.01, 0.05])
    with pytest.raises(ValueError, match="Pass a row"):
        cds.value(two, spreads)

    assert_allclose(cds.value(two, pd.Series([0.05, 0.01], [5, 1])), protection - spreads * annuity)
    assert_allclose(cds.value(two, [spreads]), protection - spreads * annuity)
    by_name = protection - np.c_[spreads] * annuity
    assert_allclose(cds.value(two, np.c_[spreads]), by_name)
    assert_allclose(cds.value(two, pd.Series([0.05, 0.01], ["B", "A"])), by_name)
    assert cds.value(MANY, spreads).shape == (3, 2)


def test_a_readers_own_model_may_have_attributes_of_any_name():
    class Own:
        knots, names, rate_vols = np.empty(0), np.array(["A", "B"]), [0.01]
        bond, risky_bond, default_density = BLOCKS.bond, BLOCKS.risky_bond, BLOCKS.default_density
        survival, hazard = CURVE.survival, CURVE.hazard

    for blocks in Own(), cdslib.Independent(D, Own()):
        assert Cds(5).value(blocks, 0.01) == Cds(5).value(BLOCKS, 0.01)
