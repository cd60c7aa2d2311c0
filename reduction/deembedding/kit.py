"""The reflection of a short, open or load, from the coefficients on a calibration kit's data sheet.

The standard is a termination behind an offset line. The termination is R + jωL(f) in parallel with
C(f), where L and C are cubics in the frequency f. The line has the lossless impedance Z₀, the
one-way delay τ, and the offset loss r in ohms per second. Keysight's low-loss approximation gives
its attenuation αl, its propagation γl and its characteristic impedance Zc::

    αl = r τ √(f/1 GHz) / 2Z₀      γl = jωτ + (1 + j) αl      Zc = Z₀ + (1 − j) r √(f/1 GHz) / 2ω

Rohde & Schwarz give the length cτ in place of τ, and in place of r the two-way loss 2αl at 1 GHz,
in decibels.

References
----------
- scikit-rf, "SOLT Calibration Standards Creation", in doc/source/examples/metrology at
  https://github.com/scikit-rf/scikit-rf, which cites Agilent Application Note 1287-11.
"""

import numpy as np

from reduction.campaign import CAPACITANCES, INDUCTANCES, OffsetLossInDb, Setup, Standard
from reduction.deembedding.feed import NEPERS_PER_DB, true_frequency
from reduction.deembedding.trial_inputs import InputValues
from theory.base import SPEED_OF_LIGHT, Z0, ComplexArray, FloatArray


def circuit_reflection(
    standard: Standard, setup: Setup, grid_hz: FloatArray, inputs: InputValues
) -> ComplexArray:
    """Compute the reflection of a short, open or load from its kit coefficients and offset.

    The result is referred to 50 Ω, and has the shape (trials, frequencies).
    """
    # Work with the termination's voltage and current, which unlike Z stay finite at an open.
    voltage, current = np.zeros((2, inputs.trials, len(grid_hz)), dtype=complex)
    if standard.kind == "open":
        voltage += 1
    else:
        current += 1
    if standard.kind == "load":
        voltage += setup.standard_ohm(standard, inputs)
    if standard.from_kit or (standard.offset and standard.kind != "load"):
        f = true_frequency(setup, grid_hz, inputs)
        inductance, capacitance = (
            sum(inputs(getattr(standard, key)) * f**power for power, key in enumerate(keys))
            for keys in (INDUCTANCES, CAPACITANCES)
        )
        voltage += 2j * np.pi * f * inductance * current
        current += 2j * np.pi * f * capacitance * voltage
        if standard.offset or standard.offset_delay:
            zc, gamma_l = _offset_line(standard, setup, f, inputs)
            # The line's ABCD matrix, without the factor cosh γl, which cancels in the reflection.
            tanh = np.tanh(gamma_l)
            voltage, current = voltage + current * zc * tanh, current + voltage / zc * tanh
    return np.asarray((voltage - Z0 * current) / (voltage + Z0 * current))


def _offset_line(
    standard: Standard, setup: Setup, frequency: FloatArray, inputs: InputValues
) -> tuple[ComplexArray, ComplexArray]:
    """Return the characteristic impedance in ohms, and γ·length, of a standard's offset line.

    γ is the line's complex propagation constant.
    """
    delay = inputs(standard.offset) / SPEED_OF_LIGHT + inputs(standard.offset_delay)
    if standard.offset_impedance:
        lossless = inputs(standard.offset_impedance)
    else:
        lossless = setup.standard_ohm(standard, inputs)
    loss = inputs(standard.offset_loss) * np.sqrt(frequency / 1e9)  # in ohms per second
    if isinstance(standard.offset_loss, OffsetLossInDb):
        offset = standard.offset or standard.offset_delay
        # A data sheet may give a loss to an offset of no length. Analysers ignore that loss.
        loss *= NEPERS_PER_DB * lossless / delay if offset and offset.value else 0.0
    omega = 2 * np.pi * frequency
    gamma_l = 1j * omega * delay + (1 + 1j) * loss * delay / (2 * lossless)
    return np.asarray(lossless + (1 - 1j) * loss / (2 * omega)), np.asarray(gamma_l)
