"""Against ISDA's test grids, Markit's calculator and Bloomberg's screens."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cdslib import DiscountCurve
from cdslib.market import StandardCds, isda_bootstrap, rate_curve, standard_calendar
from cdslib.report import load_parameters

BP = 1e-4
GRID = 1e-11  # 0.01 on a notional of 1e9


def printed(value, decimals=0):
    return pytest.approx(value, rel=0, abs=0.5 * 10.0**-decimals)


@pytest.fixture
def load(reference):
    return lambda name: json.loads((reference / "isda" / f"{name}.json").read_text())


def curve_of(case, currency):
    deposits, swaps = case["curve"]["deposits"], case["curve"]["swaps"]
    quotes, kinds = deposits | swaps, ["deposit"] * len(deposits) + ["swap"] * len(swaps)
    return rate_curve(case["trade_date"], list(quotes), list(quotes.values()), kinds, currency)


def trade_of(case, **options):
    terms = case["coupon_bp"] * BP, case["recovery"], case["notional"]
    return StandardCds(case["trade_date"], case["maturity"], *terms, **options)


def to_trade_date(cds, discount):
    return discount.factor((cds.settlement_date - cds.trade_date).astype(int) / 365)


def test_the_books_markit_case():
    case = load_parameters("your_quotes")["markit"]
    discount = rate_curve(case["trade_date"], **case["curve"], currency=case["currency"])
    cds, spread, expected = trade_of(case), case["spread_bp"] * BP, case["printed"]
    assert cds.cash_settlement(cds.upfront(discount, spread)) == printed(
        expected["cash_settlement"]
    )
    assert cds.accrued_days == expected["accrued_days"]
    assert cds.accrued == printed(expected["accrued"], 2)
    risks = cds.risks(discount, spread)
    assert risks.spread_dv01 == printed(expected["spread_dv01"])
    assert risks.ir_dv01 == printed(expected["ir_dv01"])


def test_the_books_markit_case_is_retyped_faithfully(load):
    ours, theirs = load_parameters("your_quotes")["markit"], load("markit_calculator_alcoa_2014")
    curve = dict(zip(ours["curve"]["tenors"], ours["curve"]["rates"], strict=True))
    assert curve == theirs["curve"]["deposits"] | theirs["curve"]["swaps"]
    assert list(ours["printed"].values()) == list(theirs["expected"].values())


# One row of each of ISDA's overnight-rate test grids (cdsmodel.com): ten years, a coupon of 500 bp,
# a spread of 1000 bp and 40% recovery. Retyped from the copies in tests/fixtures/isda of
# github.com/dgfc92tdp9-crypto/treble-tracker. Rates are in millionths, to twelve years.
OIS_TENORS = ["1M", "2M", "3M", "6M", *range(1, 11), 12]
OIS_RATES = {
    "USD": "15088 18228 19729 25640 31620 33169 32441 31771 31371 31131 30951 30841 30811 "
    "30871 31061",
    "EUR": "-5672 nan -5701 -5727 -5740 -5640 -5177 -4570 -3870 -3120 -2351 -1571 -831 -121 1159",
    "GBP": "495 496 496 502 618 1434 2686 3899 4948 5788 6510 7126 7664 8132 8835",
    "JPY": "-188 -200 -213 -251 -375 -563 -576 -532 -389 -226 -2 223 486 773 1348",
}


@pytest.mark.parametrize(
    ("currency", "today", "clean", "cash", "on_weekends_only"),
    [
        ("USD", "2022-06-22", 0.21871680222254186, 0.2184390244447641, -0.264),
        ("EUR", "2021-04-30", 0.2489725076367504, 0.24341695208119485, 0),
        ("GBP", "2021-04-30", 0.24131694515765356, 0.235761389602098, 0),
        ("JPY", "2021-04-30", 0.24610589210123632, 0.24055033654568074, -0.008),
    ],
)
def test_overnight_rate_grids(currency, today, clean, cash, on_weekends_only):
    rates = np.array(OIS_RATES[currency].split(), dtype=float) / 1e6
    quoted = ~np.isnan(rates)
    discount = rate_curve(today, np.array(OIS_TENORS)[quoted], rates[quoted], "ois", currency)
    maturity = f"{int(today[:4]) + 10}-06-20"
    cds = StandardCds(today, maturity, 0.05, calendar=standard_calendar(currency, today))
    upfront = cds.upfront(discount, 0.1)
    assert_allclose([upfront, cds.cash_settlement(upfront)], [clean, cash], rtol=0, atol=GRID)
    without = StandardCds(today, maturity, 0.05, calendar=None).upfront(discount, 0.1)
    assert 1e6 * (without - clean) == printed(on_weekends_only, 3)


@pytest.mark.parametrize("currency", ["USD", "EUR", "GBP"])
def test_libor_grids(load, reference, currency):
    case = load(f"grid_{currency}_20090521")
    path = reference / "isda" / case["cases_file"]
    grid = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    cds = trade_of(case | {name: grid[name] for name in ("maturity", "coupon_bp", "recovery")})
    discount, spread = curve_of(case, currency), grid["quoted_spread_bp"] * BP
    upfront = cds.upfront(discount, spread)
    assert upfront.shape == (112,)
    assert_allclose(cds.cash_settlement(upfront), grid["cash_settlement"], rtol=0, atol=1e9 * GRID)
    assert_allclose(cds.price(upfront), grid["clean_price"], rtol=0, atol=100 * GRID)
    assert_array_equal(cds.accrued_days, grid["days_accrued"])
    assert_allclose(cds.accrued, grid["accrued"], rtol=1e-15)
    back = cds.quoted_spread(discount, grid["cash_settlement"] + grid["accrued"])
    assert_allclose(back, spread, rtol=0, atol=GRID)


def test_accrued_around_coupon_dates(load):
    case = load("isda_accrued_2009")
    expected = case["accrued_by_trade_date"]
    cds = trade_of(case | {"trade_date": list(expected), "recovery": 0.4})
    assert cds.accrued.tolist() == printed(list(expected.values()), 2)


def test_41_maturities(load):
    case = load("bloomberg_41_maturities_2013")
    rows = {key: np.array([row[key] for row in case["cases"]]) for key in case["cases"][0]}
    cds, discount, spread = (
        trade_of(case | rows),
        curve_of(case, "USD"),
        rows["quoted_spread_bp"] * BP,
    )
    assert cds.cash_settlement(cds.upfront(discount, spread)) == printed(rows["cash_bloomberg"])
    assert cds.risks(discount, spread).spread_dv01 == printed(rows["cs01_isda_excel"], 7)


@pytest.mark.parametrize("index", range(5))
def test_bloomberg_screens(load, index):
    screens = load("bloomberg_cdsw_2014")
    case = screens | screens["cases"][index]
    cds = trade_of(case, calendar=standard_calendar(case["currency"], case["trade_date"]))
    discount, spread = curve_of(case, case["currency"]), case["quoted_spread_bp"] * BP
    upfront, risks = cds.upfront(discount, spread), cds.risks(discount, spread)
    assert upfront == printed(case["principal"])
    assert cds.cash_settlement(upfront) == printed(case["cash_amount"])
    assert (cds.accrued_days, -cds.accrued) == (case["accrued_days"], printed(case["accrued"]))
    assert risks[:3] == printed((case["spread_dv01"], case["ir_dv01"], case["rec_risk_1pct"]), 2)
    assert cds.default_probability(discount, spread) == printed(case["default_prob"], 4)

    # The price has eight decimals, and three of the screens need a word.
    price = cds.price(upfront)
    if case["name"] in ("Norske Skog", "RadioShack"):
        # The spread is cut to four decimals, so the price lies within one unit of that digit.
        above, below = cds.price(cds.upfront(discount, spread + np.array([-1, 1]) * 1e-4 * BP))
        assert below < case["price"] < above
    elif case["name"] == "Tokyo Electric":
        assert price - case["price"] == printed(0.51e-8, 10)  # it rounds the other way
    else:
        assert price == printed(case["price"], 8)


def test_markit_with_negative_rates(load):
    case = load("markit_eur_negative_rates_2021")
    cds, discount, expected = trade_of(case), curve_of(case, "EUR"), case["expected"]
    value = cds.upfront(discount, case["quoted_spread_bp"] * BP) * to_trade_date(cds, discount)
    assert value == printed(expected["clean_value_at_trade_date"], 1)
    assert cds.accrued == printed(expected["accrued"], 2)


def test_markit_market_value(load):
    case = load("markit_financepy_2019")
    cds, discount, expected = trade_of(case), curve_of(case, "USD"), case["expected"]
    spread = case["quoted_spread_bp"] * BP
    assert cds.price(cds.upfront(discount, spread)) == printed(expected["clean_price"], 2)
    assert (cds.accrued_days, cds.accrued) == (
        expected["accrued_days"],
        printed(expected["accrued"]),
    )
    assert cds.risks(discount, spread)[:2] == printed(
        (expected["credit_dv01"], expected["ir_dv01"])
    )
    # The market value is on equal par spreads at every tenor, which is not quite one flat hazard.
    curve = isda_bootstrap(case["trade_date"], [0.5, 1, 2, 3, 4, 5, 7, 10], [spread] * 8, discount)
    dirty = cds.cash_settlement(cds.value(discount, curve)) * to_trade_date(cds, discount)
    assert dirty == printed(expected["dirty_value"])


def columns(case):
    return dict(zip(case["columns"], map(np.array, zip(*case["rows"], strict=True)), strict=True))


@pytest.mark.parametrize(
    "name",
    [
        *("AUD_20090909", "CAD_20090506", "CHF_20090506", "HKD_20090908"),
        *("JPY_20090907", "JPY_20090921", "NZD_20090909", "SGD_20090908"),
    ],
)
def test_grids_in_more_currencies(load, name):
    case = load(f"more/grid_{name}")
    grid, today, currency = columns(case), case["trade_date"], case["currency"]
    if case["curve"] == "all rates zero":
        discount = DiscountCurve.flat(0)
    else:
        discount = rate_curve(today, *zip(*case["curve"], strict=True), currency)
    cds = trade_of(case | grid, calendar=standard_calendar(currency, today))
    cash = cds.cash_settlement(cds.upfront(discount, grid["quoted_spread_bp"] * BP))
    assert_allclose(cash, grid["cash_settlement"], rtol=0, atol=1e9 * GRID)
    assert_array_equal(cds.accrued_days, grid["days_accrued"])


@pytest.mark.parametrize("currency", ["AUD", "CHF"])
def test_more_overnight_rate_grids(load, currency):
    case = load(f"more/rfr_{currency}_20210430")
    grid = columns(case)
    discount = rate_curve(case["trade_date"], *zip(*case["curve"], strict=True), currency)
    upfront = trade_of(case | grid | {"notional": 1}).upfront(
        discount, grid["quoted_spread_bp"] * BP
    )
    assert_allclose(upfront, grid["clean_upfront_per_unit"], rtol=0, atol=GRID)


def test_the_dollar_grid_after_juneteenth(load):
    case = load("more/holidays_USD_20220622")
    discount = rate_curve(case["trade_date"], *zip(*case["curve"], strict=True))
    cds = trade_of(case | {"maturity": case["tenors"]}, calendar="NYM")
    for spread, cash in case["cash_settlement_by_spread_bp"].items():
        assert cds.cash_settlement(cds.upfront(discount, float(spread) * BP)) == printed(cash, 2)


@pytest.mark.parametrize(
    ("name", "kind", "expected"),
    [
        ("quoted_spreads", "quoted", "average_hazards"),
        ("quoted_spreads", "par", "average_hazards_if_read_as_par"),
        ("upfronts", "upfront", "average_hazards"),
    ],
)
def test_stratas_curves(load, name, kind, expected):
    case = load(f"more/curve_from_{name}_2013")
    discount = DiscountCurve.from_zero_rates(case["zero_times"], case["zero_rates"])
    if kind == "upfront":
        tenors = np.arange("2013-06", "2023-07", 3, dtype="datetime64[M]") + np.timedelta64(19, "D")
        quotes = np.array(case["points_upfront"]) / 100
    else:
        tenors, quotes = case["tenors"], case["quoted_spreads"]
    terms = {"kind": kind, "coupon": None if kind == "par" else case["coupon_bp"] * BP}
    curve = isda_bootstrap(case["trade_date"], tenors, quotes, discount, case["recovery"], **terms)
    assert_allclose(curve.times, case["pillar_times"], rtol=1e-15)
    averages = curve.cumulative_hazard(curve.times) / curve.times
    assert_allclose(averages, case[expected], rtol=0, atol=1e-14)


def test_opengammas_risks_by_tenor(load):
    case = load("more/bucketed_cs01_2011")
    today, rates, expected = case["trade_date"], case["curve"], case["expected"]
    kinds = ["deposit" if i < rates["deposits"] else "swap" for i in range(len(rates["tenors"]))]
    discount = rate_curve(today, rates["tenors"], rates["rates"], kinds, rates["currency"])
    curve = isda_bootstrap(today, case["tenors"], case["par_spreads"], discount)
    risks = trade_of(case).curve_risks(discount, curve, case["buckets"])
    assert (risks.tenors, risks.rate_tenors) == (tuple(case["buckets"]), tuple(rates["tenors"]))
    # OpenGamma starts the first coupon a day early, on a Sunday, which is worth 1e-4.
    assert_allclose(risks.cs01, expected["bucketed_cs01"], rtol=0, atol=1e-4)
    assert_allclose(risks.ir01, expected["bucketed_ir01"], rtol=0, atol=1e-4)
    assert risks.parallel_cs01 == pytest.approx(expected["parallel_cs01"], abs=1e-4)
    assert risks.jump_to_default == pytest.approx(expected["jump_to_default"], abs=1e-4)


def test_the_books_bloomberg_option_is_retyped_faithfully(load):
    ours = load_parameters("your_quotes")["italy"]
    theirs = load("more/option_single_name_italy_2014")
    for key in ("trade_date", "expiry", "maturity"):
        assert str(ours[key]) == theirs[key]
    for key in ("recovery", "notional", "vol", "tenors", "par_spreads_bp", "strikes_bp"):
        assert ours[key] == theirs[key]
    assert ours["printed"].items() <= theirs["bloomberg"].items()
    assert ours["curve"]["rates"] == theirs["curve"]["rates"]
    assert ours["curve"]["tenors"] == theirs["curve"]["tenors"]
