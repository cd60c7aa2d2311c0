"""Tables as CSV, in which no text can run as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from reduction.readers import as_text

_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?")


def csv_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    def cell(value: object) -> object:
        if isinstance(value, str) and not _PLAIN_NUMBER.fullmatch(value):
            return as_text(value.replace("\r\n", "\n").replace("\r", "\n"))
        return value

    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(
        [cell(value) for value in row] for row in rows
    )
    return buffer.getvalue()


def csv_bytes(records: Sequence[Mapping[str, object]]) -> bytes:
    """A table with a column for every key."""
    names = list({name: None for record in records for name in record})
    rows = ([record.get(name) for name in names] for record in records)
    return csv_text([names, *rows]).encode(errors="replace")
