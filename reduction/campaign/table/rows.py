"""The table of readings: its columns, a `Reading` for each row, and which row a retake replaces."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from reduction.campaign.settings.fields import parse_vswr
from reduction.errors import InputError, quoted
from reduction.findings import Finding, FindingKind, finding_at
from reduction.quantities import units
from reduction.quantities.units import Quantity, positive
from reduction.readers import Table, TableLayout, TableRow, split_heading

RowIndices = NDArray[np.intp]  # indices into a sequence of readings

_NUMERIC = ("height", "radius", "diameter", "vswr", "width", "minimum", "planned_radius")
_TEXT = ("file", "exclude", "keep", "reading", "supersedes", "origin")
LAYOUT = TableLayout(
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
    expected="height [unit], radius [unit] (or a square's side [unit]), and file, or r [ohm] and "
    "x [ohm], or vswr and minimum [unit]",
)
_IMPEDANCE_NAMES = {"r": "r", "rs": "r", "resistance": "r", "x": "x", "xs": "x", "reactance": "x"}
SMALLEST_BARE_OHM = 5.0  # with no unit, a smaller impedance may be normalised; a judgement
# Heights within this fraction are one antenna, so that 7.807 mm matches 0.25 wl at 9.6 GHz.
SAME_HEIGHT = 2e-4
SAME_RADIUS = 1e-6  # relative; allows only for the rounding of a retake's radius
DIAMETER_TOLERANCE = 0.01  # relative, for a row that gives a radius too; a judgement
YES = {"yes", "y", "true", "1", "x"}
_NO = {"", "no", "n", "false", "0"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """One row of the table: a sweep or scan in a file, values typed in, or a reflection in memory.

    Attributes
    ----------
    place : str
        The table's path and the row, for errors.
    line : int
        The row's line in the file, or 0 if the table has lost the row.
    within : str
        The row's place within its table: "line 5", or "row 3" of a table in memory.
    number : str
        The name by which the prompts, the warnings and the report all know the reading.
    mention : str
        What a message calls the reading: "reading 4", "reading 4 on line 5", or "row 3".
    height, radius : Quantity
        The monopole's height and the disk's radius, in metres. A square's radius is half its side.
    side : Quantity or None
        The side of a square plane, in metres.
    file : str or None
        The name of the sweep or the probe scan.
    magnitude : Quantity or None
        The magnitude of Γ, from a slotted line's VSWR.
    width, minimum : Quantity or None
        The width and the position of a slotted line's minimum, in metres.
    reflection : complex or None
        The instrument's Γ, in a table in memory.
    impedance : (Quantity, Quantity) or None
        R and X in ohms, as the instrument showed them.
    exclude, keep : bool
        Whether to leave the row out of the fit, or to keep it in although it is an outlier.
    label : str or None
        The cell of the column ``reading``, to which `supersedes` refers. Unlike `number`, it may
        be missing or repeated. It is part of the released interface; name a reading by `number`.
    supersedes : str or None
        The `label` of the reading that this retake replaces.
    planned_radius_m : float or None
        The radius that the plan asked for. Only the bench writes it.
    origin : str or None
        Whether the row says that it is measured, simulated or computed.
    others : mapping of str to str
        The cells of all the other columns, such as the time, by heading.
    """

    place: str
    line: int
    within: str
    number: str
    mention: str
    height: Quantity
    radius: Quantity
    side: Quantity | None = None
    file: str | None = None
    magnitude: Quantity | None = None
    width: Quantity | None = None
    minimum: Quantity | None = None
    reflection: complex | None = None
    impedance: tuple[Quantity, Quantity] | None = None
    exclude: bool = False
    keep: bool = False
    label: str | None = None
    supersedes: str | None = None
    planned_radius_m: float | None = None
    origin: str | None = None
    others: Mapping[str, str] = field(default_factory=dict)


def with_impedance(layout: TableLayout) -> TableLayout:
    """Extend a table's layout so that the columns R and X are read as a measurement."""
    return replace(
        layout, names={**layout.names, **_IMPEDANCE_NAMES}, numeric=layout.numeric | {"r", "x"}
    )


def with_side(layout: TableLayout) -> TableLayout:
    """Extend a table's layout so that the column ``side`` is read as a square plane's size."""
    return replace(
        layout, names={**layout.names, "side": "side"}, numeric=layout.numeric | {"side"}
    )


def read_readings_table(
    read: Callable[[TableLayout], Table], layout: TableLayout = LAYOUT
) -> Table:
    """Parse the table of readings, and decide whether its columns r, x and side are free text.

    `read` parses the table, given a layout of the columns to recognise. At first those columns are
    free text. If some row then has no measurement, the table is parsed again with r and x as
    resistance and reactance. If some row has no radius, side is read as the side of a square.
    """
    table, wanted = read(layout), layout
    named = {split_heading(text, with_side(with_impedance(layout)))[0] for text in table.headings}

    def some_row_lacks(*columns: str) -> bool:
        return any(row.cells.keys().isdisjoint(columns) for row in table.rows)

    if named >= {"r", "x"} and some_row_lacks("file", "reflection", "minimum"):
        wanted = with_impedance(wanted)
    if "side" in named and some_row_lacks("radius", "diameter"):
        wanted = with_side(wanted)
    return table if wanted is layout else read(wanted)


def table_readings(
    rows: Sequence[TableRow], wavelength_m: float, names: Sequence[tuple[str, str]] = ()
) -> tuple[Reading, ...]:
    """Validate a table's rows, and tie each retake to the reading that it replaces.

    Parameters
    ----------
    rows : sequence of TableRow
        The table's rows. A retake may stand before the row that it replaces.
    wavelength_m : float
        The size of the unit ``wl``, in metres.
    names : sequence of (str, str), optional
        Each reading's `Reading.number` and `Reading.mention`. By default the rows' own labels
        serve, as for a table in memory.

    Returns
    -------
    tuple of Reading
        The readings, in the order of their rows.
    """
    length = units.length(wavelength_m)
    names = names or [(row.mention.partition(" ")[2], row.mention) for row in rows]
    readings = [_reading(row, *name, length) for row, name in zip(rows, names, strict=True)]
    labelled: dict[str, list[Reading]] = {}
    for reading in readings:
        labelled.setdefault(label_key(reading.label or ""), []).append(reading)
    replaced = {r: _replaced(r, readings, labelled) for r in readings if r.supersedes}
    for reading in replaced:  # refuse a circle of retakes
        earlier, steps = replaced[reading], 0
        while earlier in replaced and earlier is not reading and steps < len(replaced):
            earlier, steps = replaced[earlier], steps + 1
        if earlier is reading:
            raise _wrongly_superseded(reading, "leads back to this row")
    return tuple(
        replace(r, supersedes=old.label) if (old := replaced.get(r)) else r for r in readings
    )


def unmatched_retakes(readings: Sequence[Reading], table_name: str) -> Iterator[Finding]:
    """Warn of each row whose cell ``supersedes`` names a reading that is not in the table.

    Rows that the bench wrote are not reported, since the bench cannot mistype a reading's label.
    """
    labels = {reading.label for reading in readings}
    for reading in readings:
        if reading.supersedes and reading.supersedes not in labels and not reading.planned_radius_m:
            text = (
                f"the row supersedes {quoted(reading.supersedes)}, and no row has that label. "
                "Correct the cell 'supersedes' or, if the replaced row was deleted, clear that cell"
            )
            place = f"{table_name}, {reading.within}"
            yield finding_at(place, FindingKind.SUPERSEDES_NOTHING, text)


def label_key(label: str) -> str:
    """Turn a reading's label like "4.0" into "4": pandas adds ".0" in a column that has blanks."""
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", label)


def _replaced(
    retake: Reading, readings: Sequence[Reading], labelled: Mapping[str, Sequence[Reading]]
) -> Reading | None:
    """Find the reading that a retake replaces, or None if that row has been deleted.

    `labelled` holds the readings by `label_key`. A label that names no row is refused if a row of
    the same height and radius remains, since the label is then probably mistyped.
    """
    named = labelled.get(label_key(retake.supersedes or ""), ())
    named = [row for row in named if row.label == retake.supersedes] or named
    if len(named) > 1:
        named = [row for row in named if row.line < retake.line]
        if len(named) != 1:
            raise _wrongly_superseded(retake, "names several rows")
    if named:
        return named[0]
    superseded = {label_key(row.supersedes) for row in readings if row.supersedes}
    twins = [
        row
        for row in readings
        if row is not retake
        and label_key(row.label or "") not in superseded
        and math.isclose(row.height.value, retake.height.value, rel_tol=SAME_HEIGHT)
        and bool(row.side) == bool(retake.side)
        and math.isclose(row.radius.value, retake.radius.value, rel_tol=SAME_RADIUS)
    ]
    if not twins:
        return None
    if len(twins) == 1 and twins[0].label and twins[0].planned_radius_m and retake.planned_radius_m:
        # The bench repeats a reading only to replace it, so a retake between the two is gone.
        first, second = (label_key(row.label or "").zfill(9) for row in (twins[0], retake))
        return twins[0] if first < second else None
    cause = f"names no row, and {twins[0].within} has the same height and radius"
    raise _wrongly_superseded(retake, cause)


def _wrongly_superseded(retake: Reading, cause: str) -> InputError:
    """Make the error for a retake whose ``supersedes`` cell cannot be right."""
    remedy = "Give the replaced row's value in the column 'reading', or nothing if that row is gone"
    return InputError(f"{retake.place}, supersedes", f"{quoted(retake.supersedes)} {cause}", remedy)


def by_height(readings: Sequence[Reading]) -> list[RowIndices]:
    """Group readings by monopole height, and return each group's indices, the shortest first."""
    groups: list[list[int]] = []
    tallest = 0.0
    for height, position in sorted((r.height.value, i) for i, r in enumerate(readings)):
        if height > tallest:
            groups.append([])
            tallest = height * (1 + SAME_HEIGHT)
        groups[-1].append(position)
    return [np.sort(group) for group in groups]


def _reading(row: TableRow, number: str, mention: str, length: units.QuantityKind) -> Reading:
    """Parse one row of the table of readings into a `Reading`, or raise `InputError`.

    `number` and `mention` become the attributes of those names. `length` gives the size of each
    unit of length, including the wavelength ``wl``.
    """

    def optional(column: str) -> Quantity | None:
        return row.quantity(column, length) if column in row.cells else None

    def size(column: str) -> Quantity:
        if column not in row.units:
            raise _no_column(row, column)
        return positive(row.quantity(column, length), f"{row.place}, {column}")

    def flag(column: str) -> bool:
        word = row.cells.get(column, "").lower()
        if word not in YES | _NO:
            cause = f"{quoted(word)} is not yes or no"
            raise InputError(f"{row.place}, {column}", cause, "Write yes, or leave the cell empty")
        return word in YES

    def half(whole: Quantity) -> Quantity:
        return Quantity(whole.value / 2, whole.uncertainty and whole.uncertainty / 2)

    side = diameter = None
    round_columns = row.units.keys() & {"radius", "diameter"}
    if "side" in row.cells or ("side" in row.units and not round_columns):
        if row.cells.keys() & round_columns:
            remedy = "Give a disk's radius or a square's side, and leave the other cell empty"
            raise InputError(row.place, "the row has both a radius and a side", remedy)
        radius = half(side := size("side"))
    elif "radius" in row.cells or "diameter" not in row.units:
        radius, diameter = size("radius"), optional("diameter")
    else:
        radius = half(diameter := size("diameter"))
    if diameter and not math.isclose(diameter.value, 2 * radius.value, rel_tol=DIAMETER_TOLERANCE):
        remedy = "Correct the radius or the diameter, or rename a column that is not the disk's"
        raise InputError(row.place, "the diameter is not twice the radius", remedy)
    if row.cells.keys() & {"r", "x"} and "vswr" in row.cells and "minimum" not in row.cells:
        # An antenna analyser shows the VSWR too, and it adds nothing to R and X.
        cells = dict(row.cells)
        row = replace(row, others={**row.others, "vswr": cells.pop("vswr")}, cells=cells)
    _check_measurement(row)
    magnitude = reflection = None
    if "vswr" in row.cells:
        place = f"{row.place}, vswr"
        magnitude = parse_vswr(row.cells["vswr"], place, row.units["vswr"], in_table=True)
    if "reflection" in row.cells:
        reflection = units.parse_complex(row.cells["reflection"], f"{row.place}, reflection")
    planned = optional("planned_radius")
    return Reading(
        place=row.place,
        line=row.line,
        number=number,
        mention=mention,
        within=row.mention,
        height=size("height"),
        radius=radius,
        side=side,
        file=row.cells.get("file"),
        magnitude=magnitude,
        width=size("width") if "width" in row.cells else None,
        minimum=optional("minimum"),
        reflection=reflection,
        impedance=_impedance(row) if "r" in row.cells else None,
        exclude=flag("exclude"),
        keep=flag("keep"),
        label=row.cells.get("reading"),
        supersedes=row.cells.get("supersedes"),
        planned_radius_m=planned.value if planned else None,
        origin=row.cells.get("origin"),
        others=row.others,
    )


def _impedance(row: TableRow) -> tuple[Quantity, Quantity]:
    """Parse a row's R and X in ohms, and refuse values that look swapped or normalised."""
    # A display may show the reactance as "-j21".
    reactance = re.sub(r"(?i)^([+-]?)\s*j\s*|(?<=[0-9])\s*j$", r"\1", units.plain(row.cells["x"]))
    row = replace(row, cells={**row.cells, "x": reactance})
    r, x = (row.quantity(column, units.IMPEDANCE) for column in "rx")
    if r.value < 0:
        remedy = "Check that r and x are not swapped"
        raise InputError(f"{row.place}, r", "the resistance is negative", remedy)
    bare = not row.units["r"] and not re.search("(?i)ohm|ω", units.plain(row.cells["r"]))
    if bare and math.hypot(r.value, x.value) < SMALLEST_BARE_OHM:
        cause = "r and x have no unit, and are small enough to be normalised"
        raise InputError(row.place, cause, "Give R and X in ohms, headed r [ohm] and x [ohm]")
    return r, x


def _check_measurement(row: TableRow) -> None:
    """Raise `InputError` unless a row holds exactly one whole measurement."""
    given = row.cells.keys() & {"file", "reflection", "vswr", "width", "minimum", "r", "x"}
    if given in ({"file"}, {"reflection"}, {"vswr", "minimum"}, {"width", "minimum"}, {"r", "x"}):
        return
    if not row.units.keys() & {"file", "reflection", "minimum", "r"}:
        stems = {re.split(r"[\s_\[(]", heading.lower())[0] for heading in row.others}
        if "|x|" in stems:
            raise InputError(row.place, "|X| has lost its sign", "Give the signed X as x [ohm]")
        parts = {_IMPEDANCE_NAMES[stem] for stem in stems & _IMPEDANCE_NAMES.keys()}
        if len(parts) == 1:
            raise _no_column(row, "x" if "r" in parts else "r")
        raise _no_column(row, "minimum" if given else "file")
    if given == {"minimum"} and not row.units.keys() & {"vswr", "width"}:
        raise _no_column(row, "vswr")
    cause = f"the row has {' and '.join(sorted(given)) or 'no measurement'}"
    remedy = "Give a file alone, or r with x, or minimum with either vswr or width"
    raise InputError(row.place, cause, remedy)


def _no_column(row: TableRow, column: str) -> InputError:
    """Make the error for a missing column, and point to a heading that may be a misspelling."""
    stems = {re.split(r"[\s\[(]", heading.lower())[0]: heading for heading in row.others}
    near = get_close_matches(column, stems, n=1)
    remedy = f"Rename {quoted(stems[near[0]])}" if near else f"Head the columns {LAYOUT.expected}"
    return InputError(row.place, f"the table has no column {column!r}", remedy)
