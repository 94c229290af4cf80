import pickle
import re

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cdslib import BootstrapError, Cds, DiscountCurve, Independent, SurvivalCurve, bootstrap
from cdslib.report import load_quotes

BP = 1e-4
TWO_PERCENT = DiscountCurve.flat(0.02)
SLOPED = DiscountCurve.from_zero_rates([0.4, 1.3, 4, 9], [-0.005, 0.004, 0.02, 0.035])
TENORS, INVERTED = [1, 2, 3, 5, 7], np.array([800, 550, 400, 250, 100]) * BP


def assert_reprices(curve, tenors, spreads, discount, recovery=0.4, **terms):
    repriced = Cds(tenors, recovery, **terms).par_spread(Independent(discount, curve))
    assert_allclose(repriced, spreads, rtol=0, atol=1e-8 * BP)


@pytest.mark.parametrize(
    ("tenors", "spreads", "recovery", "rate", "hazards"),
    [
        (
            [0.5, 1, 2, 3],
            [1214, 1769, 2471, 2816],
            0.6,
            0.01,
            [0.30312557, 0.61644632, 0.98424124, 1.63338488],
        ),
        ([1, 3, 5], [8000] * 3, 0.4, 0.02, [1.33018717] * 3),
        ([1, 3, 5], [20] * 3, 0.4, -0.01, [0.0033375] * 3),
        ([1, 3, 5], [300] * 3, 0.0, 0.0, [0.03] * 3),
        ([1, 3], [0, 0], 0.4, 0.02, [0, 0]),
        ([0.1], [6e6], 0.4, 0.0, [1000]),
    ],
)
def test_known_hazards(tenors, spreads, recovery, rate, hazards):
    discount, spreads = DiscountCurve.flat(rate), np.multiply(spreads, BP)
    curve = bootstrap(tenors, spreads, discount, recovery, allow_large=True)
    assert_allclose(curve.hazards, hazards, rtol=0, atol=5e-9)
    assert_reprices(curve, tenors, spreads, discount, recovery)


@given(
    gaps=st.lists(st.sampled_from([0.25, 1.0, 2.0]) | st.floats(0.05, 2), min_size=4, max_size=4),
    hazards=st.lists(st.just(0.0) | st.floats(0, 0.1) | st.floats(0, 1), min_size=4, max_size=4),
    recovery=st.floats(0, 0.9),
    interpolation=st.sampled_from(["constant", "linear"]),
    payoff=st.sampled_from(["running", "postponed", "postponed_full_coupon"]),
    stub=st.sampled_from(["front", "back"]),
    frequency=st.sampled_from([1, 4, 12]),
)
def test_round_trip(gaps, hazards, recovery, interpolation, payoff, stub, frequency):
    tenors, terms = np.cumsum(gaps), {"payoff": payoff, "stub": stub, "frequency": frequency}
    truth = Independent(SLOPED, SurvivalCurve(tenors, hazards, interpolation))
    spreads = Cds(tenors, recovery, **terms).par_spread(truth)
    curve = bootstrap(tenors, spreads, SLOPED, recovery, interpolation=interpolation, **terms)
    assert_allclose(curve.hazards, hazards, atol=1e-8)
    assert_reprices(curve, tenors, spreads, SLOPED, recovery, **terms)


@pytest.mark.parametrize("interpolation", ["constant", "linear"])
@pytest.mark.parametrize(("spread", "recovery"), [(0.8, 0.8), (3.0, 0.4)])
def test_flat_quotes_give_a_flat_hazard_when_nobody_survives(spread, recovery, interpolation):
    tenors = [1, 3, 5, 7, 10, 20, 30]
    curve = bootstrap(tenors, [spread] * 7, TWO_PERCENT, recovery, interpolation=interpolation)
    assert_allclose(curve.hazards, curve.hazards[0], rtol=1e-9)
    assert_reprices(curve, tenors, spread, TWO_PERCENT, recovery)


def test_a_table_of_quotes_names_its_failures():
    quotes = load_quotes("zhou")
    quotes.loc["JPM", 10] = 10 * BP
    with pytest.raises(BootstrapError, match="JPM: the 10y quote"):
        bootstrap(quotes.columns, quotes, TWO_PERCENT)


def test_unsorted_tenors_give_the_sorted_result():
    shuffled = bootstrap([5, 1, 3], [0.017, 0.012, 0.015], SLOPED)
    assert_allclose(shuffled.times, [1, 3, 5])
    assert_allclose(shuffled.hazards, bootstrap([1, 3, 5], [0.012, 0.015, 0.017], SLOPED).hazards)


def test_many_names_equal_one_at_a_time():
    rng = np.random.default_rng(0)
    spreads = rng.uniform(0.001, 0.1, (5000, 1)) * [1, 1.1, 1.15, 1.2, 1.2]
    spreads[[7, 4321]] = 2.5  # these take the bracketed route
    recovery = rng.uniform(0, 0.5, 5000)
    curve = bootstrap(TENORS, spreads, SLOPED, recovery)
    assert_reprices(curve, TENORS, spreads, SLOPED, recovery)
    for i in (0, 7, 1024, 4999):
        alone = bootstrap(TENORS, spreads[i], SLOPED, recovery[i])
        assert_allclose(curve[i].survival(TENORS), alone.survival(TENORS), atol=1e-13)


def quoted_bound(error):
    return float(re.search(r"feasible quote is ([\d.]+) bp", str(error))[1]) * BP


def test_a_negative_hazard_is_refused_with_the_lowest_feasible_quote():
    with pytest.raises(BootstrapError, match=r"Acme: the 5y quote.* between 3y and 5y") as caught:
        bootstrap(TENORS, INVERTED, TWO_PERCENT, names=["Acme"])
    start = bootstrap(TENORS[:3], INVERTED[:3], TWO_PERCENT)
    riskless_after = Independent(TWO_PERCENT, SurvivalCurve(TENORS[:4], [*start.hazards, 0]))
    assert caught.value.failures[0].bound == pytest.approx(Cds(5).par_spread(riskless_after))
    lowest = quoted_bound(caught.value)
    assert 0 <= bootstrap(TENORS[:4], [*INVERTED[:3], lowest], TWO_PERCENT).hazards[-1] < 1e-7
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("interpolation", ["constant", "linear"])
def test_negative_hazards_can_be_allowed(interpolation):
    curve = bootstrap(
        TENORS, INVERTED, TWO_PERCENT, allow_negative=True, interpolation=interpolation
    )
    assert curve.hazards[-1] < 0
    assert_reprices(curve, TENORS, INVERTED, TWO_PERCENT)


def test_failed_names_can_be_marked():
    good = [0.01, 0.011, 0.012, 0.013, 0.014]
    quotes = [good, [0.01, 0.7, 0.7, 0.7, 0.7], INVERTED, good]
    curve = bootstrap(TENORS, quotes, TWO_PERCENT, names=["a", "b", "c", "d"], on_failure="mark")
    assert [(f.index, f.name, f.tenor) for f in curve.failures] == [(1, "b", 2), (2, "c", 5)]
    assert curve.ok.tolist() == [True, False, False, True]
    assert_reprices(curve[curve.ok], TENORS, [good, good], TWO_PERCENT)
    assert_allclose(
        Cds(7).par_spread(Independent(TWO_PERCENT, curve)), [0.014, np.nan, np.nan, 0.014]
    )
    with pytest.raises(BootstrapError, match="c: the 5y quote"):
        curve[2]
    with pytest.raises(BootstrapError, match=r"name 1: .*\(1 more failed"):
        bootstrap(TENORS, quotes, TWO_PERCENT)


@pytest.mark.parametrize("interpolation", ["constant", "linear"])
def test_no_solution_gives_the_highest_feasible_quote(interpolation):
    options = {"allow_negative": True, "interpolation": interpolation}
    with pytest.raises(BootstrapError, match=r"2y quote of 7000 bp has no solution") as caught:
        bootstrap([1, 2], [0.01, 0.7], TWO_PERCENT, **options)
    first = Independent(TWO_PERCENT, bootstrap([1], [0.01], TWO_PERCENT))
    protection, annuity = Cds(1).legs(first)
    limit = (protection + 0.6 * first.risky_bond(1)) / annuity  # all survivors default at once
    assert caught.value.failures[0].bound == pytest.approx(limit, rel=1e-9)
    for quote in (0.55, 0.6, quoted_bound(caught.value)):
        curve = bootstrap([1, 2], [0.01, quote], TWO_PERCENT, **options)
        assert curve.hazards[1] > 10
        assert_reprices(curve, [1, 2], [0.01, quote], TWO_PERCENT)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spreads": [0.01, np.nan]}, "spreads must be finite; got nan at index 1"),
        ({"spreads": [[0.01, 0.01], [-0.01, 0.01]]}, r"got -0.01 at index \(1, 0\)"),
        ({"spreads": [0.01, 0.02, 0.03]}, r"spreads must have shape \(2,\) or \(names, 2\)"),
        ({"spreads": [[0.01, 0.02], [0.03]]}, "rectangular"),
        ({"recovery": 1}, "recovery must be at least 0 and below 1"),
        ({"recovery": [0.4, 0.4]}, "recovery has 2 values but spreads has 1 names"),
        ({"tenors": [3, 3]}, "tenors has 3 more than once"),
        ({"tenors": [0, 3]}, "tenors must be positive"),
        ({"discount": 0.02}, "discount must be a DiscountCurve"),
        ({"names": ["a", "b"]}, "names has 2 labels"),
        ({"names": 3}, "names must be a list of labels"),
        ({"allow_negative": "no"}, "allow_negative must be True or False"),
        ({"on_failure": "skip"}, "on_failure must be one of"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"tenors": [1, 3], "spreads": [0.01, 0.02], "discount": TWO_PERCENT} | change
    with pytest.raises(ValueError, match=message):
        bootstrap(**arguments)


@pytest.mark.parametrize("name", ["GE", "JPM", "Axis", "MBIA"])
def test_zhou_curves_and_forwards_match_quantlib(name):
    quotes, discount = load_quotes("zhou").loc[name], DiscountCurve.flat(0.015)
    curve = bootstrap(quotes.index, quotes, discount)

    # On 30/360 with no holidays, QuantLib's quarters are exactly 0.25 years.
    today, days, calendar = (
        ql.Date(6, 10, 2015),
        ql.Thirty360(ql.Thirty360.BondBasis),
        ql.NullCalendar(),
    )
    ql.Settings.instance().evaluationDate = today
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.015, days))
    terms = 0, calendar, ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Forward, days, 0.4, rates
    helpers = [
        ql.SpreadCdsHelper(s, ql.Period(t, ql.Years), *terms, True, True, today, days, False)
        for t, s in quotes.items()
    ]
    oracle = ql.PiecewiseFlatHazardRate(today, helpers, days)
    dates = ql.MakeSchedule(today + ql.Period("2Y"), today + ql.Period("7Y"), ql.Period("3M"))
    forward = ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1,
        0.01,
        dates,
        ql.Unadjusted,
        days,
        True,
        True,
        dates[0],
        None,
        days,
        False,
    )
    forward.setPricingEngine(
        ql.MidPointCdsEngine(ql.DefaultProbabilityTermStructureHandle(oracle), 0.4, rates)
    )

    # QuantLib puts each default on the middle day of its quarter, up to a day and a half from the
    # true mean time. That moves the annuity, and so a hazard h, by a fraction h × 1.5 / 360.
    slack = curve.hazards.max() * 1.5 / 360 + 0.015 * 1.5 / 360
    years = np.arange(1.0, 11)
    expected = [oracle.defaultProbability(t, True) for t in years]
    assert_allclose(curve.default_probability(years), expected, rtol=slack)
    ours = Cds(7, start=2).par_spread(Independent(discount, curve))
    assert ours == pytest.approx(forward.fairSpread(), rel=slack)


@pytest.mark.parametrize("stub", ["front", "back"])
@pytest.mark.parametrize("payoff", ["running", "postponed"])
@pytest.mark.parametrize("interpolation", ["constant", "linear"])
@pytest.mark.parametrize("a_year", [12, 52])
def test_tenors_that_share_schedules_are_each_repriced(stub, payoff, interpolation, a_year):
    tenors, discount = np.arange(1, 41) / a_year, DiscountCurve.flat(0.03)
    spreads, terms = 0.01 + 0.002 * tenors, {"stub": stub, "payoff": payoff}
    curve = bootstrap(tenors, spreads, discount, interpolation=interpolation, **terms)
    assert_allclose(Cds(tenors, **terms).par_spread(Independent(discount, curve)), spreads, 1e-9)
