"""Resonance, least SWR and bandwidth, against closed forms and brute force."""

import re

import numpy as np
import pytest
from sweep_trials import MATCH_CASES, exact_match, match_trials, whip

from support import gamma, noise
from theory.sweeps.match import SweepErrors, measured_match

F = np.linspace(80e6, 120e6, 101)


def series_circuit(f, r=36.0, x=300.0):
    return gamma(r + 1j * x * (f / 100e6 - 100e6 / f))


@pytest.mark.parametrize("z0", [50, 25, 60])
def test_a_series_circuit_by_its_closed_forms(z0):
    match = measured_match(F, series_circuit(F), z0)
    edge_ohm = np.sqrt(((36 + z0) ** 2 - 9 * (36 - z0) ** 2) / 8)  # where |Γ| = 1/3
    expected = (100e6, 36, max(z0 / 36, 36 / z0), 100e6, 100e6 * edge_ohm / 300)
    found = (match.resonance_hz, match.resonance_r_ohm, match.least_swr, match.least_swr_hz)
    assert (*found, match.bandwidth_hz) == pytest.approx(expected, rel=1e-6)
    assert match.band_start_hz * match.band_stop_hz == pytest.approx(1e16)
    assert (match.notes, match.impedance_ohm) == ((), z0)


def check_trials(case, runs, least_coverage):
    trials = match_trials(case, runs)
    assert trials["resonance_hz"][0].max() < 1e-3
    assert trials.get("bandwidth_hz", np.zeros((2, 1)))[0].max() < 0.02
    assert min(held.mean() for _, held in trials.values()) >= least_coverage


def test_noisy_sweeps():
    check_trials("SMA rod, 60 mm plane", 30, 0.85)


@pytest.mark.slow
@pytest.mark.parametrize("case", MATCH_CASES)
def test_the_coverage_of_noisy_sweeps(case):
    check_trials(case, 200, 0.9)


@pytest.mark.parametrize("z0", [50, 70])
def test_a_shared_error_moves_each_value_as_it_moves_the_sweep(z0):
    def seen(error):
        return series_circuit(F, 45) * np.exp(1j * error * F / 1e8) + error * (0.3 - 0.2j)

    errors = SweepErrors((seen(1e-4) - seen(0))[:, None], np.zeros(1))
    match, moved = measured_match(F, seen(0), z0, errors), measured_match(F, seen(1e-4), z0)
    for name in ("resonance_hz", "resonance_r_ohm", "least_swr", "least_swr_hz", "bandwidth_hz"):
        change = abs(getattr(moved, name) - getattr(match, name))
        assert getattr(match, f"u_{name}") == pytest.approx(change, rel=0.02), name
    detuned = measured_match(F, seen(0), z0, SweepErrors(np.zeros((101, 1)), np.array([1e-3])))
    assert detuned.u_resonance_hz == pytest.approx(1e5, rel=1e-3)


@pytest.mark.parametrize(
    ("f", "seen", "given", "words"),
    [
        (F[:40], series_circuit, set(), "upper end.*negative throughout.*above the sweep"),
        (F[60:], series_circuit, set(), "lower end.*positive throughout.*below the sweep"),
        (F[45:], series_circuit, {"resonance", "least"}, "still under 2 at the sweep's lower end"),
        (F, lambda f: series_circuit(f, 15), {"resonance", "least"}, "never as low as 2"),
        (F, lambda f: series_circuit(f, -5), {"resonance"}, "SWR"),
        (F, lambda f: 0.01 + 0 * f, set(), "changes too little"),
        (F, lambda f: 1 + 0 * f, set(), "changes too little"),
        (F[::40], series_circuit, set(), "4 points or more"),
    ],
)
def test_what_the_sweep_does_not_hold_is_null_with_the_reason(f, seen, given, words):
    for seed in range(20):
        match = measured_match(f, seen(f) + noise(np.random.default_rng(seed), len(f), 1e-3))
        values = {"resonance": match.resonance_hz, "least": match.least_swr}
        assert {name for name, value in values.items() if value} == given
        assert match.bandwidth_hz is None and re.search(words, " ".join(match.notes))


@pytest.mark.parametrize("value", [0, 1, -1])
def test_a_constant_sweep_has_no_match(value):
    match = measured_match(F, np.full(len(F), value, dtype=complex))
    assert match.resonance_hz is match.least_swr is None


def test_a_sweep_that_skips_the_resonance_is_called_too_coarse():
    f = np.linspace(1e6, 900e6, 21)
    match = measured_match(f, whip(f) * np.exp(-2j * np.pi * f * 7e-9))
    assert match.least_swr is None and "too coarse" in " ".join(match.notes)


def test_a_wide_sweep_has_its_best_match_at_a_harmonic():
    f = np.linspace(5e4, 600e6, 201)
    seen = whip(f) + noise(np.random.default_rng(1), len(f), 1e-3)
    whole, nearest = measured_match(f, seen), measured_match(f, seen, near_hz=160e6)
    assert whole.resonance_hz == pytest.approx(435e6, rel=2e-3) and "2 resonances" in whole.notes[0]
    expected = exact_match(whip, 100e6, 200e6)
    assert {name: getattr(nearest, name) for name in expected} == pytest.approx(expected, 0.01)
    assert nearest.notes == ()


def test_a_whole_band_is_preferred_to_a_better_end():
    f = np.linspace(100e6, 434e6, 201)
    match = measured_match(f, whip(f))
    assert match.least_swr_hz == pytest.approx(145e6, rel=0.01)
    assert match.notes == ("The SWR is lower still at the sweep's upper end.",)


def test_a_resonance_that_a_cable_has_moved_is_pointed_out():
    f = np.linspace(60e6, 125e6, 201)
    match = measured_match(f, series_circuit(f, 70) * np.exp(-2j * np.pi * f * 6e-9))
    assert match.least_swr == pytest.approx(1.4, rel=1e-3)
    assert "A cable between" in " ".join(match.notes)


@pytest.mark.parametrize("glitch", [10, 50, 54])
def test_a_glitch_is_left_out_and_named(glitch):
    seen = series_circuit(F) + noise(np.random.default_rng(0), len(F), 1e-3)
    clean, seen[glitch] = measured_match(F, seen), 0.3 if glitch > 10 else 0
    match = measured_match(F, seen)
    assert match.bandwidth_hz == pytest.approx(clean.bandwidth_hz, abs=2 * clean.u_bandwidth_hz)
    assert f"left out, at {F[glitch] / 1e6:g} MHz" in match.notes[0]
