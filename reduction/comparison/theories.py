"""The results beside each theory. The fit never sees any of this."""

from dataclasses import dataclass, replace

import numpy as np

from reduction.campaign import paper
from reduction.comparison.heights import chi_squared, ratio_and_errors, rms
from reduction.results import Antenna, Results
from theory import METHODS, Curve, ModelError, Monopole, curve
from theory.approximations import SMALL_PERMITTIVITY
from theory.base import ComplexArray, FloatArray

POINTS_PER_WAVELENGTH = 40
MAX_CURVE_POINTS = 240


@dataclass(frozen=True, eq=False)
class Agreement:
    """One theory against one antenna's readings."""

    curve: Curve  # for the antenna's own geometry
    ratio: ComplexArray  # ΔZ/Z∞ at the curve's radii
    rms_ohm: float  # measured less computed ΔZ
    rms_ratio: float  # measured less computed ΔZ/Z∞
    reduced_chi_squared: float  # of ΔZ/Z∞, against its uncertainty
    p_value: float


@dataclass(frozen=True, eq=False)
class AntennaComparison:
    antenna: Antenna
    methods: tuple[Agreement, ...] = ()
    predicted_z_inf_ohm: complex | None = None  # full-wave
    predicted_error_ohm: float | None = None  # the solver's estimate of its own error
    table_1_ohm: complex | None = None
    as_in_paper: bool = False  # thin-wire ΔZ/Z∞ is the quarter-wave curve over the paper's Z∞


@dataclass(frozen=True, eq=False)
class Comparison:
    ground: complex | None
    antennas: tuple[AntennaComparison, ...]
    notes: tuple[str, ...]  # what could not be computed, and why


def compare(results: Results) -> Comparison:
    """Compute every theory that the campaign describes well enough, for each antenna."""
    setup = results.campaign.setup
    ground = setup.ground.at(results.frequency_hz) if setup.ground else None
    notes: dict[str, None] = {}
    if ground is None:
        notes["There are no theory curves, because campaign.toml has no [ground]."] = None
    elif abs(ground) < SMALL_PERMITTIVITY:
        notes["The paper's three approximations assume |ε| ≫ 1, which this ground lacks."] = None
    if (
        setup.ground
        and setup.ground.origin == "as stated"
        and results.frequency_hz != setup.frequency.value
    ):
        notes["The stated permittivity is used unchanged at this other frequency."] = None
    antennas = tuple(_compare(results, antenna, ground, notes) for antenna in results.antennas)
    return Comparison(ground, antennas, tuple(notes))


def _compare(
    results: Results, antenna: Antenna, ground: complex | None, notes: dict[str, None]
) -> AntennaComparison:
    wavelength = results.wavelength_m
    found = AntennaComparison(antenna)

    def refused(what: str, error: ModelError) -> None:
        notes[f"Height {antenna.height_m / wavelength:.4g} wl has no {what}: {error}."] = None

    try:
        monopole = results.campaign.setup.monopole_at(antenna.height_m, wavelength)
    except ModelError as error:
        refused("theory", error)
        return found
    found = replace(
        found,
        table_1_ohm=paper().measured(monopole, results.frequency_hz),
        as_in_paper=paper().covers(monopole),
    )
    radii = antenna.radius_m / wavelength
    methods = []
    for method in METHODS:
        try:
            if method == "full-wave":
                if monopole.diameter_wl is None:
                    notes["Full-wave needs the rod's diameter, under [monopole]."] = None
                    continue
                plane = curve(method, [], monopole, 1, estimate_error=True)
                found = replace(
                    found, predicted_z_inf_ohm=plane.z_inf_ohm, predicted_error_ohm=plane.error_ohm
                )
            if ground is not None and antenna.z_inf_ohm is not None:
                methods.append(_agreement(method, antenna, radii, monopole, ground))
        except ModelError as error:
            refused(f"{method} curve", error)
    return replace(found, methods=tuple(methods))


def _agreement(
    method: str, antenna: Antenna, radii: FloatArray, monopole: Monopole, ground: complex
) -> Agreement:
    assert antenna.z_inf_ohm is not None
    used = antenna._fit.used
    radii = radii[used]
    count = min(int(POINTS_PER_WAVELENGTH * np.ptp(radii)) + 20, MAX_CURVE_POINTS)
    grid = np.union1d(np.linspace(radii.min(), radii.max(), count), radii)
    own = curve(method, grid, monopole, ground)
    if own.z_inf_ohm is None and paper().covers(monopole):
        quarter = curve(method, grid, Monopole(paper().curve_height_wl), ground)
        ratio = quarter.delta_z_ohm / paper().thin_wire_z_inf_ohm
    else:
        # A thin-wire method has no Z∞ of its own, so there ΔZ is compared as it stands.
        ratio = own.delta_z_ohm / (own.z_inf_ohm or antenna.z_inf_ohm)
    at = np.searchsorted(grid, radii)
    measured, errors = ratio_and_errors(antenna)
    return Agreement(
        own,
        ratio,
        rms(antenna.z_ohm[used] - antenna.z_inf_ohm - own.delta_z_ohm[at]),
        rms(measured - ratio[at]),
        *chi_squared(measured - ratio[at], errors, 2 * antenna._fit.freedom),
    )
