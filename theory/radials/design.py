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
from theory.ground import Ground, as_ground
from theory.radials.screen import Radials
from theory.radials.solver import DOUBTFUL_OHM, Mast, Screened, checked_lengths
from theory.radiation import joined

FEWEST, MOST, TRIED = 4, 1000, 16  # radials, and numbers of them on the first ladder
SHORTEST_WL, LONGEST_WL = 0.01, 2.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Screens:
    """Computed screens under one mast. All the arrays have the same shape."""

    count: NDArray[np.int_]
    length_wl: FloatArray
    z_ohm: ComplexArray
    efficiency: FloatArray
    peak_gain_dbi: FloatArray
    doubt_ohm: FloatArray  # how far Z may be off, as the wires are taken for a sheet
    z_inf_ohm: complex

    @property
    def trusted(self) -> NDArray[np.bool_]:
        return self.doubt_ohm <= DOUBTFUL_OHM

    @property
    def best(self) -> tuple[int, ...]:
        """The index of the most gain: among the trusted screens, if there are any."""
        gain = np.where(self.trusted | ~self.trusted.any(), self.peak_gain_dbi, -np.inf)
        return tuple(map(int, np.unravel_index(gain.argmax(), gain.shape)))


def radial_chart(
    counts: Sequence[int],
    length_wl: ArrayLike,
    monopole: Monopole,
    ground: complex | Ground,
    wire_diameter_wl: float,
    burial_wl: float = 0.0,
) -> Screens:
    """Every count at every length: the arrays are lengths by counts. Read `trusted`."""
    lengths = checked_lengths(length_wl, monopole)
    if not (len(counts) and lengths.size):
        raise ModelError("a chart needs at least one number of radials and one length")
    like = Radials(counts[0], wire_diameter_wl, burial_wl)
    mast = Mast(monopole, as_ground(ground), like, lengths.max(), DEFAULT_ACCURACY, True)
    each = [mast.on_radials(length, counts) for length in lengths.tolist()]
    return _screens(mast, each, *np.meshgrid(counts, lengths))


def best_radials(
    total_wire_wl: float,
    monopole: Monopole,
    ground: complex | Ground,
    wire_diameter_wl: float,
    burial_wl: float = 0.0,
) -> Screens:
    """Ways to cut up so much wire, by rising count; `best` is the index of the most gain."""
    like, ground = Radials(FEWEST, wire_diameter_wl, burial_wl), as_ground(ground)
    shortest = max(SHORTEST_WL, 2 * (monopole.diameter_wl or 0))
    if not FEWEST * shortest <= total_wire_wl <= MOST * LONGEST_WL:
        raise ModelError(
            f"{total_wire_wl:.4g} wavelengths of wire is outside what can be shared out, "
            f"{FEWEST * shortest:.3g} to {MOST * LONGEST_WL:g}; check its unit"
        )
    fewest = max(FEWEST, math.ceil(total_wire_wl / LONGEST_WL))
    most = max(min(MOST, int(total_wire_wl / shortest)), fewest)
    longest = checked_lengths([total_wire_wl / fewest, total_wire_wl / most], monopole)[0]
    mast = Mast(monopole, ground, like, longest, DEFAULT_ACCURACY, True)

    def ladder(low: int, high: int, rungs: int) -> set[int]:
        return set(np.geomspace(low, high, rungs).round().astype(int).tolist())

    @cache  # the second ladder holds the first
    def cut_into(count: int) -> Screened:
        return mast.on_radials(total_wire_wl / count, [count])

    def of(counts: set[int]) -> Screens:
        rising = np.array(sorted(counts))
        return _screens(mast, [*map(cut_into, rising.tolist())], rising, total_wire_wl / rising)

    counts = ladder(fewest, most, TRIED)
    first = of(counts)
    (best,) = first.best
    around = first.count[max(best - 1, 0) : best + 2]
    return of(counts | ladder(int(around[0]), int(around[-1]), TRIED))


def _screens(
    mast: Mast, each: Sequence[Screened], count: NDArray[np.int_], length_wl: FloatArray
) -> Screens:
    shape = count.shape
    radiation = joined([one.radiation for one in each if one.radiation], slice(None))
    return Screens(
        count=count,
        length_wl=length_wl,
        z_ohm=np.array([one.z_ohm for one in each]).reshape(shape),
        efficiency=radiation.efficiency.reshape(shape),
        peak_gain_dbi=radiation.peak_gain_dbi.reshape(shape),
        doubt_ohm=np.array([one.doubt_ohm for one in each]).reshape(shape),
        z_inf_ohm=mast.on_plane.z_inf_ohm,
    )
