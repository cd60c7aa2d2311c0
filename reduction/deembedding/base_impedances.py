"""Each reading's impedance at the antenna's base, at one frequency."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reduction.campaign import Readings
from reduction.deembedding.correction import Correction, StandardResidual
from reduction.deembedding.observations import Swept
from reduction.deembedding.sensitivity import Sensitivity, sensitivity
from reduction.deembedding.trial_inputs import InputValues
from reduction.errors import InputError
from reduction.findings import Finding
from reduction.quantities.units import Quantity
from theory.base import SPEED_OF_LIGHT, ComplexArray, impedance


@dataclass(frozen=True, eq=False, kw_only=True)
class BaseImpedances:
    """A campaign's de-embedded readings. Arrays have an entry for each of `readings.rows`.

    Attributes
    ----------
    readings : Readings
        The readings as they were loaded.
    correction : Correction
        The measurement model, which can be run again with other values of its inputs.
    input_quantities : tuple of Quantity
        Every input that the model uses.
    swept : ndarray of bool
        True for a reading from an analyser, and False for one from a slotted line.
    input_reflection, base_reflection : ndarray of complex
        The corrected reflection at the feed's input and at the antenna's base, referred to 50 Ω.
    z_ohm : ndarray of complex
        The impedance at the antenna's base.
    echo_ohm : ndarray of complex
        The echoes that have been taken off `z_ohm` and `base_reflection`, at first zero.
    sensitivity : Sensitivity
        How each impedance moves with each input.
    residuals : tuple of StandardResidual
        How well each calibration standard fits.
    """

    readings: Readings
    correction: Correction
    input_quantities: tuple[Quantity, ...]
    swept: NDArray[np.bool_]
    input_reflection: ComplexArray
    base_reflection: ComplexArray
    z_ohm: ComplexArray
    echo_ohm: ComplexArray
    sensitivity: Sensitivity
    residuals: tuple[StandardResidual, ...]

    @property
    def frequency_hz(self) -> float:
        """The frequency at which the base impedances were evaluated."""
        return self.correction.frequency_hz

    @property
    def wavelength_m(self) -> float:
        """The free-space wavelength at which the base impedances were evaluated."""
        return SPEED_OF_LIGHT / self.frequency_hz

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings from fitting standing waves to the slotted line's probe scans."""
        return self.correction.observations.findings


def base_impedances(
    readings: Readings, frequency_hz: float, *, by_drawing: bool = False
) -> BaseImpedances:
    """De-embed every reading of a campaign to the antenna's base.

    Parameters
    ----------
    readings : Readings
        The campaign's readings and standards.
    frequency_hz : float
        The frequency at which the impedances are wanted.
    by_drawing : bool, default False
        Whether to ignore any standards at the base, and compute the feed from its stated sections.

    Returns
    -------
    BaseImpedances
        The impedances, and their sensitivities to every input.

    Raises
    ------
    InputError
        If there are no readings, or a reading cannot be corrected to a finite impedance.
    """
    if not readings.rows:
        raise InputError(
            readings.campaign.folder / readings.campaign.table_name,
            "the table of readings is missing or has no rows",
            "Add a row for each reading, or measure them with 'monopole acquire'",
        )
    correction, inputs = Correction(readings, frequency_hz, by_drawing=by_drawing), InputValues()
    (at_input,), (at_base,) = correction.correct(correction.observations.rows, inputs)
    for reading, gamma in zip(readings.rows, at_base, strict=True):
        if not 1e-9 < abs(1 - gamma) < 1e4:  # a perfect open, or a correction that has diverged
            raise InputError(
                reading.place,
                "the reading gives no finite impedance at the base",
                "Check that the antenna was connected, and check the calibration",
            )
    return BaseImpedances(
        readings=readings,
        correction=correction,
        input_quantities=tuple(inputs.used),
        swept=np.array([isinstance(row, Swept) for row in correction.observations.rows]),
        input_reflection=at_input,
        base_reflection=at_base,
        z_ohm=impedance(at_base),
        echo_ohm=np.zeros_like(at_base),
        sensitivity=sensitivity(correction, tuple(inputs.used)),
        residuals=correction.residuals(),
    )
