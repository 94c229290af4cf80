"""The bootstrap of the idealised contract against QuantLib.

QuantLib puts every default in the middle of its quarter, so survival agrees only to 3e-4.
"""

from functools import partial

import numpy as np
import QuantLib as ql
from harness import Row, timings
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


def against_reused_helpers(work, spreads, tolerance=3e-4, **options):
    handles = [ql.SimpleQuote(0.01) for _ in TENORS]
    curve = quantlib_curve([ql.QuoteHandle(h) for h in handles], quantlib_rates())

    def ours():
        return cdslib.bootstrap(TENORS, spreads, DISCOUNT, **options).survival(10)

    def theirs():
        survival = []
        for row in spreads[:1000].tolist():
            for handle, spread in zip(handles, row, strict=True):
                handle.setValue(spread)
            survival.append(curve.survivalProbability(10.0, True))
        return survival

    assert_allclose(ours()[:1000], theirs(), atol=tolerance)
    mine, peer = timings(ours, theirs)
    return Row(work, mine / len(spreads), "QuantLib, helpers reused", peer / 1000)


def many_curves():
    yield against_reused_helpers("10,000 healthy curves, per curve", quotes(10_000))

    # QuantLib's hazards stay constant here, so the two curves are only alike.
    work = "1,000 curves with linear hazards, per curve"
    yield against_reused_helpers(work, quotes(1000), tolerance=3e-3, interpolation="linear")

    rng = np.random.default_rng(2)
    distressed = rng.uniform(0.53, 0.57, (1000, 1)) * (1 + rng.uniform(-5e-5, 5e-5, (1000, 7)))
    yield against_reused_helpers("1,000 curves flat near 5,500 bp, per curve", distressed)


def one_curve():
    spreads, rates = quotes(200).tolist(), quantlib_rates()

    def ours():
        return [cdslib.bootstrap(TENORS, s, DISCOUNT).survival(10) for s in spreads]

    def theirs():
        return [quantlib_curve(s, rates).survivalProbability(10.0, True) for s in spreads]

    assert_allclose(ours(), theirs(), atol=3e-4)
    mine, peer = timings(ours, theirs, rounds=9) / len(spreads)
    yield Row("One idealised curve", mine, "QuantLib, built fresh", peer)


def failures():
    """One name in twenty has a quote, at a random tenor, that is far too low or far too high."""
    clean, rng = quotes(10_000), np.random.default_rng(3)
    faulty, rows = clean.copy(), np.arange(0, len(clean), 20)
    faulty[rows, rng.integers(1, len(TENORS), rows.size)] = rng.choice([1e-4, 0.9], rows.size)
    fit = partial(cdslib.bootstrap, TENORS, discount=DISCOUNT, on_failure="mark")
    assert [failure.index for failure in fit(faulty).failures] == rows.tolist()
    mine, peer = timings(partial(fit, faulty), partial(fit, clean), rounds=15)
    yield Row("10,000 curves of which 5% fail", mine, "the clean batch", peer, is_a_cost=True)
