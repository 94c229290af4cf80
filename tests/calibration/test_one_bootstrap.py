"""Any hazards, turned into quotes by the pricers, come back from the bootstrap.

The pricers share no quadrature with it: `Cds` integrates adaptively, `StandardCds` in closed form.
"""

import datetime

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cdslib import Cds, DiscountCurve, Independent, SurvivalCurve, bootstrap, read_quotes
from cdslib.calibration import _root, _strip
from cdslib.market import StandardCds, isda_bootstrap, standard_maturity

REPRICING = 1e-12  # the documented 1e-8 bp
SLOPED = DiscountCurve.from_zero_rates([0.4, 1.3, 4, 9], [-0.005, 0.004, 0.02, 0.035])
quarters = st.lists(st.integers(1, 12), min_size=4, max_size=4)
# From a hundredth of a basis point to a mean life of half a day, which takes in all three grids.
sizes = st.floats(-6, 0).map(lambda power: 10**power) | st.floats(0, 20) | st.floats(0, 700)
hazard_rows = st.lists(st.lists(sizes, min_size=4, max_size=4), min_size=1, max_size=3)


def assert_recovered(curve, truth):
    """A quote shows a hazard only through those who survive to meet it."""
    starts = np.append(0, truth.times[:-1])
    is_seen = truth.survival(starts) > 1e-3
    assert_allclose(curve.hazards[is_seen], truth.hazards[is_seen], rtol=1e-4, atol=1e-7)
    assert_allclose(curve.survival(truth.times), truth.survival(truth.times), rtol=0, atol=1e-9)


def identifiable(hazards, times):
    """Scale down all but the last hazard, so that one name in a million reaches each segment."""
    hazards = np.array(hazards)
    worst = hazards[:, :-1].max(axis=1, keepdims=True) * times[-2]
    hazards[:, :-1] /= np.maximum(worst / 13, 1)
    return hazards


@pytest.mark.parametrize("interpolation", ["constant", "linear"])
@given(quarters=quarters, hazards=hazard_rows, recovery=st.floats(0, 0.9), odd=st.booleans())
# A hazard of zero, at the end of a long ramp that follows a short one.
@example(quarters=[8, 1, 10, 1], hazards=[[1.0] * 4, [2.0, 1.0, 0.0, 1.0]], recovery=0.0, odd=False)
def test_idealised_contracts(interpolation, quarters, hazards, recovery, odd):
    tenors = np.cumsum(quarters) / (4.3 if odd else 4)
    truth = SurvivalCurve(tenors, identifiable(hazards, tenors), interpolation)
    cds = Cds(tenors, recovery)
    spreads = cds.par_spread(Independent(SLOPED, truth))
    curve = bootstrap(
        tenors, spreads, SLOPED, recovery, interpolation=interpolation, allow_large=True
    )
    assert_recovered(curve, truth)
    assert_allclose(cds.par_spread(Independent(SLOPED, curve)), spreads, rtol=0, atol=REPRICING)


@given(
    today=st.dates(datetime.date(2005, 1, 1), datetime.date(2040, 1, 1)),
    quarters=quarters,
    hazards=hazard_rows,
    recovery=st.floats(0, 0.9),
)
# The shortest contract has one day to run, and began a period before the others.
@example(today=datetime.date(2024, 3, 19), quarters=[1] * 4, hazards=[[0.1] * 4], recovery=0.4)
@example(today=datetime.date(2024, 3, 19), quarters=[1] * 4, hazards=[[30.0] * 4], recovery=0.4)
def test_dated_contracts(today, quarters, hazards, recovery):
    tenors = np.cumsum(quarters) / 4
    cds = StandardCds(today, [tenors], 0.01, recovery)
    times = (cds.maturity - cds.trade_date)[0].astype(int) / 365
    truth = SurvivalCurve(times, identifiable(hazards, times))
    spreads = cds.par_spread(SLOPED, truth)
    curve = isda_bootstrap(today, tenors, spreads, SLOPED, recovery, allow_large=True)
    assert_recovered(curve, truth)
    assert_allclose(cds.par_spread(SLOPED, curve), spreads, rtol=0, atol=REPRICING)


@pytest.mark.parametrize("dated", [False, True])
def test_the_short_cut_changes_nothing(dated, monkeypatch):
    rng = np.random.default_rng(0)
    spreads = rng.uniform(0.001, 0.2, (200, 1)) * rng.uniform(0.9, 1.1, (200, 4)).cumprod(axis=1)

    def fit():
        terms = [0.5, 2, 5, 10], spreads, SLOPED
        if dated:
            return isda_bootstrap("2024-06-14", *terms, on_failure="mark")
        return bootstrap(*terms, on_failure="mark")

    quick = fit()
    monkeypatch.setattr(_strip.PowerSeries, "hazards", lambda _, prices: np.nan)
    assert_allclose(fit().hazards, quick.hazards, rtol=1e-10, atol=1e-12)
    assert quick.ok.sum() > 150


def test_the_bracketed_search_alone_finds_the_same_curve(monkeypatch):
    def fit():
        return bootstrap([1, 3, 5], [0.01, 0.03, 0.035], SLOPED, interpolation="linear").hazards

    by_secants = fit()
    monkeypatch.setattr(_root, "_SECANT_STEPS", 1)
    assert_allclose(fit(), by_secants, rtol=1e-12)


def test_a_tenor_that_misses_a_coupon_date_by_rounding():
    tenors, spreads = [1 / 3, 5 / 12, 10], [0.01, 0.02, 0.025]
    curve = bootstrap(tenors, spreads, SLOPED, frequency=12)
    repriced = Cds(tenors, frequency=12).par_spread(Independent(SLOPED, curve))
    assert_allclose(repriced, spreads, rtol=0, atol=REPRICING)


def test_a_hazard_far_below_zero_still_reprices():
    today, tenors, spreads = "2023-03-19", [10, 10.25], [5.5, 4.8]
    curve = isda_bootstrap(
        today, tenors, spreads, SLOPED, 0.7, allow_negative=True, allow_large=True
    )
    assert curve.hazards[1] < -500
    repriced = StandardCds(today, tenors, 0.01, 0.7).par_spread(SLOPED, curve)
    assert_allclose(repriced, spreads, rtol=0, atol=REPRICING)


def test_a_history_equals_its_dates_one_at_a_time(tmp_path):
    """Every day across two rolls, with some dates that fail and some in deep distress."""
    days = np.arange("2024-03-10", "2024-06-30", dtype="datetime64[D]")
    rng = np.random.default_rng(1)
    spreads = rng.uniform(20, 900, (days.size, 1)) * [1, 1.1, 1.2, 1.25]
    spreads[5::20], spreads[7::20, 2], spreads[9::40, 3] = 90_000, 1, 80_000
    rows = [f"{day},{','.join(map(str, row))}" for day, row in zip(days, spreads, strict=True)]
    path = tmp_path / "history.csv"
    path.write_text("\n".join(["Date,3M,1Y,3Y,5Y", *rows]))
    result = read_quotes(path, "bp").bootstrap(SLOPED, convention="isda")

    tenors, fitted, failures = [0.25, 1, 3, 5], result.table.set_index("date"), []
    for day, quotes in zip(days, spreads, strict=True):
        alone = isda_bootstrap(
            day, tenors, quotes / 1e4, SLOPED, allow_large=True, on_failure="mark"
        )
        failures += [str(failure).removeprefix("name 0") for failure in alone.failures]
        if alone.ok:
            own = fitted.loc[str(day)]
            assert_allclose(own["survival"], alone.survival(alone.times), rtol=0, atol=1e-11)
            assert (own["maturity"] == standard_maturity(day, tenors)).all()
    assert [failure[failure.index(": ") :] for failure in result.failures] == failures
    assert len(failures) == 9
