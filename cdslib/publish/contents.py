"""The pages that the table of contents lists. No other file is executed or built."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from cdslib.publish import BuildError

SUFFIXES = (".ipynb", ".md", ".rst")


def pages(root: Path) -> list[Path]:
    """The file of each page of the book at `root`, in order."""
    try:
        contents = yaml.safe_load((root / "_toc.yml").read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise BuildError(f"_toc.yml cannot be read: {error}") from None
    found = []
    for key, name in _entries(contents):
        patterns = [name] if name.endswith(SUFFIXES) else [name + suffix for suffix in SUFFIXES]
        if key == "glob":
            found += sorted(path for pattern in patterns for path in root.glob(pattern))
        elif files := [root / each for each in patterns if (root / each).is_file()]:
            found.append(files[0])
        else:
            raise BuildError(f"_toc.yml lists {name}, and there is no such page")
    return list(dict.fromkeys(found))


def notebooks(root: Path) -> list[Path]:
    """Those that are notebooks."""
    return [path for path in pages(root) if path.suffix == ".ipynb"]


def _entries(part: Any) -> Iterator[tuple[str, str]]:
    """The key and the name of each entry, at any depth."""
    if isinstance(part, dict):
        yield from ((key, str(part[key])) for key in ("root", "file", "glob") if key in part)
        part = list(part.values())
    for inner in part if isinstance(part, list) else []:
        yield from _entries(inner)
