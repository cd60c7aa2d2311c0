"""The values that `reduce_sweeps` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import skrf

from reduction.findings import Finding, messages
from reduction.quantities.units import show_length
from reduction.results import INTERNAL, Point
from theory.base import Z0, ComplexArray, FloatArray
from theory.sweeps.impedances import ImpedanceSweep
from theory.sweeps.match import Match

MOST_SELECTED = 6  # sweeps in a figure; each needs a colour of its own
WIDE_SPAN = 0.05  # relative; a sweep this wide is worth showing although it holds no resonance


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The height at which a rod would resonate at the campaign's frequency, on one plane.

    The lengths are None if that height cannot be found, and `notes` then says why.

    Attributes
    ----------
    tuned_height_m : float or None
        That height, in metres.
    cut_m : float or None
        The length to cut off, in metres. It is negative if the rod is too short.
    u_cut_m : float or None
        The standard uncertainty of the length to cut, in metres.
    method : {"full-wave", "radials", "scaling"} or None
        The theory that gave the change of the reactance with height, or "scaling" if the height
        was scaled by the ratio of the measured resonance to the campaign's frequency.
    notes : tuple of str
        Why there is no length.
    """

    tuned_height_m: float | None = None
    cut_m: float | None = None
    u_cut_m: float | None = None
    method: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class PointSweep:
    """One reading's whole sweep at the antenna's base, and what it says about the match.

    Attributes
    ----------
    point : Point
        The reading, with its plane's size.
    height_m : float
        The monopole's height in metres.
    frequency_hz : ndarray, shape (n,)
        The frequencies, in hertz.
    reflection : ndarray, shape (n,)
        The reflection coefficient at the base, in 50 Ω. It is not corrected for drift.
    match : Match
        The resonance, the least SWR and the bandwidth, with their uncertainties.
    nearest_match : Match
        The same, round the resonance nearest the campaign's frequency. It differs from `match` only
        in a sweep that holds several resonances, and is what the report shows.
    tuning : Tuning
        The length to cut.
    theory_match : Match or None
        The computed `nearest_match` of this rod on this plane, if there is a theory for it.
    origin : {"measured", "simulated", "computed", "unstated"}
        Where the data came from.
    """

    point: Point = field(repr=False)
    height_m: float
    frequency_hz: FloatArray = field(repr=False)
    reflection: ComplexArray = field(repr=False)
    match: Match
    nearest_match: Match
    tuning: Tuning = field(default_factory=Tuning)
    theory_match: Match | None = None
    origin: str

    @property
    def label(self) -> str:
        """The rod's height and the plane's size in words, like "29.4 mm rod, radius 60 mm"."""
        size = "side" if self.point.side_m else "radius"
        plane = show_length(self.point.side_m or self.point.radius_m)
        return f"{show_length(self.height_m)} rod, {size} {plane}"

    def network(self) -> skrf.Network:
        """Make a scikit-rf one-port of the sweep at the base, in 50 Ω.

        Returns
        -------
        skrf.Network
            Named after the reading. Its comments say where the data came from.
        """
        return skrf.Network(
            frequency=skrf.Frequency.from_f(self.frequency_hz, unit="Hz"),
            s=self.reflection.reshape(-1, 1, 1),
            z0=Z0,
            name=f"reading {self.point.reading}",
            comments=f"origin: {self.origin}\nholds: the reflection at the base; {self.label}\n",
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepResults:
    """Every sweep of a campaign at the antenna's base, as `reduce_sweeps` returns them.

    They show as a table in Jupyter, and `plot` draws them.

    Attributes
    ----------
    sweeps : tuple of PointSweep
        One for each reading that is a sweep, in the order of the antennas and their points.
    frequency_hz : float
        The frequency in hertz for which the rods are to be cut.
    origin : {"measured", "simulated", "computed", "unstated"}
        Where the data came from.
    findings : tuple of Finding
        A warning for each antenna whose sweeps seem to be referred to the wrong plane.
    """

    sweeps: tuple[PointSweep, ...]
    frequency_hz: float
    origin: str
    findings: tuple[Finding, ...] = ()
    # The computed sweeps of each height, on its own disks and on others, and their matches.
    theory: Mapping[float, ImpedanceSweep] = field(
        default_factory=dict, repr=False, metadata=INTERNAL
    )
    theory_matches: Mapping[float, tuple[Match, ...]] = field(
        default_factory=dict, repr=False, metadata=INTERNAL
    )

    @property
    def warnings(self) -> tuple[str, ...]:
        """The message of each of `findings`."""
        return messages(self.findings)

    @property
    def selected(self) -> list[PointSweep]:
        """Up to six sweeps to show, spread over the rods and the planes' sizes.

        A narrow sweep is left out unless it holds a resonance or a least SWR.
        """
        planes: dict[float, dict[str, PointSweep]] = {}
        for sweep in sorted(self.sweeps, key=lambda sweep: sweep.point.half_width_m):
            wide = np.ptp(sweep.frequency_hz) >= WIDE_SPAN * self.frequency_hz
            informative = wide or sweep.match.resonance_hz or sweep.match.least_swr
            if informative and not sweep.point.excluded:
                planes.setdefault(sweep.height_m, {})[sweep.label] = sweep  # the last repeat
        selected = []
        for height_m in sorted(planes)[:MOST_SELECTED]:
            sweeps, share = list(planes[height_m].values()), max(MOST_SELECTED // len(planes), 1)
            picks = np.linspace(len(sweeps) - 1, 0, share).round().astype(int)
            selected += [sweeps[index] for index in np.unique(picks)]
        return selected

    def _repr_html_(self) -> str:
        """Show the sweeps in Jupyter, as tables with the findings."""
        from reduction.summaries import sweeps_html

        return sweeps_html(self)
