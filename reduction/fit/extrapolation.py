"""Extrapolate one antenna's readings to Z∞: weigh them, reject outliers, and fit the spiral."""

from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from reduction.deembedding import BaseImpedances
from reduction.fit.outliers import find_outliers
from reduction.fit.scatter import excess_scatter
from reduction.fit.selection import SpiralModel
from reduction.fit.series import Mask, Series, antenna_series
from reduction.fit.spiral import Spiral, can_fit
from reduction.fit.waves import Waves
from reduction.quantities.covariances import group_sums
from theory.base import ComplexArray, FloatArray

# A second fit is made if the ln noise scales change by amounts that span more than this. A
# heuristic, which saves time: weights within a factor of 1.5 give nearly the same fit.
REWEIGHT_ABOVE = 0.4


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """The spiral fit that gives one antenna's Z∞. Arrays cover all its readings, used or not.

    Attributes
    ----------
    series : Series
        The antenna's readings.
    spiral : Spiral or None
        The fitted spiral, or None if the readings allow no fit.
    noise_scale : ndarray
        Each reading's rms noise, up to a common factor. The fit's weights are its inverse square.
    outlier : ndarray of bool
        Which readings were rejected as outliers.
    slope : ndarray of complex
        The spiral's dZ/da at each radius a, in ohms per wavelength. Zero if there is no spiral.
    scatter : ndarray, shape (2, 2)
        The covariance of the noise in the instrument's Γ, beyond the stated uncertainties. On a
        slotted line, its axes are along Γ and across Γ.
    freedom : float
        The complex degrees of freedom from which `scatter` is estimated.
    """

    series: Series
    spiral: Spiral | None
    noise_scale: FloatArray
    outlier: Mask
    slope: ComplexArray
    scatter: FloatArray
    freedom: float = 0.0

    @property
    def used(self) -> Mask:
        """Which readings are neither excluded nor rejected as outliers."""
        return ~self.series.excluded & ~self.outlier

    @property
    def unshared_seating(self) -> FloatArray:
        """The standard uncertainty of R, and of X, from reseating this antenna alone on a disk.

        Reseating shifts all the repeated readings on a disk alike. The value, in ohms for each
        reading, leaves out the part of that shift which all the antennas on the disk share.
        """
        total = self.spiral.seating_ohm**2 / 2 if self.spiral else 0.0
        return np.asarray(np.sqrt((total - abs(self.series.seating) ** 2).clip(min=0)))

    @property
    def z_inf_weights(self) -> ComplexArray:
        """The weights g in Z∞ = Σgᵢ Zᵢ, with zero for each reading that is not in the fit."""
        weights = np.zeros(len(self.outlier), dtype=complex)
        if self.spiral:
            weights[self.used] = self.spiral.z_inf_weights
        return weights


def fit_antennas(base: BaseImpedances, sparse: Container[int] = ()) -> tuple[Extrapolation, ...]:
    """Fit a spiral to the base impedances of each antenna in a campaign.

    Parameters
    ----------
    base : BaseImpedances
        The impedances of all the readings.
    sparse : container of int, optional
        The first row of each antenna whose radial wires are too few to give a spiral.

    Returns
    -------
    tuple of Extrapolation
        One fit for each antenna, the shortest antenna first.
    """
    return tuple(extrapolate(series) for series in antenna_series(base, sparse))


def extrapolate(series: Series) -> Extrapolation:
    """Fit one antenna's spiral, with its readings weighted by their inverse variances.

    The first fit assumes equal noise in the instrument's Γ. If the stated uncertainties and that
    fit's scatter call for clearly different weights, the readings are fitted again with those.
    """
    gain = abs(series.noise_gain).astype(float)
    first = _weighted_fit(series, gain)
    variance = np.sum(abs(series.stated_errors(first.slope)) ** 2, axis=1)
    if not first.spiral or not variance.any():
        return first
    variance += np.trace(first.scatter) * gain**2
    # The floor keeps a reading that claims no error from outweighing all the rest.
    noise_scale = np.asarray(np.sqrt(variance + 0.05 * np.median(variance) + 1e-6 * variance.max()))
    changed = np.ptp(np.log(noise_scale / gain)) > REWEIGHT_ABOVE
    return _weighted_fit(series, noise_scale) if changed else first


def _weighted_fit(series: Series, noise_scale: FloatArray) -> Extrapolation:
    """Reject one antenna's outliers, fit its spiral, and estimate the scatter about the spiral.

    Each reading's rms noise is taken to be in proportion to its entry in `noise_scale`.
    """
    radii, included = series.radius_wl, ~series.excluded
    spiral, outlier, slope = None, np.zeros_like(included), np.zeros(len(radii), dtype=complex)
    if series.spirals and can_fit(radii[included], series.height_wl):
        model = SpiralModel(radii, series.z_ohm, noise_scale, Waves(series.height_wl))
        model = model.subset(included).select_seating()
        components = np.c_[series.stated_errors(slope), np.sqrt(2) * series.seating]
        stated_ohm = np.linalg.norm(components[included], axis=1)
        outlier[included] = find_outliers(
            model, series.protected[included], stated_ohm, circular=not series.slotted_line
        )
        if (series.tail_factor > 1).any():
            model = replace(model, noise_scale=(noise_scale * series.tail_factor)[included])
        if outlier.any():
            model = model.subset(~outlier[included]).select_seating()
        if can_fit(model.radius_wl, series.height_wl):
            spiral = model.select_waves().spiral()
            slope = spiral.slope(radii)
    fit = Extrapolation(series, spiral, noise_scale, outlier, slope, scatter=np.zeros((2, 2)))
    return with_scatter(fit, series)


def with_scatter(fit: Extrapolation, series: Series) -> Extrapolation:
    """Estimate the readings' noise from a fit's residuals, and return the fit with that scatter.

    The spiral is not refitted. `series` replaces the fit's series: it has the same readings, but
    may state other uncertainties.
    """
    used = fit.used
    _, disk, repeats = np.unique(series.disk[used], return_inverse=True, return_counts=True)
    if fit.spiral:
        residuals, redundancy = fit.spiral.residuals, fit.spiral.redundancy * (1 - series.absorbed)
    else:  # only repeats show the noise
        z = series.z_ohm[used]
        residuals, redundancy = z - (group_sums(disk, z) / repeats)[disk], 1 - 1 / repeats[disk]
    scatter, freedom = np.zeros((2, 2)), float(redundancy.sum())
    if freedom > 1e-6:
        # Heavy tails swell a residual beyond ordinary noise, and so does the seating of a disk
        # with no repeats. Both have their own entries in the budget.
        seating = np.where(repeats[disk] == 1, series.seating_to_noise, 0)
        residuals = residuals / (series.tail_factor[used] * np.hypot(1, seating))
        gain = series.noise_gain[used]
        weight = abs(gain) / fit.noise_scale[used]
        scatter = excess_scatter(
            weight * residuals / gain,
            series.stated_errors(fit.slope)[used] / gain[:, None],
            weight**2 * redundancy,
            circular=not series.slotted_line,
        )
    return replace(fit, series=series, scatter=scatter, freedom=freedom)
