import numpy as np
import pytest
from numpy.testing import assert_allclose

from cdslib import Cir, DiscountCurve, Independent, MultifactorCir, SurvivalCurve
from cdslib.printed import dodson

FACTORS = [Cir(0.03, 0.3, 0.04, 0.1), Cir(0.01, 0.9, 0.02, 0.15)]


@pytest.mark.parametrize("total", [1.0, 1.7])
def test_the_cir_density_is_off_by_the_sum_of_the_weights(total):
    weights = np.array([0.8, 0.1])
    model = MultifactorCir(FACTORS, weights, total - weights)
    right = [model.bond(4), model.risky_bond(4), total * model.default_density(4)]
    assert_allclose(dodson.cir_blocks(model, 4), right, rtol=1e-12)


def test_the_listed_recursion_counts_one_steps_survival_twice():
    blocks = Independent(DiscountCurve.flat(0.0), SurvivalCurve.flat(0.2))
    listed, mended = (dodson.branching_value(blocks, 3, 6, 0, 1, m) for m in (False, True))
    assert_allclose(mended, 1 - np.exp(-0.6))
    assert_allclose(listed / mended, np.exp(-0.1))


def test_the_mended_recursion_pays_a_dividend_to_those_who_survive_the_step():
    blocks = Independent(DiscountCurve.flat(0.05), SurvivalCurve.flat(0.2))
    value = dodson.branching_value(blocks, 3, 3, 1, 0, mended=True)
    assert_allclose(value, np.exp(-0.25 * np.array([1, 2, 3])).sum())
