"""De-embed the readings: find each impedance at the antenna's base, and its sensitivities.

The stage takes `Readings`, and gives `BaseImpedances`. Every reflection is referred to 50 Ω.

base_impedances  the stage's entry
observations     the raw reflection that an analyser or a slotted line measured
slotted_line     the reflection from a standing wave
scan_fit         the standing wave from a scan of the probe
networks         the three-term one-port error model
feed             the error terms of the feed, from its drawing: the sections that the user states
standards        the error terms from a one-port calibration with three or more standards
kit              a standard's reflection, from the coefficients of a calibration kit
aperture         the reflection of the open aperture as a standard, by the full-wave solver
interpolation    the resampling of error terms and reflections onto another frequency grid
correction       the measurement model: calibration, de-embedding and interpolation together
trial_inputs     the values of the model's input quantities, in many trials at once
sweeps           whole sweeps at the base
sensitivity      the model's sensitivity coefficients, by central differences
"""

from reduction.deembedding.base_impedances import BaseImpedances, base_impedances
from reduction.deembedding.correction import Correction, StandardResidual
from reduction.deembedding.feed import feed_box, line_loss_db
from reduction.deembedding.networks import ErrorBox, impedance_slope
from reduction.deembedding.observations import Observation, Swept
from reduction.deembedding.scan_fit import fit_scan
from reduction.deembedding.sensitivity import FREQUENCY_SOURCE
from reduction.deembedding.slotted_line import magnitude_from_width
from reduction.deembedding.standards import defined_reflection
from reduction.deembedding.sweeps import BaseSweeps, sweeps_at_base
from reduction.deembedding.trial_inputs import InputValues
from theory.base import Z0, impedance, reflection_of, renormalised

__all__ = [
    "FREQUENCY_SOURCE",
    "Z0",
    "BaseImpedances",
    "BaseSweeps",
    "Correction",
    "ErrorBox",
    "InputValues",
    "Observation",
    "StandardResidual",
    "Swept",
    "base_impedances",
    "defined_reflection",
    "feed_box",
    "fit_scan",
    "impedance",
    "impedance_slope",
    "line_loss_db",
    "magnitude_from_width",
    "reflection_of",
    "renormalised",
    "sweeps_at_base",
]
