"""A figure that the reader can move.

The notebook computes every frame. It shows one of them as an ordinary figure, and keeps them all
as JSON in an element that holds ``slider.js``. Wherever scripts run, that draws the slider.
"""

import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib.report.style import DASHES, Picture, figure, show


@dataclass(frozen=True, repr=False)
class Slider:
    """One frame as a picture, and the numbers of all frames."""

    picture: Picture
    frames: dict[str, Any]

    def __repr__(self) -> str:
        return f"{self.frames['label']}: {', '.join(self.frames['positions'])}"

    def to_html(self) -> str:
        """The element that carries the frames. Unless its script runs, it shows nothing."""
        data = json.dumps(self.frames, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
        quoted = html.escape(data, quote=False).replace("'", "&#39;")
        style, script = (
            Path(__file__).with_name(name).read_text(encoding="utf-8")
            for name in ("slider.css", "slider.js")
        )
        inside = f"<style>{style}</style><script>{script}</script>"
        return f"<div class=\"slider\" data-slider='{quoted}'>{inside}</div>"

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(self.picture)
        display({"text/html": self.to_html(), "text/plain": repr(self)}, raw=True)


def slider(
    label: str,
    positions: Sequence[str],
    x_label: str,
    x: ArrayLike,
    panels: Mapping[str, Mapping[str, ArrayLike]],
    *,
    start: int = 0,
    read_at: float | None = None,
    decimals: int = 2,
) -> Slider:
    """Lines that change with one input, in panels stacked over a common x axis.

    Parameters
    ----------
    label : str
        What the slider moves.
    positions : sequence of str
        Its value at each position, as the reader should see it.
    x_label : str
    x : array_like
        Points along the x axis, in order.
    panels : mapping
        From each panel's y label to its lines, by name. A line has shape (positions, points).
        NaN, or a masked value, leaves a gap.
    start : int
        The position at which the slider starts, and which the static figure shows.
    read_at : float, optional
        The x at which values are read out at first; by default the last.
    decimals : int
        Of the values that are kept and read out.
    """
    points = check.finite("x", x)
    if points.ndim != 1 or points.size < 2 or (np.diff(points) < 0).any():
        raise ValueError("x must be two or more points in rising order")
    if start not in range(len(positions)):
        raise ValueError(f"start must be one of the {len(positions)} positions; got {start!r}")
    shape = len(positions), points.size
    lines = {
        y_label: {name: _line(name, values, shape) for name, values in panel.items()}
        for y_label, panel in panels.items()
    }

    canvas, axes = figure(len(lines), sharex=True, squeeze=False)
    for ax, (y_label, panel) in zip(axes.flat, lines.items(), strict=True):
        for (name, values), dashes in zip(panel.items(), cycle(DASHES)):
            ax.plot(points, values[start], dashes, label=name)
        ax.set(ylabel=y_label)
        ax.legend()
    axes.flat[0].set(title=f"{label}: {positions[start]}")
    axes.flat[-1].set(xlabel=x_label)

    frames = {
        "label": label,
        "positions": list(positions),
        "start": start,
        "xLabel": x_label,
        "x": _rounded(points, 4),
        "readAt": int(np.abs(points - (points[-1] if read_at is None else read_at)).argmin()),
        "decimals": decimals,
        "panels": [
            {
                "yLabel": y_label,
                "lines": [{"name": name, "y": _rounded(y, decimals)} for name, y in panel.items()],
            }
            for y_label, panel in lines.items()
        ],
    }
    return Slider(show(canvas), frames)


def _line(name: str, values: Any, shape: tuple[int, int]) -> FloatArray:
    line: FloatArray = np.ma.filled(np.ma.array(values, dtype=float), np.nan)
    if line.shape != shape:
        raise ValueError(f"the line {name!r} must have shape {shape}; got {line.shape}")
    if np.isinf(line).any():
        raise ValueError(f"the line {name!r} has an infinite value; use NaN for a gap")
    return line


def _rounded(values: FloatArray, decimals: int) -> Any:
    """Nested lists for JSON, with None for NaN and no negative zero."""
    rounded = (values.round(decimals) + 0.0).astype(object)
    rounded[np.isnan(values)] = None
    return rounded.tolist()
