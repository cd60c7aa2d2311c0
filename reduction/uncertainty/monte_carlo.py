"""A check of the linear budget: every input drawn at random, through the whole correction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from reduction.deembedding import Draws, Model, Observation, Trace, impedance
from reduction.fit import square_root
from theory.base import FloatArray

if TYPE_CHECKING:
    from reduction.results import Antenna
from reduction.uncertainty.budget import coverage_factor
from reduction.units import Quantity
from theory.base import ComplexArray

BATCH = 1000
MIN_TRIALS, MAX_TRIALS = 100, 1_000_000


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """Z∞ over random trials of the whole correction."""

    trials: int
    seed: int
    mean_ohm: complex
    covariance: FloatArray
    inside: float  # the fraction within the linear method's 95 % ellipse


def random_trials(
    model: Model,
    observations: Sequence[Observation],
    antennas: Sequence[tuple["Antenna", NDArray[np.intp]]],
    spreads: dict[Quantity, float],
    direction: ComplexArray,
    trials: int,
    seed: int,
) -> Iterator[MonteCarlo | None]:
    """A result for each antenna, given with the rows of its readings. The fit keeps its weights."""
    rng, setup = np.random.default_rng(seed), model.setup
    stated = setup.uncertainty.reflection.value if setup.uncertainty.reflection else 0.0
    swept = np.array([isinstance(o, Trace) for o in observations])

    def normal(*shape: int) -> ComplexArray:
        return rng.normal(size=shape) + 1j * rng.normal(size=shape)

    samples: list[list[ComplexArray]] = [[] for _ in antennas]
    for count in np.diff([*range(0, trials, BATCH), trials]):
        draws = Draws(count, {q: spread * rng.normal(size=count) for q, spread in spreads.items()})
        noise = stated * swept * normal(count, len(observations))
        for antenna, rows in antennas:
            parts = square_root(antenna._fit.scatter)
            noise[:, rows] += direction[rows] * (rng.normal(size=(count, len(rows), 2)) @ parts)
        z = impedance(model.correct(observations, model.raw.frequency_hz, draws, noise)[1])
        stretch = draws(setup.frequency) / setup.frequency.value
        for (antenna, rows), sample in zip(antennas, samples, strict=True):
            fit, series = antenna._fit, antenna._fit.series
            if fit.spiral:
                a = series.radius_wl
                disk = np.unique(a, return_inverse=True)[1]
                error = series.radius_spread_wl * rng.normal(size=(count, len(a)))[:, disk]
                moved = fit.spiral((a * stretch + error).clip(min=0).ravel()).reshape(count, -1)
                truncation = np.sqrt(fit.spiral.truncation_ohm2 / 2) * normal(count)
                sample.append((z[:, rows] - moved + fit.spiral(a)) @ fit.gains + truncation)

    for (antenna, _), sample in zip(antennas, samples, strict=True):
        if antenna.z_inf_ohm is None or antenna.z_inf_covariance is None:
            yield None
            continue
        miss = np.concatenate(sample) - antenna.z_inf_ohm
        parts = np.array([miss.real, miss.imag])
        distance = np.sum(parts * (np.linalg.pinv(antenna.z_inf_covariance) @ parts), axis=0)
        inside = float(np.mean(distance <= coverage_factor(1e9) ** 2))
        yield MonteCarlo(trials, seed, antenna.z_inf_ohm + miss.mean(), np.cov(parts), inside)
