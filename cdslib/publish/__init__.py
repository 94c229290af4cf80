"""Executing the book's notebooks, and making its pages and its PDF. None of this is public."""

import sys


class BuildError(RuntimeError):
    """The book could not be built. The message says why."""


def skip_address_parser() -> None:
    """Save two seconds in a process that serves the build alone, and has yet to load nbformat.

    JupyterLab installs this parser of web addresses. nbformat never uses it, but loads it through
    jsonschema if it can.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
