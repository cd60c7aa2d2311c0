"""Charts of impedance against radius or frequency: the readings, the theory and the residuals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reduction.campaign import paper
from reduction.comparison import Overlay
from reduction.output.charts.chart import AntennaKey, Chart, DataSeries
from reduction.output.charts.inputs import RADIUS_AXIS, ChartInputs, point_values, readings_series
from reduction.output.charts.styles import FILLED, METHOD_LINES
from reduction.output.charts.sweeps import frequency_axis
from reduction.quantities.covariances import scaled_covariance
from reduction.quantities.rounding import show_complex
from reduction.results import Antenna, BandCurve
from theory import Curve
from theory.base import ComplexArray
from theory.curves import SOLVERS

_DELTA_Z_LABELS = ("$ΔR$ (Ω)", "$ΔX$ (Ω)")
_OVERLAY_DASHES = ((2, 2), (7, 2, 2, 2), (1.3, 4))
_FITTED = {"color": "black", "linewidth": 0.8, "label": "full-wave, fitted"}
_AS_STATED = {"color": "0.5", "linewidth": 0.8, "dashes": (4, 2)}
_RESIDUAL = {"color": "black", "marker": "o", "ms": 2.6}
_JOINED = {"linestyle": "-", "linewidth": 0.6}


def delta_z(inputs: ChartInputs) -> Chart:
    """Chart ΔZ = Z − Z∞ in ohms against radius, with the theory for each antenna's geometry."""
    series = []
    for key, compared in inputs.with_z_inf.items():
        series.append(_delta_z_readings(key, compared.antenna))
        for method in compared.methods:
            line = _theory_line(key, method.curve, method.curve.delta_z_ohm)
            is_best = method is compared.methods[-1]
            series.append(replace(line, covariance=method.delta_z_covariance, visible=is_best))
    series += _overlay_series(inputs, inputs.overlays, "delta_z_ohm")
    return Chart(series, "delta_z_ohm", _DELTA_Z_LABELS, RADIUS_AXIS)


def ratio(inputs: ChartInputs) -> Chart:
    """Chart ΔZ/Z∞ against radius, with the theory curves.

    Antennas near a quarter wave share a column of panels. Their thin-wire curves are Maley and
    King's, which do not depend on the height, and are drawn once over the widest range of radii.
    """
    antennas, series = inputs.with_z_inf, []
    spans = {
        key: np.ptp(c.antenna.fit.series.radius_wl) for key, c in antennas.items() if c.as_in_paper
    }
    widest = max(spans, key=spans.__getitem__, default=None)
    for key, compared in antennas.items():
        antenna = compared.antenna
        values, covariance = (point_values(antenna, name) for name in ("ratio", "ratio_covariance"))
        series.append(readings_series(key, antenna, values, covariance))
        for method in compared.methods:
            shared = compared.as_in_paper and method.curve.method not in SOLVERS
            if key == widest or not shared:
                line = _theory_line(None if shared else key, method.curve, method.ratio)
                is_best = method is compared.methods[-1]
                series.append(replace(line, covariance=method.ratio_covariance, visible=is_best))
    series += _overlay_series(inputs, inputs.overlays, "ratio")
    apart = [key for key, c in antennas.items() if c.methods and not c.as_in_paper]
    labels = ("Re $ΔZ/Z_∞$", "Im $ΔZ/Z_∞$")
    chart = Chart(series, "ratio", labels, RADIUS_AXIS, overlaid=True, apart=apart)
    return replace(chart, panel_height_in=2.65 if len(chart.columns()) == 1 else 2.2)


def scaled_ratio(inputs: ChartInputs) -> Chart:
    """Chart ΔZ/Z∞ times the thin-wire Z∞ of the 1961 paper: Maley and King's Figure 4."""
    chart, scale = ratio(inputs), paper().thin_wire_z_inf_ohm
    series = []
    for unscaled in chart.series:
        if (covariance := unscaled.covariance) is not None:
            covariance = scaled_covariance(covariance, scale)
        values = np.asarray(unscaled.values * scale, dtype=complex)
        series.append(replace(unscaled, values=values, covariance=covariance))
    return replace(
        chart,
        series=series,
        quantity="scaled_ratio_ohm",
        labels=("$ΔR$, scaled (Ω)", "$ΔX$, scaled (Ω)"),
        title=f"$ΔZ/Z_∞$ × ({show_complex(scale, 0)} Ω)",
        first_view=paper().matches_ground(inputs.ground)
        and any(c.table_1_ohm for c in inputs.compared),
    )


def impedance(inputs: ChartInputs) -> Chart:
    """Chart Z against radius with any theory curves, for the antennas that have no Z∞."""
    series, antennas = [], []
    for key, compared in inputs.antennas.items():
        if (antenna := compared.antenna).z_inf_ohm is None:
            antennas.append(antenna)
            series.append(readings_series(key, antenna, antenna.z_ohm, antenna.errors.z_covariance))
            z_inf_ohm = compared.predicted_z_inf_ohm or 0
            for curve in compared.curves_alone:
                series.append(_theory_line(key, curve, curve.delta_z_ohm + z_inf_ohm))
    overlays = [overlay for overlay in inputs.overlays if overlay.antenna in antennas]
    series += _overlay_series(inputs, overlays, "z_ohm")
    return Chart(series, "z_ohm", ("$R$ (Ω)", "$X$ (Ω)"), RADIUS_AXIS, zero_line=False)


def residuals(inputs: ChartInputs) -> Chart:
    """Chart each reading minus the spiral fit, with bars of the reading's independent errors."""
    series = []
    for key, compared in inputs.with_z_inf.items():
        antenna = compared.antenna
        values = point_values(antenna, "residual_ohm")
        series.append(readings_series(key, antenna, values, antenna.errors.local_covariance))
    labels = ("$R$ − fit (Ω)", "$X$ − fit (Ω)")
    return Chart(series, "residual_ohm", labels, RADIUS_AXIS, panel_height_in=1.4)


def fitted(inputs: ChartInputs) -> Chart:
    """Chart the measured ΔZ with full-wave theory, at the fitted and at the stated values.

    A print figure adds a panel of the fit's residuals.
    """
    series = []
    for key, fit in inputs.fitted.items():
        x, stated = fit.radius_wl, fit.stated_delta_z_ohm
        series += [
            _delta_z_readings(key, fit.antenna),
            DataSeries("theory, fitted", "fitted", key, x, fit.delta_z_ohm, style=_FITTED),
            DataSeries("as stated (computed)", "computed", key, x, stated, style=_AS_STATED),
        ]
    both_parts = []  # in one panel
    for residual in fitted_residuals(inputs).series:
        for part, (symbol, fill) in enumerate((("R", "black"), ("X", "white"))):
            style = _RESIDUAL | {"mfc": fill, "label": f"residual in ${symbol}$"}
            both_parts.append(replace(residual, values=residual.part(part)[0], style=style))
    below = Chart(both_parts, "residual_ohm", ("$Z$ − fitted (Ω)",), RADIUS_AXIS)
    chart = Chart(series, "delta_z_ohm", _DELTA_Z_LABELS, RADIUS_AXIS, panel_height_in=1.7)
    return replace(chart, below=below)


def fitted_residuals(inputs: ChartInputs) -> Chart:
    """Chart each reading minus fitted full-wave, less the errors that all readings share."""
    series = []
    for key, fit in inputs.fitted.items():
        x, values = fit.residual_radius_wl, fit.residual_ohm
        series.append(DataSeries("readings", fit.antenna.origin, key, x, values, "points"))
    return Chart(series, "residual_ohm", ("$R$ − fitted (Ω)", "$X$ − fitted (Ω)"), RADIUS_AXIS)


def band(inputs: ChartInputs) -> Chart:
    """Chart Z∞ against frequency, with the theory. Frequencies with a warning are crossed out."""
    x_axis, series = frequency_axis((*inputs.band, *inputs.assisted_band)[0].frequency_hz[-1]), []
    for curve in inputs.assisted_band:
        name, assisted = "Z∞, resting on full-wave", _band_series(inputs, curve)
        series.append(
            replace(assisted, name=name, style={**assisted.style, **FILLED, "label": name})
        )
    for curve in inputs.band:
        series.append(measured := _band_series(inputs, curve))
        if (z := curve.full_wave_z_inf_ohm) is not None:
            name, known, style = "full-wave (computed)", ~np.isnan(z), {"dashes": (4, 2)}
            x, key = measured.x[known], measured.antenna
            series.append(DataSeries(name, "computed", key, x, z[known], style=style))
    chart = Chart(series, "z_inf_ohm", ("$R_∞$ (Ω)", "$X_∞$ (Ω)"), x_axis, overlaid=True)
    return replace(chart, zero_line=False, crossed_out_label="with a warning")


def theory_delta_z(curves: Sequence[Curve]) -> Chart:
    """Chart the ΔZ of computed curves, with no readings."""
    series = [_theory_line(None, curve, curve.delta_z_ohm) for curve in curves]
    return Chart(series, "delta_z_ohm", _DELTA_Z_LABELS, RADIUS_AXIS, overlaid=True)


def _delta_z_readings(key: AntennaKey, antenna: Antenna) -> DataSeries:
    """Make the series of an antenna's measured ΔZ, with its uncertainty."""
    values = point_values(antenna, "delta_z_ohm")
    return readings_series(key, antenna, values, point_values(antenna, "delta_z_covariance"))


def _theory_line(key: AntennaKey | None, curve: Curve, values: ComplexArray) -> DataSeries:
    """Make a line of values at a computed curve's radii, named and styled by its method."""
    name, style = f"{curve.method} (computed)", METHOD_LINES[curve.method]
    if len(values) == 1 and key:
        return DataSeries(name, "computed", key, curve.radius_wl, values, "cross")
    return DataSeries(name, "computed", key, curve.radius_wl, values, style=style)


def _overlay_series(
    inputs: ChartInputs, overlays: Sequence[Overlay], attribute: str
) -> Iterator[DataSeries]:
    """Yield a series for each of the user's tables (dashed) and other campaigns (filled points).

    `attribute` names what is plotted of each `Overlay`: "z_ohm", "delta_z_ohm" or "ratio".
    """
    keys: Mapping[Antenna | None, AntennaKey] = {c.antenna: k for k, c in inputs.antennas.items()}
    names = list(dict.fromkeys(overlay.name for overlay in overlays))
    for overlay in overlays:
        if (values := getattr(overlay, attribute)) is None:
            continue
        label, radii = overlay.label, overlay.radius_wl
        dashes = _OVERLAY_DASHES[names.index(overlay.name) % len(_OVERLAY_DASHES)]
        series = DataSeries(label, overlay.origin, keys.get(overlay.antenna), radii, values)
        if overlay.is_campaign:
            pairs = zip(radii, values, strict=True)
            tips = [f"{label}\nRadius {a:.4g} λ: {show_complex(z, 3)}" for a, z in pairs]
            yield replace(series, kind="points", style=FILLED, tooltip=tips.__getitem__)
        else:
            yield replace(series, style={"dashes": dashes})


def _band_series(inputs: ChartInputs, curve: BandCurve) -> DataSeries:
    """Make the series of one antenna's Z∞ against frequency in MHz."""
    height_m, mhz, z_ohm = curve.height_m, curve.frequency_hz / 1e6, curve.z_inf_ohm
    key = AntennaKey(inputs.index_of(height_m), height_m, f"$h$ = {height_m * 1e3:.4g} mm")

    def tooltip(index: int) -> str:
        text = f"{mhz[index]:.7g} MHz: Z∞ = {show_complex(z_ohm[index])} Ω"
        return f"{text}, with a warning" if curve.doubtful[index] else text

    points = DataSeries("Z∞", inputs.origin, key, mhz, z_ohm, "points", style=_JOINED)
    warned = np.array(curve.doubtful)
    return replace(points, covariance=curve.z_inf_covariance, crossed_out=warned, tooltip=tooltip)
