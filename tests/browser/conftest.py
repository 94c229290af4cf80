"""Chromium, confined to the files of one site, and the audit of a page in it."""

import os
from contextlib import ExitStack
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest

from cdslib.publish import BuildError, site
from cdslib.publish.browser import open_browser

AUDIT = Path(__file__).with_name("audit.js").read_text(encoding="utf-8")
ROOT = Path(__file__).resolve().parents[2]
BOOK = ROOT / "_build" / "html"
DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 360, "height": 740}


def unavailable(reason):
    (pytest.fail if os.environ.get("CDSLIB_REQUIRE_BROWSER") else pytest.skip)(reason)


def pytest_generate_tests(metafunc):
    if "page_name" in metafunc.fixturenames:
        pages = (path.relative_to(BOOK) for path in sorted(BOOK.rglob("*.html")))
        # _static holds the theme's templates, and index.html only redirects.
        names = [
            page.as_posix() for page in pages if page.parts[0] not in {"_static", "index.html"}
        ]
        metafunc.parametrize("page_name", names or ["no page"])


def file_of(url):
    parts = urlsplit(url)
    return Path(url2pathname(parts.path)) if (parts.scheme, parts.netloc) == ("file", "") else None


@cache
def anchors(path):
    found = {""}
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.add(dict(attributes).get("id"))
    parser.feed(path.read_text(encoding="utf-8"))
    return found


class Reader:
    """A browser tab that can load nothing but the files under `root`."""

    def __init__(self, context, root):
        self.root = root
        self.problems = []
        context.route("**/*", self._route)
        context.set_default_timeout(60_000)
        self.page = context.new_page()
        self.page.on("pageerror", lambda error: self.problems.append(f"script error: {error}"))

    def _route(self, route):
        path = file_of(route.request.url)
        if path is None or not path.is_relative_to(self.root):
            self.problems.append(f"outside request: {route.request.url}")
        elif not path.is_file():
            self.problems.append(f"missing file: {path.relative_to(self.root)}")
        else:
            return route.continue_()
        return route.abort()

    def open(self, name, phone=False):
        self.page.set_viewport_size(PHONE if phone else DESKTOP)
        self.page.goto((self.root / name).as_uri())
        return self.page

    def forget(self):
        """Leave the page, and keep nothing of it for the next test."""
        if file_of(self.page.url):
            self.page.evaluate("localStorage.clear(), sessionStorage.clear()")
        self.page.goto("about:blank")
        self.problems.clear()

    def _is_broken(self, url):
        if not url.startswith("file:"):
            return False  # a link to another site is not followed
        path = file_of(url)
        if path is None or not (path.is_relative_to(self.root) and path.is_file()):
            return True
        return path.suffix == ".html" and unquote(urlsplit(url).fragment) not in anchors(path)

    def audit(self, name):
        """Everything wrong with a page on a phone, as lines of the form "kind: detail"."""
        found = self.open(name, phone=True).evaluate(AUDIT)
        broken = [f"broken link: {url}" for url in found["links"] if self._is_broken(url)]
        return sorted({*self.problems, *found["problems"], *broken})


@pytest.fixture(scope="module")
def chromium():
    with ExitStack() as stack:
        try:
            browser = stack.enter_context(open_browser())
        except BuildError as error:
            unavailable(f"the browser tests cannot run: {error}")
        yield browser


@pytest.fixture(scope="module")
def shared_reader(chromium):
    """One tab for a module's tests, because a new one costs more than most pages do."""
    with chromium.new_context(reduced_motion="reduce") as context:
        yield Reader(context, BOOK)


@pytest.fixture
def reader_of(chromium, shared_reader):
    """Gives the shared tab, or a tab of its own to a test that needs other settings."""
    with ExitStack() as cleanup:

        def reader_of(root, **settings):
            if settings:
                context = chromium.new_context(reduced_motion="reduce", **settings)
                return Reader(cleanup.enter_context(context), root)
            cleanup.callback(shared_reader.forget)
            shared_reader.root = root
            return shared_reader

        yield reader_of


@pytest.fixture(scope="session")
def book():
    if not site.is_current(ROOT):
        unavailable("the built book is missing or out of date; run `make book` first")
    return BOOK


@pytest.fixture
def reader(book, reader_of):
    return reader_of(book)
