"""Sensitivities and fits, to a `Budget` for each antenna.

propagation  every error carried to Z, Z∞, ΔZ and ΔZ/Z∞, with its correlations: `Errors`
budget       the stage's entry: each source's share, the coverage factor, and what is left out
monte_carlo  a check of that linear method, by random trials
"""

from reduction.uncertainty.budget import (
    STANDARDS_NOISE,
    Errors,
    coverage_factor,
    effective_freedom,
    propagate,
)
from reduction.uncertainty.monte_carlo import MAX_TRIALS, MIN_TRIALS, MonteCarlo, random_trials

__all__ = [
    "MAX_TRIALS",
    "MIN_TRIALS",
    "STANDARDS_NOISE",
    "Errors",
    "MonteCarlo",
    "coverage_factor",
    "effective_freedom",
    "propagate",
    "random_trials",
]
