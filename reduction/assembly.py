"""Gather the stages' values into the `Antenna` and `Drift` that users see."""

import math
from dataclasses import replace

from reduction.deembedding import BaseImpedances, reflection_of
from reduction.diagnostics import Diagnosis
from reduction.drift import DriftEstimate
from reduction.findings import Finding
from reduction.quantities.covariances import rms
from reduction.results import Antenna, CheckResult, Drift, Point, Step
from reduction.uncertainty import Budget, Budgets, ZInfEstimate


def assemble_antennas(
    base: BaseImpedances, drift: DriftEstimate | None, budgets: Budgets, diagnosis: Diagnosis
) -> tuple[Antenna, ...]:
    """Build the public `Antenna` of every height, each with its own findings."""
    pairs = zip(budgets.antennas, diagnosis.antennas, strict=True)
    return tuple(assemble_antenna(base, drift, budget, findings) for budget, findings in pairs)


def assemble_drift(base: BaseImpedances, drift: DriftEstimate) -> Drift:
    """Build the public `Drift` from the drift stage's estimate."""
    axis, checks = drift.time_axis, drift.checks
    steps = []
    for step in drift.steps:
        between_s = (
            (step.after - axis.reference_time, step.before - axis.reference_time)
            if axis.timeline
            else None
        )
        steps.append(Step(between_s=between_s, size=step.size, size_ohm=step.size_ohm))
    changes = checks.since_first(checks.gamma).tolist()
    return Drift(
        along="time" if axis.timeline else "radius",
        reference=axis.reference,
        probability=min(drift.probability, 1.0),
        corrected=drift.corrected,
        size=float(abs(drift.drift_ohm / base.sensitivity.gain).max()),
        size_ohm=float(abs(drift.drift_ohm).max()),
        steps=tuple(steps),
        checks=tuple(
            CheckResult(check=label, time_s=time - axis.reference_time, change=change)
            for label, time, change in zip(checks.label, checks.time.tolist(), changes, strict=True)
        ),
        seating_ohm=drift.seating_ohm,
    )


def assemble_antenna(
    base: BaseImpedances,
    drift: DriftEstimate | None,
    budget: Budget,
    findings: tuple[Finding, ...] = (),
) -> Antenna:
    """Build the public `Antenna` of the height that `budget` belongs to."""
    fit, errors, series = budget.fit, budget.errors, budget.fit.series
    z, z_covariance = series.z_ohm, errors.z_covariance
    readings = [base.readings.rows[row] for row in series.rows]
    drift_ohm = base.z_ohm[series.rows] - z
    gamma = reflection_of(z) if drift_ohm.any() else base.base_reflection[series.rows]
    axis = drift.time_axis if drift and drift.time_axis.timeline else None
    points = [
        Point(
            radius_m=math.nan if reading.side else reading.radius.value,
            side_m=reading.side.value if reading.side else None,
            z_ohm=complex(z[i]),
            z_covariance=z_covariance[i],
            base_reflection=complex(gamma[i]),
            input_reflection=complex(base.input_reflection[row]),
            outlier=bool(fit.outlier[i]),
            excluded=reading.exclude,
            line=reading.line,
            reading=reading.number,
            file=reading.file,
            columns=reading.others,
            drift_ohm=complex(drift_ohm[i]),
            echo_ohm=complex(base.echo_ohm[row]),
            time_s=float(axis.rows[row] - axis.reference_time) if axis else None,
        )
        for i, (row, reading) in enumerate(zip(series.rows, readings, strict=True))
    ]
    unfitted = Antenna(
        height_m=readings[0].height.value,
        points=tuple(points),
        fit=fit,
        errors=errors,
        origin=base.readings.origin,
        findings=findings,
        typical_effects=budget.typical,
        drift=drift if budget.z_inf else None,
    )
    return _with_z_inf(unfitted, budget.z_inf) if budget.z_inf else unfitted


def _with_z_inf(antenna: Antenna, estimate: ZInfEstimate) -> Antenna:
    """Add Z∞ to an antenna, and to each of its points the values that depend on Z∞."""
    series, z_inf = antenna.fit.series, estimate.z_inf_ohm
    residuals = series.z_ohm - estimate.spiral(series.radius_wl)
    delta_z_covariance = antenna.errors.delta_z_covariance
    ratio_covariance = antenna.errors.ratio_covariance(series.z_ohm, z_inf)
    points = (
        replace(
            point,
            delta_z_ohm=point.z_ohm - z_inf,
            delta_z_covariance=delta_z_covariance[i],
            ratio=point.z_ohm / z_inf - 1,
            ratio_covariance=ratio_covariance[i],
            residual_ohm=complex(residuals[i]),
        )
        for i, point in enumerate(antenna.points)
    )
    return replace(
        antenna,
        points=tuple(points),
        z_inf_ohm=z_inf,
        z_inf_covariance=estimate.covariance,
        coverage_factor=estimate.coverage_factor,
        budget=estimate.contributions,
        fit_terms=estimate.spiral.terms,
        residual_rms_ohm=rms(residuals[antenna.fit.used]),
        monte_carlo=estimate.monte_carlo,
    )
