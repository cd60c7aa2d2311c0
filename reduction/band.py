"""Z∞ across the band that the sweeps cover."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reduction.campaign import Campaign, load_campaign
from reduction.deembedding import RawData, Trace
from reduction.errors import InputError
from reduction.pipeline import reduce_raw
from reduction.units import show_frequency
from theory.base import ComplexArray, FloatArray

DEFAULT_POINTS = 101


@dataclass(frozen=True, eq=False)
class BandCurve:
    height_m: float
    frequency_hz: FloatArray
    z_inf_ohm: ComplexArray
    z_inf_covariance: FloatArray  # a 2 by 2 matrix for each frequency
    doubtful: tuple[bool, ...]  # the reduction at that frequency warned of this antenna


@dataclass(frozen=True, eq=False)
class Band:
    antennas: tuple[BandCurve, ...]
    warnings: tuple[str, ...]


def reduce_band(
    campaign: Campaign | str | Path,
    *,
    frequency_hz: float | None = None,
    points: int = DEFAULT_POINTS,
    progress: Callable[[int, int], None] | None = None,
) -> Band:
    """A whole reduction at up to `points` of the sweeps' own frequencies, evenly picked.

    Every file must cover `frequency_hz`, by default the campaign's. Any other frequency that
    cannot be reduced is left out with a warning. `progress` gets the count done and the total.
    """
    if not isinstance(campaign, Campaign):
        campaign = load_campaign(campaign)
    raw = RawData(campaign, frequency_hz or campaign.frequency_hz, whole=True)
    heights = [antenna.height_m for antenna in reduce_raw(raw).antennas]
    traces = [raw.reading(reading) for reading in campaign.current]
    grids = [trace.frequency_hz for trace in traces if isinstance(trace, Trace)]
    if len(grids) < len(traces) or points < 2:
        raise InputError(
            campaign.folder,
            "a band needs sweeps for all the readings, and two or more points",
            "Reduce a slotted-line campaign at its own frequency",
        )
    low, high = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
    grid = grids[0][(grids[0] >= low) & (grids[0] <= high) & (grids[0] > 0)]
    grid = grid[
        np.unique(np.linspace(0, len(grid) - 1, min(points, len(grid))).round().astype(int))
    ]
    rows: list[list[tuple[float, complex, FloatArray, bool]]] = [[] for _ in heights]
    skipped: dict[float, str] = {}
    doubts: dict[float, str] = {}
    for done, frequency in enumerate(grid.tolist(), 1):
        try:
            results = reduce_raw(replace(raw, frequency_hz=frequency))
        except InputError as error:
            skipped[frequency] = str(error)
        else:
            for row, antenna in zip(rows, results.antennas, strict=True):
                name = f"Height {antenna.height_m / results.wavelength_m:.4g} wl:"
                own = [
                    w
                    for w in results.warnings
                    if w.startswith((name, "The calibration", "The standards are"))
                ]
                if antenna.z_inf_ohm is None or antenna.z_inf_covariance is None:
                    skipped[frequency] = own[0] if own else "There is no fit."
                    continue
                row.append((frequency, antenna.z_inf_ohm, antenna.z_inf_covariance, bool(own)))
                doubts.update({frequency: own[0]} if own else {})
        if progress:
            progress(done, len(grid))
    warnings = [
        f"The band {what} {len(found)} of {len(grid)} frequencies. At "
        f"{show_frequency(min(found))}: {found[min(found)]}"
        for what, found in (("lacks Z∞ at", skipped), ("has warnings at", doubts))
        if found
    ]
    curves = []
    for height, row in zip(heights, rows, strict=True):
        if row:
            f, z, covariance, doubtful = zip(*row, strict=True)
            curves.append(
                BandCurve(height, np.array(f), np.array(z), np.array(covariance), doubtful)
            )
    return Band(tuple(curves), tuple(warnings))
