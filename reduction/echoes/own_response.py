"""The antenna's own response as a Gaussian process, which the regression integrates out.

A rod is a line of a few hundred ohms, so in 50 Ω its waves bounce many times at the base. A sweep
is therefore first mapped to a reference impedance near the rod's, in which they die away quickly::

    y = w·Γ/(1 − uΓ),    w = (1 − uΓ̄)²,    u = 0.6 for 200 Ω

Γ̄ is the mean of the sweeps, so the weight w keeps the noise in y as it is in Γ. The own response is
a sum of waves w·exp(−2jkx), whose amplitudes are independent and as large as `Reach` allows at the
distance x. Let F hold those waves as columns, in units of the noise, with the singular value
decomposition USVᴴ. The covariance of y is then C = I + FFᴴ, and::

    C^(−1/2) = I − U (1 − 1/√(1 + S²)) Uᴴ,    ln det C = Σ ln(1 + S²)
"""

from dataclasses import dataclass

import numpy as np

from reduction.echoes.reach import AHEAD_SHARE, AHEAD_WL, ROD_WL, Reach
from theory.base import ComplexArray, FloatArray

MAP = 0.6  # u
OVERSAMPLING = 2  # at least this many delays are tried in each cell
MOST_WAVES = 300  # of one prior; bounds the cost


def waves(count: int, cells: FloatArray) -> ComplexArray:
    """Return exp(−2jkx) across a sweep, for distances x in cells. Frequency is the last axis."""
    return np.asarray(
        np.exp(-2j * np.pi * np.multiply.outer(cells, np.arange(count) / count - 0.5))
    )


def delay_spectrum(y: ComplexArray) -> ComplexArray:
    """Correlate sweeps with the wave from each of `trial_cells`, by an FFT along the last axis."""
    return np.fft.ifft(y, 1 << (OVERSAMPLING * y.shape[-1] - 1).bit_length(), norm="forward")


def trial_cells(count: int) -> FloatArray:
    """Return the distance in cells of each value of a `delay_spectrum` of `count` points."""
    length = 1 << (OVERSAMPLING * count - 1).bit_length()
    return np.asarray(((np.arange(length) / length + AHEAD_SHARE) % 1 - AHEAD_SHARE) * count)


@dataclass(frozen=True, eq=False)
class OwnResponse:
    """The covariance C of an antenna's own response and the noise, in units of that noise."""

    basis: ComplexArray  # U, transposed
    variance: FloatArray  # S²

    @classmethod
    def of(cls, reach: Reach, weight: ComplexArray, cell_m: float, noise: float) -> "OwnResponse":
        """Make the covariance for a sweep with this weight w, resolution and rms noise."""
        count = len(weight)
        least = 0.1 * noise / np.sqrt(count)
        ahead_m = max(reach.extent_m(least, -1), -AHEAD_SHARE * count * cell_m)
        behind_m = min(reach.extent_m(least), (1 - AHEAD_SHARE) * count * cell_m)
        nodes = [0.0]
        for end_m, first_wl in ((ahead_m, AHEAD_WL), (behind_m, ROD_WL)):
            x = 0.0
            while x < abs(end_m) and len(nodes) < MOST_WAVES:
                x += min(first_wl * reach.wavelength_m / 2 + x / 3, 0.7 * cell_m)
                nodes.append(np.copysign(x, end_m))
        distance_m = np.sort(nodes)
        # Each bounce is a single wave, which any one cell may have to hold.
        share = np.gradient(distance_m) / min(cell_m, reach.rim_m)
        scale = reach.size(distance_m) * np.sqrt(share) / noise
        columns = weight[:, None] * waves(count, distance_m / cell_m).T * scale
        basis, singular, _ = np.linalg.svd(columns, full_matrices=False)
        kept = singular > 0.03
        return cls(np.ascontiguousarray(basis[:, kept].T), singular[kept] ** 2)

    @property
    def log_determinant(self) -> float:
        """The natural logarithm of the covariance's determinant."""
        return float(np.log1p(self.variance).sum())

    def whiten(self, y: ComplexArray) -> ComplexArray:
        """Multiply sweeps by C^(−1/2), along their last axis."""
        removed = 1 - 1 / np.sqrt(1 + self.variance)
        return np.asarray(y - ((y @ self.basis.T.conj()) * removed) @ self.basis)

    def information(self) -> FloatArray:
        """Return eᴴC⁻¹e, the inverse variance of the wave e's amplitude, at each trial distance."""
        count, share = self.basis.shape[1], self.variance / (1 + self.variance)
        return np.asarray((count - share @ abs(delay_spectrum(self.basis)) ** 2).clip(min=1e-9))
