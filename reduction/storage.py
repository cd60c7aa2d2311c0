"""Writing files so that a crash or a full disk leaves each either old or new, never half."""

import contextlib
import csv
import io
import os
import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from reduction.errors import InputError
from reduction.tables import as_text

_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?")


def write_files(folder: Path, contents: Mapping[str, bytes], *, durable: bool = False) -> None:
    """Write all the files aside, then move them in, in order. `durable` outlasts a power cut."""
    staged: dict[Path, Path] = {}
    target = folder
    try:
        for name, data in contents.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                raise IsADirectoryError(0, "a folder has that name")
            staged[target] = target.with_name(f".{uuid.uuid4().hex[:12]}.partial")
            with staged[target].open("xb") as file:
                file.write(data)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
        for target, temporary in staged.items():
            temporary.replace(target)
            if durable:
                for parent in {target.parent, folder}:
                    _sync_folder(parent)
    except OSError as error:
        raise InputError(
            target,
            f"it cannot be written ({error.strerror})",
            "Free some space, close any program that has it open, or choose another folder",
        ) from None
    finally:
        for temporary in staged.values():
            if os.path.lexists(temporary):
                temporary.unlink()


def _sync_folder(folder: Path) -> None:
    # Windows and some network drives cannot, and by now the file is in place.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def csv_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    """CSV in which no text can run as a formula."""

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
