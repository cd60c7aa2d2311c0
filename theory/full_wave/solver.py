"""The impedance of a flat-ended rod, fed by a coaxial line through a disk on the ground."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from theory.antenna import Monopole, checked_radii
from theory.base import ComplexArray, FloatArray, ModelError, coaxial_ratio
from theory.full_wave.disk import DiskProblem
from theory.full_wave.elements import unknowns
from theory.full_wave.far_field import FarField, plane_radiation_of
from theory.full_wave.mesh import Geometry, LowestIndex, Mesh, build_mesh
from theory.full_wave.rod import SAME_RADIUS, RodModel
from theory.ground import METAL, Ground
from theory.radiation import NEAR_WL, ElevationGrid, Radiation, concatenated
from theory.threads import one_thread

DEFAULT_ACCURACY = 2
MAX_ACCURACY = 4
MAX_UNKNOWNS = 900
MAX_RADIUS_WL = 100.0
MAX_GAP_WL = 0.25
MAX_PERMITTIVITY = 1e10
THINNEST_GROUND_WL = 1e-6

_rod = lru_cache(maxsize=16)(RodModel)  # a fit tries many grounds under the same rods


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The base impedances and the radiation from the full-wave solver or the radials' solver.

    Each impedance is that of the feed line's TEM wave, in the plane of the disk.
    """

    z_ohm: ComplexArray  # at each radius
    z_inf_ohm: complex
    radiation: Radiation | None = None
    plane_radiation: Radiation | None = None  # one row, for the infinite plane
    doubt_ohm: FloatArray | None = None  # the estimated error of the radials' model

    @property
    def with_plane_ohm(self) -> ComplexArray:
        """Z∞, followed by the impedance at each radius."""
        return np.append(self.z_inf_ohm, self.z_ohm)


def solve(
    radius_wl: ArrayLike,
    monopole: Monopole,
    ground: Ground,
    accuracy: int,
    radiation: bool = False,
    mesh: Mesh | None = None,
) -> Solution:
    """Solve a rod on disks of the given radii in wavelengths, and on an infinite plane.

    A sweep gives the `mesh` that all its frequencies share.
    """
    radii, geometry = checked_geometry(radius_wl, monopole, ground, radiation)
    mesh = mesh or checked_mesh(geometry, ground, accuracy)
    extent_wl = geometry.largest_disk + geometry.height + abs(ground.level_wl)
    grid = ElevationGrid.for_size(extent_wl) if radiation else None
    with one_thread():
        rod = rod_model(mesh, geometry, grid)
        on_plane = on_infinite_plane(rod, mesh, grid)
        if not radii.size:
            return on_plane
        disk, (rising, order) = DiskProblem(rod, mesh), np.unique(radii, return_inverse=True)
        # The tolerance is a tenth or less of the elements' own error. The far field needs two more
        # digits, because its error is of first order in the residual and that of Z is of second.
        digits = accuracy + (6 if radiation else 4)
        far_field = FarField(disk, grid) if grid else None
        gamma, parts = [], []
        for fields in disk.solutions(rising, 10.0**-digits):
            gamma.append(fields.gamma)
            if far_field:
                parts.append(far_field.of(fields))
        return replace(
            on_plane,
            z_ohm=rod.impedance(np.concatenate(gamma))[order],
            radiation=concatenated(parts, order) if parts else None,
        )


def check_accuracy(accuracy: int) -> None:
    """Raise `ModelError` unless `accuracy` is one of the solver's levels of refinement."""
    if accuracy not in range(1, MAX_ACCURACY + 1):
        raise ModelError(f"the accuracy is {accuracy}; choose 1 to {MAX_ACCURACY}")


def checked_geometry(
    radius_wl: ArrayLike, monopole: Monopole, ground: Ground, radiation: bool = False
) -> tuple[FloatArray, Geometry]:
    """Return the radii and the dimensions to mesh, or raise `ModelError` if one is out of range."""
    radii = checked_radii(radius_wl, smallest_radius(monopole), MAX_RADIUS_WL)
    _check_ground(ground, monopole)
    return radii, geometry_of(monopole, radii.max(initial=0.0) + (NEAR_WL if radiation else 0))


def checked_mesh(
    geometry: Geometry, ground: Ground, accuracy: int, lowest: LowestIndex = cmath.sqrt
) -> Mesh:
    """Build the mesh as `build_mesh` does, or raise `ModelError` if it is too large to solve."""
    mesh = build_mesh(geometry, ground, accuracy, lowest=lowest)
    if (size := unknowns(mesh.beyond)) > MAX_UNKNOWNS:
        raise ModelError(
            f"this apparatus needs {size} unknowns and the limit of full-wave is {MAX_UNKNOWNS}; "
            "lower the accuracy, the disk's thickness, the height, or the ground's depth"
        )
    return mesh


def rod_model(mesh: Mesh, geometry: Geometry, grid: ElevationGrid | None) -> RodModel:
    """Return the model of the rod, its hat and its feed line, from a cache if possible."""
    # The disk's thickness and radius change the rod only through the mesh.
    alone = replace(geometry, thickness=0, largest_disk=0)
    return _rod(alone, mesh.line, mesh.rod, mesh.sky, tuple(grid.wavenumbers) if grid else ())


def on_infinite_plane(rod: RodModel, mesh: Mesh, grid: ElevationGrid | None) -> Solution:
    """Solve the rod on an infinite plane, with its radiation if a grid of elevations is given."""
    return Solution(
        z_ohm=np.empty(0, dtype=complex),
        z_inf_ohm=complex(rod.impedance(rod.reflection(rod.on_infinite_plane))),
        plane_radiation=plane_radiation_of(rod, mesh, grid) if grid else None,
    )


def _check_ground(ground: Ground, monopole: Monopole) -> None:
    """Raise `ModelError` if the ground's permittivity, level or depth is out of range."""
    if abs(ground.permittivity) > MAX_PERMITTIVITY:
        raise ModelError(
            f"the ground's |ε| is {abs(ground.permittivity):.3g} and the limit of full-wave is "
            f"{MAX_PERMITTIVITY:g}; such a ground is a conductor, so every disk gives Z∞"
        )
    if ground.level_wl > 0.99 * monopole.height_wl:
        raise ModelError(
            f"the ground's level, {ground.level_wl:.4g} wavelengths, reaches the top of the rod; "
            "check its unit, and its sign, which is negative below the disk's top face"
        )
    if ground.depth_wl is None:
        return
    if ground.depth_wl < THINNEST_GROUND_WL:
        raise ModelError(
            f"the ground's depth is {ground.depth_wl:.3g} wavelengths and the limit of full-wave "
            f"is {THINNEST_GROUND_WL:g}; check its unit"
        )
    if ground.backing == METAL:
        if ground.level_wl > ground.depth_wl:
            raise ModelError(
                "the ground's level is more than its depth, which puts its metal backing above "
                "the disk; the depth runs from the ground's surface down"
            )
    elif abs(ground.backing or 0) > MAX_PERMITTIVITY:
        raise ModelError(
            f"a backing with |ε| over {MAX_PERMITTIVITY:g} is a conductor; give it as metal"
        )


def smallest_radius(monopole: Monopole) -> float:
    """Return the smallest disk's radius in wavelengths, which just clears the feed line."""
    return 1.01 * geometry_of(monopole, 0.0).outer_radius


def geometry_of(monopole: Monopole, largest_disk_wl: float, *, slender: bool = False) -> Geometry:
    """Return a monopole's dimensions for meshing, or raise `ModelError` if one is out of range.

    With `slender`, a far thinner rod is accepted. The caller must then set a coarser
    `Geometry.finest`.
    """
    if monopole.diameter_wl is None:
        raise ModelError("full-wave needs the rod's diameter")
    if monopole.top_loading_wl and not monopole.hat_radius_wl:
        raise ModelError(
            "full-wave models a plain rod, and a top loading does not say what the load looks "
            "like; give a hat's radius in its place, or use the method sommerfeld"
        )
    height, diameter, hat = monopole.height_wl, monopole.diameter_wl, monopole.hat_radius_wl
    outer = outer_radius(diameter, monopole.line_impedance_ohm, monopole.line_permittivity)
    for name, value, low, high in (
        ("height in wavelengths", height, 1e-3, 2.0),
        ("rod's diameter in wavelengths", diameter, 5e-7 if slender else 1e-5, 1.0),
        ("ratio of height to diameter", height / diameter, 1e-3, 1e7 if slender else 25_000),
        ("disk's thickness in wavelengths", monopole.disk_thickness_wl, 0, 1.0),
        ("hat's radius in wavelengths", monopole.hat_radius_wl, 0, 2.0),
    ):
        if not low <= value <= high:
            raise ModelError(
                f"the {name} is {value:.4g}, outside the limits of full-wave, {low:g} to "
                f"{high:g}; check the unit, or use the method sommerfeld"
            )
    return Geometry(
        height=height,
        rod_radius=diameter / 2,
        outer_radius=outer,
        thickness=monopole.disk_thickness_wl,
        largest_disk=largest_disk_wl,
        filling=monopole.line_permittivity,
        hat_radius=hat if hat > diameter / 2 * (1 + SAME_RADIUS) else 0.0,
    )


def outer_radius(diameter_wl: float, air_filled_ohm: float, filling: float) -> float:
    """Return the radius of the feed line's outer conductor, in wavelengths.

    `diameter_wl` is the centre conductor's, and `filling` is the line's relative permittivity.
    Raises `ModelError` if the line's impedance or its gap is beyond the solver's limits.
    """
    if not 10 <= air_filled_ohm <= 200:
        raise ModelError(
            f"the line's impedance in ohms is {air_filled_ohm:.4g} when air-filled, outside the "
            "limits of full-wave, 10 to 200; check the unit"
        )
    rod = diameter_wl / 2
    outer = rod * float(coaxial_ratio(air_filled_ohm))
    if (gap := (outer - rod) * math.sqrt(filling)) > MAX_GAP_WL:
        raise ModelError(
            f"the line on this rod, {air_filled_ohm:.4g} ohm when air-filled, has a gap of "
            f"{gap:.3g} of its own wavelengths, and the limit of full-wave is {MAX_GAP_WL} "
            "(higher modes come close to travelling); check the diameter's unit"
        )
    return outer
