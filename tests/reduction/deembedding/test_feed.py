import numpy as np
import pytest

from reduction import InputError, reduce_campaign
from support import (
    F0,
    FEED,
    WL,
    C,
    feed_text,
    first_z,
    gamma,
    through,
    vna_campaign,
)

Z = 62 - 23j


GRID = F0 + 21e6 * (np.arange(8) - 3.4)


def abcd_line(z, line, theta):
    return line * (z + line * np.tanh(theta)) / (line + z * np.tanh(theta))


@pytest.mark.parametrize("z0", [50, 75])
@pytest.mark.parametrize("feed", [FEED, ((75, WL / 2, 1), (30, 0, 1), (60, WL / 4, 1))])
def test_lines_are_removed(tmp_path, z0, feed):
    vna_campaign(tmp_path, [1], [gamma(through(Z, feed=feed), z0)], feed_text(feed), z0=z0)
    assert first_z(tmp_path) == pytest.approx(Z, abs=1e-5)


def test_correction_comes_before_interpolation(tmp_path):
    """Raw phase turns 55° a point here, and interpolating that would be ohms off."""
    grid = F0 + 105e6 * (np.arange(6) - 2.5)
    vna_campaign(tmp_path, [1], [gamma(through(Z, grid))], feed_text(), f=grid)
    (point,) = reduce_campaign(tmp_path).antennas[0].points
    assert point.z_ohm == pytest.approx(Z, abs=1e-6)
    assert point.input_reflection == pytest.approx(gamma(through(Z)), abs=0.01)


def test_another_frequency_keeps_the_hardware(tmp_path):
    vna_campaign(tmp_path, [1], [gamma(through(Z, GRID))], feed_text(), f=GRID)
    (antenna,) = reduce_campaign(tmp_path, frequency_hz=9.65e9).antennas
    assert antenna.points[0].z_ohm == pytest.approx(Z, abs=1e-6)
    assert (antenna.height_m, antenna.points[0].radius_m) == pytest.approx((WL / 4, WL))
    with pytest.raises(InputError, match=r"0\.s1p: the sweep covers .* not 9\.7 GHz"):
        reduce_campaign(tmp_path, frequency_hz=9.7e9)


def test_conductor_loss_dielectric_loss_and_capacitance(tmp_path):
    omega, mu = 2 * np.pi * F0, 4e-7 * np.pi
    inner, outer = 1e-3, 1e-3 * np.exp(50 / 59.9584916)
    resistance = np.sqrt(omega * mu / (2 * 1.5e7)) / (2 * np.pi) * (1 / inner + 1 / outer)
    series = resistance * (1 + 1j) + 1j * omega * 50 / C
    shunt = 1j * omega / (50 * C) * 2.1 * (1 - 0.002j)
    seen = abcd_line(
        1 / (1 / Z + 1j * omega * 30e-15), np.sqrt(series / shunt), np.sqrt(series * shunt) * 0.4
    )
    text = """[[feed]]\nimpedance = 50\nlength = "0.4 m"\npermittivity = 2.1\nloss_tangent = 0.002
conductivity = "15 MS/m"\ninner_diameter = "2 mm"\n[[feed]]\ncapacitance = "30 fF"\n"""
    assert first_z(vna_campaign(tmp_path, [1], [gamma(seen)], text)) == pytest.approx(Z, abs=1e-4)


def test_loss_in_decibels(tmp_path):
    text = '[[feed]]\nimpedance = 50\nlength = "2 m"\nloss = "0.5 dB/m"\n'
    z = first_z(vna_campaign(tmp_path, [1], [0.4 + 0j], text))
    assert abs(gamma(z)) == pytest.approx(0.4 * 10 ** (2 / 20), rel=2e-3)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_measured_two_port_in_75_ohm_on_its_own_grid(tmp_path, reverse):
    grid, rows = np.linspace(9.4e9, 9.8e9, 38), []
    for f in grid:
        m = np.eye(2)
        for air, length, eps in FEED[::-1] if reverse else FEED:
            line, angle = air / eps**0.5 / 75, 2 * np.pi * f / C * eps**0.5 * length
            m = m @ [
                [np.cos(angle), 1j * line * np.sin(angle)],
                [1j * np.sin(angle) / line, np.cos(angle)],
            ]
        (a, b), (c, d) = m
        s = np.array([a + b - c - d, 2, 2, b + d - a - c]) / (a + b + c + d)
        rows.append(f"{f} " + " ".join(f"{v.real} {v.imag}" for v in s))
    (tmp_path / "feed.s2p").write_text("# Hz S RI R 75\n" + "\n".join(rows) + "\n")
    text = f'[[feed]]\nfile = "feed.s2p"\nreverse = {str(reverse).lower()}\n'
    assert first_z(
        vna_campaign(tmp_path, [1], [gamma(through(Z, GRID))], text, f=GRID)
    ) == pytest.approx(Z, abs=2e-3)
