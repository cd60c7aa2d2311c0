"""The base with no rod: a coaxial line that ends flush in an infinite plane, under a half space."""

import math

from theory.full_wave.mesh import Geometry, build_mesh
from theory.full_wave.rod import Rod
from theory.full_wave.solver import DEFAULT_ACCURACY, outer_radius
from theory.ground import Ground, checked_ground
from theory.threads import one_thread

QUASI_STATIC_WL = 1e-5  # a diameter; the mesh cannot be graded toward a much smaller one


def aperture_admittance(
    diameter_wl: float,
    air_filled_ohm: float,
    filling: float,
    medium: complex,
    accuracy: int = DEFAULT_ACCURACY,
) -> complex:
    """In siemens, for the line's TEM wave in the plane. `diameter_wl` is its centre conductor's.

    The line has the permittivity `filling`, and the half space `medium`.
    """
    # So small an aperture is a capacitor, whose admittance goes as its size.
    solved_wl = max(diameter_wl, QUASI_STATIC_WL)
    geometry = Geometry(
        height=0.0,
        rod_radius=solved_wl / 2,
        outer_radius=outer_radius(solved_wl, air_filled_ohm, filling),
        thickness=0.0,
        largest_disk=0.0,
        filling=filling,
        sky=checked_ground(medium),
    )
    with one_thread():
        mesh = build_mesh(geometry, Ground(1), accuracy)
        rod = Rod(geometry, mesh.line, mesh.rod, mesh.sky)
        gamma = complex(rod.reflection(rod.on_infinite_plane))
    admittance = math.sqrt(filling) / air_filled_ohm * (1 - gamma) / (1 + gamma)
    return admittance * diameter_wl / solved_wl
