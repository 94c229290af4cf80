"""Curves from quoted spreads and from upfronts, and risks by tenor."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from cdslib import BootstrapError, DiscountCurve, SurvivalCurve
from cdslib.market import StandardCds, isda_bootstrap, rate_curve

TODAY, TENORS = "2024-06-14", ["1Y", "3Y", "5Y"]
RATES = rate_curve(TODAY, ["6M", "2Y", 5, "10Y"], [0.053, 0.046, 0.041, 0.04], "ois")


@given(
    today=st.dates(datetime.date(2005, 1, 1), datetime.date(2040, 1, 1)),
    hazards=st.lists(st.floats(1e-4, 0.05) | st.floats(1e-4, 1.5), min_size=3, max_size=3),
    coupons=st.lists(st.sampled_from([0, 0.0025, 0.01, 0.05]), min_size=3, max_size=3),
    kind=st.sampled_from(["quoted", "upfront"]),
    by_date=st.booleans(),
)
def test_round_trip(today, hazards, coupons, kind, by_date):
    cds, rates = (
        StandardCds(today, TENORS, coupons, 0.25),
        DiscountCurve(RATES.times, RATES.forwards),
    )
    times = (cds.maturity - cds.trade_date).astype(int) / 365
    quotes = cds.value(rates, SurvivalCurve(times, hazards))
    if kind == "quoted":
        quotes = cds.quoted_spread(rates, quotes)
    tenors = cds.maturity if by_date else TENORS
    terms = {"kind": kind, "coupon": coupons[::-1]}
    curve = isda_bootstrap(today, tenors[::-1], quotes[::-1], rates, 0.25, **terms)
    assert_array_equal(curve.times, times)
    assert_allclose(curve.hazards, hazards, rtol=0, atol=1e-9)


def test_quoted_spreads_give_the_upfronts_of_the_screen():
    spreads, cds = [0.008, 0.016, 0.024], StandardCds(TODAY, TENORS, 0.01)
    quoted = isda_bootstrap(TODAY, TENORS, spreads, RATES, kind="quoted", coupon=0.01)
    assert_allclose(cds.value(RATES, quoted), cds.upfront(RATES, spreads), rtol=0, atol=1e-14)
    as_par = isda_bootstrap(TODAY, TENORS, spreads, RATES)
    assert cds.value(RATES, as_par)[-1] > 1.01 * cds.upfront(RATES, spreads)[-1]


def test_a_coupon_for_each_name_is_matched_by_label():
    upfronts = pd.DataFrame([[0.01, 0.03, 0.06]] * 3, list("abc"), TENORS)
    coupons = pd.Series({"c": 0.05, "a": 0.01, "b": 0.03})
    curve = isda_bootstrap(TODAY, TENORS, upfronts, RATES, kind="upfront", coupon=coupons)
    for name, coupon in coupons.items():
        value = StandardCds(TODAY, TENORS, coupon).value(RATES, curve[name])
        assert_allclose(value, upfronts.loc[name], rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("kind", "quotes", "message", "outwards"),
    [
        ("upfront", [0.1, -0.2], "3y upfront of -20 points needs a negative hazard.* points", -1),
        ("upfront", [0.1, 0.7], "3y upfront of 70 points has no solution.* points", 1),
        ("quoted", [0.1, 0.001], "3y quoted spread of 10 bp needs a negative hazard.* bp", -1),
        ("quoted", [0.1, 3.0], "3y quoted spread of 30000 bp has no solution.* bp", 1),
    ],
)
def test_an_infeasible_quote_gets_a_tight_bound_of_its_own_kind(kind, quotes, message, outwards):
    def fit(last):
        return isda_bootstrap(TODAY, TENORS[:2], [quotes[0], last], RATES, kind=kind, coupon=0.05)

    with pytest.raises(BootstrapError, match=message) as caught:
        fit(quotes[1])
    bound = caught.value.failures[0].bound
    assert fit(bound - outwards * 1e-9).ok
    with pytest.raises(BootstrapError):
        fit(bound + outwards * 1e-9)


@pytest.mark.parametrize(("kind", "absurd"), [("quoted", 1e4), ("upfront", 12)])
def test_an_absurd_quote_fails_its_own_name(kind, absurd):
    terms = {"kind": kind, "coupon": 0.01, "on_failure": "mark"}
    with pytest.raises(ValueError, match="allow_large=True"):
        isda_bootstrap(TODAY, "5Y", [[absurd], [0.02]], RATES, **terms)
    curve = isda_bootstrap(TODAY, "5Y", [[absurd], [0.02]], RATES, allow_large=True, **terms)
    assert curve.ok.tolist() == [False, True]
    assert "has no solution" in str(curve.failures[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "points"}, "kind must be one of"),
        ({"coupon": None}, "kind='upfront' needs the contracts' coupon"),
        ({"kind": "par"}, "a par spread is its own coupon"),
        ({"coupon": 100}, "write 100 bp as 0.01"),
        ({"coupon": [0.01] * 3}, "coupon must be one number, one per name or one per quote"),
        ({"spreads": [0.01, np.nan]}, "upfronts must be finite"),
        ({"tenors": ["5Y", "2029-06-20"]}, "the maturity 2029-06-20 more than once"),
        ({"tenors": ["1Y", "2029-06-21"]}, "20 March, June, September or December"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"tenors": [1, 3], "spreads": [0.01, 0.02], "kind": "upfront", "coupon": 0.01}
    with pytest.raises(ValueError, match=message):
        isda_bootstrap(TODAY, discount=RATES, **arguments | change)


def test_risks_of_a_quoted_contract_at_par():
    spreads = [0.008, 0.012, 0.016]
    curve = isda_bootstrap(TODAY, TENORS, spreads, RATES)
    cds = StandardCds(TODAY, "3Y", spreads[1], notional=1e7)
    risks = cds.curve_risks(RATES, curve)
    assert (risks.tenors, risks.rate_tenors) == (tuple(TENORS), ("6M", "2Y", "5Y", "10Y"))
    # It stays at par unless its own spread moves, and then gains a basis point of annuity.
    assert_allclose(risks.cs01[[0, 2]], 0, atol=1e-6)
    moved = isda_bootstrap(TODAY, TENORS, np.add(spreads, [0, 1e-4, 0]), RATES)
    assert risks.cs01[1] == pytest.approx(cds.value(RATES, moved))
    assert risks.parallel_cs01 == pytest.approx(risks.cs01.sum(), rel=1e-3)
    assert risks.jump_to_default == pytest.approx(6e6)
    assert risks.ir01[-1] == 0
    assert risks.table.groupby("risk", sort=False).size().to_dict() == {
        "cs01": 3,
        "parallel_cs01": 1,
        "ir01": 4,
        "jump_to_default": 1,
    }


def test_the_rate_risks_add_up_to_a_parallel_move():
    cds, curve = StandardCds(TODAY, "5Y", 0.05, notional=1e7), SurvivalCurve.flat(0.02)
    higher = DiscountCurve(RATES.times, RATES.forwards + 1e-4)
    parallel = cds.value(higher, curve) - cds.value(RATES, curve)
    assert cds.curve_risks(RATES, curve, "5Y").ir01.sum() == pytest.approx(parallel, rel=1e-3)


@pytest.mark.parametrize(
    ("maturity", "curve", "message"),
    [
        (TENORS, SurvivalCurve.flat(0.02), "needs a single trade"),
        ("5Y", SurvivalCurve.flat([0.02, 0.03]), "must hold one name"),
        ("5Y", SurvivalCurve.flat(0.02), "name the quoted contracts"),
    ],
)
def test_risks_that_cannot_be_given(maturity, curve, message):
    with pytest.raises(ValueError, match=message):
        StandardCds(TODAY, maturity, 0.01).curve_risks(RATES, curve)


MATURITIES = ["2025-06-20", "2027-06-20", "2029-06-20"]
SPELLINGS = [
    MATURITIES,
    TENORS,
    pd.DatetimeIndex(MATURITIES),
    np.array(MATURITIES, dtype="datetime64[D]"),
    [datetime.date.fromisoformat(day) for day in MATURITIES],
]


@pytest.mark.parametrize("tenors", SPELLINGS)
@pytest.mark.parametrize("labels", SPELLINGS)
def test_quotes_are_matched_however_their_maturities_are_spelt(tenors, labels):
    spreads = [0.008, 0.012, 0.016]
    curve = isda_bootstrap(TODAY, tenors, pd.Series(spreads, labels).iloc[::-1], RATES)
    assert_allclose(curve.hazards, isda_bootstrap(TODAY, TENORS, spreads, RATES).hazards)


def test_a_coupon_for_each_tenor_is_not_taken_for_one_for_each_name():
    upfronts, coupons = [0.01, 0.02, 0.03], pd.Series([0.05, 0.01, 0.01], TENORS[::-1])
    curve = isda_bootstrap(TODAY, TENORS, [upfronts] * 3, RATES, kind="upfront", coupon=coupons)
    values = StandardCds(TODAY, [TENORS], [0.01, 0.01, 0.05]).value(RATES, curve)
    assert_allclose(values, [upfronts] * 3, rtol=0, atol=1e-14)


def test_risks_of_a_name_in_distress():
    curve = isda_bootstrap(TODAY, [1, 3, 5, 7, 10], [0.8] * 5, RATES)
    cs01 = StandardCds(TODAY, "1Y", 0.05).curve_risks(RATES, curve).cs01
    assert cs01[0] > 0
    assert_array_equal(cs01[1:], [0] * 4)
    with pytest.raises(ValueError, match=r"so few survive to 7.*name fewer"):
        StandardCds(TODAY, "10Y", 0.05).curve_risks(RATES, curve)
