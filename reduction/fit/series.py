"""The readings of one antenna, with lengths in wavelengths."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reduction.campaign import Rows, by_height
from reduction.deembedding import BaseImpedances
from theory.base import ComplexArray, FloatArray

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Base impedances, and what is stated of their errors."""

    rows: Rows  # where they stand among all the readings
    height_wl: float
    radius_wl: FloatArray
    z_ohm: ComplexArray
    noise_gain: ComplexArray  # dZ/dΓ at the instrument
    stated: Mapping[str, ComplexArray]  # by source: readings by their own errors, in ohms
    radius_spread_wl: FloatArray
    excluded: Mask
    protected: Mask  # never taken for outliers
    slotted_line: bool
    # What only all the antennas together show. The stage `drift` fills it in, for a second fit.
    tail_factor: FloatArray  # on each reading's noise
    seating: ComplexArray  # in ohms for each part, of an error that all readings on a disk share
    seating_to_noise: float = 0.0
    absorbed: float = 0.0  # the share of the residuals that a correction for drift has taken
    spirals: bool = True  # round Z∞; those of a sparse screen do not

    @cached_property
    def disk(self) -> Rows:
        """Which disk each reading is on, from the smallest. Repeats share one."""
        return np.unique(self.radius_wl, return_inverse=True)[1]

    def stated_errors(self, slope: ComplexArray) -> ComplexArray:
        """Readings by errors. `slope`, in ohms a wavelength, brings in that of the radius."""
        return np.column_stack([*self.stated.values(), slope * self.radius_spread_wl])


def antenna_series(base: BaseImpedances) -> Iterator[Series]:
    """The shortest antenna first."""
    stated, found = base.readings.campaign.setup.uncertainty, base.sensitivity
    usual_spread = stated.radius.value if stated.radius else 0.0
    for rows in by_height(base.readings.rows):
        readings, swept = [base.readings.rows[i] for i in rows], base.swept[rows]
        errors = {source: column[rows, None] for source, column in found.own.items()}
        if stated.reflection and swept.any():
            noise = stated.reflection.value * swept * found.noise_gain[rows]
            errors["reading noise"] = np.outer(noise, [1, 1j])
        radii = [reading.radius for reading in readings]
        spreads = [usual_spread if a.uncertainty is None else a.uncertainty for a in radii]
        yield Series(
            rows=rows,
            height_wl=readings[0].height.value / base.wavelength_m,
            radius_wl=np.array([a.value for a in radii]) / base.wavelength_m,
            z_ohm=base.z_ohm[rows],
            noise_gain=found.noise_gain[rows],
            stated=errors,
            radius_spread_wl=np.array(spreads) / base.wavelength_m,
            excluded=np.array([reading.exclude for reading in readings]),
            protected=np.array([reading.keep for reading in readings]),
            slotted_line=not swept.all(),
            tail_factor=np.ones(len(rows)),
            seating=np.zeros(len(rows), dtype=complex),
        )
