"""What the column headings of a CSV export say."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from reduction.errors import InputError, quoted
from reduction.readers.sweeps.sweep import EXPORT_MEND, IMPEDANCE_PAIR, Columns, unclear_columns
from reduction.units import FREQUENCY, unit_factor

# In order of precedence: "mag (dB)" is dB, and "phase (rad)" is radians.
_PARTS = {
    "rad": {"rad", "radian", "radians"},
    "deg": {"deg", "degree", "degrees", "°"},
    "db": {"db", "logmag", "mlog"},
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "mag": {"mag", "magnitude", "lin", "linmag", "mlin", "abs"},
    "angle": {"phase", "ang", "angle", "arg"},
}
_OTHER_QUANTITIES = {"ohm", "ohms", "ω", "z", "zin", "y", "impedance", "admittance", "loss", "rl"}
# "u(Mag)" is an uncertainty, but in "Mag (U)" the letter is Keysight's linear unit.
_UNCERTAINTY = re.compile(r"(?<![a-z])(?:u\s*\(|(?:unc|uncertainty|cv|cov|std|sigma)(?![a-z]))")
# Lower case with no unit is normalised, and |X| has lost its sign, so neither is taken.
_IMPEDANCE_PART = re.compile(r"([RX])|(?i:([rx])[\s_,/\[(]+(?:ohms?|ω)[\])]?)")


@dataclass(frozen=True)
class _Heading:
    words: frozenset[str]
    parameter: str  # such as "11", or "" if it names none
    part: str

    @classmethod
    def read(cls, text: str) -> "_Heading":
        if own := _IMPEDANCE_PART.fullmatch(text):
            return cls(frozenset(), "", (own[1] or own[2]).lower())
        text = text.lower()
        named = re.search(r"s[\[(]?([1-9]),?([1-9])(?![0-9])", text)
        words = frozenset(re.findall(r"[a-zω]+|°", text.replace(named[0], " ") if named else text))
        part = next((part for part, names in _PARTS.items() if words & names), "")
        part = "deg" if text.startswith("ang:") else part  # Rohde & Schwarz
        other = bool(words & _OTHER_QUANTITIES or _UNCERTAINTY.search(text))
        return cls(words, named[1] + named[2] if named else "", "" if other else part)


def columns_of(
    headings: list[str], port: int, path: Path, largest: Callable[[int], float]
) -> Columns | None:
    """Where the reflection at a port stands. None if the headings name only other parameters.

    `largest` gives a column's greatest size, which can settle a unit that its heading lacks.
    """
    read = [_Heading.read(heading) for heading in headings]
    shown = quoted(", ".join(headings))
    parameter = f"{port}{port}"
    named = any(heading.parameter for heading in read)
    if (named or port != 1) and not any(heading.parameter == parameter for heading in read):
        return None
    parts: dict[str, int] = {}
    owner = "" if named else parameter
    for index, heading in enumerate(read):
        # "S11 (dB), Phase (deg)": a heading that names no parameter goes with the one before.
        owner = heading.parameter or owner
        if owner == parameter and heading.part and parts.setdefault(heading.part, index) != index:
            raise unclear_columns(path, f"it holds several traces of S{parameter}")
    if "angle" in parts and 2 * math.pi < largest(parts["angle"]):
        parts.setdefault("deg", parts["angle"])
    size = next((part for part in ("db", "mag") if part in parts), None)
    angle = next((part for part in ("deg", "rad") if part in parts), None)
    if "re" in parts and "im" in parts:
        first, second, pair = parts["re"], parts["im"], "ri"
    elif size and angle:
        first, second, pair = parts[size], parts[angle], size[:2]
    elif "r" in parts and "x" in parts and not named:
        first, second, pair = parts["r"], parts["x"], IMPEDANCE_PAIR
    elif size and "angle" in parts:
        raise unclear_columns(path, f"the headings {shown} give the angle no unit")
    elif size or len(headings) == 2:
        raise InputError(path, f"it holds magnitude only ({shown})", EXPORT_MEND)
    else:
        raise unclear_columns(path, f"the headings {shown} do not say what the values are")
    for index, heading in enumerate(read):
        units = [word for word in sorted(heading.words) if unit_factor(word, FREQUENCY)]
        # In any larger unit, such numbers would be terahertz.
        if not units and heading.words & {"f", "freq", "frequency"} and largest(index) >= 1e9:
            units = ["hz"]
        if units:
            return Columns(
                units[0], index, first, second, pair, pair in ("ma", "db") and angle == "rad"
            )
    raise unclear_columns(path, f"the headings {shown} give the frequency no unit")
