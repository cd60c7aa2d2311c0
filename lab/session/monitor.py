"""What the operator sees after each reading, while the disk is still there."""

import time
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from lab.session.checks import review_check
from lab.session.doubts import STALE, Doubt, about, doubts
from lab.session.operator import Operator
from lab.session.schedule import Progress
from reduction.campaign import Campaign, Loader, Reading, Readings, by_height, numbered
from reduction.deembedding import Correction, Draws, observe
from reduction.diagnostics import description_findings, large_residuals
from reduction.errors import InputError
from reduction.findings import Finding, FindingKind
from reduction.pipeline import reduce_readings
from reduction.results import Antenna, Point
from reduction.rounding import show_complex, show_measured
from reduction.writers import write_files

PLOT = "spiral.png"
PLOT_INTERVAL_S = 15.0  # when nobody is watching
# True of every unfinished spiral, or said in the bench's own words.
_NOT_REPEATED = {
    FindingKind.TOO_FEW_RADII,
    FindingKind.SHORT_ARC,
    FindingKind.NO_SPIRAL,
    FindingKind.OUTLIER,
    FindingKind.REFLECTION_ABOVE_ONE,
    FindingKind.REPEATED_FILE,
    FindingKind.CHECK_MOVED,
    FindingKind.UNUSED_CHECK,
    FindingKind.OLD_CALIBRATION,
    FindingKind.ANALYSER_STATE,
}


class Monitor:
    """Runs the real reduction on each antenna that has changed, reading each raw file only once."""

    def __init__(self, campaign: Campaign, operator: Operator, origin: str = "measured") -> None:
        self._loader = Loader(campaign, campaign.frequency_hz)
        self._operator, self._origin = operator, origin
        self._antennas: dict[Hashable, Antenna] = {}  # by what its readings hold
        self._findings: dict[Hashable, tuple[Finding, ...]] = {}  # likewise
        self._setup = campaign.setup  # that they were reduced with
        self._said: set[tuple[FindingKind, str]] = set()
        self._repeated: list[Doubt] = []  # retakes that gave the same data again
        self._moved_checks: dict[int | str, str] = {}
        self._plot_failed, self._failure = False, ""
        self._drawn_at = time.monotonic()
        self.points: dict[str, Point] = {}  # by label
        self.doubts: list[Doubt] = []
        self.retake_key: Callable[[str], str | None] = lambda label: None

    @property
    def antennas(self) -> list[Antenna]:
        return sorted(self._antennas.values(), key=lambda antenna: antenna.height_m)

    @property
    def standing_warnings(self) -> list[str]:
        """Those that a retake can still mend come first."""
        mendable = sorted(
            self.doubts, key=lambda doubt: not any(map(self.retake_key, doubt.labels))
        )
        findings = (finding for own in self._findings.values() for finding in own)
        said_apart = {*_NOT_REPEATED, FindingKind.DRIFT}
        return [
            *[f"The readings cannot be reduced: {self._failure}"] * bool(self._failure),
            *map(self._with_mend, mendable),
            *filter(None, self._moved_checks.values()),
            *{(f.kind, f.place): f.message for f in findings if f.kind not in said_apart}.values(),
        ]

    def review_description(self, campaign: Campaign) -> None:
        self._warn_once(description_findings(campaign, self._origin, [campaign.frequency_hz]))

    def update(self, campaign: Campaign, *, aloud: bool = True) -> list[Finding]:
        """Follow what is in the folder, and say which doubts have come and gone."""
        try:
            findings = self._reduce(campaign)
        except InputError as error:
            if str(error) != self._failure:
                self._operator.warn(f"The saved readings cannot be reduced yet: {error}")
            self._failure = str(error)
            return []
        self._judge(campaign, aloud)
        return findings

    def review_references(self, campaign: Campaign) -> None:
        try:
            references = self._read(campaign, ())
            correction = Correction(references, campaign.frequency_hz)
            self._warn_once((*references.findings, *correction.observations.findings))
            residuals = correction.residuals()
        except InputError as error:
            self._operator.warn(f"The calibration cannot be used: {error}")
            return
        for plane in correction.planes:
            own = [one for one in residuals if one.plane == plane]
            if len(own) > 3:
                worst = max(own, key=lambda one: abs(one.residual))
                large = any(large_residuals(own, campaign))
                (self._operator.warn if large else self._operator.tell)(
                    f"The largest calibration residual is {abs(worst.residual):.2g}, for "
                    f"{worst.standard}."
                )
        if references.short and (minimum := correction.observations.short_minimum):
            self._operator.tell(f"The short's minimum is at {minimum.value * 1e3:.3f} mm.")

    def review(self, campaign: Campaign, reading: Reading, progress: Progress) -> None:
        """Report on the reading just saved."""
        if self._operator.only_counts:
            self._operator.saved(progress.done, progress.planned, "")
            return
        label = reading.label or ""
        saved = f"saved{' (simulated)' * (self._origin == 'simulated')}: reading {label}"
        try:
            findings = self._reduce(campaign)
            if label not in self.points:
                cause = f"another row supersedes {label}"
                raise InputError(campaign.table_name, cause, "Correct that row")
            earlier = [r for r in campaign.readings if r.file and r.label == reading.supersedes]
            if earlier and self._identical(campaign, [earlier[0], reading]):
                text = "is identical to the one that it replaces: the trace may be stale"
                self._repeated.append(about(reading, STALE, text))
        except InputError as error:
            self._operator.saved(progress.done, progress.planned, f"{saved}.")
            self._operator.warn(f"It cannot be reduced yet: {error}")
            self._failure = str(error)
            return
        point, running = self.points[label], "not yet"
        antenna = next(antenna for antenna in self.antennas if point in antenna.points)
        if antenna.z_inf_ohm is not None and antenna.z_inf_covariance is not None:
            value, spread = show_measured(antenna.z_inf_ohm, antenna.z_inf_covariance)
            running = f"{value} ohm (u {spread}; k {antenna.coverage_factor:.1f})"
        self._operator.saved(
            progress.done,
            progress.planned,
            f"{saved}, h {reading.height.value * 1e3:.3f} mm, a {reading.radius.value * 1e3:.3f} "
            f"mm, Z = {show_complex(point.z_ohm)} ohm; Z∞ {running}",
        )
        self._judge(campaign, True)
        self._warn_once(finding for finding in findings if finding.kind not in _NOT_REPEATED)
        if self._operator.present or time.monotonic() - self._drawn_at > PLOT_INTERVAL_S:
            self.draw()

    def review_check(self, campaign: Campaign, *, at_end: bool) -> None:
        """Report on the last check."""
        scatters = [a.fit.scatter.trace() / 2 for a in self.antennas if a.fit.freedom > 1]
        stated = campaign.setup.uncertainty.reflection
        variance = float(np.median(scatters or [0])) + (stated.value**2 if stated else 0.0)
        try:
            references = self._read(campaign, ())
            moved = review_check(references, self._operator, variance**0.5, at_end=at_end)
        except InputError as error:
            self._operator.warn(f"The check is saved, but cannot be used: {error}")
        else:
            self._moved_checks[campaign.setup.check[-1].identity] = moved

    def repeat_warnings(self, opening: str) -> None:
        """In full while a retake can mend them, and in one line after that."""
        earlier = [d for d in self.doubts if not any(map(self.retake_key, d.labels))]
        texts = [self._with_mend(doubt) for doubt in self.doubts if doubt not in earlier]
        texts += filter(None, self._moved_checks.values())
        if labels := list(dict.fromkeys(label for doubt in earlier for label in doubt.labels)):
            texts.append(f"In doubt on earlier disks: {numbered(labels)} (l tells why).")
        for text in texts:
            self._operator.tell(f"{opening}, this warning stands: {text}")

    def disk_changed(self) -> None:
        self._moved_checks.clear()

    def finish(self, campaign: Campaign) -> None:
        if self._operator.only_counts:  # so nothing has been reduced or said yet
            over = {*_NOT_REPEATED, FindingKind.DRIFT, FindingKind.STEP}  # past mending
            self._warn_once(f for f in self.update(campaign, aloud=False) if f.kind not in over)
        self.draw()

    def draw(self) -> None:
        from reduction.output.figures import bench_spirals, journal_style, rendered

        if not self._antennas:
            return
        with journal_style():
            image = rendered(bench_spirals(self.antennas, self._origin), "png", dpi=130)
        try:
            write_files(self._loader.campaign.folder, {PLOT: image})
        except InputError as error:
            if not self._plot_failed:
                self._operator.warn(f"The plot was not refreshed: {error}")
            self._plot_failed = True
        self._drawn_at = time.monotonic()

    def _read(self, campaign: Campaign, rows: Sequence[Reading]) -> Readings:
        if campaign.frequency_hz != self._loader.campaign.frequency_hz:
            self._loader = Loader(campaign, campaign.frequency_hz)
        if campaign.setup is not self._loader.campaign.setup:  # the settings were read again
            self._loader = self._loader.renewed(campaign)
        return self._loader.readings(rows)

    def _reduce(self, campaign: Campaign) -> list[Finding]:
        """The findings of the antennas that had to be reduced again."""
        current, findings = campaign.current, list[Finding]()
        known = self._antennas if campaign.setup is self._setup else {}
        antennas, points = dict[Hashable, Antenna](), dict[str, Point]()
        for rows in by_height(current):
            own = [current[i] for i in rows]
            if (key := tuple(map(_values, own))) in known:
                antennas[key] = known[key]
            else:
                results = reduce_readings(self._read(campaign, own), campaign.frequency_hz)
                antennas[key] = results.antennas[0]
                findings += results.findings
                self._findings[key] = results.findings
            points |= zip((r.label or "" for r in own), antennas[key].points, strict=True)
        self._antennas, self._setup, self.points = antennas, campaign.setup, points
        self._findings, self._failure = {key: self._findings[key] for key in antennas}, ""
        return findings

    def _judge(self, campaign: Campaign, aloud: bool) -> None:
        unsettled = {r.label for r in campaign.current if not (r.exclude or r.keep)}
        before, found = self.doubts, doubts(campaign, self.points)
        self.doubts = found + [doubt for doubt in self._repeated if doubt.labels[0] in unsettled]
        if not aloud:
            return
        for doubt in self.doubts:
            if doubt not in before:
                self._operator.warn(self._with_mend(doubt))
        cleared = {label for doubt in before for label in doubt.labels if label in unsettled}
        if cleared := cleared - {label for doubt in self.doubts for label in doubt.labels}:
            self._operator.tell(f"No longer in doubt: {numbered(sorted(cleared))}.")

    def _with_mend(self, doubt: Doubt) -> str:
        if key := next(filter(None, map(self.retake_key, reversed(doubt.labels))), None):
            return f"{doubt.text}. Check it and retake ({key}) before the disk is changed."
        label = doubt.labels[0] if len(doubt.labels) == 1 else "N"
        return (
            f"{doubt.text}. Correct its radius (c {label} RADIUS), exclude it (x {label}) or keep "
            f"it (k {label})."
        )

    def _identical(self, campaign: Campaign, rows: Sequence[Reading]) -> bool:
        one, other = observe(self._read(campaign, rows), campaign.frequency_hz).rows
        return bool(np.array_equal(one.seen(Draws()), other.seen(Draws())))

    def _warn_once(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            if (finding.kind, finding.place) not in self._said:
                self._said.add((finding.kind, finding.place))
                self._operator.warn(finding.message)


def _values(reading: Reading) -> Hashable:
    sizes = (reading.height, reading.radius, reading.minimum, reading.magnitude, reading.width)
    numbers = tuple(size and size.value for size in sizes)
    return reading.label, reading.file, reading.exclude, reading.keep, numbers
