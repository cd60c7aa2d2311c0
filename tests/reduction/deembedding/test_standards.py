import numpy as np
import pytest

from reduction import InputError, reduce_campaign
from support import (
    F0,
    WL,
    error_box,
    feed_text,
    first_z,
    gamma,
    offset_short,
    offset_shorts,
    through,
    touchstone,
    vna_campaign,
)

Z = 62 - 23j


GRID = F0 + 21e6 * (np.arange(8) - 3.4)


@pytest.mark.parametrize("z0", [50, 75])
@pytest.mark.parametrize("own_grid", [GRID, np.linspace(9.5e9, 9.7e9, 41)])
def test_standards_at_the_base_see_through_an_error_box(tmp_path, z0, own_grid):
    def measure(z, f=own_grid):
        return error_box(gamma(through(z, f), z0), f)

    text = offset_shorts(tmp_path, [0, 0.004, 0.009, 0.012], measure, own_grid, z0)
    results = reduce_campaign(vna_campaign(tmp_path, [1], [measure(Z, GRID)], text, f=GRID, z0=z0))
    assert results.antennas[0].points[0].z_ohm == pytest.approx(Z, abs=2e-3)
    assert max(abs(r.residual) for r in results.calibration) < 1e-8


def test_defined_standards_at_the_input_come_before_the_feed(tmp_path):
    text = feed_text()
    for i, z in enumerate((5 + 2j, 900 - 400j, 48 + 1j)):
        touchstone(tmp_path / f"def{i}.s1p", [9e9, 10e9], [gamma(z, 75)] * 2, z0=75)
        touchstone(tmp_path / f"raw{i}.s1p", F0, error_box(gamma(z)))
        text += f'[[standard]]\ndefinition = "def{i}.s1p"\nfile = "raw{i}.s1p"\nplane = "input"\n'
    assert first_z(
        vna_campaign(tmp_path, [1], [error_box(gamma(through(Z)))], text)
    ) == pytest.approx(Z, abs=1e-6)


def test_open_short_and_load_in_the_last_section_s_impedance(tmp_path):
    feed = ((75, 0.1, 1),)
    text = feed_text(feed)
    for kind, z in (
        ("short", offset_short(0.002, line=75)),
        ("open", 75 / offset_short(0.002, line=1)),
        ("load", 75),
    ):
        touchstone(tmp_path / f"{kind}.s1p", F0, gamma(through(z, feed=feed)))
        text += f'[[standard]]\nkind = "{kind}"\noffset = "2 mm"\nfile = "{kind}.s1p"\n'
    results = reduce_campaign(vna_campaign(tmp_path, [1], [gamma(through(Z, feed=feed))], text))
    assert results.antennas[0].points[0].z_ohm == pytest.approx(Z, abs=1e-6)
    assert any("taken as 75 ohm" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("offsets", "words"),
    [
        ([0, 0.004, 0.004], "standard 2 .* and standard 3 .* same reflection"),
        ([0.001, 0.004, 0.001 + WL / 2], "standard 1 .* and standard 3 .*half a wavelength"),
        ([0, 0.004], "needs three"),
    ],
)
def test_standards_that_cannot_determine_it_are_named(tmp_path, offsets, words):
    with pytest.raises(InputError, match=words):
        first_z(vna_campaign(tmp_path, [1], [0.1j], offset_shorts(tmp_path, offsets, gamma)))


def test_one_file_for_two_standards_is_refused(tmp_path):
    text = offset_shorts(tmp_path, [0, 0.004, 0.009], gamma).replace("short2", "short0")
    with pytest.raises(InputError, match=r"standard 1 .* and standard 3 .*measured the same"):
        first_z(vna_campaign(tmp_path, [1], [0.1j], text))


def test_a_wrong_offset_shows_in_the_residuals(tmp_path):
    text = offset_shorts(tmp_path, [0, 0.003, 0.006, 0.009, 0.012], gamma).replace(
        "0.006 m", "0.0065 m"
    )
    results = reduce_campaign(vna_campaign(tmp_path, [1], [0.1j], text))
    assert any("large residuals" in w and "standard 3" in w for w in results.warnings)
