"""What a reduction finds. Covariances are [[rr, rx], [rx, xx]] of the real and imaginary parts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from reduction.campaign import Campaign
from reduction.fit import Extrapolation
from reduction.uncertainty import Errors, MonteCarlo
from theory.base import SPEED_OF_LIGHT, ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class Point:
    """One reading. What depends on Z∞ is None where there is no fit."""

    radius_m: float
    z_ohm: complex
    z_covariance: FloatArray
    base_reflection: complex  # in 50 Ω
    input_reflection: complex  # in 50 Ω, at the feed's input
    outlier: bool
    excluded: bool
    line: int  # in the table of readings
    file: str | None
    columns: Mapping[str, str]  # the user's own
    delta_z_ohm: complex | None = None
    delta_z_covariance: FloatArray | None = None
    ratio: complex | None = None  # ΔZ/Z∞
    ratio_covariance: FloatArray | None = None
    residual_ohm: complex | None = None


@dataclass(frozen=True, eq=False)
class Contribution:
    """One source's part in the uncertainty of Z∞."""

    source: str
    u_r_ohm: float
    u_x_ohm: float
    share: float  # of the total variance


@dataclass(frozen=True, eq=False)
class Antenna:
    """One height's readings, in the order of their rows, and its Z∞."""

    height_m: float
    points: tuple[Point, ...]
    _fit: Extrapolation = field(repr=False)
    _errors: Errors = field(repr=False)
    z_inf_ohm: complex | None = None
    z_inf_covariance: FloatArray | None = None
    coverage_factor: float | None = None
    budget: tuple[Contribution, ...] = ()
    fit_terms: float | None = None
    residual_rms_ohm: float | None = None
    monte_carlo: MonteCarlo | None = None

    @property
    def radius_m(self) -> FloatArray:
        return np.array([point.radius_m for point in self.points])

    @property
    def z_ohm(self) -> ComplexArray:
        return np.array([point.z_ohm for point in self.points])


@dataclass(frozen=True)
class StandardResidual:
    """A standard as corrected, less its definition. Three standards always fit exactly."""

    standard: str
    plane: str
    residual: complex


@dataclass(frozen=True)
class HeightTest:
    """Whether two antennas have the same ΔZ/Z∞ on the disks that they share."""

    heights_m: tuple[float, float]
    radii: int
    rms_difference: float
    rms_ratio: float  # of ΔZ/Z∞ itself, for scale
    reduced_chi_squared: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Results:
    campaign: Campaign = field(repr=False)
    frequency_hz: float
    origin: str  # "measured", "simulated", "computed" or "unstated"
    antennas: tuple[Antenna, ...]  # shortest first
    warnings: tuple[str, ...]
    left_out: tuple[str, ...]  # sources of error with no stated uncertainty
    calibration: tuple[StandardResidual, ...]
    height_tests: tuple[HeightTest, ...]
    checksums: Mapping[str, str]  # SHA-256 of every file read

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT / self.frequency_hz
