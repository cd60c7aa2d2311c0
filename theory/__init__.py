"""A monopole on a disk or on radial wires, over a lossy ground: arrays in, arrays out."""

from theory.antenna import Monopole
from theory.approximations import attenuated, norton, surface_impedance
from theory.base import ModelError
from theory.curves import METHODS, Curve, curve
from theory.exact_field import sommerfeld
from theory.ground import Ground, conducting_ground, water_permittivity
from theory.radials.design import best_radials, radial_chart
from theory.radials.screen import Radials

__all__ = [
    "METHODS",
    "Curve",
    "Ground",
    "ModelError",
    "Monopole",
    "Radials",
    "attenuated",
    "best_radials",
    "conducting_ground",
    "curve",
    "norton",
    "radial_chart",
    "sommerfeld",
    "surface_impedance",
    "water_permittivity",
]
