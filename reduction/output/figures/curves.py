"""Figures against radius and against frequency."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reduction.comparison import AntennaComparison
from reduction.output.figures import style
from reduction.results import Antenna, Band, Results
from theory import Curve
from theory.base import ComplexArray, FloatArray

OHMS = ("$\\Delta R$ (Ω)", "$\\Delta X$ (Ω)")


def _frame(pair: Sequence[Axes], labels: Sequence[str], title: str = "") -> None:
    pair[1].sharex(pair[0])
    for axes, label in zip(pair, labels, strict=True):
        axes.axhline(0, color="0.8", linewidth=0.5, zorder=0)
        axes.set_ylabel(label)
    pair[0].set_title(title)
    pair[0].tick_params(labelbottom=False)
    pair[1].set_xlabel(style.RADIUS_LABEL)


def _line(
    pair: Sequence[Axes], method: str, radii: FloatArray, values: ComplexArray, colour: str = ""
) -> None:
    look = style.METHOD_LINES[method] | ({"color": colour} if colour else {})
    for axes, part in zip(pair, (values.real, values.imag), strict=True):
        axes.plot(radii, part, label=f"{method} (computed)", **look)


def _points(
    pair: Sequence[Axes],
    antenna: Antenna,
    index: int,
    values: ComplexArray,
    covariance: FloatArray,
    label: str | None,
) -> None:
    radii = antenna.fit.series.radius_wl
    for i, (axes, part) in enumerate(zip(pair, (values.real, values.imag), strict=True)):
        style.draw_points(axes, antenna, index, radii, part, label, np.sqrt(covariance[:, i, i]))


def overlay(
    results: Results, compared: Sequence[AntennaComparison], scale_ohm: complex | None
) -> Figure:
    """ΔZ/Z∞ over the theories; times `scale_ohm` it is Figure 4 of Maley and King."""
    fitted = [(i, c) for i, c in enumerate(compared) if c.antenna.z_inf_ohm is not None]
    # Antennas near a quarter wave share their thin-wire curves, and so a panel.
    near = [entry for entry in fitted if entry[1].as_in_paper or not entry[1].methods]
    groups = ([near] if near else []) + [[entry] for entry in fitted if entry not in near]
    if len(groups) == 1:
        figure = style.new_figure(6.0, results.origin)
        columns = [list(figure.subplots(2))]
    else:
        figure, columns = style.panels(len(groups), 2, 2.2, results.origin)
    scale = scale_ohm or 1 + 0j
    turn = np.array([[scale.real, -scale.imag], [scale.imag, scale.real]])
    labels = OHMS if scale_ohm else ("Re $\\Delta Z/Z_\\infty$", "Im $\\Delta Z/Z_\\infty$")
    for group, pair in zip(groups, columns, strict=True):
        title = f"$\\Delta Z/Z_\\infty$ × ({scale.real:g} + j{scale.imag:g} Ω)" if scale_ohm else ""
        _frame(pair, labels, title)
        for index, one in group:
            points = one.antenna.points
            ratio = np.array([point.ratio for point in points]) * scale
            covariance = turn @ np.array([point.ratio_covariance for point in points]) @ turn.T
            _points(pair, one.antenna, index, ratio, covariance, style.height_label(one.antenna))
        widest = max((one for _, one in group), key=lambda one: np.ptp(one.antenna.radius_m))
        for index, one in group:
            for method in one.methods:
                name, radii = method.curve.method, method.curve.radius_wl
                if name == "full-wave":
                    _line(pair, name, radii, method.ratio * scale, style.colour(index))
                elif one is widest:
                    _line(pair, name, radii, method.ratio * scale)
    style.shared_legend(figure, 3)
    return figure


def delta_z(results: Results, compared: Sequence[AntennaComparison]) -> Figure:
    """ΔZ in ohms, each antenna over the curves for its own geometry."""
    fitted = [(i, c) for i, c in enumerate(compared) if c.antenna.z_inf_ohm is not None]
    figure, columns = style.panels(len(fitted), 2, 2.1, results.origin)
    for (index, one), pair in zip(fitted, columns, strict=True):
        points = one.antenna.points
        _frame(pair, OHMS, style.height_label(one.antenna))
        values = np.array([point.delta_z_ohm for point in points])
        _points(
            pair, one.antenna, index, values, np.array([p.delta_z_covariance for p in points]), None
        )
        for method in one.methods:
            _line(pair, method.curve.method, method.curve.radius_wl, method.curve.delta_z_ohm)
    style.shared_legend(figure, 3)
    return figure


def residuals(results: Results, antennas: Sequence[Antenna]) -> Figure:
    fitted = [(i, a) for i, a in enumerate(antennas) if a.z_inf_ohm is not None]
    figure, columns = style.panels(len(fitted), 2, 1.4, results.origin)
    for (index, antenna), pair in zip(fitted, columns, strict=True):
        _frame(pair, ("$R$ − fit (Ω)", "$X$ − fit (Ω)"), style.height_label(antenna))
        values = np.array([point.residual_ohm for point in antenna.points])
        _points(pair, antenna, index, values, antenna.errors.local_covariance, None)
    if not all(antenna.fit.used.all() for _, antenna in fitted):
        style.shared_legend(figure)
    return figure


def band_figure(results: Results, found: Band) -> Figure:
    figure = style.new_figure(5.0, results.origin)
    pair = figure.subplots(2, sharex=True)
    unit, size = ("GHz", 1e9) if results.frequency_hz >= 1e9 else ("MHz", 1e6)
    for index, own in enumerate(found.antennas):
        f, doubtful = own.frequency_hz / size, np.array(own.doubtful)
        for i, (axes, part) in enumerate(
            zip(pair, (own.z_inf_ohm.real, own.z_inf_ohm.imag), strict=True)
        ):
            spread, colour = np.sqrt(own.z_inf_covariance[:, i, i]), style.colour(index)
            axes.vlines(f, part - spread, part + spread, color=colour, linewidth=0.6, zorder=4)
            label = f"$h$ = {own.height_m * 1e3:.4g} mm"
            axes.plot(
                f, part, marker=style.marker(index), color=colour, mfc="white", lw=0.6, label=label
            )
            if doubtful.any():
                axes.plot(f[doubtful], part[doubtful], "kx", ms=6, label="with a warning", zorder=5)
    pair[0].set_ylabel("$R_\\infty$ (Ω)")
    pair[1].set(ylabel="$X_\\infty$ (Ω)", xlabel=f"Frequency ({unit})")
    style.shared_legend(figure)
    return figure


def theory_alone(curves: Sequence[Curve], title: str) -> Figure:
    figure = style.new_figure(5.0, "computed")
    pair = list(figure.subplots(2))
    _frame(pair, OHMS, title)
    for one in curves:
        order = np.argsort(one.radius_wl)
        _line(pair, one.method, one.radius_wl[order], one.delta_z_ohm[order])
        if len(order) < 12:
            for axes in pair:
                axes.lines[-1].set_marker("o")
    style.shared_legend(figure, 3)
    return figure
