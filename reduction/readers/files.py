"""Reading people's files: finding them, bounding them and decoding them."""

import codecs
import hashlib
import re
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from reduction.errors import InputError, at_line, quoted, suggestion

MAX_SWEEP_BYTES = 64 * 2**20
MAX_TABLE_BYTES = 8 * 2**20
MAX_SETTINGS_BYTES = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Contents:
    """A file's bytes, read once, so that its checksum is of what was reduced."""

    path: Path
    data: bytes

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def text(self) -> str:
        """The text, with every line ended by a line feed."""
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise InputError(
                self.path,
                "the file is binary, or damaged, and not text",
                "Export it as text: Touchstone for a sweep, CSV for a table",
            )
        return re.sub("\r+\n|\r", "\n", text.replace("\r\n", "\n")) if "\r" in text else text

    def _decoded(self) -> str:
        data = self.data
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        head = data[:200]
        if not encoding and head.count(0) > len(head) // 3:
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise InputError(
                    self.path, f"the {encoding} text is damaged or cut short", "Save it again"
                ) from None
        # The code pages share the ASCII that numbers are written in, and µ, ° and ±.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def read_file(path: Path, limit: int) -> Contents:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(path, "this is not a regular file", "Name a file")
        if status.st_size > limit:
            raise InputError(
                path,
                f"the file has {status.st_size / 2**20:.1f} MiB and the limit is {limit >> 20} MiB",
                "Check that it is the right file, or export less",
            )
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(path, "the file is missing", "Check its name and folder") from None
    except OSError as error:
        raise InputError(
            path, f"the file cannot be read ({error.strerror})", "Check its name and permissions"
        ) from None
    if not data or data.isspace():
        raise InputError(path, "the file is empty", "Restore it, or save it again")
    return Contents(path, data)


def find_file(folder: Path, name: str) -> Path | None:
    """A file named as on Windows: either slash, and any letter case if only one file fits."""
    path = folder / name.replace("\\", "/")
    try:
        if path.exists():
            return path
        path = folder
        for part in Path(name.replace("\\", "/")).parts:
            fits = [p for p in path.iterdir() if p.name.casefold() == part.casefold()]
            path = fits[0] if len(fits) == 1 else path / part
        return path if path.exists() else None
    except (OSError, ValueError):
        return None


def locate_file(folder: Path, name: str, place: str) -> Path:
    """Like `find_file`, but a missing file is an error at the place that names it."""
    if path := find_file(folder, name):
        return path
    wanted = Path(name.replace("\\", "/"))
    mend = f"Put it in {folder}, or correct its name"
    if parent := find_file(folder, str(wanted.parent)):
        twins = [p.name for p in parent.glob("*") if p.stem.casefold() == wanted.stem.casefold()]
        if twins:
            mend = suggestion(twins[0], twins[:1])
    raise InputError(place, f"the file {quoted(name)} is missing", mend)


def check_last_value(column: Sequence[str], path: Path, line: int) -> str | None:
    """Judge a last line that has no line end, by the numbers above its last one.

    A file cut inside that number still has the right count of values. Raises if the number is
    plainly shorter than the rest, returns a warning if that cannot be told, else None.
    """
    *above, last = column

    def shape(number: str) -> tuple[int, int]:
        mantissa, _, exponent = number.lower().replace(",", ".").partition("e")
        return len(exponent.lstrip("+-")), len(mantissa.partition(".")[2])

    shapes = {shape(number) for number in above}
    regular = len(above) >= 2 and (len(shapes) == 1 or min(shapes) >= (0, 4))
    if regular and shape(last) < min(shapes):
        raise InputError(
            at_line(path, line),
            f"the file ends inside a number: {quoted(last)} is shorter than those above it",
            "Restore the whole file or, if the number is whole, end the line",
        )
    if shapes and shape(last) >= max(shapes) > (0, 0):
        return None
    return (
        f"{at_line(path, line)}: the last line has no line end, so the file may have been cut "
        f"inside {quoted(last)}. Check that value, and end the line."
    )
