"""The three-term error model of a one-port measurement.

Any linear two-port between the instrument and a load of reflection Γ gives the reading::

    Γₘ = e₀₀ + e₁₀e₀₁ Γ / (1 − e₁₁ Γ)

The error terms are the directivity e₀₀, the source match e₁₁ and the reflection tracking e₁₀e₀₁.
De-embedding solves that equation for Γ. Every reflection is referred to Z0 = 50 Ω.

References
----------
- scikit-rf, documentation of ``skrf.calibration.OnePort``, which cites Marks, "Formulations of the
  Basic Vector Network Analyzer Error Model including Switch-Terms", 1997.
"""

from typing import NamedTuple

import numpy as np
import skrf

from reduction.quantities.frequency_grids import interpolation_weights
from theory.base import Z0, ComplexArray, FloatArray


def dummy_axis(count: int) -> skrf.Frequency:
    """Make a dummy frequency axis, so that one network can hold every trial at every frequency."""
    return skrf.Frequency.from_f(np.arange(1, count + 1), unit="Hz")


def impedance_slope(z_ohm: ComplexArray) -> ComplexArray:
    """Return dZ/dΓ, in ohms, at each impedance, for a reflection Γ referred to 50 Ω."""
    return np.asarray((z_ohm + Z0) ** 2 / (2 * Z0))


class ErrorBox(NamedTuple):
    """The three error terms of a two-port that stands between the instrument and a one-port.

    Attributes
    ----------
    directivity, source_match, tracking : ndarray of complex, shape (trials, frequencies)
        The terms e₀₀, e₁₁ and e₁₀e₀₁, which are the two-port's S11, S22 and S21·S12.
    """

    directivity: ComplexArray
    source_match: ComplexArray
    tracking: ComplexArray

    def between(self, grid_hz: FloatArray, frequency_hz: float) -> "ErrorBox":
        """Interpolate the three error terms from the frequencies `grid_hz` to one frequency.

        The tracking is interpolated in ln magnitude and unwrapped phase, which preserves a delay.
        """
        weight = interpolation_weights(grid_hz, frequency_hz)[:, None]
        log = np.log(abs(self.tracking)) + 1j * np.unwrap(np.angle(self.tracking))
        return ErrorBox(self.directivity @ weight, self.source_match @ weight, np.exp(log @ weight))

    def remove(self, measured: ComplexArray) -> ComplexArray:
        """De-embed the two-port: turn the reflection at its input into that of its load."""
        returned = measured - self.directivity
        return np.asarray(returned / (self.tracking + self.source_match * returned))

    def embed(self, load: ComplexArray) -> ComplexArray:
        """Embed a load in the two-port: turn the load's reflection into that at the input."""
        return np.asarray(self.directivity + self.tracking * load / (1 - self.source_match * load))
