"""Computed sweeps and tuned heights, as tables, JSON and Touchstone files."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import numpy as np

from lab.commands.display import print_paragraphs, print_table
from lab.terminal import say, show
from reduction.errors import counted
from reduction.quantities.match_text import ABSENT, BAND_MEANING, grouped_notes, match_rows
from reduction.quantities.rounding import show_complex
from theory.base import ComplexArray, FloatArray, reflection_of
from theory.sweeps.impedances import ImpedanceSweep
from theory.sweeps.tuning import SEARCH_WL

ANTIRESONANT_OHM = 200.0  # a tuned rod with a higher resistance is pointed out; a judgement

Unit = tuple[str, float]  # the user's unit of length: its name, and its size


def as_pairs(values: ComplexArray) -> list[object]:
    """Turn an array of complex values into nested lists of [real, imaginary]."""
    return list(np.stack([values.real, values.imag], axis=-1).tolist())


def sweep_record(computed: ImpedanceSweep) -> dict[str, object]:
    """Return a computed sweep as the dictionary that ``--json`` prints."""
    record: dict[str, object] = {
        "frequency_hz": computed.frequency_hz.tolist(),
        "radius_m": computed.radius_m.tolist(),
        "z_ohm": as_pairs(computed.z_ohm),
        "z_inf_ohm": as_pairs(computed.z_inf_ohm),
        "match": [asdict(match) for match in computed.match],
        "plane_match": asdict(computed.plane_match),
        "solved_hz": computed.solved_hz.tolist(),
        "interpolation_error": computed.interpolation_error,
        "mesh_error": computed.mesh_error,
        "error_ohm": computed.error_ohm,
        "origin": "computed",
    }
    if computed.doubt_ohm is not None:
        record["doubt_ohm"] = computed.doubt_ohm.tolist()
    return record


def print_sweep(computed: ImpedanceSweep, title: str, remarks: Iterable[str], unit: Unit) -> None:
    """Print Z at each frequency and radius, and then the match on each radius."""
    name, size = unit
    labels = [*(f"{radius / size:.6g} {name}" for radius in computed.radius_m), "infinite"]
    show(f"Computed Z in ohms, by {computed.method}, for {title}")
    columns = np.vstack([computed.z_ohm, computed.z_inf_ohm]).T.tolist()
    rows = [
        [f"{hertz / 1e6:.7g}", *map(show_complex, values)]
        for hertz, values in zip(computed.frequency_hz, columns, strict=True)
    ]
    print_table([["frequency [MHz]", *labels], *rows])
    matches = dict(zip(labels, (*computed.match, computed.plane_match), strict=True))
    print(f"\nComputed match, in {computed.swr_impedance_ohm:g} ohm")
    print_table(match_rows("length" if computed.method == "radials" else "radius", matches.items()))
    solved = f"The sweep took {counted(len(computed.solved_hz), 'full solution')}"
    if computed.interpolation_error:
        solved += (
            f", and the interpolation's error is about {computed.interpolation_error:.0e} in Γ"
        )
    if computed.error_ohm:
        solved += f"; the estimated error in any Z is {computed.error_ohm:.1g} ohm"
    notes = grouped_notes({label: match.notes for label, match in matches.items()})
    print_paragraphs([BAND_MEANING, *notes, f"{solved}.", *remarks])


def write_touchstone(
    folder: Path, hertz: FloatArray, radius_m: FloatArray, z_ohm: ComplexArray, holds: str
) -> None:
    """Write a Touchstone file in 50 Ω for each radius. `holds` describes the hardware."""
    from reduction.writers import touchstone_bytes, write_files  # slow to import

    grid, first = np.unique(hertz, return_index=True)
    files = {}
    for radius, z in zip(radius_m.tolist(), z_ohm, strict=True):
        size = f"{radius * 1e3:.8g}"
        comments = {"origin": "computed", "holds": holds, "radius": f"{size} mm"}
        files[f"computed-r{size}mm.s1p"] = touchstone_bytes(grid, reflection_of(z[first]), comments)
    write_files(folder, files)
    say(f"Wrote {counted(len(files), 'Touchstone file')} to {folder}")


def print_tuned(
    radius_wl: FloatArray, given_wl: float, height_wl: FloatArray, r_ohm: FloatArray, unit: Unit
) -> None:
    """Print for each radius the height at which X = 0, and the length to cut."""
    name, size = unit
    print("\nComputed height at which X = 0")
    rows = [[f"radius [{name}]", f"height [{name}]", f"cut off [{name}]", "R there [ohm]"]]
    places = max(4 - math.floor(math.log10(given_wl / size)), 0)
    for radius, height, r in zip(radius_wl, height_wl, r_ohm, strict=True):
        cells = [
            f"{height / size:.{places}f}",
            f"{(given_wl - height) / size:.{places}f}",
            f"{r:.1f}",
        ]
        rows.append([f"{radius / size:.5g}", *([ABSENT] * 3 if math.isnan(height) else cells)])
    print_table(rows)
    remarks = {
        "A negative cut means that the rod is too short.": (height_wl > given_wl).any(),
        f"A dash means that X is not zero within {SEARCH_WL[-1]} wl of the given height.": np.isnan(
            height_wl
        ).any(),
        "Where R is high, the nearest zero of X is an antiresonance. For the usual resonance, give "
        "a height near a quarter wave.": (r_ohm > ANTIRESONANT_OHM).any(),
    }
    print_paragraphs(text for text, applies in remarks.items() if applies)
