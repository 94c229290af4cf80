"""The PDE against QuantLib's finite differences, on a bond option with two Gaussian factors."""

import numpy as np
import QuantLib as ql
from harness import Row, timings

import cdslib
from cdslib.methods.grids import FactorGrid

POINTS, STEPS, RATE = 96, 400, 0.03
X, Y, RHO = cdslib.GaussianFactor(0.1, 0.01), cdslib.GaussianFactor(0.5, 0.008), -0.6


def quantlib_option(steps):
    """The right to swap, in a year, a fixed coupon for a floating one over the year after."""
    today, days = ql.Date(15, 1, 2025), ql.SimpleDayCounter()
    ql.Settings.instance().evaluationDate = today
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, days))
    year, calendar = ql.Period("1Y"), ql.NullCalendar()
    index = ql.IborIndex("", year, 0, ql.USDCurrency(), calendar, ql.Unadjusted, False, days, curve)
    dates = ql.MakeSchedule(today + year, today + year + year, year, calendar=calendar)
    swap = ql.VanillaSwap(ql.Swap.Payer, 1, dates, RATE, days, dates, index, 0, days)
    option = ql.Swaption(swap, ql.EuropeanExercise(today + year))
    model = ql.G2(curve, X.speed, X.vol, Y.speed, Y.vol, RHO)
    scheme = ql.FdmSchemeDesc.Hundsdorfer()
    option.setPricingEngine(ql.FdG2SwaptionEngine(model, steps, POINTS, POINTS, 0, 1e-5, scheme))
    return option.NPV()


def one_step():
    curves = cdslib.DiscountCurve.flat(RATE), cdslib.SurvivalCurve.flat(0)
    model = cdslib.Gaussian(*curves, X, Y, RHO)

    def our_option(steps):
        """G2's short rate is the sum of both factors, so its bond is our zero-recovery one."""
        grid = FactorGrid.of(model, POINTS, 1.0, kinks=True)
        bond = model.conditional_bonds(1, 2, *grid.factors(1.0))[1]
        values = np.maximum(1 - (1 + RATE) * bond, 0)
        for i in reversed(range(steps)):
            values = grid.step(values, i / steps, (i + 1) / steps)
        return np.sum(grid.today * values) * np.exp(-model.integrated_shifts(1).sum())

    assert abs(our_option(STEPS) / quantlib_option(STEPS) - 1) < 0.005
    # What the two runs of each side share is the set-up and the payoff.
    pairs = [(f, steps) for f in (our_option, quantlib_option) for steps in (2 * STEPS, STEPS)]
    times = timings(*(lambda f=f, steps=steps: f(steps) for f, steps in pairs), rounds=9)
    ours, theirs = (times[0] - times[1]) / STEPS, (times[2] - times[3]) / STEPS
    yield Row("One PDE step on 96 by 96 points", ours, "QuantLib's Hundsdorfer scheme", theirs)
