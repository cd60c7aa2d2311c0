"""The theory command."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lab.commands.desk import Json, hertz
from lab.commands.display import print_table
from lab.terminal import say

if TYPE_CHECKING:
    from theory import Curve, Ground, Monopole


def theory(
    height: Annotated[str, Option(metavar="H", help="The monopole's height, like 0.25wl.")],
    radius: Annotated[
        str,
        Option(metavar="R,R,...", help="Disk radii, or START:STOP:COUNT, like 0.125wl:1.5wl:56."),
    ],
    method: Annotated[
        list[str] | None,
        Option(
            metavar="M",
            help="surface-impedance, attenuated, norton, sommerfeld or full-wave. Repeatable. "
            "Default: all that the other options allow.",
        ),
    ] = None,
    permittivity: Annotated[
        str | None, Option(metavar="E", help="The ground's, like 49-34j, or air.")
    ] = None,
    conductivity: Annotated[
        str | None, Option(metavar="S", help="With a real permittivity or with water, like 5mS/m.")
    ] = None,
    water_temperature: Annotated[
        str | None, Option(metavar="T", help="Water as the ground, in °C.")
    ] = None,
    top_loading: Annotated[str, Option(metavar="L", help="For the thin-wire methods.")] = "0wl",
    diameter: Annotated[str | None, Option(metavar="D", help="The rod's, for full-wave.")] = None,
    thickness: Annotated[str, Option(metavar="T", help="The disk's, for full-wave.")] = "0wl",
    line_impedance: Annotated[
        str, Option(metavar="Z", help="The line's with air in it, for full-wave.")
    ] = "50ohm",
    line_permittivity: Annotated[
        str, Option(metavar="E", help="What fills that line, for full-wave.")
    ] = "air",
    hat_radius: Annotated[
        str, Option(metavar="R", help="Of a thin disk on the rod, for full-wave.")
    ] = "0wl",
    level: Annotated[
        str,
        Option(
            metavar="L",
            help="The ground's surface above the disk's top face, like -0.1mm, for full-wave.",
        ),
    ] = "0wl",
    depth: Annotated[
        str | None,
        Option(metavar="D", help="From that surface to the backing. Default: bottomless."),
    ] = None,
    backing: Annotated[
        str | None, Option(metavar="B", help="Under that depth: metal, air or a permittivity.")
    ] = None,
    accuracy: Annotated[int, Option(min=1, max=4, metavar="N", help="Of full-wave.")] = 2,
    estimate_error: Annotated[
        bool, Option("--estimate-error", help="Solve again finer, to bound full-wave's error.")
    ] = False,
    frequency: Annotated[
        str | None,
        Option(metavar="F", help="Needed for lengths not in wl, conductivity and water."),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the curves to a .png, .pdf or .svg file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compute ΔZ against disk radius, with no measurement."""
    from reduction import permittivities, units
    from reduction.errors import InputError, quoted, suggestion
    from theory import METHODS, Ground, ModelError, Monopole, curve
    from theory.approximations import SMALL_PERMITTIVITY
    from theory.base import SPEED_OF_LIGHT
    from theory.curves import APPROXIMATIONS, unfit_for

    hz = hertz(frequency)
    sizes = units.length(SPEED_OF_LIGHT / hz if hz else 1.0).units
    in_wl = units.Kind(
        "length", {n: s / sizes["wl"] for n, s in sizes.items() if hz or n == "wl"}, "0.25wl"
    )

    def wavelengths(text: str, option: str) -> float:
        return units.parse_quantity(text, in_wl, option).value

    try:
        monopole = Monopole(
            wavelengths(height, "--height"),
            wavelengths(top_loading, "--top-loading"),
            wavelengths(diameter, "--diameter") if diameter else None,
            units.parse_quantity(line_impedance, units.IMPEDANCE, "--line-impedance").value,
            wavelengths(thickness, "--thickness"),
            permittivities.parse_filling(line_permittivity, "--line-permittivity").value,
            wavelengths(hat_radius, "--hat-radius"),
        )
        level_wl = wavelengths(level, "--level")
        depth_wl = wavelengths(depth, "--depth") if depth else None
        radii = units.parse_lengths(radius, in_wl, "--radius")
    except InputError as error:
        if hz or "length" not in error.cause or "unit" not in error.cause:
            raise
        cause = error.cause.replace("the unknown unit", "the unit")
        raise InputError(
            error.place, cause, "Give it in wl, or in m, cm, mm, um, in, mil or ft with --frequency"
        ) from None
    if (filling := monopole.line_permittivity) > 1 and monopole.line_impedance_ohm == 50:
        say(
            f"warning: --line-impedance is the value with air in the line, so this line is "
            f"{50 / filling**0.5:.3g} ohm. One of 50 ohm needs {50 * filling**0.5:.4g}."
        )
    ground, origin = _ground(permittivity, conductivity, water_temperature, hz)
    if bool(depth) != bool(backing):
        raise InputError(
            "--depth" if depth else "--backing",
            "a depth and a backing go together",
            "Give both, like --depth 0.5wl --backing metal, or neither for a bottomless ground",
        )
    below = permittivities.parse_backing(backing, "--backing") if backing else None
    as_built = Ground(ground, level_wl=level_wl, depth_wl=depth_wl, backing=below)
    solvable = diameter and (monopole.hat_radius_wl or not monopole.top_loading_wl)
    names = [name.strip().lower() for given in method or () for name in given.split(",")]
    names = list(dict.fromkeys(names)) or [m for m in METHODS if m != "full-wave" or solvable]
    for name in names:
        if name not in METHODS:
            raise InputError("--method", f"{quoted(name)} is unknown", suggestion(name, METHODS))
    if "full-wave" in names and not diameter:
        raise InputError(
            "--method", "full-wave needs the rod's diameter", "Add --diameter, like 0.045wl"
        )
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(
            "--plot", f"{quoted(plot.name)} has no known ending", "Use .png, .pdf or .svg"
        )
    curves, refusals = [], {}
    for name in names:
        try:
            # A method is computed, however badly it fits, if it is named or is all that there is.
            if not method and solvable and (reason := unfit_for(name, ground)):
                raise ModelError(reason)
            curves.append(
                curve(
                    name,
                    radii,
                    monopole,
                    as_built,
                    accuracy=accuracy,
                    estimate_error=estimate_error,
                )
            )
        except ModelError as error:
            refusals[name] = str(error)
    if not curves:
        hint = "; full-wave needs the rod's --diameter" * (not method and not diameter)
        raise ModelError("; ".join(dict.fromkeys(refusals.values())) + hint)
    for reason in dict.fromkeys(refusals.values()):
        left_out = ", ".join(name for name in refusals if refusals[name] == reason)
        say(f"warning: left out {left_out}: {reason}.")
    if abs(ground) < SMALL_PERMITTIVITY and any(one.method in APPROXIMATIONS for one in curves):
        say("warning: the paper's three approximations assume |ε| ≫ 1, which this ground lacks.")
    if reason := next(filter(None, (unfit_for(one.method, ground) for one in curves)), None):
        say(f"warning: {reason}. Use full-wave, which needs the rod's --diameter.")
    from reduction.rounding import show_complex

    title = f"h = {monopole.height_wl:.4g} λ, ε = {show_complex(ground)}{origin}"
    shape = _shape(curves, monopole, as_built)
    if plot:
        _plot(curves, title, shape, plot)
    if as_json:
        print(json.dumps({one.method: _record(one) for one in curves}))
    else:
        _print(curves, title)
        for remark in shape:
            print(textwrap.fill(remark, 100))


def _shape(curves: Sequence["Curve"], monopole: "Monopole", ground: "Ground") -> list[str]:
    """What each method made of the apparatus."""
    from reduction.as_built import UNSTATED_THICKNESS, air_gap_wl, shape_in_words, what_is_ignored

    remarks = []
    if any(one.method == "full-wave" for one in curves):
        given = {
            "thickness": monopole.disk_thickness_wl,
            "level": ground.level_wl,
            "depth": ground.depth_wl,
            "hat_radius": monopole.hat_radius_wl,
            "line_permittivity": monopole.line_permittivity > 1,
        }
        stated = [key for key, value in given.items() if value]
        words = shape_in_words(monopole, ground, stated, lambda wl: f"{wl:.4g} λ")
        remarks.append(f"For full-wave. {words}")
        if air_gap_wl(monopole, ground) and not monopole.disk_thickness_wl:
            say(f"warning: {UNSTATED_THICKNESS}. Give --thickness.")
    return remarks + what_is_ignored(curves)


def _ground(
    permittivity: str | None, conductivity: str | None, water: str | None, hz: float | None
) -> tuple[complex, str]:
    from reduction import permittivities, units
    from reduction.errors import InputError
    from theory import conducting_ground, water_permittivity

    if (permittivity is None) == (water is None):
        raise InputError(
            "theory",
            "the ground needs one description",
            "Give --permittivity or --water-temperature",
        )
    stated = (
        0j
        if permittivity is None
        else permittivities.parse_permittivity(permittivity, "--permittivity")
    )
    if conductivity is None and water is None:
        return stated, ""
    if not hz or stated.imag:
        raise InputError(
            "theory",
            "a conductivity or a water temperature does not give the ground by itself",
            "Add --frequency, and keep --permittivity real",
        )
    sigma = units.parse_quantity(conductivity or 0, units.CONDUCTIVITY, "--conductivity").value
    if water is None:
        return conducting_ground(stated.real, sigma, hz), ""
    celsius = units.parse_quantity(water, units.TEMPERATURE, "--water-temperature").value
    return water_permittivity(hz, celsius, sigma), f" (water at {celsius:g} °C, Kaatze's model)"


def _record(one: "Curve") -> dict[str, object]:
    z_inf = one.z_inf_ohm
    return {
        "radius_wl": one.radius_wl.tolist(),
        "delta_z_ohm": [[z.real, z.imag] for z in one.delta_z_ohm.tolist()],
        "z_inf_ohm": None if z_inf is None else [z_inf.real, z_inf.imag],
        "error_ohm": one.error_ohm,
        "ignores": one.ignores,
        "origin": "computed",
    }


def _print(curves: Sequence["Curve"], title: str) -> None:
    from reduction.rounding import show_complex

    print(f"Computed ΔZ in ohms for {title}")
    rows = [["radius [wl]", *(one.method for one in curves)]]
    for i, radius in enumerate(curves[0].radius_wl):
        rows.append([f"{radius:.4f}", *(show_complex(one.delta_z_ohm[i], 3) for one in curves)])
    print_table(rows)
    for one in curves:
        if one.z_inf_ohm is not None:
            error = (
                ""
                if one.error_ohm is None
                else f"; estimated error in any Z {one.error_ohm:.1g} ohm"
            )
            print(f"{one.method} Z∞ = {show_complex(one.z_inf_ohm, 3)} ohm{error}")


def _plot(curves: Sequence["Curve"], title: str, remarks: Sequence[str], path: Path) -> None:
    from reduction.output.figures import journal_style, rendered, theory_alone
    from reduction.writers import write_files

    with journal_style():
        image = rendered(theory_alone(curves, title, remarks), path.suffix.lower()[1:])
    write_files(path.parent, {path.name: image})
    say(f"Wrote {path}")
