"""The report's cost on the paper's campaign of 195 simulated readings, and the demo's."""

import tempfile
from pathlib import Path

from timing import MONOPOLE, timed

with tempfile.TemporaryDirectory() as scratch:
    campaign, out = Path(scratch, "paper"), ("--out", Path(scratch, "out"))
    timed([*MONOPOLE, "init", campaign], 1)
    timed([*MONOPOLE, "acquire", campaign, "--simulate", "pna"], 1)
    numbers = timed([*MONOPOLE, "reduce", campaign, *out, "--no-report"], 5)[0]
    report, memory = timed([*MONOPOLE, "reduce", campaign, *out])
    print(f"--no-report: {numbers:.2f} s")
    print(f"with the report: {report:.2f} s, {memory:.0f} MB, {report / numbers:.1f} times as long")
    print(f"the demo: {timed([*MONOPOLE, 'demo', '--out', Path(scratch, 'demo')], 1)[0]:.1f} s")
