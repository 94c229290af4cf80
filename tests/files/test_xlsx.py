import datetime
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from cdslib import read_quotes, read_rates


def save(path, epoch=CALENDAR_WINDOWS_1900, **sheets):
    """Write sheets of rows, where a pair is a value and its cell format."""
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "old" else "visible"
        for r, row in enumerate(rows, start=3):
            for c, entry in enumerate(row, start=26):
                value, code = entry if isinstance(entry, tuple) else (entry, None)
                cell = sheet.cell(r, c, value)
                cell.number_format = code or cell.number_format
    book.save(path)
    return path


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_cell_formats_give_numbers_their_meaning(tmp_path, epoch):
    day = datetime.date(2015, 10, 6)
    rows = [
        ["Name", "Date", (6, '0"M"'), "3Y", "5Y", "Recovery"],
        ["Acme", (day, "mm-dd-yy"), (0.001935, "0.00%"), "#N/A", (0.0047, "0.000%"), (0.4, "0%")],
        [7203, (day, "[$-409]d\\-mmm\\-yy;@"), (1.5, '0.0"%"'), None, (170, '[Red]0 "bp"'), 25],
    ]
    table = read_quotes(save(tmp_path / "q.xlsx", epoch, quotes=rows)).table
    assert list(table["name"]) == ["Acme", "Acme", "7203", "7203"]
    assert set(table["date"]) == {pd.Timestamp(day)}
    assert list(table["tenor_years"]) == [0.5, 5, 0.5, 5]
    assert list(table["spread"]) == [0.001935, 0.0047, 0.015, 0.017]
    assert list(table["recovery"]) == [0.4, 0.4, 0.25, 0.25]


def test_one_workbook_holds_quotes_and_rates(tmp_path):
    path = save(
        tmp_path / "desk.xlsx",
        cover=[["Prepared for the desk"]],
        old=[["Name", "5Y"], ["Stale", 999]],
        rates=[["tenor", "rate", "kind"], ["5Y", 0.04, "ois"]],
        cds=[["Name", "5Y"], ["Acme", 120.125]],
    )
    quotes = read_quotes(path)
    assert list(quotes.table["spread"]) == [0.0120125]
    assert "Sheet 'cds' of desk.xlsx is read, and not 'cover', 'rates'." in quotes.notes
    assert read_rates(path).rates == (0.04,)


def test_a_merged_name_serves_its_rows(tmp_path):
    index = pd.MultiIndex.from_product([["A", "B"], ["1Y", "5Y"]], names=["Name", "Tenor"])
    pd.Series([120, 150, 130, 160], index, name="Spread").to_excel(tmp_path / "q.xlsx")
    assert list(read_quotes(tmp_path / "q.xlsx").table["name"]) == ["A", "A", "B", "B"]


def test_a_formula_with_no_value_is_not_a_gap(tmp_path):
    path = save(tmp_path / "q.xlsx", quotes=[["Name", "1Y", "5Y"], ["Acme", 120, "=AA4+50"]])
    with pytest.raises(ValueError, match=r"row 4, column 28: '=AA4\+50' is a formula"):
        read_quotes(path)


def with_sheet(tmp_path, rows):
    """A workbook whose cells are in forms that openpyxl does not write."""
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{main}"><sheetData>{rows}</sheetData></worksheet>'
    with (
        zipfile.ZipFile(save(tmp_path / "plain.xlsx", a=[["Acme"]])) as plain,
        zipfile.ZipFile(tmp_path / "q.xlsx", "w") as archive,
    ):
        for name in plain.namelist():
            archive.writestr(name, sheet if name.endswith("sheet1.xml") else plain.read(name))
    return tmp_path / "q.xlsx"


def test_inline_and_rich_strings_and_cells_with_no_address(tmp_path):
    path = with_sheet(
        tmp_path,
        '<row><c t="inlineStr"><is><t>Name</t></is></c><c t="str"><f>x</f><v>5Y</v></c></row>'
        '<row><c t="inlineStr"><is><r><t>Ac</t></r><r><t>me</t></r></is></c>'
        "<c><f>60*2</f><v>120</v></c></row>",
    )
    assert read_quotes(path).table[["name", "spread"]].to_numpy().tolist() == [["Acme", 0.012]]


@pytest.mark.parametrize("rows", ["<row>", '<row><c t="s"><v>9</v></c></row>', '<row r="x"/>'])
def test_a_damaged_sheet_is_refused(tmp_path, rows):
    with pytest.raises(ValueError, match="damaged"):
        read_quotes(with_sheet(tmp_path, rows))


def test_a_cut_or_oversized_archive_is_refused(tmp_path):
    path = with_sheet(tmp_path, "")
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:300])
    with pytest.raises(ValueError, match="damaged"):
        read_quotes(tmp_path / "cut.xlsx")
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/large.xml", "w") as part,
    ):
        for _ in range(101):
            part.write(bytes(1_000_000))
    with pytest.raises(ValueError, match="100,000,000 bytes once unpacked"):
        read_quotes(path)
