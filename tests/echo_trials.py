"""Swept campaigns in rooms with known echoes. The antennas are computed, and the rooms invented."""

from functools import cache

import numpy as np

from reduction import make_campaign, reduce_campaign
from support import C, gamma, network, noise
from theory import Hardware, Soil, sweep

# The ground as the theory and the campaign have it; the frequency and the sweep; the rod's height
# and diameter, and the disks' radii, in wavelengths.
FIVE = np.linspace(0.4, 0.85, 5)
BENCHES = {
    "air": (
        "air",
        {"permittivity": "air"},
        (0.9e9, 0.7e9, 1.25e9),
        0.24,
        0.004,
        FIVE + 0.1 + (FIVE - 0.4) / 9,
    ),
    "soil": (
        Soil(15, 1),
        {"permittivity": 15, "conductivity": 1},
        (5.3e9, 4e9, 6.6e9),
        0.24,
        0.022,
        FIVE,
    ),
    "water": ("water", {"water_temperature": 20}, (9.6e9, 7.5e9, 12e9), 0.25, 0.045, FIVE + 0.3),
    "large planes in air": (
        "air",
        {"permittivity": "air"},
        (2.45e9, 1.8e9, 3.2e9),
        0.24,
        0.01,
        FIVE + 3,
    ),
    "small planes in air": (
        "air",
        {"permittivity": "air"},
        (0.9e9, 0.5e9, 1.4e9),
        0.24,
        0.01,
        FIVE - 0.3,
    ),
    "a thin whip in air": (
        "air",
        {"permittivity": "air"},
        (0.43e9, 0.22e9, 0.85e9),
        0.24,
        7e-4,
        FIVE,
    ),
    "a half-wave rod in air": (
        "air",
        {"permittivity": "air"},
        (2.45e9, 1.8e9, 3.2e9),
        0.45,
        0.01,
        FIVE + 0.4,
    ),
    "dry sand": (
        4 - 0.02j,
        {"permittivity": "4-0.02j"},
        (2.45e9, 1.8e9, 3.2e9),
        0.24,
        0.01,
        FIVE + 0.4,
    ),
    "fresh water at 900 MHz": (
        "water",
        {"water_temperature": 20},
        (0.9e9, 0.7e9, 1.25e9),
        0.24,
        0.01,
        FIVE - 0.2,
    ),
    "sand on metal": (
        4 - 0.02j,
        {"permittivity": "4-0.02j", "depth": "14 mm", "backing": "metal"},
        (2.45e9, 1.8e9, 3.2e9),
        0.24,
        0.01,
        FIVE,
    ),
}


@cache
def bench(name, points=201):
    """The frequencies, each disk's Γ, the true Z∞, and the campaign's settings and sizes."""
    ground, described, (f0, low, high), height, diameter, radii = BENCHES[name]
    wl, f = C / f0, np.linspace(low, high, points)
    layer = {"depth_m": 0.014, "backing": "metal"} if "depth" in described else {}
    hardware = Hardware(height_m=height * wl, diameter_m=diameter * wl, ground=ground, **layer)
    computed = sweep(np.append(f, f0), radii * wl, hardware)
    settings = {"frequency": f"{f0} Hz", "ground": described}
    return (
        f,
        gamma(computed.z_ohm[:, :-1]),
        computed.z_inf_ohm[-1],
        settings,
        height * wl,
        radii * wl,
    )


def wall(rng, f, clean, distance_m, strength=1.0, varies=0.15):
    """(1 − |Γ|²)·G·ρ·exp(−2jkd)/4kd, with G = 0.8, varying from disk to disk."""
    k, each = 2 * np.pi * f / C, 1 + varies * rng.normal(size=(len(clean), 1))
    wave = np.exp(2j * np.pi * rng.random() - 2j * k * distance_m) / (4 * k * distance_m)
    return (1 - abs(clean) ** 2) * 0.8 * strength * each * wave


def two_walls(rng, f, clean, a):
    return sum(wall(rng, f, clean, rng.uniform(4, 13) * a, rng.uniform(0.3, 1)) for _ in range(2))


def person(rng, f, clean, a):
    return wall(rng, f, clean, rng.uniform(5, 13, (len(clean), 1)) * a, 0.3)


def through_the_antenna(rng, f, clean, a):
    """Two walls, each seen twice through the antenna's resonance and the wave from its own rim."""
    phase = np.exp(2j * np.angle(1 - clean))
    rim = 1 + 0.08 * np.exp(-4j * np.pi * f / C * a * np.linspace(0.5, 1, len(clean))[:, None])
    return two_walls(rng, f, clean, a) * phase * rim**2


def reseated_and_drifting(rng, f, clean, a):
    drift = np.linspace(0, 1, len(clean))[::-1, None] * noise(rng, 1, 2e-4)
    return two_walls(rng, f, clean, a) + noise(rng, (len(clean), 1), 3e-4) + drift


ROOMS = {
    "no echo": lambda *_: 0,
    "two walls": two_walls,
    "a person who moves, and a wall": lambda rng, f, clean, a: (
        person(rng, f, clean, a) + wall(rng, f, clean, rng.uniform(4, 13) * a)
    ),
    "a cable's ripple": lambda rng, f, clean, a: (
        0.004 * np.exp(2j * np.pi * (rng.random() + 2 * f / C * rng.uniform(0.6, 2)))
    ),
    "twenty weak echoes": lambda rng, f, clean, a: sum(
        wall(rng, f, clean, rng.uniform(5, 30) * a, rng.uniform(0.02, 0.15)) for _ in range(20)
    ),
    "a near wall": lambda rng, f, clean, a: wall(rng, f, clean, rng.uniform(2.5, 4) * a, 0.5),
    "walls with the rim's ripple": through_the_antenna,
    "walls, drift and reseating": reseated_and_drifting,
}


def in_room(name, room, seed, points=201, size=3e-4, described=True, **sweeps):
    """A campaign in memory, its sweeps' frequencies, and each disk's Γ as seen and as it is."""
    f, clean, *_, radii = bench(name, points)
    rng = np.random.default_rng(seed)
    seen = clean + noise(rng, clean.shape, size) + ROOMS[room](rng, f, clean, radii.max())
    return campaign_of(name, f, seen, described, **sweeps), f, seen, clean


def campaign_of(name, f, seen, described=True, **sweeps):
    _, _, _, settings, height_m, radii = bench(name, len(f))
    settings = settings | {"sweeps": sweeps} | ({} if described else {"ground": None})
    rows = {"height [m]": height_m, "radius [m]": radii, "network": [network(f, g) for g in seen]}
    return make_campaign(settings, rows)


def outcome(results, true_ohm):
    """The error of Z∞, whether its 95 % ellipse holds the truth, and the number of echoes."""
    antenna = results.antennas[0]
    miss = antenna.z_inf_ohm - true_ohm
    parts = np.array([miss.real, miss.imag])
    held = parts @ np.linalg.solve(antenna.z_inf_covariance, parts) <= antenna.coverage_factor**2
    return abs(miss), held, len(results.echoes)


def trial(name, room, seed, points=201, **options):
    made = in_room(name, room, seed, points, **options)[0]
    return outcome(reduce_campaign(made), bench(name, points)[2])
