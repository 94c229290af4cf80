"""All the built pages as one HTML page for printing, with a title page and contents."""

import html
import posixpath
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import yaml
from bs4 import BeautifulSoup

from cdslib import __version__
from cdslib.publish import contents

# Handles, the pages of source code, and plotting and checking code, which paper cannot unfold.
_LEFT_OUT = ".headerlink, .viewcode-link, .tag_hide-input details.hide, .slider, .toctree-wrapper"


def one_page(root: Path, built: Path) -> str:
    """The book at `root`, as a page that belongs at the top of the folder `built`.

    Each line of the contents ends in an empty span for its page number.
    """
    config = yaml.safe_load((root / "_config.yml").read_bytes())
    names = [path.relative_to(root).with_suffix("").as_posix() for path in contents.pages(root)]
    articles = [_article(built, name, names) for name in names]
    title, author = html.escape(config["title"]), html.escape(config["author"])
    return f"""<!doctype html>
<html lang="en" data-theme="light"><head><meta charset="utf-8"><title>{title}</title>
<link rel="stylesheet" href="_static/pygments.css">
<link rel="stylesheet" href="_static/book.css">
<link rel="stylesheet" href="_static/pdf.css">
<script>window.MathJax = {{options: {{processHtmlClass: "math"}}}};</script>
<script src="_static/tex-svg-full.js"></script></head><body>
<header class="title-page"><p class="title">{title}</p><p>{author}</p>
<p>cdslib {__version__}</p></header>
<nav class="contents"><h1>Contents</h1>{_contents(articles)}</nav>
{"".join(map(str, articles))}</body></html>"""


def _id(name: str, fragment: str = "") -> str:
    """An id that is unique in the whole book. Those of the pages repeat."""
    return f"{name.replace('/', '-')}--{fragment}"


def _article(pages: Path, name: str, names: list[str]) -> Any:
    page = BeautifulSoup((pages / f"{name}.html").read_text(encoding="utf-8"), "html.parser")
    article: Any = page.select_one("article.bd-article")
    for element in article.select(_LEFT_OUT):
        element.extract()
    for fold in article.select("details"):
        fold["open"] = ""
    for element in article.select("[id]"):
        element["id"] = _id(name, element["id"])
    article["id"] = _id(name)

    folder = posixpath.dirname(name)
    for image in article.select("img"):
        image["src"] = posixpath.normpath(posixpath.join(folder, image["src"]))
    for link in article.select("a[href]"):
        address = urlsplit(link["href"])
        if address.scheme:
            continue
        path = posixpath.normpath(posixpath.join(folder, address.path))
        target = path.removesuffix(".html") if address.path else name
        if target in names:
            link["href"] = f"#{_id(target, unquote(address.fragment))}"
        else:
            link.unwrap()  # it leads to a file that is not in the PDF
    return article


def _contents(articles: list[Any]) -> str:
    lines = []
    for article in articles:
        is_glossary = article.h1.get_text() == "Glossary"  # which is its own index
        for heading in article.select("h1" if is_glossary else "h1, h2"):
            target = heading.parent["id"]
            lines.append(
                f'<a class="{heading.name}" href="#{html.escape(target)}">'
                f"<span>{html.escape(heading.get_text())}</span>"
                "<span></span></a>"
            )
    return "\n".join(lines)
