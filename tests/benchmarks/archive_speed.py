"""Reprocess 60 computed campaigns of 65 sweeps of 1,601 points, against a plain scikit-rf loop."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import MONOPOLE, timed

sys.path.insert(0, str(Path(__file__).parents[1]))
import support


def plain_loop(root):
    import skrf

    feed = None
    for path in Path(root).glob("*/*.s1p"):
        sweep = skrf.Network(path)
        if feed is None:
            k = 2j * np.pi * sweep.f / support.C
            lines = [
                skrf.media.DefinedGammaZ0(
                    sweep.frequency, z0_port=50, z0=z / eps**0.5, gamma=k * eps**0.5
                ).line(length, "m")
                for z, length, eps in support.FEED
            ]
            feed = skrf.network.cascade_list(lines).inv
        assert np.isfinite((feed**sweep).z[800, 0, 0])


def main(root):
    a, z, _ = support.spiral()
    f, rng = np.linspace(9.1003e9, 10.1003e9, 1601), np.random.default_rng(0)
    seen = [support.gamma(support.through(one, f)) + support.noise(rng, 1601, 3e-4) for one in z]
    first = support.vna_campaign(root / "first", a, seen, support.feed_text(), f=f)
    for count in (60, 600):
        folders = [
            shutil.copytree(first, root / str(count) / str(i), copy_function=os.link)
            for i in range(count)
        ]
        command = [*MONOPOLE, "reduce", *folders, "--no-report", "--out", root / "out"]
        ours, memory = timed(command, 3 if count == 60 else 1)
        print(f"{count} campaigns: {ours:.2f} s, {memory:.0f} MB in the largest process")
        if count == 60:
            plain = timed([sys.executable, __file__, root / "60"], 1)[0]
            print(f"plain scikit-rf loop: {plain:.2f} s, {plain / ours:.1f} times as long")


if __name__ == "__main__":
    if sys.argv[1:]:
        plain_loop(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(folder))
