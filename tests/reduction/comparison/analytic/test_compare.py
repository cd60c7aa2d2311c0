from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from dense_errors import ratio_errors, reduced_chi_squared
from scipy import stats

from reduction import InputError
from reduction.comparison import AntennaComparison, agreement, compare
from reduction.comparison.forward_model import ForwardModel, Parameter
from reduction.comparison.prediction import Prediction
from support import WL, kinds
from theory import ModelError

from .toys import described, measured, stacked, toy, toy_curve, without_typical_errors

WIRES = {"count": 16, "wire_diameter": "0.004 wl", "burial": "0.01 wl"}


def propagated(function, u=2.0):
    def predict(values):
        if (value := function(values.get(p, 5) - 5)) is None:
            raise ModelError("out of range")
        return np.array([value, 1], dtype=complex)

    p, model = Parameter("x", 5, 1e-6), ForwardModel(measured())
    model.stated_uncertainties = lambda antennas: {p: u}
    return Prediction.propagated(model, predict, None, predict({})).errors["x"][0]


def test_an_uncertainty_is_propagated_with_the_mean_square_of_its_curvature():
    assert propagated(lambda x: 100 + 3 * x + 1j * x**2) == pytest.approx([6, 4j * 3**0.5])
    assert propagated(lambda x: 100 + 0.049 * x) == pytest.approx([0.098])
    assert propagated(lambda x: 100 + 0.051 * x) == pytest.approx([0.102, 0])


def test_an_uncertainty_that_reaches_beyond_the_range_uses_what_is_left():
    assert propagated(lambda x: 3 * x + x**2 if x >= 0 else None) == pytest.approx([10])
    assert propagated(lambda x: 3 * x if abs(x) < 1 else None) == pytest.approx([6])


def test_delta_z_and_the_ratio_carry_the_errors_of_z_inf():
    z, change = np.array([50 + 10j, 60, 45 - 5j]), 1e-7 * np.array([1, 2j, 3 - 1j])
    prediction = Prediction(z, {"x": change[:, None]})
    for converted, convert in (
        (prediction.delta_z(), lambda z: z[1:] - z[0]),
        (prediction.ratio(), lambda z: z[1:] / z[0] - 1),
    ):
        assert converted.value == pytest.approx(convert(z))
        expected = convert(z + change) - convert(z)
        assert converted.errors["x"][:, 0] == pytest.approx(expected, rel=1e-4, abs=0)


def test_an_input_of_the_calibration_too_keeps_one_column():
    prediction = Prediction(np.zeros(1), {"a": np.array([[2, 5]]), "b": np.array([[7]])})
    assert prediction.difference_errors(np.array([[1, 9]]), ["c", "a"]).tolist() == [[1, 7, 5, 7]]


def test_both_tests_are_those_of_dense_algebra_with_the_apparatus_uncertain():
    rod = {"diameter": "0.045 wl +- 0.0004 wl"}
    ground = {"permittivity": "15-4j", "level": "0 wl +- 0.0002 wl"}
    comparison = compare(described(measured(), monopole=rod, ground=ground))
    (compared,), (antenna,) = comparison.antennas, measured().antennas
    test, radii = compared.full_wave, antenna.radius_m / WL
    (z_inf, delta_z), ratio = toy(radii), antenna.z_ohm / antenna.z_inf_ohm - 1
    by_level, by_diameter = toy(radii, level=2e-4)[1] - delta_z, -0.032j
    theory = np.c_[by_level, -delta_z * by_diameter / z_inf] / z_inf
    chi_squared = reduced_chi_squared(ratio - delta_z / z_inf, np.c_[ratio_errors(antenna), theory])
    assert test.reduced_chi_squared == pytest.approx(chi_squared, rel=1e-3)
    assert test.rms_ohm == pytest.approx(
        np.mean(abs(ratio * antenna.z_inf_ohm - delta_z) ** 2) ** 0.5
    )
    assert test.rms_ratio == pytest.approx(np.mean(abs(ratio - delta_z / z_inf) ** 2) ** 0.5)
    assert test.curve.z_inf_ohm == compared.predicted_z_inf_ohm == z_inf
    assert test.delta_z_covariance[0].trace() == pytest.approx(abs(by_level[0]) ** 2, rel=1e-3)
    assert test.ratio_covariance[0].trace() == pytest.approx(sum(abs(theory[0]) ** 2), rel=1e-3)

    predicted, d = np.diag([0, 0.032**2]), stacked(np.array([antenna.z_inf_ohm - z_inf]))
    squared = d @ np.linalg.solve(antenna.z_inf_covariance + predicted + 0.003**2 * np.eye(2), d)
    expected = stats.chi2.sf(squared * stats.chi2.isf(0.05, 2) / antenna.coverage_factor**2, 2)
    assert compared.z_inf_p_value == pytest.approx(expected, rel=1e-3)
    assert compared.predicted_z_inf_covariance == pytest.approx(predicted)
    assert [part.source for part in compared.predicted_budget] == ["monopole diameter"]
    assert comparison.uncertain == ("monopole diameter", "ground level")
    assert (comparison.ground, comparison.findings, comparison.explanation) == (15 - 4j, (), None)


def test_an_apparatus_that_is_two_uncertainties_off_is_tested_about_its_best_fit(monkeypatch):
    results = without_typical_errors(measured(size=3e-5, taller=0.01))
    results = described(results, uncertainty={"height": "0.005 wl"})
    (compared,) = compare(results).antennas
    expected = 0.05 ** (2 / compared.antenna.coverage_factor) ** 2  # at a distance of 2 u
    assert compared.z_inf_p_value == pytest.approx(expected, rel=0.05)
    assert compared.full_wave.p_value > 0.05
    monkeypatch.setattr(agreement, "RELINEARISE_BELOW", 0)
    (plain,) = compare(results).antennas
    assert plain.z_inf_p_value < 0.05
    assert plain.full_wave.reduced_chi_squared >= compared.full_wave.reduced_chi_squared


@pytest.mark.parametrize(
    ("first", "second", "kept"), [(0.051, 0.5, 0.051), (0.049, 0.5, 0.5), (0.049, 0.01, 0.049)]
)
def test_a_p_value_under_five_per_cent_is_tested_again(monkeypatch, first, second, kept):
    p_values = iter([first, second])
    monkeypatch.setattr(agreement, "z_inf_test", lambda *_: next(p_values))
    results = described(measured(), uncertainty={"height": "0.001 wl"})
    assert compare(results).antennas[0].z_inf_p_value == kept


def test_the_tangent_at_the_best_fit_is_the_closed_forms():
    results = described(measured(size=3e-5, taller=0.01), uncertainty={"height": "0.005 wl"})
    (antenna,), radii = without_typical_errors(results).antennas, np.array([0.5, 1])
    tangent = agreement._linearised_at_best_fit(ForwardModel(results), antenna, radii)
    best, above = (np.r_[z, dz / z] for z, dz in (toy(radii, height=h) for h in (0.26, 0.261)))
    assert tangent.value == pytest.approx(best - 10 * (above - best), rel=1e-3)
    assert tangent.errors["height 0.25 wl"][:, 0] == pytest.approx(5 * (above - best), rel=1e-3)


@pytest.mark.parametrize(("shape", "z_inf"), [(0.009, 0.011), (0.011, 0.009), (0.5, 0.0)])
def test_a_test_fails_below_one_per_cent(shape, z_inf):
    test = SimpleNamespace(curve=SimpleNamespace(method="full-wave"), p_value=shape)
    compared = AntennaComparison(None, (test,), z_inf_p_value=z_inf)
    assert (compared.differs_in_shape, compared.differs_in_z_inf) == (shape < 0.01, z_inf < 0.01)
    assert not AntennaComparison(None).differs_in_z_inf


@pytest.mark.parametrize("hat", [0, 0.03])
def test_thin_wire_ratios_are_the_papers_only_for_its_antennas(hat):
    results = measured(heights=(0.25, 0.27))
    rod = {"diameter": "0.045 wl", "hat_radius": f"{hat} wl"}
    compared = compare(described(results, monopole=rod)).antennas[1]
    test, scale = compared.methods[0], results.antennas[1].z_inf_ohm if hat else 34 + 16j
    delta_z = 0.9 * toy(test.curve.radius_wl, height=0.27 if hat else 0.25, thickness=0)[1]
    assert (compared.as_in_paper, len(compared.methods)) == (not hat, 5)
    assert test.ratio == pytest.approx(delta_z / scale)
    assert "the disk's thickness" in test.curve.ignores


@pytest.mark.parametrize(
    ("tables", "notes", "methods"),
    [
        ({"ground": None}, ["no-ground"], 0),
        ({"ground": {"permittivity": 1.9}}, ["outside-theory"], 1),
        ({"ground": {"permittivity": 9.9}}, ["small-permittivity"], 5),
        ({"ground": {"permittivity": 10.1}}, [], 5),
        ({"ground": {"permittivity": 1.9}, "radials": WIRES, "disk": None}, [], 1),
        ({"radials": WIRES, "disk": None}, [], 2),
        ({"monopole": None}, ["no-diameter"], 4),
        ({"frequency": "9 GHz"}, ["fixed-permittivity"], 5),
        ({"frequency": "9 GHz", "ground": {"water_temperature": 20}}, [], 5),
        ({"ground": {"permittivity": 15, "level": "-2 mm"}}, [], 5),
        ({"ground": {"permittivity": 15, "level": "-2 mm"}, "disk": None}, ["air-under-disk"], 5),
    ],
)
def test_what_the_description_rules_out_is_noted(tables, notes, methods):
    comparison = compare(described(measured(), **tables))
    assert (kinds(comparison), len(comparison.antennas[0].methods)) == (notes, methods)
    assert comparison.antennas[0].curves_alone == ()


def test_a_rod_beyond_the_theory_is_a_note():
    results = measured()
    comparison = compare(replace(results, frequency_hz=100 * results.frequency_hz))
    assert comparison.antennas[0].methods == ()
    assert comparison.notes[-1].startswith("Height 0.25 wl has no theory: the height is 25 ")
    with pytest.raises(InputError, match="Results"):
        compare("a folder")


@pytest.mark.parametrize("spirals", [False, True])
def test_radials_with_no_z_inf_get_curves_without_tests(solver_calls, spirals):
    results = described(measured(heights=(0.25, 0.27)), radials=WIRES, disk=None)
    antennas = [
        replace(
            a, z_inf_ohm=None, fit=replace(a.fit, series=replace(a.fit.series, spirals=spirals))
        )
        for a in results.antennas
    ]
    low, high = compare(replace(results, antennas=antennas)).antennas
    assert solver_calls[0][3] == 1
    assert solver_calls[0][4]["radials"].burial_wl == 0
    assert [c.method for c in low.curves_alone + high.curves_alone] == [
        "wait-pope",
        *["radials"] * 2,
    ]
    z = sum(toy(antennas[0].radius_m / WL, thickness=0, wires=0.004 + 0.01j))
    assert low.rms_in_z_ohm["radials"] == pytest.approx(
        np.mean(abs(antennas[0].z_ohm - z) ** 2) ** 0.5
    )


@pytest.mark.parametrize(("count", "picked"), [(0, []), (3, [0, 1, 2]), (4, [0, 2])])
def test_radiation_is_solved_for_three_radii_of_three_antennas_at_most(count, picked):
    comparison = compare(measured())
    (compared,) = comparison.antennas
    copies = [replace(compared, antenna=replace(compared.antenna)) for _ in range(count)]
    radiation = replace(comparison, antennas=copies).radiation
    assert [*radiation] == [copies[i].antenna for i in picked]
    for curve in radiation.values():
        assert curve.radius_wl == pytest.approx([0.3, 0.9, 1.4])


@pytest.mark.parametrize(("second", "kept"), [(0.5, 0.5), (0.001, 0.02)])
def test_the_better_of_the_two_tests_of_shape_stands(monkeypatch, second, kept):
    results = described(measured(), uncertainty={"height": "0.001 wl"})
    (antenna,), outcomes = results.antennas, iter([(0.02, 0.02), (second, second)])
    monkeypatch.setattr(agreement.RatioCurve, "chi_squared", lambda *_: next(outcomes))
    test, _ = agreement.full_wave_agreement(ForwardModel(results), antenna, antenna.z_inf_ohm, 0)
    assert (test.reduced_chi_squared, test.p_value) == (kept, kept)


def test_radials_that_are_far_apart_are_noted(monkeypatch):
    def unsure(method, radii, *arguments, **options):
        return replace(toy_curve(method, radii, *arguments, **options), doubt_ohm=100 * radii)

    monkeypatch.setattr("reduction.comparison.forward_model.curve", unsure)
    assert kinds(compare(described(measured(), radials=WIRES, disk=None))) == ["doubtful-radials"]
