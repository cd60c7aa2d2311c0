"""The readings of one antenna, as the fit takes them, with lengths in wavelengths."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from reduction.campaign import RowIndices, by_height
from reduction.deembedding import BaseImpedances
from theory.base import ComplexArray, FloatArray

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """One antenna's base impedances and their stated uncertainties. Arrays run over its readings.

    The last four attributes are estimated from all the antennas together. They start as neutral
    values, and the stage `drift` fills them in for a second fit.

    Attributes
    ----------
    rows : ndarray of int
        Each reading's position among all the campaign's readings.
    height_wl : float
        The rod's height.
    radius_wl, radius_u_wl : ndarray
        The disk's radius, and its standard uncertainty.
    z_ohm : ndarray of complex
        The impedance at the base.
    noise_gain : ndarray of complex
        dZ/dΓ in ohms, Γ being the reflection at the instrument. For a slotted line, Γ is moved in
        the direction in which the VSWR moves it.
    stated : mapping of str to ndarray, shape (readings, inputs)
        By source, the components of uncertainty of Z, in ohms, that no two readings share.
    excluded, protected : ndarray of bool
        Which readings are left out, by the user or for a square plane, and which must never be
        taken for outliers.
    slotted_line : bool
        Whether any reading was taken on a slotted line.
    spirals : bool
        Whether Z spirals round Z∞. On a sparse screen of radial wires it does not.
    tail_factor : ndarray
        A factor of 1 or more on each reading's noise, where the noise has heavy tails.
    seating : ndarray of complex
        The standard uncertainty in each of R and X, in ohms, from the seating of the disk. All
        the antennas on one disk share that error.
    seating_to_noise : float
        The size of that seating error, relative to the noise.
    absorbed : float
        The fraction of the residuals' degrees of freedom that a drift correction has used.
    """

    rows: RowIndices
    height_wl: float
    radius_wl: FloatArray
    radius_u_wl: FloatArray
    z_ohm: ComplexArray
    noise_gain: ComplexArray
    stated: Mapping[str, ComplexArray]
    excluded: Mask
    protected: Mask
    slotted_line: bool
    spirals: bool
    tail_factor: FloatArray
    seating: ComplexArray
    seating_to_noise: float = 0.0
    absorbed: float = 0.0

    @cached_property
    def disk(self) -> RowIndices:
        """The number of each reading's disk, from 0 for the smallest. Repeats share a number."""
        return np.unique(self.radius_wl, return_inverse=True)[1]

    def stated_errors(self, slope: ComplexArray) -> ComplexArray:
        """Return each reading's stated components of uncertainty in ohms, a column for each input.

        The last column comes from the uncertainty of the disk's radius a. It needs `slope`, which
        is dZ/da in ohms per wavelength.
        """
        return np.column_stack([*self.stated.values(), slope * self.radius_u_wl])


def antenna_series(base: BaseImpedances, sparse: Container[int]) -> Iterator[Series]:
    """Split a campaign's base impedances by antenna, the shortest antenna first.

    `sparse` holds the first row of each antenna whose radial wires are too few to give a spiral.
    """
    stated, sensitivity = base.readings.campaign.setup.uncertainty, base.sensitivity
    default_u = stated.radius.value if stated.radius else 0.0
    for rows in by_height(base.readings.rows):
        readings, swept = [base.readings.rows[i] for i in rows], base.swept[rows]
        components = {source: column[rows, None] for source, column in sensitivity.own.items()}
        if stated.reflection and swept.any():
            noise = np.where(swept, stated.reflection.value * sensitivity.noise_gain[rows], 0)
            components["reading noise"] = np.outer(noise, [1, 1j])
        radii = [reading.radius for reading in readings]
        radius_u = [default_u if a.uncertainty is None else a.uncertainty for a in radii]
        yield Series(
            rows=rows,
            height_wl=readings[0].height.value / base.wavelength_m,
            radius_wl=np.array([a.value for a in radii]) / base.wavelength_m,
            radius_u_wl=np.array(radius_u) / base.wavelength_m,
            z_ohm=base.z_ohm[rows],
            noise_gain=sensitivity.noise_gain[rows],
            stated=components,
            excluded=np.array([bool(reading.exclude or reading.side) for reading in readings]),
            protected=np.array([reading.keep for reading in readings]),
            slotted_line=not swept.all(),
            spirals=int(rows[0]) not in sparse,
            tail_factor=np.ones(len(rows)),
            seating=np.zeros(len(rows), dtype=complex),
        )
