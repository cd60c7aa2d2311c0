"""Signs that one antenna's readings cannot give a sound Z∞, each with its cause and remedy."""

from collections.abc import Iterator, Sequence

import numpy as np

from reduction.campaign import Reading
from reduction.deembedding import BaseImpedances
from reduction.errors import counted
from reduction.findings import Finding, FindingKind, finding_at, height_place
from reduction.fit import MAX_RADIUS_WL, MIN_RADII, MIN_TURNS, Extrapolation, rotation_faults, turns
from reduction.uncertainty import COVERAGE, Budget
from theory.antenna import MAX_HEIGHT_WL

FEW_TURNS = 0.75  # of the spiral; on a shorter arc, Z∞ depends on the spiral's model
ALIASING_STEP = 0.4  # turns between neighbouring radii; at 0.5 the direction is lost
MAX_PASSIVE_GAMMA = 1 + 1e-9  # the largest |Γ| of a passive antenna, with room for rounding
COVERAGE_TOLERANCE = 0.02  # how far from 95 % the ellipse's coverage may be, beyond sampling error


def antenna_findings(base: BaseImpedances, budget: Budget) -> list[Finding]:
    """Warn of faults in one antenna's results.

    The faults are radii unfit for a spiral, a spiral that turns wrongly, a reflection above 1 in
    magnitude, and Monte Carlo trials that contradict the linear uncertainty budget.
    """
    fit, series = budget.fit, budget.fit.series
    readings, faults = [base.readings.rows[i] for i in series.rows], []
    squares = sum(bool(reading.side) for reading in readings)
    if series.spirals and squares < len(readings):
        setup = base.correction.setup
        described = bool(setup.radials or (setup.ground and setup.monopole.diameter))
        faults = [
            *_range_faults(fit, readings, described),
            *rotation_faults(fit, base.wavelength_m),
        ]
    if squares:
        text = (
            f"the spiral fit and the theory leave out {counted(squares, 'reading')} on square "
            "planes. Both need a round plane: the edge of a square lies at many distances from the "
            "rod, and the disk of equal area can miss its impedance by over 10 ohm. The impedance, "
            "the match and the length to cut are still given"
        )
        faults.append((FindingKind.SQUARE_PLANE, text))
    excluded = [reading.exclude for reading in readings]
    magnitude = np.where(excluded, 0, abs(base.base_reflection[series.rows]))
    if len(active := np.flatnonzero(magnitude > MAX_PASSIVE_GAMMA)):
        text = (
            f"|Γ| at the base is above 1 in {counted(len(active), 'reading')}, up to "
            f"{magnitude.max():.4g} (first in {readings[active[0]].mention}), which no passive "
            "antenna gives. Check the calibration, the feed's loss and, on a slotted line, the "
            "scale's direction"
        )
        faults.append((FindingKind.REFLECTION_ABOVE_ONE, text))
    if budget.z_inf and (monte_carlo := budget.z_inf.monte_carlo):
        sampling_error = np.sqrt(COVERAGE * (1 - COVERAGE) / monte_carlo.trials)
        if abs(monte_carlo.inside - COVERAGE) > COVERAGE_TOLERANCE + 3 * sampling_error:
            text = (
                f"the linear 95 % ellipse holds {monte_carlo.inside:.1%} of the Monte Carlo "
                "trials, so some uncertainty is too large for a linear budget. Quote the Monte "
                "Carlo covariance, or calibrate at the base"
            )
            faults.append((FindingKind.NONLINEAR_BUDGET, text))
    place, height_m = height_place(series.height_wl), readings[0].height.value
    return [finding_at(place, kind, text, height_m) for kind, text in faults]


def _range_faults(
    fit: Extrapolation, readings: Sequence[Reading], described: bool
) -> Iterator[tuple[FindingKind, str]]:
    """Give the first reason, if any, why an antenna's height or radii do not suit a spiral fit."""
    height, radii = fit.series.height_wl, np.unique(fit.series.radius_wl[fit.used])
    if height > MAX_HEIGHT_WL:
        text = f"Z∞ is not fitted for a rod taller than {MAX_HEIGHT_WL:g} wavelengths"
        yield FindingKind.TOO_TALL, f"{text}. Check the height's unit"
    elif len(radii) < MIN_RADII:
        text = f"there are too few radii for the spiral: it needs {MIN_RADII}, and has {len(radii)}"
        remedy = "Measure more disks for a Z∞ that needs no theory"
        if not described:
            remedy += ", or state the ground and the rod's diameter for one that rests on full-wave"
        yield FindingKind.TOO_FEW_RADII, f"{text}. {remedy}"
    elif radii[-1] > MAX_RADIUS_WL:
        largest = readings[int(np.where(fit.used, fit.series.radius_wl, 0).argmax())]
        text = (
            f"{largest.mention} has a radius of {radii[-1]:.3g} wavelengths, and Z∞ is not fitted "
            f"above the limit of {MAX_RADIUS_WL:,.0f} wavelengths. Check that radius and its unit, "
            "or exclude the reading"
        )
        yield FindingKind.RADIUS_TOO_LARGE, text
    elif (span := turns(radii, height)) < FEW_TURNS:
        effect = "depends on the spiral's model" if fit.spiral else f"needs {MIN_TURNS} of a turn"
        text = (
            f"the radii cover too little of the spiral: {span:.2g} of a turn, and Z∞ {effect}. "
            "Cover half a wavelength of radius or more, and check the radii's unit"
        )
        yield FindingKind.SHORT_ARC, text
    elif (step := 2 * np.median(np.diff(np.hypot(radii, height)))) > ALIASING_STEP:
        text = (
            f"neighbouring radii are {step:.2g} of a turn apart, so the spiral aliases and Z∞ may "
            "be wrong. Space the radii under 0.15 wavelength apart, and check their unit"
        )
        yield FindingKind.ALIASING, text
