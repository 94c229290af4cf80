"""What the sdist and its wheel hold, and which data an installed library reads.

`.ci/wheel` goes on to install the wheel and build the whole book from it.
"""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
import yaml

import cdslib

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]


def build(target, project, folder):
    command = [sys.executable, "-m", "hatchling", "build", "-t", target, "-d", folder / target]
    subprocess.run(command, cwd=project, check=True)
    (archive,) = (folder / target).iterdir()
    return archive


def files(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    caches = {"__pycache__", ".ipynb_checkpoints", ".ruff_cache"}
    return {path for path in paths if not caches & set(path.parts)}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The unpacked wheel, built from the sdist so that a gap in either shows."""
    folder = tmp_path_factory.mktemp("dist")
    with tarfile.open(build("sdist", ROOT, folder)) as sdist:
        sdist.extractall(folder, filter="data")
    with zipfile.ZipFile(build("wheel", folder / f"cdslib-{cdslib.__version__}", folder)) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_the_library_and_the_book(installed):
    expected = files(ROOT / "cdslib") | {Path("py.typed")}
    expected |= {
        Path("_book", name) for name in ("_config.yml", "_toc.yml", "CHANGELOG.md", "CITATION.cff")
    }
    for part in ("book", "data", "notebooks"):
        expected |= {"_book" / Path(part) / path for path in files(ROOT / part)}
    assert files(installed / "cdslib") == expected
    assert {path.name for path in installed.iterdir()} == {
        "cdslib",
        f"cdslib-{cdslib.__version__}.dist-info",
    }


def test_the_citation_and_the_changelog_name_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == cdslib.__version__
    assert f"\n## {cdslib.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("marked", [True, False], ids=["a copy of the book", "a lookalike"])
def test_only_a_copy_of_the_book_replaces_the_packaged_data(installed, tmp_path, marked):
    packaged = installed / "cdslib" / "_book"
    copy = shutil.copytree(packaged, tmp_path / "copy")
    if not marked:
        (copy / "data" / ".cdslib-book").unlink()
    code = "from cdslib.report import data_file; print(data_file('quotes', 'zhou', '.csv'))"
    found = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=copy / "notebooks",
        env=os.environ | {"PYTHONPATH": str(installed)},
        text=True,
    )
    assert Path(found.strip()) == (copy if marked else packaged) / "data" / "quotes" / "zhou.csv"
