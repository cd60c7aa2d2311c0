"""A sweep's resonance, least SWR and bandwidth, as a table and as sentences."""

from collections.abc import Iterable, Mapping

from reduction.quantities.rounding import decimals, fixed
from theory.sweeps.match import BAND_SWR, Match

BAND_MEANING = f"The bandwidth is that of the band in which the SWR is {BAND_SWR:g} or less."
ABSENT = "-"  # in a table, for a value that the sweep does not give


def with_uncertainty(value: float | None, u: float | None, digits: int, unit: float = 1.0) -> str:
    """Write `value` / `unit` like "2364.21 ± 0.31", with at most `digits` + 2 significant digits.

    A value with no uncertainty gets `digits` digits, and None gives a dash.
    """
    if value is None:
        return ABSENT
    places = digits - len(f"{abs(value / unit):.0f}".lstrip("0"))
    if u is None:
        return fixed(value / unit, max(places, 0))
    places = min(decimals(u / unit), places + 2)
    return f"{fixed(value / unit, places)} ± {fixed(max(u / unit, 10.0**-places), places)}"


def in_mhz(frequency_hz: float | None, u_hz: float | None = None, digits: int = 5) -> str:
    """Write a frequency as a number of megahertz, with any standard uncertainty."""
    return with_uncertainty(frequency_hz, u_hz, digits, 1e6)


def match_rows(heading: str, matches: Iterable[tuple[str, Match]]) -> list[list[str]]:
    """Tabulate matches, each with its label. `heading` stands above the labels."""
    rows = [
        [heading, "resonance [MHz]", "R there [ohm]", "least SWR", "at [MHz]", "bandwidth [MHz]"]
    ]
    for label, match in matches:
        cells = (
            in_mhz(match.resonance_hz, match.u_resonance_hz),
            with_uncertainty(match.resonance_r_ohm, match.u_resonance_r_ohm, 3),
            with_uncertainty(match.least_swr, match.u_least_swr, 3),
            in_mhz(match.least_swr_hz, match.u_least_swr_hz),
            in_mhz(match.bandwidth_hz, match.u_bandwidth_hz, 4),
        )
        rows.append([label, *cells])
    return rows


def grouped_notes(notes: Mapping[str, tuple[str, ...]]) -> list[str]:
    """Give each distinct note once, after the labels that have it, unless they all have it."""
    labels: dict[str, list[str]] = {}
    for label, texts in notes.items():
        for text in texts:
            labels.setdefault(text, []).append(label)
    lines = []
    for text, owners in labels.items():
        named = "; ".join(owners) if len(owners) <= 6 else f"{len(owners)} of {len(notes)} rows"
        lines.append(
            text if len(owners) == len(notes) else f"For {named}: {text[0].lower()}{text[1:]}"
        )
    return lines
