"""The monopole, and its field over a perfect ground."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from theory.base import ComplexArray, FloatArray, K, ModelError, as_vector

MIN_SIN_ALPHA = 0.05  # α is the electrical length; ΔZ grows as 1/sin²α, which is 400 here
MAX_HEIGHT_WL = 5.0  # a taller rod probably has the wrong unit


@dataclass(frozen=True)
class Monopole:
    """A vertical rod at the centre of a disk, fed by a coaxial line.

    The thin-wire methods use only the height and the top loading. The full-wave solver uses
    everything but the top loading.

    Parameters
    ----------
    height_wl : float
        Height above the disk's top face, in free-space wavelengths. At most 5.
    top_loading_wl : float, default 0
        The extra electrical length that a top load gives, in wavelengths.
    diameter_wl : float, optional
        Diameter of the rod and of the line's centre conductor, in wavelengths.
    line_impedance_ohm : float, default 50
        Impedance that the line would have if it were filled with air, in ohms. It sets the
        diameter of the line's outer conductor.
    disk_thickness_wl : float, default 0
        Thickness of the disk, in wavelengths.
    line_permittivity : float, default 1
        Relative permittivity of the line's filling, which reaches the disk's top face.
    hat_radius_wl : float, default 0
        Radius of a thin disk on the rod's end, in wavelengths.

    Raises
    ------
    ModelError
        If a size is negative, not finite, or out of range.
    """

    height_wl: float
    top_loading_wl: float = 0.0
    diameter_wl: float | None = None
    line_impedance_ohm: float = 50.0
    disk_thickness_wl: float = 0.0
    line_permittivity: float = 1.0
    hat_radius_wl: float = 0.0

    def __post_init__(self) -> None:
        for name, value, zero_allowed in (
            ("height", self.height_wl, False),
            ("top loading", self.top_loading_wl, True),
            ("diameter", self.diameter_wl, False),
            ("line impedance", self.line_impedance_ohm, False),
            ("disk thickness", self.disk_thickness_wl, True),
            ("hat's radius", self.hat_radius_wl, True),
        ):
            if value is None:
                continue
            if not math.isfinite(value) or value < 0 or (value == 0 and not zero_allowed):
                limit = "zero or more" if zero_allowed else "above zero"
                raise ModelError(f"the {name} is {value:g}; it must be finite and {limit}")
        if not 1 <= self.line_permittivity < math.inf:
            raise ModelError(
                f"the line's permittivity is {self.line_permittivity:g}; it must be 1 or more"
            )
        if self.diameter_wl and 0 < self.hat_radius_wl < self.diameter_wl / 2:
            raise ModelError(
                f"the hat's radius, {self.hat_radius_wl:.4g} wavelengths, is less than the rod's; "
                "measure the hat from the axis"
            )
        if self.height_wl > MAX_HEIGHT_WL:
            raise ModelError(
                f"the height is {self.height_wl:.4g} wavelengths and the limit is "
                f"{MAX_HEIGHT_WL:g}; check its unit and the frequency"
            )


def checked_radii(radius_wl: ArrayLike, smallest: float, largest: float) -> FloatArray:
    """Return the radii as a vector, or raise `ModelError` if one is outside the given range."""
    radii = as_vector("the radii", radius_wl)
    outside = radii[~((radii >= smallest) & (radii <= largest))]
    if outside.size:
        raise ModelError(
            f"a disk radius of {outside[0]:.4g} wavelengths is outside this model's range, "
            f"{smallest:.4g} to {largest:.4g}; check its unit and the frequency"
        )
    return radii


def electrical_length(monopole: Monopole) -> float:
    """Return the rod's electrical length α = k(h + h′) in radians (Maley and King, eq. 6).

    k is the free-space wavenumber, h the height and h′ the top loading. Raises `ModelError` if the
    rod's sinusoidal current has a null at the base.
    """
    length = monopole.height_wl + monopole.top_loading_wl
    alpha = K * length
    # A very short rod also has a small sin α, but its current is a sound triangle.
    if alpha > np.pi / 2 and abs(math.sin(alpha)) < MIN_SIN_ALPHA:
        raise ModelError(
            f"height plus top loading is {length:.4g} wavelengths, so the electrical length α has "
            f"|sin α| < {MIN_SIN_ALPHA}: a sinusoidal current has a null at the base and ΔZ has no "
            "finite value. Move the height away from a multiple of half a wavelength, or use the "
            "method full-wave"
        )
    return alpha


def current(z_wl: FloatArray, monopole: Monopole) -> FloatArray:
    """Return the sinusoidal current at heights `z_wl` on the rod, relative to the base current.

    This is eq. 5 of Maley and King.
    """
    alpha = electrical_length(monopole)
    return np.sin(alpha - K * z_wl) / math.sin(alpha)


def magnetic_field(r_wl: ComplexArray, monopole: Monopole) -> ComplexArray:
    """Return the rod's azimuthal magnetic field Hφ on a perfect ground, at distances `r_wl`.

    The field is in A per wavelength, for a base current of 1 A (Maley and King, eq. 8).
    """
    alpha, h = electrical_length(monopole), monopole.height_wl
    slant = np.sqrt(r_wl**2 + h**2)
    top = math.cos(alpha - K * h) - 1j * h / slant * math.sin(alpha - K * h)
    waves = top * np.exp(-1j * K * slant) - math.cos(alpha) * np.exp(-1j * K * r_wl)
    return np.asarray(1j * waves / (2 * np.pi * math.sin(alpha) * r_wl))
