"""Every check on a reduction. Each gives a `Finding`, and none changes a number.

spiral       one antenna: its radii, its rotation, its outliers and its Monte Carlo trials
calibration  the standards, against each other and against the feed's drawing
sweeps       repeated files and coarse grids
"""

from reduction.diagnostics.calibration import (
    LARGE_RESIDUAL,
    against_drawing,
    against_monte_carlo,
    assumed_impedances,
    calibration_faults,
    coarse_grid,
    repeated_files,
)
from reduction.diagnostics.spiral import diagnose

__all__ = [
    "LARGE_RESIDUAL",
    "against_drawing",
    "against_monte_carlo",
    "assumed_impedances",
    "calibration_faults",
    "coarse_grid",
    "diagnose",
    "repeated_files",
]
