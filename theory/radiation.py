"""The elevation pattern, the gain and the radiation efficiency."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from theory.base import ComplexArray, FloatArray, K, ModelError
from theory.quadrature import panel_edges, panel_rule

ELEVATION_DEG = np.linspace(0, 90, 181)
GRAZING = 1e-6  # radians; the elevations 0 and 90° are moved this far inward
LEAST_GAIN = 1e-10  # −100 dBi stands for a null
NEAR_WL = 1.0  # power that enters the ground within this of the rim is the near loss
SUMMARY_FIELDS = ("efficiency", "peak_gain_dbi", "peak_elevation_deg", "near_loss", "ground_wave")


@dataclass(frozen=True, eq=False, kw_only=True)
class Radiation:
    """Computed efficiency and elevation pattern. Each array has a row for each radius.

    The efficiency, the near loss and the ground wave are fractions of the power that the antenna
    accepts, and add up to 1.

    Attributes
    ----------
    efficiency : numpy.ndarray
        The fraction that is radiated into the sky. A ground wave counts as lost.
    peak_gain_dbi : numpy.ndarray
        The largest gain, in dBi.
    peak_elevation_deg : numpy.ndarray
        The elevation of the largest gain, in degrees above the horizon.
    gain_dbi : numpy.ndarray
        Gain in dBi, with a column for each of `elevation_deg`.
    near_loss : numpy.ndarray
        The fraction that enters the ground within a wavelength of the rim. It is NaN for radials,
        for a ground of air, and under a hat that is wider than the disk.
    """

    efficiency: FloatArray
    peak_gain_dbi: FloatArray
    peak_elevation_deg: FloatArray
    gain_dbi: FloatArray
    near_loss: FloatArray

    @property
    def elevation_deg(self) -> FloatArray:
        """The elevations of the columns of `gain_dbi`, in degrees above the horizon."""
        return ELEVATION_DEG.copy()

    @property
    def ground_wave(self) -> FloatArray:
        """The fraction of the accepted power that the ground absorbs beyond the near loss."""
        return (1 - self.efficiency - self.near_loss).clip(min=0)


def coil_loss_db(z_ohm: ComplexArray, coil_q: float | None) -> FloatArray:
    """Return the loss in dB of a series coil that cancels a mast's capacitive reactance.

    The coil's resistance is |X|/Q, so the loss is 10·log₁₀(1 + |X|/QR). There is none without a Q,
    or for a mast that is inductive, since a capacitor then tunes it.
    """
    if coil_q is None:
        return np.zeros(z_ohm.shape)
    if not coil_q >= 1:
        raise ModelError(f"the coil's Q is {coil_q:g}; it must be 1 or more, and 200 is usual")
    return np.asarray(10 * np.log10(1 + (-z_ohm.imag).clip(min=0) / (coil_q * z_ohm.real)))


def concatenated(parts: Sequence[Radiation], order: NDArray[np.intp] | slice) -> Radiation:
    """Join several `Radiation` results into one, with its rows in the given order."""
    names = (field.name for field in fields(Radiation))
    return Radiation(
        **{name: np.concatenate([getattr(part, name) for part in parts])[order] for name in names}
    )


@dataclass(frozen=True, eq=False)
class ElevationGrid:
    """The elevations at which a pattern is computed, in radians.

    `ELEVATION_DEG` comes first, with zero weight. The nodes of a quadrature over the sky follow.
    """

    elevation: FloatArray
    weights: FloatArray

    @classmethod
    def for_size(cls, size_wl: float) -> Self:
        """Make a grid that resolves the pattern's lobes and its null at the horizon.

        `size_wl` is the overall size of the antenna with its ground plane, in wavelengths.
        """
        widest = min(0.3, 4 / (K * size_wl))
        nodes, weights = panel_rule(
            panel_edges(0.0, np.pi / 2, lambda e: min(max(2 * e, 1e-4), widest)), 8
        )
        plotted = np.radians(ELEVATION_DEG).clip(GRAZING, np.pi / 2 - GRAZING)
        return cls(np.r_[plotted, nodes.ravel()], np.r_[0 * plotted, weights.ravel()])

    @property
    def wavenumbers(self) -> FloatArray:
        """The horizontal wavenumber at each elevation, in radians per wavelength."""
        return np.asarray(K * np.cos(self.elevation))

    def radiation(
        self, spectra: ComplexArray, accepted: FloatArray, near_loss: FloatArray | float = np.nan
    ) -> Radiation:
        """Compute the gain and the efficiency from the field's Hankel spectrum.

        `spectra` holds T = ∫r·Hφ·J₁(sr) dr on the plane through the rod's top, with a row for each
        radius and a column for each of `wavenumbers` s. At a large distance R, |H|·R =
        k·sin(elevation)·|T|, where k is the free-space wavenumber. `accepted` is the power that the
        antenna accepts and `near_loss` the power that enters the ground near the rim, both in the
        units of `RodModel.accepted`.
        """
        gain = 2 * abs(K * np.sin(self.elevation) * spectra) ** 2 / accepted[:, None]
        in_dbi = 10 * np.log10(gain.clip(min=LEAST_GAIN))
        return Radiation(
            efficiency=gain @ (self.weights * np.cos(self.elevation)) / 2,
            peak_gain_dbi=in_dbi.max(axis=1),
            peak_elevation_deg=_peak_deg(gain[:, : len(ELEVATION_DEG)]),
            gain_dbi=in_dbi[:, : len(ELEVATION_DEG)],
            near_loss=near_loss / accepted,
        )


def _peak_deg(gain: FloatArray) -> FloatArray:
    """Find the elevation of each pattern's peak gain, in degrees.

    A parabola is put through the highest sample and its two neighbours.
    """
    top = gain.argmax(axis=1)
    middle = top.clip(1, len(ELEVATION_DEG) - 2)
    low, high, next_ = (gain[np.arange(len(gain)), middle + step] for step in (-1, 0, 1))
    shift = (next_ - low) / 2 / np.maximum(2 * high - low - next_, 1e-300)
    return np.asarray(ELEVATION_DEG[top] + np.where(top == middle, shift, 0) * ELEVATION_DEG[1])
