"""The results that charts are made from, and an antenna's readings as a series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reduction.comparison import AntennaComparison, FittedCurve, Overlay
from reduction.echoes import DistanceProfile
from reduction.matching import PointSweep, SweepResults
from reduction.output.charts.chart import AntennaKey, DataSeries, XAxis, plain_text
from reduction.quantities.rounding import show_complex, show_measured
from reduction.results import Antenna, BandCurve, Point
from theory.base import ComplexArray, FloatArray

RADIUS_AXIS = XAxis("radius_wl", "Radius $a/λ$")
# The bench writes these columns of the table of readings, so they are not the user's notes.
_BENCH_COLUMNS = ("time", "instrument", "origin", "reading", "planned_radius")


@dataclass(frozen=True, kw_only=True)
class ChartInputs:
    """The results that charts are made from. A field is empty if it was not computed.

    Attributes
    ----------
    origin : str
        Whether the readings were measured, simulated or computed.
    compared : sequence of AntennaComparison
        Each antenna, with the theory that was computed for it, if any.
    ground : complex, optional
        The relative permittivity of the ground.
    band : sequence of BandCurve
        Z∞ against frequency, for each antenna.
    fits : sequence of FittedCurve
        Full-wave theory fitted to the readings, for each antenna.
    overlays : sequence of Overlay
        The user's own curves and other campaigns.
    sweeps : SweepResults, optional
        The whole sweeps at the base.
    assisted_band : sequence of BandCurve
        The Z∞ that rests on full-wave against frequency, for each antenna that has one.
    profile : DistanceProfile, optional
        One reading's response against distance.
    """

    origin: str
    compared: Sequence[AntennaComparison] = ()
    ground: complex | None = None
    band: Sequence[BandCurve] = ()
    fits: Sequence[FittedCurve] = ()
    overlays: Sequence[Overlay] = ()
    sweeps: SweepResults | None = None
    assisted_band: Sequence[BandCurve] = ()
    profile: DistanceProfile | None = None

    @property
    def selected_sweeps(self) -> list[PointSweep]:
        """The few sweeps that are drawn against frequency."""
        return self.sweeps.selected if self.sweeps else []

    def sweeps_with(self, name: str) -> list[PointSweep]:
        """Return the sweeps of the drawn heights whose `Match` has a value of this name."""
        heights = {sweep.height_m for sweep in self.selected_sweeps}
        sweeps = (s for s in self.sweeps.sweeps if not s.point.excluded) if self.sweeps else ()
        return [s for s in sweeps if s.height_m in heights and getattr(s.nearest_match, name)]

    @property
    def antennas(self) -> dict[AntennaKey, AntennaComparison]:
        """Each antenna's comparison with theory, by the `AntennaKey` that marks it in charts."""
        return {AntennaKey.of(i, c.antenna): c for i, c in enumerate(self.compared)}

    @property
    def with_z_inf(self) -> dict[AntennaKey, AntennaComparison]:
        """The comparison with theory of each antenna that has a Z∞, by its `AntennaKey`."""
        return {key: c for key, c in self.antennas.items() if c.antenna.z_inf_ohm is not None}

    @property
    def fitted(self) -> dict[AntennaKey, FittedCurve]:
        """Each antenna's full-wave curve at the inferred values, by its `AntennaKey`."""
        return {AntennaKey.of(self.index_of(f.antenna.height_m), f.antenna): f for f in self.fits}

    def index_of(self, height_m: float) -> int:
        """Return the index of the antenna of this height, which picks its colour in every chart."""
        antennas = [c.antenna for c in self.compared] + [fit.antenna for fit in self.fits]
        heights = [a.height_m for a in antennas] + [
            c.height_m for c in (*self.band, *self.assisted_band)
        ]
        return heights.index(height_m)


def point_values(antenna: Antenna, attribute: str) -> NDArray[Any]:
    """Collect one attribute of `Point`, such as "delta_z_ohm", for all an antenna's readings."""
    return np.array([getattr(point, attribute) for point in antenna.points])


def point_notes(point: Point) -> str:
    """Say in one line if a reading is an outlier or excluded, and what the user noted of it."""
    flags = {"outlier": point.outlier, "excluded": point.excluded}
    notes = [word for word, applies in flags.items() if applies]
    columns = {name: text for name, text in point.columns.items() if name not in _BENCH_COLUMNS}
    return "; ".join(notes + [f"{name}: {text}" for name, text in columns.items() if text])


def readings_series(
    key: AntennaKey, antenna: Antenna, values: ComplexArray, covariance: FloatArray | None = None
) -> DataSeries:
    """Make a series of one value for each reading, against radius.

    Readings that the fit left out are crossed out, and each tooltip describes its reading.
    """
    radii = antenna.fit.series.radius_wl

    def tooltip(index: int) -> str:
        point = antenna.points[index]
        z, u = show_measured(point.z_ohm, point.z_covariance)
        source = (f"Reading {point.reading}", point.file, point.columns.get("time"))
        size = f"radius {point.radius_m * 1e3:.5g} mm ({radii[index]:.4g} λ)"
        if point.side_m:
            size = f"a square of side {point.side_m * 1e3:.5g} mm"
        lines = (
            f"{plain_text(key.label)}, {size}",
            f"Z = {z} Ω (u {u})",
            "" if point.delta_z_ohm is None else f"ΔZ = {show_complex(point.delta_z_ohm)} Ω",
            ", ".join(filter(None, source)),
            point_notes(point),
        )
        return "\n".join(filter(None, lines))

    # With no fit, a square is no more left out than any other plane.
    crossed = ~antenna.fit.used if antenna.fit.spiral else point_values(antenna, "excluded")
    points = DataSeries("readings", antenna.origin, key, radii, values, "points", tooltip=tooltip)
    return replace(points, covariance=covariance, crossed_out=crossed | antenna.fit.outlier)
