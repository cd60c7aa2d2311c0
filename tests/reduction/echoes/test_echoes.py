"""Echoes are added by the image formula in echo_trials.py, apart from the product's own room."""

import numpy as np
import pytest
from echo_trials import bench, campaign_of, in_room, outcome, trial, wall

from reduction import (
    InputError,
    make_campaign,
    plot,
    read_sweep,
    reduce_band,
    reduce_campaign,
    reduce_sweeps,
    write_results,
)
from reduction.summaries import caveats
from support import C, kinds, network, noise, outside_files, results_in
from theory.base import impedance


def with_wall(distance_m, name="soil", **sweeps):
    f, clean, *_ = bench(name)
    rng = np.random.default_rng(1)
    echo = wall(rng, f, clean, distance_m, varies=0)
    return campaign_of(name, f, clean + echo + noise(rng, clean.shape, 3e-4), **sweeps), echo


def test_a_wall_is_found_at_its_distance_and_size_and_taken_off():
    made, echo = with_wall(0.45)
    results = reduce_campaign(made)
    (found,) = results.echoes
    assert found.distance_m == pytest.approx(0.45, abs=0.01)
    assert found.size == pytest.approx(abs(echo[2, 100]), rel=0.05)
    error, held, _ = outcome(results, bench("soil")[2])
    assert error < 0.05 and held and kinds(results) == ["echo"]
    assert "0.45 m" in results.warnings[0]
    assert "room echoes" in [part.source for part in results.antennas[0].budget]
    assert not any("echo" in source for source in results.left_out)
    assert reduce_sweeps(results, theory=False).sweeps[0].reflection == pytest.approx(
        bench("soil")[1][0], abs=1.5e-3
    )


def test_kept_echoes_stay_in_the_readings_and_are_listed_as_left_out():
    removed = reduce_campaign(with_wall(0.45)[0]).antennas[0].points[0]
    kept = reduce_campaign(with_wall(0.45, echoes="keep")[0])
    assert kept.echoes == () and outcome(kept, bench("soil")[2])[0] > 0.3
    assert kept.antennas[0].points[0].z_ohm == pytest.approx(removed.z_ohm + removed.echo_ohm)
    assert any(source.startswith("room echoes") for source in kept.left_out)


def test_with_no_echo_the_readings_stay_exactly_as_they_are():
    searched, kept = (
        reduce_campaign(in_room("soil", "no echo", 0, **options)[0])
        for options in ({}, {"echoes": "keep"})
    )
    assert searched.echoes == () and searched.warnings == ()
    assert searched.antennas[0].z_inf_ohm == kept.antennas[0].z_inf_ohm


def test_a_cable_s_ripple_lies_at_a_negative_distance():
    f, clean, *_ = bench("soil")
    seen = clean + 0.004 * np.exp(4j * np.pi * f / C * 0.8)
    results = reduce_campaign(
        campaign_of("soil", f, seen + noise(np.random.default_rng(0), (5, 201), 3e-4))
    )
    assert [(e.distance_m, e.size) for e in results.echoes] == [
        pytest.approx((-0.8, 0.004), rel=0.03)
    ]
    assert "from the cable" in results.warnings[0]


def test_a_person_is_found_in_the_one_reading_that_has_the_echo():
    f, clean, *_ = bench("soil")
    rng = np.random.default_rng(2)
    seen = clean + noise(rng, clean.shape, 3e-4)
    seen[3] += wall(rng, f, clean, 0.6)[3]
    results = reduce_campaign(campaign_of("soil", f, seen))
    assert [echo.readings for echo in results.echoes] == [("3",)]
    assert results.antennas[0].z_ohm == pytest.approx(impedance(clean[:, 100]), abs=0.12)
    assert [bool(p.echo_ohm) for p in results.antennas[0].points] == [0, 0, 0, 1, 0]


def test_a_narrow_sweep_lists_echoes_as_left_out_and_says_what_would_show_them():
    f, clean, *_ = bench("soil")
    settings, height_m, radii = bench("soil")[3:]
    rows = {"height [m]": height_m, "radius [m]": radii}
    rows["network"] = [network(f[95:106], g[95:106]) for g in clean]
    results = reduce_campaign(make_campaign(settings, rows))
    (effect,) = (e for e in results.antennas[0].typical_effects if "echoes" in e.source)
    wall_at_2_m = 0.8 / (4 * 2 * np.pi * 5.3e9 / C * 2)
    assert effect.effect_ohm == pytest.approx(100 * wall_at_2_m, rel=0.2)
    assert "sweep 201 points from 4.1 GHz to 6.5 GHz" in " ".join(caveats(results))
    with pytest.raises(InputError, match="wide enough"):
        plot(results, "echoes")


@pytest.mark.parametrize("length_m", [0.02, 0.1, 0.3, 1.0])
def test_an_antenna_behind_a_line_that_is_not_described_is_no_echo(length_m):
    f, clean, *_ = bench("soil")
    seen = clean * np.exp(-4j * np.pi * f / C * length_m)
    assert reduce_campaign(campaign_of("soil", f, seen)).echoes == ()


def test_the_ringing_of_a_real_loaded_antenna_is_no_echo():
    sweep = read_sweep(outside_files("public-files/antennas/meander_monopole_868_coax_v0.s1p"))
    rows = {"height [m]": 0.03, "radius [m]": [0.187]}
    rows["network"] = [network(sweep.frequency_hz, sweep.reflection)]
    assert reduce_campaign(make_campaign({"frequency": "802 MHz"}, rows)).echoes == ()


def test_monte_carlo_trials_have_the_echo_taken_off_too():
    antenna = reduce_campaign(with_wall(0.45)[0], monte_carlo=400).antennas[0]
    assert antenna.monte_carlo.inside > 0.9


def test_the_results_hold_the_echoes(tmp_path):
    write_results(reduce_campaign(with_wall(0.45)[0]), tmp_path, report=False)
    (saved,) = results_in(tmp_path)["echoes"]
    assert saved["distance_m"] == pytest.approx(0.45, abs=0.01) and 0.003 < saved["size"] < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit_ohm"), [("air", 0.08), ("soil", 0.04), ("water", 0.04)])
def test_two_walls_over_many_campaigns(name, limit_ohm):
    error, held, _ = np.array([trial(name, "two walls", seed) for seed in range(2000, 2060)]).T
    assert np.mean(error**2) ** 0.5 < limit_ohm and held.mean() >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("name", ["large planes in air", "small planes in air", "dry sand"])
@pytest.mark.parametrize("points", [51, 201])
def test_no_echo_is_reported_in_an_empty_room(name, points):
    assert sum(trial(name, "no echo", seed, points)[2] for seed in range(2000, 2050)) == 0


def test_the_echoes_come_off_across_the_band():
    (clean,), (seen,) = (
        reduce_band(made, points=5).antennas
        for made in (campaign_of("soil", *bench("soil")[:2]), with_wall(0.45)[0])
    )
    assert seen.z_inf_ohm[1:4] == pytest.approx(clean.z_inf_ohm[1:4], abs=0.1)
