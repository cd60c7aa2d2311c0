"""Which points of a frequency grid give the value at a frequency. Nothing is extrapolated."""

import numpy as np
from numpy.typing import NDArray

from reduction.errors import InputError
from reduction.quantities.units import show_frequency
from theory.base import FloatArray

SAME_FREQUENCY = 1e-9  # relative; covers the rounding of a frequency written in GHz
# The most that the interpolation weights' magnitudes may sum to, which bounds how much they magnify
# noise. An even grid gives at most 1.25. The limit is a judgement.
MAX_NOISE_GAIN = 1.7


def interpolation_window(grid: FloatArray, low_hz: float, high_hz: float, place: object) -> slice:
    """Return the part of a rising grid that is needed to interpolate anywhere in a range.

    Raise an `InputError` that names `place` if the grid does not cover the range.
    """
    if low_hz < grid[0] * (1 - SAME_FREQUENCY) or high_hz > grid[-1] * (1 + SAME_FREQUENCY):
        wanted = low_hz if low_hz < grid[0] else high_hz
        raise InputError(
            place,
            f"the sweep covers {show_frequency(grid[0])} to {show_frequency(grid[-1])}, "
            f"not {show_frequency(wanted)}, and nothing is extrapolated",
            "Choose a frequency inside that range, or check the file's frequency unit",
        )
    first = int(np.searchsorted(grid, low_hz * (1 - SAME_FREQUENCY)))
    stop = int(np.searchsorted(grid, high_hz * (1 + SAME_FREQUENCY), side="right"))
    if low_hz == high_hz and stop > first:
        return slice(first, first + 1)
    return slice(max(first - 2, 0), stop + 2)


def interpolation_weights(grid: FloatArray, frequency_hz: float, points: int = 4) -> FloatArray:
    """Return the weights that interpolate values on a grid at one frequency within it.

    A frequency on the grid takes its own point. Otherwise this is Lagrange interpolation through
    the nearest points fⱼ on each side, in which point i has the weight::

        wᵢ = ∏ (f − fⱼ)/(fᵢ − fⱼ),  over j ≠ i

    If the weights' magnitudes sum to more than `MAX_NOISE_GAIN`, the interpolation is linear.

    Parameters
    ----------
    grid : ndarray, shape (n,)
        Rising frequencies in hertz.
    frequency_hz : float
        The frequency f.
    points : int, optional
        How many points to use. The default, 4, gives a cubic.

    Returns
    -------
    ndarray, shape (n,)
        The weights, which are zero away from f.

    References
    ----------
    - SciPy's manual, ``scipy.interpolate.BarycentricInterpolator``, for the same polynomial.
    """
    result = np.zeros(len(grid))
    nearest = int(np.argmin(abs(grid - frequency_hz)))
    if len(grid) == 1 or abs(grid[nearest] - frequency_hz) <= SAME_FREQUENCY * frequency_hz:
        result[nearest] = 1
        return result
    above = int(np.searchsorted(grid, frequency_hz))
    near = slice(max(above - points // 2, 0), above + points // 2)
    nodes = grid[near]
    for i, node in enumerate(nodes):
        others = np.delete(nodes, i)
        result[near.start + i] = np.prod((frequency_hz - others) / (node - others))
    # Across the gap of a segmented sweep a cubic would magnify the noise, so a line is used.
    return (
        interpolation_weights(grid, frequency_hz, 2)
        if abs(result).sum() > MAX_NOISE_GAIN
        else result
    )


def positions(grid: FloatArray, wanted: FloatArray) -> NDArray[np.intp]:
    """Return the index in a rising grid of each wanted frequency, which must be `on_grid`."""
    return np.searchsorted(grid, wanted * (1 - SAME_FREQUENCY)).clip(max=len(grid) - 1)


def on_grid(grid: FloatArray, wanted: FloatArray) -> NDArray[np.bool_]:
    """Return whether each wanted frequency is a point of a rising grid, apart from rounding."""
    return np.asarray(abs(grid[positions(grid, wanted)] - wanted) <= SAME_FREQUENCY * wanted)


def within(grid: FloatArray, wanted: FloatArray) -> NDArray[np.bool_]:
    """Return whether each wanted frequency is in a rising grid's range, apart from rounding."""
    return np.asarray(abs(wanted - wanted.clip(grid[0], grid[-1])) <= SAME_FREQUENCY * wanted)


def wanted_sweep(frequency_hz: float) -> tuple[float, float, int]:
    """Return the start and stop in hertz, and the points, of a sweep that shows a room's echoes.

    It spans 60 % of the frequency, unless its steps would then be too coarse for a wall at 9 m.
    """
    steps, coarsest_hz = 200, 12e6
    half_span_hz = float(f"{min(0.6 * frequency_hz / steps, coarsest_hz):.2g}") * steps / 2
    return frequency_hz - half_span_hz, frequency_hz + half_span_hz, steps + 1
