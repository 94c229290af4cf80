"""Print the built book to one PDF."""

import io
from pathlib import Path
from urllib.parse import unquote

from playwright.sync_api import Error, Page
from pypdf import PdfReader

from cdslib.publish import BuildError, site
from cdslib.publish.browser import open_browser
from cdslib.publish.one_page import one_page

# The text block of pdf.css, in CSS pixels: A4 less its margins is 174 mm.
_WIDTH = 657

# Paper does not scroll, so shrink each table or equation that is too wide. Then list whatever
# still sticks out.
_FIT_TO_PAGE = """async (width) => {
  await MathJax.startup.promise;
  if (document.querySelector(".math:not(:has(mjx-container))")) throw "a formula is not typeset";
  await Promise.all([...document.images].map((image) => image.decode()));
  for (const wide of document.querySelectorAll("table, div.math mjx-container > svg")) {
    const excess = wide.getBoundingClientRect().width / wide.parentElement.clientWidth;
    if (excess > 1) wide.style.zoom = 0.99 / excess;
  }
  const parts = document.querySelectorAll("p, pre, dt, table, img, mjx-container > svg");
  const sticksOut = (part) =>
    part.getBoundingClientRect().right > width + 1 ||
    (part.localName === "pre" && part.scrollWidth > part.clientWidth + 1);
  return [...parts].filter(sticksOut).map((part) => part.closest("[id]").id);
}"""

_NUMBER_CONTENTS = """(numbers) => {
  for (const line of document.querySelectorAll(".contents a"))
    line.lastChild.textContent = numbers[line.getAttribute("href").slice(1)] ?? "";
}"""


def build(root: Path) -> Path:
    """Print the pages just built, and return the path of the PDF."""
    draft = root / "_build" / site.DRAFT / "one-page.html"
    try:
        with open_browser() as browser:
            page = browser.new_page(viewport={"width": _WIDTH, "height": 1000})
            page.set_default_timeout(300_000)
            draft.write_text(one_page(root, draft.parent), encoding="utf-8")
            content = _print(page, draft)
    except Error as error:
        raise BuildError(f"the browser could not print the book: {error}") from None
    finally:
        draft.unlink(missing_ok=True)
    return site.add_pdf(root, content)


def page_numbers(pdf: PdfReader) -> dict[str, int]:
    """The page, counted from 1, of each id that a link leads to."""
    return {
        unquote(name.lstrip("/")): (pdf.get_destination_page_number(destination) or 0) + 1
        for name, destination in pdf.named_destinations.items()
    }


def _print(page: Page, draft: Path) -> bytes:
    page.goto(draft.as_uri())
    if cut_off := page.evaluate(_FIT_TO_PAGE, _WIDTH):
        raise BuildError(f"the PDF would cut off something in {', '.join(sorted(set(cut_off)))}")
    # A plain printing finds the page numbers, and the final one has them in its contents.
    plain = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    page.evaluate(_NUMBER_CONTENTS, page_numbers(plain))
    return page.pdf(prefer_css_page_size=True, print_background=True, outline=True, tagged=True)
