"""Constants, array types, transmission-line formulas and the errors that every model shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]

# Written out (CODATA 2022) because importing scipy.constants takes longer than a whole curve.
SPEED_OF_LIGHT = 299_792_458.0  # m/s
ETA0 = 376.730313412  # ohm
EPSILON0 = 1 / (ETA0 * SPEED_OF_LIGHT)  # F/m

Z0 = 50.0  # the reference impedance, in ohms

K = 2 * np.pi  # the free-space wavenumber, with lengths in wavelengths


def coaxial_ratio(air_filled_ohm: ArrayLike, largest_log: float = np.inf) -> FloatArray:
    """Return D/d = exp(2πZ/η₀), the ratio of the diameters of a coaxial line's conductors.

    Z is the line's impedance in ohms when it is filled with air. The exponent is capped at
    `largest_log`, so that an absurd impedance need not overflow.
    """
    exponent = 2 * np.pi * np.asarray(air_filled_ohm) / ETA0
    return np.asarray(np.exp(np.minimum(exponent, largest_log)))


def reflection_of(z_ohm: ArrayLike, z0_ohm: float = Z0) -> ComplexArray:
    """Convert impedances in ohms to reflection coefficients, by default referred to 50 Ω."""
    z = np.asarray(z_ohm)
    return np.asarray((z - z0_ohm) / (z + z0_ohm))


def impedance(gamma: ArrayLike, z0_ohm: float = Z0) -> ComplexArray:
    """Convert reflection coefficients, by default referred to 50 Ω, to impedances in ohms."""
    gamma = np.asarray(gamma)
    return np.asarray(z0_ohm * (1 + gamma) / (1 - gamma))


def renormalised(
    gamma: ComplexArray, z0_ohm: FloatArray | float, to_ohm: float = Z0
) -> ComplexArray:
    """Renormalise a reflection coefficient from the reference impedance `z0_ohm` to `to_ohm`."""
    # Unlike a route through Z, this form holds at an open circuit.
    step = (z0_ohm - to_ohm) / (z0_ohm + to_ohm)
    return np.asarray((gamma + step) / (1 + step * gamma))


class ModelError(ValueError):
    """The model cannot describe what was asked. The message gives the limit that was passed."""


class ModelTypeError(ModelError, TypeError):
    """An argument of a model has the wrong type."""


def of_wrong_type(what: str, given: object, accepted: str) -> ModelTypeError:
    """Make the error for an argument of the wrong type, which says what would be `accepted`."""
    return ModelTypeError(f"{what} is of the type {type(given).__name__}; give {accepted}")


def as_vector(what: str, given: ArrayLike) -> FloatArray:
    """Copy a real number or a flat list of them to a vector, or raise `ModelError`."""
    try:
        if given is None or np.iscomplexobj(given):
            raise TypeError
        vector = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ModelTypeError(f"{what} are not real numbers; give one, or a flat list") from None
    if vector.ndim != 1:
        raise ModelError(f"{what} have shape {vector.shape}; give a number or a flat list")
    return vector
