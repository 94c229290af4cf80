"""The process in which Sphinx writes the pages. Its arguments are the book's folder and theirs."""

import gc
import glob
import sys
from pathlib import Path

from cdslib.publish import contents, skip_address_parser


def write(root: Path, target: Path) -> bool:
    """Write the pages that have changed, and say whether that went without a warning."""
    from jupyter_book.sphinx import build_sphinx

    listed = [glob.escape(path.relative_to(root).as_posix()) for path in contents.pages(root)]
    failure = build_sphinx(
        root,
        target,
        noconfig=True,
        path_config=root / "_config.yml",
        confoverrides={
            "external_toc_path": (root / "_toc.yml").as_posix(),
            "include_patterns": listed,
            "latex_individualpages": False,
        },
        warningiserror=True,
        keep_going=True,
        quiet=True,
    )
    return not failure


if __name__ == "__main__":
    skip_address_parser()
    gc.set_threshold(50_000)  # Sphinx keeps nearly all that it allocates
    sys.exit(not write(*map(Path, sys.argv[1:])))
