"""The full-wave problem in NGSolve, meshed afresh for each radius: an independent check.

python tests/benchmarks/ngsolve_peer.py spiral      65 radii at order 3, for timing
python tests/benchmarks/ngsolve_peer.py reference   the rows of tests/reference/ngsolve.csv
"""

import cmath
import math
import sys
from itertools import pairwise

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

K = 2 * math.pi


def impedance(radius, height, diameter, ground, thickness=0.0, line=50.0, order=3, layers=3):
    """Z in ohms. Lengths are in wavelengths."""
    rod = diameter / 2
    outer = rod * math.exp(K * line / 376.730313412)
    index = cmath.sqrt(ground)
    skin = 1 / (K * abs(index))
    port, absorber = thickness + 3 * (outer - rod), 0.8
    right, top = radius + 0.3, height + 0.3
    # Under a good conductor the box stops where the field has died, and needs no absorber.
    depth = thickness + (min(0.2, 8 / (-K * index.imag)) if index.imag else 0.2)
    floor = depth + (absorber / 2 if -K * index.imag * (depth - thickness) < 7.9 else 0.0)
    in_air, in_ground = 0.15, min(0.15, 3 * skin)

    shape = SplineGeometry()
    sharp = {(rod, height), (outer, 0), (radius, 0), (radius, -thickness)}
    points = {}

    def point(xy):
        if xy not in points:
            size = min(rod, outer - rod) if xy[0] <= outer else min(0.02, skin)
            extra = {"hpref": 1, "maxh": size} if xy in sharp else {}
            points[xy] = shape.AppendPoint(*xy, **extra)
        return points[xy]

    def path(corners, left, right=0, bc="metal"):
        for start, stop in pairwise(corners):
            shape.Append(
                ["line", point(start), point(stop)], leftdomain=left, rightdomain=right, bc=bc
            )

    far, sky = right + absorber, top + absorber
    path([(0, height), (rod, height), (rod, -port)], 1)
    path([(rod, -port), (outer, -port)], 1, bc="port")
    if thickness:
        path([(outer, 0), (radius, 0)], 1)
        path([(radius, 0), (radius, -thickness), (outer, -thickness)], 2)
        path([(outer, -thickness), (outer, 0)], 1)
    else:
        path([(outer, 0), (radius, 0)], 1, 2)
    path([(outer, -port), (outer, -thickness)], 1, 2)
    path([(outer, -port), (outer, -floor), (far, -floor), (far, 0)], 2)
    path([(radius, 0), (far, 0)], 1, 2, bc="surface")
    path([(far, 0), (far, sky), (0, sky)], 1)
    path([(0, sky), (0, height)], 1, bc="axis")
    shape.SetMaterial(1, "air")
    shape.SetMaterial(2, "ground")
    shape.SetDomainMaxH(2, in_ground)
    mesh = ng.Mesh(shape.GenerateMesh(maxh=in_air))
    mesh.RefineHP(layers, 0.2)

    def stretch(coordinate, start, width):
        inside = ng.IfPos(coordinate - start, (coordinate - start) / width, 0)
        return 1 - 6j * inside**2, -2j * width * inside**3

    sr, shift = stretch(ng.x, right, absorber)
    # The line lies below z = 0 too, and must not be stretched with the ground.
    sz = mesh.MaterialCF(
        {"ground": stretch(-ng.y, depth, absorber / 2)[0], "air": stretch(ng.y, top, absorber)[0]}
    )
    r, eps = ng.x + shift, mesh.MaterialCF({"ground": ground}, default=1)
    # Air and ground have a space each, tied only along the bare surface: elsewhere is metal.
    space = ng.FESpace(
        [
            ng.Compress(ng.H1(mesh, order=order, complex=True, dirichlet="axis", definedon=medium))
            for medium in ("air", "ground")
        ]
    )
    (u, u2), (v, v2) = space.TnT()
    form = ng.BilinearForm(space, symmetric=True)
    for medium, p, q in (("air", u, v), ("ground", u2, v2)):
        dp, dq = ng.grad(p), ng.grad(q)
        curl = (sz / sr * dp[0] * dq[0] + sr / sz * dp[1] * dq[1]) / eps
        form += (curl - K**2 * sr * sz * p * q) / r * ng.dx(medium, bonus_intorder=2)
    form += 1e9 * (u - u2) * (v - v2) * ng.ds("surface")
    form += 1j * K * u * v / ng.x * ng.ds("port", bonus_intorder=3)
    tem = ng.LinearForm(v / ng.x * ng.ds("port", bonus_intorder=3))
    field = ng.GridFunction(space)
    with ng.TaskManager():
        form.Assemble()
        tem.Assemble()
        field.vec.data = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * tem.vec
    total = 2j * K * (field.vec.FV().NumPy() @ tem.vec.FV().NumPy()) / math.log(outer / rod)
    gamma = (1 - total) * cmath.exp(2j * K * port)
    return line * (1 + gamma) / (1 - gamma)


# height, diameter, ground, thickness, line impedance, radii
CASES = {
    "dry-sand": (0.25, 0.045, 3 + 0j, 0.0, 50, (0.2, 0.9)),
    "moist-soil-thin-rod": (0.24, 0.008, 15 - 6j, 0.0, 50, (0.15, 1.1)),
    "sea-water": (0.25, 0.008, 80 - 2400j, 0.0, 50, (0.1, 0.6)),
    "thick-disk": (0.25, 0.045, 49 - 34j, 0.025, 50, (0.125, 0.5, 1.5)),
    "tall-75-ohm": (0.6, 0.02, 6 - 0.5j, 0.01, 75, (0.3, 1.3)),
}

if __name__ == "__main__":
    if sys.argv[1:] == ["spiral"]:
        for a in np.linspace(0.125, 1.5, 65):
            z = impedance(float(a), 0.25, 0.045, 49 - 34j)
            print(a, z.real, z.imag)
    else:
        print(
            "case,height_wl,diameter_wl,eps_re,eps_im,thickness_wl,line_ohm,radius_wl,r_ohm,x_ohm"
        )
        for name, (h, d, eps, t, line, radii) in CASES.items():
            for a in radii:
                z = impedance(a, h, d, eps, t, line, order=7, layers=7)
                print(
                    name,
                    h,
                    d,
                    eps.real,
                    eps.imag,
                    t,
                    line,
                    a,
                    f"{z.real:.4f},{z.imag:.4f}",
                    sep=",",
                )
