"""`Sweep`, the S-parameters read from one file, and the checks that all file formats share."""

from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np

from reduction.errors import InputError, as_frequency
from reduction.findings import Finding, FindingKind, finding_at, messages
from reduction.quantities.frequency_grids import interpolation_weights, interpolation_window
from reduction.quantities.units import show_frequency
from reduction.readers.sweeps.numbers import from_decibels
from reduction.readers.sweeps.sweep_file import SweepFile
from reduction.readers.sweeps.unmeasured import is_filler, warn_if_unmeasured
from reduction.readers.times import header_time
from theory.base import ComplexArray, FloatArray, renormalised
from theory.sweeps.match import Match, measured_match

MAX_POINTS = 200_001
MAX_FREQUENCY_HZ = 1e14
DEFAULT_OHM = 50.0
OVERFLOW = 9.9e37  # what SCPI instruments send for a point that has no value
# Touchstone's three data formats: in words, and as the parts that their two columns hold.
FORMAT_NAMES = {"ri": "real, imaginary", "ma": "magnitude, degrees", "db": "dB, degrees"}
FORMAT_PARTS = {"ri": ("re", "im"), "ma": ("mag", "deg"), "db": ("db", "deg")}
FORMAT_OF_PART = {"re": "ri", "mag": "ma", "swr": "ma", "db": "db", "rl": "db"}
# Steps of phase between points. A cubic through points θ apart on a circle is off by 3θ⁴/128 of
# the radius, which is 1e-4 at the first step and 1 % at the second.
FAST_TURN, TOO_FAST_TURN = np.radians(15), np.radians(45)
# Judgements: under the first |Γ| the phase may be noise, and noise on a full reflection does not
# reach the second, which is 1 dB.
SMALLEST_WITH_PHASE, LARGEST_PASSIVE = 0.02, 1.12


@dataclass(frozen=True, eq=False)
class Sweep:
    """S-parameters against rising frequency, referred to the file's own reference impedances.

    `read_sweep` returns one. A CITIfile or a CSV export gives a one-port that holds only the
    reflection that was asked for. A table of impedances is referred to 50 Ω.

    Attributes
    ----------
    path : pathlib.Path
        The file, or a name in angle brackets for data from memory.
    frequency_hz : numpy.ndarray
        The frequencies in Hz, in rising order, of shape (points,).
    s : numpy.ndarray
        The complex S-parameters, of shape (points, ports, ports).
    port_z0_ohm : tuple of float
        The real reference impedance of each port, in Ω.
    description : str
        How the file was understood, such as "Touchstone 1, 1-port S as real, imaginary".
    port : int, default 1
        The port of `s` that `reflection` and `z0_ohm` refer to, counted from 1.
    z0_stated : bool, default True
        False if 50 Ω was assumed for a CITIfile or a CSV export with no reference impedance.
    warnings : tuple of str
        The message of each of the `findings`.
    sha256 : str
        The checksum of the file's bytes, or of a Network's values.
    findings : tuple of Finding
        What is suspect about the file, each with its kind and severity.
    origin : str or None
        "simulated" or "computed", if the file says so.
    time : str or None
        The date and time in the file's header, as written there.
    """

    path: Path
    frequency_hz: FloatArray
    s: ComplexArray
    port_z0_ohm: tuple[float, ...]
    description: str
    port: int = 1
    z0_stated: bool = True
    warnings: tuple[str, ...] = ()
    sha256: str = ""
    findings: tuple[Finding, ...] = ()
    origin: str | None = None
    time: str | None = None

    @property
    def reflection(self) -> ComplexArray:
        """The complex reflection coefficient Γ at the chosen port, of shape (points,)."""
        return self.s[:, self.port - 1, self.port - 1]

    @property
    def z0_ohm(self) -> float:
        """The reference impedance of the chosen port, in Ω."""
        return self.port_z0_ohm[self.port - 1]

    def reflection_at(self, frequency_hz: float) -> complex:
        """Return the reflection coefficient at one frequency, interpolating between points.

        The method is cubic Lagrange interpolation on the four nearest points, or linear across a
        gap in the sweep. If the phase falls by over 15° a point at a steady magnitude, as behind
        a cable, that delay is taken out first and put back afterwards.

        Parameters
        ----------
        frequency_hz : float
            A frequency within the sweep, in Hz.

        Returns
        -------
        complex
            Γ at the chosen port, referred to `z0_ohm`.

        Raises
        ------
        InputError
            If the frequency lies outside the sweep. Nothing is extrapolated.
        """
        grid, s = self.around(frequency_hz, frequency_hz)
        gamma = s[:, self.port - 1, self.port - 1]
        steps, magnitude = _phase_steps(gamma), abs(gamma)
        if len(steps) and steps.max() < -FAST_TURN and magnitude.min() > magnitude.max() / 2:
            gamma = gamma * np.exp(-1j * steps.sum() * (grid - frequency_hz) / np.ptp(grid))
        return complex(interpolation_weights(grid, frequency_hz) @ gamma)

    def match(self, swr_impedance_ohm: float = 50.0, near_hz: float | None = None) -> Match:
        """Read the resonance, the least SWR and the bandwidth from the sweep, as it is.

        They are the antenna's only if the sweep is calibrated at the base, or is what `deembed`
        returns. The uncertainties hold only the sweep's own noise.

        Parameters
        ----------
        swr_impedance_ohm : float, default 50
            The impedance in Ω to which the SWR refers.
        near_hz : float, optional
            Read only the part of the sweep round the resonance nearest this frequency, in Hz.
            Otherwise a wide sweep may have its least SWR at a harmonic.

        Returns
        -------
        Match
            The values, with a note on each that the sweep does not give.

        Raises
        ------
        InputError
            If the impedance or the frequency is not a number above zero.
        """
        if not (isinstance(swr_impedance_ohm, Real) and 0 < swr_impedance_ohm < np.inf):
            cause = "the value is not a number above zero"
            raise InputError("swr_impedance_ohm", cause, "Give it in ohms")
        near_hz = None if near_hz is None else as_frequency("near_hz", near_hz)
        gamma = renormalised(self.reflection, self.z0_ohm)
        return measured_match(self.frequency_hz, gamma, swr_impedance_ohm, near_hz=near_hz)

    def around(self, low_hz: float, high_hz: float) -> tuple[FloatArray, ComplexArray]:
        """Return the points that are needed to interpolate anywhere in a range of frequency.

        Parameters
        ----------
        low_hz, high_hz : float
            The ends of the range, in Hz. They may be equal.

        Returns
        -------
        frequency_hz : numpy.ndarray
            The frequencies in the range and up to two on each side, in Hz. Only one frequency, if
            the range is a single point of the sweep.
        s : numpy.ndarray
            A copy of the S-parameters there, of shape (points, ports, ports). Points at a repeated
            frequency are averaged.

        Raises
        ------
        InputError
            If the range reaches outside the sweep.
        """
        grid, s = self.frequency_hz, self.s
        if (grid[1:] == grid[:-1]).any():
            grid, first, count = np.unique(grid, return_index=True, return_counts=True)
            s = np.asarray(np.add.reduceat(s, first) / count[:, None, None])
        near = interpolation_window(grid, low_hz, high_hz, self.path)
        return grid[near].copy(), s[near].copy()


def _phase_steps(gamma: ComplexArray) -> FloatArray:
    """Return the change of phase from each point to the next, in radians within ±π."""
    return np.asarray(np.angle(gamma[1:] * gamma[:-1].conj()))


def check_phase_step(sweep: Sweep, frequency_hz: float) -> tuple[Finding, ...]:
    """Warn if Γ must be interpolated at a frequency where its phase turns 45° or more a point."""
    gamma = sweep.around(frequency_hz, frequency_hz)[1][:, sweep.port - 1, sweep.port - 1]
    step = abs(_phase_steps(gamma)).max(initial=0)
    if abs(gamma).max() < SMALLEST_WITH_PHASE or step < TOO_FAST_TURN:
        return ()
    text = (
        f"the phase turns {np.degrees(step):.0f}° between points near "
        f"{show_frequency(frequency_hz)}, so the reflection interpolated there is a guess. Use a "
        "frequency of the sweep, or a finer sweep"
    )
    return (finding_at(sweep.path, FindingKind.COARSE_SWEEPS, text),)


def to_complex(
    file: SweepFile, first: FloatArray, second: FloatArray, data_format: str
) -> ComplexArray:
    """Join two columns of numbers into complex values.

    `data_format` is "ri" (real, imaginary), "ma" (magnitude, degrees) or "db" (dB, degrees).
    """
    if data_format == "db":
        first = from_decibels(first)
    elif data_format == "ma" and (first < 0).any():
        cause = "a magnitude is negative, so the columns are not magnitude and angle"
        raise file.error(cause, "Correct the format that the file states")
    refuse_overflow(file, first, second)
    if data_format == "ri":
        return np.asarray(first + 1j * second)
    return np.asarray(first * np.exp(1j * np.radians(second)))


def refuse_overflow(file: SweepFile, *columns: FloatArray) -> None:
    """Refuse a sweep that holds infinity or 9.9E37, an instrument's mark of an unmeasured point."""
    if not all(abs(column).max() < OVERFLOW for column in columns):
        cause = "some points hold 9.9E37 or infinity: the instrument had not measured them"
        raise file.error(cause, "Save the sweep after it has finished")


def checked_sweep(file: SweepFile, sweep: Sweep, data_format: str) -> Sweep:
    """Sort a freshly parsed sweep by frequency, and make the checks that all file formats share.

    A sweep is refused for too many points, a missing port, absurd or much repeated frequencies, or
    no phase. It is warned of if its reflection was not measured, or is above 0 dB. `data_format` is
    "ri" (real, imaginary), "ma" (magnitude, degrees) or "db", as the file held the values.
    """
    points, ports = sweep.s.shape[:2]
    if points > MAX_POINTS:
        cause = f"the sweep has {points} points and the limit is {MAX_POINTS}"
        raise file.error(cause, "Export fewer points")
    if not 1 <= sweep.port <= ports:
        cause = f"port {sweep.port} was asked of a {ports}-port file"
        raise file.error(cause, f"Choose a port up to {ports}")
    if not 0 <= sweep.frequency_hz.min() <= sweep.frequency_hz.max() < MAX_FREQUENCY_HZ:
        cause = "a frequency is negative or above 100 THz"
        raise file.error(cause, "Check the first column and its unit")
    sweep = _sorted_by_frequency(file, sweep)
    gamma = sweep.reflection
    if real_only := check_imaginary_part(gamma, file.path):
        if data_format != "ri":
            raise file.magnitude_only("no point has a phase")
        file.findings += real_only
    if ports > 1 and is_filler(gamma):
        traces = {f"{i + 1}{j + 1}": sweep.s[:, i, j] for i, j in np.ndindex(ports, ports)}
        warn_if_unmeasured(file, gamma, traces)
    if data_format == "db" and looks_like_return_loss(gamma):
        text = (
            "the reflection is above 0 dB, which only uncorrected data can be. If the file holds a "
            'return loss, state the columns with "rl" in place of "dB"'
        )
        file.warn(text, FindingKind.POSITIVE_DECIBELS)
    return sweep


def one_port(
    file: SweepFile, grid: FloatArray, gamma: ComplexArray, z0_ohm: float | None, description: str
) -> Sweep:
    """Make a one-port `Sweep` from Γ at the frequencies `grid`, in Hz.

    `z0_ohm` is the reference impedance of Γ. If it is None, 50 Ω is assumed.
    """
    s, is_stated = gamma.reshape(-1, 1, 1), z0_ohm is not None
    return Sweep(file.path, grid, s, (z0_ohm or DEFAULT_OHM,), description, z0_stated=is_stated)


def with_provenance(file: SweepFile, sweep: Sweep, sha256: str, origin: str | None) -> Sweep:
    """Copy a sweep, adding its file's warnings, checksum, time, and any label like "simulated"."""
    return replace(
        sweep,
        findings=tuple(file.findings),
        warnings=messages(file.findings),
        sha256=sha256,
        origin=origin,
        time=header_time(file.text),
    )


def _sorted_by_frequency(file: SweepFile, sweep: Sweep) -> Sweep:
    """Put the points in rising order, with a warning for shuffled or repeated frequencies."""
    steps = sweep.frequency_hz[1:] - sweep.frequency_hz[:-1]
    if (steps > 0).all():
        return sweep
    if (steps < 0).any() and (steps > 0).any():
        text = "the frequencies are out of order. Check that no frequency is damaged"
        file.warn(text, FindingKind.UNSORTED_FREQUENCIES)
    order = np.argsort(sweep.frequency_hz, kind="stable")
    grid = sweep.frequency_hz[order]
    repeats = np.flatnonzero(np.diff(grid) == 0)
    # The segments of one sweep may share their ends, whereas two sweeps repeat half the points.
    if len(repeats) > len(grid) / 4:
        cause = "the frequencies repeat, so the file holds several sweeps or too few digits"
        raise file.error(cause, "Export one sweep to a file, with the frequencies in full")
    if len(repeats):
        text = f"{show_frequency(grid[repeats[0]])} appears twice. Repeated points are averaged"
        file.warn(text, FindingKind.REPEATED_FREQUENCY)
    return replace(sweep, frequency_hz=grid, s=sweep.s[order])


def looks_like_return_loss(gamma: ComplexArray) -> bool:
    """Tell whether |Γ| is mostly above 1 dB and never below -1 dB.

    That is what a return loss gives if it is misread as the reflection Γ in dB.
    """
    return bool(abs(gamma).min() > 1 / LARGEST_PASSIVE and np.median(abs(gamma)) > LARGEST_PASSIVE)


def check_imaginary_part(values: ComplexArray, place: object) -> tuple[Finding, ...]:
    """Warn if four or more reflections vary and yet are all real, as magnitudes would be."""
    if len(values) <= 3 or values.imag.any() or not np.ptp(values.real):
        return ()
    text = "no point has an imaginary part. Check that the values are not magnitudes"
    return (finding_at(place, FindingKind.NO_IMAGINARY_PART, text),)
