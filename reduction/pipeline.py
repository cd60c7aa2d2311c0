"""From a campaign to its results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from reduction.campaign import READINGS, Campaign, Reading, load_campaign
from reduction.comparison import height_tests, rms
from reduction.deembedding import (
    Draws,
    Model,
    Observation,
    RawData,
    Sensitivity,
    Trace,
    impedance,
    sensitivity,
)
from reduction.diagnostics import (
    against_drawing,
    against_monte_carlo,
    assumed_impedances,
    calibration_faults,
    coarse_grid,
    diagnose,
    repeated_files,
)
from reduction.errors import InputError
from reduction.fit import Extrapolation, Series, covariance, extrapolate
from reduction.results import Antenna, Contribution, Point, Results, StandardResidual
from reduction.uncertainty import (
    MAX_TRIALS,
    MIN_TRIALS,
    STANDARDS_NOISE,
    Errors,
    coverage_factor,
    effective_freedom,
    propagate,
    random_trials,
)
from theory.base import SPEED_OF_LIGHT, ComplexArray
from theory.threads import one_thread

Rows = NDArray[np.intp]

SAME_HEIGHT = 2e-4  # relative: 7.807 mm and 0.25 wl are one antenna
MAX_READINGS = 1000  # of one antenna; the fit's cost grows as the cube


def reduce_campaign(
    campaign: Campaign | str | Path,
    *,
    frequency_hz: float | None = None,
    monte_carlo: int = 0,
    seed: int = 0,
) -> Results:
    """Base impedances, Z∞ and their uncertainties for each antenna, or raise `InputError`.

    At another `frequency_hz` the hardware keeps its size. `monte_carlo` trials, drawn from
    `seed`, check the linear budget. Nothing is written.
    """
    if not isinstance(campaign, Campaign):
        campaign = load_campaign(campaign)
    if frequency_hz is not None and not 0 < frequency_hz < math.inf:
        raise InputError("frequency", f"it is {frequency_hz:g} Hz", "Give a value above zero")
    low, high = MIN_TRIALS, MAX_TRIALS
    if (monte_carlo and not low <= monte_carlo <= high) or seed < 0:
        raise InputError(
            "Monte Carlo",
            f"{monte_carlo} trials with seed {seed} cannot be run",
            f"Ask for {low} to {high} trials, and a seed of 0 or more",
        )
    return reduce_raw(RawData(campaign, frequency_hz or campaign.frequency_hz), monte_carlo, seed)


def reduce_raw(raw: RawData, trials: int = 0, seed: int = 0) -> Results:
    """The same, for files that may have been read already."""
    with one_thread():
        return _reduce(raw, trials, seed)


def _reduce(raw: RawData, trials: int, seed: int) -> Results:
    campaign, frequency, readings = raw.campaign, raw.frequency_hz, raw.campaign.current
    setup, wavelength = campaign.setup, SPEED_OF_LIGHT / frequency
    if not readings:
        raise InputError(
            campaign.folder / READINGS,
            "the table of readings is missing or has no rows",
            "Add a row for each reading, or measure them with 'monopole acquire'",
        )
    groups = by_height(readings)
    observations = [raw.reading(reading) for reading in readings]
    model, draws = Model(raw), Draws()
    at_input, at_base = (gamma[0] for gamma in model.correct(observations, frequency, draws))
    for reading, gamma in zip(readings, at_base, strict=True):
        if not 1e-9 < abs(1 - gamma) < 1e4:
            raise InputError(
                reading.place,
                "the reading gives no finite impedance at the base",
                "Check that the antenna was connected, and the calibration",
            )
    z = impedance(at_base)
    found = sensitivity(model, observations, frequency, list(draws.used))
    fits = [extrapolate(_series(raw, readings, observations, z, found, rows)) for rows in groups]

    common, sigma = dict(found.common), found.standards_sigma(_reading_noise(raw, fits))
    if model.planes and sigma:
        common[STANDARDS_NOISE] = sigma * found.standards_noise
    stretch = (setup.frequency.uncertainty or 0.0) / setup.frequency.value
    antennas = [
        _antenna(
            fit,
            propagate(fit, {name: block[rows] for name, block in common.items()}, stretch),
            [readings[i] for i in rows],
            at_input[rows],
            at_base[rows],
        )
        for fit, rows in zip(fits, groups, strict=True)
    ]
    residuals = tuple(_residuals(model))
    shared = math.sqrt(sum(np.sum(abs(block.mean(axis=0)) ** 2) for block in common.values()))
    warnings = [
        *(message for antenna in antennas for message in diagnose(antenna, wavelength)),
        *calibration_faults(residuals, found),
        *against_drawing(model, observations, z, shared),
        *assumed_impedances(model),
        *coarse_grid(model, observations, at_base),
        *repeated_files(model, readings),
    ]
    if trials:
        spreads = {q: q.uncertainty for q in draws.used if q.uncertainty}
        spreads |= {part: sigma for error in model.noise for part in (error.real, error.imag)}
        placed = list(zip(antennas, groups, strict=True))
        outcomes = random_trials(
            model, observations, placed, spreads, found.direction, trials, seed
        )
        antennas = [replace(a, monte_carlo=m) for a, m in zip(antennas, outcomes, strict=True)]
        warnings += against_monte_carlo(antennas)

    labels = {setup.origin, *raw.origins, *(r.origin and r.origin.lower() for r in readings)}
    return Results(
        campaign,
        frequency,
        next(
            (label for label in ("simulated", "computed", "measured") if label in labels),
            "unstated",
        ),
        tuple(antennas),
        (*campaign.warnings, *raw.warnings, *warnings),
        (*found.unstated, *_also_left_out(model, fits, observations)),
        residuals,
        tuple(height_tests(antennas)),
        {**campaign.checksums, **dict(sorted(raw.checksums.items()))},
    )


def by_height(readings: Sequence[Reading]) -> list[Rows]:
    """The rows of each antenna, shortest first."""
    heights = np.array([reading.height.value for reading in readings])
    starts = [heights.min()]
    for height in np.unique(heights):
        if height > starts[-1] * (1 + SAME_HEIGHT):
            starts.append(height)
    antenna = np.searchsorted(starts, heights, side="right") - 1
    groups = [np.flatnonzero(antenna == i) for i in range(len(starts))]
    for rows in groups:
        if len(rows) > MAX_READINGS:
            raise InputError(
                readings[rows[MAX_READINGS]].place,
                f"this height has {len(rows)} readings and the limit is {MAX_READINGS}",
                "Average the repeats, or split the campaign",
            )
    return groups


def _series(
    raw: RawData,
    readings: Sequence[Reading],
    observations: Sequence[Observation],
    z: ComplexArray,
    found: Sensitivity,
    rows: Rows,
) -> Series:
    wavelength, stated = SPEED_OF_LIGHT / raw.frequency_hz, raw.campaign.setup.uncertainty
    own = [readings[i] for i in rows]
    swept = np.array([isinstance(observations[i], Trace) for i in rows])
    errors = {name: [column[rows]] for name, column in found.own.items()}
    if stated.reflection and swept.any():
        noise = stated.reflection.value * swept * found.noise_gain[rows]
        errors["reading noise"] = [noise, 1j * noise]
    usual = stated.radius.value if stated.radius else 0.0
    spreads = [usual if r.radius.uncertainty is None else r.radius.uncertainty for r in own]
    return Series(
        own[0].height.value / wavelength,
        np.array([reading.radius.value for reading in own]) / wavelength,
        z[rows],
        found.noise_gain[rows],
        errors,
        np.array(spreads) / wavelength,
        np.array([reading.exclude for reading in own]),
        np.array([reading.keep for reading in own]),
        not swept.all(),
    )


def _reading_noise(raw: RawData, fits: Sequence[Extrapolation]) -> float:
    """The noise in each part of the instrument's Γ, pooled over the antennas."""
    stated = raw.campaign.setup.uncertainty.reflection
    freedom = sum(fit.freedom for fit in fits)
    pooled = sum(np.trace(fit.scatter) / 2 * fit.freedom for fit in fits) / max(freedom, 1e-9)
    return math.sqrt(pooled + (stated.value**2 if stated else 0.0))


def _antenna(
    fit: Extrapolation,
    errors: Errors,
    readings: Sequence[Reading],
    at_input: ComplexArray,
    at_base: ComplexArray,
) -> Antenna:
    z, spread = fit.series.z_ohm, covariance(errors.z)
    points = [
        Point(
            reading.radius.value,
            complex(z[i]),
            spread[i],
            complex(at_base[i]),
            complex(at_input[i]),
            bool(fit.outlier[i]),
            reading.exclude,
            reading.line,
            reading.file,
            reading.others,
        )
        for i, reading in enumerate(readings)
    ]
    height = readings[0].height.value
    if not fit.spiral or not fit.spiral.z_inf_ohm:
        return Antenna(height, tuple(points), fit, errors)
    z_inf, total = fit.spiral.z_inf_ohm, covariance(errors.z_inf)
    residuals = z - fit.spiral(fit.series.radius_wl)
    delta, ratio = covariance(errors.delta_z), covariance(errors.ratio(z, z_inf))
    points = [
        replace(
            point,
            delta_z_ohm=point.z_ohm - z_inf,
            delta_z_covariance=delta[i],
            ratio=point.z_ohm / z_inf - 1,
            ratio_covariance=ratio[i],
            residual_ohm=complex(residuals[i]),
        )
        for i, point in enumerate(points)
    ]
    shares = tuple(
        Contribution(
            name,
            math.sqrt(part[0, 0]),
            math.sqrt(part[1, 1]),
            float(np.trace(part) / np.trace(total)),
        )
        for name, part in errors.by_source().items()
    )
    factor = coverage_factor(effective_freedom(fit, errors))
    scatter = rms(residuals[fit.used])
    return Antenna(
        height, tuple(points), fit, errors, z_inf, total, factor, shares, fit.spiral.terms, scatter
    )


def _residuals(model: Model) -> Iterator[StandardResidual]:
    for plane, indices in model.planes.items():
        for i, value in zip(indices, model.residuals(plane), strict=True):
            yield StandardResidual(model.setup.standard[i].label(i), plane, complex(value))


def _also_left_out(
    model: Model, fits: Sequence[Extrapolation], observations: Sequence[Observation]
) -> Iterator[str]:
    if not any(fit.series.radius_spread_wl.any() for fit in fits):
        yield "disk radius (random errors show in the scatter)"
    if any(not (fit.freedom or fit.series.stated) for fit in fits):
        yield "reading noise (no fit or repeats to show it)"
    if not model.planes:
        swept = any(isinstance(observation, Trace) for observation in observations)
        yield "the analyser's own calibration" if swept else "the slotted line's residual VSWR"
    if "base" not in model.planes:
        yield from (
            f"feed {i} file" for i, section in enumerate(model.setup.feed, 1) if section.file
        )
