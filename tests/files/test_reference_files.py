"""Made-up files in the shapes of real ones, where the reference folder is present."""

import json
import shlex

import pytest

from cdslib import read_rates
from cdslib.cli import main


@pytest.fixture
def path(reference):
    return lambda number: str(next((reference / "files").glob(f"{number:02}_*")))


@pytest.mark.parametrize(
    ("number", "options", "status", "tenors", "spreads"),
    [
        (1, "", 0, [1, 3, 5], [42, 61, 83]),
        (2, "", 0, [1, 3, 5], [100, 120, 140]),
        (4, "--column spread=5", 0, [1, 3, 5], [100, 140, 180]),
        (6, "--tenor months", 0, [1 / 12, 0.25, 0.5, 1, 2, 3, 5], [30, 35, 40, 50, 60, 70, 90]),
        (7, "", 0, [1, 3, 5], [100, 150, 200]),
        (8, "", 0, [1, 5], [110, 180]),
        (9, "", 1, [1, 3, 5] * 2, [120, 150, 170, 90, 110, 130]),
        (10, "", 0, [3, 5, 7], [100, 200, 260]),
        (11, "", 0, [1, 5] * 2, [1200, 1700, 2500, 3300]),
        (12, "--tenor 5Y", 0, [5] * 5, [68.02, 70.21, 77.87, 128.5, 130.1]),
        (13, "", 0, [1, 5] * 2, [80.4, 107.5, 83.9, 111]),
        (14, "", 0, [0.5, 1, 5] * 2, [24.2, 26.2, 48.1, 26.1, 28.1, 50.1]),
        (15, "", 0, [1, 2, 3], [750, 650, 550]),
        (16, "", 0, [3, 5], [55, 74]),
        (17, "", 0, [1, 2, 3], [55, 79, 96]),
        (18, "", 0, [1, 2] * 2, [900, 820, 410, 440]),
        (19, "", 0, [1, 2, 3], [90, 140, 185]),
        (20, "", 1, [1, 5] * 2, [120, 190, 130, 200]),
        (20, "--unit decimal", 1, [1, 5] * 2, [120, 190, 130, 200]),
    ],
)
def test_quote_files(path, capsys, number, options, status, tenors, spreads):
    command = ["curve", path(number), "--rate", "0.02", "--format", "json"]
    assert main(command + options.split()) == status
    rows = json.loads(capsys.readouterr().out)
    assert [row["tenor_years"] for row in rows] == tenors
    assert [row["spread_bp"] for row in rows] == spreads
    assert {row["recovery"] for row in rows} == {{8: 0.2, 17: 0.35}.get(number, 0.4)}
    curves = {(row["name"], row["date"]) for row in rows}
    assert len(curves) == (3 if number == 10 else tenors.count(tenors[0]))
    if options.startswith(("--tenor", "--column")):
        assert main(command) == 2
        assert options.split()[0] in capsys.readouterr().err


@pytest.mark.parametrize(
    ("number", "kind", "tenors", "last"),
    [
        (5, None, "1M 3M 6M 2Y 5Y", 0.041),
        (22, "par", "1M 6M 1Y 5Y 10Y", 0.0469),
        (23, None, "6M 1Y 3Y 5Y", 0.0412),
        (24, "ois", "1W 1M 1Y 5Y", 0.0395),
    ],
)
def test_rate_files(path, number, kind, tenors, last):
    rates = read_rates(path(number), kind=kind)
    assert (" ".join(rates.tenors), rates.rates[-1]) == (tenors, last)


NAMES = [9.8691, 10.0188, 7.0539, 7.2083, 16.3660, 16.5743]


@pytest.mark.parametrize(
    ("number", "options", "answer", "percentages"),
    [
        (1, "--rates-kind ois", "", [29.1371]),
        (2, "--rates-kind par --rates-tenor 5Y", "", [29.1839]),
        (3, "", "--rates-sheet", None),
        (4, "", "--column", None),
        (5, "--tenor 5Y", "--date-order day", [11.0599, 11.2076, 17.8133, 18.0180]),
        (6, "", "", [6.5748, 6.8099]),
        (7, "--convention isda", "", [1.4025]),
        (8, "", "--currency USD", [29.1944]),
        (9, "--column ignore=3", "--column ignore=DF", [3.0107, 5.6961]),
        (10, "", "--column spread=spread1y --column spread=spread5y", [9.4303, 9.6586]),
        (12, "", "--column spread='*'", [9.9488, 12.9160, 16.5202]),
        (13, "", "--column spread='*'", [9.9488, 12.9160, 16.5202]),
        (14, "--tenor 5Y", "--column spread='*'", NAMES),
        (15, "--tenor 5Y", "--column spread='*'", NAMES),
        (16, "--rates-kind swap", "--rates-sheet", None),
    ],
)
def test_files_that_invite_a_wrong_number(reference, capsys, number, options, answer, percentages):
    """The default probabilities at the last tenor are those of the numbers typed in."""
    path = next((reference / "misreads").glob(f"{number:02}_*"))
    files = [path.with_name("upfront.csv"), "--rates", path]
    files = files if path.stem.endswith("_rates") else [path, "--rate", "0.02"]
    command = ["curve", *map(str, files), "--format", "json", *options.split()]
    if answer:
        assert main(command) == 2
        assert answer in capsys.readouterr().err
    if percentages:
        assert main(command + shlex.split(answer)) == 0
        rows = json.loads(capsys.readouterr().out)
        last = [row for row in rows if row["tenor_years"] == rows[-1]["tenor_years"]]
        found = [100 * row["default_probability"] for row in last]
        assert found == pytest.approx(percentages, abs=5e-5)
