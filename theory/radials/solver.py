"""Z and the radiation of a mast on radial wires, for any numbers and lengths of them."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from theory.antenna import Monopole, checked_radii
from theory.base import ETA0, ComplexArray, FloatArray, K, ModelError
from theory.full_wave.mesh import FINEST, Geometry, build_mesh
from theory.full_wave.solver import Solution, geometry_of, on_infinite_plane, rod_model
from theory.ground import Ground
from theory.radials.screen import Radials
from theory.radials.sheet import Hub, ImpedanceSheet, SheetCurrent, nodes_along, screen_spectrum
from theory.radiation import ElevationGrid, Radiation, concatenated
from theory.threads import one_thread

SHORTEST_WL, LONGEST_WL = 1e-3, 10.0
MAX_PERMITTIVITY = 1e7
DEEPEST = 0.5  # the deepest burial, in radians of the wave in the ground
# Scales the error estimate. It was chosen on the cases of tests/reference/momwire.csv.
ERROR_FACTOR = 1.5
# A result whose estimated error passes the first limit gets a warning; past the second, no result.
WARNED_ERROR_OHM, REFUSED_ERROR_OHM = 1.0, 10.0
NO_TOP_LOAD = (
    "no method here gives the impedance or the gain of a mast with a top hat or other top load on "
    "radials; use a solver that models each wire, such as NEC"
)


class RadialSolver:
    """Solves one mast over one ground, for radials of any number and of lengths to `longest_wl`.

    `wires` gives the diameter and the burial of the radials. Its count is not used.
    """

    def __init__(
        self,
        monopole: Monopole,
        ground: Ground,
        wires: Radials,
        longest_wl: float,
        accuracy: int,
        radiation: bool,
    ) -> None:
        geometry = replace(
            mast_geometry(monopole, ground, wires.burial_wl), largest_disk=longest_wl
        )
        self._eps, self._wires, self._accuracy = ground.permittivity, wires, accuracy
        self._mesh = build_mesh(geometry, Ground(self._eps), accuracy)
        self._grid = ElevationGrid.for_size(longest_wl + geometry.height) if radiation else None
        with one_thread():
            self._rod = rod_model(self._mesh, geometry, self._grid)
            self.on_plane = on_infinite_plane(self._rod, self._mesh, self._grid)
        # The hub is as wide as the line. A lead that is thinner has this much more inductance.
        lead = (wires.lead_diameter_wl or 2 * geometry.rod_radius) / 2
        self._lead_ohm = 1j * ETA0 * wires.burial_wl * math.log(geometry.outer_radius / lead)

    @cached_property
    def _hub(self) -> Hub:
        return Hub(self._rod, self._mesh, self._eps)

    @cached_property
    def _response(self) -> ComplexArray | None:
        return self._hub.response(self._grid) if self._grid else None

    def solve(self, length_wl: float, counts: Sequence[int]) -> "ScreenSolution":
        """Solve the mast on radials of one length, for each number of wires in `counts`.

        Each number after the first costs very little.
        """
        screens, radiation = [replace(self._wires, count=count) for count in counts], None
        with one_thread():
            hub, rod = self._hub, self._rod
            nodes = nodes_along(hub.radius, length_wl, self._eps, self._accuracy)
            sheet = ImpedanceSheet(hub, nodes)
            currents = [sheet.current(screen) for screen in screens]
            gamma = rod.reflection(np.array([current.on_hub[hub.top] for current in currents]))
            if self._grid and (response := self._response) is not None:
                s = self._grid.wavenumbers
                spectra = [screen_spectrum(hub, current, response, s) for current in currents]
                radiation = self._grid.radiation(np.array(spectra), rod.accepted(gamma))
        errors = [
            _model_error_ohm(current, count, self._eps)
            for current, count in zip(currents, counts, strict=True)
        ]
        return ScreenSolution(
            z_ohm=rod.impedance(gamma) + self._lead_ohm,
            doubt_ohm=np.array(errors),
            radiation=radiation,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class ScreenSolution:
    """The base impedance, its estimated error and the radiation, for each number of radials."""

    z_ohm: ComplexArray
    doubt_ohm: FloatArray
    radiation: Radiation | None


def checked_lengths(length_wl: ArrayLike, monopole: Monopole) -> FloatArray:
    """Return the radials' lengths as a vector, or raise `ModelError` if one is out of range."""
    hub = _plain_mast(monopole).outer_radius
    return checked_radii(length_wl, max(1.05 * hub, SHORTEST_WL), LONGEST_WL)


def solve(
    length_wl: ArrayLike,
    monopole: Monopole,
    ground: Ground,
    radials: Radials,
    accuracy: int,
    radiation: bool = False,
) -> Solution:
    """Solve a mast on radials of each length. Refuse a screen that the model cannot describe."""
    lengths = checked_lengths(length_wl, monopole)
    mast = RadialSolver(monopole, ground, radials, lengths.max(initial=0.0), accuracy, radiation)
    if not lengths.size:
        return mast.on_plane
    rising, order = np.unique(lengths, return_inverse=True)
    solutions = [mast.solve(length, [radials.count]) for length in rising.tolist()]
    doubt_ohm = np.concatenate([solution.doubt_ohm for solution in solutions])
    if (failed := doubt_ohm > REFUSED_ERROR_OHM).any():
        raise ModelError(
            f"{radials.count} radials of {rising[failed][0]:.3g} wavelengths are too far apart for "
            f"so poor a ground, and may resonate: the model could be off by over "
            f"{REFUSED_ERROR_OHM:g} ohm. Take more or shorter radials, or use a solver that "
            "models each wire"
        )
    parts = [solution.radiation for solution in solutions if solution.radiation]
    return replace(
        mast.on_plane,
        z_ohm=np.concatenate([solution.z_ohm for solution in solutions])[order],
        doubt_ohm=doubt_ohm[order],
        radiation=concatenated(parts, order) if parts else None,
    )


def _model_error_ohm(current: SheetCurrent, count: int, permittivity: complex) -> float:
    """Estimate the error in Z that comes from modelling separate wires as a continuous sheet.

    The sheet's inductance assumes a static field between two wires. The true field is cut off at
    about one radian of the wave in the ground, which changes the inductance's logarithm by about
    ½·ln(1 + x²), with x = |k₁|d/2π for the ground's wavenumber k₁ and the wires' spacing d. The
    estimate is the first-order effect of that change on Z. This rule is our own.
    """
    x = K * abs(permittivity) ** 0.5 * current.nodes / count
    weighed = abs(current.k / current.k[0]) ** 2 * np.log1p(x**2) / 2
    return float(ERROR_FACTOR * ETA0 / count * np.trapezoid(weighed, current.nodes))


def _plain_mast(monopole: Monopole) -> Geometry:
    """Return a mast's dimensions, or raise `ModelError` if it has a top load."""
    if monopole.top_loading_wl and not monopole.hat_radius_wl:
        raise ModelError(NO_TOP_LOAD)
    geometry = geometry_of(monopole, 0.0, slender=True)
    if geometry.hat_radius >= geometry.outer_radius:
        raise ModelError(NO_TOP_LOAD)
    return geometry


def mast_geometry(monopole: Monopole, ground: Ground, burial_wl: float) -> Geometry:
    """Return the mast's dimensions, or raise `ModelError` if the radials' model does not apply."""
    eps = ground.permittivity
    index = cmath.sqrt(eps)
    if ground.level_wl or (ground.depth_wl and -K * index.imag * ground.depth_wl < 5):
        raise ModelError(
            "radials are modelled in a bottomless ground whose surface is at the mast's base; "
            "leave out the ground's level and depth, and give the wires' burial"
        )
    if abs(eps) > MAX_PERMITTIVITY:
        raise ModelError(
            f"the ground's |ε| is {abs(eps):.3g} and the limit of the radials' model is "
            f"{MAX_PERMITTIVITY:g}; such a ground is a conductor, so every screen gives Z∞"
        )
    if burial_wl > (deepest := DEEPEST / (K * abs(index))):
        raise ModelError(
            f"the burial is {burial_wl:.3g} wavelengths, and in this ground the limit is "
            f"{deepest:.3g}; the wires must be on or just under the surface"
        )
    geometry = _plain_mast(replace(monopole, disk_thickness_wl=burial_wl))
    # A wire's thickness need not be resolved as a rod's is: elements this small cost 0.01 ohm.
    finest = min(geometry.rod_radius / 2, 2e-5 * geometry.height)
    return replace(geometry, finest=max(finest, FINEST))
