"""Figures of theory alone, for the commands ``theory`` and ``radials``."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reduction.output.charts.chart import Chart
from reduction.output.charts.curves import theory_delta_z
from reduction.output.charts.inputs import RADIUS_AXIS
from reduction.output.charts.styles import METHOD_LINES, colour, marker
from reduction.output.charts.sweeps import computed_lines, smith_chart, swr_chart
from reduction.output.figures.render import draw_chart, panel_grid, share_x
from reduction.output.figures.style import new_figure, shared_legend
from theory import Curve
from theory.base import FloatArray, impedance
from theory.radials.design import Screens
from theory.radials.solver import REFUSED_ERROR_OHM
from theory.sweeps.impedances import ImpedanceSweep

RADIUS_LABEL = RADIUS_AXIS.label
# These four are judgements of what is legible.
FEW_RADII = 12  # a curve of fewer radii has its points marked
MOST_PATTERNS = 4
MOST_OHM = 1000.0  # on the axes of R and X
GAIN_RANGE_DB = 20.0  # the least that the axis of the radiation patterns spans


def theory_figure(curves: Sequence[Curve], title: str, remarks: Sequence[str] = ()) -> Figure:
    """Draw computed ΔZ against radius and, where it was computed, the radiation."""
    if radiating := [curve for curve in curves if curve.radiation]:
        figure, (delta_z, (efficiency, gain), (patterns, peak)) = panel_grid(3, 2, 2.4, "computed")
        for curve in radiating:
            _draw_radiation(curve, efficiency, gain, peak)
        _draw_patterns(radiating[-1], patterns)
    else:
        figure, (delta_z,) = panel_grid(1, 2, 2.15, "computed")
    chart, lines = theory_delta_z(curves), []
    for line, curve in zip(chart.series, curves, strict=True):
        order = np.argsort(line.x)
        lines.append(replace(line, x=line.x[order], values=line.values[order], style=_style(curve)))
    draw_chart(replace(chart, series=lines), delta_z)
    share_x(delta_z)
    shared_legend(figure, 3)
    return _titled(figure, title, remarks)


def sweep_figure(computed: ImpedanceSweep, title: str, remarks: Sequence[str] = ()) -> Figure:
    """Draw a computed sweep: R, X and the SWR against frequency, and a Smith chart."""
    figure, (parts, (swr, smith)) = panel_grid(2, 2, 2.9, "computed")
    lines, z0_ohm = computed_lines(computed), computed.swr_impedance_ohm
    standing_wave = swr_chart(lines, z0_ohm)
    series = [replace(line, values=impedance(line.values, z0_ohm)) for line in lines]
    draw_chart(Chart(series, "z_ohm", ("$R$ (Ω)", "$X$ (Ω)"), standing_wave.x_axis), parts)
    # Far from resonance, X would flatten everything else.
    for axes in parts:
        axes.set_ylim(np.clip(axes.get_ylim(), -MOST_OHM, MOST_OHM).tolist())
    draw_chart(standing_wave, [swr])
    draw_chart(replace(smith_chart(lines, z0_ohm), title=""), [smith])
    shared_legend(figure, 4)
    return _titled(figure, title, remarks)


def _titled(figure: Figure, title: str, remarks: Sequence[str]) -> Figure:
    """Put a title and remarks above a figure, and say that it is computed."""
    paragraphs = (f"Computed, not measured. {title}", *remarks)
    figure.suptitle("\n".join(textwrap.fill(text, 120) for text in paragraphs), size=9)
    return figure


def _style(curve: Curve) -> dict[str, Any]:
    """Return the line style of a curve's method, with markers if the curve has few radii."""
    return {**METHOD_LINES[curve.method], "marker": "o" if len(curve.radius_wl) < FEW_RADII else ""}


def _draw_radiation(curve: Curve, efficiency: Axes, gain: Axes, peak: Axes) -> None:
    """Draw a curve's efficiency and losses, its peak gain and that peak's elevation, by radius."""
    if not (radiation := curve.radiation):
        return
    order = np.argsort(curve.radius_wl)
    radii = curve.radius_wl[order]
    for axes, values, label in (
        (efficiency, radiation.efficiency, "Share of the power"),
        (gain, radiation.peak_gain_dbi, "Peak gain (dBi)"),
        (peak, radiation.peak_elevation_deg, "Elevation of the peak (°)"),
    ):
        axes.plot(radii, values[order], **_style(curve))
        axes.set(xlabel=RADIUS_LABEL, ylabel=label)
    efficiency.set(title="Efficiency, and the losses", ylim=(0, 1))
    if not np.isnan(near_loss := radiation.near_loss[order]).all():
        efficiency.plot(radii, near_loss, "--", c="0.45", label="into the ground nearby")
        efficiency.plot(radii, radiation.ground_wave[order], "-.", c="0.45", label="ground wave")


def _draw_patterns(curve: Curve, axes: Axes) -> None:
    """Draw gain against elevation, for a few of a curve's radii and for the infinite plane."""
    if not (curve.radiation and curve.plane_radiation):
        return
    angles, gains = curve.radiation.elevation_deg, curve.radiation.gain_dbi
    picked = np.unique(np.linspace(0, len(gains) - 1, MOST_PATTERNS).round().astype(int))
    for index, row in enumerate(np.argsort(curve.radius_wl)[picked]):
        label = f"pattern, {curve.method}, $a$ = {curve.radius_wl[row]:.3g} $λ$"
        (line,) = axes.plot(angles, gains[row], c=colour(index + 2), label=label)
        line.set(marker=marker(index), markevery=(10 + 4 * index, 30), mfc="white")
    plane = curve.plane_radiation.gain_dbi[0]
    axes.plot(angles, plane, c="0.75", lw=2, zorder=1, label="pattern, infinite plane")
    top = max(plane.max(), gains.max()) + 1
    axes.set(xlabel="Elevation (°)", ylabel="Gain (dBi)", xlim=(0, 90), xticks=(0, 30, 60, 90))
    axes.set_ylim(min(top - GAIN_RANGE_DB, gains.max(axis=1).min() - 5), top)


def radials_figure(grid: Screens, fixed_wire: Screens | None, title: str) -> Figure:
    """Draw the peak gain of radial ground screens against the radials' length and their number.

    Parameters
    ----------
    grid : Screens
        Screens of several lengths (rows) and numbers of radials (columns).
    fixed_wire : Screens or None
        Screens that all use the same total length of wire. They get a second panel.
    title : str
        The title of the first panel.
    """
    figure = new_figure(4.0, "computed")
    panels = figure.subplots(1, 2 if fixed_wire else 1, squeeze=False, sharey=True)[0]
    by_length, by_count = panels[0], panels[-1]
    for index, count in enumerate(grid.count[0]):
        style = {"color": colour(index), "marker": marker(index), "label": f"{count} radials"}
        _draw_gain(by_length, grid.length_wl[:, index], grid, np.s_[:, index], style)
    matching = "less the coil's loss" if grid.coil_loss_db.any() else "with no matching loss"
    by_length.set(xlabel="Length of each radial ($λ$)", title=title)
    by_length.set_ylabel(f"Peak gain, {matching} (dBi)")
    if fixed_wire:
        counts, lengths, best = fixed_wire.count, fixed_wire.length_wl, fixed_wire.best
        style = {"color": "black", "label": f"{counts[0] * lengths[0]:.3g} $λ$ of wire in all"}
        _draw_gain(by_count, counts.astype(float), fixed_wire, np.s_[:], style)
        label = f"best: {counts[best]} of {lengths[best]:.3g} $λ$"
        for axes, x in ((by_length, lengths), (by_count, counts)):
            axes.plot(x[best], fixed_wire.net_gain_dbi[best], "k*", ms=9, label=label, zorder=5)
        by_count.set(xscale="log", xlabel="Number of radials")
        by_count.set_title("The same wire, cut differently")
        by_count.xaxis.set_major_formatter("{x:g}")
        by_count.tick_params(which="minor", labelbottom=False)
    if not all(screens.trusted.all() for screens in (grid, fixed_wire) if screens):
        by_length.plot([], [], ":", c="0.3", label="the model is unreliable")
    for axes in panels:
        axes.grid(color="0.9", linewidth=0.5)
    shared_legend(figure, 4)
    return figure


def _draw_gain(
    axes: Axes, x: FloatArray, screens: Screens, index: Any, style: dict[str, Any]
) -> None:
    """Draw against `x` the peak gain of the radial screens that `index` selects from `screens`.

    The line is dotted where the radials' model is unreliable, and left out where the model fails.
    """
    gain = screens.net_gain_dbi[index]
    usable = np.where(screens.doubt_ohm[index] <= REFUSED_ERROR_OHM, gain, np.nan)
    axes.plot(x, usable, ":", color=style["color"])
    axes.plot(x, np.where(screens.trusted[index], gain, np.nan), mfc="white", **style)
