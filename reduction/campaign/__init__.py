"""What the user described and measured, to `Readings`. The last stage that opens an input.

fields, schema, settings  campaign.toml: kinds of value, its tables, and reading it to a `Setup`
notebook                  the table of readings: a `Reading` for each row
folder, memory            a `Campaign` from a folder, or from values in memory
loading, readings         every file that it names, read once, to `Readings`
archive                   a new campaign folder for old sweeps
preset                    the 1961 apparatus
"""

from reduction.campaign.archive import import_folder
from reduction.campaign.fields import Section, parse_vswr
from reduction.campaign.folder import READINGS, SETTINGS, WORKBOOK, Campaign, load_campaign
from reduction.campaign.notebook import LAYOUT, Reading, read_notebook
from reduction.campaign.preset import paper
from reduction.campaign.schema import FeedSection, Setup, Standard
from reduction.campaign.settings import quantity_names, repaired

__all__ = [
    "LAYOUT",
    "READINGS",
    "SETTINGS",
    "WORKBOOK",
    "Campaign",
    "FeedSection",
    "Reading",
    "Section",
    "Setup",
    "Standard",
    "import_folder",
    "load_campaign",
    "paper",
    "parse_vswr",
    "quantity_names",
    "read_notebook",
    "repaired",
]
