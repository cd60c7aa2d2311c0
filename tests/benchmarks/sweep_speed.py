"""A sweep of 401 frequencies as a whole process, beside a loop over them and beside NGSolve."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from timing import MONOPOLE, timed

LOOP = """
import numpy as np, theory
hardware = theory.Hardware({hardware})
for f in np.linspace({low}, {high}, 401):
    rod, ground, _ = hardware.at(f)
    radii = np.linspace({smallest}, {largest}, {count}) * f / 299792458
    theory.curve("full-wave", radii, rod, ground)
"""
NGSOLVE = """
import sys, numpy as np, theory
sys.path.insert(0, {folder!r})
from ngsolve_peer import impedance
hardware = theory.Hardware({hardware})
for f in {solved}:
    rod, ground, _ = hardware.at(f)
    for a in np.linspace({smallest}, {largest}, {count}) * f / 299792458:
        sizes = float(a), rod.height_wl, rod.diameter_wl
        impedance(*sizes, ground.permittivity, rod.disk_thickness_wl)
"""
CASES = {
    "an SMA rod in air, 1.2 to 4.4 GHz": (
        "--height 29.4mm --diameter 1.27mm --thickness 1mm --permittivity air",
        "height_m=0.0294, diameter_m=0.00127, thickness_m=0.001, ground='air'",
        (1.2e9, 4.4e9, 0.04, 0.185),
    ),
    "the 1961 rod on water, 6 to 14 GHz": (
        "--height 7.807mm --diameter 1.405mm --water-temperature 20",
        "height_m=0.007807, diameter_m=0.001405, ground='water'",
        (6e9, 14e9, 0.004, 0.0468),
    ),
}

for name, (options, hardware, (low, high, smallest, largest)) in CASES.items():
    for count in (3, 30):
        command = [*MONOPOLE, "theory", *options.split(), "--json"]
        command += [
            "--frequency",
            f"{low}:{high}Hz:401",
            "--radius",
            f"{smallest}:{largest}m:{count}",
        ]
        solved = json.loads(subprocess.check_output(command))["full-wave"]["solved_hz"]
        seconds, memory = timed(command)
        values = dict(hardware=hardware, low=low, high=high, smallest=smallest, largest=largest)
        values |= dict(count=count, solved=solved, folder=str(Path(__file__).parent))
        line = f"{name}, {count} radii: {len(solved)} solutions, {seconds:.2f} s, {memory:.0f} MB"
        for peer, script in {"the loop": LOOP, "NGSolve": NGSOLVE}.items():
            if script is LOOP or find_spec("ngsolve"):
                slow = timed([sys.executable, "-c", script.format(**values)], 1)[0]
                line += f"; {peer} {slow:.1f} s, {slow / seconds:.1f} times"
        print(line, flush=True)
