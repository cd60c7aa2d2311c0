"""Local polynomial regression of a sweep, with the width of its window chosen from the data.

Round one frequency, a polynomial of degree 5 is fitted by least squares to either Γ or the
impedance. Γ is the smoother of the two behind a cable, and the impedance near a series resonance,
where it follows even a coarse sweep. The noise is taken as equal in Γ, so the normalised impedance
z gets the weights dΓ/dz = (1 − Γ)²/2.

The window grows for as long as an F test finds degree 7 no better than degree 4, and the residuals
are no larger than the noise allows. Degree 5 then has a bias well under its standard uncertainty.
The noise comes from the sixth divided differences of neighbouring points, which cancel any
polynomial of degree 5. These rules are our own.

The fit is linear, so its value and slope at any frequency are weighted sums of the sweep's points.
Those weights are the sensitivity coefficients of whatever is read from the fit.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyder, polyval, polyvander

from theory.base import ComplexArray, FloatArray

FEWEST_POINTS = 4  # of a sweep; they allow a parabola and an estimate of its error
LEAST_NOISE = 1e-9  # in Γ; keeps exact data from dividing by zero
# The rest were chosen on the sweeps of tests/benchmarks/match_coverage.py.
DEGREE, TESTED_DEGREES, LARGEST_F = 5, (4, 7), 5.0
ROUGH = 4.0  # residuals of this many times the noise's variance are ripple, and not noise
MOST_FAILURES = 2  # windows in turn; one can fail by chance
FIRST_WINDOW, WINDOW_GROWTH = 8, 1.4  # in points
NOISE_POINTS = 81  # differences in each estimate of the noise


@dataclass(frozen=True, eq=False)
class LocalFit:
    """A polynomial fitted to Γ, or to the normalised impedance, over a window of a sweep."""

    hertz: FloatArray  # of the whole sweep
    window: slice
    of_impedance: bool
    coefficients: ComplexArray
    solution: ComplexArray  # from the errors in the window's Γ to those of the coefficients
    variance: float  # of the residuals, in each part of Γ

    @classmethod
    def of(
        cls, hertz: FloatArray, gamma: ComplexArray, window: slice, degree: int, of_impedance: bool
    ) -> "LocalFit":
        """Fit a polynomial of at most this degree, which leaves at least one point spare."""
        f, g = hertz[window], gamma[window]
        powers = polyvander(2 * (f - f[0]) / (f[-1] - f[0]) - 1, min(degree, len(f) - 2))
        weight, weighted = _weighted(g, of_impedance)
        solution = np.asarray(np.linalg.pinv(weight[:, None] * powers))
        coefficients = solution @ weighted
        fitted = powers @ coefficients
        residuals = g - ((fitted - 1) / (fitted + 1) if of_impedance else fitted)
        variance = float(np.sum(abs(residuals) ** 2)) / (2 * (len(f) - len(coefficients)))
        return cls(hertz, window, of_impedance, coefficients, solution, variance)

    @property
    def ends_hz(self) -> tuple[float, float]:
        """The first and the last frequency of the window."""
        return float(self.hertz[self.window.start]), float(self.hertz[self.window.stop - 1])

    @property
    def freedom(self) -> int:
        """The real degrees of freedom of the residuals."""
        return 2 * int(self.window.stop - self.window.start - len(self.coefficients))

    def __call__(self, hertz: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Return the fitted Γ, and its slope per hertz, at some frequencies."""
        low, high = self.ends_hz
        x = 2 * (hertz - low) / (high - low) - 1
        value = polyval(x, self.coefficients)
        slope = polyval(x, polyder(self.coefficients)) * 2 / (high - low)
        if self.of_impedance:
            return (value - 1) / (value + 1), 2 * slope / (value + 1) ** 2
        return np.asarray(value), np.asarray(slope)

    def weights(self, frequency_hz: float) -> ComplexArray:
        """Return the derivative of the fitted Γ at one frequency by each point of the sweep."""
        low, high = self.ends_hz
        powers = (2 * (frequency_hz - low) / (high - low) - 1) ** np.arange(len(self.coefficients))
        weights = np.zeros(len(self.hertz), dtype=complex)
        weights[self.window] = powers @ self.solution
        return weights * (2 / (powers @ self.coefficients + 1) ** 2 if self.of_impedance else 1)


def _weighted(gamma: ComplexArray, of_impedance: bool) -> tuple[ComplexArray, ComplexArray]:
    """Return each point's weight, and that weight times its Γ or its normalised impedance."""
    if of_impedance:
        return (1 - gamma) ** 2 / 2, (1 - gamma**2) / 2
    return np.ones_like(gamma), gamma


@dataclass(frozen=True, eq=False)
class Smoother:
    """One sweep of Γ at rising frequencies, ready to be fitted round any of them."""

    hertz: FloatArray
    gamma: ComplexArray
    exact: bool = False  # a computed sweep has no noise to average, so keeps the first window

    @cached_property
    def noise(self) -> FloatArray:
        """The standard deviation of each part of Γ near each point, from divided differences."""
        count = len(self.hertz)
        if self.exact:
            return np.full(count, LEAST_NOISE)
        width = min(DEGREE + 2, count)
        f = sliding_window_view(self.hertz, width)
        gaps = (f[:, :, None] - f[:, None]) / (f[:, -1] - f[:, 0])[:, None, None]
        difference, squares = 1 / np.prod(gaps + np.eye(width), axis=2), []
        for of_impedance in (False, True):
            weight, weighted = _weighted(self.gamma, of_impedance)
            terms = difference / sliding_window_view(np.where(weight == 0, 1e-30, weight), width)
            squared = abs(np.sum(terms * sliding_window_view(weighted, width), axis=1)) ** 2
            squares.append(squared / np.sum(abs(terms) ** 2, axis=1))
        # Within the noise of an open circuit, the impedance's weights mean nothing.
        to_open = sliding_window_view(abs(1 - self.gamma), width).min(axis=1)
        squares[1] = np.where(to_open**2 > 10 * np.median(squares[0]), squares[1], squares[0])
        # Each square is σ²χ² with two degrees of freedom, whose median is 2 ln 2.
        near = sliding_window_view(squares, min(NOISE_POINTS, len(f)), axis=1)
        variance = np.median(near, axis=2).min(axis=0) / (2 * math.log(2))
        index = (np.arange(count) - (count - len(variance)) // 2).clip(0, len(variance) - 1)
        return np.asarray(np.sqrt(variance[index]).clip(min=LEAST_NOISE))

    @property
    def noise_freedom(self) -> float:
        """The degrees of freedom of `noise`, roughly. Its differences overlap, so count less."""
        return min(NOISE_POINTS, max(len(self.hertz) - DEGREE - 1, 1)) / 3

    def noise_at(self, frequency_hz: float) -> float:
        """Return the standard deviation of each part of Γ near a frequency."""
        return float(np.interp(frequency_hz, self.hertz, self.noise))

    def around(self, frequency_hz: float) -> LocalFit:
        """Fit the widest window round a frequency that the polynomial can follow."""
        count, centre = len(self.hertz), int(np.searchsorted(self.hertz, frequency_hz))
        variance, size = self.noise_at(frequency_hz) ** 2, min(FIRST_WINDOW, count)

        def fit(size: int, degree: int, of_impedance: bool) -> LocalFit:
            start = min(max(centre - size // 2, 0), count - size)
            window = slice(start, start + size)
            return LocalFit.of(self.hertz, self.gamma, window, degree, of_impedance)

        def f_statistic(size: int, of_impedance: bool) -> float:
            low, high = (fit(size, degree, of_impedance) for degree in TESTED_DEGREES)
            if low.freedom == high.freedom or not high.variance < ROUGH * variance:
                return math.inf
            explained = low.variance * low.freedom - high.variance * high.freedom
            pooled = np.average([high.variance, variance], weights=[high.freedom, 10])
            return float(explained / (low.freedom - high.freedom) / min(pooled, 2 * variance))

        of_impedance = fit(size, DEGREE, True).variance < fit(size, DEGREE, False).variance
        chosen, failures = (size, of_impedance), 0
        while size < count and failures < MOST_FAILURES and not self.exact:
            size = min(round(size * WINDOW_GROWTH), count)
            score, of_impedance = min((f_statistic(size, z), z) for z in (False, True))
            failures = 0 if score < LARGEST_F else failures + 1
            if not failures:
                chosen = size, of_impedance
        return fit(chosen[0], DEGREE, chosen[1])
