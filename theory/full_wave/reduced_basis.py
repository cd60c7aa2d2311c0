"""Solve Y(a)·ψ = s for many radii a, from its full solutions at a few.

The fields on the cylinders change little in shape with a, so a few of them span the rest. Y is
symmetric and the reflection is a multiple of sᵀψ, so Galerkin's method in that span leaves an
error in the reflection of rᵀY⁻¹r, with r the residual. The residual is found at every radius, and
the worst radii join the basis until that error is negligible for all.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from theory.base import ComplexArray, FloatArray
from theory.full_wave.elements import Modes

FIRST_SOLVED, SOLVED_A_ROUND = 4, 2


@dataclass(frozen=True, eq=False)
class Coupling:
    """One region's load on some unknowns, from ψ on others or the same."""

    modes: Modes
    admittance: ComplexArray  # radii by modes
    rows: slice
    columns: slice


@dataclass(frozen=True, eq=False, kw_only=True)
class Equations:
    fixed: ComplexArray  # the part of Y that no radius changes
    couplings: Sequence[Coupling]
    source: ComplexArray
    first_cylinder: int  # how many of the unknowns lie on it

    def solve(self, tolerance: float) -> ComplexArray:
        """Radii by unknowns. `tolerance` is the error allowed in sᵀψ, relative to that."""
        count = len(self.couplings[0].admittance)
        if count <= FIRST_SOLVED + SOLVED_A_ROUND:
            return np.array([self._full(i) for i in range(count)])
        # Scaled by this, Y is near enough to unity for |r|² to stand for the error.
        scale = np.sqrt(abs(self._matrix(count // 2).diagonal()))
        wanted = np.linspace(0, 1, FIRST_SOLVED) ** 2 * (count - 1)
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
            worst = peaks[np.argsort(-error[peaks])[: max(SOLVED_A_ROUND, len(solved) // 3)]]
            solved |= {i: self._full(i) for i in worst.tolist()}

    def _matrix(self, index: int) -> ComplexArray:
        matrix = self.fixed.copy()
        for one in self.couplings:
            matrix[one.rows, one.columns] += one.modes.admittance(one.admittance[index])
        return matrix

    def _full(self, index: int) -> ComplexArray:
        return np.asarray(np.linalg.solve(self._matrix(index), self.source))

    def _basis(self, fields: ComplexArray, scale: FloatArray) -> FloatArray:
        """Real, so that the small system conserves power too, and apart for the first cylinder."""
        parts = np.vstack([fields.real, fields.imag]).T * scale[:, None]
        blocks = []
        for own in (slice(self.first_cylinder), slice(self.first_cylinder, None)):
            vectors, sizes, _ = np.linalg.svd(parts[own], full_matrices=False)
            block = np.zeros((len(scale), np.sum(sizes > 1e-8 * sizes[0])))
            block[own] = vectors[:, : block.shape[1]] / scale[own, None]
            blocks.append(block)
        return np.hstack(blocks)

    def _galerkin(self, basis: FloatArray) -> ComplexArray:
        small = np.tile(basis.T @ self.fixed @ basis, (len(self.couplings[0].admittance), 1, 1))
        for one in self.couplings:
            rows, columns = (
                np.flatnonzero(basis[at].any(axis=0)) for at in (one.rows, one.columns)
            )
            left = one.modes.loads.T @ basis[one.rows][:, rows]
            right = one.modes.amplitudes @ basis[one.columns][:, columns]
            by_mode = left[:, :, None] * right[:, None, :]
            small[:, rows[:, None], columns] += np.tensordot(one.admittance, by_mode, 1)
        return np.asarray(np.linalg.solve(small, self.source @ basis) @ basis.T)

    def _residuals(self, fields: ComplexArray) -> ComplexArray:
        loads = fields @ self.fixed.T - self.source
        for one in self.couplings:
            amplitudes = fields[:, one.columns] @ one.modes.amplitudes.T
            loads[:, one.rows] += (amplitudes * one.admittance) @ one.modes.loads.T
        return np.asarray(loads)
