"""The Z∞ that rests on full-wave. `spiral` holds the values of a separate solver."""

import numpy as np
import pytest
from assisted_trials import described, drawn_trial, solved

from reduction import (
    Options,
    compare,
    judge,
    make_campaign,
    reduce_band,
    reduce_campaign,
    reduce_many,
)
from support import EXAMPLES, csv_rows, gamma, kinds, results_in, spiral

PAPER = {
    "frequency": "9.6 GHz",
    "monopole": {"diameter": "0.045 wl"},
    "ground": {"permittivity": "49-34j"},
}


def on_water(disks, height=0.25, stated=0.25, error_ohm=0, settings=PAPER):
    a, z, z_inf = spiral(height)
    rows = {
        "height [wl]": stated,
        "radius [wl]": a[disks],
        "reflection": gamma(z[disks] + error_ohm),
    }
    return reduce_campaign(make_campaign(settings, rows)), z_inf


@pytest.mark.parametrize("disks", [[10], [5, 30], [5, 20, 40]])
def test_a_few_disks_give_the_z_inf_of_a_separate_solver(disks):
    results, z_inf = on_water(disks)
    antenna = results.antennas[0]
    assert antenna.z_inf_ohm is None and kinds(results) == ["too-few-radii"]
    assert antenna.z_inf_assisted.z_ohm == pytest.approx(z_inf, abs=0.005)
    assert (antenna.z_inf_assisted.p_value is None) == (len(disks) == 1)
    verdict = judge(results, compare(results))
    assert (verdict.trust, verdict.theory) == ("no-result", "not-tested")
    assert "rests on theory" in verdict.text[0] and "rests on theory" in results._repr_html_()


def test_a_rod_that_is_8_percent_taller_than_described_is_fitted():
    results, z_inf = on_water([10], height=0.27)
    value = results.antennas[0].z_inf_assisted
    assert value.z_ohm == pytest.approx(z_inf, abs=0.02)
    assert value.fitted_height_m / results.wavelength_m == pytest.approx(0.27, abs=2e-4)


def test_a_short_arc_gets_one_and_a_long_arc_does_not():
    assert on_water(list(range(20, 26)))[0].antennas[0].z_inf_assisted.disks == 6
    assert on_water(list(range(10, 50, 4)))[0].antennas[0].z_inf_assisted is None


def test_disks_that_disagree_are_warned_of_and_widen_the_uncertainty():
    results, z_inf = on_water([20, 40], error_ohm=np.array([0, 3j]))
    value = results.antennas[0].z_inf_assisted
    assert "disks-disagree" in kinds(results) and "disagreement" in value.budget[0].source
    assert abs(value.z_ohm - z_inf) < 2 * value.covariance.trace() ** 0.5


def test_readings_that_no_height_explains_are_warned_of():
    results, _ = on_water([20], error_ohm=10 - 15j)
    assert "far-from-full-wave" in kinds(results) and "cannot be trusted" in judge(results).text[0]


def test_without_the_ground_there_is_none_and_the_warning_says_what_to_state():
    results, _ = on_water([20], settings=PAPER | {"ground": None})
    assert results.antennas[0].z_inf_assisted is None and "state the ground" in results.warnings[0]


def test_in_air_the_budget_covers_the_cable_s_effect_that_nec2c_computes():
    """nec2c moved R by 7.2 Ω with a quarter wave of cable under a plate of radius 0.24 λ."""
    made = described("air", [0.24], gamma(solved("air", [0.24])[0]))
    cable = reduce_campaign(made).antennas[0].z_inf_assisted.budget[0]
    assert "cable" in cable.source and 7.2 / 2.45 < cable.u_r_ohm < 7.2


def test_across_the_band_and_in_the_files(tmp_path):
    folder = EXAMPLES / "three-planes"
    band = reduce_band(folder, points=3)
    (curve,) = band.assisted
    assert band.antennas == () == band.findings and curve.p_value is None
    assert np.all(np.diff(curve.z_inf_ohm.real) > 10)
    reduce_many([folder], tmp_path, Options(report=False), jobs=1)
    saved = results_in(tmp_path / "three-planes")["antennas"][0]["z_inf_assisted"]
    assert saved.keys() >= {"z_ohm", "covariance", "coverage_factor", "rests_on"}
    (row,) = csv_rows(tmp_path / "summary.csv")
    assert (row["r_inf_ohm"], float(row["assisted_r_inf_ohm"])) == ("", saved["z_ohm"][0])


@pytest.mark.slow
def test_the_ellipse_holds_the_truth_when_the_inputs_are_drawn():
    _, held, warned = np.array(
        [drawn_trial("soil", np.array([0.7]), s) for s in range(1000, 1050)]
    ).T
    assert held.mean() >= 0.9 and not warned.any()
