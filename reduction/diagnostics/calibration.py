"""Signs that a campaign's calibration is wrong, each with its cause and remedy."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reduction.campaign import Campaign, finding_place
from reduction.deembedding import (
    Z0,
    BaseImpedances,
    Correction,
    StandardResidual,
    Swept,
    base_impedances,
)
from reduction.errors import InputError
from reduction.findings import Finding, FindingKind
from reduction.uncertainty import uncertainty_of_mean

LARGE_RESIDUAL = 0.01  # in Γ: the most by which a corrected standard may miss its definition
WEAK_CALIBRATION = 10.0  # the most by which a calibration may magnify the noise of its standards
DRAWING_TOLERANCE = 0.002  # of |Z|: standards and drawing may always differ by this much


def large_residuals(residuals: Sequence[StandardResidual], campaign: Campaign) -> Iterator[Finding]:
    """Warn if a calibration standard, once corrected, lies far from its definition."""
    worst = max(residuals, key=lambda standard: abs(standard.residual), default=None)
    if worst and abs(worst.residual) > LARGE_RESIDUAL:
        yield Finding(
            kind=FindingKind.CALIBRATION_RESIDUAL,
            place=finding_place(campaign, worst.standard),
            message=f"The calibration has large residuals, up to {abs(worst.residual):.2g} in Γ "
            f"for {worst.standard}. Check each standard's kind, offset, file and contact.",
        )


def standards_too_alike(base: BaseImpedances) -> Iterator[Finding]:
    """Warn if the calibration is ill-conditioned, so that it magnifies its standards' noise."""
    from_standards = np.linalg.norm(base.sensitivity.standards_noise, axis=1) / math.sqrt(2)
    magnification = np.median(from_standards / abs(base.sensitivity.noise_gain))
    if magnification > WEAK_CALIBRATION:
        yield Finding(
            kind=FindingKind.WEAK_CALIBRATION,
            place=finding_place(base.readings.campaign, "[[standard]]"),
            message="The standards are too alike: the calibration magnifies their errors "
            f"{magnification:.0f} times. Use standards that are spread round the Smith chart.",
        )


def against_drawing(base: BaseImpedances, shared_ohm: float) -> Iterator[Finding]:
    """Warn if standards at the base and the feed's stated dimensions give different impedances.

    `shared_ohm` is the standard uncertainty of the mean impedance that the standards give.
    """
    setup, planes = base.correction.setup, base.correction.planes
    line, place = setup.slotted_line, finding_place(base.readings.campaign, "[[feed]]")
    no_phase_reference = line and not (line.short_minimum or line.short_file or "input" in planes)
    if "base" not in planes or not setup.feed or no_phase_reference:
        return
    try:
        drawn = base_impedances(base.readings, base.frequency_hz, by_drawing=True)
    except InputError as error:
        message = f"The standards were not checked against the feed's drawing: {error}"
        yield Finding(kind=FindingKind.DRAWING_UNCHECKED, place=place, message=message)
        return
    u_ohm = np.hypot(shared_ohm, uncertainty_of_mean(drawn.sensitivity.shared))
    gap = abs(np.mean(drawn.z_ohm - base.z_ohm - base.echo_ohm))
    if gap > max(3 * u_ohm, DRAWING_TOLERANCE * abs(base.z_ohm.mean())):
        yield Finding(
            kind=FindingKind.DRAWING_DISAGREES,
            place=place,
            message=f"The standards disagree with the feed's drawing by {gap:.2g} ohm at the base. "
            "The results use the standards, not the drawing. Check the standards' offsets and the "
            "feed's dimensions. For a standard that was connected before the feed, set "
            'plane = "input" in campaign.toml. An analyser with its correction off also causes '
            "this disagreement, and does no harm.",
        )


def assumed_impedances(correction: Correction) -> Iterator[Finding]:
    """Warn of each load or offset standard whose unstated impedance had to be assumed.

    The warning is given only if the assumed value differs from the other likely one: 50 Ω, or for
    a load the reference impedance of its sweep.
    """
    setup, line = correction.setup, correction.setup.last_line
    for i, standard in enumerate(setup.standard):
        if standard.impedance or standard.offset_impedance or standard.from_kit:
            continue
        measured, assumed = correction.observations.standards[i], setup.standard_ohm(standard)
        is_load = standard.kind == "load"
        # An offset at the base continues an air line. Behind a filled line, it may not.
        continues_line = standard.plane == "base" and not (line and line.filling() > 1)
        ambiguous = is_load or (standard.offset and standard.offset.value and not continues_line)
        alternative = measured.file_z0_ohm if is_load and isinstance(measured, Swept) else Z0
        if ambiguous and not math.isclose(assumed, alternative, rel_tol=1e-4):
            yield Finding(
                kind=FindingKind.ASSUMED_IMPEDANCE,
                place=finding_place(correction.apparatus.campaign, standard.label(i)),
                message=f"The impedance of {standard.label(i)} is taken as {assumed:.5g} ohm, not "
                f"{alternative:g}. To be sure, set that standard's impedance in campaign.toml.",
            )
