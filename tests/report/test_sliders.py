import json
from html.parser import HTMLParser

import numpy as np
import pytest

from cdslib.report import slider

LINE = [[1.004, 2, 3], [-0.001, np.nan, 6]]


def make(line=LINE, name="Line", **options):
    return slider("Input", ["low", "high"], "x", [0, 1, 2], {"y": {name: line}}, **options)


def frames_in(element):
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda _, attributes: tags.append(dict(attributes))
    parser.feed(element)
    attributes, _style, _script = tags
    return json.loads(attributes["data-slider"])


def test_the_frames_are_rounded_and_keep_their_gaps():
    element = make(read_at=0.9).to_html()
    frames = frames_in(element)
    assert frames["panels"][0]["lines"][0]["y"] == [[1, 2, 3], [0, None, 6]]
    assert frames["readAt"] == 1
    assert "-0" not in element.partition("<style>")[0]


def test_a_masked_value_is_a_gap():
    masked = np.ma.masked_equal([[1, 2, 3], [4, 5, 6]], 5)
    assert make(masked).frames["panels"][0]["lines"][0]["y"][1] == [4, None, 6]


def test_the_static_figure_is_the_starting_frame():
    assert "y -0.001 6 " in repr(make(start=1).picture)


def test_names_stay_text():
    name = "'><b>&amp;\""
    assert frames_in(make(name=name).to_html())["panels"][0]["lines"][0]["name"] == name


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"line": [1, 2, 3]}, r"must have shape \(2, 3\)"),
        ({"line": np.full((2, 3), np.inf)}, "infinite"),
        ({"start": 2}, "one of the 2 positions"),
    ],
)
def test_bad_frames_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        make(**options)
