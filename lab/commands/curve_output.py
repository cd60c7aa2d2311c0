"""Computed curves as tables and as JSON."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lab.commands.display import print_paragraphs, print_table
from lab.commands.sweep_output import Unit, as_pairs
from reduction.quantities.rounding import show_complex
from reduction.summaries import RADIATION_MEANING, radiation_rows
from theory import Curve
from theory.base import FloatArray
from theory.radiation import SUMMARY_FIELDS, coil_loss_db


def curve_record(computed: Curve, coil_q: float | None = None) -> dict[str, object]:
    """Return a computed curve as the dictionary that ``--json`` prints."""
    z_inf = computed.z_inf_ohm
    record: dict[str, object] = {
        "radius_wl": computed.radius_wl.tolist(),
        "delta_z_ohm": as_pairs(computed.delta_z_ohm),
        "z_inf_ohm": None if z_inf is None else [z_inf.real, z_inf.imag],
        "error_ohm": computed.error_ohm,
        "ignores": computed.ignores,
        "origin": "computed",
    }
    if (z := computed.z_ohm) is not None:
        record["z_ohm"] = as_pairs(z)
        if coil_q is not None:
            record["coil_loss_db"] = coil_loss_db(z, coil_q).tolist()
    if computed.doubt_ohm is not None:
        record["doubt_ohm"] = computed.doubt_ohm.tolist()
    if (radiation := computed.radiation) and (plane := computed.plane_radiation):
        record |= {name: listed_or_null(getattr(radiation, name)) for name in SUMMARY_FIELDS}
        record |= {
            "elevation_deg": radiation.elevation_deg.tolist(),
            "gain_dbi": radiation.gain_dbi.round(3).tolist(),
            "plane_gain_dbi": plane.gain_dbi[0].round(3).tolist(),
        }
    return record


def listed_or_null(values: FloatArray) -> list[float | None]:
    """Turn an array into a list for JSON, with None in place of NaN."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def print_curves(
    curves: Sequence[Curve], title: str, remarks: Iterable[str], unit: Unit, coil_q: float | None
) -> None:
    """Print a table of each curve's ΔZ, then the solver's Z∞, Z and radiation, and the remarks."""
    print(f"Computed ΔZ in ohms for {title}")
    radii, (name, size) = curves[0].radius_wl, unit
    columns = {"radius [wl]": [f"{radius:.4f}" for radius in radii]}
    for computed in curves:
        columns[computed.method] = [show_complex(z, 3) for z in computed.delta_z_ohm]
    for computed in curves:
        if computed.method == "radials" and computed.z_ohm is not None:
            columns["Z on the radials"] = [show_complex(z, 3) for z in computed.z_ohm]
            if name != "wl":
                columns[f"length [{name}]"] = [f"{radius / size:.5g}" for radius in radii]
    print_table([list(columns), *zip(*columns.values(), strict=True)])
    for computed in curves:
        if computed.z_inf_ohm is not None:
            line = f"{computed.method} Z∞ = {show_complex(computed.z_inf_ohm, 3)} ohm"
            if computed.error_ohm:
                line += f"; estimated error in any Z {computed.error_ohm:.1g} ohm"
            print(line)
    for computed in curves:
        if computed.method == "full-wave" and computed.z_ohm is not None:
            print("\nComputed Z in ohms, by full-wave")
            pairs = zip(radii / size, computed.z_ohm, strict=True)
            rows = [[f"{radius:.5g}", show_complex(z, 3)] for radius, z in pairs]
            print_table([[f"radius [{name}]", "Z on the disk"], *rows])
    radiating = [computed for computed in curves if computed.radiation]
    for computed in radiating:
        print(f"\nComputed radiation, by {computed.method}")
        rows = radiation_rows(computed)
        if coil_q is not None and (z_ohm := computed.z_ohm) is not None:
            losses = coil_loss_db(np.append(z_ohm, [computed.z_inf_ohm]), coil_q)
            cells = [f"coil of Q = {coil_q:g} costs [dB]", *(f"{loss:.2f}" for loss in losses)]
            rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
        print_table(rows)
    print_paragraphs([RADIATION_MEANING, *remarks] if radiating else remarks)
