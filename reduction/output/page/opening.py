"""The sentences that open the report: Z∞, the verdict, and how to improve the measurement."""

import math

import numpy as np

from reduction.comparison import Inference
from reduction.errors import listed
from reduction.findings import FindingKind, Severity
from reduction.matching import SweepResults
from reduction.quantities.match_text import in_mhz
from reduction.quantities.rounding import show_measured, two_digits
from reduction.quantities.source_names import source_in_words
from reduction.quantities.units import show_frequency, show_length
from reduction.results import Antenna, Results
from reduction.verdict import MOST_NAMED, Trust, Verdict, height_in_wavelengths, undermines_z_inf

_CALIBRATE = "calibrate at the antenna's base, with three or more standards"
# The remedy for the largest source of error, by the first words of that source's label.
_REMEDIES = {
    "feed": _CALIBRATE,
    "the analyser's own": (
        "calibrate at the antenna's base with four or more standards, whose residuals then show"
        " the calibration's error"
    ),
    "the slotted line": _CALIBRATE,
    "slotted_line": _CALIBRATE,
    "standard": "use better-known standards, or more of them",
    "monopole": "measure the aperture more accurately, since the calibration rests on it",
    "noise in the standards": "average the standards' sweeps more, or add standards",
    "drift": "let the instrument warm up, note the times, and measure a check between disks",
    "reseating": "seat the disk more repeatably, or measure more disks",
    "room echoes (": "sweep more widely, so that the room's echoes can be seen and removed",
    "room echoes": "move what reflects farther from the antenna, or cover it with absorber",
    "fit truncation": "add larger disks",
    "the radials'": "use more radials, or solid disks",
    "disk radius": "measure the disks' radii more accurately",
    "frequency": "lock the source's frequency, or shorten the feed",
    "": "average each reading more, or measure more disks",
}


def paragraphs(
    results: Results, verdict: Verdict, inferred: Inference | None, sweeps: SweepResults | None
) -> list[str]:
    """Write the report's opening paragraphs: Z∞, the verdict, any inferred values, and advice.

    A campaign with no Z∞ opens with the match of its largest plane, if its sweeps give one.
    """
    match = _match_in_words(sweeps) if sweeps else []
    if match and verdict.trust is Trust.NO_RESULT:
        return [*match, _z_inf_values(results, verdict.trust)]
    fit = [_inferred_values(inferred)] if inferred else []
    advice = f"To improve the measurement most, {_best_improvement(results)}"
    return [_z_inf_values(results, verdict.trust), " ".join(verdict.text), *fit, advice]


def _match_in_words(sweeps: SweepResults) -> list[str]:
    """Write a paragraph on the match and the length to cut of the last selected sweep, if any."""
    if not sweeps.selected:
        return []
    sweep, sentences = sweeps.selected[-1], []
    match, tuning = sweep.nearest_match, sweep.tuning
    if match.resonance_hz:
        sentences.append(
            f"The resonance is at {in_mhz(match.resonance_hz, digits=4)} MHz, where the resistance "
            f"is {match.resonance_r_ohm:.1f} Ω."
        )
    if match.least_swr:
        at = in_mhz(match.least_swr_hz, digits=4)
        sentences.append(f"The least SWR is {match.least_swr:.2f}, at {at} MHz.")
    if match.bandwidth_hz:
        start, stop = (in_mhz(hz, digits=4) for hz in (match.band_start_hz, match.band_stop_hz))
        sentences.append(f"The SWR is 2 or less from {start} to {stop} MHz.")
    if tuning.cut_m is not None and tuning.u_cut_m:
        change, wanted = show_length(abs(tuning.cut_m), 2), show_frequency(sweeps.frequency_hz)
        action = f"cut about {change} off" if tuning.cut_m > 0 else f"add about {change} to"
        if abs(tuning.cut_m) < 2 * tuning.u_cut_m:
            sentences.append(f"Within the uncertainty, the rod resonates at {wanted} already.")
        else:
            sentences.append(f"To resonate at {wanted}, {action} the rod.")
    if sentences and sweeps.findings:
        sentences.append("Read the warning on the reference plane before you use these values.")
    return (
        [" ".join([f"These results are for the {sweep.label}.", *sentences])] if sentences else []
    )


def semi_major_axis_ohm(antenna: Antenna) -> float:
    """Return the semi-major axis of the 95 % ellipse of an antenna's Z∞, or NaN with no Z∞."""
    if antenna.z_inf_covariance is None or antenna.coverage_factor is None:
        return math.nan
    return antenna.coverage_factor * math.sqrt(np.linalg.eigvalsh(antenna.z_inf_covariance)[-1])


def _z_inf_values(results: Results, trust: Trust) -> str:
    """State Z∞ for each antenna and, if the readings can be trusted, how well it is known."""
    subject = "Z∞, the impedance that the monopole would have on an infinite metal plane,"
    fitted = [a for a in results.antennas if a.z_inf_ohm is not None]
    if not fitted:
        return f"{subject} {_assisted_in_words(results)}"
    values = [
        f"{show_measured(a.z_inf_ohm, a.z_inf_covariance, a.typical_ohm)[0]} Ω for the"
        f" {height_in_wavelengths(a)} rod"
        for a in fitted[:MOST_NAMED]
        if a.z_inf_ohm is not None and a.z_inf_covariance is not None
    ]
    if len(fitted) > MOST_NAMED:
        values.append("as in the table for the other rods")
    if trust is Trust.UNTRUSTED:
        return f"{subject} comes out as {listed(values)}."
    semi_axes = [semi_major_axis_ohm(antenna) for antenna in fitted]
    within = " to ".join(dict.fromkeys(map(two_digits, (min(semi_axes), max(semi_axes)))))
    text = f"{subject} is {listed(values)}. With 95\xa0% confidence, Z∞ is known within {within} Ω."
    if results.left_out and (typical := max(a.typical_ohm for a in fitted)):
        text += f" That leaves out errors of no stated size, which typically total {typical:.2g} Ω."
    if lacking := [height_in_wavelengths(a) for a in results.antennas if a not in fitted]:
        text += f" No Z∞ was found for a height of {listed(lacking[:MOST_NAMED])}."
    return text


def _assisted_in_words(results: Results) -> str:
    """Finish the sentence on Z∞ for a campaign in which no spiral gives one."""
    values = [
        f"{show_measured(value.z_ohm, value.covariance)[0]} Ω for the"
        f" {height_in_wavelengths(a)} rod"
        for a in results.antennas[:MOST_NAMED]
        if (value := a.z_inf_assisted)
    ]
    if not values:
        return "could not be found. The warnings say why."
    return f"comes out as {listed(values)}. The disks are few, so that rests on full-wave theory."


def _inferred_values(inferred: Inference) -> str:
    """State the values that were found by fitting the theory to the readings."""
    values = []
    if permittivity := inferred.permittivity:
        value, u = show_measured(permittivity.value, permittivity.covariance)
        values.append(f"a ground permittivity of {value} (standard uncertainties {u})")
    if level := inferred.level_m:
        value, u = show_length(level.value, 3), show_length(level.u, 2)
        values.append(f"a ground level of {value} (± {u})")
    if inferred.height_m:
        values.append("the rod heights that are listed below")
    text = f"Fitted to the readings, the theory gives {listed(values)}."
    if any(finding.severity is not Severity.NOTE for finding in inferred.findings):
        text += " Read the fit's warnings before you use these values."
    return text


def _best_improvement(results: Results) -> str:
    """Name the action that would improve Z∞ most, in the imperative, and give the reason."""
    kinds = {finding.kind for finding in results.findings}
    fitted = [antenna for antenna in results.antennas if antenna.budget]
    if any(map(undermines_z_inf, results.findings)):
        return "correct the faults that the warnings above name."
    if FindingKind.SPARSE_SCREEN in kinds:
        return "use more radials, or solid disks, if you want Z∞."
    if not fitted or FindingKind.SHORT_ARC in kinds:
        return "measure more disks: twenty or more, over a wavelength of radius, give a good fit."
    largest_parts = (antenna.budget[0] for antenna in fitted)
    size, source = max((math.hypot(c.u_r_ohm, c.u_x_ohm), c.source) for c in largest_parts)
    reason = f"The largest error, {size:.2g} Ω, comes from {source_in_words(source)}."
    for effect in (effect for antenna in fitted for effect in antenna.typical_effects):
        if effect.effect_ohm > size:
            size, source = effect.effect_ohm, effect.source
            reason = f"The largest error is likely to be one whose size was not stated. {effect}"
    remedy = next(text for start, text in _REMEDIES.items() if source.startswith(start))
    # With standards at the base, the feed's description only gives the impedance of their line.
    calibrated_at_base = any(s.plane == "base" for s in results.campaign.setup.standard)
    if calibrated_at_base and source.startswith("feed"):
        remedy = "find out the impedance of the standards' line, and state it with its uncertainty"
    return f"{remedy}. {reason}"
