"""From each kind of file, whole or damaged, to its cells."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from cdslib import read_quotes, read_rates
from cdslib.cli import main

WIDE = [["Name", "1Y", "5Y"], ["Acme", 120, 170.5], ["Bolt", 300, 340]]
QUOTES = [["Acme", 1, 0.012], ["Acme", 5, 0.01705], ["Bolt", 1, 0.03], ["Bolt", 5, 0.034]]


def quotes(*arguments, **options):
    table = read_quotes(*arguments, **options).table
    return table[["name", "tenor_years", "spread"]].to_numpy().tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book, folder):
    book.save(folder / "desk.xlsx")
    return folder / "desk.xlsx"


def test_an_old_workbook(reference):
    path = reference / "files" / "26_old_workbook.xls"
    assert quotes(path) == [["Alder", 1, 0.012], ["Alder", 5, 0.017]]


def open_document(table, folder, more=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        if isinstance(value, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}">'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    rows = "".join(
        "<table:table-row>"
        + "".join(f"{cell(value)}</table:table-cell>" for value in row)
        + "</table:table-row>"
        for row in table
    )
    with zipfile.ZipFile(folder / "q.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        body = '<table:null-date table:date-value="1904-01-01"/>'
        body += f'<table:table table:name="CDS">{rows}{more}</table:table>'
        archive.writestr("content.xml", f"<office:spreadsheet>{body}</office:spreadsheet>")
    return folder / "q.ods"


@pytest.mark.parametrize(
    "written", [datetime.date(2015, 10, 6), 40821], ids=["date", "days from 1904"]
)
def test_an_open_document_workbook(tmp_path, written):
    path = open_document([[*WIDE[0], "Date"], *([*row, written] for row in WIDE[1:])], tmp_path)
    assert quotes(path) == QUOTES
    assert set(read_quotes(path).table["date"]) == {pd.Timestamp("2015-10-06")}


def test_an_open_document_that_repeats_cells(tmp_path):
    def block(cell):
        return (
            '<table:table-row table:number-rows-repeated="90000">'
            f'<table:table-cell table:number-columns-repeated="1000"{cell}/></table:table-row>'
        )

    assert quotes(open_document(WIDE, tmp_path, block(""))) == QUOTES  # as any sheet is padded
    filled = block(' office:value-type="float" office:value="1"')
    with pytest.raises(ValueError, match="limit of 6,000,000 cells"):
        read_quotes(open_document(WIDE, tmp_path, filled))


def test_a_percentage_whose_format_is_hidden_is_not_divided_twice(tmp_path):
    path = open_document([["Tenor", "Zero rate (%)"], ["5Y", 0.054]], tmp_path)
    with pytest.raises(
        ValueError, match=r"row 2, column 2: .* looks like a decimal.*unit='decimal'"
    ):
        read_rates(path)
    assert read_rates(path, "decimal").rates == (0.054,)


def test_a_data_frame_in_any_layout():
    wide = pd.DataFrame(WIDE[1:], columns=WIDE[0])
    by_name = wide.set_index("Name")
    long = by_name.rename_axis(columns="Tenor").stack().to_frame("Spread")
    shuffled = wide.set_axis([7, 3]).assign(**{"7Y": [np.nan, None]})
    for frame in (wide, by_name, by_name.T, long, long.reset_index(), shuffled):
        assert quotes(frame) == QUOTES
    dated = read_quotes(wide.assign(Date=pd.Timestamp("2024-06-14 17:00")))
    assert set(dated.table["date"]) == {pd.Timestamp("2024-06-14")}
    rates = pd.DataFrame({"tenor": ["1Y", "5Y"], "rate": [0.05, 0.04]})
    assert read_rates(rates, kind="ois").rates == (0.05, 0.04)


def test_a_sheet_can_be_named(tmp_path):
    path = saved(workbook(Old=[["Name", "5Y"], ["Stale", 999]], New=WIDE), tmp_path)
    assert quotes(path, sheet="new") == QUOTES
    with pytest.raises(ValueError, match=r"no visible sheet 'CDS'; it has 'Old', 'New'"):
        read_quotes(path, sheet="CDS")
    with pytest.raises(ValueError, match="is not a workbook, so omit sheet="):
        read_quotes(pd.DataFrame(), sheet="CDS")


def test_several_sheets_that_could_hold_the_table_are_a_question(tmp_path):
    path = saved(workbook(Old=[["Name", "5Y"], ["Stale", 999]], New=WIDE), tmp_path)
    with pytest.raises(ValueError, match=r"several of 'Old', 'New' could hold .* sheet='Old'"):
        read_quotes(path)
    short, long = [["tenor", "rate"], ["2W", 0.05]], [["tenor", "rate"], ["5Y", 0.04]]
    for titles in (("deposits", "swaps"), ("deposits", "long end"), ("Sheet1", "USD swaps")):
        path = saved(workbook(**dict(zip(titles, (short, long), strict=True))), tmp_path)
        with pytest.raises(ValueError, match="put its parts on one sheet"):
            read_rates(path, kind="swap", currency="USD")


def test_deposits_that_have_only_a_bid_and_an_ask_are_not_passed_over(tmp_path):
    deposits, swaps = [["Tenor", "Bid", "Ask"], ["3M", 5.2, 5.3]], [["Tenor", "Rate"], ["5Y", 4.1]]
    with pytest.raises(ValueError, match="put its parts on one sheet"):
        read_rates(saved(workbook(Deposits=deposits, Swaps=swaps), tmp_path), kind="swap")


def test_a_kind_or_a_currency_picks_the_sheet_that_it_names(tmp_path):
    first, second = ([["tenor", "rate"], ["5Y", rate]] for rate in (0.045, 0.04))
    both = saved(workbook(IRS=first, OIS=second), tmp_path)
    assert [read_rates(both, kind=kind).rates for kind in ("swap", "ois")] == [(0.045,), (0.04,)]
    rates = read_rates(saved(workbook(EUR=first, USD=second), tmp_path), kind="ois", currency="usd")
    assert (rates.rates, rates.currency) == ((0.04,), "USD")


def test_a_sheets_name_says_what_it_holds(tmp_path):
    def history(value):
        return [["Date", "Acme"], ["2024-01-16", value]]

    for sheets in (("Equity", "CDS"), ("1Y", "5Y"), ("Bid", "Mid")):
        path = saved(workbook(**dict(zip(sheets, map(history, (45, 170)), strict=True))), tmp_path)
        assert quotes(path, tenor="5Y") == [["Acme", 5, 0.017]], sheets
    wide = {
        "CDS": [["Date", "5Y"], ["2024-01-16", 1.7]],
        "Rates": [["Date", "5Y"], ["2024-01-16", 4]],
    }
    assert read_rates(saved(workbook(**wide), tmp_path), kind="zero").rates == (0.04,)


def test_a_data_frame_with_no_headings():
    frame = pd.DataFrame([["Acme", 1, 120], ["Acme", 5, 170.5]])
    assert quotes(frame, columns={"name": 1, "tenor": 2, "spread": 3}) == QUOTES[:2]


def test_a_data_frame_whose_headings_are_its_first_row():
    assert quotes(pd.DataFrame(WIDE)) == QUOTES


@pytest.mark.parametrize("tenors", [["1Y", "5Y"], [1, 5]])
def test_a_data_frame_with_two_levels_of_headings(tenors):
    columns = pd.MultiIndex.from_product([["Acme", "Bolt"], tenors])
    spreads = [[1e4 * spread for _, _, spread in QUOTES]]
    assert quotes(pd.DataFrame(spreads, pd.to_datetime(["2024-06-14"]), columns)) == QUOTES


def test_forward_and_real_curves_are_passed_over(tmp_path):
    names = ["fwd curve", "real spot", "spot curve"]
    book = workbook(**{name: [["tenor", "rate"], ["5Y", i + 1]] for i, name in enumerate(names)})
    assert read_rates(saved(book, tmp_path), kind="zero").rates == (0.03,)


def test_the_command_takes_both_sheets(tmp_path, capsys):
    rates = [["tenor", "rate", "kind"], ["5Y", 0.04, "ois"]]
    path = str(saved(workbook(a=WIDE[:2], b=WIDE, c=[*rates, ["7Y", "?"]], d=rates), tmp_path))
    assert main(["curve", path, "--sheet", "b", "--rates", path, "--rates-sheet", "d"]) == 0
    assert "Bolt" in capsys.readouterr().out


@pytest.mark.parametrize("cell", ["XFD1", "XFD3", "XFD9000"])
def test_a_stray_cell_in_a_far_column(tmp_path, cell):
    book = workbook(a=[["Name", "5Y"], *([f"N{i}", 120] for i in range(3100))])
    book["a"][cell] = 7
    read = read_quotes(saved(book, tmp_path))
    assert (len(read.table), set(read.table["spread"]), read.failures) == (3100, {0.012}, ())


def test_a_stray_cell_a_few_columns_from_a_history(tmp_path):
    book = workbook(a=[["Date", "Acme"], ["2024-06-13", 120], ["2024-06-14", 121]])
    book["a"]["Z3"] = 70
    assert len(read_quotes(saved(book, tmp_path), tenor="5Y").table) == 2


def test_an_unformatted_date_in_a_1904_workbook(tmp_path):
    book = workbook(a=[["Name", "Date", "5Y"], ["Acme", 40821, 120]])
    book.epoch = CALENDAR_MAC_1904
    assert read_quotes(saved(book, tmp_path)).table["date"][0] == pd.Timestamp("2015-10-06")


def test_a_header_past_the_limit_says_so(tmp_path):
    (tmp_path / "q.csv").write_text("A remark\n" * 100 + "Name,5Y\nAcme,120")
    with pytest.raises(ValueError, match="no table that starts within 100 rows"):
        read_quotes(tmp_path / "q.csv")


def test_an_absurd_quote_fails_its_own_curve():
    frame = pd.DataFrame({"Name": ["Acme", "Bolt"], "1Y": [0.012, 595.8], "5Y": [0.019, 0.4]})
    read = read_quotes(frame, "decimal")
    assert list(read.table["name"]) == ["Acme", "Acme"]
    (failure,) = read.failures
    assert failure.startswith("Bolt: the DataFrame, row 3, column 2: '595.8' is past the limit")


def damage(data, edits):
    for place, width, new in edits:
        start = int(place * len(data))
        data = data[:start] + new + data[start + width :]
    return data


SAMPLE = [["CDS spreads (bp)", *[None] * 4], ["Name", "Date", "1Y", "5Y", "Recovery"]]
SAMPLE += [["Acme, Inc", "2015-10-06", 120, 170.5, "40%"], ["Bolt", "26/10/2015", "n/a", 340, 0.25]]
new_bytes = st.binary(max_size=3) | st.text('0129,;"<>/=%.-eEAY\n\t', max_size=4).map(str.encode)
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), new_bytes), min_size=1, max_size=4)


@pytest.fixture(scope="module")
def whole():
    workbook(a=SAMPLE).save(data := io.BytesIO())
    with zipfile.ZipFile(data) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return pd.DataFrame(SAMPLE).to_csv(index=False, header=False).encode(), parts


@pytest.mark.parametrize(
    "target", ["csv", "archive", "xl/workbook.xml", "xl/styles.xml", "xl/worksheets/sheet1.xml"]
)
@settings(max_examples=100)
@given(edits=edits)
def test_damaged_bytes_give_quotes_or_a_clear_error(tmp_path_factory, whole, target, edits):
    data, parts = whole
    if target != "csv":
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, part in parts.items():
                entry = zipfile.ZipInfo(name)  # with a fixed date
                archive.writestr(entry, damage(part, edits) if name == target else part, 8)
        data = packed.getvalue()
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(damage(data, edits) if target in ("csv", "archive") else data)
    try:
        table = read_quotes(path).table
    except ValueError as error:
        message = str(error)
    else:
        assert (table["spread"] >= 0).all()
        return
    assert message.startswith("damaged"), message  # it names the file, so it is one of ours


def test_too_many_quotes_are_refused_before_the_rest_is_parsed(tmp_path):
    """The last line is not CSV, so a reader that got so far would say something else."""
    rows = "Name,1Y,2Y,3Y,5Y,7Y\n" + "A,80,90,100,110,120\n" * 510_000
    (tmp_path / "big.csv").write_text(rows + '"B"x,1')
    with pytest.raises(ValueError, match="limit of 2,500,000 quotes"):
        read_quotes(tmp_path / "big.csv")
