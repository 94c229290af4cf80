import json
import re

import pytest

from cdslib.cli import main
from cdslib.report import load_parameters

MARKIT = load_parameters("your_quotes")["markit"]
TRADE = {"trade-date": "2014-06-24", "maturity": "5Y", "coupon": 100, "spread": 160, "rate": 0.018}


@pytest.fixture
def run(capsys):
    def run(*extra, **changes):
        options = (TRADE | {key.replace("_", "-"): value for key, value in changes.items()}).items()
        words = [
            word for key, value in options if value is not None for word in (f"--{key}", value)
        ]
        try:
            status = main(["upfront", *map(str, words), *extra])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def rates(tmp_path):
    rows = [",".join(map(str, row)) for row in zip(*MARKIT["curve"].values(), strict=True)]
    path = tmp_path / "rates.csv"
    path.write_text("\n".join(["tenor,rate,kind", *reversed(rows)]))
    return path


@pytest.mark.parametrize("maturity", ["5Y", "2019-09-20"])
def test_the_markit_case(run, rates, maturity):
    status, out, _ = run(maturity=maturity, rate=None, rates=rates, format="json")
    result = json.loads(out)
    assert (status, result["maturity"], result["spread_bp"]) == (0, "2019-09-20", 160)
    for key, printed in MARKIT["printed"].items():
        assert round(result[key], 2 if key == "accrued" else 0) == printed
    clean = result["clean_upfront"]
    assert clean == pytest.approx(result["cash_settlement"] + result["accrued"])
    assert result["price"] == pytest.approx(100 - clean / 1e5)
    assert result["jump_to_default"] == pytest.approx(6e6 - clean)
    assert result["recovery_01"] < 0


def test_the_currency_sets_the_conventions_of_the_rates(run, rates):
    usd, eur = (
        json.loads(run(rate=None, rates=rates, currency=currency, format="json")[1])
        for currency in ("USD", "eur")
    )
    assert eur["clean_upfront"] > usd["clean_upfront"] + 1  # annual coupons yield less


def test_a_rate_file_brings_its_currency_and_date(run, tmp_path):
    path = tmp_path / "eur.csv"
    path.write_text("date,ccy,tenor,rate\n2014-06-23,EUR,5Y,2%")
    terms = {"rate": None, "rates": path, "rates_kind": "swap"}
    assert run(**terms) == run(**terms, currency="EUR")
    status, _, refusal = run(**terms, currency="USD")
    assert (status, "--rates-reuse" in refusal) == (2, True)
    notes = run("--rates-reuse", **terms, currency="USD")[2]
    assert "for 2014-06-23, but are used for 2014-06-24" in notes
    assert "for EUR, but are used for USD" in notes


def test_a_holiday_moves_the_start_of_the_coupon(run):
    terms = {"trade_date": "2022-07-01", "format": "json", "notional": "10,000,000"}
    plain = json.loads(run(**terms, calendar="none")[1])
    assert (plain["accrued_days"], plain["settlement_date"]) == (12, "2022-07-06")
    given = json.loads(run(**terms, calendar="none", holidays="2022-06-20,2022-07-04")[1])
    assert (given["accrued_days"], given["settlement_date"]) == (11, "2022-07-07")


@pytest.mark.parametrize(
    ("terms", "calendar", "days", "is_noted"),
    [
        ({"trade_date": "2022-06-22"}, "NYM", 2, True),
        ({"trade_date": "2022-06-22", "currency": "EUR"}, "none", 3, False),
        ({"trade_date": "2022-06-22", "currency": "EUR", "calendar": "nym"}, "NYM", 2, False),
        ({"trade_date": "2026-09-24", "currency": "JPY"}, "TYO", 1, True),
        ({"trade_date": "2026-09-24", "currency": "JPY", "calendar": "none"}, "none", 4, False),
        ({"trade_date": "2009-04-28", "currency": "JPY"}, "none", 40, False),
    ],
)
def test_the_calendar_follows_the_currency_and_the_date(run, terms, calendar, days, is_noted):
    _, out, err = run(format="json", **terms)
    assert (json.loads(out)["calendar"], json.loads(out)["accrued_days"]) == (calendar, days)
    assert (f"ISDA's {calendar} calendar" in err) == is_noted


@pytest.mark.parametrize("spread", [0, 40, 100, 9000])
def test_points_give_back_the_spread(run, spread):
    terms = {"format": "json", "recovery": "25%", "notional": 5e6, "rate": -0.005}
    there = json.loads(run(spread=spread, **terms)[1])
    back = json.loads(run(spread=None, points=there["points"], **terms)[1])
    assert (there["recovery"], there["notional"]) == (0.25, 5e6)
    for key, value in there.items():
        assert isinstance(value, str) or back[key] == pytest.approx(value, rel=1e-9, abs=1e-6)


def test_help_explains_every_key(run):
    keys = json.loads(run(format="json")[1])
    assert re.findall(r"^  (\w+)  +\S", run("--help")[1], re.MULTILINE) == list(keys)


@pytest.mark.parametrize("option", ["spread", "coupon"])
def test_basis_points_that_look_like_a_decimal_are_refused(run, option):
    status, out, err = run(**{option: 0.016})
    assert (status, out) == (2, "")
    assert "give basis points: 160 for 1.6% a year, or 0.016bp if so little is meant" in err
    assert run(**{option: "0.016bp"})[0] == 0


def test_a_distressed_quote_has_its_unit_and_needs_nothing_more(run):
    status, out, _ = run(spread=80_000)
    assert status == 0
    assert "80000.0000" in out


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spread": None, "points": 75}, r"-5\.06\d+ points.*60\.007\d+ points"),
        ({"spread": None, "points": "nan"}, "--points: give a percentage"),
        ({"spread": None}, "--spread --points is required"),
        ({"points": 2}, "not allowed with"),
        ({"spread": -5}, "--spread: give basis points"),
        ({"spread": 1e9}, r"spread must be below .* bp\)"),
        ({"coupon": "1%"}, "--coupon: give basis points"),
        ({"notional": 0}, "--notional: give a positive amount"),
        ({"recovery": 40}, "--recovery"),
        ({"currency": "SEK"}, "invalid choice"),
        ({"trade_date": "04/06/2014"}, "write a date as"),
        ({"maturity": "2013-09-20"}, "maturity must end after the trade date"),
        ({"maturity": "soon"}, "maturity must be .*'5Y'.* got 'soon'"),
        ({"rate": None, "rates": "absent.csv"}, "absent.csv"),
    ],
)
def test_mistakes_get_a_message(run, changes, message):
    status, out, err = run(**changes)
    assert (status, out) == (2, "")
    assert re.search(message, err.splitlines()[-1])
