"""Warnings and notes. Programs tell findings apart by their kind; the message is for people."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

from reduction.errors import printable


class Severity(StrEnum):
    """How far a finding bears on whether the numbers can be trusted."""

    NOTE = "note"  # something was left out or assumed, and the numbers stand
    WARNING = "warning"  # worth checking before the numbers are quoted
    CRITICAL = "critical"  # the numbers cannot be trusted until the cause is removed


class FindingKind(StrEnum):
    """What a finding is about, with its severity, which is a warning unless it is given.

    The values are released: add to them, and never rename one. docs/findings.md explains each.
    """

    severity: Severity

    def __new__(cls, value: str, severity: Severity = Severity.WARNING) -> Self:
        kind = str.__new__(cls, value)
        kind._value_, kind.severity = value, severity
        return kind

    # A file
    UNENDED_LINE = "unended-line"
    PORTS_DIFFER = "ports-differ"
    UNSORTED_FREQUENCIES = "unsorted-frequencies"
    REPEATED_FREQUENCY = "repeated-frequency"
    NO_IMAGINARY_PART = "no-imaginary-part"
    EMPTY_PORT = "empty-port", Severity.CRITICAL
    DOUBTFUL_TRACE = "doubtful-trace"
    POSITIVE_DECIBELS = "positive-decibels"
    DOUBTFUL_TWO_PORT = "doubtful-two-port"
    REPEATED_FILE = "repeated-file"
    COARSE_SWEEPS = "coarse-sweeps"
    ANALYSER_STATE = "analyser-state"
    # The journal
    RESTORED_ROW = "restored-row"
    DOUBLED_ROW = "doubled-row"
    SUPERSEDES_NOTHING = "supersedes-nothing"
    LOST_REFERENCE = "lost-reference"
    DAMAGED_JOURNAL = "damaged-journal"
    EDITED_APPARATUS = "edited-apparatus"
    # A probe scan
    OVERLOAD = "overload"
    SCAN_WAVELENGTH = "scan-wavelength"
    DETECTOR_LAW = "detector-law"
    SCAN_SCATTER = "scan-scatter"
    WEAK_SHORT = "weak-short"
    # The calibration
    CALIBRATION_RESIDUAL = "calibration-residual", Severity.CRITICAL
    WEAK_CALIBRATION = "weak-calibration"
    DRAWING_DISAGREES = "drawing-disagrees"
    DRAWING_UNCHECKED = "drawing-unchecked"
    ASSUMED_IMPEDANCE = "assumed-impedance"
    # The description
    AIR_FILLED_IMPEDANCE = "air-filled-impedance"
    DOUBTFUL_STANDARD = "doubtful-standard"
    EXAMPLE_KIT = "example-kit"
    UNCHECKED_ROUNDS = "unchecked-rounds"
    # Times and drift
    AMBIGUOUS_DATE = "ambiguous-date"
    DOUBTFUL_TIME = "doubtful-time"
    UNUSED_CHECK = "unused-check"
    OLD_CALIBRATION = "old-calibration"
    DRIFT = "drift"
    STEP = "step"
    CHECK_MOVED = "check-moved"
    # The room
    ECHO = "echo"
    # One antenna
    TOO_TALL = "too-tall"
    TOO_FEW_RADII = "too-few-radii"
    SHORT_ARC = "short-arc"
    ALIASING = "aliasing", Severity.CRITICAL
    WRONG_DIRECTION = "wrong-direction", Severity.CRITICAL
    WRONG_RATE = "wrong-rate", Severity.CRITICAL
    NO_SPIRAL = "no-spiral"
    SPARSE_SCREEN = "sparse-screen"
    OUTLIER = "outlier"
    WRONG_ROD = "wrong-rod"
    SUSPECT_READING = "suspect-reading", Severity.CRITICAL
    RADIUS_TOO_LARGE = "radius-too-large"
    REFLECTION_ABOVE_ONE = "reflection-above-one", Severity.CRITICAL
    NONLINEAR_BUDGET = "nonlinear-budget"
    FAR_FROM_FULL_WAVE = "far-from-full-wave"
    SQUARE_PLANE = "square-plane", Severity.NOTE
    DISKS_DISAGREE = "disks-disagree"
    REFERENCE_PLANE = "reference-plane"
    # The band
    BAND_GAPS = "band-gaps"
    BAND_DOUBTS = "band-doubts"
    # The comparison with theory
    NO_GROUND = "no-ground", Severity.NOTE
    NO_DIAMETER = "no-diameter", Severity.NOTE
    SMALL_PERMITTIVITY = "small-permittivity", Severity.NOTE
    FIXED_PERMITTIVITY = "fixed-permittivity", Severity.NOTE
    OUTSIDE_THEORY = "outside-theory", Severity.NOTE
    AIR_UNDER_DISK = "air-under-disk", Severity.NOTE
    DOUBTFUL_RADIALS = "doubtful-radials", Severity.NOTE
    # The fit of full-wave to the readings
    POOR_FIT = "poor-fit", Severity.CRITICAL
    UNEXPLAINED_OFFSET = "unexplained-offset"
    FAR_FROM_STATED = "far-from-stated"
    INSEPARABLE = "inseparable"
    UNDETERMINED = "undetermined"
    HELD_EXACT = "held-exact", Severity.NOTE


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A warning or a note about the input or the result.

    Findings are not printed, so read them. Whatever has ``warnings`` or ``notes`` has ``findings``
    too, in the same order. ``str(finding)`` is the message.

    Attributes
    ----------
    kind : str
        What the finding is about, such as ``"outlier"``. A program should tell findings apart by
        this, since it stays the same in later releases and the wording may not.
    severity : {"critical", "warning", "note"}
        Critical if the numbers cannot be trusted; a warning if they should be checked before they
        are quoted; a note if something was left out or assumed. It follows from `kind`.
    place : str
        The file, the row, the key of the settings or the antenna that is concerned.
    message : str
        The cause and the remedy, in whole sentences that need no place beside them.
    height_m : float or None
        The antenna's height in metres, if the finding is about one antenna.
    readings : tuple of str
        The numbers of the readings that are suspected, as in `Point.reading`.
    """

    kind: FindingKind
    severity: Severity = field(init=False)
    place: str
    message: str
    height_m: float | None = None
    readings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "severity", self.kind.severity)
        object.__setattr__(self, "place", printable(self.place))
        object.__setattr__(self, "message", printable(self.message))

    def __str__(self) -> str:
        return self.message


def finding_at(
    place: object, kind: FindingKind, text: str, height_m: float | None = None
) -> Finding:
    """Make a finding whose message is "place: text."."""
    return Finding(kind=kind, place=str(place), message=f"{place}: {text}.", height_m=height_m)


def messages(findings: Iterable[Finding]) -> tuple[str, ...]:
    """Return the findings' messages, as the ``warnings`` of a result list them."""
    return tuple(finding.message for finding in findings)


def height_place(height_wl: float) -> str:
    """Name an antenna by its height in wavelengths, as the place of a finding."""
    return f"Height {height_wl:.4g} wl"
