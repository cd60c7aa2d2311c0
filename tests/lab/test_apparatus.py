"""Starting from another apparatus than the paper's, and seeing how it is understood."""

import json

import numpy as np
import pytest

from lab import acquire, init_campaign
from reduction import InputError, compare, load_campaign, reduce_campaign
from support import EXAMPLES, INPUTS, campaign, kinds, run


@pytest.mark.parametrize("preset", ["sma-in-air", "sma-on-water"])
@pytest.mark.slow
def test_a_preset_on_an_imperfect_bench_gives_its_rod_s_impedance(tmp_path, preset):
    """At 9.6 GHz this is nearly the rod of test_a_filled_line_against_a_separate_solver."""
    init_campaign(tmp_path, preset=preset, frequency="9.6GHz")
    output = []
    acquire(tmp_path, simulate="pna", imperfect=True, tell=output.append, progress=lambda *_: None)
    results = reduce_campaign(tmp_path)
    antenna, theory = results.antennas[0], compare(results)
    miss = np.array([(antenna.z_inf_ohm - (47.15 + 13.6j))]).view(float)
    assert miss @ np.linalg.solve(antenna.z_inf_covariance, miss) < antenna.coverage_factor**2
    assert set(kinds(results)) <= {"drift"} and not any("WARNING" in line for line in output)
    assert theory.antennas[0].predicted_z_inf_ohm == pytest.approx(47.15 + 13.6j, abs=0.1)
    methods = [one.curve.method for one in theory.antennas[0].methods]
    if preset == "sma-in-air":
        assert methods == ["full-wave"]
        assert "thin-wire curves are left out" in theory.notes[0] and "air" in theory.notes[0]
    else:
        assert len(methods) == 5


def test_the_wide_spiral_in_air_raises_no_alarm_at_the_bench(tmp_path):
    init_campaign(tmp_path, preset="sma-in-air", frequency="433 MHz")
    output = []
    assert acquire(tmp_path, simulate="ena", tell=output.append).done == 13
    assert [line for line in output if "WARNING" in line] == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"preset": "sma"}, "unknown.*sma-in-air"),
        ({"preset": "sma-in-air"}, "--frequency"),
        ({"preset": "sma-in-air", "frequency": "2.45"}, "no unit"),
        ({"preset": "sma-in-air", "frequency": "2450 GHz"}, "no SMA connector"),
        ({"frequency": "2.45 GHz"}, "--preset sma-in-air"),
    ],
)
def test_init_refuses_before_it_writes(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        init_campaign(tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_inspect_shows_a_new_campaign_and_its_example_kit(tmp_path):
    run("init", tmp_path, "--preset", "sma-in-air", "--frequency", "868MHz")
    assert load_campaign(tmp_path).frequency_hz == 868e6
    shown = run("inspect", tmp_path)
    assert "filled line" in shown.stdout and "4.191" in shown.stdout
    assert "Copy your kit's own" in shown.stderr


def test_inspect_gives_each_section_as_it_is_filled():
    record = json.loads(run("inspect", EXAMPLES / "water-offset-shorts", "--json").stdout)
    bead = record["feed"][2]
    assert (bead["characteristic_impedance_ohm"], bead["delay_s"] * 1e12) == pytest.approx(
        (34.5033, 2.4556), abs=1e-4
    )
    assert (record["standards"][0]["reflection"], record["warnings"]) == ([-1, 0], [])


def test_inspect_warns_between_sparse_points():
    done = run("inspect", INPUTS / "sparse_sweep.s1p", "--frequency", "1.01GHz")
    assert "turns 101°" in done.stderr


@pytest.mark.parametrize(
    ("height", "ground", "words"), [("0.24wl", "air", "not air"), ("0.5wl", "49-34j", "sin α")]
)
def test_one_method_s_limit_does_not_stop_the_others(height, ground, words):
    rod = ("--height", height, "--diameter", "0.01wl", "--radius", "1wl")
    done = run("theory", *rod, "--permittivity", ground, "--json")
    assert (done.returncode, list(json.loads(done.stdout))) == (0, ["full-wave"])
    assert "left out surface-impedance" in done.stderr and words in done.stderr


def test_control_characters_in_names_do_not_reach_the_terminal(tmp_path):
    name = "a\\u001b[2J\\u009bb\\u202e"
    settings = f'title = "{name}"\n[[standard]]\nkind = "short"\nname = "{name}"\n'
    folder = campaign(tmp_path, settings, [(0.25, 1, "x\x1b[2J.s1p")])
    for command in ("inspect", "reduce"):
        done = run(command, folder)
        output = done.stdout + done.stderr
        assert "a\\x1b[2J\\x9bb\\u202e" in output and output.replace("\n", "").isprintable()
