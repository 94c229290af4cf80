"""What every committed notebook must satisfy, beyond the outputs that nbval compares."""

import ast
import json
import re
from pathlib import Path

import nbformat
import papermill
import pytest

from cdslib.publish import contents

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = contents.notebooks(ROOT)

# A notebook that is listed here must also run, with the same verdicts, on these other values.
OTHER_PARAMETERS = {
    "zhou": {"seed": 7, "paths": 40_000, "recovery": 0.3, "rate": 0.03, "name": "JPM"},
    "lan": {"seed": 7, "paths": 30_000, "rho": -0.5, "intensity_vol": 0.1, "maturity": 3.0},
    "premia": {"seed": 7, "paths": 40_000, "rho": 0.3, "vol": 0.06, "maturity": 3.0},
    "brigo_el_bachir": {
        "seed": 7,
        "paths": 30_000,
        "expiry": 2.0,
        "jump_rate": 1.0,
        "jump_mean": 0.01,
    },
    "schonbucher": {"seed": 7, "paths": 10_000, "name": "JPM", "rho": 0.2, "coupon": 0.03},
    "your_quotes": {"quotes": "../data/quotes/lan.csv", "name": "Parmalat", "rate": 0.03},
    "scorecard": {"verdict": "not confirmed"},
}

LOCAL_PATH = re.compile(
    r"(?<![\w.:/-])/(?:home|Users|root|tmp|var|private|opt|usr|mnt)/"
    r"|\b[A-Z]:\\\\Users|site-packages|" + re.escape(f"{ROOT}/")
)


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def notebook(path):
    return nbformat.read(path, as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def parameters_source(notebook):
    cells = [cell for cell in code_cells(notebook) if "parameters" in cell.metadata.get("tags", [])]
    assert len(cells) == 1, "exactly one code cell must have the tag 'parameters'"
    return cells[0].source


def complaints(notebook):
    """The errors and the text on stderr among the outputs."""
    return [
        output
        for cell in code_cells(notebook)
        for output in cell.outputs
        if output.output_type == "error" or output.get("name") == "stderr"
    ]


def test_every_cell_ran_in_order(notebook):
    # nbval passes a notebook whose outputs were cleared.
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1)), "run `make notebooks`"


def test_parameters_are_typed_and_commented(notebook):
    source = parameters_source(notebook)
    statements = ast.parse(source).body
    assert statements, "the parameters cell is empty"
    for statement in statements:
        # `papermill --help-notebook` shows the comment only if it ends the line.
        line = source.splitlines()[statement.lineno - 1]
        assert re.fullmatch(r"\w+: .+ = .+  # .+", line), "write `name: type = value  # meaning`"


def test_papermill_sees_every_parameter(path, notebook, caplog):
    declared = [statement.target.id for statement in ast.parse(parameters_source(notebook)).body]
    assert list(papermill.inspect_notebook(path)) == declared
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_no_run_metadata(notebook):
    for part in [notebook, *notebook.cells]:
        assert not {"papermill", "execution"} & set(part.metadata), "run `make notebooks`"
        assert "injected-parameters" not in part.metadata.get("tags", [])


def test_no_errors_or_warnings(notebook):
    assert not complaints(notebook)


def test_no_local_paths(notebook):
    for cell in code_cells(notebook):
        for output in cell.outputs:
            output.get("data", {}).pop("image/png", None)  # base64 can spell anything
    text = json.dumps(notebook, ensure_ascii=False).replace("\\n", "\n")
    assert not [line for line in text.splitlines() if LOCAL_PATH.search(line)]


def test_figures_have_a_caption_and_alt_text(notebook):
    for cell, after in zip(notebook.cells, [*notebook.cells[1:], {}], strict=True):
        kinds = [kind for output in cell.get("outputs", []) for kind in output.get("data", {})]
        if any(kind.startswith("image/") for kind in kinds):
            where = f"cell {cell.execution_count} shows a figure but lacks"
            assert after.get("source", "").startswith("**Figure.** "), f"{where} a caption below"
            alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt")
            assert alt, f"{where} mystnb.image.alt in its metadata"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "parameters"), OTHER_PARAMETERS.items(), ids=OTHER_PARAMETERS)
def test_runs_with_other_parameters(name, parameters):
    path = ROOT / "notebooks" / f"{name}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    declared = {statement.target.id for statement in ast.parse(parameters_source(notebook)).body}
    # papermill only warns about an unknown name, and then runs the defaults.
    assert not set(parameters) - declared, f"{path.name} declares only {sorted(declared)}"

    executed = papermill.execute_notebook(
        path, None, parameters, kernel_name="python3", cwd=path.parent, progress_bar=False
    )
    assert not complaints(executed)
