"""A coarse check of each Z∞ against the full-wave value for the stated rod.

A wrong feed or calibration moves every reading alike, so the spiral cannot show it. The known
impedance of the rod on an infinite plane can.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from reduction.campaign import Setup, paper
from reduction.deembedding import BaseImpedances, base_impedances, reflection_of
from reduction.errors import InputError
from reduction.findings import Finding, FindingKind, finding_at, height_place
from reduction.fit import Extrapolation
from reduction.quantities.geometry_text import missing_line_remedy
from reduction.quantities.rounding import show_complex
from reduction.uncertainty import Budget
from theory import ModelError, Monopole, curve
from theory.base import K

FAR = 0.04  # in Γ, which is 4.5 Ω in 55 + j16. The paper's own measurements lie just within it
HEIGHT_STEP = 0.01  # relative; the finite difference that gives dΓ/dh
LARGEST_HEIGHT_ERROR = 0.2  # relative; no larger error in height is offered as a cause


@lru_cache(maxsize=64)  # the bench asks after every reading, and a batch for every campaign
def _full_wave_z_inf(monopole: Monopole) -> complex:
    """Solve for a monopole's impedance on an infinite plane, in ohms, on the coarsest mesh."""
    return curve("full-wave", [], monopole, 1, accuracy=1).z_inf_ohm or 0


def far_from_full_wave(base: BaseImpedances, budget: Budget) -> tuple[Finding, ...] | None:
    """Warn if an antenna's Z∞ is far from the full-wave value, and name the likely causes.

    Return a tuple of one finding, an empty tuple if the values agree, or None if the check cannot
    be made.
    """
    series, measured = budget.fit.series, budget.z_inf
    if not measured:
        return None
    height_m = base.readings.rows[series.rows[0]].height.value
    try:
        monopole = base.correction.setup.monopole_at(height_m, base.wavelength_m)
        predicted = _full_wave_z_inf(monopole)
    except ModelError:
        return None  # the verdict says that the check was not made
    gamma, expected = reflection_of(np.array([measured.z_inf_ohm, predicted])).tolist()
    expanded_u_ohm = measured.coverage_factor * measured.covariance.trace() ** 0.5
    if abs(gamma - expected) < FAR or abs(measured.z_inf_ohm - predicted) < expanded_u_ohm:
        return ()
    causes = "; ".join(_likely_causes(base, budget.fit, monopole, gamma, expected))
    text = (
        f"Z∞ is {show_complex(measured.z_inf_ohm, 1)} ohm, but full-wave gives "
        f"{show_complex(predicted, 1)} ohm for the stated rod. Likely causes: {causes}"
    )
    place = height_place(series.height_wl)
    return (finding_at(place, FindingKind.FAR_FROM_FULL_WAVE, text, height_m),)


def _likely_causes(
    base: BaseImpedances, fit: Extrapolation, monopole: Monopole, gamma: complex, expected: complex
) -> Iterator[str]:
    """Name what could make a measured Z∞ differ from the full-wave value.

    `gamma` and `expected` are the reflections in 50 Ω of the measured and the full-wave Z∞.
    First comes each single mistake whose correction would remove two thirds of the difference.
    The general causes follow.
    """
    setup, planes = base.correction.setup, base.correction.planes
    by_drawing, tolerance = setup.feed and "base" not in planes, abs(gamma - expected) / 3
    with_feed_left_in = fit.z_inf_weights @ base.input_reflection[fit.series.rows]
    if by_drawing and abs(with_feed_left_in - expected) < tolerance:
        yield "the readings agree with no feed removed, so they may be calibrated at the base"
    if planes and abs(_with_open_and_short_swapped(base, fit) - expected) < tolerance:
        yield "the open and the short are swapped, since exchanging them would give agreement"
    if by_drawing and _feed_lines(setup) == _feed_lines(paper().setup):
        yield "the stated feed is still the 1961 paper's, which 'monopole init' writes"
    if abs(abs(gamma) - abs(expected)) < tolerance:
        length_m = float(np.angle(expected / gamma)) / (2 * K) * base.wavelength_m
        yield (
            f"the phase is off as if there were {abs(length_m) * 1e3:.2g} mm "
            f"{'more' if length_m > 0 else 'less'} air line before the base than is described "
            f"(if so, {missing_line_remedy(length_m)})"
        )
    with suppress(ModelError):
        taller = replace(monopole, height_wl=monopole.height_wl * (1 + HEIGHT_STEP))
        slope = (reflection_of(np.array(_full_wave_z_inf(taller))) - expected) / HEIGHT_STEP
        # The real part is the relative error in height. No height explains the imaginary part.
        error = complex((gamma - expected) / slope)
        if abs(error.imag * slope) < tolerance and abs(error.real) < LARGEST_HEIGHT_ERROR:
            error_mm = abs(error.real) * monopole.height_wl * base.wavelength_m * 1e3
            way = "taller" if error.real > 0 else "shorter"
            yield f"a rod {error_mm:.2g} mm {way} would give the measured value"
    if by_drawing:
        yield "part of the feed is wrong or missing, or the analyser is not calibrated at its input"
    elif "base" in planes:
        yield "a standard's kind, offset or plane is wrong"
    else:
        yield "no feed is described, and the analyser was not calibrated at the base"
    yield "the rod's height or diameter is not as stated"


def _with_open_and_short_swapped(base: BaseImpedances, fit: Extrapolation) -> complex:
    """Find the Γ of Z∞ if the measurements of the open and short standards were exchanged.

    The result is NaN if the calibration lacks either standard, or fails with them exchanged.
    """
    readings = base.readings
    kinds = [standard.kind for standard in readings.apparatus.setup.standard]
    if "open" in kinds and "short" in kinds:
        measured, i, j = list(readings.standards), kinds.index("open"), kinds.index("short")
        measured[i], measured[j] = measured[j], measured[i]
        with suppress(InputError):
            z = base_impedances(replace(readings, standards=tuple(measured)), base.frequency_hz)
            return complex(reflection_of(np.array(fit.z_inf_weights @ z.z_ohm[fit.series.rows])))
    return complex("nan")


def _feed_lines(setup: Setup) -> list[tuple[float, ...]]:
    """List each feed section's air-filled impedance, length and permittivity."""
    return [(line.air_filled_ohm(), line.length_m(), line.filling()) for line in setup.feed]
