from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from cdslib import Cir, Ssrd, TimeDependentCir, simulate_paths, simulate_survival
from cdslib.printed import brigo_el_bachir as paper

T = np.array([0, 0.3, 5])
MODEL = Cir(0.02, 0.4, 0.06, 0.2, jump_rate=2, jump_mean=0.05)


@given(st.builds(Cir, *[st.just(0.0) | st.floats(0, top) for top in (0.5, 3, 0.3, 1, 5, 0.5)]))
def test_closed_form_solves_the_riccati_equations(p):
    solved = TimeDependentCir(**asdict(p))
    assert_allclose(p.survival(T), solved.survival(T), atol=1e-11)
    assert_allclose(p.hazard(T), solved.hazard(T), atol=1e-10)


def test_survival_is_smooth_through_the_removable_singularity():
    sizes = paper.singular_jump_mean(MODEL) + 1e-9 * np.arange(-3, 4)
    values = [replace(MODEL, jump_mean=size).survival(5) for size in sizes]
    assert np.abs(np.diff(values, 2)).max() < 1e-14
    beside = [paper.survival(replace(MODEL, jump_mean=sizes[3] + h), 5) for h in (-1e-5, 1e-5)]
    assert values[3] == pytest.approx(np.mean(beside), abs=1e-8)


@pytest.mark.parametrize("scheme", ["exact", "quadratic", "explicit", "implicit"])
def test_simulated_survival(scheme):
    estimate = simulate_survival(
        MODEL, [0.3, 2], paths=20_000, seed=1, scheme=scheme, step=0.01, antithetic=True
    )
    assert np.all(np.abs(estimate.value - MODEL.survival([0.3, 2])) < 4 * estimate.error)


def test_jumps_fall_at_their_own_times():
    # With no drift or noise, one step of any length is exact only if they do.
    p = Cir(0, 0, 0, 0, jump_rate=1, jump_mean=0.3)
    estimate = simulate_survival(p, 3, paths=50_000, seed=1, step=3)
    assert abs(estimate.value - p.survival(3)) < 4 * estimate.error


def test_splitting_a_step_keeps_the_brownian_increment():
    x = Cir(0.25, 0, 0, 0.02)
    paths = simulate_paths(
        Ssrd(x, replace(x, jump_rate=5, jump_mean=1e-9), 0.6), 1, paths=20_000, seed=1, step=1
    )
    assert stats.pearsonr(paths.rate.state, paths.intensity.state)[0] == pytest.approx(
        0.6, abs=0.02
    )
    assert paths.intensity.state.std() == pytest.approx(0.01, rel=0.02)
