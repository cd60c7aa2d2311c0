"""Tests of one antenna's readings against one theory, allowing for the uncertainties of both."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reduction.campaign import paper
from reduction.comparison.forward_model import COARSE, FINE, ForwardModel, Overrides, curve_radii
from reduction.comparison.gauss_newton import Iterate, gauss_newton
from reduction.comparison.objective import FitData, Objective, typical_offsets
from reduction.comparison.prediction import Prediction
from reduction.comparison.ratio_curve import RatioCurve
from reduction.quantities.covariances import covariance, rms
from reduction.results import Antenna
from reduction.uncertainty import coverage_factor
from theory import Curve, ModelError, Monopole
from theory.base import ComplexArray, FloatArray
from theory.curves import ignored_by_thin_wire

# These are judgements, not tuned.
RELINEARISE_BELOW = 0.05  # a p-value under which the test is repeated about the best fit
MAX_ITERATIONS = 6  # of Gauss–Newton, in finding the best fit


@dataclass(frozen=True, eq=False)
class Agreement:
    """One theory's curve for one antenna, and how well the readings agree with that curve.

    Attributes
    ----------
    curve : theory.Curve
        The computed ΔZ against radius, for the antenna's own geometry.
    ratio : ndarray of complex
        The computed ΔZ/Z∞ at the curve's radii.
    rms_ohm : float
        The rms of measured less computed ΔZ, in ohms.
    rms_ratio : float
        The rms of measured less computed ΔZ/Z∞.
    reduced_chi_squared : float
        χ²/ν of ΔZ/Z∞, against the uncertainties of both the readings and the theory.
    p_value : float
        The chance of so large a χ² if the theory is right.
    delta_z_covariance : ndarray of shape (radii, 2, 2), or None
        The covariance of the real and imaginary parts of the computed ΔZ, in Ω², from the stated
        uncertainties of the apparatus. None for a thin-wire theory, or if none is stated.
    ratio_covariance : ndarray of shape (radii, 2, 2), or None
        The covariance of the computed ΔZ/Z∞. None whenever `delta_z_covariance` is None.
    """

    curve: Curve
    ratio: ComplexArray
    rms_ohm: float
    rms_ratio: float
    reduced_chi_squared: float
    p_value: float
    delta_z_covariance: FloatArray | None = None
    ratio_covariance: FloatArray | None = None


def as_in_the_paper(model: ForwardModel, rod: Monopole) -> bool:
    """Tell whether Maley and King's quarter-wave curves apply: a rod near λ/4, on a disk."""
    return paper().covers(rod) and not model.radials({})


def thin_wire_agreement(
    model: ForwardModel, antenna: Antenna, z_inf_ohm: complex, method: str
) -> Agreement:
    """Test an antenna's ΔZ/Z∞ against one thin-wire method.

    A thin-wire method predicts ΔZ but no Z∞. For a rod near a quarter wave, the predicted ΔZ/Z∞ is
    Maley and King's: the ΔZ of a quarter-wave rod, divided by the Z∞ that they took for a thin
    wire. For other rods, the method's ΔZ is divided by the measured `z_inf_ohm`.
    """
    radii, rod = curve_radii(antenna), model.monopole(antenna, {})
    ignores = ignored_by_thin_wire(rod, model.ground({}), model.radials({}))
    curve = replace(model.curve(method, radii, rod, {}), ignores=ignores)
    as_in_paper = as_in_the_paper(model, rod)
    scale = paper().thin_wire_z_inf_ohm if as_in_paper else z_inf_ohm

    def ratio(values: Overrides) -> ComplexArray:
        rod = Monopole(paper().curve_height_wl) if as_in_paper else model.monopole(antenna, values)
        return model.curve(method, radii, rod, values).delta_z_ohm / scale

    predicted = Prediction.propagated(model, ratio, antenna, ratio({}))
    return _ratio_test(antenna, z_inf_ohm, curve, predicted)


def full_wave_agreement(
    model: ForwardModel, antenna: Antenna, z_inf_ohm: complex, solver_error_ohm: float
) -> tuple[Agreement, float]:
    """Test an antenna against full-wave; return the test of ΔZ/Z∞, and the p-value of Z∞.

    If either p-value is low, the uncertain parameters are fitted to the readings, and both tests
    are repeated with the theory linearised about that fit. Each test keeps the larger of its two
    p-values. Without this rule of our own, an apparatus that is two stated uncertainties from its
    description is often rejected.
    """
    radii = curve_radii(antenna)
    z = model.impedances(antenna, radii, {}, FINE)
    curve = model.curve(model.solver, radii, model.monopole(antenna, {}), {})
    curve = replace(curve, z_inf_ohm=complex(z[0]))
    predicted = Prediction.propagated(model, partial(model.impedances, antenna, radii), antenna, z)
    ratio = predicted.ratio()
    test = _ratio_test(antenna, z_inf_ohm, curve, ratio)
    z_inf_p = z_inf_test(antenna, z_inf_ohm, predicted, solver_error_ohm)
    if predicted.errors and min(test.p_value, z_inf_p) < RELINEARISE_BELOW:
        with suppress(ModelError):
            tangent = _linearised_at_best_fit(model, antenna, radii)
            retest = _ratio_test(antenna, z_inf_ohm, curve, tangent[1:])
            best = max(test, retest, key=lambda agreement: agreement.p_value)
            test = replace(test, reduced_chi_squared=best.reduced_chi_squared, p_value=best.p_value)
            z_inf_p = max(z_inf_p, z_inf_test(antenna, z_inf_ohm, tangent, solver_error_ohm))
    band = predicted.delta_z().covariance
    return replace(test, delta_z_covariance=band, ratio_covariance=ratio.covariance), z_inf_p


def _linearised_at_best_fit(model: ForwardModel, antenna: Antenna, radii: FloatArray) -> Prediction:
    """Predict Z∞ and then ΔZ/Z∞ at each radius, with full-wave linearised about its best fit.

    The parameters that have a stated uncertainty are fitted to the antenna's readings. The linear
    model is then evaluated at the stated values.
    """

    def predict(values: Overrides, accuracy: int = COARSE) -> ComplexArray:
        z = model.impedances(antenna, radii, values, accuracy)
        return np.append(z[0], z[1:] / z[0] - 1)

    priors = model.stated_uncertainties([antenna])
    objective = Objective(model, FitData.of_readings([antenna]), typical_offsets([antenna]))
    best = gauss_newton(Iterate.at(objective, priors, {}), MAX_ITERATIONS).values
    slopes = {p: model.derivative(predict, best, p) for p in priors}
    at_stated = predict(best, FINE) - sum(slopes[p] * (best[p] - p.value) for p in priors)
    return Prediction(at_stated, {p.name: slopes[p][:, None] * u for p, u in priors.items()})


def _ratio_test(antenna: Antenna, z_inf_ohm: complex, curve: Curve, ratio: Prediction) -> Agreement:
    """Test the measured ΔZ/Z∞ by χ² against a `ratio` predicted at the radii of `curve`."""
    measured = RatioCurve.of(antenna, z_inf_ohm)
    rows = np.searchsorted(curve.radius_wl, measured.radius_wl)
    expected = ratio[rows]
    shared = expected.difference_errors(measured.shared, antenna.errors.shared_sources)
    reduced_chi_squared, p_value = replace(measured, shared=shared).chi_squared(expected.value)
    rms_ohm = rms(measured.ratio * z_inf_ohm - curve.delta_z_ohm[rows])
    rms_ratio = rms(measured.ratio - expected.value)
    return Agreement(curve, ratio.value, rms_ohm, rms_ratio, reduced_chi_squared, p_value)


def z_inf_test(
    antenna: Antenna, z_inf_ohm: complex, predicted: Prediction, solver_error_ohm: float
) -> float:
    """Return the p-value of the measured Z∞ against the predicted Z∞, the first of `predicted`."""
    errors = antenna.errors
    shared = predicted[:1].difference_errors(errors.z_inf_shared[None], errors.shared_sources)
    total = covariance(shared[0]) + errors.z_inf_local + solver_error_ohm**2 * np.eye(2)
    return z_inf_p_value(antenna, z_inf_ohm - predicted.value[0], total)


def z_inf_p_value(antenna: Antenna, difference_ohm: complex, total: FloatArray) -> float:
    """Return the p-value of the difference d between an antenna's Z∞ and another value of Z∞.

    `total` is the 2 by 2 covariance C of d's real and imaginary parts, in Ω². The squared
    Mahalanobis distance D² = dᵀC⁻¹d is χ² with two degrees of freedom, so p = exp(−D²/2). By our
    own rule, D is first multiplied by k₀/k, where k is the antenna's coverage factor and k₀ is the
    factor for a known variance. That allows for the noise being estimated, and puts p = 0.05 on
    the edge of the 95 % ellipse.

    References
    ----------
    - "Robust covariance estimation and Mahalanobis distances relevance", scikit-learn examples,
      https://scikit-learn.org/0.18/auto_examples/covariance/plot_mahalanobis_distances.html, for D.
    """
    parts = [difference_ohm.real, difference_ohm.imag]
    squared = float(parts @ np.linalg.solve(total, parts))
    return math.exp(-squared / 2 * (coverage_factor() / (antenna.coverage_factor or 1)) ** 2)
