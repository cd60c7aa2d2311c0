"""The report's cost on the paper's campaign of 195 simulated readings, and the demo's."""

import tempfile
from pathlib import Path
from statistics import median

from timing import MONOPOLE, timed

with tempfile.TemporaryDirectory() as scratch:
    campaign = Path(scratch, "paper")
    reduce = [*MONOPOLE, "reduce", campaign, "--out", Path(scratch, "out")]
    timed([*MONOPOLE, "init", campaign], 1)
    timed([*MONOPOLE, "acquire", campaign, "--simulate", "pna"], 1)
    # In turn, so that a machine whose speed wanders slows both alike.
    pairs = [(timed([*reduce, "--no-report"], 1)[0], *timed(reduce, 1)) for _ in range(9)]
    numbers, report, memory = map(median, zip(*pairs, strict=True))
    ratios = sorted(with_report / without for without, with_report, _ in pairs)
    print(f"--no-report: {numbers:.2f} s")
    print(f"with the report: {report:.2f} s, {memory:.0f} MB")
    print(f"{median(ratios):.1f} times as long, from {ratios[0]:.1f} to {ratios[-1]:.1f}")
    # A folder each: the demo would resume in a used one, and measure nothing.
    demos = [timed([*MONOPOLE, "demo", "--out", Path(scratch, name)], 1)[0] for name in "abc"]
    print(f"the demo: {median(demos):.1f} s")
