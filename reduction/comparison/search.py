"""A descent that does not stop at the first poor minimum.

Under a disk on low-loss ground the waves resonate, and χ² has many minima along ε. It also has a
corner at the level where air gets under the disk, with a minimum to each side.
"""

import cmath
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from reduction.comparison.descent import Position, descended
from reduction.comparison.model import LEVEL, THICKNESS, Trial
from theory import ModelError
from theory.base import K

WIDEST_FACTOR = 2.6  # to either side of the stated ε′
FEWEST_TRIED, MOST_TRIED = 7, 40  # permittivities
RESTARTS = 3
GAPS_WL = (2e-4, 3e-3, 0.03)  # of air under the disk
RAISED_WL = 1e-3


def searched(start: Position) -> Position:
    """The descent from the start, or if that fits badly the best of a few from elsewhere."""
    best = descended(start)
    for others in (_other_levels, _other_permittivities):
        if not best.is_poor:
            break
        for values in list(others(start))[:RESTARTS]:
            with suppress(ModelError):
                found = descended(Position.start(start.misfit, start.priors, values))
                best = min(best, found, key=lambda position: position.chi_squared)
            if not best.is_poor:
                break
    return best


def _other_levels(start: Position) -> Iterator[Trial]:
    model = start.misfit.model
    level, thickness = model.by_name[LEVEL], model.by_name[THICKNESS]
    if level not in start.priors:
        return
    touching = -start.values.get(thickness, thickness.value)
    u = start.priors[level]
    if u and abs(level.value - touching) > 5 * u:
        return
    offsets = [-gap for gap in GAPS_WL] + [RAISED_WL] * bool(model.air_gap_m(start.values))
    trials = [{**start.values, level: touching + one * model.wavelength_m} for one in offsets]
    yield from sorted(trials, key=lambda trial: _chi_squared(start, trial))[:2]


def _other_permittivities(start: Position) -> Iterator[Trial]:
    """The minima of χ² on a ladder of ε′ that is fine enough for the ground's echoes."""
    model = start.misfit.model
    if model.real not in start.priors or start.priors[model.real]:
        return
    ground = model.ground(start.values)
    eps, index = ground.permittivity, cmath.sqrt(ground.permittivity)
    # The longest way that a wave goes in the ground and still returns.
    across = float(np.median(start.misfit.observed.radius_wl[0]))
    path = min(max(ground.depth_wl or 0.0, across), 1.5 / max(-K * index.imag, 1e-9))
    low, high = max(eps.real / WIDEST_FACTOR, 1.0) ** 0.5, (eps.real * WIDEST_FACTOR) ** 0.5
    count = int(np.clip(12 * path * (high - low), FEWEST_TRIED, MOST_TRIED))
    trials = [
        {**start.values, model.real: n**2, model.loss: -eps.imag / eps.real * n**2}
        for n in np.linspace(low, high, count).tolist()
    ]
    misfits = np.array([np.inf, *(_chi_squared(start, trial) for trial in trials), np.inf])
    lowest = np.flatnonzero((misfits[1:-1] <= misfits[:-2]) & (misfits[1:-1] < misfits[2:]))
    yield from (trials[i] for i in sorted(lowest, key=lambda i: misfits[i + 1]))


def _chi_squared(start: Position, trial: Trial) -> float:
    try:
        difference = start.misfit.difference(trial)
    except ModelError:
        return np.inf
    return float(np.sum(start.misfit.rows(difference[:, None]) ** 2))
