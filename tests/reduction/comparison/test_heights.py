import numpy as np
import pytest
from dense_errors import ratio_errors, reduced_chi_squared, results_with_every_error
from scipy.interpolate import CubicSpline

from reduction import make_campaign, reduce_campaign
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


def test_chi_squared_is_that_of_the_whole_covariance():
    results = results_with_every_error()
    disks, means = np.unique(results.antennas[1].radius_m), []
    for antenna in results.antennas:
        on = (disks[:, None] == antenna.radius_m) & antenna.fit.used
        mean = on / on.sum(axis=1, keepdims=True)
        means.append((mean @ [p.ratio for p in antenna.points], mean @ ratio_errors(antenna)))
    (first, one), (second, other) = means
    shared = results.antennas[0].errors.shared.shape[1]
    errors = np.hstack([one[:, :shared] - other[:, :shared], one[:, shared:], other[:, shared:]])
    (test,) = results.height_tests
    assert test.radii == 8
    assert test.reduced_chi_squared == pytest.approx(reduced_chi_squared(first - second, errors))


def pairs_tested(heights, radii, z):
    rng = np.random.default_rng(0)
    rows = [
        {"height_wl": h, "radius_wl": a, "reflection": g}
        for h in heights
        for a, g in zip(radii, gamma(z) + noise(rng, len(z), 1e-3), strict=True)
    ]
    return reduce_campaign(make_campaign({"frequency": "9.6 GHz"}, rows)).height_tests


@pytest.mark.parametrize(("count", "tests"), [(12, 66), (13, 13)])
def test_among_many_heights_each_meets_the_next_and_the_shortest_the_tallest(count, tests):
    heights = 0.25 + 1e-3 * np.arange(count)
    found = [test.heights_m for test in pairs_tested(heights, *spiral(count=7)[:2])]
    pairs = {tuple(np.searchsorted(heights * WL, np.array(pair) - 1e-9)) for pair in found}
    assert len(pairs) == len(found) == tests
    assert pairs >= {(0, count - 1), *((i, i + 1) for i in range(count - 1))}


def test_radii_closer_than_two_disks_can_be_told_apart_are_still_tested():
    a = np.linspace(0.3, 0.9, 401)
    (test,) = pairs_tested([0.25, 0.251], a, CubicSpline(*spiral()[:2])(a))
    assert (test.radii, test.p_value > 0.01) == (201, True)
