"""A monopole on a disk over a lossy ground: arrays in, arrays out."""

from theory.antenna import Monopole
from theory.approximations import attenuated, norton, surface_impedance
from theory.base import ModelError
from theory.curves import METHODS, Curve, curve
from theory.exact_field import sommerfeld
from theory.ground import Ground, conducting_ground, water_permittivity

__all__ = [
    "METHODS",
    "Curve",
    "Ground",
    "ModelError",
    "Monopole",
    "attenuated",
    "conducting_ground",
    "curve",
    "norton",
    "sommerfeld",
    "surface_impedance",
    "water_permittivity",
]
