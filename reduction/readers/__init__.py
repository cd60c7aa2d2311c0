"""Bytes, open files and tables in memory, to values. Nothing here knows of a campaign.

files    finding, bounding and decoding a file: `Contents`
tables   CSV and workbooks as people save them: `Table`
sweeps/  Touchstone, CITI, CSV exports and scikit-rf networks: `Sweep`
scans    a probe's voltage against its position: `Scan`
curves   another solver's impedances against radius: `TabledCurve`
frames   a DataFrame, or plain columns, as a `Table`
times    a time in a cell or in a file's header: `Stamp`
"""

from reduction.readers.curves import TabledCurve, read_curves
from reduction.readers.files import (
    MAX_SETTINGS_BYTES,
    MAX_SWEEP_BYTES,
    MAX_TABLE_BYTES,
    Contents,
    FileFinder,
    find_file,
    read_file,
)
from reduction.readers.frames import frame_table, is_missing
from reduction.readers.scans import Scan, is_scan, read_scan
from reduction.readers.sweeps.columns import Columns
from reduction.readers.sweeps.fillers import check_two_port, is_filler
from reduction.readers.sweeps.network import is_network, network_name, network_sweep
from reduction.readers.sweeps.reader import SweepSource, read_sweep, sweep_of
from reduction.readers.sweeps.sweep import (
    MAX_POINTS,
    OVERFLOW,
    Sweep,
    lacks_imaginary_part,
    turns_too_fast,
)
from reduction.readers.tables import Layout, Row, Table, as_text, read_table, split_heading
from reduction.readers.times import (
    DAY_S,
    HOUR_S,
    Stamp,
    bare_number,
    header_time,
    is_time_unit,
    read_stamp,
)

__all__ = [
    "DAY_S",
    "HOUR_S",
    "MAX_POINTS",
    "MAX_SETTINGS_BYTES",
    "MAX_SWEEP_BYTES",
    "MAX_TABLE_BYTES",
    "OVERFLOW",
    "Columns",
    "Contents",
    "FileFinder",
    "Layout",
    "Row",
    "Scan",
    "Stamp",
    "Sweep",
    "SweepSource",
    "Table",
    "TabledCurve",
    "as_text",
    "bare_number",
    "check_two_port",
    "find_file",
    "frame_table",
    "header_time",
    "is_filler",
    "is_missing",
    "is_network",
    "is_scan",
    "is_time_unit",
    "lacks_imaginary_part",
    "network_name",
    "network_sweep",
    "read_curves",
    "read_file",
    "read_scan",
    "read_stamp",
    "read_sweep",
    "read_table",
    "split_heading",
    "sweep_of",
    "turns_too_fast",
]
