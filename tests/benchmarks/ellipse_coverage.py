"""How often the 95 % ellipse holds the true Z∞, over seeded noisy campaigns."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from trials import trial

TRIALS = 1000
CASES = [
    *product(("vna", "slotted-line"), (20, 65), (False, True)),
    ("vna", 23, False),
    ("vna-standards", 20, True),
]


def measure(index):
    rng = np.random.default_rng(index)
    with tempfile.TemporaryDirectory() as folder:
        error, inside, flagged = np.array(
            [trial(Path(folder), rng, *CASES[index]) for _ in range(TRIALS)]
        ).T
    rms = np.sqrt(np.mean(error**2))
    return f"{inside.mean():.1%} inside, rms {rms:.3f} ohm, {flagged.sum():.0f} flagged"


if __name__ == "__main__":
    print("instrument, radii, feed errors")
    with ProcessPoolExecutor() as pool:
        for case, line in zip(CASES, pool.map(measure, range(len(CASES))), strict=True):
            print(*case, line, flush=True)
