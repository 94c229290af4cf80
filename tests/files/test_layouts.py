"""Which column becomes what. In these files a bar stands for the end of a line."""

import re

import pandas as pd
import pytest

from cdslib import DiscountCurve

from .reading import told

CURVE = {1: 80, 5: 160}


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Market Spread,Interest Rate|1,0.008,0.041|5,0.016,0.039",
        "Tenor,CDS Rate,Risk-free rate|1Y,0.008,0.03|5Y,0.016,0.03",
        "CDS maturity,CDS premium (bps/year),Default probability|1,80,2|5,160,12",
        "Time to maturity (yrs),Market quote (bp p.a.),P(0;T),Q(t)|1,80,0.97,0.98|5,160,0.9,0.9",
        "time,CDS,sofr|1,80,0.03|5,160,0.03",
        "Tenor,Z-spread,Bond spread,cdsparspread|1Y,99,99,80|5Y,190,190,160",
        "Tenor,Unit,Spread|12,M,80|5,Y,160",
        "Month,Spread|12,80|60,160",
        "Tenor,Date,Spread|1Y,2025-06-20,80|5Y,2029-06-20,160",
        "Code,Tenor,Spread|CALD1U1,1Y,80|CALD1U5,5Y,160",
        "Name,1Y,5Y|A,80,160|Data from Bloomberg",
        "Date,1Y,5Y|2019-01-14,80,160|Indicative only",
        "Date,Name,Laufzeit,Spread|2019-01-14,3M,1Y,80|2019-01-14,3M,5Y,160",
        "Comment,Tenor,Spread|Firm,1Y,80|Stale,5Y,160",
        "Code,Tenor,Spread|ALD1Y,1Y,80|ALD5Y,5Y,160",
        "Maturity,DF,Spread|0,1,0|1,0.97,80|5,0.9,160",
        "Term structure,as of today|Laufzeit,Spread|1Y,80|5Y,160",
        "Tenor (months),12,60|Spread,80,160|Hazard,1,3",
        ",1Y,5Y|Bid,78,158|Ask,82,162|Mid,80,160",
        "No.,T,Spread|1,1,80|2,5,160",
        "tau,Value,Market cap|1,80,5400|5,160,5400",
        "Years,Spread,Maturity Date|1,80,2025-06-20|5,160,2029-06-20",
        ",Spread,Maturity Date|1Y,80,2025-06-20|5Y,160,2029-06-20",
        "Tenor,Spread,ID|1Y,80,1001|5Y,160,1008",
        "Tenor,Unit,Spread|1Y,BP,80|5Y,BP,160",
        "Tenor,Unit,s|6M,bp,n/a|1Y,bp,80|5Y,bp,160",
        "Tenor,Spread (bp),Notional|1Y,80,1000|5Y,160,1000",
        "Name,1_Year,5_Year|A,80,160",
        "name,X1Y,X5Y|A,80,160",
        "Y1,Y5|80,160",
        "Name,1Y,5Y,10Y-5Y,5Y5Y|A,80,160,20,190|Std dev,3,4,,",
        "Name,1Y,5Y,,Recovery,0.4|A,80,160,,Coupon,100",
        "date,gvkey,cds1y,cds5y|20151006,1004,80,160",
        "Tenor,Upfront,Par spread|1Y,2,80|5Y,5,160",
        "Ticker,Tenor,Spread|F CDS USD SR 1Y D14,1Y,80|F CDS USD SR 5Y D14,5Y,160",
        "Maturity,Último,Apertura,Máximo,Mínimo|1,80,81,82,79|5,160,161,162,159",
        "Tenor,Bid,Ask,Mid,B/A Spread|1Y,75,85,80,10|5Y,155,165,160,10",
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
    "heading",
    [
        *("Rate", "Zero rate", "Swap", "Discount factor", "S(t)", "Implied hazard (bp)", "λ"),
        *("Survival", "PD (%)", "Cum. default prob", "Clean Price", "Row number", "#", "CS01"),
    ],
)
def test_another_measure_is_never_a_name(read, heading):
    quotes = read(f"Tenor,Alder,{heading}|1Y,0.008,0.04|5Y,0.016,0.05")
    assert told(quotes) == {"Alder": CURVE}
    assert f"Columns ignored in mine.csv: {heading!r}." in quotes.notes


@pytest.mark.parametrize("label", ["Hazard rate", "SOFR", "Cumulative PD", "PD (%)", "Q(t)", "Bid"])
def test_nor_is_a_row_of_another_measure(read, label):
    quotes = read(f"Name,1Y,5Y|Alder,80,160|{label},33,70")
    assert (told(quotes), quotes.failures) == ({"Alder": CURVE}, ())


def test_numbers_over_a_history_of_one_tenor_are_its_names(read):
    quotes = read("Date,1,2|2019-01-14,80,160", tenor="5Y")
    assert told(quotes) == {"1 2019-01-14": {5: 80}, "2 2019-01-14": {5: 160}}


@pytest.mark.parametrize(
    "text",
    [
        "Reference,Country,5Y|A,US,80|B,US,80|C,DE,80",
        "Area,Country,5Y|South,A,80|South,B,80|West,C,80",
        "Rating,Country,5Y|A,US,80|B,US,80|C,DE,80",
        "Years,A,B,C,Country|5,80,80,80,US",
    ],
)
def test_unheaded_names_are_the_texts_that_tell_the_rows_apart(read, text):
    assert told(read(text)) == {name: {5: 80} for name in "ABC"}


def test_a_counterpartys_code_names_it_before_any_other(read):
    quotes = read("Counterparty ID,Netting set,Spread|A,NS1,80|B,NS2,160", tenor="5Y")
    assert told(quotes) == {"A": {5: 80}, "B": {5: 160}}


def test_a_history_whose_quotes_start_years_after_its_dates(read):
    blanks = "".join(f"|{day.date()},," for day in pd.date_range("2010-01-01", periods=500))
    quotes = read(f"Date,Alder,Birch{blanks}|2019-01-14,80,160", tenor="5Y")
    assert told(quotes) == {"Alder 2019-01-14": {5: 80}, "Birch 2019-01-14": {5: 160}}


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
    quotes = read("Date,AT&T,3M,GM|2019-01-14,68,30,#N/A|2019-01-15,70,31,#N/A", tenor="5Y")
    assert list(quotes.table["name"]) == ["AT&T", "AT&T", "3M", "3M"]
    assert quotes.failures == ("GM: every quote is blank or missing",)


def test_a_row_that_names_a_curve_and_has_no_quote_is_a_failure(read):
    quotes = read("Date,Name,1Y,5Y|2019-01-14,A,80,160|2019-01-15,A,,")
    assert quotes.failures == ("A (2019-01-15): every quote is blank or missing",)


def test_a_slip_of_unit_in_a_history_fails_its_own_day(read):
    quotes = read("Date,A,B|2019-01-14,468,20|2019-01-15,4.69,21|2019-01-16,470,22", tenor="5Y")
    assert len(quotes.table) == 5
    assert re.match(r"A \(2019-01-15\): .*row 3, column 2.* far from the rest", *quotes.failures)


@pytest.mark.parametrize("slip", ["6950", "99999", "0.01"])
def test_one_absurd_quote_in_a_history_fails_its_own_day(read, slip):
    text = f"Date,A,B|2019-01-14,68,128|2019-01-15,{slip},129|2019-01-16,70,130"
    quotes = read(text, tenor="5Y")
    assert len(quotes.table) == 5
    assert re.match(r"A \(2019-01-15\): .*row 3, column 2.*unit='bp'", *quotes.failures)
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
        ("Month", "2019M01", "2019M02", "2019-02-01"),
        ("Date", "January 2019", "February 2019", "2019-02-01"),
        ("Year", "2019", "2020", "2020-01-01"),
    ],
)
def test_a_history_by_month_or_year(read, header, first, second, later):
    quotes = read(f"{header},A|{first},80|{second},160", tenor="5Y")
    assert told(quotes) == {"A 2019-01-01": {5: 80}, f"A {later}": {5: 160}}
    assert "Months or years with no day are read as their first day." in quotes.notes


@pytest.mark.parametrize("text", ["B (upfront),12,25,", "B,12,25,points upfront"])
def test_a_row_that_is_marked_as_upfront_fails(read, text):
    quotes = read(f"Name,1Y,5Y,Comment|A,80,160,no upfront|{text}")
    assert told(quotes) == {"A": CURVE}
    assert re.search("row 3, column 2: '12' is in a row marked", *quotes.failures)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("R", "0.25"), ("R (%)", "25"), ("LGD", "0.75"), ("Loss given default", "75%")],
)
def test_other_ways_to_give_the_recovery(read, heading, cell):
    quotes = read(f"Tenor,Spread,{heading}|1Y,80,{cell}|5Y,160,{cell}")
    assert list(quotes.table["recovery"]) == [0.25, 0.25]
    assert read("Tenor,Spread,r|1Y,80,0.03").table["recovery"].isna().all()


def test_a_list_of_tickers_gives_its_own_tenors(read):
    quotes = read("Ticker,PX_LAST|ALD CDS USD SR 1Y D14 Corp,80|ALD CDS USD SR 5Y D14 Corp,160")
    assert told(quotes) == {"ALD SR USD D14": CURVE}


ONE, TWO = {"mine": CURVE}, {"A": {1: 80}, "B": {5: 160}}


@pytest.mark.parametrize(
    ("text", "unit", "where"),
    [
        ("Name,1Y,5Y|A,80,160|B,1.2,1.7|C,90,130", "bp", "row 3, column 2"),
        ("Name,1Y (bp),5Y (bp)|A,80,160|B,1.2,1.7", "bp", "row 3, column 2"),
        ("Tenor,A,B|1Y,80,4.1|5Y,160,3.9", "bp", "row 2, column 3"),
        ("Name,1Y,5Y|A,80,160|B,1.2,170", "bp", "row 3, column 3"),
        ("Name,1Y,5Y|A,0.008,0.016|B,1.2,1.7|C,0.009,0.013", "decimal", "row 3, column 2"),
    ],
)
def test_a_size_that_contradicts_the_rest_fails_until_the_unit_is_confirmed(
    read, text, unit, where
):
    quotes = read(text)
    assert told(quotes)["A"] == CURVE
    assert re.match(f"B: mine.csv, {where}: .* far from the rest.*unit=", *quotes.failures)
    assert "B" in told(read(text, unit=unit))


def test_names_may_really_be_far_apart(read):
    assert not read("Name,1Y (bp),5Y (bp)|Germany,2,6|Turkey,150,300").failures
    assert not read("Name,1Y,5Y|Germany,3,8|Brazil,70,160|Turkey,150,300").failures
    assert not read("Name,1Y,5Y|Germany,3,9|Italy,60,120|Greece,24000,9000").failures


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"spread": "Mid"}}, "row 1: no column is headed 'Mid'.*'Tenor', 'Spread'"),
        ({"columns": {"spread": "Spread", "name": 2}}, "cannot be spread and name"),
        ({"columns": {"sprad": "Spread"}}, "each field of columns must be one of"),
        ({"columns": {"name": "*"}}, r"no column is headed '\*'"),
        ({"columns": {"name": None}}, "must give name a heading or a number"),
        ({"columns": "spread=Mid"}, "columns must map fields to headings"),
        ({"tenor": "soon"}, "tenor must be a length such as '5Y'"),
        ({"tenor": 0}, "tenor must be a length"),
    ],
)
def test_a_mistaken_option(read, options, message):
    with pytest.raises(ValueError, match=message):
        read("Tenor,Spread|1Y,80", **options)


def test_a_second_table_is_not_merged(read):
    with pytest.raises(ValueError, match="row 4, column 1: 'Swap rates' may start a second table"):
        read("Tenor,Spread (bp)|1,120|5,170|Swap rates|2,2.5%|10,3%")
    with pytest.raises(ValueError, match="row 5, column 1: 'Birch' may start a second table"):
        read("Alder|Tenor,Spread|1Y,100|5Y,150|Birch|Tenor,Spread|2Y,200|7Y,260")


def test_the_first_notes_say_how_the_file_was_read(read):
    assert read("Ticker,Term,Bid,Mid,Rec,,Note|A,5Y,98,100,0.4,7,").notes[:2] == (
        "Read from mine.csv: spread from 'Mid'; name from 'Ticker'; tenor from 'Term'; "
        "recovery from 'Rec'.",
        "Columns ignored in mine.csv: 'Bid', column 6, 'Note'.",
    )


@pytest.mark.parametrize(
    ("text", "tenor", "expected"),
    [
        ("Entity,Laufzeit,Spread|3M,1Y,80|3M,5Y,160", None, {"3M": CURVE}),
        ("Firm,CDS|1,155|2,250", "5Y", {"1": {5: 155}, "2": {5: 250}}),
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
        (",Ford,,GM,|Tenor,Spread,Recovery,Spread,Recovery|5Y,150,0.3,160,0.25", [0.3, 0.25]),
    ],
)
def test_a_names_own_recovery_serves_it_alone(read, text, recoveries):
    assert list(read(text).table["recovery"].fillna(-1)) == recoveries


@pytest.mark.parametrize(
    "text",
    [
        "Recovery rate,{}%|Tenor,Spread|1Y,80|5Y,160",
        "Tenor,Spread|1Y,80|5Y,160|Note: the recovery is 0.{}",
        "Tenor,Spread,,Recovery,0.{}|1Y,80|5Y,160",
        "Recovery,{}%,,Tenor,Spread|,,,1Y,80|,,,5Y,160",
        "Recovery: {}%|Tenor,Spread|Year 1,80|Year 5,160",
        "R = {}%|,Maturity,|Name,1Y,5Y|mine,80,160",
        "Tenor,Spread,,Inputs,|1,80,,Recovery,{}%|5,160,,r,2%",
        "Tenor,Spread,,,|1Y,80,,Notional,100|5Y,160,,Recovery rate,{}%",
    ],
)
def test_a_recovery_outside_the_columns_is_a_question_unless_it_is_the_usual_one(read, text):
    discount, plain = DiscountCurve.flat(0.02), read("Tenor,Spread|1Y,80|5Y,160")
    with pytest.raises(
        ValueError, match=r"mine.csv, row \d.*may give the recovery.*recovery=0.25$"
    ):
        read(text.format(25)).bootstrap(discount)
    for figure, recovery in ((25, 0.25), (40, None)):
        found = read(text.format(figure)).bootstrap(discount, recovery).table
        assert found.equals(plain.bootstrap(discount, recovery).table)


@pytest.mark.parametrize(
    "text", ["Maturity,A|20-Jun-25,80|20-Jun-29,160", "Maturity,Spread|45828,80|47289,160"]
)
def test_maturities_as_dates_or_as_excel_counts_them(read, text):
    assert list(read(text).table["maturity"].astype(str)) == ["2025-06-20", "2029-06-20"]


def test_a_lone_curve_is_called_after_its_heading_or_else_its_file(read):
    assert told(read("Tenor,Alder CDS|1Y,80|5Y,160")) == {"Alder CDS": CURVE}
    assert told(read("Tenor,Market spread|1Y,80|5Y,160")) == {"mine": CURVE}


def test_names_with_no_known_word_that_could_be_a_field_need_no_question(read):
    names = [
        "AT&T",
        "3M",
        "Credit Suisse",
        "Ford Motor Company",
        "Name 1",
        "Company A",
        "7203",
        "BP",
        "M",
        "ON",
        "Total",
    ]
    rows = (f"{tenor}Y" + f",{spread}" * len(names) for tenor, spread in CURVE.items())
    assert told(read("|".join([",".join(["Tenor", *names]), *rows]))) == dict.fromkeys(names, CURVE)


@pytest.mark.parametrize("corner", ["Name", ""])
def test_a_last_name_like_a_tenor_makes_no_header_of_the_first(read, corner):
    quotes = read(f"{corner},1Y,5Y|Ford Motor Company,80,160|Alder,80,160|3M,80,160")
    assert told(quotes) == dict.fromkeys(["Ford Motor Company", "Alder", "3M"], CURVE)
