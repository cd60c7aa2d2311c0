"""The checks on a reduction. Each check reports a `Finding`, and none changes a number.

checklist     the stage's entry, which runs every check
description   campaign.toml alone: impedances, kit values and liquids that look mistyped
spiral        one antenna: its range of radii, its spiral's rotation and its Monte Carlo trials
suspects      single readings: outliers, wrong rods and repeated data
jumps         readings too far apart for any spiral, where there are too few for a fit to tell
echoes        the warning on echoes that the sweeps hold
full_wave     each Z∞ against the full-wave value for the stated rod
drift_checks  drift, steps, and check standards that have moved
calibration   the standards, against each other and against the feed's drawing
sweeps        sweeps that hold no measurement, and frequency grids that are too coarse

The thresholds are our own judgements, unless a comment gives another origin.
"""

from reduction.diagnostics.calibration import assumed_impedances, large_residuals
from reduction.diagnostics.checklist import Diagnosis, diagnose
from reduction.diagnostics.description import description_findings
from reduction.diagnostics.spiral import MAX_PASSIVE_GAMMA
from reduction.diagnostics.suspects import (
    Suspect,
    described_reading,
    find_suspects,
    suspect_findings,
    suspect_reading,
)

__all__ = [
    "MAX_PASSIVE_GAMMA",
    "Diagnosis",
    "Suspect",
    "assumed_impedances",
    "described_reading",
    "description_findings",
    "diagnose",
    "find_suspects",
    "large_residuals",
    "suspect_findings",
    "suspect_reading",
]
