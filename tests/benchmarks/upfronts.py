"""The standard model against QuantLib."""

import numpy as np
import QuantLib as ql
from harness import Row, timings
from numpy.testing import assert_allclose

from cdslib.market import StandardCds, rate_curve

TODAY, WEEKDAYS, DAYS = ql.Date(14, 6, 2024), ql.WeekendsOnly(), ql.Actual365Fixed()
# QuantLib stops integrating at the last pillar, so that must lie beyond every maturity.
DISCOUNT = rate_curve(
    TODAY.ISO(), ["6M", "1Y", "2Y", "5Y", "15Y"], [0.053, 0.051, 0.046, 0.041, 0.04], "ois"
)


def trades(count):
    rng = np.random.default_rng(1)
    tenors = rng.choice(["6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"], count)
    return (
        tenors,
        rng.choice([0.01, 0.05], count),
        np.exp(rng.uniform(np.log(0.001), np.log(0.2), count)),
    )


def convert(tenors, coupons, spreads):
    return StandardCds(TODAY.ISO(), tenors, coupons).upfront(DISCOUNT, spreads)


def quoted_spreads():
    ql.Settings.instance().evaluationDate = TODAY
    times = [0, *DISCOUNT.times]
    curve = ql.DiscountCurve([TODAY + round(365 * t) for t in times], DISCOUNT.factor(times), DAYS)
    rates, book, rule = (
        ql.YieldTermStructureHandle(curve),
        trades(10_000),
        ql.DateGeneration.CDS2015,
    )
    # QuantLib keeps its schedules and its engine, and builds only the contracts for each trade.
    hazard = ql.SimpleQuote(0.01)
    flat = ql.FlatHazardRate(TODAY, ql.QuoteHandle(hazard), DAYS)
    engine = ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(flat), 0.4, rates)
    rolls = ql.Period("3M"), WEEKDAYS, ql.Following, ql.Unadjusted, rule, False
    schedules = {
        t: ql.Schedule(TODAY, ql.cdsMaturity(TODAY, ql.Period(t), rule), *rolls)
        for t in set(book[0].tolist())
    }
    terms = ql.Following, ql.Actual360(), True, True, TODAY, WEEKDAYS.advance(TODAY, 3, ql.Days)
    terms += ql.FaceValueClaim(), ql.Actual360(True), True, TODAY

    def theirs():
        upfronts = []
        for tenor, coupon, spread in zip(*(column.tolist() for column in book), strict=True):
            quoted, traded = (
                ql.CreditDefaultSwap(ql.Protection.Buyer, 1, 0.0, s, schedules[tenor], *terms)
                for s in (spread, coupon)
            )
            hazard.setValue(
                quoted.impliedHazardRate(0, rates, DAYS, 0.4, 1e-8, ql.CreditDefaultSwap.ISDA)
            )
            traded.setPricingEngine(engine)
            upfronts.append(traded.fairUpfront())
        return upfronts

    # The two treat the last day of a contract that ends on a weekend differently.
    assert_allclose(convert(*book), theirs(), rtol=0, atol=1e-6)
    mine, peer = timings(lambda: convert(*book), theirs, rounds=3)
    yield Row("Convert 10,000 quoted spreads to upfronts", mine, "QuantLib per trade", peer)
