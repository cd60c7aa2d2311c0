"""The low-rank algebra, against the same model written with its whole n by n covariance."""

import numpy as np
import pytest

from reduction.fit.regression import SIGNAL_TO_NOISE, Regression
from support import noise

LEAST_SIGNAL = 1e-3


def problem(disks, readings, columns=5):
    rng = np.random.default_rng(readings)
    disk = np.r_[np.arange(disks), rng.integers(disks, size=readings - disks)]
    basis = noise(rng, (disks, columns), 1) * 0.3 ** np.arange(columns)
    weight, roughness = rng.uniform(0.5, 2, readings), rng.uniform(0.01, 0.05, disks)
    signal = basis @ noise(rng, columns, 1) + roughness * noise(rng, disks, 1)
    z = 50 + 20j + signal[disk] + noise(rng, readings, 0.05) / weight
    return {"z": z, "weight": weight, "disk": disk, "basis": basis, "roughness": roughness}


def dense(z, weight, disk, basis, roughness):
    """Generalised least squares for the level, at the ratio with the greatest evidence."""
    prior = (basis @ basis.conj().T + np.diag(roughness**2))[disk][:, disk]
    fits = []
    for ratio in SIGNAL_TO_NOISE[SIGNAL_TO_NOISE < 1e7]:
        inverse = np.linalg.inv(ratio * prior + np.diag(weight**-2.0))
        weights = inverse.sum(axis=0) / inverse.sum()
        projector = inverse - np.outer(inverse.sum(axis=1), weights)
        misfit = ((z - z.mean()).conj() @ projector @ (z - z.mean())).real
        variance = max(misfit / (len(z) - 1), LEAST_SIGNAL / ratio)
        log_det = (
            2 * np.log(weight).sum() - np.linalg.slogdet(inverse)[1] + np.log(inverse.sum().real)
        )
        fits.append(
            {
                "evidence": -(len(z) - 1) * np.log(variance) - misfit / variance - log_det,
                "noise_variance": variance,
                "level": weights @ z,
                "level_weights": weights,
                "coefficients": ratio * basis[disk].conj().T @ projector @ z,
                "residuals": projector @ z / weight**2,
                "redundancy": projector.diagonal().real / weight**2,
                "truncation_variance": ratio * variance * (weights @ prior @ weights.conj()).real,
            }
        )
    return max(fits, key=lambda fit: fit["evidence"])


@pytest.mark.parametrize(("disks", "readings"), [(4, 12), (12, 12), (15, 40)])
def test_every_result_is_that_of_the_whole_covariance(disks, readings):
    given = problem(disks, readings)
    fit = Regression(**given, least_signal=LEAST_SIGNAL)
    for name, expected in dense(**given).items():
        assert getattr(fit, name) == pytest.approx(expected, rel=1e-6, abs=1e-8), name


def test_leaving_one_out_is_the_same_as_fitting_without_it():
    given = problem(12, 12)
    given["z"][4] += 1
    found = Regression(**given, least_signal=LEAST_SIGNAL).leave_one_out()
    for i in range(12):
        rest = {name: np.delete(values, i, axis=0) for name, values in given.items()}
        rest["disk"] = np.arange(11)
        expected, fit = dense(**rest), Regression(**rest, least_signal=LEAST_SIGNAL)
        miss = given["z"][i] - expected["level"] - given["basis"][i] @ expected["coefficients"]
        variance = fit.prediction_variance(
            *(given[k][i : i + 1] for k in ("basis", "roughness", "weight"))
        )
        assert found.evidence[i] == pytest.approx(expected["evidence"])
        assert found.miss[i] == pytest.approx(miss)
        assert found.f_ratio[i] == pytest.approx(abs(miss) ** 2 / variance[0])
    assert found.evidence.argmax() == 4


def test_working_in_pieces_changes_nothing(monkeypatch):
    given = problem(15, 40)
    whole = Regression(**given, least_signal=LEAST_SIGNAL).leave_one_out()
    monkeypatch.setattr("reduction.fit.regression.DISKS_AT_ONCE", 4)
    pieces = Regression(**given, least_signal=LEAST_SIGNAL).leave_one_out()
    assert pieces.miss == pytest.approx(whole.miss)
