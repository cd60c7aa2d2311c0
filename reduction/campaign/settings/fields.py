"""The kinds of value that campaign.toml holds, as pydantic field types."""

import codecs
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationInfo

from reduction.errors import InputError, quoted
from reduction.quantities import permittivities, units
from reduction.quantities.units import Quantity, QuantityKind, parse_quantity, positive
from reduction.readers import fixed_offset, is_region, is_time_format, is_zone


class SettingsTable(BaseModel):
    """A table of campaign.toml. Validation takes the wavelength in metres as its context."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def refusal(cause: str, remedy: str) -> InputError:
    """Make the error for a bad value or table. The reader of campaign.toml adds the key's place."""
    return InputError("", cause, remedy)


def _quantity(kind: QuantityKind | None, *, lowest: str = "positive") -> PlainValidator:
    """Make a pydantic validator that reads text like "50 ohm" as a `Quantity` in SI units.

    `kind` gives the units allowed, and None stands for a length. `lowest` is the least value
    allowed: "positive", "zero" or "any".
    """

    def read(given: object, info: ValidationInfo) -> Quantity:
        value = parse_quantity(given, kind or units.length(info.context), "")
        return value if lowest == "any" else positive(value, "", or_zero=lowest == "zero")

    return PlainValidator(read)


def _lengths(given: object, info: ValidationInfo) -> tuple[float, ...]:
    """Read a length, a range START:STOP:COUNT or a list of either, as metres."""
    items = given if isinstance(given, list) else [given]
    kind = units.length(info.context)
    return tuple(x for item in items for x in units.parse_series(str(item), kind, "", most=2000))


def _word(given: object) -> object:
    """Spell a keyword as the schema does: "Towards generator" is "toward-generator"."""
    if not isinstance(given, str):
        return given
    return "-".join(given.lower().replace("_", " ").split()).replace("towards", "toward")


def parse_vswr(given: object, place: str, unit: str = "", *, in_table: bool = False) -> Quantity:
    """Read a VSWR, S, and return the magnitude of the reflection, (S − 1)/(S + 1).

    Parameters
    ----------
    given : object
        A ratio, such as 1.5, "1.5:1" or "inf", or a value in dB. An uncertainty may follow.
    place : str
        What an error names.
    unit : str, optional
        The unit in the column's heading, such as "dB".
    in_table : bool, optional
        Whether the value is a table's cell, in which a comma may mark the decimals.

    Returns
    -------
    Quantity
        The magnitude of Γ, with the uncertainty propagated to first order.
    """
    text = units.plain(str(given)).removesuffix(":1")
    if text.lower().removesuffix("db").strip() in ("inf", "infinity", "∞"):
        return Quantity(1.0)
    in_db = "db" in (text + unit).lower()
    kind = units.DECIBELS if in_db else units.NUMBER
    unit = "" if unit.lower() in ("ratio", "-", "1", ":1") else unit
    stated = parse_quantity(text, kind, place, unit=unit, decimal_comma=in_table)
    ratio = 10 ** (min(stated.value, 400) / 20) if in_db else stated.value  # must not overflow
    if ratio < 1:
        suffix = " dB" if in_db and not text.lower().endswith("db") else ""
        remedy = "Give the VSWR as maximum over minimum, or mark a value in decibels with dB"
        raise InputError(place, f"a VSWR of {quoted(text)}{suffix} is below 1", remedy)
    slope = 2 / (ratio + 1) ** 2 * (ratio * math.log(10) / 20 if in_db else 1)
    return Quantity((ratio - 1) / (ratio + 1), stated.uncertainty and stated.uncertainty * slope)


def _parser(read: Callable[[Any, str], object]) -> PlainValidator:
    """Wrap a parser ``read(value, place)`` as a pydantic validator, with the place left empty."""
    return PlainValidator(lambda given: read(given, ""))


def _file_name(given: object) -> Path:
    """Read the name of a file, with slashes or backslashes."""
    if not isinstance(given, str) or not given.strip():
        raise refusal(f"{quoted(given)} is not a file name", "Put the name in quotes")
    if any(character < " " for character in given):
        cause = f"the name {quoted(given)} holds a control character"
        raise refusal(cause, "Write the path with / in place of backslashes")
    return Path(given.strip().replace("\\", "/").replace("\xa0", " "))


def _time_format(given: object) -> str:
    """Read a strptime pattern, the name of a format such as "unix", or a unit of elapsed time."""
    text = str(given).strip()
    text = text if "%" in text else str(_word(text))
    if not is_time_format(text):
        raise refusal(
            f"{quoted(given)} is not a format for times",
            'Give a pattern with the hour in it, like "%d.%m.%Y %H:%M"; or "unix", "unix-ms" or '
            '"spreadsheet"; or the unit of a time elapsed, like "s"',
        )
    return text


def _time_zone(given: object) -> str:
    """Read a time zone that has one meaning: a region, or a fixed offset from UTC."""
    name = units.plain(str(given))
    if fixed_offset(name) is None and not is_region(name):
        cause = "is the name of several zones" if is_zone(name) else "is not a known time zone"
        raise refusal(f"{quoted(given)} {cause}", 'Give a zone like "Europe/Berlin" or "UTC+05:30"')
    return name


def _code_page(given: object) -> str:
    """Read a code page like "cp1251" or 1251, and refuse one that is not a superset of ASCII."""
    name, sample = f"cp{given}" if str(given).isdigit() else str(given), "height [mm],1.5\n"
    with suppress(LookupError, ValueError):
        if sample.encode().decode(name) == sample:
            return codecs.lookup(name).name
    raise refusal(f"{quoted(given)} is not a code page", 'Name a code page like "cp1251"')


def _velocity_factor(given: object) -> Quantity:
    """Read a velocity factor, as a fraction or a percentage."""
    factor = parse_quantity(given, units.FRACTION, "")
    if not 0.05 <= factor.value <= 1:
        raise refusal(f"{quoted(given)} is not from 0.05 to 1", 'Give a factor like 0.66 or "66 %"')
    return factor


@dataclass(frozen=True, eq=False)
class OffsetLossInDb(Quantity):
    """The two-way loss of a calibration standard's offset line, in dB at 1 GHz and not in Ω/s."""

    unit: str = "dB/sqrt(GHz)"


def _offset_loss(given: object) -> Quantity:
    """Read a kit's offset loss, in Keysight's ohms per second or Rohde & Schwarz's decibels."""
    in_db = "db" in str(given).lower()
    kind = units.OFFSET_DECIBELS if in_db else units.OFFSET_LOSS
    try:
        value = positive(parse_quantity(given, kind, ""), "", or_zero=True)
    except InputError as error:
        examples = f'"{units.OFFSET_LOSS.example}" or "{units.OFFSET_DECIBELS.example}"'
        raise refusal(error.cause, f"Write the offset loss like {examples}") from None
    return OffsetLossInDb(value.value, value.uncertainty) if in_db else value


def _coefficient(power: int, of: QuantityKind, example: str) -> PlainValidator:
    """Make a validator for a term such as C₂ of a calibration kit's C(f) = C₀ + C₁f + C₂f² + C₃f³.

    `power` is the term's power of the frequency f, and `of` is capacitance or inductance.
    """
    return _quantity(units.coefficient(power, of, example), lowest="any")


Frequency = Annotated[Quantity, _quantity(units.FREQUENCY)]
Length = Annotated[Quantity, _quantity(None)]
WireDiameter = Annotated[Quantity, _quantity(None), BeforeValidator(units.from_wire_gauge)]
LengthOrZero = Annotated[Quantity, _quantity(None, lowest="zero")]
Position = Annotated[Quantity, _quantity(None, lowest="any")]
Lengths = Annotated[tuple[float, ...], PlainValidator(_lengths)]
Impedance = Annotated[Quantity, _quantity(units.IMPEDANCE)]
Capacitance = Annotated[Quantity, _quantity(units.CAPACITANCE, lowest="any")]
Conductivity = Annotated[Quantity, _quantity(units.CONDUCTIVITY, lowest="zero")]
Loss = Annotated[Quantity, _quantity(units.LOSS, lowest="zero")]
Temperature = Annotated[Quantity, _quantity(units.TEMPERATURE, lowest="any")]
Voltage = Annotated[Quantity, _quantity(units.VOLTAGE, lowest="any")]
Power = Annotated[Quantity, _quantity(units.POWER, lowest="any")]
Number = Annotated[Quantity, _quantity(units.NUMBER)]
NumberOrZero = Annotated[Quantity, _quantity(units.NUMBER, lowest="zero")]
Medium = Annotated[permittivities.Medium, _parser(permittivities.Medium.parse)]
Backing = Annotated[permittivities.Medium | Literal["metal"], _parser(permittivities.parse_backing)]
UncertainComplex = Annotated[
    permittivities.Permittivity, _parser(permittivities.Permittivity.parse)
]
Filling = Annotated[Quantity, _parser(permittivities.parse_filling)]
VelocityFactor = Annotated[Quantity, PlainValidator(_velocity_factor)]
Delay = Annotated[Quantity, _quantity(units.DELAY, lowest="any")]
OffsetLoss = Annotated[Quantity, PlainValidator(_offset_loss)]
Inductance = Annotated[Quantity, _quantity(units.INDUCTANCE, lowest="any")]
C1 = Annotated[Quantity, _coefficient(1, units.CAPACITANCE, "-300e-27 F/Hz")]
C2 = Annotated[Quantity, _coefficient(2, units.CAPACITANCE, "23e-36 F/Hz^2")]
C3 = Annotated[Quantity, _coefficient(3, units.CAPACITANCE, "-0.16e-45 F/Hz^3")]
L1 = Annotated[Quantity, _coefficient(1, units.INDUCTANCE, "-100e-24 H/Hz")]
L2 = Annotated[Quantity, _coefficient(2, units.INDUCTANCE, "2e-33 H/Hz^2")]
L3 = Annotated[Quantity, _coefficient(3, units.INDUCTANCE, "-0.01e-42 H/Hz^3")]
Vswr = Annotated[Quantity, _parser(parse_vswr)]  # held as |Γ|
FileName = Annotated[Path, PlainValidator(_file_name)]
CodePage = Annotated[str, PlainValidator(_code_page)]
# Kept as text, since its meaning depends on time_format and on the readings' times.
Time = Annotated[str, PlainValidator(lambda given: str(given))]
TimeFormat = Annotated[str, PlainValidator(_time_format)]
TimeZone = Annotated[str, PlainValidator(_time_zone)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Word = BeforeValidator(_word)
