"""Print tests/reference/as-built.csv: levels, backings and hats in NGSolve, an independent check.

The half plane is cut into rectangles, graded toward every corner. Where metal has no thickness,
the cells on its two sides get vertices of their own.
"""

import cmath
import math
from itertools import pairwise, product

import ngsolve as ng
import numpy as np
from netgen import meshing

K, ORDER, LAYERS, ABSORBER = 2 * math.pi, 5, 7, 1.2


def grid(corners, others, widest):
    """`widest` gives the largest cell between two lines."""
    lines = []
    for low, high in pairwise(sorted({round(x, 12) for x in (*corners, *others)})):
        own = np.linspace(low, high, math.ceil((high - low) / widest(low, high)) + 2)
        steps = (own[1] - own[0]) * 0.2 ** np.arange(1, LAYERS)
        near = [any(abs(end - c) < 1e-11 for c in corners) for end in (low, high)]
        lines += [*own, *(low + steps)[: LAYERS * near[0]], *(high - steps)[: LAYERS * near[1]]]
    return np.unique(np.round(lines, 13))


def impedance(a, h, diameter, line, filling, hat, t, level, depth, backing, eps):
    """Z in ohms. Lengths are in wavelengths."""
    rod = diameter / 2
    outer, top_radius = rod * math.exp(K * line / 376.730313412), max(hat, rod)
    bottom, on_metal = level - (depth or 0), backing == "metal"
    right, top, low = max(a, hat) + 0.3, h + 0.3, min(bottom, -t) - 0.05
    deepest = abs(cmath.sqrt(eps if on_metal or not depth else backing))
    floor = bottom if on_metal else low - ABSORBER / deepest**0.5
    port = -4 * (outer - rod)
    dense = max(abs(cmath.sqrt(eps)), deepest)
    r = grid(
        [rod, outer, top_radius, a], [0, right, right + ABSORBER], lambda *_: min(0.1, 0.4 / dense)
    )
    z = grid(
        [0, -t, h, max(level, 0), max(bottom, 0)],
        [level, bottom, floor, port, top, top + ABSORBER, floor if on_metal else low],
        lambda _, high: min(0.1, 0.3 / dense) if high <= level + 1e-11 else 0.1,
    )

    def medium(x, y):
        if y > 0 and x < a:
            return None if x < rod and y < h else "air"
        if x < outer:
            return "line" if x > rod and y > port else None
        if (x < a and y > -t) or y < floor:
            return None
        return "air" if y > level else "ground" if y > bottom or not depth else "backing"

    def side(x, y, cell_x, cell_y):
        """Which copy of a vertex on thin metal a cell takes."""
        if abs(y - h) < 1e-11 and x < top_radius - 1e-11:
            return cell_y > h
        if y < 1e-11 and x < a - 1e-11:
            return 2 if cell_x < outer else 2 * (cell_y > 0)
        return 0

    mesh, points = meshing.Mesh(dim=2), {}
    regions = {name: mesh.AddRegion(name, dim=2) for name in ("air", "line", "ground", "backing")}
    edges = {name: mesh.AddRegion(name, dim=1) for name in ("axis", "port")}
    for (x0, x1), (y0, y1) in product(pairwise(r), pairwise(z)):
        centre = (x0 + x1) / 2, (y0 + y1) / 2
        if not (name := medium(*centre)):
            continue
        own = []
        for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1)):
            if (key := (x, y, side(x, y, *centre))) not in points:
                points[key] = mesh.Add(meshing.MeshPoint(meshing.Pnt(x, y, 0)))
            own.append(points[key])
        mesh.Add(meshing.Element2D(regions[name], own))
        if x0 == 0:
            mesh.Add(meshing.Element1D([own[3], own[0]], index=edges["axis"]))
        if name == "line" and abs(y0 - port) < 1e-11:
            mesh.Add(meshing.Element1D(own[:2], index=edges["port"]))
    mesh = ng.Mesh(mesh)

    def stretch(coordinate, start, width):
        inside = ng.IfPos(coordinate - start, (coordinate - start) / width, 0)
        return 1 + (2 - 6j) * inside**2, (2 - 6j) / 3 * width * inside**3

    sr, shift = stretch(ng.x, right, ABSORBER)
    below = 1 if on_metal else stretch(-ng.y, -low, low - floor)[0]
    sz = mesh.MaterialCF({"air": stretch(ng.y, top, ABSORBER)[0], "line": 1}, default=below)
    media = {"line": filling, "ground": eps, "backing": 1 if on_metal or not depth else backing}
    space = ng.H1(mesh, order=ORDER, complex=True, dirichlet="axis")
    u, v = space.TnT()
    du, dv, n = ng.grad(u), ng.grad(v), math.sqrt(filling)
    curl = (sz / sr * du[0] * dv[0] + sr / sz * du[1] * dv[1]) / mesh.MaterialCF(media, default=1)
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (curl - K**2 * sr * sz * u * v) / (ng.x + shift) * ng.dx(bonus_intorder=3)
    form += 1j * K / n * u * v / ng.x * ng.ds("port", bonus_intorder=3)
    tem = ng.LinearForm(v / ng.x * ng.ds("port", bonus_intorder=3))
    field = ng.GridFunction(space)
    form.Assemble()
    tem.Assemble()
    field.vec.data = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * tem.vec
    total = 2j * K / n * (field.vec.FV().NumPy() @ tem.vec.FV().NumPy()) / math.log(outer / rod)
    gamma = (1 - total) * cmath.exp(-2j * K * n * port)
    return line / n * (1 + gamma) / (1 - gamma)


HEADINGS = (
    "case,height_wl,diameter_wl,line_impedance_ohm,line_permittivity,hat_radius_wl,thickness_wl,"
    "level_wl,depth_wl,backing,eps_re,eps_im,radius_wl,r_ohm,x_ohm"
)
# The values in that order, up to the backing; then the permittivity and the radii.
CASES = {
    "thin-disk-over-water": (0.25, 0.045, 50, 1, 0, 0, -0.002, None, None, 62 - 32j, (0.2, 0.8)),
    "thin-disk-in-a-well": (0.25, 0.02, 50, 1, 0, 0, 0.06, None, None, 20 - 2j, (0.12, 0.7)),
    "hat-within-the-line": (0.2, 0.03, 75, 1, 0.03, 0.01, 0, None, None, 9 - 1j, (0.08, 0.6)),
    "hat-over-the-rim": (0.08, 0.01, 72, 2.08, 0.2, 0.01, -0.005, None, None, 12 - 5j, (0.1, 0.5)),
    "hat-over-a-well": (0.1, 0.01, 50, 1, 0.16, 0.004, 0.02, 0.1, "metal", 4 - 0.4j, (0.1, 0.9)),
    "disk-on-the-floor": (0.25, 0.02, 50, 1, 0, 0.03, -0.01, 0.02, "metal", 62 - 32j, (0.2, 1.0)),
    "let-into-the-floor": (0.25, 0.02, 50, 1, 0, 0.05, 0.03, 0.06, "metal", 5 - 0.1j, (0.3, 1.1)),
    "lossless-slab": (0.3, 0.02, 50, 1, 0, 0.002, -0.002, 0.12, 1 + 0j, 4 + 0j, (0.25, 1.2)),
    "film-on-rock": (0.24, 0.008, 50, 1, 0, 0.02, 0.012, 0.008, 6 - 0.5j, 79 - 9j, (0.2, 0.9)),
    "dry-over-wet": (0.5, 0.04, 60, 1, 0, 0.01, -0.04, 0.2, 25 - 8j, 3 - 0.1j, (0.15, 1.0)),
}

if __name__ == "__main__":
    print(HEADINGS)
    for name, (*values, eps, radii) in CASES.items():
        cells = ["" if value is None else str(value).strip("()") for value in values]
        for a in radii:
            z = impedance(a, *values, eps)
            print(name, *cells, eps.real, eps.imag, a, f"{z.real:.4f},{z.imag:.4f}", sep=",")
