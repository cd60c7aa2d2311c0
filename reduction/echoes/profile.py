"""One sweep's response against distance, as a time-domain reflectometer would show it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reduction.echoes.reach import AHEAD_SHARE, resolution_m
from theory.base import ComplexArray, FloatArray

POINTS = 1200  # of a curve
FARTHEST_M, FARTHEST_CELLS = 6.0, 25  # a curve ends at the greater of these, if no echo lies beyond


@dataclass(frozen=True, eq=False, kw_only=True)
class DistanceProfile:
    """One reading's sweep, whole and without the antenna's own response."""

    height_m: float
    hertz: FloatArray
    whole: ComplexArray  # Γ at the base
    beyond: ComplexArray  # its echoes and its noise
    searched_m: tuple[float, float]
    echoes: tuple[tuple[float, float], ...]  # the distance in metres and the size of each

    @cached_property
    def distance_m(self) -> FloatArray:
        """The distances of the curves, one way, in metres."""
        cell_m = resolution_m(self.hertz)
        period_m, echoes = len(self.hertz) * cell_m, [1.2 * distance for distance, _ in self.echoes]
        end_m = max(FARTHEST_M, FARTHEST_CELLS * cell_m, *echoes)
        start_m = min(-AHEAD_SHARE * end_m, *echoes, 0.0)
        return np.linspace(
            max(start_m, -AHEAD_SHARE * period_m), min(end_m, self.searched_m[1]), POINTS
        )

    def level_db(self, gamma: ComplexArray, beta: float) -> FloatArray:
        """Return the size of a sweep's wave from each distance in dB, under a Kaiser window."""
        count, window = len(gamma), np.kaiser(len(gamma), beta)
        length = 1 << (16 * count).bit_length()
        size = abs(np.fft.ifft(gamma * window, length, norm="forward")) / window.sum()
        period_m = count * resolution_m(self.hertz)
        at = np.interp(
            self.distance_m, np.arange(length) * period_m / length, size, period=period_m
        )
        return np.asarray(20 * np.log10(at.clip(min=1e-7)))
