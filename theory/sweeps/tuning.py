"""The height at which a monopole resonates."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from theory.base import (
    SPEED_OF_LIGHT,
    ComplexArray,
    FloatArray,
    ModelError,
    as_vector,
    impedance,
    reflection_of,
)
from theory.full_wave.solver import DEFAULT_ACCURACY, check_accuracy
from theory.sweeps.hardware import Hardware, ScaledAntenna, checked_hardware
from theory.sweeps.impedances import tolerance_for
from theory.sweeps.rational import interpolate

# The search widens through these distances from the given height, in wavelengths. X passes
# through zero about every quarter wavelength, if at all.
SEARCH_WL = (0.04, 0.15, 0.35)
HEIGHT_POINTS = 2001  # at which the interpolant is read; linear between them to 1e-6 wavelength
MESH_NOISE = 5  # a new mesh for each height makes Γ rough, so the tolerance is this much wider


@dataclass(frozen=True, eq=False)
class HeightCurves:
    """The computed Γ in 50 Ω against the rod's height, with a row for each radius."""

    height_wl: FloatArray
    gamma: ComplexArray

    @classmethod
    def between(
        cls,
        low_wl: float,
        high_wl: float,
        antenna: ScaledAntenna,
        radius_wl: FloatArray,
        accuracy: int,
    ) -> "HeightCurves":
        """Compute the curves over as much of a range of heights as the solver can take."""

        def with_height(height_wl: float) -> ScaledAntenna:
            return antenna._replace(monopole=replace(antenna.monopole, height_wl=height_wl))

        def gamma(height_wl: float) -> ComplexArray:
            return reflection_of(with_height(height_wl).solve(radius_wl, accuracy).z_ohm)

        usable = []
        for height_wl in np.linspace(low_wl, high_wl, 50).tolist():
            with suppress(ModelError):
                with_height(height_wl).check_limits(radius_wl)
                usable.append(height_wl)
        if len(usable) < 2:
            raise ModelError("the solver cannot take other heights of this rod")
        tolerance = tolerance_for(antenna, accuracy) * (1 if antenna.radials else MESH_NOISE)
        heights = np.linspace(usable[0], usable[-1], HEIGHT_POINTS)
        curves = interpolate(gamma, usable[0], usable[-1], tolerance, 2 * np.ptp(heights))
        return cls(heights, curves(heights))

    def crossing(self, row: int, x_ohm: float, near_wl: float, rising: bool = False) -> float:
        """Return the height nearest `near_wl` at which one radius has the reactance `x_ohm`.

        With `rising`, only heights at which X rises count. The result is NaN if there is none.
        """
        excess = impedance(self.gamma[row]).imag - x_ohm
        before, after = excess[:-1], excess[1:]
        at = np.flatnonzero((before <= 0) & (after > 0) if rising else (before > 0) != (after > 0))
        step = self.height_wl[1] - self.height_wl[0]
        heights = self.height_wl[at] + step * before[at] / (before[at] - after[at])
        return float(min(heights, key=lambda height: abs(height - near_wl), default=np.nan))

    def z_ohm(self, row: int, height_wl: float) -> complex:
        """Return the impedance on one radius at a height, in ohms."""
        return complex(np.interp(height_wl, self.height_wl, impedance(self.gamma[row])))


def tuned(
    antenna: ScaledAntenna, radius_wl: FloatArray, accuracy: int
) -> tuple[FloatArray, FloatArray]:
    """Find for each radius the height nearest the given one at which X = 0, and R at that height.

    Heights are in wavelengths and resistances in ohms. Both are NaN where there is no such height.
    """
    check_accuracy(accuracy)
    antenna.check_limits(radius_wl)
    given, (height_wl, r_ohm) = antenna.monopole.height_wl, np.full((2, len(radius_wl)), np.nan)
    for reach in SEARCH_WL:
        if not len(rows := np.flatnonzero(np.isnan(height_wl))):
            break
        curves = HeightCurves.between(
            given - reach, given + reach, antenna, radius_wl[rows], accuracy
        )
        for index, row in enumerate(rows):
            height_wl[row] = curves.crossing(index, 0.0, given)
            r_ohm[row] = curves.z_ohm(index, height_wl[row]).real
    return height_wl, r_ohm


def tuned_height(
    frequency_hz: float,
    radius_m: ArrayLike,
    hardware: Hardware,
    *,
    accuracy: int = DEFAULT_ACCURACY,
) -> FloatArray:
    """Compute the height at which a monopole has no reactance, on disks or on radial wires.

    Parameters
    ----------
    frequency_hz : float
        The frequency at which to resonate, in hertz.
    radius_m : array_like
        Radii of the disk, or lengths of the radials, in metres.
    hardware : Hardware
        The rod, its feed and its ground. Of several heights with X = 0, the one nearest this
        rod's is found. Near half a wavelength that is an antiresonance, with a high resistance.
    accuracy : int, default 2
        From 1 to 4, as for `curve`.

    Returns
    -------
    numpy.ndarray
        The height for each radius, in metres. It is NaN where X is not zero within 0.35 wavelength
        of the given height.

    Raises
    ------
    ModelError
        If an argument has the wrong type, or the hardware is outside the solver's range.

    Examples
    --------
    >>> import theory
    >>> rod = theory.Hardware(height_m=0.0306, diameter_m=0.00127, ground="air")
    >>> (theory.tuned_height(2.45e9, [0.06, 0.15], rod) * 1e3).round(2)
    array([27.37, 28.55])
    """
    antenna = checked_hardware(hardware).at(frequency_hz)
    wavelength_m = SPEED_OF_LIGHT / frequency_hz
    radius_wl = as_vector("the radii", radius_m) / wavelength_m
    return tuned(antenna, radius_wl, accuracy)[0] * wavelength_m
