"""One antenna's fit, with its outliers set aside and its scatter measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.fit.outliers import Mask, find_outliers
from reduction.fit.spiral import Spiral, Waves, can_fit
from theory.base import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class Series:
    """The base impedances of one antenna, and what is stated of their errors."""

    height_wl: float
    radius_wl: FloatArray
    z_ohm: ComplexArray
    noise_gain: ComplexArray
    stated: Mapping[str, Sequence[ComplexArray]]  # each reading's own errors, in ohms
    radius_spread_wl: FloatArray
    excluded: Mask
    protected: Mask
    slotted_line: bool


@dataclass(frozen=True, eq=False)
class Extrapolation:
    series: Series
    spiral: Spiral | None
    outlier: Mask
    scatter: FloatArray  # covariance of the noise in Γ beyond what is stated, along noise_gain
    freedom: float  # complex degrees of freedom behind it

    @property
    def used(self) -> Mask:
        return ~self.series.excluded & ~self.outlier

    @property
    def gains(self) -> ComplexArray:
        """Z∞ = gains·Z over all the readings."""
        gains = np.zeros(len(self.outlier), dtype=complex)
        if self.spiral:
            gains[self.used] = self.spiral.gains
        return gains

    @property
    def slope(self) -> ComplexArray:
        radii = self.series.radius_wl
        return self.spiral.slope(radii) if self.spiral else np.zeros(len(radii), dtype=complex)


def covariance(columns: ComplexArray) -> FloatArray:
    """[[rr, rx], [rx, xx]] of a sum of independent unit errors along the last axis."""
    parts = np.stack([columns.real, columns.imag], axis=-2)
    return np.asarray(parts @ parts.swapaxes(-1, -2))


def square_root(matrix: FloatArray) -> ComplexArray:
    """Two complex columns that have this covariance."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors[0] + 1j * vectors[1]) * np.sqrt(values.clip(min=0)))


def extrapolate(series: Series) -> Extrapolation:
    """Fit with weights for even noise in Γ; then again if stated uncertainties change them."""
    scale = abs(series.noise_gain).astype(float)
    first = _fit(series, scale)
    variance = np.sum(abs(_stated(series, first.slope)) ** 2, axis=1)
    if not first.spiral or not variance.any():
        return first
    variance += np.trace(first.scatter) * scale**2
    better = np.sqrt(variance + 0.05 * np.median(variance) + 1e-6 * variance.max())
    return _fit(series, np.asarray(better)) if np.ptp(np.log(better / scale)) > 0.4 else first


def _stated(series: Series, slope: ComplexArray) -> ComplexArray:
    columns = [column for group in series.stated.values() for column in group]
    return np.column_stack([*columns, slope * series.radius_spread_wl])


def _fit(series: Series, scale: FloatArray) -> Extrapolation:
    a, z, height = series.radius_wl, series.z_ohm, series.height_wl
    used, outlier = ~series.excluded, np.zeros(len(z), dtype=bool)
    spiral, slope = None, np.zeros(len(z), dtype=complex)
    if can_fit(a[used], height):
        allowed = np.linalg.norm(_stated(series, slope)[used], axis=1)
        outlier[used] = find_outliers(
            a[used],
            z[used],
            scale[used],
            height,
            series.protected[used],
            allowed,
            series.slotted_line,
        )
        used = used & ~outlier
        spiral = Spiral(a[used], z[used], scale[used], Waves(height)).refined()
        residuals, redundancy, slope = spiral.residuals, spiral.redundancy, spiral.slope(a)
    else:
        # With no spiral, only repeats show the noise.
        same = a[used, None] == a[used]
        residuals = z[used] - same @ z[used] / same.sum(axis=1)
        redundancy = 1 - 1 / same.sum(axis=1)

    scatter, freedom = np.zeros((2, 2)), float(redundancy.sum())
    if freedom > 1e-6:
        gain = series.noise_gain[used]
        weight = abs(gain / scale[used]) ** 2
        stated = covariance(_stated(series, slope)[used] / gain[:, None])
        seen = covariance(residuals / gain * np.sqrt(weight))
        excess = (seen - np.tensordot(weight * redundancy, stated, 1)) / (weight @ redundancy)
        if np.trace(excess) > 0:
            # A slotted line's noise differs along and across the radius; an analyser's does not.
            shape = covariance(square_root(excess)) if series.slotted_line else np.eye(2)
            scatter = shape * np.trace(excess) / np.trace(shape)
    return Extrapolation(series, spiral, outlier, scatter, freedom)
