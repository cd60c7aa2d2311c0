"""Make a campaign from a folder of sweeps whose names hold the height and the radius."""

import re
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from reduction.campaign.folder import READINGS, SETTINGS, WORKBOOK
from reduction.campaign.settings.schema import FORMAT
from reduction.campaign.settings.toml_file import normalised_toml, read_setup
from reduction.errors import InputError, as_path, quoted, wrong_type
from reduction.quantities import units
from reduction.readers import (
    MAX_SETTINGS_BYTES,
    MAX_SWEEP_BYTES,
    find_file,
    header_time,
    read_file,
    read_timestamp,
)
from reduction.writers import csv_text, write_files

_UNITS = "wl|mm|cm|um|µm|mil|in|ft|m|λ"
_PATTERN_REMEDY = "Write the pattern like 'h{height:wl}_r{radius:mm}*.s1p'"
_NO_APPARATUS_COMMENT = """\
# With no [[feed]] or [[standard]], the sweeps are taken as calibrated at the antenna's base.
# 'monopole init' writes an example of those, and of [ground] and [monopole] for the theory.
"""


@dataclass(frozen=True)
class Imported:
    """What `import_folder` made of a folder of sweeps.

    Attributes
    ----------
    campaign : pathlib.Path
        The folder of the new campaign.
    matched, unmatched : tuple of str
        The files that fit the pattern and those that do not, relative to the folder of sweeps.
    timed : int
        How many of the matched files give a time in their header.
    """

    campaign: Path
    matched: tuple[str, ...]
    unmatched: tuple[str, ...]
    timed: int = 0


def import_folder(
    folder: str | Path,
    pattern: str,
    *,
    frequency: str | None = None,
    height: str | None = None,
    like: str | Path | None = None,
    out: str | Path | None = None,
) -> Imported:
    r"""Make a campaign from a folder of sweeps whose names hold the height and the radius.

    This writes campaign.toml and readings.csv. The readings' times come from the files' headers.
    Nothing is ever overwritten.

    Parameters
    ----------
    folder : str or path-like
        The folder of sweeps. Its subfolders are searched too, and hidden files are passed over.
    pattern : str
        The form of the files' names, like ``"h{height:wl}_r{radius:mm}*.s1p"``. It holds
        ``{radius}``, ``{diameter}`` or a square's ``{side}``, and ``{height}`` unless `height` is
        given; ``*`` stands for any text. A unit in a file's name comes before that in the pattern,
        and ``12p5`` is 12.5. A pattern with a slash is matched against the path within `folder`.
    frequency : str, optional
        The campaign's frequency with its unit, like ``"9.6 GHz"``. The sweeps are then taken as
        calibrated at the antenna's base. Give either this or `like`.
    height : str, optional
        The height of the monopole in every file, with its unit, like ``"0.25 wl"``.
    like : str or path-like, optional
        A campaign.toml to copy, or its folder.
    out : str or path-like, optional
        A folder for the campaign, to which the sweeps are copied. By default the campaign's two
        files are written into `folder`.

    Returns
    -------
    Imported
        The campaign's folder, and which files were matched.

    Raises
    ------
    InputError
        If the pattern is not valid, if no file fits it, or if a file to be written exists already.

    Examples
    --------
    Two made-up sweeps, and a file that is no sweep:

    >>> from pathlib import Path
    >>> from reduction import import_folder
    >>> Path("old").mkdir()
    >>> for name in ("h7.8_r20.s1p", "h7.8_r12p5.s1p", "notes.txt"):
    ...     _ = Path("old", name).write_text("! computed\n# GHz S RI R 50\n9.6 0.1 0.2\n")
    >>> made = import_folder("old", "h{height:mm}_r{radius:mm}.s1p", frequency="9.6 GHz")
    >>> made.matched, made.unmatched
    (('h7.8_r12p5.s1p', 'h7.8_r20.s1p'), ('notes.txt',))
    """
    folder = as_path("folder", folder, "the path of a folder of sweeps")
    target = as_path("out", out, "the path of a folder") if out else folder
    if not isinstance(pattern, str):
        raise wrong_type("pattern", pattern, "text, like 'h{height:wl}_r{radius:mm}*.s1p'")
    if not folder.is_dir():
        raise InputError(folder, "there is no such folder", "Name the folder of sweeps")
    expression, field_units = _compile_pattern(pattern)
    size = [name for name in ("radius", "diameter", "side") if name in field_units]
    if len(size) != 1 or ("height" in field_units) == bool(height):
        cause = "the pattern needs {radius}, {diameter} or {side}, and {height} or a stated height"
        raise InputError(f"pattern {quoted(pattern)}", cause, _PATTERN_REMEDY)
    if height:
        units.parse_positive(height, units.length(1.0), "height")
    settings = _settings_bytes(frequency, like)

    lengths, unmatched = {}, []  # each matched file's height, and its plane's size
    for path in sorted(p for p in folder.rglob("*") if p.is_file()):
        name = path.relative_to(folder).as_posix()
        if any(part.startswith(".") for part in name.split("/")):
            continue
        if match := expression.fullmatch(name if "/" in pattern.replace("\\", "/") else path.name):
            cells = {key: _length_cell(match, key, unit, path) for key, unit in field_units.items()}
            lengths[name] = cells.get("height", height or ""), cells[size[0]]
        else:
            unmatched.append(name)
    if not lengths:
        example = f", such as {quoted(unmatched[0])}," if unmatched else ""
        cause = f"none of the folder's {len(unmatched)} files{example} fits {quoted(pattern)}"
        raise InputError(folder, cause, _PATTERN_REMEDY)
    contents = {}
    if target.resolve() != folder.resolve():
        contents = {name: read_file(folder / name, MAX_SWEEP_BYTES).data for name in lengths}
    table = [["height", size[0], "file"], *([*lengths[name], name] for name in lengths)]
    times = [_header_time(folder / name) for name in lengths]
    if any(times):
        table = [[*row, time] for row, time in zip(table, ["time", *times], strict=True)]
    contents |= {READINGS: csv_text(table).encode(errors="replace"), SETTINGS: settings}
    for name in (*contents, WORKBOOK):
        if existing := find_file(target, name):
            remedy = "Move that file away, or choose another folder with --out"
            raise InputError(existing, "the file exists already", remedy)
    write_files(target, contents)
    return Imported(target, tuple(lengths), tuple(unmatched), timed=sum(map(bool, times)))


def _header_time(path: Path) -> str:
    """Return the time in a sweep file's header, or an empty text if the header gives none.

    The time is rewritten in ISO 8601, unless it is unreadable or could mean two things.
    """
    try:
        written = header_time(read_file(path, MAX_SWEEP_BYTES).text()) or ""
    except InputError:
        return ""  # the reduction says what is wrong with the file
    stamp = read_timestamp(written)
    if not stamp or stamp.other or re.search(r"\b[0-9]{1,2}[/-][0-9]{1,2}[/-]", written):
        return written
    return stamp.text()


def _compile_pattern(pattern: str) -> tuple[re.Pattern[str], dict[str, str]]:
    """Turn a pattern of file names, like ``h{height:wl}_r{radius}*``, into a regular expression.

    Also return the unit that the pattern gives each field in braces, or "" where it gives none.
    """
    field_units: dict[str, str] = {}
    parts = re.split(r"(\{[^{}]*\}|\*+)", pattern.replace("\\", "/"))
    expression = re.escape(parts[0])
    for token, after in zip(parts[1::2], parts[2::2], strict=True):
        if token.startswith("*"):
            expression += "[^/]*?" + re.escape(after)
            continue
        name, _, unit = (word.strip().lower() for word in token[1:-1].partition(":"))
        known = name in ("height", "radius", "diameter", "side") and unit in (
            "",
            *_UNITS.split("|"),
        )
        if not known or name in field_units:
            cause = f"the field {token} is unknown or repeated"
            raise InputError(f"pattern {quoted(pattern)}", cause, _PATTERN_REMEDY)
        unit_after = re.match(rf"(?i) ?({_UNITS})(?![a-z])", after)
        field_units[name] = unit or (unit_after[1] if unit_after else "")
        # The guards stop a * beside the field from taking some of its digits.
        expression += rf"(?<![0-9])(?<![0-9][.,p])(?P<{name}>[0-9]+(?:[.,p][0-9]+)?)(?![.,p]?[0-9])"
        if not unit_after:
            expression += rf"(?: ?(?P<{name}_unit>{_UNITS})(?![a-z]))?"
        expression += re.escape(after)
    return re.compile(expression, re.IGNORECASE), field_units


def _length_cell(match: re.Match[str], key: str, unit: str, path: Path) -> str:
    """Return the length `key`, such as "radius", from a matched file name, as text like "12.5 mm".

    A unit in the file's name is used if there is one, and otherwise the pattern's `unit`.
    """
    if not (unit := match.groupdict().get(f"{key}_unit") or unit):
        remedy = f"Put the unit in the pattern: {{{key}:mm}}"
        raise InputError(path, f"the file's name gives the {key} no unit", remedy)
    return f"{re.sub('(?i)[,p]', '.', match[key])} {unit}"


def _settings_bytes(frequency: str | None, like: str | Path | None) -> bytes:
    """Return the new campaign.toml: a copy of the file `like`, or one with only a frequency."""
    if bool(frequency) == bool(like):
        remedy = "Give either --frequency or --like"
        raise InputError("import", "the campaign needs one frequency", remedy)
    if like:
        path = as_path("like", like, "the path of a campaign.toml")
        path = path / SETTINGS if path.is_dir() else path
        contents = read_file(path, MAX_SETTINGS_BYTES)
        read_setup(contents)
        return contents.encoded(normalised_toml(contents.verbatim()))
    units.parse_positive(frequency, units.FREQUENCY, "frequency")
    keys = tomlkit.dumps({"format": FORMAT, "frequency": frequency})
    return f"{keys}\n{_NO_APPARATUS_COMMENT}".encode()
