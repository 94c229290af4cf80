"""A figure's numbers as a few lines of text, which nbval can compare where it cannot an image.

Any machine must give the same text, so it holds a few rounded sums and no hash of every value.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.container import BarContainer

from cdslib._checks import FloatArray

_PARTS = 4


def summarise(axes: Axes) -> str:
    """A line for each series of a panel, to four digits of the largest value on each axis."""
    found = [(name, np.ma.filled(points, np.nan)) for name, points in _series(axes)]
    found = [(name, points[np.isfinite(points).all(axis=1)]) for name, points in found]
    if not (found := [(name, points) for name, points in found if points.size]):
        raise ValueError(f"the panel {axes.get_ylabel()!r} has no finite value to show")
    largest = np.max([np.abs(points).max(axis=0) for _, points in found], axis=0)
    lines = [f"{axes.get_title('left') or axes.get_ylabel()}, by the mean of each quarter:"]
    for name, points in found:
        x, y = map(_sums, points.T, largest)
        label = "" if name.startswith("_") else f"{name}, "
        lines.append(f"  {label}{len(points)} points; x {x}; y {y}")
    return "\n".join(lines)


def _series(axes: Axes) -> Iterator[tuple[str, Any]]:
    """The label and the points of all that is drawn. A field of colours counts cell by cell."""
    for line in axes.lines:
        yield str(line.get_label()), line.get_xydata()
    for bars in (each for each in axes.containers if isinstance(each, BarContainer)):
        yield str(bars.get_label()), np.array([bar.get_bbox().p1 for bar in bars]).reshape(-1, 2)
    in_bars = {bar for each in axes.containers if isinstance(each, BarContainer) for bar in each}
    for patch in (each for each in axes.patches if each not in in_bars):
        outline = patch.get_patch_transform().transform(patch.get_path().vertices)
        yield str(patch.get_label()), outline
    others: list[Any] = [*axes.collections, *axes.images]
    for drawn in others:
        label = str(drawn.get_label())
        if isinstance(drawn, QuadMesh) or drawn in axes.images:
            values = np.ma.array(drawn.get_array()).ravel()
            yield label, np.ma.column_stack([np.arange(values.size), values]).astype(float)
        elif isinstance(drawn, PathCollection):
            yield label, drawn.get_offsets()
        elif paths := drawn.get_paths():
            yield label, np.concatenate([path.vertices for path in paths])


def _sums(values: FloatArray, largest: float) -> str:
    """The means of each part in turn, and a sum with scrambled weights that any swap upsets."""
    means = [part.mean() for part in np.array_split(values, min(_PARTS, values.size))]
    scrambled = values @ np.cos(np.arange(values.size) ** 2) / np.sqrt(values.size)
    decimals = 3 - int(np.floor(np.log10((largest or 1.0) * 1.001)))
    nudge = 1e-7 * largest  # a mean of round numbers is often a tie, which rounding noise would tip
    *texts, check = (f"{round(float(v + nudge), decimals) + 0:g}" for v in (*means, scrambled))
    return f"{' '.join(texts)} (check {check})"
