"""A campaign: its settings and its table of readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from reduction.campaign.notebook import Reading, read_notebook
from reduction.campaign.schema import Setup
from reduction.campaign.settings import read_setup
from reduction.errors import InputError
from reduction.readers import MAX_SETTINGS_BYTES, MAX_TABLE_BYTES, find_file, read_file
from theory.base import SPEED_OF_LIGHT

SETTINGS = "campaign.toml"
READINGS = "readings.csv"
WORKBOOK = "readings.xlsx"


@dataclass(frozen=True, eq=False)
class Campaign:
    """What campaign.toml and the table of readings say. The raw files are read on reduction."""

    folder: Path
    setup: Setup
    readings: tuple[Reading, ...]  # superseded ones too
    checksums: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    @property
    def frequency_hz(self) -> float:
        return self.setup.frequency.value

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT / self.frequency_hz

    @property
    def current(self) -> tuple[Reading, ...]:
        """The readings that no retake supersedes."""
        replaced = {reading.supersedes for reading in self.readings if reading.supersedes}
        return tuple(reading for reading in self.readings if reading.label not in replaced)

    def place(self, key: str) -> str:
        return f"{self.folder / SETTINGS}, {key}"


def load_campaign(folder: str | Path) -> Campaign:
    """Read and validate a campaign folder, or raise `InputError`. It may have no readings yet."""
    folder = Path(folder)
    if folder.name.lower() == SETTINGS and folder.is_file():
        folder = folder.parent
    path = find_file(folder, SETTINGS)
    if not path:
        raise InputError(
            folder,
            f"{SETTINGS} is missing" if folder.is_dir() else "there is no such folder",
            "Name a campaign folder; 'monopole init' and 'monopole import' make one",
        )
    sources = [read_file(path, MAX_SETTINGS_BYTES)]
    setup = read_setup(sources[0])
    tables = [table for name in (READINGS, WORKBOOK) if (table := find_file(folder, name))]
    if len(tables) > 1:
        raise InputError(folder, f"it has both {READINGS} and {WORKBOOK}", "Move one away")
    readings, warnings = tuple[Reading, ...](), tuple[str, ...]()
    if tables:
        sources.append(read_file(tables[0], MAX_TABLE_BYTES))
        readings, warnings = read_notebook(sources[1], SPEED_OF_LIGHT / setup.frequency.value)
    checksums = {source.path.name: source.sha256 for source in sources}
    return Campaign(folder, setup, readings, checksums, warnings)
