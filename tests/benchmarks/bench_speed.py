"""Time a simulated day on each instrument, and the uncertainty budget."""

import re
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
from timing import MONOPOLE, timed

sys.path.insert(0, str(Path(__file__).parents[1]))
import trials

import support
from lab import init_campaign
from lab.drivers.connect import NAMES
from reduction import reduce_campaign

LOW_COST = ("nanovna", "litevna", "librevna")
KIT = "".join(
    f'\n[[standard]]\nkind = "{kind}"\nuncertainty = 0.0003\n' for kind in ("short", "open", "load")
)

with tempfile.TemporaryDirectory() as folder:
    root = Path(folder)
    a, z, _ = support.spiral()
    text = support.feed_text(spreads=trials.SPREADS)
    support.vna_campaign(root / "one", a, support.gamma(support.through(z)), text)
    seconds = min(timeit.repeat(lambda: reduce_campaign(root / "one"), number=1, repeat=5))
    print(f"a whole reduction of 65 readings with its budget: {seconds:.3f} s")
    for name in NAMES:
        path = init_campaign(root / name)
        if name in LOW_COST:  # the same antennas at 900 MHz, with standards in place of the feed
            text = re.sub(r"(?s)\[\[feed\]\].*?\n\n", "", path.read_text("utf-8"))
            text = re.sub(r"(?m)^radii = .*", 'radii = "1.5wl:0.125wl:65"', text)
            path.write_text(text.replace("9.6 GHz", "900 MHz") + KIT, "utf-8")
        seconds = timed([*MONOPOLE, "acquire", root / name, "--simulate", name], 1)[0]
        misses, shares = [], []
        for antenna, h in zip(
            reduce_campaign(root / name).antennas, (0.23, 0.25, 0.27), strict=True
        ):
            misses.append(antenna.z_inf_ohm - support.spiral(h)[2])
            miss = np.array(misses[-1:]).view(float)
            squared = miss @ np.linalg.solve(antenna.z_inf_covariance, miss)
            shares.append(squared**0.5 / antenna.coverage_factor)
        print(
            f"{name}: {seconds:.1f} s, worst error in Z∞ {max(map(abs, misses)):.3f} ohm, "
            f"{max(shares):.2f} of the way to the 95 % ellipse",
            flush=True,
        )
