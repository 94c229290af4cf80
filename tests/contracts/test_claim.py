from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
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
    Independent,
    Pde,
    SurvivalCurve,
    Tree,
)
from cdslib.methods.flows import default_delay
from cdslib.methods.tree import Layers

BP = 1e-4
DISCOUNT = DiscountCurve.from_zero_rates([1.1, 4], [0.01, 0.035])
CURVE = SurvivalCurve([0.6, 3], [0.06, 0.1])
MODELS = {
    "negative": Gaussian(
        DISCOUNT, CURVE, GaussianFactor(0.6, 0.02), GaussianFactor(0.05, 0.02), -0.8
    ),
    "positive": Gaussian(DISCOUNT, CURVE, GaussianFactor(0, 0.012), GaussianFactor(1.2, 0.04), 0.5),
}
MODEL = MODELS["negative"]
CLAIMS = [
    DefaultableClaim(3, final=1),
    DefaultableClaim.bond(3.2, 0.07, stats.beta(2, 3)),
    Cds(3, start=0.6).as_claim(0.05),
    DefaultableClaim(3, dividend=lambda s: 0.1 * s.time, at_default=lambda s, r: r * s.time),
]


def test_closed_forms_on_flat_curves():
    blocks = Independent(DiscountCurve.flat(0.03), SurvivalCurve.flat(0.07))
    claim = DefaultableClaim(4, final=2, dividend=0.3, coupons={1: 5}, at_default=0.5)
    expected = 2 * np.exp(-0.4) + 5 * np.exp(-0.1) + (0.3 + 0.07 * 0.5) * -np.expm1(-0.4) / 0.1
    assert claim.price(blocks) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("cds", [Cds(5), Cds(3.1, 0.2, start=0.7)])
def test_a_cds_as_a_claim(cds):
    assert cds.as_claim(0.02).price(MODEL) == pytest.approx(cds.value(MODEL, 0.02), abs=1e-13)


@pytest.mark.parametrize(
    ("law", "mean_square"),
    [
        (0.4, 0.16),
        (stats.beta(2, 3), 0.2),
        (stats.bernoulli(0.3), 0.3),
        (stats.rv_discrete(values=([0.2, 0.6], [0.5, 0.5])), 0.2),
    ],
)
def test_recovery_laws(law, mean_square):
    claim = DefaultableClaim(3, at_default=lambda s, r: r**2, recovery=law)
    assert claim.price(MODEL) == pytest.approx(
        mean_square * Cds(3, 0).protection_leg(MODEL), rel=1e-8
    )
    still = cdslib.Hjm(DISCOUNT, CURVE, lambda *_: [0], lambda *_: [0])
    drawn = claim.simulate_price(still, defaults="direct", paths=20_000, seed=1, step=0.1)
    assert abs(drawn.value - claim.price(Independent(DISCOUNT, CURVE))) < 4 * drawn.error


@pytest.mark.parametrize("method", [Tree, Pde])
@pytest.mark.parametrize("name", MODELS)
def test_grids_match_the_closed_form_to_a_tenth_of_a_basis_point(method, name):
    model, cds = MODELS[name], Cds(3)
    grid = method(model, horizon=3)
    assert cds.par_spread(grid) == pytest.approx(cds.par_spread(model), abs=0.1 * BP)
    for claim in CLAIMS:
        assert claim.price(grid) == pytest.approx(
            claim.price(model), abs=0.1 * BP * cds.risky_annuity(model)
        )


@pytest.mark.parametrize("name", MODELS)
def test_simulation_matches_the_closed_form(name):
    model, options = MODELS[name], {"paths": 10_000, "seed": 1}
    estimate = cdslib.simulate_claims(model, CLAIMS, **options)
    assert np.all(np.abs(estimate.value - [c.price(model) for c in CLAIMS]) < 4 * estimate.error)
    spread = Cds(3, 0.3).simulate_par_spread(model, antithetic=True, **options)
    assert abs(spread.value - Cds(3, 0.3).par_spread(model)) < 4 * spread.error + 0.1 * BP


def test_payoffs_that_read_the_market():
    # Receiving r + λ until default, and one at the end, is worth one.
    floater = DefaultableClaim(2, final=1, dividend=lambda s: s.rate + s.intensity)
    resold = DefaultableClaim(1, final=lambda s: s.risky_bond(3))
    for method in (Tree(MODEL), Pde(MODEL)):
        assert floater.price(method) == pytest.approx(1, abs=1e-5)
        assert resold.price(method) == pytest.approx(MODEL.risky_bond(3), abs=1e-5)
    estimate = cdslib.simulate_claims(MODEL, [floater, resold], horizon=3, paths=10_000, seed=1)
    assert estimate.value[0] == pytest.approx(1, abs=1e-5)
    assert abs(estimate.value[1] - MODEL.risky_bond(3)) < 4 * estimate.error[1]


def test_every_method_reads_the_same_intensity_where_the_curve_jumps():
    claim, right = DefaultableClaim(0.6, final=lambda s: s.intensity), MODEL.default_density(0.6001)
    assert_allclose([claim.price(Tree(MODEL)), claim.price(Pde(MODEL))], right, rtol=1e-3)
    estimate = claim.simulate_price(MODEL, paths=4000, seed=1, step=1 / 48)
    assert abs(estimate.value - right) < 4 * estimate.error


@pytest.mark.parametrize(
    "law",
    [
        stats.rv_discrete(values=([0.1, 0.2, 0.9], [0.2, 0.6, 0.2]))(),
        stats.rv_discrete(values=([0.0, 0.1, 0.8], [0.2, 0.6, 0.2]))(loc=0.1),
        stats.beta(0.096, 0.204),
    ],
)
def test_a_bond_depends_only_on_the_mean_recovery(law):
    random, fixed = (DefaultableClaim.bond(3, 0.05, r).price(MODEL) for r in (law, 0.32))
    assert_allclose(random, fixed, rtol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DefaultableClaim.bond(3, 5), "write 5% as 0.05"),
        (lambda: DefaultableClaim.bond(3, call=np.array([1.0, 2.0])), "call must map dates"),
        (lambda: DefaultableClaim(3, recovery=stats.beta), "must have its parameters"),
        (lambda: DefaultableClaim(3, final=lambda s: [1, 2]).price(MODEL), "one for each state"),
        (lambda: DefaultableClaim(3, final=1).price(MODEL.hjm()), "use simulate_price"),
    ],
)
def test_likely_slips_show_the_way_out(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_pde_prices_claims_on_square_root_factors():
    model = cdslib.Ssrd(
        cdslib.Shifted(Cir(0.02, 0.5, 0.03, 0.13), DISCOUNT),
        cdslib.Shifted(Cir(0.04, 0.4, 0.05, 0.25), CURVE),
        0.7,
    )
    pde = Pde(model, horizon=3)
    assert Cds(3).as_claim(0.05).price(pde) == pytest.approx(Cds(3).value(pde, 0.05), abs=2e-6)


@pytest.mark.parametrize("side", ["call", "put"])
def test_early_exercise_agrees_between_tree_and_pde(side):
    straight = DefaultableClaim.bond(3, 0.092)
    claim = replace(
        straight, coupons=dict(straight.coupons), **{side: {1: 1.0, 1.5: 1.0, 2.25: 1.01}}
    )
    assert claim.price(Tree(MODEL, steps=96)) == pytest.approx(
        claim.price(Pde(MODEL)), abs=0.25 * BP
    )
    assert (claim.price(Pde(MODEL)) - straight.price(MODEL)) * (
        1 if side == "put" else -1
    ) > 10 * BP


@pytest.mark.parametrize("method", [lambda m: Tree(m, steps=200), lambda m: Pde(m, points=200)])
def test_with_no_default_the_grids_match_quantlibs_hull_white(method):
    today, days = ql.Date(15, 1, 2020), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    oracle = ql.HullWhite(
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, days)), 0.1, 0.015
    )
    grid = method(
        Gaussian(
            DiscountCurve.flat(0.04),
            SurvivalCurve.flat(0),
            GaussianFactor(0.1, 0.015),
            GaussianFactor(0, 0),
        )
    )
    option = DefaultableClaim(1, final=lambda s: np.maximum(s.bond(5) - 0.85, 0))
    assert option.price(grid) == pytest.approx(
        oracle.discountBondOption(ql.Option.Call, 0.85, 1, 5), abs=0.25 * BP
    )

    dates, calls = (
        ql.MakeSchedule(today, today + ql.Period("3Y"), ql.Period("1Y")),
        ql.CallabilitySchedule(),
    )
    for date in list(dates)[1:3]:
        calls.append(
            ql.Callability(ql.BondPrice(100, ql.BondPrice.Clean), ql.Callability.Call, date)
        )
    bond = ql.CallableFixedRateBond(0, 100, dates, [0.045], days, ql.Unadjusted, 100, today, calls)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(oracle, 1200))
    ours = DefaultableClaim.bond(3, 0.045, frequency=1, call={1: 1, 2: 1}).price(grid)
    assert ours == pytest.approx(bond.NPV() / 100, abs=0.25 * BP)


FACTORS = st.builds(
    GaussianFactor, st.just(0.0) | st.floats(0, 5), st.just(0.0) | st.floats(0, 0.05)
)


@given(FACTORS, FACTORS, st.sampled_from([-1.0, 1.0]) | st.floats(-1, 1), st.integers(1, 8))
def test_the_tree_is_valid_and_reprices_both_curves(x, y, rho, steps):
    model = Gaussian(DISCOUNT, CURVE, x, y, rho)
    layers = Layers(Tree(model, steps=steps), np.array([0.3, 1.1, 3]))
    for i in range(layers.times.size - 1):
        moves = layers.moves(i)
        assert moves.data.min() >= 0
        assert_allclose(moves.sum(axis=1), 1, rtol=1e-14)
    assert_allclose(
        layers.today[:2],
        [model.bond(layers.times), model.risky_bond(layers.times)],
        rtol=0,
        atol=1e-10,
    )


def test_the_moves_match_the_moments_near_the_centre():
    layers, i, dt = Layers(Tree(MODEL, steps=24), np.array([2.0])), 40, 1 / 24
    (x, y), (new_x, new_y), moves = layers.nodes(i), layers.nodes(i + 1), layers.moves(i)
    near = (np.abs(x) < MODEL.rate.deviation(2)) & (np.abs(y) < MODEL.intensity.deviation(2))
    mean_x, mean_y = moves @ new_x, moves @ new_y
    assert_allclose(mean_x[near], x[near] * np.exp(-0.6 * dt), atol=1e-16)
    assert_allclose((moves @ new_y**2 - mean_y**2)[near], MODEL.intensity.deviation(dt) ** 2)
    covariance = -0.8 * 0.02**2 * -np.expm1(-0.65 * dt) / 0.65
    assert_allclose((moves @ (new_x * new_y) - mean_x * mean_y)[near], covariance)


def test_a_floored_tree_has_no_negative_intensity_and_still_fits():
    model = replace(MODELS["positive"], curve=SurvivalCurve.flat(0.01))
    negative = DefaultableClaim(2, dividend=lambda s: s.intensity < 0)
    floored = Tree(model, steps=12, horizon=2, floor=True)
    assert negative.price(floored) == 0 < negative.price(Tree(model, steps=12))
    assert floored.risky_bond(2) == pytest.approx(model.risky_bond(2), abs=1e-10)


@pytest.mark.parametrize("intensity", [1e-9, 0.003, 0.005, 2, 1e4])
def test_expected_default_time(intensity):
    law = stats.expon(scale=1 / intensity)
    expected = law.expect(lb=0, ub=min(0.25, 50 / intensity), conditional=True)
    assert default_delay(np.array(intensity), 0.25) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DefaultableClaim(0), "maturity must be positive"),
        (lambda: DefaultableClaim(2, coupons={3: 1}), "the dates of coupons must be by maturity"),
        (lambda: DefaultableClaim(2, call=[1]), "call must map dates to amounts"),
        (lambda: DefaultableClaim(2, final="par"), "final must be a number"),
        (lambda: DefaultableClaim(2, recovery=40), "write 40% as 0.4"),
        (
            lambda: DefaultableClaim(2, recovery=stats.norm(0.4, 0.2)),
            "recovery must be from 0 to 1",
        ),
        (lambda: DefaultableClaim(2, final=lambda s: np.nan).price(MODEL), "final must be finite"),
        (lambda: DefaultableClaim(2, final=lambda s: s.rate).price(MODEL), "reads the market"),
        (lambda: DefaultableClaim(2, call={1: 1}).price(MODEL), "cannot value early exercise"),
        (
            lambda: DefaultableClaim(2, put={1: 1}).simulate_price(MODEL),
            "cannot value early exercise",
        ),
        (
            lambda: DefaultableClaim(2, final=lambda s: s.bond(3)).simulate_price(MODEL, paths=2),
            "pass a longer horizon",
        ),
        (lambda: CLAIMS[0].simulate_price(MODEL, scheme="exact"), "'martingale', 'euler'"),
        (lambda: CLAIMS[0].simulate_price(CURVE), "use Independent"),
        (lambda: cdslib.simulate_claims(MODEL, []), "one or more"),
        (lambda: Cds(5, payoff="postponed").as_claim(0.01), "'running'"),
        (lambda: Tree(CURVE), "model must be a Gaussian"),
        (lambda: Tree(MODEL, horizon=1).bond(2), "raise Tree's horizon"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("defaults", ["branching", "direct", "grid"])
def test_a_rising_dividend_is_simulated_exactly_on_a_coarse_grid(defaults):
    still = GaussianFactor(0, 0)
    model = Gaussian(DiscountCurve.flat(0), SurvivalCurve.flat(0), still, still)
    claim = DefaultableClaim(3, dividend=lambda s: s.time)
    price = claim.simulate_price(model, defaults=defaults, paths=4, step=1, seed=1)
    assert price.value == pytest.approx(3**2 / 2)


def test_a_payoff_is_given_only_recoveries_that_its_law_has():
    law = stats.rv_discrete(values=([0.2, 0.6], [0.5, 0.5]))
    table = DefaultableClaim(3, at_default=lambda s, r: {0.2: 1, 0.6: 2}[r] * s.time, recovery=law)
    mean = DefaultableClaim(3, at_default=lambda s, _: 1.5 * s.time)
    assert table.price(MODEL) == pytest.approx(mean.price(MODEL), rel=1e-12)
