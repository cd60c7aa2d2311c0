import numpy as np
import pytest

from reduction import reduce_campaign
from support import (
    F0,
    WL,
    campaign,
    gamma,
    noise,
    spiral,
    touchstone,
)


def test_equal_ratios_pass_the_height_test(tmp_path):
    a, z, _ = spiral(count=30)
    rng, rows = np.random.default_rng(5), []
    for height, scale in ((0.25, 1), (0.252, 1.2 + 0.1j)):
        seen = gamma(scale * z) + noise(rng, 30, 1e-3)
        rows += [
            (height, r * WL, touchstone(tmp_path / f"{height}-{r}.s1p", F0, g).name)
            for r, g in zip(a, seen, strict=True)
        ]
    (test,) = reduce_campaign(
        campaign(tmp_path, "", rows, "height [wl],radius [m],file")
    ).height_tests
    assert (test.radii, test.p_value > 0.05) == (30, True)
    assert test.reduced_chi_squared == pytest.approx(1, abs=0.4)
