"""What campaign.toml may hold; docs/formats.md explains each key. Values are in SI units."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from reduction.campaign.settings import fields as f
from reduction.campaign.settings.feed_sections import FeedSection
from reduction.campaign.settings.fields import SettingsTable, refusal
from reduction.campaign.settings.media import GroundSettings
from reduction.campaign.settings.standards import Check, CheckTarget, Standard
from reduction.errors import quoted
from reduction.quantities.geometry_text import radials_in_words, shape_in_words
from reduction.quantities.units import Quantity, ValueOf, best_value, show_length
from reduction.readers import StatedColumns
from theory.antenna import Monopole
from theory.base import SPEED_OF_LIGHT, coaxial_ratio
from theory.ground import Ground
from theory.radials.screen import FEWEST_RADIALS, MOST_RADIALS, Radials
from theory.sweeps.hardware import ScaledAntenna

FORMAT = 1
USUAL_OHM = 50.0  # the impedance of a line or a load, unless the campaign gives another


class RodSettings(SettingsTable):
    """The ``[monopole]`` table: the rod, and the coaxial line that feeds it through the disk."""

    diameter: f.WireDiameter | None = None
    top_loading: f.LengthOrZero | None = None
    line_impedance: f.Impedance | None = None  # with air in the line
    line_permittivity: f.Filling | None = None
    hat_radius: f.LengthOrZero | None = None

    @model_validator(mode="after")
    def _check_hat(self) -> Self:
        """Refuse a hat that is narrower than the rod."""
        hat, diameter = self.hat_radius, self.diameter
        if hat and diameter and 0 < hat.value < diameter.value / 2:
            raise refusal(
                "hat_radius is less than the rod's own radius", "Measure the hat from the axis"
            )
        return self


class DiskSettings(SettingsTable):
    """The ``[disk]`` table: the thickness of the metal disk under the monopole."""

    thickness: f.LengthOrZero | None = None


class RadialSettings(SettingsTable):
    """The ``[radials]`` table: wires in place of the disk. A reading's radius is their length."""

    count: Annotated[int, Field(ge=FEWEST_RADIALS, le=MOST_RADIALS)]
    wire_diameter: f.WireDiameter
    burial: f.LengthOrZero | None = None


class SlottedLine(SettingsTable):
    """The ``[slotted_line]`` table: its scale, its reference short and its detector."""

    scale: Annotated[Literal["toward-generator", "toward-load"], f.Word]
    short_minimum: f.Position | None = None
    short_file: f.FileName | None = None
    impedance: f.Impedance | None = None
    detector_law: f.Number | None = None
    detector_offset: f.Voltage | None = None

    @model_validator(mode="after")
    def _check_short_and_detector(self) -> Self:
        """Refuse a reference short that is given twice, or a detector exponent outside 0.5 to 3."""
        if self.short_minimum and self.short_file:
            raise refusal("the short is given twice", "Keep short_minimum or short_file")
        if self.detector_law and not 0.5 <= self.detector_law.value <= 3:
            remedy = "Give 2 for square law, or 1 for linear"
            raise refusal("detector_law is outside 0.5 to 3", remedy)
        return self


class Sweeps(SettingsTable):
    """The ``[sweeps]`` table: how the sweep files are read and used."""

    port: f.Count = 1
    columns: str | None = None
    impedance: f.Impedance | None = None
    swr_impedance: f.Impedance | None = None
    echoes: Annotated[Literal["remove", "keep"], f.Word] = "remove"

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        """Refuse a list of columns that cannot be parsed."""
        if self.columns is not None:
            StatedColumns.parse(self.columns, "")
        return self


class Uncertainty(SettingsTable):
    """The ``[uncertainty]`` table: standard uncertainties for readings that state none."""

    reflection: f.NumberOrZero | None = None
    height: f.LengthOrZero | None = None
    radius: f.LengthOrZero | None = None
    minimum: f.LengthOrZero | None = None
    vswr: f.NumberOrZero | None = None
    assumed: bool = False  # the campaign's uncertainties are guesses, and the outputs say so


class SweepPlan(SettingsTable):
    """The ``[plan.sweep]`` table of analyser settings. Any that is left out is not changed."""

    start: f.Frequency | None = None
    stop: f.Frequency | None = None
    points: f.Count | None = None
    if_bandwidth: f.Frequency | None = None
    power: f.Power | None = None
    averages: f.Count | None = None


class ScanPlan(SettingsTable):
    """The ``[plan.scan]`` table: the travel of a slotted line's probe."""

    start: f.Position | None = None
    stop: f.Position | None = None
    points: Annotated[int, Field(ge=8, le=2000)] = 25
    axis: Annotated[int, Field(ge=1, le=31)] = 1


class CheckPlan(CheckTarget):
    """The ``[plan.check]`` table: what the bench measures between disks to follow drift."""

    every: f.Count = 5  # disks
    at_start: Annotated[int, Field(ge=1, le=100)] = 4  # measurements; drift counts from these
    limit: f.Number | None = None  # the change in Γ that the bench warns of
    standards_at_end: bool = True


class Plan(SettingsTable):
    """The ``[plan]`` table: the heights and radii to measure, in metres, and their order."""

    heights: f.Lengths = ()
    radii: f.Lengths = ()
    disks: Annotated[Literal["cut", "ready-made"], f.Word] = "cut"
    order: Annotated[Literal["by-disk", "by-height"], f.Word] = "by-disk"
    sweep: SweepPlan = Field(default_factory=SweepPlan)
    scan: ScanPlan = Field(default_factory=ScanPlan)
    check: CheckPlan | None = None


class Setup(SettingsTable):
    """The whole of campaign.toml, validated.

    Some methods take `value`, a function that gives each input's value: its best estimate by
    default, or a trial value when an uncertainty is propagated.
    """

    format: int
    frequency: f.Frequency
    title: str | None = None
    notes: str | None = None
    origin: Annotated[Literal["measured", "simulated", "computed"] | None, f.Word] = None
    date_order: Annotated[Literal["day-first", "month-first"] | None, f.Word] = None
    time_format: f.TimeFormat | None = None
    time_zone: f.TimeZone | None = None
    code_page: f.CodePage | None = None
    calibration_time: f.Time | None = None
    monopole: RodSettings = Field(default_factory=RodSettings)
    disk: DiskSettings = Field(default_factory=DiskSettings)
    radials: RadialSettings | None = None
    ground: GroundSettings | None = None
    feed: tuple[FeedSection, ...] = ()
    standard: tuple[Standard, ...] = ()
    check: tuple[Check, ...] = ()
    slotted_line: SlottedLine | None = None
    sweeps: Sweeps = Field(default_factory=Sweeps)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    plan: Plan = Field(default_factory=Plan)

    @property
    def stated_times(self) -> dict[str, str]:
        """Every time that campaign.toml gives, by the name of its key."""
        times = {"calibration_time": self.calibration_time}
        times |= {f"standard {i} time": s.time for i, s in enumerate(self.standard, 1)}
        times |= {f"check {i} time": c.time for i, c in enumerate(self.check, 1)}
        return {key: text for key, text in times.items() if text is not None}

    def check_label(self, identity: int | str) -> str:
        """Name the device that a drift check measures, like "standard 1 (short)", for messages.

        `identity` is a standard's index or a check's name, as `CheckTarget.identity` gives it.
        """
        if isinstance(identity, int):
            return self.standard[identity].label(identity)
        named = (c.name for c in (self.plan.check, *self.check) if c and c.identity == identity)
        return f"the check {quoted(next(named))}"

    @property
    def last_line(self) -> FeedSection | None:
        """The feed's last transmission line, which ends at the base; None if it has no line.

        A line of negative length only moves the reference plane, and does not count.
        """
        lines = (section for section in reversed(self.feed) if section.is_line)
        return next((line for line in lines if line.length_m() >= 0), None)

    def aperture_line(self, value: ValueOf = best_value) -> tuple[Any, Any]:
        """Return the air-filled impedance in ohms and the permittivity of the line round the rod.

        The keys under ``[monopole]`` come first, then the feed's last line, and then 50 Ω.
        """
        rod, last = self.monopole, self.last_line
        if rod.line_permittivity:
            filling = value(rod.line_permittivity)
        else:
            filling = last.filling(value) if last else 1.0
        if rod.line_impedance:
            return value(rod.line_impedance), filling
        if last and last.characteristic_impedance and not last.states_filling:
            return value(last.characteristic_impedance) * filling**0.5, filling
        return last.air_filled_ohm(value) if last else USUAL_OHM * filling**0.5, filling

    def standard_ohm(self, standard: Standard, value: ValueOf = best_value) -> Any:
        """Return a standard's impedance in ohms: a load's resistance, and an offset line's default.

        If the standard states none, this is the impedance of the feed's last line. It is 50 Ω for a
        kit's standard, for a load at the feed's input, and where the feed has no line.
        """
        if standard.impedance:
            return value(standard.impedance)
        load_at_input = standard.kind == "load" and standard.plane == "input"
        if standard.from_kit or load_at_input or not self.last_line:
            return USUAL_OHM
        return self.last_line.filled_ohm(value)

    def aperture_ratio(self, value: ValueOf = best_value) -> float:
        """Return D/d, the ratio of the outer to the inner diameter of the line round the rod."""
        return float(coaxial_ratio(self.aperture_line(value)[0], largest_log=10))

    def monopole_at(
        self, height_m: float, wavelength_m: float, value: ValueOf = best_value
    ) -> Monopole:
        """Return the `theory.Monopole` of this apparatus for one height, sized in wavelengths."""

        def in_wl(length: Quantity | None) -> float:
            return float(value(length)) / wavelength_m if length else 0.0

        rod = self.monopole
        air_filled_ohm, filling = self.aperture_line(value)
        return Monopole(
            height_wl=height_m / wavelength_m,
            top_loading_wl=in_wl(rod.top_loading),
            diameter_wl=in_wl(rod.diameter) if rod.diameter else None,
            line_impedance_ohm=air_filled_ohm,
            disk_thickness_wl=in_wl(self.disk.thickness),
            line_permittivity=filling,
            hat_radius_wl=in_wl(rod.hat_radius),
        )

    def antenna_at(
        self, height_m: float, frequency_hz: float, value: ValueOf = best_value
    ) -> ScaledAntenna:
        """Return the rod of one height, its ground and any radials, in wavelengths.

        With no ground described, the ground is air. That serves for Z∞, which no ground affects.
        """
        wavelength_m = SPEED_OF_LIGHT / frequency_hz
        return ScaledAntenna(
            self.monopole_at(height_m, wavelength_m, value),
            self.ground.as_built(frequency_hz, value) if self.ground else Ground(1),
            self.radials_at(wavelength_m, value),
        )

    @property
    def solver(self) -> str:
        """The name of the theory that solves this apparatus: "radials" or "full-wave"."""
        return "radials" if self.radials else "full-wave"

    def radials_at(self, wavelength_m: float, value: ValueOf = best_value) -> Radials | None:
        """Return the radial wires as `theory.Radials`, sized in wavelengths, or None for a disk.

        The wires start at the outer conductor of the coaxial line that feeds the monopole.
        """
        if not (wires := self.radials):
            return None
        inner = value(self.monopole.diameter or wires.wire_diameter)
        outer = inner * self.aperture_ratio(value)
        return Radials(
            wires.count,
            value(wires.wire_diameter) / wavelength_m,
            value(wires.burial) / wavelength_m if wires.burial else 0.0,
            outer / wavelength_m,
        )

    def shape_in_words(self) -> str:
        """Describe in words the geometry that the theory solves, and which parts are assumed.

        The text is empty if the campaign describes no ground.
        """
        if not self.ground:
            return ""
        wavelength_m = SPEED_OF_LIGHT / self.frequency.value
        monopole = self.monopole_at(wavelength_m, wavelength_m)

        def length(wl: float) -> str:
            return show_length(wl * wavelength_m)

        if radials := self.radials_at(wavelength_m):
            return radials_in_words(monopole, radials, length)
        tables = (self.monopole, self.disk, self.ground)
        stated = {key for table in tables for key, given in table if given is not None}
        if self.last_line and (self.last_line.states_filling or self.last_line.impedance):
            stated.add("line_permittivity")
        return shape_in_words(monopole, self.ground.as_built(self.frequency.value), stated, length)
