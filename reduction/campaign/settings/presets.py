"""The presets that a new campaign starts from, and what Maley and King published in 1961."""

import math
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import tomlkit

from reduction.campaign.settings.schema import Setup
from reduction.campaign.settings.standards import Standard
from reduction.campaign.settings.toml_file import read_setup
from reduction.errors import InputError, quoted, suggestion
from reduction.quantities import units
from reduction.quantities.frequency_grids import wanted_sweep
from reduction.readers import MAX_SETTINGS_BYTES, FileContents, read_file
from theory import Monopole
from theory.base import SPEED_OF_LIGHT

PAPER, SMA_IN_AIR = "maley-king-1961", "sma-in-air"
FEW_PLANES = "few-planes"  # sma-in-air, with these ready-made disks
FEW_RADII = "0.9 wl : 0.4 wl : 5"
PRESETS = (PAPER, SMA_IN_AIR, "sma-on-water", FEW_PLANES)
HIGHEST_SMA_HZ = 26.5e9
# A ground within this fraction of the paper's 49 − j34 counts as its water. Today's data for water
# give about 62 − j32, which is 0.22 away.
SAME_WATER = 0.35


@dataclass(frozen=True)
class Paper:
    """The apparatus and the published values of Maley and King (1961).

    Attributes
    ----------
    setup : Setup
        The apparatus.
    settings_text : str
        The text of the campaign.toml that describes the apparatus.
    thin_wire_z_inf_ohm : complex
        The Z∞ by which the paper divides its theoretical ΔZ.
    curve_height_wl : float
        The height for which the paper computed its curves, in wavelengths.
    table_1 : dict of float to complex
        The measured Z∞ in ohms, by height in wavelengths.
    """

    setup: Setup
    settings_text: str
    thin_wire_z_inf_ohm: complex
    curve_height_wl: float
    table_1: dict[float, complex]

    @property
    def wavelength_m(self) -> float:
        """The paper's wavelength in metres."""
        return SPEED_OF_LIGHT / self.setup.frequency.value

    def covers(self, monopole: Monopole) -> bool:
        """Return whether a monopole is a plain rod within the range of heights measured in 1961.

        Maley and King compared those heights with their theoretical curves for a quarter wave.
        """
        # Here and below, the margins allow for sizes that were typed to three or four digits.
        inside = min(self.table_1) - 1e-3 <= monopole.height_wl <= max(self.table_1) + 1e-3
        return inside and not (monopole.top_loading_wl or monopole.hat_radius_wl)

    def matches_ground(self, ground: complex | None) -> bool:
        """Return whether a ground's permittivity is near the 1961 paper's 49 − j34 for water.

        The tolerance is wide enough to admit today's value for water at 9.6 GHz too.
        """
        water = self.setup.ground and self.setup.ground.at(self.setup.frequency.value)
        return bool(ground and water and abs(ground / water - 1) < SAME_WATER)

    def table_1_entry(self, monopole: Monopole, frequency_hz: float) -> complex | None:
        """Return the Z∞ in ohms that Maley and King measured for a monopole (their Table 1).

        Return None unless the height, the rod, the feed line and the frequency match the paper's.
        """
        rod = self.setup.monopole_at(monopole.height_wl * self.wavelength_m, self.wavelength_m)
        pairs = (
            (frequency_hz, self.setup.frequency.value),
            (monopole.diameter_wl or 0, rod.diameter_wl or 0),
            (monopole.line_impedance_ohm, rod.line_impedance_ohm),
            (monopole.line_permittivity, rod.line_permittivity),
        )
        if not self.covers(monopole) or not all(math.isclose(*p, rel_tol=0.01) for p in pairs):
            return None
        entries = (z for h, z in self.table_1.items() if abs(h - monopole.height_wl) < 5e-4)
        return next(entries, None)


def _data(name: str) -> Path:
    """Find a folder of data, which is inside this package in a wheel and in data/ in a checkout."""
    here = Path(__file__).parents[2]
    return here / name if (here / name).is_dir() else here.parent / "data" / name


@cache
def paper() -> Paper:
    """Load the apparatus and the published values of the 1961 paper."""
    folder = _data(PAPER)
    settings = read_file(folder / "campaign.toml", MAX_SETTINGS_BYTES)
    published = tomllib.loads((folder / "published.toml").read_text(encoding="utf-8"))
    return Paper(
        setup=read_setup(settings),
        settings_text=settings.text(),
        thin_wire_z_inf_ohm=complex(*published["thin_wire_z_inf_ohm"]),
        curve_height_wl=published["curve_height_wl"],
        table_1={row["height_wl"]: complex(*row["z_inf_ohm"]) for row in published["table_1"]},
    )


def preset_settings(name: str, frequency: str | None) -> str:
    """Return the text of a new campaign.toml for a preset, at a frequency like "2.45 GHz"."""
    if name not in PRESETS:
        raise InputError("preset", f"{quoted(name)} is unknown", suggestion(name, PRESETS))
    hertz = None
    if frequency is not None:
        hertz = units.parse_positive(frequency, units.FREQUENCY, "frequency")
    if name == PAPER:
        if hertz and hertz.value != paper().setup.frequency.value:
            remedy = f"For another frequency, add --preset {' or '.join(PRESETS[1:])}"
            raise InputError("frequency", "the 1961 apparatus was built for 9.6 GHz", remedy)
        return paper().settings_text
    if not hertz:
        cause = f"the preset {name} needs a frequency"
        raise InputError("frequency", cause, "Add an option like --frequency 2.45GHz")
    if hertz.value > HIGHEST_SMA_HZ:
        limit = units.show_frequency(HIGHEST_SMA_HZ)
        raise InputError("frequency", f"no SMA connector serves above {limit}", "Check the unit")
    document = tomlkit.parse(_preset(SMA_IN_AIR if name == FEW_PLANES else name).text())
    document["frequency"] = frequency if hertz.uncertainty else units.show_frequency(hertz.value)
    plan: Any = document["plan"]
    if name == FEW_PLANES:
        plan["radii"], plan["disks"] = [FEW_RADII], "ready-made"
    start_hz, stop_hz, plan["sweep"]["points"] = wanted_sweep(hertz.value)
    plan["sweep"]["start"] = units.show_frequency(start_hz)
    plan["sweep"]["stop"] = units.show_frequency(min(stop_hz, HIGHEST_SMA_HZ))
    return tomlkit.dumps(document)


@cache
def example_kit() -> tuple[Standard, ...]:
    """Return the placeholder calibration standards of the preset sma-in-air.

    Their coefficients are made up, and a user must replace them with those of a real kit.
    """
    return tuple(s for s in read_setup(_preset(SMA_IN_AIR)).standard if s.from_kit)


def _preset(name: str) -> FileContents:
    """Read the file of the preset with this name."""
    return read_file(_data("presets") / f"{name}.toml", MAX_SETTINGS_BYTES)
