"""Signs that the readings' files are not what they should be."""

from collections.abc import Iterator

import numpy as np

from reduction.campaign import Reading, Trace
from reduction.deembedding import BaseImpedances, Draws
from reduction.findings import Finding, FindingKind, finding_at
from reduction.readers import Scan

COARSE_GRID = 2e-3  # in Γ, between cubic and linear interpolation


def coarse_grid(base: BaseImpedances) -> Iterator[Finding]:
    observations = base.correction.observations.rows
    if all(len(observation.grid_hz) == 1 for observation in observations):
        return
    linear = base.correction.correct(observations, Draws(), points=2)[1][0]
    if (gap := np.median(abs(linear - base.base_reflection))) > COARSE_GRID:
        yield Finding(
            kind=FindingKind.COARSE_SWEEPS,
            place=base.readings.campaign.table_name,
            message="The sweeps are coarse: cubic and linear interpolation of the corrected Γ "
            f"differ by {gap:.2g}, which is not in the budget. Reduce at a frequency on the "
            "sweeps' grid.",
        )


def repeated_files(base: BaseImpedances) -> Iterator[Finding]:
    """One sweep standing for two different measurements is a copying slip or a stale trace."""
    first: dict[str, Reading] = {}
    for row, measured in zip(base.readings.rows, base.readings.measured, strict=True):
        if isinstance(measured, Trace | Scan) and measured.sha256 and not row.exclude:
            other = first.setdefault(measured.sha256, row)
            if other is not row:
                text = (
                    f"its file is identical to that of {other.mention}. "
                    "Check that each row names its own sweep"
                )
                yield finding_at(row.place, FindingKind.REPEATED_FILE, text)
