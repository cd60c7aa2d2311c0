"""The error and the coverage of the Z∞ that rests on full-wave, from one disk and from three.

Usage: python tests/benchmarks/assisted_coverage.py [campaigns for each case]
The readings come from the same solver as ΔZ does, so this tests the method and not the solver.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from assisted_trials import GROUNDS, described, drawn_trial, solved

from reduction import reduce_campaign
from support import gamma

COUNT = int(sys.argv[1]) if sys.argv[1:] else 300
RADII = np.linspace(0.25, 1.5, 11)

for name in GROUNDS:
    z, z_inf = solved(name, RADII, taller=0.01)
    campaigns = (described(name, [a], [gamma(one)]) for a, one in zip(RADII, z, strict=True))
    errors = [abs(reduce_campaign(c).antennas[0].z_inf_assisted.z_ohm - z_inf) for c in campaigns]
    print(f"{name:6}one disk, rod 1 % taller: at most {max(errors):.4f} ohm", flush=True)
for name, radii in (*((name, [0.7]) for name in GROUNDS), ("soil", [0.4, 0.6, 0.9])):
    error, held, warned = np.array(
        [drawn_trial(name, np.array(radii), seed) for seed in range(COUNT)], dtype=float
    ).T
    print(
        f"{name:6}radii {radii}: {np.mean(error**2) ** 0.5:.3f} ohm rms, coverage "
        f"{held.mean():.1%}, false warnings {warned.mean():.1%}",
        flush=True,
    )
