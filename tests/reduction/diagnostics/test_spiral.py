import re

import numpy as np
import pytest

from reduction import reduce_campaign
from support import (
    FEED,
    SLOTTED,
    feed_text,
    fitted,
    gamma,
    noise,
    slotted_campaign,
    spiral,
    through,
)
from theory import Monopole, curve


def test_too_few_radii_still_give_base_impedances(tmp_path):
    a, z, _ = spiral(count=3)
    antenna, warnings = fitted(tmp_path, a, z)
    assert antenna.z_inf_ohm is None
    assert antenna.z_ohm == pytest.approx(z)
    assert "too few radii" in warnings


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
