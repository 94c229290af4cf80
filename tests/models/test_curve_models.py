import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cdslib
from cdslib import (
    Cds,
    Cir,
    DefaultableClaim,
    DiscountCurve,
    Gaussian,
    GaussianFactor,
    Hjm,
    Independent,
    MultifactorCir,
    MultifactorGaussian,
    SurvivalCurve,
)
from cdslib.printed import dodson
from cdslib.simulation import markets

DISCOUNT = DiscountCurve.from_zero_rates([1, 4], [0.01, 0.035])
CURVE = SurvivalCurve([1, 3], [0.06, 0.1])
GAUSSIAN = Gaussian(DISCOUNT, CURVE, GaussianFactor(0.1, 0.015), GaussianFactor(0.8, 0.02), -0.6)
T = np.array([0, 0.5, 5])


def duration(speed, t, maturity):
    return -np.expm1(-speed * (maturity - t)) / speed


BY_BONDS = MultifactorGaussian(
    DISCOUNT,
    CURVE,
    lambda t, T: [-0.015 * duration(0.1, t, T), 0],
    lambda t, T: [
        -0.015 * duration(0.1, t, T) + 0.012 * duration(0.8, t, T),
        -0.016 * duration(0.8, t, T),
    ],
)


def three_factors(kind=Hjm):
    return kind(
        DISCOUNT,
        CURVE,
        lambda t, T, f, h: [0.03, 0.02 * np.sin(T - t), 0.1 * f],
        lambda t, T, f, h: [0.2 * h, 0, 0.1 * np.sqrt(np.abs(h)) * np.exp(t - T)],
    )


def test_bond_volatilities_give_the_two_factor_model():
    assert_allclose(BY_BONDS.default_density(T), GAUSSIAN.default_density(T), rtol=1e-10)
    one, other = (
        Cds(2).simulate_par_spread(m, paths=100, seed=1).value for m in (BY_BONDS, GAUSSIAN)
    )
    assert one == pytest.approx(other, rel=1e-9)


def test_the_chance_of_a_negative_intensity():
    model = Gaussian(DISCOUNT, SurvivalCurve.flat(0.01), GAUSSIAN.rate, GAUSSIAN.intensity, 0.5)
    paths = cdslib.simulate_curves(model, [2], 2.1, paths=10_000, seed=1, step=0.02)
    negative = paths.spreads[:, 0, paths.edges[:-1] == 2] < 0
    assert abs(negative.mean() - model.negative_intensity_probability(2)) < 4 * stats.sem(negative)


def test_multifactor_cir_against_simulation():
    factors = [Cir(0.03, 0.3, 0.04, 0.2), Cir(0.02, 1, 0.06, 0.3, 1, 0.02), Cir(1, 1, 1, 1)]
    rate, intensity = np.array([1, 0.3, 0]), np.array([0.5, 2, 0])
    paths = [cdslib.simulate_paths(p, 3, paths=20_000, seed=i) for i, p in enumerate(factors)]
    areas, states = np.array([(p.integral, p.state) for p in paths]).swapaxes(0, 1)
    risky = np.exp(-(rate + intensity) @ areas)
    samples, model = (
        [np.exp(-rate @ areas), risky, risky * (intensity @ states)],
        MultifactorCir(factors, rate, intensity),
    )
    for sample, block in zip(
        samples, (model.bond, model.risky_bond, model.default_density), strict=True
    ):
        assert abs(sample.mean() - block(3)) < 4 * stats.sem(sample)


def test_multifactor_cir_with_separate_factors_is_independent():
    x, y = Cir(0.03, 0.3, 0.04, 0.1), Cir(0.02, 1, 0.06, 0.3)
    model = MultifactorCir([x, y], [1, 0], [0, 1])
    assert_allclose(Cds(5).legs(model), Cds(5).legs(cdslib.Ssrd(x, y)), rtol=1e-13)
    assert model.correlation() == 0
    assert MultifactorCir([x, x], [1, 0], [3, 4]).correlation() == pytest.approx(0.6)


def test_the_discrete_drift_keeps_the_curves_at_any_step():
    options = {"paths": 100_000, "seed": 1, "step": 2.0, "antithetic": True}
    zero = DefaultableClaim(6, final=1)

    def score(model, **more):
        estimate = zero.simulate_price(model, **options, **more)
        return abs(estimate.value - Independent(DISCOUNT, CURVE).risky_bond(6)) / estimate.error

    assert score(three_factors()) < 4
    assert score(three_factors(), scheme="euler") > 10
    assert score(three_factors(dodson.WithoutCrossTerms)) > 10


def test_euler_converges_at_first_order():
    ho_lee = Hjm(DISCOUNT, CURVE, lambda *_: [0.05], lambda *_: [0.0])
    for n in (2, 8):
        values = [
            DefaultableClaim(4, final=1)
            .simulate_price(ho_lee, scheme=s, step=1 / n, paths=2, seed=1)
            .value
            for s in ("euler", "martingale")
        ]
        assert np.log(values[0] / values[1]) == pytest.approx(0.05**2 * 4 * (4 - 1 / n) / (4 * n))


def test_simulated_curves_start_at_todays_and_freeze_once_past():
    paths = cdslib.simulate_curves(three_factors(), [0, 1, 2], 4, paths=5, seed=1, step=0.5)
    assert paths.forwards.shape == paths.spreads.shape == (5, 3, 8)
    assert_allclose(paths.spreads[0, 0], CURVE.hazard(paths.edges[1:]))
    assert_allclose(paths.forwards[:, 1, :3], paths.forwards[:, 2, :3])
    assert np.all(paths.forwards[:, 1, 3:] != paths.forwards[:, 2, 3:])


@pytest.mark.parametrize("defaults", ["grid", "direct", "branching"])
def test_every_default_scheme_prices_every_kind_of_payment(defaults):
    model = Hjm(DISCOUNT, CURVE, lambda *_: [0.02, 0], lambda t, T, f, h: [0, 0.2 * h])
    claims = [
        DefaultableClaim(3, final=1),
        DefaultableClaim(2, dividend=1),
        Cds(3, frequency=1).as_claim(0.2),
    ]
    estimate = cdslib.simulate_claims(
        model, claims, defaults=defaults, paths=60_000, seed=1, step=0.5
    )
    assert np.all(
        np.abs(estimate.value - [c.price(Independent(DISCOUNT, CURVE)) for c in claims])
        < 4 * estimate.error
    )


def test_drawn_defaults_refuse_a_negative_intensity():
    model = Hjm(DISCOUNT, CURVE, lambda *_: [0], lambda *_: [0.1])
    with pytest.raises(ValueError, match="intensity goes negative"):
        DefaultableClaim(2, final=1).simulate_price(model, defaults="grid", paths=100, seed=1)


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("defaults", ["branching", "grid"])
def test_a_seed_gives_one_price_however_many_streams_step_together(
    monkeypatch, antithetic, defaults
):
    model = Hjm(DISCOUNT, CURVE, lambda *_: [0.01], lambda t, maturity, f, h: [0.3 * h])
    options = {"paths": 7000, "seed": 1, "step": 0.5, "antithetic": antithetic}
    found = []
    for rows in (1, 18, 400):  # one stream at a time, three, and all four
        monkeypatch.setattr(markets, "_ROWS_AT_ONCE", rows)
        estimate = DefaultableClaim(2, final=1).simulate_price(model, defaults=defaults, **options)
        found.append([estimate.value, estimate.error])
    assert_allclose(found[1:], found[:1] * 2, rtol=1e-11)


@pytest.mark.parametrize(("claims", "few", "many"), [(1, 20_000, 200_000), (400, 6000, 60_000)])
def test_memory_does_not_grow_with_the_paths(claims, few, many):
    bonds, peaks = [DefaultableClaim(2, final=1)] * claims, []
    for paths in (few, many):
        tracemalloc.start()
        cdslib.simulate_claims(GAUSSIAN, bonds, paths=paths, step=0.25, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def simulate(rate_vols, spread_vols):
    return cdslib.simulate_curves(Hjm(DISCOUNT, CURVE, rate_vols, spread_vols), 1, 2, paths=3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GaussianFactor(-1, 0.01), "speed must be zero or positive"),
        (lambda: Gaussian(DISCOUNT, CURVE, 0.1, 0.2), "must each be a GaussianFactor"),
        (
            lambda: Gaussian(DISCOUNT, SurvivalCurve.flat([1, 2]), GAUSSIAN.rate, GAUSSIAN.rate),
            "one name",
        ),
        (
            lambda: MultifactorGaussian(DISCOUNT, CURVE, lambda t, T: [0.1], lambda t, T: [0.1]),
            "zero at t = T",
        ),
        (
            lambda: MultifactorGaussian(DISCOUNT, CURVE, lambda t, T: [0], lambda t, T: [0, 0]),
            "1 factors but",
        ),
        (
            lambda: MultifactorCir([Cir(1, 1, 1, 1)], [1, 2], [1]),
            r"rate_weights must have shape \(1,\)",
        ),
        (
            lambda: MultifactorCir([Cir(1, 1, 1, 1)], [1], [-1]),
            "intensity_weights must be zero or positive",
        ),
        (lambda: Hjm(DISCOUNT, CURVE, 0.01, 0.01), "rate_vols must be a function"),
        (lambda: simulate(lambda *_: [0.01], lambda *_: [0, 0]), "1 factors but"),
        (lambda: simulate(lambda *_: 0.01, lambda *_: [0]), "must return a list"),
        (lambda: simulate(lambda *_: [np.nan], lambda *_: [0]), "rate_vols must be finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
