"""The measurement model: from what the instrument saw to the reflection at the base."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reduction.deembedding.feed import feed_box
from reduction.deembedding.interpolation import resample
from reduction.deembedding.networks import ErrorBox
from reduction.deembedding.raw import Observation, RawData
from reduction.deembedding.standards import check_determined, solve
from reduction.deembedding.trial_inputs import Draws
from reduction.errors import InputError
from reduction.grids import SAME_FREQUENCY, weights, window
from reduction.units import Quantity, show_frequency
from theory.base import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class ComplexError:
    """An unknown complex error, as two real inputs whose best value is zero."""

    real: Quantity
    imag: Quantity

    @classmethod
    def of(cls, uncertainty: float | None) -> "ComplexError":
        return cls(Quantity(0.0, uncertainty), Quantity(0.0, uncertainty))

    def __call__(self, draws: Draws) -> ComplexArray:
        return draws(self.real) + 1j * draws(self.imag)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The standards of one plane, solved on their own frequencies."""

    grid_hz: FloatArray
    box: ErrorBox
    measured: list[ComplexArray]  # after any calibration in front of this one
    defined: list[ComplexArray]

    def misfits(self, frequency_hz: float) -> ComplexArray:
        """What each standard measured less what the solution predicts: standards by trials."""
        misfit = np.array(self.measured) - self.box.embed(np.array(self.defined))
        return np.asarray(misfit @ weights(self.grid_hz, frequency_hz))

    def residuals(self, frequency_hz: float) -> ComplexArray:
        """Each standard corrected, less its definition."""
        residual = self.box.remove(np.array(self.measured)) - np.array(self.defined)
        return np.asarray(residual[:, 0] @ weights(self.grid_hz, frequency_hz))


class Model:
    """A campaign's correction, for any values of its uncertain inputs."""

    def __init__(self, raw: RawData, planes: Sequence[str] = ("input", "base")) -> None:
        self.raw, self.setup = raw, raw.campaign.setup
        standards = self.setup.standard
        self.noise = [ComplexError.of(1.0) for _ in standards]  # scaled once the scatter is known
        self.definition = [
            ComplexError.of(s.uncertainty.value if s.uncertainty else None) for s in standards
        ]
        self.planes = {
            plane: indices
            for plane in planes
            if (indices := [i for i, standard in enumerate(standards) if standard.plane == plane])
        }
        self._grids = {plane: self._shared_grid(indices) for plane, indices in self.planes.items()}

    def correct(
        self,
        observations: Sequence[Observation],
        frequency_hz: float,
        draws: Draws,
        noise: ComplexArray | None = None,
        points: int = 4,
    ) -> tuple[ComplexArray, ComplexArray]:
        """Γ at the feed's input and at the base, each trials by observations.

        Each sweep is corrected on its own grid, and only then interpolated. `noise`, shaped
        like the results, is added to what the instrument saw. `points` sets the interpolation.
        """
        groups: dict[bytes, list[int]] = {}
        for i, observation in enumerate(observations):
            groups.setdefault(self.raw.grid(observation).tobytes(), []).append(i)
        at_input, at_base = np.empty((2, draws.trials, len(observations)), dtype=complex)
        for members in groups.values():
            grid = self.raw.grid(observations[members[0]])
            near = self._usable(grid, frequency_hz)
            grid, weight = grid[near], weights(grid[near], frequency_hz, points)
            gamma = np.array([self.raw.gamma(observations[i], draws)[:, near] for i in members])
            if noise is not None:
                gamma += noise.T[members, :, None]
            if "input" in self.planes:
                gamma = self.box("input", grid, draws).remove(gamma)
            # Standards at the base replace the feed's drawing.
            feed = (
                self.box("base", grid, draws) if "base" in self.planes else self.feed(grid, draws)
            )
            base = feed.remove(gamma) @ weight
            at_base[:, members] = base.T
            # Raw phase turns too fast to interpolate, so the feed is put back on instead.
            at_input[:, members] = feed.between(grid, frequency_hz).embed(base[..., None])[..., 0].T
        return at_input, at_base

    def feed(self, grid_hz: FloatArray, draws: Draws) -> ErrorBox:
        """The feed as it is drawn."""
        key = self.setup.frequency, self.setup.feed, grid_hz.tobytes()
        if key not in self.raw.feeds:
            best = Draws()
            self.raw.feeds[key] = feed_box(self.setup, grid_hz, best, self.raw.two_ports), best
        box, best = self.raw.feeds[key]
        draws.used.update(best.used)
        if draws.errors.keys().isdisjoint(best.used):
            return box
        return feed_box(self.setup, grid_hz, draws, self.raw.two_ports)

    def box(self, plane: str, grid_hz: FloatArray, draws: Draws) -> ErrorBox:
        """What the standards of a plane find in front of it."""
        solved = self.calibrate(plane, grid_hz, draws)
        place, box = self.raw.campaign.place("[[standard]]"), solved.box
        terms = np.array([box.directivity, box.source_match, box.tracking])
        return ErrorBox(*resample(solved.grid_hz, terms, grid_hz, place))

    def calibrate(self, plane: str, wanted_hz: FloatArray, draws: Draws) -> Calibration:
        """Solve at the wanted frequencies if the standards have them, else round them."""
        place, shared = self.raw.campaign.place("[[standard]]"), self._grids[plane]
        grid = wanted_hz
        if not _has(shared, wanted_hz).all():
            grid = shared[window(shared, wanted_hz[0], wanted_hz[-1], place)]
        front = (
            self.box("input", grid, draws) if plane == "base" and "input" in self.planes else None
        )
        measured, defined = [], []
        for i in self.planes[plane]:
            observation = self.raw.standard(i)
            points = np.searchsorted(self.raw.grid(observation), grid * (1 - SAME_FREQUENCY))
            gamma = self.raw.gamma(observation, draws)[:, points] + self.noise[i](draws)
            measured.append(front.remove(gamma) if front else gamma)
            defined.append(self.raw.defined(i, grid, draws) + self.definition[i](draws))
        if not draws.errors:
            labels = [self.setup.standard[i].label(i) for i in self.planes[plane]]
            check_determined(np.array(measured)[:, 0], np.array(defined)[:, 0], labels, grid, place)
        return Calibration(grid, solve(measured, defined), measured, defined)

    def residuals(self, plane: str) -> ComplexArray:
        """Each standard of a plane as corrected, less its definition."""
        frequency = self.raw.frequency_hz
        return self.calibrate(plane, np.array([frequency]), Draws()).residuals(frequency)

    def _usable(self, grid: FloatArray, frequency_hz: float) -> NDArray[np.intp]:
        """Which points of a reading to use: those near the frequency that the correction covers."""
        covers = list(self._grids.values())
        if "base" not in self.planes:
            covers += [sweep.frequency_hz for sweep in self.raw.two_ports.values()]
            for sweep in self.raw.two_ports.values():
                window(sweep.frequency_hz, frequency_hz, frequency_hz, sweep.path)
        place = self.raw.campaign.folder
        near = np.arange(len(grid))[window(grid, frequency_hz, frequency_hz, place)]
        for cover in covers:
            near = near[_within(cover, grid[near])]
        if not len(near) or not _within(grid[near], np.array([frequency_hz])).all():
            raise InputError(
                place,
                "the standards or the feed's file do not cover the readings' points on both "
                f"sides of {show_frequency(frequency_hz)}, and nothing is extrapolated",
                "Measure them on the readings' grid, or choose another frequency",
            )
        return near

    def _shared_grid(self, indices: list[int]) -> FloatArray:
        """The frequencies at which every standard of a plane is both measured and defined."""
        raw, grid = self.raw, self.raw.grid(self.raw.standard(indices[0]))
        for i in indices:
            standard = self.setup.standard[i]
            grid = grid[_has(raw.grid(raw.standard(i)), grid)]
            if standard.definition:
                sweep = raw.network(standard.definition, f"standard {i + 1} definition")
                window(sweep.frequency_hz, raw.frequency_hz, raw.frequency_hz, sweep.path)
                grid = grid[_within(sweep.frequency_hz, grid)]
            if not len(grid) or not _within(grid, np.array([raw.frequency_hz])).all():
                raise InputError(
                    raw.campaign.place(standard.label(i)),
                    f"it shares no points round {show_frequency(raw.frequency_hz)} with the "
                    "standards before it",
                    "Measure all the standards of a plane on one frequency grid",
                )
        return grid


def _has(grid: FloatArray, wanted: FloatArray) -> NDArray[np.bool_]:
    above = np.searchsorted(grid, wanted * (1 - SAME_FREQUENCY)).clip(max=len(grid) - 1)
    return np.asarray(abs(grid[above] - wanted) <= SAME_FREQUENCY * wanted)


def _within(grid: FloatArray, wanted: FloatArray) -> NDArray[np.bool_]:
    return np.asarray(abs(wanted - wanted.clip(grid[0], grid[-1])) <= SAME_FREQUENCY * wanted)
