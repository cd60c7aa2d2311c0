"""What the simulated instruments are connected to: a campaign's apparatus, solved full-wave."""

import math

import numpy as np

from lab.simulator.antennas import AntennaModel, AntennaSize
from lab.simulator.bench_errors import BenchErrors
from lab.simulator.room import Room
from reduction.campaign import Campaign, load_apparatus
from reduction.deembedding import ErrorBox, defined_reflection, feed_box, impedance, reflection_of
from theory import curve
from theory.base import ComplexArray, FloatArray

CHECK_LOAD = 0.03 + 0.02j  # the invented reflection of every check device but a short

# An antenna's height and radius, a standard's index, a check device's name, or None for a short at
# the feed's input.
Mounted = AntennaSize | int | str | None


class Bench:
    """A campaign's simulated feed, with an antenna, a standard or a check device mounted on it.

    Without `errors`, the bench is exactly as the campaign describes it, and does not drift. Without
    a `room`, nothing reflects. It starts with the plan's middle monopole on the largest disk.
    """

    def __init__(
        self, campaign: Campaign, errors: BenchErrors | None = None, room: Room | None = None
    ) -> None:
        self.campaign, self.setup, self.errors = campaign, campaign.setup, errors
        self._room = room
        self._as_built = errors.as_built if errors else None
        self._feed: tuple[bytes, ErrorBox] | None = None  # cached, with its frequencies
        self._antennas, self._apparatus = AntennaModel(campaign, errors), load_apparatus(campaign)
        plan, wavelength = self.setup.plan, campaign.wavelength_m
        self._mounted: Mounted = (
            plan.heights[len(plan.heights) // 2] if plan.heights else wavelength / 4,
            max(plan.radii, default=wavelength),
        )

    def mount(self, what: Mounted, sweep_hz: FloatArray | None = None) -> None:
        """Mount an antenna, a standard, a check device or a short on the feed (see `Mounted`).

        An antenna is solved at once at the frequencies `sweep_hz`, so that no driver times out
        waiting for the solver.
        """
        if isinstance(what, tuple):
            # A planned radius comes back from the table with its last digits rounded.
            planned = (a for a in self.setup.plan.radii if math.isclose(a, what[1], rel_tol=1e-10))
            what = what[0], next(planned, what[1])
            grid = np.array([self.campaign.frequency_hz]) if sweep_hz is None else sweep_hz
            self._antennas.reflection(what, grid)
        self._mounted = what
        if self.errors:
            self.errors.remount(what[1] if isinstance(what, tuple) else None)

    def reflection(self, frequency_hz: FloatArray) -> ComplexArray:
        """Return Γ in 50 Ω at the feed's input, with any drift, at each frequency."""
        gamma = self._without_drift(frequency_hz)
        return self.errors.drifted(gamma) if self.errors else gamma

    def true_z_inf(self, height_m: float) -> complex:
        """Solve for a simulated monopole's true impedance on an infinite plane, Z∞, in ohms.

        `height_m` is the nominal height, to which any simulated error in height is added.
        """
        monopole, _, radials = self._antennas.as_built(height_m, self.campaign.frequency_hz)
        return curve(self.setup.solver, [], monopole, 1, radials=radials).z_inf_ohm or 0

    def _without_drift(self, frequency_hz: FloatArray) -> ComplexArray:
        """Return Γ in 50 Ω at the feed's input, before drift and contact errors are added."""
        mounted = self._mounted
        if mounted is None:
            return np.full(len(frequency_hz), -1 + 0j)
        if isinstance(mounted, tuple):
            gamma = self._antennas.reflection(mounted, frequency_hz)
            if self._room:
                gamma = gamma + self._room.echoes(gamma, frequency_hz, mounted[1])
            if self.errors:
                gamma = reflection_of(impedance(gamma) + self.errors.seating_ohm(mounted[1]))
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
