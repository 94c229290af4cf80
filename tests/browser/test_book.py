"""The built book, opened from its files as a reader opens it."""

from pathlib import Path

import pytest
import yaml

TOC = yaml.safe_load((Path(__file__).parents[2] / "_toc.yml").read_text(encoding="utf-8"))
CHAPTERS = [chapter["file"] for part in TOC["parts"] for chapter in part["chapters"]]


def test_the_page_is_sound(reader, page_name):
    problems = reader.audit(page_name)
    assert not problems, "\n".join(problems)


def test_the_front_page_lists_every_chapter(reader):
    page = reader.open("index.html")
    page.wait_for_url(f"**/{TOC['root']}.html")
    listed = page.locator(".bd-docs-nav a").evaluate_all("links => links.map(a => a.href)")
    chapters = {(reader.root / f"{name}.html").as_uri() for name in CHAPTERS}
    assert chapters <= set(listed), "the built book is out of date; run `make book`"


def test_the_menu_on_a_phone_leads_to_a_chapter(reader):
    page = reader.open("book/how-to.html", phone=True)
    link = page.locator(".bd-docs-nav a[href$='primer.html']")
    assert not link.is_visible()
    page.locator("button.primary-toggle:visible").click()
    link.click()
    page.wait_for_url("**/book/primer.html")
    assert not reader.problems


@pytest.mark.parametrize("phone", [False, True], ids=["desktop", "phone"])
def test_search_leads_to_the_chapter_with_the_word(reader, phone):
    page = reader.open("book/how-to.html", phone)
    page.locator("button.search-button__button:visible").last.click()
    page.locator("input[type=search]:focus").fill("Parmalat")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='notebooks/lan.html']").first.click()
    page.wait_for_url("**/notebooks/lan.html*", wait_until="commit")
    assert not reader.problems


def test_a_notebook_downloads_from_disk(reader):
    page = reader.open("notebooks/zhou.html")
    page.locator(".dropdown-download-buttons > button").hover()
    with page.expect_download() as download:
        page.locator("a.btn-download-source-button").click()
    assert download.value.suggested_filename == "zhou.ipynb"
    source = reader.root / "_sources" / "notebooks" / "zhou.ipynb"
    assert download.value.path().read_bytes() == source.read_bytes()


def test_the_site_links_to_its_pdf_if_it_has_one(reader):
    link = reader.open("notebooks/zhou.html").locator(".pdf-link a")
    assert link.is_visible() == (reader.root.parent / "pdf" / "cdslib.pdf").is_file()


@pytest.mark.parametrize("name", ["notebooks/lan", "book/primer"])
def test_each_picture_is_a_numbered_figure(reader, name):
    page = reader.open(f"{name}.html")
    pictures = page.locator("article img").count()
    assert pictures == page.locator("figure:has(img) figcaption .caption-number").count() > 2


def test_a_fold_opens(reader):
    fold = reader.open("notebooks/zhou.html").locator("details.hide").first
    assert not fold.locator("pre").first.is_visible()
    fold.locator("summary").click()
    assert fold.locator("pre").first.is_visible()


@pytest.mark.parametrize("chapter", [name for name in CHAPTERS if name.startswith("notebooks")])
def test_no_visible_line_of_code_is_cut_off_on_a_desktop(reader, chapter):
    page = reader.open(f"{chapter}.html")
    page.locator(".tag_hide-cell details").evaluate_all("all => all.forEach(d => d.open = true)")
    cut = page.locator("article pre:visible").evaluate_all(
        "all => all.filter(pre => pre.scrollWidth > pre.clientWidth).map(pre => pre.innerText)"
    )
    assert not cut
