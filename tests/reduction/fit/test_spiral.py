import numpy as np
import pytest

from reduction import fit_spiral
from support import (
    F0,
    WL,
    fitted,
    noise,
    spiral,
)
from theory import Monopole, curve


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


def test_a_short_noisy_arc_owns_up_to_its_uncertainty(tmp_path):
    a, z, z_inf = spiral()
    antenna, warnings = fitted(tmp_path, a[-8:], z[-8:] + noise(np.random.default_rng(2), 8, 0.15))
    assert "too little of the spiral" in warnings
    assert abs(antenna.z_inf_ohm - z_inf) < 3 * np.sqrt(np.trace(antenna.z_inf_covariance))


@pytest.mark.parametrize(("height", "count"), [(0.25, 8), (0.25, 33), (0.625, 12), (1.2, 20)])
def test_repeats_that_agree_exactly(height, count):
    """As when an instrument shows few digits. The noise then seems to be none."""
    truth = curve("full-wave", np.linspace(0.125, 1.5, count), Monopole(height, 0, 0.03), 49 - 34j)
    a, z = (
        np.repeat(values, 3) for values in (truth.radius_wl, truth.delta_z_ohm + truth.z_inf_ohm)
    )
    antenna = fit_spiral(a * WL, z, height_m=height * WL, frequency_hz=F0)
    assert abs(antenna.z_inf_ohm - truth.z_inf_ohm) < 0.02
    assert antenna.residual_rms_ohm < 0.01
