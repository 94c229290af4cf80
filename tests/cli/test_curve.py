import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import cdslib
from cdslib.cli import main
from cdslib.report import plot_curves, show

QUOTES = "Name,1Y,3Y,5Y\nAcme,120,150,170\nBolt,19.35,,47.9\n"
FLAT = cdslib.DiscountCurve.flat(0.02)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(options, quotes=QUOTES):
        Path("q.csv").write_text(quotes, encoding="utf-8")
        try:
            status = main(["curve", "q.csv", *options.split()])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_csv_and_json_hold_every_digit(run):
    status, out, err = run("--rate 2% --format csv")
    written = pd.read_csv(io.StringIO(out), converters=dict.fromkeys(["hazard", "survival"], float))
    curve = cdslib.bootstrap([1, 3, 5], [0.012, 0.015, 0.017], FLAT)
    assert status == 0
    assert list(written["hazard"][:3]) == list(curve.hazards)
    assert list(written["spread_bp"]) == [120, 150, 170, 19.35, 47.9]
    assert "read as basis points" in err
    assert run("--rate 0.02 --output out.json")[1] == ""
    records = json.loads(Path("out.json").read_text())
    assert [row["survival"] for row in records] == list(written["survival"])
    assert (list(records[0]), records[0]["date"]) == (list(written), None)
    assert run("--rate 0.02 --format csv", quotes=out)[1] == out


def test_a_failed_name_leaves_the_others(run):
    status, out, err = run("--rate 0.02", QUOTES + "Steep,900,100,100\n")
    assert status == 1
    assert "failed: Steep: the 3y quote" in err
    assert out == run("--rate 0.02")[1]
    status, out, _ = run("--rate 0.02 --format json --plot p.png", "Name,1Y,3Y\nSteep,900,100")
    assert (status, json.loads(out), Path("p.png").exists()) == (1, [], False)


def test_isda_convention_with_a_rate_file(run):
    Path("r.csv").write_text("tenor,rate,kind\n1Y,0.15,ois\n5Y,0.2,ois")
    options = "--rates r.csv --convention isda --trade-date 2022-01-10 --currency jpy --format json"
    assert "--rates-unit" in run(options)[2]
    rows = json.loads(run(options + " --rates-unit percent --recovery 35%")[1])
    discount = cdslib.market.rate_curve("2022-01-10", [1, 5], [0.0015, 0.002], "ois", "JPY")
    curve = cdslib.market.isda_bootstrap(
        "2022-01-10", [1, 5], [0.001935, 0.00479], discount, 0.35, calendar="TYO"
    )
    assert [row["hazard"] for row in rows[3:]] == pytest.approx(curve.hazards, rel=1e-13)
    assert rows[-1]["maturity"] == "2026-12-20"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "one of the arguments --rate --rates is required"),
        ("--rate 1.5", "write 1.5% as 0.015"),
        ("--rate nan", "write 1.5% as 0.015"),
        ("--rate 0.02 --recovery 40", "write 40% as 0.4"),
        ("--rates absent.csv", "absent.csv: No such file"),
        ("--rate 0.02 --convention isda", "--trade-date"),
        ("--rate 0.02 --tenor soon", "tenor must be a length"),
        ("--rate 0.02 --column Mid", "write FIELD=HEADING"),
        ("--rate 0.02 --column spread=Mid", "no column is headed 'Mid'"),
        ("--rate 0.02 --rates-column rate=Mid", "--rates-column goes with --rates"),
        ("--rate 0.02 --output q.csv", "would be overwritten"),
        ("--rate 0.02 --output .", "is a folder"),
        ("--rate 0.02 --output out.csv --plot absent/p.png", "there is no folder absent"),
        ("--rate 0.02 --output out.csv --plot p.doc", "--plot must end in"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(run, options, message):
    status, out, err = run(options)
    assert (status, out) == (2, "")
    assert message in err
    assert [path.name for path in Path().iterdir()] == ["q.csv"]


def test_a_full_disk_leaves_the_old_files(run, monkeypatch):
    write = Path.write_bytes

    def fill_up(path, data):
        write(path, data[:10])
        if data.startswith(b"\x89PNG"):
            raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    status, _, err = run("--rate 0.02 --output out.csv --plot p.png")
    assert (status, Path("out.csv").read_text()) == (2, "old")
    assert "p.png: No space left" in err
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "q.csv"]


def test_names_stay_text(run):
    names = ["=A1", "<b>", r"$\x$", "_x", 'a,"b"']
    quotes = pd.DataFrame({"name": names, "5Y": 120}).to_csv(index=False)
    status, out, _ = run("--rate 0.02 --format csv --plot p.svg", quotes)
    assert status == 0
    assert list(pd.read_csv(io.StringIO(out))["name"]) == ["'=A1", *names[1:]]
    assert "<b>" not in Path("p.svg").read_text()
    canvas = plot_curves(cdslib.read_quotes("q.csv").bootstrap(FLAT).table)
    assert [text.get_text() for text in canvas.legends[0].get_texts()] == names


def test_a_crowd_is_plotted_as_a_sample_under_its_median(tmp_path):
    lines = (f"N{i},{100 + i},{150 + i}\n" for i in range(1001))
    (tmp_path / "q.csv").write_text("Name,1Y,5Y\n" + "".join(lines))
    canvas = plot_curves(cdslib.read_quotes(tmp_path / "q.csv").bootstrap(FLAT).table)
    assert canvas.legends[0].get_texts()[0].get_text() == "200 of 1,001 curves"
    assert list(canvas.axes[0].lines[200].get_ydata()) == [600, 650]
    assert show(canvas).png.startswith(b"\x89PNG")


def test_a_closed_pipe_is_quiet(tmp_path):
    (tmp_path / "q.csv").write_text("Name,5Y\n" + "".join(f"N{i},120\n" for i in range(5000)))
    command = [sys.executable, "-m", "cdslib", "curve", tmp_path / "q.csv", "--rate", "0.02"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        errors = process.stderr.read().splitlines()
    assert process.returncode == 141
    assert all(line.startswith(b"cdslib: note:") for line in errors)


@pytest.mark.parametrize("sign", "=+-@")
def test_no_name_is_written_as_a_formula(run, sign):
    _, out, _ = run("--rate 2% --format csv", f"Name,1Y,5Y\n{sign}Acme,120,170\n")
    assert out.splitlines()[1].startswith(f"'{sign}Acme,")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")
def test_a_replaced_file_keeps_its_permissions(run):
    output = Path("out.csv")
    output.touch()
    output.chmod(0o640)
    assert run("--rate 2% --output out.csv")[0] == 0
    assert "Acme" in output.read_text()
    assert output.stat().st_mode & 0o777 == 0o640


def test_the_rate_file_is_not_overwritten(run):
    rates = "tenor,rate,kind\n5Y,2%,swap\n"
    Path("r.csv").write_text(rates)
    status, _, err = run("--rates r.csv --output r.csv")
    assert (status, Path("r.csv").read_text()) == (2, rates)
    assert "would be overwritten" in err


def test_a_hazard_is_drawn_over_the_years_before_its_tenor(tmp_path):
    (tmp_path / "q.csv").write_text("Name,1Y,5Y\nAcme,120,170\n")
    table = cdslib.read_quotes(tmp_path / "q.csv").bootstrap(FLAT).table
    corners = plot_curves(table.assign(hazard=[0.25, 0.5])).axes[1].lines[0].get_path().vertices
    assert list(dict.fromkeys(map(tuple, corners))) == [(0, 25), (1, 25), (1, 50), (5, 50)]


DATED = "--rate 0.02 --trade-date 2024-06-14 --format json"
CONTRACTS = cdslib.market.StandardCds("2024-06-14", [1, 3, 5], 0.05, calendar="NYM")


def curve_in(out):
    times = (CONTRACTS.maturity - CONTRACTS.trade_date).astype(int) / 365
    return cdslib.SurvivalCurve(times, [row["hazard"] for row in json.loads(out)])


@pytest.mark.parametrize(
    ("quotes", "options"),
    [
        ("Tenor,Points Upfront\n1Y,-1.5\n3Y,2\n5Y,14", "--coupon 500"),
        ("Tenor,Upfront,Coupon\n1Y,-1.5%,500\n3Y,2%,500\n5Y,14%,500", ""),
        ("Tenor,Spread,Upfront,Coupon\n1Y,9,-1.5,5\n3Y,9,2,5\n5Y,9,14,5", "--quote-kind upfront"),
        ("Points upfront\nName,1Y,3Y,5Y,Coupon\nAcme,-1.5,2,14,0.05", ""),
        ("Tenor,Acme\n1Y,-1.5\n3Y,2\n5Y,14\nCoupon,500bp", "--quote-kind upfront"),
    ],
)
def test_upfronts(run, quotes, options):
    status, out, _ = run(f"{DATED} {options}", quotes)
    assert status == 0
    assert CONTRACTS.value(FLAT, curve_in(out)) == pytest.approx([-0.015, 0.02, 0.14], abs=1e-13)
    rows, par = json.loads(out), 1e4 * CONTRACTS.par_spread(FLAT, curve_in(out))
    assert [row["upfront_points"] for row in rows] == [-1.5, 2, 14]
    assert [row["spread_bp"] for row in rows] == pytest.approx(par)


@pytest.mark.parametrize(
    ("heading", "options"), [("Quoted spread", ""), ("Spread", "--quote-kind quoted")]
)
def test_quoted_spreads(run, heading, options):
    _, out, err = run(f"{DATED} --coupon 500 {options}", f"Tenor,{heading}\n1Y,90\n3Y,200\n5Y,330")
    upfronts = CONTRACTS.upfront(FLAT, [0.009, 0.02, 0.033])
    assert CONTRACTS.value(FLAT, curve_in(out)) == pytest.approx(upfronts, abs=1e-13)
    assert "quoted spreads" in err


def test_a_history_of_upfronts_reads_back_as_par_spreads(run):
    quotes = "Date,1Y,5Y\n2024-06-14,2,14\n2024-06-17,3,16\n2024-06-18,9,-30"
    status, out, err = run("--rate 0.02 --format csv --quote-kind upfront --coupon 500", quotes)
    assert status == 1
    assert "(2024-06-18): the 5y upfront of -30 points needs a negative hazard" in err
    again = run("--rate 0.02 --format csv --convention isda", out)[1]
    first, second = (pd.read_csv(io.StringIO(text))["hazard"] for text in (out, again))
    assert list(second) == pytest.approx(list(first), rel=1e-10)


@pytest.mark.parametrize(
    ("heading", "options", "message"),
    [
        ("Quoted spread", DATED, "as in --coupon 100, or --quote-kind par"),
        ("Upfront", "--rate 0.02 --coupon 100", "as in --trade-date"),
        ("Upfront", f"{DATED} --coupon 100 --convention idealised", "need --convention isda"),
        ("Spread", f"{DATED} --coupon 100", "with --quote-kind quoted"),
        ("Spread", f"{DATED} --calendar TYO", "need --convention isda"),
    ],
)
def test_what_a_kind_of_quote_lacks_is_named(run, heading, options, message):
    status, out, err = run(options, f"Tenor,{heading}\n1Y,40\n5Y,55")
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("options", "yen", "euro"),
    [("", "TYO", None), ("--calendar none", None, None), ("--calendar TYO", "TYO", "TYO")],
)
def test_each_curve_takes_the_calendar_of_its_currency(run, options, yen, euro):
    quotes = "Name,Date,Ccy,5Y\nA,2026-09-24,JPY,3000\nB,2026-09-24,EUR,3000"
    _, out, err = run(f"--rate 0.02 --convention isda --format json {options}", quotes)
    expected = [
        cdslib.market.isda_bootstrap("2026-09-24", 5, 0.3, FLAT, calendar=calendar).hazards[0]
        for calendar in (yen, euro)
    ]
    assert [row["hazard"] for row in json.loads(out)] == pytest.approx(expected, rel=1e-12)
    assert ("ISDA's TYO calendar" in err) == (not options)


def test_options_say_what_each_file_holds(run):
    Path("r.csv").write_text("Tag,A,B\n01/02/2024,9,4\n02/02/2024,9,5")
    quotes = "Tag,Acme,Bolt,Oil\n2024-02-01,120,300,80\n2024-02-02,125,,81"
    options = "--tenor 5Y --column spread=Acme --column spread=3 --format json --rates r.csv"
    options += " --rates-kind zero --rates-compounding annual --rates-column rate=B"
    status, out, err = run(options + " --rates-tenor 5Y --rates-date-order day", quotes)
    expected = [
        cdslib.bootstrap([5], [spread], cdslib.DiscountCurve.from_zero_rates([5], [rate], 1))
        for spread, rate in ((0.012, 0.04), (0.0125, 0.05), (0.03, 0.04))
    ]
    hazards = [row["hazard"] for row in json.loads(out)]
    assert (status, hazards) == (0, pytest.approx([c.hazards[0] for c in expected], rel=1e-12))
    assert "Columns ignored in q.csv: 'Oil'" in err
    assert "annual compounding, as asked" in err


def history(names, tenors, days):
    columns = {f"N{i}x {tenor}Y": 100 + i + tenor for i in range(names) for tenor in tenors}
    frame = pd.DataFrame(columns, pd.to_datetime(days))
    return cdslib.read_quotes(frame.add(list(range(len(days))), axis=0)).bootstrap(FLAT).table


def test_a_history_is_plotted_over_time():
    days = ["2024-06-12", "2024-06-13", "2024-06-14", "2024-06-17", "2024-09-02"]
    table = history(2, [1, 5], days)
    canvas = plot_curves(table)
    labels = [text.get_text() for text in canvas.legends[0].get_texts()]
    assert labels == ["N0x 1y", "N0x 5y", "N1x 1y", "N1x 5y"]
    own = table.query("name == 'N1x' and tenor_years == 5")
    for panel, values in ((0, own["spread_bp"]), (2, 100 * own["default_probability"])):
        drawn = pd.Series(*reversed(canvas.axes[panel].lines[3].get_data()))
        assert drawn.dropna().to_dict() == dict(zip(own["date"], values, strict=True))
        assert list(drawn.isna()) == [False] * 4 + [True, False], "no line across the summer"
    assert plot_curves(table, over_time=False).axes[2].get_xlabel() == "Tenor (years)"


def test_a_crowded_history_shows_the_tenor_nearest_five_years():
    canvas = plot_curves(history(9, [1, 4, 10], ["2024-06-12", "2024-06-13"]))
    assert canvas.legends[0].get_texts()[0].get_text() == "9 names, 4y"
    assert list(canvas.axes[0].lines[9].get_ydata()) == [108, 109]


def test_two_dates_far_apart_are_plotted_against_the_tenor():
    canvas = plot_curves(history(1, [1, 5], ["2008-10-28", "2011-12-12"]))
    assert canvas.axes[2].get_xlabel() == "Tenor (years)"
