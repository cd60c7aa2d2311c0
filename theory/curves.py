"""Every method behind one call."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from theory.antenna import Monopole
from theory.approximations import attenuated, norton, surface_impedance
from theory.base import ComplexArray, FloatArray, ModelError
from theory.exact_field import sommerfeld
from theory.full_wave.solver import DEFAULT_ACCURACY, MAX_ACCURACY, Solved, solved
from theory.ground import Ground, as_ground
from theory.radials import solver as radials_solver
from theory.radials.screen import Radials
from theory.radials.wait_pope import wait_pope
from theory.radiation import Radiation

THIN_WIRE = {
    "surface-impedance": surface_impedance,
    "attenuated": attenuated,
    "norton": norton,
    "sommerfeld": sommerfeld,
}
METHODS = (*THIN_WIRE, "full-wave")
APPROXIMATIONS = METHODS[:3]
RADIAL_METHODS = ("wait-pope", "radials")
SOLVERS = ("full-wave", "radials")  # these predict Z∞ and the radiation
# The thin-wire methods take the ground for a small departure from metal. Below this even
# sommerfeld misses three quarters of ΔZ.
LIGHTEST_GROUND = 2


def unfit_for(method: str, ground: complex) -> str | None:
    """Why a method is no description of this ground, though it can be computed."""
    if method not in SOLVERS and abs(ground) < LIGHTEST_GROUND:
        what = "air" if ground == 1 else f"|ε| = {abs(ground):.3g}"
        return (
            f"the thin-wire methods need a ground that reflects somewhat as metal does, not {what}"
        )
    return None


@dataclass(frozen=True, eq=False)
class Curve:
    """Computed ΔZ against radius. Only `SOLVERS` predict Z∞ and estimate their own error."""

    method: str
    radius_wl: FloatArray
    delta_z_ohm: ComplexArray
    z_inf_ohm: complex | None = None
    error_ohm: float | None = None
    ignores: tuple[str, ...] = ()  # what was given, and the method takes no account of
    radiation: Radiation | None = None
    plane_radiation: Radiation | None = None  # one row, for the infinite plane
    doubt_ohm: FloatArray | None = None  # of radials: how far the wires may be from their model


def ignored_by_thin_wire(
    monopole: Monopole, ground: Ground, radials: Radials | None = None
) -> tuple[str, ...]:
    given = {
        "the rod's diameter": monopole.diameter_wl,
        "the line's filling": monopole.line_permittivity > 1,
        "the hat": monopole.hat_radius_wl and not monopole.top_loading_wl,
        "the disk's thickness": monopole.disk_thickness_wl,
        "the ground's level": ground.level_wl,
        "the ground's depth": ground.depth_wl,
        "the wires' burial": radials and radials.burial_wl,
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
    radiation: bool = False,
    radials: Radials | None = None,
) -> Curve:
    """ΔZ = Z(a) − Z∞ by one of `METHODS`, over a `Ground`.

    A relative permittivity, ε′ − jε″, stands for a bottomless ground flush with the disk's face.
    The methods "radials" and "wait-pope" need `radials`, and the radius is then their length.

    The other keywords apply to full-wave and radials. `radiation` adds the pattern and the
    efficiency. Each step of `accuracy`, 1 to 4, cuts full-wave's error about eightfold.
    `estimate_error` solves again one step finer, and sets `error_ohm` to twice the largest change
    in any Z or in Z∞.

    >>> c = curve("full-wave", [0.5], Monopole(0.25, diameter_wl=0.045), 49 - 34j)
    >>> print(f"{c.z_inf_ohm:.2f} {c.delta_z_ohm[0]:.2f}")
    55.33+16.23j 1.49+1.40j
    """
    if method not in (known := METHODS + RADIAL_METHODS):
        raise ModelError(f"there is no method {method!r}; choose from {', '.join(known)}")
    if (method in RADIAL_METHODS) != (radials is not None):
        raise ModelError(
            f"give radials with {' or '.join(RADIAL_METHODS)}, and with no other method"
        )
    radii, built = np.array(radius_wl, dtype=float, ndmin=1), as_ground(ground)
    if method not in SOLVERS:
        given = radii, monopole, built.permittivity
        delta_z = wait_pope(*given, radials) if radials else THIN_WIRE[method](*given)
        return Curve(method, radii, delta_z, ignores=ignored_by_thin_wire(monopole, built, radials))
    if accuracy not in range(1, MAX_ACCURACY + 1):
        raise ModelError(f"the accuracy is {accuracy}; choose 1 to {MAX_ACCURACY}")

    def solve(accuracy: int, radiation: bool = False) -> Solved:
        if radials:
            return radials_solver.solved(radii, monopole, built, radials, accuracy, radiation)
        return solved(radii, monopole, built, accuracy, radiation)

    found, error = solve(accuracy, radiation), None
    if estimate_error:
        finer = solve(accuracy + 1)
        changes = abs(finer.z_ohm - found.z_ohm)
        error = 2 * float(changes.max(initial=abs(finer.z_inf_ohm - found.z_inf_ohm)))
    return Curve(
        method,
        radii,
        found.z_ohm - found.z_inf_ohm,
        found.z_inf_ohm,
        error,
        radiation=found.radiation,
        plane_radiation=found.plane_radiation,
        doubt_ohm=found.doubt_ohm,
    )
