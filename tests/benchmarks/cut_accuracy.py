"""The error of the length to cut, by the theory's slope and by scaling, on random disks in air."""

import sys
from multiprocessing import Pool
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from sweep_trials import cut_trial


def trial(seed, theory):
    found, true_m = cut_trial(seed, theory)
    tuning = found.sweeps[0].tuning
    return tuning.cut_m or np.nan, tuning.u_cut_m or np.nan, true_m, len(found.findings)


if __name__ == "__main__":
    with Pool() as pool:
        for theory in (True, False):
            cut, u, true, warned = np.array(pool.starmap(trial, [(s, theory) for s in range(60)])).T
            print(
                f"theory {theory}: {np.isnan(cut).sum()} of 60 have no cut, {warned.sum():.0f} warned; "
                f"rms error {np.nanmean((cut - true) ** 2) ** 0.5 * 1e3:.3f} mm of "
                f"{np.mean(true**2) ** 0.5 * 1e3:.2f} mm; within 2u {np.mean(abs(cut - true) < 2 * u):.0%}"
            )
