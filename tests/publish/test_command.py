import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest

from cdslib.cli import book, main
from cdslib.publish import site
from cdslib.report import data

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    return lambda *words: (main(["book", *map(str, words)]), *capfd.readouterr())


@pytest.fixture
def one_cell_book(small_book, monkeypatch):
    monkeypatch.setattr(data, "SHIPPED", small_book.root)
    return small_book.write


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
    assert "[1/1] one done" in err
    assert "btn-source-repository-button" not in page
    assert "mybinder" not in page


def test_a_repository_gets_its_buttons(run, small_book):
    small_book.write(
        "1", '`pip install "cdslib @ git+URL"`, where URL is the address of its repository.'
    )
    url = "https://github.com/OWNER/NAME"
    assert run(small_book.root, "--rebuild", "--repository", f"{url}.git")[0] == 0
    page = (small_book.root / "_build/html/notebooks/one.html").read_text(encoding="utf-8")
    assert f'href="{url}"' in page
    assert "mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/notebooks/one.ipynb" in page
    assert "colab" not in page
    assert f"git+{url}" in page
    download = nbformat.read(small_book.root / "_build/html/_sources/notebooks/one.ipynb", 4)
    assert download.cells[0].source.endswith(f'`pip install "cdslib @ git+{url}"`.')
    assert download.cells[1].outputs[0].data["text/plain"] == "1"


def test_a_rebuild_shows_nothing_stale_and_a_warning_fails_every_time(run, small_book):
    root, value = small_book.root, small_book.root / "value"
    page = root / "_build/html/notebooks/one.html"
    small_book.write("print(open('../value').read())")
    for text in ("first value", "second value"):
        value.write_text(text)
        assert not site.is_current(root)
        assert run(root, "--rebuild")[0] == 0
        assert site.is_current(root)
        assert text in page.read_text(encoding="utf-8")

    small_book.write("print(open('../value').read())", "[absent](absent.md)")
    for _ in range(2):
        status, _, err = run(root, "--rebuild")
        assert status == 1
        assert "absent.md" in err
        assert "second value" in page.read_text(encoding="utf-8")
        assert is_marked_out_of_date(root)
        assert not site.is_current(root)

    small_book.write("print(open('../value').read())")
    assert run(root, "--rebuild")[0] == 0
    assert not is_marked_out_of_date(root)


def is_marked_out_of_date(root):
    return "out of date" in (root / "_build/html/_static/book.css").read_text(encoding="utf-8")


def test_an_interrupted_build_leaves_the_old_book_whole_and_marked(run, small_book, monkeypatch):
    root, write_draft = small_book.root, site._write_draft
    small_book.write("1", "Old text")
    assert run(root, "--rebuild")[0] == 0

    def interrupt(*arguments):
        write_draft(*arguments)
        raise KeyboardInterrupt

    small_book.write("1", "New text")
    monkeypatch.setattr(site, "_write_draft", interrupt)
    assert run(root, "--rebuild")[0] == 130
    assert "Old text" in (root / "_build/html/notebooks/one.html").read_text(encoding="utf-8")
    assert is_marked_out_of_date(root)


def test_other_files_are_not_built_and_the_pdf_stays_while_it_is_current(run, small_book):
    root, page = small_book.root, small_book.root / "_build/html/notebooks/one.html"
    link = '\n<p class="pdf-link"><a href="../cdslib.pdf">'
    (image := root / "picture.svg").write_text("<svg>first</svg>")
    small_book.write("1", "![A picture](../picture.svg)")
    elsewhere = small_book.path().rename(root.parent / "elsewhere.ipynb")
    small_book.path().symlink_to(elsewhere)
    assert run(root, "--rebuild")[0] == 0
    image.write_text("<svg>later</svg>")
    os.utime(image, (0, 0))
    assert run(root, "--rebuild")[0] == 0
    assert "later" in (root / "_build/html/_images/picture.svg").read_text()
    assert link not in page.read_text(encoding="utf-8")
    pdf = site.add_pdf(root, b"printed")

    for name in ("notebooks/Untitled.ipynb", "out.ipynb", "notes [old].md", "book/notes.md"):
        (root / name).write_text("neither a notebook nor [a page](absent.md)")
    assert site.is_current(root)
    (root / "notebooks" / "unread.csv").touch()
    assert run(root, "--rebuild")[0] == 0
    assert pdf.read_bytes() == (root / "_build/html/cdslib.pdf").read_bytes() == b"printed"
    assert link in page.read_text(encoding="utf-8")

    small_book.write("1", "New text")
    assert "The PDF is of an earlier book" in run(root, "--rebuild")[2]
    assert not list(root.rglob("*.pdf"))
    assert link not in page.read_text(encoding="utf-8")


def test_a_second_build_waits_for_the_first(small_book):
    small_book.write("1")
    command = [sys.executable, "-m", "cdslib", "book", small_book.root, "--rebuild"]
    with site.one_at_a_time(small_book.root, print):
        second = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        assert "Waiting for another build" in second.stderr.readline()
        assert not (small_book.root / "_build" / "executed").exists()
    assert "one done" in second.communicate()[1]
    assert site.is_current(small_book.root)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--rebuild"], "holds no copy of the book"),
        (["--repository", "git@github.com:a/b"], "must be like https://github.com/OWNER/NAME"),
        (["--jobs", "0"], "--jobs must be 1 or more"),
    ],
)
def test_an_unfit_option_is_refused(run, words, message):
    status, _, err = run("copy", *words)
    assert (status, list(Path().iterdir())) == (2, [])
    assert message in err


def test_a_failed_build_keeps_the_sources(run, one_cell_book):
    one_cell_book("1 / 0")
    status, out, err = run(".")
    assert status == 1
    assert "ZeroDivisionError" in err
    assert "retry with cdslib book" in err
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
    extra = [name.partition(">")[0] for name in project["optional-dependencies"]["book"]]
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
