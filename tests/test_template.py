"""The steps of "Add a chapter" in the contributing page, followed in a copy of the project."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
NOT_SOURCES = shutil.ignore_patterns(".*cache", ".git", ".venv", ".hypothesis", "_build", "dist")


def python(copy, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=copy, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_the_template_becomes_a_chapter(tmp_path):
    copy = shutil.copytree(ROOT, tmp_path / "copy", ignore=NOT_SOURCES)
    template, chapter = copy / "book" / "template", copy / "notebooks" / "added.ipynb"
    shutil.copy(template / "claims.toml", copy / "data" / "claims" / "added.toml")
    text = (template / "chapter.ipynb").read_text(encoding="utf-8")
    # A chapter that was made from the template may have kept its letter and its title.
    text = text.replace("T1", "ADDED1").replace("# Template:", "# Added:")
    chapter.write_text(text.replace("NAME", "added"), encoding="utf-8")
    with (copy / "_toc.yml").open("a", encoding="utf-8") as contents:
        contents.write("      - file: notebooks/added\n")

    python(copy, "tests/refresh_notebooks.py", chapter, "notebooks/scorecard.ipynb")

    line = "- [Added: the credit triangle](notebooks/added.ipynb). A flat hazard of 2% gives"
    assert line in (copy / "README.md").read_text(encoding="utf-8")
    assert "added.html#claim-spread" in (copy / "notebooks/scorecard.ipynb").read_text("utf-8")
    python(copy, "-m", "ruff", "format", "--check", chapter)
    rules = ["tests/test_chapters.py", "tests/test_notebooks.py", "tests/report/test_scorecard.py"]
    python(copy, "-m", "pytest", "-k", "added or scorecard or equation", "-m", "not slow", *rules)
