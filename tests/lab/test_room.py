"""A new lab's first path: a plan of a few disks, its forecast, and a simulated bench in a room."""

import json
import shutil

import pytest
from typer.testing import CliRunner

from lab import acquire, init_campaign
from lab.cli import app
from lab.live.view import SessionSnapshot
from lab.simulator.bench import Bench
from lab.simulator.room import Room
from reduction import InputError, load_campaign, reduce_campaign
from reduction.planning import review_plan


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    init_campaign(folder, preset="few-planes", frequency="900MHz")
    return folder


def edited(plan, folder, *changes):
    path = shutil.copytree(plan, folder / "c") / "campaign.toml"
    text = path.read_text("utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, "utf-8")
    return path.parent


def test_the_bench_warns_of_the_room_after_the_first_reading(plan, tmp_path):
    folder, said = edited(plan, tmp_path), []
    acquire(folder, simulate="nanovna", room=True, tell=said.append)
    first, second = (i for i, line in enumerate(said) if line.startswith(("[1/5]", "[2/5]")))
    assert any("echoes from the room" in line for line in said[first:second])
    results, campaign = reduce_campaign(folder), load_campaign(folder)
    found = [echo.distance_m for echo in results.echoes]
    assert found == pytest.approx(Room(campaign, 0).distance_m, abs=0.05)
    antenna = results.antennas[0]
    assert antenna.z_inf_ohm == pytest.approx(Bench(campaign).true_z_inf(antenna.height_m), abs=0.2)
    profile = results.echo_removal.profile
    page = SessionSnapshot(title="", origin="simulated", next_step="", profile=profile).html
    assert "Distance from the base" in page and "echoes, removed" in page

    # The forecast is of this very reduction.
    (review,) = review_plan(load_campaign(plan), 1.0)
    u = antenna.z_inf_covariance.diagonal().max() ** 0.5
    assert review.planned.u_ohm == pytest.approx(u, rel=0.25) and not review.unsearched


def test_the_fewest_radii_meet_the_wanted_uncertainty_and_one_fewer_does_not(plan, tmp_path):
    better = ("uncertainty = 0.003", "uncertainty = 0.0001")
    exact = ('"50 ohm +- 0.5 ohm"', '"50 ohm"'), (" +- 0.05 mm", ""), (" +- 0.1 ps", "")
    folder = edited(plan, tmp_path, better, *exact, ('"0.9 wl : 0.4 wl : 5"', '"1.5 wl"'))
    (review,) = review_plan(load_campaign(folder), 0.125)
    assert review.planned.rests_on_theory and not review.planned.meets(0.125)
    radii, path = review.fewest.radii_m, folder / "campaign.toml"
    text = path.read_text("utf-8")
    for kept, meets in ((radii, True), (radii[:-1], False)):
        path.write_text(text.replace('"1.5 wl"', ", ".join(f'"{a} m"' for a in kept)), "utf-8")
        assert review_plan(load_campaign(folder), 9)[0].planned.meets(0.125) == meets


def test_inspect_says_that_a_narrow_sweep_will_not_do(plan, tmp_path):
    folder = edited(plan, tmp_path, ("630 MHz", "890 MHz"), ("1.17 GHz", "910 MHz"))
    arguments = ["inspect", str(folder), "--uncertainty", "0.5ohm"]
    said = " ".join(CliRunner().invoke(app, arguments).output.split())
    assert "5 disks will do" in said and "[plan.sweep] will not do" in said
    assert "201 points from 630 MHz to 1.17 GHz" in said
    (review,) = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)["forecast"]
    assert len(review["fewest"]["radii_m"]) == 4


def test_a_forecast_needs_the_ground(plan, tmp_path):
    folder = edited(plan, tmp_path, ('[ground]\npermittivity = "air"', ""))
    with pytest.raises(InputError, match="a forecast needs"):
        review_plan(load_campaign(folder), 0.5)


def test_the_planned_sweep_stops_where_the_analyser_does(tmp_path):
    path = init_campaign(tmp_path, preset="few-planes", frequency="2.45GHz")
    path.write_text(path.read_text("utf-8").replace(" : 0.4 wl : 5", ""), "utf-8")
    said = []
    assert acquire(tmp_path, simulate="nanovna", tell=said.append).done == 1
    assert any(line.startswith("Sweep: 1.71 GHz to 2.7 GHz") for line in said)
