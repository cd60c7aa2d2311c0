"""The resonance, the least SWR and the bandwidth of a sweep, with their uncertainties.

Each frequency f is the root of a real function g of the locally fitted Γ(f)::

    resonance       g = Im Γ, which has the sign of the reactance
    least SWR       g = Re(Γ*·dΓ/df), which is half the slope of |Γ|²
    band's edges    g = |Γ|² − 1/9, since SWR = 2 at |Γ| = 1/3

An error δΓᵢ in the sweep's points moves the root by −δg/(dg/df). So every result q has a complex
sensitivity coefficient cᵢ for each point, with δq = Re Σ cᵢ δΓᵢ. Noise of standard deviation σ in
each part of Γ then gives q the variance σ²Σ|cᵢ|², and an error that the points share adds (δq)².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import stdtrit

from theory.base import Z0, ComplexArray, FloatArray, renormalised
from theory.sweeps.smoothing import FEWEST_POINTS, LocalFit, Smoother

BAND_SWR = 2.0
BAND_GAMMA = (BAND_SWR - 1) / (BAND_SWR + 1)
# The rest are judgements.
SIGNIFICANT = 3.5  # standard deviations of noise by which a sweep must pass a level to cross it
ROUGHEST = 0.02  # in Γ; a fit that misses its points by more than this gives no result
SLOPE_STEP = 1e-3  # of a fit's window, for derivatives by frequency
TOTAL_REFLECTION = 0.999  # in Γ, which is an SWR of 2,000
SPIKE = 0.05  # in Γ; a glitch jumps by more than this, plus twice the steps beside it
MOST_NAMED = 5  # frequencies in a note
FAR_APART = 0.15  # relative; a monopole's resonance and least SWR lie closer than this
TAKE_MORE = "Take more points, over a narrower span."
FAR_APART_NOTE = (
    "The resonance lies far from the least SWR. A cable between the calibration and the antenna "
    "would do that: it moves the resonance, and leaves the SWR nearly as it is."
)

Condition = Callable[[ComplexArray, ComplexArray], FloatArray]  # g, from Γ and its slope


@dataclass(frozen=True, kw_only=True)
class Match:
    """How well an antenna is matched across a sweep.

    A value is None if it lies outside the sweep or cannot be read, and `notes` then says why. The
    uncertainties are standard uncertainties, and are None for a computed sweep.

    Attributes
    ----------
    resonance_hz : float or None
        The frequency in hertz at which the reactance rises through zero. Of several, it is the
        one nearest the least SWR.
    resonance_r_ohm : float or None
        The resistance at that frequency, in ohms.
    least_swr : float or None
        The least standing-wave ratio.
    least_swr_hz : float or None
        Its frequency, in hertz.
    bandwidth_hz : float or None
        The width in hertz of the band round that frequency in which the SWR is 2 or less.
    band_start_hz, band_stop_hz : float or None
        The edges of that band, in hertz.
    u_resonance_hz, u_least_swr_hz, u_bandwidth_hz : float or None
        The uncertainties of the frequencies, in hertz.
    u_resonance_r_ohm : float or None
        The uncertainty of the resistance, in ohms.
    u_least_swr : float or None
        The uncertainty of the least SWR.
    coverage_factor : float or None
        The factor that turns each uncertainty into the half width of a 95 % interval.
    impedance_ohm : float
        The impedance in ohms to which the SWR refers.
    notes : tuple of str
        Why values are missing, and what else to know of them.
    """

    resonance_hz: float | None = None
    resonance_r_ohm: float | None = None
    least_swr: float | None = None
    least_swr_hz: float | None = None
    bandwidth_hz: float | None = None
    band_start_hz: float | None = None
    band_stop_hz: float | None = None
    u_resonance_hz: float | None = None
    u_resonance_r_ohm: float | None = None
    u_least_swr: float | None = None
    u_least_swr_hz: float | None = None
    u_bandwidth_hz: float | None = None
    coverage_factor: float | None = None
    impedance_ohm: float = Z0
    notes: tuple[str, ...] = ()


class SweepErrors(NamedTuple):
    """The errors that the points of a sweep share, with a column for each independent input."""

    gamma: ComplexArray  # the change in Γ in 50 Ω for one standard uncertainty: points by inputs
    frequency: FloatArray  # the relative change that each input makes in every frequency


class Estimate(NamedTuple):
    """A value that was read from a sweep, with its sensitivity to the noise and to each point."""

    value: float
    sensitivity: ComplexArray  # the coefficients c
    noise: float
    freedom: float


class _Root(NamedTuple):
    """A frequency at which a condition holds, with the fit from which it was read."""

    frequency: Estimate
    fit: LocalFit

    def value_of(self, quantity: Callable[[ComplexArray], FloatArray]) -> Estimate:
        """Evaluate a real function of Γ at this frequency, allowing for the frequency's error."""
        value, slope, sensitivity = _linearised(
            self.fit, self.frequency.value, lambda gamma, _: quantity(gamma)
        )
        moved = sensitivity + slope * self.frequency.sensitivity
        return self.frequency._replace(value=value, sensitivity=moved)


def _linearised(fit: LocalFit, hertz: float, g: Condition) -> tuple[float, float, ComplexArray]:
    """Return g of the fitted Γ at one frequency, dg/df, and g's sensitivity to each point."""
    step = SLOPE_STEP * np.ptp(fit.ends_hz)
    gamma, slope = fit(hertz + step * np.array([-1, 0, 1]))
    below, value, above = g(gamma, slope)
    nudge = 1e-7 * np.array([1, 1j])  # of the real part, and of the imaginary part
    by_gamma = (g(gamma[1] + nudge, slope[[1, 1]]) - value) @ [1, -1j] / 1e-7
    by_slope = (g(gamma[[1, 1]], slope[1] + nudge / step) - value) @ [1, -1j] / 1e-7
    change = (fit.weights(hertz + step) - fit.weights(hertz - step)) / 2
    sensitivity = by_gamma * fit.weights(hertz) + by_slope * change
    return float(value), float((above - below) / (2 * step)), np.asarray(sensitivity)


class MatchFinder:
    """Reads the resonances, the least SWR and the band's edges from one sweep.

    Parameters
    ----------
    hertz : ndarray
        At least four rising frequencies.
    gamma : ndarray
        The reflection coefficients, in 50 Ω.
    impedance_ohm : float
        The impedance to which the SWR refers.
    errors : SweepErrors, optional
        The errors that the points share. By default there is only the noise.
    exact : bool, default False
        Whether the sweep is computed, and so has no noise.
    """

    def __init__(
        self,
        hertz: FloatArray,
        gamma: ComplexArray,
        impedance_ohm: float = Z0,
        errors: SweepErrors | None = None,
        exact: bool = False,
    ) -> None:
        step = (impedance_ohm - Z0) / (impedance_ohm + Z0)
        self.hertz, self.gamma = hertz, renormalised(gamma, Z0, impedance_ohm)
        self.impedance_ohm, self.smoother = impedance_ohm, Smoother(hertz, self.gamma, exact)
        errors = errors or SweepErrors(np.empty((len(hertz), 0), dtype=complex), np.empty(0))
        gain = (1 - step**2) / (1 - step * gamma) ** 2
        self.errors = errors._replace(gamma=gain[:, None] * errors.gamma)
        self.notes: list[str] = []

    def uncertainty(self, estimate: Estimate, is_frequency: bool) -> float:
        """Combine the noise and the shared errors into an estimate's standard uncertainty."""
        shared = (estimate.sensitivity @ self.errors.gamma).real
        if is_frequency:
            shared += estimate.value * self.errors.frequency
        return math.hypot(estimate.noise * np.linalg.norm(estimate.sensitivity), *shared)

    def _resonance_near(self, frequency_hz: float) -> _Root | None:
        """Find the frequency nearest the given one at which the reactance rises through zero."""
        brackets = self._rises(self.gamma.imag)
        if not len(brackets):
            signs = np.sign(self.gamma.imag[abs(self.gamma.imag) > self._margin])
            where = "The reactance does not rise through zero within the sweep."
            if len(set(signs)) == 1:
                sign, side = ("positive", "below") if signs[0] > 0 else ("negative", "above")
                where = f"The reactance is {sign} throughout, so any resonance is {side} the sweep."
            self.notes.append(where)
            return None
        if len(brackets) > 1:
            where = ", ".join(f"{hz / 1e6:.4g}" for hz in brackets.mean(axis=1)[:MOST_NAMED])
            self.notes.append(
                f"The sweep has {len(brackets)} resonances, near {where} MHz"
                f"{' and above' if len(brackets) > MOST_NAMED else ''}. The one nearest the least "
                "SWR is given."
            )
        start = brackets[abs(brackets.mean(axis=1) - frequency_hz).argmin()].mean()
        return self._root(lambda gamma, _: gamma.imag, 0, math.inf, start, "resonance")

    def mode_near(self, frequency_hz: float) -> slice:
        """Return the part of the sweep that belongs to the resonance nearest a frequency."""
        resonances = self._rises(self.gamma.imag).mean(axis=1)
        borders = np.searchsorted(self.hertz, (resonances[:-1] + resonances[1:]) / 2)
        nearest = int(abs(resonances - frequency_hz).argmin()) if len(resonances) else 0
        return slice(*[0, *borders.tolist(), len(self.hertz)][nearest : nearest + 2])

    def match(self) -> Match:
        """Read all the values of a `Match`, with their uncertainties."""
        if self.smoother.noise.min() > ROUGHEST:
            note = f"The sweep is too coarse or too noisy to give a match. {TAKE_MORE}"
            return Match(impedance_ohm=self.impedance_ohm, notes=(note,))
        estimates, size = dict[str, Estimate](), abs(self.gamma)
        dip = self._dip()
        near_hz = dip.frequency.value if dip else float(self.hertz[size.argmin()])
        if resonance := self._resonance_near(near_hz):
            estimates["resonance_hz"] = resonance.frequency
            estimates["resonance_r_ohm"] = resonance.value_of(
                lambda gamma: self.impedance_ohm * ((1 + gamma) / (1 - gamma)).real
            )
            if dip and abs(resonance.frequency.value / near_hz - 1) > FAR_APART:
                self.notes.append(FAR_APART_NOTE)
        edges: list[Estimate | None] = [None, None]
        if dip:
            swr = dip.value_of(lambda gamma: (1 + abs(gamma)) / (1 - abs(gamma)))
            estimates |= {"least_swr_hz": dip.frequency, "least_swr": swr}
            edges = self._edges(dip.frequency.value, swr.value)
        start, stop = edges
        if start and stop:
            estimates["bandwidth_hz"] = Estimate(
                stop.value - start.value,
                stop.sensitivity - start.sensitivity,
                max(start.noise, stop.noise),
                min(start.freedom, stop.freedom),
            )
        values: dict[str, Any] = {name: estimate.value for name, estimate in estimates.items()}
        for name, estimate in estimates.items():
            values[f"u_{name}"] = self.uncertainty(estimate, name.endswith("_hz"))
        freedom = min((estimate.freedom for estimate in estimates.values()), default=0)
        return Match(
            **values,
            band_start_hz=start.value if start else None,
            band_stop_hz=stop.value if stop else None,
            coverage_factor=float(stdtrit(freedom, 0.975)) if freedom else None,
            impedance_ohm=self.impedance_ohm,
            notes=tuple(self.notes),
        )

    @property
    def _margin(self) -> FloatArray:
        """How far each point's Γ must pass a level, for the noise not to be the cause."""
        return SIGNIFICANT * self.smoother.noise

    def _rises(self, values: FloatArray) -> FloatArray:
        """Bracket each rise of `values` from clearly below zero to clearly above, in hertz."""
        # A long sweep has many points near zero, any of which may stray.
        clear = np.flatnonzero(abs(values) > 1.3 * self._margin)
        at = np.flatnonzero((values[clear[:-1]] < 0) & (values[clear[1:]] > 0))
        return np.column_stack([self.hertz[clear[at]], self.hertz[clear[at + 1]]])

    def _root(self, g: Condition, low: float, high: float, start: float, what: str) -> _Root | None:
        """Find where g rises through zero between two frequencies, beginning near `start`."""
        for _ in range(2):  # the second fit is centred on the root of the first
            fit = self.smoother.around(start)
            grid = np.linspace(max(low, fit.ends_hz[0]), min(high, fit.ends_hz[1]), 201)
            values = g(*fit(grid))
            at = np.flatnonzero((values[:-1] <= 0) & (values[1:] > 0))
            if len(at):
                roots = grid[at] - values[at] * (grid[1] - grid[0]) / (values[at + 1] - values[at])
                start = float(roots[abs(roots - start).argmin()])
            else:
                start = float(grid[abs(values).argmin()])
        noise = max(math.sqrt(fit.variance), self.smoother.noise_at(start))
        value, slope, sensitivity = _linearised(fit, start, g)
        # One step of Newton's method finishes the root, if the fit is sound.
        room_hz = min(grid[1] - grid[0], start - grid[0], grid[-1] - start)
        settled = slope > 0 and abs(value) <= slope * room_hz and np.isfinite(sensitivity).all()
        if not (len(at) and settled and noise <= ROUGHEST):
            self.notes.append(
                f"The sweep is too coarse or too noisy near {start / 1e6:.4g} MHz to give the "
                f"{what}. {TAKE_MORE}"
            )
            return None
        freedom = fit.freedom + self.smoother.noise_freedom
        return _Root(Estimate(start - value / slope, -sensitivity / slope, noise, freedom), fit)

    def _dip(self) -> _Root | None:
        """Find the frequency of the least SWR, unless the SWR goes on falling past the sweep."""
        size, step = abs(self.gamma), np.diff(self.gamma)
        # In a coarse sweep, Γ comes nearest to zero between two points.
        along = (-(self.gamma[:-1] * step.conj()).real / (abs(step) ** 2 + 1e-300)).clip(0, 1)
        nearest = abs(self.gamma[:-1] + along * step)
        # A dip must have clearly higher points on both sides. Its own point is noisy too.
        higher = size - 2 * self._margin
        before, after = np.maximum.accumulate(higher), np.maximum.accumulate(higher[::-1])[::-1]
        sides, at = np.minimum(before[:-1], after[1:]), int(nearest.argmin())
        if sides[at] <= nearest[at]:
            end = "lower" if after[at + 1] > before[at] else "upper"
            if max(after[at + 1], before[at]) <= nearest[at]:
                self.notes.append("The SWR changes too little across the sweep to show a minimum.")
                return None
            if not (whole_band := (sides > BAND_GAMMA) & (nearest < BAND_GAMMA)).any():
                self.notes.append(
                    f"The SWR is least at the sweep's {end} end, so the best match lies beyond it."
                )
                return None
            self.notes.append(f"The SWR is lower still at the sweep's {end} end.")
            at = int(np.where(whole_band, nearest, np.inf).argmin())
        start = float(self.hertz[at] + along[at] * (self.hertz[at + 1] - self.hertz[at]))
        dip = self._root(
            lambda gamma, slope: (gamma.conj() * slope).real, 0, math.inf, start, "least SWR"
        )
        if dip and dip.value_of(np.abs).value > TOTAL_REFLECTION:
            self.notes.append("The reflection is total at every frequency, so there is no SWR.")
            return None
        return dip

    def _edges(self, dip_hz: float, least_swr: float) -> list[Estimate | None]:
        """Find the frequencies below and above the least SWR at which the SWR reaches 2."""
        if least_swr >= BAND_SWR:
            self.notes.append(f"The SWR is never as low as {BAND_SWR:g}, so there is no band.")
            return [None, None]
        excess, edges = abs(self.gamma) - BAND_GAMMA, list[Estimate | None]()
        for sign, end in ((-1, "lower"), (1, "upper")):
            outward = np.flatnonzero(sign * (self.hertz - dip_hz) > 0)[::sign]
            outside = np.flatnonzero(excess[outward] > self._margin[outward])
            if not len(outside):
                self.notes.append(f"The SWR is still under {BAND_SWR:g} at the sweep's {end} end.")
                edges.append(None)
                continue
            inside = outward[: outside[0]][excess[outward[: outside[0]]] < 0]
            far, last = self.hertz[outward[outside[0]]], [dip_hz, *self.hertz[inside]][-1]

            def g(gamma: ComplexArray, _: ComplexArray, sign: int = sign) -> FloatArray:
                return np.asarray(sign * (abs(gamma) ** 2 - BAND_GAMMA**2))

            root = self._root(g, min(dip_hz, far), max(dip_hz, far), last, f"band's {end} edge")
            edges.append(root.frequency if root else None)
        return edges


def _spikes(gamma: ComplexArray) -> NDArray[np.intp]:
    """Find the single points that lie far off a sweep which is smooth on both sides of them."""
    if len(gamma) < 5:
        return np.empty(0, dtype=np.intp)
    far_left, left, point, right, far_right = sliding_window_view(gamma, 5).T
    usual = abs(np.diff([far_left, left, right, far_right], axis=0)).max(axis=0)
    return np.flatnonzero(abs(point - (left + right) / 2) > SPIKE + 2 * usual) + 2


def measured_match(
    hertz: FloatArray,
    gamma: ComplexArray,
    impedance_ohm: float = Z0,
    errors: SweepErrors | None = None,
    near_hz: float | None = None,
    exact: bool = False,
) -> Match:
    """Read the match from a sweep of Γ in 50 Ω, at rising frequencies. See `MatchFinder`.

    With `near_hz`, only the part of the sweep round the nearest resonance is read. Otherwise a wide
    sweep may have its least SWR at a harmonic.
    """
    impedance_ohm = float(impedance_ohm)
    if not exact and len(spikes := _spikes(gamma)):
        kept = np.delete(np.arange(len(hertz)), spikes)
        errors = errors and errors._replace(gamma=errors.gamma[kept])
        match = measured_match(hertz[kept], gamma[kept], impedance_ohm, errors, near_hz)
        where = ", ".join(f"{hz / 1e6:.6g}" for hz in hertz[spikes[:MOST_NAMED]])
        note = (
            f"Single points that jump far off the sweep are left out, at {where} MHz. If that is a "
            "sharp resonance and no glitch, take more points."
        )
        return replace(match, notes=(*match.notes, note))
    if len(hertz) < FEWEST_POINTS:
        note = f"A match needs a sweep of {FEWEST_POINTS} points or more."
        return Match(impedance_ohm=impedance_ohm, notes=(note,))
    with np.errstate(divide="ignore", invalid="ignore"):  # at an open circuit z is infinite
        finder = MatchFinder(hertz, gamma, impedance_ohm, errors, exact)
        part = finder.mode_near(near_hz) if near_hz else slice(None)
        if len(hertz[part]) == len(hertz):
            return finder.match()
    errors = errors and errors._replace(gamma=errors.gamma[part])
    return measured_match(hertz[part], gamma[part], impedance_ohm, errors, exact=exact)


def computed_match(
    hertz: FloatArray, gamma: ComplexArray, impedance_ohm: float, near_hz: float | None
) -> Match:
    """Read the match from a computed sweep of Γ in 50 Ω, which has no uncertainties or cable."""
    match = measured_match(hertz, gamma, impedance_ohm, near_hz=near_hz, exact=True)
    blank: dict[str, Any] = {f.name: None for f in fields(Match) if f.name.startswith("u_")}
    notes = tuple(note for note in match.notes if note != FAR_APART_NOTE)
    return replace(match, **blank, coverage_factor=None, notes=notes)
