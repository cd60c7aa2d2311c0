"""Match the table's rows to the journal's readings, and give each reading a unique number.

A reading is identified by its number, in the column ``reading``. But a spreadsheet can fill that
column down or lose it, and a user's own table may never have had it. So rows are matched by
multistage deterministic record linkage, in which each stage takes the rows that are still free:

1. by number and measurement, which matches nearly every row;
2. by measurement, in case the number was changed;
3. by number, in case the measurement was edited;
4. by height and radius, for an edited row that has no number.

The stages and their thresholds are our own. tests/benchmarks/kills.py exercises them.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Self

from reduction.campaign.journal.events import JournalledReading
from reduction.campaign.journal.raw_files import file_key, raw_names
from reduction.campaign.table.records import Record
from reduction.campaign.table.rows import label_key
from reduction.readers import TableRow

_TYPED_COLUMNS = ("minimum", "vswr", "width", "r", "x")
# The most readings with equal keys that a row is compared with. A judgement, to bound the time.
MOST_COMPARED = 50


@dataclass(frozen=True, kw_only=True)
class _MatchKeys:
    """The fields by which a table's row and a journal's reading are recognised as one reading."""

    number: str
    measurement: str  # the raw file's name, or the typed values
    geometry: str  # the height and the radius
    time: str
    has_file: bool

    @classmethod
    def of(cls, record: Record) -> Self:
        """Take the fields from a reading's cells, to six digits because spreadsheets round."""

        def rounded(columns: Iterable[str]) -> str:
            text = "|".join(record.get(column, "") for column in columns)
            return re.sub(r"[0-9]+\.?[0-9]*", lambda number: f"{float(number[0]):.6g}", text)

        return cls(
            number=record.get("reading", ""),
            measurement=file_key(record["file"]) if "file" in record else rounded(_TYPED_COLUMNS),
            geometry=rounded(("height", "radius", "diameter", "side")),
            time=record.get("time", ""),
            has_file="file" in record,
        )

    def score(self, other: Self) -> int:
        """Count which of number, measurement, geometry and time two readings have in common.

        The same raw file counts twice, since no other reading has that file.
        """
        same_file = self.has_file and self.measurement == other.measurement
        ours = (self.number, self.measurement, self.geometry, self.time)
        theirs = (other.number, other.measurement, other.geometry, other.time)
        return same_file + sum(a == b for a, b in zip(ours, theirs, strict=True) if a)


def written_number(row: TableRow) -> str:
    """Return the number in a row's column ``reading``, or an empty text if the row has none."""
    return label_key(row.cells.get("reading", ""))


def match_rows(
    rows: Sequence[TableRow],
    entries: Sequence[JournalledReading],
    record_at: Callable[[int], Record],
) -> tuple[dict[int, JournalledReading], list[int]]:
    """Find which of the journal's readings each row of the table is.

    Parameters
    ----------
    rows : sequence of TableRow
        The table's rows.
    entries : sequence of JournalledReading
        The journal's readings. Each is matched to one row at most.
    record_at : callable
        Converts the row with a given index to a journal record. It is slow, so is called sparingly.

    Returns
    -------
    matched : dict of int to JournalledReading
        The reading for each row that has one, by the row's index.
    duplicates : list of int
        The indices of the rows that are copies of a matched row.
    """
    if not entries:
        return {}, []
    # The usual case needs no parsing: a row with its number and its file as the bench wrote them.
    by_file = {(entry.number, entry.cells.get("file")): entry for entry in entries}
    matched = {}
    for i, row in enumerate(rows):
        if entry := by_file.pop((written_number(row), row.cells.get("file", "")), None):
            matched[i] = entry
    free_rows = {i: _MatchKeys.of(record_at(i)) for i in range(len(rows)) if i not in matched}
    if not free_rows:
        return matched, []
    taken = set(matched.values())
    free_entries = {entry: _MatchKeys.of(entry.cells) for entry in entries if entry not in taken}

    def match_by(key: Callable[[_MatchKeys], object], indices: Iterable[int]) -> None:
        groups: dict[object, list[JournalledReading]] = {}
        for entry, keys in free_entries.items():
            groups.setdefault(key(keys), []).append(entry)
        for i in list(indices):
            group = groups.get(key(free_rows[i]), [])
            scores = {e: free_rows[i].score(free_entries[e]) for e in group[:MOST_COMPARED]}
            best = max(scores, key=scores.__getitem__, default=None)
            # A row that was added to an old copy of the table may share one key, by chance,
            # with a reading that the bench has saved since. That reading must not be lost.
            if best and scores[best] >= (2 if best.from_bench else 1):
                matched[i] = best
                group.remove(best)
                del free_rows[i], free_entries[best]

    match_by(lambda keys: (keys.number, keys.measurement), free_rows)
    match_by(lambda keys: keys.measurement, free_rows)
    match_by(lambda keys: keys.number, free_rows)
    match_by(lambda keys: keys.geometry, (i for i in free_rows if not free_rows[i].number))
    # A table with no numbers may date from before the prompt corrected a height or a radius.
    free_entries = {entry: _MatchKeys.of(entry.uncorrected_cells) for entry in free_entries}
    match_by(lambda keys: keys.geometry, (i for i in free_rows if not free_rows[i].number))

    # True repeats may have equal values, but not the same number and time as well.
    timed = {i: keys for i, keys in free_rows.items() if keys.number and keys.time}
    originals = [_MatchKeys.of(entry.cells) for entry in matched.values()] if timed else []
    held = {(keys.number, keys.measurement, keys.time) for keys in originals}
    return matched, [i for i, k in timed.items() if (k.number, k.measurement, k.time) in held]


def reading_numbers(
    rows: Sequence[TableRow],
    entries: Sequence[JournalledReading | None],
    folder: Path,
    used: list[str],
) -> list[str]:
    """Give each row a unique reading number.

    A row takes the number of its journal entry. A row whose entry is None keeps the number that it
    has in the table, if that is free. Otherwise it gets a new one, above those of the table, of the
    raw files in `folder`, and in `used`.
    """
    unused = unused_numbers(folder, [*map(written_number, rows), *used])
    taken, numbers = {entry.number for entry in entries if entry}, []
    for row, entry in zip(rows, entries, strict=True):
        number = entry.number if entry else written_number(row)
        if not entry and (not number or number in taken):
            number = str(next(unused))
        taken.add(number)
        numbers.append(number)
    return numbers


def unused_numbers(folder: Path, numbers: Iterable[str]) -> Iterator[int]:
    """Yield rising reading numbers, above every one in `numbers` or in a raw file's name."""
    names = (*raw_names(folder), *numbers)
    used = (int(digits[0]) for name in names if (digits := re.match("[0-9]{1,9}", name)))
    yield from count(1 + max(used, default=0))
