"""The sources that the budget leaves out, and what each would do to Z∞ at a typical tolerance.

A source with no stated uncertainty is treated as exact, and none of these effects enters a
covariance. They rank what is worth measuring, and limit the digits of Z∞ that are shown. The
tolerances are this project's round figures for ordinary laboratory hardware.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reduction.deembedding import BaseImpedances, InputValues, impedance
from reduction.drift import DriftEstimate
from reduction.echoes import ECHO_SOURCE, typical_echo
from reduction.fit import Extrapolation
from reduction.quantities.source_names import source_in_words
from reduction.quantities.units import Quantity, show_frequency

ANTENNAS_AT_ONCE = 1000  # bounds the memory
DRIFT_GAMMA, RESIDUAL_GAMMA = 0.002, 0.005  # unseen drift, and what a calibration leaves, in Γ
# Tolerances by the input's key in campaign.toml: in SI units and as shown, or else relative.
_ABSOLUTE = {
    "offset": (1e-5, "0.01 mm"),
    "offset_delay": (3e-14, "0.03 ps"),
    "water_temperature": (0.5, "0.5 °C"),
    **dict.fromkeys(("minimum", "short_minimum", "radius"), (2e-5, "0.02 mm")),
    **dict.fromkeys(("definition", "vswr"), (0.002, "0.002 of Γ")),
}
_RELATIVE = {
    0.002: ("offset_impedance",),
    0.005: ("impedance", "line_impedance", "diameter"),
    0.02: ("c0", "detector_law"),
    0.1: ("capacitance", "c1", "c2", "c3", "l0", "l1", "l2", "l3", "detector_offset"),
    0.2: ("loss", "offset_loss"),
    0.3: ("loss_tangent", "conductivity"),
}


@dataclass(frozen=True)
class TypicalEffect:
    """How far Z∞ would move if a source with no stated uncertainty were off by a typical amount.

    ``str()`` gives a whole sentence, such as "An error of 0.05 mm in the length of feed section 1
    would move Z∞ by 0.34 ohm."

    Attributes
    ----------
    source : str
        The name of the source, as in `Results.left_out`, such as "feed 1 length".
    tolerance : str
        The typical error of the source, with its unit, such as "0.05 mm".
    effect_ohm : float
        The magnitude of the change in Z∞, in ohms.
    """

    source: str
    tolerance: str
    effect_ohm: float

    def __str__(self) -> str:
        size, label = self.tolerance.removesuffix(" of Γ"), self.source.split(" (")[0]
        if (where := source_in_words(label)) == label:  # a cause such as drift, and not an input
            where = f"the measured reflection, caused by {label},"
        return f"An error of {size} in {where} would move Z∞ by {self.effect_ohm:.2g} ohm."


def unmodelled_sources(
    base: BaseImpedances,
    fits: Sequence[Extrapolation],
    drift: DriftEstimate | None,
    unseen_echoes: str = "",
) -> Iterator[tuple[str, float | None]]:
    """Yield the sources of error that the measurement model leaves out, such as unseen drift.

    Each name comes with the source's typical size in Γ, or with None for the disks' radii.
    """
    planes = base.correction.planes
    if not any(fit.series.radius_u_wl.any() for fit in fits):
        yield "disk radius (random errors show in the scatter)", None
    if not drift and any(fit.spiral for fit in fits):
        yield "drift (these readings cannot show it)", DRIFT_GAMMA
    if drift and drift.time_axis.calibration_gap_s:
        yield "drift between the calibration and the readings", DRIFT_GAMMA
    if not planes and base.swept.any():
        yield "the analyser's own calibration", RESIDUAL_GAMMA
    elif not planes:
        yield "the slotted line's residual VSWR", RESIDUAL_GAMMA
    if unseen_echoes:
        size = float(f"{typical_echo(base.frequency_hz):.2g}")
        yield f"{ECHO_SOURCE} ({unseen_echoes})", size
    for number, section in enumerate(base.correction.setup.feed, 1):
        if section.file and "base" not in planes:
            yield f"feed {number} file", RESIDUAL_GAMMA


def typical_effects(
    base: BaseImpedances, fits: Sequence[Extrapolation], unmodelled: Mapping[str, float | None]
) -> dict[Extrapolation, tuple[TypicalEffect, ...]]:
    """Find how far each source of error outside the budget would typically move each antenna's Z∞.

    The sources are the de-embedding's inputs with no stated uncertainty, and those in `unmodelled`,
    which maps a name to a typical size in Γ, or to None for the disks' radii. The largest effect
    comes first. An antenna with no spiral has no entry.
    """
    # A shared error moves Z∞ about as it moves the reading nearest Z∞, so only that is corrected.
    nearest = {}
    for fit in fits:
        if fit.spiral:
            distance = np.where(fit.used, abs(fit.series.z_ohm - fit.spiral.z_inf_ohm), np.inf)
            nearest[fit] = int(fit.series.rows[distance.argmin()])
    # The two parts of a complex input share a name and move Z∞ equally far, so one part serves.
    unstated = {source: quantity for quantity, source in base.sensitivity.unstated.items()}
    tolerances = {source: typical_tolerance(source, q) for source, q in unstated.items()}
    steps = [{q: tolerances[source][0]} for source, q in unstated.items()]
    changes = _impedance_changes(base, list(nearest.values()), steps)

    ranked = {}
    for (fit, row), moves in zip(nearest.items(), changes, strict=True):
        effects = [
            TypicalEffect(source, text, move)
            for (source, (_, text)), move in zip(tolerances.items(), moves, strict=True)
        ]
        for source, gamma in unmodelled.items():
            if gamma is None:  # the radii's errors are independent, and add in quadrature
                size_m, text = _ABSOLUTE["radius"]
                move = np.linalg.norm(fit.z_inf_weights * fit.slope) * size_m / base.wavelength_m
            else:
                move, text = gamma * abs(base.sensitivity.noise_gain[row]), f"{gamma:g} of Γ"
            effects.append(TypicalEffect(source, text, float(move)))
        ranked[fit] = tuple(sorted(effects, key=lambda effect: -effect.effect_ohm))
    return ranked


def _impedance_changes(
    base: BaseImpedances, rows: Sequence[int], steps: Sequence[Mapping[Quantity, float]]
) -> Iterator[list[float]]:
    """Yield, for each reading in `rows`, the change of its Z in ohms under each of the `steps`.

    A step gives the errors to add to some inputs of the de-embedding. Changes are magnitudes.
    """
    inputs, observations = InputValues.from_steps([{}, *steps]), base.correction.observations.rows
    for start in range(0, len(rows), ANTENNAS_AT_ONCE):
        batch = [observations[row] for row in rows[start : start + ANTENNAS_AT_ONCE]]
        z = impedance(base.correction.correct(batch, inputs)[1])
        yield from abs(z[1:] - z[0]).T.tolist()


def typical_tolerance(name: str, quantity: Quantity) -> tuple[float, str]:
    """Return the typical tolerance of a dimension or other property of the feed or a standard.

    Parameters
    ----------
    name : str
        The input's name in the budget, such as "feed 1 length". Its last word selects the rule.
    quantity : Quantity
        The input's value, in SI units.

    Returns
    -------
    size : float
        The typical error, in SI units.
    text : str
        The typical error as it is shown, such as "0.05 mm" or "2 %".
    """
    key, value = name.split()[-1], abs(quantity.value)
    if key in _ABSOLUTE:
        return _ABSOLUTE[key]
    if key == "frequency":
        return 1e-5 * value, show_frequency(float(f"{1e-5 * value:.2g}"))
    if key in ("length", "delay"):
        machined, unit, symbol = (5e-5, 1e-3, "mm") if key == "length" else (2e-13, 1e-12, "ps")
        # A long cable is known less well than a machined line, and a thin bead better.
        size = float(f"{min(max(machined, 2e-4 * value), 0.05 * value):.2g}")
        return size, f"{size / unit:g} {symbol}"
    if key in ("permittivity", "line_permittivity"):
        size = float(f"{0.02 * (value - 1) + 3e-4:.1g}")
        return size, f"{size:g}"
    relative = next((relative for relative, keys in _RELATIVE.items() if key in keys), 0.01)
    return relative * value, f"{100 * relative:g} %"
