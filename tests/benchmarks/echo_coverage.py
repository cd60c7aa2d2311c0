"""The error and the coverage of Z∞ in rooms with known echoes, and the false alarms with none.

Usage: python tests/benchmarks/echo_coverage.py [campaigns for each case]
All the data are computed. The constants were chosen on seeds under 100, in the rooms marked
"tuned". The other rooms were run on those seeds too, and showed faults of the search that were then
mended.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from skrf.time import time_gate

sys.path.insert(0, str(Path(__file__).parents[1]))
from echo_trials import BENCHES, ROOMS, bench, campaign_of, in_room, outcome

from reduction import reduce_campaign
from support import C, network

COUNT = int(sys.argv[1]) if sys.argv[1:] else 300
SEEDS = range(1000, 1000 + COUNT)
TUNED = ("two walls", "a person who moves, and a wall", "a cable's ripple")


def summary(name, campaigns):
    error, held, echoes = np.array(
        [outcome(reduce_campaign(made), bench(name)[2]) for made in campaigns], dtype=float
    ).T
    return f"{np.mean(error**2) ** 0.5:.3f} ohm, {held.mean():4.0%}", np.mean(echoes > 0)


def gated(f, sweeps, start_m, stop_m, window, method):
    limits = {"start": 2e9 * start_m / C, "stop": 2e9 * stop_m / C, "t_unit": "ns"}
    return np.array(
        [
            time_gate(network(f, g), **limits, window=window, method=method).s[:, 0, 0]
            for g in sweeps
        ]
    )


def best_gate(name):
    """The gate that comes nearest the true Γ at the campaign's frequency, which no user knows."""
    f, clean, *_, radii = bench(name)
    at, a = abs(f - BENCHES[name][2][0]).argmin(), radii.max()
    seen = np.vstack([in_room(name, "two walls", seed)[2][::2] for seed in range(3)])
    true = np.tile(clean[::2, at], 3)
    windows = ("boxcar", ("tukey", 0.25), ("tukey", 0.5), ("tukey", 0.8), ("kaiser", 6))
    ends = (a * np.array([-3, -5, -8]), a * np.array([3, 4, 5, 6, 8]))
    settings = product(*ends, windows, ("fft", "convolution"))
    return min(settings, key=lambda s: np.linalg.norm(gated(f, seen, *s)[:, at] - true))


for name in ("air", "soil", "water"):
    for room in list(ROOMS)[1:] if name != "water" else TUNED[:1]:
        removed, found = summary(name, (in_room(name, room, seed)[0] for seed in SEEDS))
        kept = summary(name, (in_room(name, room, seed, echoes="keep")[0] for seed in SEEDS))[0]
        label = f"{room} (tuned)" if room in TUNED else room
        print(f"{name:6}{label:40} kept {kept}; removed {removed}; found {found:.0%}", flush=True)
    gate, f = best_gate(name), bench(name)[0]
    sweeps = (gated(f, in_room(name, "two walls", seed)[2], *gate) for seed in SEEDS)
    result = summary(name, (campaign_of(name, f, s, echoes="keep") for s in sweeps))[0]
    print(f"{name:6}two walls, time gate {gate[2:]}: {result}", flush=True)

for name, described in [*product(BENCHES, [True]), ("dry sand", False), (list(BENCHES)[8], False)]:
    campaigns = [in_room(name, "no echo", seed, described=described)[0] for seed in SEEDS]
    result, found = summary(name, campaigns)
    label = name if described else f"{name}, not described"
    print(f"no echo: {label:40} {result}; an echo is reported in {found:.1%}", flush=True)
