"""Lead the operator through a campaign: the references first, then the disks with their checks.

Each step is chosen afresh from the campaign's folder. So a correction, an edited table and a
changed plan all take effect at once, and a run that was killed resumes where it stopped.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial

from lab.live.view import SessionSnapshot
from lab.session.monitoring.checks import CheckIdentity, due_checks
from lab.session.monitoring.monitor import Monitor
from lab.session.operator import Operator, Quit, StepBack
from lab.session.schedule import MountedDisk, Progress, Round, Schedule
from lab.session.stations.base import Station, reference_data
from lab.session.steps.disk_prompt import DiskPrompt
from lab.session.steps.measuring import MeasurementSteps
from lab.session.steps.mending import ReadingEditor
from lab.session.steps.prompts import PROMPT_HELP, PromptOutdated, Prompts
from lab.session.steps.references import offer_lost_references
from lab.session.storage.store import Store
from reduction.campaign import Reading, campaign_title


class GuidedSession:
    """One run at the bench. With `go_back`, it also asks for disks larger than the last cut."""

    def __init__(self, store: Store, station: Station, operator: Operator, go_back: bool) -> None:
        self._store, self._station, self._operator = store, station, operator
        self._go_back = go_back
        self._monitor = Monitor(store.campaign, operator, station.origin)
        self._monitor.retake_commands = self._retake_commands
        self._editor = ReadingEditor(store, operator, self._monitor)
        self._prompts = Prompts(store, operator, self._editor, self._sync)
        self._measure = MeasurementSteps(store, station, self._prompts)
        self._disk_prompt = DiskPrompt(operator, self._prompts, self._monitor, go_back)
        self._schedule = Schedule(store.campaign)
        self._new_disk: MountedDisk | None = None  # mounted, and not yet measured since then
        self._latest: Reading | None = None  # with no new disk, this reading's is on the bench
        # How often each step was skipped in this run. A key is ("reference", index), (planned
        # radius, monopole), or ("check", count of readings, at the end, identity).
        self._skips = Counter[object]()
        self._references_reviewed = False

    def run(self) -> Progress:
        """Take the steps until the plan is done or the operator quits, and return the progress."""
        with suppress(Quit):
            self._begin()
            is_unfinished = True
            while is_unfinished:
                try:
                    with suppress(PromptOutdated):
                        self._sync()
                        is_unfinished = self._take_next_step() or self._offer_last_retakes()
                except StepBack:
                    self._prompts.step_back()
        self._store.on_failure = None  # nobody is left to ask for a retry
        self._store.refresh()
        self._monitor.finish(self._store.campaign)
        return Schedule(self._store.campaign).progress

    def view(self, next_step: str) -> SessionSnapshot:
        """Take a snapshot of the session for the live page. `next_step` is the present prompt."""
        monitor, progress = self._monitor, self._schedule.progress
        standing, recent = monitor.standing_warnings, self._operator.recent_warnings
        passing = [new for new in recent if not any(new in old or old in new for old in standing)]
        return SessionSnapshot(
            title=campaign_title(self._store.campaign),
            origin=self._station.origin,
            next_step=next_step,
            instructions=self._operator.instructions,
            done=progress.done,
            planned=progress.planned,
            antennas=tuple(monitor.antennas),
            newest=monitor.points.get(self._latest.number) if self._latest else None,
            warnings=(*passing, *standing),
            trust=monitor.trust,
            profile=monitor.profile,
        )

    def _begin(self) -> None:
        """Start the instrument, and resume where an earlier run stopped.

        The disk of that run's last readings is taken to be on the bench, so they can be retaken.
        """
        campaign, schedule, tell = self._store.campaign, self._schedule, self._operator.tell
        self._station.start()
        self._monitor.review_description(campaign)
        if not self._operator.only_counts:
            self._monitor.update(campaign, announce=False)
        if self._operator.present:
            tell(PROMPT_HELP)
        if (progress := schedule.progress).done:
            tell(f"Resuming with {progress.done} of {progress.planned} readings saved.")
        for index, is_measured in self._references().items():
            if is_measured and not campaign.readings:
                self._offer_reference(index)
        taken = [reading for group in schedule.rounds for reading in schedule.in_round(group)]
        if taken and not (self._go_back and schedule.is_cut):
            last = max(taken, key=campaign.readings.index)
            monopoles = schedule.disk_under(last).monopoles
            self._latest = schedule.smallest(monopoles) if schedule.is_cut else last
            self._offer_retakes_on_disk()

    def _sync(self) -> None:
        """Take in the user's edits of the campaign's files, and record a changed plan."""
        store = self._store
        store.refresh()
        offer_lost_references(store, self._operator)
        self._station.campaign = store.campaign
        if self._schedule.campaign is not store.campaign:
            self._schedule = Schedule(store.campaign)
        plan, earlier = self._schedule.plan_event(), store.journal.plan
        if not (earlier and plan.items() <= earlier.items()):
            for change in self._schedule.plan_changes(earlier):
                self._operator.tell(change)
            store.record(plan)
        if self._operator.present:
            self._monitor.update(store.campaign)

    def _take_next_step(self) -> bool:
        """Measure the next standard, antenna or drift check, or change the disk.

        Return False if the plan has no step left.
        """
        campaign, references = self._store.campaign, self._references()
        for index, is_measured in references.items():
            if not (is_measured or self._skips["reference", index]):
                self._take_reference(index)
                return True
        if references and not self._references_reviewed:
            self._references_reviewed = True
            self._monitor.review_references(campaign)
        if (disk := self._disk) and (lacking := self._lacking(disk.planned_m, disk.monopoles)):
            self._take_reading(lacking[0])
            return True
        monopoles, radii = self._open_disks()
        # Checks come before the cut, so that a fault is found while the disk is still there.
        due = due_checks(campaign, at_end=not radii)
        for identity, count in Counter(due).items():
            if count > self._skips[step := ("check", len(campaign.readings), not radii, identity)]:
                number = max(len(self._schedule.heights), *self._prompts.retakes, 0) + 1
                if not self._take_check(number, identity, at_end=not radii):
                    self._skip(step)
                return True
        if radii:
            self._change_disk(monopoles, radii)
        return bool(radii)

    def _offer_last_retakes(self) -> bool:
        """Prompt once more after the last disk, so that its readings can still be retaken.

        Return whether the session must go on.
        """
        if not self._prompts.retakes:
            return False
        if self._operator.present:
            self._monitor.repeat_warnings("Before you finish")
        if self._prompts.ask(f"That was the last {self._schedule.noun}. Enter finishes"):
            self._operator.tell(PROMPT_HELP)
            return True
        return bool(self._open_disks()[1])  # the plan may have grown meanwhile

    def _references(self) -> dict[int | None, bool]:
        """Map each reference that the station needs to whether it has been measured.

        A key is a standard's index, or None for the slotted line's short.
        """
        saved, needs_short = reference_data(self._store.campaign), self._station.is_slotted_line
        return {i: bool(data) for i, data in saved.items() if i is not None or needs_short}

    def _take_reference(self, index: int | None, is_retake: bool = False) -> None:
        """Measure the standard with this index, or for None the slotted line's short.

        The operator may then retake it with the command r.
        """
        if self._measure.reference(index, is_retake):
            self._offer_reference(index, in_history=not is_retake)
            self._references_reviewed = False
        elif not is_retake:
            self._skip(("reference", index))

    def _offer_reference(self, index: int | None, in_history: bool = True) -> None:
        """Let the command "r N" measure a calibration standard again, N being its `index` + 1.

        For None, "r 1" measures the slotted line's short. With `in_history`, the command b (back)
        leads to the retake too.
        """
        retake = partial(self._take_reference, index, is_retake=True)
        self._prompts.offer_retake((index or 0) + 1, retake, in_history=in_history)

    def _take_check(
        self, number: int, identity: CheckIdentity, at_end: bool, is_retake: bool = False
    ) -> bool:
        """Measure a drift check, and return False if the operator skips it.

        The command "r `number`" then retakes the check.
        """
        if is_measured := self._measure.check(identity, is_retake):
            self._monitor.review_check(self._store.campaign, at_end=at_end)
            retake = partial(self._take_check, number, identity, at_end, is_retake=True)
            self._prompts.offer_retake(number, retake, in_history=not is_retake)
        return is_measured

    def _take_reading(self, index: int, is_retake: bool = False) -> None:
        """Measure the monopole with this index on the disk on the bench, and report the result."""
        if not (disk := self._disk) or index >= len(self._schedule.heights):
            return  # an edit of the plan has dropped the monopole whose retake was on offer
        retake = partial(self._take_reading, index, is_retake=True)
        if reading := self._measure.reading(lambda: self._disk or disk, index, is_retake):
            if self._new_disk:
                self._prompts.restart_history(self._correct_disk_radius)
                self._monitor.forget_checks()
            in_history = bool(self._new_disk) or not is_retake
            self._prompts.offer_retake(index + 1, retake, in_history=in_history)
            self._new_disk, self._latest = None, reading
            self._schedule = Schedule(self._store.campaign)
            self._monitor.review_reading(self._store.campaign, reading, self._schedule.progress)
        elif not is_retake:
            # A skipped monopole goes first, so that "r N" takes it and a bare "r" does not.
            self._prompts.retakes = {index + 1: retake} | self._prompts.retakes
            self._skip((disk.planned_m, index))

    def _skip(self, *steps: object) -> None:
        """Skip these steps for the rest of this run, unless the operator types b (back) next."""
        self._skips.update(steps)
        self._prompts.offer_undo(lambda: self._skips.subtract(steps))

    @property
    def _disk(self) -> MountedDisk | None:
        """The disk that is on the bench, as the present plan and table describe it."""
        schedule = self._schedule
        if new := self._new_disk:
            monopoles = schedule.round_of(new.monopoles[0])
            return replace(new, monopoles=monopoles) if monopoles else None
        number = self._latest and self._latest.number
        latest = next((r for r in schedule.campaign.readings if r.number == number), None)
        return schedule.disk_under(latest) if latest and schedule.heights else None

    def _readings_on_disk(self) -> list[Reading]:
        """List the readings taken so far, in this pass, on the disk that is on the bench."""
        disk = self._disk
        return self._schedule.on_disk(disk.planned_m, disk.monopoles) if disk else []

    def _lacking(self, planned_m: float, monopoles: Round) -> list[int]:
        """List those of `monopoles` that are neither measured nor skipped on this planned disk."""
        lacking = self._schedule.lacking(planned_m, monopoles)
        return [index for index in lacking if not self._skips[planned_m, index]]

    def _open_disks(self) -> tuple[Round, list[float]]:
        """Return the monopoles to measure next, and the planned radii that they lack, in m."""
        for monopoles in self._schedule.rounds:
            radii = self._schedule.open_disks(monopoles, self._go_back)
            if radii := [planned for planned in radii if self._lacking(planned, monopoles)]:
                return monopoles, radii
        return (), []

    def _change_disk(self, monopoles: Round, radii: list[float]) -> None:
        """Have the next disk cut or fitted for these monopoles, unless the operator skips it.

        `radii` are the planned radii that remain, in m, and the first is the next disk's.
        """
        schedule, planned = self._schedule, radii[0]
        if schedule.is_cut and (readings := schedule.on_disk(planned, monopoles)):
            # The disk is cut to this size already, so its radius is known.
            self._mount(MountedDisk(planned, readings[-1].radius.value, monopoles))
            return
        self._measure.verify_zero()
        try:
            disk = self._disk_prompt.ask(schedule, monopoles, radii, self._disk)
        finally:
            self._operator.instructions = ()
        if disk:
            self._mount(disk)
        else:
            self._store.note(f"skipped the {schedule.noun} of radius {planned * 1e3:.6g} mm")
            self._skip(*((planned, index) for index in monopoles))

    def _mount(self, disk: MountedDisk) -> None:
        """Record that `disk` is now on the bench. The operator can undo that by typing b (back)."""
        before = self._new_disk, self._prompts.retakes

        def undo() -> None:
            self._new_disk, self._prompts.retakes = before

        self._new_disk, self._prompts.retakes = disk, {}
        self._offer_retakes_on_disk()
        self._prompts.offer_undo(undo)

    def _offer_retakes_on_disk(self) -> None:
        """Offer a retake of each reading that the disk on the bench has already."""
        if self._disk and not self._new_disk:
            self._prompts.restart_history(self._correct_disk_radius)
        for reading in self._readings_on_disk():
            if (index := self._schedule.monopole_of(reading)) is not None:
                retake = partial(self._take_reading, index, is_retake=True)
                self._prompts.offer_retake(index + 1, retake, in_history=not self._new_disk)

    def _correct_disk_radius(self) -> None:
        """Ask again for the radius of the disk on the bench, and correct its readings to match."""
        if not (readings := self._readings_on_disk()):
            raise StepBack
        noun, last = self._schedule.noun, readings[-1]
        prompt = f"Radius of this {noun}, in mm (Enter keeps {last.radius.value * 1e3:.3f})"
        correct = partial(self._editor.set_radius, last)
        self._operator.ask_for(prompt, lambda answer: correct(answer) if answer else None)

    def _retake_commands(self, numbers: tuple[str, ...]) -> list[str]:
        """List the commands, such as "r 2", that retake the readings with these numbers.

        A reading whose disk is no longer on the bench has no command.
        """
        monopoles = {r.number: self._schedule.monopole_of(r) for r in self._readings_on_disk()}
        return [f"r {index + 1}" for index in map(monopoles.get, numbers) if index is not None]
