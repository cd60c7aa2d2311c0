"""The radiation of the rod on a disk, and the power that enters the ground near it."""

import numpy as np

from theory.base import ComplexArray, FloatArray, K
from theory.full_wave.cylinder_functions import carried_out, outside
from theory.full_wave.disk import Disk, Solution
from theory.full_wave.elements import Modes, assemble, shape_functions, unknowns
from theory.full_wave.lid import layers_response, over_annulus, over_cap, past_cylinder
from theory.full_wave.mesh import Mesh
from theory.full_wave.rod import Rod
from theory.quadrature import march, panel_rule
from theory.radiation import NEAR_WL, Radiation, Sky


def on_plane(rod: Rod, mesh: Mesh, sky: Sky) -> Radiation:
    core, field = rod.core, rod.on_infinite_plane
    response = layers_response(mesh.rod, mesh.sky, sky.elevation, on_metal=True)[:, :-1]
    spectrum = core.offset[1:] + core.probe[1:] @ field
    spectrum += _outermost(rod.air, response, core.radius, core.lid, field)
    return sky.radiation(spectrum[None], rod.accepted(rod.reflection(field[None])), 0.0)


class FarField:
    def __init__(self, disk: Disk, sky: Sky) -> None:
        self._disk, self._sky, mesh = disk, sky, disk.mesh
        below = mesh.beyond[: -len(mesh.sky)]
        response = layers_response(below, mesh.sky, sky.elevation, on_metal=mesh.on_metal)
        self._response = response[:, int(not mesh.on_metal) : -1]

    def of(self, run: Solution) -> Radiation:
        disk, rod, s = self._disk, self._disk.rod, self._sky.wavenumbers
        spectra = run.core.offset[1:] + run.on_core @ run.core.probe[1:].T
        near, edge = np.full(len(run.radii), np.nan), rod.core.radius
        for i, a in enumerate(run.radii.tolist()):
            inner, outer = run.on_core[i], run.outermost[i]
            if a < edge:  # the hat's
                spectra[i] += over_cap(rod.sky, edge, s) @ outer[-len(rod.sky.wavenumber) :]
            else:
                ends = over_annulus(rod.air, unknowns(disk.mesh.rod), edge, a, s)
                for end, field in zip(ends, (inner, outer[-len(inner) :]), strict=True):
                    spectra[i] += end @ (rod.air.amplitudes @ field)
                near[i] = _into_ground(disk, a, outer)
            spectra[i] += _outermost(disk.beyond, self._response, max(a, edge), s, outer)
        return self._sky.radiation(spectra, rod.accepted(run.gamma), near)


def _outermost(
    modes: Modes, response: ComplexArray, radius: float, s: FloatArray, field: ComplexArray
) -> ComplexArray:
    load = modes.applied(outside(modes.wavenumber, radius), field)
    return past_cylinder(response, radius, s, modes.applied(1.0, field), load)


def _into_ground(disk: Disk, radius: float, rim: ComplexArray) -> float:
    """Through its surface near the rim; and through the wall that holds it back, or the gap
    under a raised disk. In the units of `Rod.accepted`."""
    mesh, modes = disk.mesh, disk.beyond
    dense = [i for i, element in enumerate(mesh.beyond) if element.permittivity != 1]
    if not dense:
        return np.nan
    surface, amplitudes = dense[-1] + 1, modes.amplitudes @ rim
    # With the bottom vertex, where an absorber ends, rows and vertices have the same numbers.
    shapes = np.pad(modes.shapes, ((int(not mesh.on_metal), 1), (0, 0)))

    air, first = mesh.beyond[surface], unknowns(mesh.beyond[:surface])
    value, slope = (
        part[:, 0] @ shapes[first : first + air.order + 1]
        for part in shape_functions(air.order, -np.ones(1))
    )
    steps, weights = panel_rule(march(0.0, NEAR_WL, lambda t: min(max(3 * t, 1e-5), 0.25)), 5)
    r = radius + steps.ravel()
    along = carried_out(modes.wavenumber, np.r_[radius, r])[1:] * amplitudes
    down = np.sum(
        weights.ravel() / r * (2 / air.length * (along @ slope) * np.conj(along @ value)).imag
    )

    face = len(mesh.beyond) - len(mesh.rod + mesh.sky)
    low, high = (face, surface) if surface > face else (surface, max(surface, len(mesh.under)))
    own = shapes[unknowns(mesh.beyond[:low]) : unknowns(mesh.beyond[:high]) + 1]
    inward_slope = own @ (outside(modes.wavenumber, radius) * amplitudes)
    outward = (np.conj(own @ amplitudes) @ assemble(mesh.beyond[low:high])[1] @ inward_slope).imag
    return float(down + (outward if surface > face else -outward)) / K
