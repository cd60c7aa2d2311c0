"""The reflection of the open coaxial aperture as a calibration standard, by the full-wave solver.

With the rod removed, the base is an open-ended line in air or under a liquid. One solution takes
about 15 ms, and a sweep or a Monte Carlo run asks for thousands. So the aperture is solved at
geometrically spaced frequencies, or nodes, one of which is the campaign's frequency. Cubic
interpolation in ln f between the nodes costs under 2e-5 in Γ. Errors in the aperture's input
quantities enter to first order, through one-sided differences.
"""

from functools import lru_cache

import numpy as np

from reduction.campaign import Campaign, Setup, Standard
from reduction.deembedding.feed import LOWEST_HZ
from reduction.deembedding.trial_inputs import InputValues
from reduction.errors import InputError
from reduction.quantities.frequency_grids import interpolation_weights
from reduction.quantities.units import Quantity, ValueOf, show_frequency
from theory import ModelError
from theory.base import SPEED_OF_LIGHT, Z0, ComplexArray, FloatArray
from theory.full_wave.aperture import aperture_admittance

NODE_SPACING = np.log(1.06)  # in ln f; close enough for the interpolation error given above
STEP = 0.005  # the relative change of an input, for a derivative
ACCURACY = 3  # the full-wave solver's level of refinement

_cached_admittance = lru_cache(maxsize=8192)(aperture_admittance)


def aperture_reflection(
    campaign: Campaign, index: int, grid_hz: FloatArray, inputs: InputValues
) -> ComplexArray:
    """Compute the reflection of a standard that is the open coaxial aperture, with no rod.

    `index` is the standard's position in the campaign. The result is referred to 50 Ω, and has the
    shape (trials, frequencies).
    """
    setup, standard = campaign.setup, campaign.setup.standard[index]
    ratios, interpolation = _nodes(np.maximum(grid_hz, LOWEST_HZ) / campaign.frequency_hz)
    used: dict[Quantity, None] = {}

    def at_nodes(stepped: Quantity | None = None, step: float = 0.0) -> ComplexArray:
        def value(quantity: Quantity) -> float:
            used[quantity] = None
            return quantity.value + step if quantity is stepped else quantity.value

        return np.array([_solve(setup, standard, ratio, value) for ratio in ratios])

    def derivative(quantity: Quantity) -> ComplexArray:
        step = STEP * (abs(quantity.value) or 1)
        try:
            return (at_nodes(quantity, step) - best) / step
        except ModelError:  # the input is at the top of the solver's range
            return (best - at_nodes(quantity, -step)) / step

    try:
        best = at_nodes()
        gamma = np.tile(best, (inputs.trials, 1))
        for quantity in list(used):
            if (error := inputs(quantity) - quantity.value).any():
                gamma += error * derivative(quantity)
    except ModelError as error:
        raise InputError(
            campaign.place(standard.label(index)),
            f"the aperture cannot be solved up to {show_frequency(grid_hz.max())}: {error}",
            "Check [monopole] and the last [[feed]], which give the aperture's size",
        ) from None
    return np.asarray(gamma @ interpolation)


def _nodes(wanted: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Choose the frequencies, or nodes, at which to solve the aperture for later interpolation.

    All frequencies are ratios to the campaign's frequency. Return the nodes, and the weights of
    shape (nodes, wanted) that interpolate from the nodes to the `wanted` frequencies.
    """
    positions = np.log(wanted) / NODE_SPACING
    nodes = np.arange(np.floor(positions.min()) - 2, positions.max() + 3)
    # `interpolation_weights` needs a grid above zero.
    matrix = np.array(
        [interpolation_weights(nodes - nodes[0] + 1, at - nodes[0] + 1) for at in positions]
    ).T
    needed = matrix.any(axis=1)
    return np.exp(nodes[needed] * NODE_SPACING), matrix[needed]


def _solve(setup: Setup, standard: Standard, ratio: float, value: ValueOf) -> complex:
    """Return an aperture's full-wave reflection in 50 Ω, at `ratio` times the campaign's frequency.

    `value` gives the value to use for each input quantity.
    """
    frequency = ratio * value(setup.frequency)
    diameter = value(setup.monopole.diameter) if setup.monopole.diameter else 0.0
    line, medium = setup.aperture_line(value), standard.medium(frequency, value)
    y = Z0 * _cached_admittance(diameter * frequency / SPEED_OF_LIGHT, *line, medium, ACCURACY)
    return (1 - y) / (1 + y)
