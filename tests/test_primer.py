"""The primer's worked position, against QuantLib's midpoint engine on 30/360."""

import re
from pathlib import Path

import pytest
import QuantLib as ql
from scipy.optimize import brentq

PRIMER = (Path(__file__).resolve().parents[1] / "book" / "primer.md").read_text(encoding="utf-8")
TODAY, DAYS = ql.Date(15, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis)


def printed(row):
    text = re.search(rf"^\| {row}.*\| (\S+)(?: bp)? \|$", PRIMER, re.M)[1]
    return float(text.replace(",", "").replace("−", "-"))


def schedule(months):
    end, rule = TODAY + ql.Period(3, ql.Years), ql.DateGeneration.Forward
    step = ql.Period(months, ql.Months)
    return ql.Schedule(
        TODAY, end, step, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, rule, False
    )


def market(hazard):
    ql.Settings.instance().evaluationDate = TODAY
    credit = ql.FlatHazardRate(TODAY, ql.QuoteHandle(ql.SimpleQuote(hazard)), DAYS)
    rates = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.03, DAYS))
    return ql.DefaultProbabilityTermStructureHandle(credit), 0.4, rates


def cds(spread, hazard):
    terms = schedule(3), ql.Unadjusted, DAYS, True, True, TODAY, ql.FaceValueClaim(), DAYS, False
    swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1e7, spread, *terms)
    swap.setPricingEngine(ql.MidPointCdsEngine(*market(hazard)))
    return swap


def value(spread, quote):
    return cds(spread, brentq(lambda h: cds(quote, h).NPV(), 0.001, 0.2, xtol=1e-14)).NPV()


def bond_price(hazard):
    bond = ql.FixedRateBond(0, 100, schedule(6), [0.05], DAYS)
    bond.setPricingEngine(ql.RiskyBondEngine(*market(hazard)))
    return bond.NPV()


def test_the_marks():
    # QuantLib puts a default at the middle of its quarter, which is worth 6e-5 of the annuity.
    mark = value(0.012, 0.02)
    assert printed("Mark") == pytest.approx(mark, rel=1e-4)
    assert printed("Upfront") == pytest.approx(value(0.01, 0.02), rel=1e-4)
    assert printed("CS01") == pytest.approx(value(0.012, 0.0201) - mark, abs=1)
    assert printed("Jump to default") == pytest.approx(6e6 - mark, abs=25)


def test_the_basis():
    hazard = brentq(lambda h: bond_price(h) - 98, 0.001, 0.2)
    basis = 200 - 1e4 * cds(0.02, hazard).fairSpread()
    assert printed("Basis") == round(basis)
