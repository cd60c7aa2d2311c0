"""Comparison of the readings with theory, with each other, and with the user's own curves.

The spiral's fit and its Z∞ use nothing from this stage. "Full-wave" is the numerical solution of
Maxwell's equations for the rod, the disk and the ground, from `theory`.

Entries
    heights         `height_tests`: whether ΔZ/Z∞ is the same for all heights
    theories        `compare`: each antenna against each theory
    inference       `infer`: the ground and the heights, by fitting full-wave
    across_band     the Z∞ of a band against full-wave
    assisted        Z∞ from too few disks for the spiral, with the help of full-wave
    overlays        the readings against a user's table or a second campaign
Tests of agreement
    whitening       the transform that decorrelates the errors of readings on one disk
    ratio_curve     measured ΔZ/Z∞ with its errors, and its χ² test
    forward_model   predicted impedances as a function of the apparatus's parameters
    prediction      propagation of the parameters' stated uncertainties to the impedances
    agreement       one antenna against one theory
    assumptions     notes on what the theory has to leave out or assume
Fitting full-wave
    objective       the χ² of generalised least squares, and the lack-of-fit test
    gauss_newton    the local minimum of that χ², and the parameters' covariance
    multistart      restarts, where χ² has several minima
    explanations    single changes that would reconcile the readings with full-wave
    residual_noise  the noise estimated about full-wave, where no spiral follows the readings
    fit_checks      warnings about inferred values
    inferred        the classes that `infer` returns
"""

from reduction.comparison.across_band import frequency_p_value, with_theory
from reduction.comparison.assisted import assisted_z_inf, with_assisted_z_inf
from reduction.comparison.heights import height_tests
from reduction.comparison.inference import check_inferable, infer, parse_inferred_names
from reduction.comparison.inferred import FittedCurve, Inference
from reduction.comparison.overlays import Overlay, campaign_overlays, table_overlays
from reduction.comparison.theories import AntennaComparison, Comparison, compare
from reduction.quantities.rounding import SIGNIFICANCE

__all__ = [
    "SIGNIFICANCE",
    "AntennaComparison",
    "Comparison",
    "FittedCurve",
    "Inference",
    "Overlay",
    "assisted_z_inf",
    "campaign_overlays",
    "check_inferable",
    "compare",
    "frequency_p_value",
    "height_tests",
    "infer",
    "parse_inferred_names",
    "table_overlays",
    "with_assisted_z_inf",
    "with_theory",
]
