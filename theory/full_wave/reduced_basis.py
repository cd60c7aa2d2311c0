"""The reduced basis method: solve Y(a)·ψ = s for many radii a, from full solutions at a few.

Y is the admittance matrix of a disk of radius a, s is the source, and ψ = r·Hφ on the matching
cylinders. ψ changes little in shape with a, so a few full solutions (snapshots) span the rest. With
the snapshots as the columns of V, Galerkin projection solves

    (VᵀYV)·c = Vᵀs,   ψ ≈ V·c

Y is symmetric and the reflection is a multiple of sᵀψ, so the error in the reflection is rᵀY⁻¹r,
where r is the residual. A weak greedy search finds the residual at every radius, and adds the worst
radii to the snapshots until the error is negligible at all of them.

References
----------
pyMOR manual, "Tutorial: Building a Reduced Basis" (github.com/pymor/pymor), on the weak greedy
algorithm.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from theory.base import ComplexArray, FloatArray
from theory.full_wave.elements import Modes

FIRST_SNAPSHOTS, ADDED_A_ROUND = 4, 2  # these change the cost, and not the accuracy


@dataclass(frozen=True, eq=False)
class Coupling:
    """One region's block of the mode-matching admittance matrix, for each of several disk radii.

    The block's place in the matrix is [`rows`, `columns`].
    """

    modes: Modes
    admittance: ComplexArray  # radii by modes
    rows: slice
    columns: slice


@dataclass(frozen=True, eq=False, kw_only=True)
class ParametricSystem:
    """The mode-matching equations Y(a)·ψ = s for several disk radii a.

    Y is the admittance matrix, stored as a sum of blocks; ψ is r·Hφ on the matching cylinders; and
    s is the source from the feed line.
    """

    fixed: ComplexArray  # the part of Y that no radius changes
    couplings: Sequence[Coupling]
    source: ComplexArray
    first_cylinder: int  # the number of unknowns on the innermost cylinder

    def solve(self, tolerance: float) -> ComplexArray:
        """Solve for the field r·Hφ on the matching cylinders, with a row for each disk radius.

        `tolerance` is the relative error allowed in the product of the source and the field, which
        gives the reflection.
        """
        count = len(self.couplings[0].admittance)
        if count <= FIRST_SNAPSHOTS + ADDED_A_ROUND:
            return np.array([self._full(i) for i in range(count)])
        # Scaled by this, Y is near enough to unity for |r|² to stand for the error.
        scale = np.sqrt(abs(self._matrix(count // 2).diagonal()))
        wanted = np.linspace(0, 1, FIRST_SNAPSHOTS) ** 2 * (count - 1)
        solved = {i: self._full(i) for i in wanted.round().astype(int).tolist()}
        while True:
            fields = self._galerkin(self._basis(np.array(list(solved.values())), scale))
            error = np.sum(abs(self._residuals(fields) / scale) ** 2, axis=1)
            error = np.nan_to_num(error / abs(fields @ self.source), nan=np.inf)
            fields[list(solved)], error[list(solved)] = list(solved.values()), 0
            if error.max() <= tolerance:
                return fields
            # Neighbouring radii would add the same field, so only peaks of the error are taken.
            padded = np.pad(error, 1)
            peaks = np.flatnonzero(
                (error >= padded[:-2]) & (error >= padded[2:]) & (error > tolerance)
            )
            worst = peaks[np.argsort(-error[peaks])[: max(ADDED_A_ROUND, len(solved) // 3)]]
            solved |= {i: self._full(i) for i in worst.tolist()}

    def _matrix(self, index: int) -> ComplexArray:
        matrix = self.fixed.copy()
        for coupling in self.couplings:
            matrix[coupling.rows, coupling.columns] += coupling.modes.admittance(
                coupling.admittance[index]
            )
        return matrix

    def _full(self, index: int) -> ComplexArray:
        # NumPy lets other threads run only if the result is large, hence the repeated source.
        return np.asarray(
            np.linalg.solve(self._matrix(index), np.tile(self.source, (5, 1)).T)[:, 0]
        )

    def _basis(self, fields: ComplexArray, scale: FloatArray) -> FloatArray:
        """Make an orthonormal basis for fields solved in full, by singular value decomposition.

        The basis is real, so that the reduced system conserves power. The unknowns on the innermost
        cylinder get basis vectors of their own. The unknowns are weighted by `scale`.
        """
        parts = np.vstack([fields.real, fields.imag]).T * scale[:, None]
        blocks = []
        for block_rows in (slice(self.first_cylinder), slice(self.first_cylinder, None)):
            vectors, sizes, _ = np.linalg.svd(parts[block_rows], full_matrices=False)
            block = np.zeros((len(scale), np.sum(sizes > 1e-8 * sizes[0])))
            block[block_rows] = vectors[:, : block.shape[1]] / scale[block_rows, None]
            blocks.append(block)
        return np.hstack(blocks)

    def _galerkin(self, basis: FloatArray) -> ComplexArray:
        """Solve the equations for every disk radius by Galerkin projection onto `basis`."""
        small = np.tile(basis.T @ self.fixed @ basis, (len(self.couplings[0].admittance), 1, 1))
        for coupling in self.couplings:
            rows, columns = (
                np.flatnonzero(basis[at].any(axis=0)) for at in (coupling.rows, coupling.columns)
            )
            left = coupling.modes.loads.T @ basis[coupling.rows][:, rows]
            right = coupling.modes.amplitudes @ basis[coupling.columns][:, columns]
            by_mode = left[:, :, None] * right[:, None, :]
            small[:, rows[:, None], columns] += np.tensordot(coupling.admittance, by_mode, 1)
        return np.asarray(np.linalg.solve(small, self.source @ basis) @ basis.T)

    def _residuals(self, fields: ComplexArray) -> ComplexArray:
        loads = fields @ self.fixed.T - self.source
        for coupling in self.couplings:
            amplitudes = fields[:, coupling.columns] @ coupling.modes.amplitudes.T
            loads[:, coupling.rows] += (amplitudes * coupling.admittance) @ coupling.modes.loads.T
        return np.asarray(loads)
