"""``cdslib book``: write the book's sources to a folder, execute them and build the HTML."""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path
from typing import Any

from cdslib.cli._output import tell

_PARTS = ("_config.yml", "_toc.yml", "CITATION.cff", "book", "data", "notebooks")
_CACHES = {"__pycache__", ".ipynb_checkpoints", ".ruff_cache"}
_JUPYTER_BOOK = "1.0.4.post1"  # version 2 is another program, which does not read _config.yml
_HELPERS = ("sphinx-mathjax-offline", "ipykernel")
_BUILD_OPTIONS = ("--all", "--warningiserror", "--keep-going")
_EPILOG = f"""\
It needs the 'book' extra and a few minutes, but no network. The notebooks in DIR
read DIR/data. After an edit to either, build again with

  jupyter-book build DIR {" ".join(_BUILD_OPTIONS)}

The exit status is 0, or 1 if the sources were written but the build failed, or 2
if nothing was written."""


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
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")


def run(args: argparse.Namespace) -> int:
    """Write and build the book, and return the exit status."""
    from cdslib.report.data import SHIPPED  # loads pandas and Matplotlib

    _check_folder(args.folder)
    _check_extra()
    folder = args.folder.resolve()
    _copy(SHIPPED, folder)
    tell("note", f"The sources are in {folder}. Executing them takes a few minutes.")
    if not _build(folder):
        again = shlex.join(["jupyter-book", "build", str(folder), *_BUILD_OPTIONS])
        tell("failed", f"the build, for the reason above. The sources are kept; retry with {again}")
        return 1
    print(f"The book is at {folder / '_build' / 'html' / 'index.html'}")
    return 0


def _check_folder(folder: Path) -> None:
    if folder.is_dir():
        if any(folder.iterdir()):
            raise ValueError(f"{folder} is not empty; name a new or empty folder")
    elif os.path.lexists(folder):
        raise ValueError(f"{folder} is not a folder; name a new or empty folder")
    elif not folder.parent.is_dir():
        raise ValueError(f"cannot create {folder}: there is no folder {folder.parent}")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _check_extra() -> None:
    missing = [package for package in _HELPERS if _version(package) is None]
    if _version("jupyter-book") != _JUPYTER_BOOK:
        missing.insert(0, f"jupyter-book=={_JUPYTER_BOOK}")
    if missing:
        install = shlex.join([sys.executable, "-m", "pip", "install", *missing])
        raise ValueError(
            "building the book needs the 'book' extra. Install cdslib again with [book] after its "
            f'path, as in pip install ".[book]", or add what is missing:\n  {install}'
        )


def _copy(source: Path, folder: Path) -> None:
    """Copy every part of the book, or leave `folder` as it was: absent or empty."""
    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    try:
        for part in _PARTS:
            _copy_contents(source / part, folder / part)
    except BaseException:
        for path in (folder / part for part in _PARTS):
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
            if child.name not in _CACHES:
                _copy_contents(child, target / child.name)
    else:
        shutil.copyfile(source, target)


def _build(folder: Path) -> bool:
    """Run Jupyter Book on this interpreter, without the user's IPython and Matplotlib settings."""
    # The first import builds the font cache, which would otherwise report from a notebook.
    script = "import matplotlib.font_manager; from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-P", "-c", script, "build", str(folder), *_BUILD_OPTIONS]
    with tempfile.TemporaryDirectory(prefix="cdslib-") as settings:
        environment = os.environ | {"IPYTHONDIR": settings, "MPLCONFIGDIR": settings}
        for name in ("MPLBACKEND", "MATPLOTLIBRC"):
            environment.pop(name, None)
        return subprocess.run(command, env=environment, check=False).returncode == 0
