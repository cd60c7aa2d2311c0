"""The room round a simulated bench: things that reflect the antenna's wave back into it."""

import numpy as np

from reduction.campaign import Campaign
from theory.base import SPEED_OF_LIGHT, ComplexArray, FloatArray, K

# Judgements of an ordinary room: the ranges of the distance in metres and of the reflection's size,
# for a metal cabinet and for a wall, and the antenna's gain toward them.
REFLECTORS = (((1.0, 1.6), (0.7, 1.0)), ((2.0, 3.5), (0.3, 0.6)))
GAIN, GAIN_SPREAD = 0.8, 0.1  # the spread is relative, from disk to disk
CLEARANCE_RADII = 5  # on large planes, the room grows until it is this many radii from the rod


class Room:
    """A cabinet and a wall, at distances that follow from the seed.

    Each returns the wave of the antenna's image. At the distance d, with the reflection ρ and the
    antenna's gain G, it adds (1 − |Γ|²)·G·ρ·exp(−2jkd)/4kd to the antenna's Γ.

    Attributes
    ----------
    distance_m : ndarray
        The distance of each reflector, in metres.
    """

    def __init__(self, campaign: Campaign, seed: int) -> None:
        self._seed, random = seed, np.random.default_rng([seed, 5])
        distance_m, size = (random.uniform(*np.transpose(r)) for r in zip(*REFLECTORS, strict=True))
        largest_m = max(campaign.setup.plan.radii, default=0.0)
        self.distance_m = distance_m * max(CLEARANCE_RADII * largest_m / REFLECTORS[0][0][0], 1)
        self._reflection = size * np.exp(2j * np.pi * random.random(len(size)))

    def echoes(self, gamma: ComplexArray, hertz: FloatArray, radius_m: float) -> ComplexArray:
        """Return what the room adds to an antenna's Γ on a disk of this radius."""
        random = np.random.default_rng([self._seed, 6, round(radius_m * 1e9)])
        gain = GAIN * random.normal(1, GAIN_SPREAD, len(self.distance_m))
        kd = np.outer(K * hertz / SPEED_OF_LIGHT, self.distance_m)
        waves = np.exp(-2j * kd) / (4 * kd.clip(min=1))  # the far field's law fails nearer in
        return np.asarray((1 - abs(gamma) ** 2) * (waves @ (gain * self._reflection)))
