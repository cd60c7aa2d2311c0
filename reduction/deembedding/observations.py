"""The raw reflection that the instrument measured, in one form for analysers and slotted lines.

Every kind of observation has a `place` for messages, its frequencies `grid_hz`, and a method
`raw_reflection` that gives the uncorrected reflection, referred to 50 Ω.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from reduction.campaign import (
    Campaign,
    Measured,
    Readings,
    SlottedLine,
    SweptReflection,
    TypedImpedance,
)
from reduction.deembedding.scan_fit import fit_scan
from reduction.deembedding.slotted_line import StandingWave, typed_wave
from reduction.deembedding.trial_inputs import InputValues
from reduction.errors import InputError
from reduction.findings import Finding, FindingKind, finding_at
from reduction.quantities.frequency_grids import SAME_FREQUENCY
from reduction.quantities.units import Quantity, show_frequency
from reduction.readers import Scan
from theory.base import SPEED_OF_LIGHT, Z0, ComplexArray, FloatArray, reflection_of, renormalised

FULL_REFLECTION = 0.8  # the least |Γ| that passes for a short circuit. A heuristic

# A fit is slow, and the bench and the band ask for the fit of one scan again and again.
_SCAN_FITS: WeakKeyDictionary[Scan, tuple[StandingWave, tuple[Finding, ...]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Swept:
    """A network analyser's one-port sweep, as reflections in its file's reference impedance."""

    place: str
    grid_hz: FloatArray
    file_gamma: ComplexArray
    file_z0_ohm: float
    gamma_u = 0.0  # the standard uncertainty of Γ that the observation itself states

    def raw_reflection(self, inputs: InputValues, points: NDArray[np.intp]) -> ComplexArray:
        """Return the measured Γ in 50 Ω at the sweep's indices `points`, a row for each trial."""
        gamma = renormalised(self.file_gamma[points], self.file_z0_ohm)
        return np.broadcast_to(gamma, (inputs.trials, gamma.size))


@dataclass(frozen=True, eq=False)
class Displayed(Swept):
    """A resistance and a reactance typed in from an analyser's display, as a one-point sweep."""

    typed: TypedImpedance

    def raw_reflection(self, inputs: InputValues, points: NDArray[np.intp]) -> ComplexArray:
        """Convert the typed impedance to a reflection in 50 Ω, in the shape (trials, 1)."""
        z = inputs(self.typed.resistance) + 1j * inputs(self.typed.reactance)
        return reflection_of(z)[:, points]

    @property
    def components(self) -> tuple[complex, complex]:
        """The change in Γ for one standard uncertainty of the resistance, and of the reactance."""
        slope = (1 - self.file_gamma[0]) ** 2 / (2 * Z0)  # dΓ/dZ
        r, x = (part.uncertainty or 0.0 for part in (self.typed.resistance, self.typed.reactance))
        return slope * r, slope * 1j * x


@dataclass(frozen=True, eq=False)
class Probed:
    """A slotted-line reading: a standing wave, measured at the campaign's frequency only."""

    place: str
    grid_hz: FloatArray
    wave: StandingWave
    line: SlottedLine
    short_minimum: Quantity | None  # the position of a minimum with a short circuit, in metres
    frequency: Quantity

    @property
    def gamma_u(self) -> float:
        """The standard uncertainty of Γ, from this reading's VSWR and position of the minimum."""
        magnitude, minimum = self.wave.magnitude, self.wave.minimum
        phase = 4 * np.pi * (minimum.uncertainty or 0.0) * self.frequency.value / SPEED_OF_LIGHT
        return float(np.hypot(magnitude.uncertainty or 0.0, magnitude.value * phase))

    def raw_reflection(self, inputs: InputValues, points: NDArray[np.intp]) -> ComplexArray:
        """Convert the measured standing wave to a reflection in 50 Ω, in the shape (trials, 1)."""
        magnitude = inputs(self.wave.magnitude)
        for quantity, slope in self.wave.slopes.items():
            magnitude = magnitude + slope * (inputs(quantity) - quantity.value)
        shift = inputs(self.wave.minimum) - inputs(self.short_minimum)
        if self.line.scale == "toward-load":
            shift = -shift
        wavelength = SPEED_OF_LIGHT / inputs(self.frequency)
        gamma: ComplexArray = np.asarray(-magnitude * np.exp(4j * np.pi * shift / wavelength))
        return renormalised(gamma, inputs(self.line.impedance, Z0))[:, points]


Observation = Swept | Probed


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations:
    """The raw reflections of a campaign's standards, checks and rows of readings."""

    standards: tuple[Observation, ...]
    checks: tuple[Observation, ...]
    rows: tuple[Observation, ...]
    short_minimum: Quantity | None  # the slotted line's minimum with a short, typed or scanned
    findings: tuple[Finding, ...]  # from fitting the slotted line's scans


def observe(readings: Readings, frequency_hz: float) -> Observations:
    """Convert a campaign's standards, checks and readings to raw reflections.

    A slotted line's probe scan is first fitted with a standing wave.
    """
    campaign, findings = readings.campaign, dict[Finding, None]()
    line, one_point = campaign.setup.slotted_line, np.array([campaign.frequency_hz])

    def scanned(scan: Scan, line: SlottedLine) -> StandingWave:
        if scan not in _SCAN_FITS:
            _SCAN_FITS[scan] = fit_scan(scan, campaign.wavelength_m, line)
        wave, scan_findings = _SCAN_FITS[scan]
        findings.update(dict.fromkeys(scan_findings))
        return wave

    short_minimum = line.short_minimum if line else None
    if line and readings.short:
        short = scanned(readings.short, line)
        short_minimum = short.minimum
        if short.magnitude.value < FULL_REFLECTION:
            text = (
                f"a short should reflect fully, but |Γ| is {short.magnitude.value:.2f}. "
                "Check the short's contact and the detector's offset"
            )
            findings[finding_at(line.short_file, FindingKind.WEAK_SHORT, text)] = None

    def observed(measured: Measured) -> Observation:
        place = str(measured.path) if isinstance(measured, Scan) else measured.place
        if isinstance(measured, SweptReflection):
            return Swept(place, measured.frequency_hz, measured.gamma, measured.z0_ohm)
        if isinstance(measured, TypedImpedance):
            _check_frequency(campaign, frequency_hz, place, "an impedance typed in")
            z = complex(measured.resistance.value, measured.reactance.value)
            return Displayed(place, one_point, reflection_of(np.array([z])), Z0, measured)
        line = _checked_line(campaign, frequency_hz, place)
        if isinstance(measured, Scan):
            wave = scanned(measured, line)
        else:
            wave = typed_wave(measured, campaign)
        return Probed(place, one_point, wave, line, short_minimum, campaign.setup.frequency)

    return Observations(
        standards=tuple(map(observed, readings.standards)),
        checks=tuple(map(observed, readings.checks)),
        rows=tuple(map(observed, readings.measured)),
        short_minimum=short_minimum,
        findings=tuple(findings),
    )


def _check_frequency(campaign: Campaign, frequency_hz: float, place: str, what: str) -> None:
    """Raise `InputError` unless `frequency_hz` is the campaign's frequency.

    `what` names, for the message, a kind of reading that is taken at that one frequency only.
    """
    if abs(frequency_hz - campaign.frequency_hz) > SAME_FREQUENCY * campaign.frequency_hz:
        cause = f"{what} is valid only at {show_frequency(campaign.frequency_hz)}"
        raise InputError(place, cause, "Reduce the campaign at that frequency")


def _checked_line(campaign: Campaign, frequency_hz: float, place: str) -> SlottedLine:
    """Return the slotted line's settings, for reducing a slotted-line reading.

    Raise `InputError` if the settings are missing, if `frequency_hz` is not the campaign's
    frequency, or if neither a short circuit nor standards fix the reference plane.
    """
    line = campaign.setup.slotted_line
    if not line:
        raise InputError(
            place,
            "this is a slotted-line reading, and campaign.toml has no [slotted_line]",
            "Add a [slotted_line] table, with the keys short_minimum and scale",
        )
    _check_frequency(campaign, frequency_hz, place, "a slotted-line reading")
    # Standards fix the reference plane themselves.
    if not (line.short_minimum or line.short_file or campaign.setup.standard):
        raise InputError(
            campaign.place("slotted_line"),
            "short_minimum is missing",
            "Set short_minimum to the position of a voltage minimum with the feed's input shorted",
        )
    return line
