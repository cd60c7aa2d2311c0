"""Draw any `Chart` with matplotlib, as a new figure or on the user's Axes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from reduction.output.charts.chart import Chart, DataSeries, Plotted
from reduction.output.charts.styles import colour, marker
from reduction.output.figures import smith
from reduction.output.figures.style import WIDTH_IN, legend_entries, new_figure, shared_legend
from reduction.quantities.origins import data_label
from theory.base import FloatArray

COLUMNS_ACROSS = 3
ONE_ANTENNA_WIDTH_IN = 5.5
TITLE_AND_LEGEND_IN = 0.7  # the height that a figure needs beyond its panels
# An uncertainty band thinner than this fraction of its curve's range would hide under the line.
THINNEST_BAND = 0.005

_DEFAULT_STYLES: dict[str, dict[str, Any]] = {
    "points": {"linestyle": "", "mfc": "white", "zorder": 3},
    "cross": {"linestyle": "", "marker": "+", "color": "black", "ms": 7, "mew": 1.1, "zorder": 6},
    "ring": {"linestyle": "", "marker": "o", "color": "black", "ms": 9, "mfc": "none"},
}
_CROSSED_OUT: dict[str, Any] = {"color": "black", "ms": 6, "mew": 1.1, "zorder": 5}


def chart_figure(chart: Chart, origin: str) -> Figure:
    """Draw a chart as a new figure, labelled if the `origin` of its data is not a measurement."""
    columns = chart.columns()
    lower = chart.below.columns() if chart.below else {}
    rows = chart.panel_count + max((column.panel_count for column in lower.values()), default=0)
    count = len(columns) + 1 if chart.beside else len(columns)
    if chart.projection == "smith":
        chart = replace(chart, panel_height_in=smith.panel_height_in(chart))
    width_in = WIDTH_IN if count > 1 or chart.overlaid else ONE_ANTENNA_WIDTH_IN
    figure, grid = panel_grid(count, rows, chart.panel_height_in, origin, width_in)
    for (key, column), panels in zip(columns.items(), grid, strict=False):
        upper, rest = panels[: chart.panel_count], panels[chart.panel_count :]
        draw_chart(column, upper)
        if key in lower:
            draw_chart(replace(lower[key], title=""), rest)
        else:
            for unused in rest:
                unused.set_axis_off()
    if chart.beside:
        draw_chart(chart.beside, grid[-1])
    if chart.projection == "parts":
        for panels in grid:
            share_x(panels)
    shared_legend(figure)
    return figure


def draw_on_axes(chart: Chart, origin: str, given: Sequence[Axes | None]) -> Figure:
    """Draw all of a chart's antennas together on the user's Axes, which keep their style.

    `given` has an Axes for each panel, or None to skip that panel. A close-up in `chart.below` is
    drawn on top of the main chart. Any other chart in `below` or `beside` is left out.
    """
    if chart.below and chart.below.projection == "close-up":
        chart = replace(chart, series=[*chart.series, *chart.below.series])
    chart = replace(chart, overlaid=True, title="" if chart.beside else chart.title)
    draw_chart(chart, [axes or Figure().add_subplot() for axes in given], users_axes=True)
    drawn = [axes for axes in given if axes]
    if entries := legend_entries(drawn):
        columns = 1 + len(entries) // 7
        drawn[0].legend(entries.values(), entries.keys(), fontsize="x-small", ncols=columns)
    if label := data_label(origin).capitalize():
        for axes in drawn:  # along the right edge, clear of the data and of any title
            text = axes.text(1.01, 0, label, transform=axes.transAxes, rotation=90)
            text.set(ha="left", va="bottom", size="x-small", style="italic")
    return drawn[0].figure.figure


def panel_grid(
    count: int, rows: int, row_height_in: float, origin: str, width_in: float = WIDTH_IN
) -> tuple[Figure, list[list[Axes]]]:
    """Make a figure with `count` columns of `rows` panels. After three columns the grid wraps."""
    across = min(count, COLUMNS_ACROSS)
    down = math.ceil(count / across) * rows
    figure = new_figure(down * row_height_in + TITLE_AND_LEGEND_IN, origin, width_in)
    cells = figure.add_gridspec(down, across)
    return figure, [
        [figure.add_subplot(cells[i // across * rows + row, i % across]) for row in range(rows)]
        for i in range(count)
    ]


def share_x(panels: Sequence[Axes]) -> None:
    """Give a column of panels one x axis, which only the lowest panel labels."""
    for upper, lower in pairwise(panels):
        lower.sharex(upper)
        upper.tick_params(labelbottom=False)
        upper.set_xlabel("")


def draw_chart(chart: Chart, panels: Sequence[Axes], users_axes: bool = False) -> None:
    """Draw all of a chart's series on one column of panels, and label the panels."""
    for axes, ((x_label, y_label), contents) in zip(panels, chart.panels(), strict=True):
        for plotted in contents:
            _draw_series(axes, chart, plotted)
        axes.set(xlabel=x_label, ylabel=y_label)
        if chart.y_limits:
            axes.set_ylim(chart.y_limits)
        if chart.projection == "parts" and chart.zero_line:
            axes.axhline(0, color="0.8", linewidth=0.5, zorder=0)
    top = panels[0]
    if chart.projection == "smith":
        smith.add_smith_grid(top, chart, users_axes)
    elif chart.title:
        top.set_title(chart.title)
    if chart.projection in ("plane", "close-up"):
        # Axes that share both their limits with others cannot change them to keep the aspect.
        groups = (top.get_shared_x_axes(), top.get_shared_y_axes())
        shares_limits = all(len(group.get_siblings(top)) > 1 for group in groups)
        top.set_aspect("equal", adjustable="box" if shares_limits else "datalim")
    if chart.projection == "close-up":
        top.locator_params(nbins=3)
        top.margins(0.25)


def _draw_series(axes: Axes, chart: Chart, plotted: Plotted) -> None:
    """Draw one series in a panel, with its crossed-out points and its uncertainty."""
    series, x, y, u = plotted
    style = _resolved_style(chart, series)
    if series.kind == "ellipses" and series.covariance is not None:
        axes.add_collection(LineCollection(_ellipse_outlines(x, y, series.covariance), **style))
        axes.autoscale_view()
        return
    (line,) = axes.plot(x, y, **style)
    if (crossed := series.crossed_out) is not None and crossed.any():
        line.set_markevery(list(~crossed))
        axes.plot(x[crossed], y[crossed], "x", label=chart.crossed_out_label, **_CROSSED_OUT)
    ink = colour(series.antenna.index) if series.antenna else "0.2"
    if u is not None and series.kind == "points":
        axes.vlines(x, y - u, y + u, color=ink, linewidth=0.6, zorder=4)
    elif u is not None and u.max() > THINNEST_BAND * np.ptp(y):
        label = "± u of the theory" if series.origin == "computed" else ""
        axes.fill_between(x, y - u, y + u, color=ink, alpha=0.22, linewidth=0, label=label)


def _resolved_style(chart: Chart, series: DataSeries) -> dict[str, Any]:
    """Combine the style of a series with the defaults of its kind and of its antenna."""
    style: dict[str, Any] = {"label": series.name}
    if antenna := series.antenna:
        style["color"] = colour(antenna.index)
        if series.kind == "points":
            label = antenna.label if chart.overlaid else ""  # else the title names the antenna
            style |= {"marker": marker(antenna.index), "label": label}
    style |= {**_DEFAULT_STYLES.get(series.kind, {}), **series.style}
    if antenna and series.kind == "line" and len(chart.antennas) > 1:
        style["color"] = colour(antenna.index)  # nothing else would tell whose line it is
    return style


def _ellipse_outlines(x: FloatArray, y: FloatArray, covariance: FloatArray) -> list[FloatArray]:
    """Compute the outline of the covariance ellipse round each point, as rows of (x, y).

    With the eigendecomposition V Λ Vᵀ of a point's 2 by 2 covariance, the outline is::

        (x, y) + V √Λ (cos θ, sin θ),   0 ≤ θ ≤ 2π
    """
    angle = np.linspace(0, 2 * np.pi, 73)
    variances, directions = np.linalg.eigh(covariance)
    semi_axes = directions * np.sqrt(variances.clip(min=0))[:, None, :]
    outlines = semi_axes @ [np.cos(angle), np.sin(angle)]
    return list(outlines.swapaxes(1, 2) + np.c_[x, y][:, None, :])
