"""Every public object pickles, copies, and shows itself briefly."""

import copy
import dataclasses
import inspect
import pickle

import numpy as np
import pytest

import cdslib
from cdslib import Cds, Cir, DefaultableClaim, market
from cdslib.report import data_file

D = cdslib.DiscountCurve.from_zero_rates(np.arange(1, 31), np.linspace(0.02, 0.03, 30))
MANY = cdslib.bootstrap([1, 5], [[0.01, 0.02]] * 500, D, names=map("N{}".format, range(500)))
CURVE, CIR, FACTOR = MANY[0], Cir(0.01, 0.3, 0.01, 0.05), cdslib.GaussianFactor(0.1, 0.01)
BLOCKS = cdslib.Independent(D, CURVE)
SSRD = cdslib.Ssrd(cdslib.Shifted(CIR, D), cdslib.Shifted(CIR, CURVE), 0.5)
GAUSSIAN = cdslib.Gaussian(D, CURVE, FACTOR, FACTOR, 0.5)
PDE = cdslib.Pde(SSRD, points=16, steps=4)
FORWARD, TRADE = Cds(5, start=1), market.StandardCds("2024-06-14", "5Y", 0.01)
RUN = {"paths": 10, "seed": 1, "step": 0.5}


def bond_vols(t, T):
    return [0.01 * (t - T)]


def spread(blocks):
    return Cds(2).par_spread(blocks)


def simulated(model):
    return Cds(2).simulate_par_spread(model, **RUN).value


@pytest.fixture(scope="module")
def objects():
    """Each object, and a function of it that a copy must reproduce."""
    multifactor = cdslib.MultifactorGaussian(D, CURVE, bond_vols, bond_vols)
    fit = cdslib.calibrate([1, 5], [0.01, 0.02], D, fixed={"vol": 0.05})
    failure = cdslib.BootstrapFailure(0, "A", 1.0, 5.0, 0.01, 0.02)
    quotes = cdslib.read_quotes(data_file("quotes", "zhou", ".csv"))
    rates = cdslib.Rates(("1Y", "5Y"), (0.03, 0.04), ("ois", "ois"))
    return [
        (D, lambda o: o.factor(3)),
        (rates.curve("2024-06-14"), lambda o: TRADE.risks(o, 0.02)),
        (CURVE, lambda o: o.survival(3)),
        (MANY, lambda o: o["N7"].survival(3)),
        (MANY.origin, lambda o: o.recovery),
        (CIR, lambda o: o.survival(3)),
        (FACTOR, lambda o: o.deviation(3)),
        (SSRD.intensity, lambda o: o.shift(3)),
        (cdslib.TimeDependentCir(0.01, 0.3, np.sqrt, 0.1), lambda o: o.survival(1)),
        (cdslib.MultifactorCir([CIR, CIR], [1, 0], [1, 1]), spread),
        *((blocks, spread) for blocks in (BLOCKS, GAUSSIAN, multifactor, PDE)),
        (cdslib.GaussianMapping(SSRD), spread),
        (cdslib.Tree(GAUSSIAN, steps=4, horizon=2), spread),
        *((model, simulated) for model in (SSRD, GAUSSIAN.hjm(), multifactor.hjm())),
        (FORWARD, lambda o: o.par_spread(BLOCKS)),
        (market.StandardSwaption(TRADE, "2024-09-20", 0.02), lambda o: o.price(D, CIR)),
        (TRADE.curve_risks(D, CIR, ["1Y", "5Y"]), lambda o: o.cs01),
        (FORWARD.as_claim(0.01), lambda o: o.price(BLOCKS)),
        (DefaultableClaim.bond(30, 0.05, call={1.1: 1}, put={2: 0.9}), lambda o: o.price(PDE)),
        (cdslib.Cmds(1, 5), lambda o: o.coupons(BLOCKS, 0.4)),
        (cdslib.Swaption(FORWARD, 0.02), lambda o: o.price(D, SSRD.intensity)),
        (cdslib.BermudanSwaption(FORWARD, 0.02), lambda o: o.dates),
        (TRADE, lambda o: o.upfront(D, 0.02)),
        (TRADE.risks(D, 0.02), tuple),
        (fit, lambda o: o.model.survival(3)),
        *((o, str) for o in (failure, cdslib.BootstrapError((failure,)))),
        (cdslib.CalibrationError(fit), str),
        (cdslib.MarketState(1.0), lambda o: o.time),
        (cdslib.Simulation(**RUN), lambda o: o.seed),
        (cdslib.simulate_survival(CIR, 1, **RUN), lambda o: o.value),
        (cdslib.simulate_paths(CIR, np.arange(9), **RUN), lambda o: o.state),
        (cdslib.simulate_curves(GAUSSIAN, 1, 9, **RUN), lambda o: o.spreads),
        (quotes, lambda o: o.table["spread"].to_numpy()),
        (quotes.bootstrap(D), lambda o: o.table["hazard"].to_numpy()),
        (rates, lambda o: o.rates),
    ]


def replaced(thing):
    return dataclasses.replace(thing) if dataclasses.is_dataclass(thing) else thing


def test_every_public_class_is_tried(objects):
    public = {getattr(module, name) for module in (cdslib, market) for name in module.__all__}
    classes = {c for c in public if inspect.isclass(c) and not issubclass(c, Warning)}
    assert classes - {type(thing) for thing, _ in objects} == {cdslib.BuildingBlocks}


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda o: pickle.loads(pickle.dumps(o)), replaced]
)
def test_a_copy_gives_the_same_results(objects, clone):
    for thing, use in objects:
        expected = use(thing)  # first, so that what the object caches is copied too
        np.testing.assert_equal(use(clone(thing)), expected, repr(thing))


def test_a_copy_is_as_frozen_as_its_original():
    with pytest.raises(ValueError, match="read-only"):
        copy.deepcopy(CURVE).hazards[0] = 1
    with pytest.raises(TypeError):
        copy.deepcopy(DefaultableClaim.bond(1)).coupons[1.0] = 1


def test_every_repr_is_short(objects):
    for thing, _ in objects:
        text = repr(thing)
        assert len(text) < 400, text
        assert "\n" not in text
        assert " at 0x" not in text


def test_a_repr_says_what_matters():
    assert repr(cdslib.DiscountCurve.flat(0.03)) == "<DiscountCurve: flat forward rate of 3%>"
    assert "500 names ('N0', 'N1', 'N2', 'N3' and 496 more), 2 pillars to 5y" in repr(MANY)
    assert repr(SSRD).endswith("rho=0.5)")
    assert "Cir(initial=0.01, speed=0.3, mean=0.01, vol=0.05)" in repr(SSRD)
