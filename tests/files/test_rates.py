import datetime

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from cdslib import DiscountCurve, Rates, bootstrap, read_quotes, read_rates

CLEAN = (
    ("1W", "6M", "1Y", "5Y"),
    (-0.0012, 0.005, 0.0075, 0.02125),
    ("deposit",) * 2 + ("ois", "swap"),
)


@pytest.fixture
def read(tmp_path):
    def read(text, unit=None, **options):
        (tmp_path / "rates.csv").write_text(text, encoding="utf-16")
        return read_rates(tmp_path / "rates.csv", unit, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "tenor,rate,kind\n1W,-0.0012,deposit\n6M,0.005,deposit\n1Y,0.0075,ois\n5Y,0.02125,swap",
        "Kind,Tenor,Rate\nSWAP,5,2.125\nOIS,12m,0.75\nDepo,0.5,0.5\nCash,7 days,−0.12",
        "Curve of the day\n\nTerm;Mid (%);Type;Source\n1 week;-0,12;MM;a\n6 months;0,5;MM;a\n"
        "1 year;0,75;OIS;b\n3 years;#N/A N/A;Swap;b\n5 years;2,125;Swap;b\n;;;",
        "tenor\trate\tkind\n1w\t-12bp\tdeposit\n6m\t0.5%\tdeposit\n6m\t0.5%\tdeposit\n"
        "1y\t0.75%\tois\n5y\t2.125%\tswap",
    ],
)
def test_every_spelling_gives_the_same_rates(read, text):
    rates = read(text)
    assert (rates.tenors, rates.rates, rates.kinds) == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tenor,rate\n1Y,0.01", "kind is not given.*kind='ois'"),
        ("when,what\nsoon,0.01", "no column says rate"),
        (
            "tenor,USD,EUR\n1Y,5.1,3.1",
            "'EUR' could hold the rates",
        ),
        ("tenor,zero rate,DF\n1Y,5.1,0.95", "'DF' could hold the rates"),
        ("date,US 2Y,DE 5Y\n2023-10-17,4.9,2.8", "'DE 5Y' could hold the rates"),
        ("UK real spot curve\nyears,1,5\n2023-10-17,0.9,0.7", "may mean rates that are not read"),
        ("tenor,DF\n1Y,0.04", "row 2, column 2: '0.04' is no discount factor"),
        ("tenor,rate,kind\n1Y,5,zero\n2Y,5,swap", "row 3.*is of another curve"),
        ("tenor,SOFR\n1,5.3\n6,5.1\n12,4.9", "months or years"),
        ("tenor,SOFR\n1M,5.3\n6M,0.0525\n1Y,5.1", "row 3.*far from the rest"),
        ("tenor,zero\n1M,0.998\n1Y,0.97\n5Y,0.85", "leave it in doubt"),
        ("date,3M zero\n2014-01-02,0.07\n2014-01-03,0.05", "leave it in doubt"),
        ("date,zero 1M,zero 2Y\n2021-01-14,0.05,0.09", "leave it in doubt"),
        (
            "date,zero 5Y\n2024-01-16,3.5\n2024-01-17,0.035\n2024-01-18,3.5",
            "row 3.*far from the rest",
        ),
        ("date,zero 1Y,zero 2Y,zero 5Y\n2023-10-16,0.051,0.049,4.5", "leave it in doubt"),
        ("date,Libor 3M,Swap2,Swap5\n2023-10-16,5.1,4.9,4.5", "'Swap2' has no clear tenor"),
        ("tenor,SOFR\n1,5.3\n3,5.2\n6,5.1\n2,4.6\n5,4.1", "months or years"),
        ("tenor,zero rate (simple)\n1Y,5.3", "no column says rate"),
        ("date,SOFR\n2024-01-02,5.3", "has no tenor.*tenor='5Y'"),
        ("date,zero 1M,Z1,Z10\n2024-01-02,5.3,5,4", "'Z1' has no clear tenor"),
        ("date,zero 1Y\n07/01/2025,4\n07/02/2025,4", "row 2.*ambiguous.*date_order="),
        ("date,DF\n2024-07-02,0.97\n2029-01-02,0.8", "row 2.*a column for the curve's date"),
        ("tenor,rate,kind\n1Y,0.01,ois\n2Y,tbd,ois", "row 3, column 2: 'tbd' is not a number"),
        ("tenor,rate,kind\n1Y,0.15,swap", "row 2, column 2.*unit="),
        ("tenor,rate,kind\n1Y,-0.05,swap", "leave it in doubt"),
        ("tenor,rate,kind\n1Y,150,swap", "leave it in doubt"),
        ("tenor,rate (decimal),kind\n1Y,1.5,swap", "not a rate between"),
        ("tenor,rate,kind\n3M,1,depo\n1Y,1,future", "row 3, column 3: 'future' is no kind"),
        ("tenor,rate,kind\n0.3,0.01,swap", "not where a standard deposit or swap ends"),
        ("tenor,rate,kind\n12M,0.01,deposit\n1Y,0.01,swap", "row 3.*second rate"),
        (
            "Days,SOFR\n30,5.3\n1800,4.1",
            "row 3, column 1: '1800' is not where a standard deposit or swap",
        ),
        ("Date,DFII5,DFII10\n2023-10-16,2.3,2.3", "no column says rate"),
        ("About,Tenor,Swap\nFRA 3x6,6M,4\nSwap,2Y,5", "row 2, column 1: 'FRA 3x6'.*not read"),
        ("curve,tenor,zero\nA,1Y,4\nB,1Y,5", "row 3.*second rate.*keep one curve"),
        ("tenor,rate,kind,ccy\n1Y,0.01,swap,USD\n2Y,0.01,swap,EUR", "row 3.*second currency"),
        ("tenor,rate,kind\n1Y,,swap", "has no rates"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("Rate,Libor", "ois"),
        ("Swap rate,Treasury", "swap"),
        ("SOFR,Discount factor", "swap"),
        ("OIS rate,Swap rate", "ois"),
        ("Libor,OIS rate", "swap"),
        ("IRS rate,OIS rate", "swap"),
    ],
)
def test_the_kind_that_is_asked_for_picks_its_column(read, header, kind):
    rates = read(f"Start date,Tenor,{header}\n2024-01-18,5Y,4.1,0.9", kind=kind)
    assert (rates.rates, rates.date) == ((0.041,), None)


@pytest.mark.parametrize("heading", ["Convention", "Quote type"])
def test_not_every_type_is_a_kind_of_rate(read, heading):
    assert read(f"Tenor,Rate,{heading}\n5Y,4.1,MF", kind="ois").kinds == ("ois",)


@pytest.mark.parametrize(
    ("kinds", "kind"), [(("IborDeposit", "Depo rate", "IborSwap"), None), (("", "", ""), "swap")]
)
def test_swaps_by_maturity_run_for_whole_months(read, kinds, kind):
    text = "Date,Maturity,Rate,Type\n"
    for end, entry in zip(("2024-06-21", "2025-06-18", "2029-06-18"), kinds, strict=True):
        text += f"2024-06-14,{end},4.1,{entry}\n"
    rates = read(text, kind=kind)
    assert (rates.tenors, rates.kinds) == (("1W", "1Y", "5Y"), ("deposit", "deposit", "swap"))
    with pytest.raises(
        ValueError, match=r"row 4, column 2: .* not where a standard deposit or swap ends"
    ):
        read(text.replace("2029-06-18", "2029-06-30"), kind=kind)


def test_forward_rates_are_not_taken_for_zero_rates(read):
    with pytest.raises(ValueError, match="row 1: 'Forward rates' may mean"):
        read("Forward rates\nDate,1Y,5Y\n2023-10-16,2.3,2.3", kind="zero")


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Deposit rate,Swap rate|1D,5.4,|5Y,,4.5",
        "Deposits,,,Swaps|Tenor,Rate,,Tenor,Rate|1D,5.4,,5Y,4.5",
        "Tenor,Rate,Rate Type|O/N,5.4,Cash Rates|5Y,4.5,Swap Rates",
        "Date,ON,5Y|2023-10-17,5.4,4.5",
    ],
)
def test_deposits_and_swaps_make_one_curve(read, text):
    rates = read(text.replace("|", "\n"), kind="swap")
    assert (rates.tenors, rates.rates) == (("1D", "5Y"), (0.054, 0.045))


def test_swaps_by_a_count_of_days(read):
    assert read("Days,SOFR\n7,5.3\n365,5.2\n1826,4.1").tenors == ("1W", "1Y", "5Y")


def test_a_holiday_with_one_stray_rate_takes_the_curve_of_the_day_before(read):
    rows = ["2024-02-16,4.5,4.2,4.0,3.9", "2024-02-19,,,3.98,", "2024-02-20,4.4,4.1,3.9,3.8"]
    history = read("\n".join(["Date,2Y,3Y,6Y,10Y", *rows]), kind="ois")
    assert history.on("2024-02-19").date == datetime.date(2024, 2, 16)
    assert "Dates left out, as they have only zeros or too few rates: 2024-02-19." in history.notes


def test_a_file_with_no_kinds(read):
    rows = "\n1Y,5%\n2Y,4%"
    assert read("tenor,rate" + rows, kind="swap").kinds == ("deposit", "swap")
    assert read("tenor,rate" + rows, kind="ois").kinds == ("ois", "ois")
    assert read("Tenor,SOFR" + rows).kinds == ("ois", "ois")
    assert read("Tenor,SONIA" + rows).currency == "GBP"


def test_unit_settles_a_doubt(read):
    assert read("tenor,rate,kind\n0.083,0.15,deposit", "percent").rates == (0.0015,)
    with pytest.raises(ValueError, match="unit must be one of"):
        read("tenor,rate,kind\n1Y,0.15,swap", "%")


def test_a_curve_follows_the_currency_of_its_file(read):
    curve = read("tenor,rate,kind,currency\n6M,2%,deposit,GBP\n").curve("2014-06-24")
    life = 183 / 365  # sterling starts on the day, and does not count 360 days to the year
    assert curve.factor(life) == pytest.approx(1 / (1 + 0.02 * life), rel=1e-12)


ECB = "Yield curve {} rate, {}-year maturity - Government bond, rating triple A (YC.EUR.{}_{}Y)"
SPOT, FORWARD = (
    [f'"{ECB.format(what, years, code, years)}"' for years in (1, 5)]
    for what, code in (("spot", "SR"), ("instantaneous forward", "IF"))
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("tenor(y),zero_cpn_yield|1,5.1|5,4.1", {}),
        ("TYPE_FM,OBS_VALUE|BETA0,1.2|PY_1Y,5.2|SR_1Y,5.1|SR_5Y,4.1|IF_5Y,3", {"kind": "zero"}),
        ("Date,1 Mo,1 Yr,5 Yr|01/17/2024,5.5,,|01/16/2024,,5.1,4.1", {"kind": "zero"}),
        ("Index,3M|Tenor,Zero|1Y,5.1|5Y,4.1", {}),
        ("DATE,GS1,GS5|2023-10-17,5.1,4.1", {"kind": "zero", "tenor": "years"}),
        ("Date,USSW1 Curncy,USSW5 Curncy|2023-10-17,5.1,4.1", {"kind": "zero", "tenor": "years"}),
        ("Date,1Y,5Y,5Y breakeven,10Y TIPS|2023-10-17,5.1,4.1,2.2,2.3", {"kind": "zero"}),
        ("Date,1Y,2Y,5Y|2023-10-16,5.1,,4.1|2023-10-17,0,0,0", {"kind": "zero"}),
        ("Tenor,Spread,,Tenor,Zero rate|3Y,120,,1Y,5.1|7Y,150,,5Y,4.1|10Y,160,,,", {}),
        ("Tenor,USD,,Tenor,EUR|3M,5.4,,1Y,5.1|6M,5.6,,5Y,4.1", {"kind": "zero", "currency": "EUR"}),
        ("Date,1-Year Bill,5-Year Note,10Y-2Y|2023-10-17,5.1,4.1,0.4", {"kind": "zero"}),
        ("Term,Period,Zero rate|12,MO,5.1|5,YR,4.1", {}),
        ("months:,12,60|2023-10-17,5.1,4.1", {"kind": "zero"}),
        ("Tenor;Zero rate|1Y;5,100|5Y;4,100", {}),
        ("Tenor,Continuously compounded annual zero rate|1Y,5.1|5Y,4.1", {}),
        ("CODE,OBS_VALUE|SR_1Y,5.1|IF_1Y,5.3|IF_5Y,3.9|SR_5Y,4.1", {"kind": "zero"}),
        (
            "Instantaneous forward rate,Continuously Compounded,SVENFXX|Date,SVENF01,SVENY01,"
            "SVENY05,TAU2|2023-10-17,4,5.1,4.1,-999.99",
            {},
        ),
        ("Zero curve|Tenor,Rate|1Y,5.1|5Y,4.1", {}),
        ("Maturity,Market Spread,Interest Rate|1,0.004,0.051|5,0.008,0.041", {"kind": "zero"}),
        ("Tenor,Zero rate,DF,Forward rate|1Y,5.1,0.95,5|5Y,4.1,0.81,3.8", {"kind": "zero"}),
        ("Tenor,USD,EUR|1Y,5.1,3|5Y,4.1,3", {"kind": "zero", "columns": {"rate": "USD"}}),
        ("Term,Unit,Spot|12,MO,5.1|5,YR,4.1", {}),
        ("Term,Spot|12,5.1|60,4.1", {"tenor": "months"}),
        ("Maturity,1,5|Zero rate (%),5.1,4.1|Discount factor,0.95,0.81", {"kind": "zero"}),
        ("Tenor,Date,Zero rate|1Y,2025-06-20,5.1|5Y,2029-06-20,4.1", {}),
        ("Date,Maturity,Zero rate|2025-01-02,2026-01-02,5.1|2025-01-02,2030-01-01,4.1", {}),
        ("Date,1 Yr,5 Yr|10/17/2023,5.1,4.1|10/16/2023,5,4", {"kind": "zero"}),
        ("Date,1Y,5Y|01/02/2023,5.1,4.1|02/01/2023,5,4", {"kind": "zero", "date_order": "day"}),
        ("Date,Tenor,Zero|2024-06-20,1Y,5|2024-06-21,1Y,5.1|2024-06-21,5Y,4.1", {}),
        ("Tenor,2024-06-20,2024-06-21|1Y,5,5.1|5Y,4,4.1", {"kind": "zero"}),
        ("Date,SVENY01,SVENY05|2024-06-20,ND,4|2024-06-21,5.1,4.1", {}),
        (f"DATE,TIME PERIOD,{','.join(SPOT + FORWARD)}|2024-01-02,02 Jan 2024,5.1,4.1,3,2", {}),
        (
            f",YC.EUR.SR_1Y,YC.EUR.SR_5Y|,{','.join(SPOT)}|Collection:,End of period,End of period"
            "|Period\\Unit:,[Percent per annum],[Percent per annum]|2020-06-19,5.1,4.1",
            {},
        ),
        (
            "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,TIME_FORMAT,DECIMALS"
            "|YC.SR_5Y,SR_5Y,2024-01-02,4.1,P1D,6|YC.SR_1Y,SR_1Y,2024-01-02,5.1,P1D,6",
            {},
        ),
    ],
)
def test_every_layout_gives_the_same_zero_rates(read, text, options):
    rates = read(text.replace("|", "\n"), **options)
    assert (rates.tenors, rates.rates, rates.kinds) == (("1Y", "5Y"), (0.051, 0.041), ("zero",) * 2)
    assert "continuous compounding" in " ".join(rates.notes)
    assert rates.curve(rates.date or "2024-01-02").factor(5) == pytest.approx(np.exp(-0.205))


@pytest.mark.parametrize(
    ("text", "options", "factor"),
    [
        ("tenor,zero rate\n5Y,4%", {"compounding": "quarterly"}, 1.01**-20),
        ("tenor,zero rate (annual comp.)\n5Y,4%", {}, 1.04**-5),
        ("tenor,zero rate,compounding\n5Y,4%,Semi-annual", {}, 1.02**-10),
        ("tenor,zero rate (annually compounded)\n5Y,4%", {}, 1.04**-5),
        ("tenor,zero rate\n5Y,4%\nNote: rates are semiannually compounded", {}, 1.02**-10),
        ("tenor,par yield\n6M,4%\n5Y,4%", {}, 1.02**-10),
        ("tenor,yield\n5Y,4%", {"kind": "par", "compounding": "annual"}, 1.04**-5),
        ("tenor,rate,DF\n0,0,1\n1Y,5,0.95\n5Y,4,0.81", {"kind": "discount"}, 0.81),
        ("tenor,par yield (annual coupons)\n5Y,4%", {}, 1.04**-5),
        ("tenor,zero coupon bond price\n1Y,0.95\n5Y,0.81", {}, 0.81),
        ('T,"P(0,T)"\n0,1\n1,0.95\n5,0.81', {}, 0.81),
        ("tenor,discount factor\n1Y,95\n5Y,81", {}, 0.81),
        ("date,discount factor\n2025-01-02,1\n2030-01-01,0.81", {}, 0.81),
    ],
)
def test_each_kind_gives_its_closed_form(read, text, options, factor):
    assert read(text, **options).curve("2025-01-02").factor(5) == pytest.approx(factor, rel=1e-13)


def test_a_treasury_curve_prices_its_bonds_at_par_in_quantlib(read):
    rates = read("Date,1.5 Month,6 Mo,2 Yr,10 Yr\n07/16/2025,4.4,4.3,3.9,4.5", kind="par")
    curve, today = rates.curve(rates.date), ql.Date(16, 7, 2025)
    days = ql.Thirty360(ql.Thirty360.BondBasis)  # half a year is then exactly 0.5
    dates = [today + ql.Period(6 * i, ql.Months) for i in range(21)]
    factors = ql.DiscountCurve(dates, list(curve.factor(np.arange(21) / 2)), days)
    for payments, coupon in ((1, 0.043), (4, 0.039), (20, 0.045)):
        leg = ql.FixedRateLeg(ql.Schedule(dates[: payments + 1]), days, [1.0], [coupon])
        value = ql.CashFlows.npv(leg, ql.YieldTermStructureHandle(factors), False, today, today)
        assert value + factors.discount(dates[payments]) == pytest.approx(1, abs=1e-13)
    assert curve.factor(0.125) == pytest.approx(1 / (1 + 0.044 * 0.125), rel=1e-13)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "par", "columns": {"rate": 2}, "compounding": "continuous"}, "frequency"),
        ({"kind": "ois", "columns": {"rate": 2}, "compounding": "annual"}, "only par yields"),
        ({"columns": {"spread": 2}}, "each field of columns must be one of"),
    ],
)
def test_options_that_contradict_the_file_or_each_other(read, options, message):
    with pytest.raises(ValueError, match=message):
        read("tenor,zero rate\n1Y,5.1", **options)


def test_rounded_weeks_and_days(read):
    rates = read("tenor_years,rate_pct\n0.0028,3.6\n0.019,3.6\n0.038,3.6\n0.083,3.6", kind="ois")
    assert rates.tenors == ("1D", "1W", "2W", "1M")


@pytest.mark.parametrize("convention", ["idealised", "isda"])
def test_each_quote_takes_the_rates_of_its_own_date(read, convention):
    history = read("Date,5Y\n2024-06-17,9\n2024-06-13,1\n2024-06-14,5", kind="zero")
    days = ["2024-06-12", "2024-06-13", "2024-06-14", "2024-06-15", "2024-06-17", "2024-06-25"]
    frame = pd.DataFrame({"Date": days, "1Y": 100, "5Y": 300})
    curves = read_quotes(frame).bootstrap(history, convention=convention)
    for day, rate in zip(days[1:5], (0.01, 0.05, 0.05, 0.09), strict=True):
        alone = read_quotes(frame[frame["Date"] == day])
        expected = alone.bootstrap(DiscountCurve.flat(rate), convention=convention).table["hazard"]
        own = curves.table[curves.table["date"] == day]
        assert list(own["hazard"]) == pytest.approx(list(expected), rel=1e-12)
    assert "The rates are for 2024-06-14, but are used for 2024-06-15." in curves.notes
    assert [failure.split("none for ")[1][:10] for failure in curves.failures] == days[::5]


def test_undated_quotes_take_the_latest_rates(read):
    history = read("Date,5Y\n2024-06-17,9\n2024-06-13,1", kind="zero")
    quotes = read_quotes(pd.DataFrame({"Tenor": [1, 5], "Spread": [100, 300]}))
    for day, rate in ((None, 0.09), ("2024-06-13", 0.01)):
        curves = quotes.bootstrap(history, trade_date=day)
        alone = bootstrap([1, 5], [0.01, 0.03], DiscountCurve.flat(rate))
        assert list(curves.table["hazard"]) == pytest.approx(alone.hazards, rel=1e-12)
        assert ("the rates are taken as of 2024-06-17" in " ".join(curves.notes)) == (day is None)
    assert history.on(datetime.date(2024, 6, 14)) == Rates(
        ("5Y",), (0.01,), ("zero",), date=datetime.date(2024, 6, 13), compounding="continuous"
    )


def test_an_option_overrides_the_kind_that_a_file_gives(read):
    assert read("Type,Tenor,Rate\nS,5Y,4.1", kind="ois").kinds == ("ois",)
    assert read("Tenor,Zero rate\n5Y,4.1", kind="par").kinds == ("par",)


def test_dated_rates_serve_another_month_or_currency_only_if_asked(read):
    text = "Date,Ccy,Tenor,Zero\n2024-06-14,EUR,5Y,4"
    assert read(text).curve("2024-06-28").factor(5) == pytest.approx(np.exp(-0.2))
    for use in (("2024-07-01",), ("2023-06-14",), ("2024-06-14", "USD")):
        with pytest.raises(ValueError, match="reuse=True"):
            read(text).curve(*use)
        assert read(text, reuse=True).curve(*use).factor(5) == pytest.approx(np.exp(-0.2))
    quotes = read_quotes(pd.DataFrame({"Date": ["2024-06-14", "2024-09-13"], "5Y": 120}))
    (failure,) = quotes.bootstrap(read(text)).failures
    assert "none for 2024-09-13" in failure
