"""An antenna in metres, and the same antenna in wavelengths at any frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Real
from typing import Literal, NamedTuple

from theory.antenna import Monopole
from theory.base import SPEED_OF_LIGHT, Z0, FloatArray, ModelError, of_wrong_type
from theory.full_wave import solver as disks
from theory.ground import Ground, Material, checked_ground
from theory.radials import solver as wires
from theory.radials.screen import Radials


class ScaledAntenna(NamedTuple):
    """A monopole, its ground and any radials, with lengths in the wavelengths of one frequency."""

    monopole: Monopole
    ground: Ground
    radials: Radials | None = None

    @property
    def solver(self) -> str:
        """The name of the method that solves this antenna: "radials" or "full-wave"."""
        return "radials" if self.radials else "full-wave"

    def check_limits(self, radius_wl: FloatArray) -> None:
        """Raise `ModelError` if one of the antenna's sizes is outside its solver's range."""
        if self.radials:
            wires.mast_geometry(self.monopole, self.ground, self.radials.burial_wl)
            wires.checked_lengths(radius_wl, self.monopole)
        else:
            disks.checked_geometry(radius_wl, self.monopole, self.ground)

    def solve(self, radius_wl: FloatArray, accuracy: int) -> disks.Solution:
        """Solve the antenna on disks of these radii, or on radials of these lengths."""
        if self.radials:
            return wires.solve(radius_wl, self.monopole, self.ground, self.radials, accuracy)
        return disks.solve(radius_wl, self.monopole, self.ground, accuracy)


AntennaAt = Callable[[float], ScaledAntenna]  # takes the frequency in hertz


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """A monopole, its feed and its ground, in real lengths.

    The radius of the disk, or the length of the radials, is given to `sweep` or `tuned_height`.

    Parameters
    ----------
    height_m : float
        The rod's height above the disk's top face, in metres.
    diameter_m : float
        Diameter of the rod and of the line's centre conductor, in metres.
    ground : complex, str, Water, Soil or callable
        A relative permittivity ε′ − jε″, which then holds at every frequency; or a function from
        hertz to that permittivity; or a name. The names are "air", "water" (pure, at 20 °C), and
        the soils "extremely-poor", "very-poor", "poor", "average", "very-good", "fresh-water" and
        "salt-water".
    thickness_m : float, default 0
        Thickness of the disk, in metres.
    line_impedance_ohm : float, optional
        Impedance that the feed line would have if it were filled with air, in ohms. By default the
        filled line has 50 Ω.
    line_permittivity : float, default 1
        Relative permittivity of the line's filling, such as 2.05 for PTFE.
    hat_radius_m : float, default 0
        Radius of a thin disk on the rod's end, in metres.
    level_m : float, default 0
        Height of the ground's surface above the disk's top face, in metres.
    depth_m : float, optional
        The ground's depth down to its backing, in metres. By default the ground is bottomless.
    backing : complex, "air" or "metal", optional
        What lies under that depth.
    radial_count : int, optional
        The number of bare radial wires that take the place of the disk.
    wire_diameter_m : float, optional
        Diameter of each radial, in metres.
    burial_m : float, default 0
        Depth of the radials' axes, in metres.

    Raises
    ------
    ModelError
        If a length is not a number, the ground is unknown, or the radials are described in part.
    """

    height_m: float
    diameter_m: float
    ground: Material
    thickness_m: float = 0.0
    line_impedance_ohm: float | None = None
    line_permittivity: float = 1.0
    hat_radius_m: float = 0.0
    level_m: float = 0.0
    depth_m: float | None = None
    backing: complex | Literal["metal"] | None = None
    radial_count: int | None = None
    wire_diameter_m: float | None = None
    burial_m: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            left_out = value is None and field.default is None
            if not (field.name in ("ground", "backing") or left_out or isinstance(value, Real)):
                raise of_wrong_type(field.name, value, "a real number, in the unit of its name")
        if not callable(self.ground):
            checked_ground(self.ground, 1e6)  # any frequency serves
        described = (self.radial_count is not None, self.wire_diameter_m is not None)
        if (any(described) or self.burial_m) and not all(described):
            raise ModelError("radials need both radial_count and wire_diameter_m")

    def at(self, frequency_hz: float) -> ScaledAntenna:
        """Describe the hardware in wavelengths, as `curve` takes it.

        Parameters
        ----------
        frequency_hz : float
            The frequency, in hertz.

        Returns
        -------
        tuple of (Monopole, Ground, Radials or None)
            The hardware at that frequency.
        """
        if not (isinstance(frequency_hz, Real) and 0 < frequency_hz < math.inf):
            raise ModelError(f"the frequency is {frequency_hz!r}; give one number of hertz above 0")
        per_m, line_ohm = frequency_hz / SPEED_OF_LIGHT, self.line_impedance_ohm
        if line_ohm is None:
            line_ohm = Z0 * math.sqrt(abs(self.line_permittivity))
        monopole = Monopole(
            self.height_m * per_m,
            diameter_wl=self.diameter_m * per_m,
            line_impedance_ohm=line_ohm,
            disk_thickness_wl=self.thickness_m * per_m,
            line_permittivity=self.line_permittivity,
            hat_radius_wl=self.hat_radius_m * per_m,
        )
        ground = Ground(
            checked_ground(self.ground, frequency_hz),
            level_wl=self.level_m * per_m,
            depth_wl=None if self.depth_m is None else self.depth_m * per_m,
            backing=self.backing,
        )
        if self.radial_count is None or self.wire_diameter_m is None:
            return ScaledAntenna(monopole, ground)
        screen = Radials(self.radial_count, self.wire_diameter_m * per_m, self.burial_m * per_m)
        return ScaledAntenna(monopole, ground, screen)


def checked_hardware(given: object) -> Hardware:
    """Return an argument that must be a `Hardware`, or raise `ModelError`."""
    if not isinstance(given, Hardware):
        raise of_wrong_type("the hardware", given, "a theory.Hardware, with lengths in metres")
    return given
