"""The sensitivity of each base impedance to each input, by central differences.

For an input x of standard uncertainty u, the component of uncertainty of Z is the sensitivity
coefficient times u. With the small fraction s = STEP::

    u ∂Z/∂x = (Z(x + s·u) − Z(x − s·u)) / 2s

Each step is one trial of the measurement model, so one call gives all the differences. Readings do
not affect each other, so a single step can move one kind of input in every reading together.
`uncertainty.propagation` combines the components, and gives the references.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from reduction.campaign import key_name, quantity_names
from reduction.deembedding.correction import Correction
from reduction.deembedding.observations import Displayed, Observation, Probed
from reduction.deembedding.trial_inputs import InputValues
from reduction.quantities.frequency_grids import interpolation_weights
from reduction.quantities.units import Quantity
from theory.base import ComplexArray, impedance

# Both steps are small enough for the model to be linear, and far above rounding error.
STEP = 0.01  # of a standard uncertainty
NOISE_STEP = 1e-5  # in Γ
READINGS_AT_ONCE = 1000  # bounds the memory, which goes as readings times inputs
FREQUENCY_SOURCE = key_name(("frequency",))  # the frequency's name in the budget

Steps = Sequence[Mapping[Quantity, float]]  # each maps the inputs that it moves to their errors


@dataclass(frozen=True, kw_only=True)
class StandardsMisfit:
    """How far the standards of an overdetermined calibration disagree with each other."""

    observed: float = 0.0  # the residual sum of squares, in the measured Γ
    stated: float = 0.0  # what the stated uncertainties alone would make that sum
    freedom: int = 0  # real degrees of freedom: two for each standard beyond three

    def noise(self, reading_noise: float) -> float:
        """Return the rms noise in the real or imaginary part of a standard's measured Γ.

        The standards are taken to have the readings' noise, `reading_noise`. If a χ² test rejects
        that at the 1 % level, the noise is estimated from the calibration's residuals.
        """
        if self.freedom:
            expected = self.stated / self.freedom + reading_noise**2
            if self.observed > expected * chdtri(self.freedom, 0.01):
                return float(np.sqrt((self.observed - self.stated) / self.freedom))
        return reading_noise


@dataclass(frozen=True, eq=False, kw_only=True)
class Sensitivity:
    """The components of uncertainty of the base impedances. Arrays have a row for each reading.

    A component is the complex change in Z, in ohms, for one standard uncertainty of one real input.

    Attributes
    ----------
    noise_gain : ndarray of complex
        The change in Z, in ohms, for a unit change of the raw reflection along `direction`.
    direction : ndarray of complex
        For a slotted line, the unit vector along which the VSWR moves the raw reflection. For an
        analyser, 1.
    own : mapping of str to ndarray, shape (readings,)
        By source, the components from inputs that each reading has to itself.
    shared : mapping of str to ndarray, shape (readings, inputs)
        By source, the components from inputs that move every reading.
    standards_noise : ndarray, shape (readings, 2 × standards)
        The components from unit noise in each part of each standard's measured reflection.
    misfit : StandardsMisfit
        How far the standards disagree, at the calibrated plane nearest the base.
    unstated : mapping of Quantity to str
        The shared inputs that have no stated uncertainty, with their names in the budget.
    """

    noise_gain: ComplexArray
    direction: ComplexArray
    own: Mapping[str, ComplexArray]
    shared: Mapping[str, ComplexArray]
    standards_noise: ComplexArray
    misfit: StandardsMisfit
    unstated: Mapping[Quantity, str]

    @property
    def gain(self) -> ComplexArray:
        """Each reading's dZ/dΓ in ohms, Γ being the raw reflection at the instrument."""
        return np.asarray(self.noise_gain / self.direction)


def sensitivity(correction: Correction, quantities: Sequence[Quantity]) -> Sensitivity:
    """Find how far each uncertain input moves each reading's base impedance.

    `quantities` are the inputs that the error correction uses, such as the feed's lengths.
    """
    names, rows = _shared_names(correction), correction.observations.rows
    stated = stated_inputs(correction, quantities)
    noises = [correction.standard_noise[i] for plane in correction.planes.values() for i in plane]
    stated_steps = [{q: STEP * u} for q, u in stated.items()]
    steps = [*stated_steps, *({q: NOISE_STEP} for noise in noises for q in noise)]
    batches = (rows[at : at + READINGS_AT_ONCE] for at in range(0, len(rows), READINGS_AT_ONCE))
    changes = np.vstack([_impedance_changes(correction, batch, steps) for batch in batches])
    by_gamma, by_magnitude, by_vswr, by_position = changes[:, :4].T
    by_stated, by_standards_noise = np.hsplit(changes[:, 4:], [len(stated)])

    probed = np.array([isinstance(row, Probed) for row in rows])
    direction = np.ones(len(rows), dtype=complex)
    direction[probed] = np.exp(1j * np.angle(by_magnitude[probed] / by_gamma[probed]))
    typed = np.array([row.components if isinstance(row, Displayed) else (0, 0) for row in rows])
    gain, sources = by_gamma / NOISE_STEP, np.array([names[q] for q in stated])
    own = {
        "VSWR": np.where(probed, by_vswr / STEP, 0),
        "probe position": np.where(probed, by_position / STEP, 0),
        "R as read": gain * typed[:, 0],
        "X as read": gain * typed[:, 1],
    }
    return Sensitivity(
        noise_gain=gain * direction,
        direction=direction,
        own={source: column for source, column in own.items() if column.any()},
        shared={names[q]: by_stated[:, sources == names[q]] / STEP for q in stated},
        standards_noise=by_standards_noise / NOISE_STEP,
        misfit=_standards_misfit(correction, stated_steps),
        unstated={q: names[q] for q in quantities if q in names and q.uncertainty is None},
    )


def stated_inputs(correction: Correction, used: Iterable[Quantity]) -> dict[Quantity, float]:
    """Map each `used` input that affects every reading to its standard uncertainty, if stated."""
    names = _shared_names(correction)
    return {q: q.uncertainty for q in used if q in names and q.uncertainty}


def _shared_names(correction: Correction) -> dict[Quantity, str]:
    """Return the uncertainty budget's name for each input quantity that affects every reading."""
    names, observations = dict(quantity_names(correction.setup)), correction.observations
    for i, standard in enumerate(observations.standards):
        names |= dict.fromkeys(correction.definition_error[i], f"standard {i + 1} definition")
        if isinstance(standard, Probed):
            names[standard.wave.magnitude] = f"standard {i + 1} vswr"
            names[standard.wave.minimum] = f"standard {i + 1} minimum"
    if observations.short_minimum:
        names[observations.short_minimum] = "slotted_line short_minimum"
    return names


def _impedance_changes(
    correction: Correction, rows: Sequence[Observation], shared: Steps
) -> ComplexArray:
    """Return the change in each base impedance, in ohms, for each small step of the inputs.

    The result has a row for each reading and a column for each step. The first four steps move the
    raw Γ and a slotted line's |Γ| by NOISE_STEP, and its VSWR and probe position by STEP times
    their uncertainties. The `shared` steps follow.
    """
    waves = [row.wave for row in rows if isinstance(row, Probed)]
    steps: Steps = [
        {},  # the raw Γ is not an input quantity, so it is stepped as noise
        {wave.magnitude: NOISE_STEP for wave in waves},
        {wave.magnitude: STEP * (wave.magnitude.uncertainty or 0.0) for wave in waves},
        {wave.minimum: STEP * (wave.minimum.uncertainty or 0.0) for wave in waves},
        *shared,
    ]
    noise = np.zeros((2 * len(steps), len(rows)), dtype=complex)
    noise[0], noise[len(steps)] = NOISE_STEP, -NOISE_STEP
    return _half_differences(impedance(correction.correct(rows, _up_then_down(steps), noise)[1]).T)


def _standards_misfit(correction: Correction, stated_steps: Steps) -> StandardsMisfit:
    """Sum the squared residuals of the calibration standards at the plane nearest the base.

    `stated_steps` move each uncertain input in turn, to predict what that sum should be.
    """
    if not correction.planes:
        return StandardsMisfit()
    plane, frequency = list(correction.planes)[-1], correction.frequency_hz
    inputs = _up_then_down([{}, *stated_steps])  # the first trial is at the best estimates
    solved = correction.calibrate(plane, np.array([frequency]), inputs)
    misfits = solved.measured - solved.box.embed(solved.defined)
    misfits = misfits @ interpolation_weights(solved.grid_hz, frequency)
    return StandardsMisfit(
        observed=float(np.sum(abs(misfits[:, 0]) ** 2)),
        stated=float(np.sum(abs(_half_differences(misfits) / STEP) ** 2)),
        freedom=2 * (len(misfits) - 3),
    )


def _up_then_down(steps: Steps) -> InputValues:
    """Make the trials for central differences: every step of the inputs, then each reversed."""
    return InputValues.from_steps([*steps, *({q: -e for q, e in step.items()} for step in steps)])


def _half_differences(values: ComplexArray) -> ComplexArray:
    """Take central differences: half of each result for a step up, less that for the step down.

    The columns of `values` hold the results for all the upward steps, then for all the downward.
    """
    up, down = np.hsplit(values, 2)
    return np.asarray((up - down) / 2)
