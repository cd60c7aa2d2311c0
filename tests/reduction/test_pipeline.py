import pytest

from reduction import reduce_campaign
from support import (
    EXAMPLES,
    outside_files,
    spiral,
)


@pytest.mark.parametrize(
    ("name", "limit"),
    [("water-vna", 0.05), ("water-slotted-line", 0.1), ("water-offset-shorts", 0.05)],
)
def test_example_campaigns(name, limit):
    results = reduce_campaign(EXAMPLES / name)
    assert results.origin == "computed"
    for antenna in results.antennas:
        assert (
            abs(antenna.z_inf_ohm - spiral(round(antenna.height_m / results.wavelength_m, 2))[2])
            < limit
        )
        assert not any(point.outlier for point in antenna.points)
    assert ["drawing" in w for w in results.warnings] == [True] * (name == "water-offset-shorts")


def test_real_raw_sweeps_of_a_coaxial_kit():
    (antenna,) = reduce_campaign(outside_files("campaigns/coax-kit")).antennas
    assert antenna.points[0].base_reflection == pytest.approx(-0.027420 + 0.088205j, abs=2e-6)
