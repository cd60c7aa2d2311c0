import re

import numpy as np
import pytest

from reduction import reduce_campaign
from support import (
    EXAMPLES,
    FEED,
    SLOTTED,
    feed_text,
    gamma,
    noise,
    outside_files,
    slotted_campaign,
    spiral,
    through,
    vna_campaign,
)
from theory import Monopole, curve


def fitted(folder, a, z, height=0.25):
    results = reduce_campaign(vna_campaign(folder, a, gamma(z), height=height))
    return results.antennas[0], " ".join(results.warnings)


@pytest.mark.parametrize(
    ("name", "limit"),
    [("water-vna", 0.05), ("water-slotted-line", 0.1), ("water-offset-shorts", 0.05)],
)
def test_example_campaigns(name, limit):
    results = reduce_campaign(EXAMPLES / name)
    assert results.origin == "computed"
    for antenna in results.antennas:
        assert (
            abs(antenna.z_inf_ohm - spiral(round(antenna.height_m / results.wavelength_m, 2))[2])
            < limit
        )
        assert not any(point.outlier for point in antenna.points)
    assert ["drawing" in w for w in results.warnings] == [True] * (name == "water-offset-shorts")


def test_real_raw_sweeps_of_a_coaxial_kit():
    (antenna,) = reduce_campaign(outside_files("campaigns/coax-kit")).antennas
    assert antenna.points[0].base_reflection == pytest.approx(-0.027420 + 0.088205j, abs=2e-6)


@pytest.mark.parametrize("height", [0.23, 0.25, 0.27])
@pytest.mark.parametrize(("count", "largest"), [(65, 1.5), (20, 1.5), (65, 0.75)])
def test_noise_free_reference_spirals(tmp_path, height, count, largest):
    a, z, z_inf = spiral(height, count)
    antenna, warnings = fitted(tmp_path, a[a <= largest], z[a <= largest], height)
    assert abs(antenna.z_inf_ohm - z_inf) < 0.02
    assert not warnings


@pytest.mark.parametrize(
    ("height", "ground", "largest"),
    [
        (0.25, 3, 1.5),
        (0.25, 4 - 0.4j, 0.75),
        (0.25, 15 - 6j, 0.75),
        (0.35, 15 - 2j, 1.5),
        (0.625, 49 - 34j, 1.5),
        (0.1, 80 - 2400j, 1.5),
    ],
)
def test_other_apparatus_with_twenty_radii(tmp_path, height, ground, largest):
    truth = curve("full-wave", np.linspace(0.125, largest, 20), Monopole(height, 0, 0.02), ground)
    antenna, warnings = fitted(
        tmp_path, truth.radius_wl, truth.delta_z_ohm + truth.z_inf_ohm, height
    )
    assert abs(antenna.z_inf_ohm - truth.z_inf_ohm) < 0.05
    assert not warnings


def test_noisier_data_get_fewer_terms(tmp_path):
    a, z, _ = spiral()
    terms = [
        fitted(tmp_path, a, z + noise(np.random.default_rng(1), 65, s))[0].fit_terms
        for s in (0, 0.02, 0.5)
    ]
    assert terms[0] > terms[1] > terms[2] > 1


@pytest.mark.parametrize("where", [0, 1, 12, 25])
@pytest.mark.parametrize("size", [0, 0.1])
def test_one_outlier_is_flagged_alone(tmp_path, where, size):
    truth = curve("full-wave", np.linspace(0.125, 1.5, 26), Monopole(0.25, 0, 0.045), 49 - 34j)
    a, z = truth.radius_wl, truth.delta_z_ohm + truth.z_inf_ohm
    z = z + noise(np.random.default_rng(where), 26, size)
    clean = fitted(tmp_path, a, z)[0]
    antenna, warnings = fitted(tmp_path, a, z + 3j * (np.arange(26) == where))
    assert not any(point.outlier for point in clean.points)
    assert [i for i, point in enumerate(antenna.points) if point.outlier] == [where]
    assert abs(antenna.z_inf_ohm - clean.z_inf_ohm) < 0.1
    assert f"line {where + 2} " in warnings


def test_outliers_do_not_hide_each_other(tmp_path):
    a, z, _ = spiral(count=33)
    z = z + noise(np.random.default_rng(0), 33, 0.05)
    z[[9, 10, 20]] += [3, 3, -40j]
    assert [i for i, p in enumerate(fitted(tmp_path, a, z)[0].points) if p.outlier] == [9, 10, 20]


def test_the_user_can_keep_or_exclude(tmp_path):
    a, z, z_inf = spiral(count=26)
    z[12] += 3
    table = vna_campaign(tmp_path, a, gamma(z)) / "readings.csv"
    lines = table.read_text().splitlines()
    lines[0] += ",keep,exclude"
    lines[13] += ",yes,"
    lines[4] += ",,x"
    table.write_text("\n".join(lines) + "\n")
    (antenna,) = reduce_campaign(tmp_path).antennas
    assert not any(point.outlier for point in antenna.points)
    assert [i for i, point in enumerate(antenna.points) if point.excluded] == [3]
    assert abs(antenna.z_inf_ohm - z_inf) > 0.08


def test_too_few_radii_still_give_base_impedances(tmp_path):
    a, z, _ = spiral(count=3)
    antenna, warnings = fitted(tmp_path, a, z)
    assert antenna.z_inf_ohm is None
    assert antenna.z_ohm == pytest.approx(z)
    assert "too few radii" in warnings


def test_a_short_noisy_arc_owns_up_to_its_uncertainty(tmp_path):
    a, z, z_inf = spiral()
    antenna, warnings = fitted(tmp_path, a[-8:], z[-8:] + noise(np.random.default_rng(2), 8, 0.15))
    assert "too little of the spiral" in warnings
    assert abs(antenna.z_inf_ohm - z_inf) < 3 * np.sqrt(np.trace(antenna.z_inf_covariance))


@pytest.mark.parametrize(
    ("factor", "change", "words"),
    [
        (1, np.conj, "wrong way.*sign convention"),
        (2, np.asarray, "wrong rate.*Diameters"),
        (0.5, np.asarray, "wrong rate.*entered as diameters"),
        (10, np.asarray, "wrong rate.*wrong unit"),
        (1 / 25.4, np.asarray, "wrong rate.*wrong unit"),
        (1.3, np.asarray, "wrong rate"),
        (1, lambda z: z - 53, "above 1"),
    ],
)
def test_diagnostics_name_the_cause(tmp_path, factor, change, words):
    a, z, _ = spiral(count=33)
    warnings = fitted(tmp_path, a * factor, change(z + noise(np.random.default_rng(0), 33, 0.1)))[1]
    assert re.search(words, warnings)


def test_the_wrong_scale_direction_is_named(tmp_path):
    a, z, _ = spiral(count=33)
    slotted_campaign(tmp_path, a, gamma(through(z)), feed_text(FEED) + SLOTTED, sign=-1)
    assert re.search("wrong way.*scale", " ".join(reduce_campaign(tmp_path).warnings))


def test_radii_half_a_wave_apart_alias(tmp_path):
    truth = curve("full-wave", np.arange(0.5, 4.1, 0.5), Monopole(0.25, 0, 0.045), 49 - 34j)
    assert "aliases" in fitted(tmp_path, truth.radius_wl, truth.delta_z_ohm + truth.z_inf_ohm)[1]
