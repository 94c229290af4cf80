import html
import re

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from cdslib.report import figure, load_quotes, show, table
from cdslib.report.summary import summarise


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
    assert re.search(r"3 points; x 0 1 2 .*y 1 2 4 .*\n.*2 points.*y 3 4 ", repr(show(canvas)))
    assert show(canvas).png.startswith(b"\x89PNG")
    axes.set(xlabel="")
    with pytest.raises(ValueError, match="needs a label"):
        show(canvas)


@pytest.mark.parametrize("kind", ["plot", "scatter", "bar", "fill_between", "stairs", "imshow"])
def test_a_figures_text_changes_with_the_order_and_the_place_of_its_points(kind):
    def text(x, y):
        canvas, axes = figure()
        axes.set(xlabel="t", ylabel="Spread")
        arguments = {"stairs": (y, [*x, 50]), "imshow": (np.outer(y, x),)}.get(kind, (x, y))
        getattr(axes, kind)(*arguments)
        return summarise(canvas.axes[0])

    x, y = np.arange(40.0), np.arange(40.0) ** 2
    swapped = y[[*range(30), 31, 30, *range(32, 40)]]
    assert len({text(x, y), text(x, y[::-1]), text(x + 1, y), text(x, swapped)}) == 4
    assert text(x, y * (1 + 1e-12)) == text(x, y * (1 - 1e-12))


def test_an_unknown_source_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"no 'zhu' in data/quotes.*'zhou'"):
        load_quotes("zhu")


@pytest.mark.parametrize(("value", "shown"), [(-0.0003, "−0.0003"), (-0.00003, "0.0000")])
def test_a_small_number_loses_its_sign_only_if_it_rounds_to_zero(value, shown):
    assert table(pd.DataFrame({"x": [value]}), ".4f").text.endswith(f"| {shown} |")
