import numpy as np
import pytest
from dense_errors import ratio_errors, reduced_chi_squared, results_with_every_error

from reduction import (
    compare,
    make_campaign,
    reduce_campaign,
)
from support import (
    EXAMPLES,
    WL,
    gamma,
    kinds,
    network,
    spiral,
    vna_campaign,
)
from theory import Monopole, curve


def test_other_apparatus_gets_its_own_theory_and_no_table_1(tmp_path):
    rod = Monopole(0.4, 0, 0.01, 50, 0.02)
    truth = curve(
        "full-wave",
        np.linspace(0.2, 1.2, 15),
        rod,
        12 - 0.1 / (2 * np.pi * 1e8 * 8.8541878e-12) * 1j,
    )
    text = (
        '[monopole]\ndiameter = "0.01 wl"\n[disk]\nthickness = "0.02 wl"\n[ground]\n'
        'permittivity = 12\nconductivity = "100 mS/m"\n'
    )
    vna_campaign(
        tmp_path,
        truth.radius_wl,
        gamma(truth.delta_z_ohm + truth.z_inf_ohm),
        text,
        0.4,
        1e8,
        frequency="100 MHz",
    )
    (compared,) = compare(reduce_campaign(tmp_path)).antennas
    assert (compared.table_1_ohm, compared.as_in_paper) == (None, False)
    assert compared.predicted_z_inf_ohm == pytest.approx(truth.z_inf_ohm, abs=0.01)
    assert compared.methods[-1].rms_ohm < 0.02 < compared.methods[0].rms_ohm


def test_a_theory_that_cannot_apply_is_a_note_and_not_a_failure(tmp_path):
    a, z, _ = spiral(count=12)
    vna_campaign(tmp_path, a, gamma(z), '[ground]\npermittivity = "49-34j"\n', height=0.5)
    comparison = compare(reduce_campaign(tmp_path))
    assert comparison.antennas[0].methods == ()
    assert "sin α" in comparison.notes[0]


def test_theory_and_heights_are_tested_against_the_uncertainty():
    results = reduce_campaign(EXAMPLES / "water-vna")
    assert [test.p_value < 1e-6 for test in results.height_tests] == [True] * 3
    for compared in compare(results).antennas:
        assert [m.curve.method for m in compared.methods if m.p_value > 0.01] == ["full-wave"]
        assert compared.table_1_ohm


def test_chi_squared_is_that_of_the_whole_covariance():
    comparison = compare(results_with_every_error())
    antenna, method = comparison.antennas[0].antenna, comparison.antennas[0].methods[0]
    used = antenna.fit.used
    expected = np.interp(antenna.radius_m / WL, method.curve.radius_wl, method.ratio)
    difference = [point.ratio for point in antenna.points] - expected
    assert method.reduced_chi_squared == pytest.approx(
        reduced_chi_squared(difference[used], ratio_errors(antenna)[used])
    )
    assert [(f.kind, f.severity) for f in comparison.findings] == [("no-diameter", "note")]


@pytest.mark.parametrize(
    ("ground", "fixed"),
    [
        ({"permittivity": "49-34j"}, True),
        ({"water_temperature": 20}, False),
        ({"permittivity": 49, "conductivity": 18}, False),
    ],
)
def test_a_permittivity_that_cannot_follow_the_frequency_is_noted(ground, fixed):
    rows = {"height_wl": 0.25, "radius_wl": 1, "network": network([9e9, 10e9], 0.1j)}
    own = make_campaign({"frequency": "9 GHz", "ground": ground}, rows)
    assert (
        "fixed-permittivity" in kinds(compare(reduce_campaign(own, frequency_hz=10e9)))
    ) == fixed
