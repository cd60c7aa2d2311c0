"""Start a campaign's folder from a preset apparatus."""

from pathlib import Path

from lab.session.storage.table import EMPTY_TABLE
from reduction.campaign import JOURNAL, PAPER, READINGS, SETTINGS, WORKBOOK, preset_settings
from reduction.errors import InputError
from reduction.readers import find_file
from reduction.writers import write_files


def init_campaign(folder: str | Path, *, preset: str = PAPER, frequency: str | None = None) -> Path:
    """Start a campaign: write a commented campaign.toml to edit, and an empty readings.csv.

    This is the command ``monopole init``. Edit the settings to match your apparatus and your plan
    of heights and radii, and then call `acquire`.

    Parameters
    ----------
    folder : str or Path
        The campaign's folder, which is made if it does not exist.
    preset : str, default "maley-king-1961"
        The apparatus to start from. "maley-king-1961" is the paper's, at 9.6 GHz. "sma-in-air" is
        an SMA-fed rod on ground planes, with a calibration kit, and "few-planes" is the same on
        five ready-made disks. "sma-on-water" is calibrated by a short, air and the water.
    frequency : str, optional
        The working frequency with its unit, such as "2.45 GHz". All but the paper's need it.

    Returns
    -------
    Path
        The new campaign.toml.

    Raises
    ------
    InputError
        If the folder already holds a campaign, the preset is unknown, or the frequency is missing
        or does not suit the preset. Nothing is written then.

    Examples
    --------
    >>> from lab import init_campaign
    >>> from reduction import load_campaign
    >>> init_campaign("run1", preset="sma-in-air", frequency="2.45 GHz").name
    'campaign.toml'
    >>> round(load_campaign("run1").frequency_hz / 1e9, 2)
    2.45
    """
    folder, settings = Path(folder), preset_settings(preset, frequency)
    for name in (SETTINGS, READINGS, WORKBOOK, JOURNAL):
        if existing := find_file(folder, name):
            cause = "the file exists already, and was left alone"
            raise InputError(existing, cause, "Choose another folder")
    write_files(folder, {READINGS: EMPTY_TABLE, SETTINGS: settings.encode()})
    return folder / SETTINGS
