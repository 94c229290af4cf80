"""The bootstrap against QuantLib."""

import numpy as np
import QuantLib as ql
from harness import Row, best_times
from numpy.testing import assert_allclose

import cdslib

TENORS = [1, 2, 3, 4, 5, 7, 10]
PILLARS, ZERO_RATES = [1, 2, 3, 5, 7, 10, 30], [0.01, 0.014, 0.018, 0.024, 0.028, 0.031, 0.035]
DISCOUNT = cdslib.DiscountCurve.from_zero_rates(PILLARS, ZERO_RATES)
TODAY, DAYS = ql.Date(6, 10, 2015), ql.Actual365Fixed()


def quotes(names):
    """Rising curves whose five-year spreads run from 20 to 1,000 bp."""
    rng = np.random.default_rng(1)
    levels = np.exp(rng.uniform(np.log(0.002), np.log(0.1), (names, 1)))
    return levels * (np.array(TENORS) / 5) ** rng.uniform(0, 0.25, (names, 1))


def quantlib_rates():
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + ql.Period(t, ql.Years) for t in [0, *PILLARS]]
    return ql.YieldTermStructureHandle(
        ql.DiscountCurve(dates, DISCOUNT.factor([0, *PILLARS]).tolist(), DAYS)
    )


def quantlib_curve(spreads, rates):
    """The same contracts to within a day, on the day count that QuantLib is quickest with."""
    terms = 0, ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Forward, DAYS, 0.4
    helpers = [
        ql.SpreadCdsHelper(s, ql.Period(t, ql.Years), *terms, rates, True, True, TODAY, DAYS, False)
        for t, s in zip(TENORS, spreads, strict=True)
    ]
    return ql.PiecewiseFlatHazardRate(TODAY, helpers, DAYS)


def check(ours, theirs):
    # QuantLib puts every default in the middle of its quarter, which is the less accurate rule.
    assert_allclose(ours, theirs, atol=3e-4)


def many_curves():
    spreads, handles = quotes(10_000), [ql.SimpleQuote(0.01) for _ in TENORS]
    curve = quantlib_curve([ql.QuoteHandle(h) for h in handles], quantlib_rates())

    def ours():
        return cdslib.bootstrap(TENORS, spreads, DISCOUNT).survival(10)

    def theirs(names=1000):
        survival = []
        for row in spreads[:names].tolist():
            for handle, spread in zip(handles, row, strict=True):
                handle.setValue(spread)
            survival.append(curve.survivalProbability(10.0, True))
        return survival

    check(ours(), theirs(10_000))
    mine, peer = best_times(ours, theirs)
    work = "Bootstrap 10,000 seven-tenor curves, per curve"
    yield Row.faster(work, mine / 10_000, "QuantLib, helpers reused", peer / 1000, 50)


def one_curve():
    spreads, rates = quotes(200).tolist(), quantlib_rates()

    def ours():
        return [cdslib.bootstrap(TENORS, s, DISCOUNT).survival(10) for s in spreads]

    def theirs():
        return [quantlib_curve(s, rates).survivalProbability(10.0, True) for s in spreads]

    check(ours(), theirs())
    mine, peer = best_times(ours, theirs, rounds=9)
    yield Row.faster(
        "Bootstrap one such curve", mine / 200, "QuantLib, objects built fresh", peer / 200, 1
    )
