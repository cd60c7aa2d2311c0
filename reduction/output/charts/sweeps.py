"""Charts of whole sweeps: SWR and the Smith chart, and the match against the plane's size."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reduction.output.charts.chart import AntennaKey, Chart, DataSeries, XAxis
from reduction.output.charts.inputs import ChartInputs
from reduction.output.charts.styles import FILLED, marker
from reduction.quantities.match_text import in_mhz
from reduction.quantities.rounding import show_complex
from reduction.quantities.units import show_length
from theory.base import Z0, ComplexArray, FloatArray, impedance, reflection_of, renormalised
from theory.sweeps.impedances import ImpedanceSweep
from theory.sweeps.match import BAND_GAMMA, BAND_SWR, Match

# These are judgements of what is legible.
MOST_POINTS, MOST_RADII = 801, 5  # of a line, and of computed sweeps in a figure
HIGHEST_SWR = 5.0  # the top of the axis, unless the match is worse than half of this everywhere
OFF_SCALE_SWR = 1000.0

_COMPUTED = {"dashes": (4, 2), "linewidth": 0.9}
_GUIDE = {"color": "0.45", "dashes": (1, 2), "linewidth": 0.8}


def frequency_axis(highest_hz: float) -> XAxis:
    """Make an axis for frequencies in MHz, which shows them in GHz if they reach that far."""
    unit, divisor = ("GHz", 1e3) if highest_hz >= 1e9 else ("MHz", 1.0)
    return XAxis("frequency_mhz", f"Frequency ({unit})", divisor)


def swr(inputs: ChartInputs) -> Chart:
    """Chart the SWR of the selected sweeps against frequency, with the theory."""
    return swr_chart(*_reflections(inputs))


def smith(inputs: ChartInputs) -> Chart:
    """Chart the selected sweeps on a Smith chart, with the theory."""
    return smith_chart(*_reflections(inputs))


def swr_chart(lines: Sequence[DataSeries], z0_ohm: float) -> Chart:
    """Chart the SWR of lines of Γ against frequency in MHz. Γ is referred to `z0_ohm`."""
    series = []
    for line in lines:
        size = abs(line.values)
        series.append(replace(line, values=(1 + size) / np.maximum(1 - size, 2 / OFF_SCALE_SWR)))
    ratios, mhz = (np.concatenate([getattr(s, part) for s in series]) for part in ("values", "x"))
    top = min(max(ratios.max(), BAND_SWR) * 1.05, max(HIGHEST_SWR, 2 * ratios.min()))
    ends, level = np.array([mhz.min(), mhz.max()]), np.full(2, BAND_SWR)
    series.append(DataSeries(f"SWR = {BAND_SWR:g}", "", None, ends, level, style=_GUIDE))
    chart = Chart(series, "swr", (f"SWR in {z0_ohm:g} Ω",), frequency_axis(mhz.max() * 1e6))
    return replace(chart, overlaid=True, zero_line=False, y_limits=(1.0, top), panel_height_in=3.2)


def smith_chart(lines: Sequence[DataSeries], z0_ohm: float) -> Chart:
    """Chart lines of Γ against frequency in MHz on a Smith chart. Γ is referred to `z0_ohm`."""
    first, turn = lines[0], np.linspace(0, 1, 121)
    x_axis = frequency_axis(first.x[-1] * 1e6)
    circle = BAND_GAMMA * np.exp(2j * np.pi * turn)
    series = [
        replace(first, labelled_x=np.linspace(first.x[0], first.x[-1], 5).tolist()),
        *lines[1:],
        DataSeries(f"SWR = {BAND_SWR:g}", "", None, turn, circle, style=_GUIDE),
    ]
    chart = Chart(series, "gamma", ("Re $Γ$", "Im $Γ$"), x_axis, projection="smith")
    return replace(chart, overlaid=True, title=f"At the base, in {z0_ohm:g} Ω")


def resonance(inputs: ChartInputs) -> Chart:
    """Chart each sweep's resonance against the plane's size, with the theory."""
    return _against_size(inputs, "resonance_hz", "Resonance (MHz)")


def bandwidth(inputs: ChartInputs) -> Chart:
    """Chart each sweep's bandwidth against the plane's size, with the theory."""
    return _against_size(inputs, "bandwidth_hz", f"Bandwidth, SWR ≤ {BAND_SWR:g} (MHz)")


def computed_lines(computed: ImpedanceSweep) -> list[DataSeries]:
    """Make lines of Γ for a few of a computed sweep's radii, and for the infinite plane."""
    by_size, order = np.argsort(computed.radius_m), np.argsort(computed.frequency_hz)
    rows = by_size[np.unique(np.linspace(0, len(by_size) - 1, MOST_RADII).round().astype(int))]
    hertz, lines = computed.frequency_hz[order], []
    for index, row in enumerate(rows):
        key = AntennaKey(index, math.nan, f"$a$ = {show_length(computed.radius_m[row])}")
        gamma = reflection_of(computed.z_ohm[row, order], computed.swr_impedance_ohm)
        lines.append(_line(key.label, "computed", key, hertz, gamma))
    gamma = reflection_of(computed.z_inf_ohm[order], computed.swr_impedance_ohm)
    plane = _line("infinite plane", "computed", None, hertz, gamma)
    return [*lines, replace(plane, style=_COMPUTED | {"color": "black"})]


def _line(
    name: str, origin: str, key: AntennaKey | None, hertz: FloatArray, gamma: ComplexArray
) -> DataSeries:
    """Make a line of Γ against frequency in MHz, thinned if the sweep has very many points."""
    kept = np.unique(np.linspace(0, len(hertz) - 1, MOST_POINTS).round().astype(int))
    line = DataSeries(name, origin, key, hertz[kept] / 1e6, gamma[kept])
    if not key:
        return line
    marks = {"marker": marker(key.index), "markevery": (0.04 * key.index, 0.25), "mfc": "white"}
    return replace(line, style={"label": key.label, **marks})


def _reflections(inputs: ChartInputs) -> tuple[list[DataSeries], float]:
    """Make the selected sweeps' lines of measured and computed Γ, and give their reference."""
    selected, lines = inputs.selected_sweeps, []
    z0_ohm = selected[0].match.impedance_ohm
    for index, sweep in enumerate(selected):
        key = AntennaKey(index, sweep.height_m, sweep.label)
        gamma = renormalised(sweep.reflection, Z0, z0_ohm)
        measured = _line("readings", sweep.origin, key, sweep.frequency_hz, gamma)
        lines += (
            [measured, _mark(measured, inputs.sweeps.frequency_hz, z0_ohm)] if inputs.sweeps else []
        )
        theory = inputs.sweeps.theory.get(sweep.height_m) if inputs.sweeps else None
        if theory and sweep.theory_match:
            z = theory.z_ohm[np.searchsorted(theory.radius_m, sweep.point.radius_m)]
            name, gamma = f"{theory.method} (computed)", reflection_of(z, z0_ohm)
            line = _line(name, "computed", key, theory.frequency_hz, gamma)
            lines.append(replace(line, style=_COMPUTED))
    return lines, z0_ohm


def _mark(line: DataSeries, frequency_hz: float, z0_ohm: float) -> DataSeries:
    """Mark the campaign's frequency on a line of Γ, with the impedance there as its tooltip."""
    mhz, label = np.array([frequency_hz / 1e6]), line.style["label"]
    gamma = np.asarray(np.interp(mhz, line.x, line.values), dtype=complex)
    tip = f"{label}\nZ = {show_complex(impedance(gamma, z0_ohm)[0], 1)} Ω"
    name = f"at {mhz[0]:.6g} MHz"
    mark = DataSeries(name, line.origin, line.antenna, mhz, gamma, "points", tooltip=lambda _: tip)
    return replace(mark, style={**FILLED, "label": name, "marker": "*", "ms": 8})


def _against_size(inputs: ChartInputs, name: str, label: str) -> Chart:
    """Chart one frequency of each `Match`, in MHz, against the radius or half the side in mm."""
    series, sweeps = list[DataSeries](), inputs.sweeps_with(name)
    heights = list(dict.fromkeys(sweep.height_m for sweep in sweeps))
    for index, height_m in enumerate(heights):
        key = AntennaKey(index, height_m, f"$h$ = {show_length(height_m)}")
        for square in (False, True):
            own = [s for s in sweeps if s.height_m == height_m and bool(s.point.side_m) == square]
            if not own:
                continue
            x = np.array([sweep.point.half_width_m * 1e3 for sweep in own])
            hz, u = (
                np.array([getattr(s.nearest_match, n) for s in own]) for n in (name, f"u_{name}")
            )
            tips = [f"{s.label}\n{in_mhz(*pair)} MHz" for s, *pair in zip(own, hz, u, strict=True)]
            points = DataSeries("readings", own[0].origin, key, x, hz / 1e6, "points")
            if square:
                style = {**FILLED, "label": f"{key.label}, squares"}
                points = replace(points, name="readings on squares", style=style)
            covariance = np.multiply.outer((u / 1e6) ** 2, [[1, 0], [0, 0]])
            series.append(replace(points, covariance=covariance, tooltip=tips.__getitem__))
        if inputs.sweeps and (theory := inputs.sweeps.theory.get(height_m)):
            series += _theory_against_size(
                theory, inputs.sweeps.theory_matches[height_m], name, key
            )
    squares = any(sweep.point.side_m for sweep in sweeps)
    x_axis = XAxis("radius_mm", "Radius, or half the side (mm)" if squares else "Radius (mm)")
    chart = Chart(series, name.replace("_hz", "_mhz"), (label,), x_axis, overlaid=True)
    return replace(chart, zero_line=False, panel_height_in=3.0)


def _theory_against_size(
    theory: ImpedanceSweep, matches: Sequence[Match], name: str, key: AntennaKey
) -> Iterator[DataSeries]:
    """Yield the computed curve of one value of a `Match`, in pieces where it has gaps."""
    mhz = np.array([getattr(match, name) for match in matches], dtype=float) / 1e6
    known = np.flatnonzero(~np.isnan(mhz))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else ():
        x, label = theory.radius_m[run] * 1e3, f"{theory.method} (computed)"
        line = DataSeries(label, "computed", key, x, mhz[run], style=_COMPUTED)
        yield line if len(run) > 1 else replace(line, kind="cross", style={})
