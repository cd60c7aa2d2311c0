"""Gauss–Newton minimisation of χ², with Gaussian priors, lower bounds and backtracking.

The free parameters x minimise::

    ‖r(x)‖² = χ²(x) + Σ ((xᵢ − x̄ᵢ)/uᵢ)²

where χ² is the `Objective`, and the sum is over the parameters that have a prior: a stated value
x̄ᵢ with a standard uncertainty uᵢ. With the Jacobian J = −∂r/∂x, each step δ minimises ‖r − Jδ‖²,
and the covariance of the solution is (JᵀJ)⁻¹.

Each column of J costs a run of the solver for every antenna, so J is reused while it predicts well.
SciPy's `least_squares`, which computes J at every step, finds the same minima with about 1.7 times
as much solving.

References
----------
- "Solving Non-linear Least Squares" and "Covariance Estimation", Ceres Solver manual,
  docs/source in https://github.com/ceres-solver/ceres-solver
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reduction.comparison.forward_model import FINE, Overrides, Parameter
from reduction.comparison.objective import Objective
from reduction.quantities.rounding import SIGNIFICANCE
from theory import ModelError
from theory.base import ComplexArray, FloatArray

# These are judgements, not tuned. A "difference step" is a parameter's finite-difference step.
MAX_ITERATIONS = 30
TOLERANCE = 0.02  # in χ²: a step that promises less is under a seventh of a standard uncertainty
MIN_STEP_FRACTION = 0.01  # backtracking stops below this fraction of the full step
LINEARITY = 0.2  # J is reused if χ² falls by the predicted amount, to within this fraction
STALE_STEPS = 5.0  # difference steps that a parameter may lie from where the final J was taken
STALE_GAP = 0.2  # the fraction by which the air gap under the disk may have changed since J
FLAT_PRIOR_STEPS = 1e3  # difference steps; keeps the variance of a parameter with no effect finite

Priors = Mapping[Parameter, float | None]  # each free parameter, and its prior's u if it has one
Derivatives = Mapping[Parameter, ComplexArray]


@dataclass(frozen=True, eq=False)
class Iterate:
    """One point of a Gauss–Newton iteration, with the forward model linearised about it."""

    objective: Objective
    priors: Priors
    values: Overrides  # of the free parameters
    difference: ComplexArray  # the data less the prediction, in ohms
    derivatives: Derivatives  # of the prediction
    linearised_at: Overrides  # where the derivatives were taken
    converged: bool = False

    @classmethod
    def at(
        cls,
        objective: Objective,
        priors: Priors,
        values: Overrides,
        known: Derivatives | None = None,
    ) -> Self:
        """Linearise the model at the given values, computing only the derivatives not `known`."""
        values = {p: values.get(p, p.value) for p in priors}
        difference, derivatives = objective.difference(values), dict(known or {})
        for p in priors:
            if p not in derivatives:
                derivatives[p] = objective.model.derivative(objective.predict, values, p)
        return cls(objective, priors, values, difference, derivatives, linearised_at=values)

    @cached_property
    def _scales(self) -> FloatArray:
        """Each parameter's unit in the Jacobian: its prior's u, or a wide span if it has none."""
        return np.array([u or FLAT_PRIOR_STEPS * p.step for p, u in self.priors.items()])

    @cached_property
    def _residuals(self) -> FloatArray:
        """The residuals r whose squares sum to χ²: the whitened misfits, then the priors' terms."""
        pulls = [(p.value - self.values[p]) / u if u else 0 for p, u in self.priors.items()]
        return np.append(self.objective.whiten(self.difference[:, None]), pulls)

    @cached_property
    def _jacobian(self) -> FloatArray:
        """The Jacobian −∂r/∂x of the residuals r, with the parameters x in units of `_scales`."""
        rows = np.reshape([self.derivatives[p] for p in self.priors], (-1, len(self.difference)))
        return np.vstack([self.objective.whiten(rows.T * self._scales), np.eye(len(self.priors))])

    @property
    def chi_squared(self) -> float:
        """The χ² at this point: that of the readings, plus the priors' terms."""
        return float(self._residuals @ self._residuals)

    @property
    def dof(self) -> int:
        """The degrees of freedom: two per impedance, less the free parameters with no prior."""
        return 2 * len(self.difference) - sum(not u for u in self.priors.values())

    @property
    def lack_of_fit(self) -> tuple[float, float]:
        """The F ratio and p-value of the test of whether the misfit exceeds the readings' noise."""
        return self.objective.lack_of_fit(self.chi_squared, self.dof)

    @property
    def is_poor(self) -> bool:
        """Whether the misfit is significantly larger than the readings' noise (p < 0.01)."""
        return self.lack_of_fit[1] < SIGNIFICANCE

    @property
    def covariance(self) -> FloatArray:
        """The covariance of the free parameters, in SI units and in the order of `priors`.

        For a known noise it would be (JᵀJ)⁻¹, where J is the Jacobian. The noise is estimated with
        ν degrees of freedom, so that matrix is multiplied by Student's variance, ν/(ν − 2).
        """
        root = np.linalg.inv(np.linalg.qr(self._jacobian, mode="r")) * self._scales[:, None]
        dof = max(self.objective.noise_dof, 3.0)
        return np.asarray(root @ root.T * dof / (dof - 2))

    @cached_property
    def uncertainties(self) -> dict[Parameter, float]:
        """The standard uncertainty of each free parameter."""
        return dict(zip(self.priors, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    @cached_property
    def step(self) -> dict[Parameter, float]:
        """The Gauss–Newton step of each free parameter.

        A parameter that would be pushed through its lower bound is held there (an active set).
        Without that, the fit to a lossless ground would never converge.
        """
        at_bound = np.array([self.values[p] <= p.lower_bound for p in self.priors], dtype=bool)
        free, step = np.ones(len(at_bound), dtype=bool), np.zeros(len(at_bound))
        while True:
            step[free] = np.linalg.lstsq(self._jacobian[:, free], self._residuals)[0]
            if not (blocked := at_bound & (step < 0)).any():
                return dict(zip(self.priors, (step * self._scales).tolist(), strict=True))
            free[blocked], step[blocked] = False, 0

    @property
    def predicted_decrease(self) -> float:
        """How far the full Gauss–Newton step would lower χ², if the model were linear."""
        return float(np.sum((self._jacobian @ ([*self.step.values()] / self._scales)) ** 2))

    def stepped(self, fraction: float) -> Self | None:
        """Take a fraction of the Gauss–Newton step, or return None if the solver refuses it.

        ΔZ is nearly linear in 1/√ε, so ε is stepped in that variable and its derivatives are
        rescaled to match, which saves solver runs when the first guess of ε is far off.
        """
        model, derivatives = self.objective.model, dict(self.derivatives)
        values = {p: self.values[p] + fraction * step for p, step in self.step.items()}
        if model.eps_real in values:
            before = model.permittivity(self.values)
            # The relative change of 1/√ε, which is limited to a half.
            change = (before - model.permittivity(values)) / (2 * before)
            after = before / (1 + change / max(1, 2 * abs(change))) ** 2
            values[model.eps_real], values[model.eps_loss] = after.real, -after.imag
            for part in (model.eps_real, model.eps_loss):
                derivatives[part] = derivatives[part] * (before / after) ** 1.5
        values = {p: max(value, p.lower_bound) for p, value in values.items()}
        try:
            difference = self.objective.difference(values)
        except ModelError:
            return None
        return replace(self, values=values, difference=difference, derivatives=derivatives)

    def relinearised(self) -> Self:
        """Recompute the derivatives here, except for parameters with a prior that hardly moved."""
        held = [p for p, u in self.priors.items() if u and self._steps_moved(p) <= 1]
        known = {p: self.derivatives[p] for p in held}
        return self.at(self.objective, self.priors, self.values, known)

    @property
    def is_stale(self) -> bool:
        """Whether the parameters have moved too far since linearisation for a true covariance."""
        gaps = map(self.objective.model.air_gap_m, (self.values, self.linearised_at))
        moved_far = any(self._steps_moved(p) > STALE_STEPS for p in self.priors)
        return moved_far or not math.isclose(*gaps, rel_tol=STALE_GAP)

    def _steps_moved(self, parameter: Parameter) -> float:
        """Count the finite-difference steps by which a parameter has moved since linearisation."""
        return abs(self.values[parameter] - self.linearised_at[parameter]) / parameter.step

    def refined(self) -> Self:
        """Correct a minimum that was found at the solver's coarse accuracy, to its fine accuracy.

        The model is solved finely once, and one linear step is taken. The error of the coarse
        solution would otherwise move a parameter by up to a fifth of its uncertainty.
        """
        fine = replace(self, difference=self.objective.difference(self.values, FINE))
        values = {p: max(self.values[p] + step, p.lower_bound) for p, step in fine.step.items()}
        # A long step means that the iteration stopped at a kink, where the linear model fails.
        if any(abs(values[p] - self.values[p]) >= p.step for p in values):
            return fine
        change = sum(self.derivatives[p] * (values[p] - self.values[p]) for p in values)
        return replace(self, values=values, difference=fine.difference - change)


def gauss_newton(iterate: Iterate, max_iterations: int = MAX_ITERATIONS) -> Iterate:
    """Iterate from a starting point to the nearest local minimum of χ².

    A step that fails to lower χ² is tried again with fresh derivatives, and then at a quarter of
    its length. That is needed near the ground level at which air gets under the disk, where χ² has
    a kink. The result's `converged` is False if the iterations ran out.
    """
    fraction = 1.0
    for _ in range(max_iterations):
        # A poor fit's uncertainties are large, so its minimum is needed less exactly.
        if iterate.predicted_decrease < TOLERANCE * max(iterate.lack_of_fit[0], 1):
            if not iterate.is_stale:
                return replace(iterate, converged=True)
            iterate = iterate.relinearised()
        elif (trial := iterate.stepped(fraction)) and trial.chi_squared < iterate.chi_squared:
            predicted = iterate.predicted_decrease * fraction * (2 - fraction)
            gain_ratio = (iterate.chi_squared - trial.chi_squared) / predicted
            iterate = trial if abs(gain_ratio - 1) < LINEARITY else trial.relinearised()
            fraction = min(2 * fraction, 1.0)
        elif iterate.linearised_at is not iterate.values:
            iterate = iterate.relinearised()
        elif (fraction := fraction / 4) < MIN_STEP_FRACTION:
            return replace(iterate, converged=True)  # at a kink, or within the solver's error
    return iterate
