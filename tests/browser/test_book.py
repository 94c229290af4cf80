"""The built book, opened from its files as a reader opens it."""

import io
from pathlib import Path

import pytest
import yaml
from matplotlib.image import imread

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


def test_one_click_opens_a_solution_and_its_code(reader):
    page = reader.open("notebooks/zhou.html")
    assert not page.locator(".tag_hide-cell details").count()
    solution = page.locator("details.solution").first
    assert not solution.locator("pre").first.is_visible()
    solution.locator("summary").click()
    assert solution.locator("pre").first.is_visible()


def test_a_heading_is_stronger_than_those_below_it(reader):
    page = reader.open("notebooks/zhou.html")
    font = "e => ['fontSize', 'fontWeight'].map(key => parseFloat(getComputedStyle(e)[key]))"
    sizes, weights = zip(
        *(page.locator(f"article h{level}").first.evaluate(font) for level in (1, 2, 3)),
        strict=True,
    )
    assert sizes[0] > sizes[1] > sizes[2]
    assert weights[0] >= weights[1] >= weights[2]


def test_figures_are_dark_in_the_dark_theme(book, reader_of):
    picture = reader_of(book, color_scheme="dark").open("notebooks/zhou.html")
    pixels = imread(io.BytesIO(picture.locator("article img").first.screenshot()))
    assert pixels[..., :3].mean() < 0.25


OVERFLOWING = """async (selector) => {
  await window.MathJax?.startup?.promise;
  document.querySelectorAll("details:not(.hide)").forEach((fold) => (fold.open = true));
  for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
  return [...document.querySelectorAll(`article :is(${selector})`)]
    .filter((box) => box.checkVisibility() && box.scrollWidth > box.clientWidth + 1)
    .map((box) => box.innerText);
}"""


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_no_code_is_cut_on_a_laptop_and_no_card_on_a_phone(reader, chapter):
    page = reader.open(f"{chapter}.html")
    assert not page.evaluate(OVERFLOWING, "pre")
    page.set_viewport_size({"width": 360, "height": 740})
    table = ".pst-scrollable-table-container"
    assert not page.evaluate(OVERFLOWING, f":is(.claim, .errata) :is({table}, td, th)")
    assert not page.evaluate(OVERFLOWING, f":is({table}, pre):not(.more-to-the-right)")
