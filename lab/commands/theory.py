"""The theory command's options. `computing` does the work."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from lab.commands.antenna_options import (
    Burial,
    CoilQ,
    Conductivity,
    Height,
    LengthParser,
    Permittivity,
    SoilName,
    WaterTemperature,
    check_plot_path,
    parse_ground,
)
from lab.commands.desk import Json, SwrImpedance, parse_frequency, parse_impedance
from lab.terminal import say
from reduction.errors import InputError, quoted, suggestion
from reduction.quantities import units


def theory(
    height: Height,
    radius: Annotated[
        str,
        Option(metavar="R,R,...", help="Disk radii, or START:STOP:COUNT, like 0.125wl:1.5wl:56."),
    ],
    method: Annotated[
        list[str] | None,
        Option(
            metavar="M",
            help="surface-impedance, attenuated, norton, sommerfeld or full-wave; radials or "
            "wait-pope. Repeatable. Default: all that the other options allow.",
        ),
    ] = None,
    permittivity: Permittivity = None,
    conductivity: Conductivity = None,
    water_temperature: WaterTemperature = None,
    soil: SoilName = None,
    top_loading: Annotated[
        str, Option(metavar="L", help="Extra electrical length, for thin-wire methods.")
    ] = "0wl",
    diameter: Annotated[
        str | None, Option(metavar="D", help="The rod's diameter, for full-wave and radials.")
    ] = None,
    thickness: Annotated[
        str, Option(metavar="T", help="The disk's thickness, for full-wave.")
    ] = "0wl",
    line_impedance: Annotated[
        str,
        Option(metavar="Z", help="The feed line's impedance if filled with air, for full-wave."),
    ] = "50ohm",
    line_permittivity: Annotated[
        str, Option(metavar="E", help="The permittivity of the feed line's filling, for full-wave.")
    ] = "air",
    hat_radius: Annotated[
        str, Option(metavar="R", help="The radius of a thin disk on the rod's end, for full-wave.")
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
        Option(metavar="D", help="The ground's depth, down to its backing. Default: infinite."),
    ] = None,
    backing: Annotated[
        str | None,
        Option(metavar="B", help="What lies under --depth: metal, air or a permittivity."),
    ] = None,
    accuracy: Annotated[
        int, Option(min=1, max=4, metavar="N", help="The fineness of full-wave's mesh.")
    ] = 2,
    estimate_error: Annotated[
        bool, Option("--estimate-error", help="Solve again finer, to bound full-wave's error.")
    ] = False,
    radials: Annotated[
        int | None,
        Option(
            metavar="N", help="Use N bare wires in place of the disk; --radius is their length."
        ),
    ] = None,
    wire_diameter: Annotated[
        str | None, Option(metavar="D", help="The radials' diameter, like 2mm or 14AWG.")
    ] = None,
    burial: Burial = None,
    radiation: Annotated[
        bool, Option("--radiation", help="Add efficiency, gain and the elevation pattern.")
    ] = False,
    coil_q: CoilQ = None,
    frequency: Annotated[
        str | None,
        Option(
            metavar="F",
            help="Needed for water, a conductivity, or lengths not in wl. A range "
            "START:STOP:COUNT, like 2GHz:3GHz:201, gives Z, the resonance and the bandwidth.",
        ),
    ] = None,
    tune: Annotated[
        bool, Option("--tune", help="Find the height nearest the given one at which X = 0.")
    ] = False,
    swr_impedance: SwrImpedance = None,
    touchstone: Annotated[
        Path | None, Option(metavar="DIR", help="Write a Touchstone file for each radius.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the curves to a .png, .pdf or .svg file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compute Z against radius or frequency, or the height to cut. No measurement is needed."""
    from lab.commands.computing import Requests, compute_curves, compute_sweep
    from reduction.quantities import permittivities
    from theory import Ground, Monopole, Radials
    from theory.base import SPEED_OF_LIGHT, Z0
    from theory.curves import SOLVERS
    from theory.ground import checked_ground
    from theory.sweeps.hardware import ScaledAntenna

    hertz = _frequencies(frequency)
    swept = len(hertz) > 1
    _check_pairs(radials, wire_diameter, burial, depth, backing)
    diameter = diameter or wire_diameter  # by default, the mast is made of the radials' wire
    line_ohm = units.parse_quantity(line_impedance, units.IMPEDANCE, "--line-impedance").value
    filling = permittivities.parse_filling(line_permittivity, "--line-permittivity").value
    floor = permittivities.parse_backing(backing, "--backing") if backing else None
    # The lengths are in metres for a sweep, and otherwise in wavelengths.
    length = LengthParser(hertz[0] if len(hertz) == 1 else None, fixed_size=swept)
    rod_height, loading = length(height, "--height"), length(top_loading, "--top-loading")
    wire, wire_depth = length(wire_diameter, "--wire-diameter"), length(burial, "--burial")
    rod_diameter, hat = length(diameter, "--diameter"), length(hat_radius, "--hat-radius")
    disk, surface = length(thickness, "--thickness"), length(level, "--level")
    ground_depth, radii = length(depth, "--depth"), length.several(radius, "--radius")
    material, ground_in_words = parse_ground(
        permittivity, conductivity, water_temperature, soil, hertz
    )

    def antenna_at(frequency_hz: float) -> ScaledAntenna:
        to_wl = frequency_hz / SPEED_OF_LIGHT if swept else 1.0
        wires = None if radials is None else Radials(radials, wire * to_wl, wire_depth * to_wl)
        monopole = Monopole(
            rod_height * to_wl,
            loading * to_wl,
            rod_diameter * to_wl if diameter else None,
            line_ohm,
            disk * to_wl,
            filling,
            hat * to_wl,
        )
        ground = Ground(
            checked_ground(material, frequency_hz),
            level_wl=surface * to_wl,
            depth_wl=ground_depth * to_wl if depth else None,
            backing=floor,
        )
        return ScaledAntenna(monopole, ground, wires)

    if filling > 1 and line_ohm == 50:
        say(
            f"warning: --line-impedance is the value with air in the line, so this line is "
            f"{50 / filling**0.5:.3g} ohm. For a 50 ohm line, give {50 * filling**0.5:.4g}ohm."
        )
    solvable = bool(diameter and (hat or not loading))
    names = _methods(method or (), bool(diameter), solvable, radials is not None)
    solver = next((name for name in names if name in SOLVERS), None)
    if tune and solver and not method:
        names = [solver]
    use_solver = "Use --method full-wave or radials, with a --diameter and no --top-loading"
    only, use_one = "only full-wave and radials", "Give one value as --frequency"
    for option, given, is_met, cause, remedy in (
        ("--frequency", swept, solver, f"{only} predict Z across frequency", use_solver),
        ("--tune", tune, solver, f"{only} predict the reactance", use_solver),
        ("--touchstone", touchstone, solver, f"{only} predict Z itself", use_solver),
        ("--radiation", radiation, solver, f"{only} compute the radiation", use_solver),
        ("--tune", tune, not swept, "a rod is tuned for one frequency", use_one),
        ("--radiation", radiation, not swept, "the radiation is for one frequency", use_one),
        ("--touchstone", touchstone, hertz, "a Touchstone file needs a frequency", use_one),
        ("--coil-q", coil_q, radiation, "the coil's loss is part of the gain", "Add --radiation"),
        (
            "--swr-impedance",
            swr_impedance,
            swept,
            "the SWR is for a sweep",
            "Give a range as --frequency",
        ),
    ):
        if given and not is_met:
            raise InputError(option, cause, remedy)
    check_plot_path(plot)

    requests = Requests(
        methods=names,
        named=_named(method or ()),
        accuracy=accuracy,
        estimate_error=estimate_error,
        radiation=radiation,
        coil_q=coil_q,
        tune=tune,
        swr_impedance_ohm=parse_impedance(swr_impedance, "--swr-impedance") or Z0,
        ground_in_words=ground_in_words,
        unit=length.users_unit(height, radius),
        plot=plot,
        touchstone=touchstone,
        as_json=as_json,
    )
    if swept:
        compute_sweep(hertz, radii, antenna_at, requests)
    else:
        frequency_hz = hertz[0] if hertz else None
        compute_curves(frequency_hz, radii, antenna_at(frequency_hz or 0.0), requests)


def _frequencies(text: str | None) -> list[float]:
    """Read --frequency as hertz: none, one, or a range START:STOP:COUNT."""
    if text is None or ":" not in text:
        return [hertz] if (hertz := parse_frequency(text)) else []
    return units.parse_series(text, units.FREQUENCY, "--frequency", example="2GHz:3GHz:201")


def _check_pairs(
    count: int | None, wire: str | None, burial: str | None, depth: str | None, backing: str | None
) -> None:
    """Refuse radials without their number or diameter, and a depth or a backing alone."""
    if (count is not None or wire or burial) and (count is None or not wire):
        raise InputError(
            "--radials",
            "radials need their number and their diameter",
            "Give both, like --radials 32 --wire-diameter 2mm",
        )
    if bool(depth) != bool(backing):
        raise InputError(
            "--depth" if depth else "--backing",
            "a depth and a backing go together",
            "Give both, like --depth 0.5wl --backing metal, or neither for a bottomless ground",
        )


def _named(given: Sequence[str]) -> list[str]:
    """Split the values of --method at commas, into names in lower case with no repeats."""
    return list(dict.fromkeys(name.strip().lower() for text in given for name in text.split(",")))


def _methods(given: Sequence[str], diameter: bool, solvable: bool, wires: bool) -> list[str]:
    """Return the names of the methods to compute: those `given`, or all that the options allow.

    The flags say whether the rod has a diameter, whether full-wave can solve the rod, and whether
    there are radial wires.
    """
    from theory.curves import METHODS, RADIAL_METHODS

    usual = ["radials"] if wires else [m for m in METHODS if m != "full-wave" or solvable]
    names, known = _named(given) or usual, METHODS + RADIAL_METHODS
    for name in names:
        if name not in known:
            raise InputError("--method", f"{quoted(name)} is unknown", suggestion(name, known))
    if wires != any(name in RADIAL_METHODS for name in names):
        raise InputError(
            "--method",
            "only the methods radials and wait-pope take wires, and both need them",
            "Give method and wires, like --method radials --radials 32 --wire-diameter 2mm",
        )
    if "full-wave" in names and not diameter:
        raise InputError(
            "--method", "full-wave needs the rod's diameter", "Add --diameter, like 0.045wl"
        )
    return list(dict.fromkeys([*names, "wait-pope"])) if "radials" in names else names
