import numpy as np
import pytest
from numpy.testing import assert_allclose

from cdslib import DiscountCurve, SurvivalCurve
from cdslib.printed import lan

DISCOUNT = DiscountCurve.flat(0.03)


@pytest.mark.parametrize(("frequency", "weight"), [(4, 1), (4, 4), (1, 1)])
def test_a_flat_curve_has_a_closed_form(frequency, weight):
    curve = lan.bootstrap(
        [1, 3], [0.05, 0.05], DISCOUNT, 0.4, frequency=frequency, accrual_weight=weight
    )
    assert_allclose(curve.hazards, 0.05 / (0.6 - 0.05 * weight / frequency))


def test_the_scheme_tends_to_the_integrals():
    curve = SurvivalCurve([1, 3], [0.02, 0.2])
    fine = lan.scheme_terms(DISCOUNT, curve, 3, frequency=10_000)[2]
    assert fine == pytest.approx(lan.integral_terms(DISCOUNT, curve, 3)[2], rel=1e-4)


def test_quotes_without_a_solution():
    with pytest.raises(ValueError, match="no solution at 2y"):
        lan.bootstrap([1, 2], np.array([0.1, 0.01]), DISCOUNT, 0.4)


@pytest.mark.parametrize(
    ("name", "value"),
    [("recovery", -1), ("recovery", np.nan), ("frequency", 0), ("accrual_weight", -1)],
)
def test_bad_input_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        lan.bootstrap([1], [0.01], DISCOUNT, **{"recovery": 0.4, name: value})


def test_a_forward_contract_cumulates_the_hazard_from_its_own_start():
    _, coupon, protection = lan.integral_terms(DISCOUNT, SurvivalCurve.flat(0.2), 2.25, start=2)
    decay = np.exp(-0.23 / 4)
    expected = np.exp(-0.06) * np.array([decay / 4, 0.2 / 0.23 * (1 - decay)])
    assert_allclose([coupon, protection], expected)
