import json
import shutil
import tomllib
from pathlib import Path

import nbformat
import pytest

from cdslib.cli import book, main
from cdslib.report import data

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return lambda folder: (main(["book", folder]), *capfd.readouterr())


@pytest.fixture
def one_cell_book(tmp_path, monkeypatch):
    """Ships the real settings and data with a single notebook, which builds in seconds."""

    def ship(code):
        source = tmp_path / "shipped"
        for folder in ("book/_ext", "book/_static", "data"):
            shutil.copytree(ROOT / folder, source / folder)
        for name in ("_config.yml", "CITATION.cff", "book/refs.bib"):
            shutil.copyfile(ROOT / name, source / name)
        (source / "_toc.yml").write_text("format: jb-book\nroot: notebooks/one\n")
        (source / "notebooks" / ".ipynb_checkpoints").mkdir(parents=True)
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_markdown_cell("# One"), nbformat.v4.new_code_cell(code)],
            metadata={"kernelspec": {"name": "python3", "display_name": "", "language": "python"}},
        )
        nbformat.write(notebook, source / "notebooks" / "one.ipynb")
        monkeypatch.setattr(data, "SHIPPED", source)

    return ship


def test_it_builds_on_its_own_kernel_and_data(run, one_cell_book, tmp_path, monkeypatch):
    kernel = tmp_path / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    kernel.write_text(json.dumps({"argv": ["false"], "display_name": "", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    one_cell_book(
        "import matplotlib.pyplot as plt\n"
        "from cdslib.report import data_file\n"
        "plt.plot([1, 2])\n"
        "print(data_file('quotes', 'zhou', '.csv'))"
    )
    status, out, err = run("my book")
    folder = Path("my book").resolve()
    assert status == 0, err
    assert out.endswith(f"The book is at {folder}/_build/html/index.html\n")
    page = (folder / "_build/html/notebooks/one.html").read_text(encoding="utf-8")
    assert f"{folder}/data/quotes/zhou.csv" in page
    assert "_images/" in page
    assert not (folder / "notebooks" / ".ipynb_checkpoints").exists()


def test_a_failed_build_keeps_the_sources(run, one_cell_book):
    one_cell_book("1 / 0")
    status, out, err = run(".")
    assert status == 1
    assert "ZeroDivisionError" in err
    assert "retry with jupyter-book build" in err
    assert "The book is at" not in out
    assert Path("notebooks/one.ipynb").is_file()


@pytest.mark.parametrize(
    ("folder", "message"),
    [(".", "is not empty"), (".mine", "is not a folder"), ("absent/copy", "no folder absent")],
)
def test_an_unfit_folder_is_refused(run, folder, message):
    Path(".mine").write_text("kept")
    status, _, err = run(folder)
    assert status == 2
    assert message in err
    assert [path.read_text() for path in Path().iterdir()] == ["kept"]


@pytest.mark.parametrize("installed", [{}, {"jupyter-book": "2.0.0"}])
def test_without_the_extra_it_says_what_to_install(run, monkeypatch, installed):
    monkeypatch.setattr(book, "_version", installed.get)
    status, _, err = run("copy")
    assert (status, list(Path().iterdir())) == (2, [])
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extra = [name for name in project["optional-dependencies"]["book"] if "papermill" not in name]
    assert err.split("-m pip install")[1].split() == extra


@pytest.mark.parametrize("folder", ["copy", "."])
@pytest.mark.parametrize(
    ("error", "status"), [(OSError(28, "No space left on device"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_failed_copy_leaves_nothing(run, monkeypatch, folder, error, status):
    copy = shutil.copyfile

    def fail_late(source, target):
        copy(source, target)
        if source.suffix == ".ipynb":
            raise error

    monkeypatch.setattr(shutil, "copyfile", fail_late)
    assert run(folder)[0] == status
    assert list(Path.cwd().iterdir()) == []
