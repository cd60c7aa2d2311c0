"""The Z∞ of a band against full-wave: the theory's curve, and one test for all the frequencies.

Neighbouring frequencies share the errors of the feed, of the drift and of the fit, so they are not
independent trials. Each tested frequency gives a squared Mahalanobis distance D², which is χ² with
two degrees of freedom. Their mean is tested as if it were one such value::

    p = exp(−mean(D²)/2),  which is the geometric mean of the frequencies' own p-values

That is exact if all the frequencies share one error. If they share less, the mean scatters less, so
the test errs toward agreement. More points in the sweep never make it stricter. This rule is our
own, and tests/benchmarks/band_false_alarms.py measures its false alarms.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from reduction.campaign import Setup
from reduction.comparison.agreement import z_inf_test
from reduction.comparison.forward_model import SOLVER_ERROR, ForwardModel
from reduction.comparison.prediction import Prediction
from reduction.findings import Severity
from reduction.quantities.covariances import rms
from reduction.results import Antenna, BandCurve, Results
from theory import ModelError
from theory.full_wave.solver import DEFAULT_ACCURACY
from theory.sweeps.impedances import swept, within_limits


def frequency_p_value(results: Results, antenna: Antenna) -> float | None:
    """Test one Z∞ against full-wave. Return None if it is missing or faulty, or has no theory."""
    if antenna.z_inf_ohm is None or any(f.severity is Severity.CRITICAL for f in antenna.findings):
        return None
    model = ForwardModel(results)
    predict = partial(model.impedances, antenna, np.empty(0))
    with suppress(ModelError):
        predicted = Prediction.propagated(model, predict, antenna, predict({}))
        solver_error_ohm = 3 * SOLVER_ERROR * abs(predicted.value[0])
        return z_inf_test(antenna, antenna.z_inf_ohm, predicted, solver_error_ohm)
    return None


def with_theory(curve: BandCurve, setup: Setup, p_values: Sequence[float]) -> BandCurve:
    """Add full-wave's Z∞ to an antenna's band, with the test from some frequencies' p-values."""
    antenna_at, none = partial(setup.antenna_at, curve.height_m), np.empty(0)
    solvable = np.isin(curve.frequency_hz, within_limits(curve.frequency_hz, none, antenna_at))
    if not solvable.any():
        return curve
    computed = np.full(len(solvable), complex(np.nan, np.nan))
    with suppress(ModelError):
        hertz = curve.frequency_hz[solvable]
        computed[solvable] = swept(hertz, none, antenna_at, DEFAULT_ACCURACY).z_inf_ohm
        return replace(
            curve,
            full_wave_z_inf_ohm=computed,
            full_wave_rms_ohm=rms((curve.z_inf_ohm - computed)[solvable]),
            p_value=math.prod(p ** (1 / len(p_values)) for p in p_values) if p_values else None,
        )
    return curve
