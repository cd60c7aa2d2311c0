"""One channel of an analyser: its sweep, its average, its errors and its stale trace."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lab.simulator.bench import Bench
from lab.simulator.faults import Faults
from reduction.deembedding import ErrorBox
from theory.base import ComplexArray, FloatArray

NOT_MEASURED = 9.91e37
HIGHEST_HZ = 26.5e9


@dataclass(frozen=True)
class Imperfections:
    seed: int = 0
    noise: float = 3e-4  # in each part of Γ, for one sweep
    drift: float = 0.0  # radians of phase for each sweep made
    corrected: bool = True
    sweep_time_s: float = 0.0


class Channel:
    """A trace changes only when a sweep ends: asking for the data never triggers one."""

    def __init__(self, bench: Bench, faults: Faults, flaws: Imperfections) -> None:
        self.bench, self.faults, self.flaws = bench, faults, flaws
        self._random = np.random.default_rng(flaws.seed)
        self._box_terms = np.exp(2j * np.pi * self._random.random(3)) * (0.05, 0.1, 0.8)
        centre = bench.campaign.frequency_hz
        self.highest_hz = max(HIGHEST_HZ, 2 * centre)
        self.start, self.stop, self.points = 0.99 * centre, 1.01 * centre, 201
        self.spacing = "LIN"
        self.if_bandwidth, self.power = 1000.0, -10.0
        self.averages, self.averaging, self.average_mode = 1, False, "SWE"
        self.corrected, self.interpolated, self.port_extension = flaws.corrected, False, False
        self.free_running = True
        self.sweeps_made = 0
        self._trace: ComplexArray | None = None
        self._averaged, self._pending, self._ends = 0, 0, 0.0

    def preset(self) -> None:
        self.start, self.stop, self.points = 1e7, self.highest_hz, 201
        self.averages, self.averaging, self.corrected, self.free_running = 1, False, False, True
        self._trace = None

    @property
    def frequencies(self) -> FloatArray:
        spaced = np.geomspace if self.spacing == "LOG" else np.linspace
        return np.asarray(spaced(self.start, self.stop, self.points))

    @property
    def sweep_time(self) -> float:
        return self.flaws.sweep_time_s or self.points / self.if_bandwidth

    def set_sweep(
        self, start: float | None = None, stop: float | None = None, points: int | None = None
    ) -> None:
        """One end drags the other along. A wider sweep loses the calibration."""
        before = self.start, self.stop, self.points
        if start is not None:
            self.start = min(max(start, 1e3), self.highest_hz)
            self.stop = max(self.stop, self.start)
        if stop is not None:
            self.stop = min(max(stop, 1e3), self.highest_hz)
            self.start = min(self.start, self.stop)
        self.points = points or self.points
        if (self.start, self.stop, self.points) != before:
            self.corrected &= self.start >= before[0] and self.stop <= before[1]
            self.interpolated, self._trace = True, None

    def restart_average(self) -> None:
        self._averaged = 0

    def trigger(self, sweeps: int = 1) -> None:
        self._pending, self._ends = sweeps, time.monotonic() + sweeps * self.flaws.sweep_time_s

    @property
    def busy(self) -> bool:
        """Whether a triggered sweep is unfinished. With no sweep time, it ends when asked about."""
        if time.monotonic() >= self._ends:
            self.wait()
        return self._pending > 0

    def wait(self) -> None:
        time.sleep(max(self._ends - time.monotonic(), 0.0))
        pending, self._pending = self._pending, 0
        for _ in range(pending):
            self._sweep()

    def data(self) -> FloatArray:
        """Real and imaginary parts, interleaved."""
        if self.flaws.sweep_time_s and time.monotonic() >= self._ends:
            self.wait()
        if self._trace is None and self.free_running:
            self._sweep()
        trace = (
            np.full(self.points, NOT_MEASURED * (1 + 1j))
            if self._trace is None
            else self._trace.copy()
        )
        if self.faults.strike("overload"):
            trace[self.points // 2] = NOT_MEASURED
        if self.free_running:
            self._sweep()
        return trace.view(float)

    def _sweep(self) -> None:
        frequency = self.frequencies
        gamma = self.bench.reflection(frequency)
        if not self.corrected:
            delays = np.exp(-2j * np.pi * np.outer((0.2e-9, 0.5e-9, 3e-9), frequency))
            gamma = ErrorBox(*(self._box_terms[:, None] * delays)).embed(gamma)
        if self.port_extension:
            gamma = gamma * np.exp(2j * np.pi * frequency * 1e-9)
        count = self.averages if self.averaging else 1
        by_point = self.average_mode == "POIN"
        noise = self.flaws.noise / np.sqrt(count if by_point else 1)
        gamma = gamma * np.exp(1j * self.flaws.drift * self.sweeps_made)
        gamma = gamma + noise * self._random.normal(size=2 * self.points).view(complex)
        self.sweeps_made += 1
        self._averaged = 1 if self._trace is None or by_point else min(self._averaged + 1, count)
        old = gamma if self._trace is None else self._trace
        self._trace = old + (gamma - old) / self._averaged


def step(value: float, allowed: Sequence[float]) -> float:
    """The next allowed value up, as instruments coerce a setting."""
    return next((a for a in allowed if a >= value), allowed[-1])
