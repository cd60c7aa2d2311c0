"""Draw any `Chart` as SVG. A panel is small and scales with the page, so a phone can show it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from reduction.output.charts.chart import Chart, DataSeries, Plotted, plain_text
from reduction.output.charts.smith_grid import WHOLE_ABOVE, WHOLE_EDGE, smith_lines
from reduction.output.charts.styles import colour
from theory.base import FloatArray

# A panel's size and margins, in SVG units. In the complex plane its frame is square.
WIDTH, LEFT, RIGHT, TOP, BOTTOM = 400, 62, 14, 24, 42
PARTS_HEIGHT, PLANE_HEIGHT = 300, 390
MOST_POINTS = 1500  # of one series; a judgement of what a browser draws without delay
NEUTRAL = "#222"  # the colour of what belongs to no antenna
DASH_SCALE = 1.5  # SVG units for each unit of a style's dashes
# A line that is wider than this in print gets long dashes, as it would look like a band here.
BROAD_LINE_PT = 2

# Outlines, relative to the point: circle, square, triangle, diamond and inverted triangle.
_MARKERS = (
    "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "m-2.7-2.7h5.4v5.4h-5.4z",
    "m0-3.6l3.3 6h-6.6z",
    "m0-3.7l3.7 3.7-3.7 3.7-3.7-3.7z",
    "m0 3.6l3.3-6h-6.6z",
)
_MARKER_OF_KIND = {"cross": "m-7 0h14m-7-7v14", "ring": "m-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0"}
_CROSSED_OUT = "m-4.5-4.5l9 9m0-9l-9 9"


@dataclass(frozen=True)
class _SvgAxis:
    """A linear map from the values `low` and `high` to the SVG coordinates `start` and `stop`."""

    low: float
    high: float
    start: float
    stop: float

    def __call__(self, values: FloatArray | float) -> FloatArray:
        fraction = (np.asarray(values) - self.low) / (self.high - self.low)
        return np.asarray(self.start + fraction * (self.stop - self.start))

    def ticks(self) -> Iterator[tuple[float, str]]:
        """Yield each tick's coordinate and label, at steps of 1, 2 or 5 times a power of ten."""
        least = (self.high - self.low) / 6
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        places = max(-math.floor(math.log10(step) + 1e-9), 0)
        for count in range(math.ceil(self.low / step), math.floor(self.high / step) + 1):
            value = count * step
            text = f"{value:.{places}f}" if abs(value) < 1e6 and places < 6 else f"{value:.4g}"
            yield float(self(value)), text.replace("-", "−")


def panels(chart: Chart) -> Iterator[Markup]:
    """Yield a chart's SVG panels: its real and imaginary parts, or each antenna's complex plane."""
    in_plane = chart.projection != "parts"
    for column in chart.columns().values() if in_plane else [chart]:
        for labels, plotted in column.panels():
            yield _panel(column, plotted, labels)


def series_swatch(series: DataSeries) -> Markup:
    """Draw a series' line or marker for a legend, in dark grey."""
    if series.kind == "line":
        return _swatch(_line(series, "M1 10H33"), NEUTRAL)
    return _swatch(_mark(series, f"M17 10{_outline(series, 0)}"), NEUTRAL)


def antenna_swatch(index: int) -> Markup:
    """Draw the colour and the marker of the antenna with this index, for a legend."""
    outline = _MARKERS[index % len(_MARKERS)]
    return _swatch(f'<path d="M1 10H33"/><path class="mark" d="M17 10{outline}"/>', colour(index))


def _swatch(paths: str, ink: str) -> Markup:
    """Wrap SVG paths as a legend's small picture, in the colour `ink`."""
    return Markup(
        f'<svg class="swatch" viewBox="0 0 34 20" color="{ink}" aria-hidden="true">{paths}</svg>'
    )


def _limits(arrays: Sequence[FloatArray]) -> tuple[float, float]:
    """Return axis limits that hold all these values with a margin, and are never equal."""
    low, high = min(float(a.min()) for a in arrays), max(float(a.max()) for a in arrays)
    margin = 0.06 * (high - low) + 1e-4 * max(abs(low), abs(high)) or 1.0
    return low - margin, high + margin


def _panel(chart: Chart, plotted: Sequence[Plotted], labels: Sequence[str]) -> Markup:
    """Draw one panel, with its grid, the `labels` of x and y, and its lines under its points."""
    equal_scales = chart.projection != "parts"
    title = chart.title if equal_scales else ""
    x_label, y_label, title = (escape(plain_text(text)) for text in (*labels, title))
    x_ends, y_ends = _limits([x for _, x, _, _ in plotted]), _limits([y for _, _, y, _ in plotted])
    y_ends, is_smith = chart.y_limits or y_ends, chart.projection == "smith"
    if equal_scales:
        half = max(np.ptp(x_ends), np.ptp(y_ends)) / 2
        x_ends, y_ends = ((sum(ends) / 2 - half, sum(ends) / 2 + half) for ends in (x_ends, y_ends))
        if is_smith and WHOLE_ABOVE < 2 * half < 2 * WHOLE_EDGE + 0.2:
            x_ends = y_ends = -WHOLE_EDGE, WHOLE_EDGE
    height = PLANE_HEIGHT if equal_scales else PARTS_HEIGHT
    foot, right = height - BOTTOM, WIDTH - RIGHT
    x_axis, y_axis = _SvgAxis(*x_ends, LEFT, right), _SvgAxis(*y_ends, foot, TOP)
    name = f"{title} {y_label} against {x_label}".strip()
    parts = [f'<svg class="chart" viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{name}">']
    for at, text in x_axis.ticks():
        parts.append(f'<path class="grid" d="M{at:.1f} {foot}V{foot - 4 if is_smith else TOP}"/>')
        parts.append(f'<text x="{at:.1f}" y="{foot + 16}" text-anchor="middle">{text}</text>')
    for at, text in y_axis.ticks():
        parts.append(f'<path class="grid" d="M{LEFT} {at:.1f}H{LEFT + 4 if is_smith else right}"/>')
        parts.append(f'<text x="{LEFT - 5}" y="{at + 4:.1f}" text-anchor="end">{text}</text>')
    frame = f'x="{LEFT}" y="{TOP}" width="{right - LEFT}" height="{foot - TOP}"'
    lines_first = sorted(plotted, key=lambda entry: entry[0].kind != "line")
    parts += [
        f'<rect class="frame" {frame}/>',
        f'<text x="{(LEFT + right) / 2}" y="{height - 7}" text-anchor="middle">{x_label}</text>',
        f'<text x="2" y="14">{y_label}</text>',
        f'<text class="title" x="{right}" y="14" text-anchor="end">{title}</text>',
        # An inner svg clips what it holds.
        f'<svg {frame} viewBox="{LEFT} {TOP} {right - LEFT} {foot - TOP}">',
        *(_smith_grid(x_axis, y_axis) if is_smith else ()),
        *(_series(entry, x_axis, y_axis) for entry in lines_first),
        "</svg></svg>",
    ]
    return Markup("".join(parts))


def _smith_grid(x_axis: _SvgAxis, y_axis: _SvgAxis) -> Iterator[str]:
    """Yield the lines of a Smith chart, and their normalised values."""
    for gamma, label, place in smith_lines():
        yield f'<path class="smith" d="{_polyline(x_axis(gamma.real), y_axis(gamma.imag))}"/>'
        x, y = x_axis(place.real), y_axis(place.imag) + 3
        if x_axis.start + 15 < x < x_axis.stop - 15 and y_axis.stop + 12 < y < y_axis.start - 4:
            yield f'<text class="smith" x="{x:.1f}" y="{y:.1f}" text-anchor="middle">{label}</text>'


def _series(plotted: Plotted, x_axis: _SvgAxis, y_axis: _SvgAxis) -> str:
    """Draw one series as an SVG group, which report.js shows or hides by its name and antenna."""
    series, x, y, u = plotted
    across, up = x_axis(x), y_axis(y).clip(-1e5, 1e5)
    spread = None if u is None else abs(y_axis(y + u) - up).clip(max=1e4)
    if series.kind != "line":
        paths = "".join(_points(series, across, up, spread))
    else:
        paths = _line(series, _polyline(across, up))
        if spread is not None:
            edge = np.r_[up + spread, (up - spread)[::-1]]
            outline = _polyline(np.r_[across, across[::-1]], edge)
            paths = f'<path class="band" d="{outline}z"/>{paths}'
    antenna = series.antenna
    ink = colour(antenna.index) if antenna and series.kind not in _MARKER_OF_KIND else NEUTRAL
    classes = f"series {series.kind}" if series.visible else f"series {series.kind} off"
    keys = f'data-name="{escape(series.name)}" data-antenna="{antenna.index if antenna else ""}"'
    return f'<g class="{classes}" {keys} color="{ink}">{paths}</g>'


def _points(
    series: DataSeries, across: FloatArray, up: FloatArray, spread: FloatArray | None
) -> Iterator[str]:
    """Yield the SVG paths of a series' uncertainty bars and markers.

    `across` and `up` are the points' SVG coordinates, and `spread` is half of each bar's length.
    A series of over `MOST_POINTS` points is thinned, but keeps every crossed-out point.
    """
    count = len(across)
    crossed = np.zeros(count, dtype=bool) if series.crossed_out is None else series.crossed_out
    kept = np.flatnonzero((np.arange(count) % math.ceil(count / MOST_POINTS) == 0) | crossed)
    if spread is not None:
        bars = (f"M{across[i]:.1f} {up[i] - spread[i]:.1f}V{up[i] + spread[i]:.1f}" for i in kept)
        yield f'<path class="bars" d="{"".join(bars)}"/>'
    outline = _outline(series, series.antenna.index if series.antenna else 0)
    for i in kept.tolist():
        path = f"M{across[i]:.1f} {up[i]:.1f}{_CROSSED_OUT if crossed[i] else outline}"
        tooltip = f' data-tip="{escape(series.tooltip(i))}"' if series.tooltip else ""
        yield _mark(series, path, tooltip)


def _outline(series: DataSeries, antenna_index: int) -> str:
    """Return the SVG outline of a series' marker: a cross, a ring, or the antenna's own shape."""
    return _MARKER_OF_KIND.get(series.kind) or _MARKERS[antenna_index % len(_MARKERS)]


def _mark(series: DataSeries, path: str, attributes: str = "") -> str:
    """Draw a path as one of a series' markers, open or filled as its style says."""
    filled = " filled" if series.style.get("mfc") == "auto" else ""
    return f'<path class="mark{filled}" d="{path}"{attributes}/>'


def _line(series: DataSeries, path: str) -> str:
    """Draw a path as a series' line, with the dashes of its style."""
    is_broad = series.style.get("linewidth", 0) > BROAD_LINE_PT
    lengths = (9, 3) if is_broad else series.style.get("dashes", ())
    dashes = " ".join(f"{DASH_SCALE * length:.2g}" for length in lengths)
    return f'<path d="{path}" stroke-dasharray="{dashes or "none"}"/>'


def _polyline(across: FloatArray, up: FloatArray) -> str:
    """Write the SVG path through the points whose SVG coordinates are `across` and `up`."""
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in zip(across, up, strict=True))
