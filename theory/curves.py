"""Every method behind one call."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from theory.antenna import Monopole
from theory.approximations import attenuated, norton, surface_impedance
from theory.base import ComplexArray, FloatArray, ModelError
from theory.exact_field import sommerfeld
from theory.full_wave.solver import DEFAULT_ACCURACY, MAX_ACCURACY, impedances
from theory.ground import Ground

THIN_WIRE = {
    "surface-impedance": surface_impedance,
    "attenuated": attenuated,
    "norton": norton,
    "sommerfeld": sommerfeld,
}
METHODS = (*THIN_WIRE, "full-wave")
APPROXIMATIONS = METHODS[:3]
# The thin-wire methods take the ground for a small departure from metal. Below this even
# sommerfeld misses three quarters of ΔZ.
LIGHTEST_GROUND = 2


def unfit_for(method: str, ground: complex) -> str | None:
    """Why a method is no description of this ground, though it can be computed."""
    if method in THIN_WIRE and abs(ground) < LIGHTEST_GROUND:
        what = "air" if ground == 1 else f"|ε| = {abs(ground):.3g}"
        return (
            f"the thin-wire methods need a ground that reflects somewhat as metal does, not {what}"
        )
    return None


@dataclass(frozen=True, eq=False)
class Curve:
    """Computed ΔZ against radius. Only full-wave predicts Z∞ and estimates its own error."""

    method: str
    radius_wl: FloatArray
    delta_z_ohm: ComplexArray
    z_inf_ohm: complex | None = None
    error_ohm: float | None = None
    ignores: tuple[str, ...] = ()  # what was given, and the method takes no account of


def ignored_by_thin_wire(monopole: Monopole, ground: Ground) -> tuple[str, ...]:
    given = {
        "the rod's diameter": monopole.diameter_wl,
        "the line's filling": monopole.line_permittivity > 1,
        "the hat": monopole.hat_radius_wl and not monopole.top_loading_wl,
        "the disk's thickness": monopole.disk_thickness_wl,
        "the ground's level": ground.level_wl,
        "the ground's depth": ground.depth_wl,
    }
    return tuple(name for name, value in given.items() if value)


def curve(
    method: str,
    radius_wl: ArrayLike,
    monopole: Monopole,
    ground: complex | Ground,
    *,
    accuracy: int = DEFAULT_ACCURACY,
    estimate_error: bool = False,
) -> Curve:
    """ΔZ = Z(a) − Z∞ by one of `METHODS`, over a `Ground`.

    A relative permittivity, ε′ − jε″, stands for a bottomless ground flush with the disk's face.
    The keywords apply to full-wave. Each step of `accuracy`, 1 to 4, cuts the error about
    eightfold. `estimate_error` solves again one step finer, and sets `error_ohm` to twice the
    largest change in any Z or in Z∞.

    >>> c = curve("full-wave", [0.5], Monopole(0.25, diameter_wl=0.045), 49 - 34j)
    >>> print(f"{c.z_inf_ohm:.2f} {c.delta_z_ohm[0]:.2f}")
    55.33+16.23j 1.49+1.40j
    """
    if method not in METHODS:
        raise ModelError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    radii = np.array(radius_wl, dtype=float, ndmin=1)
    if not isinstance(ground, Ground):
        ground = Ground(complex(ground))
    if method in THIN_WIRE:
        delta_z = THIN_WIRE[method](radii, monopole, ground.permittivity)
        return Curve(method, radii, delta_z, ignores=ignored_by_thin_wire(monopole, ground))
    if accuracy not in range(1, MAX_ACCURACY + 1):
        raise ModelError(f"the accuracy is {accuracy}; choose 1 to {MAX_ACCURACY}")
    z, z_inf = impedances(radii, monopole, ground, accuracy)
    error = None
    if estimate_error:
        finer, finer_inf = impedances(radii, monopole, ground, accuracy + 1)
        error = 2 * float(abs(finer - z).max(initial=abs(finer_inf - z_inf)))
    return Curve(method, radii, z - z_inf, z_inf, error)
