import numpy as np
import pytest

from reduction import reduce_campaign
from support import (
    F0,
    feed_text,
    gamma,
    noise,
    offset_short,
    spiral,
    through,
    touchstone,
    vna_campaign,
)


def test_monte_carlo_agrees_and_repeats(tmp_path):
    a, z, _ = spiral(count=23)
    text = '[uncertainty]\nradius = "0.05 mm"\n'
    for i, offset in enumerate((0, 0.004, 0.008, 0.012)):
        touchstone(tmp_path / f"s{i}.s1p", F0, gamma(through(offset_short(offset))))
        text += (
            f'[[standard]]\nkind = "short"\noffset = "{offset} m +- 5 um"\n'
            f'file = "s{i}.s1p"\nuncertainty = 0.001\n'
        )
    seen = gamma(through(z)) + noise(np.random.default_rng(0), 23, 1e-3)
    vna_campaign(tmp_path, a, seen, text, frequency="9.6 GHz +- 2 MHz")
    first, again, other = (
        reduce_campaign(tmp_path, monte_carlo=4000, seed=s).antennas[0] for s in (1, 1, 2)
    )
    sources = {entry.source for entry in first.budget}
    assert {
        "disk radius",
        "frequency",
        "standard 2 offset",
        "standard 1 definition",
        "fit truncation",
    } <= sources
    assert np.diag(first.monte_carlo.covariance) == pytest.approx(
        np.diag(first.z_inf_covariance), rel=0.08
    )
    assert first.monte_carlo.mean_ohm == again.monte_carlo.mean_ohm != other.monte_carlo.mean_ohm


def test_monte_carlo_warns_where_the_linear_method_fails(tmp_path):
    a, z, _ = spiral(count=20)
    text = feed_text(spreads=[(None, 1e-3, None), *[(None,) * 3] * 3])
    results = reduce_campaign(vna_campaign(tmp_path, a, gamma(through(z)), text), monte_carlo=500)
    assert any("too large for a linear budget" in warning for warning in results.warnings)
