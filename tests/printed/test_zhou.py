import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cdslib.printed import zhou
from cdslib.report import Ledger, load_quotes

QUOTES = load_quotes("zhou")


def test_the_printed_tables():
    curves = [zhou.bootstrap(QUOTES.columns, s, 0.015, 0.4) for s in QUOTES.to_numpy()]
    ledger = Ledger("zhou")
    ours = np.transpose([1 - curve.survival(np.arange(1, 11)) for curve in curves])
    assert_allclose(ours.round(6), ledger.printed("default-probabilities"), rtol=1e-12)
    forwards = [round(1e4 * curve.par_spread(5, start=2), 2) for curve in curves]
    assert forwards == ledger.printed("forward-spreads").tolist()


def test_the_readings_agree_on_a_flat_curve():
    readings = "script", "equation", "forward"
    fitted = [zhou.bootstrap([1, 3], [0.02, 0.02], 0.03, 0.4, r).intensities for r in readings]
    assert_allclose(fitted, fitted[0][0], rtol=1e-10)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="whole quarters"):
        zhou.bootstrap([1.1], [0.02], 0.03, 0.4)
    with pytest.raises(ValueError, match="no solution at 2y"):
        zhou.bootstrap([1, 2], [0.01, 0.7], 0.03, 0.4)


def test_a_capped_coupon_against_quadrature():
    coupon = zhou.Coupon(4, 0.25, a=0.7, b=0.2, forward=0.02, variance=0.36, participation=0.8)
    law = stats.lognorm(0.6, scale=0.02 * np.exp(-0.18))
    mean = law.expect(lambda x: min(x, 0.025) * (0.7 * x + 0.2), lb=0, ub=5, points=[0.025])
    assert coupon.capped(0.025) == pytest.approx(4 * 0.25 * 0.8 * mean)
