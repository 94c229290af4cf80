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
    """Of all that can change a notebook's outputs, other than its own code."""
    library = (path for path in _files(_LIBRARY) if path.suffix == ".py")
    versions = [sys.version, *map(metadata.version, _PACKAGES)]
    pins_and_data = _files(root / "requirements.txt") + _files(root / "data")
    return digest(*versions, _of_files(_LIBRARY, library), _of_files(root, pins_and_data))


def of_book(root: Path) -> str:
    """Of all that can change the built book."""
    sources = (path for part in PARTS for path in _files(root / part))
    return digest(of_inputs(root), _of_files(root, sources))


def of_outline(root: Path, repository: str) -> str:
    """Of all that can change the book, other than the text inside its pages."""
    paths = [path for part in PARTS for path in _files(root / part)]
    others = [path for path in paths if path.suffix not in (".md", ".ipynb")]
    return digest(of_inputs(root), _of_files(root, others), repository, *map(str, paths))


def digest(*texts: str) -> str:
    """One hash of several texts."""
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def _files(path: Path) -> list[Path]:
    """A file, the files under a folder, or nothing if it is absent."""
    found = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [p for p in found if p.is_file() and not CACHES & set(p.relative_to(path).parts)]


def _of_files(base: Path, paths: Iterable[Path]) -> str:
    return digest(
        *(f"{p.relative_to(base)} {hashlib.sha256(p.read_bytes()).hexdigest()}" for p in paths)
    )
