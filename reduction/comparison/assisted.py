"""Z∞ from too few disks for the spiral: the measured Z, less the ΔZ that full-wave computes.

ΔZ depends on the rod's height far less than Z does, but enough to matter. So the height is first
fitted, until the mean residual r̄ = mean(Z − Z_theory) is at right angles to Z_h = dZ/dh. An error e
in the readings moves that height by Re(ē/Z_h), and so moves the result by::

    L(e) = ē − κ·Re(ē/Z_h),    κ = dΔZ/dh

An input of the theory that moves Z by t and Z∞ by t∞ moves the result by t∞ − L(t).

In air, the wave that passes round the rim drives the cable under the plane, and comes back. A cable
with the impedance Z_c adds −Z_m²/Z_c. Here Z_m² is the product of the rod's ΔZ and the cable's, and
a quarter wave of cable has Storer's |ΔZ| = 30/ka ohms and Z_c = 36 ohms. As its length changes, the
effect runs round a circle of that diameter through zero, so each part has an rms of half of it.
This estimate is our own. For a radius of 0.24 λ it gives 9 ohms, where nec2c gave 7.

References
----------
- J. E. Storer, "The impedance of an antenna over a large circular screen", J. Appl. Phys. 22, 1058
  (1951).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc

from reduction.campaign import RowIndices
from reduction.comparison.forward_model import FINE, ForwardModel, Overrides, Parameter
from reduction.deembedding import reflection_of
from reduction.findings import Finding, FindingKind, finding_at, height_place, messages
from reduction.quantities.covariances import covariance, covariance_columns, real_parts, rms
from reduction.results import Antenna, AssistedZInf, Results
from reduction.uncertainty import contributions, coverage_factor
from theory import ModelError
from theory.base import ComplexArray, FloatArray, K
from theory.threads import one_thread

MOST_DISKS, MOST_ANTENNAS = 6, 50  # bound the time; the largest disks are taken
STORER_OHM, QUARTER_WAVE_OHM = 30.0, 36.0
# The rest are judgements.
HEIGHT_RANGE, HEIGHT_SETTLED = 0.1, 2e-3  # relative; how far the height is fitted, and how finely
SHAPE = 0.02  # of ΔZ, for details of the rim and the ground that the description lacks
GROUND, WATER = 0.1, 0.02  # of |ε|, for a ground with no stated uncertainty
NOISE = 2e-3  # in Γ, for readings whose noise is neither stated nor shown by repeats
FAR, SPREAD = 0.04, 0.004  # in Γ; the least misfit, and the least disagreement, that is warned of
SIGNIFICANCE = 1e-3

CABLE, DISAGREEMENT = "the cable under the plane", "disagreement between the disks"
NEEDS_ASSISTANCE = (FindingKind.TOO_FEW_RADII, FindingKind.SHORT_ARC)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Disks:
    """The mean of the readings on each disk, with its errors as complex columns in ohms."""

    radius_wl: FloatArray
    radius_u_wl: FloatArray
    z_ohm: ComplexArray
    shared: ComplexArray  # a column for each of the antenna's `shared_sources`
    local: ComplexArray  # two columns, which no other disk shares
    noise_known: bool


def with_assisted_z_inf(results: Results) -> Results:
    """Give a Z∞ that rests on full-wave to each antenna with too few radii or too short an arc."""
    antennas, added = list(results.antennas), list[Finding]()
    wanting = [i for i, a in enumerate(antennas) if _needs_assistance(a)]
    for i in wanting[:MOST_ANTENNAS]:
        value, findings = assisted_z_inf(results, antennas[i])
        own = (*antennas[i].findings, *findings)
        antennas[i] = replace(antennas[i], z_inf_assisted=value, findings=own)
        added += findings
    if not wanting:
        return results
    findings = (*results.findings, *added)
    return replace(
        results, antennas=tuple(antennas), findings=findings, warnings=messages(findings)
    )


def _needs_assistance(antenna: Antenna) -> bool:
    """Tell whether an antenna has too few radii, or too short an arc, for the spiral alone."""
    return any(finding.kind in NEEDS_ASSISTANCE for finding in antenna.findings)


def assisted_z_inf(
    results: Results, antenna: Antenna
) -> tuple[AssistedZInf | None, tuple[Finding, ...]]:
    """Find one antenna's Z∞ with the help of full-wave, and warn if its readings do not suit that.

    The value is None for radials, and if the rod or the ground is not described or cannot be
    solved.
    """
    setup = results.campaign.setup
    if setup.radials or not (setup.ground and setup.monopole.diameter and antenna.fit.used.any()):
        return None, ()
    try:
        with one_thread():
            return _assisted(ForwardModel(results), antenna, _disks(antenna))
    except ModelError:  # the comparison with theory reports the cause
        return None, ()


def _disks(antenna: Antenna) -> _Disks:
    """Average the readings on each of the largest disks."""
    fit, series, errors = antenna.fit, antenna.fit.series, antenna.errors
    on_disk = [
        np.flatnonzero(fit.used & (series.disk == disk))
        for disk in np.unique(series.disk[fit.used])[-MOST_DISKS:]
    ]
    noise_known = bool(fit.freedom or series.stated)
    own = errors.own if noise_known else np.outer(NOISE * series.noise_gain, [1, 1j])
    seating = np.column_stack([errors.per_disk[:, 1:], errors.seating])

    def local(rows: RowIndices) -> ComplexArray:
        of_mean = covariance(own[rows].ravel()) / len(rows) ** 2
        return covariance_columns(of_mean + covariance(seating[rows[0]]))

    first = [rows[0] for rows in on_disk]
    return _Disks(
        radius_wl=series.radius_wl[first],
        radius_u_wl=series.radius_u_wl[first],
        z_ohm=np.array([series.z_ohm[rows].mean() for rows in on_disk]),
        shared=np.array([errors.shared[rows].mean(axis=0) for rows in on_disk]),
        local=np.array([local(rows) for rows in on_disk]),
        noise_known=noise_known,
    )


def _assisted(
    model: ForwardModel, antenna: Antenna, disks: _Disks
) -> tuple[AssistedZInf, tuple[Finding, ...]]:
    """Fit the height, take off ΔZ, and evaluate the uncertainty. Z∞ leads each prediction."""
    predict = partial(model.impedances, antenna, disks.radius_wl)
    allowances = _allowances(model, disks, predict({}))
    variance = np.sum(abs(disks.local) ** 2, axis=1) + 2 * sum(u**2 for u in allowances.values())
    weights = (1 / variance) / np.sum(1 / variance)

    by_height = model.derivative(predict, {}, model.height_offset)
    slope, offset, limit = weights @ by_height[1:], 0.0, HEIGHT_RANGE * antenna.height_m
    values: dict[Parameter, float] = {}
    for _ in range(4):
        step = (weights @ (disks.z_ohm - predict(values)[1:]) / slope).real
        last, offset = offset, float(np.clip(offset + step, -limit, limit))
        values = {model.height_offset: offset}
        if abs(offset - last) < HEIGHT_SETTLED * antenna.height_m:
            break
    theory = predict(values, FINE)
    each = disks.z_ohm - (theory[1:] - theory[0])
    z_inf, residual = complex(weights @ each), weights @ (disks.z_ohm - theory[1:])
    # What the height leaves unexplained changes the rod's current, and so scales ΔZ.
    allowances["the rod's misfit"] = abs((theory[1:] - theory[0]) * residual / theory[0])

    def through_fit(errors: ComplexArray) -> ComplexArray:
        mean = weights @ errors
        return np.asarray(mean - (slope - by_height[0]) * (mean / slope).real)

    # By source, the errors of each disk's Z − Z_theory, and then those of the theory's Z∞.
    shared = dict(_shared_errors(model, antenna, disks))
    noise = "reading scatter" if disks.noise_known else "reading noise, at a typical size"
    local = {noise: block_diag(*disks.local)}
    if disks.radius_u_wl.any():
        by_radius = model.derivative(predict, {}, model.radius_offset)[1:] * model.wavelength_m
        local["disk radius"] = np.diag(by_radius * disks.radius_u_wl)
    parts = {name: covariance(through_fit(e[1:]) + e[0]) for name, e in shared.items()}
    parts |= {name: covariance(through_fit(e)) for name, e in local.items()}
    parts |= {name: np.eye(2) * (weights @ u) ** 2 for name, u in allowances.items()}

    columns = [e[1:] for e in shared.values()] + [*local.values()]
    columns += [np.kron(np.diag(u), [1, 1j]) for u in allowances.values()]
    chi_squared, freedom = _disagreement(each, np.hstack(columns)), 2 * (len(each) - 1)
    p_value = float(chdtrc(freedom, chi_squared)) if freedom else None
    spread = rms(each - z_inf) * (len(each) / max(len(each) - 1, 1)) ** 0.5
    if chi_squared > freedom > 0:
        parts[DISAGREEMENT] = np.eye(2) * spread**2 / 2 * (1 - freedom / chi_squared)
    total = sum(parts.values(), start=np.zeros((2, 2)))
    value = AssistedZInf(
        z_ohm=z_inf,
        covariance=total,
        coverage_factor=coverage_factor(),
        budget=contributions({name: part for name, part in parts.items() if part.any()}),
        fitted_height_m=antenna.height_m + offset,
        disks=len(each),
        p_value=p_value,
    )
    return value, tuple(_findings(antenna, value, each, complex(theory[0]), spread))


def _allowances(model: ForwardModel, disks: _Disks, theory: ComplexArray) -> dict[str, FloatArray]:
    """Give each disk's standard uncertainty in R and in X from what the theory cannot know."""
    size, ground = abs(theory[1:] - theory[0]), model.ground({})
    allowances = {"details that the theory lacks": SHAPE * size + 1e-4}
    if ground.permittivity == 1 and not ground.depth_wl:
        allowances[CABLE] = size * STORER_OHM / (K * disks.radius_wl) / QUARTER_WAVE_OHM / 2
    return allowances


def _shared_errors(
    model: ForwardModel, antenna: Antenna, disks: _Disks
) -> Iterator[tuple[str, ComplexArray]]:
    """Yield by source the errors of the theory's Z∞, and under them those of each Z − Z_theory."""
    predict, sources = (
        partial(model.impedances, antenna, disks.radius_wl),
        antenna.errors.shared_sources,
    )
    measured = np.vstack([np.zeros(len(sources)), disks.shared])
    errors = {name: measured[:, np.equal(sources, name)] for name in dict.fromkeys(sources)}
    signs = np.r_[1, -np.ones(len(disks.z_ohm))]
    for parameter, u in model.stated_uncertainties([]).items():
        change = signs * model.derivative(predict, {}, parameter) * u
        errors[parameter.name] = errors.get(parameter.name, 0) + change[:, None]
    yield from errors.items()
    eps = model.ground({}).permittivity
    if eps != 1 and not any(p.uncertainty for p in model.permittivity_parameters):
        stated: Overrides = {model.eps_real: eps.real, model.eps_loss: -eps.imag}
        u = (WATER if model.ground_name == "water" else GROUND) * abs(eps)
        change = signs * model.derivative(predict, stated, model.eps_real) * u
        yield "the ground's permittivity, at a typical tolerance", np.outer(change, [1, 1j])


def _disagreement(values: ComplexArray, errors: ComplexArray) -> float:
    """Return χ² of the differences between values, whose errors are the columns of `errors`."""
    if len(values) < 2:
        return 0.0
    difference = real_parts(np.diff(values)[:, None]).ravel()
    columns = real_parts(np.diff(errors, axis=0)).reshape(len(difference), -1)
    return float(difference @ np.linalg.solve(columns @ columns.T, difference))


def _findings(
    antenna: Antenna, value: AssistedZInf, each: ComplexArray, theory_ohm: complex, spread: float
) -> Iterator[Finding]:
    """Warn if the readings are far from any height of this rod, or the disks disagree."""
    place, gamma = height_place(antenna.fit.series.height_wl), reflection_of(each)
    misfit, u = abs(value.z_ohm - theory_ohm), value.covariance.trace() ** 0.5
    both = reflection_of(np.array([value.z_ohm, theory_ohm]))
    warned = any(f.kind is FindingKind.FAR_FROM_FULL_WAVE for f in antenna.findings)
    if abs(both[0] - both[1]) > FAR and misfit > value.coverage_factor * u and not warned:
        text = (
            f"the readings lie {misfit:.2g} ohm from full-wave even with the rod's height fitted, "
            "so the Z∞ that rests on that theory is doubtful. Check the feed, the calibration, the "
            "ground, and the sizes of the rod and the planes"
        )
        yield finding_at(place, FindingKind.FAR_FROM_FULL_WAVE, text, antenna.height_m)
    disagree = value.p_value is not None and value.p_value < SIGNIFICANCE
    if disagree and rms(gamma - gamma.mean()) > SPREAD:
        text = (
            f"with the help of full-wave, the {value.disks} disks give values of Z∞ that differ by "
            f"{spread:.2g} ohm rms, which is more than their uncertainty. The uncertainty of Z∞ is "
            "widened to match. Check the radii, the ground, and that the rod stands equally high "
            "on each disk"
        )
        yield finding_at(place, FindingKind.DISKS_DISAGREE, text, antenna.height_m)
