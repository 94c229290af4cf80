"""Each question names its cell and an option, and following that advice gives the right result."""

import json
import re
import shlex

import pytest

from cdslib import read_rates
from cdslib.cli import main

from .reading import told

CURVE = {1: 80, 5: 160}
ONE, A = {"mine": CURVE}, {"A": CURVE}
DAY = "2019-01-14"
#: The file, the cell, which of the answers is right, and the result.
QUESTIONS = [
    ("Tenor,Market spread,Model spread|1Y,80,81|5Y,160,161", "row 1, column 3", 0, ONE),
    ("Tenor,Spread,Mid|1Y,10,80|5Y,12,160", "row 1, column 3", 1, ONE),
    ("Tenor,Spread,Spread|1Y,99,80|5Y,190,160", "row 1, column 3", 1, ONE),
    ("Tenor,Spread,,Tenor,Spread|1Y,80,,2Y,200|5Y,160,,7Y,260", "row 1, column 5", 0, ONE),
    ("Tenor,Upfront,Spread|1Y,2,80|5Y,5,160", "row 1, column 3", 1, ONE),
    ("Tenor,Bid,Ask,Spread|1Y,75,85,80|5Y,155,165,160", "row 1, column 4", 0, ONE),
    ("Name,1Y,5Y,,1Y,5Y|A,80,160,,0.02,0.03", "row 1, column 5", 0, A),
    ("Tenor,A,%|1Y,80,1.5%|5Y,160,1.2%", "row 1, column 2", 2, A),
    ("Tenor,Spread (%)|1Y,0.008|5Y,0.016", "row 2, column 2", 2, ONE),
    ("Tenor,Rate|1Y,80|5Y,160", "row 1", 0, {"Rate": CURVE}),
    ("Period,Years,Spread|1,1,80|2,5,160", "row 1, column 2", 1, ONE),
    ("Tenor,Spread|12,80|60,160", "row 2, column 1", 0, ONE),
    (",Spread|1,80|5,160", "row 1, column 2", 0, ONE),
    ("Name,5Y,1D,1W|A,160,2,5", "row 1, column 3", 0, {"A": {5: 160}}),
    ("Name,5Y,1D,1W,1M|A,160,2,5,9", "row 1, column 3", 0, {"A": {5: 160}}),
    ("Name,1Y,5Y,1W,1M,3M,12M|A,80,160,2,5,9,30", "row 1, column 4", 0, A),
    ("Name,1D,1M,5Y|A,2,9,160", "row 1, column 4", 1, {"A": {5: 160}}),
    ("Name,1Y,5Y|A,0.8,1.6", "row 2, column 2", 1, A),
    ("Name,1Y (bp),5Y (bp)|A,0.008,0.016", "row 2, column 2", 2, A),
    ("Name,1Y,5Y|A,0.8%,160", "row 2, column 3", 0, A),
    ("Default probabilities|Name,1Y,5Y|A,80,160", "row 1", 0, A),
    ("Hazard rate,1Y,5Y|A,80,160", "row 1, column 1", 0, A),
    ("Name,1Y,5Y|A,80,160|* Some names trade upfront", "row 3", 0, A),
    ("Tenor,Spread,Traded kind|1Y,80,upfront|5Y,160,upfront", "row 2, column 2", 0, ONE),
    ("Name,1Y,5Y,Markit recovery|A,80,160,0.4", "row 1, column 4", 0, A),
    ("Kunde,Tenor,Spread|A,1Y,80|B,5Y,160", "row 1, column 1", 0, {"A": {1: 80}, "B": {5: 160}}),
    ("Kunde,Tenor,Spread|A,1Y,80|B,5Y,160", "row 1, column 1", 1, ONE),
    ("Tenor,Mid,Equity Residential|1Y,80,40|5Y,160,90", "row 1, column 3", 1, ONE),
    ("Tenor,A,PD|1Y,80,40|5Y,160,90", "row 1, column 3", 1, A),
    ("Tenor,A,Alder price|1Y,80,99|5Y,160,99", "row 1, column 3", 1, A),
    ("Name,Tier,5Y,,Tier|A,SUB,160,,SNR", "row 1, column 5", 0, {"A SUB": {5: 160}}),
    ("Name,1Y,5Y,12M|A,80,160,90", "row 2, column 4", 0, A),
    ("Name,5Y,Source|A,160,X|A,90,Y", "row 3, column 2", 0, {"A X": {5: 160}, "A Y": {5: 90}}),
    ("Tenor,Bid,Ask|1Y,80,85|5Y,160,165", "row 1", 0, {"Bid": CURVE}),
    ("Who,1Y,5Y|A,80,160|T,40,90", "row 3", 0, A | {"T": {1: 40, 5: 90}}),
    (f"Date,A|{DAY},160", "row 1, column 2", 0, {f"A {DAY}": {5: 160}}),
    (f"Date,cds1,cds5|{DAY},80,160", "row 1, column 2", 0, {f"mine {DAY}": CURVE}),
    ("Date,1Y,5Y|06/10/2015,80,160", "row 2, column 1", 1, {"mine 2015-06-10": CURVE}),
    ("Date,1Y,5Y|14-01-19,80,160", "row 2, column 1", 0, {f"mine {DAY}": CURVE}),
    ("Date,1Y,5Y|Jan-19,80,160", "row 2, column 1", 0, {"mine 2019-01-01": CURVE}),
]
QUESTIONS += [
    (f"Tenor,A,{name},Hazard|1Y,80,40,1|5Y,160,90,2", "row 1", 0, A | {name: {1: 40, 5: 90}})
    for name in ("Recovery Mills", "Recovery", "Premium Brands", "Sovereign Credit", "PD", "T")
]


def answers(message):
    return message.rpartition("give ")[2].split(", or ")


@pytest.mark.parametrize(("text", "cell", "answer", "expected"), QUESTIONS)
def test_the_advice_works_in_python(read, text, cell, answer, expected):
    with pytest.raises(ValueError, match=f"^mine.csv, {cell}") as question:
        read(text)
    assert " --" not in str(question.value)
    keywords = eval(f"dict({answers(str(question.value))[answer]})")
    assert told(read(text, **keywords)) == expected


@pytest.mark.parametrize(("text", "cell", "answer", "expected"), QUESTIONS)
def test_the_advice_works_in_the_shell(tmp_path, capsys, text, cell, answer, expected):
    (path := tmp_path / "mine.csv").write_text(text.replace("|", "\n"))
    command = ["curve", str(path), "--rate", "0.02", "--format", "json"]
    assert main(command) == 2
    question = capsys.readouterr().err.strip()
    assert f"mine.csv, {cell}" in question
    assert main(command + shlex.split(answers(question)[answer])) == 0
    found = {}
    for row in json.loads(capsys.readouterr().out):
        curve = found.setdefault(" ".join(filter(None, map(row.get, ("name", "date", "tier")))), {})
        curve[row["tenor_years"]] = row["spread_bp"]
    assert found == expected


@pytest.mark.parametrize(
    "header",
    [
        "Tenor,Alpha spread,Beta spread,Beta recovery,Alpha recovery",
        "Tenor,Alpha,Beta,Recovery rate Beta,Recovery rate Alpha",
        "Tenor,Alpha Credit,Alpha,Alpha recovery (%),Alpha Credit recovery (%)",
    ],
)
def test_the_advice_gives_each_name_its_own_recovery(read, header):
    text = f"{header}|1Y,80,40,30,25|5Y,160,90,30,25"
    with pytest.raises(ValueError, match="row 1, column 4") as question:
        read(text)
    table = read(text, **eval(f"dict({answers(str(question.value))[1]})")).table
    assert table["recovery"].tolist() == [0.25, 0.25, 0.3, 0.3]
    assert table["spread"].tolist() == [0.008, 0.016, 0.004, 0.009]


def test_two_columns_that_differ_cannot_both_give_the_names(read):
    with pytest.raises(ValueError, match="'Code' could be the name, and so could 'Who'"):
        read("Who,Code,5Y|A,X,160", columns={"name": ["Who", "Code"]})


def test_advice_keeps_the_columns_that_were_given(read):
    text, given = "Kunde,Tenor,Spread,Mid|A,1Y,10,80|A,5Y,12,160", {"name": "Kunde"}
    with pytest.raises(ValueError, match="could hold the spreads") as question:
        read(text, columns=given)
    assert told(read(text, **eval(f"dict({answers(str(question.value))[1]})"))) == A


@pytest.mark.parametrize("label", ["PD", "DF", "Recovery"])
def test_a_row_that_could_be_a_name_fails_alone_until_that_is_confirmed(read, label):
    rows = f"1Y,5Y|A,80,160|{label},33,70"
    quotes = read(f"Name,{rows}")
    assert told(quotes) == A
    assert re.match(f"{label}: .*row 3.*columns={{'name': 'Name'}}", *quotes.failures)
    for quotes in (read(f"Name,{rows}", columns={"name": "Name"}), read(f"Ticker,{rows}")):
        assert told(quotes)[label] == {1: 33, 5: 70}


@pytest.mark.parametrize("name", ["Year End", "Term", "Days", "Date"])
def test_no_column_overrides_the_tenor_that_is_asked_for(read, name):
    text = f"Day,A,{name}|{DAY},160,88|2019-01-15,161,90"
    with pytest.raises(ValueError, match=f"'{name}' could be a name"):
        read(text, tenor="5Y")
    found = told(read(text, tenor="5Y", columns={"spread": "*"}))
    assert (found[f"A {DAY}"], found[f"{name} {DAY}"]) == ({5: 160}, {5: 88})


@pytest.mark.parametrize(
    ("text", "answer", "rates"),
    [
        ("tenor,rate|1Y,5.1|5Y,4.1", 0, (0.051, 0.041)),
        ("tenor,zero rate,DF|1Y,5.1,0.95|5Y,4.1,0.81", 1, (0.95, 0.81)),
        ("tenor,SOFR,Treasury|1Y,5.1,5|5Y,4.1,4", 0, (0.051, 0.041)),
        ("ccy,tenor,zero|EUR,5Y,3.1|USD,5Y,4.1", 1, (0.041,)),
        ("tenor,zero|1Y,0.15|5Y,0.2", 1, (0.0015, 0.002)),
        ("tenor,SOFR|1M,5.3|6M,0.05|1Y,5.1", 0, (0.053, 0.0005, 0.051)),
        ("tenor,SOFR|6,5.1|12,4.9", 0, (0.051, 0.049)),
        ("Tenor,Swap,Remark|1Y,5.1,in future|5Y,4.1,", 0, (0.051, 0.041)),
        ("Date,1Y zero,12M zero|2019-01-14,5.1,5", 0, (0.051,)),
        ("Real Estate Finance|Tenor,Zero|1Y,5.1|5Y,4.1", 0, (0.051, 0.041)),
    ],
)
def test_the_advice_on_a_rate_file(tmp_path, capsys, text, answer, rates):
    (path := tmp_path / "rates.csv").write_text(text.replace("|", "\n"))
    with pytest.raises(ValueError, match=r"^rates\.csv, row \d") as question:
        read_rates(path)
    keywords = eval(f"dict({answers(str(question.value))[answer]})")
    assert read_rates(path, **keywords).rates == rates

    (tmp_path / "q.csv").write_text("Name,5Y\nA,160")
    command = ["curve", str(tmp_path / "q.csv"), "--rates", str(path)]
    assert main(command) == 2
    assert main(command + shlex.split(answers(capsys.readouterr().err.strip())[answer])) == 0
