from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy.integrate import quad

from cdslib import Cds, Cir, DiscountCurve, Independent, Shifted, Ssrd, SurvivalCurve

DISCOUNT = DiscountCurve.from_zero_rates([1, 4], [0.02, 0.035])
CURVE = SurvivalCurve([1, 3], [0.03, 0.05])
X, Y = Cir(0.02, 0.5, 0.03, 0.13), Cir(0.01, 0.4, 0.02, 0.1)


@pytest.mark.parametrize(
    ("curve", "values"), [(DISCOUNT, DISCOUNT.factor), (CURVE, CURVE.survival)]
)
def test_the_shift_fits_the_curve(curve, values):
    model = Shifted(Y, curve)
    area = quad(model.shift, 0, 6, points=[1, 3])[0]
    assert model.integrated_shift(6) == pytest.approx(area, abs=1e-12)
    assert Y.survival(6) * np.exp(-area) == pytest.approx(values(6), abs=1e-12)
    assert_allclose(model.conditional_survival(0, [0, 2, 6], Y.initial), values([0, 2, 6]))


def test_conditional_bond_matches_quantlib():
    today = ql.Date(1, 1, 2020)
    ql.Settings.instance().evaluationDate = today
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, ql.Actual365Fixed()))
    oracle = ql.ExtendedCoxIngersollRoss(rates, X.mean, X.speed, X.vol, X.initial)
    model = Shifted(X, DiscountCurve.flat(0.04))
    expected = oracle.discountBond(2, 7, 0.05 + float(model.shift(2)))
    assert model.conditional_survival(2, 7, 0.05) == pytest.approx(expected, rel=1e-9)


def test_lowest_shift_just_after_a_knot():
    model = Shifted(Cir(0.1, 1, 0, 0), SurvivalCurve([1.2345, 5], [0.2, 0.02]))
    assert_allclose(model.lowest_shift(5), [1.2345, 0.02 - 0.1 * np.exp(-1.2345)], rtol=1e-12)
    assert model.shift_is_positive(1.2345)
    assert not model.shift_is_positive(1.24)


def test_lowest_shift_under_a_hump():
    # The factor's hazard is a parabola in c, which peaks at c = κ(θ - y)/(σ² y).
    hump = Cir(0.05, 0.3, 0.06, 0.3)
    peak = 0.05 + (0.3 * 0.01) ** 2 / (2 * 0.09 * 0.05)
    assert Shifted(hump, SurvivalCurve.flat(0.06)).lowest_shift(30)[1] == pytest.approx(
        0.06 - peak, abs=1e-14
    )


def test_zero_correlation_is_the_deterministic_price():
    model, expected = (
        Ssrd(Shifted(X, DISCOUNT), Shifted(Y, CURVE)),
        Cds(5).legs(Independent(DISCOUNT, CURVE)),
    )
    assert_allclose(Cds(5).legs(model), expected, rtol=1e-14)
    assert_allclose(Cds(5).legs(Independent(DISCOUNT, model.intensity)), expected, rtol=1e-14)
    with pytest.raises(ValueError, match="closed form only at rho=0"):
        Cds(5).legs(replace(model, rho=0.2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Shifted(CURVE, Y), "process must be a Cir"),
        (lambda: Shifted(Y, 0.02), "curve must be"),
        (lambda: Shifted(Y, SurvivalCurve.flat([0.1, 0.2])), "one name"),
        (lambda: Shifted(Y, CURVE).conditional_survival(2, 1, 0.1), "maturity must be t or later"),
        (lambda: Shifted(Y, CURVE).conditional_survival(1, 2, -0.1), "state must be"),
        (lambda: Ssrd(X, Y, 1.01), "rho must be between -1 and 1"),
        (lambda: Ssrd(Shifted(Y, CURVE), Shifted(X, DISCOUNT)), "the order is"),
        (lambda: Ssrd(0.02, Y), "rate must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
