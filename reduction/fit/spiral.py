"""Z∞ from the spiral that Z traces as the disk grows. No theory curve and no ground enters.

    Z(a) = Z∞ + exp(−2jkR)/R · (c₀ + c₁x + c₂x² + …) + weaker waves,    R = √(a² + h²)

x falls as 1/a. Each coefficient has a Gaussian prior that shrinks with its order, and the
marginal likelihood sets the prior's size against the noise. So precise data get many terms,
noisy data get few, and what the data leave undecided is reported as truncation error.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import factorial

from theory.antenna import MAX_HEIGHT_WL
from theory.base import ComplexArray, FloatArray, K

MIN_RADII = 4
MIN_TURNS = 0.2
TERMS = 8
SECOND_BOUNCE = 0.03  # relative size of the wave that has met the rim twice
GROUND_WAVE = 0.1  # relative size of the wave that crosses under the disk, where there is one
UNMODELLED = 5e-4  # relative size of what no wave here describes
SMALLEST_SPIRAL = 0.02  # of R∞, at R = λ: keeps a short noisy arc from passing for a point
GROUND_WAVE_EVIDENCE = 7.0  # ln odds; pays for the search over its speed
_SIGNAL_TO_NOISE = 10 ** np.arange(-2, 11.1, 0.25)


def turns(radius_wl: FloatArray, height_wl: float) -> float:
    """How many turns of the spiral the radii span."""
    return float(2 * np.ptp(np.hypot(radius_wl, height_wl)))


def can_fit(radius_wl: FloatArray, height_wl: float) -> bool:
    if len(np.unique(radius_wl)) < MIN_RADII or height_wl > MAX_HEIGHT_WL or radius_wl.max() > 1e6:
        return False
    return turns(radius_wl, height_wl) >= MIN_TURNS


@dataclass(frozen=True)
class Waves:
    """The model's basis, each column scaled by the prior of its coefficient."""

    height_wl: float
    decay: float = 0.6
    ground_index: complex | None = None

    def __call__(self, a: FloatArray) -> ComplexArray:
        order = np.arange(TERMS)
        series = (self.decay * self._nearness(a)[:, None]) ** order / np.sqrt(factorial(order))
        bounce = np.exp(-2j * K * a)[:, None]
        columns = [series, SECOND_BOUNCE * bounce * series[:, :3]]
        if self.ground_index is not None:
            # Terms in a let the index and the loss settle between the values searched.
            under = np.exp(-2j * K * self.ground_index * a)[:, None]
            slow = GROUND_WAVE * under * np.c_[series[:, :2], a / 2]
            columns += [slow, 0.3 * under * slow, 0.1 * bounce * slow[:, :1]]
        return np.asarray(self.rim(a)[:, None] * np.hstack(columns))

    def rim(self, a: FloatArray) -> ComplexArray:
        slant = np.hypot(a, self.height_wl)
        return np.asarray(np.exp(-2j * K * slant) / slant)

    def roughness(self, a: FloatArray) -> FloatArray:
        """The prior size of what the basis misses, which grows toward the smallest disks."""
        size = UNMODELLED * (1 if self.ground_index is None else 3)
        return np.asarray(size * abs(self.rim(a)) * (1 + self._nearness(a)))

    def _nearness(self, a: FloatArray) -> FloatArray:
        # A tall rod's near field reaches out as h².
        return (0.15 + 2 * max(self.height_wl, 0.25) ** 2) / (a + 0.1)


@dataclass(frozen=True, eq=False)
class Spiral:
    """A fit to impedances whose noise is in proportion to `scale`."""

    radius_wl: FloatArray
    z_ohm: ComplexArray
    scale: FloatArray
    waves: Waves

    @cached_property
    def _spectrum(self) -> tuple[ComplexArray, FloatArray, ComplexArray, ComplexArray]:
        """The prior's covariance; its eigenvalues and vectors apart from Z∞; the data in them."""
        a, weight = self.radius_wl, self._weight
        basis = self.waves(a) * weight[:, None]
        rough = self.waves.roughness(a) * weight
        prior = basis @ basis.conj().T + (a[:, None] == a) * np.outer(rough, rough)
        rest = np.linalg.qr(weight[:, None], mode="complete")[0][:, 1:]
        values, vectors = np.linalg.eigh(rest.T @ prior @ rest)
        vectors = rest @ vectors
        return prior, values.clip(min=0), vectors, vectors.conj().T @ (self.z_ohm * weight)

    @cached_property
    def _weight(self) -> FloatArray:
        return np.asarray(np.median(self.scale) / self.scale)

    def _likelihood(
        self, misfit: FloatArray, log_det: FloatArray, count: int
    ) -> tuple[FloatArray, FloatArray]:
        """ln of the marginal likelihood, and the noise variance, a row for each signal-to-noise."""
        smallest = (SMALLEST_SPIRAL * max(abs(np.median(self.z_ohm.real)), 0.1)) ** 2
        variance = np.maximum(misfit / count, smallest / _SIGNAL_TO_NOISE[:, None])
        return -count * np.log(variance) - misfit / variance - log_det, variance

    @cached_property
    def _best(self) -> tuple[float, float, float]:
        """ln evidence, signal-to-noise ratio and noise variance, where the evidence is greatest."""
        _, values, _, data = self._spectrum
        gain = 1 + _SIGNAL_TO_NOISE[:, None] * values
        evidence, variance = self._likelihood(
            np.sum(abs(data) ** 2 / gain, axis=1, keepdims=True),
            np.log(gain).sum(axis=1, keepdims=True),
            len(values),
        )
        best = int(evidence.argmax())
        return float(evidence[best, 0]), float(_SIGNAL_TO_NOISE[best]), float(variance[best, 0])

    @property
    def evidence(self) -> float:
        return self._best[0]

    @cached_property
    def _precision(self) -> ComplexArray:
        """Maps the weighted data to the weighted residuals."""
        _, values, vectors, _ = self._spectrum
        return np.asarray(vectors / (1 + self._best[1] * values) @ vectors.conj().T)

    @cached_property
    def gains(self) -> ComplexArray:
        """The fit is linear: Z∞ = gains·Z."""
        weight, prior = self._weight, self._best[1] * self._spectrum[0]
        return np.asarray((weight - weight @ prior @ self._precision) * weight / (weight @ weight))

    @property
    def z_inf_ohm(self) -> complex:
        return complex(self.gains @ self.z_ohm)

    @property
    def truncation_ohm2(self) -> float:
        """The mean of |error|² in Z∞ from the terms that the data do not fix."""
        _, ratio, variance = self._best
        gains = self.gains / self._weight
        return max(float(ratio * variance * (gains @ self._spectrum[0] @ gains.conj()).real), 0.0)

    @property
    def residuals(self) -> ComplexArray:
        return np.asarray(self._precision @ (self.z_ohm * self._weight) / self._weight)

    @property
    def redundancy(self) -> FloatArray:
        """The share of each reading's noise that shows in its residual."""
        return np.asarray(np.diag(self._precision).real)

    @property
    def terms(self) -> float:
        """The effective order: how many complex coefficients the data determine."""
        return float(len(self.z_ohm) - 1 - self.redundancy.sum())

    def __call__(self, radius_wl: FloatArray) -> ComplexArray:
        """The fitted Z in ohms."""
        load = self.residuals * self._weight**2
        coefficients = self._best[1] * self.waves(self.radius_wl).conj().T @ load
        return np.asarray(self.z_inf_ohm + self.waves(radius_wl) @ coefficients)

    def slope(self, radius_wl: FloatArray) -> ComplexArray:
        """dZ/da in ohms a wavelength."""
        return (self(radius_wl + 1e-4) - self(radius_wl - 1e-4)) / 2e-4

    def deletions(self) -> tuple[FloatArray, ComplexArray, FloatArray]:
        """For each reading left out: ln evidence of the rest, its miss in ohms, and its F ratio.

        The signal-to-noise ratio is chosen afresh each time, so an outlier cannot hide itself.
        """
        _, values, vectors, data = self._spectrum
        keep = 1 / (1 + _SIGNAL_TO_NOISE[:, None] * values)
        diagonal = keep @ (abs(vectors) ** 2).T
        residual = (keep * data) @ vectors.T
        own = abs(residual) ** 2 / diagonal
        evidence, variance = self._likelihood(
            ((keep @ abs(data) ** 2)[:, None] - own).clip(min=0),
            np.log(diagonal) - np.log(keep).sum(axis=1, keepdims=True),
            len(values) - 1,
        )
        best = evidence.argmax(axis=0), np.arange(len(self.z_ohm))
        return evidence[best], (residual / diagonal)[best] / self._weight, (own / variance)[best]

    def refined(self) -> "Spiral":
        """The most probable of this fit, one with a slower series, and those with a ground wave."""
        plain = [self, replace(self, waves=replace(self.waves, decay=1.3))]
        best = max(plain, key=lambda fit: fit.evidence)
        if len(np.unique(self.radius_wl)) < 10:
            return best
        index = best._likeliest_ground_index()
        richer = replace(best, waves=replace(best.waves, ground_index=index))
        return richer if richer.evidence > best.evidence + GROUND_WAVE_EVIDENCE else best

    def _likeliest_ground_index(self) -> complex:
        a, speeds = self.radius_wl, np.arange(1.3, 9.5, 0.04)
        carrier = (self.waves.rim(a) * self._weight)[:, None] * np.exp(
            -2j * K * np.outer(a, speeds)
        )
        indices = [speeds * (1 - 1j * loss) for loss in (0, 0.03, 0.08)]
        trials = np.hstack([carrier * np.exp(2 * K * np.outer(a, n.imag)) for n in indices])
        left = self._precision @ trials
        size = np.sum((trials.conj() * (left + 1e-3 * trials)).real, axis=0) + 1e-30
        match = abs(left.conj().T @ (self.z_ohm * self._weight)) ** 2 / size
        return complex(np.concatenate(indices)[match.argmax()])
