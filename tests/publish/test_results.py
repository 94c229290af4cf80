"""What a second build executes again, and what it keeps."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output

from cdslib.publish import BuildError, fingerprints
from cdslib.publish.results import executed_notebooks

CITING = "from cdslib.report import cite_values\ncite_values('g', answer=6 * 7)"


def build(book, **options):
    """The names of the notebooks that were executed, and the notebook called one."""
    lines = []
    notebooks = executed_notebooks(book.root, lines.append, **options)
    return sorted(line.split()[1] for line in lines[1:]), notebooks[book.path()]


def test_an_edit_of_prose_executes_nothing_and_one_of_code_only_its_notebook(small_book):
    small_book.write(CITING)
    small_book.write("2", name="two")
    assert build(small_book)[0] == ["one", "two"]

    small_book.write(CITING, 'It is <span data-value="answer">41</span>.')
    executed, notebook = build(small_book)
    assert executed == []
    assert notebook.cells[0].source.endswith('"answer">42</span>.')

    small_book.write("3", name="two")
    assert build(small_book)[0] == ["two"]
    next(small_book.root.glob("_build/executed/two*")).write_text("{damaged")
    assert build(small_book)[0] == ["two"]


def test_the_pins_and_the_library_each_make_every_output_stale(small_book, monkeypatch):
    (small_book.root / "library").mkdir()
    monkeypatch.setattr(fingerprints, "_LIBRARY", small_book.root / "library")
    small_book.write("1")
    build(small_book)
    assert build(small_book)[0] == []
    for file in ("requirements.txt", "library/a.py"):
        (small_book.root / file).write_text("changed")
        assert build(small_book)[0] == ["one"], file


def test_a_notebook_runs_again_when_a_file_that_it_read_has_changed(small_book, tmp_path):
    folder = small_book.root / "notebooks"
    (folder / "many").mkdir()
    for path in (folder / "my.csv", tmp_path / "far.csv", folder / "helper.py"):
        path.write_text("a = 1\n")
    small_book.write(
        "import contextlib, glob, helper, pandas, pathlib\n"
        "pandas.read_csv('my.csv'), open('../../far.csv').read(), glob.glob('many/*')\n"
        "pathlib.Path('maybe.csv').exists()\n"
        "with contextlib.suppress(ImportError): import settings_of_mine\n"
        "print(open('out.txt', 'w').write('an output'))"
    )
    small_book.write("2", name="two")
    build(small_book)
    for path in (folder / "unread.csv", folder / "out.txt", folder / "my.csv"):
        path.write_text("a = 1\n")
    assert build(small_book)[0] == []

    for name in [
        "my.csv",
        "../../far.csv",
        "helper.py",
        "many/a",
        "maybe.csv",
        "settings_of_mine.py",
    ]:
        path = folder / name
        path.write_text("a = 22\n")
        assert build(small_book)[0] == ["one"], path
    (folder / "my.csv").unlink()
    with pytest.raises(BuildError, match=r"No such file.*my\.csv"):
        build(small_book)


def test_a_file_that_changes_after_it_was_read_is_not_taken_for_fresh(small_book):
    (small_book.root / "notebooks" / "count").write_text("x")
    small_book.write("print(open('count').read()); open('count', 'a').write('x')")
    shown = [build(small_book)[1].cells[1].outputs[0].text for _ in range(2)]
    assert shown == ["x\n", "xx\n"]


def test_importing_the_build_changes_no_module_of_others():
    code = "import sys, cdslib.cli, cdslib.publish.site; assert None not in sys.modules.values()"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_build_takes_nbvals_fresh_outputs_of_a_notebook_that_passed(small_book):
    # nbval compares the text and not the image. Only the first cell of two gives other text.
    (small_book.root / "notebooks" / "Untitled.ipynb").write_text("not even JSON")
    (mine := small_book.root / "notebooks" / "my.csv").touch()
    code = "open('my.csv').close(); display({'text/plain': 'same', 'image/png': 'fresh'}, raw=True)"
    for name, text in ("one", "same"), ("two", "other"):
        small_book.write("pass", name=name)
        notebook = nbformat.read(small_book.path(name), as_version=4)
        committed = new_output("display_data", {"text/plain": text, "image/png": "committed"})
        notebook.cells.insert(1, new_code_cell(code, execution_count=1, outputs=[committed]))
        nbformat.write(notebook, small_book.path(name))
    options = ["-p", "tests.keep_outputs", "--nbval", "--nbval-current-env"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, f"--rootdir={small_book.root}", small_book.root],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert "1 failed, 3 passed" in done.stdout, done.stdout + done.stderr

    executed, notebook = build(small_book)
    assert executed == ["two"]
    assert notebook.cells[1].outputs[0].data["image/png"] == "fresh"
    mine.write_text("changed")
    assert build(small_book)[0] == ["one", "two"]


def test_a_failure_is_never_kept(small_book):
    small_book.write("1")
    build(small_book)
    small_book.write("1 / 0")
    for _ in range(2):
        with pytest.raises(BuildError, match=r"(?s)one\.ipynb failed.*ZeroDivisionError"):
            build(small_book)


def test_prose_that_quotes_no_computed_value_fails(small_book):
    small_book.write("1", '<span data-value="answer">42</span>')
    with pytest.raises(BuildError, match="quotes 'answer'"):
        build(small_book)


def test_two_notebooks_run_at_once(small_book):
    # Each leaves a mark and waits for the other's, which would never come if they took turns.
    code = """import pathlib, time
pathlib.Path("{}.mark").touch()
for _ in range(1200):
    if len(list(pathlib.Path().glob("*.mark"))) == 2:
        break
    time.sleep(0.05)
else:
    raise TimeoutError"""
    for name in ("one", "two"):
        small_book.write(code.format(name), name=name)
    assert build(small_book, workers=2)[0] == ["one", "two"]
