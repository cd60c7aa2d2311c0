"""Readings that lie off the spiral of the others."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri

from reduction.fit.spiral import GROUND_WAVE_EVIDENCE, Spiral, Waves
from theory.base import ComplexArray, FloatArray

Mask = NDArray[np.bool_]

MIN_READINGS = 8
FALSE_ALARM = 1e-3  # for a whole clean spiral
MODEL_MARGIN = 0.15  # of |ΔZ|: a smaller miss may be the model's, however quiet the data
LOOK_AHEAD = 3  # outliers can hide each other


def find_outliers(
    radius_wl: FloatArray,
    z_ohm: ComplexArray,
    scale: FloatArray,
    height_wl: float,
    protected: Mask,
    stated_ohm: FloatArray,
    one_sided_noise: bool,
) -> Mask:
    """Which readings to leave out: at most a fifth, none that is protected, and none that
    its stated uncertainty explains.

    `one_sided_noise` allows for noise that lies mostly along one direction, as a slotted
    line's can, and so has longer tails.
    """
    count = len(z_ohm)
    flagged = np.zeros(count, dtype=bool)

    def fit(used: Mask, waves: Waves) -> Spiral:
        return Spiral(radius_wl[used], z_ohm[used], scale[used], waves)

    def is_off(spiral: Spiral, i: int, row: int, miss: ComplexArray, ratio: FloatArray) -> bool:
        parts = 1 if one_sided_noise else 2
        limit = fdtri(parts, parts * (len(miss) - 4), 1 - FALSE_ALARM / count)
        size = abs(spiral.z_ohm[i] - miss[i] - np.median(z_ohm.real) - 1j * np.median(z_ohm.imag))
        return bool(
            ratio[i] > limit and abs(miss[i]) > max(MODEL_MARGIN * size, 3 * stated_ohm[row])
        )

    removed, quiet = flagged.copy(), 0
    while count >= MIN_READINGS and removed.sum() < count // 5 and quiet < LOOK_AHEAD:
        left = np.flatnonzero(~removed)
        if protected[left].all():
            break
        spiral = fit(~removed, Waves(height_wl))
        evidence, miss, ratio = spiral.deletions()
        worst = int(np.argmax(np.where(protected[left], -np.inf, evidence)))
        removed[left[worst]] = True
        quiet += 1
        if is_off(spiral, worst, int(left[worst]), miss, ratio):
            flagged, quiet = removed.copy(), 0
    if not flagged.any():
        return flagged

    # Each suspect is tried alone. Over low-loss ground the smallest disks may be the main sign
    # of the ground wave, so the model that suits the suspect counts too if the rest prefer it.
    clean = ~flagged
    best = fit(clean, Waves(height_wl)).refined()
    for suspect in np.flatnonzero(flagged):
        used = clean | (np.arange(count) == suspect)
        models = [fit(used, best.waves)]
        own = fit(used, Waves(height_wl)).refined()
        margin = GROUND_WAVE_EVIDENCE if best.waves.ground_index else 0.0
        if fit(clean, own.waves).evidence > best.evidence - margin:
            models.append(own)
        flagged[suspect] = all(
            is_off(spiral, int(used[:suspect].sum()), int(suspect), *spiral.deletions()[1:])
            for spiral in models
        )
    return flagged
