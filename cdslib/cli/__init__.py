"""The ``cdslib`` command.

Each command is a module whose ``add_parser(subparsers)`` sets ``run``, a function from the parsed
arguments to the exit status. A ``ValueError`` or ``OSError`` from it is a message to the user.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from cdslib import __version__
from cdslib.cli import book, curve, upfront
from cdslib.cli._options import as_typed
from cdslib.cli._output import tell
from cdslib.files._options import SPELLING


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = argparse.ArgumentParser(
        prog="cdslib",
        description="Default probabilities and prices from your own credit default swap quotes.",
        epilog="Run 'cdslib COMMAND --help' for a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"cdslib {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    curve.add_parser(subparsers)
    upfront.add_parser(subparsers)
    book.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 if some of it failed, or 2 if the input was refused."""
    parser = build_parser()
    args = parser.parse_args(argv)
    if "run" not in args:
        parser.print_help(sys.stderr)
        return 2
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a name's letters
    spelling = SPELLING.set(as_typed)
    try:
        status = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does. Python flushes again at exit, so give it a sink.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 2
    except ValueError as error:
        tell("error", error)
        return 2
    finally:
        SPELLING.reset(spelling)
    return status
