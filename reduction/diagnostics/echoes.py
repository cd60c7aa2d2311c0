"""The warning on echoes that were found in the sweeps."""

from collections.abc import Iterator

from reduction.echoes import Echo, EchoRemoval
from reduction.errors import counted, listed
from reduction.findings import Finding, FindingKind

MOST_NAMED = 3  # echoes in the warning


def echo_findings(removal: EchoRemoval) -> Iterator[Finding]:
    """Warn of the room's echoes, and of a cable's."""
    room = [echo for echo in removal.echoes if echo.distance_m > 0]
    cable = [echo for echo in removal.echoes if echo.distance_m <= 0]
    for echoes, source, where, remedy in (
        (room, "the room", "from the antenna", "move what reflects, or cover it with absorber"),
        (
            cable,
            "the cable",
            "of air line before the base",
            "tighten the joints and calibrate again",
        ),
    ):
        if not echoes:
            continue
        named = [_in_words(echo, where, len(removal.across)) for echo in echoes[:MOST_NAMED]]
        if len(echoes) > MOST_NAMED:
            named.append(f"{len(echoes) - MOST_NAMED} weaker")
        # The bench warns once of each place, so the place names the distance.
        place = f"Echo at {echoes[0].distance_m:.1f} m"
        message = (
            f"The sweeps hold {'an echo' if len(echoes) == 1 else 'echoes'} from {source}: "
            f"{listed(named)}. The readings are corrected, and the uncertainty allows for that. "
            f"For a better result, {remedy}."
        )
        yield Finding(kind=FindingKind.ECHO, place=place, message=message)


def _in_words(echo: Echo, where: str, corrected: int) -> str:
    """Give an echo's distance and size, and its readings unless most of the `corrected` have it."""
    size = f"{echo.size:.2g} in Γ, or {echo.size_ohm:.2g} ohm"
    if len(echo.readings) <= corrected / 2:
        size += f", in {counted(len(echo.readings), 'reading')}"
    return f"one at {abs(echo.distance_m):.2f} m {where} ({size})"
