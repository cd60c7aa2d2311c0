"""Read every file that a campaign names, once, and keep what the reduction needs of each."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from reduction.campaign.folder import Campaign
from reduction.campaign.journal.raw_files import header_fields, state_findings
from reduction.campaign.readings import (
    Apparatus,
    Measured,
    Readings,
    SweptReflection,
    TypedImpedance,
    TypedVswr,
    TypedWidth,
)
from reduction.campaign.settings.schema import USUAL_OHM
from reduction.campaign.settings.standards import Reference
from reduction.campaign.table.rows import Reading
from reduction.campaign.times.timeline import build_timeline
from reduction.errors import InputError, quoted
from reduction.findings import Finding, FindingKind
from reduction.quantities.origins import weakest_origin
from reduction.quantities.units import Quantity
from reduction.readers import (
    MAX_SWEEP_BYTES,
    FileContents,
    FileFinder,
    Scan,
    Sweep,
    check_two_port,
    is_scan,
    parse_sweep,
    read_file,
    read_scan,
)


@dataclass(frozen=True, eq=False)
class _LoadedFile:
    """One parsed sweep or probe scan, with its file's checksum, header and findings."""

    measured: SweptReflection | Scan
    sha256: str
    origin: str | None
    time: str | None  # as its header writes it
    findings: tuple[Finding, ...]
    header: Mapping[str, str]  # the fields that the bench writes


_FileCache = dict[Path, _LoadedFile]


def load_readings(campaign: Campaign) -> Readings:
    """Read the files of a campaign's current readings, its standards, its checks and its feed.

    Parameters
    ----------
    campaign : Campaign
        The settings and the rows that name the files.

    Returns
    -------
    Readings
        All that the later stages need. They open no file.
    """
    return Loader(campaign).readings(campaign.current)


def load_apparatus(campaign: Campaign) -> Apparatus:
    """Read the files that describe the feed and define the standards. No measurement is needed."""
    return Loader(campaign).apparatus


class Loader:
    """A reader of one campaign's files that remembers them, so that none is read twice.

    The bench keeps a loader between readings, and so reads only the files of new rows.

    Parameters
    ----------
    campaign : Campaign
        The settings, and the folder in which the files lie.
    cache : dict, optional
        The files that an earlier loader has read; `renewed` passes them on.
    """

    def __init__(self, campaign: Campaign, cache: _FileCache | None = None) -> None:
        self.campaign, self._cache = campaign, cache or {}
        self._finder, self._paths = FileFinder(campaign.folder), dict[str, Path]()
        # The few files that the settings name keep their bytes, since a row may name one too.
        self._contents: dict[Path, FileContents] = {}
        self._networks: dict[str, Sweep] = {}  # of the feed, and the standards' definitions

    def renewed(self, campaign: Campaign) -> "Loader":
        """Return a loader for a campaign whose settings were read again.

        The files already read are kept, unless the frequency or the ``[sweeps]`` table has changed.
        """
        old, new = self.campaign, campaign
        same = old.setup.sweeps == new.setup.sweeps and old.frequency_hz == new.frequency_hz
        return Loader(campaign, self._cache if same else None)

    @cached_property
    def apparatus(self) -> Apparatus:
        """The campaign with the files of its feed and of its standards' definitions."""
        setup, place = self.campaign.setup, self.campaign.place
        two_ports = {
            section.file: self._two_port(section.file, place(f"feed {number} file"))
            for number, section in enumerate(setup.feed, 1)
            if section.file
        }
        definitions = {}
        for i, standard in enumerate(setup.standard):
            if standard.definition:
                sweep = self._network(standard.definition, place(f"standard {i + 1} definition"))
                _refuse_empty_port(sweep.path, sweep.findings)
                definitions[i] = SweptReflection.of(sweep)
        return Apparatus(campaign=self.campaign, two_ports=two_ports, definitions=definitions)

    def readings(self, rows: Sequence[Reading]) -> Readings:
        """Load the measurements of `rows`, the standards, the checks and a slotted line's short."""
        campaign, setup, apparatus = self.campaign, self.campaign.setup, self.apparatus
        files: dict[str, _LoadedFile] = {}

        def load(name: str | Path, place: str, excluded: bool = False) -> SweptReflection | Scan:
            file = files[_posix(name)] = self._file(name, place)
            if not excluded:
                _refuse_empty_port(f"{place}, {quoted(_posix(name))}", file.findings)
            return file.measured

        def of_reference(reference: Reference, key: str) -> Measured:
            if reference.file:
                return load(reference.file, campaign.place(key))
            return _typed(campaign.place(key), reference.minimum, reference.vswr, reference.width)

        def of_row(row: Reading) -> Measured:
            if row.file:
                return load(row.file, row.place, row.exclude)
            if row.impedance:
                return TypedImpedance(row.place, *row.impedance)
            if row.reflection is not None:
                z0_ohm = setup.sweeps.impedance.value if setup.sweeps.impedance else USUAL_OHM
                frequency, gamma = np.array([campaign.frequency_hz]), np.array([row.reflection])
                return SweptReflection(row.place, frequency, gamma, z0_ohm)
            return _typed(row.place, row.minimum, row.magnitude, row.width)

        standards = [of_reference(s, s.label(i)) for i, s in enumerate(setup.standard)]
        checks = [of_reference(c, f"check {i}") for i, c in enumerate(setup.check, 1)]
        short, place = None, campaign.place("slotted_line")
        if setup.slotted_line and setup.slotted_line.short_file:
            short = load(setup.slotted_line.short_file, place)
        if isinstance(short, SweptReflection):
            remedy = "As short_file, name a table of probe position and voltage"
            raise InputError(place, "short_file is not a probe scan", remedy)
        measured = tuple(map(of_row, rows))

        timeline, time_findings = build_timeline(
            campaign, rows, lambda name: files[_posix(name)].time if name else None
        )
        origins = {setup.origin, *(file.origin for file in files.values())}
        origins |= {row.origin.lower() for row in rows if row.origin}
        sources: dict[str, Sweep | _LoadedFile] = {**self._networks, **files}
        findings = [finding for source in sources.values() for finding in source.findings]
        for row in rows:
            if row.file and not row.exclude:
                findings += state_findings(files[_posix(row.file)].header, setup)
        return Readings(
            apparatus=apparatus,
            standards=tuple(standards),
            checks=tuple(checks),
            short=short,
            rows=tuple(rows),
            measured=measured,
            superseded=self._superseded(rows),
            timeline=timeline,
            origin=weakest_origin(origins),
            checksums={**campaign.checksums, **{k: sources[k].sha256 for k in sorted(sources)}},
            findings=(*campaign.findings, *dict.fromkeys(findings), *time_findings),
        )

    def _superseded(self, rows: Sequence[Reading]) -> dict[Reading, Measured]:
        """Load the files of the readings that retakes among `rows` replace.

        The old files serve only to detect a retake whose data equal those it replaces, as when the
        analyser did not sweep again. So an old file that cannot be read is skipped.
        """
        labels = {row.supersedes for row in rows if row.file and row.supersedes}
        superseded: dict[Reading, Measured] = {}
        for old in self.campaign.readings if labels else ():
            if old.file and old.label in labels:
                with suppress(InputError):
                    superseded[old] = self._file(old.file, old.place).measured
        return superseded

    def _two_port(self, file: Path, place: str) -> Sweep | InputError:
        """Read a feed section's two-port file, and note what is suspect in its S-parameters.

        An `InputError` is returned, not raised, since standards at the base may make the feed moot.
        """
        try:
            sweep = self._network(file, place)
            # S11 of a line may be zero, so the test of one port gives way to a test of all four.
            kept = tuple(f for f in sweep.findings if f.kind is not FindingKind.EMPTY_PORT)
            self._networks[file.as_posix()] = replace(sweep, findings=kept)
            checked = replace(sweep, findings=kept + check_two_port(sweep.s, sweep.path))
        except InputError as error:
            return error
        self._networks[file.as_posix()] = checked
        return checked

    def _network(self, file: Path, place: str) -> Sweep:
        """Return the whole sweep of a feed section or of a standard's definition."""
        name = file.as_posix()
        if name not in self._networks:
            self._networks[name] = self.campaign.held.get(name) or self._sweep(
                self._read(self._finder.locate(name, place), in_settings=True), 1, in_settings=True
            )
        return self._networks[name]

    def _file(self, file: str | Path, place: str) -> _LoadedFile:
        """Read and parse the sweep or probe scan in `file`, or take it from the cache.

        `file` is a `Path` if campaign.toml names it, and a `str` if a row of the table does.
        """
        name, in_settings = _posix(file), isinstance(file, Path)
        source: Sweep | Scan | None = self.campaign.held.get(name)
        if name not in self._paths:
            self._paths[name] = source.path if source else self._finder.locate(name, place)
        key, header = self._paths[name], dict[str, str]()
        if key not in self._cache:
            if source is None:
                contents = self._read(self._paths[name], in_settings)
                source, header = self._parse(contents, in_settings), header_fields(contents.data)
            measured = source if isinstance(source, Scan) else SweptReflection.of(source)
            self._cache[key] = _LoadedFile(
                measured, source.sha256, source.origin, source.time, source.findings, header
            )
        return self._cache[key]

    def _read(self, path: Path, in_settings: bool) -> FileContents:
        """Return a file's bytes, and cache them if campaign.toml names the file (`in_settings`)."""
        contents = self._contents.get(path) or read_file(path, MAX_SWEEP_BYTES)
        if in_settings:
            self._contents[path] = contents
        return contents

    def _parse(self, contents: FileContents, in_settings: bool) -> Sweep | Scan:
        """Parse a measurement's file as a probe scan or a sweep, whichever it holds."""
        if is_scan(contents):
            return read_scan(contents, self.campaign.wavelength_m)
        return self._sweep(contents, self.campaign.setup.sweeps.port, in_settings)

    def _sweep(self, contents: FileContents, port: int, in_settings: bool) -> Sweep:
        """Parse a sweep, with what the ``[sweeps]`` table says of its columns and impedance."""
        stated = self.campaign.setup.sweeps
        z0_ohm = stated.impedance.value if stated.impedance else None
        if z0_ohm and in_settings:  # a kit's or a cable's file often states its own impedance
            with suppress(InputError):
                if (sweep := parse_sweep(contents, port, stated.columns, None)).z0_stated:
                    return sweep
        return parse_sweep(contents, port, stated.columns, z0_ohm)


def _refuse_empty_port(place: object, findings: Sequence[Finding]) -> None:
    """Raise `InputError` if a sweep's findings say that its port was never measured."""
    remedy = "Give the port that was measured under [sweeps], or name a file of its reflection"
    for finding in findings:
        if finding.kind is FindingKind.EMPTY_PORT:
            cause = finding.message.removeprefix(f"{finding.place}: ").partition(". ")[0]
            raise InputError(place, cause, remedy)


def _posix(name: str | Path) -> str:
    """Return a file's name with forward slashes, as the checksums list it."""
    return str(name).replace("\\", "/")


def _typed(
    place: str, minimum: Quantity | None, magnitude: Quantity | None, width: Quantity | None
) -> TypedVswr | TypedWidth:
    """Combine a typed position of the minimum with ``|Γ|`` or the minimum's width into one reading.

    Raise `InputError` if the values are missing, which means a standard that was not yet measured.
    """
    if minimum and magnitude:
        return TypedVswr(place, minimum, magnitude)
    if minimum and width:
        return TypedWidth(place, minimum, width)
    remedy = "Give the standard's file, or its vswr and minimum, or run 'monopole acquire'"
    raise InputError(place, "the standard has not been measured", remedy)
