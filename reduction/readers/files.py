"""Finding a user's file, reading it within a size limit, and decoding its text."""

import codecs
import hashlib
import os
import re
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from reduction.errors import InputError, quoted, suggestion
from reduction.findings import Finding, FindingKind, finding_at
from reduction.quantities.origins import stated_origin

MAX_SWEEP_BYTES = 64 * 2**20
MAX_TABLE_BYTES = 8 * 2**20
MAX_SETTINGS_BYTES = 2**20
MAX_ROWS = 20_000  # of a table
MAX_COLUMNS = 256
MAX_LINES = 10 * MAX_ROWS  # of a table, counting the empty ones

_UNPACK = "Unpack the archive, and give the file that it holds"
_EXPORT = "Export the data as text: Touchstone for a sweep, CSV for a table"
# The signature, name and remedy of each binary format that people mistake for an export.
_BINARY_FORMATS = (
    (rb"PK\x03\x04.{26}\w+\.npy", "a NumPy archive", _EXPORT),
    (rb"PK(?:\x03\x04|\x05\x06)", "a zip archive", _UNPACK),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh[1-9]1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[ \0]", "a tar archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls) or other Office file", _EXPORT),
    (rb"MATLAB [0-9.]+ MAT-file", "a MATLAB MAT-file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"TDSm.\0", "a LabVIEW TDMS file", _EXPORT),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"\x89PNG", "a PNG image", _EXPORT),
    (rb"\xff\xd8\xff", "a JPEG image", _EXPORT),
    (rb"GIF8[79]a", "a GIF image", _EXPORT),
    (rb"BM.{4}\0{4}", "a BMP image", _EXPORT),
    (rb"II\*\0|MM\0\*", "a TIFF image", _EXPORT),
    (rb"RIFF.{4}WEBP", "a WebP image", _EXPORT),
)
_BINARY = re.compile(b"|".join(b"(%s)" % start for start, _, _ in _BINARY_FORMATS), re.S)

# By byte-order mark. UTF-32 comes first, because its little-endian mark starts as UTF-16's does.
_ENCODINGS = {"\ufeff".encode(e): e for e in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")}
# Windows-1252, with its five spare bytes kept, so that text in any code page can be written back.
_CP1252 = "".join(bytes([i]).decode("cp1252", errors="ignore") or chr(i) for i in range(256))
_TO_CP1252 = codecs.charmap_build(_CP1252)


@dataclass(frozen=True)
class FileContents:
    """A file's bytes, read once, so that its checksum is of exactly what was reduced.

    Attributes
    ----------
    path : Path
        What messages call the file.
    data : bytes
        The whole file.
    code_page : str or None
        The encoding of text that is not Unicode. By default Windows-1252 is assumed.
    """

    path: Path
    data: bytes
    code_page: str | None = None

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @property
    def is_workbook(self) -> bool:
        """Whether the file is a zip archive with the parts of an Excel or OpenDocument workbook."""
        parts = b"xl/workbook.", b"xl/worksheets/", b"opendocument.spreadsheet"
        return self.data.startswith(b"PK\x03\x04") and any(part in self.data for part in parts)

    @property
    def origin(self) -> str | None:
        """The data's origin, "simulated" or "computed", if a comment atop the file states it."""
        head = self.data[:2000]
        # The search is slow to pass over rows of data, so it stops at the last comment's line end.
        end = head.find(b"\n", max(head.rfind(b"!"), head.rfind(b"#"), 0))
        return stated_origin((head if end < 0 else head[:end]).decode("latin-1"))

    def text(self) -> str:
        """Decode the file, dropping any byte-order mark and ending each line with a line feed."""
        if match := _BINARY.match(self.data):
            _, name, remedy = _BINARY_FORMATS[(match.lastindex or 1) - 1]
            if self.is_workbook:
                name, remedy = "a workbook (.xlsx or .ods)", "Save the sheet as CSV"
            raise InputError(self.path, f"the file is {name}, which is binary and not text", remedy)
        text = self.verbatim().removeprefix("ï»¿").lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise InputError(self.path, "the file is binary, or damaged, and not text", _EXPORT)
        if "\r" in text:
            text = text.replace("\r\n", "\n")
        # The pattern is slow, and the usual file from Windows has no carriage return left.
        return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text

    def verbatim(self) -> str:
        """Decode the file, keeping its byte-order mark and line ends for `encoded` to restore."""
        if not (encoding := self._encoding):
            # The code pages share the ASCII that numbers are written in.
            return codecs.charmap_decode(self.data, "strict", _CP1252)[0]
        try:
            return self.data.decode(encoding)
        except UnicodeDecodeError:
            is_stated = encoding == self.code_page
            remedy = "Correct code_page in campaign.toml" if is_stated else "Save the file again"
            cause = f"the {encoding} text is damaged or cut short"
            raise InputError(self.path, cause, remedy) from None

    def encoded(self, text: str) -> bytes:
        """Encode text in this file's encoding, with an escape for any character that it lacks."""
        if self._encoding:
            return text.encode(self._encoding, errors="backslashreplace")
        return codecs.charmap_encode(text, "backslashreplace", _TO_CP1252)[0]

    @cached_property
    def _encoding(self) -> str | None:
        """The file's encoding, or None if it is not Unicode and no code page is stated."""
        data, head = self.data, self.data[:200]
        if marked := next((e for mark, e in _ENCODINGS.items() if data.startswith(mark)), None):
            return marked
        # In UTF-16, every second byte of ASCII text is zero.
        if head.count(0) > len(head) // 3:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        try:
            if not data.isascii():
                data.decode()
        except UnicodeDecodeError:
            return self.code_page
        return "utf-8"


def read_file(path: Path, limit: int) -> FileContents:
    """Read a whole file, refusing one that is missing, empty, or larger than `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(path, "the path is not a regular file", "Name a file")
        if status.st_size > limit:
            sizes = f"{status.st_size / 2**20:.1f} MiB and the limit is {limit >> 20} MiB"
            remedy = "Check that the right file is named, or export less data"
            raise InputError(path, f"the file has {sizes}", remedy)
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(path, "the file is missing", "Check the name and folder") from None
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror})"
        raise InputError(path, cause, "Check the file's name and permissions") from None
    if not data or data.isspace():
        raise InputError(path, "the file is empty", "Restore the file, or save it again")
    return FileContents(path, data)


def read_open_file(file: IO[str] | IO[bytes], limit: int) -> FileContents:
    """Read the rest of an open text or binary file, up to `limit` bytes, and leave it open."""
    name = getattr(file, "name", None)
    path = Path(name if isinstance(name, str | Path) else "<open file>")
    try:
        data = file.read(limit + 1)
    except UnicodeError:
        cause = "the file is not in the encoding that it was opened with"
        raise InputError(path, cause, 'Open the file with "rb"') from None
    except (OSError, ValueError) as error:
        cause = f"the file cannot be read ({error})"
        raise InputError(path, cause, "Open the file for reading") from None
    if len(data) > limit:
        cause = f"the file is over the limit of {limit >> 20} MiB"
        raise InputError(path, cause, "Export less data")
    if not data.strip():
        raise InputError(path, "the file is empty, or was read already", "Call the file's seek(0)")
    return FileContents(path, data.encode(errors="replace") if isinstance(data, str) else data)


class FileFinder:
    """Finds files in a folder by names that may have been written on Windows.

    Either slash is accepted, and any letter case if only one file fits. Each directory is listed
    once, however many names need it.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def find(self, name: str) -> Path | None:
        """Return the path of the file with this name in the folder, or None if it is missing."""
        wanted = name.replace("\\", "/")
        path = self._folder / wanted
        try:
            if path.exists():
                return path
            path = self._folder
            for part in Path(wanted).parts:
                fits = self._listing(path).get(part.casefold(), [])
                path /= fits[0] if len(fits) == 1 else part
            return path if path.exists() else None
        except (OSError, ValueError):
            return None

    def locate(self, name: str, place: str) -> Path:
        """Return the path of the file with this name in the folder.

        If the file is missing, raise an `InputError` at `place`, the row or key that names it.
        """
        if path := self.find(name):
            return path
        wanted = Path(name.replace("\\", "/"))
        remedy = f"Put the file in {self._folder}, or correct its name"
        if parent := self.find(str(wanted.parent)):
            stem = wanted.stem.casefold()
            if similar := next((p.name for p in parent.glob("*") if p.stem.casefold() == stem), ""):
                remedy = suggestion(similar, [similar])
        raise InputError(place, f"the file {quoted(name)} is missing", remedy)

    def _listing(self, directory: Path) -> dict[str, list[str]]:
        """Return the names in a directory, grouped by their case-folded forms."""
        if directory not in self._listings:
            listing: dict[str, list[str]] = {}
            for name in os.listdir(directory):  # far quicker than making a Path of each
                listing.setdefault(name.casefold(), []).append(name)
            self._listings[directory] = listing
        return self._listings[directory]


def find_file(folder: Path, name: str) -> Path | None:
    """Find a file in a folder, with either slash and in any letter case. None if it is missing."""
    return FileFinder(folder).find(name)


def check_last_value(column: Sequence[str], place: str) -> tuple[Finding, ...]:
    """Check whether a file with no final line end was cut inside its last number.

    Such a file still has the right count of values, so the number's digits are compared with those
    of the numbers above it.

    Parameters
    ----------
    column : sequence of str
        The last column's numbers as they are written, ending in the one to check.
    place : str
        The file and its last line, for messages.

    Returns
    -------
    tuple of Finding
        A warning, unless the last number has decimals or an exponent, as long as any above it.

    Raises
    ------
    InputError
        If the last number has fewer digits than any above it, and those have all the same number
        of decimals, or at least four decimals or an exponent each.
    """
    *above, last = column

    def digits(number: str) -> tuple[int, int]:
        """Count the digits of a number's exponent, and its decimals."""
        mantissa, _, exponent = number.lower().replace(",", ".").partition("e")
        return len(exponent.lstrip("+-")), len(mantissa.partition(".")[2])

    lengths = {digits(number) for number in above}
    # Lengths vary where trailing zeros are dropped, so short numbers must all be alike to count.
    is_regular = len(above) >= 2 and (len(lengths) == 1 or min(lengths) >= (0, 4))
    if is_regular and digits(last) < min(lengths):
        cause = f"the file ends inside a number: {quoted(last)} is shorter than those above it"
        remedy = "Restore the whole file or, if the number is complete, end the line"
        raise InputError(place, cause, remedy)
    if lengths and digits(last) >= max(lengths) > (0, 0):
        return ()
    text = (
        f"the last line has no line end, so the file may have been cut inside {quoted(last)}. "
        "Check that value, and end the line"
    )
    return (finding_at(place, FindingKind.UNENDED_LINE, text),)
