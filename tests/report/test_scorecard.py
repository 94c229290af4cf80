import html
import tomllib
from pathlib import Path

import pytest

from cdslib.report import Scorecard

ROOT = Path(__file__).resolve().parents[2]
FILES = {
    p.stem: tomllib.loads(p.read_text(encoding="utf-8"))["claim"]
    for p in (ROOT / "data" / "claims").glob("*.toml")
}


def test_every_claim_of_every_file_is_counted_and_listed():
    scorecard = Scorecard()
    assert set(scorecard.sources) == set(FILES)
    for source, claims in FILES.items():
        errata = sum(claim["verdict"] == "erratum" for claim in claims)
        assert scorecard.counts().loc[scorecard.sources[source]].sum() == len(claims)
        assert scorecard.counts().loc[scorecard.sources[source], "erratum"] == errata
        assert scorecard.claims(source).text.count("<a href=") == len(claims)
        assert scorecard.claims(source, "erratum").text.count("<a href=") == errata
        assert scorecard.errata().text.count(f'href="{source}.html#') == errata


def test_two_chapters_cannot_share_a_source(monkeypatch):
    titles = {"zhou": "Brigo: options", "lan": "Brigo: correlation"}
    monkeypatch.setattr("cdslib.report.scorecard.chapter_titles", lambda: titles)
    with pytest.raises(ValueError, match="2 chapters have the title 'Brigo' up to the colon"):
        Scorecard()


def test_an_erratum_cannot_be_read_backwards():
    errata = html.unescape(Scorecard().errata().text)
    assert "| Erratum | Wrong | Right | Off by |" in errata
    origins = "Wrong: Priced on the script's curve. Right: Market quote."
    assert f"{origins}</small> | 922.1 | 727.2 | +27% |" in errata
    assert "Wrong: Printed. Right: Bootstrap with exact legs.</small> | 0.647462 |" in errata


def test_a_table_counts_as_its_numbers_and_an_erratum_as_the_wrong_ones():
    zhou = Scorecard().by_kind().loc["printed numbers", "Zhou"]
    assert (zhou["reproduced"], zhou["close"]) == (40, 4)
    assert zhou["erratum"] == 40 - 4 + 4  # the first year is right


def test_every_confirmed_claim_of_the_book_has_a_rival():
    for claims in FILES.values():
        for claim in claims:
            assert ("rival" in claim) == (claim["verdict"] in ("reproduced", "close")), claim["id"]


def test_every_routine_formula_is_displayed():
    for claims in FILES.values():
        for claim in claims:
            if claim.get("routine") and claim["kind"] == "formula":
                assert "equation" in claim, claim["id"]


@pytest.mark.parametrize(("page", "up"), [("README.md", ""), ("book/intro.md", "../")])
def test_the_headline_findings_are_the_ledgers(page, up):
    text = (ROOT / page).read_text(encoding="utf-8")
    findings = Scorecard().findings(f"{up}notebooks/")
    assert f"-->\n\n{findings}\n\n<!--" in text, "run `make notebooks ONLY=scorecard`"


def test_a_verdict_that_no_claim_has_gives_no_empty_table():
    assert not any(claim["verdict"] == "close" for claim in FILES["schonbucher"])
    assert Scorecard().claims("schonbucher", "close").text == "None."
