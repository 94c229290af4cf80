import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cdslib import (
    ApproximationWarning,
    Cds,
    Cir,
    DiscountCurve,
    GaussianMapping,
    Pde,
    Shifted,
    Ssrd,
    SurvivalCurve,
)
from cdslib.printed import premia

X, Y = Cir(0.02, 0.5, 0.03, 0.13), Cir(0.04, 0.2, 0.02, 0.08)
FACTORS = st.builds(Cir, *[st.just(0.0) | st.floats(0, top) for top in (0.2, 5, 0.2, 0.5)])


def shifted(x, y, rho):
    return Ssrd(
        Shifted(x, DiscountCurve.flat(0.03)), Shifted(y, SurvivalCurve([2, 5], [0.05, 0.07])), rho
    )


@given(FACTORS, FACTORS)
def test_zero_correlation_is_exact_for_any_factors(x, y):
    model, t = shifted(x, y, 0), np.array([0, 1e-12, 1e-4, 1, 10])
    assert_allclose(GaussianMapping(model).risky_bond(t), model.risky_bond(t), rtol=1e-12)
    assert_allclose(GaussianMapping(model).default_density(t), model.default_density(t), rtol=1e-11)


@pytest.mark.parametrize("t", [1e-9, 1e-3, 5, 40])
@pytest.mark.parametrize("speed", [1e-9, 0.3, 20])
@pytest.mark.parametrize("vol", [1e-9, 0.3])
def test_mapped_volatility_against_the_printed_formula_in_high_precision(t, speed, vol):
    with mpmath.workdps(120):
        s, k, v, start, level = map(mpmath.mpf, (t, speed, vol, 0.02, 0.05))
        h = mpmath.sqrt(k * k + 2 * v * v)
        denominator = 2 * h + (k + h) * mpmath.expm1(h * s)
        log_bond = 2 * k * level / v**2 * (mpmath.log(2 * h / denominator) + (k + h) * s / 2)
        log_bond -= 2 * mpmath.expm1(h * s) / denominator * start
        g1, g2 = (-mpmath.expm1(-a * s) / a for a in (k, 2 * k))
        expected = k * mpmath.sqrt(
            2 * (log_bond + level * s - (level - start) * g1) / (s - 2 * g1 + g2)
        )
    terms = GaussianMapping(Ssrd(Cir(0.02, speed, 0.05, vol), Y)).terms(t)
    assert terms.rate_vol == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.filterwarnings("ignore::cdslib.ApproximationWarning")
def test_the_limits_at_zero():
    assert GaussianMapping(Ssrd(X, Y, 1)).terms(0).rate_vol == pytest.approx(0.13 * np.sqrt(0.02))
    at_zero, near = (
        Cds(5).par_spread(
            GaussianMapping(shifted(Cir(0.02, k, 0.03, 0.1), Y, -1), allow_out_of_range=True)
        )
        for k in (0, 1e-9)
    )
    assert at_zero == pytest.approx(near, rel=1e-9)


@pytest.mark.parametrize("rho", [-1, 0.6])
def test_quiet_factors_are_gaussian(rho):
    x, y = Cir(0.05, 0.6, 0.05, 0.02), Cir(0.04, 0.1, 0.04, 0.015)
    base, model = shifted(x, y, 0), shifted(x, y, rho)
    for block in ("risky_bond", "default_density"):
        mapped = getattr(GaussianMapping(model), block)(5) - getattr(base, block)(5)
        solved = getattr(Pde(model, horizon=5), block)(5) - getattr(Pde(base, horizon=5), block)(5)
        assert mapped == pytest.approx(solved, rel=0.01)


def test_the_printed_version_differs_only_in_m1_and_m3():
    model = shifted(X, Y, 0.7)
    ours, printed = GaussianMapping(model).terms(5), premia.GaussianMapping(model).terms(5)
    assert_allclose(
        [printed.rate_vol, printed.intensity_vol, printed.m2],
        [ours.rate_vol, ours.intensity_vol, ours.m2],
        rtol=1e-10,
    )
    both, alone = premia.pairs(model, 5)
    assert ours.m1 == pytest.approx((both.mean_b - both.covariance) * both.bond(), rel=1e-10)
    assert ours.m3 == pytest.approx((alone.mean_b - alone.covariance) * alone.bond(), rel=1e-10)
    assert printed.m1 > ours.m1


def test_a_drifting_factor_leaves_an_error_however_quiet():
    # No constant volatility can follow vol * sqrt(level) while the level moves.
    x, cds = Cir(0.03, 0.6, 0.08, 0.02), Cds(5)
    base, model = shifted(x, x, 0), shifted(x, x, 1)
    mapped = cds.par_spread(GaussianMapping(model)) - cds.par_spread(base)
    solved = cds.par_spread(Pde(model, horizon=5)) - cds.par_spread(Pde(base, horizon=5))
    assert 0.8 < mapped / solved < 0.95


@pytest.mark.parametrize(("maturity", "right"), [(5, 80.4), (30, 43.7)])
def test_a_use_far_out_of_range_is_refused_unless_allowed(maturity, right):
    model = Ssrd(Cir(0.03, 0.2, 0.03, 0.2), Cir(0.02, 0.1, 0.02, 0.4), rho=0.8)
    with pytest.raises(ValueError, match="price on Pde"):
        Cds(maturity).par_spread(GaussianMapping(model))
    with pytest.warns(ApproximationWarning):
        mapped = Cds(maturity).par_spread(GaussianMapping(model, allow_out_of_range=True))
    assert 1e4 * mapped < 0.95 * right
    assert 1e4 * Cds(maturity).par_spread(Pde(model)) == pytest.approx(right, abs=0.1)


@pytest.mark.filterwarnings("error")
def test_the_refusal_starts_where_the_chapters_rule_does():
    """At Premia's presets n = (1 - exp(-0.15 T)) / 0.75, which passes one at 9.24 years."""
    factor = Cir(0.05, 0.15, 0.05, 0.1)
    mapping = GaussianMapping(Ssrd(factor, factor, rho=0.5))
    assert mapping.risky_bond(9.2) > GaussianMapping(Ssrd(factor, factor)).risky_bond(30)
    with pytest.raises(ValueError, match="allow_out_of_range"):
        mapping.risky_bond(9.3)
