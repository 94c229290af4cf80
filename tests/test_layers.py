"""Imports point downwards, and the public names are exactly those in the API reference."""

import ast
import importlib
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NUMERIC = {"numpy", "scipy"}
NOTEBOOK_TOOLS = {"nbformat", "papermill", "jupyter_client", "traitlets"}
SITE_TOOLS = {"yaml", "filelock", "jupyter_book"}
PDF_TOOLS = {"bs4", "playwright", "pypdf"}
LAYERS = [  # from the bottom: the modules or packages, and what they may import from outside
    ({"witness"}, NUMERIC),  # first, so that it shares no code with what it checks
    ({"_warnings", "_checks", "_labels", "_record"}, {"numpy"}),
    ({"_blas"}, {"threadpoolctl"}),
    ({"origin", "_quadrature", "curves", "blocks"}, {"numpy"}),
    ({"_special", "models"}, NUMERIC),
    ({"methods"}, NUMERIC),
    ({"simulation"}, NUMERIC),
    ({"contracts"}, NUMERIC),
    ({"calibration"}, NUMERIC),
    ({"market"}, NUMERIC | {"pandas"}),
    ({"printed"}, NUMERIC),
    ({"files"}, {"numpy", "pandas", "chardet", "clevercsv", "openpyxl", "python_calamine"}),
    # IPython is imported only to show something in a notebook. Matplotlib brings Pillow.
    ({"report"}, {"numpy", "pandas", "matplotlib", "PIL", "IPython"}),
    # Only this layer needs the extras, and the command line loads it only to build the book.
    ({"publish"}, NOTEBOOK_TOOLS | SITE_TOOLS | PDF_TOOLS | {"matplotlib"}),
    ({"cli", "__main__"}, {"numpy", "pandas", "matplotlib"}),
]
LEVEL = {name: level for level, (names, _) in enumerate(LAYERS) for name in names}
MODULES = sorted(set((ROOT / "cdslib").rglob("*.py")) - {ROOT / "cdslib" / "__init__.py"})


def imports(source):
    """The dotted name of everything imported, also inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def forbidden(layer, source):
    """The imports in `source` that a module of this layer may not make."""
    level, top = LEVEL[layer], len(LAYERS) - 1

    def allowed(name):
        package, part, *_ = f"{name}.".split(".")
        if package == "cdslib" and part == "__version__":
            return True
        if package == "cdslib":
            return LEVEL.get(part, top) <= level
        return package in sys.stdlib_module_names or package in LAYERS[level][1]

    return [name for name in imports(source) if not allowed(name)]


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(ROOT)))
def test_imports_point_downwards(path):
    layer = path.relative_to(ROOT / "cdslib").parts[0].removesuffix(".py")
    assert not forbidden(layer, path.read_text(encoding="utf-8"))


def test_the_library_never_calls_its_witnesses():
    for path in MODULES:
        names = imports(path.read_text(encoding="utf-8"))
        assert "witness" in path.parts or not [name for name in names if "cdslib.witness" in name]


@pytest.mark.parametrize(
    "line",
    [
        "from cdslib.contracts.cds import Cds",
        "from cdslib import Cds",
        "import cdslib",
        "def f(): import pandas",
        "from ..cli import main",
    ],
)
def test_a_breach_is_noticed(line):
    assert forbidden("models", line)


@pytest.mark.parametrize("package", ["cdslib", "cdslib.market"])
def test_the_api_reference_has_every_public_name_and_no_other(package):
    page = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
    listed = re.findall(
        rf"auto(?:class|function|exception):: {package}\.(\w+)(?:\(\))?$", page, re.M
    )
    assert sorted(listed) == sorted(set(importlib.import_module(package).__all__) - {"market"})


def test_the_api_reference_has_every_printed_module_and_the_reporting_tools():
    page = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
    printed = {f"printed.{path.stem}" for path in (ROOT / "cdslib" / "printed").glob("[a-z]*.py")}
    assert set(re.findall(r"automodule:: cdslib\.(\S+)", page)) == printed | {"report"}
