"""Simulation against its floor, and the best methods against those of the sources."""

import warnings
from functools import partial

import numpy as np
from harness import Row, timings

import cdslib
from cdslib.report import load_parameters
from cdslib.simulation.engine import BLOCK

FACTOR = cdslib.Cir(0.02, 0.5, 0.03, 0.13)


def cir_steps():
    blocks, steps = 8, 250
    generator, count = np.random.Generator(np.random.SFC64(1)), blocks * BLOCK * steps

    def normals():
        for _ in range(blocks * steps):
            generator.standard_normal(BLOCK)

    def run(scheme, threads=1):
        options = {"paths": blocks * BLOCK, "seed": 1, "step": 1 / steps, "scheme": scheme}
        estimate = cdslib.simulate_survival(FACTOR, 1, threads=threads, **options)
        assert abs(estimate.value - FACTOR.survival(1)) < 4 * estimate.error
        return estimate.value

    for scheme in ("quadratic", "explicit", "implicit"):
        assert run(scheme) == run(scheme, 2)
        floor, one, two = timings(normals, partial(run, scheme), partial(run, scheme, 2), rounds=9)
        work = f"One step of one CIR path, {scheme} scheme"
        yield Row(work, one / count, "one standard normal", floor / count, is_a_cost=True)
        yield Row("The same on two threads", two / count, "one thread", one / count)


def correlated_spread():
    given = load_parameters("premia")
    x, y = (cdslib.Cir(**given["sets"]["Default"][k]) for k in "xy")
    discount = cdslib.DiscountCurve.from_factors(**given["discount"])
    curve = cdslib.SurvivalCurve(**given["hazard"], interpolation="linear")
    model = cdslib.Ssrd(cdslib.Shifted(x, discount), cdslib.Shifted(y, curve), 0.5)
    price = partial(cdslib.Cds(5).simulate_par_spread, model, seed=1, threads=1)
    with warnings.catch_warnings(action="ignore", category=cdslib.NegativeIntensityWarning):
        ours = partial(price, paths=BLOCK)
        theirs = partial(
            price, paths=BLOCK, estimator="indicator", scheme="explicit", allow_negative=True
        )
        # Pilot runs say how many paths each needs for a standard error of 0.05 bp.
        ours, theirs = (
            partial(f, paths=int(BLOCK * (f().error / 5e-6) ** 2)) for f in (ours, theirs)
        )
        a, b = ours(), theirs()
        # The note's estimator is a little biased here, because the intensity goes negative.
        assert abs(a.value - b.value) < 0.5e-4
        assert abs(a.error / b.error - 1) < 0.2
        mine, peer = timings(ours, theirs, rounds=3)
    work = "Correlated 5y spread at Premia's presets, to 0.05 bp"
    yield Row(work, mine, "the note's estimator", peer)


def smile():
    given = load_parameters("brigo_el_bachir")
    model, discount = cdslib.Cir(**given["models"]["Model 4"]), cdslib.DiscountCurve.flat(0.03)
    cds = cdslib.Cds(5, 0.3, start=1)
    forward = cds.par_spread(cdslib.Independent(discount, model))
    option = cdslib.Swaption(cds, forward * np.linspace(0.7, 1.3, 21))
    # Monthly exact steps are as cheap as the simulation can be made without a visible bias.
    options = {"seed": 1, "threads": 1, "step": 1 / 12, "scheme": "exact"}
    simulate = partial(option.simulate_price, cdslib.Ssrd(discount, model), **options)
    paths = int(BLOCK * (simulate(paths=BLOCK).error[10] / 1e-5) ** 2)
    estimate = simulate(paths=paths)
    assert np.all(np.abs(estimate.value - option.price(discount, model)) < 4 * estimate.error)
    mine, peer = timings(
        partial(option.price, discount, model), partial(simulate, paths=paths), rounds=3
    )
    work = "A 21-strike JCIR++ smile, exact"
    yield Row(work, mine, "the paper's simulation, to 0.1 bp", peer)
