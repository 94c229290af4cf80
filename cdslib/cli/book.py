"""``cdslib book``: write the book's sources to a folder, execute them and build the HTML."""

import argparse
import os
import re
import shlex
import shutil
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from cdslib.cli._output import tell
from cdslib.publish import BuildError, skip_address_parser
from cdslib.publish.fingerprints import CACHES, PARTS

_JUPYTER_BOOK = "1.0.4.post1"  # version 2 is another program, which does not read _config.yml
_HELPERS = ("sphinx-mathjax-offline", "papermill", "ipykernel", "filelock")
_PDF_HELPERS = ("playwright", "pypdf")
_EPILOG = """\
It needs the 'book' extra and a few minutes, but no network. The notebooks in DIR
read DIR/data. After an edit, build again with --rebuild, which executes only the
notebooks whose code or files have changed.

The exit status is 0, or 1 if the sources are there but the build failed, or 2 if
nothing was written."""


def add_parser(subparsers: Any) -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "book",
        help="write the book's sources to a folder, execute them and build the HTML",
        description="Write the book's sources to DIR, execute them and build DIR/_build/html.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a new or empty folder")
    add("--rebuild", action="store_true", help="build the copy of the book that DIR already holds")
    add("--pdf", action="store_true", help="also print it to a PDF; needs the 'pdf' extra")
    add("--repository", default="", metavar="URL", help="add buttons that link to this repository")
    add("--jobs", type=int, metavar="N", help="notebooks to execute at once; by default two a core")


def run(args: argparse.Namespace) -> int:
    """Write and build the book, and return the exit status."""
    from cdslib.report.data import SHIPPED  # loads pandas and Matplotlib

    _check_folder(args.folder, args.rebuild)
    repository = _repository(args.repository)
    if args.jobs is not None and args.jobs < 1:
        raise ValueError(f"--jobs must be 1 or more; got {args.jobs}")
    _check_extra(args.pdf)
    folder = args.folder.resolve()
    if not args.rebuild:
        _copy(SHIPPED, folder)
        tell("note", f"The sources are in {folder}. Executing them takes a few minutes.")

    try:
        _build(folder, repository, args.jobs, args.pdf)
    except BuildError as error:
        _progress(str(error))
        again = shlex.join(["cdslib", "book", str(folder), "--rebuild"])
        tell("failed", f"the build, for the reason above. The sources are kept; retry with {again}")
        return 1
    return 0


def _build(folder: Path, repository: str, jobs: int | None, with_pdf: bool) -> None:
    skip_address_parser()
    from cdslib.publish import site

    with site.one_at_a_time(folder, _progress):
        pages = site.build(folder, _progress, repository, jobs)
        print(f"The book is at {pages / 'index.html'}")
        if with_pdf:
            from cdslib.publish import pdf

            _progress("Printing the PDF.")
            print(f"The PDF is at {pdf.build(folder)}")


def _progress(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _check_folder(folder: Path, rebuild: bool) -> None:
    is_a_copy = os.path.isfile(folder / "data" / ".cdslib-book")
    if rebuild:
        if not is_a_copy:
            raise ValueError(f"{folder} holds no copy of the book; leave out --rebuild to make one")
    elif folder.is_dir():
        if any(folder.iterdir()):
            hint = ", or pass --rebuild to build the copy that it holds" if is_a_copy else ""
            raise ValueError(f"{folder} is not empty; name a new or empty folder{hint}")
    elif os.path.lexists(folder):
        raise ValueError(f"{folder} is not a folder; name a new or empty folder")
    elif not folder.parent.is_dir():
        raise ValueError(f"cannot create {folder}: there is no folder {folder.parent}")


def _repository(url: str) -> str:
    """The address of a repository's front page, on a host whose links the theme can form."""
    url = url.rstrip("/").removesuffix(".git")
    hosts = r"github\.com|gitlab\.com|bitbucket\.org"
    if url and not re.fullmatch(rf"https://({hosts})/[\w.-]+/[\w.-]+", url):
        raise ValueError(
            "--repository must be like https://github.com/OWNER/NAME, or the same on gitlab.com "
            f"or bitbucket.org; got {url!r}"
        )
    return url


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _check_extra(pdf: bool) -> None:
    extra, helpers = ("pdf", _HELPERS + _PDF_HELPERS) if pdf else ("book", _HELPERS)
    missing = [package for package in helpers if _version(package) is None]
    if _version("jupyter-book") != _JUPYTER_BOOK:
        missing.insert(0, f"jupyter-book=={_JUPYTER_BOOK}")
    if missing:
        install = shlex.join([sys.executable, "-m", "pip", "install", *missing])
        raise ValueError(
            f"building the book needs the '{extra}' extra. Install cdslib again with [{extra}] "
            f'after its path, as in pip install ".[{extra}]", or add what is missing:\n  {install}'
        )


def _copy(source: Path, folder: Path) -> None:
    """Copy every part of the book, or leave `folder` as it was: absent or empty."""
    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    try:
        for part in PARTS:
            _copy_contents(source / part, folder / part)
    except BaseException:
        for path in (folder / part for part in PARTS):
            if path.is_dir():
                shutil.rmtree(path)
            elif path.exists():
                path.unlink()
        if is_new:
            folder.rmdir()
        raise


def _copy_contents(source: Path, target: Path) -> None:
    """Copy a file or a tree without its permissions, which may be those of a read-only install."""
    if source.is_dir():
        target.mkdir()
        for child in source.iterdir():
            if child.name not in CACHES:
                _copy_contents(child, target / child.name)
    else:
        shutil.copyfile(source, target)
