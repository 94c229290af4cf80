"""Plant each mistake of faults.toml in a copy of the library, and run a chapter on it.

`make faults` does this. The chapter must stop on a check of its own: the ledger, or an assertion in
a cell. A crash or a refusal by the library does not count. The name of this file keeps it out of
`make test`.
"""

import shutil
import tomllib
from pathlib import Path

import papermill
import pytest

ROOT = Path(__file__).resolve().parents[1]
BY_CHAPTER = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("chapter", "fault"), [(name, fault) for name, own in BY_CHAPTER.items() for fault in own]
)
def test_the_chapter_stops(chapter, fault, tmp_path, monkeypatch, record_property):
    file, right, wrong = BY_CHAPTER[chapter][fault]
    planted = shutil.copytree(ROOT / "cdslib", tmp_path / "cdslib") / file
    text = planted.read_text(encoding="utf-8")
    assert text.count(right) == 1
    planted.write_text(text.replace(right, wrong), encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    path = ROOT / "notebooks" / f"{chapter}.ipynb"
    with pytest.raises(papermill.PapermillExecutionError) as stop:
        papermill.execute_notebook(
            path, None, kernel_name="python3", cwd=path.parent, progress_bar=False
        )
    record_property("stop", f"cell {stop.value.exec_count}: {stop.value.evalue}")
    assert stop.value.ename in ("LedgerError", "AssertionError"), stop.value
