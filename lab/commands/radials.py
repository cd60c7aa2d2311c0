"""The radials command: a mast's gain against the number and the length of its radials."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lab.commands.antenna_options import (
    Burial,
    CoilQ,
    Conductivity,
    Frequency,
    Height,
    LengthParser,
    Permittivity,
    SoilName,
    WaterTemperature,
    check_plot_path,
    parse_ground,
    write_plot,
)
from lab.commands.desk import Json, parse_frequency
from lab.commands.display import print_paragraphs, print_table
from reduction.errors import InputError, quoted

if TYPE_CHECKING:
    from theory.radials.design import Screens

MOST_COUNTS, MOST_LENGTHS = 12, 500
NEARLY_DB = 0.1  # screens within this gain of the best are listed as equally good
USUAL_COIL_Q = 200


def radials(
    height: Height,
    wire_diameter: Annotated[
        str, Option(metavar="D", help="The radials' diameter, like 1.5mm or 14AWG.")
    ],
    total_wire: Annotated[
        str | None, Option(metavar="L", help="Find the best radials for this total length of wire.")
    ] = None,
    counts: Annotated[
        str, Option(metavar="N,N,...", help="The chart's numbers of radials.")
    ] = "4,8,16,32,64,120",
    lengths: Annotated[
        str, Option(metavar="L,L,...", help="The chart's lengths, or START:STOP:COUNT.")
    ] = "0.025wl:0.5wl:20",
    diameter: Annotated[
        str | None, Option(metavar="D", help="The mast's diameter. Default: that of the radials.")
    ] = None,
    burial: Burial = None,
    permittivity: Permittivity = None,
    conductivity: Conductivity = None,
    water_temperature: WaterTemperature = None,
    soil: SoilName = None,
    frequency: Frequency = None,
    coil_q: CoilQ = None,
    # These two are taken only to be refused with the reason.
    hat_radius: Annotated[str | None, Option(hidden=True)] = None,
    top_loading: Annotated[str | None, Option(hidden=True)] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the chart to a .png, .pdf or .svg file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compute the gain for many numbers and lengths of radials, and the best use of your wire."""
    from theory import Monopole, best_radials, radial_chart

    hz = parse_frequency(frequency)
    in_wl = LengthParser(hz)
    wire = in_wl(wire_diameter, "--wire-diameter"), in_wl(burial, "--burial")
    mast = Monopole(
        in_wl(height, "--height"),
        in_wl(top_loading, "--top-loading"),
        in_wl(diameter or wire_diameter, "--diameter"),
        hat_radius_wl=in_wl(hat_radius, "--hat-radius"),
    )
    ground, ground_in_words = parse_ground(
        permittivity, conductivity, water_temperature, soil, [hz] if hz else []
    )
    grid = _counts(counts), sorted(in_wl.several(lengths, "--lengths", MOST_LENGTHS))
    check_plot_path(plot)
    tried = None
    if total_wire:
        tried = best_radials(in_wl(total_wire, "--total-wire"), mast, ground, *wire, coil_q=coil_q)
    chart = radial_chart(*grid, mast, ground, *wire, coil_q=coil_q)

    title = f"h = {mast.height_wl:.4g} λ, {ground_in_words}"
    if plot:
        from reduction.output.figures import radials_figure

        write_plot(plot, lambda: radials_figure(chart, tried, title))
    if as_json:
        record = {"origin": "computed", "chart": _record(chart)}
        print(json.dumps(record | ({"total_wire": _record(tried)} if tried else {})))
        return
    print(f"Computed peak gain in dBi for {title}")
    unit = in_wl.users_unit(total_wire, lengths, height)
    _print_chart(chart, *unit)
    recommendation = [_recommendation(tried, *unit)] if tried else []
    print_paragraphs([*recommendation, _on_matching(tried or chart, coil_q)])


def _counts(text: str) -> list[int]:
    """Parse the text of --counts to numbers of radials, in rising order."""
    words = text.replace(",", " ").split()
    if not 0 < len(words) <= MOST_COUNTS or not all(
        w.isascii() and w.isdigit() and len(w) < 9 for w in words
    ):
        raise InputError(
            "--counts",
            f"{quoted(text)} is not a list of up to {MOST_COUNTS} whole numbers",
            "Write it like 8,16,32",
        )
    return sorted(set(map(int, words)))


def _record(screens: "Screens") -> dict[str, object]:
    import numpy as np

    names: tuple[str, ...] = (
        "count",
        "length_wl",
        "efficiency",
        "peak_gain_dbi",
        "doubt_ohm",
        "trusted",
    )
    names += ("coil_loss_db", "net_gain_dbi")
    z, z_inf = screens.z_ohm, screens.z_inf_ohm
    return {
        **{name: getattr(screens, name).tolist() for name in names},
        "z_ohm": np.stack([z.real, z.imag], axis=-1).tolist(),
        "z_inf_ohm": [z_inf.real, z_inf.imag],
        "best": {name: getattr(screens, name)[screens.best].item() for name in names},
    }


def _print_chart(chart: "Screens", unit: str, unit_wl: float) -> None:
    """Print the gain of each screen. `unit_wl` is the size of the user's unit."""
    from theory.radials.solver import REFUSED_ERROR_OHM

    headings = ["length [wl]"] if unit == "wl" else ["length [wl]", f"[{unit}]"]
    rows = [[*headings, *(f"N = {n} " for n in chart.count[0])]]
    for i, length in enumerate(chart.length_wl[:, 0]):
        cells = zip(chart.net_gain_dbi[i], chart.trusted[i], chart.doubt_ohm[i], strict=True)
        gains = [
            "- " if d > REFUSED_ERROR_OHM else f"{g:.2f}{' ' if trusted else '?'}"
            for g, trusted, d in cells
        ]
        in_unit = [] if unit == "wl" else [f"{length / unit_wl:.4g}"]
        rows.append([f"{length:.3f}", *in_unit, *gains])
    print_table(rows)
    if not chart.trusted.all():
        print("Some radials are too far apart for the model: ? marks a doubtful gain, - no result.")


def _recommendation(tried: "Screens", unit: str, unit_wl: float) -> str:
    """Say which of the screens that were tried gives the most gain, and how far to trust that."""
    from reduction.quantities.rounding import show_complex

    best = tried.best
    length, gain = tried.length_wl[best], tried.net_gain_dbi[best]
    in_unit = "" if unit == "wl" else f" ({float(f'{length / unit_wl:.3g}'):g} {unit})"
    near = tried.count[
        (abs(tried.net_gain_dbi - gain) < NEARLY_DB) & (tried.trusted >= tried.trusted[best])
    ]
    text = (
        f"Best use of that wire: {tried.count[best]} radials of {length:.3g} wl{in_unit}, for "
        f"{gain:.2f} dBi, an efficiency of {tried.efficiency[best]:.3f} and Z = "
        f"{show_complex(tried.z_ohm[best], 1)} ohm. From {near.min()} to {near.max()} radials the "
        f"gain is within {NEARLY_DB} dB of that."
    )
    if not tried.trusted[best]:
        return f"{text} Every result is doubtful, because the wires are far apart for this ground."
    if tried.net_gain_dbi.max() > gain:
        return f"{text} Fewer and longer radials may do better, but the model is doubtful for them."
    return text


def _on_matching(screens: "Screens", coil_q: float | None) -> str:
    """Say which loss of the matching is in the gains, with the coil's loss on the best screen."""
    from theory.radiation import coil_loss_db

    z = screens.z_ohm[screens.best]
    loss_db = float(coil_loss_db(screens.z_ohm, coil_q or USUAL_COIL_Q)[screens.best])
    if coil_q and z.imag < 0:
        return (
            f"The gains include a loading coil of Q = {coil_q:g}, which cancels {-z.imag:.0f} ohm "
            f"and costs {loss_db:.1f} dB on the best screen. The efficiency leaves the coil out, "
            "and both leave out any other loss in the matching and the cable."
        )
    text = "The gains leave out any loss in the matching and the cable."
    if coil_q:
        return f"{text} On the best screen the mast is not capacitive, so it needs no loading coil."
    if loss_db >= NEARLY_DB:
        text += (
            f" This mast needs a loading coil, and one of Q = {USUAL_COIL_Q} would cost "
            f"{loss_db:.1f} dB on the best screen. Give --coil-q to count your own."
        )
    return text
