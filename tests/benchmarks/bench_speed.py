"""Time the demo, a simulated day on each instrument, and the uncertainty budget."""

import sys
import tempfile
import timeit
from pathlib import Path

from timing import MONOPOLE, timed

sys.path.insert(0, str(Path(__file__).parents[1]))
import trials

import support
from lab import init_campaign
from lab.drivers.connect import NAMES
from reduction import reduce_campaign

with tempfile.TemporaryDirectory() as folder:
    root = Path(folder)
    a, z, _ = support.spiral()
    text = support.feed_text(spreads=trials.SPREADS)
    support.vna_campaign(root / "one", a, support.gamma(support.through(z)), text)
    seconds = min(timeit.repeat(lambda: reduce_campaign(root / "one"), number=1, repeat=5))
    print(f"a whole reduction of 65 readings with its budget: {seconds:.3f} s")
    print(f"demo: {timed([*MONOPOLE, 'demo', '--out', root / 'demo'], 1)[0]:.1f} s")
    for name in NAMES:
        init_campaign(root / name)
        seconds = timed([*MONOPOLE, "acquire", root / name, "--simulate", name], 1)[0]
        antennas = zip(reduce_campaign(root / name).antennas, (0.23, 0.25, 0.27), strict=True)
        worst = max(abs(antenna.z_inf_ohm - support.spiral(h)[2]) for antenna, h in antennas)
        print(f"{name}: {seconds:.1f} s, worst error in Z∞ {worst:.3f} ohm", flush=True)
