"""Adaptive rational interpolation of a costly function with many complex values.

A reflection coefficient is close to a rational function of frequency, or of the rod's height. Each
value of the function, such as Γ on one disk, gets its own approximant in barycentric form::

    r(x) = Σ wⱼfⱼ/(x − xⱼ) / Σ wⱼ/(x − xⱼ)

The weights w come from the AAA algorithm. It takes as the next support point xⱼ the sample that r
misses most, and then takes for w the least singular vector of the Loewner matrix
(fᵢ − fⱼ)/(xᵢ − xⱼ), whose rows i are the other samples. It stops as soon as r meets every sample,
which keeps the solver's own noise from making spurious poles. SciPy's AAA fits one function at a
time, and takes longer to import than a sweep takes to solve.

The next two samples are taken where the last two approximants differ most. The sampling ends when
a pair has changed the approximant by less than the tolerance everywhere. A sharp resonance shows
through its tails, and draws the samples toward itself. This rule is our own.

References
----------
- SciPy's manual, ``scipy.interpolate.AAA``, which cites Nakatsukasa, Sète and Trefethen, "The AAA
  algorithm for rational approximation", 2018.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from theory.base import ComplexArray, FloatArray
from theory.threads import one_thread

# These change the cost. They were chosen on the cases of tests/benchmarks/sweep_accuracy.py.
FEWEST_SAMPLES = 5
MOST_FIRST_SAMPLES, MOST_SAMPLES = 21, 41  # of one approximant; a range that needs more is halved
CHECKED_POINTS = 1000  # at which two approximants are compared
SAMPLE_MISFIT = 0.05  # the fraction of the tolerance by which an approximant may miss a sample

CostlyFunction = Callable[[float], ComplexArray]


@dataclass(frozen=True, eq=False)
class Rational:
    """Barycentric rational functions on shared nodes. Arrays have a row for each function."""

    nodes: FloatArray  # rising
    values: ComplexArray
    weights: ComplexArray  # zero at a node that is not one of the function's support points

    @classmethod
    def through(cls, nodes: FloatArray, values: ComplexArray, misfit: float) -> "Rational":
        """Fit to each row of `values` the simplest function that meets it within `misfit`."""
        weights = np.zeros_like(values)
        cauchy = _cauchy(nodes, nodes) * (1 - np.eye(len(nodes)))
        rows, support = np.arange(len(values)), np.empty((len(values), 0), dtype=int)
        missed = abs(values - values.mean(axis=1, keepdims=True)) + 1e-300
        while len(rows) and support.shape[1] < (len(nodes) + 1) // 2:
            support, f = np.column_stack([support, missed.argmax(axis=1)]), values[rows]
            each, at_support = np.arange(len(rows))[:, None], np.take_along_axis(f, support, 1)
            terms = cauchy.T[support].swapaxes(1, 2)  # functions, samples, support points
            terms[each, support] = 0
            loewner = (f[:, :, None] - at_support[:, None]) * terms
            w = np.linalg.svd(loewner, full_matrices=False)[2][:, -1].conj()
            weights[rows[:, None], support] = w
            missed = abs(loewner @ w[..., None]) / (abs(terms @ w[..., None]) + 1e-300)
            unmet = missed.max(axis=(1, 2)) > misfit
            rows, support, missed = rows[unmet], support[unmet], missed[unmet, :, 0]
        return cls(nodes, values, weights)

    def __call__(self, x: FloatArray) -> ComplexArray:
        cauchy = _cauchy(x, self.nodes).T
        return np.asarray((self.weights * self.values) @ cauchy / (self.weights @ cauchy))


def _cauchy(x: FloatArray, nodes: FloatArray) -> FloatArray:
    """Return 1/(xᵢ − nodeⱼ) in units of the nodes' span. A point on a node is moved just off it."""
    distance = (x[:, None] - nodes) / (nodes[-1] - nodes[0])
    return np.asarray(1 / np.where(distance == 0, 1e-15, distance))


@dataclass(frozen=True, eq=False)
class Interpolant:
    """Rational approximants over adjoining ranges, with an estimate of their largest error."""

    pieces: Sequence[Rational]
    error: float

    @classmethod
    def joined(cls, parts: Sequence["Interpolant"]) -> "Interpolant":
        """Join the interpolants of adjoining ranges, which must be given in rising order."""
        pieces = [piece for part in parts for piece in part.pieces]
        return cls(pieces, max(part.error for part in parts))

    def __call__(self, x: FloatArray) -> ComplexArray:
        """Evaluate at the points `x`. The result has a row for each of the function's values."""
        which = np.searchsorted([piece.nodes[-1] for piece in self.pieces[:-1]], x)
        values = np.empty((len(self.pieces[0].values), len(x)), dtype=complex)
        for index, piece in enumerate(self.pieces):
            values[:, which == index] = piece(x[which == index])
        return values


def interpolate(
    function: CostlyFunction, low: float, high: float, tolerance: float, turns: float = 0.0
) -> Interpolant:
    """Sample a function from `low` to `high` until its interpolant is good to `tolerance`.

    `turns` is how often the fastest wave in the function goes round over the range. It sets the
    number of first samples, which lie at Chebyshev points. The function is called from two threads.
    """
    with one_thread(), ThreadPoolExecutor(2) as threads:
        sample = partial(threads.map, function)
        return _refined(sample, {}, low, high, tolerance, turns)


def _refined(
    sample: Callable[[list[float]], Iterable[ComplexArray]],
    samples: dict[float, ComplexArray],
    low: float,
    high: float,
    tolerance: float,
    turns: float,
) -> Interpolant:
    """Interpolate over one range, from any earlier `samples` and from those that it adds."""

    def approximant(*added: float) -> Rational:
        new = [x for x in added if x not in samples]
        samples.update(zip(new, sample(new), strict=True))
        nodes = sorted(x for x in samples if low <= x <= high)
        values = np.array([samples[x] for x in nodes]).T
        return Rational.through(np.array(nodes), values, SAMPLE_MISFIT * tolerance)

    count, middle = FEWEST_SAMPLES + 2 * math.floor(turns), (low + high) / 2
    if count <= MOST_FIRST_SAMPLES:
        inner = middle - (high - low) / 2 * np.cos(np.linspace(0, np.pi, count)[1:-1])
        enough = sum(low <= x <= high for x in samples) >= count
        fit = approximant(low, high, *(() if enough else inner.tolist()))
        grid = np.linspace(low, high, CHECKED_POINTS)
        values, change = fit(grid), np.ones(len(grid))
        while len(fit.nodes) < MOST_SAMPLES:
            fit, before = approximant(*_next_pair(grid, change, fit.nodes)), values
            values = fit(grid)
            change = np.nan_to_num(abs(values - before).max(axis=0), nan=1.0)
            if change.max() <= tolerance:
                return Interpolant([fit], float(change.max()))
    halves = ((low, middle), (middle, high))
    return Interpolant.joined(
        [_refined(sample, samples, *half, tolerance, turns / 2) for half in halves]
    )


def _next_pair(grid: FloatArray, change: FloatArray, nodes: FloatArray) -> tuple[float, float]:
    """Choose two points of the grid where the approximant changed much, and that are new."""
    gap = abs(grid[:, None] - nodes).min(axis=1)
    first = grid[(change * gap).argmax()]
    return float(first), float(grid[(change * np.minimum(gap, abs(grid - first)) ** 2).argmax()])
