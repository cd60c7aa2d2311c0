"""How far the antenna's own response reaches, and which distances a sweep can search for echoes.

Distances are one way, so the delay τ stands at cτ/2. A sweep of span B in steps of Δf resolves
c/2B, and repeats every c/2Δf.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from reduction.campaign import Setup
from reduction.quantities.frequency_grids import wanted_sweep
from reduction.quantities.units import show_frequency
from theory.base import SPEED_OF_LIGHT, Z0, FloatArray, K

# The prior size of the antenna's own response in Γ. The rod's part falls by e over ROD_WL after
# the base, and over AHEAD_WL before it. The rim's first wave falls by a factor at each bounce.
ROD, ROD_WL, AHEAD_WL = 2.0, 0.2, 0.08
RIM, DECAY_IN_AIR, DECAY_ON_LOSS = 0.08, 0.2, 0.1
DECAY_UNDER_DISK, DECAY_IN_LAYER = 0.75, 0.9  # of a wave in a dense ground of no loss
DRIFT = 0.01  # in Γ, anywhere along the feed
# The rest are judgements.
WIDEST_RATIO = 2.0  # only frequencies within this factor of the campaign's are searched
FEWEST_POINTS = 31
UNEVEN = 1e-3  # of a step; the most by which the steps of a searched sweep may differ
AHEAD_SHARE = 0.25  # of the distances that a sweep tells apart, which count as negative
NEAREST_CELLS, VISIBLE = 1.5, 2e-3  # an echo shows past this many cells and this size of the rest
ROOM_M = 1.5, 3.0  # a sweep shows a room's echoes if it searches from the first to the second
ROOM_RADII = 6  # on a large plane, the nearer limit is this many radii
TYPICAL_GAIN, TYPICAL_M, LARGEST_TYPICAL = 0.8, 2.0, 0.05  # a metal wall, seen by the antenna


@dataclass(frozen=True, kw_only=True)
class Reach:
    """The prior size of an antenna's own response against distance. Lengths are in metres."""

    wavelength_m: float
    rim_m: float  # the path from the rod's top to the rim
    decay: float  # of the rim's wave, at each further bounce
    ground_m: float = 0.0  # the path to the rim through the ground, as a length of air
    ground_decay: float = 0.0
    feed_m: float = 0.0  # the length before the base over which drift is left to the drift stage

    @classmethod
    def of(cls, setup: Setup, frequency_hz: float, height_m: float, radius_m: float) -> "Reach":
        """Make the prior from the plane's size, and from the ground's loss if that is described."""
        wavelength_m = SPEED_OF_LIGHT / frequency_hz
        reach = cls(
            wavelength_m=wavelength_m, rim_m=math.hypot(radius_m, height_m), decay=DECAY_IN_AIR
        )
        if not (ground := setup.ground) or (ground.origin == "air" and not ground.depth):
            return reach
        index = cmath.sqrt(ground.at(frequency_hz))
        nepers_per_m = -2 * K * index.imag / wavelength_m  # there and back
        depth_m = ground.depth.value if ground.depth else 0.0
        layered = 0 < depth_m * nepers_per_m < 8 or (depth_m and not nepers_per_m)
        left, contrast = math.exp(-nepers_per_m * radius_m), abs((index - 1) / (index + 1))
        return replace(
            reach,
            decay=DECAY_ON_LOSS if abs(index) > 3 and left < 0.1 else DECAY_IN_AIR,
            ground_m=index.real * (radius_m + (depth_m if layered else 0.0)),
            ground_decay=left * (DECAY_IN_LAYER if layered else DECAY_UNDER_DISK * contrast),
        )

    def stretched(self, factor: float) -> "Reach":
        """Return the prior of an antenna that rings for `factor` times as long."""
        return replace(self, wavelength_m=factor * self.wavelength_m, rim_m=factor * self.rim_m)

    def size(self, distance_m: FloatArray) -> FloatArray:
        """Return the prior size in Γ of the response from each distance."""
        after, before = distance_m.clip(min=0), (-distance_m).clip(min=0)
        rim = RIM * self.decay ** (after / self.rim_m - 1).clip(min=0)
        if self.ground_decay:
            rim += RIM * self.ground_decay ** (after / self.ground_m).clip(min=1)
        behind = ROD * np.exp(-after / (ROD_WL * self.wavelength_m)) + rim
        ahead = AHEAD_WL * self.wavelength_m
        drift = DRIFT * np.exp(-(before - self.feed_m).clip(min=0) / ahead) if self.feed_m else 0
        return np.asarray(behind * np.exp(-before / ahead) + np.where(before > 0, drift, 0))

    def extent_m(self, size: float, sign: int = 1) -> float:
        """Return the distance behind or before the base, past which the prior is under `size`."""
        distances = sign * self.wavelength_m * np.geomspace(0.01, 1e4, 400)
        return float(distances[np.count_nonzero(self.size(distances[:-1]) > size)])


def searched_part(hertz: FloatArray, frequency_hz: float) -> slice:
    """Return the evenly spaced run of a sweep's frequencies round `frequency_hz`."""
    start = int(np.searchsorted(hertz, frequency_hz / WIDEST_RATIO))
    stop = int(np.searchsorted(hertz, frequency_hz * WIDEST_RATIO, side="right"))
    if len(steps := np.diff(hertz[start:stop])) < 2:
        return slice(start, stop)
    centre = min(max(int(np.searchsorted(hertz, frequency_hz)) - start - 1, 0), len(steps) - 1)
    breaks = np.flatnonzero(abs(steps / steps[centre] - 1) > UNEVEN)
    first, last = (
        breaks[breaks < centre].max(initial=-1) + 1,
        breaks[breaks > centre].min(initial=len(steps)),
    )
    return slice(start + int(first), start + int(last) + 1)


def resolution_m(hertz: FloatArray) -> float:
    """Return the distance that an evenly spaced sweep resolves, which is called a cell."""
    return float(SPEED_OF_LIGHT / 2 * (len(hertz) - 1) / len(hertz) / (hertz[-1] - hertz[0]))


def search_range(hertz: FloatArray, reach: Reach) -> tuple[float, float] | None:
    """Return the nearest and the farthest distance at which an even sweep shows an echo."""
    if len(hertz) < FEWEST_POINTS:
        return None
    cell_m = resolution_m(hertz)
    nearest, farthest = (
        reach.extent_m(VISIBLE) + NEAREST_CELLS * cell_m,
        (1 - AHEAD_SHARE) * len(hertz) * cell_m,
    )
    return (nearest, farthest) if nearest < farthest / 2 else None


def unsearched_reason(searched_m: tuple[float, float] | None, radius_m: float, swept: bool) -> str:
    """Say why sweeps that search these distances would miss a room's echoes, or return ""."""
    if not searched_m:
        return "the sweeps cannot tell them from the antenna" if swept else "there is no sweep"
    if searched_m[0] > max(ROOM_M[0], min(ROOM_RADII * radius_m, ROOM_M[1])):
        return f"the sweeps show none nearer than {searched_m[0]:.2g} m"
    return f"the sweeps show none beyond {searched_m[1]:.2g} m" if searched_m[1] < ROOM_M[1] else ""


def typical_echo(frequency_hz: float) -> float:
    """Return the size in Γ of the echo from a metal wall at a typical distance d, G/(4kd)."""
    return min(TYPICAL_GAIN * SPEED_OF_LIGHT / (4 * K * frequency_hz * TYPICAL_M), LARGEST_TYPICAL)


def typical_echo_ohm(frequency_hz: float) -> float:
    """Return how far a `typical_echo` moves an impedance near 50 Ω, in ohms."""
    return 2 * Z0 * typical_echo(frequency_hz)


def unsearched_advice(reason: str, frequency_hz: float, hertz: FloatArray | None) -> str:
    """Say why echoes could go unseen, how large they are, and what would show them.

    `hertz` holds the frequencies that are swept, if there are any.
    """
    start, stop, points = wanted_sweep(frequency_hz)
    remedy = f"To show them, sweep {points} points from {show_frequency(start)} to "
    remedy += show_frequency(stop)
    if hertz is not None and np.ptp(hertz) > 0.9 * (stop - start) and len(hertz) >= points:
        remedy = "A wider sweep would help little, so keep the antenna clear of anything large"
    return (
        f"The room's echoes could go unseen, because {reason}. A metal wall at {TYPICAL_M:g} m "
        f"moves Z by about {typical_echo_ohm(frequency_hz):.2g} ohm. {remedy}."
    )
