"""Where the power goes: the pattern over the sky, and the share of the power that reaches it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from theory.base import ComplexArray, FloatArray, K
from theory.quadrature import march, panel_rule

ELEVATION_DEG = np.linspace(0, 90, 181)
GRAZING = 1e-6  # radians; stands for the horizon, and for the zenith's distance
LEAST_GAIN = 1e-10  # −100 dBi stands for a null
NEAR_WL = 1.0
SUMMARY = ("efficiency", "peak_gain_dbi", "peak_elevation_deg", "near_loss", "ground_wave")


@dataclass(frozen=True, eq=False, kw_only=True)
class Radiation:
    """Arrays have a row for each radius. Shares are of the power that the antenna accepts."""

    efficiency: FloatArray  # the share that reaches the sky; a ground wave counts as lost
    peak_gain_dbi: FloatArray
    peak_elevation_deg: FloatArray
    gain_dbi: FloatArray  # at each of `elevation_deg`
    # What enters the ground up to a wavelength past the rim. The rest of the loss is the ground
    # wave. Not a number for radials, for a ground of air, and under a hat wider than the disk.
    near_loss: FloatArray

    @property
    def elevation_deg(self) -> FloatArray:
        return ELEVATION_DEG.copy()

    @property
    def ground_wave(self) -> FloatArray:
        return (1 - self.efficiency - self.near_loss).clip(min=0)


def joined(parts: Sequence[Radiation], order: NDArray[np.intp] | slice) -> Radiation:
    names = (field.name for field in fields(Radiation))
    return Radiation(
        **{name: np.concatenate([getattr(part, name) for part in parts])[order] for name in names}
    )


@dataclass(frozen=True, eq=False)
class Sky:
    """Elevations in radians: first those that are shown, then those of a quadrature."""

    elevation: FloatArray
    weights: FloatArray

    @classmethod
    def for_size(cls, size_wl: float) -> Self:
        """Fine enough for so large a source, and for the null at the horizon over any ground."""
        widest = min(0.3, 4 / (K * size_wl))
        nodes, weights = panel_rule(
            march(0.0, np.pi / 2, lambda e: min(max(2 * e, 1e-4), widest)), 8
        )
        shown = np.radians(ELEVATION_DEG).clip(GRAZING, np.pi / 2 - GRAZING)
        return cls(np.r_[shown, nodes.ravel()], np.r_[0 * shown, weights.ravel()])

    @property
    def wavenumbers(self) -> FloatArray:
        """Along the ground."""
        return np.asarray(K * np.cos(self.elevation))

    def radiation(
        self, spectra: ComplexArray, accepted: FloatArray, near_loss: FloatArray | float = np.nan
    ) -> Radiation:
        """From the lid's spectrum T at each radius: far off, |H|·R is k·sin(elevation)·|T|."""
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
    """By a parabola through the three highest of the shown elevations."""
    top = gain.argmax(axis=1)
    middle = top.clip(1, len(ELEVATION_DEG) - 2)
    low, high, next_ = (gain[np.arange(len(gain)), middle + step] for step in (-1, 0, 1))
    shift = (top == middle) * (next_ - low) / 2 / np.maximum(2 * high - low - next_, 1e-300)
    return np.asarray(ELEVATION_DEG[top] + shift * ELEVATION_DEG[1])
