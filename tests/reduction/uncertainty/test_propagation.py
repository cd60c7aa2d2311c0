import numpy as np
import pytest
from dense_errors import dense_errors, ratio_errors, results_with_every_error


def covariance(columns):
    parts = np.array([columns.real, columns.imag])
    return parts @ parts.T


def test_the_structured_covariances_are_those_of_every_single_input():
    for antenna in results_with_every_error().antennas:
        (z, z_inf), ratio = dense_errors(antenna), ratio_errors(antenna)
        sources = {entry.source for entry in antenna.budget}
        assert sources >= {"frequency", "disk radius", "reading noise", "reading scatter"}
        assert antenna.z_inf_covariance == pytest.approx(covariance(z_inf))
        for i, point in enumerate(antenna.points):
            assert point.z_covariance == pytest.approx(covariance(z[i]))
            assert point.delta_z_covariance == pytest.approx(covariance(z[i] - z_inf))
            assert point.ratio_covariance == pytest.approx(covariance(ratio[i]), abs=1e-15)
