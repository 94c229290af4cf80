"""`dataclasses.replace` does what the constructor does, on every public object that has one."""

import copy
import dataclasses
import inspect
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cdslib
from cdslib import (
    Cds,
    Cir,
    DefaultableClaim,
    DiscountCurve,
    Origin,
    Shifted,
    Ssrd,
    SurvivalCurve,
    market,
)

pytestmark = pytest.mark.slow

TODAY, NAMES = "2024-06-14", ["A", "B"]
D, DATED = DiscountCurve.flat(0.03), market.rate_curve(TODAY, [1, 5], [0.05, 0.04], "ois")
QUOTES = pd.DataFrame([[0.01, 0.02], [0.03, 0.04]], NAMES, [1, 5])
MANY, STANDARD = (
    cdslib.bootstrap([1, 5], QUOTES, D, [0.2, 0.3]),
    market.isda_bootstrap(TODAY, [1, 5], QUOTES, DATED, [0.2, 0.3]),
)
CURVE, BLOCKS = MANY["A"], cdslib.Independent(D, MANY)
CIR, OTHER_CIR = Cir(0.01, 0.3, 0.01, 0.05), Cir(0.005, 0.2, 0.01, 0.04)
FACTORS = [cdslib.GaussianFactor(0.1, 0.01), cdslib.GaussianFactor(0.3, 0.002)]
GAUSSIANS = [cdslib.Gaussian(D, CURVE, *FACTORS, rho) for rho in (0.5, -0.5)]
SSRDS = [Ssrd(CIR, Shifted(CIR, CURVE), rho) for rho in (0.5, -0.5)]
TRADE = market.StandardCds(TODAY, "5Y", 0.01)
RUN = {"paths": 10, "seed": 1, "step": 1}
BY_NAME = [pd.Series([0.5, 0.1], NAMES[::-1]), pd.Series([0.5, 0.1], NAMES), [0.5, 0.1]]
RECOVERIES = [None, 0.1, *BY_NAME, 40]
STRIKES = [pd.Series([0.02, 0.03], ["low", "high"]), [0.03, 0.02], 0.02, 200]
VOLS = pd.Series([0.5, 0.3], ["high", "low"])
CURVE_PAIR = {"discount": [D, DATED], "curve": [CURVE, STANDARD["A"], MANY]}


def bond_vols(t, T):
    return [0.01 * (t - T)]


def other_bond_vols(t, T):
    return [0.02 * (t - T)]


def spread(blocks):
    return Cds(2).par_spread(blocks)


def on_curve(curve):
    return spread(cdslib.Independent(D, curve))


def by_name(curve):
    return on_curve(curve), curve.names, Cds(2, BY_NAME[0]).par_spread(cdslib.Independent(D, curve))


HAZARDS = {
    "times": [[1, 5], [5, 1], [1, 1], [-1, 2]],
    "hazards": [
        QUOTES.to_numpy(),
        [[0.01, -0.001], [0.02, 0.03]],
        [[0.01, np.nan]] * 2,
        [0.01, 0.02],
    ],
    "interpolation": ["constant", "linear", "cubic"],
    "allow_negative": [False, True],
    "names": [None, NAMES, NAMES[::-1]],
    "origin": [Origin(), MANY.origin, STANDARD.origin],
}
PROCESS = {
    "initial": [0.01, 0.02, -1],
    "speed": [0.3, 0],
    "mean": [0.02, 0.01],
    "vol": [0.1, 0, 40],
}
EUROPEAN = {"strike": STRIKES, "side": ["payer", "receiver"], "knock_out": [True, False, "no"]}

#: For each class, a use of it, and values for its arguments. The first of each go together.
CASES = {
    DiscountCurve: (
        lambda o: (o.factor(3), TRADE.risks(o, 0.02)),
        {
            "times": [DATED.times, [5, 1], [0, 1]],
            "forwards": [DATED.forwards, [0.01, 0.02], [3, 3]],
            "allow_large": [False, True],
            "origin": [DATED.origin, Origin(), None],
        },
    ),
    SurvivalCurve: (by_name, HAZARDS),
    cdslib.BootstrappedCurve: (by_name, HAZARDS | {"failures": [()]}),
    Origin: (repr, {"recovery": [None, [0.1, 0.2], 40], "currency": [None, "usd"]}),
    Cir: (on_curve, PROCESS | {"jump_rate": [0, 1], "jump_mean": [0, 0.01]}),
    cdslib.TimeDependentCir: (lambda o: o.survival(0.5), PROCESS | {"knots": [(), [0.2], [-1]]}),
    cdslib.GaussianFactor: (lambda o: o.deviation(1), {"speed": [0.1, 0], "vol": [0.01, 0, 1]}),
    Shifted: (
        lambda o: (on_curve(o), o.shift(1)),
        {"process": [CIR, OTHER_CIR], "curve": [CURVE, CIR, MANY]},
    ),
    cdslib.Independent: (spread, {"discount": [D, DATED, 0.03], "credit": [MANY, CIR, STANDARD]}),
    Ssrd: (
        lambda o: Cds(2).simulate_par_spread(o, estimator="conditional", **RUN).value,
        {"rate": [D, CIR, CURVE], "intensity": [CURVE, CIR], "rho": [0, 0.5, 2]},
    ),
    cdslib.Gaussian: (
        spread,
        CURVE_PAIR | {"rate": FACTORS, "intensity": FACTORS, "rho": [0, 0.5, 2]},
    ),
    cdslib.MultifactorGaussian: (
        spread,
        CURVE_PAIR
        | {"bond_vols": [bond_vols, None], "risky_bond_vols": [bond_vols, other_bond_vols]},
    ),
    cdslib.Hjm: (
        lambda o: Cds(2).simulate_par_spread(o, **RUN).value,
        CURVE_PAIR | {"rate_vols": [lambda *_: [0.01], None], "spread_vols": [lambda *_: [0.001]]},
    ),
    cdslib.MultifactorCir: (
        spread,
        {
            "factors": [[CIR, OTHER_CIR], [CIR]],
            "rate_weights": [[1, 0], [1]],
            "intensity_weights": [[1, 1], [0, 2]],
        },
    ),
    cdslib.GaussianMapping: (spread, {"model": [*SSRDS, CIR], "allow_out_of_range": [False, True]}),
    cdslib.Pde: (
        spread,
        {"model": SSRDS + GAUSSIANS, "points": [8, 10, 2], "steps": [2, 3], "horizon": [2, 1]},
    ),
    cdslib.Tree: (
        spread,
        {"model": [*GAUSSIANS, CIR], "steps": [2, 3], "horizon": [2, 1], "floor": [False, True]},
    ),
    cdslib.Simulation: (
        lambda o: o.mean(lambda draws: draws.normal()).value,
        {"paths": [10, 11, 0], "seed": [1, 2], "antithetic": [False, True]},
    ),
    Cds: (
        lambda o: (
            o.par_spread(BLOCKS),
            o.value(BLOCKS, pd.Series([0.01, 0.02, 0.03], list("zyx"))),
        ),
        {
            "maturity": [pd.Series([2, 3, 4], list("xyz")), [2, 3, 4], 3, 0.5],
            "recovery": RECOVERIES,
            "start": [0, 1, pd.Series([0, 0.5, 1], list("yxz"))],
            "frequency": [4, 1],
            "payoff": ["running", "postponed"],
        },
    ),
    cdslib.Cmds: (
        lambda o: o.coupons(BLOCKS, 0.3),
        {"maturity": [1, 0.5], "tenor": [1, 2], "recovery": RECOVERIES, "cap": [None, 0.02, 200]},
    ),
    cdslib.Swaption: (
        lambda o: o.black_price(D, CURVE, VOLS),
        {"cds": [Cds(5, start=1), Cds(3, 0.1, start=2), Cds(5)]} | EUROPEAN,
    ),
    cdslib.BermudanSwaption: (
        lambda o: o.price(D, CIR, points=20),
        {
            "cds": [
                Cds(2, start=1),
                Cds(3, start=1),
                Cds(2, start=1, frequency=2),
                Cds(2, start=1.5),
            ],
            "strike": [0.005, [0.004, 0.006]],
            "exercise": [None, [1.5, 1], [2.5]],
        },
    ),
    DefaultableClaim: (
        lambda o: o.price(cdslib.Tree(GAUSSIANS[0], steps=1)),
        {
            "maturity": [2, 3, 0.5],
            "final": [1, 0],
            "coupons": [{1: 0.05}, {}],
            "at_default": [lambda state, recovery: recovery, 0.3],
            "recovery": [None, 0.1, 40],
            "call": [{}, {1: 0.9}, {1: 90}],
        },
    ),
    market.StandardCds: (
        lambda o: (o.value(DATED, STANDARD), o.accrued, o.upfront(DATED, 0.02)),
        {
            "trade_date": [TODAY, "2022-05-10", "2024-06-17"],
            "maturity": ["2029-06-20", ["2027-06-20", "2029-06-20"], [["2025-06-20"] * 3]],
            "coupon": [0.01, [0.01, 0.05], 100],
            "recovery": RECOVERIES,
            "calendar": ["auto", None, "TYO"],
            "holidays": [(), ["2024-06-20"]],
        },
    ),
    market.StandardSwaption: (
        lambda o: o.black_price(DATED, STANDARD["A"], VOLS),
        {"cds": [TRADE, replace(TRADE, maturity="1Y")], "expiry": ["2024-09-20", "2026-01-05"]}
        | EUROPEAN,
    ),
}
#: Only the library makes these. `tests/test_objects.py` replaces them with no change.
RESULTS = {
    *("BootstrapFailure", "Calibration", "CurvePaths", "CurveRisks", "CurveTable", "Estimate"),
    *("MarketState", "Paths", "Quotes", "Rates"),
}


def outcome(use, build):
    """What an object gives, or that it is refused on the way."""
    try:
        return use(build())
    except ValueError:
        return "refused"


def test_every_public_dataclass_has_a_case_and_no_hidden_argument():
    public = {getattr(module, name) for module in (cdslib, market) for name in module.__all__}
    classes = {c for c in public if dataclasses.is_dataclass(c)}
    assert {c.__name__ for c in classes - set(CASES)} == RESULTS
    assert not [name for c in CASES for name in inspect.signature(c).parameters if name[0] == "_"]


@pytest.mark.parametrize("cls", CASES, ids=lambda cls: cls.__name__)
@settings(max_examples=60)
@given(data=st.data())
def test_replace_does_what_the_constructor_does(cls, data):
    use, values = CASES[cls]
    arguments = {name: options[0] for name, options in values.items()}
    thing = cls(**arguments)
    use(thing)  # so that whatever it caches is there to go stale
    # Pillars are sorted and labelled terms aligned, so those change along with what they order.
    together = [{"times", "hazards", "forwards"}, {"maturity", "start"}]
    for name in data.draw(st.lists(st.sampled_from(list(values)), min_size=1, max_size=3)):
        names = next((group for group in together if name in group), {name}) & set(values)
        change = {n: data.draw(st.sampled_from(values[n])) for n in sorted(names)}
        expected = outcome(use, lambda terms=arguments | change: cls(**terms))
        np.testing.assert_equal(outcome(use, lambda o=thing, c=change: replace(o, **c)), expected)
        if not isinstance(expected, str) or expected != "refused":
            thing, arguments = replace(thing, **change), arguments | change
            np.testing.assert_equal(use(replace(thing)), expected)


@pytest.mark.parametrize("clone", [replace, copy.deepcopy, lambda o: pickle.loads(pickle.dumps(o))])
def test_labels_stay_with_their_values(clone):
    cds = clone(Cds(5, BY_NAME[0]))
    halved = replace(cds, recovery=cds.recovery / 2)
    np.testing.assert_equal(halved.par_spread(BLOCKS), Cds(5, [0.05, 0.25]).par_spread(BLOCKS))
    assert type(halved.par_spread(BLOCKS)) is np.ndarray
    with pytest.raises(ValueError, match="read-only"):
        cds.recovery[0] = 0


def test_a_failed_name_stays_failed_until_its_row_is_filled():
    curves = cdslib.bootstrap([1, 5], [[0.01, 0.02], [0.2, 0.01]], D, on_failure="mark")
    doubled = replace(curves, hazards=2 * curves.hazards)
    assert (doubled.ok.tolist(), doubled.failures) == ([True, False], curves.failures)
    assert not replace(curves, hazards=np.nan_to_num(curves.hazards)).failures
    with pytest.raises(ValueError, match="finite"):
        replace(curves, hazards=curves.hazards[::-1])


def test_a_moved_rate_curve_has_the_risks_of_the_quotes_that_it_now_implies():
    higher = market.rate_curve(TODAY, [1, 5], [0.06, 0.055], "ois")
    moved = replace(DATED, forwards=higher.forwards)
    np.testing.assert_allclose(TRADE.risks(moved, 0.02), TRADE.risks(higher, 0.02))
