"""Every figure, for the report, the bench and notebooks.

catalogue  the figures by name, and `plot`
spirals    reflections and impedances in the complex plane
curves     against radius and against frequency
style      the one look that they share
"""

from reduction.output.figures.curves import band_figure, delta_z, overlay, residuals, theory_alone
from reduction.output.figures.spirals import base_impedance, draw_spiral, input_reflection
from reduction.output.figures.style import (
    METHOD_LINES,
    RADIUS_LABEL,
    colour,
    journal_style,
    marker,
    new_figure,
    panels,
    rendered,
    shared_legend,
)

__all__ = [
    "METHOD_LINES",
    "RADIUS_LABEL",
    "band_figure",
    "base_impedance",
    "colour",
    "delta_z",
    "draw_spiral",
    "input_reflection",
    "journal_style",
    "marker",
    "new_figure",
    "overlay",
    "panels",
    "rendered",
    "residuals",
    "shared_legend",
    "theory_alone",
]
