"""Messages on standard error, and files written whole or not at all."""

import os
import shutil
import sys
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path


def tell(kind: str, message: object) -> None:
    """Write a note or an error on standard error, which leaves standard output to the result."""
    print(f"cdslib: {kind}: {message}", file=sys.stderr)


def check_destination(path: Path) -> None:
    """Refuse a path that cannot take a file, before any work is spent on it."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file in it")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {path.parent}")


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its destination, and move them into place once all are complete."""
    drafts = {}
    with ExitStack() as cleanup:
        for path, data in contents.items():
            try:
                if path.exists() and not path.is_file():  # a pipe or a device must stay one
                    path.write_bytes(data)
                    continue
                target = path.resolve()
                folder = tempfile.TemporaryDirectory(prefix=".cdslib-", dir=target.parent)
                drafts[target] = draft = Path(cleanup.enter_context(folder), "draft")
                draft.write_bytes(data)
                if target.exists():
                    os.close(os.open(target, os.O_WRONLY))  # a read-only file is not replaced
                    shutil.copymode(target, draft)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from None
        for target, draft in drafts.items():
            draft.replace(target)
