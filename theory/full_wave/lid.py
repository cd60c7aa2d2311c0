"""The spectrum of the field on the lid, the plane through the rod's top: T(s) = ∫ψ J₁(sr) dr.

Every source lies below the lid, so T at s = k·cos(elevation) is the far field. It is summed ring
by ring. With w = r·J₁(sr), a mode of wavenumber κ has, by Lommel's integral,

    (κ² − s²) ∫ψ J₁ dr = [ψ w′/r − w ψ′/r]

Past the last cylinder the absorbers spoil the modes' sum, most of all for grazing waves. There the
sum Σφ(z)φ(lid)/(s² − κ²) is replaced by what it stands for: the exact response g(z) of the layers
to a sheet of source on the lid.
"""

from functools import cache

import numpy as np
from scipy.special import j0, j1

from theory.base import ComplexArray, FloatArray, K
from theory.full_wave.cylinder_functions import Annulus, inside
from theory.full_wave.elements import Column, Modes, shape_functions, unknowns


def _ends(s: FloatArray, r: float) -> tuple[FloatArray, FloatArray]:
    """w and w′/r, as columns."""
    return r * j1(s[:, None] * r), s[:, None] * j0(s[:, None] * r)


def _weights(modes: Modes, lid: int, s: FloatArray) -> ComplexArray:
    return np.asarray(modes.shapes[lid] / (modes.wavenumber**2 - s[:, None] ** 2))


def over_cap(sky: Modes, radius: float, s: FloatArray) -> ComplexArray:
    """Spectrum by unknowns: what ψ on the cylinder over the rod's top adds to T."""
    w, slope = _ends(s, radius)
    by_mode = slope - w * inside(sky.wavenumber, radius)
    return np.asarray((_weights(sky, 0, s) * by_mode) @ sky.amplitudes)


def over_annulus(
    modes: Modes, lid: int, inner: float, outer: float, s: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """Spectrum by modes, for their amplitudes on the inner cylinder and on the outer one."""
    annulus, weights = Annulus.between(modes.wavenumber, inner, outer), _weights(modes, lid, s)
    (w_inner, slope_inner), (w_outer, slope_outer) = _ends(s, inner), _ends(s, outer)
    return (
        weights * (-slope_inner - w_inner * annulus.inner - w_outer * annulus.across),
        weights * (slope_outer - w_outer * annulus.outer - w_inner * annulus.across),
    )


def past_cylinder(
    response: ComplexArray, radius: float, s: FloatArray, field: ComplexArray, load: ComplexArray
) -> ComplexArray:
    """What all beyond it adds to T. `field` is ∫ψv/ε dz there, and `load` is −∫ψ′v/(εr) dz."""
    w, slope = _ends(s, radius)
    return np.asarray(slope[:, 0] * (response @ field) + w[:, 0] * (response @ load))


def layers_response(
    below: Column, above: Column, elevation: FloatArray, *, on_metal: bool
) -> ComplexArray:
    """Elevations by the coefficients of g, on all the elements below the lid and above it.

    In each, g is exp(uζ) + ρ·exp(−uζ), with ζ from its foot. The ratio g′/(εg) is carried up to the
    lid, where it sets g; then g is carried down, so that no exponential grows.
    """

    def decay(eps: complex) -> ComplexArray:
        return np.asarray(1j * K * np.sqrt(eps - 1 + np.sin(elevation) ** 2 + 0j))[:, None]

    ratio = 0 * decay(1) if on_metal else decay(below[0].permittivity) / below[0].permittivity
    echoes = []
    for element in below:
        u = decay(element.permittivity)
        own = u / element.permittivity
        echoes.append((own - ratio) / (own + ratio) * bool(not element.length.imag))
        at_top = echoes[-1] * np.exp(-2 * u * element.length)
        ratio = own * (1 - at_top) / (1 + at_top)

    g = np.zeros((len(elevation), unknowns(below + above) + 1), dtype=complex)
    lid = unknowns(below)
    on_lid = 1 / (decay(1) + ratio)
    value, last = on_lid, lid
    for element, echo in zip(below[::-1], echoes[::-1], strict=True):
        (nodes, to_coefficients), phase = (
            _nodes(element.order),
            decay(element.permittivity) * element.length,
        )
        shape = np.exp(-phase * (1 - nodes)) + echo * np.exp(-phase * (1 + nodes))
        values = value * shape / shape[:, -1:]
        g[:, last - element.order : last + 1] = values @ to_coefficients
        value, last = values[:, :1], last - element.order
    value, first = on_lid, lid
    for element in above:
        nodes, to_coefficients = _nodes(element.order)
        values = value * np.exp(-decay(1) * element.length * nodes)
        g[:, first : first + element.order + 1] = values @ to_coefficients
        value, first = values[:, -1:], first + element.order
    return g


@cache
def _nodes(order: int) -> tuple[FloatArray, FloatArray]:
    """Points from 0 to 1, and the matrix from values there to an element's coefficients."""
    x = -np.cos(np.linspace(0, np.pi, order + 1))
    return (x + 1) / 2, np.asarray(np.linalg.inv(shape_functions(order, x)[0]))
