"""The table of readings."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from reduction import units
from reduction.campaign.fields import parse_vswr
from reduction.errors import InputError, quoted
from reduction.readers import Contents, Layout, Row, read_table
from reduction.units import Quantity, positive

_NUMERIC = ("height", "radius", "diameter", "vswr", "width", "minimum", "planned_radius")
_TEXT = ("file", "exclude", "keep", "reading", "supersedes", "origin")
LAYOUT = Layout(
    names={
        **{name: name for name in _NUMERIC + _TEXT},
        "swr": "vswr",
        "filename": "file",
        "file_name": "file",
        "disk_radius": "radius",
        "disk_diameter": "diameter",
    },
    numeric=frozenset(_NUMERIC),
    is_header=lambda names: len(names & {*_NUMERIC, "file"}) >= 2,
    expected="height [unit], radius [unit], and either file or vswr and minimum [unit]",
)
_YES = {"yes", "y", "true", "1", "x"}
_NO = {"", "no", "n", "false", "0"}


@dataclass(frozen=True, eq=False)
class Reading:
    """One row: a sweep or scan in `file`, or a standing wave typed in."""

    place: str
    line: int
    height: Quantity
    radius: Quantity
    file: str | None = None
    magnitude: Quantity | None = None  # |Γ|, from the VSWR
    width: Quantity | None = None
    minimum: Quantity | None = None
    exclude: bool = False
    keep: bool = False
    label: str | None = None
    supersedes: str | None = None
    planned_radius_m: float | None = None
    origin: str | None = None
    others: Mapping[str, str] = field(default_factory=dict)


def read_notebook(
    contents: Contents, wavelength_m: float, above: Sequence[Reading] = ()
) -> tuple[tuple[Reading, ...], tuple[str, ...]]:
    """The readings in the order of their rows, and any warnings. `above` are read already."""
    table = read_table(contents, LAYOUT)
    readings = tuple(_reading(row, units.length(wavelength_m)) for row in table.rows)
    earlier = [reading.label or "" for reading in above]
    for reading in readings:
        if reading.supersedes and earlier.count(reading.supersedes) != 1:
            raise InputError(
                f"{reading.place}, supersedes",
                f"{quoted(reading.supersedes)} does not name exactly one earlier row",
                "Give that row's value in the column 'reading'",
            )
        earlier.append(reading.label or "")
    return (*above, *readings), table.warnings


def _reading(row: Row, length: units.Kind) -> Reading:
    def optional(column: str) -> Quantity | None:
        return row.quantity(column, length) if column in row.cells else None

    def size(column: str) -> Quantity:
        if column not in row.units:
            raise _no_column(row, column)
        return positive(row.quantity(column, length), f"{row.place}, {column}")

    def flag(column: str) -> bool:
        word = row.cells.get(column, "").lower()
        if word not in _YES | _NO:
            raise InputError(
                f"{row.place}, {column}",
                f"{quoted(word)} is not yes or no",
                "Write yes, or nothing",
            )
        return word in _YES

    if "radius" in row.cells or "diameter" not in row.units:
        radius = size("radius")
        if (whole := optional("diameter")) and not math.isclose(
            whole.value, 2 * radius.value, rel_tol=1e-2
        ):
            raise InputError(
                row.place,
                "the diameter is not twice the radius",
                "Correct one, or rename the column if it is not the disk's",
            )
    else:
        whole = size("diameter")
        radius = Quantity(whole.value / 2, whole.uncertainty and whole.uncertainty / 2)
    _check_measurement(row)
    magnitude = None
    if "vswr" in row.cells:
        place = f"{row.place}, vswr"
        magnitude = parse_vswr(row.cells["vswr"], place, row.units["vswr"], in_table=True)
    planned = optional("planned_radius")
    return Reading(
        row.place,
        row.line,
        size("height"),
        radius,
        row.cells.get("file"),
        magnitude,
        size("width") if "width" in row.cells else None,
        optional("minimum"),
        flag("exclude"),
        flag("keep"),
        row.cells.get("reading"),
        row.cells.get("supersedes"),
        planned.value if planned else None,
        row.cells.get("origin"),
        row.others,
    )


def _check_measurement(row: Row) -> None:
    given = row.cells.keys() & {"file", "vswr", "width", "minimum"}
    if given in ({"file"}, {"vswr", "minimum"}, {"width", "minimum"}):
        return
    if "file" not in row.units and "minimum" not in row.units:
        raise _no_column(row, "minimum" if given else "file")
    if given == {"minimum"} and not row.units.keys() & {"vswr", "width"}:
        raise _no_column(row, "vswr")
    raise InputError(
        row.place,
        f"the row has {' and '.join(sorted(given)) or 'no measurement'}",
        "Give a file alone, or minimum with either vswr or width",
    )


def _no_column(row: Row, column: str) -> InputError:
    stems = {re.split(r"[\s\[(]", heading.lower())[0]: heading for heading in row.others}
    near = get_close_matches(column, stems, n=1)
    mend = f"Rename {quoted(stems[near[0]])}" if near else f"Head the columns {LAYOUT.expected}"
    return InputError(row.place, f"the table has no column {column!r}", mend)
