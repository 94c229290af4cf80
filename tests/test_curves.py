import dataclasses
import subprocess
import sys

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from cdslib import BuildingBlocks, DiscountCurve, Independent, SurvivalCurve


def test_flat_curves():
    t = np.array([0, 0.3, 1, 40])
    assert_allclose(DiscountCurve.flat(-0.01).factor(t), np.exp(0.01 * t))
    assert_allclose(DiscountCurve.flat(0.02).zero_rate(t), 0.02)
    assert_allclose(SurvivalCurve.flat([0.02, 0.5]).survival(t), np.exp(-np.outer([0.02, 0.5], t)))
    assert SurvivalCurve.flat(1e-20).default_probability(2) == 2e-20


def test_factors_are_log_linear_and_the_last_forward_continues():
    curve = DiscountCurve.from_factors([3, 0, 1], [0.9, 1, 0.98])
    expected = [0.98**0.5, 0.98, (0.98 * 0.9) ** 0.5, 0.9, 0.9**2 / 0.98]
    assert_allclose(curve.factor([0.5, 1, 2, 3, 5]), expected, rtol=1e-14)
    assert_allclose(curve.forward([1, 1.001]), [-np.log(0.98), np.log(0.98 / 0.9) / 2])


def test_zero_rates_with_and_without_compounding():
    times, rates = np.array([0.5, 2, 5]), np.array([-0.004, 0.01, 0.03])
    assert_allclose(DiscountCurve.from_zero_rates(times, rates).zero_rate(times), rates)
    semiannual = DiscountCurve.from_zero_rates(times, rates, frequency=2)
    assert_allclose(semiannual.factor(times), (1 + rates / 2) ** (-2 * times))


def test_par_yields_match_quantlib():
    months, yields = [3, 6, 12, 24, 60, 120], [-0.002, 0.001, 0.01, 0.024, 0.031, 0.029]
    today, days = ql.Date(15, 1, 2020), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    helpers = []
    for n, coupon in zip(months, yields, strict=True):
        dates = ql.MakeSchedule(today, today + ql.Period(n, ql.Months), ql.Period("6M"))
        price = ql.QuoteHandle(ql.SimpleQuote(100))
        helpers.append(ql.FixedRateBondHelper(price, 0, 100, dates, [coupon], days))
    oracle = ql.PiecewiseLogLinearDiscount(today, helpers, days)
    t = np.linspace(0, 10, 41)
    curve = DiscountCurve.from_par_yields(np.divide(months, 12), yields)
    assert_allclose(curve.factor(t), [oracle.discount(u) for u in t], atol=1e-11)


@given(
    hazards=st.lists(st.floats(0, 2), min_size=3, max_size=3),
    t=st.floats(0, 9),
    interpolation=st.sampled_from(["constant", "linear"]),
)
def test_survival_is_the_integral_of_the_hazard(hazards, t, interpolation):
    curve = SurvivalCurve([0.7, 2, 5], hazards, interpolation)
    integral = quad(curve.hazard, 0, t, points=[min(k, t) for k in (0.7, 2, 5)])[0]
    assert curve.survival(t) == pytest.approx(np.exp(-integral), abs=1e-12)


def test_hazard_between_and_beyond_pillars():
    t = [0, 1, 2, 3, 9]
    assert_allclose(SurvivalCurve([1, 3], [1, 3]).hazard(t), [1, 1, 3, 3, 3])
    assert_allclose(SurvivalCurve([1, 3], [1, 3], "linear").hazard(t), [1, 1, 2, 3, 3])
    assert_allclose(SurvivalCurve([0, 2], [1, 3], "linear").hazard(t), [1, 2, 3, 3, 3])


def test_names_lead_the_shape_and_can_be_selected():
    curve = SurvivalCurve([1, 3], [[0.01, 0.02], [0.03, 0.04], [0.05, 0.06]], "linear")
    assert curve.survival(2).shape == (3,)
    assert curve.survival(np.ones((4, 5))).shape == (3, 4, 5)
    assert curve[1].survival(2.5) == curve.survival(2.5)[1]


def test_curves_are_immutable_and_own_their_data():
    hazards = np.array([0.01, 0.02])
    curve = SurvivalCurve([1, 2], hazards)
    hazards[0] = 9
    assert curve.hazard(1) == 0.01
    with pytest.raises(ValueError, match="read-only"):
        curve.hazards[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        curve.times = [3, 4]


def test_independent_blocks():
    blocks = Independent(DiscountCurve([1, 2], [0.03, 0.03]), SurvivalCurve([3, 4], [0.1, 0.1]))
    assert isinstance(blocks, BuildingBlocks)
    assert_allclose(blocks.knots, [1, 3])
    values = blocks.bond(2), blocks.risky_bond(2), blocks.default_density(2)
    assert_allclose(values, [np.exp(-0.06), np.exp(-0.26), 0.1 * np.exp(-0.26)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DiscountCurve.flat(np.nan), "rate must be finite; got nan"),
        (lambda: DiscountCurve.flat([0.1, 0.2]), "rate must be a single number"),
        (lambda: DiscountCurve.flat("2%"), "rate must be a number"),
        (lambda: DiscountCurve.from_factors([1, 2], [0.9, 0]), "factors must be positive.*index 1"),
        (lambda: DiscountCurve.from_factors([0, 2], [0.9, 0.8]), "factors must be 1 at time 0"),
        (lambda: DiscountCurve.from_zero_rates([1, 1], [0.1, 0.1]), "times has 1 more than once"),
        (lambda: DiscountCurve.from_zero_rates([], []), "times must be a non-empty"),
        (
            lambda: DiscountCurve.from_par_yields([1, 10], [0.01, 3], allow_large=True),
            "as decimals",
        ),
        (lambda: SurvivalCurve([1, 2], [0.1]), r"hazards must have shape \(2,\)"),
        (lambda: SurvivalCurve([0, 2], [0.1, 0.1]), "times must be positive"),
        (lambda: SurvivalCurve([1], [-0.1]), "allow_negative=True"),
        (lambda: SurvivalCurve([1], [0.1], "cubic"), "'constant', 'linear'; got 'cubic'"),
        (lambda: SurvivalCurve.flat(0.1).survival(-1), "t must be zero or positive; got -1"),
        (lambda: SurvivalCurve.flat(0.1)[0], "holds one name"),
        (lambda: Independent(0.02, SurvivalCurve.flat(0.1)), r"DiscountCurve.flat\(rate\)"),
        (lambda: Independent(DiscountCurve.flat(0), 0.1), r"SurvivalCurve.flat\(hazard\)"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_import_loads_neither_pandas_nor_matplotlib():
    code = "import sys, cdslib; print({'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_curves_can_be_varied_with_replace():
    assert dataclasses.replace(DiscountCurve.flat(0.1), forwards=[0.2]).forward(3) == 0.2
    assert dataclasses.replace(SurvivalCurve.flat(0.1), hazards=[0.2]).hazard(3) == 0.2


def test_pillars_that_differ_by_rounding_are_a_repeat():
    with pytest.raises(ValueError, match=r"times has 0\.3 more than once"):
        SurvivalCurve([0.3, 0.1 + 0.2], [0.01, 0.02])
