import dataclasses
import datetime
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cdslib import DiscountCurve, Rates, bootstrap, read_quotes
from cdslib.market import isda_bootstrap, rate_curve
from cdslib.report import load_quotes

FLAT = DiscountCurve.flat(0.02)
WIDE = "Name,6M,5Y\nAcme,120.5,170\nBolt,1350,1290.25\n"
ROWS = [("Acme", 0.5, 0.01205), ("Acme", 5, 0.017), ("Bolt", 0.5, 0.135), ("Bolt", 5, 0.129025)]


@pytest.fixture
def read(tmp_path):
    def read(content, unit=None, **options):
        path = tmp_path / "mine.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_quotes(path, unit, **options)

    return read


def rows(quotes):
    return list(quotes.table[["name", "tenor_years", "spread"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        "Tenor,Acme,Bolt\n6M,120.5,1350\n5Y,170,1290.25",
        ",Acme,Bolt\n6M,120.5,1350\n5Y,170,1290.25",
        "Name,Acme,Bolt\nCurrency,USD,EUR\n6M,120.5,1350\n5Y,170,1290.25",
        "Tenor,Acme (bp),Bolt (%),Comment\n0.5,120.5,13.5,thin\n5,170,12.9025,",
        ",tenor,Acme,Bolt\n0,6M,120.5,1350\n1,5Y,170,1290.25",
        "Term (months),Acme,Bolt\n6,120.5,1350\n60,170,1290.25",
        "mid,issuer,term\n170,Acme,5 years\n1350,Bolt,6  months\n120.5,ACME,0.5\n1290.25,Bolt,60m"
        "\n170,Acme,5y",
        "Wer,Laufzeit,Spread\nAcme,6M,120.5\nAcme,5Y,170\nBolt,6M,1350\nBolt,5Y,1290.25",
        "name,tenor,spread,unit\nAcme,6M,120.5,bp\nAcme,5Y,1.7,%\nBolt,6M,0.135,decimal\n"
        "Bolt,5Y,1290.25,bps",
        "Ticker,Spread6m,Spread5y,Rating5y\nAcme,1.205%,1.7%,A\nBolt,13.5%,12.9025%,CCC",
        "Name,0.5,5\nAcme,0.01205,0.017\nBolt,0.135,0.129025",
        "Name,Year,6M,5Y\nAcme,2015,120.5,170\nBolt,2015,1350,1290.25",
        "Who,6M,5Y\nAcme,120.5bp,170 bp\nBolt,1350bp,1290.25 bps",
        'Name,6M,5Y\nAcme,120.5,170\nBolt,"1,350","1,290.25"',
        "Name;6M;5Y\nAcme;120,5;170\nBolt;1.350;1.290,25",
        "Name;6M;5Y\nAcme;120,5;170\nBolt;1\u00a0350;1 290,25",
        "Spreads in %, recovery 40%\n\nName\t6M\t5Y\nAcme\t1,205\t1,7\nBolt\t13,5\t12,9025",
        "Name,6M,5Y\n,%,%\nAcme,1.205,1.7\nBolt,13.5,12.9025",
        "Recovery in %\n" + WIDE,
        "A title with a \0 in it\n" + WIDE,
        "sep=,\nExported by,me\n" + WIDE + ",,\nSource: a dealer\n",
        WIDE + WIDE,
        "Sector,Reference Name,6M,5Y\nAutos,Acme,120.5,170\nBanks,Bolt,1350,1290.25",
        "Tenor,Acme,Bolt,Risk free\n6M,120.5,1350,2.1\n5Y,170,1290.25,3.1",
        WIDE + "Sum,1470.5,1460.25\nAverage,735.25,730.125",
        ' NAME , 6m ,5 y\r "Acme" , 120.5,170\r\n\n\u200bBolt,１３５０,1.29025e3',
        "|Name|6M|5Y|\n|---|--:|--:|\n|Acme|120.5|170|\n|Bolt|1350|1290.25|",
        "Name,6M,1Y,5Y\nAcme,120.5,#N/A N/A,170\nBolt,1350,,1290.25",
        *(WIDE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    ],
)
def test_every_spelling_gives_the_same_quotes(read, content):
    assert rows(read(content)) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "mine.csv is empty"),
        ("Name,1Y,5Y\n", "has no table"),
        ("Name,1Y,5Y\nAcme,,n/a", "has no quotes"),
        ("Tenor,Acme\nRecovery,0.4", "has no tenor"),
        ("Date,Acme,Bolt\n2019-01-02,70,110", "'Acme' has no tenor"),
        ("Acme,20,25\nBolt,30,35", "has no table"),
        ("Acme,1Y,120\nAcme,5Y,150", "has no table"),
        ("tenor,rate,kind\n1Y,0.01,swap", "no column says spread"),
        ("Tenor,Bid,Ask\n1Y,100,110", "no column says spread"),
        ("Tenor,Spread,Spread\n1Y,100,110", "column 3: 'Spread' could hold the spreads"),
        ("Name,1Y,5Y\nAcme,1.2,1.7", "row 2, column 2: '1.2' has no unit.*unit="),
        ("Name,1Y,5Y\nAcme,0.2,0.5", "leave it in doubt"),
        ("Name,1Y,5Y\nAcme,45,32", "leave it in doubt"),
        ("Name,1Y,5Y\nAcme,120,170\nBolt,0.012,0.017", "leave it in doubt"),
        ("Name,1Y,5Y\nAcme,1.2%,170", "'170' has no unit, though others do"),
        ("Name;1Y;5Y\nAcme;850;1.234", "'1.234' is ambiguous"),
        ("Name,1Y,5Y\n\nAcme,120,about 170", "row 3, column 3: 'about 170' is not a number"),
        ("Name,1Y,5Y\nAcme,120,1e999", "is not a number"),
        ("Name,1Y,5Y\nAcme,120,1_000", "is not a number"),
        ("Name,1Y,5Y\nA,120,150\nIssuer,3Y,10Y\nB,220,250", "row 3.*second table"),
        (",1Y,,5Y,\nName,Bid,Ask,Bid,Ask\nA,118,122,148,152", "no column says.*'1Y Bid'"),
        ("Name,5Y,1D,1W,1M\nA,120,2,5,11", "'1D' could hold the spreads"),
        ("Tenor,Upfront\n1Y,0.22\n5Y,0.45", "numbers of 0.22 to 0.45 leave it in doubt"),
        ("Tenor,Upfront,Quote type\n1Y,22,Price", "in a row marked 'Price'"),
        ("Tenor,Upfront,Coupon\n1Y,8,100\n1Y,8,500", "is a second quote"),
        ("Maturity,Spread\n2029-06-20,80\n2029-06-20,90", "is a second quote"),
        ("Tenor,Upfront,Coupon\n1Y,22,-100", "column 3: '-100' is not a coupon"),
        ("Tenor,Upfront,Quote type\n1Y,22,Spread", "in a row marked 'Spread'"),
        ("Name,1Y,5Y\nAcme,120,-170", "negative spread"),
        ("Name,1Y (bp)\nAcme,1e300", "past the limit of 1,000,000 bp"),
        ("Name,1Y,101Y\nAcme,120,170", "'101Y' is not a tenor from a day to 100 years"),
        ("Tenor,Spread\n12,120\n60,170", "'12' could be months or years"),
        ("Tenor,Spread\n1Y,120\nlong,170", "row 3, column 1: 'long' is not a tenor"),
        ("Name,1Y,12M\nAcme,120,170", "row 2, column 3.*second quote"),
        ("Name,1Y,5Y\nAcme, Inc,120,170", "row 2 has 4 fields but the header has 3"),
        ("Name,1Y,5Y\nA,100,150\nB,120,5,\nC,100,150", "row 3 has 4 fields"),
        ('Name,1Y,5Y\n"Acme,120,170\nBolt,130,180', "row 2.*quotation marks"),
        ("Name,Tenor,Spread\nAcme,1Y,120\n,5Y,170", "row 3, column 1: the blank cell should give"),
        ("Name,Tier,Tenor,Spread\nA,Sub,1Y,120\nA,,5Y,170", "row 3.*quote's tier"),
        ("Name,Date,5Y\nA,2015-10-06,120\nB,,170", "row 3.*quote's date"),
        ("Name,Date,5Y\nA,06/10/2015,120", "row 2, column 2.*ambiguous date"),
        (
            "Name,Date,5Y\nA,26/10/2015,120\nA,10/27/2015,120",
            "row 3.*not a date with the day first",
        ),
        ("Name,Date,5Y\nA,2015-02-30,120", "is not a date"),
        ("Name,Date,5Y\nA,15-10-06,120", "ambiguous date"),
        ("Name,5Y,Recovery\nA,120,1", "1% or 100%"),
        ("Name,5Y,Recovery\nA,120,140", "below 100%"),
        ("Tenor,Spread,Recovery\n1Y,120,0.4\n5Y,170,0.25", "row 3.*differs from its curve's first"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "is damaged, has a password or is no workbook"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    "date",
    [
        "2015-10-26",
        "2015/10/26",
        "20151026",
        "26/10/2015",
        "10/26/15",
        "26.10.2015",
        "26-OCT-15",
        "26Oct2015",
        "42303",
        "Monday, October 26th, 2015",
        "2015-10-26T23:30:00-05:00",
        "10/26/2015 5:00 PM",
    ],
)
def test_date_spellings(read, date):
    assert read(f"Name;Date;5Y\nAcme;{date};120").table["date"][0] == pd.Timestamp("2015-10-26")


def test_one_clear_date_settles_the_order_of_the_others(read):
    for clear, month in (("26/10/2015", 10), ("10/26/2015", 6)):
        table = read(f"Name,Date,5Y\nA,06/10/2015,120\nA,{clear},130").table
        assert table["date"][0].month == month


def test_the_order_of_day_and_month_can_be_given(read):
    for order, month in (("day", 10), ("month", 6)):
        quotes = read("Name,Date,5Y\nA,06/10/2015,120", date_order=order)
        assert quotes.table["date"][0].month == month
    with pytest.raises(ValueError, match="not a date with the month first"):
        read("Name,Date,5Y\nA,26/10/2015,120", date_order="month")


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("5Y,tbd,,", "column 3: 'tbd' is not a number"),
        ("5Y,-170,,", "negative spread"),
        ("5Y,170,high,", "column 4: 'high' is not a number"),
        ("5Y,170,140,", "below 100%"),
        ("1Y,121,,", "second quote"),
        ("5Y,35,,Upfront", "marked 'Upfront'"),
    ],
)
def test_a_faulty_cell_fails_its_own_curve_only(read, row, problem):
    header = "Name,Tenor,Spread,Recovery,Quote type"
    quotes = read(f"{header}\nBad,1Y,120,,\nBad,{row}\nGood,5Y,150,0.4,Spread")
    assert rows(quotes) == [("Good", 5, 0.015)]
    assert re.match(f"Bad: mine.csv, row 3, .*{problem}", *quotes.failures)
    assert quotes.bootstrap(FLAT).failures == quotes.failures


@pytest.mark.parametrize(
    ("content", "kind", "size"),
    [
        ("Par spreads converted from quoted spreads\nName,1Y,5Y\nA,80,160", "par", 2),
        ("CDS in basis points\nName,1Y,5Y\nA,80,160", "par", 2),
        ("Spreads are quoted in bp\nName,1Y,5Y\nA,80,160", "par", 2),
        ("Quoted spreads\nName,1Y,5Y\nA,80,160", "quoted", 2),
        ("Points\nName,1Y,5Y\nA,12,30", "upfront", 2),
        ("CDS quotes in points\nName,1Y,5Y\nA,12,30", "upfront", 2),
        ("Upfront on a running spread of 500bp\nName,1Y,5Y\nA,12,30", "upfront", 2),
    ],
)
def test_the_kind_of_quote(read, content, kind, size):
    quotes = read(content)
    assert (quotes.kind, len(quotes.table)) == (kind, size)


def test_quotes_by_maturity_date(read):
    quotes = read("Name,Maturity,Spread\nA,2029-06-20,160\nA,2024-06-20,40\nA,2025-09-20,90")
    table = quotes.bootstrap(FLAT, trade_date="2024-04-15", calendar=None).table
    ends = ["2024-06-20", "2025-09-20", "2029-06-20"]
    alone = isda_bootstrap("2024-04-15", ends, [0.004, 0.009, 0.016], FLAT)
    assert_allclose(table["hazard"], alone.hazards, rtol=1e-12)
    assert list(table["maturity"].astype(str)) == ends
    with pytest.raises(ValueError, match="must end after the trade date; got 2024-06-20"):
        quotes.bootstrap(FLAT, trade_date="2024-07-15")


def test_recovery_spellings(read):
    wide = read("Name,5Y,Recovery\nA,120,0.4\nB,120,40\nC,120,40%\nD,120,0\nE,120,")
    assert_allclose(wide.table["recovery"], [0.4, 0.4, 0.4, 0, np.nan], rtol=0)
    transposed = read("Tenor,A,B\n5Y,120,130\nRecovery,25%,0.3")
    assert list(transposed.table["recovery"]) == [0.25, 0.3]


@pytest.mark.parametrize(
    ("content", "unit", "spread", "note"),
    [
        ("Name,5Y\nA,120", None, 0.012, "read as basis points, since they run from"),
        ("Name,5Y\nA,1.2", "percent", 0.012, "read as percent, as asked"),
        ("Name,5Y (%)\nA,1.2", "bp", 0.00012, "read as basis points, as asked"),
        ("Name,5Y,Rating\nA,120,BB", None, 0.012, "Columns ignored in mine.csv: 'Rating'"),
    ],
)
def test_choices_are_stated(read, content, unit, spread, note):
    quotes = read(content, unit)
    assert list(quotes.table["spread"]) == [spread]
    assert note in " ".join(quotes.notes)


def test_companies_whose_names_look_like_something_else(read):
    names = ["BP", "3M", "NA", "Total"]
    wide = read("Name,1Y,5Y\n" + "".join(f"{name},100,150\n" for name in names))
    transposed = read("Spreads in %\nTenor,BP,3M,NA,Total\n1Y,1,1,1,1\n5Y,1.5,1.5,1.5,1.5")
    assert list(wide.table["name"].unique()) == names
    assert rows(transposed) == rows(wide)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(ValueError, match="limit of 100,000,000 bytes"):
        read_quotes(tmp_path / "big.csv")


def test_so_is_one_with_too_many_cells_or_quotes(read):
    with pytest.raises(ValueError, match="limit of 6,000,000 cells"):
        read("Name,5Y\n" + "," * 6_000_000)
    names, days = (f"N{i}x" for i in range(1600)), pd.date_range("2000-01-01", periods=1600)
    with pytest.raises(ValueError, match="limit of 2,500,000 quotes"):
        read("\n".join([",".join(["Date", *names]), *(f"{day},120" for day in days)]), tenor="5Y")


def test_quotes_are_immutable(read):
    quotes = read(WIDE)
    table = quotes.table
    table.loc[0, "spread"] = 1.0
    quotes.bootstrap(FLAT, 0.1)
    assert rows(quotes) == ROWS
    assert quotes.table["recovery"].isna().all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        quotes.notes = ()


@given(
    names=st.lists(
        st.from_regex(r"X[a-zé,;\"'=<$]{0,6}x", fullmatch=True), min_size=1, max_size=4, unique=True
    ),
    months=st.lists(st.integers(1, 1200), min_size=1, max_size=4, unique=True).map(sorted),
    layout=st.sampled_from(["wide", "transposed", "long"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    unit=st.sampled_from([("bp", 1e4), ("percent", 100), ("decimal", 1)]),
    data=st.data(),
)
def test_round_trip(tmp_path_factory, names, months, layout, marks, encoding, unit, data):
    index = pd.MultiIndex.from_product([names, [f"{m}M" for m in months]], names=["name", "tenor"])
    spreads = data.draw(st.lists(st.floats(1e-6, 5), min_size=len(index), max_size=len(index)))
    long = pd.Series(spreads, index, name="spread") * unit[1]
    wide = long.unstack().loc[names]
    path = tmp_path_factory.mktemp("quotes") / "mine.txt"
    {"long": long, "wide": wide, "transposed": wide.T}[layout].to_csv(
        path, sep=marks[0], decimal=marks[1], encoding=encoding, float_format="%.15e"
    )
    table = read_quotes(path, unit[0]).table
    assert list(table["name"]) == list(index.get_level_values("name"))
    assert_allclose(table["tenor_years"] * 12, months * len(names))
    assert_allclose(table["spread"], spreads, rtol=1e-14)


@pytest.mark.parametrize("source", ["zhou", "lan"])
def test_the_books_own_files(source):
    table = read_quotes(Path(__file__).parents[2] / "data" / "quotes" / f"{source}.csv").table
    assert_allclose(table["spread"], load_quotes(source).stack().dropna(), rtol=1e-15)


def test_reference_samples(reference):
    folder = reference / "quotes"
    wide = rows(read_quotes(folder / "wide.csv"))
    assert (len(wide), wide[0]) == (28, ("GE", 1, 0.001935))
    for name in ("long-decimal.csv", "vendor-percent.csv", "european-excel.csv"):
        assert rows(read_quotes(folder / name)) == wide
    assert [r[1:] for r in rows(read_quotes(folder / "one-name.tsv"))] == [r[1:] for r in wide[:7]]
    curves = read_quotes(folder / "gaps-and-one-bad-name.csv").bootstrap(FLAT)
    assert list(curves.table["name"]) == ["Alpha"] * 3 + ["Gamma"] * 5
    assert re.match("Beta: .* negative hazard between 3y and 5y", *curves.failures)
    for name, message in (("no-tenor.csv", "tenor"), ("ambiguous-unit.csv", "unit=")):
        with pytest.raises(ValueError, match=message):
            read_quotes(folder / name)


MIXED = """Name,Date,Tier,Ccy,1Y,3Y,5Y,Recovery
Acme,2024-06-14,Senior,USD,120,150,170,0.4
Acme,2024-06-14,Sub,USD,220,,270,0.2
Acme,2024-06-14,Senior,EUR,110,140,160,
Acme,2024-09-23,Senior,USD,125,155,175,0.35
"""


@pytest.mark.parametrize("convention", ["idealised", "isda"])
def test_each_curve_is_what_it_would_be_alone(read, convention):
    rates = Rates(("6M", "5Y"), (0.05, 0.04), ("deposit", "swap"))
    curves = read(MIXED).bootstrap(rates, convention=convention)
    groups = curves.table.groupby(["date", "tier", "currency"], sort=False)
    for ((date, _, currency), got), recovery in zip(groups, [0.4, 0.2, 0.4, 0.35], strict=True):
        discount = rate_curve(date, rates.tenors, rates.rates, rates.kinds, currency)
        terms = got["tenor_years"], got["spread_bp"] / 1e4, discount, recovery
        alone = isda_bootstrap(date, *terms) if convention == "isda" else bootstrap(*terms)
        assert_allclose(got["hazard"], alone.hazards, rtol=1e-11)
        assert_allclose(got["survival"], alone.survival(alone.times), rtol=1e-11)
        assert_allclose(got["default_probability"], 1 - got["survival"], atol=1e-15)
    assert "There is no recovery for Acme, so 40% is used." in curves.notes


def test_failures_are_told_apart_and_leave_the_rest(read):
    more = "Acme,2024-06-14,Sub,EUR,900,100,,\nAcme,2024-06-14,Sub,SEK,90,,,\nBolt,2024-06-14,,,,,,"
    curves = read(MIXED + more).bootstrap(Rates(("5Y",), (0.04,), ("ois",)))
    assert len(curves.table) == 11
    steep, swiss, blank = curves.failures
    assert steep.startswith("Acme (2024-06-14, Sub, EUR): the 3y quote of 100 bp needs a negative")
    assert swiss.startswith("Acme (2024-06-14, Sub, SEK): currency must be one of")
    assert blank == "Bolt (2024-06-14): every quote is blank or missing"


def test_recovery_overrides_but_date_and_currency_only_fill(read):
    curves = read(MIXED).bootstrap(FLAT, 0.25, trade_date="2020-01-02", currency="gbp")
    assert set(curves.table["recovery"]) == {0.25}
    assert set(curves.table["currency"]) == {"USD", "EUR"}
    assert set(curves.table["date"].dt.year) == {2024}
    assert "The recovery asked for, 0.25, overrides the file's." in curves.notes
    dated = read(WIDE).bootstrap(FLAT, convention="isda", trade_date=datetime.date(2022, 1, 10))
    assert dated.table["maturity"][1] == pd.Timestamp("2026-12-20")
    with pytest.raises(ValueError, match="trade_date="):
        read(WIDE).bootstrap(FLAT, convention="isda")


def test_rates_serve_undated_quotes_from_a_fixed_day(read):
    rates = Rates(("6M", "5Y"), (0.05, 0.04), ("deposit", "swap"))
    curves = read(WIDE).bootstrap(rates)
    assert curves.table.equals(read(WIDE).bootstrap(rates.curve("2025-01-15")).table)
    assert "2025-01-15" in " ".join(curves.notes)


def test_rates_lend_their_own_date_and_currency(read):
    rates = Rates(("5Y",), (0.04,), ("swap",), (), datetime.date(2024, 2, 27), "EUR")
    expected = read(WIDE).bootstrap(rate_curve("2024-02-27", "5Y", 0.04, "swap", "EUR"))
    assert read(WIDE).bootstrap(rates).table.equals(expected.table)


def test_importing_loads_neither_pandas_nor_matplotlib():
    code = "import sys, cdslib.cli; sys.exit(bool({'pandas', 'matplotlib'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_percentage_has_no_thousands(read):
    assert rows(read("Name;1Y;5Y\nAcme;1,250%;2%\n")) == [("Acme", 1, 0.0125), ("Acme", 5, 0.02)]


def test_a_row_that_only_looks_blank_still_counts_in_row_numbers(read):
    (failure,) = read("Name,1Y,5Y\n\xa0,,\nAcme,120,170\nBolt,high,170\n").failures
    assert "row 4, column 2" in failure


def test_a_title_about_recoveries_does_not_give_the_unit_of_spreads(read):
    quotes = read("Recovery rates in percent\nName,1Y,5Y,Recovery\nAcme,120,170,40\n")
    assert rows(quotes) == [("Acme", 1, 0.012), ("Acme", 5, 0.017)]
