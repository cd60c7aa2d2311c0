"""Read every file that a campaign names, and keep what the reduction needs of each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from reduction.campaign import Campaign, Reading, Standard
from reduction.deembedding.feed import true_frequency
from reduction.deembedding.interpolation import resample
from reduction.deembedding.networks import Z0, ErrorBox, renormalised
from reduction.deembedding.scan_fit import fit_scan
from reduction.deembedding.slotted_line import StandingWave, magnitude_from_width, reflection
from reduction.deembedding.standards import ideal
from reduction.deembedding.trial_inputs import Draws
from reduction.errors import InputError
from reduction.grids import SAME_FREQUENCY
from reduction.readers import (
    MAX_SWEEP_BYTES,
    Contents,
    Sweep,
    is_scan,
    locate_file,
    read_file,
    read_scan,
    sweep_of,
)
from reduction.units import Quantity, show_frequency
from theory.base import SPEED_OF_LIGHT, ComplexArray, FloatArray

_NOT_MEASURED = re.compile(rb"^[!#][ \t]*(?:origin: )?(simulated|computed)\b", re.I | re.M)


@dataclass(frozen=True, eq=False)
class Trace:
    """The part of a sweep that is needed, referred to 50 Ω."""

    frequency_hz: FloatArray
    gamma: ComplexArray
    file_z0_ohm: float


Observation = Trace | StandingWave


@dataclass(eq=False)
class RawData:
    """A campaign's files, each read when it is first asked for.

    All must cover the frequency. Readings keep only the points near it, unless `whole` is set.
    """

    campaign: Campaign
    frequency_hz: float
    whole: bool = False
    checksums: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)  # an ordered set
    origins: set[str] = field(default_factory=set)
    feeds: dict[object, tuple[ErrorBox, Draws]] = field(default_factory=dict)  # a grid's, once
    _observations: dict[object, Observation] = field(default_factory=dict)
    _networks: dict[Path, Sweep] = field(default_factory=dict)

    def reading(self, reading: Reading) -> Observation:
        return self._observe(reading, reading.magnitude, reading.place)

    def standard(self, index: int) -> Observation:
        standard = self.campaign.setup.standard[index]
        place = self.campaign.place(standard.label(index))
        if not (standard.file or standard.minimum):
            raise InputError(
                place,
                "it has not been measured",
                "Give its file, or its vswr and minimum, or run 'monopole acquire'",
            )
        return self._observe(standard, standard.vswr, place)

    def network(self, name: Path, key: str) -> Sweep:
        """A feed section's or a definition's file, whole."""
        if name not in self._networks:
            contents = self._read(str(name), self.campaign.place(key))
            self._networks[name] = self._sweep(contents, 1)
        return self._networks[name]

    def defined(self, index: int, grid_hz: FloatArray, draws: Draws) -> ComplexArray:
        """A standard's true reflection in 50 Ω, from its kind or its file."""
        setup = self.campaign.setup
        standard = setup.standard[index]
        if not standard.definition:
            return ideal(standard, setup, grid_hz, draws)
        sweep = self.network(standard.definition, f"standard {index + 1} definition")
        own, s = sweep.around(grid_hz[0], grid_hz[-1])
        return renormalised(resample(own, s[:, 0, 0], grid_hz, sweep.path), sweep.z0_ohm)[None]

    @property
    def two_ports(self) -> Mapping[Path, Sweep]:
        feed = enumerate(self.campaign.setup.feed, 1)
        return {s.file: self.network(s.file, f"feed {i} file") for i, s in feed if s.file}

    def grid(self, observation: Observation) -> FloatArray:
        if isinstance(observation, Trace):
            return observation.frequency_hz
        return np.array([self.campaign.frequency_hz])

    def gamma(self, observation: Observation, draws: Draws) -> ComplexArray:
        """The reflection that the instrument saw, in 50 Ω: trials by frequencies."""
        if isinstance(observation, Trace):
            return np.broadcast_to(observation.gamma, (draws.trials, observation.gamma.size))
        setup = self.campaign.setup
        assert setup.slotted_line
        magnitude = draws(observation.magnitude)
        for quantity, slope in observation.slopes.items():
            magnitude = magnitude + slope * (draws(quantity) - quantity.value)
        shift = draws(observation.minimum) - draws(self.short_minimum)
        own = reflection(
            magnitude,
            shift if setup.slotted_line.scale == "toward-generator" else -shift,
            SPEED_OF_LIGHT / true_frequency(setup, self.grid(observation), draws),
        )
        return renormalised(own, draws(setup.slotted_line.impedance, Z0))

    @property
    def short_minimum(self) -> Quantity | None:
        line = self.campaign.setup.slotted_line
        assert line
        place = self.campaign.place("slotted_line")
        if line.short_file:
            if line.short_file not in self._observations:
                self._observations[line.short_file] = self._scan(
                    self._read(str(line.short_file), place)
                )
            wave = self._observations[line.short_file]
            assert isinstance(wave, StandingWave)
            if wave.magnitude.value < 0.8:
                message = (
                    f"{line.short_file}: a short should reflect fully, but |Γ| is "
                    f"{wave.magnitude.value:.2f}. Check its contact and the detector's offset."
                )
                self.warnings[message] = None
            return wave.minimum
        # Standards fix the reference plane themselves.
        if not line.short_minimum and not self.campaign.setup.standard:
            raise InputError(
                place,
                "short_minimum is missing",
                "Give the minimum's position with a short at the feed's input",
            )
        return line.short_minimum

    def _observe(
        self, source: Reading | Standard, magnitude: Quantity | None, place: str
    ) -> Observation:
        key = str(source.file) if isinstance(source, Reading) and source.file else source
        if key not in self._observations:
            if source.file:
                self._observations[key] = self._file(
                    str(source.file), place, self.whole or isinstance(source, Standard)
                )
            else:
                self._check_slotted_line(place)
                self._observations[key] = self._typed(source, magnitude, place)
        return self._observations[key]

    def _typed(
        self, source: Reading | Standard, magnitude: Quantity | None, place: str
    ) -> StandingWave:
        stated, minimum = self.campaign.setup.uncertainty, source.minimum
        if source.width:
            width = source.width
            if width.uncertainty is None and stated.minimum:
                width = Quantity(width.value, 2**0.5 * stated.minimum.value)
            magnitude = magnitude_from_width(width, self.campaign.wavelength_m, f"{place}, width")
        assert magnitude and minimum
        if magnitude.uncertainty is None and stated.vswr:
            slope = (1 - magnitude.value) ** 2 / 2
            magnitude = Quantity(magnitude.value, stated.vswr.value * slope)
        if minimum.uncertainty is None and stated.minimum:
            minimum = Quantity(minimum.value, stated.minimum.value)
        return StandingWave(magnitude, minimum)

    def _file(self, name: str, place: str, whole: bool) -> Observation:
        contents = self._read(name, place)
        if label := _NOT_MEASURED.search(contents.data, 0, 2000):
            self.origins.add(label[1].decode().lower())
        if is_scan(contents):
            return self._scan(contents)
        sweep = self._sweep(contents, self.campaign.setup.sweeps.port)
        grid, s = sweep.around(self.frequency_hz, self.frequency_hz)
        if whole:
            grid, s = sweep.around(sweep.frequency_hz[0], sweep.frequency_hz[-1])
        gamma = s[:, sweep.port - 1, sweep.port - 1]
        return Trace(grid, renormalised(gamma, sweep.z0_ohm), sweep.z0_ohm)

    def _read(self, name: str, place: str) -> Contents:
        path = locate_file(self.campaign.folder, name, place)
        contents = read_file(path, MAX_SWEEP_BYTES)
        self.checksums[name.replace("\\", "/")] = contents.sha256
        return contents

    def _sweep(self, contents: Contents, port: int) -> Sweep:
        stated = self.campaign.setup.sweeps
        z0 = stated.impedance.value if stated.impedance else None
        sweep = sweep_of(contents, port, stated.columns, z0)
        self.warnings.update(dict.fromkeys(sweep.warnings))
        return sweep

    def _scan(self, contents: Contents) -> StandingWave:
        self._check_slotted_line(str(contents.path))
        line, wavelength = self.campaign.setup.slotted_line, self.campaign.wavelength_m
        assert line
        scan = read_scan(contents, wavelength)
        wave, warnings = fit_scan(scan, wavelength, line.detector_law, line.detector_offset)
        self.warnings.update(dict.fromkeys(warnings))
        return wave

    def _check_slotted_line(self, place: str) -> None:
        if not self.campaign.setup.slotted_line:
            raise InputError(
                place,
                "this is a slotted-line reading, and campaign.toml has no [slotted_line]",
                "Add that table, with short_minimum and scale",
            )
        taken = self.campaign.frequency_hz
        if abs(self.frequency_hz - taken) > SAME_FREQUENCY * taken:
            raise InputError(
                place,
                f"a slotted-line reading holds only {show_frequency(taken)}",
                "Reduce it at that frequency",
            )
