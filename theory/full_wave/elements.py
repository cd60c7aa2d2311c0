"""High-order finite elements along z, and the radial modes of a column of them.

The shape functions are hierarchical: two linear ones at the vertices, and integrated Legendre
polynomials inside. An element of complex length is a perfectly matched layer (PML), made by complex
coordinate stretching (COMSOL Multiphysics Reference Manual, "PML Implementation").
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre

from theory.base import ComplexArray, FloatArray, K
from theory.quadrature import gauss


@dataclass(frozen=True)
class Element:
    """One finite element along z. A complex length makes it a perfectly matched layer."""

    length: complex
    order: int
    permittivity: complex = 1.0


Column = tuple[Element, ...]  # from the bottom up


@dataclass(frozen=True, eq=False)
class Modes:
    """The radial modes of a region that is uniform along r.

    Each mode is a field ψ = r·Hφ = shape(z)·r·C₁(κr), where C₁ is a cylinder function of order 1
    and κ is the mode's radial wavenumber.
    """

    wavenumber: ComplexArray  # κ
    shapes: ComplexArray  # element coefficients, a column for each mode
    amplitudes: ComplexArray  # the inverse: from element coefficients to modes
    loads: ComplexArray  # from the modes of (1/r)∂ψ/∂r to the elements' load vector

    def applied(self, diagonal: ComplexArray | float, field: ComplexArray) -> ComplexArray:
        """Multiply each mode's amplitude in a field by `diagonal`, and return the load vector.

        `field` holds finite-element coefficients. The load vector is the result's integral against
        each shape function, weighted by 1/ε.
        """
        return np.asarray(self.loads @ (diagonal * (self.amplitudes @ field)))

    def admittance(self, diagonal: ComplexArray) -> ComplexArray:
        """Turn the modes' admittances, `diagonal`, into a matrix on finite-element unknowns."""
        return (self.loads * diagonal) @ self.amplitudes


def shape_functions(order: int, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the values and slopes of an element's shape functions at points x in [−1, 1].

    The rows are the lower vertex's function, the interior functions, and the upper vertex's.
    """
    series = np.zeros((order + 1, order + 1))
    series[:2, 0], series[:2, -1] = (0.5, -0.5), (0.5, 0.5)
    for n in range(2, order + 1):
        series[[n - 2, n], n - 1] = np.array([-1, 1]) / np.sqrt(4 * n - 2)
    values, slopes = (legendre.legval(x, c) for c in (series, legendre.legder(series)))
    return np.asarray(values), np.asarray(slopes)


@cache
def _reference_matrices(order: int) -> tuple[FloatArray, FloatArray]:
    """Return the stiffness and mass matrices of a finite element of unit length."""
    x, w = gauss(order + 1)
    value, slope = shape_functions(order, x)
    return (slope * w) @ slope.T * 2, (value * w) @ value.T / 2


def unknowns(elements: Sequence[Element]) -> int:
    """Count the coefficients of a stack of finite elements, leaving out its topmost vertex.

    The count is also the index of that vertex.
    """
    return sum(element.order for element in elements)


def assemble(elements: Sequence[Element]) -> tuple[ComplexArray, ComplexArray]:
    """Assemble the wave matrix and the mass matrix of a stack of finite elements along z.

    For shape functions ψ and v, these are ∫(ψ′v′/ε − k²ψv) dz and ∫ψv/ε dz, where ε is each
    element's permittivity and k is the free-space wavenumber.
    """
    size = unknowns(elements) + 1
    wave, mass = np.zeros((2, size, size), dtype=complex)
    first = 0
    for element in elements:
        stiffness, overlap = _reference_matrices(element.order)
        rows = slice(first, first + element.order + 1)
        length, eps = element.length, element.permittivity
        wave[rows, rows] += stiffness / (length * eps) - K**2 * length * overlap
        mass[rows, rows] += length / eps * overlap
        first += element.order
    return wave, mass


def column_modes(column: Column, *, absorbs_below: bool = False, absorbs_above: bool) -> Modes:
    """Find the radial modes of the region that a stack of finite elements along z describes.

    Each end of the stack is metal, or else an absorbing layer behind which the field is zero.

    In a stack of one medium, the modes' shapes depend on neither its size L nor its permittivity
    ε, and the transverse wavenumber goes as 1/L. So the stack is solved once, at unit size in air,
    and that solution κ₁ serves every frequency of a sweep::

        κ² = εk² + (κ₁² − k²)/L²
    """
    free = (1 if absorbs_below else 0, -1 if absorbs_above else None)
    if len({element.permittivity for element in column}) > 1:
        return _solved_column(column, *free)
    size, eps = sum(abs(element.length) for element in column), column[0].permittivity
    unit = _cached_column(tuple(Element(_rounded(e.length / size), e.order) for e in column), *free)
    squared = eps * K**2 + (unit.wavenumber**2 - K**2) / size**2
    return Modes(_outgoing(squared), unit.shapes, unit.amplitudes, unit.loads * (size / eps))


def _solved_column(column: Column, first: int, stop: int | None) -> Modes:
    """Find the modes of a stack of elements whose free unknowns run from `first` to `stop`."""
    return radial_modes(*(matrix[first:stop, first:stop] for matrix in assemble(column)))


_cached_column = lru_cache(maxsize=8)(_solved_column)


def _rounded(length: complex) -> complex:
    """Round a length to eleven digits, so that scaled copies of one mesh compare equal."""
    return complex(float(f"{length.real:.10e}"), float(f"{length.imag:.10e}"))


def _outgoing(squared: ComplexArray) -> ComplexArray:
    """Take the root of κ² that belongs to an outgoing wave."""
    # Outgoing waves have κ² in the lower half plane, so the cut goes up the imaginary axis.
    return np.asarray(np.exp(-0.25j * np.pi) * np.sqrt(1j * squared))


def radial_modes(wave: ComplexArray, mass: ComplexArray) -> Modes:
    """Find a region's radial modes from its finite-element wave and mass matrices.

    The generalised eigenproblem wave·shape = −κ²·mass·shape gives each mode's shape along z and its
    radial wavenumber κ. It is solved by the shift-and-invert transformation (described in the SciPy
    manual under `scipy.sparse.linalg.eigs`).
    """
    # Graded elements spread κ² over as many as 18 decades. Inverting about a shift leaves the
    # fastest modes five digits and the travelling ones the rest; scaling by the mass keeps the
    # eigenvectors well conditioned.
    shift = -1j * (K**2 + 1e-10 * abs(np.diag(wave) / np.diag(mass)).max())
    scale = 1 / np.sqrt(abs(np.diag(mass)))
    both = np.outer(scale, scale)
    inverse, vectors = np.linalg.eig(np.linalg.solve((wave - shift * mass) * both, mass * both))
    wavenumber, shapes = _outgoing(-(1 / inverse + shift)), scale[:, None] * vectors
    return Modes(wavenumber, shapes, np.asarray(np.linalg.inv(vectors) / scale), mass @ shapes)
