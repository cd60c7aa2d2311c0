"""`curve`, which computes ΔZ against radius by any of the methods."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from theory.antenna import Monopole
from theory.approximations import attenuated, norton, surface_impedance
from theory.base import ComplexArray, FloatArray, ModelError, as_vector, of_wrong_type
from theory.exact_field import sommerfeld
from theory.full_wave.solver import DEFAULT_ACCURACY, Solution, check_accuracy, solve
from theory.ground import Ground, Material, as_ground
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
# The thin-wire methods treat the ground as a small departure from metal. Below this |ε|, even
# sommerfeld misses three quarters of the full-wave ΔZ.
LIGHTEST_GROUND = 2


def unfit_for(method: str, ground: complex) -> str | None:
    """Say why a method does not describe a ground, or return None if the method suits it."""
    if method not in SOLVERS and abs(ground) < LIGHTEST_GROUND:
        medium = "air" if ground == 1 else f"|ε| = {abs(ground):.3g}"
        return f"the thin-wire methods need a ground that reflects rather like metal, not {medium}"
    return None


@dataclass(frozen=True, eq=False)
class Curve:
    """Computed impedance against the radius of the disk, or against the length of the radials.

    Only the methods "full-wave" and "radials" predict Z∞ and the radiation.

    Attributes
    ----------
    method : str
        The method that computed the curve.
    radius_wl : numpy.ndarray
        The radii or lengths, in wavelengths.
    delta_z_ohm : numpy.ndarray
        ΔZ = Z − Z∞ at each radius, in ohms.
    z_inf_ohm : complex or None
        Impedance on an infinite plane, in ohms.
    error_ohm : float or None
        Estimated discretisation error of any Z or of Z∞, in ohms, if ``estimate_error`` was set.
    ignores : tuple of str
        Stated features of the apparatus that the method ignores, in words.
    radiation : Radiation or None
        Efficiency and pattern at each radius, if ``radiation`` was set.
    plane_radiation : Radiation or None
        Efficiency and pattern on an infinite plane, as one row, if ``radiation`` was set.
    doubt_ohm : numpy.ndarray or None
        For "radials" only: the estimated error of Z at each length, in ohms, from modelling the
        wires as a continuous sheet. Above 1 ohm the result should not be trusted.
    """

    method: str
    radius_wl: FloatArray
    delta_z_ohm: ComplexArray
    z_inf_ohm: complex | None = None
    error_ohm: float | None = None
    ignores: tuple[str, ...] = ()
    radiation: Radiation | None = None
    plane_radiation: Radiation | None = None
    doubt_ohm: FloatArray | None = None

    @property
    def z_ohm(self) -> ComplexArray | None:
        """The impedance Z at each radius in ohms, or None if the method predicts no Z∞."""
        return None if self.z_inf_ohm is None else self.delta_z_ohm + self.z_inf_ohm


def ignored_by_thin_wire(
    monopole: Monopole, ground: Ground, radials: Radials | None = None
) -> tuple[str, ...]:
    """List the stated features of the apparatus, such as a hat, that thin-wire methods ignore."""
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
    ground: Material | Ground,
    *,
    accuracy: int = DEFAULT_ACCURACY,
    estimate_error: bool = False,
    radiation: bool = False,
    radials: Radials | None = None,
    frequency_hz: float | None = None,
) -> Curve:
    """Compute ΔZ = Z − Z∞ of a monopole against the radius of its disk.

    Parameters
    ----------
    method : str
        One of `METHODS`: "surface-impedance", "attenuated", "norton", "sommerfeld" or "full-wave".
        For radial wires, "radials" or "wait-pope".
    radius_wl : array_like
        Radii of the disk, or lengths of the radials, in wavelengths.
    monopole : Monopole
        The rod and its feed.
    ground : complex, str, Water, Soil or Ground
        All but a `Ground` stand for a half space that is flush with the disk. A number is a
        relative permittivity, ε′ − jε″. The names are those of `Hardware`, such as "air".
    accuracy : int, default 2
        From 1 to 4, for "full-wave" and "radials". Each step cuts the full-wave error about
        eightfold.
    estimate_error : bool, default False
        For "full-wave" and "radials", solve again one step finer, and set ``error_ohm`` to twice
        the largest change in any Z or in Z∞.
    radiation : bool, default False
        For "full-wave" and "radials", add the efficiency and the elevation pattern.
    radials : Radials, optional
        The wires. The methods "radials" and "wait-pope" need them, and no other method takes them.
    frequency_hz : float, optional
        The frequency in hertz. Only water and soils need it.

    Returns
    -------
    Curve
        The computed values.

    Raises
    ------
    ModelError
        If an input is outside the method's range.

    Examples
    --------
    >>> import theory
    >>> rod = theory.Monopole(height_wl=0.25, diameter_wl=0.045)
    >>> computed = theory.curve("full-wave", [0.5], rod, 49 - 34j)
    >>> print(f"Z∞ = {computed.z_inf_ohm:.2f} ohm, ΔZ = {computed.delta_z_ohm[0]:.2f} ohm")
    Z∞ = 55.33+16.23j ohm, ΔZ = 1.49+1.40j ohm
    """
    if method not in (known := METHODS + RADIAL_METHODS):
        raise ModelError(f"there is no method {method!r}; choose from {', '.join(known)}")
    if (method in RADIAL_METHODS) != (radials is not None):
        raise ModelError(
            f"give radials with {' or '.join(RADIAL_METHODS)}, and with no other method"
        )
    if not isinstance(monopole, Monopole):
        raise of_wrong_type("the monopole", monopole, "a theory.Monopole")
    radii, ground = as_vector("the radii", radius_wl), as_ground(ground, frequency_hz)
    if method not in SOLVERS:
        case = radii, monopole, ground.permittivity
        delta_z = wait_pope(*case, radials) if radials else THIN_WIRE[method](*case)
        ignored = ignored_by_thin_wire(monopole, ground, radials)
        return Curve(method, radii, delta_z, ignores=ignored)
    check_accuracy(accuracy)

    def solve_at(accuracy: int, radiation: bool = False) -> Solution:
        if radials:
            return radials_solver.solve(radii, monopole, ground, radials, accuracy, radiation)
        return solve(radii, monopole, ground, accuracy, radiation)

    solution, error = solve_at(accuracy, radiation), None
    if estimate_error:
        finer = solve_at(accuracy + 1)
        changes = abs(finer.z_ohm - solution.z_ohm)
        error = 2 * float(changes.max(initial=abs(finer.z_inf_ohm - solution.z_inf_ohm)))
    return Curve(
        method,
        radii,
        solution.z_ohm - solution.z_inf_ohm,
        solution.z_inf_ohm,
        error,
        radiation=solution.radiation,
        plane_radiation=solution.plane_radiation,
        doubt_ohm=solution.doubt_ohm,
    )
