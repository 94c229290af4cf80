import tomllib
from pathlib import Path

import pytest

from cdslib.report import Scorecard
from cdslib.report.scorecard import SOURCES

ROOT = Path(__file__).resolve().parents[2]
FILES = {
    p.stem: tomllib.loads(p.read_text(encoding="utf-8"))["claim"]
    for p in (ROOT / "data" / "claims").glob("*.toml")
}


def test_every_claim_of_every_file_is_counted_and_listed():
    scorecard = Scorecard()
    assert set(SOURCES) == set(FILES)
    for source, claims in FILES.items():
        errata = sum(claim["verdict"] == "erratum" for claim in claims)
        assert scorecard.counts().loc[SOURCES[source]].sum() == len(claims)
        assert scorecard.counts().loc[SOURCES[source], "erratum"] == errata
        assert scorecard.claims(source).text.count("<a href=") == len(claims)
        assert scorecard.claims(source, "erratum").text.count("<a href=") == errata
        assert scorecard.errata().text.count(f'href="{source}.html#') == errata


def test_an_erratum_shows_its_size():
    assert "printed 0.020983<br>right 0.013988<br>**+50%**" in Scorecard().errata().text


@pytest.mark.parametrize("page", ["README.md", "book/intro.md"])
def test_the_headline_findings_are_the_ledgers(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    assert f"-->\n\n{Scorecard().findings()}\n\n<!--" in text, "run `make notebooks ONLY=scorecard`"


def test_a_verdict_that_no_claim_has_gives_no_empty_table():
    assert not any(claim["verdict"] == "close" for claim in FILES["schonbucher"])
    assert Scorecard().claims("schonbucher", "close").text == "None."
