"""Each antenna's uncertainty budget: Z∞, its covariance, and the contribution of each source."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.deembedding import BaseImpedances
from reduction.drift import DriftEstimate
from reduction.fit import Extrapolation, Spiral
from reduction.uncertainty.coverage import coverage_factor, effective_freedom
from reduction.uncertainty.monte_carlo import MonteCarlo, MonteCarloPlan, sample_z_inf
from reduction.uncertainty.propagation import (
    SCATTER,
    SEATING,
    TRUNCATION,
    UncertaintyComponents,
    propagate,
)
from reduction.uncertainty.typical import TypicalEffect, typical_effects, unmodelled_sources
from theory.base import ComplexArray, FloatArray

# The names of sources in the budget.
STANDARDS_NOISE = "noise in the standards"
DRIFT, DRIFT_BY_RADIUS = "drift", "drift along the radius"
# The sources with a Type A evaluation: estimated from the readings, and not stated by the user.
_TYPE_A = (SCATTER, STANDARDS_NOISE, TRUNCATION, SEATING, DRIFT, DRIFT_BY_RADIUS)


@dataclass(frozen=True, eq=False)
class Contribution:
    """One line of the uncertainty budget of Z∞.

    Attributes
    ----------
    source : str
        The name of the source of uncertainty, such as "feed 1 length".
    u_r_ohm, u_x_ohm : float
        The standard uncertainties that the source alone gives the resistance and the reactance of
        Z∞, in ohms.
    share : float
        The source's fraction of the total variance of resistance and reactance, from 0 to 1.
    """

    source: str
    u_r_ohm: float
    u_x_ohm: float
    share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ZInfEstimate:
    """One antenna's Z∞ with its uncertainty.

    Attributes
    ----------
    spiral : Spiral
        The fitted spiral.
    z_inf_ohm : complex
        The spiral's centre, less the effect of any estimated drift that is still in the readings.
    covariance : ndarray, shape (2, 2)
        The covariance of the resistance and the reactance, in ohms².
    coverage_factor : float
        The Mahalanobis radius of the 95 % ellipse.
    contributions : tuple of Contribution
        The lines of the budget, the largest first.
    monte_carlo : MonteCarlo or None
        The Monte Carlo check of the covariance, if one was asked for.
    """

    spiral: Spiral
    z_inf_ohm: complex
    covariance: FloatArray
    coverage_factor: float
    contributions: tuple[Contribution, ...]
    monte_carlo: MonteCarlo | None


@dataclass(frozen=True, eq=False)
class Budget:
    """The uncertainty of one antenna's results.

    Attributes
    ----------
    fit : Extrapolation
        The antenna's readings and their fit.
    errors : UncertaintyComponents
        The components of uncertainty of each Z and of Z∞.
    z_inf : ZInfEstimate or None
        Z∞ and its uncertainty, or None if there is no spiral.
    typical : tuple of TypicalEffect
        What each source that is left out would typically do to Z∞, the largest effect first.
    """

    fit: Extrapolation
    errors: UncertaintyComponents
    z_inf: ZInfEstimate | None
    typical: tuple[TypicalEffect, ...]


@dataclass(frozen=True, eq=False)
class Budgets:
    """The uncertainty budgets of a whole campaign.

    Attributes
    ----------
    antennas : tuple of Budget
        One budget for each antenna, the shortest antenna first.
    shared_ohm : float
        The standard uncertainty of the mean of all the impedances, from the inputs that they share.
        Drift is not counted.
    left_out : tuple of str
        The sources of error that have no stated uncertainty, and so are in no budget.
    """

    antennas: tuple[Budget, ...]
    shared_ohm: float
    left_out: tuple[str, ...]


def uncertainty_budgets(
    base: BaseImpedances,
    fits: Sequence[Extrapolation],
    drift: DriftEstimate | None,
    plan: MonteCarloPlan | None = None,
    unseen_echoes: str = "",
    *,
    brief: bool = False,
) -> Budgets:
    """Evaluate the uncertainty of every antenna's impedances and of its Z∞.

    Parameters
    ----------
    base : BaseImpedances
        The impedances of all the readings, and their sensitivities to the inputs.
    fits : sequence of Extrapolation
        The fit of each antenna.
    drift : DriftEstimate or None
        The estimated drift, or None if the readings cannot show drift.
    plan : MonteCarloPlan, optional
        The Monte Carlo trials with which to check the budgets. By default there are none.
    unseen_echoes : str, optional
        Why a room's echoes could have gone unseen. They are then among the sources left out.
    brief : bool, default False
        Whether to skip the typical effects of the sources that are left out.

    Returns
    -------
    Budgets
        The budget of each antenna, and the sources that are left out.
    """
    sensitivity, frequency = base.sensitivity, base.correction.setup.frequency
    shared = dict(sensitivity.shared)
    standards_noise = sensitivity.misfit.noise(_reading_noise(base, fits))
    if base.correction.planes and standards_noise:
        shared[STANDARDS_NOISE] = standards_noise * sensitivity.standards_noise
    shared_ohm = uncertainty_of_mean(shared)
    if drift:
        shared[DRIFT if drift.time_axis.timeline else DRIFT_BY_RADIUS] = drift.errors
    samples = sample_z_inf(base, fits, drift, standards_noise, plan) if plan else {}
    unmodelled = dict(unmodelled_sources(base, fits, drift, unseen_echoes))
    typical = {} if brief else typical_effects(base, fits, unmodelled)
    left_out = [*dict.fromkeys(sensitivity.unstated.values()), *unmodelled]
    if any(not (fit.freedom or fit.series.stated) for fit in fits):
        left_out.append("reading noise (no fit or repeats to show it)")

    antennas, relative_frequency_u = [], (frequency.uncertainty or 0.0) / frequency.value
    for fit in fits:
        errors, estimate = propagate(fit, shared, relative_frequency_u), None
        if fit.spiral and fit.spiral.z_inf_ohm:
            unapplied = drift.unapplied_ohm[fit.series.rows] @ fit.z_inf_weights if drift else 0
            z_inf, total = complex(fit.spiral.z_inf_ohm - unapplied), errors.z_inf_covariance
            estimate = ZInfEstimate(
                spiral=fit.spiral,
                z_inf_ohm=z_inf,
                covariance=total,
                coverage_factor=_z_inf_coverage_factor(fit, errors),
                contributions=contributions(errors.z_inf_by_source),
                monte_carlo=plan.summarise(samples[fit], z_inf, total) if plan else None,
            )
        antennas.append(Budget(fit, errors, estimate, typical.get(fit, ())))
    return Budgets(tuple(antennas), shared_ohm, tuple(left_out))


def uncertainty_of_mean(shared: Mapping[str, ComplexArray]) -> float:
    """Return the standard uncertainty, in ohms, that shared inputs give the mean of all readings.

    `shared` holds each source's components of uncertainty, as readings by inputs.
    """
    return math.sqrt(sum(np.sum(abs(columns.mean(axis=0)) ** 2) for columns in shared.values()))


def contributions(covariances: Mapping[str, FloatArray]) -> tuple[Contribution, ...]:
    """Turn the 2 by 2 covariances of independent sources into a budget, the largest line first."""
    total = sum(float(part.trace()) for part in covariances.values())
    lines = (
        Contribution(source, math.sqrt(v[0, 0]), math.sqrt(v[1, 1]), float(v.trace()) / total)
        for source, v in covariances.items()
    )
    return tuple(sorted(lines, key=lambda line: -line.share))


def _z_inf_coverage_factor(fit: Extrapolation, errors: UncertaintyComponents) -> float:
    """Return the coverage factor of Z∞, for the effective degrees of freedom of its budget."""
    parts = errors.z_inf_by_source
    type_a = sum((parts[source] for source in _TYPE_A if source in parts), start=np.zeros((2, 2)))
    # A complex residual has two real parts, but estimating the noise ellipse's shape as well as
    # its size, as for a slotted line, costs about half of them.
    freedom = fit.freedom if fit.series.slotted_line else 2 * fit.freedom
    return coverage_factor(effective_freedom(errors.z_inf_covariance, type_a, freedom))


def _reading_noise(base: BaseImpedances, fits: Sequence[Extrapolation]) -> float:
    """Return the rms noise in the real or imaginary part of the Γ that the instrument measures.

    The stated noise is combined with the scatter about the spirals, pooled over the antennas.
    """
    stated = base.correction.setup.uncertainty.reflection
    freedom = sum(fit.freedom for fit in fits)
    pooled = sum(fit.scatter.trace() / 2 * fit.freedom for fit in fits) / max(freedom, 1e-9)
    return math.sqrt(pooled + (stated.value**2 if stated else 0.0))
