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
from theory.full_wave.solver import Solved, geometry_of, on_infinite_plane, rod_on
from theory.ground import Ground
from theory.radials.screen import Radials
from theory.radials.sheet import Current, Hub, Sheet, lid_spectrum, nodes_along
from theory.radiation import Radiation, Sky, joined
from theory.threads import one_thread

SHORTEST_WL, LONGEST_WL = 1e-3, 10.0
MAX_PERMITTIVITY = 1e7
DEEPEST = 0.5  # radians in the ground
DOUBT_FACTOR = 1.5  # set against momwire
DOUBTFUL_OHM, FAILS_OHM = 1.0, 10.0


class Mast:
    """Over one ground, with a hub at the depth of `like`. It takes radials up to `longest_wl`."""

    def __init__(
        self,
        monopole: Monopole,
        ground: Ground,
        like: Radials,
        longest_wl: float,
        accuracy: int,
        radiation: bool,
    ) -> None:
        geometry = replace(_geometry(monopole, ground, like.burial_wl), largest_disk=longest_wl)
        self._eps, self._like, self._accuracy = ground.permittivity, like, accuracy
        self._mesh = build_mesh(geometry, Ground(self._eps), accuracy)
        self._sky = Sky.for_size(longest_wl + geometry.height) if radiation else None
        with one_thread():
            self._rod = rod_on(self._mesh, geometry, self._sky)
            self.on_plane = on_infinite_plane(self._rod, self._mesh, self._sky)
        # The hub is as wide as the line. A lead that is thinner has this much more inductance.
        lead = (like.lead_diameter_wl or 2 * geometry.rod_radius) / 2
        self._lead_ohm = 1j * ETA0 * like.burial_wl * math.log(geometry.outer_radius / lead)

    @cached_property
    def _hub(self) -> Hub:
        return Hub(self._rod, self._mesh, self._eps)

    @cached_property
    def _response(self) -> ComplexArray | None:
        return self._hub.response(self._sky) if self._sky else None

    def on_radials(self, length_wl: float, counts: Sequence[int]) -> "Screened":
        """Each further count costs next to nothing."""
        screens, radiation = [replace(self._like, count=count) for count in counts], None
        with one_thread():
            hub, rod = self._hub, self._rod
            sheet = Sheet(hub, nodes_along(hub.radius, length_wl, self._eps, self._accuracy))
            currents = [sheet.current(screen) for screen in screens]
            gamma = rod.reflection(np.array([one.on_hub[hub.top] for one in currents]))
            if self._sky and (response := self._response) is not None:
                spectra = [
                    lid_spectrum(hub, one, response, self._sky.wavenumbers) for one in currents
                ]
                radiation = self._sky.radiation(np.array(spectra), rod.accepted(gamma))
        doubts = [
            _doubt_ohm(one, count, self._eps) for one, count in zip(currents, counts, strict=True)
        ]
        return Screened(
            z_ohm=rod.impedance(gamma) + self._lead_ohm,
            doubt_ohm=np.array(doubts),
            radiation=radiation,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Screened:
    """A row for each count."""

    z_ohm: ComplexArray
    doubt_ohm: FloatArray
    radiation: Radiation | None


def checked_lengths(length_wl: ArrayLike, monopole: Monopole) -> FloatArray:
    hub = geometry_of(monopole, 0.0, slender=True).outer_radius
    return checked_radii(length_wl, max(1.05 * hub, SHORTEST_WL), LONGEST_WL)


def solved(
    length_wl: ArrayLike,
    monopole: Monopole,
    ground: Ground,
    radials: Radials,
    accuracy: int,
    radiation: bool = False,
) -> Solved:
    lengths = checked_lengths(length_wl, monopole)
    mast = Mast(monopole, ground, radials, lengths.max(initial=0.0), accuracy, radiation)
    if not lengths.size:
        return mast.on_plane
    rising, place = np.unique(lengths, return_inverse=True)
    each = [mast.on_radials(length, [radials.count]) for length in rising.tolist()]
    doubt_ohm = np.concatenate([one.doubt_ohm for one in each])
    if (failed := doubt_ohm > FAILS_OHM).any():
        raise ModelError(
            f"{radials.count} radials of {rising[failed][0]:.3g} wavelengths are too far apart for "
            f"so poor a ground, and may resonate: the model could be off by over {FAILS_OHM:g} "
            "ohm. Take more or shorter ones, or a solver of single wires"
        )
    parts = [one.radiation for one in each if one.radiation]
    return replace(
        mast.on_plane,
        z_ohm=np.concatenate([one.z_ohm for one in each])[place],
        doubt_ohm=doubt_ohm[place],
        radiation=joined(parts, place) if parts else None,
    )


def _doubt_ohm(current: Current, count: int, permittivity: complex) -> float:
    """How far the sheet may be from the wires that it stands for.

    Its logarithm takes the field between two wires as static. In truth that field is cut off at
    about a radian of the wave in the ground, which changes the logarithm by some ½·ln(1 + x²), with
    x = |k₁|d/2π. This is what so much inductance would do, with the current as it was found.
    """
    x = K * abs(permittivity) ** 0.5 * current.nodes / count
    weighed = abs(current.k / current.k[0]) ** 2 * np.log1p(x**2) / 2
    return float(DOUBT_FACTOR * ETA0 / count * np.trapezoid(weighed, current.nodes))


def _geometry(monopole: Monopole, ground: Ground, burial_wl: float) -> Geometry:
    eps = ground.permittivity
    index = cmath.sqrt(eps)
    if ground.level_wl or (ground.depth_wl and -K * index.imag * ground.depth_wl < 5):
        raise ModelError(
            "radials are modelled in a bottomless ground whose surface is at the mast's base; "
            "leave out its level and depth, and give the wires' burial"
        )
    if abs(eps) > MAX_PERMITTIVITY:
        raise ModelError(
            f"|ε| is {abs(eps):.3g} and the radials resolve {MAX_PERMITTIVITY:g}; such a ground "
            "is a conductor, and Z is Z∞"
        )
    if burial_wl > (deepest := DEEPEST / (K * abs(index))):
        raise ModelError(
            f"the burial is {burial_wl:.3g} wavelengths, and in this ground the limit is "
            f"{deepest:.3g}; the wires must be on or just under it"
        )
    geometry = geometry_of(replace(monopole, disk_thickness_wl=burial_wl), 0.0, slender=True)
    if geometry.hat_radius >= geometry.outer_radius:
        raise ModelError("the radials take a plain mast; for a top load, use wait-pope")
    # A wire's thickness need not be resolved as a rod's is: elements this small cost 0.01 ohm.
    finest = min(geometry.rod_radius / 2, 2e-5 * geometry.height)
    return replace(geometry, finest=max(finest, FINEST))
