"""Campaigns on radial wires."""

import pytest
from drift_trials import holds
from radial_trials import Field, reduced, settings, truth

import lab
from reduction import InputError, compare, infer, make_campaign, reduce_campaign, write_results
from support import campaign, kinds, results_in

DENSE = Field(120, lengths=(1.0, 0.15, 12))
SPARSE = Field(16, lengths=(0.8, 0.15, 8))


@pytest.mark.parametrize("stated", [DENSE.ground, DENSE.ground / 2, None])
def test_a_dense_screen_gives_z_inf_however_well_its_ground_is_known(stated):
    results = reduced(DENSE, stated)
    (antenna,), true = results.antennas, truth(DENSE)
    assert holds(antenna, true.z_inf_ohm)
    assert abs(antenna.z_inf_ohm - true.z_inf_ohm) < 0.06
    assert antenna.z_ohm == pytest.approx(true.z_inf_ohm + true.delta_z_ohm, abs=0.15)
    assert kinds(results) == []
    assert any("radials" in one.source for one in antenna.budget)


def test_monte_carlo_confirms_the_budget_of_a_screen():
    results = reduced(DENSE, DENSE.ground, monte_carlo=2000)
    (antenna,) = results.antennas
    assert antenna.monte_carlo.mean_ohm == pytest.approx(antenna.z_inf_ohm, abs=0.01)
    assert kinds(results) == []


def test_it_is_compared_with_the_radials_and_not_with_a_disk():
    results = reduced(DENSE, DENSE.ground)
    (compared,) = compare(results).antennas
    classic, ours = compared.methods
    assert (classic.curve.method, ours.curve.method) == ("wait-pope", "radials")
    assert classic.p_value < 0.01 < ours.p_value
    with pytest.raises(InputError, match="no level"):
        infer(results, "level")


def test_a_sparse_screen_gets_no_z_inf_and_its_z_is_overlaid(tmp_path, blank_figures):
    results = reduced(SPARSE, SPARSE.ground)
    assert (results.antennas[0].z_inf_ohm, kinds(results)) == (None, ["sparse-screen"])
    write_results(results, tmp_path)
    saved = results_in(tmp_path)
    theory = saved["antennas"][0]["theory"]
    assert theory["rms_in_z_ohm"]["radials"] < 0.1 < theory["rms_in_z_ohm"]["wait-pope"]
    assert 0.4 < theory["radiation"]["efficiency"][0] < theory["radiation"]["efficiency"][-1] < 0.6
    assert "figures/impedance.png" in saved["files"]
    assert "16 bare wires" in (tmp_path / "report.html").read_text("utf-8")


def test_the_simulated_bench_measures_the_radials(tmp_path):
    text = (
        '[monopole]\ndiameter = "0.02 wl"\n[ground]\npermittivity = "62-32j"\n'
        '[radials]\ncount = 16\nwire_diameter = "0.004 wl"\n'
        '[plan]\nheights = ["0.25 wl"]\nradii = ["0.8 wl", "0.15 wl"]\n'
    )
    folder = campaign(tmp_path, text)
    (folder / "readings.csv").unlink()
    lab.acquire(folder, simulate="pna", tell=lambda _: None)
    true = truth(SPARSE)
    expected = true.z_inf_ohm + true.delta_z_ohm[[0, -1]]
    assert reduce_campaign(folder).antennas[0].z_ohm == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"disk": {"thickness": "1 mm"}}, "place of the disk"),
        ({"radials": {"count": 8}}, "wire_diameter"),
        ({"radials": {"count": 1, "wire_diameter": "0.1 mm"}}, "radials count"),
        ({"radials": {"count": 8, "wire_diameter": "0.1 m"}}, "Check its unit"),
    ],
)
def test_a_mistyped_screen_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        make_campaign(settings(DENSE, None) | change)
