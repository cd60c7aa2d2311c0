"""The inputs that bring full-wave closest to the readings, by Gauss–Newton steps.

Each prediction is a solution for every antenna, so slopes are kept for as long as they serve.
ΔZ goes nearly as 1/√ε. Steps in ε are therefore taken along that, and its slopes are rescaled as
it moves, which makes a first guess that is off by a factor of two cost hardly more than a good one.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reduction.comparison.misfit import Misfit
from reduction.comparison.model import Input, Trial
from reduction.comparison.ratio_curve import SIGNIFICANCE
from theory import ModelError
from theory.base import ComplexArray, FloatArray
from theory.full_wave.solver import DEFAULT_ACCURACY

MOST_STEPS = 30
SETTLED = 0.02  # in χ²: a step that promises less is a seventh of a standard uncertainty
STALE_STEPS = 5.0  # of its own, by which an input may move before slopes are taken again
WIDE_STEPS = 1e3  # stands in for no prior, so that an input with no effect has a finite variance

Priors = Mapping[Input, float | None]  # the free inputs, each with its uncertainty if it has one


@dataclass(frozen=True, eq=False, kw_only=True)
class Position:
    """Values of the free inputs, the readings less the prediction there, and its slopes."""

    misfit: Misfit
    priors: Priors
    values: Trial
    difference: ComplexArray
    slopes: Mapping[Input, ComplexArray]
    sloped_at: Trial  # where they were taken
    settled: bool = False

    @classmethod
    def start(
        cls, misfit: Misfit, priors: Priors, values: Trial, known: Self | None = None
    ) -> Self:
        """`known` lends its slopes for the inputs that have a prior."""
        values = {one: one.value for one in priors} | dict(values)
        lent = {one: s for one, s in known.slopes.items() if priors.get(one)} if known else {}
        return cls(
            misfit=misfit,
            priors=priors,
            values=values,
            difference=misfit.difference(values),
            slopes={one: lent[one] if one in lent else misfit.slope(values, one) for one in priors},
            sloped_at=values,
        )

    @cached_property
    def _widths(self) -> FloatArray:
        return np.array([u or WIDE_STEPS * one.step for one, u in self.priors.items()])

    @cached_property
    def _residuals(self) -> FloatArray:
        pulls = [(one.value - self.values[one]) / u if u else 0 for one, u in self.priors.items()]
        return np.append(self.misfit.rows(self.difference[:, None]), pulls)

    @cached_property
    def _jacobian(self) -> FloatArray:
        """For changes in units of the priors' widths."""
        columns = np.array([self.slopes[one] for one in self.priors]).reshape(
            -1, len(self.difference)
        )
        return np.vstack([self.misfit.rows(columns.T * self._widths), np.eye(len(self.priors))])

    @cached_property
    def chi_squared(self) -> float:
        return float(self._residuals @ self._residuals)

    @property
    def freedom(self) -> int:
        return 2 * len(self.difference) - sum(not u for u in self.priors.values())

    @property
    def lack_of_fit(self) -> tuple[float, float]:
        return self.misfit.lack_of_fit(self.chi_squared, self.freedom)

    @property
    def is_poor(self) -> bool:
        return self.lack_of_fit[1] < SIGNIFICANCE

    @property
    def covariance(self) -> FloatArray:
        """Of the free inputs. The noise is itself estimated, which makes them Student's."""
        root = np.linalg.inv(np.linalg.qr(self._jacobian, mode="r")) * self._widths[:, None]
        freedom = max(self.misfit.observed.noise_freedom, 3.0)
        return np.asarray(root @ root.T * freedom / (freedom - 2))

    @cached_property
    def step(self) -> tuple[FloatArray, float]:
        """The best change of the inputs if the prediction were straight, and the χ² saved."""
        at_bound = np.array([self.values[one] <= one.lowest for one in self.priors], dtype=bool)
        free, change = np.ones(len(at_bound), dtype=bool), np.zeros(len(at_bound))
        while True:
            change[free] = np.linalg.lstsq(self._jacobian[:, free], self._residuals)[0]
            if not (blocked := at_bound & (change < 0)).any():
                return change * self._widths, float(np.sum((self._jacobian @ change) ** 2))
            free[blocked], change[blocked] = False, 0

    def moved(self, share: float) -> Self | None:
        """By this share of the step; None if that leaves the solver's range."""
        model, slopes = self.misfit.model, dict(self.slopes)
        values = dict(self.values)
        for one, change in zip(self.priors, share * self.step[0], strict=True):
            values[one] += float(change)
        if model.real in self.priors:
            before, straight = (
                complex(v[model.real], -v[model.loss]) for v in (self.values, values)
            )
            # What 1/√ε is multiplied by, kept within a factor of two.
            factor = (before - straight) / (2 * before)
            after = before / (1 + factor / max(1, 2 * abs(factor))) ** 2
            values[model.real], values[model.loss] = after.real, -after.imag
            for one in (model.real, model.loss):
                slopes[one] = slopes[one] * (before / after) ** 1.5
        values = {one: max(value, one.lowest) for one, value in values.items()}
        try:
            difference = self.misfit.difference(values)
        except ModelError:
            return None
        return replace(self, values=values, difference=difference, slopes=slopes)

    def resloped(self) -> Self:
        """With new slopes, but for the inputs that a prior has kept in place."""
        again = [one for one, u in self.priors.items() if not u or self._steps_from_slope(one) > 1]
        slopes = {one: self.misfit.slope(self.values, one) for one in again}
        return replace(self, slopes={**self.slopes, **slopes}, sloped_at=self.values)

    @property
    def stale(self) -> bool:
        gaps = [self.misfit.model.air_gap_m(values) for values in (self.values, self.sloped_at)]
        if not math.isclose(*gaps, rel_tol=0.2):
            return True
        return any(self._steps_from_slope(one) > STALE_STEPS for one in self.priors)

    def _steps_from_slope(self, one: Input) -> float:
        return abs(self.values[one] - self.sloped_at[one]) / one.step

    def polished(self) -> Self:
        """With the solver's error taken out, by one fine solution and one straight step."""
        fine = self.misfit.difference(self.values, DEFAULT_ACCURACY)
        there, values = replace(self, difference=fine), dict(self.values)
        for one, change in zip(self.priors, there.step[0], strict=True):
            values[one] = max(values[one] + float(change), one.lowest)
            fine = fine - self.slopes[one] * (values[one] - self.values[one])
        # Where the descent was stopped short, as by a corner, the straight step is a false promise.
        near = all(abs(values[one] - self.values[one]) < one.step for one in self.priors)
        return replace(self, values=values, difference=fine) if near else there


def descended(position: Position, most_steps: int = MOST_STEPS) -> Position:
    """The nearest least χ²."""
    share = 1.0
    for _ in range(most_steps):
        promised = position.step[1]
        if promised < SETTLED * max(position.lack_of_fit[0], 1):
            if not position.stale:
                return replace(position, settled=True)
            position = position.resloped()
            continue
        moved = position.moved(share)
        saved = position.chi_squared - moved.chi_squared if moved else -math.inf
        if moved and saved > 0:
            as_promised = abs(saved / (promised * share * (2 - share)) - 1) < 0.2
            position, share = moved if as_promised else moved.resloped(), min(2 * share, 1.0)
        elif position.sloped_at is not position.values:
            position = position.resloped()
        elif (share := share / 4) < 0.01:
            return replace(position, settled=True)  # at a corner, or within the solver's error
    return position
