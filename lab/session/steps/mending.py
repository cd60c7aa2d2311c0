"""List and correct earlier readings, from any prompt of a session or with ``monopole mend``."""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path

from lab.session.monitoring.monitor import Monitor, suspect_numbers
from lab.session.operator import Operator, Quit, StepBack, TerminalOperator
from lab.session.schedule import SAME_RADIUS, Schedule, mm, sizes_text
from lab.session.stations.base import typed_length, typed_radius
from lab.session.steps.references import offer_lost_references
from lab.session.storage.store import Store, open_store
from reduction.campaign import SAME_HEIGHT, Reading, Record, by_height, length_text, name_readings
from reduction.diagnostics import described_reading
from reduction.errors import InputError, quoted
from reduction.quantities.rounding import show_complex
from reduction.quantities.units import Quantity, positive

CORRECTION_HELP = (
    "l lists the readings by their number N. For reading N: c N RADIUS corrects the radius, m N "
    "MONOPOLE corrects the rod, x N REASON excludes it, k N keeps it, and a N TEXT annotates it. "
    "swap N N exchanges the rods of two readings."
)
# A radius that differs from the plan by more than this fraction must be confirmed. A judgement.
SURPRISING_RADIUS = 0.05
SHOWN_ROUNDING_M = 5.1e-7  # just over the rounding of a length that is shown to a micrometre
# The groups are the verb; the reading's number, in digits or else as a word; and the argument.
_VERBS = "c|correct|m|monopole|swap|x|exclude|k|keep|a|annotate"
_COMMAND = re.compile(rf"(?i)({_VERBS})(?:\s*#?([0-9]+)|\s+(\S+))?(?:\s+(.*))?")


def confirm_radius(radius_m: float, planned_m: float, operator: Operator) -> bool:
    """Accept a radius that is near its planned value, or that the operator confirms."""
    question = f"A radius of {mm(radius_m)} is far from the plan. Type yes to use it"
    return abs(radius_m / planned_m - 1) <= SURPRISING_RADIUS or operator.confirms(question)


class ReadingEditor:
    """The commands that list saved readings, and that correct, exclude, keep or annotate them."""

    def __init__(self, store: Store, operator: Operator, monitor: Monitor) -> None:
        self._store, self._operator, self._monitor = store, operator, monitor

    def obey(self, answer: str) -> bool:
        """Carry out a typed answer if it is a command to list or correct readings.

        Return whether it was such a command.
        """
        if answer.lower() in ("l", "list"):
            self._list_readings()
            return True
        if not (command := _COMMAND.fullmatch(answer)):
            return False
        try:
            with contextlib.suppress(StepBack):
                reading = self._reading_numbered(command[2] or command[3])
                self._edit(reading, command[1].lower(), command[4] or "")
        except InputError as error:
            self._operator.explain(error)
        return True

    def _edit(self, reading: Reading, verb: str, argument: str) -> None:
        """Apply a typed command, such as "exclude" or "swap", to a saved reading.

        If the command's `argument` is needed and missing, prompt for it.
        """
        number, ask = reading.number, self._operator.ask_for
        match verb:
            case "c" | "correct":
                prompt = f"  Radius for reading {number}, in mm"
                self.set_radius(reading, argument or ask(prompt, str))
            case "m" | "monopole":
                prompt = f"  Monopole of reading {number}: its number, or its height"
                self._set_heights({reading: self._typed_height(argument or ask(prompt, str))})
            case "swap":
                other = self._reading_numbered(argument.lstrip("#"))
                if len(by_height([reading, other])) < 2:
                    cause = f"readings {number} and {other.number} have the same rod"
                    raise InputError("prompt", cause, "Name two readings whose heights differ")
                self._set_heights({reading: other.height.value, other: reading.height.value})
            case "k" | "keep" if reading.exclude:
                self._save({reading: {"exclude": ""}}, "is no longer excluded")
            case "k" | "keep":
                self._save({reading: {"keep": "yes"}}, "is kept in the fit, however far off it is")
            case "a" | "annotate":
                if note := argument or ask("  Note", str):
                    self._save({reading: _with_note(reading, note)}, "has the note")
            case _:
                cells = {"exclude": "yes", "keep": "", **_with_note(reading, argument)}
                self._save({reading: cells}, f"is excluded; k {number} undoes that")

    def set_radius(self, reading: Reading, answer: str) -> None:
        """Correct the radius of a reading, and of the others on the same disk, to `answer`."""
        if reading.side:
            cause = f"reading {reading.number} is on a square plane, which has no radius"
            raise InputError("prompt", cause, "Correct its side in the table of readings")
        schedule = Schedule(self._store.campaign)
        radius, planned = typed_radius(answer, schedule.campaign), schedule.disk_of(reading)
        # Each round has its own disk to cut, whereas ready-made disks serve every round.
        is_shared = not schedule.is_cut or len(schedule.rounds) < 2
        same_disk = [
            other
            for other, (disk, monopole) in schedule.slots.items()
            if disk == planned
            and not other.side
            and abs(other.radius.value / reading.radius.value - 1) < SAME_RADIUS
            and (is_shared or monopole == schedule.monopole_of(reading))
        ]
        cells = {"radius": length_text(radius)}
        if not schedule.is_cut and (nearest := schedule.nearest(radius, SURPRISING_RADIUS)):
            if nearest != planned and len(same_disk) > 1:
                names = f"all of {name_readings([other.number for other in same_disk])}"
                question = f"That is another {schedule.noun}. Type yes if it was on for {names}"
                same_disk = same_disk if self._operator.confirms(question) else [reading]
            planned, cells["planned_radius"] = nearest, length_text(nearest)
        if confirm_radius(radius, planned, self._operator):
            self._save(dict.fromkeys(same_disk, cells), f"now has the radius {mm(radius)}")

    def _list_readings(self) -> None:
        """Show a table of the current readings, then the suspect ones and what the plan lacks."""
        schedule, tell = Schedule(self._store.campaign), self._operator.tell
        suspects = suspect_numbers(self._monitor.suspects)
        tell(f"  {'N':>5} {'h [mm]':>9} {'a [mm]':>9}  Z [ohm]")
        for reading in schedule.campaign.current:
            point = self._monitor.points.get(reading.number)
            z = show_complex(point.z_ohm) if point else ""
            sizes = f"{reading.height.value * 1e3:9.3f} {reading.radius.value * 1e3:9.3f}"
            flags = (
                ("simulated", reading.origin == "simulated"),
                ("square; a is half its side", reading.side),
                ("SUSPECT", reading.number in suspects),
                ("excluded", reading.exclude),
                ("kept", reading.keep),
                (f"retake of {reading.supersedes}", reading.supersedes),
                (_note_of(reading), _note_of(reading)),
            )
            remarks = "; ".join(remark for remark, applies in flags if applies)
            tell(f"  {reading.number:>5} {sizes}  {z:<18}{remarks}".rstrip())
        for suspect in self._monitor.suspects:
            tell(f"  {suspect.text}.")
        if (progress := schedule.progress).planned:
            tell(f"  {progress.done} of {progress.planned} planned readings are saved.")
        for index, height in enumerate(schedule.heights):
            if missing := [a * 1e3 for a in schedule.radii if (a, index) not in schedule.taken]:
                tell(f"  Monopole {index + 1} ({mm(height)}) lacks {sizes_text(missing, most=24)}.")

    def _typed_height(self, answer: str) -> float:
        """Parse a monopole's number from 1, or a height with its unit, to a height in m."""
        campaign = self._store.campaign
        heights = Schedule(campaign).heights or [
            campaign.current[rows[0]].height.value for rows in by_height(campaign.current)
        ]
        if answer.isascii() and answer.isdigit() and 1 <= int(answer) <= len(heights):
            return heights[int(answer) - 1]
        if not re.search(r"[^\W\d]", answer):  # it has no letter, and so no unit
            known = ", ".join(f"{n} ({mm(height)})" for n, height in enumerate(heights[:12], 1))
            remedy = f"Give one of the monopoles {known}, or a height with its unit"
            raise InputError("prompt", f"there is no monopole {quoted(answer)}", remedy)
        typed = positive(Quantity(typed_length(answer, campaign)), "height").value
        # A height that is typed as it was shown means that same rod.
        same = (h for h in heights if abs(h - typed) <= max(SHOWN_ROUNDING_M, SAME_HEIGHT * h))
        return next(same, typed)

    def _set_heights(self, heights_m: Mapping[Reading, float]) -> None:
        """Save a corrected height for each of these readings."""
        cells = {reading: {"height": length_text(h)} for reading, h in heights_m.items()}
        self._save(cells, "now has that height")

    def _reading_numbered(self, number: str | None) -> Reading:
        """Return the current reading that has this number, or raise InputError to say why not."""
        campaign, remedy = self._store.campaign, CORRECTION_HELP.removesuffix(".")
        if not number:
            raise InputError("prompt", "a reading's number is needed", remedy)
        if reading := next((r for r in campaign.current if r.number == number), None):
            return reading
        cause = f"there is no reading {quoted(number)}"
        if retake := next((r for r in campaign.readings if r.supersedes == number), None):
            cause = f"reading {number} is superseded by reading {retake.number}"
        raise InputError("prompt", cause, remedy)

    def _save(self, corrections: Mapping[Reading, Record], outcome: str) -> None:
        """Save corrected cells of readings, and confirm each reading to the operator.

        `outcome` ends each message, as in "Reading 3 … is excluded".
        """
        self._store.correct(corrections)
        numbers = {reading.number for reading in corrections}
        for reading in self._store.campaign.readings:
            if reading.number in numbers:
                self._operator.tell(f"  {described_reading(reading)} {outcome}.")
        self._monitor.update(self._store.campaign)


def _note_of(reading: Reading) -> str:
    """Return the text in a reading's column ``note``, whatever the case of its heading."""
    return next((text for name, text in reading.others.items() if name.lower() == "note"), "")


def _with_note(reading: Reading, text: str) -> Record:
    """Return a reading's note with `text` appended, as a cell of readings.csv.

    For an empty text, no cell is returned.
    """
    return {"note": "; ".join(filter(None, (_note_of(reading), text)))} if text else {}


def mend(folder: str | Path) -> None:
    """Run ``monopole mend``: restore what a campaign's files have lost, and take corrections."""
    operator = TerminalOperator()
    with open_store(folder) as store, contextlib.suppress(Quit):
        operator.attend(store)
        offer_lost_references(store, operator)
        monitor = Monitor(store.campaign, operator)
        monitor.update(store.campaign)
        editor = ReadingEditor(store, operator, monitor)
        operator.tell(f"The table holds {len(store.campaign.current)} readings. {CORRECTION_HELP}")
        while answer := operator.ask_for("Mend, or Enter to finish", str, back=False):
            store.refresh()
            monitor.update(store.campaign)
            if not editor.obey(answer):
                operator.tell(f"  {quoted(answer)} is not an answer here. {CORRECTION_HELP}")
