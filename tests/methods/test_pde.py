from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cdslib import (
    Cds,
    Cir,
    DefaultableClaim,
    DiscountCurve,
    Gaussian,
    GaussianFactor,
    Pde,
    Shifted,
    Ssrd,
    SurvivalCurve,
    Swaption,
    simulate_risky_bond,
)
from cdslib.contracts._claim_flows import ClaimFlows
from cdslib.methods.adi import Adi
from cdslib.methods.grids import FactorGrid
from cdslib.methods.induction import Payments
from cdslib.methods.stencils import differences, differences_in_square, widest_differences
from cdslib.report import load_parameters

BP = 1e-4
PREMIA = load_parameters("premia")
DISCOUNT = DiscountCurve.from_factors(**PREMIA["discount"])
CURVE = SurvivalCurve(**PREMIA["hazard"], interpolation="linear")
SETS = {name: [Cir(**both[k]) for k in "xy"] for name, both in PREMIA["sets"].items()}
SETS["No Feller"] = [Cir(0.02, 0.2, 0.02, 0.15), Cir(0.01, 0.3, 0.02, 0.3)]
WILD = Cir(0.006, 0.1, 0.003, 0.35)


def model(name, rho):
    x, y = SETS[name]
    return Ssrd(Shifted(x, DISCOUNT), Shifted(y, CURVE), rho)


@pytest.mark.parametrize("name", SETS)
def test_zero_correlation_gives_the_closed_form(name):
    cds = Cds([0.5, 5, 10])
    assert_allclose(
        cds.par_spread(Pde(model(name, 0))), cds.par_spread(model(name, 0)), atol=0.002 * BP
    )


def test_perfectly_correlated_twins_have_a_closed_form():
    x, doubled = Cir(0.05, 0.15, 0.04, 0.1), Cir(0.1, 0.15, 0.08, 0.1 * np.sqrt(2))
    pde, t = Pde(Ssrd(x, x, 1), horizon=7.3), np.array([0, 0.01, 1, 7.3])
    assert_allclose(pde.risky_bond(t), doubled.survival(t), atol=2e-5)
    assert_allclose(pde.default_density(t), doubled.survival(t) * doubled.hazard(t) / 2, atol=2e-6)


@pytest.mark.parametrize(
    ("name", "rho"),
    [("Default", -1), ("Default", 0.5), ("Second", 1), ("No Feller", -0.7), ("No Feller", 0.8)],
)
def test_pde_and_simulation_agree(name, rho):
    pde, options = Pde(model(name, rho), horizon=5), {"paths": 30_000, "seed": 1}
    spread = Cds(5).simulate_par_spread(pde.model, **options)
    assert abs(spread.value - Cds(5).par_spread(pde)) < 4 * spread.error + 0.01 * BP
    bond = simulate_risky_bond(pde.model, 5, **options)
    assert abs(bond.value - pde.risky_bond(5)) < 4 * bond.error + 0.05 * BP


@pytest.mark.parametrize("name", ["Default", "No Feller"])
def test_default_settings_are_within_a_hundredth_of_a_basis_point(name):
    default = Cds(5).par_spread(Pde(model(name, -1)))
    finer = Cds(5).par_spread(Pde(model(name, -1), points=80, steps=96, horizon=5))
    assert abs(default - finer) < 0.005 * BP  # at first order or better, half the error or more


def test_the_error_is_of_second_order_in_the_step_and_of_sixth_in_the_gap():
    def error(points, steps):
        pde = Pde(Ssrd(x, x, 1), points=points, steps=steps, horizon=8)
        return pde.risky_bond(8) - Cir(0.1, 0.15, 0.08, 0.1 * np.sqrt(2)).survival(8)

    x = Cir(0.05, 0.15, 0.04, 0.1)
    assert error(48, 20) / error(48, 40) == pytest.approx(4, rel=0.15)
    in_space = [error(points, 32) - error(97, 32) for points in (17, 33)]
    assert np.log2(in_space[0] / in_space[1]) > 5


def test_the_default_estimator_meets_its_targets():
    estimate = Cds(5).simulate_par_spread(model("Default", 0.5), paths=100_000, seed=1)
    assert estimate.error < 0.05 * BP
    # The bias is below 0.05 bp even if the noise happens to hide two standard errors of it.
    bias = estimate.value - Cds(5).par_spread(Pde(model("Default", 0.5), horizon=5))
    assert abs(bias) + 2 * estimate.error < 0.05 * BP


@pytest.mark.parametrize("short", [0, 1])
def test_the_solver_takes_any_drifts_and_volatilities(short):
    # x is a Brownian motion whose drift is y: ∫(x + y) is normal, with a known mean and variance.
    nodes = np.linspace(-0.3, 0.3, 61)
    (slope, curvature), level = differences(nodes), np.diag(nodes)
    along = 0.03**2 / 2 * curvature - level, 0.01 * slope + 0.02**2 / 2 * curvature - level
    solver, u = Adi(along, (slope, level - 0.6 * 0.03 * 0.02 * slope), short), np.ones((61, 61))
    for _ in range(100):
        u = solver.step(u, 0.02)
    s = np.polynomial.Polynomial([0, 1])
    on_x, on_y = 0.03 * s, 0.02 * (s + s**2 / 2)
    variance = (on_x**2 + on_y**2 - 1.2 * on_x * on_y).integ()(2)
    assert u[30, 30] == pytest.approx(np.exp(-0.01 * (2 + 8 / 6) + variance / 2), abs=5e-6)


def test_deterministic_factors():
    plain = Ssrd(DISCOUNT, CURVE, 0.5)
    assert Cds(5).par_spread(Pde(plain, points=8, steps=2)) == pytest.approx(
        Cds(5).par_spread(Ssrd(DISCOUNT, CURVE))
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Pde(CURVE), "model must be"),
        (lambda: Pde(model("Default", 0), points=3), "points must be a whole number, 8 or more"),
        (lambda: Pde(model("Default", 0), horizon=2).risky_bond(3), "raise Pde's horizon"),
        (lambda: Pde(Ssrd(WILD, WILD, 0.95)).risky_bond(1), "no grid converges.*simulate_claims"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_differences_are_exact_on_a_parabola_inside_and_on_a_line_at_both_edges():
    nodes = np.array([0.0, 0.1, 0.4, 0.9, 1.6])
    slope, curvature = differences(nodes)
    assert_allclose(slope @ nodes, 1)
    assert_allclose((slope @ nodes**2)[1:-1], 2 * nodes[1:-1])
    assert_allclose(curvature @ nodes**2, [0, 2, 2, 2, 0], atol=1e-12)


def test_the_widest_differences_follow_a_wave_of_four_gaps_on_uneven_nodes():
    nodes = np.sinh(np.linspace(-2, 2, 41))
    k = np.pi / 2 / (nodes[21] - nodes[20])
    wave, rate = np.exp(1j * k * nodes - 4 * nodes**2), 1j * k - 8 * nodes
    exact = rate * wave, (rate**2 - 8) * wave
    for widest, sixth, right in zip(
        widest_differences(nodes), differences(nodes), exact, strict=True
    ):
        assert np.abs(widest @ wave - right).max() < np.abs(sixth @ wave - right).max() / 5


def test_a_coarse_grid_that_blows_up_does_not_loosen_the_check_on_the_finer_ones():
    bond = DefaultableClaim.bond(5, 0.04, call={1: 1})
    payments = Payments(ClaimFlows(bond, CURVE.origin))
    for largest in 1e12, 1, 1:
        payments.watch(np.full((payments.rows, 1, 1), largest))
        _, allowance = payments.result(np.ones((payments.rows, 1)))
    assert allowance[-1] == pytest.approx(0.01 * BP)


def test_differences_in_the_square_follow_a_power_of_three_halves_down_to_zero():
    y = np.linspace(0, 1, 12) ** 2
    slope, curvature = differences_in_square(np.sqrt(y))
    assert_allclose((slope @ (y + y**1.5))[:9], (1 + 1.5 * y**0.5)[:9], atol=1e-10)
    assert_allclose((curvature @ y**1.5)[1:9], 0.75 / y[1:9] ** 0.5, rtol=1e-9)


def test_a_gaussian_grid_covers_the_paths_that_discounting_favours():
    # With no mean reversion, the state at T has mean -(vol T)² / 2 under the T-forward measure.
    vol, horizon = 0.03, 30
    gaussian = Gaussian(DISCOUNT, CURVE, GaussianFactor(0, vol), GaussianFactor(0, 0))
    nodes = FactorGrid.of(gaussian, 36, horizon, kinks=True).axes[0].nodes
    assert nodes[0] < -((vol * horizon) ** 2) / 2 - 5 * vol * np.sqrt(horizon)
    assert nodes[-1] > 5 * vol * np.sqrt(horizon)


@pytest.mark.parametrize("jumping", [0, 1], ids=["rate", "intensity"])
def test_jumps_in_either_factor_match_the_closed_form(jumping):
    factors = [Cir(0.02, 0.5, 0.03, 0.1, float(i == jumping), 0.01) for i in range(2)]
    model, cds = Ssrd(*factors), Cds(2)
    assert cds.par_spread(Pde(model)) == pytest.approx(cds.par_spread(model), abs=0.01 * BP)


def test_a_put_under_jumps_matches_the_exact_swaption():
    """The right to walk away from a forward CDS as it starts is a payer swaption."""
    discount, intensity = DiscountCurve.flat(0.03), Cir(0.005, 0.23, 0.013, 0.078, 1.5, 0.0067)
    cds, strike = Cds(3, start=1), 0.013
    claim = replace(cds.as_claim(strike), put={1.0: 0.0})
    exact = Swaption(cds, strike).price(discount, intensity)
    assert claim.price(Pde(Ssrd(discount, intensity))) == pytest.approx(exact, rel=0.001)


def test_blocks_that_two_grids_disagree_on_are_refused_and_a_shorter_horizon_gives_them():
    loose = GaussianFactor(0, 0.08)
    gaussian = Gaussian(DiscountCurve.flat(0.03), SurvivalCurve.flat(0.02), loose, loose, 0.5)
    with pytest.raises(ValueError, match=r"too coarse beyond .* shorten horizon"):
        Pde(gaussian).risky_bond(30)
    assert Pde(gaussian, horizon=5).risky_bond(5) == pytest.approx(gaussian.risky_bond(5), rel=1e-4)
