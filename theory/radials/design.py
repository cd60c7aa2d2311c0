"""How many radials, and how long: a chart of both, and the best use of a length of wire."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from theory.antenna import Monopole
from theory.base import ComplexArray, FloatArray, ModelError
from theory.full_wave.solver import DEFAULT_ACCURACY
from theory.ground import Ground, Material, as_ground
from theory.radials.screen import Radials
from theory.radials.solver import WARNED_ERROR_OHM, RadialSolver, ScreenSolution, checked_lengths
from theory.radiation import coil_loss_db, concatenated

# The numbers and lengths of radials that `best_radials` considers.
FEWEST_USEFUL, MOST_USEFUL = 4, 1000
SHORTEST_WL, LONGEST_WL = 0.01, 2.0
COUNTS_TRIED = 16  # in each of its two passes


@dataclass(frozen=True, eq=False, kw_only=True)
class Screens:
    """Computed results for several radial screens under one mast. All arrays have one shape.

    Attributes
    ----------
    count : numpy.ndarray
        Number of radials.
    length_wl : numpy.ndarray
        Length of each radial, in wavelengths.
    z_ohm : numpy.ndarray
        Impedance at the mast's base, in ohms.
    efficiency : numpy.ndarray
        The fraction of the accepted power that is radiated into the sky.
    peak_gain_dbi : numpy.ndarray
        The largest gain, in dBi. Like the efficiency, it leaves out any loss in the matching.
    coil_loss_db : numpy.ndarray
        The loss in the loading coil, in dB. Zero if no Q was given.
    doubt_ohm : numpy.ndarray
        Estimated error of the impedance, in ohms, from modelling the wires as a continuous sheet.
    z_inf_ohm : complex
        The mast's impedance on an infinite metal plane, in ohms.
    """

    count: NDArray[np.int_]
    length_wl: FloatArray
    z_ohm: ComplexArray
    efficiency: FloatArray
    peak_gain_dbi: FloatArray
    coil_loss_db: FloatArray
    doubt_ohm: FloatArray
    z_inf_ohm: complex

    @property
    def net_gain_dbi(self) -> FloatArray:
        """The peak gain less the loading coil's loss, in dBi."""
        return self.peak_gain_dbi - self.coil_loss_db

    @property
    def trusted(self) -> NDArray[np.bool_]:
        """Whether the estimated error of each screen is 1 ohm or less."""
        return self.doubt_ohm <= WARNED_ERROR_OHM

    @property
    def best(self) -> tuple[int, ...]:
        """The index of the screen of most net gain, among the trusted ones if any is trusted."""
        gain = np.where(self.trusted | ~self.trusted.any(), self.net_gain_dbi, -np.inf)
        return tuple(map(int, np.unravel_index(gain.argmax(), gain.shape)))


def radial_chart(
    counts: Sequence[int],
    length_wl: ArrayLike,
    monopole: Monopole,
    ground: Material | Ground,
    wire_diameter_wl: float,
    burial_wl: float = 0.0,
    *,
    coil_q: float | None = None,
) -> Screens:
    """Compute the impedance and gain of a mast for every number and length of radials given.

    Parameters
    ----------
    counts : sequence of int
        Numbers of radials.
    length_wl : array_like
        Lengths of the radials, in wavelengths.
    monopole : Monopole
        The mast, with its diameter.
    ground : complex or Ground
        The ground's relative permittivity, ε′ − jε″, such as ``Soil(13, 0.005)(frequency_hz)``.
    wire_diameter_wl : float
        Diameter of the radials, in wavelengths.
    burial_wl : float, default 0
        Depth of the radials' axes, in wavelengths.
    coil_q : float, optional
        The Q of the loading coil that tunes a short mast. By default the tuning has no loss.

    Returns
    -------
    Screens
        Arrays with a row for each length and a column for each count. Check ``trusted``, because
        the model fails for a few long wires in poor ground.

    Raises
    ------
    ModelError
        If no count or no length is given, or an input is outside the model's range.

    Examples
    --------
    >>> import theory
    >>> mast = theory.Monopole(0.25, diameter_wl=1e-4)
    >>> chart = theory.radial_chart([16, 64], [0.25], mast, 13 - 12j, wire_diameter_wl=5e-5)
    >>> chart.peak_gain_dbi.round(1)
    array([[-0.7,  0.2]])
    """
    lengths = checked_lengths(length_wl, monopole)
    if not (len(counts) and lengths.size):
        raise ModelError("a chart needs at least one number of radials and one length")
    wires = Radials(counts[0], wire_diameter_wl, burial_wl)
    solver = RadialSolver(monopole, as_ground(ground), wires, lengths.max(), DEFAULT_ACCURACY, True)
    solutions = [solver.solve(length, counts) for length in lengths.tolist()]
    return _screens(solver, solutions, coil_q, *np.meshgrid(counts, lengths))


def best_radials(
    total_wire_wl: float,
    monopole: Monopole,
    ground: Material | Ground,
    wire_diameter_wl: float,
    burial_wl: float = 0.0,
    *,
    coil_q: float | None = None,
) -> Screens:
    """Find the number and length of radials that give the most gain for a total length of wire.

    A coarse pass over the counts is followed by a fine pass round the best of them.

    Parameters
    ----------
    total_wire_wl : float
        Total length of wire, in wavelengths.
    monopole : Monopole
        The mast, with its diameter.
    ground : complex or Ground
        The ground's relative permittivity, ε′ − jε″, such as ``Soil(13, 0.005)(frequency_hz)``.
    wire_diameter_wl : float
        Diameter of the radials, in wavelengths.
    burial_wl : float, default 0
        Depth of the radials' axes, in wavelengths.
    coil_q : float, optional
        The Q of the loading coil that tunes a short mast. By default the tuning has no loss.

    Returns
    -------
    Screens
        Every screen that was tried, by rising count. ``best`` is the index of the one with most
        gain.

    Raises
    ------
    ModelError
        If an input is outside the model's range.

    Examples
    --------
    >>> import theory
    >>> mast = theory.Monopole(0.25, diameter_wl=1e-4)
    >>> tried = theory.best_radials(2.0, mast, 13 - 12j, wire_diameter_wl=5e-5)
    >>> print(f"{tried.count[tried.best]} radials of {tried.length_wl[tried.best]:.2f} wl")
    13 radials of 0.15 wl
    """
    wires, ground = Radials(FEWEST_USEFUL, wire_diameter_wl, burial_wl), as_ground(ground)
    shortest = max(SHORTEST_WL, 2 * (monopole.diameter_wl or 0))
    if not FEWEST_USEFUL * shortest <= total_wire_wl <= MOST_USEFUL * LONGEST_WL:
        raise ModelError(
            f"{total_wire_wl:.4g} wavelengths of wire is outside this search's range, "
            f"{FEWEST_USEFUL * shortest:.3g} to {MOST_USEFUL * LONGEST_WL:g}; check its unit"
        )
    fewest = max(FEWEST_USEFUL, math.ceil(total_wire_wl / LONGEST_WL))
    most = max(min(MOST_USEFUL, int(total_wire_wl / shortest)), fewest)
    longest = checked_lengths([total_wire_wl / fewest, total_wire_wl / most], monopole)[0]
    solver = RadialSolver(monopole, ground, wires, longest, DEFAULT_ACCURACY, True)

    def spaced_counts(low: int, high: int, number: int) -> set[int]:
        return set(np.geomspace(low, high, number).round().astype(int).tolist())

    @cache  # the second pass repeats the counts of the first
    def cut_into(count: int) -> ScreenSolution:
        return solver.solve(total_wire_wl / count, [count])

    def screens_of(counts: set[int]) -> Screens:
        rising = np.array(sorted(counts))
        solutions = [*map(cut_into, rising.tolist())]
        return _screens(solver, solutions, coil_q, rising, total_wire_wl / rising)

    counts = spaced_counts(fewest, most, COUNTS_TRIED)
    first = screens_of(counts)
    (best,) = first.best
    around = first.count[max(best - 1, 0) : best + 2]
    return screens_of(counts | spaced_counts(int(around[0]), int(around[-1]), COUNTS_TRIED))


def _screens(
    solver: RadialSolver,
    solutions: Sequence[ScreenSolution],
    coil_q: float | None,
    count: NDArray[np.int_],
    length_wl: FloatArray,
) -> Screens:
    """Gather the results for separate radial screens into arrays that have the shape of `count`."""
    shape = count.shape
    patterns = [solution.radiation for solution in solutions if solution.radiation]
    radiation = concatenated(patterns, slice(None))
    z_ohm = np.array([solution.z_ohm for solution in solutions]).reshape(shape)
    return Screens(
        count=count,
        length_wl=length_wl,
        z_ohm=z_ohm,
        coil_loss_db=coil_loss_db(z_ohm, coil_q),
        efficiency=radiation.efficiency.reshape(shape),
        peak_gain_dbi=radiation.peak_gain_dbi.reshape(shape),
        doubt_ohm=np.array([solution.doubt_ohm for solution in solutions]).reshape(shape),
        z_inf_ohm=solver.on_plane.z_inf_ohm,
    )
