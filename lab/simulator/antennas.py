"""A simulated antenna's reflection over any sweep, from the theory's own sweeps."""

from collections import deque
from collections.abc import Hashable
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np

from lab.simulator.bench_errors import BenchErrors
from reduction.campaign import Campaign
from reduction.errors import InputError
from reduction.quantities.units import best_value
from theory import ModelError
from theory.base import SPEED_OF_LIGHT, ComplexArray, FloatArray, reflection_of
from theory.full_wave.solver import DEFAULT_ACCURACY
from theory.sweeps.hardware import ScaledAntenna
from theory.sweeps.impedances import ImpedanceSweep, swept

# The solver's least height and diameter in wavelengths, with a margin.
LOWEST_HEIGHT_WL, LOWEST_DIAMETER_WL = 1.1e-3, 1.1e-5
LOWEST_HZ = 1e-3  # stands for a sweep's DC point
SWEEPS_KEPT = 16  # of one rod; bounds the memory
AntennaSize = tuple[float, float]  # the monopole's height and the disk's radius, in metres


class AntennaModel:
    """The full-wave reflection of a campaign's monopoles, across frequency.

    With `errors`, the antennas and the ground differ from the campaign's description.
    """

    def __init__(self, campaign: Campaign, errors: BenchErrors | None = None) -> None:
        setup = campaign.setup
        if not (setup.ground and setup.monopole.diameter):
            raise InputError(
                campaign.place("[ground]"),
                "a simulation needs the ground and the monopole's diameter",
                "In campaign.toml, set [ground] permittivity and [monopole] diameter",
            )
        self._campaign, self._diameter_m = campaign, setup.monopole.diameter.value
        self._errors, self._value = errors, errors.antenna_value if errors else best_value

    def as_built(self, height_m: float, frequency_hz: float) -> ScaledAntenna:
        """Return the antenna of a nominal height with its simulated errors, in wavelengths."""
        error = self._errors.height_error_m(height_m) if self._errors else 0.0
        return self._campaign.setup.antenna_at(height_m + error, frequency_hz, self._value)

    def reflection(self, size: AntennaSize, hertz: FloatArray) -> ComplexArray:
        """Return Γ in 50 Ω at an antenna's base, at each of the frequencies `hertz`.

        `size` is the monopole's height and the disk's radius, in metres.
        """
        (height_m, radius_m), planned = size, self._campaign.setup.plan.radii
        longest = min(height_m / LOWEST_HEIGHT_WL, self._diameter_m / LOWEST_DIAMETER_WL)
        solved_hz = np.maximum(hertz, SPEED_OF_LIGHT / longest)
        # Each further disk is cheap, so a planned one brings the rest of the plan with it.
        radii = planned if radius_m in planned else (radius_m,)
        try:
            z = self._impedances(height_m, radii, solved_hz)[radii.index(radius_m)]
        except ModelError as error:
            place, cause = (
                self._campaign.place("[plan]"),
                f"the antenna cannot be simulated: {error}",
            )
            raise InputError(place, cause, "Change the planned sizes or the sweep") from None
        # Below the solver's range the rod is a capacitor, whose reactance goes as 1/f.
        return reflection_of(z.real + 1j * z.imag * solved_hz / np.maximum(hertz, LOWEST_HZ))

    def _impedances(
        self, height_m: float, radii: tuple[float, ...], hertz: FloatArray
    ) -> ComplexArray:
        """Return Z in ohms on each disk, from an earlier sweep if that covers the frequencies."""
        centre_hz, antenna_at = self._campaign.frequency_hz, partial(self.as_built, height_m)
        sweeps = _sweeps_of(
            antenna_at(centre_hz), antenna_at(2 * centre_hz).ground, centre_hz, radii
        )
        for earlier in sweeps:
            with suppress(ModelError):
                return earlier.at(hertz)
        sweeps.append(swept(hertz, radii, antenna_at, DEFAULT_ACCURACY))
        return sweeps[-1].z_ohm


@lru_cache(maxsize=64)  # a script often starts many simulations of one apparatus
def _sweeps_of(*apparatus: Hashable) -> deque[ImpedanceSweep]:
    """Return the store of the sweeps that have been computed for an apparatus."""
    return deque(maxlen=SWEEPS_KEPT)
