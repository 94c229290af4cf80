import numpy as np
import pytest

from cdslib import Cds, Cir, DiscountCurve, Independent, Ssrd, SurvivalCurve
from cdslib.printed import premia

X, Y = Cir(0.02, 0.5, 0.03, 0.13), Cir(0.04, 0.2, 0.02, 0.08)


def test_the_first_year_of_premias_sums_loses_one_step_in_250():
    blocks, cds = Independent(DiscountCurve.flat(0.03), SurvivalCurve.flat(0.02)), Cds(1)
    whole = premia.riemann_spread(cds, blocks, lose_steps=False)
    assert whole == pytest.approx(cds.par_spread(blocks), rel=1e-4)
    assert premia.riemann_spread(cds, blocks) / whole == pytest.approx(249 / 250, abs=1e-4)


def test_the_coded_correction_keeps_the_volatility_of_the_maturity():
    model, t = Ssrd(X, Y, 0.5), np.array([1.0, 3.0, 5.0])
    coded, printed = premia.CodedMapping(model, 5).terms(t), premia.GaussianMapping(model).terms(t)
    g1, g2 = (-np.expm1(-a * t) / a for a in (X.speed, 2 * X.speed))
    variance = (premia.mapped_vol(X, 5) / X.speed) ** 2 * (t - 2 * g1 + g2)
    vasicek = np.exp(-X.mean * t + (X.mean - X.initial) * g1 + variance / 2)
    expected = X.survival(t) * Y.survival(t) * Y.hazard(t) - vasicek * printed.m3
    assert coded.correction == pytest.approx(expected, abs=1e-14)
    assert coded.correction[-1] == pytest.approx(printed.correction[-1], abs=1e-14)
    assert abs(coded.correction[0] - printed.correction[0]) > 1e-7
