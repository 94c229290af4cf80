"""At its default settings each method is within 1% of a closed form, or names one that is."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import cdslib
from cdslib import (
    BermudanSwaption,
    Cds,
    Cir,
    DefaultableClaim,
    Gaussian,
    GaussianFactor,
    Independent,
    Pde,
    Ssrd,
    Swaption,
    TimeDependentCir,
    Tree,
)

from . import oracles
from .oracles import CURVE, DISCOUNT

pytestmark = pytest.mark.slow

BP = 1e-4
FACTOR = GaussianFactor(0.1, 0.01)
TWINS, STILL = Gaussian(DISCOUNT, CURVE, FACTOR, FACTOR), Independent(DISCOUNT, CURVE)
CASES = [("gaussian", payoff) for payoff in oracles.GAUSSIAN_PAYOFFS]
CASES += [("square_root", payoff) for payoff in oracles.SQUARE_ROOT_PAYOFFS]


def within_one_percent(right):
    """Or a hundredth of a basis point, for an option that is worth next to nothing."""
    return pytest.approx(right, rel=0.01, abs=0.01 * BP)


def draw(family, payoff, seed):
    return getattr(oracles, f"{family}_case")(payoff, seed)


def assert_simulated(case):
    run = {"paths": 20_000, "antithetic": True, "seed": 1, "horizon": case.horizon}
    estimate = case.claim.simulate_price(case.model, **run)
    assert abs(estimate.value - case.right) < 0.01 * case.right + 4 * estimate.error


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("family", "payoff"), CASES)
def test_the_pde_over_the_whole_range(family, payoff, seed):
    case = draw(family, payoff, seed)
    try:
        price = case.claim.price(Pde(case.model))
    except ValueError as error:
        if "far past the Feller condition" not in str(error):
            raise
        assert_simulated(case)
    else:
        assert price - case.base == within_one_percent(case.right)


@pytest.mark.parametrize("payoff", oracles.GAUSSIAN_PAYOFFS)
def test_the_tree_over_the_whole_range(payoff):
    priced = 0
    for case in (oracles.gaussian_case(payoff, seed) for seed in range(4)):
        try:
            price = case.claim.price(Tree(case.model))
        except ValueError as error:
            if "price on Pde(model)" not in str(error):
                raise
        else:
            assert price - case.base == within_one_percent(case.right)
            priced += 1
    assert priced


@pytest.mark.parametrize(
    ("family", "payoff"), [c for c in CASES if c[1] not in ("call", "put") and "swap" not in c[1]]
)
def test_simulation_up_to_two_years(family, payoff):
    cases = [draw(family, payoff, seed) for seed in range(6)]
    for case in [case for case in cases if case.claim.maturity <= 2][:3]:
        assert_simulated(case)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("jumps", [False, True])
def test_a_bermudan_with_one_date_over_the_whole_range(jumps, seed):
    european, p = oracles.swaption(np.random.default_rng([seed, jumps]), jumps)
    cds, strike, side = european.cds, european.strike, european.side
    bermudan = BermudanSwaption(cds, strike, side, exercise=[cds.start])
    assert bermudan.price(DISCOUNT, p) == within_one_percent(european.price(DISCOUNT, p))


@pytest.mark.parametrize(
    ("model", "strike", "right"),
    [
        (replace(TWINS, rho=-0.9), np.exp(-0.2), 43.61),
        (replace(TWINS, rho=-0.99), np.exp(-0.2), 13.79),
        (replace(TWINS, rho=-1), np.exp(-0.2), 0),
        (Ssrd(*[Cir(0.03, 0.1, 0.03, 0.06)] * 2, -0.9), 0.787, 47.51),  # from a simulation
    ],
)
def test_a_call_on_a_bond_when_the_factors_all_but_cancel(model, strike, right):
    plain = DefaultableClaim(5, final=1)
    call = plain.price(Pde(model)) - replace(plain, call={1: strike}).price(Pde(model))
    assert call == within_one_percent(right * BP)


def test_the_tree_hands_that_call_on():
    with pytest.raises(ValueError, match=r"price on Pde\(model\)"):
        DefaultableClaim(5, final=1, call={1: np.exp(-0.2)}).price(Tree(replace(TWINS, rho=-0.99)))


@pytest.mark.parametrize("seed", range(60))
def test_a_call_when_square_root_factors_all_but_cancel(seed):
    case = oracles.opposed_case(seed)
    try:
        price = case.claim.price(Pde(case.model))
    except ValueError as error:
        if case.model.rho > -0.95 or "raise points and steps" not in str(error):
            raise
    else:
        assert abs(price - case.base - case.right) < 0.01 * abs(case.right) + 1e-6 * case.base


def test_most_such_calls_settle_at_minus_097_and_the_rest_with_more_points_and_steps():
    cases = [case for case in map(oracles.opposed_case, range(60)) if case.model.rho == -0.97]
    refused = 0
    for case in cases:
        try:
            case.claim.price(Pde(case.model))
        except ValueError:
            price = case.claim.price(Pde(case.model, points=72, steps=192))
            assert price - case.base == within_one_percent(case.right)
            refused += 1
    assert refused < len(cases) / 3


@pytest.mark.parametrize(
    "factor",
    [Cir(0.01, 0.1, 0.005, 0.3), Cir(0.05, 12, 0.02, 0.05)],
    ids=["piles at zero", "reverts fast"],
)
def test_a_coarse_grid_is_stable_at_a_correlation_of_minus_one(factor):
    model, bond = Ssrd(factor, factor, -1), DefaultableClaim(10, final=1)
    coarse = bond.price(Pde(model, points=24, steps=24))
    assert coarse == pytest.approx(Pde(model, horizon=10).risky_bond(10), rel=0.002)


@pytest.mark.parametrize(("side", "right", "sign"), [("payer", "put", 1), ("receiver", "call", -1)])
def test_a_swaption_on_a_quiet_factor_with_rare_jumps(side, right, sign):
    p, cds = Cir(0.017, 0.42, 0.0088, 0.0024, 0.03, 0.008), Cds(4.25, start=0.25)
    for strike in cds.par_spread(Ssrd(DISCOUNT, p)) * np.array([0.99, 1, 1.005]):
        claim = replace(cds.as_claim(strike), **{right: {0.25: 0}})
        exact = Swaption(cds, strike, side).price(DISCOUNT, p)
        assert sign * claim.price(Pde(Ssrd(DISCOUNT, p))) == within_one_percent(exact)


@pytest.mark.parametrize("method", [Tree, Pde])
def test_a_dividend_has_the_grids_shape_even_when_it_reads_nothing(method):
    claim = DefaultableClaim(
        1, dividend=lambda s: s.rate if s.time < 0.3 else np.full(*s.shape, 0.03)
    )
    assert claim.price(method(TWINS)) == pytest.approx(0.6 * -np.expm1(-0.05), rel=1e-3)


def test_correlation_with_a_still_factor_leaves_a_claim_as_it_is():
    factors = Cir(0.015, 0.69, 0.018, 0.2), Cir(0.015, 0.12, 0.024, 0)
    bond = DefaultableClaim.bond(5, 0.0287, call={2.5: 1.003}, put={2.5: 0.997})
    assert bond.price(Pde(Ssrd(*factors, -0.7))) == bond.price(Pde(Ssrd(*factors)))


@pytest.mark.parametrize("vol", [0.008, 0.001, 0.0001, 1e-9, 1e-20, 0])
def test_a_receiver_on_a_quiet_factor(vol):
    p, cds = Cir(0.015, 0.4, 0.03, vol), Cds(5, start=1)
    exact = Swaption(cds, 0.0148, "receiver").price(DISCOUNT, p)
    claim = replace(cds.as_claim(0.0148), call={1: 0.0})
    assert -claim.price(Pde(Ssrd(DISCOUNT, p))) == within_one_percent(exact)


def test_a_one_week_bermudan_with_large_jumps():
    option = BermudanSwaption(Cds(5, start=1 / 52), 0.0094, "receiver", exercise=[1 / 52])
    price = option.price(DISCOUNT, Cir(0.003, 0.05, 0.005, 0.03, 0.02, 1.0))
    assert price == pytest.approx(2.644 * BP, rel=0.002)


@pytest.mark.parametrize("maturity", [0.25, 1])
@pytest.mark.parametrize("is_digital", [False, True])
def test_a_dividend_that_is_struck_at_todays_rate(maturity, is_digital):
    def mean(t):
        return 0.5 if is_digital else FACTOR.deviation(t) * stats.norm.pdf(0)

    def dividend(state):
        return 1.0 * (state.rate > 0.03 + 1e-9) if is_digital else np.maximum(state.rate - 0.03, 0)

    right = integrate.quad(lambda t: np.exp(-0.05 * t) * mean(t), 0, maturity)[0]
    claim = DefaultableClaim(maturity, dividend=dividend)
    for method in Tree(TWINS), Pde(TWINS):
        assert claim.price(method) == pytest.approx(right, rel=0.005)
    estimate = claim.simulate_price(TWINS, seed=1, antithetic=True)
    assert abs(estimate.value - right) < 0.005 * right + 2 * estimate.error


def test_a_simulated_short_rate_is_that_of_the_instant():
    """A period's average would have 4% too little volatility, and 2 bp too high a mean."""
    rising = cdslib.DiscountCurve.from_zero_rates([1, 3], [0.01, 0.04])
    model = Gaussian(rising, CURVE, GaussianFactor(2, 0.02), FACTOR)
    forward = rising.forward(2)
    claim = DefaultableClaim(2, final=lambda state: np.maximum(state.rate - forward, 0))
    right = model.risky_bond(2) * model.rate.deviation(2) * stats.norm.pdf(0)
    estimate = claim.simulate_price(model.hjm(), seed=1, antithetic=True)
    assert abs(estimate.value - right) < 0.005 * right + 2 * estimate.error


@pytest.mark.parametrize("reads_the_state", [False, True])
@pytest.mark.parametrize("law", [stats.beta(2, 3), stats.beta(0.2, 0.3), stats.uniform(0.1, 0.6)])
@pytest.mark.parametrize(("low", "high"), [(0, 0.3), (0.35, 0.45), (0.65, 1)])
def test_options_on_a_random_recovery(law, low, high, reads_the_state):
    def price(payoff):
        def at_default(state, recovery):
            return payoff(recovery) + (0 * state.time if reads_the_state else 0)

        claim = DefaultableClaim(5, at_default=at_default, recovery=law)
        return claim.price(STILL) / (0.4 * -np.expm1(-0.25))

    band = law.cdf(high) - law.cdf(low)
    assert price(lambda r: 1.0 * (low <= r <= high)) == pytest.approx(band, rel=0.002)
    floor = integrate.quad(law.sf, low, 1, points=[0.7])[0]
    assert price(lambda r: max(r - low, 0)) == pytest.approx(floor, rel=0.002)


@pytest.mark.parametrize(("start", "days"), [(1.3, 7), (0.011, 1.5), (4.2, 30)])
def test_a_brief_change_in_a_parameter_is_found(start, days):
    """Only the mean changes, so log survival moves by the integral of speed × change × duration."""
    end, steady = start + days / 365, Cir(0.02, 1, 0.02, 0.1)
    moved = integrate.quad(lambda t: steady.coefficients(5 - t)[1], start, end)[0]
    model = TimeDependentCir(0.02, 1.0, lambda t: 0.02 + (start < t < end), 0.1)
    right = steady.survival(5) * np.exp(-moved)
    assert model.survival(5) == pytest.approx(right, rel=1e-9)
    estimate = cdslib.simulate_survival(model, 5, paths=20_000, seed=1)
    assert abs(estimate.value - right) < 4 * estimate.error


@pytest.mark.parametrize(
    "call",
    [
        lambda: Pde(TWINS, points=20_000),
        lambda: Pde(TWINS, steps=10**7),
        lambda: Tree(TWINS, steps=10**7),
        lambda: Tree(TWINS, steps=10_000).bond(5),
        lambda: BermudanSwaption(Cds(5, start=1), 0.01).price(DISCOUNT, CURVE, points=50_000),
        lambda: cdslib.Cmds(5, 5).model_coupons(DISCOUNT, CURVE, points=50_000),
        lambda: DefaultableClaim(5, final=1).simulate_price(TWINS, step=1e-5),
        lambda: cdslib.simulate_paths(CURVE, [1], paths=10**9),
        lambda: cdslib.simulate_curves(TWINS, [1], 5, paths=10**7),
        lambda: cdslib.simulate_default_times(CURVE, 5, paths=10**9),
        lambda: cdslib.bootstrap(np.geomspace(1, 30, 500), np.full(500, 0.01), DISCOUNT),
    ],
)
def test_a_size_that_would_not_fit_in_memory_is_refused(call):
    with pytest.raises(ValueError, match="past the limit of"):
        call()


@pytest.mark.parametrize("end", [1 / 52, 1 / 12])
@pytest.mark.parametrize("is_digital", [False, True])
def test_a_dividend_that_is_paid_only_at_the_start_of_a_long_claim(end, is_digital):
    def mean(t):
        z = -0.0005 / FACTOR.deviation(t)
        tail = stats.norm.cdf(z)
        return tail if is_digital else FACTOR.deviation(t) * (z * tail + stats.norm.pdf(z))

    def dividend(state):
        excess = np.maximum(state.rate - 0.0305, 0)
        return (state.time < end) * (np.sign(excess) if is_digital else excess)

    right = integrate.quad(lambda t: np.exp(-0.05 * t) * mean(t), 0, end)[0]
    claim = DefaultableClaim(1, coupons={end: 0}, dividend=dividend)
    for method in Tree(TWINS), Pde(TWINS):
        assert claim.price(method) == pytest.approx(right, rel=0.005)
    estimate = claim.simulate_price(TWINS, paths=20_000, seed=1, antithetic=True)
    assert abs(estimate.value - right) < 0.005 * right + 3 * estimate.error


@pytest.mark.parametrize(
    ("p", "expiry", "level"),
    [
        (Cir(0.01, 0.3, 0.02, 0.3), 1, 0.0005),
        (Cir(0.005, 0.3, 0.02, 0.3), 0.25, 0.0008),
        (Cir(0, 0.3, 0.02, 0.15), 1 / 52, 0.0005),
    ],
)
def test_a_simulated_digital_near_zero(p, expiry, level):
    right = DISCOUNT.factor(expiry) * p.survival(expiry) * oracles.forward_law(p, expiry).sf(level)
    claim = DefaultableClaim(expiry, final=lambda state: 1.0 * (state.intensity > level))
    estimate = claim.simulate_price(Ssrd(DISCOUNT, p), paths=400_000, seed=1)
    assert abs(estimate.value - right) < 0.005 * right + 3 * estimate.error


@pytest.mark.parametrize("method", [Tree, Pde])
def test_a_right_to_cancel_payments_that_net_to_nothing_is_priced_and_not_refused(method):
    swap = DefaultableClaim(2, dividend=lambda s: -0.6 * s.intensity, at_default=0.6, put={1: 0})
    model = Gaussian(DISCOUNT, CURVE, GaussianFactor(0.1, 0.01), GaussianFactor(0.2, 0.005), 0.5)
    assert swap.price(method(model)) == pytest.approx(0, abs=0.01 * BP)


def test_call_dates_that_nearly_meet_make_a_wide_tree_and_the_same_price():
    one_factor = replace(TWINS, intensity=GaussianFactor(0, 0))
    once, twice = (
        DefaultableClaim.bond(5, 0.045, call=dict.fromkeys(dates, 1))
        for dates in ([1], [1, 1 + 1e-6])
    )
    assert twice.price(Tree(one_factor)) == pytest.approx(once.price(Pde(one_factor)), abs=BP)


@pytest.mark.parametrize("level", [0.0001, 0.002])
def test_a_dividend_that_jumps_near_zero_is_simulated_exactly_or_handed_on(level):
    p, x = Cir(0.005, 0.3, 0.02, 0.4), Cir(0.03, 0.3, 0.03, 0.05)
    claim = DefaultableClaim(1, dividend=lambda state: 1.0 * (state.intensity > level))
    right = integrate.quad(
        lambda t: x.survival(t) * p.survival(t) * oracles.forward_law(p, t).sf(level), 0, 1
    )[0]
    estimate = claim.simulate_price(Ssrd(x, p), seed=1)
    assert abs(estimate.value - right) < 0.005 * right + 2 * estimate.error
    assert claim.price(Pde(Ssrd(x, p))) == within_one_percent(right)

    correlated = Ssrd(x, p, 0.5)
    with pytest.raises(ValueError, match=r"price on Pde\(model\)"):
        claim.simulate_price(correlated)
    floor = replace(claim, dividend=lambda state: np.maximum(state.intensity - level, 0))
    estimate, right = floor.simulate_price(correlated, seed=1), floor.price(Pde(correlated))
    assert abs(estimate.value - right) < 0.005 * right + 3 * estimate.error


def test_correlation_with_a_factor_that_barely_moves_leaves_an_option_as_it_is():
    option, y = Swaption(Cds(5, start=1), 0.012), Cir(0.02, 0.3, 0.02, 0.1)
    estimate = option.simulate_price(Ssrd(Cir(0.03, 0.3, 0.03, 1e-12), y, 0.5), seed=1)
    assert abs(estimate.value - option.price(DISCOUNT, y)) < 4 * estimate.error
