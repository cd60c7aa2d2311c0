"""The echoes' amplitudes in each sweep, by Bayesian linear regression, for given distances.

Each reading has its own amplitudes, since the antenna's gain toward a wall changes with the disk.
An echo from the distance d is, with t running from −1 to 1 across the sweep::

    δΓ = g(f)·(c₀ + c₁t + c₂t²)·exp(−2jkd)

A wave that leaves the antenna and returns has g = (1 − |Γ|²)/f, with or without the phase that the
antenna's resonance adds. A cable's ripple has g = 1. The coefficients have Gaussian priors in
proportion to the echo's size. Let H hold the whitened terms, scaled by those priors, and y be the
whitened sweep. Then::

    A = I + HᴴH,    c = A⁻¹Hᴴy,    ln evidence = −|y|² + yᴴHc − ln det A − ln det C
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reduction.campaign import RowIndices
from reduction.echoes.own_response import MAP, OwnResponse, waves
from theory.base import ComplexArray, FloatArray

TERMS = np.array([1.5, 0.4, 0.15])  # the prior size of c₀, c₁ and c₂, relative to the echo's
SHAPES = ("power", "power and phase", "flat")  # the choices of g for an echo behind the base
VALUES_AT_ONCE = 2_000_000  # bounds the memory

Priors = Sequence[tuple[RowIndices, OwnResponse]]  # each for the readings on disks of a like size


@dataclass(frozen=True, eq=False, kw_only=True)
class RodSweeps:
    """One antenna's sweeps of Γ on evenly spaced frequencies, with a row for each reading."""

    hertz: FloatArray
    gamma: ComplexArray
    at_frequency: FloatArray  # the weights that interpolate to the campaign's frequency

    @cached_property
    def weight(self) -> ComplexArray:
        """The w of `own_response`."""
        return np.asarray((1 - MAP * self.gamma.mean(axis=0)) ** 2)

    @cached_property
    def y(self) -> ComplexArray:
        """The y of `own_response`."""
        return np.asarray(self.weight * self.gamma / (1 - MAP * self.gamma))

    def mapped(self, echoes: ComplexArray | float) -> tuple[ComplexArray, ComplexArray]:
        """Return y and dy/dΓ, with the map linearised about the sweeps less their `echoes`."""
        clean = self.gamma - echoes
        inverse = 1 / (1 - MAP * clean)
        slope = self.weight * inverse**2
        return self.weight * clean * inverse + slope * echoes, slope


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """Supposed echoes. Arrays have a row for each reading and a column for each echo."""

    cells: FloatArray  # the distance
    size: FloatArray  # in Γ; zero in a reading that lacks the echo
    shared: NDArray[np.bool_]  # for each echo, whether all the readings have one distance
    shape: str = SHAPES[0]

    @classmethod
    def none(cls, readings: int) -> "Candidates":
        """Suppose that there is no echo."""
        empty = np.empty((readings, 0))
        return cls(cells=empty, size=empty, shared=np.empty(0, dtype=bool))

    @property
    def count(self) -> int:
        """The number of distances that are supposed."""
        return int(self.shared.sum() + np.count_nonzero(self.size[:, ~self.shared]))

    def added(self, cells: FloatArray, size: FloatArray, shared: bool) -> "Candidates":
        """Return these echoes and one more."""
        return replace(
            self,
            cells=np.column_stack([self.cells, cells]),
            size=np.column_stack([self.size, size]),
            shared=np.append(self.shared, shared),
        )

    def where(self, kept: NDArray[np.bool_]) -> "Candidates":
        """Return the echoes that are `kept`, by reading and echo."""
        size = np.where(kept, self.size, 0.0)
        live = size.any(axis=0)
        return replace(
            self, cells=self.cells[:, live], size=size[:, live], shared=self.shared[live]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class EchoFit:
    """The regression of one antenna's sweeps on some candidates. Rows are readings."""

    candidates: Candidates
    gamma: ComplexArray  # the sum of the echoes, across the sweep
    residual: ComplexArray  # whitened, in units of the noise
    coefficients: ComplexArray  # c₀, c₁ and c₂ of each echo, in Γ
    at_frequency: ComplexArray  # each echo at the campaign's frequency
    variance: FloatArray  # of their sum there
    evidence: float  # its natural logarithm


def fit_echoes(
    sweeps: RodSweeps,
    priors: Priors,
    noise: float,
    candidates: Candidates,
    so_far: ComplexArray | float,
) -> EchoFit:
    """Fit the candidates to each sweep. `so_far` is the last estimate of the echoes' sum."""
    (readings, count), echoes = sweeps.gamma.shape, len(candidates.shared)
    y, slope = sweeps.mapped(so_far) if echoes else (sweeps.y, sweeps.gamma)
    gamma, residual = np.zeros_like(y), np.empty_like(y)
    coefficients = np.zeros((readings, echoes, len(TERMS)), dtype=complex)
    at_frequency, variance = np.zeros((readings, echoes), dtype=complex), np.zeros(readings)
    evidence, clean = 0.0, sweeps.gamma - so_far if echoes else sweeps.gamma
    for rows, own in _batches(priors, count * max(echoes * len(TERMS), 1)):
        residual[rows] = white = own.whiten(y[rows] / noise)
        evidence -= np.vdot(white, white).real + len(rows) * own.log_determinant
        if not echoes:
            continue
        terms = _terms(sweeps.hertz, clean[rows], candidates, rows)
        columns = own.whiten(terms * (slope[rows, None] / noise))
        normal = columns.conj() @ columns.swapaxes(1, 2) + np.eye(terms.shape[1])
        projected, there = columns.conj() @ white[..., None], terms @ sweeps.at_frequency
        solved = np.linalg.solve(normal, np.dstack([projected, there.conj()]))
        c = solved[..., 0]
        evidence += np.vdot(projected, c).real - np.linalg.slogdet(normal)[1].sum()
        gamma[rows], residual[rows] = (
            (c[:, None] @ terms)[:, 0],
            white - (c[:, None] @ columns)[:, 0],
        )
        coefficients[rows] = (
            c.reshape(len(rows), echoes, -1) * candidates.size[rows, :, None] * TERMS
        )
        at_frequency[rows] = (c * there).reshape(len(rows), echoes, -1).sum(axis=2)
        variance[rows] = np.sum(there * solved[..., 1], axis=1).real
    return EchoFit(
        candidates=candidates,
        gamma=gamma,
        residual=residual,
        coefficients=coefficients,
        at_frequency=at_frequency,
        variance=variance,
        evidence=float(evidence),
    )


def _batches(priors: Priors, values_each: int) -> Iterator[tuple[RowIndices, OwnResponse]]:
    """Split the readings of each prior into batches that fit the bound on memory."""
    size = max(VALUES_AT_ONCE // values_each, 1)
    for rows, own in priors:
        yield from ((rows[at : at + size], own) for at in range(0, len(rows), size))


def _terms(
    hertz: FloatArray, gamma: ComplexArray, candidates: Candidates, rows: RowIndices
) -> ComplexArray:
    """Return each echo's terms in Γ, times their priors, as (readings, terms, frequencies)."""
    shape = np.ones_like(gamma)
    if candidates.shape != "flat":
        shape *= (1 - abs(gamma) ** 2).clip(min=0.01) / hertz
        shape /= np.sqrt(np.mean(abs(shape) ** 2, axis=1, keepdims=True))
    if candidates.shape == "power and phase":
        shape *= np.exp(2j * np.angle(1 - gamma))
    cells, size = candidates.cells[rows], candidates.size[rows]
    distinct, which = np.unique(cells, return_inverse=True)
    echoes = waves(len(hertz), distinct)[which.reshape(cells.shape)] * size[..., None]
    echoes *= np.where(cells[..., None] > 0, shape[:, None], 1)
    powers = TERMS[:, None] * np.linspace(-1, 1, len(hertz)) ** np.arange(len(TERMS))[:, None]
    return np.asarray((echoes[:, :, None] * powers).reshape(len(rows), -1, len(hertz)))
