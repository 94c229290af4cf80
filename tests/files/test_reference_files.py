"""Made-up files in the shapes of real ones, where the reference folder is present."""

import json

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
        (4, "", 0, [1, 3, 5], [100, 140, 180]),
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
    if options.startswith("--tenor"):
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
