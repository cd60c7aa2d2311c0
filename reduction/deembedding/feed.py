"""The feed's error terms from its drawing, as a cascade of scikit-rf networks.

A section is a measured two-port, a shunt capacitance, or a coaxial line. Take a line whose
conductors would have the impedance Zₐ in air, filled with the permittivity ε, at the free-space
wavenumber k. Its series impedance and shunt admittance per metre are::

    z = jkZₐ + (1 + j) R,        y = jk ε (1 − j tan δ) / Zₐ

Its characteristic impedance is √(z/y), and its propagation constant γ = √(zy). The skin resistance
R goes as √f, and brings an equal reactance.

References
----------
- scikit-rf, "SOLT Calibration Standards Creation", in doc/source/examples/metrology at
  https://github.com/scikit-rf/scikit-rf, on the RLCG model of a line with skin effect.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, NamedTuple, cast
from weakref import WeakKeyDictionary

import numpy as np
import skrf
from skrf.media import DefinedGammaZ0

from reduction.campaign import Apparatus, FeedSection, Setup
from reduction.deembedding.interpolation import resample
from reduction.deembedding.networks import ErrorBox, dummy_axis
from reduction.deembedding.trial_inputs import InputValues
from reduction.errors import InputError
from reduction.readers import Sweep
from theory.base import ETA0, SPEED_OF_LIGHT, Z0, ComplexArray, FloatArray, coaxial_ratio

NEPERS_PER_DB = np.log(10) / 20
LOWEST_HZ = 1e-3  # stands for a sweep's DC point, where a line's formulas divide by zero
GRIDS_KEPT = 16  # bounds each cache of error boxes
MOST_BYTES_KEPT = 2**20  # of a feed's elements; more are Monte Carlo trials, which do not recur

# Cascading is slow, and the bench asks for the same feed after every reading. This cache holds, by
# frequency grid, the error box at the best estimates and the record of the inputs that it used.
_AS_DRAWN = WeakKeyDictionary[Apparatus, dict[bytes, tuple[ErrorBox, InputValues]]]()
# An archive's campaigns mostly share a feed and a grid. This cache holds error boxes by every byte
# that was handed to scikit-rf, so a box is reused only where cascading again would give the same.
_CONNECTED: dict[tuple[object, ...], ErrorBox] = {}


class _Element(NamedTuple):
    """A section of the feed as numbers, at n points: every frequency of each trial in turn.

    Attributes
    ----------
    kind : {"measured", "shunt", "line"}
        What the section is.
    values : ndarray of complex
        For a measured two-port, its S-parameters in 50 Ω, of shape (n, 2, 2). For a shunt, its
        reflection, of shape (n,). For a line, its impedance in ohms and γ·length, of shape (2, n).
    """

    kind: Literal["measured", "shunt", "line"]
    values: ComplexArray


def true_frequency(setup: Setup, grid_hz: FloatArray, inputs: InputValues) -> FloatArray:
    """Return the true frequencies of a sweep in each trial, in the shape (trials, frequencies).

    A trial's relative error in the campaign's frequency applies to every frequency of `grid_hz`.
    """
    return inputs(setup.frequency) / setup.frequency.value * np.maximum(grid_hz, LOWEST_HZ)


def two_ports(apparatus: Apparatus) -> dict[Path, Sweep]:
    """Return the S-parameters of each feed section that is given as a file, keyed by its path.

    If a file could not be read when the campaign was loaded, its `InputError` is raised here.
    """
    for sweep in apparatus.two_ports.values():
        if isinstance(sweep, InputError):
            raise sweep
    return cast(dict[Path, Sweep], apparatus.two_ports)


def feed_box(
    apparatus: Apparatus, grid_hz: FloatArray, inputs: InputValues | None = None
) -> ErrorBox:
    """Compute the feed's one-port error terms from its stated sections, from input to base.

    Parameters
    ----------
    apparatus : Apparatus
        The campaign, with the feed's files. A feed with no sections is a perfect through.
    grid_hz : ndarray
        The frequencies, in rising order.
    inputs : InputValues, optional
        The input quantities in each trial. The default is one trial at their best estimates.

    Returns
    -------
    ErrorBox
        Each term has the shape (trials, frequencies), or one row if no trial changes the feed.
    """
    cache, key = _AS_DRAWN.setdefault(apparatus, {}), grid_hz.tobytes()
    if key not in cache:
        if len(cache) >= GRIDS_KEPT:
            cache.clear()
        best = InputValues()
        cache[key] = _cascade(apparatus, grid_hz, best), best
    box, best = cache[key]
    if inputs is None:
        return box
    inputs.used.update(best.used)
    return _cascade(apparatus, grid_hz, inputs) if inputs.errors.keys() & best.used else box


def _cascade(apparatus: Apparatus, grid_hz: FloatArray, inputs: InputValues) -> ErrorBox:
    """Cascade the feed's sections, for every trial and frequency, into one error box."""
    setup, files = apparatus.setup, two_ports(apparatus)
    elements = [_element(section, setup, files, grid_hz, inputs) for section in setup.feed]
    shape = inputs.trials, len(grid_hz)
    if sum(element.values.nbytes for element in elements) > MOST_BYTES_KEPT:
        return _connect(elements, shape)
    key = shape, *((kind, values.tobytes()) for kind, values in elements)
    if (box := _CONNECTED.get(key)) is None:
        if len(_CONNECTED) >= GRIDS_KEPT:
            _CONNECTED.clear()
        box = _CONNECTED[key] = _connect(elements, shape)
    return box


def _element(
    section: FeedSection,
    setup: Setup,
    files: Mapping[Path, Sweep],
    grid_hz: FloatArray,
    inputs: InputValues,
) -> _Element:
    """Work out the numbers that define a section's two-port, for every trial and frequency."""
    if section.file:
        network = _measured_two_port(files[section.file], grid_hz, inputs.trials)
        return _Element("measured", (network.flipped() if section.reverse else network).s)
    if section.capacitance:
        omega = 2 * np.pi * true_frequency(setup, grid_hz, inputs)
        susceptance = (omega * inputs(section.capacitance) * Z0).ravel()
        return _Element("shunt", np.asarray((1 - 1j * susceptance) / (1 + 1j * susceptance)))
    z0, gamma_l = _line_constants(section, setup, grid_hz, inputs)
    return _Element("line", np.array([z0.ravel(), gamma_l.ravel()]))


def _connect(elements: Sequence[_Element], shape: tuple[int, int]) -> ErrorBox:
    """Cascade two-ports with scikit-rf, into error terms of the shape (trials, frequencies)."""
    axis = dummy_axis(shape[0] * shape[1])
    medium = DefinedGammaZ0(axis, z0=Z0)
    feed = medium.thru()
    for kind, values in elements:
        if kind == "measured":
            network = skrf.Network(frequency=axis, s=values, z0=Z0)
        elif kind == "shunt":
            network = medium.shunt(medium.load(values))
        else:
            # Each trial has its own length, so the length goes into γ and the line is 1 m long.
            network = DefinedGammaZ0(axis, z0_port=Z0, z0=values[0], gamma=values[1]).line(1, "m")
        feed = feed**network
    s = feed.s.reshape(*shape, 2, 2)
    box = ErrorBox(s[..., 0, 0], s[..., 1, 1], s[..., 0, 1] * s[..., 1, 0])
    for term in box:
        term.flags.writeable = False  # campaigns share the box
    return box


def line_loss_db(section: FeedSection, setup: Setup, frequency_hz: float) -> float:
    """Return the one-way attenuation of a line of the feed, in decibels, without mismatch loss."""
    gamma_l = _line_constants(section, setup, np.array([frequency_hz]), InputValues())[1]
    return float(gamma_l.real.item() / NEPERS_PER_DB)


def _line_constants(
    section: FeedSection, setup: Setup, grid_hz: FloatArray, inputs: InputValues
) -> tuple[ComplexArray, ComplexArray]:
    """Return a coaxial line's characteristic impedance in ohms, and its γ·length.

    γ is the complex propagation constant. Both arrays have the shape (trials, frequencies).
    """
    frequency = true_frequency(setup, grid_hz, inputs)
    air_ohm, permittivity = section.air_filled_ohm(inputs), section.filling(inputs)
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    resistance = np.zeros_like(k)  # in ohms per metre
    if section.loss:  # as stated at the campaign's frequency
        stated = 2 * NEPERS_PER_DB * inputs(section.loss) * air_ohm / np.sqrt(permittivity)
        resistance = stated * np.sqrt(frequency / setup.frequency.value)
    elif section.conductivity:
        inner = inputs(section.inner_diameter)
        outer = inner * coaxial_ratio(air_ohm)
        surface_ohm = np.sqrt(k * ETA0 / (2 * inputs(section.conductivity)))
        resistance = surface_ohm / np.pi * (1 / inner + 1 / outer)
    series = 1j * k * air_ohm + (1 + 1j) * resistance
    shunt = 1j * k / air_ohm * permittivity * (1 - 1j * inputs(section.loss_tangent))
    z0 = np.sqrt(series / shunt)
    # scikit-rf divides by γ, so the length must not be exactly zero.
    return z0, z0 * shunt * (section.length_m(inputs) + 1e-15)


def _measured_two_port(sweep: Sweep, grid_hz: FloatArray, trials: int) -> skrf.Network:
    """Resample a measured two-port onto a grid, refer it to 50 Ω, and repeat it for each trial."""
    measured_hz, s = sweep.around(grid_hz[0], grid_hz[-1])
    s = np.moveaxis(resample(measured_hz, np.moveaxis(s, 0, -1), grid_hz, sweep.path), -1, 0)
    if abs(s[:, 0, 1] * s[:, 1, 0]).min() < 1e-6:
        raise InputError(
            sweep.path,
            "S21 or S12 is nearly zero, so this section of the feed cannot be de-embedded",
            "Measure the section in both directions",
        )
    s = np.tile(s, (trials, 1, 1))
    z0 = np.tile(sweep.port_z0_ohm, (len(s), 1))
    network = skrf.Network(frequency=dummy_axis(len(s)), s=s, z0=z0)
    network.renormalize(Z0)
    return network
