from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import cdslib
from cdslib import Cds, Cir, DiscountCurve, Shifted, Ssrd, SurvivalCurve

DISCOUNT = DiscountCurve.from_zero_rates([1.1, 4], [0.03, 0.045])
CURVE = SurvivalCurve([0.6, 3], [0.06, 0.1])
X, Y = Cir(0.02, 0.5, 0.03, 0.13), Cir(0.04, 0.4, 0.05, 0.25)
MODEL = Ssrd(Shifted(X, DISCOUNT), Shifted(Y, CURVE), 0.7)
T = np.array([0.3, 2, 5])


def assert_within_error(estimate, truth):
    assert np.all(np.abs(estimate.value - truth) <= 4 * estimate.error)


@pytest.mark.parametrize("scheme", ["quadratic", "exact"])
@pytest.mark.parametrize(
    ("model", "truth"), [(MODEL.rate, DISCOUNT.factor), (MODEL.intensity, CURVE.survival)]
)
def test_simulation_recovers_the_market_curves(model, truth, scheme):
    assert_within_error(
        cdslib.simulate_survival(model, T, paths=30_000, seed=1, scheme=scheme), truth(T)
    )


@pytest.mark.parametrize("rho", [-1, 1])
def test_correlated_paths_keep_both_curves(rho):
    paths = cdslib.simulate_paths(replace(MODEL, rho=rho), T[::-1], paths=20_000, seed=1)
    for process, truth in zip(paths, (DISCOUNT.factor, CURVE.survival), strict=True):
        decay = np.exp(-process.integral)
        assert np.all(np.abs(decay.mean(axis=0) - truth(T[::-1])) < 4 * stats.sem(decay))
    assert_allclose(paths.rate.value - paths.rate.state - MODEL.rate.shift(T[::-1]), 0, atol=1e-15)
    assert rho * np.corrcoef(paths.rate.state[:, -1], paths.intensity.state[:, -1])[0, 1] > 0.85


def test_a_seed_keeps_the_rate_paths_at_any_correlation():
    one, other = (
        cdslib.simulate_paths(replace(MODEL, rho=r), T, paths=3, seed=1) for r in (-1, 0.2)
    )
    assert_array_equal(one.rate.state, other.rate.state)


@pytest.mark.parametrize("controls", [False, True])
def test_perfectly_correlated_twins_have_a_closed_form(controls):
    # Twice a CIR process is a CIR process.
    doubled = Cir(2 * Y.initial, Y.speed, 2 * Y.mean, np.sqrt(2) * Y.vol)
    estimate = cdslib.simulate_risky_bond(
        Ssrd(Y, Y, 1), T[1:], controls=controls, paths=30_000, seed=1
    )
    assert_within_error(estimate, doubled.survival(T[1:]))


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize(
    ("model", "step"),
    [
        (SurvivalCurve.flat(0.3), 9),
        (CURVE, 9),
        (SurvivalCurve([0, 5], [0, 0.4], "linear"), 0.05),
        (Y, 0.05),
        (MODEL.intensity, 0.05),
    ],
)
def test_default_times_follow_the_survival_curve(model, step, antithetic):
    times = cdslib.simulate_default_times(
        model, 5, paths=20_000, seed=1, step=step, antithetic=antithetic
    )
    edges = np.arange(11) / 2
    observed = np.bincount(np.searchsorted(edges[1:], times), minlength=11)
    assert stats.chisquare(observed, -20_000 * np.diff([*model.survival(edges), 0])).pvalue > 1e-4
    assert np.all((times <= 5) | np.isinf(times))


@pytest.mark.parametrize("payoff", ["running", "postponed", "postponed_full_coupon"])
@pytest.mark.parametrize("estimator", ["controlled", "conditional", "indicator", "plain"])
def test_every_estimator_gives_the_closed_form_at_zero_correlation(estimator, payoff):
    cds = Cds(2.6, 0.3, start=0.5, frequency=1, payoff=payoff)
    nearly = replace(MODEL, rho=1e-100)  # at zero itself, the default estimator draws no path
    estimate = cds.simulate_par_spread(nearly, estimator=estimator, paths=20_000, seed=1)
    assert_within_error(estimate, cds.par_spread(replace(MODEL, rho=0)))


def test_at_zero_correlation_the_default_estimator_gives_what_its_paths_would():
    at_zero, nearly = (
        Cds(3).simulate_par_spread(replace(MODEL, rho=rho), paths=2000, seed=1)
        for rho in (0, 1e-100)
    )
    assert at_zero.value == pytest.approx(nearly.value, rel=1e-10)
    assert at_zero.error == 0
    assert nearly.error < 1e-9


@pytest.mark.parametrize("start", [0, 1])
def test_a_drawn_default_is_paid_at_its_own_time_however_long_the_step(start):
    model = Ssrd(DiscountCurve.flat(0.3), SurvivalCurve.flat(1.5))
    cds = Cds(3, start=start, frequency=1)
    estimate = cds.simulate_par_spread(model, estimator="plain", step=1, seed=1)
    assert_within_error(estimate, cds.par_spread(model))


def test_deterministic_paths_leave_only_a_second_order_error():
    model, cds = Ssrd(DISCOUNT, CURVE), Cds(3)
    estimate = cds.simulate_par_spread(model, estimator="conditional", paths=2, step=1 / 400)
    assert estimate.value == pytest.approx(cds.par_spread(model), rel=1e-8)
    controlled = cds.simulate_par_spread(replace(model, rho=0.5), paths=20)
    assert controlled.value == pytest.approx(cds.par_spread(model), rel=1e-13)


@pytest.mark.parametrize(
    "options",
    [
        {"estimator": "plain"},
        {"estimator": "indicator"},
        {"estimator": "conditional", "antithetic": True},
        {"estimator": "controlled"},
    ],
    ids=str,
)
def test_standard_errors_have_the_right_coverage(options):
    cds, seeds = Cds(2, frequency=1), 300
    truth = cds.simulate_par_spread(MODEL, paths=10**6, seed=seeds, step=0.5, **options).value
    estimates = [
        cds.simulate_par_spread(MODEL, paths=3000, seed=s, step=0.5, **options)
        for s in range(seeds)
    ]
    scores = np.array([(e.value - truth) / e.error for e in estimates])
    assert stats.binomtest(int((np.abs(scores) < 1.96).sum()), seeds, 0.95).pvalue > 1e-3
    assert scores.std() == pytest.approx(1, abs=4 / np.sqrt(2 * seeds))


def test_the_controls_leave_a_bias_of_first_order_in_the_explicit_step():
    factor, cds = Cir(0.05, 0.15, 0.05, 0.1), Cds(5)
    model = Ssrd(Shifted(factor, DISCOUNT), Shifted(factor, SurvivalCurve.flat(0.06)), -0.5)
    truth = cds.par_spread(cdslib.Pde(model, horizon=5))
    coarse, fine = (
        cds.simulate_par_spread(model, scheme="explicit", step=step, paths=200_000, seed=1)
        for step in (1 / 4, 1 / 8)
    )
    assert truth - fine.value > 4 * fine.error
    assert abs(2 * fine.value - coarse.value - truth) < 4 * np.hypot(2 * fine.error, coarse.error)


def test_a_negative_intensity_is_refused_only_when_default_times_are_drawn():
    model, run = Ssrd(X, Shifted(Y, SurvivalCurve.flat(0.01)), 0.5), {"paths": 1000, "seed": 1}
    Cds(2).simulate_par_spread(model, **run)
    Cds(2).simulate_par_spread(MODEL, estimator="plain", **run)
    for estimator in ("plain", "indicator", "direct", "grid"):
        with pytest.raises(ValueError, match="intensity goes negative"):
            Cds(2).simulate_par_spread(model, estimator=estimator, **run)
    with pytest.raises(ValueError, match="allow_negative=True"):
        cdslib.simulate_default_times(model.intensity, 2, **run)
    with pytest.warns(cdslib.NegativeIntensityWarning, match="% of the paths") as caught:
        cdslib.simulate_default_times(model.intensity, 2, allow_negative=True, **run)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: Cds(1).simulate_par_spread(
                Ssrd(X, SurvivalCurve.flat(1e-9)), estimator="plain", paths=9, seed=1
            ),
            "no path defaulted",
        ),
        (lambda: Cds(5).simulate_par_spread(Y), "model must be an Ssrd"),
        (lambda: Cds([1, 5]).simulate_par_spread(MODEL), "maturity must be a single number"),
        (lambda: Cds(5).simulate_par_spread(MODEL, estimator="best"), "estimator must be one of"),
        (lambda: cdslib.simulate_survival(MODEL, 1), "model must be a Shifted, a Cir or a curve"),
        (lambda: cdslib.simulate_default_times(Y, np.inf), "horizon must be finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
