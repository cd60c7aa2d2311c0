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
            error_mm, cut_mm = (np.nanmean(x**2) ** 0.5 * 1e3 for x in (cut - true, true))
            print(
                f"theory {theory}: of 60, {np.isnan(cut).sum()} have no cut and {warned.sum():.0f} "
                f"are warned; rms error {error_mm:.3f} mm in {cut_mm:.2f} mm; "
                f"within 2u {np.mean(abs(cut - true) < 2 * u):.0%}"
            )
