"""A search, or a link from the scorecard, ends on the answer."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

TERMS = {
    "Riccati": "Riccati equations",
    "feller": "Feller condition",
    "upfront": "Upfront",
    "hazard rates": "Hazard rate",
    "smile": "Smile",
}


@pytest.mark.parametrize("phone", [False, True], ids=["desktop", "phone"])
def test_search_leads_to_the_chapter_with_the_word(reader, phone):
    page = reader.open("book/how-to.html", phone)
    page.locator("button.search-button__button:visible").last.click()
    page.locator("input[type=search]:focus").fill("Parmalat")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='notebooks/lan.html']").first.click()
    page.wait_for_url("**/notebooks/lan.html*")
    assert not reader.problems


def first_result(page, site, query):
    page.goto(f"{site}/search.html?q={query}")
    page.get_by_text("Search finished").wait_for()
    return page.locator("#search-results a").first


@pytest.mark.parametrize(("query", "term"), TERMS.items())
def test_a_term_leads_to_the_glossary_first(reader, query, term):
    first_result(reader.page, reader.root.as_uri(), query).click()
    expect(reader.page.locator(":target > h2")).to_contain_text(term)
    expect(reader.page.locator(":target a.reference").first).to_be_in_viewport()
    assert not reader.problems


def test_the_same_from_a_server(book, chromium):
    handler = partial(SimpleHTTPRequestHandler, directory=book)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, chromium.new_page() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for query, term in TERMS.items():
            link = first_result(page, f"http://127.0.0.1:{server.server_port}", query)
            assert link.inner_text() == f"Glossary > {term}"
        server.shutdown()


def test_a_page_opens_at_the_word_that_was_searched_for(reader):
    page = reader.page
    first_result(page, reader.root.as_uri(), "Riccati")
    page.locator("#search-results a[href$='zhou.html']").click()
    expect(page.locator("article p .highlighted").first).to_be_in_viewport()


def test_a_link_from_the_scorecard_opens_a_folded_check(reader):
    page = reader.open("notebooks/scorecard.html")
    page.locator(".errata a[href$='#claim-dell-misprint']").click()
    expect(page.locator("#claim-dell-misprint table")).to_be_in_viewport()

    page.evaluate("location.hash = 'claim-tables-2008'")
    expect(page.locator("#claim-tables-2008 details td").first).to_be_in_viewport()


def test_every_claim_on_the_scorecard_has_a_card_or_a_figure(reader):
    links = reader.open("notebooks/scorecard.html").locator("article td a")
    addresses = sorted(set(links.evaluate_all("links => links.map(a => a.href)")))
    assert len(addresses) > 80
    kind = "id => document.getElementById(id).closest('.claim, figure')?.localName"
    page, opened = reader.page, None
    for file, _, name in (address.partition("#") for address in addresses):
        if file != opened:
            page.goto(opened := file)
        assert page.evaluate(kind, name), f"{file}#{name}"
