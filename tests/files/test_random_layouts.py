"""Known quotes, written in random layouts, come back as they were or are refused."""

import csv
import re
from dataclasses import dataclass

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from cdslib import read_quotes
from cdslib.files._words import WORDS

pytestmark = pytest.mark.slow

NAMES = ["Alder", "Birch SA", "3M", "BP", "Credit Suisse", "Level 3", "T", "Total", "Côte d'Ivoire"]
NAMES += ["AT&T", "Equity Residential"]
DATES = ["2019-01-14", "2019-01-15", "2019-02-28"]
MONTHS = [6, 12, 24, 36, 84, 120]
UNITS = {"bp": 1, "percent": 100, "decimal": 10_000}
#: Headings that people use, and in each list some that no reader could know.
HEADINGS = {
    "name": ["Name", "Ticker", "Borrower name", "Reference Entity", "Country", "Kunde", "Who"],
    "date": ["Date", "Trade date", "As of", "Valuation Date", "Fecha", ""],
    "tenor": ["Tenor", "CDS maturity", "Term", "Time to maturity", "Horizon", "Laufzeit"],
    "spread": [
        *("Spread", "Market Spread", "CDS premium", "Par spread", "Composite Spread", "Mid"),
        *("PX_LAST", "CDS rate", "Quote", "Desk mark", "Prämie"),
    ],
}
#: Columns that are not spreads, from the row's number, tenor in years and spread in basis points.
EXTRAS = {
    "Interest Rate": lambda row, years, bp: 0.04 + years / 1000,
    "Risk-free rate (%)": lambda row, years, bp: 4 + years / 10,
    "Zero yield": lambda row, years, bp: 3.5,
    "Hazard Rate (bp)": lambda row, years, bp: round(bp / 0.6, 1),
    "Default intensity": lambda row, years, bp: bp / 6000,
    "Survival Probability (%)": lambda row, years, bp: 100 - 3 * years,
    "Cumulative PD": lambda row, years, bp: 0.03 * years,
    "Discount factor": lambda row, years, bp: 1 - 0.04 * years,
    "Clean Price": lambda row, years, bp: 101.5,
    "Bid spread": lambda row, years, bp: bp - 4,
    "Ask": lambda row, years, bp: bp + 4,
    "Bid-ask spread": lambda row, years, bp: 8,
    "Spread change": lambda row, years, bp: 12,
    "Z-spread": lambda row, years, bp: bp + 30,
    "Notional": lambda row, years, bp: 1000,
    "ID": lambda row, years, bp: 1001 + row,
    "Row No.": lambda row, years, bp: row + 1,
    "Source": lambda row, years, bp: "Dealer",
    "Rating": lambda row, years, bp: "BBB",
}
STYLES = [str, str.upper, str.lower, lambda text: text.replace(" ", "_")]


@dataclass
class File:
    rows: list
    quotes: set
    """Of name, date, years and basis points."""
    options: dict
    """Those that leave nothing in doubt."""


@st.composite
def files(draw):
    def some(choices, most):
        return draw(st.lists(st.sampled_from(choices), min_size=1, max_size=most, unique=True))

    def heading(text):
        return draw(st.sampled_from(STYLES))(text)

    layout = draw(st.sampled_from(["long", "wide", "names across", "history", "turned"]))
    is_nameless = layout == "turned" or (layout in ("long", "wide") and draw(st.booleans()))
    is_dated = layout == "history" or (layout != "turned" and draw(st.booleans()))
    names = [None] if is_nameless else some(NAMES, 3)
    dates = some(DATES, 2) if is_dated else [None]
    months = [60] if layout == "history" else sorted({60, *some(MONTHS, 3)})
    spreads = {
        (name, date, month): draw(st.integers(20, 900)) + month / 4
        for name in names
        for date in dates
        for month in months
    }
    unit = draw(st.sampled_from(list(UNITS)))
    bare = draw(st.sampled_from([None, "years", "months"] if layout == "long" else [None]))
    heads = {field: heading(draw(st.sampled_from(choices))) for field, choices in HEADINGS.items()}

    def tenor(month):
        return {None: f"{month}M", "years": f"{month / 12:g}", "months": month}[bare]

    # A line is the key of the quotes in one row, with None for what runs across.
    across = {"wide": 2, "names across": 0, "history": 0}.get(layout)
    lines = list(
        dict.fromkeys(
            tuple(None if i == across else k for i, k in enumerate(key)) for key in spreads
        )
    )

    def quote(line, value=None):
        return spreads[tuple(value if i == across else k for i, k in enumerate(line))]

    columns = []  # of a field, a heading and the cells
    if not is_nameless and across != 0:
        columns.append(("name", heads["name"], [name for name, _, _ in lines]))
    if is_dated:
        columns.append(("date", heads["date"], [date for _, date, _ in lines]))
    if layout not in ("wide", "history"):
        columns.append(("tenor", heads["tenor"], [tenor(month) for _, _, month in lines]))
    values = {None: [None], 0: names, 2: months}[across]
    for value in values:
        text = {None: heads["spread"], 0: value, 2: f"{value}M"}[across]
        columns.append(
            ("spread", text, [f"{quote(line, value) / UNITS[unit]:.7f}" for line in lines])
        )
    for extra in draw(st.lists(st.sampled_from(list(EXTRAS)), max_size=4, unique=True)):
        cells = [
            EXTRAS[extra](row, (line[2] or 60) / 12, quote(line, values[0]))
            for row, line in enumerate(lines)
        ]
        columns.append(("ignore", heading(extra), cells))
    fixed = 1 if layout in ("history", "turned") else 0
    columns[fixed:] = draw(st.permutations(columns[fixed:]))

    rows = [[text, *cells] for _, text, cells in columns]
    if layout != "turned":
        rows = [list(row) for row in zip(*rows, strict=True)]
    remark = {"bp": "basis points", "percent": "%", "decimal": "decimals"}[unit]
    rows[:0] = draw(st.sampled_from([[], [["Desk marks"]], [[f"CDS spreads in {remark}"], []]]))
    rows += draw(st.sampled_from([[], [["Source: a dealer"]], [[f"Note: quotes in {remark}"]]]))

    told = {}
    for number, (field, text, _) in enumerate(columns, start=1):
        if field != "ignore":
            told.setdefault(field, []).append(text or number)
    options = {"unit": unit, "columns": told, "tenor": "5Y" if layout == "history" else bare}
    quotes = {(name, date, month / 12, bp) for (name, date, month), bp in spreads.items()}
    return File(rows, quotes, options)


def quotes_in(read):
    """As `File.quotes`. A curve that is called after the file or its heading has no name."""
    table = read.table
    has_no_name = set(table["name"]) <= {
        "random",
        *(s(h) for s in STYLES for h in HEADINGS["spread"]),
    }
    names = [None if has_no_name else name for name in table["name"]]
    dates = [str(day.date()) if day == day else None for day in table["date"]]
    spreads = (1e4 * table["spread"]).round(6)
    return set(zip(names, dates, table["tenor_years"], spreads, strict=True))


def agree(found, known):
    """A name or date that all the quotes share may be missed, if its heading is unknown."""
    for key in (0, 1):
        if {quote[key] for quote in found} == {None} and len({quote[key] for quote in known}) == 1:
            known = {(*quote[:key], None, *quote[key + 1 :]) for quote in known}
    if {name for name, *_ in known} == {None}:  # an unknown heading may name the only curve
        found = {(None, *rest) for _, *rest in found} if len({q[0] for q in found}) == 1 else found
    return found == known


@settings(max_examples=200)
@given(file=files(), delimiter=st.sampled_from(",;\t"))
def test_the_quotes_or_a_refusal(tmp_path_factory, file, delimiter):
    path = tmp_path_factory.getbasetemp() / "random.csv"
    with path.open("w", encoding="utf-8", newline="") as text:
        csv.writer(text, delimiter=delimiter).writerows(file.rows)
    try:
        read = read_quotes(path, tenor="5Y" if file.options["tenor"] == "5Y" else None)
    except ValueError as error:
        refusal = str(error)
    else:
        refusal = None
        assert agree(quotes_in(read), file.quotes)
    event("refused" if refusal else "read")
    assert refusal is None or re.search(r"give \w+=", refusal), "a refusal names an option"
    # A reader that refused everything would pass so far. With the options it has no excuse.
    assert agree(quotes_in(read_quotes(path, **file.options)), file.quotes)


FINANCIAL = sorted({word for words in WORDS.values() for word in words.split()})
ORDINARY = ["Mills", "Harbour", "Group", "Northern", "Bank", "SA", "&", "3", "USD", "Senior", "%"]
company_names = st.builds(
    lambda words, style: style(" ".join(words)),
    st.lists(st.sampled_from(FINANCIAL) | st.sampled_from(ORDINARY), min_size=1, max_size=3),
    st.sampled_from([str.title, str.upper]),
)


def market(layout, names):
    """Three companies' quotes, and the reader's keywords."""
    spreads = dict(zip(names, [(88, 90), (125, 127), (215, 218)], strict=True))
    across = [[own[i] for own in spreads.values()] for i in (0, 1)]
    if layout == "history":
        return [["Date", *names], [DATES[0], *across[0]], [DATES[1], *across[1]]], {"tenor": "5Y"}
    if layout in ("names across", "plain tenors"):
        one, five = ("1Y", "5Y") if layout == "names across" else (1, 5)
        return [["Tenor", *names], [one, *across[0]], [five, *across[1]]], {}
    if layout == "long":
        rows = [[n, t, bp] for n in names for t, bp in zip(("1Y", "5Y"), spreads[n], strict=True)]
        return [["Name", "Tenor", "Spread"], *rows], {}
    corner = "Name" if layout == "wide" else ""
    return [[corner, "1Y", "5Y"], *([name, *spreads[name]] for name in names)], {}


@pytest.mark.parametrize(
    "layout", ["history", "names across", "plain tenors", "long", "wide", "no corner"]
)
@settings(max_examples=120)
@given(name=company_names, place=st.integers(0, 2))
def test_renaming_a_company_changes_no_others_numbers(tmp_path_factory, layout, name, place):
    path, names = tmp_path_factory.getbasetemp() / "renamed.csv", ["Alder", "Birch", "Cedar"]
    others = names[:place] + names[place + 1 :]

    def of_the_others(names):
        rows, keywords = market(layout, names)
        with path.open("w", encoding="utf-8", newline="") as text:
            csv.writer(text).writerows(rows)
        read = read_quotes(path, **keywords)
        return read.kind, read.table[read.table["name"].isin(others)].to_csv(index=False)

    before = of_the_others(names)
    try:
        after = of_the_others([*others[:place], name, *others[place:]])
    except ValueError as error:
        after, question = before, str(error)
        assert re.search(r"give \w+=", question), question
    assert after == before
