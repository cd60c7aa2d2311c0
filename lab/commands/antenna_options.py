"""The options that describe an antenna and its ground, for the commands that only compute."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lab.terminal import say
from reduction.errors import InputError, quoted, suggestion
from reduction.quantities import units
from reduction.quantities.units import parse_quantity, parse_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from theory.ground import Material

# A bare conductivity above this many S/m is questioned, for a soil below this frequency. The best
# soils have 0.03 S/m at low frequencies; water has a higher ε′ than this.
HIGHEST_SOIL_S_PER_M, SOIL_MAPS_BELOW_HZ, HIGHEST_SOIL_PERMITTIVITY = 0.1, 1e9, 60

Height = Annotated[str, Option(metavar="H", help="The monopole's height, like 0.25wl.")]
Permittivity = Annotated[
    str | None, Option(metavar="E", help="The ground's relative permittivity, like 49-34j, or air.")
]
Conductivity = Annotated[
    str | None,
    Option(
        metavar="S", help="The conductivity of water, or of a ground with a real ε, like 5mS/m."
    ),
]
WaterTemperature = Annotated[
    str | None, Option(metavar="T", help="Use water at this temperature in °C as the ground.")
]
SoilName = Annotated[
    str | None,
    Option(
        "--soil",
        metavar="NAME",
        help="A ground by name: extremely-poor, very-poor, poor, average, very-good, fresh-water "
        "or salt-water.",
    ),
]
CoilQ = Annotated[
    float | None,
    Option(metavar="Q", help="The Q of the coil that tunes a short mast, to count its loss."),
]
Frequency = Annotated[
    str | None, Option(metavar="F", help="Needed for water, a conductivity, or lengths not in wl.")
]
Burial = Annotated[
    str | None, Option(metavar="B", help="The radials' depth. Default: half sunk in the surface.")
]


class LengthParser:
    """Parses the lengths in options to wavelengths. Units other than wl need a frequency.

    With `fixed_size`, the lengths are parsed to metres, and none may be in wl.
    """

    def __init__(self, frequency_hz: float | None, fixed_size: bool = False) -> None:
        from theory.base import SPEED_OF_LIGHT

        self.wavelength_m = SPEED_OF_LIGHT / frequency_hz if frequency_hz else None
        sizes = units.length(self.wavelength_m or 1.0).units
        usable = {n: s / sizes["wl"] for n, s in sizes.items() if frequency_hz or n == "wl"}
        self._kind = units.QuantityKind("length", usable, "0.25wl")
        self._remedy = "Give the length in wl, or in m, cm, mm, um, in, mil or ft with --frequency"
        if fixed_size:
            self._kind = units.length(None)
            self._remedy = (
                "Across a range of frequency the hardware keeps its size, so give the length in m, "
                "cm, mm, um, in, mil or ft"
            )

    def __call__(self, text: str | None, option: str) -> float:
        """Parse one length, or a diameter's wire gauge. An option that was not given is zero."""
        if text is None or text == "0wl":
            return 0.0
        given = units.from_wire_gauge(text) if option.endswith("diameter") else text
        with self._explained():
            return parse_quantity(given, self._kind, option).value

    def several(self, text: str, option: str, most: int = 100_000) -> list[float]:
        """Read a list of lengths, or a range START:STOP:COUNT."""
        with self._explained():
            return parse_series(text, self._kind, option, most)

    def users_unit(self, *texts: str | None) -> tuple[str, float]:
        """Return the first unit of these options that is not wl, and its size as parsed.

        If there is none, the unit is the metre or, with no frequency, the wavelength.
        """
        written = (units.length_unit(text) for text in texts if text)
        names = [name for name in (*written, "m") if name in self._kind.units and name != "wl"]
        return (names[0], self._kind.units[names[0]]) if names else ("wl", 1.0)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Reword an error about a length's unit, if the true cause lies in --frequency."""
        try:
            yield
        except InputError as error:
            if self.wavelength_m or "length" not in error.cause or "unit" not in error.cause:
                raise
            cause = error.cause.replace("the unknown unit", "the unit")
            raise InputError(error.place, cause, self._remedy) from None


def check_plot_path(path: Path | None) -> None:
    """Refuse a plot's path whose extension is not an image format that can be written."""
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(
            "--plot", f"{quoted(path.name)} has no known file extension", "Use .png, .pdf or .svg"
        )


def write_plot(path: Path, draw: "Callable[[], Figure]") -> None:
    """Draw a figure in the style for publication, and save it as the path's extension says."""
    from reduction.output.figures import figure_bytes, journal_style
    from reduction.writers import write_files

    with journal_style():
        image = figure_bytes(draw(), path.suffix.lower()[1:])
    write_files(path.parent, {path.name: image})
    say(f"Wrote {path}")


def parse_ground(
    permittivity: str | None,
    conductivity: str | None,
    water: str | None,
    soil: str | None,
    hertz: Sequence[float],
) -> tuple["Material", str]:
    """Return the ground from the options, and a label that describes it.

    `hertz` holds the frequencies, if any. For one or none, the ground is a relative permittivity.
    """
    from reduction.quantities.rounding import show_complex

    if sum(given is not None for given in (permittivity, water, soil)) != 1:
        raise InputError(
            "the options",
            "the ground must be described in exactly one way",
            "Give either --permittivity (air is one), --water-temperature or --soil",
        )
    ground, words = _material(permittivity, conductivity, water, soil)
    if not callable(ground):
        return ground, f"ε = {show_complex(ground)}"
    if not hertz:
        cause = "a conductivity, a soil or water gives the ground's ε only at a frequency"
        raise InputError("the options", cause, "Add --frequency")
    if conductivity and water is None and min(hertz) < SOIL_MAPS_BELOW_HZ:
        _question_bare_conductivity(conductivity, ground(hertz[0]).real)
    if len(hertz) > 1:
        return ground, words
    eps = ground(hertz[0])
    return eps, f"ε = {show_complex(eps)}" + ("" if permittivity else f" ({words})")


def _material(
    permittivity: str | None, conductivity: str | None, water: str | None, soil: str | None
) -> tuple[complex | Callable[[float], complex], str]:
    """Parse the ground to a permittivity or a function of frequency, and describe the latter."""
    from reduction.quantities import permittivities
    from theory.ground import SOILS, Soil, Water

    if soil is not None:
        name = "-".join(soil.lower().replace("_", " ").split())
        if name not in SOILS:
            raise InputError("--soil", f"{quoted(soil)} is unknown", suggestion(name, SOILS))
        if conductivity:
            cause = "a named soil has a conductivity of its own"
            raise InputError("the options", cause, "Give --permittivity in place of --soil")
        named = SOILS[name]
        constants = f"ε′ = {named.permittivity:g}, {named.conductivity_s_per_m * 1e3:g} mS/m"
        return named, f"{name} ground: {constants}"
    sigma = units.parse_quantity(conductivity or 0, units.CONDUCTIVITY, "--conductivity").value
    if water is not None:
        celsius = units.parse_quantity(water, units.TEMPERATURE, "--water-temperature").value
        return Water(celsius, sigma), f"water at {celsius:g} °C, Kaatze's model"
    stated = permittivities.parse_permittivity(permittivity, "--permittivity")
    if conductivity is None:
        return stated, ""
    if stated.imag:
        cause = "--conductivity and a complex --permittivity both give the ground's loss"
        raise InputError("the options", cause, "Keep --permittivity real, or omit --conductivity")
    return Soil(stated.real, sigma), f"ε′ = {stated.real:g}, {sigma:g} S/m"


def _question_bare_conductivity(text: str, permittivity: float) -> None:
    """Warn if a conductivity with no unit, which is in S/m, is too high for a soil."""
    sigma = units.parse_quantity(text, units.CONDUCTIVITY, "--conductivity").value
    bare = "s/m" not in "".join(text.lower().split())
    if bare and sigma > HIGHEST_SOIL_S_PER_M and permittivity < HIGHEST_SOIL_PERMITTIVITY:
        say(
            f"warning: --conductivity has no unit, so it is taken as {sigma:g} S/m, more than any "
            f"soil has. Soil maps are in mS/m: if you meant that, write {sigma:g}mS/m."
        )
