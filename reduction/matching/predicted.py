"""The theory's sweeps for a campaign's planes, and a check of the reference plane against them.

A line of length L that is left between the reference plane and the base turns a sweep by
exp(−2jkL). The spiral's check against full-wave needs a Z∞. This one needs only one sweep.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from reduction.findings import Finding, FindingKind, finding_at, height_place
from reduction.matching.values import WIDE_SPAN, PointSweep
from reduction.quantities.covariances import rms
from reduction.quantities.geometry_text import missing_line_remedy
from reduction.results import Results
from theory import ModelError
from theory.base import SPEED_OF_LIGHT, Z0, K, reflection_of
from theory.sweeps.impedances import ImpedanceSweep, swept, within_limits

# These are judgements.
ACCURACY = 1  # the solver's coarsest mesh is good to about 3e-4 in Γ
MOST_FREQUENCIES, MOST_RADII = 401, 70  # of a computed sweep
CURVE_RADII, CURVE_MARGIN = 61, 1.25  # the theory's curve runs this factor past the measured radii
FAR = 0.05  # rms in Γ; a sweep nearer to theory than this is not questioned
EXPLAINED = 3.0  # the factor by which a line must cut that distance, to be named as its cause
LONGEST_LINE_WL = 100.0


def theory_sweeps(results: Results, selected: Sequence[PointSweep]) -> dict[float, ImpedanceSweep]:
    """Compute the sweeps of each selected rod on its round planes, as far as the solver can."""
    setup, computed = results.campaign.setup, {}
    if not (setup.ground and setup.monopole.diameter):
        return {}
    stated = setup.sweeps.swr_impedance
    for antenna in results.antennas:
        shown = [s for s in selected if s.height_m == antenna.height_m and not s.point.side_m]
        if not shown:
            continue
        radii = np.unique([p.radius_m for p in antenna.points if not (p.excluded or p.side_m)])
        if len(radii) > MOST_RADII:
            radii = np.unique([sweep.point.radius_m for sweep in shown])
        if not setup.radials:  # a further disk costs little, and a further screen much
            smallest = max(
                radii[0] / CURVE_MARGIN, min(radii[0], 20 * setup.monopole.diameter.value)
            )
            radii = np.union1d(radii, np.linspace(smallest, radii[-1] * CURVE_MARGIN, CURVE_RADII))
        hertz = np.unique(np.concatenate([sweep.frequency_hz for sweep in shown]))
        hertz = hertz[np.unique(np.linspace(0, len(hertz) - 1, MOST_FREQUENCIES).astype(int))]
        antenna_at = partial(setup.antenna_at, antenna.height_m)
        with suppress(ModelError):  # the comparison at the campaign's frequency gives the reason
            computed[antenna.height_m] = swept(
                within_limits(hertz, radii, antenna_at),
                radii,
                antenna_at,
                ACCURACY,
                swr_impedance_ohm=stated.value if stated else Z0,
            )
    return computed


def misplaced_plane(
    results: Results, height_m: float, selected: Sequence[PointSweep], theory: ImpedanceSweep
) -> Finding | None:
    """Warn if one length of line would bring all a rod's sweeps from far off to near the theory."""
    hertz, measured, computed = list[float](), list[complex](), list[complex]()
    for sweep in selected:
        if sweep.height_m == height_m and not sweep.point.side_m:
            shared = np.isin(theory.frequency_hz, sweep.frequency_hz)
            z = theory.z_ohm[np.searchsorted(theory.radius_m, sweep.point.radius_m), shared]
            hertz.extend(theory.frequency_hz[shared])
            measured.extend(sweep.reflection[np.isin(sweep.frequency_hz, theory.frequency_hz)])
            computed.extend(reflection_of(z))
    # A narrow sweep cannot tell a length from one that is half a wavelength more.
    if not hertz or np.ptp(hertz) < WIDE_SPAN * results.frequency_hz:
        return None
    k, seen, expected = K * np.array(hertz) / SPEED_OF_LIGHT, np.array(measured), np.array(computed)
    if (distance := rms(seen - expected)) < FAR:
        return None
    # Past this length, the phase turns more than half a turn between frequencies.
    reach = min(np.pi / 2 / np.median(np.diff(np.unique(k))), LONGEST_LINE_WL * K / k.max())
    length_m, step = 0.0, 0.25 / k.max()
    for _ in range(2):
        lengths = length_m + np.arange(-reach, reach, step)
        overlaps = [(np.exp(2j * k * length) @ (seen * expected.conj())).real for length in lengths]
        length_m, reach, step = float(lengths[np.argmax(overlaps)]), step, step / 50
    if rms(seen * np.exp(2j * k * length_m) - expected) > distance / EXPLAINED:
        return None
    text = (
        f"the sweeps lie {distance:.2g} rms in Γ from the theory, as if there were "
        f"{abs(length_m) * 1e3:.1f} mm {'more' if length_m > 0 else 'less'} air line before the "
        "base than is described. If so, the impedances and the resonance are wrong, but not the "
        f"SWR in 50 ohm. Calibrate at the base or, {missing_line_remedy(length_m)}"
    )
    place = height_place(height_m / results.wavelength_m)
    return finding_at(place, FindingKind.REFERENCE_PLANE, text, height_m)
