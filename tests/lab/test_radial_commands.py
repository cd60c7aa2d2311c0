import json

import pytest
from typer.testing import CliRunner

from lab.cli import app
from reduction import InputError

SOIL = ["--frequency", "7.2MHz", "--permittivity", "13", "--conductivity", "5mS/m"]
WIRE = ["--height", "0.25wl", "--wire-diameter", "2mm", "--burial", "2cm"]


def said(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_radials_come_with_wait_and_pope_and_their_radiation(tmp_path):
    words = ["theory", *WIRE, *SOIL, "--radius", "0.25wl", "--radials", 16, "--radiation"]
    found = json.loads(
        said(*words, "--method", "radials", "--json", "--plot", tmp_path / "a.svg").stdout
    )
    assert list(found) == ["radials", "wait-pope"]
    assert found["radials"]["delta_z_ohm"][0] == pytest.approx([10.31, 6.11], abs=0.2)
    assert found["radials"]["peak_gain_dbi"] == pytest.approx([-0.69], abs=0.02)
    assert found["radials"]["near_loss"] == [None]
    assert "efficiency" not in found["wait-pope"]
    assert (tmp_path / "a.svg").stat().st_size
    assert "reaches the sky" in said(*words).stdout


def test_doubtful_radials_are_warned_of():
    poor = ["--frequency", "7.2MHz", "--permittivity", "13", "--conductivity", "1mS/m"]
    done = said("theory", *WIRE, *poor, "--radius", "0.2wl", "--radials", 4)
    assert "warning: from a length of 0.2 wl the radials are far apart" in done.stderr


def test_the_design_question(tmp_path):
    words = ["radials", *WIRE, *SOIL, "--counts", "32,4", "--lengths", "0.25wl,0.4wl"]
    found = json.loads(said(*words, "--json").stdout)["chart"]
    assert found["count"] == [[4, 32]] * 2
    assert found["peak_gain_dbi"][1] == pytest.approx([-2.67, 0.28], abs=0.02)
    table = said(*words, "--total-wire", "100m", "--plot", tmp_path / "a.svg").stdout
    assert "Best use of that wire" in table
    assert (tmp_path / "a.svg").stat().st_size


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["theory", "--radius", "1wl"], "need their number"),
        (["theory", "--radius", "1wl", "--radials", 8, "--method", "norton"], "take wires"),
        (
            ["theory", "--radius", "1wl", "--radials", 8, "--method", "wait-pope", "--radiation"],
            "only full-wave",
        ),
        (["radials", "--counts", "8,many"], "whole numbers"),
    ],
)
def test_options_that_do_not_fit_are_refused(words, cause):
    with pytest.raises(InputError, match=cause):
        said(*words, *WIRE, *SOIL)
