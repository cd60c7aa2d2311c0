"""Every check, in the order in which its findings are shown."""

from dataclasses import dataclass

from reduction.deembedding import BaseImpedances
from reduction.diagnostics.calibration import (
    against_drawing,
    assumed_impedances,
    large_residuals,
    standards_too_alike,
)
from reduction.diagnostics.spiral import antenna_findings
from reduction.diagnostics.sweeps import coarse_grid, repeated_files
from reduction.findings import Finding
from reduction.uncertainty import Budgets


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    antennas: tuple[tuple[Finding, ...], ...]  # those about each antenna alone
    findings: tuple[Finding, ...]  # all, from the reading of the files on


def diagnose(base: BaseImpedances, budgets: Budgets) -> Diagnosis:
    antennas = tuple(tuple(antenna_findings(base, budget)) for budget in budgets.antennas)
    findings = (
        *base.readings.findings,
        *base.findings,
        *(finding for own in antennas for finding in own),
        *large_residuals(base.residuals, base.readings.campaign),
        *standards_too_alike(base),
        *against_drawing(base, budgets.shared_ohm),
        *assumed_impedances(base.correction),
        *coarse_grid(base),
        *repeated_files(base),
    )
    return Diagnosis(antennas=antennas, findings=findings)
