"""The error of a match that is read from a noisy sweep, and the coverage of its 95 % intervals."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from sweep_trials import MATCH_CASES, match_trials

from theory.threads import one_thread

with one_thread():
    for points, size in ((101, 1e-3), (21, 1e-3), (1601, 1e-3), (101, 5e-3)):
        print(f"200 sweeps of {points} points, noise {size}: the worst error, and the coverage")
        for case in MATCH_CASES:
            trials = match_trials(case, 200, points, size).items()
            cells = (f"{name} {e.max():.3%}, {held.mean():.1%}" for name, (e, held) in trials)
            print(f"  {case}: {'; '.join(cells)}", flush=True)
