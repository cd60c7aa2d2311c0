"""Compute a monopole on a disk or on radial wires, over a lossy ground.

`curve` gives the impedance against the disk's radius by any of `METHODS`. Its lengths are in
free-space wavelengths. `sweep` gives the impedance against frequency, and `tuned_height` the height
that resonates, for `Hardware` in metres.

The time factor is exp(+jωt), so a lossy ground has ε = ε′ − jε″. ΔZ is the impedance on the disk
minus Z∞, the impedance on an infinite plane. This package reads and writes no files.

Equation numbers are those of S. W. Maley and R. J. King, "Impedance of a monopole antenna with a
circular conducting-disk ground system on the surface of a lossy half space", J. Res. NBS 65D(2),
183 (1961).
"""

from theory.antenna import Monopole
from theory.approximations import attenuated, norton, surface_impedance
from theory.base import ModelError
from theory.curves import METHODS, Curve, curve
from theory.exact_field import sommerfeld
from theory.ground import Ground, Soil, Water, conducting_ground, water_permittivity
from theory.radials.design import best_radials, radial_chart
from theory.radials.screen import Radials
from theory.sweeps.hardware import Hardware
from theory.sweeps.impedances import sweep
from theory.sweeps.tuning import tuned_height

__all__ = [
    "METHODS",
    "Curve",
    "Ground",
    "Hardware",
    "ModelError",
    "Monopole",
    "Radials",
    "Soil",
    "Water",
    "attenuated",
    "best_radials",
    "conducting_ground",
    "curve",
    "norton",
    "radial_chart",
    "sommerfeld",
    "surface_impedance",
    "sweep",
    "tuned_height",
    "water_permittivity",
]
