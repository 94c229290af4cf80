"""The installed Chrome, Edge or Chromium, for printing the book and for testing its pages."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import Browser, BrowserType, Error, sync_playwright

from cdslib.publish import BuildError

# Playwright turns off the browser's background traffic. These stop whatever is left.
_OFFLINE = ("--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")


@contextmanager
def open_browser() -> Iterator[Browser]:
    """A headless browser that can look up no host."""
    with sync_playwright() as playwright, _launch(playwright.chromium) as browser:
        yield browser


def _launch(launcher: BrowserType) -> Browser:
    """The first that starts. Playwright knows where each system keeps all but a plain Chromium."""
    # Chrome and Edge come first, because Ubuntu's Chromium is a snap that cannot read every folder.
    choices: list[dict[str, Any]] = [{"channel": "chrome"}, {"channel": "msedge"}]
    on_the_path = filter(None, map(shutil.which, ("chromium", "chromium-browser")))
    choices += [{"executable_path": path} for path in on_the_path]
    reasons = []
    for choice in [*choices, {}]:  # the last is the one that Playwright installs
        try:
            return launcher.launch(**choice, args=["--disable-gpu", *_OFFLINE])
        except Error as error:
            reasons.append(error.message.splitlines()[0])
    way_out = "this needs Chrome, Edge or Chromium; install one, or run playwright install chromium"
    raise BuildError("\n  ".join([way_out, *reasons]))
