"""`BaseImpedances` to an `Extrapolation` for each antenna: Z∞, its outliers and its scatter.

series         the readings of one antenna, in wavelengths
waves          the model of the spiral
regression     Bayesian linear regression, at a cost in proportion to the readings
spiral         the model fitted by that regression, and the choice between its forms
outliers       readings that lie off the spiral of the others
extrapolation  the stage's entry
"""

from reduction.fit.extrapolation import Extrapolation, fit_antennas
from reduction.fit.outliers import MIN_READINGS
from reduction.fit.spiral import MIN_RADII, MIN_TURNS, Spiral, turns

__all__ = [
    "MIN_RADII",
    "MIN_READINGS",
    "MIN_TURNS",
    "Extrapolation",
    "Spiral",
    "fit_antennas",
    "turns",
]
