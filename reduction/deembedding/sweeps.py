"""Whole sweeps at the antenna's base, and how each uncertain input moves them."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.campaign import RowIndices
from reduction.deembedding.correction import Correction
from reduction.deembedding.observations import Displayed, Swept
from reduction.deembedding.sensitivity import STEP, stated_inputs
from reduction.deembedding.trial_inputs import InputValues
from reduction.errors import InputError
from theory.base import ComplexArray, FloatArray, renormalised
from theory.sweeps.match import SweepErrors

VALUES_AT_ONCE = 2_000_000  # readings times inputs times frequencies; bounds the memory


@dataclass(frozen=True, eq=False, kw_only=True)
class BaseSweeps:
    """The de-embedded sweeps of the readings that share one frequency grid.

    Attributes
    ----------
    correction : Correction
        The measurement model.
    rows : ndarray of int
        Each reading's position among the campaign's readings.
    frequency_hz : ndarray
        The frequencies at which the feed or the calibration can be removed.
    raw, gamma : ndarray of complex, shape (readings, frequencies)
        The reflection in 50 Ω at the instrument, and at the base.
    cut_short : str
        Why some of the sweeps' frequencies are left out, or "" if none is.
    """

    correction: Correction
    rows: RowIndices
    frequency_hz: FloatArray
    raw: ComplexArray
    gamma: ComplexArray
    cut_short: str

    def errors(self) -> Iterator[SweepErrors]:
        """Yield for each reading the change in its sweep from each input's stated uncertainty."""
        frequency, best = self.correction.setup.frequency, InputValues()
        self.correction.to_base(self.raw[:1, :1], self.frequency_hz[:1], best)
        stated = stated_inputs(self.correction, {**best.used, frequency: None})
        inputs = InputValues.from_steps([{}, *({q: STEP * u} for q, u in stated.items())])
        relative = np.array([u / q.value if q is frequency else 0.0 for q, u in stated.items()])
        batches = -(-self.raw.size * inputs.trials // VALUES_AT_ONCE)
        for raw in np.array_split(self.raw, min(batches, len(self.raw))):
            moved = self.correction.to_base(raw[:, None], self.frequency_hz, inputs)[0]
            for trials in np.broadcast_to(moved, (len(raw), inputs.trials, raw.shape[1])):
                yield SweepErrors((trials[1:] - trials[0]).T / STEP, relative)


def sweeps_at_base(correction: Correction, fewest_points: int = 1) -> list[BaseSweeps]:
    """De-embed every sweep of enough points, as far to each side as the calibration allows."""
    by_grid: dict[bytes, list[tuple[int, Swept]]] = {}
    for row, observation in enumerate(correction.observations.rows):
        if isinstance(observation, Displayed) or len(observation.grid_hz) < fewest_points:
            continue
        if isinstance(observation, Swept):
            by_grid.setdefault(observation.grid_hz.tobytes(), []).append((row, observation))
    return [_deembedded(correction, *zip(*group, strict=True)) for group in by_grid.values()]


def _deembedded(correction: Correction, rows: Sequence[int], sweeps: Sequence[Swept]) -> BaseSweeps:
    """De-embed sweeps of one grid, over the widest range round the campaign's frequency."""
    grid = sweeps[0].grid_hz
    raw = np.array([renormalised(sweep.file_gamma, sweep.file_z0_ohm) for sweep in sweeps])

    def at_base(kept: slice) -> ComplexArray:
        return correction.to_base(raw[:, None, kept], grid[kept], InputValues())[0][:, 0]

    def fails(start: int, stop: int) -> bool:
        try:
            at_base(slice(start, stop))
        except InputError:
            return True
        return False

    kept, reason = slice(None), ""
    try:
        gamma = at_base(kept)
    except InputError as error:  # as where two offset shorts are half a wavelength apart
        centre, reason = int(abs(grid - correction.frequency_hz).argmin()), error.cause
        start = bisect_left(range(centre), True, key=lambda i: not fails(i, centre + 1))
        stop = bisect_left(
            range(len(grid)), True, lo=centre + 1, key=lambda i: fails(centre, i + 1)
        )
        gamma = at_base(kept := slice(start, stop))
    return BaseSweeps(
        correction=correction,
        rows=np.array(rows),
        frequency_hz=grid[kept],
        raw=raw[:, kept],
        gamma=gamma,
        cut_short=reason,
    )
