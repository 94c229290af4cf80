"""One valuer prices claims on every model. It is held against closed forms and the PDE."""

from dataclasses import replace

import numpy as np
import pytest

import cdslib
from cdslib import Cds, Cir, DefaultableClaim, Independent, Pde, Shifted, Ssrd, simulate_claims

D = cdslib.DiscountCurve.from_zero_rates([1, 3], [0.02, 0.04])
CURVE = cdslib.SurvivalCurve([1, 3], [0.06, 0.12])
X, Y = Cir(0.04, 0.3, 0.04, 0.15), Cir(0.03, 0.4, 0.05, 0.25)
JUMPS = replace(Y, mean=0.03, jump_rate=0.4, jump_mean=0.05)
CORRELATED = Ssrd(Shifted(X, D), Shifted(Y, CURVE), rho=0.8)
CLOSED_FORMS = {
    "curves": Independent(D, CURVE),
    "jumps": Independent(D, Shifted(JUMPS, CURVE)),
    "time-dependent": Independent(
        D, cdslib.TimeDependentCir(0.03, 0.4, lambda t: 0.05 + 0.02 * t, 0.2)
    ),
    "uncorrelated": Ssrd(Shifted(X, D), Shifted(JUMPS, CURVE)),
    "shared factors": cdslib.MultifactorCir([X, JUMPS], [1, 0.5], [0.7, 1]),
}
CLAIMS = [
    DefaultableClaim.bond(3, 0.06),
    DefaultableClaim(2.3, dividend=1.0),
    Cds(3, start=0.5).as_claim(0.05),
]
RUN = {"paths": 16_000, "seed": 1, "step": 1 / 12}
STEP_BIAS = 2e-5  # second order: the square of the step, times a hazard's slope over twelve


def assert_agrees(estimate, expected, bias=STEP_BIAS):
    assert (np.abs(estimate.value - expected) < 4 * estimate.error + bias).all(), estimate


@pytest.mark.parametrize("defaults", ["branching", "direct", "grid"])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_claims_match_the_closed_forms(name, defaults):
    model = CLOSED_FORMS[name]
    estimate = simulate_claims(model, CLAIMS, defaults=defaults, **RUN)
    assert_agrees(estimate, [claim.price(model) for claim in CLAIMS])


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_future_bonds_are_worth_todays(name):
    model = CLOSED_FORMS[name]
    risky = DefaultableClaim(1.5, final=lambda state: state.risky_bond(6))
    assert_agrees(risky.simulate_price(model, **RUN), model.risky_bond(6))
    treasury = DefaultableClaim(1.5, final=lambda s: s.bond(6), at_default=lambda s, _: s.bond(6))
    assert_agrees(treasury.simulate_price(model, **RUN), model.bond(6))


def test_correlated_claims_match_the_pde():
    claims = [
        *CLAIMS,
        DefaultableClaim(3, final=lambda state: 100 * state.rate * state.intensity),
        DefaultableClaim(3, dividend=lambda state: state.rate),
        DefaultableClaim(1, final=lambda state: np.maximum(state.bond(5) - 0.8, 0)),
    ]
    estimate = simulate_claims(CORRELATED, claims, **RUN)
    assert_agrees(estimate, [claim.price(Pde(CORRELATED, points=64, steps=24)) for claim in claims])
    ignored = claims[3].price(Pde(replace(CORRELATED, rho=0), points=32, steps=12))
    assert abs(estimate.value[3] - ignored) > 10 * estimate.error[3]


def test_jumps_and_correlation_together_match_the_tuned_estimator():
    model, cds = replace(CORRELATED, intensity=Shifted(JUMPS, CURVE)), Cds(3)
    tuned = cds.simulate_par_spread(model, **RUN)
    general = cds.simulate_par_spread(model, estimator="branching", **RUN | {"paths": 200_000})
    assert_agrees(general, tuned.value, 4 * tuned.error)
    assert abs(general.value - cds.par_spread(replace(model, rho=0))) > 4 * general.error


def test_the_state_is_that_of_the_period_ahead():
    claim = DefaultableClaim(1, final=lambda state: state.intensity)
    model = CLOSED_FORMS["curves"]
    assert claim.simulate_price(model, paths=2).value == pytest.approx(0.12 * model.risky_bond(1))


def test_a_bond_with_no_closed_form_is_refused():
    claim = DefaultableClaim(1, final=lambda state: state.risky_bond(5))
    with pytest.raises(ValueError, match="use rho=0, or a MultifactorCir"):
        claim.simulate_price(CORRELATED, paths=2)


def test_an_exploding_volatility_is_reported_as_that():
    def model(vols):
        return cdslib.Hjm(D, CURVE, lambda t, T, f, h: [0.0], vols)

    run = {"paths": 500, "seed": 1, "step": 0.25}
    with pytest.raises(ValueError, match=r"explode by t = .*np.minimum"):
        Cds(10).simulate_par_spread(model(lambda t, T, f, h: [1.5 * h]), **run)
    capped = model(lambda t, T, f, h: [0.3 * np.minimum(h, 1)])
    assert_agrees(
        Cds(10).simulate_par_spread(capped, **run), Cds(10).par_spread(Independent(D, CURVE))
    )


def test_other_claims_dates_do_not_add_to_the_times_at_which_a_claim_is_read():
    def readings(others):
        times = []
        claim = DefaultableClaim(3, dividend=lambda state: times.append(state.time) or state.rate)
        bonds = [DefaultableClaim.bond(t, 0.05) for t in np.linspace(1.013, 3, others)]
        estimate = simulate_claims(CLOSED_FORMS["curves"], [claim, *bonds], paths=2)
        count, floater = len(times), claim.price(Pde(Ssrd(D, CURVE)))
        assert_agrees(estimate, [floater, *(bond.price(CLOSED_FORMS["curves"]) for bond in bonds)])
        return count

    assert readings(200) < 2.5 * readings(1)
