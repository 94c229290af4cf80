"""The files that a notebook reads or looks for, so that it runs again when one of them changes.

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
from functools import wraps
from importlib.util import source_from_cache
from pathlib import Path
from stat import S_ISREG
from typing import Any

_LOOKS = ("sqlite3.connect", "os.listdir", "os.scandir")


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

    def note(name: Any, is_output: bool = False) -> None:
        if isinstance(name, int):
            return
        path = os.path.join(os.getcwd(), os.fsdecode(name or os.curdir))
        if path.endswith(".pyc") and "__pycache__" in path:
            path = source_from_cache(path)
        if path in seen:
            return
        seen.add(path)
        if not (is_output or (os.path.realpath(path) + os.sep).startswith(skipped)):
            line = json.dumps([path, state_of(path)])
            with open(log, "a") as file:
                print(line, file=file)

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            note(arguments[0], arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL))
        elif event == "import" and "." not in arguments[0]:
            note(f"{arguments[0]}.py")
        # Every import lists the notebook's own folder, which is no reading of it.
        elif event in _LOOKS and "importlib" not in sys._getframe(1).f_code.co_filename:
            note(arguments[0])

    @wraps(plain_stat := os.stat)
    def stat(path: Any, **options: Any) -> os.stat_result:
        """Python has no hook for the question whether a file exists."""
        try:
            found = plain_stat(path, **options)
        except FileNotFoundError:
            note(path)
            raise
        if S_ISREG(found.st_mode):
            note(path)
        return found

    sys.addaudithook(audit)
    os.stat = stat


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
