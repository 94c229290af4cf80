"""The script behind `make notebooks`."""

import runpy
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

SCRIPT = Path(__file__).with_name("refresh_notebooks.py")
pytestmark = pytest.mark.slow


def write(path, *sources):
    nbformat.write(new_notebook(cells=[new_code_cell(source) for source in sources]), path)
    return path


def refresh(path):
    return subprocess.run([sys.executable, SCRIPT, path], capture_output=True, text=True)


def main(*arguments):
    """The script's exit status, without the seconds that a new process takes to start."""
    return runpy.run_path(str(SCRIPT))["main"](list(map(str, arguments)))


def test_a_rerun_changes_nothing(tmp_path):
    path = write(tmp_path / "good.ipynb", "print(1, flush=True)\nprint(2)")
    assert refresh(path).returncode == 0
    first = path.read_bytes()
    (output,) = nbformat.read(path, as_version=4).cells[0].outputs
    assert output.text == "1\n2\n"

    assert "unchanged" in refresh(path).stdout
    assert path.read_bytes() == first


def test_a_failed_run_leaves_the_notebook_untouched(tmp_path):
    path = write(tmp_path / "bad.ipynb", "print(1)", "1 / 0")
    before = path.read_bytes()
    result = refresh(path)
    assert result.returncode == 1
    assert "ZeroDivisionError" in result.stderr
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_an_edit_that_is_saved_during_the_run_is_kept(tmp_path, capsys):
    save = "import pathlib; p = pathlib.Path('one.ipynb'); p.write_text(p.read_text() + ' ')"
    path = write(tmp_path / "one.ipynb", save)
    edited = path.read_text() + " "
    assert main(path) == 1
    assert "saved while it ran" in capsys.readouterr().err
    assert path.read_text() == edited


def test_an_unknown_name_lists_the_notebooks(tmp_path, capsys):
    write(tmp_path / "good.ipynb", "1")
    with pytest.raises(SystemExit, match=r"^2$"):
        main(tmp_path / "god.ipynb")
    assert "the notebooks are: good" in capsys.readouterr().err


def test_a_changed_printed_value_must_be_accepted_by_name(tmp_path, capsys):
    (tmp_path / "notebooks").mkdir()
    path = write(tmp_path / "notebooks" / "one.ipynb", "1")
    claims = tmp_path / "data" / "claims" / "one.toml"
    claims.parent.mkdir(parents=True)
    claim = 'id = "x"\nkind = "table"\nwhere = "p"\ntext = "t"\nverdict = "reproduced"\n'
    claims.write_text(f'[[claim]]\n{claim}rows = ["a", "b"]\nprinted = [1.5, 2.5]')
    assert main(path) == 0

    claims.write_text(claims.read_text().replace("2.5", "2.6"))
    before = path.read_bytes()
    assert main(path) == 1
    assert "in the claim x, 2.5 is now 2.6" in capsys.readouterr().err
    assert path.read_bytes() == before
    assert main(path, "--accept=x") == 0
    assert "2.6" in nbformat.read(path, as_version=4).metadata.source_values["x"]
