"""Tell a sweep file's format by its content, and read it."""

from dataclasses import replace
from pathlib import Path

from reduction.errors import InputError
from reduction.readers.files import MAX_SWEEP_BYTES, Contents, read_file
from reduction.readers.sweeps.citi import is_citi, read_citi
from reduction.readers.sweeps.exports import read_export
from reduction.readers.sweeps.sweep import MAX_POINTS, Columns, Sweep, UnclearColumnsError, checked
from reduction.readers.sweeps.touchstone import is_touchstone, read_touchstone, reference_impedance

MAX_LINES = 5 * MAX_POINTS


def read_sweep(
    path: str | Path, *, port: int = 1, columns: str | None = None, z0_ohm: float | None = None
) -> Sweep:
    """Read a Touchstone, CITI or CSV sweep, or raise `InputError`.

    `columns`, such as "Hz,re,im", and `z0_ohm` serve where the file does not state them itself.
    """
    return sweep_of(read_file(Path(path), MAX_SWEEP_BYTES), port, columns, z0_ohm)


def sweep_of(contents: Contents, port: int, columns: str | None, z0_ohm: float | None) -> Sweep:
    path, text = contents.path, contents.text()
    if len(text) > MAX_LINES and text.count("\n") > MAX_LINES:
        raise InputError(path, f"it has more than the limit of {MAX_LINES} lines", "Export less")
    stated = Columns.parse(columns, "columns") if columns else None
    touchstone = is_touchstone(text)
    try:
        if touchstone:
            sweep = checked(read_touchstone(text, path), port)
        elif is_citi(text):
            sweep = checked(read_citi(text, path, port), 1)
        else:
            sweep = checked(read_export(text, path, port, None), 1)
    except UnclearColumnsError:
        # The user's word fills a gap in a file; it never overrides what a file says.
        if not stated:
            raise
        sweep = checked(read_export(text, path, port, stated), 1)
        if touchstone:
            sweep = replace(sweep, port_z0_ohm=(reference_impedance(text, path),), z0_stated=True)
    if z0_ohm and not sweep.z0_stated:
        sweep = replace(sweep, port_z0_ohm=(z0_ohm,), z0_stated=True)
    return replace(sweep, sha256=contents.sha256)
