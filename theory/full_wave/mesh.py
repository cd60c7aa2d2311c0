"""The mesh along z. Nothing is meshed along r.

The field is singular at the metal's corners. So the elements shrink geometrically toward each
corner while their order falls, which is the usual hp refinement.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from theory.base import K, ModelError
from theory.full_wave.elements import Column, Element
from theory.ground import METAL, Ground

GRADING = 5.0  # ratio of neighbouring elements' sizes, away from a corner
FINEST = 1e-8  # wavelengths; below this, rounding costs more than grading gains
OPAQUE_NEPERS = 10.0  # a backing under this much one-way loss reflects 2e-9, and is ignored
MOST_ELEMENTS = 1000  # in one layer; more suggests a wrong unit

# From a medium's permittivity to its wavenumber at a band's lowest frequency, in units of K.
LowestIndex = Callable[[complex], complex]


@dataclass(frozen=True)
class Geometry:
    """The antenna's dimensions in wavelengths, with z = 0 on the disk's top face."""

    height: float
    rod_radius: float
    outer_radius: float  # of the coaxial line
    thickness: float
    largest_disk: float
    filling: float = 1.0  # the line's permittivity
    sky: complex = 1.0  # the permittivity above the disk
    hat_radius: float = 0.0
    finest: float = FINEST  # the length of the smallest element


@dataclass(frozen=True, kw_only=True)
class Mesh:
    """The finite elements along z in each region, from the bottom up.

    Neighbouring regions have the same elements at the heights that they share.
    """

    line: Column  # inside the coaxial line, from its port to the aperture
    rod: Column  # over the disk, up to the rod's end
    sky: Column  # above the rod
    under: Column  # below the disk; none if it rests on metal
    beyond: Column  # past the rim: all of z
    on_metal: bool  # else the lowest elements absorb

    def at_frequency(self, ratio: float, ground: complex, new_ground: complex) -> "Mesh":
        """Return the same mesh in metres, at `ratio` times the frequency.

        The permittivity `ground` becomes `new_ground`.
        """

        def scaled(column: Column, grounded: bool = False) -> Column:
            media = {ground: new_ground} if grounded else {}
            return tuple(
                Element(e.length * ratio, e.order, media.get(e.permittivity, e.permittivity))
                for e in column
            )

        return replace(
            self,
            line=scaled(self.line),
            rod=scaled(self.rod),
            sky=scaled(self.sky),
            under=scaled(self.under, grounded=True),
            beyond=scaled(self.beyond, grounded=True),
        )


def build_mesh(
    geometry: Geometry,
    ground: Ground,
    accuracy: int,
    margin: float = 0.0,
    lowest: LowestIndex = cmath.sqrt,
) -> Mesh:
    """Mesh the antenna and its ground along z, with finite elements.

    The error falls about eightfold with each step of `accuracy`. The absorbing layers begin
    `margin` wavelengths above the rod's end and below the lowest interface. A mesh for a band is
    built at its highest frequency, and `lowest` says how far the waves reach at its lowest.
    """
    g, spacing = geometry, _Spacing(geometry, accuracy, margin, lowest)
    layers = _Layers.of(ground, g, lowest)
    gap = g.outer_radius - g.rod_radius
    fraction = GRADING ** -(accuracy + 1)
    in_air = max(fraction * min(gap, g.rod_radius, g.height or gap, 0.05), g.finest)
    in_ground = max(fraction * min(layers.skin, g.outer_radius, 0.05) / GRADING, g.finest)

    # The field is singular at these heights, and each has its finest element. A face of the
    # ground is a corner only where it is held back: elsewhere it meets a flat wall squarely.
    # In whole octaves, so that a fit of ε can keep the rod's solution.
    at_wall = 2.0 ** math.floor(math.log2(in_ground))
    held_back = {z: at_wall * GRADING for z in layers.faces if z > 0}
    at_top = max(in_air / GRADING, g.finest) if g.hat_radius else in_air  # a knife edge is sharper
    upper = {0.0: min(in_air, at_wall) if held_back else in_air, **held_back, g.height: at_top}
    lower = {0.0: in_ground, layers.underside: in_ground}

    above: list[Element] = []
    for low, high in pairwise(sorted(upper)):
        above += spacing.stretch(low, high, upper, layers.medium((low + high) / 2))
    sky = spacing.absorber(0.0, at_top, g.sky)

    under: list[Element] = []
    beside: list[Element] = []
    faces = sorted({*lower, *(z for z in layers.faces if z < 0)})
    if not layers.on_metal:
        deepest = layers.medium(-math.inf)
        under += spacing.absorber(layers.underside - faces[0], in_ground, deepest)[::-1]
    for low, high in pairwise(faces):
        column = under if high <= layers.underside else beside
        column += spacing.stretch(low, high, lower, layers.medium((low + high) / 2))

    # The line's first higher mode dies out before it reaches the port and returns.
    decay = math.sqrt((math.pi / gap) ** 2 - K**2 * g.filling)
    return Mesh(
        line=tuple(spacing.graded((3 + accuracy) / decay, 0.0, in_air, g.filling)[::-1]),
        rod=tuple(replace(element, permittivity=g.sky) for element in above),
        sky=tuple(sky),
        under=tuple(under),
        beyond=(*under, *beside, *above, *sky),
        on_metal=layers.on_metal,
    )


@dataclass(frozen=True, kw_only=True)
class _Layers:
    """The layers of ground beyond the disk's rim. Interfaces that nearly coincide are merged."""

    faces: tuple[float, ...]  # the ground's surface, and its bottom if that can be seen
    media: tuple[complex, ...]  # the permittivity below each face, unless that is metal
    underside: float  # of the disk, or the metal that it is let into

    @classmethod
    def of(cls, ground: Ground, geometry: Geometry, lowest: LowestIndex) -> "_Layers":
        underside = -geometry.thickness if geometry.thickness > FINEST else 0.0

        def snapped(z: float) -> float:
            return next((face for face in (0.0, underside) if abs(z - face) <= FINEST), z)

        surface, eps = snapped(ground.level_wl), ground.permittivity
        bottomless = cls(faces=(surface,), media=(eps,), underside=underside)
        if ground.depth_wl is None or ground.backing is None:
            return bottomless
        bottom = snapped(ground.level_wl - ground.depth_wl)
        if -K * lowest(eps).imag * (min(surface, underside) - bottom) > OPAQUE_NEPERS:
            return bottomless
        if ground.backing == METAL:
            return cls(faces=(surface, bottom), media=(eps,), underside=max(underside, bottom))
        return cls(faces=(surface, bottom), media=(eps, ground.backing), underside=underside)

    @property
    def on_metal(self) -> bool:
        return len(self.media) < len(self.faces)

    @property
    def skin(self) -> float:
        """The length 1/|k| in wavelengths, where k is the wavenumber in the densest layer."""
        return 1 / (K * max(abs(cmath.sqrt(eps)) for eps in self.media))

    def medium(self, z: float) -> complex:
        """Return the relative permittivity at the height `z`, beyond the disk's rim."""
        return (1.0, *self.media)[sum(z < face for face in self.faces)]


@dataclass(frozen=True)
class _Spacing:
    """Chooses the sizes and polynomial orders of the finite elements along z.

    In its methods, `offset` is the distance from the nearest corner of the metal, `finest` is the
    length of the element at that corner, and `eps` is the permittivity.
    """

    geometry: Geometry
    accuracy: int
    margin: float
    lowest: LowestIndex

    def stretch(
        self, low: float, high: float, corners: dict[float, float], eps: complex
    ) -> list[Element]:
        """Mesh the heights from `low` to `high`, with elements that shrink toward metal corners.

        `corners` maps the height of each corner to the length of the finest element there.
        """
        over = min(z for z in corners if z >= high)
        below = max((z for z in corners if z <= low), default=-math.inf)
        middle = (below + over) / 2
        if middle - low < (low - below) / 4:  # too little to be worth an element
            middle = low
        elif high - middle < (over - high) / 4:
            middle = high
        # Over the disk the same elements are in air, where no wave dies out.
        widest = 0.35 if low >= 0 else math.inf
        rising = self.graded(middle - low, low - below, corners.get(below, 0.0), eps, widest)
        return rising + self.graded(high - middle, over - high, corners[over], eps, widest)[::-1]

    def graded(
        self, length: float, offset: float, finest: float, eps: complex, widest: float = math.inf
    ) -> list[Element]:
        """Mesh a length with elements that grow away from a corner, yet resolve the wavelength."""
        n, loss, z = cmath.sqrt(eps), -K * self.lowest(eps).imag, 0.0
        sizes: list[float] = []
        while z < length:
            # Deep in a lossy ground there is no wave left to resolve.
            resolving = max(0.35 / abs(n), z if loss * z > 2 + self.accuracy else 0.0)
            growing = (GRADING - 1) * (offset + z)
            sizes.append(
                min(growing if z else min(max(finest, growing), length), resolving, widest)
            )
            z += sizes[-1]
            if len(sizes) > MOST_ELEMENTS:
                raise ModelError(
                    f"a layer of {length:.4g} wavelengths is too thick for full-wave; check the "
                    "units of the ground's level and depth"
                )
        return self._elements([size * length / z for size in sizes], offset, finest, eps)

    def absorber(self, offset: float, finest: float, eps: complex) -> list[Element]:
        """Mesh a perfectly matched layer that is thick enough for waves that graze the disk."""
        g, n, n_low = self.geometry, cmath.sqrt(eps), self.lowest(eps)
        k, k_low = K * abs(n), K * abs(n_low)
        # Waves that graze the disk decay as a Gaussian whose width grows as √radius.
        widest = max(g.largest_disk, g.hat_radius)
        range_ = widest if not n_low.imag else min(widest, 6 / (-K * n_low.imag))
        nepers = 3.0 + self.accuracy
        length = nepers / k_low + math.sqrt(2 * nepers * max(range_, g.outer_radius) / k_low)
        near = self.graded(self.margin, offset, finest, eps)
        offset += self.margin
        sizes = [max(finest, min((GRADING - 1) * offset, 1 / k))]
        while (z := sum(sizes)) < length:
            sizes.append(z * (GRADING - 1 if k * z < 0.5 else 1.5))
        turn = cmath.exp(-1j * (math.pi / 4 + (cmath.phase(n) + cmath.phase(n_low)) / 4))
        return near + self._elements([size * turn for size in sizes], offset, finest, eps)

    def _elements(
        self, sizes: list[complex] | list[float], offset: float, finest: float, eps: complex
    ) -> list[Element]:
        """Make finite elements of these sizes, whose order rises away from the metal's corner."""
        if not sizes:
            return []
        passed = math.ceil(math.log(1 + (GRADING - 1) * offset / finest, GRADING))
        return [
            Element(size, min(layer + 2, self.accuracy + 3), eps)
            for layer, size in enumerate(sizes, passed)
        ]
