"""The stage's entry: run every check, and put the findings in the order in which they are shown."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from reduction.deembedding import BaseImpedances
from reduction.diagnostics import calibration, sweeps
from reduction.diagnostics.description import description_findings
from reduction.diagnostics.drift_checks import drift_findings
from reduction.diagnostics.echoes import echo_findings
from reduction.diagnostics.full_wave import far_from_full_wave
from reduction.diagnostics.spiral import antenna_findings
from reduction.diagnostics.suspects import find_suspects, suspect_findings
from reduction.drift import DriftEstimate
from reduction.echoes import EchoRemoval
from reduction.findings import Finding
from reduction.uncertainty import Budgets

MOST_SOLVED = 12  # antennas that are checked against full-wave; bounds the time


@dataclass(frozen=True)
class Diagnosis:
    """The warnings from all the diagnostic checks on one reduction of a campaign.

    Attributes
    ----------
    antennas : tuple of tuple of Finding
        For each antenna, the findings about that antenna or its readings.
    findings : tuple of Finding
        Every finding. A Z∞ that is far from the full-wave value comes first.
    checked_against_full_wave : bool
        Whether any Z∞ was compared with the full-wave value for its rod.
    """

    antennas: tuple[tuple[Finding, ...], ...]
    findings: tuple[Finding, ...]
    checked_against_full_wave: bool


def diagnose(
    base: BaseImpedances,
    drift: DriftEstimate | None,
    budgets: Budgets,
    sparse: Mapping[int, Finding],
    removal: EchoRemoval,
    *,
    brief: bool = False,
) -> Diagnosis:
    """Check a reduced campaign's settings, readings, spirals, drift and calibration for faults.

    Parameters
    ----------
    base : BaseImpedances
        The readings, de-embedded to the base.
    drift : DriftEstimate or None
        None if the readings cannot show drift.
    budgets : Budgets
        Each antenna's fit and uncertainty.
    sparse : mapping of int to Finding
        The warning for each antenna whose radials are too sparse to give a Z∞, keyed by the index
        of the antenna's first reading.
    removal : EchoRemoval
        The echoes that were taken off the readings.
    brief : bool, default False
        Leave out the comparisons with full-wave and between rods, and the search for repeated
        data, as when every frequency of a sweep is reduced.

    Returns
    -------
    Diagnosis
        The findings, both by antenna and in all.
    """
    readings, campaign = base.readings, base.readings.campaign
    suspects = find_suspects([(base, b.fit) for b in budgets.antennas], spiral_only=brief)
    of_readings = tuple(suspect_findings(suspects, campaign.table_name))
    pairs = zip(suspects, of_readings, strict=True)
    by_reading = {reading: finding for suspect, finding in pairs for reading in suspect.readings}
    solved = () if brief else budgets.antennas[:: math.ceil(len(budgets.antennas) / MOST_SOLVED)]
    far = {b: result for b in solved if (result := far_from_full_wave(base, b)) is not None}
    of_spirals, antennas = list[Finding](), []
    for budget in budgets.antennas:
        rows = budget.fit.series.rows.tolist()
        of_spiral = [*filter(None, [sparse.get(rows[0])]), *antenna_findings(base, budget)]
        of_rows = dict.fromkeys(by_reading.get(readings.rows[row]) for row in rows)
        antennas.append((*far.get(budget, ()), *of_spiral, *filter(None, of_rows)))
        of_spirals += of_spiral
    findings = (
        *(finding for result in far.values() for finding in result),
        *description_findings(campaign, readings.origin, [base.frequency_hz]),
        *readings.findings,
        *sweeps.unmeasured_sweeps(base),
        *base.findings,
        *echo_findings(removal),
        *of_spirals,
        *of_readings,
        *(drift_findings(base, drift) if drift else ()),
        *calibration.large_residuals(base.residuals, campaign),
        *calibration.standards_too_alike(base),
        *calibration.against_drawing(base, budgets.shared_ohm),
        *calibration.assumed_impedances(base.correction),
        *sweeps.coarse_grid(base),
    )
    return Diagnosis(tuple(antennas), findings, checked_against_full_wave=bool(far))
