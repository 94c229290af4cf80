import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

import cdslib
from cdslib import Cds, Cir, DiscountCurve, Independent, SurvivalCurve

PAYOFFS = ["running", "postponed", "postponed_full_coupon"]


def flat(rate, hazard):
    return Independent(DiscountCurve.flat(rate), SurvivalCurve.flat(hazard))


def legs_from_the_definitions(cds, discount, credit):
    """Lan's (2.1) to (2.3), by adaptive quadrature and differences of survival."""
    protection = annuity = 0.0
    for a, b in pairwise(cds.dates):
        before, after, factor = credit.survival(a), credit.survival(b), discount.factor(b)
        annuity += (b - a) * factor * (before if cds.payoff == PAYOFFS[2] else after)
        if cds.payoff != "running":
            protection += factor * (before - after)
            continue

        def density(u):
            return discount.factor(u) * credit.survival(u) * credit.hazard(u)

        points = np.clip([*discount.knots, *credit.knots, a], a, b)
        protection += quad(density, a, b, points=points, epsabs=1e-14)[0]
        annuity += quad(lambda u, a=a: (u - a) * density(u), a, b, points=points, epsabs=1e-14)[0]
    return (1 - cds.recovery) * protection, annuity


@given(
    forwards=st.lists(st.floats(-0.2, 0.2), min_size=3, max_size=3),
    hazards=st.lists(st.floats(-0.1, 3), min_size=3, max_size=3),
    knot=st.floats(0.05, 1),
    start=st.just(0.0) | st.floats(0, 2),
    life=st.floats(0.01, 3),
    frequency=st.sampled_from([1, 2, 4]),
    interpolation=st.sampled_from(["constant", "linear"]),
    payoff=st.sampled_from(PAYOFFS),
    stub=st.sampled_from(["front", "back"]),
)
def test_legs_match_their_definitions(
    forwards, hazards, knot, start, life, frequency, interpolation, payoff, stub
):
    discount = DiscountCurve([0.37, 1.9 * knot + 0.4, 9], forwards)
    credit = SurvivalCurve(
        knot * np.array([1, 2.3, 4]), hazards, interpolation, allow_negative=True
    )
    cds = Cds(start + life, 0.35, start, frequency, payoff=payoff, stub=stub)
    expected = legs_from_the_definitions(cds, discount, credit)
    assert_allclose(cds.legs(Independent(discount, credit)), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("hazard", [0, 0.02, 3, 200, 1e6])
@pytest.mark.parametrize("rate", [0.05, -0.05])
def test_flat_curves_have_a_closed_form(rate, hazard):
    k = rate + hazard
    q, periods = np.exp(-k / 4), np.expm1(-5 * k) / np.expm1(-k / 4)
    annuity = periods * (q / 4 + hazard * (1 - q * (1 + k / 4)) / k**2)
    protection = 0.6 * hazard * -np.expm1(-5 * k) / k
    assert_allclose(Cds(5).legs(flat(rate, hazard)), [protection, annuity], rtol=1e-11)


def test_hazard_plus_rate_of_zero():
    assert_allclose(Cds(5).legs(flat(-0.02, 0.02)), [0.6 * 0.02 * 5, 5 + 0.02 * 5 / 8], rtol=1e-14)


def test_a_fast_reverting_intensity_is_resolved():
    discount, credit, cds = (
        DiscountCurve.flat(0.03),
        Cir(0.5, 150, 0.01, 0.4),
        Cds(2, 0.4, frequency=1),
    )
    expected = legs_from_the_definitions(cds, discount, credit)
    assert_allclose(cds.legs(Independent(discount, credit)), expected, rtol=0, atol=1e-11)


def test_schedules():
    assert_allclose(Cds(0.6).dates, [0, 0.1, 0.35, 0.6])
    assert_allclose(Cds(0.6, stub="back").dates, [0, 0.25, 0.5, 0.6])
    assert_allclose(Cds(2.1, start=1.1, frequency=2).dates, [1.1, 1.6, 2.1])
    assert_allclose(Cds(0.1).dates, [0, 0.1])


def test_spot_plus_forward_is_the_longer_contract():
    blocks = Independent(DiscountCurve.flat(0.03), SurvivalCurve([1, 3], [0.01, 0.06]))
    parts = np.add(Cds(2).legs(blocks), Cds(7, start=2).legs(blocks))
    assert_allclose(parts, Cds(7).legs(blocks), rtol=1e-14)


def test_value_is_the_buyers():
    blocks, cds = flat(0.03, 0.02), Cds(5)
    par, annuity = cds.par_spread(blocks), cds.risky_annuity(blocks)
    assert_allclose(cds.value(blocks, [par, par - 0.001]), [0, 0.001 * annuity], atol=1e-16)
    assert cds.premium_leg(blocks, par) == pytest.approx(cds.protection_leg(blocks))


def test_names_then_terms():
    hazards, recoveries, maturities = [0.01, 0.2], [0.1, 0.5], [1, 2.6]
    expected = [
        [Cds(t, recovery).par_spread(flat(0.03, h)) for t in maturities]
        for h, recovery in zip(hazards, recoveries, strict=True)
    ]
    assert_allclose(Cds(maturities, recoveries).par_spread(flat(0.03, hazards)), expected)
    assert Cds([1, 2, 3], recoveries).risky_annuity(flat(0.03, 0.01)).shape == (2, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Cds(5, start=5), "maturity must be after start; got 5"),
        (lambda: Cds(np.nan), "maturity must be finite"),
        (lambda: Cds([]), "maturity must not be empty"),
        (lambda: Cds(5, start=-1), "start must be zero or positive"),
        (lambda: Cds([5, 6, 7], start=[1, 2]), "must broadcast"),
        (lambda: Cds(5, 40), "write 40% as 0.4"),
        (lambda: Cds(5, frequency=2.5), "frequency must be a whole number"),
        (lambda: Cds(5, payoff="late"), "payoff must be one of"),
        (lambda: Cds(5).legs(SurvivalCurve.flat(0.1)), r"Independent\(discount, curve\)"),
        (lambda: Cds(5, [0.1, 0.2, 0.3]).legs(flat(0, [1, 2])), "3 values but there are 2 names"),
        (lambda: Cds(5).value(flat(0, [1, 2]), [1, 2, 3]), "must broadcast"),
        (lambda: Cds(5, start=1).par_spread(flat(0, 1e4)), "no chance of surviving"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("payoff", PAYOFFS[1:])
def test_a_postponed_payment_feels_correlation_until_it_is_made(payoff):
    """Twin factors at a correlation of 1 are one factor, and a simulation draws the payment."""
    x, cds = Cir(0.05, 0.15, 0.05, 0.1), Cds(5.1, start=0.5, frequency=1, payoff=payoff)
    exact, twins = cds.par_spread(cdslib.MultifactorCir([x], [1], [1])), cdslib.Ssrd(x, x, 1)
    estimate = cds.simulate_par_spread(twins, paths=20_000, seed=1)
    assert abs(estimate.value - exact) < 4 * estimate.error < 0.5e-4
    assert cds.par_spread(cdslib.Pde(twins, points=48, steps=16, horizon=6)) == pytest.approx(
        exact, abs=0.05e-4
    )
    assert cds.par_spread(cdslib.GaussianMapping(twins)) == pytest.approx(exact, rel=0.002)


@pytest.mark.parametrize("payoff", PAYOFFS[1:])
def test_a_postponed_payment_in_the_gaussian_models(payoff):
    def bond_vols(t, T):
        return [0.2 * np.expm1(0.1 * (t - T)), 0]

    def risky_bond_vols(t, T):
        extra = 0.02 / 0.3 * np.expm1(0.3 * (t - T))
        return [bond_vols(t, T)[0] + 0.8 * extra, 0.6 * extra]

    curves, cds = (
        (DiscountCurve.flat(0.03), SurvivalCurve.flat(0.05)),
        Cds(4.5, frequency=1, payoff=payoff),
    )
    factors = cdslib.GaussianFactor(0.1, 0.02), cdslib.GaussianFactor(0.3, 0.02)
    model = cdslib.Gaussian(*curves, *factors, rho=0.8)
    solved = cds.par_spread(cdslib.Pde(model, points=48, steps=16, horizon=5))
    multifactor = cdslib.MultifactorGaussian(*curves, bond_vols, risky_bond_vols)
    for blocks in model, multifactor, cdslib.Tree(model, steps=12, horizon=5):
        assert cds.par_spread(blocks) == pytest.approx(solved, abs=0.05e-4)
    assert solved > cds.par_spread(Independent(*curves)) + 1e-4


def test_a_strip_of_short_contracts_needs_memory_for_its_prices_and_not_for_all_its_nodes():
    curves = SurvivalCurve([1, 3], np.linspace(0.01, 0.1, 2000)[:, None] * [1, 1.2])
    blocks, starts = Independent(DiscountCurve.flat(0.03), curves), 0.3 * np.arange(90)
    tracemalloc.start()
    spreads = Cds(starts + 0.2, start=starts).par_spread(blocks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * spreads.nbytes
