"""One-port calibration: the three error terms, from three or more standards.

A standard whose defined reflection Γ is measured as Γₘ gives one linear equation::

    Γₘ = e₀₀ + (e₁₀e₀₁ − e₀₀e₁₁) Γ + e₁₁ Γ Γₘ

Three distinct standards determine the directivity e₀₀, the source match e₁₁ and the reflection
tracking e₁₀e₀₁. With more standards, scikit-rf solves the equations by least squares.

References
----------
- scikit-rf, documentation of ``skrf.calibration.OnePort``.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import skrf
from skrf.calibration import OnePort

from reduction.campaign import Apparatus
from reduction.deembedding.aperture import aperture_reflection
from reduction.deembedding.interpolation import resample
from reduction.deembedding.kit import circuit_reflection
from reduction.deembedding.networks import ErrorBox, dummy_axis
from reduction.deembedding.trial_inputs import InputValues
from reduction.errors import InputError
from reduction.quantities.frequency_grids import interpolation_window
from reduction.quantities.units import show_frequency
from theory.base import Z0, ComplexArray, FloatArray, renormalised

DISTINCT = 0.03  # standards closer than this in Γ count as one standard. A heuristic


def defined_reflection(
    apparatus: Apparatus, index: int, grid_hz: FloatArray, inputs: InputValues | None = None
) -> ComplexArray:
    """Return the reflection that a calibration standard has by definition, referred to 50 Ω.

    Parameters
    ----------
    apparatus : Apparatus
        The campaign, with any files that define its standards.
    index : int
        The standard's position in the campaign, from 0.
    grid_hz : ndarray
        The frequencies, in rising order.
    inputs : InputValues, optional
        The input quantities in each trial. The default is one trial at their best estimates.

    Returns
    -------
    ndarray of complex, shape (trials, frequencies)
        The reflection. A standard that is defined by a file has one row for all trials.
    """
    standard, inputs = apparatus.setup.standard[index], inputs or InputValues()
    if standard.kind == "aperture":
        return aperture_reflection(apparatus.campaign, index, grid_hz, inputs)
    if (file := apparatus.definitions.get(index)) is None:
        return circuit_reflection(standard, apparatus.setup, grid_hz, inputs)
    near = interpolation_window(file.frequency_hz, grid_hz[0], grid_hz[-1], file.place)
    gamma = resample(file.frequency_hz[near], file.gamma[near], grid_hz, file.place)
    return renormalised(gamma, file.z0_ohm)[None]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The one-port calibration at one reference plane.

    Attributes
    ----------
    grid_hz : ndarray
        The frequencies.
    measured, defined : ndarray of complex, shape (standards, trials, frequencies)
        The standards' reflections in 50 Ω: as measured, after any calibration nearer the
        instrument, and as defined.
    """

    grid_hz: FloatArray
    measured: ComplexArray
    defined: ComplexArray

    @cached_property
    def box(self) -> ErrorBox:
        """The error terms that best turn the defined reflections into the measured reflections."""
        terms = OnePort([*map(_one_port, self.measured)], [*map(_one_port, self.defined)]).coefs
        names = ("directivity", "source match", "reflection tracking")
        return ErrorBox(*(terms[name].reshape(-1, len(self.grid_hz)) for name in names))

    def check_determined(self, labels: Sequence[str], place: str) -> None:
        """Raise `InputError` unless three standards have distinct reflections at every frequency.

        Both the defined and the measured reflections are tested. `labels` name the standards.
        """
        if len(labels) < 3:
            raise InputError(
                place,
                "a calibration needs three standards at a plane, and there are only "
                f"{' and '.join(labels)}",
                "Add standards at that plane, or remove its standards to use the feed's drawing",
            )
        defined, measured = _distances(self.defined), _distances(self.measured)
        # A lossy feed shrinks every measured distance alike, so the limit follows the largest.
        largest = np.maximum(measured.max(axis=(1, 2), keepdims=True), 1e-6)
        for distinct, fault, remedy in (
            (
                defined > DISTINCT,
                "have the same reflection",
                "Use three standards that differ; offsets half a wavelength apart are the same",
            ),
            (
                measured > DISTINCT * largest / 10,
                "differ by definition but were measured the same",
                "Check that each standard names its own file, and that the standard was changed",
            ),
        ):
            # Look for a distinct pair that are both distinct from some third standard.
            determined = (distinct & (distinct @ distinct)).any(axis=(1, 2))
            if not determined.all():
                at = determined.argmin()
                # Every standard is indistinct from itself, so count those with a second match.
                alike = np.flatnonzero((~distinct[at]).sum(axis=1) > 1).tolist()
                raise InputError(
                    place,
                    "the standards cannot determine the calibration at "
                    f"{show_frequency(self.grid_hz[at])}: "
                    f"{' and '.join(labels[i] for i in alike)} {fault}",
                    remedy,
                )


def _distances(gamma: ComplexArray) -> FloatArray:
    """Return |Γᵢ − Γⱼ| for all standards i and j in the first trial, as (frequencies, i, j)."""
    first_trial = gamma[:, 0].T
    return np.asarray(abs(first_trial[:, :, None] - first_trial[:, None]))


def _one_port(gamma: ComplexArray) -> skrf.Network:
    """Pack reflections in 50 Ω, for every trial and frequency, into one scikit-rf network."""
    return skrf.Network(frequency=dummy_axis(gamma.size), s=gamma.reshape(-1, 1, 1), z0=Z0)
