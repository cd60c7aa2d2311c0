"""How each base impedance moves with each input: the first step of the GUM's linear method."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from reduction.campaign import quantity_names
from reduction.deembedding.correction import Model
from reduction.deembedding.networks import impedance
from reduction.deembedding.raw import Observation, Trace
from reduction.deembedding.slotted_line import StandingWave
from reduction.deembedding.trial_inputs import Draws
from reduction.units import Quantity
from theory.base import ComplexArray, FloatArray

STEP = 0.01  # of a standard uncertainty, for central differences
NOISE_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Changes in Z, in ohms for one standard uncertainty, with a row for each reading."""

    noise_gain: ComplexArray  # dZ/dΓ at the instrument; for a slotted line, along the radius
    direction: ComplexArray  # that radius, or 1
    own: dict[str, ComplexArray]  # errors that each reading has to itself
    common: dict[str, ComplexArray]  # errors shared by all, a column for each real input
    standards_noise: ComplexArray  # for unit noise in each part of each standard's Γ
    misfit: tuple[float, float, int]  # the standards' Σ|misfit|², its stated share, and its freedom
    unstated: tuple[str, ...]

    def standards_sigma(self, reading_sigma: float) -> float:
        """The standards are as noisy as the readings, unless their residuals prove them worse."""
        total, stated, freedom = self.misfit
        if freedom and total > (stated / freedom + reading_sigma**2) * chdtri(freedom, 0.01):
            return float(np.sqrt((total - stated) / freedom))
        return reading_sigma


def input_names(model: Model) -> dict[Quantity, str]:
    """The name in the budget of each input that all the readings share."""
    raw, setup = model.raw, model.setup
    names = dict(quantity_names(setup))
    for indices in model.planes.values():
        for i in indices:
            error, wave = model.definition[i], raw.standard(i)
            names[error.real] = names[error.imag] = f"standard {i + 1} definition"
            if isinstance(wave, StandingWave):
                names[wave.magnitude] = f"standard {i + 1} vswr"
                names[wave.minimum] = f"standard {i + 1} minimum"
    if setup.slotted_line and setup.slotted_line.short_file and (short := raw.short_minimum):
        names[short] = "slotted_line short_minimum"
    return names


def sensitivity(
    model: Model, observations: Sequence[Observation], frequency_hz: float, used: Sequence[Quantity]
) -> Sensitivity:
    """Step every input up and down, all in one pass through the model.

    Readings do not affect each other, so one trial steps all their own inputs together.
    """
    names = input_names(model)
    waves = [o for o in observations if isinstance(o, StandingWave)]
    trials: list[tuple[str, float, dict[Quantity, float]]] = [("noise", NOISE_STEP, {})]
    if waves:
        trials.append(("radial", NOISE_STEP, {w.magnitude: 1.0 for w in waves}))
        trials.append(("VSWR", STEP, {w.magnitude: w.magnitude.uncertainty or 0.0 for w in waves}))
        trials.append(
            ("probe position", STEP, {w.minimum: w.minimum.uncertainty or 0.0 for w in waves})
        )
    first_common = len(trials)
    trials += [(names[q], STEP, {q: q.uncertainty}) for q in used if q in names and q.uncertainty]
    first_noise = len(trials)
    for indices in model.planes.values():
        parts = (part for i in indices for part in (model.noise[i].real, model.noise[i].imag))
        trials += [("", NOISE_STEP, {part: 1.0}) for part in parts]

    count = len(trials)
    errors: dict[Quantity, FloatArray] = {}
    for t, (_, step, sizes) in enumerate(trials):
        for quantity, size in sizes.items():
            errors.setdefault(quantity, np.zeros(2 * count))[[t, count + t]] = (
                step * size,
                -step * size,
            )
    noise = np.zeros((2 * count, len(observations)), dtype=complex)
    noise[0], noise[count] = NOISE_STEP, -NOISE_STEP
    draws = Draws(2 * count, errors)
    steps = 2 * np.array([step for _, step, _ in trials])

    def slopes(values: ComplexArray) -> ComplexArray:
        return np.asarray((values[..., :count] - values[..., count:]) / steps)

    slope = slopes(impedance(model.correct(observations, frequency_hz, draws, noise)[1]).T)
    swept = np.array([isinstance(o, Trace) for o in observations])
    direction = np.ones(len(observations), dtype=complex)
    own = {name: slope[:, t] for t, (name, _, _) in enumerate(trials[:first_common]) if t > 1}
    if waves:
        direction[~swept] = np.exp(1j * np.angle(slope[~swept, 1] / slope[~swept, 0]))
    common: dict[str, list[int]] = {}
    for t in range(first_common, first_noise):
        common.setdefault(trials[t][0], []).append(t)

    misfit = (0.0, 0.0, 0)
    if model.planes:
        plane, at = list(model.planes)[-1], np.array([frequency_hz])
        misfits = model.calibrate(plane, at, draws).misfits(frequency_hz)
        misfit = (
            float(np.sum(abs(misfits[:, 0]) ** 2)),
            float(np.sum(abs(slopes(misfits)[:, first_common:first_noise]) ** 2)),
            2 * (len(misfits) - 3),
        )
    return Sensitivity(
        slope[:, 0] * direction,
        direction,
        {name: column for name, column in own.items() if column.any()},
        {name: slope[:, columns] for name, columns in common.items()},
        slope[:, first_noise:],
        misfit,
        tuple(dict.fromkeys(names[q] for q in used if q in names and q.uncertainty is None)),
    )
