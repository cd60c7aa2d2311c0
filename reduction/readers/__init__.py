"""Bytes, open files and tables in memory, to values. Nothing here knows of a campaign.

files    finding, bounding and decoding a file: `Contents`
tables   CSV and workbooks as people save them: `Table`
sweeps/  Touchstone, CITI, CSV exports and scikit-rf networks: `Sweep`
scans    a probe's voltage against its position: `Scan`
frames   a DataFrame, or plain columns, as a `Table`
"""

from reduction.readers.files import (
    MAX_SETTINGS_BYTES,
    MAX_SWEEP_BYTES,
    MAX_TABLE_BYTES,
    Contents,
    find_file,
    locate_file,
    read_file,
)
from reduction.readers.scans import Scan, is_scan, read_scan
from reduction.readers.sweeps.reader import read_sweep, sweep_of
from reduction.readers.sweeps.sweep import MAX_POINTS, OVERFLOW, Columns, Sweep
from reduction.readers.tables import Layout, Row, as_text, read_table

__all__ = [
    "MAX_POINTS",
    "MAX_SETTINGS_BYTES",
    "MAX_SWEEP_BYTES",
    "MAX_TABLE_BYTES",
    "OVERFLOW",
    "Columns",
    "Contents",
    "Layout",
    "Row",
    "Scan",
    "Sweep",
    "as_text",
    "find_file",
    "is_scan",
    "locate_file",
    "read_file",
    "read_scan",
    "read_sweep",
    "read_table",
    "sweep_of",
]
