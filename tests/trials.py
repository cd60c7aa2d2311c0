"""Noisy campaigns with a known Z∞, for the coverage test and its benchmark."""

import numpy as np

import support
from reduction import reduce_campaign

# Standard uncertainties of (impedance, length, permittivity) for each section of the feed
SPREADS = ((0.05, 5e-5, None), (0.1, 2.5e-5, None), (None, 1e-5, 0.02), (0.1, 2.5e-5, None))
OFFSETS = (0, 0.003, 0.006, 0.0095, 0.013)


def trial(folder, rng, kind, count, feed_errors=False, size=1.5e-3):
    """The error in Z∞, whether its 95 % ellipse holds the truth, and whether a point is flagged."""
    a, z, z_inf = support.spiral(0.25, count)
    feed, text = support.FEED, support.feed_text(spreads=SPREADS if feed_errors else None)
    if feed_errors:
        feed = [
            [v + (u or 0) * rng.normal() for v, u in zip(*pair, strict=True)]
            for pair in zip(feed, SPREADS, strict=True)
        ]
    seen = support.gamma(support.through(z, feed=feed))
    if kind == "slotted-line":
        # Noise in the VSWR and in the probe's position, which is far from round in Γ.
        seen = seen * (1 + size / abs(seen) * rng.normal(size=count))
        seen *= np.exp(4j * np.pi * 1e-5 / support.WL * rng.normal(size=count))
        support.slotted_campaign(folder, a, seen, text + support.SLOTTED)
    else:
        for i, offset in enumerate(OFFSETS if kind == "vna-standards" else ()):
            short = support.gamma(support.through(support.offset_short(offset), feed=feed))
            support.touchstone(
                folder / f"s{i}.s1p", support.F0, short + support.noise(rng, 1, size)
            )
            text += f'[[standard]]\nkind = "short"\noffset = "{offset} m"\nfile = "s{i}.s1p"\n'
        support.vna_campaign(folder, a, seen + support.noise(rng, count, size), text)
    (antenna,) = reduce_campaign(folder).antennas
    error = antenna.z_inf_ohm - z_inf
    miss = np.array([error.real, error.imag])
    inside = miss @ np.linalg.solve(antenna.z_inf_covariance, miss) <= antenna.coverage_factor**2
    return abs(error), inside, any(point.outlier for point in antenna.points)
