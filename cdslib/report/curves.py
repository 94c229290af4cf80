"""A picture of bootstrapped curves, for one name or for thousands, on one day or over time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from cdslib.files._curve_keys import curve_ids, curve_labels
from cdslib.report.style import COLOURS, STYLE, figure

_MOST_LINES = 200
_LONGEST_LABEL = 44
_MOST_MARKERS = 30
_DRAWN = ("spread_bp", "hazard", "default_probability")


class _Lines(NamedTuple):
    """What is drawn, whichever way."""

    table: pd.DataFrame
    """With a column "line", which numbers the lines from 0."""
    along: str
    """The column on the horizontal axis."""
    labels: Callable[[], list[str]]
    plural: str
    draw: Callable[..., Any]


def plot_curves(table: pd.DataFrame, *, over_time: bool | None = None) -> Figure:
    """Draw par spreads, hazard rates and default probabilities against the tenor, or over time.

    Up to seven lines each get a colour and a name. More are drawn in grey, 200 at most, evenly
    spaced by their mean spread, under the median and the 10th and 90th percentiles of them all.

    Parameters
    ----------
    table : DataFrame
        `cdslib.CurveTable.table`, or some of its rows.
    over_time : bool, optional
        Draw a line for each name and tenor against the date. If that makes more than seven, only
        the tenor nearest to five years is drawn. The default is `is_history`.
    """
    if table.empty:
        raise ValueError("table has no curve to plot")
    if over_time is None:
        over_time = is_history(table)
    if over_time and table["date"].isna().any():
        raise ValueError("table has curves with no date, which cannot be drawn over time")
    table = table.assign(
        hazard=100 * table["hazard"], default_probability=100 * table["default_probability"]
    )
    lines = _over_time(table) if over_time else _against_tenor(table)
    with mpl.rc_context(STYLE):
        canvas, panels = figure(3, 1, height=8.0, sharex=True)
        is_few = lines.table["line"].max() < len(COLOURS)
        handles, labels = (_few if is_few else _many)(panels, lines)
        titles = ("Par spread (bp)", "Hazard rate (% a year)", "Default probability (%)")
        for axes, title in zip(panels, titles, strict=True):
            axes.set_ylabel(title)
            _scale(axes, logarithmic=over_time or axes is not panels[-1])
        if over_time:
            _mark_dates(panels[-1], table["date"])
        else:
            panels[-1].set(xlabel="Tenor (years)", xlim=(0, None))
        canvas.align_ylabels()
        # Names go in afterwards: Matplotlib would hide "_x" and typeset "$x$".
        columns = int(np.clip(68 // (max(map(len, labels)) + 8), 1, 4))
        legend = canvas.legend(
            handles, ["x"] * len(handles), loc="outside upper left", ncols=columns
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, parse_math=False, usetex=False)
    return canvas


def is_history(table: pd.DataFrame) -> bool:
    """Whether most names in a table of curves have three dates or more, or two within a month.

    Two curves that lie further apart are better compared against the tenor.
    """
    dates = table["date"].groupby(_owner_ids(table))
    counts, spans = dates.nunique(), dates.max() - dates.min()
    is_series = (counts > 2) | ((counts == 2) & (spans <= pd.Timedelta(days=31)))
    return bool(is_series.mean() >= 0.5 and table["date"].notna().all())


def _owner_ids(table: pd.DataFrame) -> Any:
    """A number for each row, which the curves of one history share."""
    return curve_ids(table.assign(date=0))


def _against_tenor(table: pd.DataFrame) -> _Lines:
    table = table.assign(line=curve_ids(table)).sort_values(["line", "tenor_years"])

    def labels() -> list[str]:
        return curve_labels(table, np.flatnonzero(~table["line"].duplicated()))

    return _Lines(table, "tenor_years", labels, "curves", _draw_curve)


def _draw_curve(panels: Any, curve: pd.DataFrame, marker: str = "", **style: Any) -> Any:
    times, hazards = np.append(0, curve["tenor_years"]), curve["hazard"].to_numpy()
    panels[1].step(times, np.append(hazards[0], hazards), **style)
    marks = {"marker": marker, "markevery": slice(1, None)}
    panels[2].plot(times, np.append(0, curve["default_probability"]), **marks, **style)
    marker = marker or ("." if len(curve) == 1 else "")
    return panels[0].plot(times[1:], curve["spread_bp"].to_numpy(), marker=marker, **style)[0]


def _over_time(table: pd.DataFrame) -> _Lines:
    table = table.assign(owner=_owner_ids(table))
    plural = "lines"
    if table.groupby(["owner", "tenor_years"]).ngroups > len(COLOURS):
        distance = (table["tenor_years"] - 5).abs()
        nearest = distance.groupby(table["owner"]).transform("min") == distance
        table = table[nearest]
        if table["tenor_years"].nunique() == 1:
            plural = f"names, {table['tenor_years'].iloc[0]:.3g}y"
    line = table.groupby(["owner", "tenor_years"]).ngroup()
    table = table.assign(line=line).sort_values(["line", "date"])

    def labels() -> list[str]:
        firsts = np.flatnonzero(~table["line"].duplicated())
        names = curve_labels(table.assign(date=table["date"].iloc[0]), firsts)
        tenors = table["tenor_years"].iloc[firsts]
        return [f"{name} {tenor:.3g}y" for name, tenor in zip(names, tenors, strict=True)]

    return _Lines(table, "date", labels, plural, _draw_history)


def _draw_history(panels: Any, rows: pd.DataFrame, marker: str = "", **style: Any) -> Any:
    """The line breaks where there are no quotes for ten times the usual step."""
    dates = rows["date"].to_numpy()
    steps = np.diff(dates)
    breaks = 1 + np.flatnonzero(steps > 10 * np.median(steps)) if steps.size else steps.astype(int)
    dates = np.insert(dates, breaks, dates[breaks])
    if len(rows) > _MOST_MARKERS:
        marker, style = "", {"linewidth": 1.0} | style
    elif len(rows) == 1:
        marker = marker or "."
    handles = [
        axes.plot(dates, np.insert(rows[key].to_numpy(), breaks, np.nan), marker=marker, **style)
        for axes, key in zip(panels, _DRAWN, strict=True)
    ]
    return handles[0][0]


def _mark_dates(axes: Any, dates: pd.Series) -> None:
    """Quotes have no time of day, so a short history gets a mark on each of its dates."""
    if (dates.max() - dates.min()).days < 7:
        days = dates.drop_duplicates().sort_values()
        axes.set_xticks(days, days.dt.strftime("%d %b\n%Y"))
    else:
        locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        formatter = ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    axes.set_xlabel("Date")


def _few(panels: Any, lines: _Lines) -> tuple[list[Any], list[str]]:
    handles = [
        lines.draw(panels, rows, "o", color=COLOURS[i]) for i, rows in lines.table.groupby("line")
    ]
    half = _LONGEST_LABEL // 2  # the end of a label holds its date and tier
    labels = [f"{s[:half]}…{s[-half:]}" if len(s) > _LONGEST_LABEL else s for s in lines.labels()]
    return handles, labels


def _many(panels: Any, lines: _Lines) -> tuple[list[Any], list[str]]:
    table = lines.table
    ranked = table.groupby("line")["spread_bp"].mean().sort_values().index
    chosen = ranked[np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_LINES), dtype=int)]
    handles = [
        lines.draw(panels, rows, color="#999999", linewidth=0.5, alpha=0.6)
        for _, rows in table[table["line"].isin(chosen)].groupby("line")
    ][:1]
    labels = [f"{len(chosen)} of {len(ranked):,} {lines.plural}".removeprefix(f"{len(ranked)} of ")]
    # A tenor or a date that few lines have would bend the percentiles towards those few.
    common = table[table.groupby(lines.along)["line"].transform("size") > len(ranked) / 2]
    if not common.empty:
        places = common.groupby(lines.along)[list(_DRAWN)]
        median, outer, _ = (
            lines.draw(
                panels, places.quantile(level).reset_index(), color=COLOURS[0], linestyle=dashes
            )
            for level, dashes in ((0.5, "-"), (0.1, "--"), (0.9, "--"))
        )
        handles, labels = [*handles, median, outer], [*labels, "Median", "10% and 90%"]
    return handles, labels


def _scale(axes: Any, logarithmic: bool) -> None:
    """Start at zero, unless the values span so much that the small ones would vanish."""
    low, high = axes.dataLim.intervaly
    if logarithmic and low > 0 and high > 30 * low:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 1e3 * low else (1,)))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, 1.08 * high or 1)
