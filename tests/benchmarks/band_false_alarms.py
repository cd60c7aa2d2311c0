"""How often the test of a band's Z∞ rejects full-wave at p < 0.01, rightly and wrongly."""

import sys
from multiprocessing import Pool
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from sweep_trials import band_trial

CASES = {  # disks, frequencies, the rod's true height, and the feed's uncertainty
    "12 disks": (12, 11, 0.0294, 0.0),
    "5 disks": (5, 11, 0.0294, 0.0),
    "12 disks, a feed off by its stated 0.1 mm": (12, 11, 0.0294, 1e-4),
    "the same, with a rod 0.5 % taller than stated": (12, 11, 0.02955, 1e-4),
}

if __name__ == "__main__":
    with Pool() as pool:
        for name, case in CASES.items():
            p = np.array(pool.starmap(band_trial, [(seed, *case) for seed in range(100)]), float)
            print(
                f"{name}: rejected in {np.mean(p < 0.01):.0%} of 100; median p {np.median(p):.2f}"
            )
