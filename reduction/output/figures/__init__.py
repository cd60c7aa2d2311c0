"""Figures for print, drawn with matplotlib: for the report, the bench and Jupyter.

plotting  the catalogue's charts as figures: `plot`, and those that the report writes
render    draws any `Chart`, as a new figure or on the user's Axes
smith     the grid and the labels of a Smith chart
computed  figures of theory alone
style     the journal style, the legend, and saving
"""

from reduction.output.charts.styles import METHOD_LINES, colour, marker
from reduction.output.figures.computed import (
    RADIUS_LABEL,
    radials_figure,
    sweep_figure,
    theory_figure,
)
from reduction.output.figures.plotting import bench_figure, plot, report_figures
from reduction.output.figures.style import figure_bytes, journal_style, new_figure, shared_legend

__all__ = [
    "METHOD_LINES",
    "RADIUS_LABEL",
    "bench_figure",
    "colour",
    "figure_bytes",
    "journal_style",
    "marker",
    "new_figure",
    "plot",
    "radials_figure",
    "report_figures",
    "shared_legend",
    "sweep_figure",
    "theory_figure",
]
