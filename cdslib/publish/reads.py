"""The files that a notebook reads, so that it runs again when one of them changes.

A kernel reports them through Python's audit hooks. Those do not see a file that another program or
a compiled library opens by itself.
"""

import hashlib
import json
import os
import site
import sys
import sysconfig
from collections.abc import Mapping
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

_OPENINGS = ("open", "sqlite3.connect", "os.listdir", "os.scandir")


def watching(log: Path) -> str:
    """The code with which a kernel starts to report to `log`. It leaves no name behind."""
    return f"__import__('importlib').import_module({__name__!r}).watch({str(log)!r})"


def watch(log: str) -> None:
    """From now on, append to `log` the state in which this process first finds each file."""
    # The library and the installed packages have their own fingerprint. The rest is no input.
    installed = [sysconfig.get_path(part) for part in ("stdlib", "purelib", "platlib")]
    installed += [site.getusersitepackages(), str(Path(__file__).parents[1]), "/proc", "/sys"]
    settings = filter(None, map(os.environ.get, ("IPYTHONDIR", "MPLCONFIGDIR")))
    skipped = tuple(os.path.realpath(folder) + os.sep for folder in (*installed, *settings))
    seen = {log}
    Path(log).touch()

    def record(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _OPENINGS or isinstance(arguments[0], int):
            return
        if event == "os.listdir" and "importlib" in sys._getframe(1).f_code.co_filename:
            return  # every import lists the notebook's own folder
        path = os.path.join(os.getcwd(), os.fsdecode(arguments[0] or os.curdir))
        if path.endswith(".pyc") and "__pycache__" in path:
            path = source_from_cache(path)
        if path in seen:
            return
        seen.add(path)
        is_output = event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)
        if not (is_output or (os.path.realpath(path) + os.sep).startswith(skipped)):
            line = json.dumps([path, state_of(path)])
            with open(log, "a") as file:
                print(line, file=file)

    sys.addaudithook(record)


def recorded(log: Path) -> dict[str, str]:
    """The state of each file that a kernel reported."""
    return dict(map(json.loads, log.read_text().splitlines()))


def are_unchanged(states: Mapping[str, str]) -> bool:
    """Whether each file is still as it was found."""
    return all(state_of(path) == state for path, state in states.items())


def state_of(path: str) -> str:
    """A hash of a file's bytes or of a folder's names. It is empty if there is neither."""
    try:
        if not os.path.isfile(path):
            return hashlib.sha256(ascii(sorted(os.listdir(path))).encode()).hexdigest()
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return ""
