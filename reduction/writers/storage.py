"""Writing files so that a crash or a full disk leaves each either old or new, never half."""

import contextlib
import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from reduction.errors import InputError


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
