"""Every public name has a row in the API reference's tables, and an entry further down."""

import inspect
import re
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
#: Sphinx finds the comment on a constant only in the module that defines it.
ON_THE_PAGE = {"cdslib.report.COLOURS": "cdslib.report.style.COLOURS"}


def public(package):
    names = (f"{package}.{name}" for name in import_module(package).__all__)
    return [ON_THE_PAGE.get(name, name) for name in names]


PUBLIC = [
    *public("cdslib"),
    *public("cdslib.market"),
    *public("cdslib.report"),
    *(f"cdslib.printed.{path.stem}" for path in (ROOT / "cdslib" / "printed").glob("[a-z]*.py")),
]


def rows():
    tables = re.findall(r"^\.\. autosummary::\n   :nosignatures:\n\n((?:   \S+\n)+)", PAGE, re.M)
    return [f"cdslib.{row.removeprefix('~cdslib.')}" for table in tables for row in table.split()]


def entries():
    """What a directive names, and the members of a module that have a docstring to show."""
    yield from re.findall(r"^\.\. (?:auto\w+|module):: ([\w.]+)", PAGE, re.M)
    for name in re.findall(r"^\.\. automodule:: (\S+)\n   :members:$", PAGE, re.M):
        for member, value in vars(import_module(name)).items():
            if (inspect.isclass(value) or inspect.isfunction(value)) and value.__doc__:
                yield f"{name}.{member}"


def test_the_tables_have_each_public_name_once_and_no_other():
    assert sorted(rows()) == sorted(PUBLIC)


def test_every_public_name_is_documented():
    assert not set(PUBLIC) - set(entries())
