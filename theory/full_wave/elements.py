"""High-order finite elements along z, and the radial waves that they carry."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from theory.base import ComplexArray, FloatArray, K
from theory.quadrature import gauss


@dataclass(frozen=True)
class Element:
    """An interval of z. A complex length absorbs the waves that enter it."""

    length: complex
    order: int
    permittivity: complex = 1.0


Column = tuple[Element, ...]  # from the bottom up


@dataclass(frozen=True, eq=False)
class Modes:
    """Fields ψ = shape(z)·r·C₁(κr) between two cylinders, C₁ being any cylinder function."""

    wavenumber: ComplexArray  # κ
    shapes: ComplexArray  # element coefficients, a column for each mode
    amplitudes: ComplexArray  # the inverse: from element coefficients to modes
    loads: ComplexArray  # from the modes of (1/r)∂ψ/∂r to the elements' load vector

    def applied(self, diagonal: ComplexArray | float, field: ComplexArray) -> ComplexArray:
        """The load, for one field, of an operator that scales each mode."""
        return np.asarray(self.loads @ (diagonal * (self.amplitudes @ field)))

    def admittance(self, diagonal: ComplexArray) -> ComplexArray:
        """That operator, as a matrix on the elements."""
        return (self.loads * diagonal) @ self.amplitudes


def shape_functions(order: int, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Values and slopes on [-1, 1] of the lower vertex's, the bubbles' and the upper vertex's."""
    series = np.zeros((order + 1, order + 1))
    series[:2, 0], series[:2, -1] = (0.5, -0.5), (0.5, 0.5)
    for n in range(2, order + 1):
        series[[n - 2, n], n - 1] = np.array([-1, 1]) / np.sqrt(4 * n - 2)
    values, slopes = (legendre.legval(x, c) for c in (series, legendre.legder(series)))
    return np.asarray(values), np.asarray(slopes)


@cache
def _reference_matrices(order: int) -> tuple[FloatArray, FloatArray]:
    x, w = gauss(order + 1)
    value, slope = shape_functions(order, x)
    return (slope * w) @ slope.T * 2, (value * w) @ value.T / 2


def unknowns(elements: Sequence[Element]) -> int:
    """The index of the topmost vertex: coefficients are numbered from the bottom up."""
    return sum(element.order for element in elements)


def assemble(elements: Sequence[Element]) -> tuple[ComplexArray, ComplexArray]:
    """The matrices of ∫(ψ′v′/ε − k²ψv) dz and ∫ψv/ε dz."""
    size = unknowns(elements) + 1
    wave, mass = np.zeros((2, size, size), dtype=complex)
    first = 0
    for element in elements:
        stiffness, overlap = _reference_matrices(element.order)
        own = slice(first, first + element.order + 1)
        length, eps = element.length, element.permittivity
        wave[own, own] += stiffness / (length * eps) - K**2 * length * overlap
        mass[own, own] += length / eps * overlap
        first += element.order
    return wave, mass


def column_modes(column: Column, *, absorbs_below: bool = False, absorbs_above: bool) -> Modes:
    """An end is either metal, or the far end of an absorber, which ψ = 0 closes."""
    free = slice(int(absorbs_below), -1 if absorbs_above else None)
    return radial_modes(*(matrix[free, free] for matrix in assemble(column)))


def radial_modes(wave: ComplexArray, mass: ComplexArray) -> Modes:
    """Solve wave·shape = −κ² mass·shape."""
    # Graded elements spread κ² over as many as 18 decades. Inverting about a shift leaves the
    # fastest modes five digits and the travelling ones the rest; scaling by the mass keeps the
    # eigenvectors well conditioned.
    shift = -1j * (K**2 + 1e-10 * abs(np.diag(wave) / np.diag(mass)).max())
    scale = 1 / np.sqrt(abs(np.diag(mass)))
    both = np.outer(scale, scale)
    inverse, vectors = np.linalg.eig(np.linalg.solve((wave - shift * mass) * both, mass * both))
    # Outgoing waves have κ² in the lower half plane, so the cut goes up the imaginary axis.
    wavenumber = np.exp(-0.25j * np.pi) * np.sqrt(-1j * (1 / inverse + shift))
    shapes = scale[:, None] * vectors
    return Modes(wavenumber, shapes, np.asarray(np.linalg.inv(vectors) / scale), mass @ shapes)
