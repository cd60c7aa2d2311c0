"""Rows of numbers: a fast parser for regular blocks, and a slow one that names each fault."""

import math
import re
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import orjson

from reduction.errors import InputError, quoted
from reduction.quantities.units import FREQUENCY, UNSIGNED, plain, unit_factor
from reduction.readers.files import check_last_value
from reduction.readers.sweeps.sweep_file import SweepFile
from theory.base import FloatArray

LONGEST_NUMBER = 400  # characters: enough for any float, and the pattern is slow on far more
SAMPLED_ROWS = 2000  # bounds the time spent on telling what a column holds
_NUMBER = re.compile(rf"[+-]?{UNSIGNED}|-inf", re.IGNORECASE)
_ERROR_CELL = re.compile(r'"?(#(?:[A-Z/0]+[!?]|N/A))"?[\s,;|]+"?(?:[-+.]?[0-9]|#[A-Z])')
_ROW_END = 1e300  # a sentinel that no instrument writes
# With none of these characters, valid JSON holds only numbers: no text, list, true, false or null.
_OTHER_JSON = b'"[]{,tfn\r'


class DataLine(NamedTuple):
    """One line of data: its number in the file, counted from 1, and its cells as text."""

    number: int
    cells: Sequence[str]


class RoundedColumn(NamedTuple):
    """A column's values (NaN for text) and their rounding errors: half a last digit's unit."""

    values: FloatArray
    rounding: FloatArray


def regular_block(text: str, delimiter: str = " ") -> FloatArray | None:
    """Parse text that holds only complete, equally long rows of numbers. Otherwise return None.

    The text is rewritten as one JSON array, because a JSON parser reads decimals several times
    faster than NumPy, and as exactly. A `delimiter` of " " stands for any run of spaces and tabs.
    """
    if not text.isascii() or not text.endswith("\n"):
        return None
    data = text.encode().strip()
    table = _spaced_block(data) if delimiter == " " else _delimited_block(data, delimiter.encode())
    return table if table is not None and abs(table).max() < _ROW_END else None


def _spaced_block(data: bytes) -> FloatArray | None:
    """Parse equally long rows of numbers that have spaces or tabs between them, or return None.

    `data` starts and ends with a number. An archive's time is mostly spent here, so NumPy edits
    the characters in place, which is several times faster than the methods of `bytes`.
    """
    if not data or any(mark in data for mark in _OTHER_JSON):
        return None
    array = bytearray(b" ").join((b"", data, b"\n"))
    characters = np.frombuffer(array, np.uint8)
    is_line_end = characters == ord("\n")
    is_blank = is_line_end | (characters == ord(" ")) | (characters == ord("\t"))
    line_ends = is_line_end.nonzero()[0]
    number_ends = (is_blank[1:] > is_blank[:-1]).nonzero()[0] + 1  # the blank after each number

    width, spare = divmod(len(number_ends), len(line_ends))
    if spare:
        return None
    # Each line must end after the last number of its row, and before the first of the next row.
    last, first = number_ends[width - 1 :: width], number_ends[width::width]
    if (last > line_ends).any() or (first <= line_ends[:-1]).any():
        return None

    if b"+" in data:  # JSON has no leading plus, which many instruments write
        plus = (characters == ord("+")).nonzero()[0]
        after = characters[plus + 1]
        characters[plus[is_blank[plus - 1] & (after >= ord("0")) & (after <= ord("9"))]] = ord(" ")
    characters[number_ends] = ord(",")
    characters[0], characters[number_ends[-1]] = ord("["), ord("]")
    try:
        return _as_array(orjson.loads(array)).reshape(-1, width)
    except orjson.JSONDecodeError:
        return None


def _delimited_block(data: bytes, delimiter: bytes) -> FloatArray | None:
    """Parse equally long rows of numbers that have a delimiter between them, or return None."""
    if data.translate(None, b"0123456789.eE+- \t\n" + delimiter):
        return None
    array = b"[" + data.replace(b"\n", b",1e300,").replace(delimiter, b",") + b",1e300]"
    try:
        values = orjson.loads(array)
    except orjson.JSONDecodeError:
        try:
            # JSON has no leading plus, which many instruments write.
            values = orjson.loads(re.sub(rb"([\[, ])\+(?=[0-9])", rb"\1", array))
        except orjson.JSONDecodeError:
            return None
    width = values.index(_ROW_END) + 1
    if width == 1 or len(values) != width * (data.count(b"\n") + 1):
        return None
    table = _as_array(values).reshape(-1, width)
    return table[:, :-1] if (table[:, -1] == _ROW_END).all() else None


def _as_array(values: list[float]) -> FloatArray:
    """Convert a list of numbers to an array, in less than half the time that NumPy takes."""
    array = np.empty(len(values))
    struct.Struct(f"{len(values)}d").pack_into(array.data, 0, *values)
    return array


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a decimal number, or "-inf" as for zero in decibels."""
    return len(cell) <= LONGEST_NUMBER and _NUMBER.fullmatch(plain(cell)) is not None


def to_float(cell: str) -> float:
    """Convert a number that has a decimal point or a decimal comma."""
    return float(plain(cell).replace(",", "."))


def to_hertz(frequencies: FloatArray, unit: str) -> FloatArray:
    """Convert frequencies from a unit such as "ghz", capping absurd ones before they overflow."""
    return np.minimum(frequencies, 1e30) * (unit_factor(unit, FREQUENCY) or 1)


def from_decibels(decibels: FloatArray) -> FloatArray:
    """Convert decibels to linear magnitudes, capping absurd ones before they overflow."""
    return 10 ** (np.minimum(decibels, 800) / 20)


def sample_rows(count: int, most: int = SAMPLED_ROWS) -> slice:
    """Return the slice that picks at most `most` evenly spaced rows of a table of `count` rows."""
    return slice(None, None, math.ceil(count / most))


def rounded_column(cells: Sequence[str]) -> RoundedColumn:
    """Parse a column, and estimate how far rounding may have moved each value.

    Trailing zeros may have been dropped, so every cell is credited with the column's most decimals
    or its most significant digits, whichever is the coarser for that value.
    """
    values = np.full(len(cells), np.nan)
    last_place, digits = 300, 1  # the power of ten of the finest digit; the most significant digits
    for index, cell in enumerate(cells):
        if is_number(cell):
            values[index] = to_float(cell)
            if 0 < abs(values[index]) < np.inf or "e" not in cell.lower():
                mantissa, _, exponent = plain(cell).lower().replace(",", ".").partition("e")
                last_place = min(last_place, int(exponent or 0) - len(mantissa.partition(".")[2]))
                digits = max(digits, len(mantissa.replace(".", "").lstrip("+-0")))
    with np.errstate(all="ignore"):
        places = np.maximum(np.floor(np.log10(abs(values))) + 1 - digits, last_place)
        return RoundedColumn(values, 10.0**places / 2)


def parse_cells(file: SweepFile, lines: Iterable[DataLine]) -> FloatArray:
    """Parse every cell in order into a flat array, refusing text and mixed decimal marks."""
    values: list[float] = []
    marks: dict[str, int] = {}  # the first line with each decimal mark
    for number, cells in lines:
        for cell in cells:
            if not is_number(cell):
                remedy = "Correct that line, or export the file again"
                raise file.error(f"{quoted(cell)} is not a number", remedy, number)
            marks.update({mark: number for mark in ".," if mark in cell and mark not in marks})
            values.append(to_float(cell))
    if len(marks) == 2:
        remedy = "Export the sweep with decimal points and no thousands separators"
        raise file.error("the file mixes decimal points and commas", remedy, max(marks.values()))
    return np.array(values)


def parse_table(file: SweepFile, lines: Sequence[DataLine], width: int) -> FloatArray:
    """Parse lines of `width` numbers each into an array of shape (lines, width)."""
    check_widths(file, lines, width)
    return parse_cells(file, lines).reshape(-1, width)


def check_widths(file: SweepFile, lines: Iterable[DataLine], width: int) -> None:
    """Refuse the first line that does not have `width` cells."""
    for line in lines:
        if len(line.cells) != width:
            raise wrong_width(file, line, width)


def wrong_width(file: SweepFile, line: DataLine, width: int) -> InputError:
    """Make the error for a line of data that does not have the `width` cells that it should."""
    cause = f"the row has {len(line.cells)} values where {width} belong, so it is cut or damaged"
    return file.damaged(cause, line.number)


def refuse_error_cell(file: SweepFile, line: str, number: int) -> None:
    """Refuse a row of data whose frequency is a spreadsheet's error, such as "#REF!" or "#N/A".

    The leading "#" would otherwise make the row pass for a comment.
    """
    if match := _ERROR_CELL.match(line):
        cause = f"{quoted(match[1])} stands in place of a frequency"
        raise file.error(cause, "Correct that cell", number)


def check_ending(file: SweepFile, lines: Sequence[DataLine]) -> None:
    """Check whether a file with no final line end was cut inside its last number.

    The file is refused if that number is plainly too short, and warned of if it may be.
    """
    last = lines[-1]
    if file.text.endswith(last.cells[-1]) and last.number > file.text.count("\n"):
        column = [line.cells[-1] for line in lines[-200:]]
        file.findings += check_last_value(column, file.place(last.number))
