"""What the simulated instruments are connected to: a campaign's apparatus, solved full-wave."""

from collections.abc import Sequence

import numpy as np

from reduction.campaign import Campaign, load_apparatus
from reduction.deembedding import defined_reflection, feed_box, reflection_of
from reduction.errors import InputError
from theory import ModelError, curve
from theory.base import SPEED_OF_LIGHT, ComplexArray, FloatArray

# The antenna is solved at the campaign's frequency and this far to each side.
SOLVED_SPAN = 0.015
_NODES = np.array([-1.0, 0.0, 1.0])


class Bench:
    """The feed, with an antenna, a standard or a short on it."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign, self.setup = campaign, campaign.setup
        if not (self.setup.ground and self.setup.monopole.diameter):
            raise InputError(
                campaign.place("[ground]"),
                "a simulation needs the ground and the monopole's diameter",
                "Add [ground] permittivity and [monopole] diameter",
            )
        self._ground, self._apparatus = self.setup.ground, load_apparatus(campaign)
        self._solved: dict[tuple[float, float], ComplexArray] = {}
        plan, wavelength = self.setup.plan, campaign.wavelength_m
        self._mounted: tuple[float, float] | int | None = (
            plan.heights[len(plan.heights) // 2] if plan.heights else wavelength / 4,
            max(plan.radii, default=wavelength),
        )

    def mount(self, height_m: float, radius_m: float) -> None:
        if (height_m, radius_m) not in self._solved:
            self._solve(height_m, radius_m)
        self._mounted = height_m, radius_m

    def mount_standard(self, index: int | None) -> None:
        """One of the campaign's standards, or with None a short at the feed's input."""
        self._mounted = index

    def reflection(self, frequency_hz: FloatArray) -> ComplexArray:
        """Γ in 50 Ω at the feed's input."""
        mounted = self._mounted
        if mounted is None:
            return np.full(len(frequency_hz), -1 + 0j)
        if isinstance(mounted, tuple):
            self.mount(*mounted)
            offset = (frequency_hz / self.campaign.frequency_hz - 1) / SOLVED_SPAN
            gamma = np.polyval(self._solved[mounted], offset.clip(-1, 1))
        else:
            gamma = defined_reflection(self._apparatus, mounted, frequency_hz)[0]
            if self.setup.standard[mounted].plane == "input":
                return np.asarray(gamma)
        return np.asarray(feed_box(self._apparatus, frequency_hz).embed(np.asarray(gamma))[0])

    def _solve(self, height_m: float, radius_m: float) -> None:
        # Each further disk is cheap, so a planned one brings the rest of the plan with it.
        planned = self.setup.plan.radii
        radii: Sequence[float] = planned if radius_m in planned else [radius_m]
        z = []
        for node in _NODES:
            frequency = self.campaign.frequency_hz * (1 + node * SOLVED_SPAN)
            wavelength = SPEED_OF_LIGHT / frequency
            try:
                monopole = self.setup.monopole_at(height_m, wavelength)
                solved = curve(
                    "full-wave",
                    np.array(radii) / wavelength,
                    monopole,
                    self._ground.at(frequency),
                    accuracy=1 if node else 2,
                )
            except ModelError as error:
                raise InputError(
                    self.campaign.place("[plan]"),
                    f"it cannot be simulated: {error}",
                    "Change the plan",
                ) from None
            z.append(solved.delta_z_ohm + (solved.z_inf_ohm or 0))
        gamma = reflection_of(np.array(z))
        for radius, parabola in zip(radii, np.polyfit(_NODES, gamma, 2).T, strict=True):
            self._solved[height_m, radius] = parabola
