"""The rod, its hat and its line, condensed outward from one cylinder to the next.

The unknown is ψ = r·Hφ. Between cylinders it is a sum of modes with exact radial functions, so
the cost of a region does not depend on its width. An admittance here maps ψ on a cylinder to the
load vector of (1/εr)∂ψ/∂n, with n pointing out of the region; on metal that load is zero.
Systems are solved on the elements, never on the modes, which the absorbers make too nearly
parallel for that.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import j0

from theory.base import ETA0, ComplexArray, FloatArray, K
from theory.full_wave.cylinder_functions import Annulus, inside, outside
from theory.full_wave.elements import Column, Modes, assemble, column_modes, radial_modes, unknowns
from theory.full_wave.lid import over_annulus, over_cap
from theory.full_wave.mesh import Geometry

SAME_RADIUS = 1e-5  # relative. A thinner annulus would lose more to rounding than it adds


@dataclass(frozen=True, eq=False, kw_only=True)
class Core:
    """All that lies within a cylinder, while a unit TEM wave of ψ comes up the line.

    For ψ on the cylinder, its load is admittance·ψ − source, and the whole TEM amplitude at the
    line's port is the first row of offset + probe·ψ. Any other rows are the spectrum of the lid
    so far, at the wavenumbers `lid`.
    """

    radius: float
    admittance: ComplexArray
    source: ComplexArray
    probe: ComplexArray
    offset: ComplexArray
    lid: FloatArray

    def grown(self, count: int) -> "Core":
        """With this many more unknowns on top, which nothing loads yet."""
        return replace(
            self,
            admittance=np.pad(self.admittance, (0, count)),
            source=np.pad(self.source, (0, count)),
            probe=np.pad(self.probe, ((0, 0), (0, count))),
        )

    def capped(self, sky: Modes) -> "Core":
        """With the space above its metal top. The two share the unknown at that top's edge."""
        size = len(sky.wavenumber)
        core = self.grown(size - 1)
        core.admittance[-size:, -size:] += sky.admittance(inside(sky.wavenumber, self.radius))
        core.probe[1:, -size:] += over_cap(sky, self.radius, self.lid)
        return core

    def walled(self, count: int) -> "Core":
        """With metal behind its first unknowns, which are then eliminated."""
        system = self.admittance
        solved = np.linalg.solve(
            system[:count, :count], np.column_stack([self.source[:count], system[:count, count:]])
        )
        driven, coupled = solved[:, 0], solved[:, 1:]
        return replace(
            self,
            admittance=system[count:, count:] - system[count:, :count] @ coupled,
            source=self.source[count:] - system[count:, :count] @ driven,
            probe=self.probe[:, count:] - self.probe[:, :count] @ coupled,
            offset=self.offset + self.probe[:, :count] @ driven,
        )

    def widened(self, modes: Modes, radius: float, port: "_Port | None" = None) -> "Core":
        """With an annulus round it, which may stand over the line's port."""
        if radius < self.radius * (1 + SAME_RADIUS):
            return self
        size, annulus = len(self.source), Annulus.between(modes.wavenumber, self.radius, radius)
        inner, across, outer = map(modes.admittance, (annulus.inner, annulus.across, annulus.outer))
        both = replace(self.grown(size), radius=radius)
        both.admittance[:] += np.block([[inner, across], [across, outer]])
        if port:
            both.source[:] += np.r_[(inner + across) @ port.guided, (across + outer) @ port.guided]
            # The TEM amplitude is ψ averaged over ln r; higher modes average to nothing. For
            # each mode, ∫ψ dr/r is the sum of its two loads over −κ².
            weight = -modes.shapes[0] / (modes.wavenumber**2 * port.log_ratio)
            loads = annulus.inner + annulus.across, annulus.across + annulus.outer
            own, of_guided = np.zeros_like(both.probe), np.zeros_like(both.offset)
            own[0] = np.concatenate([(weight * load) @ modes.amplitudes for load in loads])
            of_guided[0] = port.guided[0] * math.log(radius / self.radius) / port.log_ratio
            if (top := port.lid) is not None and (s := self.lid).size:
                ends = over_annulus(modes, top, self.radius, radius, s)
                own[1:] = np.hstack([end @ modes.amplitudes for end in ends])
                of_guided[1:] = port.guided[top] * (j0(s * self.radius) - j0(s * radius)) / s
            offset = self.offset + of_guided - own @ np.tile(port.guided, 2)
            both = replace(both, probe=both.probe + own, offset=offset)
        return both.walled(size)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Port:
    guided: ComplexArray  # the field that it would drive between endless walls, the same at any r
    log_ratio: float  # of the line's radii
    lid: int | None  # the unknown at the rod's top, unless the hat covers it


class Rod:
    """`core` holds all of the antenna. A disk smaller than the hat meets `under_hat` instead."""

    def __init__(
        self,
        geometry: Geometry,
        line: Column,
        rod: Column,
        sky: Column,
        lid: tuple[float, ...] = (),
    ) -> None:
        self.geometry, self._line, self._rod = geometry, line, rod
        self.air = column_modes(rod + sky, absorbs_above=True)
        self.sky = column_modes(sky, absorbs_above=True)
        hat, outer = geometry.hat_radius, geometry.outer_radius
        none = np.zeros(unknowns(line + rod) + 1, dtype=complex)
        core = Core(
            radius=geometry.rod_radius,
            admittance=np.diag(none),
            source=none,
            probe=np.tile(none, (1 + len(lid), 1)),
            offset=np.zeros(1 + len(lid), dtype=complex),
            lid=np.array(lid),
        )
        if hat:
            core = self._over_port(core, (), min(hat, outer))
        if hat < outer:
            core = self._over_port(core.capped(self.sky), sky, outer)
        self.under_hat = self.core = core.walled(unknowns(line))
        if hat >= outer:
            self.core = self.under_hat.widened(self.covered, hat).capped(self.sky)

    @cached_property
    def covered(self) -> Modes:
        """Between the disk and the hat."""
        return column_modes(self._rod, absorbs_above=False)

    @cached_property
    def on_infinite_plane(self) -> ComplexArray:
        """ψ on the core when nothing comes back."""
        outward = self.air.admittance(outside(self.air.wavenumber, self.core.radius))
        return np.asarray(np.linalg.solve(self.core.admittance + outward, self.core.source))

    def reflection(self, field: ComplexArray, core: Core | None = None) -> ComplexArray:
        """The TEM voltage reflection at z = 0, for each row of ψ on a core."""
        core = core or self.core
        length = sum(element.length for element in self._line) * np.sqrt(self.geometry.filling)
        return np.asarray((1 - core.offset[0] - field @ core.probe[0]) * np.exp(2j * K * length))

    def accepted(self, gamma: ComplexArray) -> FloatArray:
        """The power that enters, in the units in which a flux is ∫Im(ψ·∂ψ*/∂n)/(kεr)."""
        g = self.geometry
        arriving = math.log(g.outer_radius / g.rod_radius) / math.sqrt(g.filling)
        return np.asarray(arriving * (1 - abs(gamma) ** 2))

    def impedance(self, gamma: ComplexArray) -> ComplexArray:
        g = self.geometry
        line = ETA0 / (2 * math.pi) * math.log(g.outer_radius / g.rod_radius) / math.sqrt(g.filling)
        return np.asarray(line * (1 + gamma) / (1 - gamma))

    def _over_port(self, core: Core, sky: Column, radius: float) -> Core:
        """Widened within the line, under the sky or else under the hat."""
        g, free = self.geometry, slice(-1 if sky else None)
        wave, mass = (matrix[free, free] for matrix in assemble(self._line + self._rod + sky))
        # A wave exp(∓jnkz) has (1/ε)∂ψ/∂z = ∓(jk/n)ψ, and that matches the port.
        matched = 1j * K / np.sqrt(g.filling)
        wave[0, 0] += matched
        port = _Port(
            guided=np.asarray(np.linalg.solve(wave, 2 * matched * np.eye(len(wave))[0])),
            log_ratio=math.log(g.outer_radius / g.rod_radius),
            lid=unknowns(self._line + self._rod) if sky else None,
        )
        return core.widened(radial_modes(wave, mass), radius, port)
