"""Whether a difference between curves is more than its uncertainty."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.special import fdtrc

from reduction.results import Antenna, HeightTest
from theory.base import ComplexArray

SAME_DISK_WL = 1e-3
SIGNIFICANCE = 0.01


def rms(values: ComplexArray) -> float:
    return float(np.sqrt(np.mean(abs(values) ** 2)))


def chi_squared(
    difference: ComplexArray, errors: ComplexArray, freedom: float
) -> tuple[float, float]:
    """Reduced χ² and its p-value, for errors given as columns and estimated with this freedom.

    The mean difference is left out. Z∞ comes from these same readings, which pins their mean
    ΔZ and leaves it no uncertainty to be tested against.
    """
    difference, errors = difference - difference.mean(), errors - errors.mean(axis=0)
    columns = np.vstack([errors.real, errors.imag])
    values, vectors = np.linalg.eigh(columns @ columns.T)
    count = 2 * len(difference) - 2
    along = (vectors.T @ np.concatenate([difference.real, difference.imag]))[-count:]
    reduced = float(np.mean(along**2 / values[-count:].clip(min=1e-24)))
    return reduced, float(fdtrc(count, max(freedom, 1.0), reduced))


def ratio_and_errors(antenna: Antenna) -> tuple[ComplexArray, ComplexArray]:
    """ΔZ/Z∞ of the readings in the fit, and its errors as columns."""
    assert antenna.z_inf_ohm is not None
    used, z, z_inf = antenna._fit.used, antenna.z_ohm, antenna.z_inf_ohm
    return (z / z_inf - 1)[used], antenna._errors.ratio(z, z_inf)[used]


def height_tests(antennas: Sequence[Antenna]) -> Iterator[HeightTest]:
    """Test the paper's claim on each pair of antennas that share three or more disks."""
    for pair in combinations([a for a in antennas if a.z_inf_ohm is not None], 2):
        radii = [a._fit.series.radius_wl[a._fit.used] for a in pair]
        disks = np.unique(radii[0])
        disks = disks[np.diff(disks, prepend=-1) > 2 * SAME_DISK_WL]
        on = [abs(disks[:, None] - radius) <= SAME_DISK_WL for radius in radii]
        both = on[0].any(axis=1) & on[1].any(axis=1)
        if both.sum() < 3:
            continue
        (first, first_errors), (second, second_errors) = (
            [mask[both] / mask[both].sum(axis=1, keepdims=True) @ x for x in ratio_and_errors(a)]
            for a, mask in zip(pair, on, strict=True)
        )
        n = pair[0]._errors.shared
        errors = np.hstack(
            [first_errors[:, :n] - second_errors[:, :n], first_errors[:, n:], second_errors[:, n:]]
        )
        yield HeightTest(
            (pair[0].height_m, pair[1].height_m),
            int(both.sum()),
            rms(first - second),
            rms((first + second) / 2),
            *chi_squared(first - second, errors, 2 * sum(a._fit.freedom for a in pair)),
        )
