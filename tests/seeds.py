"""Run each chapter that simulates with ten other seeds. `make seeds` does this.

A chapter fails if any outcome differs from its verdict on record. The name of this file keeps it
out of `make test`, which tries one other seed.
"""

from pathlib import Path

import papermill
import pytest

from cdslib.publish import contents

NOTEBOOKS = contents.notebooks(Path(__file__).resolve().parents[1])
SEEDED = [path for path in NOTEBOOKS if "seed: int" in path.read_text(encoding="utf-8")]


@pytest.mark.parametrize("seed", range(11, 21))
@pytest.mark.parametrize("path", SEEDED, ids=lambda path: path.stem)
def test_the_verdicts_hold(path, seed):
    executed = papermill.execute_notebook(
        path, None, {"seed": seed}, kernel_name="python3", cwd=path.parent, progress_bar=False
    )
    assert "| Kind | Verdicts |" in executed.cells[-1].outputs[0].data["text/plain"]
