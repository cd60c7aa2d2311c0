"""Speed of the theory, as whole processes. NGSolve is timed too if it is installed."""

import sys
from importlib.util import find_spec
from pathlib import Path

from timing import MONOPOLE, timed

THEORY = [*MONOPOLE, "theory", "--height", "0.25wl", "--permittivity", "49-34j", "--json"]
FULL_WAVE = [*THEORY, "--method", "full-wave", "--diameter", "0.045wl", "--radius"]

three = [word for m in ("surface-impedance", "attenuated", "norton") for word in ("--method", m)]
print(
    "three approximations, 200 radii: {:.2f} s".format(
        timed([*THEORY, *three, "--radius", "0.125:1.5wl:200"])[0]
    )
)
times = {}
for count, largest in ((65, 1.5), (2, 1.5), (260, 1.5), (1040, 1.5), (65, 10), (65, 100)):
    times[count, largest], memory = timed([*FULL_WAVE, f"0.125:{largest}wl:{count}"])
    print(
        f"full-wave, {count} radii to {largest} wl: {times[count, largest]:.2f} s, {memory:.0f} MB"
    )
THICK = ["--thickness", "0.03wl"]
for name, shape in {
    "a thick disk, the water low": [*THICK, "--level", "-0.003wl"],
    "the water held back": [*THICK, "--level", "0.003wl"],
    "the same, shallow, with a hat": [
        *(*THICK, "--level", "0.003wl", "--depth", "0.1wl", "--backing", "air"),
        *("--hat-radius", "0.1wl", "--line-permittivity", "2.1"),
    ],
}.items():
    seconds, memory = timed([*FULL_WAVE, "0.125:1.5wl:65", *shape])
    print(f"full-wave, 65 radii, {name}: {seconds:.2f} s, {memory:.0f} MB")
if find_spec("ngsolve"):
    peer, memory = timed([sys.executable, Path(__file__).with_name("ngsolve_peer.py"), "spiral"], 1)
    print(
        f"NGSolve, 65 radii: {peer:.2f} s, {memory:.0f} MB, {peer / times[65, 1.5]:.1f} times as "
        "long"
    )
