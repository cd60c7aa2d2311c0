"""The stage's entry: take the echoes off each reading, and put what may be left in the budget."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from reduction.campaign import RowIndices, by_height
from reduction.deembedding import (
    BaseImpedances,
    BaseSweeps,
    InputValues,
    impedance_slope,
    sweeps_at_base,
)
from reduction.echoes.profile import DistanceProfile
from reduction.echoes.reach import (
    FEWEST_POINTS,
    Reach,
    resolution_m,
    search_range,
    searched_part,
    unsearched_reason,
)
from reduction.echoes.regression import EchoFit, RodSweeps
from reduction.echoes.search import SearchResult, find_echoes
from reduction.quantities.frequency_grids import interpolation_weights
from theory.base import SPEED_OF_LIGHT, ComplexArray, FloatArray, K, impedance

ECHO_SOURCE = "room echoes"  # in the budget, or among the sources that are left out
MISFIT = 0.02  # of each echo, for a shape across the sweep that its terms cannot follow
LARGEST_GAMMA = 1.2  # a sweep that goes beyond this is no antenna's, and is not searched
SILENT = 0.95  # nor is one whose |Γ| stays above this, since it radiates almost nothing
SAME_ECHO_CELLS = 1.5  # echoes that lie closer than this are reported as one
WEAKEST_REPORTED = 0.1  # relative; a weaker wave just behind an echo is that echo's own ringing

_SearchKey = tuple[int, float, float]  # a rod's first reading, and the ends of the searched band


@dataclass(frozen=True, kw_only=True)
class Echo:
    """An echo that was found in the sweeps, and taken off the readings.

    Attributes
    ----------
    distance_m : float
        The distance from the antenna's base to what reflects, one way, in metres. A negative
        distance is a mismatch before the reference plane, as a length of air line.
    size : float
        The echo's magnitude in the reflection coefficient Γ, at the campaign's frequency.
    size_ohm : float
        How far it moved the impedance, in ohms.
    readings : tuple of str
        The numbers of the readings that have this echo, as in `Point.reading`.
    """

    distance_m: float
    size: float
    size_ohm: float
    readings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class EchoRemoval:
    """What the search for echoes found in a campaign.

    Attributes
    ----------
    echoes : tuple of Echo
        The echoes that were removed, the largest first.
    unsearched : str
        Why a room's echoes could have gone unseen, or "" if every reading was searched well enough.
    profiles : tuple of DistanceProfile
        The last searched reading of each antenna.
    across : mapping of int to (ndarray, ndarray)
        By a reading's position: the frequencies that were searched, and its echoes' Γ there.
    searches : mapping
        The result of each rod's search, which a reduction at another frequency can reuse.
    """

    echoes: tuple[Echo, ...] = ()
    unsearched: str = ""
    profiles: tuple[DistanceProfile, ...] = ()
    across: Mapping[int, tuple[FloatArray, ComplexArray]] = field(default_factory=dict)
    searches: Mapping[_SearchKey, SearchResult | None] = field(default_factory=dict)

    @property
    def profile(self) -> DistanceProfile | None:
        """The profile with the most echoes, or None if no sweep could be searched."""
        return max(self.profiles[::-1], key=lambda profile: len(profile.echoes), default=None)

    def without_echoes(self, row: int, hertz: FloatArray, gamma: ComplexArray) -> ComplexArray:
        """Take a reading's echoes off its sweep of Γ, at the frequencies that were searched."""
        if row not in self.across:
            return gamma
        searched_hz, echoes = self.across[row]
        return np.asarray(gamma - np.interp(hertz, searched_hz, echoes, left=0, right=0))


def remove_echoes(
    base: BaseImpedances, earlier: EchoRemoval | None = None
) -> tuple[BaseImpedances, EchoRemoval]:
    """Search each antenna's sweeps for echoes, and correct the impedances for those that are found.

    Parameters
    ----------
    base : BaseImpedances
        The readings, de-embedded to the base, with their whole sweeps.
    earlier : EchoRemoval, optional
        The result for the same readings at another frequency. Its searches are not repeated.

    Returns
    -------
    base : BaseImpedances
        The same object if there is no echo. Otherwise the echoes are taken off, and the uncertainty
        of doing so is one more shared source.
    removal : EchoRemoval
        The echoes, and whether any could have gone unseen.
    """
    rows, setup = base.readings.rows, base.correction.setup
    if setup.sweeps.echoes == "keep":
        return base, EchoRemoval(unsearched="they are kept in the readings")
    gamma, u = np.zeros(len(rows), dtype=complex), np.zeros(len(rows))
    swept = [len(observation.grid_hz) > 1 for observation in base.correction.observations.rows]
    reasons = {
        i: unsearched_reason(None, 0, swept[i]) for i, row in enumerate(rows) if not row.exclude
    }
    echoes, profiles, cell_m = list[Echo](), [], 0.0
    across: dict[int, tuple[FloatArray, ComplexArray]] = {}
    searches: dict[_SearchKey, SearchResult | None] = {}
    for members, sweeps, feed_m in _antenna_sweeps(base):
        height_m = rows[members[0]].height.value
        radius_m = np.array([rows[i].radius.value for i in members])
        reach_of = partial(_reach, base, height_m, feed_m)
        key = int(members[0]), float(sweeps.hertz[0]), float(sweeps.hertz[-1])
        if earlier and key in earlier.searches:
            found = (same := earlier.searches[key]) and same.refitted(sweeps)
        else:
            found = searches[key] = find_echoes(sweeps, radius_m, reach_of)
        if not found:
            continue
        searched_m, fit = search_range(sweeps.hertz, found.reach), found.fit
        reasons |= dict.fromkeys(
            members.tolist(), unsearched_reason(searched_m, radius_m.max(), True)
        )
        profiles.append(_profile(height_m, sweeps, found, searched_m or (0.0, 0.0)))
        if fit.candidates.count:
            gamma[members] = fit.at_frequency.sum(axis=1)
            u[members] = _uncertainty(fit, found.noise)
            across |= {
                int(i): (sweeps.hertz, row) for i, row in zip(members, fit.gamma, strict=True)
            }
            cell_m = max(cell_m, resolution_m(sweeps.hertz))
            echoes += _echoes(base, members, fit, resolution_m(sweeps.hertz))
    removal = EchoRemoval(
        echoes=_merged(echoes, cell_m, max(row.radius.value for row in rows)),
        unsearched=next(filter(None, reasons.values()), ""),
        profiles=tuple(profiles),
        across=across,
        searches=searches,
    )
    if not echoes:
        return base, removal
    reflection = base.base_reflection - gamma
    z_ohm = impedance(reflection)
    errors = np.outer(u * impedance_slope(z_ohm), [1, 1j])
    sensitivity = replace(base.sensitivity, shared={**base.sensitivity.shared, ECHO_SOURCE: errors})
    corrected = replace(base, base_reflection=reflection, z_ohm=z_ohm, sensitivity=sensitivity)
    return replace(corrected, echo_ohm=base.z_ohm - z_ohm), removal


def _reach(base: BaseImpedances, height_m: float, feed_m: float, radius_m: float) -> Reach:
    """Make the prior of the own response of one rod on one disk."""
    reach = Reach.of(base.correction.setup, base.frequency_hz, height_m, radius_m)
    return replace(reach, feed_m=feed_m)


def _antenna_sweeps(base: BaseImpedances) -> Iterator[tuple[RowIndices, RodSweeps, float]]:
    """Yield the readings of each rod that share a grid, their sweeps, and the feed's length."""
    rows, frequency_hz = base.readings.rows, base.frequency_hz
    for group in sweeps_at_base(base.correction, FEWEST_POINTS):
        part = searched_part(group.frequency_hz, frequency_hz)
        hertz = group.frequency_hz[part]
        included = np.flatnonzero([not rows[i].exclude for i in group.rows])
        if len(hertz) < FEWEST_POINTS or not hertz[0] <= frequency_hz <= hertz[-1]:
            continue
        weights = interpolation_weights(hertz, frequency_hz)
        feed_m = _drifting_feed_m(base, group, hertz)
        for same_rod in by_height([rows[i] for i in group.rows[included]]):
            picked = included[same_rod]
            size = abs(gamma := group.gamma[picked, part])
            if size.max() < LARGEST_GAMMA and size.min() < SILENT:
                yield (
                    group.rows[picked],
                    RodSweeps(hertz=hertz, gamma=gamma, at_frequency=weights),
                    feed_m,
                )


def _drifting_feed_m(base: BaseImpedances, group: BaseSweeps, hertz: FloatArray) -> float:
    """Return the length of the feed as air line if the campaign has checks, or else zero.

    Drift at the instrument looks like a mismatch that far before the base. The checks measure that
    drift, so it must stay in the readings, or it would be taken off twice.
    """
    if not base.readings.checks:
        return 0.0
    pair = hertz[len(hertz) // 2 :][:2]
    _, box = group.correction.to_base(np.zeros((1, 2), dtype=complex), pair, InputValues())
    turn = -np.angle(box.tracking[0, 1] / box.tracking[0, 0])
    return max(float(turn * SPEED_OF_LIGHT / (2 * K * (pair[1] - pair[0]))), 0.0)


def _uncertainty(fit: EchoFit, noise: float) -> FloatArray:
    """Return the standard uncertainty that the removal leaves in each part of each reading's Γ.

    It holds the regression's own variance, which includes what may have been taken from the
    antenna's response; MISFIT; and whatever the residuals of all the readings have in common.
    """
    count, mean = len(fit.residual), fit.residual.mean(axis=0)
    of_noise = np.mean(abs(fit.residual - mean) ** 2) / (count - 1) if count > 1 else 1.0
    left = max(float(np.mean(abs(mean) ** 2) - of_noise), 0.0) * noise**2
    misfit = MISFIT**2 * np.sum(abs(fit.at_frequency) ** 2, axis=1)
    return np.asarray(np.sqrt((fit.variance + misfit + left) / 2))


def _echoes(
    base: BaseImpedances, members: RowIndices, fit: EchoFit, cell_m: float
) -> Iterator[Echo]:
    """Yield one echo for each distance that the readings share, and for each that one has alone."""
    found, ohm = fit.candidates, abs(impedance_slope(base.z_ohm[members]))
    for column, shared in enumerate(found.shared):
        having = np.flatnonzero(found.size[:, column])
        for rows in [having] if shared else having[:, None]:
            size = abs(fit.at_frequency[rows, column])
            yield Echo(
                distance_m=float(found.cells[rows[0], column] * cell_m),
                size=float(np.median(size)),
                size_ohm=float(np.median(size * ohm[rows])),
                readings=tuple(base.readings.rows[i].number for i in members[rows]),
            )


def _merged(echoes: list[Echo], cell_m: float, radius_m: float) -> tuple[Echo, ...]:
    """Report as one the echoes that no sweep tells apart, and those that several rods share."""
    merged: list[Echo] = []
    for echo in sorted(echoes, key=lambda echo: -echo.size):
        for index, larger in enumerate(merged):
            behind_m = echo.distance_m - larger.distance_m
            rings = (
                echo.size < WEAKEST_REPORTED * larger.size
                and abs(behind_m) < 3 * cell_m + 2 * radius_m
            )
            if abs(behind_m) < SAME_ECHO_CELLS * cell_m or rings:
                merged[index] = replace(
                    larger, readings=tuple(dict.fromkeys(larger.readings + echo.readings))
                )
                break
        else:
            merged.append(echo)
    return tuple(merged)


def _profile(
    height_m: float, sweeps: RodSweeps, found: SearchResult, searched_m: tuple[float, float]
) -> DistanceProfile:
    """Keep the last reading's sweep for the chart of the response against distance."""
    fit, cell_m = found.fit, resolution_m(sweeps.hertz)
    having = np.flatnonzero(fit.candidates.size[-1])
    distances, sizes = fit.candidates.cells[-1, having] * cell_m, abs(fit.at_frequency[-1, having])
    return DistanceProfile(
        height_m=height_m,
        hertz=sweeps.hertz,
        whole=sweeps.gamma[-1].copy(),
        beyond=fit.gamma[-1] + found.noise * fit.residual[-1],
        searched_m=searched_m,
        echoes=tuple(zip(distances.tolist(), sizes.tolist(), strict=True)),
    )
