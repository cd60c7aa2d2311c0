"""The values that a reduction returns. Their attributes are the keys of results.json."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from reduction.campaign import Apparatus, Campaign, load_readings
from reduction.deembedding import (
    BaseImpedances,
    BaseSweeps,
    Correction,
    StandardResidual,
    sweeps_at_base,
)
from reduction.drift import DriftEstimate
from reduction.echoes import Echo, EchoRemoval
from reduction.errors import wrong_type
from reduction.findings import Finding, messages
from reduction.fit import Extrapolation
from reduction.uncertainty import Contribution, MonteCarlo, TypicalEffect, UncertaintyComponents
from theory.base import SPEED_OF_LIGHT, ComplexArray, FloatArray

NOT_SAVED = {"saved": False}  # marks a field that is not written to results.json with its object
INTERNAL = {**NOT_SAVED, "public": False}  # for later stages; it may change in any release


@dataclass(frozen=True, eq=False)
class Point:
    """One reading, reduced to the antenna's base.

    A covariance is ``[[rr, rx], [rx, xx]]``, of the real and imaginary parts. The values that
    depend on Z∞ are None if the antenna has no fit.

    Attributes
    ----------
    radius_m : float
        The disk's radius in metres. It is NaN for a square plane.
    z_ohm : complex
        The impedance Z at the base in ohms, after `drift_ohm` and `echo_ohm` have been taken off.
    z_covariance : ndarray, shape (2, 2)
        The covariance of `z_ohm`, in Ω².
    base_reflection : complex
        The reflection coefficient of `z_ohm` in 50 Ω.
    input_reflection : complex
        The reflection coefficient at the feed's input, in 50 Ω.
    outlier : bool
        Whether the fit left the reading out as an outlier.
    excluded : bool
        Whether the user left the reading out of the fit.
    line : int
        The row's line in the table of readings, or 0 for a row that was restored from the journal.
        For data in memory, the row's position, counted from 0.
    file : str or None
        The name of the reading's sweep or probe scan.
    columns : mapping of str to str
        The row's other cells, such as its time and the user's notes, by heading.
    delta_z_ohm : complex or None
        ΔZ = Z − Z∞, in ohms.
    delta_z_covariance : ndarray, shape (2, 2), or None
        The covariance of ΔZ, in Ω².
    ratio : complex or None
        ΔZ/Z∞, in which errors of the feed mostly cancel.
    ratio_covariance : ndarray, shape (2, 2), or None
        The covariance of `ratio`.
    residual_ohm : complex or None
        Z minus the fitted spiral, in ohms.
    drift_ohm : complex
        The drift that has been taken off `z_ohm`, in ohms. Zero if the readings were not corrected.
    time_s : float or None
        The seconds from the moment to which Z∞ refers. None if no times were used for drift.
    reading : str
        The reading's number, as the prompts and the warnings give it. For data in memory, the
        row's label in the DataFrame.
    side_m : float or None
        The side of a square plane in metres, or None for a round one.
    echo_ohm : complex
        The echoes that have been taken off `z_ohm`, in ohms.
    """

    radius_m: float
    z_ohm: complex
    z_covariance: FloatArray
    base_reflection: complex
    input_reflection: complex
    outlier: bool
    excluded: bool
    line: int
    file: str | None
    columns: Mapping[str, str]
    delta_z_ohm: complex | None = None
    delta_z_covariance: FloatArray | None = None
    ratio: complex | None = None
    ratio_covariance: FloatArray | None = None
    residual_ohm: complex | None = None
    drift_ohm: complex = 0j
    time_s: float | None = None
    reading: str = ""
    side_m: float | None = None
    echo_ohm: complex = 0j

    @property
    def half_width_m(self) -> float:
        """The disk's radius, or half the square's side, in metres."""
        return self.side_m / 2 if self.side_m else self.radius_m


@dataclass(frozen=True, eq=False, kw_only=True)
class AssistedZInf:
    """A Z∞ that rests on theory: the measured Z, less the ΔZ that full-wave computes for the disk.

    One disk is enough for it. It cannot also test that theory, and no test here uses it.

    Attributes
    ----------
    z_ohm : complex
        Z∞ in ohms.
    covariance : ndarray, shape (2, 2)
        The covariance of its real and imaginary parts, in Ω². It holds the readings, the stated
        uncertainties, the ground and, in air, the cable under the plane.
    coverage_factor : float
        The factor that scales the ellipse of that covariance to hold 95 %.
    budget : tuple of Contribution
        Each source's part in the uncertainty, the largest first.
    fitted_height_m : float
        The rod's height in metres for which ΔZ was computed. It is fitted to the readings, so it
        also takes up a part of any error in the feed.
    disks : int
        The number of disks that were used, the largest first.
    p_value : float or None
        The chance that the disks' own values would differ so much. None for a single disk.
    rests_on : str
        "full-wave theory", so that the value is labelled wherever it is saved.
    """

    z_ohm: complex
    covariance: FloatArray
    coverage_factor: float
    budget: tuple[Contribution, ...] = field(repr=False)
    fitted_height_m: float
    disks: int
    p_value: float | None
    rests_on: str = "full-wave theory"


@dataclass(frozen=True, eq=False)
class Antenna:
    """The readings of one height, and Z∞, the impedance that it would have on an infinite plane.

    The values that depend on Z∞ are None, or empty, if there is no fit; `findings` then says why.
    Attributes that are not listed here are internal, and may change in any release.

    Attributes
    ----------
    height_m : float
        The monopole's height in metres.
    points : tuple of Point
        The readings, in the order of their rows.
    z_inf_ohm : complex or None
        Z∞ in ohms.
    z_inf_covariance : ndarray, shape (2, 2), or None
        The covariance of the real and imaginary parts of Z∞, in Ω². The square roots of its
        diagonal are the standard uncertainties.
    coverage_factor : float or None
        The factor that scales the ellipse of that covariance to hold 95 %.
    budget : tuple of Contribution
        Each source's part in the uncertainty of Z∞, the largest first.
    fit_terms : float or None
        The effective number of complex coefficients that the readings determine in the spiral.
    residual_rms_ohm : float or None
        The rms distance from the spiral of the readings that were fitted, in ohms.
    monte_carlo : MonteCarlo or None
        The Monte Carlo check of the budget, if trials were asked for.
    origin : {"measured", "simulated", "computed", "unstated"}
        Where the data came from, as in `Results`.
    findings : tuple of Finding
        The findings about this antenna. `Results.findings` holds them too.
    typical_effects : tuple of TypicalEffect
        For each source that has no stated uncertainty, and so is not in the covariance, how far a
        typical tolerance would move Z∞. The largest is first.
    z_inf_assisted : AssistedZInf or None
        Z∞ with the help of full-wave, if the spiral has too few radii or too short an arc. It needs
        round disks, the rod's diameter and the ground.
    """

    height_m: float
    points: tuple[Point, ...] = field(repr=False)
    fit: Extrapolation = field(repr=False, metadata=INTERNAL)
    errors: UncertaintyComponents = field(repr=False, metadata=INTERNAL)
    z_inf_ohm: complex | None = None
    z_inf_covariance: FloatArray | None = None
    coverage_factor: float | None = None
    budget: tuple[Contribution, ...] = ()
    fit_terms: float | None = None
    residual_rms_ohm: float | None = None
    monte_carlo: MonteCarlo | None = None
    # Repeated from the results, so that an antenna can be shown alone.
    origin: str = field(default="unstated", metadata=NOT_SAVED)
    findings: tuple[Finding, ...] = field(default=(), metadata=NOT_SAVED)
    typical_effects: tuple[TypicalEffect, ...] = ()
    drift: DriftEstimate | None = field(default=None, repr=False, metadata=INTERNAL)
    z_inf_assisted: AssistedZInf | None = None

    @property
    def typical_ohm(self) -> float:
        """The root sum of squares of `typical_effects`, in ohms."""
        return math.hypot(*(effect.effect_ohm for effect in self.typical_effects))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The message of each of `findings`."""
        return messages(self.findings)

    @property
    def radius_m(self) -> FloatArray:
        """The radius of each of `points` in metres, as an array."""
        return np.array([point.radius_m for point in self.points])

    @property
    def z_ohm(self) -> ComplexArray:
        """The base impedance of each of `points` in ohms, as a complex array."""
        return np.array([point.z_ohm for point in self.points])

    def _repr_html_(self) -> str:
        """Show the antenna in Jupyter, as a table with the findings."""
        from reduction.summaries import antenna_html

        return antenna_html(self)


@dataclass(frozen=True)
class HeightTest:
    """A χ² test of whether two antennas have the same ΔZ/Z∞ on the disks that they share.

    Attributes
    ----------
    heights_m : (float, float)
        The two antennas' heights in metres.
    radii : int
        The number of disks that they share.
    rms_difference : float
        The rms difference between their values of ΔZ/Z∞.
    rms_ratio : float
        The rms of ΔZ/Z∞ itself, for scale.
    reduced_chi_squared : float
        χ² of the difference for each degree of freedom, which is near 1 if the antennas agree.
    p_value : float
        The probability of so large a χ² if the antennas agree.
    """

    heights_m: tuple[float, float]
    radii: int
    rms_difference: float
    rms_ratio: float
    reduced_chi_squared: float
    p_value: float


@dataclass(frozen=True, kw_only=True)
class Step:
    """A sudden change in the bench during the campaign, as from a knocked cable.

    Attributes
    ----------
    between_s : (float, float) or None
        The two times that the step lies between, in seconds as for `Point.time_s`. None if the
        readings have no times.
    size : float
        The change in the reflection coefficient Γ, for the antenna that it moves most.
    size_ohm : float
        The change in impedance, in ohms.
    """

    between_s: tuple[float, float] | None
    size: float
    size_ohm: float


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """One measurement of a check: something steady that is measured again to show drift.

    Attributes
    ----------
    check : str
        The name of what was measured.
    time_s : float
        When it was measured, in seconds as for `Point.time_s`.
    change : complex
        The change in its reflection coefficient Γ since its first measurement.
    """

    check: str
    time_s: float
    change: complex


@dataclass(frozen=True, kw_only=True)
class Drift:
    """How the bench changed while the campaign was measured.

    Attributes
    ----------
    along : {"time", "radius"}
        What the drift is a function of. The radius stands in for time if the readings have none.
    reference : {"calibration", "first check", "first reading", "largest disk"}
        The moment from which drift is counted, and to which Z∞ refers.
    probability : float
        The probability that the bench drifted.
    corrected : bool
        Whether the readings were corrected. Z∞ and its uncertainty allow for drift in any case.
    size : float
        The largest drift of any reading, in the reflection coefficient Γ.
    size_ohm : float
        The largest drift of any reading, in ohms.
    steps : tuple of Step
        The sudden changes that were found.
    checks : tuple of CheckResult
        The measurements of the checks that were used.
    seating_ohm : float
        The rms error from reseating a disk, in ohms, or 0 if none shows.
    """

    along: str
    reference: str
    probability: float
    corrected: bool
    size: float
    size_ohm: float
    steps: tuple[Step, ...]
    checks: tuple[CheckResult, ...]
    seating_ohm: float


@dataclass(frozen=True, eq=False)
class Results:
    """Everything that `reduce_campaign` finds at one frequency.

    The results show as a table in Jupyter, and `write_results` saves them. Attributes that are not
    listed here are internal, and may change in any release.

    Attributes
    ----------
    campaign : Campaign
        The campaign that was reduced.
    frequency_hz : float
        The frequency of the reduction, in hertz.
    origin : {"measured", "simulated", "computed", "unstated"}
        Where the data came from. It is "unstated" unless the campaign or its files say.
    antennas : tuple of Antenna
        The readings and Z∞ of each height, the shortest first.
    warnings : tuple of str
        The message of each of `findings`. They are not printed, so read them.
    left_out : tuple of str
        The sources of error that have no stated uncertainty, and so are in no covariance.
    calibration : tuple of StandardResidual
        How far each calibration standard lies from its definition after the correction.
    height_tests : tuple of HeightTest
        The tests of ΔZ/Z∞ between pairs of heights.
    checksums : mapping of str to str
        The SHA-256 of every file that was read, by its name.
    findings : tuple of Finding
        Everything that the checks found, each with its kind and severity.
    drift : Drift or None
        How the bench changed during the campaign. None if the readings cannot show that.
    echoes : tuple of Echo
        The echoes of the room or the cable that were taken off the readings, the largest first.
    """

    campaign: Campaign = field(repr=False)
    frequency_hz: float
    origin: str
    antennas: tuple[Antenna, ...]
    warnings: tuple[str, ...]
    left_out: tuple[str, ...]
    calibration: tuple[StandardResidual, ...]
    height_tests: tuple[HeightTest, ...]
    checksums: Mapping[str, str] = field(repr=False)
    findings: tuple[Finding, ...] = field(default=(), repr=False)
    drift: Drift | None = None
    apparatus: Apparatus | None = field(default=None, repr=False, metadata={"public": False})
    base: BaseImpedances | None = field(default=None, repr=False, metadata=INTERNAL)
    # Whether any Z∞ was compared with the full-wave value for the stated rod.
    checked_against_full_wave: bool = field(default=False, repr=False, metadata=INTERNAL)
    echoes: tuple[Echo, ...] = ()
    echo_removal: EchoRemoval = field(default_factory=EchoRemoval, repr=False, metadata=INTERNAL)

    @property
    def wavelength_m(self) -> float:
        """The wavelength in vacuum at `frequency_hz`, in metres."""
        return SPEED_OF_LIGHT / self.frequency_hz

    def _repr_html_(self) -> str:
        """Show the results in Jupyter, as a table with the findings."""
        from reduction.summaries import results_html

        return results_html(self)


def whole_sweeps(results: Results) -> list[BaseSweeps]:
    """De-embed the results' whole sweeps. Their files are read again if they were not kept."""
    readings = results.base.readings if results.base else load_readings(results.campaign)
    return sweeps_at_base(Correction(readings, results.frequency_hz))


def check_results(given: object) -> None:
    """Raise an `InputError` that is also a `TypeError`, unless the argument is a `Results`."""
    if not isinstance(given, Results):
        raise wrong_type("results", given, "the Results that reduce_campaign returns")


@dataclass(frozen=True, eq=False)
class BandCurve:
    """One antenna's Z∞ against frequency.

    Attributes
    ----------
    height_m : float
        The monopole's height in metres.
    frequency_hz : ndarray, shape (n,)
        The frequencies at which this antenna has a Z∞, in hertz.
    z_inf_ohm : ndarray, shape (n,)
        The complex Z∞ in ohms.
    z_inf_covariance : ndarray, shape (n, 2, 2)
        The covariance of the real and imaginary parts of each Z∞, in Ω².
    doubtful : tuple of bool
        Whether the reduction at each frequency warned of this antenna or of the calibration.
    full_wave_z_inf_ohm : ndarray, shape (n,), or None
        The computed Z∞ of the stated rod in ohms, with NaN where the solver cannot give it. None if
        it can at no frequency, as when the rod's diameter is not stated.
    full_wave_rms_ohm : float or None
        The rms distance between the measured and the computed Z∞, in ohms.
    p_value : float or None
        The chance of so large a distance if the theory is right. The frequencies are not counted
        as independent.
    """

    height_m: float
    frequency_hz: FloatArray
    z_inf_ohm: ComplexArray
    z_inf_covariance: FloatArray
    doubtful: tuple[bool, ...]
    full_wave_z_inf_ohm: ComplexArray | None = None
    full_wave_rms_ohm: float | None = None
    p_value: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Band:
    """Z∞ against frequency, as `reduce_band` returns it. It shows as a table in Jupyter.

    Attributes
    ----------
    antennas : tuple of BandCurve
        A curve for each height that has a Z∞ at any frequency, the shortest first.
    origin : {"measured", "simulated", "computed", "unstated"}
        Where the data came from.
    findings : tuple of Finding
        One finding if any frequencies lack Z∞, and one if any have warnings.
    assisted : tuple of BandCurve
        A curve for each height that has an `Antenna.z_inf_assisted`, at up to 21 frequencies. These
        values rest on full-wave, so they are not tested against it.
    """

    antennas: tuple[BandCurve, ...]
    origin: str
    findings: tuple[Finding, ...]
    assisted: tuple[BandCurve, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The message of each of `findings`."""
        return messages(self.findings)

    def _repr_html_(self) -> str:
        """Show the band in Jupyter, as a table with the findings."""
        from reduction.summaries import band_html

        return band_html(self)
