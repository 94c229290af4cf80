import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

from cdslib import Cds, Cir, DiscountCurve, Independent, TimeDependentCir, simulate_survival

T = np.array([0, 0.1, 1, 5, 30])


def test_survival_matches_quantlib():
    oracle = ql.CoxIngersollRoss(0.02, 0.03, 0.5, 0.13)
    expected = [oracle.discountBond(0, t, 0.02) for t in T]
    assert_allclose(Cir(0.02, 0.5, 0.03, 0.13).survival(T), expected, rtol=1e-13)


@given(*[st.just(0.0) | st.floats(0, top) for top in (0.5, 3, 0.3, 1)])
def test_closed_form_solves_the_riccati_equations(initial, speed, mean, vol):
    closed, solved = Cir(initial, speed, mean, vol), TimeDependentCir(initial, speed, mean, vol)
    assert_allclose(closed.survival(T[:4]), solved.survival(T[:4]), atol=1e-11)
    assert_allclose(closed.hazard(T[:4]), solved.hazard(T[:4]), atol=1e-10)


@pytest.mark.parametrize("vol", [0, 1e-9])
def test_vanishing_volatility(vol):
    integral = 0.03 * T - 0.01 * -np.expm1(-0.5 * T) / 0.5
    assert_allclose(Cir(0.02, 0.5, 0.03, vol).survival(T), np.exp(-integral), rtol=1e-14)


def test_long_horizons_do_not_overflow():
    assert Cir(0.02, 30, 0.03, 1).hazard(1000) == pytest.approx(1.8 / (30 + np.sqrt(902)))


def test_a_feller_violation_is_reported_and_priced():
    model = Cir(0.02, 0.1, 0.02, 0.5)
    assert not model.feller
    assert Cir(0.02, 0.5, 0.25, 0.5).feller
    protection = Cds(5, 0).protection_leg(Independent(DiscountCurve.flat(0), model))
    assert protection == pytest.approx(1 - model.survival(5), abs=1e-13)


def test_a_parameter_jump_composes_like_two_processes():
    # The level enters only a, and linearly, so each period adds its own share.
    model = TimeDependentCir(0.02, 0.5, lambda t: 0.03 if t < 2 else 0.08, 0.2, knots=[2])
    weight = Cir(0, 0.5, 1, 0.2)
    late, whole = weight.coefficients(3)[0], weight.coefficients(5)
    expected = np.exp(0.08 * late + 0.03 * (whole[0] - late) - 0.02 * whole[1])
    assert model.survival(5) == pytest.approx(expected, abs=1e-12)
    assert_allclose(model.coefficients(5, start=2), Cir(0, 0.5, 0.08, 0.2).coefficients(3))


def test_time_dependent_parameters_against_simulation():
    model = TimeDependentCir(
        0.1, lambda t: 1 / (1 + t), lambda t: 0.05 * t, lambda t: 0.1 + 0.1 * t
    )
    estimate = simulate_survival(model, [1, 4], paths=50_000, seed=1)
    assert np.all(np.abs(estimate.value - model.survival([1, 4])) < 4 * estimate.error)
    assert quad(model.hazard, 0, 2)[0] == pytest.approx(-np.log(model.survival(2)), abs=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Cir(-0.01, 0.5, 0.03, 0.1), "initial must be zero or positive; got -0.01"),
        (lambda: Cir(0.01, 0.5, 0.03, np.inf), "vol must be finite"),
        (
            lambda: TimeDependentCir(0, 1, lambda t: 1 - t, 0.1).survival(3),
            "at t = 1\\.00\\d+, mean must",
        ),
        (lambda: TimeDependentCir(0, 1, 1, 0.1).coefficients(1, start=2), "t must be 2 or later"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
