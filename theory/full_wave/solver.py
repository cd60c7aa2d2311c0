"""Z(a) and Z∞ of a flat-ended rod fed by a coaxial line through a disk on the ground."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from theory.antenna import Monopole, checked_radii
from theory.base import ETA0, ComplexArray, FloatArray, ModelError
from theory.full_wave.disk import Disk
from theory.full_wave.elements import unknowns
from theory.full_wave.far_field import FarField, on_plane
from theory.full_wave.mesh import Geometry, Mesh, build_mesh
from theory.full_wave.rod import SAME_RADIUS, Rod
from theory.ground import METAL, Ground
from theory.radiation import NEAR_WL, Radiation, Sky, joined
from theory.threads import one_thread

DEFAULT_ACCURACY = 2
MAX_ACCURACY = 4
MAX_UNKNOWNS = 900
MAX_RADIUS_WL = 100.0
MAX_GAP_WL = 0.25
MAX_PERMITTIVITY = 1e10
THINNEST_GROUND_WL = 1e-6

_rod = lru_cache(maxsize=16)(Rod)  # a fit tries many grounds under the same rods


@dataclass(frozen=True, eq=False, kw_only=True)
class Solved:
    """Z is that of the TEM wave in the plane of the disk."""

    z_ohm: ComplexArray  # at each radius
    z_inf_ohm: complex
    radiation: Radiation | None = None
    plane_radiation: Radiation | None = None  # one row, for the infinite plane
    doubt_ohm: FloatArray | None = None  # of a model of radials


def solved(
    radius_wl: ArrayLike, monopole: Monopole, ground: Ground, accuracy: int, radiation: bool = False
) -> Solved:
    radii = checked_radii(radius_wl, smallest_radius(monopole), MAX_RADIUS_WL)
    _check_ground(ground, monopole)
    geometry = geometry_of(monopole, radii.max(initial=0.0) + radiation * NEAR_WL)
    mesh = build_mesh(geometry, ground, accuracy)
    if (size := unknowns(mesh.beyond)) > MAX_UNKNOWNS:
        raise ModelError(
            f"this case needs {size} unknowns and the limit of full-wave is {MAX_UNKNOWNS}; "
            "lower the accuracy, the disk's thickness, the height, or the ground's depth"
        )
    sky = (
        Sky.for_size(geometry.largest_disk + geometry.height + abs(ground.level_wl))
        if radiation
        else None
    )
    with one_thread():
        rod = rod_on(mesh, geometry, sky)
        found = on_infinite_plane(rod, mesh, sky)
        if not radii.size:
            return found
        disk, (rising, place) = Disk(rod, mesh), np.unique(radii, return_inverse=True)
        # A tenth or less of the elements' own error. The far field, unlike Z, is not stationary.
        runs = disk.solutions(rising, 10.0 ** -(4 + accuracy + 2 * radiation))
        far = FarField(disk, sky) if sky else None
        gamma, parts = [], []
        for run in runs:
            gamma.append(run.gamma)
            parts += [far.of(run)] if far else []
        return replace(
            found,
            z_ohm=rod.impedance(np.concatenate(gamma))[place],
            radiation=joined(parts, place) if parts else None,
        )


def rod_on(mesh: Mesh, geometry: Geometry, sky: Sky | None) -> Rod:
    # Neither of these changes the rod but through its elements.
    alone = replace(geometry, thickness=0, largest_disk=0)
    return _rod(alone, mesh.line, mesh.rod, mesh.sky, tuple(sky.wavenumbers) if sky else ())


def on_infinite_plane(rod: Rod, mesh: Mesh, sky: Sky | None) -> Solved:
    return Solved(
        z_ohm=np.empty(0, dtype=complex),
        z_inf_ohm=complex(rod.impedance(rod.reflection(rod.on_infinite_plane))),
        plane_radiation=on_plane(rod, mesh, sky) if sky else None,
    )


def _check_ground(ground: Ground, monopole: Monopole) -> None:
    if abs(ground.permittivity) > MAX_PERMITTIVITY:
        raise ModelError(
            f"|ε| is {abs(ground.permittivity):.3g} and full-wave resolves {MAX_PERMITTIVITY:g}; "
            "such a ground is a conductor, and Z is Z∞"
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
        raise ModelError(f"a backing with |ε| over {MAX_PERMITTIVITY:g} is metal; give it as that")


def smallest_radius(monopole: Monopole) -> float:
    """The smallest disk in wavelengths: just wider than the line's outer conductor."""
    return 1.01 * geometry_of(monopole, 0.0).outer_radius


def geometry_of(monopole: Monopole, largest_disk_wl: float, *, slender: bool = False) -> Geometry:
    """The dimensions that the solver needs, if it can resolve them.

    A `slender` rod may be far thinner, if its caller sets a coarser `finest`.
    """
    if monopole.diameter_wl is None:
        raise ModelError("full-wave needs the rod's diameter")
    if monopole.top_loading_wl and not monopole.hat_radius_wl:
        raise ModelError(
            "full-wave models a plain rod, and a top loading does not say what the load looks "
            "like; give a hat's radius in its place, or use sommerfeld"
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
                f"{high:g}; check the unit, or use sommerfeld"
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
    """Of the line round a rod, in wavelengths, if full-wave can resolve that line."""
    if not 10 <= air_filled_ohm <= 200:
        raise ModelError(
            f"the line's impedance in ohms is {air_filled_ohm:.4g} when air-filled, outside the "
            "limits of full-wave, 10 to 200; check the unit"
        )
    rod = diameter_wl / 2
    outer = rod * math.exp(2 * math.pi * air_filled_ohm / ETA0)
    if (gap := (outer - rod) * math.sqrt(filling)) > MAX_GAP_WL:
        raise ModelError(
            f"the line on this rod, {air_filled_ohm:.4g} ohm when air-filled, has a gap of "
            f"{gap:.3g} of its own wavelengths, and the limit of full-wave is {MAX_GAP_WL} "
            "(higher modes come close to travelling); check the diameter's unit"
        )
    return outer
