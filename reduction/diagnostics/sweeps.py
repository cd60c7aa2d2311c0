"""Signs that the readings' sweeps hold no measurement, or have too few frequencies."""

from collections.abc import Iterator

import numpy as np

from reduction.campaign import SweptReflection
from reduction.deembedding import BaseImpedances, InputValues, Observation, reflection_of
from reduction.findings import Finding, FindingKind, finding_at
from reduction.quantities.frequency_grids import interpolation_weights
from theory.base import FloatArray

COARSE_GRID = 2e-3  # in Γ: the most by which cubic and linear interpolation may differ


def coarse_grid(base: BaseImpedances) -> Iterator[Finding]:
    """Warn if interpolating the sweeps to the reduction's frequency may cause a large error.

    The error estimate is the difference between cubic and linear interpolation. Each frequency
    grid is judged alone, so that a few coarse sweeps show among many fine ones.
    """
    observations = base.correction.observations.rows
    if all(len(observation.grid_hz) == 1 for observation in observations):
        return
    linear = base.correction.correct(observations, InputValues(), points=2)[1][0]
    cubic = (
        reflection_of(base.z_ohm + base.echo_ohm) if base.echo_ohm.any() else base.base_reflection
    )
    errors, by_grid = abs(linear - cubic), dict[bytes, list[int]]()
    for i, observation in enumerate(observations):
        by_grid.setdefault(observation.grid_hz.tobytes(), []).append(i)
    for rows in by_grid.values():
        if errors[rows].max() < 1e-12:  # with only two points, the cubic is the line
            errors[rows] = _chord_error(base, [observations[i] for i in rows])
    worst = max(by_grid.values(), key=lambda rows: float(np.median(errors[rows])))
    if (error := np.median(errors[worst])) > COARSE_GRID:
        mention = base.readings.rows[worst[0]].mention
        subject = "The sweeps are" if len(by_grid) == 1 else f"The sweep of {mention} is"
        yield Finding(
            kind=FindingKind.COARSE_SWEEPS,
            place=base.readings.campaign.table_name,
            message=f"{subject} coarse: curved and straight-line interpolation in frequency differ "
            f"by {error:.2g} in Γ, which is not in the uncertainty budget. Reduce at a frequency "
            "that was measured.",
        )


def _chord_error(base: BaseImpedances, observations: list[Observation]) -> FloatArray:
    """Estimate each sweep's error in Γ from linear interpolation between two frequencies.

    Γ is taken to follow an arc about the origin. If the arc turns by θ, its chord lies
    |Γ|·θ²·w(1 − w)/2 inside it, at the fraction w of the way along.
    """
    grid = observations[0].grid_hz
    blend = interpolation_weights(grid, base.frequency_hz, 2)
    if len(ends := np.flatnonzero(blend)) < 2:
        return np.zeros(len(observations))
    measured = np.array(
        [observation.raw_reflection(InputValues(), ends) for observation in observations]
    )
    first, second = base.correction.to_base(measured, grid[ends], InputValues())[0][:, 0].T
    turn = np.angle(second * first.conj())
    return np.asarray(np.minimum(abs(first), abs(second)) * turn**2 * blend[ends].prod() / 2)


def unmeasured_sweeps(base: BaseImpedances) -> Iterator[Finding]:
    """Warn of each reading whose sweep holds placeholder values in place of a measurement."""
    for row, measured in zip(base.readings.rows, base.readings.measured, strict=True):
        if isinstance(measured, SweptReflection) and measured.filler and not row.exclude:
            text = (
                "the reflection is exactly 0 or 1 throughout the sweep, which an ideal standard "
                "gives but no antenna does. Check that the sweep was measured"
            )
            yield finding_at(row.place, FindingKind.EMPTY_PORT, text)
