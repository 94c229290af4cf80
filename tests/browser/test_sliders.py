"""The sliders of the built book, by mouse, touch and keyboard, and what stands in for them."""

import json
from pathlib import Path

import pytest

from cdslib.publish import contents

NOTEBOOKS = contents.notebooks(Path(__file__).parents[2])
WITH_SLIDERS = [path.stem for path in NOTEBOOKS if b"data-slider" in path.read_bytes()]


def readout(page):
    return page.locator(".slider-readout").first.locator("b").all_inner_texts()


def stored(page, position, point=None):
    """What the notebook computed for one position of the slider, as the read-out writes it."""
    frames = json.loads(page.locator(".slider").first.get_attribute("data-slider"))
    point = frames["readAt"] if point is None else point
    values = [line["y"][position][point] for panel in frames["panels"] for line in panel["lines"]]
    decimals = frames["decimals"]
    return ["none" if y is None else f"{y:.{decimals}f}".replace("-", "−") for y in values]


def near_right_end(locator):
    box = locator.bounding_box()
    return {"x": box["width"] - 2, "y": box["height"] / 2}


@pytest.mark.parametrize("chapter", WITH_SLIDERS)
def test_keyboard_and_mouse_move_the_lines_and_the_readout(reader, chapter):
    page = reader.open(f"notebooks/{chapter}.html")
    slider = page.locator(".slider").first
    control, line = slider.locator("input"), slider.locator("> svg .line-0").last
    assert not page.locator(".has-slider img").first.is_visible()

    control.press("Home")
    first = line.get_attribute("d")
    control.press("ArrowRight")
    assert readout(page) == stored(page, 1)
    assert line.get_attribute("d") != first

    control.click(position=near_right_end(control))
    assert readout(page) == stored(page, -1)
    plot = page.locator(".slider > svg").first
    plot.hover(position=near_right_end(plot))
    assert readout(page) == stored(page, -1, point=-1)
    plot.press("Home")
    plot.press("ArrowRight")
    assert readout(page) == stored(page, -1, point=1)
    assert page.url.endswith(f"{chapter}.html"), "an arrow key turned the page"
    assert not reader.problems


def test_touch(book, reader_of):
    page = reader_of(book, has_touch=True).open("notebooks/zhou.html", phone=True)
    control, plot = page.locator(".slider input"), page.locator(".slider > svg").first
    control.tap(position=near_right_end(control))
    plot.tap(position=near_right_end(plot))
    assert readout(page) == stored(page, -1, point=-1)


def test_the_colours_follow_the_theme(book, reader_of):
    colours = set()
    for scheme in ("light", "dark"):
        page = reader_of(book, color_scheme=scheme).open("notebooks/zhou.html")
        for part, paint in (".line-0", "stroke"), ("text", "fill"):
            element = page.locator(f".slider > svg {part}").first
            colours.add(element.evaluate(f"element => getComputedStyle(element).{paint}"))
        ground = page.locator(".text_html:has(.slider)")
        assert ground.evaluate("e => getComputedStyle(e).backgroundColor") == "rgba(0, 0, 0, 0)"
    assert len(colours) == 4


@pytest.mark.parametrize("medium", ["print", "no script"])
def test_the_static_figure_stands_in(book, reader_of, medium):
    page = reader_of(book, java_script_enabled=medium == "print").open("notebooks/zhou.html")
    page.emulate_media(media="print" if medium == "print" else "screen")
    assert page.locator("figure:has(.slider) img").is_visible()
    assert not page.locator(".slider").is_visible()
