"""An antenna's measured ΔZ/Z∞ with its errors, and the χ² goodness-of-fit test of that curve.

A constant offset from the expected curve is never tested. Z∞ is fitted to the very readings that
give the curve, which fixes their mean ΔZ and leaves that mean no uncertainty. So errors that are
equal at every point are dropped, and the remaining error in point i is::

    dᵢ = εᵢ + Sᵢ·s + Uᵢ·t

Here ε are the local errors, which belong to one reading or one disk; s are the errors of the inputs
that all readings share; and t is the part of the error in Z∞ that does not come from s. S and U are
sensitivity coefficients. t is correlated with each ε, because Z∞ is a weighted sum of the readings.
`reduction.uncertainty.propagation` computes all three.

References
----------
- "Covariance Estimation", Ceres Solver manual, docs/source/nnls_covariance.rst in
  https://github.com/ceres-solver/ceres-solver, for χ² with a general covariance.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.special import fdtrc

from reduction.campaign import RowIndices
from reduction.comparison.whitening import Whitening
from reduction.quantities.covariances import as_matrix, covariance, group_sums, real_parts
from reduction.results import Antenna
from theory.base import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class RatioCurve:
    """Measured ΔZ/Z∞ against radius, with its errors. Arrays have a row for each point.

    The symbols ε, S, t and U in the fields' comments are defined in the module's docstring.
    """

    radius_wl: FloatArray
    ratio: ComplexArray
    shared: ComplexArray  # S
    own: FloatArray  # the covariance of the part of ε that a point has to itself
    per_disk: ComplexArray  # the part of ε that repeats on a disk share, such as from its radius
    seating: ComplexArray  # the part of ε that all antennas on a disk share
    disk: RowIndices
    t_sensitivity: ComplexArray  # U, a column for each real part of t
    with_t: FloatArray  # cov(εᵢ, t)
    t_covariance: FloatArray
    noise_dof: float  # the real degrees of freedom with which the noise was estimated

    @classmethod
    def of(cls, antenna: Antenna, z_inf_ohm: complex) -> Self:
        """Make the curve of ΔZ/Z∞ from the readings that an antenna's spiral was fitted to.

        To first order, the error in each point is (dZ − dZ∞ − (ΔZ/Z∞)·dZ∞)/Z∞.
        """
        fit, errors, used = antenna.fit, antenna.errors, antenna.fit.used
        ratio = fit.series.z_ohm[used] / z_inf_ohm - 1
        return cls(
            radius_wl=fit.series.radius_wl[used],
            ratio=ratio,
            shared=(errors.shared[used] - np.outer(ratio, errors.z_inf_shared)) / z_inf_ohm,
            own=covariance(errors.own[used] / z_inf_ohm),
            per_disk=errors.per_disk[used] / z_inf_ohm,
            seating=errors.seating[used] / z_inf_ohm,
            disk=errors.disk[used],
            t_sensitivity=np.outer(-ratio / z_inf_ohm, [1, 1j]),
            with_t=as_matrix(1 / z_inf_ohm) @ errors.with_z_inf[used],
            t_covariance=errors.z_inf_local,
            noise_dof=2 * fit.freedom,
        )

    def averaged(self, group: RowIndices) -> Self:
        """Return a curve with one point for each group of points: their mean, with its errors.

        `group` numbers each point's group from 0, or is −1 to leave the point out. All the points
        on one disk must be in one group.
        """
        kept = group >= 0
        group, disk = group[kept], self.disk[kept]
        count = np.bincount(group)

        def mean(values: NDArray[Any]) -> NDArray[Any]:
            return np.asarray((group_sums(group, values[kept]).T / count).T)

        # A disk's error adds coherently over its repeats, and then belongs to one group alone.
        disks, first = np.unique(disk, return_index=True)
        by_disk = covariance(group_sums(disk, self.per_disk[kept])[disks])
        own = group_sums(group, self.own[kept]) + group_sums(group[first], by_disk)
        linear = ("radius_wl", "ratio", "shared", "seating", "t_sensitivity", "with_t")
        means: dict[str, Any] = {name: mean(getattr(self, name)) for name in linear}
        return replace(
            self,
            **means,
            own=own / count[:, None, None] ** 2,
            per_disk=np.zeros((len(count), 1), dtype=complex),
            disk=np.arange(len(count)),
        )

    def minus(self, other: Self, *, independent: bool = False) -> Self:
        """Subtract another antenna's curve, where each curve has one point on each shared disk.

        Antennas of one campaign have the same shared inputs and seating errors, which partly
        cancel. Set `independent` for curves from two campaigns, where nothing cancels.
        """

        def combined(first: ComplexArray, second: ComplexArray) -> ComplexArray:
            return np.hstack([first, second]) if independent else first - second

        return replace(
            self,
            ratio=self.ratio - other.ratio,
            shared=combined(self.shared, other.shared),
            own=self.own + other.own + covariance(other.per_disk),
            seating=combined(self.seating, other.seating),
            t_sensitivity=np.hstack([self.t_sensitivity, -other.t_sensitivity]),
            with_t=np.dstack([self.with_t, -other.with_t]),
            t_covariance=block_diag(self.t_covariance, other.t_covariance),
            noise_dof=self.noise_dof + other.noise_dof,
        )

    def chi_squared(self, expected: ComplexArray | float = 0.0) -> tuple[float, float]:
        """Test the curve against expected values, and return the reduced χ² and its p-value.

        χ² is that of generalised least squares: the least sum of squares of independent unit
        errors that would explain d, the measured less the expected ΔZ/Z∞. The error model is
        d = m + ε + Ss + Ut, with a free mean m, the local errors ε, the shared errors s, the error
        t of Z∞, and the sensitivities S and U. Once ε is whitened, t = Kᵀε + Lu, where
        K = cov(ε, t), LLᵀ = cov(t) − KᵀK, and u is a unit error independent of ε. By the Woodbury
        identity (see `Whitening`)::

            ε = (I + UKᵀ)⁻¹ (d − m − Ss − ULu),    (I + UKᵀ)⁻¹ = I − U(I + KᵀU)⁻¹Kᵀ
            χ² = min over m, s and u of ‖ε‖² + ‖s‖² + ‖u‖²

        For n points there are 2n − 2 degrees of freedom. The noise is estimated, so the p-value
        comes from the F distribution.
        """
        count, t_size = len(self.ratio), len(self.t_covariance)
        mean = np.tile([1, 1j], (count, 1))
        columns = np.column_stack([self.t_sensitivity, self.shared, mean, self.ratio - expected])
        whiten = Whitening(self.own, np.column_stack([self.per_disk, self.seating]), self.disk)
        white = whiten(np.dstack([self.with_t, real_parts(columns)]))
        k, u, rest = np.hsplit(white, [t_size, 2 * t_size])
        values, vectors = np.linalg.eigh(self.t_covariance - k.T @ k)
        system = np.hstack([u @ (vectors * np.sqrt(values.clip(min=0))), rest])
        system -= u @ np.linalg.solve(np.eye(t_size) + k.T @ u, k.T @ system)
        priors = np.eye(system.shape[1])[:-3]  # the last three columns, m and d, have no prior
        # The last entry of R is the length of the part of d that the other columns cannot explain.
        length = np.asarray(np.linalg.qr(np.vstack([system, priors]), mode="r"))[-1, -1]
        dof = 2 * count - 2
        reduced = float(length**2 / dof)
        return reduced, float(fdtrc(dof, max(self.noise_dof, 1.0), reduced))
