"""The apparatus in section and to scale, so that a wrong size or unit is plain to see.

The dimensions are listed under the drawing, because labels on the drawing could overlap.
"""

import math
from collections.abc import Iterator

from markupsafe import Markup, escape

from reduction.output import ApparatusSummary
from reduction.quantities.units import Quantity, show_length
from reduction.results import Results

# In SVG units.
WIDTH, SECTION_HEIGHT, FEED_HEIGHT, MARGIN = 400, 210, 76, 12
THINNEST = 0.8  # thinner parts are drawn this thick, so that they stay visible
LONGEST_SCALE_BAR = 110


def dimensions(results: Results) -> dict[str, str]:
    """Write the rods' height and diameter and the disks' radii, in metric units and in λ."""
    setup = results.campaign.setup

    def span(*lengths_m: float) -> str:
        ends = dict.fromkeys(lengths_m)
        in_wl = " to ".join(f"{end / results.wavelength_m:.3g}" for end in ends)
        return f"{' to '.join(map(show_length, ends))} ({in_wl} λ)"

    diameter = _metres(setup.monopole.diameter)
    radius_name = "Radials' length" if setup.radials else "Disk's radius"
    if _has_squares(results):
        radius_name = "Plane's radius, or half its side"
    return {
        "Rod's height, h": span(results.antennas[0].height_m, results.antennas[-1].height_m),
        "Rod's diameter": span(diameter) if diameter else "not stated",
        f"{radius_name}, a": span(*_radius_range(results)),
    }


def drawings(results: Results, apparatus: ApparatusSummary) -> Iterator[Markup]:
    """Yield SVG drawings: the largest disk, the smallest if it is much smaller, and the feed."""
    kind = (
        "screen" if results.campaign.setup.radials else "plane" if _has_squares(results) else "disk"
    )
    smallest, largest = _radius_range(results)
    yield section(results, largest, f"The {kind}" if smallest == largest else f"The largest {kind}")
    if smallest < 0.7 * largest:
        yield section(results, smallest, f"The smallest {kind}")
    if total_m := sum(max(line.length_m or 0, 0) for line in apparatus.feed):
        yield _feed(apparatus, (WIDTH - 2 * MARGIN) / total_m)


def section(results: Results, radius: float, title: str) -> Markup:
    """Draw a section through the antenna's axis, with a disk or screen of this radius in metres."""
    setup, ground = results.campaign.setup, results.campaign.setup.ground
    # In metres, with heights counted from the disk's top face.
    shortest, tallest = results.antennas[0].height_m, results.antennas[-1].height_m
    rod, hat = _metres(setup.monopole.diameter) / 2, _metres(setup.monopole.hat_radius)
    aperture, thickness = rod * setup.aperture_ratio(), _metres(setup.disk.thickness)
    level, depth = (_metres(ground.level), _metres(ground.depth)) if ground else (0.0, 0.0)
    burial = _metres(setup.radials.burial) if setup.radials else 0.0

    half_width, above = 1.15 * max(radius, hat, aperture), max(tallest, level)
    below = max(thickness, -level, burial) + min(1.15 * depth, half_width) + 0.25 * above
    room = SECTION_HEIGHT - 4 * MARGIN - 8
    scale = min((WIDTH / 2 - MARGIN) / half_width, room / (above + below))
    floor = 2 * MARGIN + room
    disk_face = min(floor - below * scale, 2 * MARGIN + room / 2 + above * scale / 2)

    def ring(style: str, inner: float, outer: float, low: float, high: float, tip: str = "") -> str:
        """Draw a ring in section, as a rectangle to each side of the axis. Sizes are in metres."""
        top, foot = (min(max(disk_face - z * scale, 2 * MARGIN), floor) for z in (high, low))
        near, far = (min(r * scale, WIDTH / 2) for r in (inner, outer))
        width = max(far - near, THINNEST)
        height = max(foot - top, THINNEST if style == "metal" else 0)
        lefts = (WIDTH / 2 + near, WIDTH / 2 - near - width)
        return "".join(_rectangle(style, x, top, width, height, tip) for x in lefts)

    parts, inf = [], math.inf
    if ground and ground.at(results.frequency_hz) != 1:
        bottom = level - depth if depth else -inf
        parts.append(ring("ground", aperture, inf, bottom, level, "The ground"))
        parts.append(ring("air", 0, radius, 0, max(level, 0)))
        if depth:
            backing = "floor" if ground.backing == "metal" else "backing"
            parts.append(ring(backing, aperture, inf, -inf, bottom, "The backing"))
    parts.append(ring("metal", aperture, aperture, -inf, 0, "The feed line's outer conductor"))
    parts.append(ring("taller", 0, rod, 0, tallest, "The tallest rod"))
    parts.append(ring("metal", 0, rod, -inf, shortest, "The rod"))
    if hat:
        parts.append(ring("metal", 0, hat, tallest, tallest, "The hat"))
    if setup.radials:
        x, y = WIDTH / 2 - radius * scale, disk_face + burial * scale
        parts.append(f'<path class="wire" d="M{x:.1f} {y:.1f}h{2 * radius * scale:.1f}"/>')
    else:
        parts.append(ring("metal", aperture, radius, -thickness, 0))
    return _drawing(title, parts, scale, SECTION_HEIGHT)


def _feed(apparatus: ApparatusSummary, scale: float) -> Markup:
    """Draw the feed's lines of known length end to end, at `scale` SVG units to the metre."""
    x, parts = float(MARGIN), []
    for number, line in enumerate(apparatus.feed, 1):
        if (length := line.length_m or 0) > 0:
            impedance = f"{line.characteristic_impedance_ohm:.4g} Ω"
            tip = f"Feed section {number}: {show_length(length)} of {impedance}"
            style = "line" if line.permittivity == 1 else "filled"
            parts.append(_rectangle(style, x, 26, max(length * scale, THINNEST), 14, tip))
            x += length * scale
    return _drawing("The feed, with the base at its right", parts, scale, FEED_HEIGHT)


def _rectangle(style: str, x: float, y: float, width: float, height: float, tip: str) -> str:
    """Draw a rectangle of the CSS class `style`, with a tooltip if `tip` is not empty."""
    place = f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}"'
    tooltip = f"<title>{escape(tip)}</title>" if tip else ""
    return f'<rect class="{style}" {place}>{tooltip}</rect>'


def _drawing(title: str, parts: list[str], scale: float, height: int) -> Markup:
    """Wrap SVG elements as a titled drawing with a scale bar. `scale` is SVG units per metre."""
    power = 10.0 ** math.floor(math.log10(LONGEST_SCALE_BAR / scale))
    bar = max(power * n for n in (1, 2, 5) if power * n * scale <= LONGEST_SCALE_BAR + 1e-3)
    return Markup(
        f'<svg class="drawing" viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{title}">'
        f'<text class="title" x="{MARGIN}" y="15">{title}</text>{"".join(parts)}'
        f'<path class="scale" d="M{MARGIN} {height - 16}v6h{bar * scale:.1f}v-6"/>'
        f'<text x="{MARGIN + bar * scale + 6:.1f}" y="{height - 8}">{show_length(bar)}</text></svg>'
    )


def _radius_range(results: Results) -> tuple[float, float]:
    """Return the least and greatest radius in metres. Excluded readings count only if all are."""
    points = [point for antenna in results.antennas for point in antenna.points]
    radii = [p.half_width_m for p in [p for p in points if not p.excluded] or points]
    return min(radii), max(radii)


def _has_squares(results: Results) -> bool:
    """Tell whether any reading was taken on a square plane."""
    return any(point.side_m for antenna in results.antennas for point in antenna.points)


def _metres(length: Quantity | None) -> float:
    """Return the value of a length, or zero if none is stated."""
    return length.value if length else 0.0
