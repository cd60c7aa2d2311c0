"""Signs that a campaign's calibration or files are wrong, each with its cause and mend."""

from collections.abc import Iterator, Sequence

import numpy as np

from reduction.campaign import Reading
from reduction.deembedding import (
    Z0,
    Draws,
    Model,
    Observation,
    Sensitivity,
    Trace,
    impedance,
    sensitivity,
)
from reduction.errors import InputError
from reduction.results import Antenna, StandardResidual
from theory.base import ComplexArray

LARGE_RESIDUAL = 0.01  # in Γ
WEAK_CALIBRATION = 10.0  # noise gain
COARSE_GRID = 2e-3  # in Γ, between cubic and linear interpolation


def repeated_files(model: Model, readings: Sequence[Reading]) -> Iterator[str]:
    """One sweep standing for two different measurements is a copying slip or a stale trace."""
    first: dict[str, Reading] = {}
    for reading in readings:
        if reading.file and not reading.exclude:
            other = first.setdefault(model.raw.checksums[reading.file.replace("\\", "/")], reading)
            if other is not reading:
                yield (
                    f"{reading.place}: its file is identical to that of line {other.line}. "
                    "Check that each row names its own sweep."
                )


def coarse_grid(
    model: Model, observations: Sequence[Observation], gamma: ComplexArray
) -> Iterator[str]:
    if all(len(model.raw.grid(observation)) == 1 for observation in observations):
        return
    linear = model.correct(observations, model.raw.frequency_hz, Draws(), points=2)[1][0]
    if (gap := np.median(abs(linear - gamma))) > COARSE_GRID:
        yield (
            f"The sweeps are coarse: cubic and linear interpolation of the corrected Γ differ by "
            f"{gap:.2g}, which is not in the budget. Reduce at a frequency on the sweeps' grid."
        )


def assumed_impedances(model: Model) -> Iterator[str]:
    """Say so where a standard's impedance was a choice between two."""
    line = model.setup.last_line_impedance
    assumed = line.value if line else Z0
    for i, standard in enumerate(model.setup.standard):
        seen = model.raw.standard(i)
        if standard.impedance or not standard.kind:
            continue
        if standard.kind == "load":
            value = Z0 if standard.plane == "input" else assumed
            other = seen.file_z0_ohm if isinstance(seen, Trace) else Z0
        elif standard.offset and standard.offset.value and standard.plane == "input":
            value, other = assumed, Z0
        else:
            continue
        if value != other:
            yield (
                f"The impedance of {standard.label(i)} is taken as {value:g} ohm, not {other:g}. "
                "State its impedance to confirm or change that."
            )


def calibration_faults(residuals: Sequence[StandardResidual], found: Sensitivity) -> Iterator[str]:
    if not residuals:
        return
    worst = max(residuals, key=lambda r: abs(r.residual))
    if abs(worst.residual) > LARGE_RESIDUAL:
        yield (
            f"The calibration has large residuals, up to {abs(worst.residual):.2g} in Γ for "
            f"{worst.standard}. Check each standard's kind, offset, file and contact."
        )
    gain = np.median(np.linalg.norm(found.standards_noise, axis=1) / abs(found.noise_gain)) / 2**0.5
    if gain > WEAK_CALIBRATION:
        yield (
            f"The standards are too alike: the calibration magnifies their errors {gain:.0f} "
            "times. Spread them round the Smith chart."
        )


def against_drawing(
    model: Model, observations: Sequence[Observation], z_ohm: ComplexArray, spread_ohm: float
) -> Iterator[str]:
    """Compare what the standards at the base found with what the feed's drawing predicts."""
    line = model.setup.slotted_line
    unreferenced = line and not (line.short_minimum or line.short_file or "input" in model.planes)
    if "base" not in model.planes or not model.setup.feed or unreferenced:
        return
    drawn, draws, frequency = Model(model.raw, ["input"]), Draws(), model.raw.frequency_hz
    try:
        predicted = impedance(drawn.correct(observations, frequency, draws)[1][0])
    except InputError as error:
        yield f"The standards were not checked against the feed's drawing: {error}"
        return
    common = sensitivity(drawn, observations, frequency, list(draws.used)).common
    variance = spread_ohm**2 + sum(np.sum(abs(c.mean(axis=0)) ** 2) for c in common.values())
    gap = abs(np.mean(predicted - z_ohm))
    if gap > max(3 * np.sqrt(variance), 0.002 * abs(z_ohm.mean())):
        yield (
            f"The standards disagree with the feed's drawing by {gap:.2g} ohm at the base. The "
            "standards were used. Check their offsets and the feed's dimensions; an analyser "
            "with its correction off has the same effect, and does no harm."
        )


def against_monte_carlo(antennas: Sequence[Antenna]) -> Iterator[str]:
    for antenna in antennas:
        trials = antenna.monte_carlo
        if trials and abs(trials.inside - 0.95) > 0.02 + 3 * np.sqrt(0.95 * 0.05 / trials.trials):
            yield (
                f"Height {antenna._fit.series.height_wl:.4g} wl: the linear 95 % ellipse holds "
                f"{trials.inside:.1%} of the Monte Carlo trials, so some uncertainty is too large "
                "for a linear budget. Quote the Monte Carlo covariance, or calibrate at the base."
            )
