"""Sweeps, tuning and the radials' extras on the command line."""

import json

import numpy as np
import pytest
import skrf
from sweep_trials import exact_match, reference_sweeps
from typer.testing import CliRunner

from lab.cli import app
from reduction import InputError, read_sweep
from reduction.quantities.units import from_wire_gauge
from support import gamma, touchstone
from theory import ModelError

SMA = (
    "theory --height 29.4mm --diameter 1.27mm --line-impedance 71.59 --line-permittivity 2.05 "
    "--thickness 1mm --permittivity air --radius 60,115mm"
)
MAST = "--height 43ft --diameter 2in --frequency 1.83MHz --wire-diameter 14AWG"
SCREEN = f"radials {MAST} --counts 32 --lengths 40ft"
NODES, CURVES = reference_sweeps("sma-in-air")


def command(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def printed(line):
    return json.loads(command(f"{line} --json").stdout)


def test_a_sweep_as_json_files_a_plot_and_a_table(tmp_path):
    line = f"{SMA} --frequency 1.8:3.2GHz:15"
    record = printed(f"{line} --touchstone {tmp_path} --plot {tmp_path}/s.svg")["full-wave"]
    f, z = np.array(record["frequency_hz"]), np.array(record["z_ohm"]) @ [1, 1j]
    assert record["radius_m"] == pytest.approx([0.06, 0.115]) and record["origin"] == "computed"
    assert gamma(z[1]) == pytest.approx(CURVES[0.115](f), abs=1e-4)
    assert gamma(np.array(record["z_inf_ohm"]) @ [1, 1j]) == pytest.approx(
        CURVES[np.inf](f), abs=1e-4
    )
    true = exact_match(CURVES[0.06], f[0], f[-1])
    assert {name: record["match"][0][name] for name in true} == pytest.approx(true, rel=5e-4)
    file = tmp_path / "computed-r115mm.s1p"
    assert skrf.Network(file).z[:, 0, 0] == pytest.approx(z[1])
    assert read_sweep(file).origin == "computed"
    assert (tmp_path / "s.svg").stat().st_size
    table = command(f"{line} --swr-impedance 36").stdout
    assert "1800   12.07 - j67.96" in table and "in 36 ohm" in table and "2274.6" in table


def test_tuning_answers_in_the_user_s_unit():
    resonance_hz = exact_match(CURVES[0.06], NODES[0], NODES[-1])["resonance_hz"]
    line = f"{SMA.replace('29.4mm', '1.25in')} --frequency {resonance_hz}Hz --tune"
    assert printed(line)["full-wave"]["tuned_height_m"][0] == pytest.approx(0.0294, rel=1e-4)
    done = command(line)
    assert "cut off [in]" in done.stdout and "1.1575        0.0925" in done.stdout
    assert done.stderr == ""


def test_one_frequency_gives_z_itself_and_a_touchstone_file(tmp_path):
    record = printed(f"{SMA} --frequency 2.5GHz --touchstone {tmp_path}")["full-wave"]
    z = complex(*record["z_ohm"][0])
    assert gamma(z) == pytest.approx(CURVES[0.06](2.5e9), abs=1e-4)
    assert skrf.Network(tmp_path / "computed-r60mm.s1p").z.item() == pytest.approx(z)


def test_a_sharp_resonance_of_the_ground_is_warned_of():
    line = "theory --height 30mm --diameter 1.27mm --radius 60mm --frequency 1.1:2.2GHz:401"
    assert (
        "resonates sharply"
        in command(f"{line} --permittivity 80 --depth 1.5mm --backing metal").stderr
    )
    assert command(f"{line} --permittivity 15 --conductivity 0.4").stderr == ""


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--frequency 2:3GHz:5 --tune", "tuned for one frequency"),
        ("--frequency 2:3GHz:5 --radiation", "for one frequency"),
        ("--frequency 2:3GHz:5 --method norton", "only full-wave and radials"),
        ("--frequency 2:3GHz:5 --height 0.25wl", "keeps its size"),
        ("--frequency 2:3GHz", "like 2GHz:3GHz:201"),
        ("--frequency 50kHz:3GHz:5", "from 11 to 3000 MHz"),
        ("--frequency 2GHz --swr-impedance 75", "for a sweep"),
        ("--frequency 2GHz --coil-q 100", "Add --radiation"),
        ("--frequency 2GHz --tune --top-loading 1mm", "no --top-loading"),
        ("--frequency 2GHz --soil average", "exactly one way"),
    ],
)
def test_options_that_do_not_fit_are_refused(words, cause):
    with pytest.raises((InputError, ModelError), match=cause):
        command(f"{SMA} {words}")


def test_inspect_shows_z_and_swr_whatever_the_file_s_impedance(tmp_path):
    f = np.linspace(80e6, 120e6, 41)
    z = 36 + 300j * (f / 100e6 - 100e6 / f)
    line = f"inspect {touchstone(tmp_path / 'a.s1p', f, gamma(z, 75), 75)} --frequency 100MHz"
    record = printed(line)
    assert record["z_ohm"] == pytest.approx([36, 0], abs=1e-6)
    assert record["swr"] == pytest.approx(50 / 36) == record["match"]["least_swr"]
    assert printed(f"{line} --swr-impedance 72")["swr"] == pytest.approx(2)
    text = command(line).stdout
    assert "36.00 + j0.00 ohm" in text and "1.389 in 50 ohm" in text and "resonance [MHz]" in text
    touchstone(tmp_path / "a.s1p", f, np.where(f > 99e6, 1, 1.01j))
    assert printed(line)["z_ohm"] is None and "infinite" in command(line).stdout


@pytest.mark.parametrize(
    ("text", "inches"), [("14AWG", 0.0641), ("AWG 8", 0.1285), ("#36", 0.005), ("0000 awg", 0.46)]
)
def test_wire_gauges_against_the_standard_table(text, inches):
    assert float(from_wire_gauge(text).split()[0]) / 25.4 == pytest.approx(inches, abs=5e-5)


def test_a_short_mast_is_told_what_its_coil_costs():
    line = f"radials {MAST} --soil average --total-wire 1000feet --lengths 40ft --counts 32"
    bare, loaded = (command(f"{line} {words}").stdout for words in ("", "--coil-q 200"))
    assert "leave out any loss in the matching" in bare and "[ft]" in bare and " ft), for" in bare
    assert "include a loading coil of Q = 200" in loaded
    named = printed(f"{SCREEN} --soil Average --coil-q 200")["chart"]["best"]
    typed = printed(f"{SCREEN} --permittivity 13 --conductivity 5mS/m")["chart"]["best"]
    assert named["peak_gain_dbi"] == typed["net_gain_dbi"]
    assert named["net_gain_dbi"] == pytest.approx(typed["net_gain_dbi"] - 2, abs=0.3)


@pytest.mark.parametrize(
    ("ground", "questioned"),
    [
        ("--permittivity 13 --conductivity 5", True),
        ("--permittivity 13 --conductivity 5S/m", False),
        ("--permittivity 13 --conductivity 0.005", False),
        ("--permittivity 81 --conductivity 5", False),
        ("--water-temperature 15 --conductivity 5", False),
    ],
)
def test_a_bare_conductivity_is_questioned_only_if_no_soil_has_it(ground, questioned):
    done = command(f"{SCREEN} {ground}")
    assert ("write 5mS/m" in done.stderr) == questioned
    assert ("j49112" in done.stdout) == ("0.005" not in ground)


@pytest.mark.parametrize("load", ["--hat-radius 1m", "--top-loading 2m"])
@pytest.mark.parametrize("line", [SCREEN, f"theory {MAST} --radials 32 --radius 40ft"])
def test_a_top_load_on_radials_is_refused_in_one_way(line, load):
    with pytest.raises(ModelError, match=r"^no method here gives .* top hat .* such as NEC$"):
        command(f"{line} --soil poor {load}")
