"""The bootstrap of the standard contract against QuantLib's ISDA helpers."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import QuantLib as ql
from curves import DAYS, DISCOUNT, PILLARS, TENORS, quotes
from harness import Row, timings
from numpy.testing import assert_allclose

import cdslib

BASELINE = "QuantLib's ISDA helpers"


def quantlib_rates(day):
    today = ql.DateParser.parseISO(day)
    dates = [today + 365 * t for t in [0, *PILLARS]]
    curve = ql.DiscountCurve(dates, DISCOUNT.factor([0, *PILLARS]).tolist(), DAYS)
    return ql.YieldTermStructureHandle(curve)


def quantlib_survival(day, spreads, rates):
    """To the last maturity."""
    ql.Settings.instance().evaluationDate = today = ql.DateParser.parseISO(day)
    rolls = 0, ql.WeekendsOnly(), ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015
    accrual = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
    helpers = [
        ql.SpreadCdsHelper(s, ql.Period(t, ql.Years), *rolls, ql.Actual360(), 0.4, rates, *accrual)
        for t, s in zip(TENORS, spreads, strict=True)
    ]
    end = ql.cdsMaturity(today, ql.Period(TENORS[-1], ql.Years), ql.DateGeneration.CDS2015)
    return ql.PiecewiseFlatHazardRate(today, helpers, DAYS).survivalProbability(end, True)


def check(ours, theirs):
    # QuantLib's helpers put each pillar a day or so after the maturity.
    assert_allclose(ours, theirs, atol=3e-4)


def one_curve():
    day, spreads = "2024-06-14", quotes(100).tolist()
    rates = quantlib_rates(day)

    def ours():
        curves = (cdslib.market.isda_bootstrap(day, TENORS, s, DISCOUNT) for s in spreads)
        return [curve.survival(curve.times[-1]) for curve in curves]

    def theirs():
        return [quantlib_survival(day, s, rates) for s in spreads]

    check(ours(), theirs())
    mine, peer = timings(ours, theirs, rounds=9) / len(spreads)
    yield Row("One dated curve, `isda_bootstrap`", mine, BASELINE, peer)


def history():
    days = np.busday_offset("2020-01-02", np.arange(1000)).astype(str).tolist()
    spreads, rates = quotes(len(days)), [quantlib_rates(day) for day in days]
    frame = pd.DataFrame(1e4 * spreads, pd.Index(days, name="Date"), [f"{t}Y" for t in TENORS])
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "history.csv"))
        read = cdslib.read_quotes(path, "bp")

    def ours():
        table = read.bootstrap(DISCOUNT, convention="isda").table
        return table["survival"][table["tenor_years"] == TENORS[-1]]

    def theirs():
        return list(map(quantlib_survival, days, spreads.tolist(), rates))

    check(ours(), theirs())
    mine, peer = timings(ours, theirs, rounds=3) / len(days)
    yield Row("One name on 1,000 dates, per dated curve", mine, BASELINE, peer)
