"""Monte Carlo propagation of distributions, as a check of the linear uncertainty budget.

Each trial draws every uncertain input from a normal distribution, and runs the whole correction
from the instrument to the base. Z∞ = Σgᵢ Zᵢ then uses the fit's weights g unchanged. So the trials
show any nonlinearity of the correction, but not that of choosing the fit's weights and outliers.

References
----------
- JCGM 101:2008, "Supplement 1 to the GUM: Propagation of distributions using a Monte Carlo method",
  its statement of scope. The Supplement treats one real output, and Z∞ has two.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from reduction.deembedding import BaseImpedances, InputValues, impedance
from reduction.drift import DriftEstimate
from reduction.echoes import ECHO_SOURCE
from reduction.errors import InputError, wrong_type
from reduction.fit import Extrapolation, Spiral
from reduction.quantities.covariances import covariance_columns, real_parts
from reduction.uncertainty.coverage import coverage_factor
from theory.base import ComplexArray, FloatArray

MIN_TRIALS, MAX_TRIALS = 100, 1_000_000
TRIALS_AT_ONCE, VALUES_AT_ONCE = 1000, 250_000  # bound the memory; values are trials times readings


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """The distribution of Z∞ over Monte Carlo trials, which checks the linear uncertainty budget.

    Attributes
    ----------
    trials : int
        The number of trials.
    seed : int
        The seed of the random numbers.
    mean_ohm : complex
        The mean of Z∞ over the trials, in ohms.
    covariance : numpy.ndarray
        The 2 by 2 covariance of the resistance and the reactance over the trials, in ohms².
    inside : float
        The fraction of the trials within the linear budget's 95 % ellipse, taken with the coverage
        factor 2.448. A fraction near 0.95 confirms the linear budget.
    """

    trials: int
    seed: int
    mean_ohm: complex
    covariance: FloatArray
    inside: float


@dataclass(frozen=True, kw_only=True)
class MonteCarloPlan:
    """How many Monte Carlo trials to run, and the seed of their random numbers."""

    count: int
    seed: int

    def summarise(
        self, samples: ComplexArray, z_inf_ohm: complex, linear: FloatArray
    ) -> MonteCarlo:
        """Find the mean and covariance of the Monte Carlo `samples` of Z∞, and their coverage.

        The coverage is the fraction of the samples in the 95 % ellipse round `z_inf_ohm`, for the
        covariance `linear` from the law of propagation of uncertainty.
        """
        error = real_parts(samples - z_inf_ohm)
        distance_squared = np.sum(error * (np.linalg.pinv(linear) @ error), axis=0)
        inside = float(np.mean(distance_squared <= coverage_factor() ** 2))
        return MonteCarlo(len(samples), self.seed, complex(samples.mean()), np.cov(error), inside)


def monte_carlo_plan(count: int, seed: int) -> MonteCarloPlan | None:
    """Make the plan for `count` Monte Carlo trials, or return None if `count` is 0.

    Raise `InputError` unless the count and the seed are whole numbers within their limits.
    """
    for name, value in (("monte_carlo", count), ("seed", seed)):
        if not isinstance(value, Integral | None):
            raise wrong_type(name, value, "a whole number")
    if (count and not MIN_TRIALS <= count <= MAX_TRIALS) or seed is None or seed < 0:
        raise InputError(
            "Monte Carlo",
            f"{count} trials with seed {seed} cannot be run",
            f"Ask for {MIN_TRIALS} to {MAX_TRIALS} trials, and a seed of 0 or more",
        )
    return MonteCarloPlan(count=int(count), seed=int(seed)) if count else None


def sample_z_inf(
    base: BaseImpedances,
    fits: Sequence[Extrapolation],
    drift: DriftEstimate | None,
    standards_noise: float,
    plan: MonteCarloPlan,
) -> dict[Extrapolation, ComplexArray]:
    """Return Z∞ in ohms in each Monte Carlo trial, for every fit that has a spiral.

    `standards_noise` is the standard uncertainty of the real or imaginary part of a calibration
    standard's measured Γ.
    """
    rng, correction = np.random.default_rng(plan.seed), base.correction
    setup, observations = correction.setup, correction.observations.rows
    input_u = {q: q.uncertainty for q in base.input_quantities if q.uncertainty}
    input_u |= {q: standards_noise for noise in correction.standard_noise for q in noise}
    stated_noise = setup.uncertainty.reflection.value if setup.uncertainty.reflection else 0.0
    spirals = {fit: fit.spiral for fit in fits if fit.spiral}
    batches: dict[Extrapolation, list[ComplexArray]] = {fit: [] for fit in spirals}

    at_once = min(TRIALS_AT_ONCE, VALUES_AT_ONCE // len(observations))
    for start in range(0, plan.count, at_once):
        count = min(at_once, plan.count - start)
        inputs = InputValues(count, {q: rng.normal(0, u, size=count) for q, u in input_u.items()})
        noise = np.where(base.swept, stated_noise * _complex_normal(rng, count, len(base.swept)), 0)
        for fit in fits:
            rows = fit.series.rows
            scatter = rng.normal(size=(count, len(rows), 2)) @ covariance_columns(fit.scatter)
            noise[:, rows] += base.sensitivity.direction[rows] * fit.series.tail_factor * scatter
        z = impedance(correction.correct(observations, inputs, noise)[1])
        if (left := base.sensitivity.shared.get(ECHO_SOURCE)) is not None:
            z += rng.normal(size=(count, 2)) @ left.T - base.echo_ohm
        if drift:
            z -= drift.applied_ohm + drift.unapplied_ohm
            z += rng.normal(size=(count, drift.errors.shape[1])) @ drift.errors.T
        frequency_ratio = inputs(setup.frequency) / setup.frequency.value
        for fit, spiral in spirals.items():
            trial_z = z[:, fit.series.rows] + _disk_errors(rng, fit, spiral, frequency_ratio)
            truncation = np.sqrt(spiral.truncation_ohm2 / 2) * _complex_normal(rng, count)
            batches[fit].append(trial_z @ fit.z_inf_weights + truncation)
    return {fit: np.concatenate(samples) for fit, samples in batches.items()}


def _disk_errors(
    rng: np.random.Generator, fit: Extrapolation, spiral: Spiral, frequency_ratio: FloatArray
) -> ComplexArray:
    """Draw the random error in Z, in ohms, from each disk's radius and from its reseating.

    The result has the shape (trials, readings). `frequency_ratio` is a column of each trial's true
    frequency over the stated frequency. The computed impedance of any radial wires is subtracted
    here, as it is before the fit.
    """
    series, radii = fit.series, fit.series.radius_wl
    shape = len(frequency_ratio), len(radii)
    true_wl = radii * frequency_ratio + series.radius_u_wl * rng.normal(size=shape)[:, series.disk]
    # Slide each reading along the spiral, from its true radius to its stated radius.
    errors = spiral(radii) - spiral(true_wl.clip(min=0).ravel()).reshape(shape)
    seating = np.hypot(abs(series.seating), fit.unshared_seating)
    errors += seating * _complex_normal(rng, *shape)[:, series.disk]
    return errors - spiral.wire_term(radii) if spiral.wire_term else errors


def _complex_normal(rng: np.random.Generator, *shape: int) -> ComplexArray:
    """Draw complex normal numbers, with unit variance in each of the real and imaginary parts."""
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)
