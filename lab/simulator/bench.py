"""What the simulated instruments are connected to: a campaign's apparatus, solved full-wave."""

import math

import numpy as np

from lab.simulator.antennas import Antennas
from lab.simulator.real_day import RealDay
from reduction.campaign import Campaign, load_apparatus
from reduction.deembedding import ErrorBox, defined_reflection, feed_box, impedance, reflection_of
from theory import curve
from theory.base import ComplexArray, FloatArray

CHECK_LOAD = 0.03 + 0.02j  # the reflection of a check that is named, unless it is a short

# An antenna's height and radius, a standard's index, a check's name, or None for the short.
Mounted = tuple[float, float] | int | str | None


class Bench:
    """The feed, with an antenna, a standard or a short on it. With no `day` it is ideal."""

    def __init__(self, campaign: Campaign, day: RealDay | None = None) -> None:
        self.campaign, self.setup, self.day = campaign, campaign.setup, day
        self._as_built = day.as_built if day else None
        self._feed: tuple[bytes, ErrorBox] | None = None
        self._antennas, self._apparatus = Antennas(campaign, day), load_apparatus(campaign)
        plan, wavelength = self.setup.plan, campaign.wavelength_m
        self._mounted: Mounted = (
            plan.heights[len(plan.heights) // 2] if plan.heights else wavelength / 4,
            max(plan.radii, default=wavelength),
        )

    def mount(self, what: Mounted, sweep_hz: FloatArray | None = None) -> None:
        """An antenna is solved now, over that sweep, so that no driver waits for it."""
        if isinstance(what, tuple):
            # A planned radius comes back from the table with its last digits rounded.
            planned = (a for a in self.setup.plan.radii if math.isclose(a, what[1], rel_tol=1e-10))
            what = what[0], next(planned, what[1])
            grid = np.array([self.campaign.frequency_hz]) if sweep_hz is None else sweep_hz
            self._antennas.reflection(what, grid, plan=True)
        self._mounted = what
        if self.day:
            self.day.change(what[1] if isinstance(what, tuple) else None)

    def reflection(self, frequency_hz: FloatArray) -> ComplexArray:
        """Γ in 50 Ω at the feed's input."""
        gamma = self._steady(frequency_hz)
        return self.day.drifted(gamma) if self.day else gamma

    def true_z_inf(self, height_m: float) -> complex:
        monopole = self._antennas.monopole(height_m, self.campaign.wavelength_m)
        radials = self._antennas.radials(self.campaign.wavelength_m)
        return curve(self.setup.solver, [], monopole, 1, radials=radials).z_inf_ohm or 0

    def _steady(self, frequency_hz: FloatArray) -> ComplexArray:
        mounted = self._mounted
        if mounted is None:
            return np.full(len(frequency_hz), -1 + 0j)
        if isinstance(mounted, tuple):
            gamma = self._antenna(mounted, frequency_hz)
        elif isinstance(mounted, str):
            gamma = np.full(len(frequency_hz), -1 + 0j if "short" in mounted else CHECK_LOAD)
        else:
            gamma = defined_reflection(self._apparatus, mounted, frequency_hz, self._as_built)[0]
            if self.setup.standard[mounted].plane == "input":
                return np.asarray(gamma)
        if not self._feed or self._feed[0] != frequency_hz.tobytes():
            box = feed_box(self._apparatus, frequency_hz, self._as_built)
            self._feed = frequency_hz.tobytes(), box
        return np.asarray(self._feed[1].embed(np.asarray(gamma))[0])

    def _antenna(self, sizes: tuple[float, float], frequency_hz: FloatArray) -> ComplexArray:
        gamma = self._antennas.reflection(sizes, frequency_hz)
        return (
            reflection_of(impedance(gamma) + self.day.seating_ohm(sizes[1])) if self.day else gamma
        )
