"""Against QuantLib, on seeded random dates, curves and trades."""

import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from cdslib.market import StandardCds, isda_bootstrap, rate_curve, standard_maturity

WEEKDAYS, A360, A365 = ql.WeekendsOnly(), ql.Actual360(), ql.Actual365Fixed()
ACTUAL, BOND = ql.ActualActual(ql.ActualActual.ISDA), ql.Thirty360(ql.Thirty360.BondBasis)
SHORT, LONG = ["1W", "1M", "3M", "6M", "1Y"], ["18M", "2Y", "3Y", "5Y", "7Y", "12Y", "30Y"]
TENORS = ["6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y"]
# Spot days; deposit day count; swap frequency and day count; overnight-index day count.
CONVENTIONS = {
    "USD": (2, A360, ql.Semiannual, BOND, A360),
    "EUR": (2, A360, ql.Annual, BOND, A360),
    "GBP": (0, ACTUAL, ql.Semiannual, ACTUAL, ACTUAL),
    "JPY": (2, A360, ql.Semiannual, ACTUAL, ACTUAL),
}


def set_today(date):
    ql.Settings.instance().evaluationDate = today = ql.DateParser.parseISO(str(date))
    return today


def weekdays(rng, size):
    return np.busday_offset("2009-01-05", rng.integers(0, 4500, size))


def random_rates(rng):
    return rng.uniform(-0.008, 0.05) + rng.uniform(-0.0005, 0.0015, len(SHORT + LONG)).cumsum()


def rule(today):
    return ql.DateGeneration.CDS2015 if today >= ql.Date(20, 12, 2015) else ql.DateGeneration.CDS


def pillars(today, curve):
    return [today + round(365 * t) for t in (0, *curve.times)]


def market(rng, date):
    today, discount = set_today(date), rate_curve(date, SHORT + LONG, random_rates(rng), "ois")
    theirs = ql.DiscountCurve(pillars(today, discount), discount.factor([0, *discount.times]), A365)
    return today, discount, ql.YieldTermStructureHandle(theirs)


def contract(today, maturity, coupon):
    end = ql.DateParser.parseISO(str(maturity))
    dates = ql.Schedule(
        today, end, ql.Period("3M"), WEEKDAYS, ql.Following, ql.Unadjusted, rule(today), False
    )
    settles = WEEKDAYS.advance(today, 3, ql.Days)
    terms = dates, ql.Following, A360, True, True, today, settles, ql.FaceValueClaim()
    return ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1, 0.0, coupon, *terms, ql.Actual360(True), True, today
    )


def priced(cds, hazards, recovery, rates):
    handle = ql.DefaultProbabilityTermStructureHandle(hazards)
    cds.setPricingEngine(ql.IsdaCdsEngine(handle, recovery, rates))
    return cds


def converted(today, maturity, coupon, recovery, rates, spread, accuracy):
    """The contract priced on the flat hazard that the quoted spread implies, and that hazard."""
    hazard = contract(today, maturity, spread).impliedHazardRate(
        0, rates, A365, recovery, accuracy, ql.CreditDefaultSwap.ISDA
    )
    flat = ql.FlatHazardRate(today, ql.makeQuoteHandle(hazard), A365)
    return priced(contract(today, maturity, coupon), flat, recovery, rates), hazard


def last_day(coupon, hazard):
    """How far QuantLib's premium leg may be from ours.

    It ends the risk on the last coupon the day before that is paid, up to a day from maturity.
    A default on that day, whose chance is below hazard / 365, gets the coupon to within a day.
    """
    return coupon / 360 * hazard / 365 + 1e-12


def test_maturities_on_every_day_across_the_change_of_roll():
    days = np.arange("2014-01-01", "2018-01-01", dtype="datetime64[D]")
    tenors = ["3M", "6M", "9M", "1Y", "5Y", "30Y"]
    expected = [
        [ql.cdsMaturity(today, ql.Period(tenor), rule(today)).ISO() for tenor in tenors]
        for today in map(ql.DateParser.parseISO, days.astype(str).tolist())
    ]
    assert standard_maturity(days[:, np.newaxis], tenors).astype(str).tolist() == expected


@pytest.mark.parametrize("overnight", [False, True])
@pytest.mark.parametrize("currency", CONVENTIONS)
def test_rate_curves(currency, overnight):
    rng = np.random.default_rng(1)
    lag, deposit_count, frequency, swap_count, ois_count = CONVENTIONS[currency]
    # QuantLib counts swap dates back from the end, so none of these swaps may end in February.
    month_ends = np.busday_offset(["2012-03-30", "2017-01-31", "2021-12-31", "2024-05-30"], -lag)
    for date in [*weekdays(rng, 8), *month_ends]:
        today, rates = set_today(date), random_rates(rng)
        kinds = ["ois"] * 12 if overnight else ["deposit"] * 5 + ["swap"] * 7
        ours = rate_curve(date, SHORT + LONG, rates, kinds, currency)
        spot, roll = WEEKDAYS.advance(today, lag, ql.Days), ql.ModifiedFollowing
        index = ql.OvernightIndex("on", 0, ql.USDCurrency(), WEEKDAYS, ois_count)
        ibor = ql.IborIndex(
            "ibor", ql.Period("6M"), lag, ql.USDCurrency(), WEEKDAYS, roll, False, A360
        )
        helpers = []
        for tenor, rate, kind in zip(map(ql.Period, SHORT + LONG), rates, kinds, strict=True):
            if kind == "ois":
                helper = ql.OISRateHelper(
                    lag,
                    tenor,
                    rate,
                    index,
                    endOfMonth=False,
                    paymentConvention=roll,
                    telescopicValueDates=True,
                )
            elif kind == "swap":
                helper = ql.SwapRateHelper(rate, tenor, WEEKDAYS, frequency, roll, swap_count, ibor)
            else:
                helper = ql.DepositRateHelper(
                    rate, tenor, lag, WEEKDAYS, roll, False, deposit_count
                )
            helpers.append(helper)
        theirs = ql.PiecewiseLogLinearDiscount(today, helpers, A365)
        times = np.linspace(0, 30, 121)
        # QuantLib solves each pillar to 1e-12.
        assert_allclose(
            ours.factor(times),
            [theirs.discount(t) for t in times],
            rtol=0,
            atol=1e-11,
            err_msg=str(spot),
        )


def test_quoted_spreads():
    rng = np.random.default_rng(2)
    for date in weekdays(rng, 400):
        today, discount, rates = market(rng, date)
        spread, recovery = np.exp(rng.uniform(np.log(5e-4), np.log(0.5))), rng.uniform(0, 0.8)
        coupon = rng.choice([0.0025, 0.01, 0.05, 0.1])
        cds = StandardCds(date, rng.choice(TENORS), coupon, recovery, calendar=None)
        theirs, hazard = converted(today, cds.maturity, coupon, recovery, rates, spread, 1e-14)
        slack = last_day(spread + coupon, hazard)
        assert cds.upfront(discount, spread) == pytest.approx(theirs.fairUpfront(), abs=slack), date
        assert cds.accrued == pytest.approx(theirs.accrualRebate().amount(), abs=1e-15)
        assert cds.payment_dates.astype(str).tolist() == [
            c.date().ISO() for c in theirs.coupons() if c.date() > today + 1
        ]


def test_a_bootstrapped_curve_gives_the_same_values():
    rng = np.random.default_rng(3)
    for date in weekdays(rng, 40):
        today, discount, rates = market(rng, date)
        spreads, recovery = rng.uniform(0.002, 0.03) * rng.uniform(0.95, 1.2, 7).cumprod(), 0.3
        curve = isda_bootstrap(date, TENORS, spreads, discount, recovery, calendar=None)
        hazards = ql.HazardRateCurve(pillars(today, curve), curve.hazard([0, *curve.times]), A365)
        hazards.enableExtrapolation()
        quoted = StandardCds(date, TENORS, spreads, recovery, calendar=None)
        others = StandardCds(date, ["9M", "4Y", "15Y"], [0.05] * 3, recovery, calendar=None)
        for cds, values in [(quoted, np.zeros(7)), (others, others.value(discount, curve))]:
            for maturity, coupon, value in zip(cds.maturity, cds.coupon, values, strict=True):
                theirs = priced(contract(today, maturity, coupon), hazards, recovery, rates)
                slack = last_day(coupon, curve.hazards.max())
                assert value == pytest.approx(theirs.fairUpfront(), abs=slack), date
