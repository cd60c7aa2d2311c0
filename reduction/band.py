"""Z∞ across the band that the sweeps cover."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Integral
from pathlib import Path

import numpy as np

from reduction.campaign import (
    Campaign,
    Readings,
    SweptReflection,
    as_campaign,
    chosen_frequency,
    load_readings,
)
from reduction.comparison import assisted_z_inf, frequency_p_value, with_assisted_z_inf, with_theory
from reduction.errors import InputError, wrong_type
from reduction.findings import Finding, FindingKind, Severity
from reduction.pipeline import reduce_readings
from reduction.quantities.units import show_frequency
from reduction.results import Band, BandCurve, Results
from theory.base import FloatArray

DEFAULT_POINTS = 101
MOST_TESTED = 15  # frequencies that are tested against the theory; a limit on the cost
MOST_ASSISTED = 21  # frequencies at which full-wave helps to give Z∞; likewise
# Findings about the calibration, which count against every antenna.
_OF_EVERY_ANTENNA = (
    FindingKind.CALIBRATION_RESIDUAL,
    FindingKind.WEAK_CALIBRATION,
    FindingKind.DOUBTFUL_STANDARD,
)

_Row = tuple[float, complex, FloatArray, bool]  # the frequency, Z∞, its covariance, and any warning
Progress = Callable[[int, int], None]  # is given the count that is done, and the total


def reduce_band(
    campaign: Campaign | str | Path,
    *,
    frequency_hz: float | None = None,
    points: int = DEFAULT_POINTS,
    progress: Progress | None = None,
) -> Band:
    """Find Z∞ across the band that the sweeps cover, by a whole reduction at each frequency.

    The frequencies are evenly picked from the sweeps' own. One that cannot be reduced is left out,
    with a warning. If the rod's diameter is stated, each curve is tested against full-wave. A rod
    with too few disks for the spiral gets a curve in ``assisted``, which rests on full-wave.

    Parameters
    ----------
    campaign : Campaign, str or path-like
        A campaign whose readings are all sweeps, or its folder.
    frequency_hz : float, optional
        A frequency in hertz that every file must cover, and at which a failure is an error. The
        default is the campaign's.
    points : int, optional
        The most frequencies to reduce at, 2 or more. The default is 101.
    progress : callable, optional
        Is called after each frequency with the count that is done and the total.

    Returns
    -------
    Band
        For each of its ``antennas``: ``frequency_hz``, ``z_inf_ohm``, ``z_inf_covariance``,
        ``full_wave_z_inf_ohm`` and ``p_value``.

    Raises
    ------
    InputError
        If the campaign cannot be reduced at `frequency_hz`, or some readings are not sweeps.

    Examples
    --------
    The example's sweeps are computed, not measured.

    >>> from reduction import reduce_band
    >>> curve = reduce_band("data/examples/water-offset-shorts", points=3).antennas[0]
    >>> print(curve.frequency_hz / 1e9, f"{curve.z_inf_ohm[1]:.1f}")
    [9.59 9.6  9.61] 55.3+16.2j
    """
    campaign = as_campaign(campaign)
    frequency_hz = chosen_frequency(campaign, frequency_hz or None)
    readings = load_readings(campaign)
    centre = with_assisted_z_inf(reduce_readings(readings, frequency_hz))
    return band_around(readings, centre, points, progress)


def band_around(
    readings: Readings, centre: Results, points: int, progress: Progress | None
) -> Band:
    """Reduce whole sweeps at up to `points` frequencies, given their results at one, `centre`."""
    grid = _frequencies(readings, points)
    series: dict[float, list[_Row]] = {antenna.height_m: [] for antenna in centre.antennas}
    assisted: dict[float, list[_Row]] = {
        a.height_m: [] for a in centre.antennas if a.z_inf_assisted
    }
    gaps, warnings = dict[float, str](), dict[float, str]()  # a message for each frequency
    tested, solved = (set(grid[:: math.ceil(len(grid) / n)]) for n in (MOST_TESTED, MOST_ASSISTED))
    p_values: dict[float, list[float]] = {height_m: [] for height_m in series}
    for done, frequency in enumerate(grid, 1):
        try:
            results = reduce_readings(readings, frequency, brief=True, earlier=centre)
        except InputError as error:
            gaps[frequency] = str(error)
        else:
            general = [finding for finding in results.findings if finding.kind in _OF_EVERY_ANTENNA]
            for antenna in results.antennas:
                height_m, z, covariance = (
                    antenna.height_m,
                    antenna.z_inf_ohm,
                    antenna.z_inf_covariance,
                )
                if height_m in assisted and frequency in solved:
                    value, doubts = assisted_z_inf(results, antenna)
                    if value:
                        row = frequency, value.z_ohm, value.covariance, bool(doubts or general)
                        assisted[height_m].append(row)
                own = (f for f in antenna.findings if f.severity is not Severity.NOTE)
                warning = next(map(str, (*own, *general)), "")
                if z is None or covariance is None:
                    if height_m not in assisted:
                        gaps[frequency] = warning or "There is no fit."
                    continue
                series[height_m].append((frequency, z, covariance, bool(warning)))
                if frequency in tested and (p := frequency_p_value(results, antenna)) is not None:
                    p_values[height_m].append(p)
                if warning:
                    warnings[frequency] = warning
        if progress:
            progress(done, len(grid))
    setup = readings.campaign.setup
    return Band(
        antennas=tuple(with_theory(c, setup, p_values[c.height_m]) for c in _curves(series)),
        origin=readings.origin,
        findings=(
            *_summary(FindingKind.BAND_GAPS, "lacks Z∞", gaps, len(grid)),
            *_summary(FindingKind.BAND_DOUBTS, "has warnings", warnings, len(grid)),
        ),
        assisted=tuple(_curves(assisted)),
    )


def _curves(series: Mapping[float, Sequence[_Row]]) -> Iterator[BandCurve]:
    """Make a curve of each height that has a Z∞ at any frequency."""
    for height_m, rows in series.items():
        if rows:
            *columns, warned = zip(*rows, strict=True)
            frequency_hz, z_inf_ohm, covariance = map(np.array, columns)
            yield BandCurve(height_m, frequency_hz, z_inf_ohm, covariance, warned)


def _summary(kind: FindingKind, fault: str, texts: dict[float, str], size: int) -> list[Finding]:
    """Count the frequencies that have a message in `texts`, and quote the lowest one's."""
    if not texts:
        return []
    place = show_frequency(min(texts))
    count = f"The band {fault} at {len(texts)} of {size} frequencies"
    return [Finding(kind=kind, place=place, message=f"{count}. At {place}: {texts[min(texts)]}")]


def _frequencies(readings: Readings, points: int) -> list[float]:
    """Pick up to `points` of the first sweep's frequencies, evenly, where all sweeps overlap."""
    if not isinstance(points, Integral):
        raise wrong_type("points", points, "a whole number")
    grids = [data.frequency_hz for data in readings.measured if isinstance(data, SweptReflection)]
    if len(grids) < len(readings.measured) or points < 2:
        raise InputError(
            readings.campaign.folder / readings.campaign.table_name,
            "a band needs sweeps for all the readings, and two or more points",
            "Reduce typed or slotted-line readings at their own frequency",
        )
    low, high = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
    shared = grids[0][(grids[0] >= low) & (grids[0] <= high) & (grids[0] > 0)]
    picks = np.linspace(0, len(shared) - 1, min(points, len(shared))).round().astype(int)
    return [float(frequency) for frequency in shared[np.unique(picks)]]
