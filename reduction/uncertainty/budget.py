"""Carry every error to Z, Z∞, ΔZ and ΔZ/Z∞, keeping the correlations between readings."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from reduction.fit import Extrapolation, covariance, square_root
from theory.base import ComplexArray, FloatArray

COVERAGE = 0.95
TRUNCATION = "fit truncation"
SCATTER = "reading scatter"
STANDARDS_NOISE = "noise in the standards"


@dataclass(frozen=True, eq=False)
class Errors:
    """Errors as columns: each is what one standard uncertainty of one real input does."""

    names: tuple[str, ...]
    shared: int  # this many columns, from the first, are the same inputs for every antenna
    z: ComplexArray  # readings by columns
    z_inf: ComplexArray

    @property
    def delta_z(self) -> ComplexArray:
        return self.z - self.z_inf

    @property
    def own_covariance(self) -> FloatArray:
        """Of each Z, without the errors that move every reading together."""
        return covariance(self.z[:, self.shared :])

    def ratio(self, z_ohm: ComplexArray, z_inf_ohm: complex) -> ComplexArray:
        """Errors in ΔZ/Z∞, where an error that scales every Z alike cancels."""
        return np.asarray((self.z - np.outer(z_ohm / z_inf_ohm, self.z_inf)) / z_inf_ohm)

    def by_source(self) -> dict[str, FloatArray]:
        """Each source's share of the covariance of Z∞, the largest first."""
        names = np.array(self.names)
        shares = {name: covariance(self.z_inf[names == name]) for name in dict.fromkeys(self.names)}
        return dict(sorted(shares.items(), key=lambda item: -np.trace(item[1])))


def propagate(
    fit: Extrapolation, common: Mapping[str, ComplexArray], frequency_spread: float
) -> Errors:
    """`common` has the errors that all readings share; `frequency_spread` is relative."""
    series, slope = fit.series, fit.slope
    blocks = dict(common)
    if "frequency" in blocks:
        # At another frequency the same disks are other sizes in wavelengths.
        stretch = frequency_spread * slope * series.radius_wl
        blocks["frequency"] = blocks["frequency"] - stretch[:, None]
    shared = sum(block.shape[1] for block in blocks.values())
    for name, columns in series.stated.items():
        blocks[name] = np.hstack([np.diag(column) for column in columns])
    if series.radius_spread_wl.any():
        # Repeats on one disk share its error.
        disks = series.radius_wl[:, None] == np.unique(series.radius_wl)
        blocks["disk radius"] = disks * (slope * series.radius_spread_wl)[:, None]
    if fit.scatter.any():
        parts = square_root(fit.scatter)
        blocks[SCATTER] = np.hstack([np.diag(series.noise_gain * part) for part in parts])
    blocks[TRUNCATION] = np.zeros((len(slope), 2), dtype=complex)
    z = np.hstack(list(blocks.values()))
    z_inf = fit.gains @ z
    if fit.spiral:
        z_inf[-2:] = np.sqrt(fit.spiral.truncation_ohm2 / 2) * np.array([1, 1j])
    names = tuple(name for name, block in blocks.items() for _ in range(block.shape[1]))
    return Errors(names, shared, z, z_inf)


def effective_freedom(fit: Extrapolation, errors: Errors) -> float:
    """Real degrees of freedom of the covariance of Z∞, after Welch and Satterthwaite."""
    shares = errors.by_source()
    estimated = sum(
        (shares[name] for name in (SCATTER, STANDARDS_NOISE, TRUNCATION) if name in shares),
        start=np.zeros((2, 2)),
    )
    fraction = np.trace(np.linalg.pinv(covariance(errors.z_inf)) @ estimated) / 2
    # Estimating the noise ellipse's shape as well as its size costs about half the freedom.
    freedom = fit.freedom * (1 if fit.series.slotted_line else 2)
    return float(min(max(freedom, 1.0) / max(fraction, 1e-3) ** 2, 1e6))


def coverage_factor(freedom: float) -> float:
    """The Mahalanobis radius of the 95 % ellipse: 2.448 when the covariance is known."""
    return float(np.sqrt(2 * fdtri(2, freedom, COVERAGE)))
