"""Compare the campaign's plan with its readings, to find what is done and what can still be done.

A planned reading is one monopole on one disk. A monopole is known by its index in the plan's
heights, which the prompts count from 1, and a disk by its planned radius. A round is the set of
monopoles that go through the disks together: all of them, or one at a time for
``order = "by-height"``.
"""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reduction.campaign import SAME_HEIGHT, Campaign, Event, Reading, name_readings

# The relative tolerances of a radius. Both are judgements.
SAME_DISK = 2e-3  # to a planned radius, which a spreadsheet may have rounded
SAME_RADIUS = 1e-6  # to another radius that is meant to be the same number
Round = tuple[int, ...]  # the indices of its monopoles


@dataclass(frozen=True)
class Progress:
    """How much of a campaign's plan is measured.

    Attributes
    ----------
    done : int
        The count of planned readings that the campaign's folder holds.
    planned : int
        The count of readings in the plan: its heights times its radii.
    """

    done: int
    planned: int


@dataclass(frozen=True)
class MountedDisk:
    """A disk on the bench, with its planned and its machined radius in m.

    `monopoles` holds the indices of the monopoles to be measured on it in this pass.
    """

    planned_m: float
    radius_m: float
    monopoles: Round


class Schedule:
    """A campaign's plan, with the readings that fill it. Make a new one when the campaign changes.

    Attributes
    ----------
    campaign : Campaign
        The plan and the readings.
    is_cut : bool
        Whether one disk is cut down step by step, as opposed to ready-made disks being swapped.
    noun : str
        What the prompts call the ground plane: "disk" or "screen".
    heights, radii : list of float
        The planned sizes in m, without repeats, in the order of measuring.
    rounds : list of Round
        The rounds, in order.
    slots : dict of Reading to (float, int or None)
        The planned radius and the monopole's index for each reading that is not superseded. The
        index is None for a height that is not in the plan.
    taken : dict of (float, int or None) to Reading
        The latest reading for each planned radius and monopole.
    """

    def __init__(self, campaign: Campaign) -> None:
        self.campaign, plan = campaign, campaign.setup.plan
        self.is_cut, self.noun = plan.disks == "cut", plane_noun(campaign)
        self.heights = _distinct(plan.heights, SAME_HEIGHT)
        self.radii = _distinct(plan.radii, SAME_RADIUS)
        if self.is_cut:
            self.radii.sort(reverse=True)
        self._rising_radii = sorted(self.radii)
        monopoles = tuple(range(len(self.heights)))
        self.rounds = [(n,) for n in monopoles] if plan.order == "by-height" else [monopoles]
        self.slots = {r: (self.disk_of(r), self.monopole_of(r)) for r in campaign.current}
        self.taken = {slot: reading for reading, slot in self.slots.items()}

    @property
    def progress(self) -> Progress:
        """The counts of planned readings that are done, and of all planned readings."""
        done = sum(disk in self.radii and monopole is not None for disk, monopole in self.taken)
        return Progress(done, len(self.heights) * len(self.radii))

    def nearest(self, radius_m: float, tolerance: float = SAME_DISK) -> float | None:
        """Return the planned radius nearest to `radius_m`, in m.

        The result is None if the two differ by more than the fraction `tolerance`.
        """
        above = bisect(self._rising_radii, radius_m)
        neighbours = self._rising_radii[max(above - 1, 0) : above + 1]
        planned = min(neighbours, key=lambda planned: abs(planned - radius_m), default=math.inf)
        return planned if abs(radius_m / planned - 1) <= tolerance else None

    def disk_of(self, reading: Reading) -> float:
        """Return the planned radius of a reading's disk in m, or its own radius if unplanned."""
        radius = reading.planned_radius_m or reading.radius.value
        return self.nearest(radius) or radius

    def monopole_of(self, reading: Reading) -> int | None:
        """Return the index of a reading's monopole, or None if it is not in the plan.

        A plan holds only round planes, so a reading on a square is never in it.
        """
        return None if reading.side else self.monopole_at(reading.height.value)

    def monopole_at(self, height_m: float) -> int | None:
        """Return the index of the planned monopole that has this height, or None."""
        matches = (math.isclose(height, height_m, rel_tol=SAME_HEIGHT) for height in self.heights)
        return next((index for index, is_match in enumerate(matches) if is_match), None)

    def round_of(self, monopole: int | None) -> Round | None:
        """Return the indices of the monopoles that go through the disks together with this one.

        The result is None if the plan has no monopole of this index.
        """
        return next((monopoles for monopoles in self.rounds if monopole in monopoles), None)

    def disk_under(self, reading: Reading) -> MountedDisk:
        """Return the disk of a reading, with the radius that the disk's latest reading states."""
        planned = self.disk_of(reading)
        monopoles = self.round_of(self.monopole_of(reading)) or self.rounds[0]
        latest = (self.on_disk(planned, monopoles) or [reading])[-1]
        return MountedDisk(planned, latest.radius.value, monopoles)

    def expected_radius(self, planned_m: float) -> float:
        """Return the radius in m to suggest at the prompt for a planned disk.

        It is the planned radius, unless a ready-made disk already has a reading with a typed
        radius.
        """
        earlier = [reading for reading, (disk, _) in self.slots.items() if disk == planned_m]
        return earlier[-1].radius.value if earlier and not self.is_cut else planned_m

    def in_round(self, monopoles: Round) -> list[Reading]:
        """List the readings of these monopoles, which go through the disks together.

        A row that the user added counts only if its radius is in the plan. If all monopoles go
        through the disks together, readings of any height count.
        """
        return [
            reading
            for reading, (disk, monopole) in self.slots.items()
            if (monopole in monopoles or len(self.rounds) == 1)
            and (reading.planned_radius_m or disk in self.radii)
        ]

    def on_disk(self, planned_m: float, monopoles: Round) -> list[Reading]:
        """List the readings of these monopoles on the disk that has this planned radius."""
        return [r for r in self.in_round(monopoles) if self.slots[r][0] == planned_m]

    def smallest(self, monopoles: Round) -> Reading | None:
        """Return a reading on the smallest disk that these monopoles have reached, or None."""
        return min(self.in_round(monopoles), key=self.disk_of, default=None)

    def lacking(self, planned_m: float, monopoles: Round) -> list[int]:
        """List those of `monopoles` that have no reading on the disk of this planned radius.

        On a ready-made disk, which can always be fitted again, an excluded reading does not count.
        """
        readings = ((index, self.taken.get((planned_m, index))) for index in monopoles)
        return [index for index, r in readings if not r or (r.exclude and not self.is_cut)]

    def open_disks(self, monopoles: Round, go_back: bool) -> list[float]:
        """List the planned radii at which one of `monopoles` lacks a reading and can still get it.

        Once a disk is cut, every larger radius is gone, unless `go_back` offers it anyway.
        """
        limit = math.inf
        if self.is_cut and not go_back and (smallest := self.smallest(monopoles)):
            limit = min(self.disk_of(smallest), smallest.radius.value)
        return [a for a in self.radii if a < limit and self.lacking(a, monopoles)]

    def plan_event(self) -> Event:
        """Describe the planned heights, radii and order of work as an event for the journal."""
        return {
            "event": "plan",
            "heights_mm": [round(height * 1e3, 6) for height in self.heights],
            "radii_mm": [round(radius * 1e3, 6) for radius in self.radii],
            "disks": self.campaign.setup.plan.disks,
            "order": self.campaign.setup.plan.order,
        }

    def plan_changes(self, earlier: Event | None) -> Iterator[str]:
        """Yield messages on how the plan has changed since the journal's `earlier` record of it.

        They also name the readings that are now outside the plan, and planned radii that are cut
        away.
        """
        if earlier:
            plan = self.plan_event()
            for name in ("heights", "radii"):
                old, new = earlier.get(f"{name}_mm", ()), plan[f"{name}_mm"]
                if added := [size for size in new if size not in old]:
                    yield f"The plan has new {name}: {sizes_text(added)}."
                if dropped := [size for size in old if size not in new]:
                    yield f"The plan no longer has the {name} {sizes_text(dropped)}."
            for key in ("disks", "order"):
                if earlier.get(key) != plan[key]:
                    yield f"The plan's {key} changed from {earlier.get(key)} to {plan[key]}."
        unplanned = [
            reading.number
            for reading, (disk, monopole) in self.slots.items()
            if reading.planned_radius_m and (monopole is None or disk not in self.radii)
        ]
        if unplanned:
            yield f"Outside this plan, and still used in the reduction: {name_readings(unplanned)}."
        cut_away_mm = {
            planned * 1e3
            for group in self.rounds
            if (smallest := self.smallest(group))
            for planned in set(self.open_disks(group, True)) - set(self.open_disks(group, False))
            if planned != self.disk_of(smallest)
        }
        if cut_away_mm and (earlier or unplanned):
            yield (
                f"The {self.noun} is cut smaller than {sizes_text(sorted(cut_away_mm)[::-1])}, so "
                f"what is missing there is not asked for. With another {self.noun}, use --go-back."
            )


def plane_noun(campaign: Campaign) -> str:
    """Return the prompts' word for the ground plane: "screen" for radial wires, else "disk"."""
    return "screen" if campaign.setup.radials else "disk"


def _distinct(lengths: Sequence[float], tolerance: float) -> list[float]:
    """Drop each length that equals another to within the fraction `tolerance`; keep the order.

    No reading could tell two such lengths apart, so one would be asked for without end.
    """
    kept: list[float] = []
    for length in sorted(set(lengths)):
        if not kept or length > kept[-1] * (1 + 1.01 * tolerance):  # 1 % spare, for rounding
            kept.append(length)
    return list(dict.fromkeys(filter(set(kept).__contains__, lengths)))


def sizes_text(sizes_mm: Sequence[float], most: int = 6) -> str:
    """List lengths in mm for a message, or give their range and count if there are over `most`."""
    if len(sizes_mm) > most:
        return f"{sizes_mm[0]:.3f} to {sizes_mm[-1]:.3f} mm ({len(sizes_mm)} of them)"
    return ", ".join(f"{size:.3f}" for size in sizes_mm) + " mm"


def mm(metres: float) -> str:
    """Format a length as the prompts show it, to a micrometre, like "46.843 mm"."""
    return f"{metres * 1e3:.3f} mm"
