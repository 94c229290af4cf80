"""Which column becomes what. In these files a bar stands for the end of a line."""

import re

import pandas as pd
import pytest

from cdslib import read_quotes


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "mine.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_quotes(tmp_path / "mine.csv", **options)

    return read


def told(quotes):
    """Each curve as its keys, and then its tenors and basis points."""
    table = quotes.table
    table["date"] = table["date"].dt.strftime("%Y-%m-%d").fillna("")
    keys = table[["name", "date", "tier", "currency", "clause"]].agg(" ".join, axis=1)
    return {
        " ".join(key.split()): dict(
            zip(own["tenor_years"], (1e4 * own["spread"]).round(6), strict=True)
        )
        for key, own in table.groupby(keys)
    }


CURVE = {1: 80, 5: 160}


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Market Spread,Interest Rate|1,0.008,0.041|5,0.016,0.039",
        "Tenor,CDS Rate,Risk-free rate|1Y,0.008,0.03|5Y,0.016,0.03",
        "Tenor,Rate|1Y,80|5Y,160",
        "CDS maturity,CDS premium (bps/year),Default probability|1,80,2|5,160,12",
        "Time to maturity (yrs),Market quote (bp p.a.),P(0;T),Q(t)|1,80,0.97,0.98|5,160,0.9,0.9",
        "time,CDS,sofr|1,80,0.03|5,160,0.03",
        "Tenor,Spread,Model spread,Value|1Y,80,81,-9|5Y,160,161,9",
        "Tenor,Spread (bp),Spread (%)|1Y,80,0.8|5Y,160,1.6",
        "Tenor,Bid,Ask,Mid,Spread|1Y,75,85,80,10|5Y,155,165,160,10",
        "Tenor,Bid,Ask,Spread|1Y,75,85,80|5Y,155,165,160",
        "Tenor,Z-spread,Bond spread,cdsparspread|1Y,99,99,80|5Y,190,190,160",
        "Tenor,Upfront (%),Par Spread|1Y,2,80|5Y,5,160",
        "Tenor,Buy,Sell,Spread,Mid|1Y,65,95,30,80|5Y,145,175,30,160",
        "Tenor,Spread,Fair spread,Liquidity,Recovery date|1Y,80,81,Low,2024-01-15|5Y,160,161,High,",
        "Y1,Y5|80,160",
        "Tenor (Monate),Spread|12,80|60,160",
        "Tenor,Unit,Spread|12,M,80|5,Y,160",
        "Month,Spread|12,80|60,160",
        "Tenor,Date,Spread|1Y,2025-06-20,80|5Y,2029-06-20,160",
        "Tenor,Spread,Review date,Liquidity|1Y,80,2024-01-01,thin|5Y,160,2024-02-01,good",
        "Code,Tenor,Spread|CALD1U1,1Y,80|CALD1U5,5Y,160",
        "Name,1Y,5Y|A,80,160|Data from Bloomberg",
        "Date,1Y,5Y|2019-01-14,80,160|Indicative only",
        "Desk marks|BP,Laufzeit|0.008,1Y|0.016,5Y",
        "Date,Name,Laufzeit,Spread|2019-01-14,3M,1Y,80|2019-01-14,3M,5Y,160",
        "Comment,Tenor,Spread|Firm,1Y,80|Stale,5Y,160",
        "Code,Tenor,Spread|ALD1Y,1Y,80|ALD5Y,5Y,160",
        "Maturity,DF,Spread|0,1,0|1,0.97,80|5,0.9,160",
        "Term structure,as of today|Laufzeit,Spread|1Y,80|5Y,160",
        "Tenor (months),12,60|Spread,80,160|Hazard,1,3",
        ",1Y,5Y|Bid,78,158|Ask,82,162|Mid,80,160",
        "Period,Years,Spread|1,1,80|2,5,160",
        "Days,Years,Spread|370,1,80|1831,5,160",
        "No.,T,Spread|1,1,80|2,5,160",
        "Maturityinyears,Spread|1,80|5,160",
        "tau,Value,Market cap|1,80,5400|5,160,5400",
        "CDS maturity in months|Maturity,Spread|12,80|60,160",
        "Years,Spread,Maturity Date|1,80,2025-06-20|5,160,2029-06-20",
        ",Spread,Maturity Date|1Y,80,2025-06-20|5Y,160,2029-06-20",
        "Tenor,Spread,ID|1Y,80,1001|5Y,160,1008",
        "Tenor,Unit,Spread|1Y,BP,80|5Y,BP,160",
        "Tenor,Unit,s|6M,bp,n/a|1Y,bp,80|5Y,bp,160",
        "Tenor,Bid,Ask,Mid,B/A Spread|1Y,75,85,80,10|5Y,155,165,160,10",
        "Tenor,Bid/Ask,Mid,Spread|1Y,75/85,80,10|5Y,155/165,160,10",
        "Name,Tenor,Rate|A,1Y,0.008|A,5Y,0.016",
        "Name,Tenor,Fee (bp)|A,1Y,80|A,5Y,160",
        "Country,Tenor,Sovereign CDS spread|Italy,1Y,80|Italy,5Y,160",
        "Tenor,Spread,,Recovery,0.25|1Y,80,,Risk-free rate,0.03|5Y,160,,,",
        "Tenor,Spread|1Y,80,,,,,,,7|5Y,160",
        "Name,1Y,5Y|A,80,160|Source,Bloomberg",
        "Name,1Y,5Y|A,0.8,1.6|Units:,percent",
        "Percent per annum|Name,1Y,5Y|A,0.8,1.6",
        "Day,1,5|2008-01-02,80,160",
        "Maturity,Spread,,Tenor,Rate|1,80,,0.5,4.1|5,160,,2,4.2|,,,7,4.3",
    ],
)
def test_one_curve_among_other_columns(read, text):
    assert list(told(read(text)).values()) == [CURVE]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Tenor,CDS par spread (bp)|1Y,80|5Y,160", "mine"),
        ("Tenor,Spread,Country|1Y,80,US|5Y,160,US", "mine"),
        ("Date,1Y,5Y,ID|2024-01-16,80,160,1001", "mine"),
        ("Country,Tenor,Spread|Italy,1Y,80|Italy,5Y,160", "mine"),
        ("Country,1Y,5Y|Italy,80,160", "Italy"),
        ("Date,Rating,1Y,5Y|2024-01-16,BBB,80,160", "BBB"),
        ("CDS,Desk,1Y,5Y|Alder,NY,80,160", "Alder"),
        ("Tenor,Market Spread (bp)|1Y,80|5Y,160", "Market Spread"),
        ("Tenor,CDS Rate|,%|1Y,0.8|5Y,1.6", "CDS Rate"),
        ("Tenor,1Y,5Y|Mid,80,160", "Mid"),
    ],
)
def test_what_a_lone_curve_is_called(read, text, name):
    assert list(read(text).table["name"]) == [name, name]


@pytest.mark.parametrize(
    "heading",
    [
        *("Rate", "Zero rate", "US Treasury", "T-bill", "Swap", "DF", "Discount factor", "S(t)"),
        *("Implied hazard (bp)", "Survival", "PD (%)", "Cum. default prob", "Expected loss"),
        *("Clean Price", "Alder price", "Row number", "#", "Unnamed: 0", "Days", "SPX Index"),
        *("UST", "IRS", "INTRATE", "Zinssatz", "Tasa", "λ", "Px", "CDX HY CDSI GEN 5Y PRC Corp"),
        *("PD", "IR", "YTM", "CS01", "Alder equity", "Alder Z-spread", "Price Target"),
        *("Liquidity score", "Expected exposure", "MTM", "CPD", "DP", "PS"),
    ],
)
def test_another_measure_is_never_a_name(read, heading):
    quotes = read(f"Tenor,Alder,{heading}|1Y,0.008,0.04|5Y,0.016,0.05")
    assert told(quotes) == {"Alder": CURVE}
    assert f"Columns ignored in mine.csv: {heading!r}." in quotes.notes


def test_nor_is_a_names_share_price(read):
    assert told(read("Tenor,Alder,Price Alder|1Y,80,99|5Y,160,99")) == {"Alder": CURVE}


@pytest.mark.parametrize("label", ["Hazard rate", "SOFR", "Cumulative PD", "PD (%)", "Q(t)", "Bid"])
def test_nor_is_a_row_of_another_measure(read, label):
    quotes = read(f"Name,1Y,5Y|Alder,80,160|{label},33,70")
    assert (told(quotes), quotes.failures) == ({"Alder": CURVE}, ())


@pytest.mark.parametrize("label", ["PD", "DF", "OIS"])
def test_a_row_that_could_be_either_fails_until_the_names_are_confirmed(read, label):
    rows = f"1Y,5Y|Alder,80,160|{label},33,70"
    (failure,) = read(f"Name,{rows}").failures
    assert re.match(f"{label}: .*row 3.*--column name=Name", failure)
    for quotes in (
        read(f"Name,{rows}", columns={"name": "Name"}),
        read(f"Ticker,{rows}"),
        read(f"Name,{rows}|A,50,60|B,50,60|C,50,60"),
    ):
        assert told(quotes)[label] == {1: 33, 5: 70}


def test_numbers_over_a_history_of_one_tenor_are_its_names(read):
    quotes = read("Date,1,2|2019-01-14,80,160", tenor="5Y")
    assert told(quotes) == {"1 2019-01-14": {5: 80}, "2 2019-01-14": {5: 160}}


def test_a_unit_does_not_turn_a_ticker_into_a_tenor(read):
    quotes = read("Country,Tenor,GM (bp),3M (bp),T_bps|US,1Y,80,80,80|US,5Y,160,160,160")
    assert told(quotes) == {"GM": CURVE, "3M": CURVE, "T": CURVE}
    assert list(told(read("Years,GM_pct,T_pct|1,0.8,0.8|5,1.6,1.6")).values()) == [CURVE, CURVE]


def test_asking_for_par_spreads_does_not_change_the_column(read):
    text = "Tenor,Model spread,Quoted spread|1Y,99,80|5Y,190,160"
    assert told(read(text)) == told(read(text, kind="par")) == {"mine": CURVE}


@pytest.mark.parametrize(
    "text",
    [
        "Reference,Country,5Y|A,US,80|B,US,80|C,DE,80",
        "Area,Country,5Y|South,A,80|South,B,80|West,C,80",
        "Who,Tenor,Spread,Trade ref|A,5Y,80,w|B,5Y,80,x|C,5Y,80,y|C,5Y,80,z",
        "Rating,Country,5Y|A,US,80|B,US,80|C,DE,80",
        "Years,A,B,C,Country|5,80,80,80,US",
    ],
)
def test_a_country_is_the_name_only_if_it_tells_the_rows_apart_best(read, text):
    assert told(read(text)) == {name: {5: 80} for name in "ABC"}


def test_a_counterpartys_code_names_it_before_any_other(read):
    quotes = read("Counterparty ID,Netting set,Spread|A,NS1,80|B,NS2,160", tenor="5Y")
    assert told(quotes) == {"A": {5: 80}, "B": {5: 160}}


def test_a_history_whose_quotes_start_years_after_its_dates(read):
    blanks = "".join(f"|{day.date()},," for day in pd.date_range("2010-01-01", periods=500))
    quotes = read(f"Date,Alder,Birch{blanks}|2019-01-14,80,160", tenor="5Y")
    assert told(quotes) == {"Alder 2019-01-14": {5: 80}, "Birch 2019-01-14": {5: 160}}


def test_a_count_of_rows_is_never_a_name(read):
    assert told(read("Seq,Tenor,Alder|1,1Y,80|2,5Y,160")) == {"Alder": CURVE}
    assert told(read("Tenor,ID,Alder|1Y,104,80|5Y,228,160")) == {"Alder": CURVE}
    assert told(read("Tenor,NO,Alder|1Y,11,80|5Y,12,160")) == {"Alder": CURVE}


@pytest.mark.parametrize(
    "name",
    [
        *("AT&T", "BP", "LOW", "NO", "ID", "DF", "RF", "Y", "Alder CDS"),
        *("London Stock Exchange", "Change Healthcare", "Forward Air", "Price Group"),
    ],
)
@pytest.mark.parametrize("units", ["", "|,BP,BP,"])
def test_a_company_beside_one_other(read, name, units):
    quotes = read(f"Tenor,GM,{name},Country{units}|1Y,80,80.5,US|5Y,160,160,US")
    assert told(quotes) == {"GM": CURVE, name: {1: 80.5, 5: 160}}


@pytest.mark.parametrize("name", ["PD", "Q", "UK Govt", "Risky bond", "American Equity"])
def test_a_heading_that_could_be_either_is_a_name_only_among_many(read, name):
    with pytest.raises(ValueError, match=f"row 1, column 3: '{name}' could be a name's.*--column"):
        read(f"Tenor,A,{name}|1Y,80,40|5Y,160,90")
    for header in (f"Tenor,A,B,{name},C,D", f"Tenor,A,B,C,D,{name}"):
        assert told(read(f"{header}|1Y,40,40,40,40,40|5Y,90,90,90,90,90"))[name] == {1: 40, 5: 90}


def test_companies_may_have_our_words_in_their_names(read):
    names = ["Credit Suisse", "T. Rowe Price", "Level 3", "Ford Motor Company", "Time Warner"]
    names += ["Israel Discount Bank", "Mid-America", "Premium Brands", "CDX High Yield", "Paris"]
    names += ["Company Z", "Name 1", "T", "M", "ON", "DF", "LOW", "7203", "Senior", "USD"]
    names += ["RR", "NO", "Low risk", "Bank", "Ford CDS", "Equity Residential", "Bill Barrett"]
    rows = (f"{tenor}Y" + f",{spread}" * len(names) for tenor, spread in CURVE.items())
    assert told(read("|".join([",".join(["Tenor", *names]), *rows]))) == dict.fromkeys(names, CURVE)


@pytest.mark.parametrize(
    "text",
    [
        "Name,Tenor,Dealer mid,Composite Price|A,1Y,80,99|A,5Y,160,98|B,1Y,80,99|B,5Y,160,98",
        "Name,1Y,5Y,1D Change,52W High,PD 5Y|A,80,160,2,200,9|B,80,160,2,200,9",
        ",1Y,,,5Y,,|Name,Bid,Mid,Ask,Bid,Mid,Ask|A,78,80,82,158,160,162|B,78,80,82,158,160,162",
        "A,,,B,|Maturity,Premium,,Maturity,Premium|Years,Bps,,Years,Bps|1,80,,5,160|5,160,,1,80",
        "Tenor,A,,Tenor,B|1Y,80,,5Y,160|5Y,160,,1Y,80",
        "Name,1Y,5Y,,Name,1Y,5Y|A,80,160,,B,80,160",
        "Name,1Y,5Y|A,0.8,1.6|B,0.8,1.6|Note: spreads, in percent",
        "Name,1Y,5Y|A,0.8,1.6|B,0.8,1.6|All figures are percentages",
    ],
)
def test_two_names(read, text):
    assert told(read(text)) == {"A": CURVE, "B": CURVE}


@pytest.mark.parametrize(
    "heading",
    ["cdsrealrecovery,cdsassumedrecovery", "Recovery rating,Markit Recovery", "R,Rec. Rate"],
)
def test_the_recovery_is_found_by_its_words(read, heading):
    assert list(read(f"Name,5Y,{heading}|A,100,0.38,0.25").table["recovery"]) == [0.25]


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Upfront Fee (pts)|1Y,12|5Y,35",
        "Tenor,Upfront payment,Running|1Y,12,500|5Y,35,500",
        "Tenor,U/F|1Y,12|5Y,35",
        "Tenor,Pts|1Y,12|5Y,35",
        "Tenor,Quote (points)|1Y,12|5Y,35",
        "Name,Upfront 1Y,Upfront 5Y|A,12,35",
        "Name,1Y,5Y|A,12,35|Note: all quotes in points upfront",
        "Name,1Y,5Y|A,12,35|Note: points upfront",
        "Name,1Y,5Y|A,12,35|Quotes in points upfront",
        "Tenor,Quote|1Y,12|5Y,35||All quotes in points upfront",
        "Tenor,Upfront Bid,Upfront Ask,Mid|1Y,11,13,12|5Y,34,36,35",
        "Tenor,Mid (pts + 500bp running)|1Y,12|5Y,35",
    ],
)
def test_points_are_never_basis_points(read, text):
    quotes = read(text)
    assert (quotes.kind, list(quotes.table["upfront"])) == ("upfront", [0.12, 0.35])


BLOOMBERG = "ALD CDS USD SR 5Y D14 Corp", "BIR CDS EUR SUB 5Y D14 Corp"
ROWS = "|1/14/2019,68,#N/A N/A|1/15/2019,70,128"


@pytest.mark.parametrize(
    ("text", "tenor", "contracts"),
    [
        ("Date,ALD,BIR" + ROWS, "5Y", ("", "")),
        ("Date,ALD,BIR" + ROWS + "|Average,69,128|Max,70,128", "5Y", ("", "")),
        ("Name,ALD,BIR" + ROWS, "5Y", ("", "")),
        ("Date,ALD,BIR|43479,68,|1/15/2019,70,128", "5Y", ("", "")),
        ("Date,ALD,Date,BIR|43479,68,43480,128|43480,70,,", "5Y", ("", "")),
        (
            "Date,ALD,BIR,Bund 10Y,US 10Y|1/14/2019,68,,0.2,1.7|1/15/2019,70,128,0.2,1.7",
            5,
            ("", ""),
        ),
        ("Date,ALD,BIR,ALD vol|1/14/2019,68,,35|1/15/2019,70,128,36", "5Y", ("", "")),
        ("Name,ALD,BIR|Frequency,1D,1D" + ROWS, "5Y", ("", "")),
        (
            "Date,{} - Last Price,{} - Last Price".format(*BLOOMBERG) + ROWS,
            None,
            ("SR USD D14", "SUB EUR D14"),
        ),
        ("ALD,,BIR,|1/14/2019,68,1/15/2019,128|1/15/2019,70,,", "5Y", ("", "")),
        (",ALD,BIR" + ROWS, 5, ("", "")),
        ("Sovereign CDS|Day,ALD,BIR" + ROWS, "60M", ("", "")),
        ("Name,ALD,BIR|Code,A5EAM,B5EAM" + ROWS, "5Y", ("", "")),
        (",ALD,BIR|43479,68,|43480,70,128", "5Y", ("", "")),
        ("Date,Ticker,CDS|20190114,ALD,68|20190115,ALD,70|20190115,BIR,128", "5Y", ("", "")),
        ("Name,2019-01-14,2019-01-15|ALD,68,70|BIR,,128", "5Y", ("", "")),
        ("Date,CDS_ALD_5Y,BIR5Y" + ROWS, None, ("", "")),
        (",ALD,BIR|Tenor,5Y,5Y|,bp,bp" + ROWS, None, ("", "")),
        ("name,ALD,BIR|tenor,5Y,5Y|date,," + ROWS, None, ("", "")),
        (
            "Date," + ",".join(BLOOMBERG).replace(" ", ".") + ROWS,
            None,
            ("SR USD D14", "SUB EUR D14"),
        ),
        (
            "Start Date,1/1/2019|,{},{}|,Last Price,Last Price|Dates,PX_LAST,PX_LAST".format(
                *BLOOMBERG
            )
            + ROWS,
            None,
            ("SR USD D14", "SUB EUR D14"),
        ),
        (
            ",{},,{},|Dates,PX_BID,PX_MID,PX_BID,PX_MID".format(*BLOOMBERG)
            + "|1/14/2019,66,68,,|1/15/2019,69,70,126,128",
            None,
            ("SR USD D14", "SUB EUR D14"),
        ),
        (
            "{},,,{},|Date,PX_LAST,,Date,PX_LAST".format(*BLOOMBERG)
            + "|1/14/2019,68,,1/15/2019,128|1/15/2019,70,,,",
            None,
            ("SR USD D14", "SUB EUR D14"),
        ),
        (
            "Start,2019-01-14,,|Frequency,D,,"
            "|Name,ALD SNR MM 5Y E - CDS PREM. MID,#ERROR,BIR SNR XR 5Y $ - CDS PREM. MID"
            '|Code,A5EAM(SM),,B5$AX(SM)|CURRENCY,E,,U$|2019-01-14,68,"$$ER: E100,INVALID",NA'
            "|2019-01-15,70,,128",
            None,
            ("SNR EUR MM", "SNR USD XR"),
        ),
    ],
)
def test_histories(read, text, tenor, contracts):
    quotes = read(text, tenor=tenor)
    expected = {
        f"ALD 2019-01-14 {contracts[0]}".strip(): {5: 68},
        f"ALD 2019-01-15 {contracts[0]}".strip(): {5: 70},
        f"BIR 2019-01-15 {contracts[1]}".strip(): {5: 128},
    }
    assert (told(quotes), quotes.failures) == (expected, ())


def test_a_name_with_no_quote_in_a_history_fails_once(read):
    quotes = read("Date,T,3M,GM|2019-01-14,68,30,#N/A|2019-01-15,70,31,#N/A", tenor="5Y")
    assert list(quotes.table["name"]) == ["T", "T", "3M", "3M"]
    assert quotes.failures == ("GM: every quote is blank or missing",)


def test_a_row_that_names_a_curve_and_has_no_quote_is_a_failure(read):
    quotes = read("Date,Name,1Y,5Y|2019-01-14,A,80,160|2019-01-15,A,,")
    assert quotes.failures == ("A (2019-01-15): every quote is blank or missing",)


def test_a_slip_of_unit_in_a_history_fails_its_own_day(read):
    quotes = read("Date,A,B|2019-01-14,468,20|2019-01-15,4.69,21|2019-01-16,470,22", tenor="5Y")
    assert len(quotes.table) == 5
    assert re.match(r"A \(2019-01-15\): .*row 3, column 2.* unit is in doubt", *quotes.failures)


@pytest.mark.parametrize("slip", ["6950", "99999", "0.01"])
def test_one_absurd_quote_in_a_history_fails_its_own_day(read, slip):
    text = f"Date,A,B|2019-01-14,68,128|2019-01-15,{slip},129|2019-01-16,70,130"
    quotes = read(text, tenor="5Y")
    assert len(quotes.table) == 5
    assert re.match(r"A \(2019-01-15\): .*row 3, column 2.*--unit", *quotes.failures)
    assert len(read(text, tenor="5Y", unit="bp").table) == 6


def test_but_a_name_may_be_in_distress(read):
    assert told(read("Name,5Y|A,60|B,200|C,17000"))["C"] == {5: 17000}


def test_one_absurd_quote_does_not_hide_the_unit_of_the_rest(read):
    quotes = read("Name,1Y,5Y|A,0.008,0.016|B,595.8,0.4|C,0.008,0.016")
    assert told(quotes) == {"A": CURVE, "C": CURVE}
    assert re.match("B: .*row 3, column 2", *quotes.failures)


@pytest.mark.parametrize(
    ("header", "first", "second", "later"),
    [
        ("Date", "2019-01", "2019-02", "2019-02-01"),
        ("", "Jan-19", "Feb-19", "2019-02-01"),
        ("Month", "2019M01", "2019M02", "2019-02-01"),
        ("Date", "January 2019", "February 2019", "2019-02-01"),
        ("Year", "2019", "2020", "2020-01-01"),
    ],
)
def test_a_history_by_month_or_year(read, header, first, second, later):
    quotes = read(f"{header},A|{first},80|{second},160", tenor="5Y")
    assert told(quotes) == {"A 2019-01-01": {5: 80}, f"A {later}": {5: 160}}
    assert "Months or years with no day are read as their first day." in quotes.notes


@pytest.mark.parametrize(
    "header",
    [
        "Default probabilities|Name,1Y,5Y",
        "Implied hazard rates (%)|Name,1Y,5Y",
        "Bond yields as of 14 January 2019|Name,1Y,5Y",
        "Bid-ask spreads|Name,1Y,5Y",
        "Hazard rate,1Y,5Y",
    ],
)
def test_a_table_that_is_called_another_measure(read, header):
    with pytest.raises(ValueError, match=r"row \d: the table is called .*--quote-kind par"):
        read(f"{header}|A,0.8%,1.6%")
    assert told(read(f"{header}|A,0.8%,1.6%", kind="par")) == {"A": CURVE}


@pytest.mark.parametrize(
    "title",
    [
        "Bootstrapping hazard rates",
        "CDS spreads and default probabilities",
        "High yield",
        "Assume an interest rate of 3%",
    ],
)
def test_a_title_that_only_mentions_one(read, title):
    assert told(read(f"{title}|Name,1Y,5Y|A,80,160")) == {"A": CURVE}


@pytest.mark.parametrize("text", ["B (upfront),12,25,", "B,12,25,points upfront"])
def test_a_row_that_is_marked_as_upfront_fails(read, text):
    quotes = read(f"Name,1Y,5Y,Comment|A,80,160,no upfront|{text}")
    assert told(quotes) == {"A": CURVE}
    assert re.search("row 3, column 2: '12' is an upfront", *quotes.failures)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("R", "0.25"), ("R (%)", "25"), ("LGD", "0.75"), ("Loss given default", "75%")],
)
def test_other_ways_to_give_the_recovery(read, heading, cell):
    quotes = read(f"Tenor,Spread,{heading}|1Y,80,{cell}|5Y,160,{cell}")
    assert list(quotes.table["recovery"]) == [0.25, 0.25]
    assert read("Tenor,Spread,r|1Y,80,0.03").table["recovery"].isna().all()


def test_four_like_names_in_percent_are_not_one_days_range(read):
    rows = "|2019-01-14,1.00%,1.02%,1.04%,1.06%|2019-01-15,1.05%,1.03%,1.01%,1.02%"
    assert len(told(read("Date,A,B,C,D" + rows, tenor="5Y"))) == 8


def test_a_list_of_tickers_gives_its_own_tenors(read):
    quotes = read("Ticker,PX_LAST|ALD CDS USD SR 1Y D14 Corp,80|ALD CDS USD SR 5Y D14 Corp,160")
    assert told(quotes) == {"ALD SR USD D14": CURVE}


ONE, TWO = {"mine": CURVE}, {"A": {1: 80}, "B": {5: 160}}


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        (
            "Tenor,Market spread,Model spread|1Y,80,81|5Y,160,161",
            'row 1, column 3: .*second spread column.*--column spread="Market spread"',
            {"columns": {"spread": "market  SPREAD"}},
            ONE,
        ),
        (
            "Tenor,Spread,Mid|1Y,10,80|5Y,12,160",
            "second spread column.*--column spread=Mid",
            {"columns": {"spread": "Mid"}},
            ONE,
        ),
        (
            "Settlement date,1Y,5Y|2019-01-14,80,160|2019-01-15,81,161",
            "row 3.*though the rows differ in 'Settlement date'.*date=",
            {"columns": {"date": "Settlement date"}},
            {"mine 2019-01-14": CURVE, "mine 2019-01-15": {1: 81, 5: 161}},
        ),
        (
            "Tenor,Spread,Traded kind|1Y,80,upfront|5Y,160,upfront",
            'row 2.* is an upfront price.*--column ignore="Traded kind"',
            {"columns": {"ignore": "Traded kind"}},
            ONE,
        ),
        (
            "Tenor,Spread,Security description|1Y,80,Alder|5Y,160,Birch",
            "'Security description' may hold names",
            {"columns": {"name": 3}},
            {"Alder": {1: 80}, "Birch": {5: 160}},
        ),
        (
            "Date,s1,s5|2019-01-14,80,160",
            "may hold tenors, and not names; give --tenor years",
            {"tenor": "years"},
            {"mine 2019-01-14": CURVE},
        ),
        (
            "Tenor,Spread,Spread|1Y,99,80|5Y,190,160",
            "--column spread=2 or --column spread=3",
            {"columns": {"spread": 3}},
            ONE,
        ),
        (
            "Maturity,Rate,Hazard|1,0.008,0.01|5,0.016,0.02",
            "row 1: no column holds par spreads.*'Rate', 'Hazard'.*--column spread=",
            {"columns": {"spread": "Rate"}},
            ONE,
        ),
        (
            "Tenor,Bid,Ask,Spread|1Y,80,90,10|5Y,160,170,10",
            "no column holds par spreads",
            {"columns": {"spread": "Bid"}},
            ONE,
        ),
        (
            "Tenor,A spread,B|1Y,80,90|5Y,160,170",
            "row 1, column 3: 'B' does not say.*--column ignore=B",
            {"columns": {"ignore": "B"}},
            {"A spread": CURVE},
        ),
        (
            "Tenor,A,Value|1Y,80,900|5Y,160,1700",
            "row 1, column 2: 'A' could be a name's quotes.*--column",
            {"columns": {"spread": "A"}},
            {"A": CURVE},
        ),
        (
            "Tenor,Upfront,Spread|1Y,12,500|5Y,25,500",
            "'Spread' may be the coupon.*--column coupon=Spread.*--quote-kind par",
            {"kind": "par"},
            {"mine": {1: 500, 5: 500}},
        ),
        (
            "Kunde,Tenor,Spread|A,1Y,80|B,5Y,160",
            "row 1, column 1: 'Kunde' may hold names.*--column name=Kunde",
            {"columns": {"name": "Kunde"}},
            TWO,
        ),
        (
            "Kunde,Tenor,Spread|A,1Y,80|B,5Y,160",
            "--column ignore=1 for one curve",
            {"columns": {"ignore": 1}},
            ONE,
        ),
        (
            "Tenor,Spread,,Tenor,Spread|1Y,80,,2Y,200|5Y,160,,7Y,260",
            "row 1, column 5: .*side by side.*--column spread=NUMBER",
            {"columns": {"spread": 2}},
            ONE,
        ),
        (
            "Tenor,Spread|12,80|60,160",
            "row 3, column 1: '60' could be months or years.*--tenor months",
            {"tenor": "months"},
            ONE,
        ),
        (
            "Name,6,12,24|A,40,80,120",
            "row 1, column 4: '24' could be months or years",
            {"tenor": "years"},
            {"A": {6: 40, 12: 80, 24: 120}},
        ),
        (
            "ID,Tenor,Spread|1045,1Y,80|2285,5Y,160",
            "'ID' may hold names.*--column name=ID",
            {"columns": {"name": "ID"}},
            {"1045": {1: 80}, "2285": {5: 160}},
        ),
        (
            "Tenor,Spread|6,70|1,80|5,160",
            "row 2, column 1: '6' could be months or years",
            {"tenor": "years"},
            {"mine": {1: 80, 5: 160, 6: 70}},
        ),
        (
            "Country,5Y CDS (bp),1M,6M|A,160,12,14",
            "'5Y CDS .bp.' could hold the quotes",
            {"columns": {"spread": 2}},
            {"A": {5: 160}},
        ),
        (
            "Laufzeit,Spread|1,80|5,160",
            "row 1 names none for 'Spread'.*--column tenor=HEADING",
            {"columns": {"tenor": "Laufzeit"}},
            ONE,
        ),
        (
            "Name,Spread,1M,3M|A,160,20,40",
            "row 1, column 2: 'Spread' could hold the quotes.*--column spread=",
            {"columns": {"spread": "Spread"}, "tenor": "5Y"},
            {"A": {5: 160}},
        ),
        (
            "Date,3M,IBM|2019-01-14,38,50",
            "row 1 names none for '3M'.*--tenor 5Y",
            {"tenor": "5Y"},
            {"3M 2019-01-14": {5: 38}, "IBM 2019-01-14": {5: 50}},
        ),
        (
            "Date,Ticker,PX1,PX5|2019-01-14,F,80,160",
            "no column holds par spreads.*--tenor years",
            {"tenor": "years"},
            {"F 2019-01-14": CURVE},
        ),
        (
            "Date,Italy,Spain,iTraxx 5Y|2019-01-14,160,80,70",
            "names none for 'Italy'.*--tenor 5Y",
            {"tenor": "5Y", "columns": {"ignore": [3, 4]}},
            {"Italy 2019-01-14": {5: 160}},
        ),
        (
            "Date,Ford CDS,Brent|2019-01-14,160,59",
            "row 1, column 3: 'Brent' does not say.*--column ignore=Brent",
            {"tenor": "5Y", "columns": {"ignore": "Brent"}},
            {"Ford CDS 2019-01-14": {5: 160}},
        ),
        (
            "Spreads and recovery rates in percent|Name,1Y,5Y|A,12,34",
            "row 3, column 2: '12' has no unit.*--unit",
            {"unit": "percent"},
            {"A": {1: 1200, 5: 3400}},
        ),
        (
            "Name,1Y,5Y|A,80,160|* Some names trade upfront",
            "the footnote .* speaks of upfronts.*--quote-kind par or upfront",
            {"kind": "par"},
            {"A": CURVE},
        ),
        (
            ",Spread|1,80|5,160",
            "no table of quotes with a tenor.*--column tenor=",
            {"columns": {"tenor": 1}},
            ONE,
        ),
        (
            "Date,Dernier,Ouv.,Haut,Bas|2019-01-14,38,37,39,37|2019-01-15,40,38,41,38",
            "'Dernier' and the next three .* close, open, high and low.*--column spread=Dernier",
            {"tenor": "5Y", "columns": {"spread": "Dernier"}},
            {"Dernier 2019-01-14": {5: 38}, "Dernier 2019-01-15": {5: 40}},
        ),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(read, text, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert told(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "unit", "where"),
    [
        ("Name,1Y,5Y|A,80,160|B,1.2,1.7|C,90,130", "bp", "row 3, column 2"),
        ("Name,1Y (bp),5Y (bp)|A,80,160|B,1.2,1.7", "bp", "row 3, column 2"),
        ("Tenor,A,B|1Y,80,4.1|5Y,160,3.9", "bp", "row 2, column 3"),
        ("Name,1Y,5Y|A,80,160|B,1.2,170", "bp", "row 3, column 2"),
        ("Name,1Y,5Y|A,0.008,0.016|B,1.2,1.7|C,0.009,0.013", "decimal", "row 3, column 2"),
    ],
)
def test_a_size_that_contradicts_the_rest_fails_until_the_unit_is_confirmed(
    read, text, unit, where
):
    quotes = read(text)
    assert told(quotes)["A"] == CURVE
    assert re.match(f"B: mine.csv, {where}: .* unit is in doubt.*--unit", *quotes.failures)
    assert "B" in told(read(text, unit=unit))


def test_names_may_really_be_far_apart(read):
    assert not read("Name,1Y (bp),5Y (bp)|Germany,2,6|Turkey,150,300").failures
    assert not read("Name,1Y,5Y|Germany,3,8|Brazil,70,160|Turkey,150,300").failures
    assert not read("Name,1Y,5Y|Germany,3,9|Italy,60,120|Greece,24000,9000").failures


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"spread": "Mid"}}, "row 1: no column is headed 'Mid'.*'Tenor', 'Spread'"),
        ({"columns": {"spread": "Spread", "name": 2}}, "cannot be both spread and name"),
        ({"columns": {"sprad": "Spread"}}, "each field of columns must be one of"),
        ({"columns": {"name": ["a", "b"]}}, "only one column can be the name"),
        ({"columns": {"name": None}}, "must give name a heading or a number"),
        ({"columns": "spread=Mid"}, "columns must map fields to headings"),
        ({"tenor": "soon"}, "tenor must be a length such as '5Y'"),
        ({"tenor": 0}, "tenor must be a length"),
    ],
)
def test_a_mistaken_option(read, options, message):
    with pytest.raises(ValueError, match=message):
        read("Tenor,Spread|1Y,80", **options)


def test_names_in_rows_of_their_own_are_not_merged(read):
    with pytest.raises(ValueError, match="row 5, column 1: 'Birch' may name the quotes under it"):
        read("Alder|Tenor,Spread|1Y,100|5Y,150|Birch|Tenor,Spread|2Y,200|7Y,260")


def test_the_first_notes_say_how_the_file_was_read(read):
    assert read("Ticker,Term,Bid,Mid,Rec,,Note|A,5Y,98,100,0.4,7,").notes[:2] == (
        "Read from mine.csv: par spreads from 'Mid'; names from 'Ticker'; tenors from 'Term'; "
        "recoveries from 'Rec'.",
        "Columns ignored in mine.csv: 'Bid', column 6, 'Note'.",
    )


@pytest.mark.parametrize(
    ("text", "tenor", "expected"),
    [
        ("T,VZ,Laufzeit|80,160,5Y", None, {"T": {5: 80}, "VZ": {5: 160}}),
        ("Entity,Laufzeit,Spread|3M,1Y,80|3M,5Y,160", None, {"3M": CURVE}),
        ("Firm,CDS|1,155|2,250", "5Y", {"1": {5: 155}, "2": {5: 250}}),
        ("Country,Bank,Tenor,Spread|DE,A,1Y,80|DE,B,5Y,160", None, TWO),
        ("Name,Spread 0_5Y,Spread 1Y|A,70,80", None, {"A": {0.5: 70, 1: 80}}),
        (
            "Name,Rank,Tenor,Spread|A,SNRFOR,1Y,80|A,SUBLT2,5Y,160",
            None,
            {"A SNRFOR": {1: 80}, "A SUBLT2": {5: 160}},
        ),
        (
            "Date,A,B|Tenor,1Y,5Y|2024-01-16,80,160",
            None,
            {"A 2024-01-16": {1: 80}, "B 2024-01-16": {5: 160}},
        ),
        (
            "Name,RR CDS EUR SR 5Y Corp,LOW CDS USD SR 5Y Corp|2024-01-16,90,155",
            None,
            {"RR 2024-01-16 SR EUR": {5: 90}, "LOW 2024-01-16 SR USD": {5: 155}},
        ),
    ],
)
def test_curves_are_kept_apart(read, text, tenor, expected):
    assert told(read(text, tenor=tenor)) == expected


@pytest.mark.parametrize(
    ("text", "recoveries"),
    [
        ("Tenor,Ford,GM|5Y,150,160|RR,0.3,0.25", [0.3, 0.25]),
        ("Maturity,Spread,Recovery|0,,0.35|5,160,", [0.35]),
        ("A,,,B,|Recovery,30%,,Recovery,25%|Tenor,Spread,,Tenor,Spread|5,150,,5,160", [0.3, 0.25]),
        ("Tenor,Ford,GM,GM Recovery|5Y,150,160,0.25", [-1, 0.25]),
        ("Tenor,Ford Spread,Ford Recovery,GM Spread,GM Recovery|5Y,150,0.3,160,0.25", [0.3, 0.25]),
        (",Ford,,GM,|Tenor,Spread,Recovery,Spread,Recovery|5Y,150,0.3,160,0.25", [0.3, 0.25]),
    ],
)
def test_a_names_own_recovery_serves_it_alone(read, text, recoveries):
    assert list(read(text).table["recovery"].fillna(-1)) == recoveries


def test_a_recovery_in_a_title_is_pointed_out(read):
    quotes = read("Recovery rate,20%|Tenor,Spread|5Y,160")
    assert quotes.table["recovery"].isna().all()
    assert any("'recovery rate 20%' is not read" in note for note in quotes.notes)


@pytest.mark.parametrize(
    "text", ["Name,20-Jun-25,20-Jun-29|A,80,160", "Maturity,Spread|45828,80|47289,160"]
)
def test_maturities_across_or_as_excel_counts_them(read, text):
    assert list(read(text).table["maturity"].astype(str)) == ["2025-06-20", "2029-06-20"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Date,cds1,cds5,cds10|2024-01-16,80,160,190",
            "'cds1' and the next headings may hold tenors",
        ),
        ("Name,Field,Spread|A,Upfront,15|B,Price,101", "row 2, column 3: '15' is an upfront"),
        (
            "Data,Fim,Ini,Alta,Baixa,Var|2024-01-16,80,83,82,79,1%|2024-01-17,81,80,82,78,1%",
            "close, open",
        ),
        ("Date,Italy|Jan-14,168|Jan-15,170", "row 2, column 1: 'Jan-14' is not a date"),
        ("Name,Side,Spread|A,Bid,95|A,Ask,105", "row 3.*the rows differ in 'Side'"),
        ("Name,Spread|SOFR,530", "row 2, column 1: 'SOFR' is a summary or another measure"),
        ("Name,Quote|A,12|B,34|Quoted upfront with 500bp running", "speaks of upfronts"),
        ("Date,Italy,US 10Y|2019-01-14,168,27", "'US 10Y' names another tenor than 5Y"),
        ("Name,Spread|A,120|B,0.012|C,90", "First check row 3, column 2"),
    ],
)
def test_giving_a_tenor_does_not_excuse_these(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, tenor="5Y")
