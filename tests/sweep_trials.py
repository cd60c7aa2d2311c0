"""The independent sweeps of reference/sweeps.csv, and hardware on which to try `theory.sweep`."""

from functools import cache

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from reduction import make_campaign, reduce_band, reduce_campaign, reduce_sweeps
from support import C, gamma, network, noise, reference, through
from theory import Hardware, Soil, Water, curve, sweep, tuned_height
from theory.sweeps.match import measured_match

SMA = {"diameter_m": 1.27e-3, "line_impedance_ohm": 71.59, "line_permittivity": 2.05}
REFERENCE_HARDWARE = {
    "sma-in-air": Hardware(height_m=0.0294, thickness_m=1e-3, ground="air", **SMA),
    "on-soil": Hardware(height_m=7.807e-3, diameter_m=1.405e-3, ground=Soil(20, 5)),
}


@cache
def reference_sweeps(case):
    """The frequencies, and by radius in metres the polynomial through the reference's Γ."""
    rows, curves = [row for row in reference("sweeps.csv") if row["case"] == case], {}
    for radius in dict.fromkeys(row["radius_mm"] for row in rows):
        f, r, x = np.array(
            [
                [float(row[key]) for key in ("frequency_hz", "r_ohm", "x_ohm")]
                for row in rows
                if row["radius_mm"] == radius
            ]
        ).T
        curves[float(radius) / 1e3] = BarycentricInterpolator(f, gamma(r + 1j * x))
    return f, curves


def exact_match(reflection, low, high, z0=50):
    """A match by brute force, on a very fine grid."""
    f = np.linspace(low, high, 200_001)
    z = 50 * (1 + reflection(f)) / (1 - reflection(f))
    size = abs(gamma(z, z0))
    best, inside = size.argmin(), np.flatnonzero(size <= 1 / 3)
    rises = np.flatnonzero((z.imag[:-1] < 0) & (z.imag[1:] >= 0))
    rise = rises[abs(rises - best).argmin()]
    closed = len(inside) and inside[0] > 0 and inside[-1] < len(f) - 1
    return {
        "resonance_hz": np.interp(0, z.imag[rise : rise + 2], f[rise : rise + 2]),
        "resonance_r_ohm": z[rise].real,
        "least_swr": (1 + size[best]) / (1 - size[best]),
        "least_swr_hz": f[best],
        "bandwidth_hz": len(inside) * (f[1] - f[0]) if closed else None,
    }


def solved_alone(hardware, radii, frequency, accuracy=2):
    """Γ of the infinite plane and then of each radius, from one solution on its own mesh."""
    rod, ground, wires = hardware.at(frequency)
    method = "radials" if wires else "full-wave"
    radii = np.array(radii) * frequency / C
    solved = curve(method, radii, rod, ground, accuracy=accuracy, radials=wires)
    return gamma(np.append(solved.z_inf_ohm, solved.z_ohm))


def rod(ground, height_m=0.03, **shape):
    return Hardware(height_m=height_m, ground=ground, **SMA | shape)


PLANES = (0.02, 0.06, 0.15)
# The hardware, its radii, and two octaves or more.
OTHER_HARDWARE = {
    "in air": (rod("air", thickness_m=1e-3), (0.02, 0.06, 0.185), 1.1e9, 4.4e9),
    "a plane of five wavelengths": (rod("air"), (0.6,), 1.1e9, 4.4e9),
    "a top hat": (rod("air", 0.015, hat_radius_m=0.012), (0.01, 0.05, 0.1), 1.1e9, 4.4e9),
    "a thin whip": (rod("air", 0.5, diameter_m=1e-3), (0.15, 0.5), 70e6, 500e6),
    "nine octaves": (rod("air", 0.17), (0.1,), 3e6, 1.5e9),
    "water": (rod("water", 0.0078), (0.005, 0.02, 0.047), 4e9, 16e9),
    "low water": (rod(Water(25), thickness_m=1e-3, level_m=-3e-4), PLANES, 1.1e9, 4.4e9),
    "shallow water": (rod(Water(), depth_m=0.02, backing="air"), PLANES, 0.5e9, 2e9),
    "soil at HF": (rod("average", 10, diameter_m=0.03), (2, 10), 3e6, 14e6),
    "dry sand": (rod(3 - 0.01j), PLANES, 1.1e9, 4.4e9),
    "a lossless half space": (rod(80), (0.02, 0.06), 1.1e9, 4.4e9),
    "sand on metal": (rod(4 - 0.01j, depth_m=0.014, backing="metal"), PLANES, 1.1e9, 4.4e9),
    "a thin board on metal": (rod(10, depth_m=0.0016, backing="metal"), (0.06,), 1.1e9, 4.4e9),
    "a ceramic slab in air": (rod(30 - 0.03j, depth_m=0.01, backing="air"), (0.05,), 1.1e9, 4.4e9),
}


def whip(f):
    """Γ of a thin whip that resonates at 145 MHz: a lossy open line, with R = 36 Ω there."""
    x = np.pi / 2 * np.maximum(f, 1e3) / 145e6
    return gamma(400 / np.tanh(np.arctanh(0.09) * (x / (np.pi / 2)) ** 0.5 + 1j * x))


@cache
def _on_water():
    f = 10e9 - 4e9 * np.cos(np.linspace(0, np.pi, 31))
    hardware = Hardware(height_m=7.807e-3, diameter_m=1.405e-3, ground="water")
    return BarycentricInterpolator(f, gamma(sweep(f, [0.02], hardware).z_ohm[0]))


def thick_rod_on_water(f):
    """Γ by our own solver, which serves to test the statistics."""
    return _on_water()(f)


def reference_gamma(case, radius_m):
    return reference_sweeps(case)[1][radius_m]


# The true Γ against frequency, and the sweep's ends.
MATCH_CASES = {
    "SMA rod, 60 mm plane": (reference_gamma("sma-in-air", 0.06), 1.8e9, 3.2e9),
    "SMA rod, 185 mm plane": (reference_gamma("sma-in-air", 0.185), 1.8e9, 3.2e9),
    "SMA rod, 115 mm plane, 10 % span": (reference_gamma("sma-in-air", 0.115), 2.25e9, 2.5e9),
    "Thick rod on soil": (reference_gamma("on-soil", 0.026), 8.2e9, 12.4e9),
    "Thick rod on water": (thick_rod_on_water, 6e9, 14e9),
    "Thin whip, 130 to 160 MHz": (whip, 130e6, 160e6),
    "Thin whip, 0.05 to 400 MHz": (whip, 5e4, 400e6),
}


def match_trials(case, runs, points=101, size=1e-3):
    """By quantity: the relative error of each run, and whether its 95 % interval held the truth."""
    reflection, low, high = MATCH_CASES[case]
    truth, f = exact_match(reflection, low, high), np.linspace(low, high, points)
    trials = {name: [] for name, value in truth.items() if value}
    for seed in range(runs):
        seen = reflection(f) + noise(np.random.default_rng(seed), points, size)
        match = measured_match(f, seen)
        for name, rows in trials.items():
            if (value := getattr(match, name)) is None:
                rows.append((np.inf, False))
            else:
                half_width = match.coverage_factor * getattr(match, f"u_{name}")
                rows.append((abs(value / truth[name] - 1), abs(value - truth[name]) <= half_width))
    return {name: np.array(rows).T for name, rows in trials.items()}


def swept_campaign(f, z_ohm, height_m, sizes_m, settings=None, frequency=2.45e9, size="radius"):
    """A campaign in memory, from sweeps of Z at the base. The rod is SMA-fed, in air."""
    described = {
        "frequency": f"{frequency} Hz",
        "monopole": {"diameter": "1.27 mm", "line_impedance": 71.59, "line_permittivity": 2.05},
        "disk": {"thickness": "1 mm"},
        "ground": {"permittivity": "air"},
    }
    networks = [network(f, gamma(z)) for z in z_ohm]
    rows = {"height [m]": height_m, f"{size} [m]": sizes_m, "network": networks}
    return make_campaign(described | (settings or {}), rows)


def with_noise(rng, z_ohm, size):
    seen = gamma(z_ohm) + noise(rng, z_ohm.shape, size)
    return 50 * (1 + seen) / (1 - seen)


def cut_trial(seed, theory):
    """A long rod with a misdescribed size and disk: its reduced sweep, and the true cut."""
    rng, f = np.random.default_rng(seed), np.linspace(1.7e9, 3e9, 101)
    radius, height = 10 ** rng.uniform(-1.6, -0.7), rng.uniform(0.028, 0.032)
    diameter = 1.27e-3 * rng.uniform(0.9, 1.1)
    hardware = rod("air", height, thickness_m=rng.uniform(0, 2e-3), diameter_m=diameter)
    z = with_noise(rng, sweep(f, [radius], hardware, accuracy=1).z_ohm, 1e-3)
    stated = height * rng.normal(1, 0.01)
    found = reduce_sweeps(reduce_campaign(swept_campaign(f, z, stated, [radius])), theory=theory)
    return found, height - tuned_height(2.45e9, [radius], hardware, accuracy=1)[0]


@cache
def _spirals(count, height_m):
    f, radii = np.linspace(2e9, 3e9, 41), np.linspace(0.05, 0.17, count)
    return f, radii, sweep(f, radii, rod("air", height_m, thickness_m=1e-3)).z_ohm


def band_trial(seed, count, points, height_m=0.0294, line_u=0.0):
    """The p-value of a band of Z∞, behind a line that is off by its stated uncertainty."""
    rng, (f, radii, z) = np.random.default_rng(seed), _spirals(count, height_m)
    z = through(z, f, ((50, 0.01 + line_u * rng.normal(), 1),))
    feed = {"feed": [{"impedance": 50, "length": f"0.01 +- {line_u} m"}]}
    campaign = swept_campaign(f, with_noise(rng, z, 1e-3), 0.0294, radii, feed, 2.5e9)
    return reduce_band(campaign, points=points).antennas[0].p_value
