"""The report on a reader's own files."""

import re
from pathlib import Path

import papermill
import pytest

NOTEBOOK = Path(__file__).resolve().parents[1] / "notebooks" / "your_quotes.ipynb"
pytestmark = pytest.mark.slow


def report(folder, **parameters):
    """All the text that the executed notebook shows."""
    executed = papermill.execute_notebook(
        NOTEBOOK, None, {"quotes": "my.csv"} | parameters, cwd=folder, progress_bar=False
    )
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    texts = [cell.source for cell in executed.cells if cell.cell_type == "markdown"]
    return "".join(texts + [output.get("data", {}).get("text/markdown", "") for output in outputs])


@pytest.mark.parametrize(
    "text",
    [
        "Name;6M;1Y;5Y\n<b>$x$;120,5;130;170\n=A1;800;500;100\n",
        "Tenor,Spread (bp)\n2M,40\n",
        "Name,1Y (bp),3Y (bp)\nRiskless,0,0\n",
    ],
    ids=["awkward names", "one short quote", "zero spreads"],
)
def test_a_file_in_another_folder(tmp_path, text):
    (tmp_path / "my.csv").write_text(text)
    shown = report(tmp_path, rate=0.04)
    assert not re.search(r"Axis|Zhou|0\.015|1\.5%|<b>", shown)
    assert "those of my.csv" in shown
    assert "a flat 4%" in shown
    assert ("needs a negative hazard" in shown) == ("=A1" in text)


def test_a_history_with_its_rates(tmp_path):
    (tmp_path / "my.csv").write_text(
        ",Acme,Oil\n2024-06-12,90,1\n2024-06-13,240,1\n2024-06-14,120,1"
    )
    (tmp_path / "rates.csv").write_text("Date,5Y\n2024-06-12,4.1\n2024-06-13,0\n2024-06-14,4.2")
    shown = report(
        tmp_path, tenor="5Y", columns="date=1; ignore=Oil", rates="rates.csv", rates_kind="zero"
    ).replace("\\", "")
    # With no interest, the hazard is the spread over the loss: 1 - exp(-5 * 0.024 / 0.6).
    assert re.search(r"Acme 5y, highest *\| *2024-06-13 *\| *240.0 *\| *18.13%", shown)
    assert "The curve is Acme 2024-06-14" in shown
    assert "those of rates.csv" in shown


def test_a_question_on_the_rate_file_names_the_notebooks_parameter(tmp_path):
    (tmp_path / "rates.csv").write_text("tenor,rate\n1Y,4.1\n5Y,4.2")
    with pytest.raises(papermill.PapermillExecutionError, match="give rates_kind='ois', or rates_"):
        report(tmp_path, quotes="", rates="rates.csv")


def test_a_bad_file_gives_its_message_alone(tmp_path):
    (tmp_path / "my.csv").write_text("Name,5Y\nAlpha,1.6")
    with pytest.raises(papermill.PapermillExecutionError) as failure:
        report(tmp_path)
    (line,) = "".join(failure.value.traceback).splitlines()
    assert "my.csv, row 2, column 2" in line
