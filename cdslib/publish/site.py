"""Build the book's pages."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from cdslib.publish import BuildError, fingerprints
from cdslib.publish.results import executed_notebooks

#: The environment variable through which the book's Sphinx extension learns its repository.
REPOSITORY = "CDSLIB_REPOSITORY"

_OPTIONS = ("--warningiserror", "--keep-going", "--quiet")
_ASIDE = ".pages"
# Sphinx keeps nearly all that it allocates, so frequent collections of garbage only waste time.
_JUPYTER_BOOK = """\
import gc
gc.set_threshold(50_000)
import cdslib.publish
from jupyter_book.cli.main import main
main()"""


def build(
    root: Path, tell: Callable[[str], None], repository: str = "", workers: int | None = None
) -> Path:
    """Execute what is stale, write the pages that have changed, and return their folder.

    The old pages are set aside first, so that a failed build leaves none to be taken for current.
    """
    pages = root / "_build" / "html"
    sources, outline = fingerprints.of_book(root), fingerprints.of_outline(root, repository)
    _remove(root, "pdf", _ASIDE)
    if pages.is_dir() and _stamped(root)[1:] == [outline]:
        pages.rename(pages.with_name(_ASIDE))
    else:
        # Sphinx never deletes a page, and warns of one only when it reads it. So after a change
        # of outline, or a failure, it must start afresh.
        _remove(root, "html", ".doctrees")
    _stamp(root).unlink(missing_ok=True)
    executed_notebooks(root, tell, workers)

    tell("Writing the pages.")
    if pages.with_name(_ASIDE).exists():
        pages.with_name(_ASIDE).rename(pages)
    command = [sys.executable, "-P", "-c", _JUPYTER_BOOK, "build", str(root), *_OPTIONS]
    environment = os.environ | {REPOSITORY: repository}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        _remove(root, "html")
        raise BuildError(f"Sphinx failed:\n{done.stderr}")
    _stamp(root).write_text(f"{sources} {outline}")
    return pages


def is_current(root: Path) -> bool:
    """Whether the built pages are those of the sources as they stand."""
    return _stamped(root)[:1] == [fingerprints.of_book(root)]


def _stamped(root: Path) -> list[str]:
    """The fingerprints of the sources and of their outline, if the last build succeeded."""
    return _stamp(root).read_text().split() if _stamp(root).is_file() else []


def _stamp(root: Path) -> Path:
    return root / "_build" / "built-from"


def _remove(root: Path, *folders: str) -> None:
    for name in folders:
        if (root / "_build" / name).exists():
            shutil.rmtree(root / "_build" / name)
