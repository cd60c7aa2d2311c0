"""What the operator sees after each reading, while the disk is still there."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lab.session.operator import Operator
from reduction.campaign import Campaign, Reading
from reduction.deembedding import Draws, Model, RawData
from reduction.diagnostics import LARGE_RESIDUAL
from reduction.errors import InputError
from reduction.fit import MIN_READINGS
from reduction.pipeline import by_height, reduce_raw
from reduction.results import Antenna
from reduction.rounding import show_complex, show_measured
from reduction.writers import write_files
from theory.base import K

PLOT = "spiral.png"
PLOT_INTERVAL_S = 15.0  # when nobody is watching


class Monitor:
    """Runs the real reduction on the antenna just measured, reading each raw file only once."""

    def __init__(self, campaign: Campaign, operator: Operator, origin: str) -> None:
        self._raw = RawData(campaign, campaign.frequency_hz)
        self._operator, self._origin = operator, origin
        self._antennas: dict[int, Antenna] = {}
        self._previous: Antenna | None = None
        self._said: set[str] = set()
        self._drawn_at = time.monotonic()

    def resume(self, campaign: Campaign) -> None:
        """Bring the plot up to date with what is in the folder."""
        try:
            for index in range(len(by_height(campaign.current)) if campaign.current else 0):
                self._reduce(campaign, index)
        except InputError as error:
            self._operator.warn(f"The saved readings cannot be reduced yet: {error}")

    def review_references(self, campaign: Campaign) -> None:
        raw = self._raw = replace(self._raw, campaign=campaign)
        try:
            model = Model(raw)
            for plane, indices in model.planes.items():
                residuals = abs(model.residuals(plane))
                if len(indices) > 3:
                    i = indices[int(residuals.argmax())]
                    say = (
                        self._operator.warn
                        if residuals.max() > LARGE_RESIDUAL
                        else self._operator.tell
                    )
                    say(
                        f"The largest calibration residual is {residuals.max():.2g}, for "
                        f"{campaign.setup.standard[i].label(i)}."
                    )
            if campaign.setup.slotted_line and campaign.setup.slotted_line.short_file:
                assert raw.short_minimum
                self._operator.tell(
                    f"The short's minimum is at {raw.short_minimum.value * 1e3:.3f} mm."
                )
        except InputError as error:
            self._operator.warn(f"The calibration cannot be used: {error}")
        self._warn_once(raw.warnings)

    def review(self, campaign: Campaign, progress: str) -> None:
        """Report on the last row of the table."""
        readings, reading = campaign.current, campaign.readings[-1]
        try:
            index = next(
                i for i, rows in enumerate(by_height(readings)) if len(readings) - 1 in rows
            )
            antenna, warnings = self._reduce(campaign, index)
            doubts = list(self._doubts(campaign, antenna))
        except InputError as error:
            self._operator.tell(f"{progress} saved as reading {reading.label}.")
            self._operator.warn(f"It cannot be reduced yet: {error}")
            return
        running = "not yet"
        if antenna.z_inf_ohm is not None and antenna.z_inf_covariance is not None:
            value, spread = show_measured(antenna.z_inf_ohm, antenna.z_inf_covariance)
            running = f"{value} ohm (u {spread}; k {antenna.coverage_factor:.1f})"
        self._operator.tell(
            f"{progress} saved{' (simulated)' * (self._origin == 'simulated')}: "
            f"h {reading.height.value * 1e3:.3f} mm, a {reading.radius.value * 1e3:.3f} mm, "
            f"Z = {show_complex(antenna.points[-1].z_ohm)} ohm; Z∞ {running}"
        )
        for doubt in doubts:
            self._operator.warn(f"{doubt}. Check it and retake (r) before the disk is cut.")
        self._warn_once(w for w in warnings if not any(p in w for p in _EXPECTED))
        self._previous = antenna
        if self._operator.present or time.monotonic() - self._drawn_at > PLOT_INTERVAL_S:
            self.draw()

    def draw(self) -> None:
        from reduction.output.figures import (
            draw_spiral,
            journal_style,
            panels,
            rendered,
            shared_legend,
        )

        if not self._antennas:
            return
        antennas = sorted(self._antennas.values(), key=lambda antenna: antenna.height_m)
        with journal_style():
            figure, columns = panels(len(antennas), 1, 2.8, self._origin)
            for index, (antenna, (axes,)) in enumerate(zip(antennas, columns, strict=True)):
                draw_spiral(axes, antenna, index)
                newest = antenna.points[-1].z_ohm
                axes.plot(
                    newest.real, newest.imag, "o", color="black", ms=9, mfc="none", label="newest"
                )
            shared_legend(figure)
            image = rendered(figure, "png", dpi=130)
        try:
            write_files(self._raw.campaign.folder, {PLOT: image})
        except InputError as error:
            self._warn_once([f"The plot was not refreshed: {error}"])
        self._drawn_at = time.monotonic()

    def _reduce(self, campaign: Campaign, index: int) -> tuple[Antenna, tuple[str, ...]]:
        readings = campaign.current
        own = tuple(readings[i] for i in by_height(readings)[index])
        self._raw = replace(self._raw, campaign=replace(campaign, readings=own))
        results = reduce_raw(self._raw)
        antenna = results.antennas[0]
        self._antennas[round(antenna.height_m * 1e6)] = antenna
        return antenna, results.warnings

    def _doubts(self, campaign: Campaign, antenna: Antenna) -> Iterator[str]:
        *before, point = antenna.points
        if len(campaign.readings) > 1 and self._identical(*campaign.readings[-2:]):
            yield "This reading is identical to the last: the trace may be stale"
        elif self._previous and self._previous.height_m != antenna.height_m:
            other = self._previous.points[-1]
            change = abs(antenna.height_m - self._previous.height_m) / campaign.wavelength_m
            if abs(other.base_reflection - point.base_reflection) < min(0.5 * change, 0.01):
                yield "This reading is nearly that of the last height: was the monopole changed"
        if abs(point.base_reflection) > 1 + 1e-9:
            yield "|Γ| at the base is above 1, which no antenna gives"
        good = [p for p in before if not (p.outlier or p.excluded)]
        if point.outlier and point.residual_ohm is not None:
            yield f"This reading is {abs(point.residual_ohm):.2g} ohm off the spiral"
        elif good and len(before) < MIN_READINGS:
            # Too few for a fit to tell, but even over dry sand Z can move only so fast.
            z = complex(
                np.median([p.z_ohm.real for p in good[-3:]]),
                np.median([p.z_ohm.imag for p in good[-3:]]),
            )
            a, earlier = (p.radius_m / campaign.wavelength_m for p in (point, good[-3:][0]))
            turn = min(2.0, 2 * K * abs(a - earlier))
            if abs(point.z_ohm - z) > abs(z) * (0.02 + 0.1 * turn / min(a, earlier)):
                yield f"This reading jumps {abs(point.z_ohm - z):.2g} ohm, off the spiral"

    def _identical(self, first: Reading, second: Reading) -> bool:
        one, other = (self._raw.gamma(self._raw.reading(r), Draws()) for r in (first, second))
        return bool(np.array_equal(one, other))

    def _warn_once(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            gist = (
                "".join(c for c in warning if not c.isdigit())
                if warning.startswith(("Height", "The"))
                else warning
            )
            if gist not in self._said:
                self._said.add(gist)
                self._operator.warn(warning)


# True of every unfinished spiral, or said above in the bench's own words.
_EXPECTED = (
    "too few radii",
    "too little of the spiral",
    "is an outlier",
    "is above 1",
    "scatter as much",
    "is identical to",
)
