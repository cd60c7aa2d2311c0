"""A chart of 6 counts by 20 lengths, as a whole process; and momwire on a sample, if installed."""

import time
from importlib.util import find_spec

import numpy as np
from timing import MONOPOLE, timed

COUNTS, LENGTHS = (4, 8, 16, 32, 64, 120), np.linspace(0.025, 0.5, 20)
CHART = [
    *(*MONOPOLE, "radials", "--height", "0.25wl", "--frequency", "7.2MHz", "--json"),
    *(
        "--permittivity",
        "13",
        "--conductivity",
        "5mS/m",
        "--wire-diameter",
        "2mm",
        "--burial",
        "2cm",
    ),
]

seconds, memory = timed(CHART)
print(f"the chart, with gains: {seconds:.2f} s, {memory:.0f} MB")
print(
    "with the best use of 300 m: {:.2f} s, {:.0f} MB".format(
        *timed([*CHART, "--total-wire", "300m"])
    )
)
if find_spec("momwire"):
    from momwire_peer import delta_z, permittivity

    start, ground = time.perf_counter(), permittivity(7.2e6, 13, 0.005)
    sample = [(count, length) for count in COUNTS for length in LENGTHS[[4, 15]]]
    for count, length in sample:
        delta_z(7.2e6, ground, 0.25, 0.002, count, length, 0.002, 0.02)
    whole = (time.perf_counter() - start) / len(sample) * len(COUNTS) * len(LENGTHS)
    print(f"momwire, from {len(sample)} cases: {whole:.0f} s, {whole / seconds:.0f} times as long")
