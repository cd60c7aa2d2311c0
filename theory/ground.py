"""Relative permittivity of the ground, ε′ − jε″ for the time factor exp(+jωt)."""

import cmath
import math

from theory.base import EPSILON0, ModelError


def checked_ground(permittivity: complex) -> complex:
    """The permittivity, if it belongs to a passive dielectric."""
    ground = complex(permittivity)
    shown = f"{ground.real:g}{ground.imag:+g}j"
    if not cmath.isfinite(ground):
        raise ModelError(f"the permittivity {shown} is not finite")
    if ground.imag > 0:
        raise ModelError(
            f"the permittivity {shown} describes a ground with gain. It is probably in the other "
            "sign convention: with exp(+jωt) loss is a negative imaginary part, so write "
            f"{ground.real:g}{-ground.imag:+g}j"
        )
    if ground.real < 1:
        raise ModelError(
            f"the permittivity {shown} has a real part below 1; give it relative to vacuum"
        )
    return ground


def conducting_ground(
    permittivity: float, conductivity_s_per_m: float, frequency_hz: float
) -> complex:
    """The complex permittivity of a ground given by its real permittivity and conductivity."""
    if not 0 < frequency_hz < math.inf:
        raise ModelError(f"the frequency is {frequency_hz:g} Hz; it must be above zero")
    if conductivity_s_per_m < 0:
        raise ModelError(f"the conductivity is {conductivity_s_per_m:g} S/m; it cannot be negative")
    loss = conductivity_s_per_m / (2 * math.pi * frequency_hz * EPSILON0)
    return checked_ground(complex(permittivity, -loss))


def water_permittivity(
    frequency_hz: float, temperature_c: float, conductivity_s_per_m: float = 0.0
) -> complex:
    """Water as one Debye relaxation (Kaatze, J. Chem. Eng. Data 34, 371), plus conduction.

    >>> eps = water_permittivity(10e9, 20.0)
    >>> f"{eps:.2f}"
    '60.61-32.95j'
    """
    t = temperature_c
    if not -4 <= t <= 60:
        raise ModelError(f"the water model holds from -4 to 60 °C, not at {t:g} °C")
    static = 10 ** (1.94404 - 1.991e-3 * t)
    optical = 5.77 - 2.74e-2 * t
    tau = 3.745e-15 * (1 + 7e-5 * (t - 27.5) ** 2) * math.exp(2295.7 / (t + 273.15))
    relaxation = (static - optical) / (1 + 2j * math.pi * frequency_hz * tau)
    return complex(conducting_ground(optical, conductivity_s_per_m, frequency_hz) + relaxation)
