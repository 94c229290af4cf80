import json
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
KERNEL = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}


class SmallBook:
    """The real settings and data, with notebooks that run in a second or two."""

    def __init__(self, root):
        self.root = root
        for folder in ("book/_ext", "book/_static", "book/_templates", "data"):
            shutil.copytree(ROOT / folder, root / folder)
        for name in ("_config.yml", "CITATION.cff"):
            shutil.copyfile(ROOT / name, root / name)
        (root / "CHANGELOG.md").write_text("# Changelog\n")
        self.listed = []
        (root / "notebooks" / ".ipynb_checkpoints").mkdir(parents=True)

    def write(self, code, text="", name="one"):
        if name not in self.listed:
            self.listed.append(name)
        first, *others = (f"notebooks/{each}" for each in self.listed)
        chapters = {"chapters": [{"file": each} for each in others]} if others else {}
        contents = {"format": "jb-book", "root": first, **chapters}
        (self.root / "_toc.yml").write_text(json.dumps(contents))
        cells = [new_markdown_cell(f"# One\n\n{text}"), new_code_cell(code)]
        nbformat.write(new_notebook(cells=cells, metadata=KERNEL), self.path(name))

    def path(self, name="one"):
        return self.root / "notebooks" / f"{name}.ipynb"


@pytest.fixture
def small_book(tmp_path):
    return SmallBook(tmp_path / "small")
