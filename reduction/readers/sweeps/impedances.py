"""A sweep's reference impedance: the places where a file may state it, and which one is used."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from reduction.errors import quoted
from reduction.quantities.units import plain
from reduction.readers.sweeps.numbers import is_number
from reduction.readers.sweeps.sweep import DEFAULT_OHM
from reduction.readers.sweeps.sweep_file import RENORMALISE, SweepFile

USUAL_OHM = (50, 75, 12.5, 25, 52, 93, 100, 150, 200, 300, 450, 600)  # of common lines and baluns
LOWEST_LIKELY_OHM = 5.0  # a judgement: no lower reference is inferred from data or a bare number
# Relative tolerances: for two statements that were rounded to five digits, and for one impedance
# that is repeated at each frequency in single precision.
EQUAL_WITHIN, CONSTANT_WITHIN = 1e-4, 1e-6
IMPEDANCE_OPTION = "with --impedance, or as impedance under [sweeps] in campaign.toml"
MOST_TEXT_LINES, LONGEST_TEXT_LINE = 2000, 400  # that are searched; more is not a header

NOT_RENORMALISED = re.compile(r"(?i)data (?:is|are) not re-?normali[sz]ed")
_PORT_IMPEDANCE = re.compile(
    r"![ \t]*Port Impedance[ \t]*([-+0-9.eE \t]+(?:\n[ \t]*![-+0-9.eE \t]+$)*)$", re.I | re.M
)
_NUMBER = r"[0-9]{1,9}(?:\.[0-9]{0,20})?(?:e[-+]?[0-9]{1,3})?"
_OHM = r"(?:ohms?(?![a-z])|ω)"
_SYMBOL = r"z_?[0o₀]|[zr][ _]?ref|r0"
_NAME = (
    r"(?:ref|reference|sys|system|port ?[1-9]?|(?:re)?normali[sz](?:ing|ation))[ ._-]*"
    r"(?:impedances?|resistance|imp\.?|z[0o]?|r)|impedance[ _]ref(?:erence)?"
)
_PHRASE = r"(?:(?:re-?)?normali[sz]ed|referred|referenced|relative) to|ref\.?|reference"
# Such as "Z0 = 75", "Reference impedance (ohm): 75" and "normalised to 75 ohm".
_STATEMENT = re.compile(
    rf"(?<![a-z0-9])(?:(?P<name>{_NAME})|(?P<symbol>{_SYMBOL})|{_PHRASE})"
    r"(?:[\[(](?P<index>[1-9])[\])]|[ _](?:port ?)?[1-9](?= ?[=:]))?"
    rf"(?P<unit>[ _,/]*(?:in )?[\[(]?{_OHM}[\])]?)?(?P<gap>(?:[\s\"=:,;|(]|is |of ){{1,40}})"
    rf"(?P<value>{_NUMBER})(?P<rest>.*)"
)
# Such as "75 ohm system".
_VALUE_FIRST = re.compile(
    rf"(?<![a-z0-9.,])({_NUMBER})[ -]?{_OHM} (?:system|ref\b|reference(?! load| res| standard))"
)
_REACTANCE = re.compile(rf" ?[-+] ?[ji]? ?({_NUMBER}) ?[ji]?\)?")
# Such as "Alt Z0" and "cable Z0": an impedance, but not the one that the data are referred to.
_OF_SOMETHING_ELSE = re.compile(
    r"(?<![a-z])(?:alt|alternate|cable|line|coax|feed|feedline|stub|load|dut|offset|kit|standard"
    r"|not|from|was|original|originally)(?![a-z])[^,;:]{0,12}$|\{"
)
# A whole line such as "Impedance: 75", which does not say of what.
_ANY_IMPEDANCE = re.compile(
    rf"\W*(?:characteristic |input |char\.? )?impedance\W*(?:{_OHM}\W*)?({_NUMBER}) ?{_OHM}?\W*"
)
_VALUE = r"([1-9][0-9]{1,5}(?:\.[0-9]*)?)(?![0-9.])"  # of 10 Ω or more
# Such as "(Z0=75)", "@ 75 ohm" and "SWR75" in a column heading.
_IN_HEADING = re.compile(
    rf"(?<![a-z])(?:(?:{_SYMBOL})[ _]?[=:]? ?|ref(?:erence|\.)? ?[=:] ?){_VALUE}"
    rf"(?:[ -]?{_OHM}|(?! ?[a-z°%]))"
    rf"|(?:[\[(@]|(?<![a-z])(?:ref\.?|reference|in|at|to)) ?{_VALUE}[ -]?{_OHM}(?! ?(?:load|res))"
    rf"|(?<![a-z0-9.])(50|75)[ -]?{_OHM}(?! ?(?:load|res))|(?<=swr)[ _(]?(50|75)(?![0-9])"
    # Any other value in ohms names what was measured, as in "100 ohm load".
    rf"|(?<![a-z0-9.])[0-9]{{2,6}}[ -]?{_OHM}",
    re.I,
)
_TEXT_LINE = re.compile(r'^(?![ \t"]*[-+.]?[0-9][0-9.eE+-]*(?:[,;|\t"]| +[-+.0-9]|$)).+', re.M)
# Every statement holds one of these. Most headers hold none, and need no closer look.
_CLUES = ("z0", "zo", "z_", "z₀", "r0", "ref", "imp", "sys", "norm", "ohm", "ω", "port")


@dataclass(frozen=True)
class StatedImpedance:
    """A reference impedance that a file states, and where."""

    ohm: float  # NaN if it is complex, not positive, or changes with frequency
    source: str  # for messages, like "line 3"


def _is_equal(first_ohm: float, second_ohm: float) -> bool:
    """Tell whether two impedances are the same but for rounding."""
    return math.isclose(first_ohm, second_ohm, rel_tol=EQUAL_WITHIN)


def likeliest(file: SweepFile, stated: Iterable[StatedImpedance]) -> float:
    """Return a sweep's likeliest reference impedance: the file's, or else the user's, or 50 Ω."""
    return next((s.ohm for s in stated if s.ohm > 0), file.stated_ohm or DEFAULT_OHM)


def split_reference(heading: str) -> tuple[str, float | None]:
    """Split a heading such as "S11 real (75 ohm)" into its other text and its reference impedance.

    The impedance is in ohms, and is None if the heading gives none.
    """
    match = _IN_HEADING.search(heading)
    if not match:
        return heading, None
    ohm = float(match[match.lastindex]) if match.lastindex else None
    return f"{heading[: match.start()]} {heading[match.end() :]}", ohm


def _text_lines(text: str) -> Iterable[tuple[int, str]]:
    """Yield the number and the text of each line that is not a row of numbers."""
    number, position = 1, 0
    for match in islice(_TEXT_LINE.finditer(text), MOST_TEXT_LINES):
        number += text.count("\n", position, match.start())
        position = match.start()
        yield number, match[0][:LONGEST_TEXT_LINE]


def may_state_reference(text: str) -> bool:
    """Tell quickly whether a text has a word like "Z0" or "ohm", and so may give a reference."""
    return any(map(text.lower().__contains__, _CLUES))


def stated_in(text: str, port: int, skipped: Sequence[str] = ()) -> list[StatedImpedance]:
    """List the reference impedances that a file's header and comments state for a port.

    A line that contains any of the `skipped` texts is passed over.
    """
    stated = []
    for number, line in _text_lines(text):
        if not may_state_reference(line) or any(heading in line for heading in skipped):
            continue
        words = plain(line).lower()
        other_port = re.search(rf"port[ _]?(?!{port})[1-9](?![0-9])", words)
        if other_port and not re.search(rf"port[ _]?{port}", words):
            continue
        for match in _VALUE_FIRST.finditer(words):
            if not _OF_SOMETHING_ELSE.search(words[: match.start()]):
                stated.append(StatedImpedance(float(match[1]), f"line {number}"))
        start = 0
        while statement := _STATEMENT.search(words, start):
            start = statement.end("value")
            if (ohm := _stated_value(statement, port)) is not None:
                stated.append(StatedImpedance(ohm, f"line {number}"))
    return stated


def _stated_value(match: re.Match[str], port: int) -> float | None:
    """Read a reference impedance, in ohms, from a matched phrase such as "Z0 = 75".

    The result is None if the match is not about the port's reference impedance, and NaN if the
    impedance is complex or not positive.
    """
    before, rest = match.string[: match.start()], match["rest"]
    if _OF_SOMETHING_ELSE.search(before) or match["index"] not in (None, str(port)):
        return None
    value = float(match["value"])
    if "," not in match["gap"] and (decimals := re.match(r",([0-9]+(?:e[-+]?[0-9]{1,3})?)", rest)):
        if match["value"].isdigit():
            value, rest = float(f"{match['value']}.{decimals[1]}"), rest[decimals.end() :]
    elif port > 1 and (listed := re.match(rf"(?:[\s,;]+({_NUMBER})){{{port - 1}}}", rest)):
        value = float(listed[1]) or value  # one for each port, unless it is a reactance of zero
    is_complex = False
    if (reactance := _REACTANCE.match(rest)) and re.search("[ji]", reactance[0]):
        is_complex, rest = float(reactance[1]) != 0, rest[reactance.end() :]
    unit = re.match(rf"[\s\",;\[(-]*(k?){_OHM}", rest)
    if unit and unit[1]:
        value *= 1e3
    if re.match(r" ?(?:line|cable|coax|load)", rest[unit.end() :] if unit else ""):
        return None
    if not (unit or match["unit"]):
        # With no unit, "z0 = 12" may be a coordinate, and "reference 3" anything at all.
        opens_line = not re.search("[a-z]", before) and re.search('[=:,;"\t]', match["gap"])
        named = match["name"] or (match["symbol"] and (opens_line or value in USUAL_OHM))
        if not named or value < LOWEST_LIKELY_OHM or re.match(r" ?[a-z%]", rest):
            return None
    return math.nan if is_complex or not 0 < value < math.inf else value


def solver_port_impedances(
    file: SweepFile, nominal_ohm: list[float], is_unnormalised: bool
) -> list[float] | None:
    """Read the "! Port Impedance" comments that a field solver writes at each frequency.

    Parameters
    ----------
    file : SweepFile
        A Touchstone file.
    nominal_ohm : list of float
        Each port's reference impedance according to the option line or [Reference].
    is_unnormalised : bool
        Whether the file says that it is not renormalised. If not, the comments must repeat the
        nominal impedances.

    Returns
    -------
    list of float or None
        Each port's impedance in ohms, or None if the file has no such comments.

    Raises
    ------
    InputError
        If an impedance is complex or changes with frequency.
    """
    ports, z0_ohm = len(nominal_ohm), None
    # The pattern is slow to pass over rows of data, so it stops at the last comment's line end.
    end = file.text.find("\n", file.text.rfind("!") + 1)
    for comment in _PORT_IMPEDANCE.finditer(file.text, 0, len(file.text) if end < 0 else end):
        parts = [float(word) for word in comment[1].replace("!", " ").split() if is_number(word)]
        if not parts:
            continue
        values = np.array([*parts, 0.0] if len(parts) % 2 else parts).view(complex)
        # A list of the ports, or a matrix with that list on its diagonal.
        matrix = values.reshape(ports, -1) if len(values) == ports**2 else np.diag(values[:ports])
        if z0_ohm is None:
            is_used = is_unnormalised and len(matrix) == ports
            z0_ohm = matrix.diagonal().real.tolist() if is_used else nominal_ohm
        expected = np.diag(z0_ohm[: len(matrix)])
        if not (min(z0_ohm) > 0 and abs(matrix - expected).max() <= CONSTANT_WITHIN * z0_ohm[0]):
            cause = "each point has its own port impedance, given only in comments"
            raise file.error(cause, RENORMALISE, file.text.count("\n", 0, comment.start()) + 1)
    return z0_ohm


def settle(
    file: SweepFile, stated: Sequence[StatedImpedance], implied_ohm: float | None = None
) -> float | None:
    """Choose the reference impedance of a file's reflection, and warn of any that is overruled.

    An impedance that makes the file's S agree with its Z outranks one that the file states, which
    outranks the user's. If the file states different impedances, the user's chooses among them.

    Parameters
    ----------
    file : SweepFile
        Holds the user's impedance, and takes the warnings.
    stated : sequence of StatedImpedance
        What the file states.
    implied_ohm : float, optional
        The reference impedance that makes the file's S agree with its Z, in ohms.

    Returns
    -------
    float or None
        The impedance in ohms, or None if neither the file nor the user gives one.
    """
    if implied_ohm:
        warn_if_contradicted(file, implied_ohm, "the impedance columns show", stated)
        return implied_ohm
    if unusable := next((s for s in stated if math.isnan(s.ohm)), None):
        fault = "is not real and positive, or changes with frequency"
        raise file.error(f"the reference impedance in {unusable.source} {fault}", RENORMALISE)
    if not stated or (file.stated_ohm and any(_is_equal(s.ohm, file.stated_ohm) for s in stated)):
        return file.stated_ohm
    first = stated[0]
    if other := next((s for s in stated if not _is_equal(s.ohm, first.ohm)), None):
        both = f"{first.ohm:g} ohm in {first.source}, and {other.ohm:g} ohm in {other.source}"
        remedy = f"State the right impedance {IMPEDANCE_OPTION}"
        raise file.error(f"the reference impedance is {both}", remedy)
    warn_if_overruled(file, first.ohm)
    return first.ohm


def warn_if_contradicted(
    file: SweepFile, used_ohm: float, authority: str, stated: Sequence[StatedImpedance]
) -> None:
    """Warn if the file's comments, or the user, give a reference impedance other than `used_ohm`.

    `authority` opens the warning with the source of `used_ohm`, like "the Touchstone header gives".
    """
    if stated and not any(_is_equal(s.ohm, used_ohm) for s in stated):
        other = "another" if math.isnan(stated[0].ohm) else f"{stated[0].ohm:g} ohm"
        file.warn(
            f"{authority} a reference impedance of {used_ohm:g} ohm, which is used, but "
            f"{stated[0].source} gives {other}. Correct whichever impedance is wrong"
        )
    warn_if_overruled(file, used_ohm)


def warn_if_overruled(file: SweepFile, used_ohm: float) -> None:
    """Warn if the user stated a reference impedance other than the file's own, which is used."""
    if file.stated_ohm and not _is_equal(used_ohm, file.stated_ohm):
        file.warn(
            f"the sweep's own reference impedance of {used_ohm:g} ohm is used, and not the "
            f"{file.stated_ohm:g} ohm that you stated. If the sweep is wrong, correct its impedance"
        )


def warn_if_default_is_suspect(file: SweepFile) -> None:
    """Warn if 50 Ω is assumed for a file in which a line like "Impedance: 75" may say otherwise."""
    for number, line in _text_lines(file.text):
        match = _ANY_IMPEDANCE.fullmatch(plain(line).lower())
        if match and not _is_equal(float(match[1]), DEFAULT_OHM):
            text = (
                f"{quoted(line.strip('!#% '))} may be the reference impedance, but "
                f"{DEFAULT_OHM:g} ohm is assumed. State the reference {IMPEDANCE_OPTION}"
            )
            file.warn(text, line=number)
            return
