from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import cdslib
from cdslib import (
    BermudanSwaption,
    Cds,
    Cir,
    Cmds,
    DiscountCurve,
    Independent,
    Shifted,
    Ssrd,
    SurvivalCurve,
    Swaption,
)
from cdslib.contracts._future_legs import FutureLegs
from cdslib.contracts._simulated_option import uncorrelated_legs
from cdslib.models.cir import exponents
from cdslib.printed import brigo_el_bachir as paper

FLAT = DiscountCurve.flat(0.03)
SLOPED = DiscountCurve.from_zero_rates([1.1, 4, 9], [-0.005, 0.02, 0.04])
JUMPS = Cir(0.005, 0.2281, 0.0134, 0.0782, 1.5, 0.0067)
SHIFTED = Shifted(JUMPS, SurvivalCurve([1.6, 4], [0.03, 0.05]))
CDS = Cds(5, 0.3, start=1)


def exponential_terms(cds, discount, model, strike):
    """The CDS at expiry as Σ (p + q y) exp(-c y), from the default density and not by parts."""
    p, start, terms = model.process, float(cds.start), []
    edges = np.union1d(cds.dates, np.clip([*discount.knots, *model.knots], start, cds.maturity))
    z, w = np.polynomial.legendre.leggauss(12)

    def bond(u):
        return (
            discount.factor(u)
            * model.conditional_survival(start, u, 0)
            * np.exp(-model.integrated_shift(start))
        )

    for a, b in pairwise(edges):
        u = a + (b - a) * (z + 1) / 2
        weight = (
            (b - a)
            / 2
            * w
            * bond(u)
            * (1 - cds.recovery - strike * (u - cds.dates[cds.dates <= a][-1]))
        )
        at_zero, at_one = (replace(p, initial=y).hazard(u - start) for y in (0, 1))
        terms.append(
            [
                weight * (model.shift(u) + at_zero),
                weight * (at_one - at_zero),
                p.coefficients(u - start)[1],
            ]
        )
    u = cds.dates[1:]
    terms.append([-strike * np.diff(cds.dates) * bond(u), 0 * u, p.coefficients(u - start)[1]])
    return np.hstack(terms)


def chi_square_payer(cds, discount, model, strike):
    """Jamshidian's decomposition with the noncentral chi-square law of the forward measure."""
    level, slope, c = exponential_terms(cds, discount, model, strike)

    def value(y):
        return (level + slope * y) @ np.exp(-c * y)

    root = optimize.brentq(value, 0, 200, xtol=1e-15) if value(0) < 0 else 0
    p, t = model.process, float(cds.start)
    h = np.sqrt(p.speed**2 + 2 * p.vol**2)
    rho, psi = 2 * h / (p.vol**2 * np.expm1(h * t)), (p.speed + h) / p.vol**2
    freedom, pull = 4 * p.speed * p.mean / p.vol**2, 2 * rho**2 * p.initial * np.exp(h * t)
    rate, centre = 2 * (rho + psi + c), pull / (rho + psi + c)
    mass = ((rho + psi) / (rho + psi + c)) ** (freedom / 2) * np.exp(
        (centre - pull / (rho + psi)) / 2
    )
    tails = [stats.ncx2.sf(root * rate, freedom + extra, centre) for extra in (0, 2, 4)]
    return (
        p.survival(t)
        * mass
        @ (level * tails[0] + slope * (freedom * tails[1] + centre * tails[2]) / rate)
    )


@pytest.mark.parametrize("expiry", [1 / 12, 1, 10])
@pytest.mark.parametrize(
    "p",
    [
        Cir(1.7e-6, 0.4745, 0.0514, 0.2208),
        Cir(0.2, 0.58, 0.015, 0.02),
        Cir(0.02, 0.3, 0.02, 0.6),
        Cir(0.01, 0.01, 0.001, 0.15),
        Cir(0.5, 6, 0.1, 1.5),
    ],
    ids=["on Feller", "narrow", "past Feller", "far past Feller", "fast"],
)
@pytest.mark.parametrize("shifted", [False, True])
def test_exact_price_against_the_noncentral_chi_square(p, expiry, shifted):
    cds, model = (
        Cds(expiry + 5, 0.4, start=expiry),
        Shifted(p, SurvivalCurve([2.2, 5], [0.21, 0.15]) if shifted else p),
    )
    strikes = cds.par_spread(Independent(SLOPED, model)) * np.array(
        [0.1, 0.7, 0.98, 1, 1.01, 1.5, 4, 15]
    )
    expected = [chi_square_payer(cds, SLOPED, model, k) for k in strikes]
    assert_allclose(Swaption(cds, strikes).price(SLOPED, model), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("seed", range(25))
def test_exact_price_on_random_parameters(seed):
    low, high = np.log([[1e-6, 0.005, 1e-4, 0.01, 1 / 12], [0.3, 5, 0.3, 1.5, 10]])
    *parameters, expiry = np.exp(np.random.default_rng(seed).uniform(low, high))
    p = Cir(*parameters)
    cds, model = Cds(expiry + 5, 0.4, start=expiry), Shifted(p, p)
    strikes = cds.par_spread(Independent(SLOPED, model)) * np.array([0.2, 0.95, 1, 1.5, 10])
    expected = [chi_square_payer(cds, SLOPED, model, k) for k in strikes]
    assert_allclose(Swaption(cds, strikes).price(SLOPED, model), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("option", [Swaption, BermudanSwaption])
def test_a_strike_in_basis_points_is_refused(option):
    with pytest.raises(ValueError, match=r"write 120 bp as 0\.012"):
        option(Cds(5, start=1), 250)


@pytest.mark.parametrize("expiry", [1 / 12, 1, 10])
@pytest.mark.parametrize(
    "p", [Cir(0.03, 0.5, 0.04, 0.1, 1.5, 0.007), Cir(0.02, 1, 0.03, 0.08, 0.1, 0.1)]
)
def test_exact_price_with_jumps_against_the_inverted_density(p, expiry):
    # Well inside the Feller condition the density is smooth, and a cosine series recovers it.
    cds, model, top = Cds(expiry + 4, 0.4, start=expiry), Shifted(p, p), 3.0
    frequencies = np.pi * np.arange(8000) / top
    a, c = exponents(p, expiry, -1j * frequencies)
    series = 2 / top * np.exp(a - c * p.initial).real
    series[0] /= 2
    for strike in cds.par_spread(Independent(FLAT, p)) * np.array([0.95, 1.05, 2]):
        level, slope, c = exponential_terms(cds, FLAT, model, strike)
        root = optimize.brentq(
            lambda y, t=(level, slope, c): (t[0] + t[1] * y) @ np.exp(-t[2] * y), -1, 2
        )
        k = 1j * frequencies[:, None] - c
        ends = [
            np.exp(k * y) * ((level + slope * y) / k - slope / k**2) for y in (top, max(root, 0))
        ]
        expected = series @ (ends[0] - ends[1]).real.sum(axis=1)
        assert Swaption(cds, strike).price(FLAT, p) == pytest.approx(expected, abs=1e-9)


def test_the_transform_solves_the_riccati_equations_off_the_real_axis():
    p, s = Cir(0.02, 0.3, 0.02, 0.4, 2, 0.05), -80 + 30j

    def slopes(_, state):
        c = state[1]
        return [
            -p.speed * p.mean * c - 2 * 0.05 * c / (1 + 0.05 * c),
            1 - p.speed * c - 0.08 * c * c,
        ]

    solved = integrate.solve_ivp(slopes, (0, 3), [0, s], rtol=1e-11, atol=1e-12).y[:, -1]
    assert_allclose(exponents(p, 3, s), solved, rtol=1e-8)


@given(
    p=st.builds(Cir, *[st.just(0.0) | st.floats(1e-4, top) for top in (0.3, 3, 0.2, 1, 5, 0.1)]),
    expiry=st.floats(0.02, 10),
    payoff=st.sampled_from(["running", "postponed", "postponed_full_coupon"]),
)
def test_parity_and_no_arbitrage_in_strike(p, expiry, payoff):
    cds, strikes = Cds(expiry + 3.1, 0.4, expiry, payoff=payoff), np.linspace(0.001, 0.2, 25)
    payer, receiver = (
        Swaption(cds, strikes, side).price(SLOPED, p) for side in ("payer", "receiver")
    )
    assert_allclose(
        payer - receiver, cds.value(Independent(SLOPED, p), strikes), rtol=0, atol=1e-10
    )
    assert min(payer.min(), receiver.min()) >= 0
    assert np.diff(payer).max() < 1e-10
    assert np.diff(payer, 2).min() > -1e-10


@pytest.mark.parametrize(
    "model", [JUMPS, SHIFTED, Cir(0.02, 0.3, 0.02, 0.4, 0.2, 0.1), Cir(0.01, 0.5, 0.01, 0, 3, 0.01)]
)
@pytest.mark.parametrize(
    ("side", "knock_out"), [("payer", True), ("payer", False), ("receiver", False)]
)
def test_exact_price_against_simulation(model, side, knock_out):
    strikes = CDS.par_spread(Independent(SLOPED, model)) * np.array([0.9, 1.3])
    option = Swaption(CDS, strikes, side, knock_out=knock_out)
    estimate = option.simulate_price(
        Ssrd(SLOPED, model), paths=30_000, seed=1, step=0.1, scheme="exact"
    )
    assert np.all(np.abs(estimate.value - option.price(SLOPED, model)) < 4 * estimate.error)


def test_a_random_rate_keeps_parity_at_zero_correlation():
    model = Ssrd(Shifted(Cir(0.03, 0.2, 0.05, 0.3), SLOPED), Cir(0.1, 0.5, 0.1, 0.02))
    always_exercised = Swaption(Cds(7, start=2), 0.01)
    estimate = always_exercised.simulate_price(model, paths=30_000, seed=1, antithetic=True)
    assert abs(estimate.value - always_exercised.cds.value(model, 0.01)) < 4 * estimate.error


def test_correlation_acts_until_expiry():
    # On a CDS of one short period, almost all of the effect of correlation comes before expiry.
    x, cds = Cir(0.05, 0.15, 0.05, 0.12), Cds(5.02, start=5)
    model = Ssrd(x, x, 1)
    estimate = Swaption(cds, 1e-9).simulate_price(model, paths=30_000, seed=1)
    assert (
        abs(estimate.value - cds.protection_leg(cdslib.Pde(model, horizon=6))) < 4 * estimate.error
    )
    assert abs(estimate.value - cds.protection_leg(Ssrd(x, x))) > 10 * estimate.error


@pytest.mark.parametrize("payoff", ["running", "postponed", "postponed_full_coupon"])
@pytest.mark.parametrize(("side", "strike"), [("payer", 1e-9), ("receiver", 0.9)])
def test_correlation_acts_after_expiry(payoff, side, strike):
    """Twin factors at a correlation of 1 are one factor, whose forward CDS has a closed form."""
    x, cds = Cir(0.05, 0.15, 0.05, 0.1), Cds(6, start=1, frequency=1, payoff=payoff)
    sure_to_exercise, run = (
        Swaption(cds, strike, side),
        {"paths": 4000, "seed": 1, "antithetic": True},
    )
    exact = abs(cds.value(cdslib.MultifactorCir([x], [1], [1]), strike))
    estimate = sure_to_exercise.simulate_price(Ssrd(x, x, 1), **run)
    shortcut = paper.simulate_price(sure_to_exercise, Ssrd(x, x, 1), **run)
    assert abs(estimate.value - exact) < 4 * estimate.error < abs(shortcut.value - exact) / 5


@pytest.mark.parametrize("rho", [-0.6, 0.8])
def test_a_correlated_option_against_backward_induction(rho):
    """A payer is its forward CDS, with the right to walk away at expiry."""
    rate, intensity = Shifted(Cir(0.03, 0.2, 0.03, 0.1), SLOPED), Cir(0.02, 0.2, 0.02, 0.085)
    model, cds = Ssrd(rate, intensity, rho), Cds(10, start=1)
    solved = replace(cds.as_claim(0.0112), put={1: 0.0}).price(cdslib.Pde(model, steps=24))
    estimate = Swaption(cds, 0.0112).simulate_price(model, paths=50_000, seed=1, antithetic=True)
    assert abs(estimate.value - solved) < 4 * estimate.error < 0.04 * solved


def test_the_papers_shortcut_is_exact_without_correlation():
    option, model = Swaption(CDS, 0.02), Ssrd(Cir(0.03, 0.2, 0.03, 0.1), JUMPS)
    ours = option.simulate_price(model, paths=100, seed=1)
    assert paper.simulate_price(option, model, paths=100, seed=1).value == ours.value


@pytest.mark.parametrize(("side", "kind"), [("payer", ql.Option.Call), ("receiver", ql.Option.Put)])
def test_black_matches_quantlib_and_inverts(side, kind):
    cds, strikes, vols = Cds(7, start=2), [0.01, 0.03, 0.09], [0.3, 0.05, 1.5]
    protection, annuity = cds.legs(Independent(SLOPED, SHIFTED))
    expected = [
        annuity * ql.blackFormula(kind, k, protection / annuity, v * 2**0.5)
        for k, v in zip(strikes, vols, strict=True)
    ]
    option = Swaption(cds, strikes, side)
    assert_allclose(option.black_price(SLOPED, SHIFTED, vols), expected, rtol=1e-11)
    assert_allclose(option.implied_vol(SLOPED, SHIFTED, expected), vols, rtol=1e-9)


def test_implied_vol_is_the_same_for_every_kind_of_option():
    vols = Swaption(CDS, [0.02, 0.03]).implied_vol(FLAT, JUMPS)
    for option in (
        Swaption(CDS, [0.02, 0.03], "receiver"),
        Swaption(CDS, [0.02, 0.03], knock_out=False),
    ):
        assert_allclose(
            option.black_price(FLAT, JUMPS, vols), option.price(FLAT, JUMPS), rtol=1e-11
        )
        assert_allclose(option.implied_vol(FLAT, JUMPS, option.price(FLAT, JUMPS)), vols, rtol=1e-9)


def test_an_absent_volatility_is_masked_with_its_reason():
    option = Swaption(CDS, [0.005, 0.025, 0.9])
    with pytest.warns(
        cdslib.NoImpliedVolWarning,
        match="at 50 bp, the spread cannot end below .* at 9000 bp, the time value",
    ):
        assert option.implied_vol(FLAT, JUMPS).mask.tolist() == [True, False, True]
    with pytest.warns(
        cdslib.NoImpliedVolWarning, match="below the intrinsic value.*so high a price"
    ):
        assert option.implied_vol(FLAT, JUMPS, [0, 1, 1e-4]).mask.tolist() == [True, True, False]
    with pytest.warns(cdslib.NoImpliedVolWarning):
        assert Swaption(CDS, 0.02).implied_vol(FLAT, SurvivalCurve.flat(0.02)) is np.ma.masked


@pytest.mark.parametrize("model", [JUMPS, SHIFTED, Cir(0.02, 0.3, 0.02, 0.4, 0.2, 0.1)])
@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_a_one_date_bermudan_is_the_european(model, side):
    strikes = CDS.par_spread(Independent(SLOPED, model)) * np.array([0.9, 1, 1.5])
    bermudan = BermudanSwaption(CDS, strikes, side, exercise=[1])
    assert_allclose(
        bermudan.price(SLOPED, model),
        Swaption(CDS, strikes, side).price(SLOPED, model),
        rtol=0,
        atol=1e-6,
    )


def exercise_values(option, model, t, states):
    level, slope, c = exponential_terms(
        replace(option.cds, start=t), FLAT, model, float(option.strike)
    )
    decay = np.exp(-np.outer(states, c))
    return (1 if option.side == "payer" else -1) * (decay @ level + states * (decay @ slope))


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_a_bermudan_against_the_exact_transition_law(side):
    p, option = (
        Cir(0.03, 0.5, 0.04, 0.12),
        BermudanSwaption(CDS, 0.027, side, exercise=[1, 2, 3, 4]),
    )
    edges = np.linspace(0, 0.3, 1201)
    states, h = (edges[1:] + edges[:-1]) / 2, np.sqrt(p.speed**2 + 2 * p.vol**2)
    rho, psi = 2 * h / (p.vol**2 * np.expm1(h)), (p.speed + h) / p.vol**2
    starts, (a, c) = np.append(states, p.initial)[:, None], p.coefficients(1)
    law = stats.ncx2(
        4 * p.speed * p.mean / p.vol**2,
        2 * rho**2 * starts * np.exp(h) / (rho + psi),
        scale=0.5 / (rho + psi),
    )
    step, value = np.exp(a - c * starts) * law.pdf(states) * edges[1], np.zeros(1201)
    for t in option.dates[::-1]:
        value = step @ np.maximum(value[:-1], exercise_values(option, Shifted(p, p), t, states))
    assert option.price(FLAT, p) == pytest.approx(value[-1], abs=1e-6)


def test_a_bermudan_with_jumps_against_least_squares_monte_carlo():
    option = BermudanSwaption(Cds(3, 0.3, start=1), 0.03)
    paths = cdslib.simulate_paths(
        JUMPS, option.dates, paths=40_000, seed=1, step=0.125, scheme="exact"
    )
    cash = np.zeros(40_000)
    for i in reversed(range(option.dates.size)):
        states, decay = paths.state[:, i], np.exp(-paths.integral[:, i])
        gain = exercise_values(option, SHIFTED, option.dates[i], states)
        live = gain > 0
        waiting = np.polynomial.Polynomial.fit(states[live], (cash / decay)[live], 4)(states)
        cash = np.where(live & (gain > waiting), gain * decay, cash)
    price = option.price(FLAT, SHIFTED)
    assert abs(price - cash.mean()) < 4 * stats.sem(cash)
    assert price > max(o.price(FLAT, SHIFTED) for o in option.europeans) + 8 * stats.sem(cash)


@pytest.mark.parametrize("cap", [None, 0.03])
def test_model_cmds_coupons_against_swaptions(cap):
    # A coupon on a CDS of its own period is that CDS's protection leg, and its cap is a payer.
    cmds, blocks = Cmds(2, 0.25, start=1, cap=cap), Independent(SLOPED, SHIFTED)
    periods = [Cds(t + 0.25, start=t) for t in (1, 1.25, 1.5, 1.75)]
    expected = [
        c.protection_leg(blocks) - (Swaption(c, cap).price(SLOPED, SHIFTED) if cap else 0)
        for c in periods
    ]
    assert_allclose(cmds.model_coupons(SLOPED, SHIFTED), expected, rtol=0, atol=2e-8)


def test_model_cmds_coupons_without_volatility():
    p, cmds = Cir(0.01, 0.5, 0.05, 0), Cmds(2, 5, accrual=False)
    assert_allclose(
        cmds.model_coupons(SLOPED, p), cmds.coupons(Independent(SLOPED, p), 0), rtol=1e-6
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Swaption(Cds(5), 0.02), "cds.start must be positive"),
        (lambda: Swaption(5, 0.02), "cds must be a Cds"),
        (lambda: Swaption(CDS, [0.02, 0]), "strike must be positive"),
        (lambda: Swaption(CDS, 0.02, "call"), "side must be one of"),
        (lambda: Swaption(CDS, 0.02, knock_out="no"), "knock_out must be True or False"),
        (lambda: Swaption(CDS, 0.02).price(JUMPS, FLAT), "discount must be"),
        (lambda: Swaption(CDS, 0.02).price(FLAT, FLAT), "must be a default intensity"),
        (lambda: Swaption(CDS, 0.02).price(FLAT, Ssrd(FLAT, JUMPS)), "model must be a Shifted"),
        (lambda: Swaption(CDS, 0.02).black_price(FLAT, JUMPS, -1), "vol must be"),
        (
            lambda: BermudanSwaption(CDS, 0.02, exercise=[1, 5]),
            "exercise must be from 1 and before 5",
        ),
        (lambda: BermudanSwaption(CDS, 0.02, exercise=[]), "exercise must be a non-empty"),
        (lambda: cdslib.GaussianMapping(Ssrd(FLAT, JUMPS)), "GaussianMapping cannot take"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_very_high_volatility_is_recovered():
    protection, annuity = CDS.legs(Independent(FLAT, SHIFTED))
    # At the money and a year from expiry, Black's formula is protection × (2 N(vol / 2) - 1).
    price = protection * (2 * stats.norm.cdf(2.5) - 1)
    assert Swaption(CDS, protection / annuity).implied_vol(FLAT, SHIFTED, price) == pytest.approx(5)


def test_a_receiver_gains_nothing_from_a_default_before_expiry():
    alive, knocked_out = (Swaption(CDS, 0.04, "receiver", knock_out=k) for k in (False, True))
    assert alive.price(FLAT, SHIFTED) == knocked_out.price(FLAT, SHIFTED) > 0


@given(
    st.sampled_from(["running", "postponed", "postponed_full_coupon"]),
    st.floats(0.25, 30),
    st.floats(0, 3),
    st.floats(-18, 1),
    st.floats(-18, 7),
)
def test_the_legs_on_simulated_paths_are_exact_however_far_the_states_spread(
    payoff, life, speed, rate_power, intensity_power
):
    cds = Cds(1 + life, 0.3, start=1, payoff=payoff)
    model = Ssrd(Shifted(Cir(0.03, speed, 0.03, 0.05), SLOPED), replace(JUMPS, speed=speed))
    shares = np.random.default_rng(0).random((2, 100)) ** 6
    x, y = 0.01 + shares * 10 ** np.array([[rate_power], [intensity_power]])
    by_path = FutureLegs(cds, 0.3, model.knots, order=3).given_states(model.rate, model.intensity)
    assert_allclose(uncorrelated_legs(cds, model)(x, y), by_path(x, y), rtol=0, atol=1e-10)
