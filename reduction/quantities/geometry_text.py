"""The geometry that the theory solves, in words: what was stated of it, and what is assumed."""

from collections.abc import Callable, Collection, Iterable

from reduction.errors import listed
from reduction.quantities.rounding import show_complex
from theory import Curve, Ground, Monopole, Radials
from theory.full_wave.mesh import FINEST
from theory.radials.solver import WARNED_ERROR_OHM

UNSTATED_THICKNESS = (
    "the disk has no thickness, so a ground below its face leaves air under all of it, which "
    "moves Z far more than the same ground level would round a thick, partly sunk disk"
)


def air_gap_wl(monopole: Monopole, ground: Ground) -> float:
    """Return the gap between the disk and the ground in wavelengths, or zero if they touch."""
    gap = -ground.level_wl - monopole.disk_thickness_wl
    return gap if gap > FINEST else 0.0


def shape_in_words(
    monopole: Monopole, ground: Ground, stated: Collection[str], length: Callable[[float], str]
) -> str:
    """Describe the geometry that the full-wave solver takes, as "Stated: …. Assumed: ….".

    Parameters
    ----------
    monopole : Monopole
        The rod, its feed line and the disk's thickness.
    ground : Ground
        The ground's level, depth and backing.
    stated : collection of str
        The keys of campaign.toml that the user gave, such as "thickness" and "level".
    length : callable
        Writes a length that is given in wavelengths, with a unit.

    Returns
    -------
    str
        One or two sentences.
    """
    thickness, hat = monopole.disk_thickness_wl, monopole.hat_radius_wl
    filling = "air" if monopole.line_permittivity == 1 else f"ε = {monopole.line_permittivity:.4g}"
    phrases = {
        "thickness": f"a disk {length(thickness)} thick" if thickness else "a disk of no thickness",
        "level": _level(monopole, ground, length),
        "depth": _depth(ground, length),
        "hat_radius": f"a thin hat of radius {length(hat)}",
        "line_permittivity": f"{filling} in the line",
    }
    if not hat:
        del phrases["hat_radius"]
    if ground.permittivity == 1 and ground.backing is None:
        del phrases["level"], phrases["depth"]
    given = "; ".join(phrase for key, phrase in phrases.items() if key in stated)
    assumed = "; ".join(phrase for key, phrase in phrases.items() if key not in stated)
    sentences = {"Stated": given, "Assumed": assumed}
    return " ".join(f"{heading}: {text}." for heading, text in sentences.items() if text)


def radials_in_words(monopole: Monopole, radials: Radials, length: Callable[[float], str]) -> str:
    """Describe a screen of radial wires. `length` writes a length that is given in wavelengths."""
    burial = radials.burial_wl
    depth = f"{length(burial)} deep" if burial else "half sunk in the surface"
    mast = f" The mast is {length(monopole.diameter_wl)} thick." if monopole.diameter_wl else ""
    return (
        f"{radials.count} bare wires, {length(radials.wire_diameter_wl)} thick and {depth}, in a "
        f"bottomless ground; the radius is their length.{mast} No metal has loss."
    )


def sparse_radials_warning(curve: Curve) -> str | None:
    """Warn of the lengths at which radials are too far apart for their model, or return None."""
    if curve.doubt_ohm is None or not (too_sparse := curve.doubt_ohm > WARNED_ERROR_OHM).any():
        return None
    return (
        f"from a length of {curve.radius_wl[too_sparse].min():.3g} wl the radials are far apart "
        f"for this ground, and their Z may be off by about {curve.doubt_ohm.max():.2g} ohm"
    )


def missing_line_remedy(length_m: float) -> str:
    """Say how to describe more air line before the base, or less if `length_m` is negative."""
    return (
        "in campaign.toml, add a last [[feed]] with "
        f'characteristic_impedance = "50 ohm" and length = "{length_m * 1e3:.1f} mm"'
    )


def what_is_ignored(curves: Iterable[Curve]) -> list[str]:
    """List in one sentence the features of the apparatus that the thin-wire theories leave out.

    The sentence is the only item of the list, which is empty if `curves` leave nothing out.
    """
    ignored = dict.fromkeys(feature for curve in curves for feature in curve.ignores)
    return [f"The thin-wire curves ignore {listed(ignored)}."] if ignored else []


def _level(monopole: Monopole, ground: Ground, length: Callable[[float], str]) -> str:
    """Say where the ground's surface lies relative to the disk."""
    level = ground.level_wl
    if gap := air_gap_wl(monopole, ground):
        return f"{length(gap)} of air between the disk and the ground"
    if level > 0:
        return f"the ground {length(level)} above the disk's top face, held back at the rim"
    if level == 0:
        return "the ground flush with the disk's top face"
    if level + monopole.disk_thickness_wl <= FINEST:
        return "the disk lying on the ground"
    return f"the ground {length(-level)} below the disk's top face"


def _depth(ground: Ground, length: Callable[[float], str]) -> str:
    """Say how deep the ground is, and what lies under it."""
    if ground.depth_wl is None or ground.backing is None:
        return "a bottomless ground"
    if isinstance(ground.backing, str):
        backing: str = ground.backing
    else:
        backing = "air" if ground.backing == 1 else f"ε = {show_complex(ground.backing)}"
    return f"a ground {length(ground.depth_wl)} deep on {backing}"
