"""CSV exports of Keysight and Rohde & Schwarz analysers, and plain tables of numbers."""

import csv
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from reduction.errors import InputError, at_line, quoted
from reduction.findings import Finding
from reduction.readers.sweeps import numbers
from reduction.readers.sweeps.headings import columns_of
from reduction.readers.sweeps.numbers import Row
from reduction.readers.sweeps.sweep import (
    EXPORT_MEND,
    IMPEDANCE_PAIR,
    MAX_POINTS,
    PAIRS,
    Columns,
    Sweep,
    checked,
    to_complex,
    unclear_columns,
)
from reduction.units import FREQUENCY, unit_factor
from theory.base import ComplexArray, FloatArray

LARGEST_REFLECTION = 3  # even of raw data; it tells a reflection from ohms
_DATA_LINE = re.compile(r'"?[+\-\u2212]?[.,]?[0-9][0-9.,eE+\-]*"?(?:[\s,;|]|$)')


@dataclass
class _Block:
    """One table of a file, and what the lines above it say."""

    heading: str = ""
    notes: dict[str, str] = field(default_factory=dict)
    lines: list[tuple[int, str]] = field(default_factory=list)

    @property
    def delimiter(self) -> str:
        line = self.lines[0][1]
        if mark := next((mark for mark in ";\t|" if mark in line), None):
            return mark
        # Spaces between numbers with decimal commas, or commas between numbers?
        return " " if re.search(r"[0-9] +[-+0-9]", line) or "," not in line else ","

    def split(self, line: str, delimiter: str) -> list[str]:
        if delimiter == " ":
            return line.split()
        cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
        while len(cells) > 1 and not cells[-1].strip():
            cells.pop()
        return [cell.strip() for cell in cells]

    def headings(self) -> list[str]:
        if "DATA" in self.notes:  # a FieldFox keeps them in comments
            names, units = self.notes["DATA"].split(","), self.notes.get("DATA UNIT", "").split(",")
            units = [self.notes.get("FREQ UNIT", ""), *units, *[""] * len(names)]
            return [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=False)]
        text = re.sub(r"(?i)(s[\[(][1-9]),([1-9])", r"\1\2", self.heading)
        if not text:
            return []
        # Some programs separate the headings in one way and the numbers in another.
        splits = (
            self.split(re.sub(r" +(?=[\[(])", "", text) if mark == " " else text, mark)
            for mark in (self.delimiter, *";\t|, ")
        )
        if len(own := next(splits)) > 1:
            return own
        width = len(self.split(self.lines[0][1], self.delimiter))
        return next((cells for cells in splits if len(cells) == width), own)

    def largest(self, column: int) -> float:
        delimiter = self.delimiter
        cells = (
            c for _, line in self.lines for c in self.split(line, delimiter)[column : column + 1]
        )
        return max((abs(numbers.value_of(c)) for c in cells if numbers.is_number(c)), default=0.0)

    def table(self, text: str, path: Path, needed: int) -> tuple[FloatArray, tuple[Finding, ...]]:
        """The numbers. Cells past those needed may hold remarks, and read as zero."""
        delimiter = self.delimiter
        if self.lines[-1][0] <= text.count("\n"):
            joined = "".join(f"{line.rstrip(delimiter)}\n" for _, line in self.lines)
            # With another delimiter, a comma is a decimal mark and takes the careful path.
            table = numbers.regular_block(joined, delimiter)
            if table is not None:
                return table, ()
        rows = [Row(number, self.split(line, delimiter)) for number, line in self.lines]
        kept = [Row(r.line, [*r.cells[:needed], *"0" * (len(r.cells) - needed)]) for r in rows]
        table = numbers.table_of(kept, len(rows[0].cells), path)
        return table, numbers.ending_findings(rows, text, path) if table.shape[1] <= needed else ()


def read_export(text: str, path: Path, port: int, stated: Columns | None) -> Sweep:
    blocks = _blocks(text, path)
    if not blocks:
        raise InputError(
            path, "it holds no table of numbers", "Give a Touchstone, CITI or CSV sweep"
        )
    block, columns = _choose(blocks, port, stated, path)
    needed = max(columns.frequency, columns.first, columns.second) + 1
    table, findings = block.table(text, path, needed)
    if needed > table.shape[1] or not (stated or len(block.headings()) == table.shape[1]):
        raise unclear_columns(
            at_line(path, block.lines[0][0]),
            f"the rows have {table.shape[1]} values, which does not fit the columns named",
        )
    gamma, pair = _reflection(table[:, columns.first], table[:, columns.second], columns, path)
    hertz = unit_factor(columns.frequency_unit, FREQUENCY) or 1
    sweep = Sweep(
        path=path,
        frequency_hz=np.minimum(table[:, columns.frequency], 1e30) * hertz,
        s=gamma.reshape(-1, 1, 1),
        port_z0_ohm=(50.0,),
        description=f"table, columns {columns.first + 1} and {columns.second + 1} as {pair}"
        + (" (as stated)" if stated else ""),
        z0_stated=columns.pair == IMPEDANCE_PAIR,  # an impedance needs no reference
        findings=findings,
    )
    return checked(sweep, 1, columns.pair)


def _reflection(
    first: FloatArray, second: FloatArray, columns: Columns, path: Path
) -> tuple[ComplexArray, str]:
    """The reflection that two columns hold, and what they were taken for."""
    if columns.pair == IMPEDANCE_PAIR:
        z = to_complex(first, second, "ri", path)
        if np.median(z.real) <= 0 or np.median(abs(z)) <= LARGEST_REFLECTION or (z == -50).any():
            raise unclear_columns(path, "R and X are too small, or R negative, to be in ohms")
        return (z - 50) / (z + 50), "R, X in ohms"
    pair = PAIRS[columns.pair]
    if columns.radians:
        second, pair = np.degrees(np.clip(second, -1e38, 1e38)), pair.replace("degrees", "radians")
    gamma = to_complex(first, second, columns.pair, path)
    if np.median(abs(gamma)) > LARGEST_REFLECTION:
        raise InputError(
            path,
            f"most values are above {LARGEST_REFLECTION} when read as {pair}, so they are no "
            "reflection",
            f"Check the columns. {EXPORT_MEND}",
        )
    return gamma, pair


def _blocks(text: str, path: Path) -> list[_Block]:
    blocks, block, opened, wrapped = list[_Block](), _Block(), False, False
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if not line.strip(",;"):
            continue
        if _DATA_LINE.match(line) and (opened or not wrapped):
            if not block.lines:
                blocks.append(block)
            block.lines.append((number, line.partition("!")[0].strip()))
            if len(block.lines) > MAX_POINTS:
                raise InputError(
                    path, f"it has more than the limit of {MAX_POINTS} points", "Export fewer"
                )
        elif re.match(r"BEGIN\b", line, re.I):
            opened = wrapped = True
            block = _Block() if block.lines else block
        elif re.match(r"END\b", line, re.I):
            opened, block = False, _Block()
        elif note := re.match(r"!\s*(DATA UNIT|FREQ UNIT|DATA)\s+(.*)", line):
            block.notes[note[1]] = note[2]
        elif line.lstrip('"')[:1] in "!#%":
            if not block.lines and re.search("(?i)freq|hz", line) and not block.heading:
                block.heading = line.lstrip("!#% ")
        elif block.lines:
            raise InputError(
                at_line(path, number),
                f"{quoted(line)} interrupts the numbers",
                "Mend that line, and keep one table to a file",
            )
        elif opened or not wrapped:
            block.heading = line
    if opened:
        raise InputError(path, "it is cut short: END is missing", "Restore the whole file")
    return blocks


def _choose(
    blocks: list[_Block], port: int, stated: Columns | None, path: Path
) -> tuple[_Block, Columns]:
    fits = []
    for block in blocks:
        if stated:
            fits.append((block, stated))
            continue
        first = block.split(block.lines[0][1], block.delimiter)
        zeros = all(re.search(r"[\s,;][+-]?0(\.0*)?([eE].*)?$", line) for _, line in block.lines)
        named = re.search(r"(?i)\bim|imag", " ".join(block.headings()).replace("_", " "))
        if len(first) == 3 and zeros and len(block.lines) > 3 and not named:
            raise InputError(path, "it holds magnitude only: the last column is zero", EXPORT_MEND)
        if not block.headings() and len(first) == 2:
            raise InputError(path, "it holds one value a frequency: magnitude only", EXPORT_MEND)
        if not block.headings():
            raise unclear_columns(
                path, "it has no headings or option line to say what its columns are"
            )
        if columns := columns_of(block.headings(), port, path, block.largest):
            fits.append((block, columns))
    if len(fits) > 1:
        raise InputError(path, f"it holds {len(fits)} sweeps", "Export one sweep to a file")
    if not fits:
        raise InputError(
            path,
            f"it holds {quoted(', '.join(blocks[0].headings()))}, and no reflection S{port}{port}",
            f"Choose the port that was measured. {EXPORT_MEND}",
        )
    return fits[0]
