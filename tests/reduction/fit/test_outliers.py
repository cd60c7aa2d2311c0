import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from reduction import fit_spiral, reduce_campaign
from support import (
    F0,
    WL,
    fitted,
    gamma,
    noise,
    spiral,
    vna_campaign,
)
from theory import Monopole, curve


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


@pytest.mark.parametrize("repeats", [1, 3, 40])
def test_many_outliers_among_many_readings(repeats):
    """Suspects are then taken several at a time, and must not drag their neighbours in."""
    radii, z, z_inf = spiral()
    rng, a = (
        np.random.default_rng(repeats),
        np.repeat(np.linspace(0.27, 1.5, 1200 // repeats), repeats),
    )
    wrong = np.sort(rng.choice(1200, 60, replace=False))
    z = CubicSpline(radii, z)(a) + noise(rng, 1200, 0.1)
    z[wrong] += rng.uniform(3, 30, 60) * np.exp(2j * np.pi * rng.random(60))
    antenna = fit_spiral(a * WL, z, height_m=WL / 4, frequency_hz=F0)
    assert [i for i, point in enumerate(antenna.points) if point.outlier] == list(wrong)
    assert abs(antenna.z_inf_ohm - z_inf) < 0.015
