"""The grid and labels of a Smith chart: whole, or cropped to a rectangle round the plotted Γ."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reduction.deembedding import Z0, impedance
from reduction.output.charts.chart import Chart, DataSeries
from reduction.output.charts.smith_grid import WHOLE_ABOVE, WHOLE_EDGE, smith_lines
from reduction.output.charts.styles import colour, marker
from reduction.quantities.units import show_frequency
from theory.base import ComplexArray, FloatArray

Edge = Literal["top", "right"]

# These lengths are fractions of the rectangle's longer side, and are judgements of legibility.
MARGIN = 0.12
EDGE_LABEL_SPACING: dict[Edge, float] = {"top": 0.1, "right": 0.025}
POINT_LABEL_SPACING = 0.065
LABEL_HALF_WIDTH, LABEL_HALF_HEIGHT = 0.04, 0.02


def panel_height_in(chart: Chart) -> float:
    """Return the height in inches at which a cropped Smith chart fills the figure's width."""
    x, y = _cropped_grids(chart)
    return float(np.clip(6.3 * np.ptp(y) / np.ptp(x), 2.5, 6)) + 0.3


def add_smith_grid(axes: Axes, chart: Chart, users_axes: bool) -> None:
    """Turn a panel of reflections into a Smith chart, with its title and its points' labels."""
    x, y = _cropped_grids(chart)
    if x[0] == y[0] == -WHOLE_EDGE:
        _draw_whole_grid(axes)
    else:  # on the user's Axes the right edge is kept for the label of simulated data
        _draw_grid(axes, x, y, ["top"] if users_axes else ["top", "right"])
    size, placed = max(np.ptp(x), np.ptp(y)), list[complex]()
    for series in chart.series:
        if series.labelled_x and series.kind == "line":
            _label_frequencies(axes, series, size)
        elif series.labelled_x:
            _label_points(axes, series, size, _reflections(chart), placed)
    axes.set(aspect="equal", xlim=x[[0, -1]], ylim=y[[0, -1]])
    title = axes.set_title(chart.title, loc="left")
    if users_axes:
        title.set_fontsize("small")


def _reflections(chart: Chart) -> ComplexArray:
    """Collect the reflection coefficients Γ of all a chart's series in one array."""
    return np.concatenate([series.values for series in chart.series], dtype=complex)


def _cropped_grids(chart: Chart) -> tuple[FloatArray, FloatArray]:
    """Return grids of Re Γ and Im Γ that span a chart's reflections, with a margin."""
    gamma = _reflections(chart)
    if max(np.ptp(gamma.real), np.ptp(gamma.imag)) > WHOLE_ABOVE and abs(gamma).max() < WHOLE_EDGE:
        return np.linspace(-WHOLE_EDGE, WHOLE_EDGE, 200), np.linspace(-WHOLE_EDGE, WHOLE_EDGE, 200)
    margin = max(MARGIN * max(np.ptp(gamma.real), np.ptp(gamma.imag)), 0.01)
    x, y = (np.linspace(p.min() - margin, p.max() + margin, 200) for p in (gamma.real, gamma.imag))
    return x, y


def _draw_whole_grid(axes: Axes) -> None:
    """Draw the usual lines of a whole Smith chart, with their normalised values."""
    for gamma, label, place in smith_lines():
        axes.plot(gamma.real, gamma.imag, color="0.75" if label else "0.5", lw=0.45, zorder=0)
        axes.text(place.real, place.imag, label, size=6.5, c="0.45", ha="center", va="center")


def _draw_grid(axes: Axes, x: FloatArray, y: FloatArray, edges: list[Edge]) -> None:
    """Draw a Smith chart's lines of constant normalised resistance and reactance.

    The lines are contours of the real and the imaginary part of::

        Z/Z₀ = (1 + Γ) / (1 − Γ)

    over the grids `x` of Re Γ and `y` of Im Γ. Each line is labelled where it crosses one of the
    `edges` of the panel, so that no label falls on the data.
    """
    gamma = x + 1j * y[:, None]
    z = np.ma.masked_where(abs(gamma) > 0.999, impedance(gamma.astype(complex) + 1e-12j) / Z0)
    crossings: dict[Edge, list[tuple[float, str]]] = {edge: [] for edge in edges}
    for part, symbol in ((z.real, "r"), (z.imag, "x")) if z.count() > 4 else ():
        # Near the open circuit z grows without limit, and would take all the levels.
        low, high = np.percentile(part.compressed(), (2, 90 if abs(z).max() > 10 else 98))
        levels = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high + 1e-6)
        axes.contour(x, y, part, levels, colors="0.75", linewidths=0.45, linestyles="-", zorder=0)
        for edge in edges:
            positions, on_edge = (x, part[-1]) if edge == "top" else (y, part[:, -1])
            for level in levels:
                excess = on_edge.filled(np.nan) - level
                for i in np.flatnonzero(excess[:-1] * excess[1:] < 0):
                    crossings[edge].append((positions[i : i + 2].mean(), f"{symbol} = {level:.4g}"))
    for edge in edges:
        ticks: list[tuple[float, str]] = []
        spacing = EDGE_LABEL_SPACING[edge] * max(np.ptp(x), np.ptp(y))
        for crossing in sorted(crossings[edge]):
            if not ticks or crossing[0] - ticks[-1][0] > spacing:
                ticks.append(crossing)
        if ticks:
            axis = axes.secondary_xaxis("top") if edge == "top" else axes.secondary_yaxis("right")
            axis.set_ticks(*zip(*ticks, strict=True), fontsize=7, color="0.35")
            axis.tick_params(length=0)
    rim = np.exp(2j * np.pi * np.linspace(0, 1, 721))
    axes.plot(rim.real, rim.imag, color="0.4", linewidth=0.6)


def _label_frequencies(axes: Axes, series: DataSeries, size: float) -> None:
    """Label a sweep outside its loop, at `labelled_x` in MHz. `size` is the panel's side in Γ."""
    digits = 3 if np.ptp(series.x) > 0.1 * series.x.max() else 5
    gamma, placed = series.values.astype(complex), list[complex]()
    for i in np.searchsorted(series.x, series.labelled_x).clip(max=len(gamma) - 1):
        # A passive sweep turns clockwise, so its outside is to the left of its direction.
        ahead = (
            gamma[min(i + len(gamma) // 20 + 1, len(gamma) - 1)]
            - gamma[max(i - len(gamma) // 20 - 1, 0)]
        )
        spot = gamma[i] + 0.09j * size * np.exp(1j * np.angle(ahead))
        if all(abs(spot - other) > 2 * POINT_LABEL_SPACING * size for other in placed):
            placed.append(spot)
            _annotate(
                axes, show_frequency(float(f"{series.x[i]:.{digits}g}") * 1e6), gamma[i], spot
            )


def _annotate(axes: Axes, text: str, gamma: complex, spot: complex) -> None:
    """Write a label at `spot`, with a leader to the point `gamma`."""
    leader = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 1.5}
    ends = (gamma.real, gamma.imag), (spot.real, spot.imag)
    label = axes.annotate(text, *ends, arrowprops=leader, size=7.5, zorder=6)
    label.set(ha="center", va="center", bbox={"fc": "white", "ec": "none", "pad": 0.6})


def _label_points(
    axes: Axes,
    series: DataSeries,
    size: float,
    obstacles: ComplexArray,
    placed: list[complex],
) -> None:
    """Label the points at `series.labelled_x` with their x, a radius, by a heuristic of our own.

    A label goes outward from the spiral's centre. It is dropped if it would fall on one of the
    `obstacles` or near a label in `placed`, to which it is otherwise added. `size` is the longer
    side of the panel, in Γ.
    """
    used = slice(None) if series.crossed_out is None else ~series.crossed_out
    x, gamma = series.x[used], series.values[used]
    order, index = np.argsort(x), series.antenna.index if series.antenna else 0
    centre = gamma[order[len(x) // 2 :]].mean()
    for i in dict.fromkeys(int(np.argmin(abs(x - wanted))) for wanted in series.labelled_x):
        outward = np.exp(1j * np.angle(gamma[i] - centre))
        # Only the last point's leader may cross the turns that lie outside it.
        relative = (gamma - gamma[i]) / outward
        turns_ahead = relative.real[abs(relative.imag) < 0.03 * size].max()
        if turns_ahead > 0.012 * size and i != order[-1]:
            continue
        spot = gamma[i] + outward * (turns_ahead + (0.035 + 0.015 * abs(outward.real)) * size)
        gap = (obstacles - spot) / size
        covered = (abs(gap.real) < LABEL_HALF_WIDTH) & (abs(gap.imag) < LABEL_HALF_HEIGHT)
        if covered.any() or any(abs(spot - other) < POINT_LABEL_SPACING * size for other in placed):
            continue
        placed.append(spot)
        axes.plot(gamma[i].real, gamma[i].imag, marker(index), color=colour(index), zorder=4)
        _annotate(axes, f"{x[i]:.3g}", complex(gamma[i]), spot)
