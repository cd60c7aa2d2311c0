"""Convert between a row of the table of readings and a record, the form that the journal stores.

A record maps each column's name to its text, and leaves blank cells out. Lengths are in mm and
carry that unit, numbers have a decimal point, and a flag is "yes". So a reading has one record,
whatever units and locale a spreadsheet has saved the table in.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from reduction.campaign.table.rows import LAYOUT, YES, label_key, with_impedance, with_side
from reduction.quantities import units
from reduction.readers import Table, TableRow, split_heading

Record = Mapping[str, str]

LENGTHS = ("height", "radius", "diameter", "side", "planned_radius", "width", "minimum")
IMPEDANCES = ("r", "x")
NUMBERS = (*LENGTHS, *IMPEDANCES, "vswr")
MENDED = "mended"  # the column that counts the corrections from the prompt that a row includes
_BENCH_TEXT = ("time", "instrument", "note", MENDED)  # free-text columns that the bench writes
_SPREADSHEET_ROUNDING = 1e-7  # relative; spreadsheets save about ten digits, so this has a margin


def length_text(metres: float) -> str:
    """Format a length as the journal stores it, like "7.807 mm"."""
    return f"{metres * 1e3:.12g} mm"


def record_columns(table: Table) -> list[str]:
    """Return the journal's name for each column of the table of readings, from left to right."""
    layout = with_impedance(LAYOUT) if "r" in table.units else LAYOUT
    layout = with_side(layout) if "side" in table.units else layout
    return [split_heading(text, layout)[0] or _text_column(text) for text in table.headings]


def _text_column(heading: str) -> str:
    """Return the journal's name for a free-text column of the table of readings.

    The bench's own columns, such as "Time", are put in lower case. A user's heading is unchanged.
    """
    return heading.lower() if heading.lower() in _BENCH_TEXT else heading


def record_of(row: TableRow, wavelength_m: float) -> dict[str, str]:
    """Convert a table's row to a journal record, with lengths in mm and no blank cells."""
    record = {_text_column(heading): cell for heading, cell in row.others.items() if cell}
    for column, cell in row.cells.items():
        if column in LENGTHS:
            length = row.quantity(column, units.length(wavelength_m))
            cell = length_text(length.value)
            if length.uncertainty is not None:
                cell += f" +- {length_text(length.uncertainty)}"
        elif column in NUMBERS:
            cell = cell.replace(",", ".")
            if column == "vswr" and "db" in row.units[column].lower() and "db" not in cell.lower():
                cell += " dB"
        elif column in ("exclude", "keep"):
            cell = "yes" if cell.lower() in YES else ""
        elif column in ("reading", "supersedes"):
            cell = label_key(cell)
        if cell:
            record[column] = cell
    return record


def row_of(record: Record, place: str) -> TableRow:
    """Convert a journal record to a row with the line number 0, since no table holds the row."""
    # Beside another measurement, r and x are the user's own text, and so is side beside a radius.
    column_units = {} if record.keys() & {"file", "minimum"} else dict.fromkeys(IMPEDANCES, "ohm")
    if record.keys().isdisjoint(("radius", "diameter")):
        column_units["side"] = ""
    blank = TableRow(
        place=place,
        line=0,
        mention=f"the restored row {record.get('reading', '')}".rstrip(),
        cells={},
        units=column_units,
        others={"time": "", "instrument": "", "note": ""},
    )
    return with_cells(blank, record)


def with_cells(row: TableRow, changes: Record) -> TableRow:
    """Copy a table's row, with the new texts that `changes` gives by column; "" clears a cell."""
    cells, column_units, others = dict(row.cells), dict(row.units), dict(row.others)
    for column, text in changes.items():
        if LAYOUT.names.get(column) == column:
            cells[column], column_units[column] = text, ""  # the text carries its own unit
        elif column in (*IMPEDANCES, "side") and column in column_units:
            cells[column] = text
        else:
            others[next((name for name in others if name.lower() == column), column)] = text
    cells = {column: text for column, text in cells.items() if text}
    return replace(row, cells=cells, units=column_units, others=others)


def same_cell(column: str, first: str, second: str) -> bool:
    """Tell whether two texts of a cell in `column` mean the same.

    In a numeric column they may differ by a spreadsheet's rounding, or by a decimal comma.
    """
    if first == second or column not in NUMBERS:
        return first == second
    # The pieces alternate: other text at the even indices, and numbers at the odd ones.
    number = r"([0-9.]+(?:[eE][+-]?[0-9]+)?)"
    left, right = (re.split(number, text.replace(",", ".")) for text in (first, second))
    try:
        return left[::2] == right[::2] and all(
            math.isclose(float(a), float(b), rel_tol=_SPREADSHEET_ROUNDING)
            for a, b in zip(left[1::2], right[1::2], strict=True)
        )
    except ValueError:
        return False
