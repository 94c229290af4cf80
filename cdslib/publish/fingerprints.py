"""What a result depends on, as a hash, so that a stale one is never taken for fresh."""

import hashlib
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

#: The parts of a book, as they stand in a checkout or a copy.
PARTS = ("_config.yml", "_toc.yml", "CHANGELOG.md", "CITATION.cff", "book", "data", "notebooks")
CACHES = {"__pycache__", ".ipynb_checkpoints", ".ruff_cache"}

_LIBRARY = Path(__file__).resolve().parents[1]
_PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "ipython", "ipykernel")


def of_inputs(root: Path) -> str:
    """Of the library and the installed versions, on which every notebook's outputs depend."""
    library = (path for path in _files(_LIBRARY) if path.relative_to(_LIBRARY).parts[0] != "_book")
    versions = [sys.version, *map(metadata.version, _PACKAGES)]
    pins = _files(root / "requirements.txt")
    return digest(*versions, of_files(_LIBRARY, library), of_files(root, pins))


def of_outline(root: Path, pages: list[Path]) -> str:
    """Of all that can change the book, other than what is inside its `pages`."""
    paths = (path for part in PARTS for path in _files(root / part))
    others = [path for path in paths if path.suffix not in (".md", ".ipynb")]
    return digest(of_inputs(root), of_files(root, others), *map(str, pages))


def of_files(base: Path, paths: Iterable[Path]) -> str:
    """Of files, and of the files under folders, by their bytes and their names from `base`."""
    files = (file for path in paths for file in _files(path))
    return digest(
        *(f"{f.relative_to(base)} {hashlib.sha256(f.read_bytes()).hexdigest()}" for f in files)
    )


def digest(*texts: str) -> str:
    """One hash of several texts."""
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def _files(path: Path) -> list[Path]:
    """A file, the files under a folder, or nothing if it is absent."""
    found = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [p for p in found if p.is_file() and not CACHES & set(p.relative_to(path).parts)]
