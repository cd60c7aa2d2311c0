"""The length to cut off a rod, so that it resonates at the campaign's frequency f₀.

Where there is a theory for the plane, it gives the reactance X against the height. Let hₘ be the
height at which the computed X equals the measured X at f₀, and h₀ the height at which it is zero::

    cut = hₘ − h₀

The theory thus gives only the slope, and an error in the stated height drops out.

Elsewhere the height h is scaled by the measured resonance fᵣ. That rule scales the plane too, which
is not cut, so it is rougher::

    cut = h·(1 − fᵣ/f₀)
"""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from reduction.campaign import Setup
from reduction.deembedding import impedance_slope
from reduction.matching.values import PointSweep, Tuning
from reduction.results import Results
from theory import ModelError
from theory.base import SPEED_OF_LIGHT, reflection_of
from theory.sweeps.smoothing import FEWEST_POINTS, Smoother
from theory.sweeps.tuning import HeightCurves

# The standard uncertainty of each rule, relative to the cut; see tests/benchmarks/cut_accuracy.py.
THEORY_U, SCALING_U = 0.03, 0.15
# The rest are judgements.
ACCURACY = 1
MOST_RADII = 300  # of all the rods together
LONGEST_SOLVED_WL = 0.36  # past the first antiresonance, X does not tell the height
SEARCHED_WL = 0.19, 0.29  # the heights between which a plain rod resonates
RESONANT_WL = 0.17, 0.30  # the same with a margin; and each half wavelength on
FAR = 0.2  # in Γ; a reading farther than this from the theory's curve does not follow it
LARGEST_HEIGHT_ERROR = 0.1  # relative, between hₘ and the stated height


def tunings(
    results: Results, sweeps: Sequence[PointSweep], theory: bool, misplaced: Collection[float]
) -> list[Tuning]:
    """Find the length to cut for each sweep. `misplaced` holds the heights that can have none."""
    radii, curves = _height_curves(results, sweeps) if theory else ([], None)
    setup, found = results.campaign.setup, []
    for sweep in sweeps:
        tuning = None
        if sweep.height_m in misplaced:
            tuning = Tuning(
                notes=("No length to cut is given while the reference plane is in doubt.",)
            )
        elif curves and sweep.point.radius_m in radii:
            tuning = _by_theory(results, sweep, curves, radii.index(sweep.point.radius_m))
        found.append(tuning or _by_scaling(setup, sweep, results.frequency_hz))
    return found


def _height_curves(
    results: Results, sweeps: Sequence[PointSweep]
) -> tuple[list[float], HeightCurves | None]:
    """Compute Γ against height for all the round planes, and return their radii in metres too."""
    setup, wavelength_m = results.campaign.setup, results.wavelength_m
    solvable = [
        sweep
        for sweep in sweeps
        if not (sweep.point.side_m or sweep.point.excluded)
        and sweep.height_m < LONGEST_SOLVED_WL * wavelength_m
    ]
    radii = sorted({sweep.point.radius_m for sweep in solvable})
    if setup.ground and setup.monopole.diameter and 0 < len(radii) <= MOST_RADII:
        heights = np.array([sweep.height_m for sweep in solvable]) / wavelength_m
        low = min(heights.min() * (1 - LARGEST_HEIGHT_ERROR), SEARCHED_WL[0])
        high = max(heights.max() * (1 + LARGEST_HEIGHT_ERROR), SEARCHED_WL[1])
        with suppress(ModelError):
            antenna = setup.antenna_at(solvable[0].height_m, results.frequency_hz)
            radius_wl = np.array(radii) / wavelength_m
            return radii, HeightCurves.between(low, high, antenna, radius_wl, ACCURACY)
    return [], None


def _by_theory(
    results: Results, sweep: PointSweep, curves: HeightCurves, row: int
) -> Tuning | None:
    """Find the cut from the measured reactance, or return None if the theory does not fit it."""
    z, wavelength_m = sweep.point.z_ohm, results.wavelength_m
    stated_wl = sweep.height_m / wavelength_m
    seeming_wl, tuned_wl = (curves.crossing(row, x, stated_wl, rising=True) for x in (z.imag, 0.0))
    if math.isnan(tuned_wl) or not abs(seeming_wl / stated_wl - 1) < LARGEST_HEIGHT_ERROR:
        return None
    if abs(reflection_of(z) - reflection_of(curves.z_ohm(row, seeming_wl))) > FAR:
        return None
    step_wl = 1e-4
    rise = curves.z_ohm(row, seeming_wl + step_wl) - curves.z_ohm(row, seeming_wl - step_wl)
    u_x_ohm = math.sqrt(sweep.point.z_covariance[1, 1] + _unseen_noise_ohm(results, sweep) ** 2)
    cut_m = (seeming_wl - tuned_wl) * wavelength_m
    u_m = math.hypot(u_x_ohm * 2 * step_wl / rise.imag * wavelength_m, THEORY_U * cut_m)
    return _tuning(sweep, cut_m, u_m, results.campaign.setup.solver)


def _unseen_noise_ohm(results: Results, sweep: PointSweep) -> float:
    """Return the sweep's own noise in ohms, if the reading's covariance holds no noise."""
    (fit,) = (antenna.fit for antenna in results.antennas if antenna.height_m == sweep.height_m)
    if fit.freedom or fit.series.stated or len(sweep.frequency_hz) < FEWEST_POINTS:
        return 0.0
    noise = Smoother(sweep.frequency_hz, sweep.reflection).noise_at(results.frequency_hz)
    return float(noise * abs(impedance_slope(np.array(sweep.point.z_ohm))))


def _by_scaling(setup: Setup, sweep: PointSweep, frequency_hz: float) -> Tuning:
    """Scale the height by the ratio of the nearest measured resonance to the wanted frequency."""
    resonance_hz, u_hz = sweep.nearest_match.resonance_hz, sweep.nearest_match.u_resonance_hz
    if not resonance_hz or u_hz is None:
        return Tuning(notes=("The length to cut needs a sweep that holds the resonance.",))
    height_wl = sweep.height_m * resonance_hz / SPEED_OF_LIGHT
    loaded = setup.monopole.hat_radius or setup.monopole.top_loading
    if not (0 if loaded else RESONANT_WL[0]) < height_wl % 0.5 < RESONANT_WL[1]:
        note = (
            "No length to cut is given, because the rod is not near a quarter wave at the measured "
            "resonance. Check the rod's height, and that the calibration reaches the base."
        )
        return Tuning(notes=(note,))
    cut_m = sweep.height_m * (1 - resonance_hz / frequency_hz)
    u_m = math.hypot(sweep.height_m * u_hz / frequency_hz, SCALING_U * cut_m)
    return _tuning(sweep, cut_m, u_m, "scaling")


def _tuning(sweep: PointSweep, cut_m: float, u_m: float, method: str) -> Tuning:
    return Tuning(tuned_height_m=sweep.height_m - cut_m, cut_m=cut_m, u_cut_m=u_m, method=method)
