"""The work of the theory command once its options are read: curves at one frequency, or a sweep."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lab.commands.antenna_options import write_plot
from lab.commands.curve_output import curve_record, listed_or_null, print_curves
from lab.commands.display import warn
from lab.commands.sweep_output import Unit, print_sweep, print_tuned, sweep_record, write_touchstone
from lab.terminal import say
from reduction.quantities import geometry_text
from reduction.quantities.units import show_frequency, show_length
from theory import Curve, ModelError, curve
from theory.approximations import SMALL_PERMITTIVITY
from theory.base import SPEED_OF_LIGHT
from theory.curves import APPROXIMATIONS, RADIAL_METHODS, SOLVERS, unfit_for
from theory.radials.solver import WARNED_ERROR_OHM
from theory.sweeps.hardware import AntennaAt, ScaledAntenna
from theory.sweeps.impedances import swept
from theory.sweeps.tuning import tuned

WARNED_MESH_ERROR = 1e-4  # in Γ


@dataclass(frozen=True, kw_only=True)
class Requests:
    """What the options ask for, apart from the antenna. Most fields are named after an option."""

    methods: Sequence[str]  # to compute
    named: Sequence[str]  # the methods that the user named
    accuracy: int
    estimate_error: bool
    radiation: bool
    coil_q: float | None
    tune: bool
    swr_impedance_ohm: float
    ground_in_words: str
    unit: Unit  # in which to answer
    plot: Path | None
    touchstone: Path | None
    as_json: bool


def compute_sweep(
    hertz: Sequence[float], radius_m: Sequence[float], antenna_at: AntennaAt, asked: Requests
) -> None:
    """Compute Z across frequency, and print, draw and write it as asked."""
    if left_out := [name for name in asked.named if name not in SOLVERS]:
        say(f"warning: left out {', '.join(left_out)}: a thin-wire method predicts no Z to sweep.")
    computed = swept(
        hertz, radius_m, antenna_at, asked.accuracy, asked.estimate_error, asked.swr_impedance_ohm
    )
    if (errors := computed.doubt_ohm) is not None and errors.max() > WARNED_ERROR_OHM:
        first_hz = computed.frequency_hz[(errors > WARNED_ERROR_OHM).any(axis=0)].min()
        say(
            f"warning: from {show_frequency(float(f'{first_hz:.4g}'))} the radials are far apart "
            f"for this ground, and their Z may be off by about {errors.max():.2g} ohm."
        )
    if (computed.mesh_error or 0) > WARNED_MESH_ERROR:
        say(
            f"warning: the ground resonates sharply, and there the solver's error is about "
            f"{computed.mesh_error:.0e} in Γ. A higher --accuracy would cut it."
        )
    antenna, (name, size) = antenna_at(hertz[0]), asked.unit

    def length(wl: float) -> str:
        metres = wl * SPEED_OF_LIGHT / hertz[0]
        return f"{metres / size:.5g} {name}" if metres > size / 10 else show_length(metres)

    title = f"h = {length(antenna.monopole.height_wl)}, {asked.ground_in_words}"
    remarks = [_shape(antenna, computed.method, length)]
    eps = antenna.ground.permittivity
    if eps.imag and eps == antenna_at(hertz[-1]).ground.permittivity:
        remarks.append(
            "The ground's ε is held the same at every frequency. With --conductivity, --soil or "
            "--water-temperature it would follow the frequency."
        )
    if asked.plot:
        from reduction.output.figures import sweep_figure

        write_plot(asked.plot, lambda: sweep_figure(computed, title, remarks))
    if asked.touchstone:
        holds = _holds(computed.method, title)
        write_touchstone(
            asked.touchstone, computed.frequency_hz, computed.radius_m, computed.z_ohm, holds
        )
    if asked.as_json:
        print(json.dumps({computed.method: sweep_record(computed)}))
    else:
        print_sweep(computed, title, remarks, asked.unit)


def compute_curves(
    frequency_hz: float | None, radius_wl: Sequence[float], antenna: ScaledAntenna, asked: Requests
) -> None:
    """Compute each method's curve at one frequency, and print, draw and write them as asked."""
    curves = _curves(radius_wl, antenna, asked)
    title = f"h = {antenna.monopole.height_wl:.4g} λ, {asked.ground_in_words}"
    solved = [computed for computed in curves if computed.method in SOLVERS]
    remarks = [_shape(antenna, computed.method, lambda wl: f"{wl:.4g} λ") for computed in solved]
    remarks += geometry_text.what_is_ignored(curves)
    records = {computed.method: curve_record(computed, asked.coil_q) for computed in curves}
    wavelength_m, radii = SPEED_OF_LIGHT / (frequency_hz or math.nan), np.array(radius_wl)
    if tuning := asked.tune and tuned(antenna, radii, asked.accuracy):
        records[antenna.solver] |= {
            "tuned_height_m": listed_or_null(tuning[0] * wavelength_m),
            "tuned_height_wl": listed_or_null(tuning[0]),
            "tuned_r_ohm": listed_or_null(tuning[1]),
        }
    if asked.plot:
        from reduction.output.figures import theory_figure

        write_plot(asked.plot, lambda: theory_figure(curves, title, remarks))
    if asked.touchstone and (z := solved[-1].z_ohm) is not None:
        hertz, holds = np.array([frequency_hz]), _holds(solved[-1].method, title)
        write_touchstone(asked.touchstone, hertz, radii * wavelength_m, z[:, None], holds)
    if asked.as_json:
        print(json.dumps(records))
        return
    print_curves(curves, title, remarks, asked.unit, asked.coil_q)
    if tuning:
        print_tuned(radii, antenna.monopole.height_wl, *tuning, asked.unit)


def _curves(radius_wl: Sequence[float], antenna: ScaledAntenna, asked: Requests) -> list[Curve]:
    """Compute the curve of each method that can take the antenna, and warn of those that cannot."""
    monopole, ground, wires = antenna
    curves, refusals = [], {}
    for name in asked.methods:
        try:
            # An unsuitable method is still computed if the user named it, or full-wave cannot run.
            by_default = not asked.named and "full-wave" in asked.methods
            if by_default and (reason := unfit_for(name, ground.permittivity)):
                raise ModelError(reason)
            computed = curve(
                name,
                radius_wl,
                monopole,
                ground,
                accuracy=asked.accuracy,
                estimate_error=asked.estimate_error,
                radiation=asked.radiation,
                radials=wires if name in RADIAL_METHODS else None,
            )
        except ModelError as error:
            # Wait and Pope's form is worse wherever the radials' model fails, so it is not shown
            # alone.
            needed = name in SOLVERS and (asked.tune or asked.touchstone)
            if needed or (name == "radials" and "wait-pope" not in asked.named):
                raise
            refusals[name] = str(error)
        else:
            curves.append(computed)
    if not curves:
        has_hint = not (asked.named or monopole.diameter_wl)
        hint = "; full-wave needs the rod's --diameter" if has_hint else ""
        raise ModelError("; ".join(dict.fromkeys(refusals.values())) + hint)
    _warn(curves, refusals, ground.permittivity)
    return curves


def _warn(curves: Sequence[Curve], refusals: dict[str, str], eps: complex) -> None:
    """Warn of each method that was left out, and of each computed curve that may be inaccurate."""
    for reason in dict.fromkeys(refusals.values()):
        left_out = ", ".join(name for name in refusals if refusals[name] == reason)
        say(f"warning: left out {left_out}: {reason}.")
    if abs(eps) < SMALL_PERMITTIVITY and any(c.method in APPROXIMATIONS for c in curves):
        say(
            "warning: the paper's three approximations need |ε| ≫ 1, but the ground's |ε| is small."
        )
    if unfit := next(filter(None, (unfit_for(computed.method, eps) for computed in curves)), None):
        say(f"warning: {unfit}. Use full-wave, which needs the rod's --diameter.")
    warn(f"{text}." for text in map(geometry_text.sparse_radials_warning, curves) if text)


def _holds(method: str, title: str) -> str:
    """Say in ASCII what a Touchstone file holds."""
    for symbol, word in {"λ": "wl", "ε′": "eps", "ε": "eps", "°": "deg"}.items():
        title = title.replace(symbol, word)
    return f"the reflection at the base, by {method}, for {title}"


def _shape(antenna: ScaledAntenna, method: str, length: Callable[[float], str]) -> str:
    """Describe in sentences the apparatus that a solver took. `length` writes a length in wl."""
    monopole, ground, wires = antenna
    if wires and method == "radials":
        return f"For radials. {geometry_text.radials_in_words(monopole, wires, length)}"
    given = {
        "thickness": monopole.disk_thickness_wl,
        "level": ground.level_wl,
        "depth": ground.depth_wl,
        "hat_radius": monopole.hat_radius_wl,
        "line_permittivity": monopole.line_permittivity > 1,
    }
    if geometry_text.air_gap_wl(monopole, ground) and not monopole.disk_thickness_wl:
        say(f"warning: {geometry_text.UNSTATED_THICKNESS}. Give --thickness.")
    stated = [key for key, value in given.items() if value]
    return f"For full-wave. {geometry_text.shape_in_words(monopole, ground, stated, length)}"
