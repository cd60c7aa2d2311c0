"""The feed and the standards as their description was interpreted, to check against the bench."""

from dataclasses import dataclass, replace

import numpy as np

from reduction.campaign import Apparatus, FeedSection, Setup, Standard
from reduction.deembedding import defined_reflection, feed_box, line_loss_db
from reduction.errors import printable
from reduction.quantities.rounding import show_complex
from reduction.summaries import TextRows
from theory.base import SPEED_OF_LIGHT, coaxial_ratio

# The feed table's columns: the heading, the field, its significant digits, and its unit in SI.
_FEED_COLUMNS = (
    ("impedance [ohm]", "characteristic_impedance_ohm", 4, 1),
    ("in air [ohm]", "air_filled_impedance_ohm", 4, 1),
    ("ε", "permittivity", 4, 1),
    ("velocity factor", "velocity_factor", 3, 1),
    ("length [mm]", "length_m", 6, 1e-3),
    ("delay [ps]", "delay_s", 5, 1e-12),
    ("loss [dB]", "loss_db", 3, 1),
)


@dataclass(frozen=True, kw_only=True)
class SectionSummary:
    """One section of the feed: a line, a shunt capacitance, or a file of S-parameters.

    A field that does not apply to the section's kind, or is unknown, is None.
    """

    kind: str  # "line", "capacitance" or "file"
    characteristic_impedance_ohm: float | None = None
    air_filled_impedance_ohm: float | None = None
    permittivity: float | None = None
    velocity_factor: float | None = None
    length_m: float | None = None
    delay_s: float | None = None
    loss_db: float | None = None  # one way
    capacitance_f: float | None = None
    file: str | None = None
    reverse: bool = False

    @property
    def description(self) -> str:
        """The section in a few words, such as "air line" or the name of its file."""
        if self.file:
            return f"{printable(self.file)}, reversed" if self.reverse else printable(self.file)
        if self.capacitance_f is not None:
            return f"{self.capacitance_f * 1e15:.4g} fF across the line"
        return {None: "line", 1.0: "air line"}.get(self.permittivity, "filled line")


@dataclass(frozen=True, kw_only=True)
class StandardSummary:
    """One calibration standard, and the reflection that it is defined to have."""

    standard: str
    plane: str
    impedance_ohm: float | None  # of a load or an offset
    reflection: complex  # in 50 Ω


@dataclass(frozen=True, kw_only=True)
class ApparatusSummary:
    """The feed and the standards at one frequency. The fields are keys of ``inspect --json``."""

    frequency_hz: float
    feed: tuple[SectionSummary, ...]
    standards: tuple[StandardSummary, ...]
    remarks: tuple[str, ...]  # sentences on the reference plane, and on the aperture

    def feed_rows(self) -> TextRows:
        """Tabulate the feed: the headings, then each section from the instrument to the base."""
        rows = [["feed", "is", *(heading for heading, *_ in _FEED_COLUMNS)]]
        for number, section in enumerate(self.feed, 1):
            cells = (_cell(getattr(section, name), *form) for _, name, *form in _FEED_COLUMNS)
            rows.append([str(number), section.description, *cells])
        return rows

    def standard_rows(self) -> TextRows:
        """Tabulate the calibration standards: the headings, then each one's plane and defined Γ."""
        rows = [["standard", "plane", "impedance [ohm]", "defined Γ in 50 ohm", "angle [deg]"]]
        for standard in self.standards:
            gamma = standard.reflection
            angle = f"{np.angle(gamma, deg=True):.2f}" if abs(gamma) > 1e-4 else ""
            cells = _cell(standard.impedance_ohm, 5), show_complex(gamma, 4), angle
            rows.append([standard.standard.removeprefix("standard "), standard.plane, *cells])
        return rows


def summarise_apparatus(apparatus: Apparatus, frequency_hz: float) -> ApparatusSummary:
    """Summarise a campaign's feed and standards at one frequency.

    Raises
    ------
    InputError
        If a file of the feed or of a standard cannot be used at that frequency.
    """
    setup, grid = apparatus.setup, np.array([frequency_hz])
    standards = (
        StandardSummary(
            standard=standard.label(index),
            plane=standard.plane,
            impedance_ohm=_standard_impedance(standard, setup),
            reflection=complex(defined_reflection(apparatus, index, grid)[0, 0]),
        )
        for index, standard in enumerate(setup.standard)
    )
    return ApparatusSummary(
        frequency_hz=frequency_hz,
        feed=tuple(_section_summary(section, setup, frequency_hz) for section in setup.feed),
        standards=tuple(standards),
        remarks=(_reference_plane_remark(apparatus, frequency_hz), _aperture_remark(setup)),
    )


def _section_summary(section: FeedSection, setup: Setup, frequency_hz: float) -> SectionSummary:
    """Summarise one feed section. A line given only by its delay has no length or filling."""
    if section.file:
        return SectionSummary(kind="file", file=section.file.as_posix(), reverse=section.reverse)
    if section.capacitance:
        return SectionSummary(kind="capacitance", capacitance_f=section.capacitance.value)
    refractive_index = section.filling() ** 0.5
    line = SectionSummary(
        kind="line",
        characteristic_impedance_ohm=section.filled_ohm(),
        delay_s=section.length_m() * refractive_index / SPEED_OF_LIGHT,
        loss_db=abs(round(line_loss_db(section, setup, frequency_hz), 9)),
    )
    if not (section.impedance or section.length or section.states_filling):
        return line
    return replace(
        line,
        air_filled_impedance_ohm=section.air_filled_ohm(),
        permittivity=section.filling(),
        velocity_factor=1 / refractive_index,
        length_m=section.length_m(),
    )


def _standard_impedance(standard: Standard, setup: Setup) -> float | None:
    """Return the impedance of a load, or of a standard's offset line. Other standards have none."""
    if standard.kind != "load":
        if not (standard.offset or standard.offset_delay):
            return None
        if standard.offset_impedance:
            return standard.offset_impedance.value
    return float(setup.standard_ohm(standard))


def _reference_plane_remark(apparatus: Apparatus, frequency_hz: float) -> str:
    """Say where the readings are calibrated, and whether the feed is de-embedded."""
    planes = {standard.plane for standard in apparatus.setup.standard}
    if "base" in planes:
        return "The standards at the antenna's base calibrate out the whole feed."
    calibrated = "The standards calibrate" if planes else "The instrument is taken as calibrated"
    if not apparatus.setup.feed:
        return f"{calibrated} at the antenna's base, since no feed is described."
    feed_box(apparatus, np.array([frequency_hz]))  # raises any fault in the feed's files
    remark = f"{calibrated} at the feed's input, and the feed is removed as described."
    if any(section.is_line and section.length_m() < 0 for section in apparatus.setup.feed):
        remark += " A line of negative length moves the reference plane back toward the instrument."
    return remark


def _aperture_remark(setup: Setup) -> str:
    """Describe the coaxial line that feeds the rod in the theory: its impedance and its sizes."""
    air_filled_ohm, filling = setup.aperture_line()
    line = f"a coaxial line of {air_filled_ohm / filling**0.5:.4g} ohm"
    line += " in air" if filling == 1 else f" filled with ε = {filling:.4g}"
    if setup.monopole.diameter:
        inner_mm = setup.monopole.diameter.value * 1e3
        outer_mm = inner_mm * float(coaxial_ratio(air_filled_ohm, largest_log=100))
        line += f", with diameters of {inner_mm:.4g} and {outer_mm:.4g} mm"
    return f"In the theory, the rod is fed from {line}."


def _cell(value: float | None, digits: float, unit: float = 1.0) -> str:
    """Write `value` / `unit` for a table, to `digits` significant digits. None gives no text."""
    return "" if value is None else f"{value / unit:.{digits}g}"
