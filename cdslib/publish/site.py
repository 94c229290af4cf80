"""Build the book's pages, so that the last good book stays whole until the next is ready.

Sphinx writes to a draft folder. Only a finished draft is copied to ``_build/html``.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from cdslib.publish import BuildError, contents, fingerprints, reads
from cdslib.publish.execute import store
from cdslib.publish.results import executed_notebooks, files_read

#: The environment variable through which the book's Sphinx extension learns its repository.
REPOSITORY = "CDSLIB_REPOSITORY"
#: Within ``_build``.
DRAFT, PDF = ".draft/html", "pdf/cdslib.pdf"

_IF_PRINTED = re.compile(rb"<!-- if there is a PDF: (.*?) -->")
_OUT_OF_DATE = """
.bd-article::before {
  content: "This page may be out of date: the last build of the book did not finish.";
  display: block; margin-bottom: 1em; padding: 0.6em 1em;
  background: #a33500; color: white; font-weight: 600;
}
"""


@contextmanager
def one_at_a_time(root: Path, tell: Callable[[str], None]) -> Iterator[None]:
    """Wait for any other build of this book, and keep the next one waiting."""
    lock = FileLock(root / "_build" / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        tell("Waiting for another build of this book to end.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def build(
    root: Path, tell: Callable[[str], None], repository: str = "", workers: int | None = None
) -> Path:
    """Execute what is stale, write the pages that have changed, and return their folder."""
    built = root / "_build"
    style = built / "html" / "_static" / "book.css"
    if style.is_file():  # done first, as a build can end at any moment
        with style.open("a") as file:
            file.write(_OUT_OF_DATE)

    sources = _sources(root)
    executed_notebooks(root, tell, workers)
    record = {"sources": sources, "files": files_read(root)}
    tell("Writing the pages.")
    _write_draft(root, repository)
    if (built / PDF).exists() and _text(built / "printed-from") != _printed_parts(root):
        tell("The PDF is of an earlier book, and is removed.")
        (built / PDF).unlink()
    (built / "built-from").unlink(missing_ok=True)
    _publish(built)
    (built / "built-from").write_text(json.dumps(record))
    return built / "html"


def add_pdf(root: Path, content: bytes) -> Path:
    """Store a printing of the pages just built, link to it from each, and return its path."""
    built = root / "_build"
    (built / PDF).parent.mkdir(exist_ok=True)
    store(built / PDF, content)
    (built / "printed-from").write_text(_printed_parts(root))
    _publish(built)
    return built / PDF


def is_current(root: Path) -> bool:
    """Whether the built pages are those of the sources, and of the files that those read."""
    try:
        record = json.loads(_text(root / "_build" / "built-from"))
        return record["sources"] == _sources(root) and all(
            map(reads.are_unchanged, record["files"])
        )
    except (ValueError, BuildError):
        return False


def _write_draft(root: Path, repository: str) -> None:
    draft = root / "_build" / DRAFT
    stamp = draft.with_name("outline")
    outline = fingerprints.of_outline(root, contents.pages(root)) + repository
    # Sphinx never deletes a page, and warns of one only when it reads it. So after a change of
    # outline, or a failure, it must start afresh.
    if _text(stamp) != outline:
        _remove(draft.parent)
    stamp.unlink(missing_ok=True)
    command = [sys.executable, "-P", "-m", "cdslib.publish.write_pages", str(root), str(draft)]
    environment = os.environ | {REPOSITORY: repository}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise BuildError(f"Sphinx failed:\n{done.stderr}")
    stamp.write_text(outline)


def _publish(built: Path) -> None:
    """Put a copy of the draft, with the PDF if there is one, in the place of the built pages."""
    pages, new, old = built / "html", built / ".new", built / ".old"
    _remove(new, old)
    shutil.copytree(built / DRAFT, new)
    if (built / PDF).is_file():
        shutil.copy(built / PDF, new)
        for page in new.rglob("*.html"):
            page.write_bytes(_IF_PRINTED.sub(rb"\1", page.read_bytes()))
    if pages.exists():
        pages.rename(old)
    new.rename(pages)
    _remove(old)


def _sources(root: Path) -> str:
    pages = contents.pages(root)
    return fingerprints.of_outline(root, pages) + fingerprints.of_files(root, pages)


def _printed_parts(root: Path) -> str:
    """A fingerprint of all in the draft that goes into the PDF."""
    draft = root / "_build" / DRAFT
    pages = [draft / path.relative_to(root).with_suffix(".html") for path in contents.pages(root)]
    # Sphinx marks an address with its file's version only if that file was there when it began.
    texts = [re.sub(r"\?v=\w+", "", page.read_text(encoding="utf-8")) for page in pages]
    others = [*sorted(draft.glob("_static/*.css")), draft / "_images"]
    return fingerprints.digest(*texts, fingerprints.of_files(draft, others))


def _text(path: Path) -> str:
    return path.read_text() if path.is_file() else ""


def _remove(*folders: Path) -> None:
    for folder in filter(Path.exists, folders):
        shutil.rmtree(folder)
