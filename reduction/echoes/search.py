"""Find the echoes' distances with a matched filter, a few at a time (matching pursuit).

Let r be what the echoes so far leave of a sweep, and e the wave from one distance. That wave's
amplitude is estimated as eᴴC⁻¹r / eᴴC⁻¹e. With no echo there, the statistic::

    T = |eᴴC⁻¹r|² / eᴴC⁻¹e

is exponential with a mean of 1. C holds the antenna's own response, so where that is large, only a
larger echo can pass. A fixed wall is looked for in the mean of the readings, and something that
moves in each reading alone. T is scaled by its own median over distance, because the noise of a
calibration is common to all the readings and does not average away.

An antenna may ring for longer than its prior allows, as on a resonant ground that is not described.
So longer priors compete with the echoes by their evidence. These rules are our own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from reduction.echoes.own_response import OwnResponse, delay_spectrum, trial_cells
from reduction.echoes.reach import NEAREST_CELLS, VISIBLE, Reach, resolution_m, search_range
from reduction.echoes.regression import SHAPES, Candidates, EchoFit, Priors, RodSweeps, fit_echoes
from theory.base import FloatArray

FALSE_ALARM = 1e-3  # the chance that noise alone passes for an echo in one antenna's sweeps
LEAST_NOISE = 3e-5  # in Γ; computed sweeps have none, but are not exact either
SMALLEST, LARGEST = 5e-5, 0.05  # in Γ; a smaller wave is not sought, and a larger is no echo
HARMLESS = 2e-4  # in Γ; echoes that come to less than this in every reading are left in
HIDDEN = 3e-3  # in Γ; no echo is sought where the own response leaves it this uncertain
NEAREST_RIMS = 1.5  # nor nearer than this many paths to the rim
MOST_ECHOES, MOST_ROUNDS = 30, 12
STRETCHES = (1.6, 2.5, 4.0, 6.5, 10.0)  # of the prior, which compete with the echoes
TAIL = 2.0  # times the reach of a stretched prior, within which no echo is believed
VALUES_PER_PRIOR = 1100  # the disks are split into this over the sweep's points, in sizes
RADIUS_RATIO = 1.2  # or into sizes this far apart, if that is fewer


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchResult:
    """The echoes of one antenna's sweeps, with the noise and the prior that went with them."""

    fit: EchoFit
    noise: float  # rms, of the complex Γ
    reach: Reach  # of the largest disk
    priors: Priors

    def refitted(self, sweeps: RodSweeps) -> "SearchResult":
        """Fit the same echoes to the same sweeps, to read them at another frequency."""
        fit = fit_echoes(sweeps, self.priors, self.noise, self.fit.candidates, self.fit.gamma)
        return replace(self, fit=fit)


def find_echoes(
    sweeps: RodSweeps, radius_m: FloatArray, reach_of: Callable[[float], Reach]
) -> SearchResult | None:
    """Search one antenna's sweeps. Return None if they cannot tell an echo from the antenna.

    `reach_of` gives the prior of the antenna's own response on a disk of a radius in metres.
    """
    search, stretch = _Search(sweeps, radius_m, reach_of), 1.0
    while search.searchable(stretch):
        priors = search.priors(stretch)
        fit = search.pursue(priors)
        if (longer := search.better_stretch(fit, stretch)) == stretch:
            reach = search.largest.stretched(stretch)
            return SearchResult(fit=fit, noise=search.noise, reach=reach, priors=priors)
        stretch = longer
    return None


def _noise(sweeps: RodSweeps) -> float:
    """Estimate the rms noise of sweeps, from the median of a few of their windowed spectra."""
    y = sweeps.gamma[:: max(len(sweeps.gamma) // 8, 1)]
    window = np.kaiser(y.shape[1], 14)
    power = abs(np.fft.fft(y * window)) ** 2 / np.sum(window**2)
    return max(math.sqrt(np.median(power) / math.log(2)), LEAST_NOISE)


def _clear(information: FloatArray) -> NDArray[np.bool_]:
    """Mark the distances that lie beyond the own response in every reading, or else all."""
    clear = information.min(axis=0) > information.max() / 2
    return np.asarray(clear if clear.any() else ~clear)


class _Search:
    """The search of one antenna's sweeps."""

    def __init__(
        self, sweeps: RodSweeps, radius_m: FloatArray, reach_of: Callable[[float], Reach]
    ) -> None:
        self.sweeps, self.radius_m, self.reach_of = sweeps, radius_m, reach_of
        readings, count = sweeps.gamma.shape
        self.largest, self.cell_m = reach_of(radius_m.max()), resolution_m(sweeps.hertz)
        self.noise, self.cells = _noise(sweeps), trial_cells(count)
        # The median that scales T is itself uncertain in a short sweep.
        margin = 1 + 3 / math.sqrt(count) + 15 / count
        self.for_all = margin * math.log(4 * count / FALSE_ALARM)
        self.for_one = self.for_all + margin * math.log(readings)

    def searchable(self, stretch: float) -> bool:
        """Tell whether any distance is left to search, beyond a prior of this stretch."""
        reach = self.largest.stretched(stretch)
        return stretch <= STRETCHES[-1] and search_range(self.sweeps.hertz, reach) is not None

    def priors(self, stretch: float) -> Priors:
        """Make a prior for each class of disks, from the largest disk in the class."""
        sizes = np.log(self.radius_m.max() / self.radius_m) // math.log(RADIUS_RATIO)
        classes = sizes.clip(max=max(VALUES_PER_PRIOR // len(self.sweeps.hertz), 1) - 1)
        priors = []
        for rows in (np.flatnonzero(classes == size) for size in np.unique(classes)):
            reach = self.reach_of(self.radius_m[rows].max()).stretched(stretch)
            priors.append(
                (rows, OwnResponse.of(reach, self.sweeps.weight, self.cell_m, self.noise))
            )
        return priors

    def pursue(self, priors: Priors) -> EchoFit:
        """Add echoes to the fit until nothing more stands out."""
        information = np.empty((len(self.radius_m), len(self.cells)))
        for rows, own in priors:
            information[rows] = own.information()
        none = Candidates.none(len(information))
        fit = unfitted = fit_echoes(self.sweeps, priors, self.noise, none, 0.0)
        for round_ in range(MOST_ROUNDS):
            candidates = self._with_new_echoes(fit, priors, information)
            if candidates is fit.candidates:
                break
            shapes = SHAPES if round_ < 2 else [candidates.shape]
            fits = [self._fit(replace(candidates, shape=shape), fit, priors) for shape in shapes]
            fit = self._refined(max(fits, key=lambda fit: fit.evidence), priors)
            fit = self._without_needless_echoes(fit, priors, information)
            if fit.candidates.size.max(initial=0) > LARGEST:
                break  # the fit is not plausible, whatever is added
            if len(fit.candidates.shared) < len(candidates.shared) and round_ > 3:
                break  # the same echo would be added and dropped again
        if np.linalg.norm(fit.candidates.size, axis=1).max() < HARMLESS:
            return unfitted
        return fit

    def _fit(self, candidates: Candidates, last: EchoFit, priors: Priors) -> EchoFit:
        """Fit the candidates, and refine them once."""
        first = fit_echoes(self.sweeps, priors, self.noise, candidates, last.gamma)
        return self._refined(first, priors)

    def _without_needless_echoes(
        self, fit: EchoFit, priors: Priors, information: FloatArray
    ) -> EchoFit:
        """Drop each echo within the own response's reach that the evidence does not need.

        Such an echo is poorly fixed by the sweep, so it would take a part of the antenna with it.
        """
        order = np.argsort(self.cells)
        clear = _clear(information)[order]
        for column in reversed(range(len(fit.candidates.shared))):
            found = fit.candidates
            cells = found.cells[found.size[:, column] > 0, column]
            if np.interp(cells, self.cells[order], clear).all():
                continue
            others = found.where(np.arange(len(found.shared)) != column)
            refit = fit_echoes(self.sweeps, priors, self.noise, others, fit.gamma)
            if refit.evidence > fit.evidence - self.for_all:
                fit = refit
        return fit

    def _with_new_echoes(self, fit: EchoFit, priors: Priors, information: FloatArray) -> Candidates:
        """Add to a fit's candidates the strongest waves in its residual, if any stands out."""
        candidates, weighted = fit.candidates, np.empty_like(fit.residual)
        if len(candidates.shared) >= MOST_ECHOES:
            return candidates
        for rows, own in priors:
            weighted[rows] = own.whiten(fit.residual[rows])
        spectra, total, clear = (
            delay_spectrum(weighted),
            information.sum(axis=0),
            _clear(information),
        )
        single = abs(spectra) ** 2 / information
        level = np.median(single[:, np.flatnonzero(clear)[::3]], axis=1, keepdims=True) / math.log(
            2
        )
        single /= np.maximum(level, np.median(level).clip(min=0.5))
        pooled = abs(spectra.sum(axis=0)) ** 2 / total
        pooled /= max(np.median(pooled[clear]) / math.log(2), 0.5)
        # The own response is much the same on every disk, and may be larger than its prior.
        hidden = (information < (self.noise / HIDDEN) ** 2) | self._on_the_plane(self.cells)
        single[hidden], pooled[hidden.all(axis=0)] = 0, 0
        if pooled.max() < self.for_all and single.max() < self.for_one:
            return candidates
        amplitude = spectra * (self.noise / information)

        # A strong echo leaks into the own response's reach, so a weaker one there waits a round.
        passes = (pooled > max(self.for_all, pooled.max() / 6)) & (clear | (pooled == pooled.max()))
        taken = np.zeros(len(self.cells), dtype=bool)
        for at in sorted(np.flatnonzero(passes), key=lambda at: -pooled[at]):
            if taken[at] or len(candidates.shared) >= MOST_ECHOES:
                continue
            taken |= abs(self.cells - self.cells[at]) < 2.5
            mean = abs(spectra[:, at].sum()) * self.noise / total[at]
            # A wall is in most readings, so their median keeps it, and loses what only a few have.
            sure = amplitude[information[:, at] > information[:, at].max() / 100, at]
            median = math.hypot(np.median(sure.real), np.median(sure.imag))
            if SMALLEST < mean < LARGEST and median > mean / 2:
                size = np.where(single[:, at] > self.for_one, abs(amplitude[:, at]), 0)
                cells = np.full(len(size), self.cells[at])
                candidates = candidates.added(cells, size.clip(min=mean), shared=True)
        # One reading's own echo does no harm while it is under that reading's noise.
        each, at = np.arange(len(single)), single.argmax(axis=1)
        size, strength = abs(amplitude[each, at]), single[each, at]
        found = (strength > self.for_one) & (size > max(SMALLEST, self.noise)) & (size < LARGEST)
        if candidates is not fit.candidates:  # it waits for the fixed ones, unless it is stronger
            found &= (strength > pooled.max() / len(each)) & ~taken[at]
        if found.any():
            candidates = candidates.added(self.cells[at], np.where(found, size, 0), shared=False)
        return candidates

    def _refined(self, fit: EchoFit, priors: Priors) -> EchoFit:
        """Fit again, with each echo's distance and size moved to what its amplitudes show.

        A distance that is too short by one cell gives c₁ = −jπc₀.
        """
        c, old = fit.coefficients, fit.candidates
        moment, power = -(c[..., 1] * c[..., 0].conj()).imag / np.pi, abs(c[..., 0]) ** 2 + 1e-30
        shift = np.where(old.shared, moment.sum(axis=0) / power.sum(axis=0), moment / power)
        size = np.linalg.norm(c, axis=2)
        size = np.where(old.shared, size.clip(min=np.median(size, axis=0)), size)
        new = replace(old, cells=old.cells + shift.clip(-0.3, 0.3), size=size.clip(max=2 * LARGEST))
        return fit_echoes(
            self.sweeps, priors, self.noise, new.where(size > SMALLEST / 10), fit.gamma
        )

    def better_stretch(self, fit: EchoFit, stretch: float) -> float:
        """Return the stretch of any prior that explains the sweeps better than the echoes do."""
        if not self._plausible(fit, stretch):
            return next((longer for longer in STRETCHES if longer > stretch), math.inf)
        found = fit.candidates
        if not found.count:
            return stretch
        if (ratio := self._in_step_with_radius(found)) > stretch:
            return next((longer for longer in STRETCHES if longer > ratio / 1.2), math.inf)
        # An antenna that is as described gets a head start, for each reading that shows it.
        scores = {stretch: fit.evidence + self.for_all * (len(self.radius_m) - 1 - found.count)}
        distance_m = found.cells * self.cell_m
        for longer in (longer for longer in STRETCHES if longer > stretch):
            reach = self.largest.stretched(longer)
            kept = found.where(found.size > reach.size(distance_m))
            if kept.size.max(initial=0) < found.size.max() / 3:  # else the room is real anyway
                refit = fit_echoes(self.sweeps, self.priors(longer), self.noise, kept, fit.gamma)
                scores[longer] = refit.evidence - self.for_all * kept.count
        return max(scores, key=scores.__getitem__)

    def _plausible(self, fit: EchoFit, stretch: float) -> bool:
        """Tell whether a fit follows the sweeps, with echoes that a room or a cable could give.

        If not, the late response is the antenna's own, as behind a line that is not described.
        """
        found = fit.candidates
        live = found.size > 0
        too_large = np.linalg.norm(fit.coefficients, axis=2)[live] > LARGEST
        misplaced = self._on_the_plane(found.cells[live], margin=0.5)
        if stretch > 1:  # an antenna that outlasts its description may outlast this prior too
            tail_m = TAIL * self.largest.stretched(stretch).extent_m(VISIBLE)
            misplaced |= (found.cells[live] > 0) & (found.cells[live] * self.cell_m < tail_m)
        return bool(np.mean(abs(fit.residual) ** 2) < 100 and not (too_large | misplaced).any())

    def _on_the_plane(self, cells: FloatArray, margin: float = 0.0) -> NDArray[np.bool_]:
        """Mark the distances, in cells, that are too near the base for an echo."""
        nearest = NEAREST_RIMS * self.largest.rim_m / self.cell_m
        return (cells > margin - NEAREST_CELLS) & (cells < max(nearest, NEAREST_CELLS) - margin)

    def _in_step_with_radius(self, found: Candidates) -> float:
        """Return n if most disks have an echo at n times their radius, or else 0.

        Such an echo is a wave through the ground, and is the antenna's own.
        """
        size = np.where(found.shared | (found.cells < 0), 0, found.size)
        if len(rows := np.flatnonzero(size.any(axis=1))) < max(len(size) / 2, 3):
            return 0.0
        radii = self.radius_m[rows]
        ratios = found.cells[rows, size[rows].argmax(axis=1)] * self.cell_m / radii
        ratio = float(np.median(ratios))
        agree = abs(ratios / ratio - 1) < 0.06
        in_step = (
            agree.sum() >= max(0.7 * len(rows), 4) and np.ptp(radii[agree]) > 0.2 * radii.max()
        )
        return ratio if in_step and ratio < 1.2 * STRETCHES[-1] else 0.0
