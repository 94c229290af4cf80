"""The book's one plot style."""

import io
import zlib
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from cdslib.report.summary import summarise

#: The colours of lines: Okabe and Ito's, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")

#: Lines differ in their dashes as well, for print.
DASHES = ("-", "--", "-.", ":")

# Figures have a white ground, which the book's dark theme inverts.
STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#666666",
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "errorbar.capsize": 2.5,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.facecolor": "white",
    "font.size": 10.5,
    "grid.color": "#e6e6e6",
    "image.cmap": "cividis",
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 4.5,
    "savefig.dpi": 160,
}


def use_style() -> None:
    """Make the book's style Matplotlib's default."""
    mpl.rcParams.update(STYLE)


def figure(
    rows: int = 1, columns: int = 1, height: float = 0, **sharing: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its axes. `height` is in inches."""
    # A single column is drawn narrow, so that its text can still be read on a phone.
    width = 5.4 if columns == 1 else 7.0
    height = height or (3.4 if rows == 1 else 0.5 + 2.3 * rows)
    canvas = Figure(figsize=(width, height), layout="constrained")
    return canvas, canvas.subplots(rows, columns, **sharing)


@dataclass(frozen=True, repr=False)
class Picture:
    """A finished figure. Its text form sums up the plotted numbers, so that nbval checks them."""

    png: bytes
    summary: str

    def __repr__(self) -> str:
        return self.summary

    def _repr_png_(self) -> bytes:
        return self.png


def show(canvas: Figure) -> Picture:
    """Finish a figure for display, refusing one with an unlabelled axis or nothing in it."""
    panels = [axes for axes in canvas.axes if axes.get_label() != "<colorbar>"]
    for axes in panels:
        has_x = any(a.get_xlabel() for a in axes.get_shared_x_axes().get_siblings(axes))
        has_y = any(a.get_ylabel() for a in axes.get_shared_y_axes().get_siblings(axes))
        if axes.axison and not (has_x and has_y):
            raise ValueError("every axis needs a label with its unit")
    summary = "\n".join(map(summarise, panels))
    image = io.BytesIO()
    canvas.set_dpi(STYLE["savefig.dpi"])
    # savefig would draw it twice, and once is enough for the layout.
    pixels, size = FigureCanvasAgg(canvas).print_to_buffer()  # type: ignore[no-untyped-call]
    # A plot is mostly runs of one colour, and looking for those alone takes half the time.
    opaque = Image.frombytes("RGBA", size, pixels).convert("RGB")
    opaque.save(image, "png", compress_type=zlib.Z_RLE, dpi=(canvas.dpi, canvas.dpi))
    return Picture(image.getvalue(), summary)
