"""Numbers with a unit and a standard uncertainty, as people type them."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from reduction.errors import InputError, quoted


@dataclass(frozen=True, eq=False)
class Quantity:
    """A value and its standard uncertainty, in SI units. The uncertainty is None if not stated.

    Quantities are compared by identity, since two inputs are independent even if they are equal.
    """

    value: float
    uncertainty: float | None = None


# A function that gives the number to use for a quantity in a formula: its best estimate, or trial
# values when its uncertainty is propagated.
ValueOf = Callable[[Quantity], Any]


def best_value(quantity: Quantity) -> float:
    """Return a quantity's stated value, ignoring its uncertainty."""
    return quantity.value


@dataclass(frozen=True)
class QuantityKind:
    """A kind of quantity, such as length, with the units in which it may be written.

    `units` gives the size of each unit in SI, and the unit "" admits a bare number. Error messages
    show `name` and `example`.
    """

    name: str
    units: Mapping[str, float]
    example: str


_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5, "ft": 0.3048}
FREQUENCY = QuantityKind("frequency", {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}, "9.6 GHz")
IMPEDANCE = QuantityKind("impedance", {"ohm": 1.0, "": 1.0}, "50 ohm")
CAPACITANCE = QuantityKind("capacitance", {"F": 1.0, "nF": 1e-9, "pF": 1e-12, "fF": 1e-15}, "20 fF")
INDUCTANCE = QuantityKind("inductance", {"H": 1.0, "nH": 1e-9, "pH": 1e-12}, "2 pH")
DELAY = QuantityKind("delay", {"s": 1.0, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}, "29 ps")
# Keysight's measure of a standard's loss at 1 GHz, and Rohde & Schwarz's.
OFFSET_LOSS = QuantityKind(
    "offset loss", {"ohm/s": 1.0, "Mohm/s": 1e6, "Gohm/s": 1e9}, "2.2 Gohm/s"
)
OFFSET_DECIBELS = QuantityKind("offset loss", {"dB/sqrt(GHz)": 1.0}, "0.0033 dB/sqrt(GHz)")
FRACTION = QuantityKind("fraction", {"%": 0.01, "": 1.0}, "0.66")
CONDUCTIVITY = QuantityKind(
    "conductivity", {"S/m": 1, "mS/m": 1e-3, "MS/m": 1e6, "": 1}, "0.005 S/m"
)
LOSS = QuantityKind(
    "loss",
    {f"dB/{name}": 1 / _METRES[name] for name in ("m", "cm", "in", "ft")}
    | {f"dB/100{name}": 0.01 / _METRES[name] for name in ("m", "ft")},
    "0.5 dB/m",
)
TEMPERATURE = QuantityKind("temperature", {"degC": 1.0, "C": 1.0, "": 1.0}, "20 degC")
VOLTAGE = QuantityKind("voltage", {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "": 1.0}, "2 mV")
POWER = QuantityKind("power", {"dBm": 1.0}, "-10 dBm")
DECIBELS = QuantityKind("level", {"dB": 1.0}, "20 dB")
NUMBER = QuantityKind("number", {"": 1.0}, "2.1")

_ALIASES = {
    **dict.fromkeys(("λ", "lambda", "wavelength", "wavelengths"), "wl"),
    **dict.fromkeys(("μm", "micron", "microns"), "um"),
    **dict.fromkeys(("inch", "inches", '"'), "in"),
    **dict.fromkeys(("foot", "feet", "'"), "ft"),
    **dict.fromkeys(("ω", "ohms"), "ohm"),
    **dict.fromkeys(("db/√ghz", "db/√(ghz)", "db/sqrtghz"), "dB/sqrt(GHz)"),
    "mils": "mil",
    "μs": "us",
    "μv": "uV",
    "°c": "degC",
}
_POWERS = str.maketrans({"²": "^2", "³": "^3"})
UNSIGNED = r"(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
# A number and its unit. A unit has no digits, apart from those in F/Hz^2 and dB/100m.
_TERM = re.compile(rf"([+-]?{UNSIGNED})\s*([^0-9]*(?:(?<=(?i:hz))\^?[23]|(?<=/)100[^0-9]*)?)")
_GAUGE = re.compile(r"(?i)(?:awg|#)[ -]?(0{1,4}|[1-4]?[0-9])|#?(0{1,4}|[1-4]?[0-9])[ -]?awg")
PLUS_MINUS = re.compile(r"\+/?-|±")
# A number like 1,250, whose comma could mark either decimals or thousands.
THOUSANDS = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2},[0-9]{3}(?![0-9eE])")


def length(wavelength_m: float | None) -> QuantityKind:
    """Return the units of length, with ``wl`` equal to `wavelength_m`, or no ``wl`` for None."""
    units = _METRES if wavelength_m is None else {"wl": wavelength_m, **_METRES}
    return QuantityKind("length", units, "12.5 mm")


def coefficient(power: int, of: QuantityKind, example: str) -> QuantityKind:
    """Return the units of a term such as C₂ in a calibration kit's C(f) = C₀ + C₁f + C₂f² + C₃f³.

    `of` is capacitance or inductance, and `power` is the term's power of the frequency f. For C₂
    the units include F/Hz^2 and fF/GHz^2.
    """
    exponent = f"^{power}" if power > 1 else ""
    (si, _), *smaller = of.units.items()
    sizes = {f"{name}/GHz{exponent}": size / 1e9**power for name, size in smaller}
    return QuantityKind(f"{of.name} coefficient", {f"{si}/Hz{exponent}": 1.0, **sizes}, example)


def plain(text: str) -> str:
    """Strip text, and replace the look-alike spaces, minus signs and letters of word processors."""
    if not text.isascii():
        # Superscripts and fractions would fold into digits and change the number.
        text = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
        )
        text = re.sub("[\u200b\ufeff]", "", re.sub("[\u2212\u2013]", "-", text))
    return text.strip()


def unit_factor(unit: str, kind: QuantityKind) -> float | None:
    """Return a unit's size in SI, or None. Letter case counts only to tell two units apart."""
    if "/" in unit:
        unit = re.sub("(?i)ω|ohms", "ohm", unit.replace(" ", "").translate(_POWERS))
        unit = re.sub(r"(?i)(?<=hz)(?=[23])", "^", unit)
    unit = _ALIASES.get(unit.lower(), unit)
    if unit in kind.units:
        return kind.units[unit]
    matches = [size for name, size in kind.units.items() if name.lower() == unit.lower()]
    return matches[0] if len(matches) == 1 else None


def parse_quantity(
    given: object, kind: QuantityKind, place: str, *, unit: str = "", decimal_comma: bool = False
) -> Quantity:
    """Read a value with its unit and any standard uncertainty.

    Parameters
    ----------
    given : object
        A number, or text like "8 in", "8 in +- 0.002 in", "8 ± 0.002 in" or "8 in +- 0.1 %".
    kind : QuantityKind
        What the quantity measures, and so which units it may have.
    place : str
        What an error names.
    unit : str, optional
        The unit to take if none is written, as from a column's heading.
    decimal_comma : bool, optional
        Whether a comma surely marks the decimals. If not, "1,250" is refused as ambiguous.

    Returns
    -------
    Quantity
        The value and the uncertainty in SI units.

    Raises
    ------
    InputError
        If the text is not such a quantity.
    """
    text = plain(str(given))
    parts = [_TERM.fullmatch(part.strip()) for part in PLUS_MINUS.split(text)]
    terms = [part for part in parts if part]
    if len(terms) != len(parts) or len(parts) > 2:
        article = "an" if kind.name[0] in "aeiou" else "a"
        cause = f"{quoted(text)} is not {article} {kind.name}"
        if not text:
            cause = f"the {kind.name} is missing"
        raise InputError(place, cause, f'Write the {kind.name} like "{kind.example}"')
    if not decimal_comma and THOUSANDS.search(text):
        cause = f"the comma in {quoted(text)} could mark decimals or thousands"
        raise InputError(place, cause, "Write a decimal point, and no thousands separator")
    default_unit = next((term[2] for term in terms if term[2] not in ("", "%")), unit)
    values: list[float] = []
    for term in terms:
        name = term[2] or terms[0][2] or default_unit
        relative = name == "%" and values and terms[0][2] != "%"
        factor = abs(values[0]) / 100 if relative else unit_factor(name, kind)
        if factor is None and not name and not term[1].strip("+-0."):
            factor = 1.0  # zero is zero in any unit
        if factor is None:
            raise _unit_error(text, name, kind, place)
        values.append(float(term[1].replace(",", ".")) * factor)
    if not all(abs(value) < 1e30 for value in values):
        cause = f"{quoted(text)} is out of range: the limit is 1e30 in SI units"
        raise InputError(place, cause, "Check the number's exponent")
    if len(values) == 2 and values[1] < 0:
        raise InputError(place, f"the uncertainty in {quoted(text)} is negative", "Drop the sign")
    return Quantity(*values)


def _unit_error(text: str, unit: str, kind: QuantityKind, place: str) -> InputError:
    """Make the error for a quantity whose unit is missing or unknown."""
    known = ", ".join(name for name in kind.units if name)
    if not known:
        return InputError(place, f"{quoted(text)} is not a plain number", "Leave out the unit")
    cause = f"has the unknown unit {quoted(unit)}" if unit else "has no unit"
    remedy = f'Give one of {known}, as in "{kind.example}"'
    return InputError(place, f"the {kind.name} {quoted(text)} {cause}", remedy)


def positive(quantity: Quantity, place: str, *, or_zero: bool = False) -> Quantity:
    """Return a quantity, or raise `InputError` if it is negative, or zero without `or_zero`."""
    if quantity.value > 1e-30 or (or_zero and quantity.value == 0):
        return quantity
    state = "negative" if quantity.value < 0 else "zero"
    limit = "of zero or more" if or_zero else "above zero"
    raise InputError(place, f"the value is {state}", f"Give a value {limit}")


def parse_positive(given: object, kind: QuantityKind, place: str) -> Quantity:
    """Read a quantity as `parse_quantity` does, and refuse one that is not above zero."""
    return positive(parse_quantity(given, kind, place), place)


_COMPLEX = re.compile(
    rf"\(?([+-]?{UNSIGNED})(?:([+-])(?:[ji]\*?({UNSIGNED})|({UNSIGNED})\*?[ji]))?\)?(?:ohm|ω)?"
)


def parse_complex(given: object, place: str) -> complex:
    """Read "49-34j", "49 - j34" or a real number. Any uncertainty is checked and dropped."""
    text, *uncertainty = PLUS_MINUS.split(plain(str(given)).lower(), maxsplit=1)
    match = _COMPLEX.fullmatch(re.sub(r"(?<![0-9]) +| +(?![0-9])", "", text))
    if not match or THOUSANDS.search(text):
        cause = f"{quoted(given)} is not a complex number"
        raise InputError(place, cause, 'Write the number like "49-34j"')
    for part in uncertainty:
        parse_complex(part.strip(), place)
    imaginary = f"{match[2]}{match[3] or match[4]}" if match[2] else "0"
    value = complex(*(float(part.replace(",", ".")) for part in (match[1], imaginary)))
    if not math.isfinite(value.real + value.imag):
        raise InputError(place, f"{quoted(given)} is out of range", "Check the number's exponent")
    return value


def from_wire_gauge(given: object) -> object:
    """Rewrite an American wire gauge, like "14 AWG" or "#14", as a diameter with its unit.

    Gauge 36 is 0.005 in, and 39 gauges thicker is 92 times that. Anything else is left as it is.
    """
    match = _GAUGE.fullmatch(plain(str(given)))
    if not match:
        return given
    digits = match[1] or match[2]
    gauge = int(digits) if digits.strip("0") else 1 - len(digits)  # 00 is one thicker than 0
    return f"{0.127 * 92 ** ((36 - gauge) / 39)!r} mm"


def length_unit(text: str) -> str:
    """Return the usual name of the unit in which a length, or the last of several, is written."""
    last = _TERM.fullmatch(plain(text.split(",")[-1].split(":")[:2][-1]))
    unit = last[2].strip().lower() if last else ""
    return _ALIASES.get(unit, unit)


def parse_series(
    text: str,
    kind: QuantityKind,
    place: str,
    most: int = 100_000,
    example: str = "0.125wl:1.5wl:56",
) -> list[float]:
    """Read values like "1mm,2mm" or "START:STOP:COUNT" in SI units, with a COUNT up to `most`.

    The unit of the last value serves for any that have none. An error shows the `example`.
    """
    values: list[float] = []
    items = [item.split(":") for item in text.split(",")]
    last = _TERM.fullmatch(plain(items[-1][:2][-1]))
    for item in items:
        ends = [parse_quantity(end, kind, place, unit=last[2] if last else "") for end in item[:2]]
        start, stop = (positive(end, place).value for end in (ends[0], ends[-1]))
        if len(item) == 1:
            values.append(start)
            continue
        count = item[2].strip() if len(item) == 3 else ""
        if not (re.fullmatch("[0-9]{1,9}", count) and 2 <= int(count) <= most):
            raise InputError(
                place,
                f"{quoted(':'.join(item))} is not START:STOP:COUNT with a count from 2 to {most}",
                f"Write the range like {example}",
            )
        values += [start + (stop - start) * i / (int(count) - 1) for i in range(int(count))]
    return values


def show_length(metres: float, digits: int = 4) -> str:
    """Write a length to so many significant digits, in mm or, from a metre up, in m."""
    value, unit = (metres, "m") if abs(metres) >= 1 else (metres * 1e3, "mm")
    return f"{float(f'{value:.{digits}g}'):.12g} {unit}"


def show_frequency(frequency_hz: float) -> str:
    """Write a frequency in the largest unit that suits it, like "9.6 GHz"."""
    name = next((n for n in ("GHz", "MHz", "kHz") if frequency_hz >= FREQUENCY.units[n]), "Hz")
    return f"{frequency_hz / FREQUENCY.units[name]:.10g} {name}"
