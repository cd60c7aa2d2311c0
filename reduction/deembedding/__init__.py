"""`Readings` to `BaseImpedances`: Z at the antenna's base, and how it moves with each input.

slotted_line, scan_fit  a standing wave, typed or scanned, to a reflection
feed, standards         the error box in front of the base: as drawn, or as calibrated
correction              the measurement model that joins those
trial_inputs            how that model gets its uncertain inputs
sensitivity             the model, stepped in each of them
base_impedances         the stage's entry
whole_sweep             the same correction at every frequency of one sweep
networks, interpolation arithmetic on reflections and on frequency grids
"""

from reduction.deembedding.correction import Model
from reduction.deembedding.feed import feed_box
from reduction.deembedding.networks import Z0, ErrorBox, impedance, reflection_of
from reduction.deembedding.raw import Observation, RawData, Trace
from reduction.deembedding.scan_fit import fit_scan
from reduction.deembedding.sensitivity import Sensitivity, sensitivity
from reduction.deembedding.slotted_line import magnitude_from_width
from reduction.deembedding.trial_inputs import Draws

__all__ = [
    "Z0",
    "Draws",
    "ErrorBox",
    "Model",
    "Observation",
    "RawData",
    "Sensitivity",
    "Trace",
    "feed_box",
    "fit_scan",
    "impedance",
    "magnitude_from_width",
    "reflection_of",
    "sensitivity",
]
