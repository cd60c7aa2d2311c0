"""A snapshot of the session, as the live page shows it."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from reduction.echoes import DistanceProfile
from reduction.quantities.origins import data_label
from reduction.results import Antenna, Point
from reduction.verdict import Trust

if TYPE_CHECKING:
    from jinja2 import Environment

MOST_PANELS = 6  # antennas on the page; a judgement of what is legible from a distance


@dataclass(frozen=True, eq=False, kw_only=True)
class SessionSnapshot:
    """A snapshot of the session. It is frozen, so the server's thread can safely draw it.

    Attributes
    ----------
    title : str
        The campaign's title.
    origin : str
        Whether the readings are measured, simulated or computed.
    next_step : str
        The prompt that is waiting at the terminal.
    instructions : tuple of str
        What the operator was told to do before answering `next_step`.
    done, planned : int
        The numbers of readings that are saved, and that are planned in all.
    antennas : tuple of Antenna
        The results so far.
    newest : Point or None
        The latest reading.
    warnings : tuple of str
        The warnings to show.
    trust : tuple of (Trust, str)
        Whether Z∞ can be trusted so far, and the sentence that says so.
    profile : DistanceProfile or None
        The latest sweep's response against distance, if the sweep is wide enough.
    """

    title: str
    origin: str
    next_step: str
    instructions: tuple[str, ...] = ()
    done: int = 0
    planned: int = 0
    antennas: tuple[Antenna, ...] = ()
    newest: Point | None = None
    warnings: tuple[str, ...] = ()
    trust: tuple[Trust, str] = (Trust.NO_RESULT, "")
    profile: DistanceProfile | None = None

    @property
    def drift(self) -> str:
        """The instrument's drift so far, in words such as "none detected"."""
        estimates = [antenna.drift for antenna in self.antennas if antenna.drift]
        if sizes := [float(abs(drift.drift_ohm).max()) for drift in estimates if drift.corrected]:
            return f"up to {max(sizes):.2g} Ω, corrected"
        return "none detected" if estimates else "too few disks to tell"

    @cached_property
    def html(self) -> str:
        """The HTML of the live page's body, which the browser polls for.

        Up to `MOST_PANELS` antennas get a panel, always including the one that was read last.
        """
        from reduction.output.page import profile_chart, spiral_chart

        newest_at = next((i for i, a in enumerate(self.antennas) if self.newest in a.points), 0)
        antennas = self.antennas[max(newest_at + 1 - MOST_PANELS, 0) :][:MOST_PANELS]
        template = pages().get_template("view.html.jinja")
        return template.render(
            view=self,
            label=data_label(self.origin).capitalize(),
            antennas=antennas,
            chart=spiral_chart(antennas, [self.newest]),
            response=self.profile and profile_chart(self.profile, self.origin),
        )


@cache
def pages() -> "Environment":
    """Return the Jinja environment of the live page, which is loaded at the first request."""
    from reduction.output.page import environment

    return environment(Path(__file__).parent)
