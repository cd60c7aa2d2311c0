import GTC
import numpy as np
import pytest
from trials import SPREADS, trial

from reduction import compare, reduce_campaign
from reduction.rounding import show_measured
from support import (
    EXAMPLES,
    F0,
    FEED,
    SLOTTED,
    WL,
    C,
    campaign,
    feed_text,
    gamma,
    noise,
    offset_short,
    spiral,
    standing_wave,
    through,
    touchstone,
    vna_campaign,
)


def removed_by_gtc(z, frequency):
    for values, spreads in zip(FEED, SPREADS, strict=True):
        air, length, eps = (GTC.ureal(v, u or 0) for v, u in zip(values, spreads, strict=True))
        line, angle = air / GTC.sqrt(eps), 2 * np.pi * frequency / C * GTC.sqrt(eps) * length
        cos, sin = GTC.cos(angle), GTC.sin(angle)
        z = (z * cos - 1j * line * sin) / (cos - 1j * z / line * sin)
    return z


def test_propagation_through_the_feed_agrees_with_gtc(tmp_path):
    seen = 0.2 - 0.1j
    text = feed_text(spreads=SPREADS) + "[uncertainty]\nreflection = 0.001\n"
    vna_campaign(tmp_path, [1], [seen], text, frequency="9.6 GHz +- 1 MHz")
    g = GTC.ucomplex(seen, 0.001)
    expected = removed_by_gtc(50 * (1 + g) / (1 - g), GTC.ureal(F0, 1e6))
    (point,) = reduce_campaign(tmp_path).antennas[0].points
    assert point.z_ohm == pytest.approx(expected.x)
    assert point.z_covariance.ravel() == pytest.approx(tuple(expected.v), rel=1e-5)


def test_a_slotted_line_reading_agrees_with_gtc(tmp_path):
    text = feed_text(spreads=SPREADS) + SLOTTED.replace("42.5 mm", "42.5 +- 0.02 mm")
    row = (0.25, 1, "1.6 +- 0.01", "51.3 ± 0.01")
    campaign(tmp_path, text, [row], "height [wl],radius [wl],vswr,minimum [mm]", "9.6 GHz +- 1 MHz")
    s, f = GTC.ureal(1.6, 0.01), GTC.ureal(F0, 1e6)
    shift = GTC.ureal(0.0513, 1e-5) - GTC.ureal(0.0425, 2e-5)
    g = -(s - 1) / (s + 1) * GTC.exp(4j * np.pi * f / C * shift)
    expected = removed_by_gtc(50 * (1 + g) / (1 - g), f)
    (point,) = reduce_campaign(tmp_path).antennas[0].points
    assert point.z_covariance.ravel() == pytest.approx(tuple(expected.v), rel=1e-5)


def test_a_feed_error_does_not_average_away_and_mostly_cancels_in_the_ratio(tmp_path):
    a, z, _ = spiral()
    results = reduce_campaign(
        vna_campaign(tmp_path, a, gamma(through(z)), feed_text(spreads=SPREADS))
    )
    (antenna,) = results.antennas
    point, total = antenna.points[-1], np.trace(antenna.z_inf_covariance)
    assert total == pytest.approx(np.trace(point.z_covariance), rel=0.1)
    assert np.trace(point.ratio_covariance) * abs(antenna.z_inf_ohm) ** 2 < 0.01 * total
    shares = [entry.share for entry in antenna.budget]
    assert shares == sorted(shares, reverse=True)
    assert (sum(shares), antenna.budget[0].source) == (pytest.approx(1), "feed 1 length")
    assert "feed 3 impedance" in results.left_out
    assert "feed 1 length" not in results.left_out


@pytest.mark.parametrize(
    ("kind", "feed_errors"),
    [("vna", False), ("slotted-line", False), ("vna", True), ("vna-standards", False)],
)
def test_the_ellipse_holds_the_truth(tmp_path, kind, feed_errors):
    """150 trials tell 95 % from 89 % or 100 %; the benchmark runs thousands."""
    rng = np.random.default_rng(7)
    error, inside, flagged = np.array(
        [trial(tmp_path, rng, kind, 23, feed_errors) for _ in range(150)]
    ).T
    assert 0.90 <= inside.mean() <= 0.99
    assert flagged.sum() <= 2
    if (kind, feed_errors) == ("vna", False):
        assert np.sqrt(np.mean(error**2)) < 0.06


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


def test_repeats_show_the_noise_where_there_is_no_fit(tmp_path):
    seen = noise(np.random.default_rng(3), 200, 0.002)
    (antenna,) = reduce_campaign(vna_campaign(tmp_path, [1] * 200, seen)).antennas
    assert np.sqrt(np.diag(antenna.points[0].z_covariance)) == pytest.approx(0.2, rel=0.1)


def test_a_reading_with_a_wide_uncertainty_counts_for_less(tmp_path):
    a, z, z_inf = spiral(count=20)
    vswr, minimum = standing_wave(gamma(z))
    rows = [
        [0.25, r, f"{s} +- 0.001", f"{x} +- 0.005"]
        for r, s, x in zip(a, vswr, minimum, strict=True)
    ]
    rows[9][2] = f"{vswr[9] + 0.1} +- 0.1"
    (antenna,) = reduce_campaign(
        campaign(tmp_path, SLOTTED, rows, "height [wl],radius [wl],vswr,minimum [mm]")
    ).antennas
    assert abs(antenna.z_inf_ohm - z_inf) < 0.02
    assert not antenna.points[9].outlier


def test_theory_and_heights_are_tested_against_the_uncertainty():
    results = reduce_campaign(EXAMPLES / "water-vna")
    assert [test.p_value < 1e-6 for test in results.height_tests] == [True] * 3
    for compared in compare(results).antennas:
        assert [m.curve.method for m in compared.methods if m.p_value > 0.01] == ["full-wave"]
        assert compared.table_1_ohm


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


@pytest.mark.parametrize(
    ("spread", "shown"),
    [
        (0.0996, ("55.33 - j16.23", "0.10, 0.10")),
        (0.0123, ("55.333 - j16.227", "0.012, 0.012")),
        (140, ("60 - j20", "140, 140")),
    ],
)
def test_digits_follow_the_uncertainty(spread, shown):
    assert show_measured(55.3333 - 16.2266j, np.eye(2) * spread**2) == shown
