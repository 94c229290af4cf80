import html
import re

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from cdslib.report import figure, load_quotes, show, table


def test_tables_round_and_have_no_negative_zero():
    frame = pd.DataFrame({"a": [-1e-9, -1.234], "b": [0.5, np.nan]}, pd.Index([1, 2.5], name="t"))
    assert table(frame, {"b": ".0%"}).text.splitlines() == [
        "| t | a | b |",
        "| :-- | --: | --: |",
        "| 1 | 0.00 | 50% |",
        "| 2.5 | −1.23 | – |",
    ]


@pytest.mark.parametrize("text", ["<b>x</b>", "a|b", "*x* `y`", "[x](y)", "$x$", r"\(x\)", "&lt;"])
def test_text_in_a_table_stays_text(text):
    page = MarkdownIt().enable("table").render(table(pd.DataFrame({"a": [1]}, [text])).text)
    cell = re.search(r"<td[^>]*>(.*?)</td>", page)[1]
    assert html.unescape(re.sub("</?span>", "", cell)) == text
    assert "<" not in re.sub("</?span>", "", cell)
    assert "$x" not in cell


def test_a_figure_reports_its_numbers_and_needs_labels():
    canvas, axes = figure()
    axes.set(xlabel="t", ylabel="Spread")
    with pytest.raises(ValueError, match="no finite value"):
        show(canvas)
    axes.plot([1, 2, 4])
    axes.bar([0, 1], [3, 4])
    assert repr(show(canvas)) == "Spread: mean of each series 2.333, 3.5"
    assert show(canvas).png.startswith(b"\x89PNG")
    axes.set(xlabel="")
    with pytest.raises(ValueError, match="needs a label"):
        show(canvas)


def test_an_unknown_source_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"no 'zhu' in data/quotes.*'zhou'"):
        load_quotes("zhu")


@pytest.mark.parametrize(("value", "shown"), [(-0.0003, "−0.0003"), (-0.00003, "0.0000")])
def test_a_small_number_loses_its_sign_only_if_it_rounds_to_zero(value, shown):
    assert table(pd.DataFrame({"x": [value]}), ".4f").text.endswith(f"| {shown} |")
