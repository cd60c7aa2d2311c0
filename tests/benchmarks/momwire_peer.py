"""A mast on buried radials in momwire, which solves every wire: an independent check.

python tests/benchmarks/momwire_peer.py    the rows of tests/reference/momwire.csv
"""

import multiprocessing
import warnings
from contextlib import suppress

import numpy as np
from momwire import BSplineSolver

C, EPSILON0, FEED_M = 299_792_458.0, 8.8541878188e-12, 0.05


def permittivity(frequency, real, conductivity):
    return complex(real, -conductivity / (2 * np.pi * frequency * EPSILON0))


def delta_z(frequency, eps, height_wl, mast_m, count, length_wl, wire_m, burial_m):
    """Z less that of the same mast on a perfect plane, in ohms. Diameters are in metres.

    The lead from the surface down to the radials is one more such wire.
    """
    wavelength = C / frequency
    height, length = height_wl * wavelength, length_wl * wavelength
    feed = max(FEED_M, 2 * mast_m)
    steps = np.unique(np.r_[0, np.geomspace(2 * feed, height / 8, 5), height])
    mast = np.c_[0 * steps, 0 * steps, steps]
    segments = [1] * (len(steps) - 2) + [14]
    common = {"wavelength": wavelength, "ground_z": 0.0, "feeds": [(0, feed, 1)]}
    plane = BSplineSolver(
        wires=[mast], n_per_edge_per_wire=[segments], wire_radius=mast_m / 2, **common
    )

    along = np.r_[0, np.geomspace(4 * burial_m, length / 8, 4), length]
    per_edge = [1] * 4 + [max(6, int(7 * length_wl * abs(eps) ** 0.5))]
    radials = [
        np.c_[along * np.cos(angle), along * np.sin(angle), 0 * along - burial_m]
        for angle in 2 * np.pi * np.arange(count) / count
    ]
    screen = BSplineSolver(
        wires=[mast, np.array([[0, 0, -burial_m], [0, 0, 0]]), *radials],
        n_per_edge_per_wire=[segments, [2], *[per_edge] * count],
        wire_radius=[mast_m / 2] + [wire_m / 2] * (count + 1),
        junctions=[[(0, "start"), (1, "end")], [(i + 1, "start") for i in range(count + 1)]],
        ground_eps=eps,
        ground_model="sommerfeld",
        rotational_symmetry=True,
        **common,
    )
    with warnings.catch_warnings(action="ignore"):  # it advises a finer mesh at the surface
        return complex(np.ravel(screen.compute_impedance()[0] - plane.compute_impedance()[0])[0])


HEADINGS = (
    "frequency_hz,permittivity,conductivity_s_per_m,height_wl,mast_diameter_m,radials,length_wl,"
    "wire_diameter_m,burial_m,delta_r_ohm,delta_x_ohm"
)


def random_row(seed):
    """Leaning to few wires in poor soil, where a sheet fails."""
    rng = np.random.default_rng(seed)
    frequency, real = (
        rng.choice([1.8e6, 3.6e6, 7.2e6, 14.2e6, 28e6]),
        rng.choice([4, 7, 13, 20, 30]),
    )
    conductivity = rng.choice([0.0001, 0.0003, 0.001, 0.002, 0.005, 0.015, 0.03])
    mast = rng.choice([0.1, 0.17, 0.25, 0.25, 0.33]), rng.choice([0.0015, 0.004, 0.025])
    count, length = rng.choice([2, 3, 4, 6, 8, 12, 16, 24, 36]), round(rng.uniform(0.06, 0.6), 2)
    screen = count, length, rng.choice([0.001, 0.002, 0.004]), rng.choice([0.02, 0.05, 0.1])
    z = delta_z(frequency, permittivity(frequency, real, conductivity), *mast, *screen)
    values = frequency, real, conductivity, *mast, *screen
    return ",".join([*(f"{value:g}" for value in values), f"{z.real:.2f},{z.imag:.2f}"])


if __name__ == "__main__":
    print(HEADINGS)
    for seed in range(150):
        # Some long, shallow screens momwire refuses, and on a few it runs for many minutes.
        with multiprocessing.Pool(1) as pool, suppress(ValueError, multiprocessing.TimeoutError):
            print(pool.apply_async(random_row, [seed]).get(timeout=8), flush=True)
