"""A campaign with its files read: all that the later stages see of it.

Each kind of measurement has a ``place``, which is the file or the row that an error names.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from reduction.campaign.folder import Campaign
from reduction.campaign.settings.schema import Setup
from reduction.campaign.table.rows import Reading
from reduction.campaign.times.timeline import Timeline
from reduction.errors import InputError
from reduction.findings import Finding
from reduction.quantities.units import Quantity
from reduction.readers import Scan, Sweep, is_filler
from theory.base import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class SweptReflection:
    """The reflection at one port of a sweep, at all its frequencies or only those that are needed.

    Attributes
    ----------
    place : str
        The file or the row, for messages.
    frequency_hz : ndarray, shape (n,)
        Rising, with no repeats.
    gamma : ndarray, shape (n,)
        The complex reflection coefficient Γ, referred to `z0_ohm`.
    z0_ohm : float
        The reference impedance.
    data_hash : int or None
        A hash of the whole sweep's values. None for a single value that was given in memory.
    filler : bool
        Whether the whole sweep is exactly zero or exactly one, as for a port that was not measured.
    """

    place: str
    frequency_hz: FloatArray
    gamma: ComplexArray
    z0_ohm: float
    data_hash: int | None = None
    filler: bool = False

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        """Take Γ at a sweep's measured port."""
        grid, s = sweep.around(*sweep.frequency_hz[[0, -1]])
        return cls(
            place=str(sweep.path),
            frequency_hz=grid,
            gamma=s[:, sweep.port - 1, sweep.port - 1].copy(),
            z0_ohm=sweep.z0_ohm,
            data_hash=hash(sweep.reflection.tobytes()),
            filler=sweep.s.size > 1 and is_filler(sweep.reflection),
        )


@dataclass(frozen=True, eq=False)
class TypedVswr:
    """A slotted-line reading: the position of a minimum in metres, and ``|Γ|`` from the VSWR."""

    place: str
    minimum: Quantity
    magnitude: Quantity


@dataclass(frozen=True, eq=False)
class TypedWidth:
    """A slotted-line reading by the width-of-minimum method, with both lengths in metres.

    `minimum` is the position of the standing wave's minimum. `width` is the distance between the
    two points beside it at which the detected power is twice that at the minimum.
    """

    place: str
    minimum: Quantity
    width: Quantity


@dataclass(frozen=True, eq=False)
class TypedImpedance:
    """R and X in ohms, as they were read off an instrument's display."""

    place: str
    resistance: Quantity
    reactance: Quantity


Measured = SweptReflection | Scan | TypedImpedance | TypedVswr | TypedWidth


def fingerprint(measured: Measured) -> int | None:
    """Hash a sweep's or a scan's data without its header, to find copies. None for typed values."""
    if isinstance(measured, Scan):
        return hash(measured.voltage_v.tobytes())
    return measured.data_hash if isinstance(measured, SweptReflection) else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Apparatus:
    """A campaign, with the files that describe its feed and define its standards.

    Attributes
    ----------
    campaign : Campaign
        The settings and the rows.
    two_ports : mapping of Path to Sweep or InputError
        The file of each measured feed section, or the error in reading it. Standards at the base
        replace the feed, so an error is raised only where the feed is used.
    definitions : mapping of int to SweptReflection
        The true reflection of each standard that is defined by a file, by the standard's index.
    """

    campaign: Campaign
    two_ports: Mapping[Path, Sweep | InputError]
    definitions: Mapping[int, SweptReflection]

    @property
    def setup(self) -> Setup:
        """The campaign's settings."""
        return self.campaign.setup

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings about the two-port files that describe sections of the feed."""
        sweeps = (sweep for sweep in self.two_ports.values() if isinstance(sweep, Sweep))
        return tuple(finding for sweep in sweeps for finding in sweep.findings)


@dataclass(frozen=True, eq=False, kw_only=True)
class Readings:
    """Everything that a campaign measured, read from its files and not yet corrected.

    Attributes
    ----------
    apparatus : Apparatus
        The campaign, with the files of its feed and of its standards' definitions.
    standards, checks : tuple of Measured
        The measurement of each ``[[standard]]`` and each ``[[check]]``.
    short : Scan or None
        A slotted line's scan with a short, if the campaign names one.
    rows : tuple of Reading
        The rows that no retake supersedes.
    measured : tuple of Measured
        The measurement of each of `rows`.
    superseded : mapping of Reading to Measured
        The files of the rows that retakes replace.
    timeline : Timeline or None
        When each measurement was taken. None if the rows have no usable times.
    origin : {"measured", "simulated", "computed", "unstated"}
        Where the data came from.
    checksums : mapping of str to str
        The SHA-256 of every file that was read, by its name.
    findings : tuple of Finding
        The findings about the table, the files and the times.
    """

    apparatus: Apparatus
    standards: tuple[Measured, ...]
    checks: tuple[Measured, ...]
    short: Scan | None
    rows: tuple[Reading, ...]
    measured: tuple[Measured, ...]
    superseded: Mapping[Reading, Measured]
    timeline: Timeline | None
    origin: str
    checksums: Mapping[str, str]
    findings: tuple[Finding, ...]

    @property
    def campaign(self) -> Campaign:
        """The campaign that these readings belong to."""
        return self.apparatus.campaign
