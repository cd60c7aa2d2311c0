"""Signs in one antenna's spiral that something is wrong, each with its cause and mend."""

from collections.abc import Iterator

import numpy as np

from reduction.fit import MIN_RADII, MIN_TURNS, Extrapolation, turns
from reduction.results import Antenna
from theory.antenna import MAX_HEIGHT_WL
from theory.base import ComplexArray, FloatArray, K

FEW_TURNS = 0.75
ALIASING_STEP = 0.4  # turns between neighbouring radii; at 0.5 the direction is lost
_SLIPS = {
    0.5: "Diameters were probably entered as radii: head that column diameter",
    2.0: "Radii were probably entered as diameters: head that column radius",
    **dict.fromkeys(
        (s**p for s in (2.54, 10.0, 25.4, 100.0, 1000.0) for p in (1, -1)),
        "The radii probably have the wrong unit",
    ),
}


def diagnose(antenna: Antenna, wavelength_m: float) -> Iterator[str]:
    fit = antenna._fit
    name = f"Height {fit.series.height_wl:.4g} wl"
    messages = [*_coverage(fit), *_rotation(fit, wavelength_m)]
    for point in antenna.points:
        if point.outlier and point.residual_ohm is not None:
            messages.append(
                f"the reading on line {point.line} (radius {point.radius_m * 1e3:.5g} mm) is an "
                f"outlier, {abs(point.residual_ohm):.2g} ohm off the spiral, and is left out of "
                "the fit. Check its radius and value; yes in a column 'keep' puts it back"
            )
    if active := [p for p in antenna.points if abs(p.base_reflection) > 1 + 1e-9]:
        messages.append(
            f"|Γ| at the base is above 1 in {len(active)} readings, up to "
            f"{max(abs(p.base_reflection) for p in active):.4g} (first on line {active[0].line}), "
            "which no passive antenna gives. Check the calibration, the feed's loss and, "
            "on a slotted line, the scale's direction"
        )
    return (f"{name}: {message}." for message in messages)


def _coverage(fit: Extrapolation) -> Iterator[str]:
    height, radii = fit.series.height_wl, np.unique(fit.series.radius_wl[fit.used])
    if height > MAX_HEIGHT_WL:
        yield f"Z∞ is not fitted above {MAX_HEIGHT_WL:g} wl. Check the height's unit"
    elif len(radii) < MIN_RADII:
        yield (
            f"too few radii for Z∞: it needs {MIN_RADII}, and there are {len(radii)}. "
            "Measure more disks"
        )
    elif (span := turns(radii, height)) < FEW_TURNS:
        effect = f"Z∞ needs {MIN_TURNS}" if fit.spiral is None else "Z∞ leans on the model"
        yield (
            f"too little of the spiral: the radii span {span:.2g} of a turn, and {effect}. "
            "Cover half a wavelength of radius or more, and check the radii's unit"
        )
    elif (step := 2 * np.median(np.diff(np.hypot(radii, height)))) > ALIASING_STEP:
        yield (
            f"neighbouring radii are {step:.2g} of a turn apart, so the spiral aliases and Z∞ "
            "may be wrong. Space the radii under 0.15 wl, and check their unit"
        )


def _misfit(radii: FloatArray, z: ComplexArray, height: float, factors: FloatArray) -> FloatArray:
    """Σ|residual|² of a two-term spiral with the radii scaled; a negative factor reverses it."""
    slant = np.hypot(np.outer(factors, radii), height)
    wave = np.exp(-2j * K * np.sign(factors)[:, None] * slant) / slant
    basis = np.linalg.qr(np.stack([wave**0, wave, wave / slant], axis=-1))[0]
    return np.asarray(np.sum(abs(z) ** 2) - np.sum(abs(z @ basis.conj()) ** 2, axis=1))


def _rotation(fit: Extrapolation, wavelength_m: float) -> Iterator[str]:
    """The spiral must turn clockwise, once for each half wavelength."""
    radii, z = fit.series.radius_wl[fit.used], fit.series.z_ohm[fit.used]
    if len(np.unique(radii)) < 7:
        return
    z, height = z - z.mean(), fit.series.height_wl
    spread, nominal = np.sum(abs(z) ** 2), _misfit(radii, z, height, np.ones(1))[0]
    if nominal < 0.02 * spread:
        return
    slips = {1.0: "", **_SLIPS}
    for unit in (1e-3, 1e-2, 0.0254):
        slips |= dict.fromkeys((wavelength_m / unit, unit / wavelength_m), _SLIPS[10.0])
    sizes = np.concatenate([list(slips), np.geomspace(0.3, 3, 120)])
    factors = np.concatenate([sizes, -sizes])
    misfit = _misfit(radii, z, height, factors)
    # Evenly spaced radii fit several rates alike, so a known slip goes before a free one.
    preference = np.tile(np.r_[1.0, [1.3] * (len(slips) - 1), [2.0] * 120], 2)
    best = int(np.argmin(misfit * preference))
    factor = factors[best]
    clear = misfit[best] < nominal * min(0.35, 1e-5 ** (1 / (len(z) - 3)))
    if clear and misfit[best] < 0.5 * spread and abs(factor - 1) > 0.1:
        if factor < 0:
            mend = (
                "Check scale under [slotted_line]: it is probably the other direction"
                if fit.series.slotted_line
                else "The data are probably conjugated: the sign convention must be exp(+jωt)"
            )
            yield f"the spiral turns the wrong way, so Z∞ cannot be trusted. {mend}"
        if abs(abs(factor) - 1) > 0.1:
            near = min(slips, key=lambda size: abs(size / abs(factor) - 1))
            mend = "Check the radii's unit and the frequency"
            if slips[near] and abs(near / abs(factor) - 1) < 0.1:
                factor, mend = near, slips[near]
            yield (
                f"the spiral turns at the wrong rate, as if each radius were {abs(factor):.3g} "
                f"times the one given, so Z∞ cannot be trusted. {mend}"
            )
    elif fit.spiral and np.sum(abs(fit.spiral.residuals) ** 2) > 0.5 * spread:
        yield (
            "the readings scatter as much as they spiral. Check that each belongs to its "
            "radius; over a good conductor the spiral may be smaller than the noise"
        )
