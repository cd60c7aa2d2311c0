"""The ground: its shape, and its relative permittivity ε′ − jε″ for the time factor exp(+jωt)."""

import cmath
import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Final, Literal, TypeAlias

from theory.base import EPSILON0, ModelError, of_wrong_type

METAL: Final = "metal"

# A relative permittivity, one of NAMED_GROUNDS, or a function from hertz to the permittivity.
Material: TypeAlias = complex | str | Callable[[float], complex]


@dataclass(frozen=True)
class Ground:
    """A ground whose surface is not flush with the disk, or whose depth is finite.

    Parameters
    ----------
    permittivity : complex or "air"
        Relative permittivity, ε′ − jε″.
    level_wl : float, default 0
        Height of the ground's surface above the disk's top face, in wavelengths. For a disk that
        lies on the ground, give minus the disk's thickness. A ground above the top face is held
        back by a thin wall at the rim.
    depth_wl : float, optional
        Distance from the ground's surface down to the backing, in wavelengths. Without a depth the
        ground is a half space.
    backing : complex, "air" or "metal", optional
        What lies under that depth.

    Raises
    ------
    ModelError
        If a permittivity is not that of a passive dielectric, or only one of the depth and the
        backing is given.
    """

    permittivity: complex
    _: KW_ONLY
    level_wl: float = 0.0
    depth_wl: float | None = None
    backing: complex | Literal["metal"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "permittivity", checked_ground(self.permittivity))
        if not math.isfinite(self.level_wl):
            raise ModelError(f"the ground's level is {self.level_wl:g}; it must be finite")
        if (self.depth_wl is None) != (self.backing is None):
            raise ModelError("a ground's depth and its backing go together; give both or neither")
        if self.depth_wl is not None and not 0 < self.depth_wl < math.inf:
            raise ModelError(
                f"the ground's depth is {self.depth_wl:g}; it must be finite and above zero"
            )
        if isinstance(self.backing, str) and self.backing not in (METAL, "air"):
            raise ModelError(
                f'the backing is {self.backing!r}; give "metal", "air" or a permittivity'
            )
        if self.backing is not None and self.backing != METAL:
            object.__setattr__(self, "backing", checked_ground(self.backing))


@dataclass(frozen=True)
class Soil:
    """A ground of fixed ε′ and conductivity, whose loss ε″ falls as the frequency rises.

    Call a soil with a frequency in hertz to get its relative permittivity, ε′ − jε″.

    Parameters
    ----------
    permittivity : float
        The real relative permittivity, ε′.
    conductivity_s_per_m : float
        Conductivity, in siemens per metre. Soil maps give thousandths of that unit.
    """

    permittivity: float
    conductivity_s_per_m: float

    def __call__(self, frequency_hz: float) -> complex:
        """Return the relative permittivity at a frequency in hertz."""
        return conducting_ground(self.permittivity, self.conductivity_s_per_m, frequency_hz)


@dataclass(frozen=True)
class Water:
    """Water as a ground, by the model of `water_permittivity`.

    Call it with a frequency in hertz to get the relative permittivity, ε′ − jε″.

    Parameters
    ----------
    temperature_c : float, default 20
        Temperature, in degrees Celsius, from −4 to 60.
    conductivity_s_per_m : float, default 0
        Conductivity of dissolved salts, in siemens per metre.
    """

    temperature_c: float = 20.0
    conductivity_s_per_m: float = 0.0

    def __call__(self, frequency_hz: float) -> complex:
        """Return the relative permittivity at a frequency in hertz."""
        return water_permittivity(frequency_hz, self.temperature_c, self.conductivity_s_per_m)


# The usual table of ground constants, as given at qsl.net/n9zia/conduct.html. The values are for
# the medium-wave band; real soil has a higher conductivity at higher frequencies.
SOILS = {
    "extremely-poor": Soil(3, 0.001),
    "very-poor": Soil(5, 0.001),
    "poor": Soil(13, 0.002),
    "average": Soil(13, 0.005),
    "very-good": Soil(20, 0.0303),
    "fresh-water": Soil(80, 0.001),
    "salt-water": Soil(81, 5.0),
}
NAMED_GROUNDS: dict[str, Material] = {"air": 1, "vacuum": 1, "water": Water(), **SOILS}


def as_ground(given: Material | Ground, frequency_hz: float | None = None) -> Ground:
    """Return a `Ground`. Anything else means a half space that is flush with the disk."""
    return given if isinstance(given, Ground) else Ground(checked_ground(given, frequency_hz))


def _as_permittivity(given: Any, frequency_hz: float | None) -> complex:
    """Turn a number, a ground's name or a function of frequency into a relative permittivity."""
    if isinstance(given, str):
        given = NAMED_GROUNDS.get("-".join(given.lower().replace("_", " ").split()), given)
    if callable(given):
        if frequency_hz is None:
            raise ModelError(
                "the permittivity of this ground depends on the frequency; give its value at "
                "yours, like theory.Water(20)(9.6e9) or theory.Soil(13, 0.005)(7.2e6)"
            )
        given = given(frequency_hz)
    accepted = "a relative permittivity like 49-34j, a Water, a Soil, or one of the names"
    try:
        return complex(given)
    except ValueError:
        names = ", ".join(NAMED_GROUNDS)
        raise ModelError(f"there is no ground {given!r}; give {accepted} {names}") from None
    except TypeError:
        raise of_wrong_type("the ground", given, f'{accepted}, such as "air"') from None


def checked_ground(given: Material, frequency_hz: float | None = None) -> complex:
    """Return a ground's permittivity. Raise `ModelError` unless it is a passive dielectric's."""
    ground = _as_permittivity(given, frequency_hz)
    text = f"{ground.real:g}{ground.imag:+g}j"
    if not cmath.isfinite(ground):
        raise ModelError(f"the permittivity {text} is not finite")
    if ground.imag > 0:
        raise ModelError(
            f"the permittivity {text} describes a ground with gain. It is probably in the other "
            "sign convention: with exp(+jωt) loss is a negative imaginary part, so write "
            f"{ground.real:g}{-ground.imag:+g}j"
        )
    if ground.real < 1:
        raise ModelError(
            f"the permittivity {text} has a real part below 1; give it relative to vacuum"
        )
    return ground


def conducting_ground(
    permittivity: float, conductivity_s_per_m: float, frequency_hz: float
) -> complex:
    """Compute a ground's complex permittivity, ε′ − jσ/(ωε₀), from its conductivity σ.

    Parameters
    ----------
    permittivity : float
        The real relative permittivity, ε′.
    conductivity_s_per_m : float
        Conductivity, in siemens per metre.
    frequency_hz : float
        Frequency, in hertz.

    Returns
    -------
    complex
        Relative permittivity, ε′ − jε″.

    Raises
    ------
    ModelError
        If ε′ is below 1, the conductivity is negative, or the frequency is not above zero.

    Examples
    --------
    >>> import theory
    >>> print(f"{theory.conducting_ground(13, 0.005, 7.2e6):.1f}")
    13.0-12.5j
    """
    if not 0 < frequency_hz < math.inf:
        raise ModelError(f"the frequency is {frequency_hz:g} Hz; it must be above zero")
    if conductivity_s_per_m < 0:
        raise ModelError(f"the conductivity is {conductivity_s_per_m:g} S/m; it cannot be negative")
    loss = conductivity_s_per_m / (2 * math.pi * frequency_hz * EPSILON0)
    return checked_ground(complex(permittivity, -loss))


def water_permittivity(
    frequency_hz: float, temperature_c: float, conductivity_s_per_m: float = 0.0
) -> complex:
    """Compute the permittivity of water, as one Debye relaxation plus conduction.

    Parameters
    ----------
    frequency_hz : float
        Frequency, in hertz.
    temperature_c : float
        Temperature, in degrees Celsius, from −4 to 60.
    conductivity_s_per_m : float, default 0
        Conductivity of dissolved salts, in siemens per metre.

    Returns
    -------
    complex
        Relative permittivity, ε′ − jε″.

    Raises
    ------
    ModelError
        If the temperature is out of range, the conductivity is negative, or the frequency is not
        above zero.

    Notes
    -----
    The static permittivity εs, the high-frequency permittivity ε∞ and the relaxation time τ follow
    the temperature in::

        ε = ε∞ + (εs − ε∞)/(1 + jωτ) − jσ/(ωε₀)

    The coefficients are those of Kaatze, J. Chem. Eng. Data 34, 371. They were taken from three
    other implementations that agree, and not from the article.

    Examples
    --------
    >>> import theory
    >>> print(f"{theory.water_permittivity(10e9, 20.0):.2f}")
    60.61-32.95j
    """
    t = temperature_c
    if not -4 <= t <= 60:
        raise ModelError(f"the water model holds from -4 to 60 °C, not at {t:g} °C")
    static = 10 ** (1.94404 - 1.991e-3 * t)
    optical = 5.77 - 2.74e-2 * t
    tau = 3.745e-15 * (1 + 7e-5 * (t - 27.5) ** 2) * math.exp(2295.7 / (t + 273.15))
    relaxation = (static - optical) / (1 + 2j * math.pi * frequency_hz * tau)
    return complex(conducting_ground(optical, conductivity_s_per_m, frequency_hz) + relaxation)
