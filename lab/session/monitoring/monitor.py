"""Reduce the readings as they come, and report Z∞ and any suspect reading before the next cut."""

import time
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from lab.session.monitoring.checks import CheckIdentity, judge_last_check
from lab.session.operator import Operator
from lab.session.schedule import Progress, mm, plane_noun
from reduction.campaign import Campaign, Loader, Reading, Readings, by_height, name_readings
from reduction.deembedding import Correction
from reduction.diagnostics import (
    MAX_PASSIVE_GAMMA,
    Suspect,
    description_findings,
    find_suspects,
    large_residuals,
    suspect_findings,
    suspect_reading,
)
from reduction.echoes import DistanceProfile
from reduction.errors import InputError
from reduction.findings import Finding, FindingKind
from reduction.pipeline import reduce_readings
from reduction.quantities.rounding import show_complex, show_measured
from reduction.results import Antenna, Point, Results
from reduction.verdict import Trust, judge_trust
from reduction.writers import write_files

PLOT = "spiral.png"
PLOT_INTERVAL_S = 15.0  # between plots in a simulated run; a judgement, since drawing is slow
# Findings that the monitor does not pass on. The first three are true of every unfinished spiral,
# and the bench gives its own message for most of the rest.
_NOT_REPEATED = {
    FindingKind.TOO_FEW_RADII,
    FindingKind.SHORT_ARC,
    FindingKind.NO_SPIRAL,
    FindingKind.CHECK_MOVED,
    FindingKind.UNUSED_CHECK,
    FindingKind.OLD_CALIBRATION,
    FindingKind.ANALYSER_STATE,
    FindingKind.REFLECTION_ABOVE_ONE,
}


class Monitor:
    """The running reduction of a session, and the warnings that come from it.

    It is the reduction of ``monopole reduce``, repeated only for antennas whose readings have
    changed. Each raw file is read once.

    Attributes
    ----------
    points : dict of str to Point
        The reduced readings, by their numbers.
    suspects : list of Suspect
        The readings that look wrong, and that the operator has neither excluded nor kept.
    profile : DistanceProfile or None
        The response against distance of the rod that was reduced last, if its sweeps are wide.
    retake_commands : callable
        Takes reading numbers, and lists the commands that retake them, such as "r 2". A reading
        whose disk is not on the bench has no command.
    """

    def __init__(self, campaign: Campaign, operator: Operator, origin: str = "measured") -> None:
        self._loader = Loader(campaign)
        self._operator, self._origin = operator, origin
        self._results: dict[Hashable, Results] = {}  # of each antenna, by its readings' values
        self._setup = campaign.setup  # the settings that gave those results
        self._warned_of: set[tuple[FindingKind, str]] = set()  # by kind and place
        self._check_warnings: dict[CheckIdentity, str] = {}  # empty for a check that has not moved
        self._plot_failed, self._reduction_error = False, ""
        self._drawn_at = time.monotonic()
        self.points: dict[str, Point] = {}
        self.suspects: list[Suspect] = []
        self.profile: DistanceProfile | None = None
        self.retake_commands: Callable[[tuple[str, ...]], list[str]] = lambda numbers: []

    @property
    def antennas(self) -> list[Antenna]:
        """The result so far for each monopole, the shortest first."""
        return [results.antennas[0] for results in self._results.values()]

    @property
    def trust(self) -> tuple[Trust, str]:
        """The verdict on the readings so far, and a sentence that explains it."""
        findings = [*suspect_findings(self.suspects, ""), *self._standing_findings()]
        return judge_trust(findings, self.antennas)

    @property
    def standing_warnings(self) -> list[str]:
        """All the warnings that still apply, for the live page, the most urgent first."""
        suspects = sorted(self.suspects, key=lambda s: not self.retake_commands(s.numbers))
        warnings = [*map(self._with_remedy, suspects), *filter(None, self._check_warnings.values())]
        if self._reduction_error:
            warnings.insert(0, f"The readings cannot be reduced: {self._reduction_error}")
        findings = self._standing_findings()
        return warnings + [f.message for f in findings if f.kind is not FindingKind.DRIFT]

    def review_description(self, campaign: Campaign) -> None:
        """Warn of anything implausible in the campaign's description of the apparatus."""
        self._warn_once(description_findings(campaign, self._origin, [campaign.frequency_hz]))

    def update(self, campaign: Campaign, *, announce: bool = True) -> list[Finding]:
        """Reduce the antennas whose readings have changed, and return their findings.

        With `announce`, tell the operator which readings have become suspect or been cleared.
        """
        try:
            findings = self._reduce(campaign)
        except InputError as error:
            if str(error) != self._reduction_error:
                self._operator.warn(f"The saved readings cannot be reduced yet: {error}")
            self._reduction_error = str(error)
            return []
        earlier_suspects = self._update_suspects(campaign)
        if announce:
            self._announce_suspects(campaign, earlier_suspects)
        return findings

    def review_references(self, campaign: Campaign) -> None:
        """Report on the calibration standards or the slotted line's short, once measured."""
        try:
            references = self._load(campaign, ())
            correction = Correction(references, campaign.frequency_hz)
            self._warn_once((*references.findings, *correction.observations.findings))
            all_residuals = correction.residuals()
        except InputError as error:
            self._operator.warn(f"The calibration cannot be used: {error}")
            return
        for plane in correction.planes:
            residuals = [residual for residual in all_residuals if residual.plane == plane]
            if len(residuals) > 3:  # three standards fit a one-port's three error terms exactly
                worst = max(residuals, key=lambda standard: abs(standard.residual))
                is_large = any(large_residuals(residuals, campaign))
                show = self._operator.warn if is_large else self._operator.tell
                size = f"{abs(worst.residual):.2g} in Γ"
                show(f"The largest calibration residual is {size}, for {worst.standard}.")
        if references.short and (minimum := correction.observations.short_minimum):
            self._operator.tell(f"The short's minimum is at {mm(minimum.value)}.")

    def review_reading(self, campaign: Campaign, reading: Reading, progress: Progress) -> None:
        """Announce a reading that was just saved, with its impedance, Z∞ so far and any warning."""
        if self._operator.only_counts:
            self._operator.report_saved(progress, "")
            return
        saved = "saved (simulated)" if self._origin == "simulated" else "saved"
        saved += f": reading {reading.number}"
        try:
            findings = self._reduce(campaign)
            if not (point := self.points.get(reading.number)):
                cause = f"another row supersedes reading {reading.number}"
                raise InputError(campaign.table_name, cause, "Correct that row's supersedes cell")
        except InputError as error:
            self._operator.report_saved(progress, f"{saved}.")
            self._operator.warn(f"Reading {reading.number} cannot be reduced yet: {error}")
            self._reduction_error = str(error)
            return
        earlier_suspects = self._update_suspects(campaign)
        saved += f", h {mm(reading.height.value)}, a {mm(reading.radius.value)}"
        self._operator.report_saved(progress, f"{saved}, {self._impedances_text(point)}")
        self._announce_suspects(campaign, earlier_suspects)
        self._warn_once(filter(_is_passed_on, findings))
        if self._operator.present or time.monotonic() - self._drawn_at > PLOT_INTERVAL_S:
            self.draw()

    def review_check(self, campaign: Campaign, *, at_end: bool) -> None:
        """Report on the drift check that was just saved, allowing for the readings' own noise."""
        scatters = [a.fit.scatter.trace() / 2 for a in self.antennas if a.fit.freedom > 1]
        stated = campaign.setup.uncertainty.reflection
        variance = float(np.median(scatters or [0])) + (stated.value**2 if stated else 0.0)
        try:
            references = self._load(campaign, ())
            warning = judge_last_check(references, self._operator, variance**0.5, at_end)
            self._check_warnings[campaign.setup.check[-1].identity] = warning
        except InputError as error:
            self._operator.warn(f"The check is saved, but cannot be used: {error}")

    def repeat_warnings(self, opening: str) -> None:
        """Repeat the warnings on suspect readings and on drift checks that have moved.

        Each warning starts with `opening`, such as "Before you cut". Suspect readings that can no
        longer be retaken share one line. A warning on echoes is repeated before the first cut only.
        """
        too_late = [s for s in self.suspects if not self.retake_commands(s.numbers)]
        texts = [self._with_remedy(suspect) for suspect in self.suspects if suspect not in too_late]
        texts += filter(None, self._check_warnings.values())
        if len({point.radius_m for point in self.points.values()}) == 1:  # no disk is lost yet
            echoes = [f.message for f in self._standing_findings() if f.kind is FindingKind.ECHO]
            texts += echoes[:1]
        if numbers := list(dict.fromkeys(n for suspect in too_late for n in suspect.numbers)):
            texts.append(f"Suspect, from earlier radii: {name_readings(numbers)} (l tells why).")
        for text in texts:
            self._operator.tell(f"{opening}, this warning stands: {text}")

    def forget_checks(self) -> None:
        """Stop repeating the warnings on drift checks, once the next disk has a reading."""
        self._check_warnings.clear()

    def finish(self, campaign: Campaign) -> None:
        """Draw the session's final plot, and give any warnings that were held back.

        Warnings are held back in a run that shows only a count of the readings.
        """
        if self._operator.only_counts:
            too_late = {FindingKind.DRIFT, FindingKind.STEP}  # nothing at the bench can help now
            findings = filter(_is_passed_on, self.update(campaign, announce=False))
            self._warn_once(finding for finding in findings if finding.kind not in too_late)
        self.draw()

    def draw(self) -> None:
        """Plot the spirals so far to spiral.png in the campaign's folder."""
        from reduction.output.figures import bench_figure, figure_bytes, journal_style

        if not self._results:
            return
        with journal_style():
            image = figure_bytes(bench_figure(self.antennas, self._origin), "png", dpi=130)
        try:
            write_files(self._loader.campaign.folder, {PLOT: image})
        except InputError as error:
            if not self._plot_failed:
                self._operator.warn(f"The plot was not refreshed: {error}")
            self._plot_failed = True
        self._drawn_at = time.monotonic()

    def _load(self, campaign: Campaign, rows: Sequence[Reading]) -> Readings:
        """Load the raw files of some readings and of all references, reusing files already read."""
        if campaign.setup is not self._loader.campaign.setup:  # the settings were read again
            self._loader = self._loader.renewed(campaign)
        self._loader.campaign = campaign  # for the rows that retakes supersede
        return self._loader.readings(rows)

    def _reduce(self, campaign: Campaign) -> list[Finding]:
        """Reduce each antenna whose readings or settings changed, and return the new findings."""
        current, findings = campaign.current, list[Finding]()
        cached = self._results if campaign.setup is self._setup else {}
        results: dict[Hashable, Results] = {}
        for rows in by_height(current):
            readings = [current[i] for i in rows]
            if (key := tuple(map(_cache_key, readings))) in cached:
                results[key] = cached[key]
            else:
                loaded = self._load(campaign, readings)
                results[key] = reduce_readings(loaded, campaign.frequency_hz)
                findings += results[key].findings
                self.profile = results[key].echo_removal.profile
        self._results, self._setup, self._reduction_error = results, campaign.setup, ""
        self.points = {p.reading: p for antenna in self.antennas for p in antenna.points}
        return findings

    def _impedances_text(self, point: Point) -> str:
        """Word a reading's base impedance, and its antenna's Z∞ so far with the uncertainty."""
        antenna = next(antenna for antenna in self.antennas if point in antenna.points)
        text = f"Z = {show_complex(point.z_ohm)} ohm; Z∞ "
        if antenna.z_inf_ohm is None or antenna.z_inf_covariance is None:
            return text + "not yet"
        value, uncertainty = show_measured(antenna.z_inf_ohm, antenna.z_inf_covariance)
        text += f"{value} ohm (u {uncertainty}; k {antenna.coverage_factor:.1f})"
        return f"{text}, which cannot be trusted" if self.trust[0] is Trust.UNTRUSTED else text

    def _standing_findings(self) -> list[Finding]:
        """List the reduction's findings that the operator is shown unchanged, without repeats."""
        findings = (finding for results in self._results.values() for finding in results.findings)
        return list({(f.kind, f.place): f for f in filter(_is_passed_on, findings)}.values())

    def _update_suspects(self, campaign: Campaign) -> list[Suspect]:
        """Find the suspect readings of all antennas together, and return the previous suspects."""
        fits = [(r.base, r.antennas[0].fit) for r in self._results.values() if r.base]
        earlier, self.suspects = self.suspects, find_suspects(fits)
        for reading in _undecided(campaign):
            if abs(self.points[reading.number].base_reflection) > MAX_PASSIVE_GAMMA:
                text = "has |Γ| above 1 at the base, which no antenna gives"
                suspect = suspect_reading(FindingKind.REFLECTION_ABOVE_ONE, reading, text)
                self.suspects.append(suspect)
        return earlier

    def _announce_suspects(self, campaign: Campaign, earlier: Sequence[Suspect]) -> None:
        """Warn of each reading that has become suspect, and name those that no longer are.

        `earlier` holds the suspect readings from before the latest reduction.
        """
        for suspect in self.suspects:
            if suspect not in earlier:
                self._operator.warn(self._with_remedy(suspect))
        cleared = suspect_numbers(earlier) - suspect_numbers(self.suspects)
        if cleared := cleared & {reading.number for reading in _undecided(campaign)}:
            self._operator.tell(f"No longer suspect: {name_readings(sorted(cleared))}.")

    def _with_remedy(self, suspect: Suspect) -> str:
        """Word the warning on a suspect reading, with the commands that would settle it."""
        retakes = self.retake_commands(suspect.numbers)
        in_time = f"before the {plane_noun(self._loader.campaign)} is changed"
        if suspect.command:
            retake = f", or retake ({', '.join(retakes)}) {in_time}" if retakes else ""
            return f"{suspect.text}. If that is so, type {suspect.command}{retake}."
        if retakes:
            return f"{suspect.text}. Check the antenna and retake ({retakes[-1]}) {in_time}."
        n = suspect.numbers[0] if len(suspect.numbers) == 1 else "N"
        return (
            f"{suspect.text}. Correct its radius (c {n} RADIUS) or its monopole (m {n} MONOPOLE), "
            f"exclude it (x {n}) or keep it (k {n})."
        )

    def _warn_once(self, findings: Iterable[Finding]) -> None:
        """Warn of each finding, unless one of the same kind and place was warned of before."""
        for finding in findings:
            if (finding.kind, finding.place) not in self._warned_of:
                self._warned_of.add((finding.kind, finding.place))
                self._operator.warn(finding.message)


def suspect_numbers(suspects: Iterable[Suspect]) -> set[str]:
    """Collect the numbers of all the readings that these suspects name."""
    return {number for suspect in suspects for number in suspect.numbers}


def _undecided(campaign: Campaign) -> list[Reading]:
    """List a campaign's current readings that are marked neither to exclude nor to keep."""
    return [reading for reading in campaign.current if not (reading.exclude or reading.keep)]


def _is_passed_on(finding: Finding) -> bool:
    """Tell whether the operator is shown a finding of the reduction in its own words.

    Findings on particular readings are not, since the session words those itself.
    """
    return not finding.readings and finding.kind not in _NOT_REPEATED


def _cache_key(reading: Reading) -> Hashable:
    """Collect the fields of a reading that its reduction depends on, to notice when one changes."""
    sizes = (reading.height, reading.radius, reading.minimum, reading.magnitude, reading.width)
    values = tuple(q and (q.value, q.uncertainty) for q in (*sizes, *(reading.impedance or ())))
    return reading.mention, reading.file, reading.exclude, reading.keep, values
