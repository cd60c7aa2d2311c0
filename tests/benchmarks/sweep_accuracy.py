"""The error of `theory.sweep`, against the independent sweeps and against single solutions."""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from sweep_trials import OTHER_HARDWARE, REFERENCE_HARDWARE, reference_sweeps, solved_alone

from support import gamma
from theory import sweep

for case, hardware in REFERENCE_HARDWARE.items():
    nodes, curves = reference_sweeps(case)
    f = np.union1d(nodes, np.linspace(nodes[0], nodes[-1], 401))
    computed = sweep(f, [*curves][1:], hardware)
    found = gamma(np.vstack([computed.z_inf_ohm, computed.z_ohm]))
    error = abs(found - [expected(f) for expected in curves.values()]).max()
    print(f"{case}: {len(computed.solved_hz)} solutions, {error:.1e} from the reference")

print("Each sweep of 401 points, against finer single solutions at its 5 roughest and 20 others")
for case, (hardware, radii, low, high) in OTHER_HARDWARE.items():
    f, start = np.linspace(low, high, 401), time.perf_counter()
    computed = sweep(f, radii, hardware)
    seconds, found = (
        time.perf_counter() - start,
        gamma(np.vstack([computed.z_inf_ohm, computed.z_ohm])),
    )
    roughest = abs(np.diff(found, 2)).max(axis=0).argsort()[-5:] + 1
    picked = np.union1d(roughest, np.linspace(0, 400, 20).astype(int))
    finer = np.array([solved_alone(hardware, radii, f[i], 3) for i in picked]).T
    single = np.array([solved_alone(hardware, radii, f[i]) for i in picked]).T
    print(
        f"{case}: {len(computed.solved_hz)} solutions, {seconds:.1f} s, error "
        f"{abs(found[:, picked] - finer).max():.1e}; "
        f"single solutions {abs(single - finer).max():.1e}",
        flush=True,
    )
