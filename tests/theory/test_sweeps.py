"""Z across frequency and the tuned height, against independent sweeps and single solutions."""

import numpy as np
import pytest
from sweep_trials import (
    OTHER_HARDWARE,
    REFERENCE_HARDWARE,
    exact_match,
    reference_sweeps,
    rod,
    solved_alone,
)

import theory
from support import C, gamma
from theory import Hardware, ModelError, Monopole, Soil, Water, sweep, tuned_height
from theory.sweeps import impedances
from theory.sweeps.rational import interpolate

MAST = {"height_m": 10.0, "diameter_m": 2e-3, "radial_count": 32, "wire_diameter_m": 2e-3}


@pytest.mark.parametrize("case", REFERENCE_HARDWARE)
def test_the_independent_sweeps_at_and_between_their_frequencies(case):
    nodes, curves = reference_sweeps(case)
    f = np.r_[nodes, np.linspace(nodes[0], nodes[-1], 200)]
    computed = sweep(f, [*curves][1:], REFERENCE_HARDWARE[case])
    found = gamma(np.vstack([computed.z_inf_ohm, computed.z_ohm]))
    assert abs(found - [expected(f) for expected in curves.values()]).max() < 1e-4
    assert len(computed.solved_hz) < 20 and 0 < computed.interpolation_error < 1e-4
    for match, curve in zip((computed.plane_match, *computed.match), curves.values(), strict=True):
        expected = exact_match(curve, nodes[0], nodes[-1])
        for name, value in expected.items():
            assert getattr(match, name) == (value and pytest.approx(value, rel=5e-4))
        assert match.u_resonance_hz is match.coverage_factor is None


@pytest.mark.parametrize("case", ["a top hat", "nine octaves", "water", "sand on metal"])
def test_other_hardware_against_single_solutions_where_it_is_roughest(case):
    hardware, radii, low, high = OTHER_HARDWARE[case]
    f = np.linspace(low, high, 801)
    computed = sweep(f, radii, hardware)
    found = gamma(np.vstack([computed.z_inf_ohm, computed.z_ohm]))
    for i in (1, 333, abs(np.diff(found, 2)).max(axis=0).argmax() + 1):
        assert abs(found[:, i] - solved_alone(hardware, radii, f[i])).max() < 1e-4
    assert (computed.mesh_error is not None) == (case == "sand on metal")


def test_a_sharp_resonance_reports_the_error_of_the_mesh():
    hardware, radii, *_ = OTHER_HARDWARE["a thin board on metal"]
    f = np.linspace(1.1e9, 2.2e9, 401)
    usual, finer = (sweep(f, radii, hardware, accuracy=accuracy) for accuracy in (2, 3))
    error = abs(gamma(usual.z_ohm) - gamma(finer.z_ohm)).max()
    assert usual.mesh_error == pytest.approx(error, rel=0.5)


def test_interpolation_finds_a_weak_narrow_resonance_and_splits_a_long_range():
    def function(x):
        return np.array([np.exp(-60j * x) + 2e-6 / (x - 0.4321 - 1e-4j), 1 / (x + 1j)])

    x, calls = np.linspace(0, 1, 50_001), []
    fit = interpolate(lambda at: calls.append(at) or function(at), 0, 1, 1e-6, turns=10)
    assert abs(fit(x) - function(x)).max() < 1e-5
    assert len(fit.pieces) > 1 and len(set(calls)) == len(calls) < 80


def test_radials_follow_the_frequency():
    hardware, f = Hardware(ground="average", **MAST), np.linspace(5e6, 9e6, 41)
    computed = sweep(f, [5, 10], hardware)
    found = gamma(np.append(computed.z_inf_ohm[17], computed.z_ohm[:, 17]))
    assert abs(found - solved_alone(hardware, [5, 10], f[17])).max() < 5e-4
    assert computed.method == "radials" and computed.doubt_ohm.shape == (2, 41)
    assert computed.match[1].resonance_hz == pytest.approx(0.24 * C / 10, rel=0.02)


def test_frequencies_in_any_order_one_frequency_and_networks():
    hardware, f = rod("air"), [2.6e9, 2.2e9, 2.4e9, 2.2e9]
    computed, single = sweep(f, [0.1, 0.05], hardware), sweep(2.4e9, 0.05, hardware)
    assert computed.z_ohm[1, 2] == pytest.approx(single.z_ohm[0, 0], abs=0.01)
    assert computed.at([2.4e9]) == pytest.approx(computed.z_ohm[:, 2:3])
    assert single.match[0].resonance_hz is None and single.at(2.4e9) == single.z_ohm
    network = computed.networks()[1]
    assert network.f.tolist() == [2.2e9, 2.4e9, 2.6e9] and "computed" in network.comments
    assert network.z[:, 0, 0] == pytest.approx(computed.z_ohm[1, [1, 2, 0]])
    assert computed.swr[1, [1, 2, 0]] == pytest.approx(network.s_vswr[:, 0, 0])
    for outside in (computed, single):
        with pytest.raises(ModelError, match="does not cover"):
            outside.at(2.7e9)


def test_each_frequency_is_solved_if_interpolation_would_save_nothing(monkeypatch):
    monkeypatch.setattr(impedances, "LEAST_ALLOWANCE", 6)
    f = np.linspace(2e9, 3e9, 5)
    computed = sweep(f, [0.05], rod("air"))
    assert computed.solved_hz.tolist() == f.tolist() and computed.interpolation_error == 0
    assert gamma(computed.z_ohm[0, 1]) == pytest.approx(solved_alone(rod("air"), [0.05], f[1])[1])


def test_the_estimated_error_bounds_the_error():
    nodes, curves = reference_sweeps("on-soil")
    computed = sweep(nodes, [0.026], REFERENCE_HARDWARE["on-soil"], accuracy=1, estimate_error=True)
    true = 50 * (1 + curves[0.026](nodes)) / (1 - curves[0.026](nodes))
    assert computed.error_ohm / 10 < abs(computed.z_ohm[0] - true).max() < computed.error_ohm


def test_the_tuned_height_resonates_in_the_independent_sweep():
    nodes, curves = reference_sweeps("sma-in-air")
    for radius in (0.06, 0.185):
        resonance_hz = exact_match(curves[radius], nodes[0], nodes[-1])["resonance_hz"]
        found = tuned_height(resonance_hz, radius, rod("air", 0.036, thickness_m=1e-3))
        assert found == pytest.approx([0.0294], rel=1e-4)


def test_the_nearest_zero_may_be_an_antiresonance_or_none():
    (height,) = tuned_height(2.45e9, [0.06], rod("air", 0.05))
    z = sweep(2.45e9, [0.06], rod("air", height)).z_ohm.item()
    assert abs(z.imag) < 0.5 and z.real > 200
    tall = Hardware(height_m=1.2, diameter_m=0.15, ground="air")
    assert np.isnan(tuned_height(C, [1.0], tall, accuracy=1)).all()


def test_grounds_by_name():
    pole, f = Monopole(0.25, diameter_wl=0.02), 9.6e9

    def z(ground, **options):
        return theory.curve("full-wave", [0.4], pole, ground, accuracy=1, **options).z_ohm[0]

    assert z("air") == z("Air") == z(theory.Ground("air")) == z(1)
    assert z("water", frequency_hz=f) == z(theory.water_permittivity(f, 20))
    assert Water(25, 1)(f) == theory.water_permittivity(f, 25, 1)
    assert rod("very poor").at(7e6).ground.permittivity == pytest.approx(5 - 2.568j, abs=1e-3)
    assert theory.Ground(4, depth_wl=0.1, backing="air").backing == 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: theory.curve("norton", [1], Monopole(0.25), "water"), "depends on the frequency"),
        (lambda: theory.norton([1], Monopole(0.25), Soil(13, 0.005)), "depends on the frequency"),
        (lambda: theory.curve("norton", [1], Monopole(0.25), "mud"), "no ground 'mud'.*average"),
        (lambda: theory.curve("norton", [1], Monopole(0.25), None), "type NoneType"),
        (lambda: theory.curve("norton", [1], 0.25, 49 - 34j), "give a theory.Monopole"),
        (lambda: theory.curve("norton", "1wl", Monopole(0.25), 49), "radii are not real numbers"),
        (lambda: rod([13, 0.005]), "ground is of the type list"),
        (lambda: rod("air", "30 mm"), "height_m is of the type str"),
        (lambda: rod("air", radial_count=8), "both radial_count and wire_diameter_m"),
        (lambda: sweep([1e9], [0.1], Monopole(0.25)), "give a theory.Hardware"),
        (lambda: sweep([0, 1e9], [0.1], rod("air")), "each finite and above zero"),
        (lambda: sweep([5e4, 3e9], [0.1], rod("air")), "at 0.05 MHz.*from 10 to 3000 MHz"),
        (lambda: sweep([1e9], [0.1], rod("air"), swr_impedance_ohm=0), "above zero"),
        (lambda: tuned_height([1e9, 2e9], [0.1], rod("air")), "one number of hertz"),
        (lambda: sweep(7e6, 10, Hardware(ground="poor", hat_radius_m=1, **MAST)), "top hat"),
    ],
)
def test_bad_input_gets_a_message(call, words):
    with pytest.raises(ModelError, match=words):
        call()


def test_a_loading_coil_costs_what_its_resistance_takes():
    mast, ground = Monopole(0.08, diameter_wl=3e-4), Soil(13, 0.005)(1.83e6)
    bare, loaded = (
        theory.radial_chart([16], [0.1], mast, ground, 1e-5, coil_q=q) for q in (None, 200)
    )
    z = bare.z_ohm.item()
    efficiency = z.real / (z.real - z.imag / 200)
    assert loaded.net_gain_dbi - bare.net_gain_dbi == pytest.approx(10 * np.log10(efficiency))
    assert loaded.peak_gain_dbi == bare.peak_gain_dbi == bare.net_gain_dbi
    tall = theory.radial_chart([16], [0.1], Monopole(0.3, 0, 3e-4), ground, 1e-5, coil_q=200)
    assert tall.coil_loss_db == 0
