import datetime
import pickle
import re
import subprocess
import sys
import tracemalloc
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from cdslib import BootstrapError, DiscountCurve, SurvivalCurve
from cdslib.market import StandardCds, isda_bootstrap, rate_curve, standard_maturity

BP = 1e-4
TODAY = "2014-06-24"
FLAT = DiscountCurve.flat(0.02)
QUOTES = {
    "tenors": ["1W", "6M", "1Y", "2Y", "5Y", "12Y"],
    "rates": [-0.004, -0.003, 0.001, 0.006, 0.018, 0.03],
    "kinds": ["deposit"] * 3 + ["swap"] * 3,
}
SLOPED = rate_curve(TODAY, **QUOTES)
UNDATED = DiscountCurve(SLOPED.times, SLOPED.forwards)  # serves a trade of any date
TENORS, INVERTED = [1, 2, 3, 5, 7], np.array([800, 550, 400, 250, 100]) * BP
trade_dates = st.dates(datetime.date(2005, 1, 1), datetime.date(2040, 1, 1))


def test_the_market_comes_with_the_package_and_loads_nothing_heavy():
    heavy = "{'pandas', 'matplotlib', 'QuantLib', 'scipy.optimize'}"
    code = f"import sys, cdslib; cdslib.market.StandardCds; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("today", "tenor", "maturity"),
    [
        ("2022-01-10", "5Y", "2026-12-20"),
        ("2016-09-21", "3M", "2017-03-20"),
        ("2015-12-19", 5, "2020-12-20"),
        ("2015-12-20", "5y", "2020-12-20"),
        ("2016-03-19", "60M", "2020-12-20"),
        ("2016-03-20", " 5 Y", "2021-06-20"),
        ("2014-06-19", 0.5, "2014-12-20"),
        ("2014-06-20", "0.5", "2015-03-20"),
        ("2024-04-02", "0M", "2024-06-20"),
    ],
)
def test_standard_maturity(today, tenor, maturity):
    assert standard_maturity(today, tenor) == datetime.date.fromisoformat(maturity)


@pytest.mark.parametrize(
    ("today", "start", "days", "first_payment", "settles"),
    [
        ("2009-06-19", "2009-03-20", 92, "2009-06-22", "2009-06-24"),
        ("2009-06-20", "2009-03-20", 93, "2009-06-22", "2009-06-24"),
        ("2009-06-21", "2009-06-22", 0, "2009-09-21", "2009-06-24"),
        ("2010-03-19", "2009-12-21", 89, "2010-03-22", "2010-03-24"),
        ("2009-03-19", "2009-03-20", 0, "2009-06-22", "2009-03-24"),
    ],
)
def test_trades_next_to_a_coupon_date(today, start, days, first_payment, settles):
    cds = StandardCds(today, "5Y", 0.01)
    dates = cds.accrual_start, cds.payment_dates[0], cds.settlement_date
    assert (cds.accrued_days, *map(str, dates)) == (days, start, first_payment, settles)
    # With no discounting and no default, the buyer owes the coupon for each day that is left.
    left = (cds.maturity - cds.trade_date).astype(int)
    assert cds.upfront(DiscountCurve.flat(0), 0) == pytest.approx(-0.01 * left / 360, abs=1e-16)


@pytest.mark.parametrize("today", ["2010-01-15", "2010-03-19"])
def test_a_saturday_maturity_pays_on_monday(today):
    cds = StandardCds(today, "2010-03-20", 0.01)
    assert cds.payment_dates.tolist() == [datetime.date(2010, 3, 22)]
    wait = (np.datetime64("2010-03-22") - cds.settlement_date).astype(int) / 365
    cash = cds.cash_settlement(cds.upfront(FLAT, 0))
    assert cash == pytest.approx(-0.01 * 90 / 360 * np.exp(-0.02 * wait), abs=1e-16)


def test_holidays_move_coupons_and_settlement_but_not_maturity():
    holidays = ["2022-06-20", "2022-06-23", "2022-12-20"]
    cds = StandardCds("2022-06-22", "2022-12-20", 0.01, holidays=holidays)
    assert cds.payment_dates.astype(str).tolist() == ["2022-09-20", "2022-12-21"]
    assert (cds.accrued_days, str(cds.settlement_date)) == (2, "2022-06-28")
    curve = isda_bootstrap("2022-06-22", "3M", 0.3, FLAT, holidays=holidays)
    quoted = replace(cds, maturity="3M")
    assert quoted.par_spread(FLAT, curve) == pytest.approx(0.3, abs=1e-13)
    assert replace(quoted, holidays=()).par_spread(FLAT, curve) != pytest.approx(0.3, abs=1e-9)


@pytest.mark.parametrize(
    "today",
    [
        datetime.date(2014, 6, 24),
        datetime.datetime(2014, 6, 24, 23, 59),
        np.datetime64("2014-06-24T17:00:00.000000000"),
        pd.Timestamp("2014-06-24 23:00", tz="America/New_York"),
        pd.to_datetime([TODAY]),
        pd.Series([TODAY]),
        "20140624",
    ],
)
def test_spellings_of_dates_and_maturities(today):
    ends = ["5Y", 5, "2019-09-20", "20190920", datetime.date(2019, 9, 20)]
    cds = StandardCds(today, ends, 0.01)
    assert (cds.trade_date.astype(str) == TODAY).all()
    assert cds.maturity.astype(str).tolist() == ["2019-09-20"] * 5


def test_tenors_and_dates_are_spelt_as_in_files():
    cds = StandardCds("24-Jun-2014", ["5 years", "4Y12M", "20190920", "20/09/2019"], 0.01)
    assert set(cds.maturity.astype(str)) == {"2019-09-20"}


def test_unsorted_rate_tenors_give_the_sorted_curve():
    order = [4, 0, 5, 2, 1, 3]
    shuffled = rate_curve(TODAY, **{key: np.array(row)[order] for key, row in QUOTES.items()})
    assert_array_equal([shuffled.times, shuffled.forwards], [SLOPED.times, SLOPED.forwards])


def test_a_deposit_earns_simple_interest_from_spot():
    curve = rate_curve("2024-05-29", "1D", 0.05, "deposit")  # from Friday 31 May to Monday
    assert curve.factor(2 / 365) / curve.factor(5 / 365) == pytest.approx(
        1 + 0.05 * 3 / 360, abs=1e-15
    )


def test_a_repeated_call_gives_the_same_answer():
    cds, spreads = StandardCds(TODAY, TENORS, 0.01), INVERTED.copy()
    first = cds.upfront(SLOPED, spreads), *cds.risks(SLOPED, spreads)
    cds, discount = pickle.loads(pickle.dumps((cds, SLOPED)))
    for curve in (SLOPED, discount):
        assert_array_equal((cds.upfront(curve, spreads), *cds.risks(curve, spreads)), first)
    assert_array_equal(spreads, INVERTED)


def test_a_contract_is_immutable():
    coupons = np.array([0.01, 0.05])
    cds = StandardCds(TODAY, "5Y", coupons)
    coupons[0] = 0.5
    assert cds.coupon[0] == 0.01
    with pytest.raises(FrozenInstanceError):
        cds.coupon = 0.05
    with pytest.raises(ValueError, match="read-only"):
        cds.maturity[0] = "2020-03-20"


@given(
    today=trade_dates,
    quarters=st.integers(1, 120),
    coupon=st.sampled_from([0.01, 0.05, 0.1]),
    spread=st.just(0.0) | st.floats(0, 0.1) | st.floats(0, 5),
    recovery=st.floats(0, 0.9),
    discount=st.just(UNDATED) | st.floats(-0.008, 0.2).map(DiscountCurve.flat),
)
def test_spread_round_trip(today, quarters, coupon, spread, recovery, discount):
    cds = StandardCds(today, quarters / 4, coupon, recovery, 1e7, allow_large=True)
    upfront = cds.upfront(discount, spread)
    assert cds.quoted_spread(discount, upfront) == pytest.approx(spread, rel=1e-9, abs=1e-13)
    flat = SurvivalCurve.flat(cds.flat_hazard(discount, spread))
    assert cds.par_spread(discount, flat) == pytest.approx(spread, rel=1e-12, abs=1e-16)
    assert cds.value(discount, flat) == pytest.approx(upfront, abs=1e-6)


@given(today=trade_dates, quarters=st.integers(1, 60), share=st.floats(0, 0.9999))
def test_upfront_round_trip(today, quarters, share):
    cds = StandardCds(today, quarters / 4, 0.05, allow_large=True)
    upfront = (1 - share) * cds.upfront(UNDATED, 0) + share * 0.5995
    assert cds.upfront(UNDATED, cds.quoted_spread(UNDATED, upfront)) == pytest.approx(
        upfront, abs=1e-13
    )


def test_a_hazard_that_cancels_a_negative_rate():
    hazards = 0.01 + np.linspace(-1e-4, 1e-4, 41)  # across the switch to a series
    cds, discount = StandardCds(TODAY, "5Y", 0.05), DiscountCurve.flat(-0.01)
    values = cds.value(discount, SurvivalCurve.flat(hazards))
    assert np.abs(np.diff(values, 4)).max() < 1e-13


@pytest.mark.parametrize("upfront", [-3e6, 6e6, 1e300])
def test_an_unreachable_upfront_is_refused_with_the_range(upfront):
    cds = StandardCds(TODAY, "5Y", 0.05, notional=1e7)
    with pytest.raises(ValueError, match=r"upfront must be between .* at index 1") as caught:
        cds.quoted_spread(SLOPED, [0, upfront])
    low, high = map(float, re.search(r"between (\S+) .*? and (\S+) ", str(caught.value)).groups())
    assert cds.quoted_spread(SLOPED, low + 0.01) < 1e-9
    assert cds.quoted_spread(SLOPED, high - 0.01) > 400
    for beyond in (low - 0.01, high + 0.01):
        with pytest.raises(ValueError, match="for any spread to reach it"):
            cds.quoted_spread(SLOPED, beyond)


def test_many_trades_equal_one_at_a_time():
    rng = np.random.default_rng(0)
    n = 3000
    today = np.datetime64("2012-01-01") + rng.integers(0, 3000, n)
    terms = today, rng.integers(1, 60, n) / 4, *rng.uniform(0, [[0.1], [0.8], [1e7]], (3, n))
    spreads = rng.uniform(0, 0.2, (2, n))
    spreads[:, 7] = 60  # this one is found by the bracketed search
    cds = StandardCds(*terms, allow_large=True)
    upfront = cds.upfront(UNDATED, spreads)
    for i in [7, *rng.integers(0, n, 25)]:
        alone = StandardCds(*(term[i] for term in terms), allow_large=True)
        assert_allclose(upfront[:, i], alone.upfront(UNDATED, spreads[:, i]), rtol=0, atol=1e-6)


def test_memory_does_not_grow_with_the_number_of_coupons():
    n = 20_000
    cds = StandardCds(np.datetime64(TODAY) + np.arange(n) % 90, "30Y", 0.01)
    tracemalloc.start()
    cds.upfront(UNDATED, 0.02)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * 120 * 8  # less than one array of all the coupons


def test_risks_on_a_curve_without_quotes():
    cds = StandardCds(TODAY, "5Y", 0.01, [0, 0.4, 0.995], 1e7)
    risks, upfront = cds.risks(FLAT, 0.002), cds.upfront(FLAT, 0.002)
    up, down = (cds.upfront(DiscountCurve.flat(rate), 0.002) for rate in (0.0201, 0.0199))
    assert_allclose(risks.ir_dv01, (up - down) / 2, rtol=1e-8)
    assert_allclose(risks.jump_to_default, [1e7, 6e6, 5e4] - upfront)
    slope = (replace(cds, recovery=cds.recovery + 1e-6).upfront(FLAT, 0.002) - upfront) / 1e-6
    assert_allclose(risks.recovery_01[:2], 0.01 * slope[:2], rtol=1e-3)
    assert risks.recovery_01[2] == pytest.approx(0.01 * slope[2], rel=0.1)  # over half the loss


@given(
    today=trade_dates,
    gaps=st.lists(st.integers(1, 8), min_size=4, max_size=4),
    hazards=st.lists(st.just(0.0) | st.floats(0, 0.1) | st.floats(0, 1), min_size=4, max_size=4),
    recovery=st.floats(0, 0.9),
)
def test_bootstrap_round_trip(today, gaps, hazards, recovery):
    tenors = np.cumsum(gaps) / 4
    cds = StandardCds(today, tenors, 0.01, recovery)
    times = (cds.maturity - cds.trade_date).astype(int) / 365
    spreads = cds.par_spread(UNDATED, SurvivalCurve(times, hazards))
    curve = isda_bootstrap(today, tenors[::-1], spreads[::-1], UNDATED, recovery)
    assert_array_equal(curve.times, times)
    assert_allclose(curve.hazards, hazards, atol=1e-8)
    assert_allclose(cds.par_spread(UNDATED, curve), spreads, rtol=0, atol=1e-8 * BP)


@pytest.mark.parametrize(("spread", "recovery"), [(0.8, 0.8), (3.0, 0.4)])
def test_bootstrap_when_nobody_survives(spread, recovery):
    tenors = [1, 3, 5, 7, 10, 20, 30]
    curve = isda_bootstrap(TODAY, tenors, [spread] * 7, FLAT, recovery)
    assert_allclose(curve.hazards, curve.hazards[0], rtol=1e-2)
    repriced = StandardCds(TODAY, tenors, 0.01, recovery).par_spread(FLAT, curve)
    assert_allclose(repriced, spread, rtol=0, atol=1e-8 * BP)


def test_names_line_up_with_the_first_axis_of_the_trades():
    rng = np.random.default_rng(0)
    spreads = rng.uniform(0.001, 0.1, (3000, 1)) * [1, 1.1, 1.15, 1.2, 1.2]
    recovery = rng.uniform(0, 0.5, 3000)
    curve = isda_bootstrap(TODAY, TENORS, spreads, SLOPED, recovery)
    table = StandardCds(TODAY, [TENORS], 0.01, recovery[:, np.newaxis])
    assert_allclose(table.par_spread(SLOPED, curve), spreads, rtol=0, atol=1e-8 * BP)
    one_each = StandardCds(TODAY, TENORS * 600, 0.01, recovery)
    expected = spreads[np.arange(3000), np.arange(3000) % 5]
    assert_allclose(one_each.par_spread(SLOPED, curve), expected, rtol=0, atol=1e-8 * BP)
    assert StandardCds(TODAY, 5, 0.01).value(SLOPED, curve).shape == (3000,)


@pytest.mark.parametrize(
    ("spreads", "message", "outwards"),
    [
        (
            INVERTED[:4],
            "Acme: the 5y quote of 250 bp needs a negative hazard between 3y and 5y",
            -1,
        ),
        ([0.01, 0.7], "Acme: the 2y quote of 7000 bp has no solution", 1),
    ],
)
def test_an_infeasible_quote_is_refused_with_a_tight_bound(spreads, message, outwards):
    def fit(last):
        quotes = [*spreads[:-1], last]
        return isda_bootstrap(TODAY, TENORS[: len(quotes)], quotes, FLAT, names=["Acme"])

    with pytest.raises(BootstrapError, match=message) as caught:
        fit(spreads[-1])
    bound = caught.value.failures[0].bound
    assert fit(bound - outwards * 1e-10).ok
    with pytest.raises(BootstrapError):
        fit(bound + outwards * 1e-10)


def test_negative_hazards_can_be_allowed():
    curve = isda_bootstrap(TODAY, TENORS, INVERTED, FLAT, allow_negative=True)
    assert curve.hazards[-1] < 0
    repriced = StandardCds(TODAY, TENORS, 0.01).par_spread(FLAT, curve)
    assert_allclose(repriced, INVERTED, rtol=0, atol=1e-8 * BP)


def test_failed_names_can_be_marked():
    good = [0.01, 0.011, 0.012, 0.013, 0.014]
    quotes = pd.DataFrame([good, INVERTED, [0.01, 0.7, 0.7, 0.7, 0.7], good], index=list("abcd"))
    curve = isda_bootstrap(TODAY, TENORS, quotes, FLAT, on_failure="mark")
    assert [(f.index, f.name, f.tenor) for f in curve.failures] == [(1, "b", 5), (2, "c", 2)]
    assert_allclose(
        StandardCds(TODAY, 7, 0.01).par_spread(FLAT, curve), [0.014, np.nan, np.nan, 0.014]
    )
    assert not isda_bootstrap(TODAY, TENORS, INVERTED, FLAT, on_failure="mark").ok


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trade_date": "04/06/2014"}, "trade_date must be a date .* got '04/06/2014'"),
        ({"trade_date": "2014-06"}, "trade_date must be a date"),
        ({"trade_date": 41814}, "trade_date must be a date"),
        ({"trade_date": pd.NaT}, "trade_date must be a date"),
        ({"trade_date": np.datetime64("NaT", "D")}, "trade_date must be a date"),
        ({"trade_date": []}, "trade_date must not be empty"),
        ({"maturity": "2019-09-21"}, "20 March, June, September or December; got 2019-09-21"),
        ({"maturity": "2014-06-20"}, "maturity must end after the trade date; got 2014-06-20"),
        ({"maturity": "2214-06-20"}, "within 100 years"),
        ({"maturity": "1M"}, "multiple of three months"),
        ({"maturity": [1, True]}, "maturity must be a label"),
        ({"maturity": np.nan}, "maturity must be a label"),
        ({"maturity": 101}, "up to 100 years"),
        ({"maturity": [[1, 2], [3]]}, "rectangular"),
        ({"maturity": [1, 2], "trade_date": [TODAY] * 3}, r"trade_date \(3,\) and maturity \(2,\)"),
        ({"maturity": [1, 2], "notional": [1, 2, 3]}, "must broadcast together"),
        ({"coupon": 100}, r"coupon must be .*\(write 100 bp as 0.01\); got 100"),
        ({"recovery": [0.4, 40]}, "recovery must be .* got 40 at index 1"),
        ({"notional": 0}, "notional must be positive"),
        ({"holidays": ["Easter"]}, "holidays must be a date"),
    ],
)
def test_bad_terms_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        StandardCds(**{"trade_date": TODAY, "maturity": "5Y", "coupon": 0.01} | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda cds: cds.upfront(FLAT, -0.01), "spread must be zero or positive"),
        (
            lambda cds: replace(cds, allow_large=True).upfront(FLAT, 500),
            r"spread must be below 43\d.* got 500 at index 0",
        ),
        (lambda cds: cds.upfront(FLAT, 1e308), "spread must be below"),
        (lambda cds: cds.upfront(FLAT, [0.01] * 3), r"spread \(3,\) and the trades \(2,\)"),
        (lambda cds: cds.upfront(0.02, 0.01), "discount must be a DiscountCurve"),
        (lambda cds: cds.quoted_spread(FLAT, np.nan), "upfront must be finite"),
        (lambda cds: cds.value(FLAT, 0.01), "curve must be a SurvivalCurve"),
        (lambda cds: cds.value(FLAT, SurvivalCurve([1], [0.1], "linear")), "constant between"),
        (lambda cds: cds.value(FLAT, SurvivalCurve.flat([0.1] * 3)), r"names \(3,\)"),
        (lambda cds: cds.payment_dates, "needs a single trade"),
        (lambda _: standard_maturity("2024-07-01", "0M"), "tenor must end after the trade date"),
        (lambda _: standard_maturity(TODAY, "2019-09-20"), "tenor must be a label"),
    ],
)
def test_bad_calls_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(StandardCds(TODAY, [3, 5], 0.01))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trade_date": [TODAY] * 2}, "trade_date must be a single date"),
        ({"tenors": ["1Y", "12M"]}, "the 1Y ois and the 12M ois, which end on the same day"),
        ({"tenors": ["0M", "1Y"]}, "longer than zero"),
        ({"tenors": ["1Y", "five"]}, "tenors must be a label .* got 'five'"),
        ({"tenors": ["1Y", "104W"]}, "in months or years"),
        ({"rates": [1.5, 2]}, r"write 3% as 0.03\); got 1.5 at index 0"),
        ({"rates": [0.01, np.nan]}, "rates must be finite"),
        ({"rates": [0.01]}, "lists of one length"),
        ({"tenors": [10, 30], "rates": [0.01, 0.5]}, "0.5 for the 30 ois, which no positive"),
        ({"kinds": ["deposit", "future"]}, "kinds must be one of .* got 'future'"),
        ({"currency": "SEK"}, "currency must be one of"),
        ({"currency": "CAD"}, "overnight-index swaps in CAD are not built in"),
    ],
)
def test_bad_rates_are_named(change, message):
    arguments = {"trade_date": TODAY, "tenors": ["1Y", "5Y"], "rates": [0.01, 0.02], "kinds": "ois"}
    with pytest.raises(ValueError, match=message):
        rate_curve(**arguments | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tenors": ["1Y", "12M"]}, "tenors has 1 more than once"),
        ({"tenors": [0.1, 1]}, "tenors must be a label"),
        ({"spreads": [0.01, np.nan]}, "spreads must be finite; got nan at index 1"),
        ({"spreads": [0.01] * 3}, r"spreads must have shape \(2,\)"),
        ({"recovery": [0.4, 0.4]}, "recovery has 2 values but spreads has 1 names"),
        ({"discount": 0.02}, "discount must be a DiscountCurve"),
        ({"names": ["a", "b"]}, "names has 2 labels"),
        ({"names": 3}, "names must be a list of labels"),
        ({"allow_negative": "no"}, "allow_negative must be True or False"),
        ({"on_failure": "skip"}, "on_failure must be one of"),
    ],
)
def test_bad_quotes_are_named(change, message):
    arguments = {"tenors": [1, 3], "spreads": [0.01, 0.02], "discount": FLAT} | change
    with pytest.raises(ValueError, match=message):
        isda_bootstrap(TODAY, **arguments)
