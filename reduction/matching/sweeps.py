"""The stage's entry: every sweep of a campaign at the base, with its match."""

from dataclasses import replace
from functools import partial

import numpy as np

from reduction.deembedding import impedance_slope
from reduction.matching.cutting import tunings
from reduction.matching.predicted import misplaced_plane, theory_sweeps
from reduction.matching.values import PointSweep, SweepResults
from reduction.quantities.units import show_frequency
from reduction.results import Antenna, Point, Results, check_results, whole_sweeps
from theory.base import Z0
from theory.sweeps.match import SweepErrors, measured_match
from theory.threads import one_thread


def reduce_sweeps(results: Results, *, theory: bool = True) -> SweepResults:
    """Move each whole sweep to the base, and read its match and the length to cut from it.

    One plane is enough, and it may be square. Any echoes that were found are taken off. The
    uncertainties hold the sweep's noise, the stated uncertainties of the feed and the standards,
    and any drift that was found.

    Parameters
    ----------
    results : Results
        What `reduce_campaign` returns.
    theory : bool, default True
        Whether to compute the theory's sweeps, and to use the theory for the length to cut. That
        needs round planes, and a campaign that states the rod's diameter and the ground.

    Returns
    -------
    SweepResults
        For each of its ``sweeps``: the ``match``, the ``tuning`` and a scikit-rf ``network()``.

    Raises
    ------
    InputError
        If `results` is of another type, or a file can no longer be read.

    Examples
    --------
    The example's sweeps are computed, not measured.

    >>> from reduction import reduce_campaign, reduce_sweeps
    >>> first = reduce_sweeps(reduce_campaign("data/examples/three-planes")).sweeps[0]
    >>> print(f"{first.label}: {first.match.resonance_hz / 1e9:.2f} GHz")
    29.4 mm rod, radius 60 mm: 2.27 GHz
    >>> print(f"Cut {first.tuning.cut_m * 1e3:.1f} mm")
    Cut 2.0 mm
    """
    check_results(results)
    with one_thread():
        sweeps = _measured(results)
        reduced = SweepResults(
            sweeps=sweeps, frequency_hz=results.frequency_hz, origin=results.origin
        )
        computed = theory_sweeps(results, reduced.selected) if theory else {}
        findings = {
            height_m: finding
            for height_m, predicted in computed.items()
            if (finding := misplaced_plane(results, height_m, reduced.selected, predicted))
        }
        cuts = tunings(results, sweeps, theory, misplaced=findings.keys())
        matches = {h: sweep.match_near(results.frequency_hz) for h, sweep in computed.items()}
    by_size = {
        (height_m, radius_m): match
        for height_m, predicted in computed.items()
        for radius_m, match in zip(predicted.radius_m.tolist(), matches[height_m], strict=True)
    }
    sweeps = tuple(
        replace(sweep, tuning=cut, theory_match=by_size.get((sweep.height_m, sweep.point.radius_m)))
        for sweep, cut in zip(sweeps, cuts, strict=True)
    )
    return replace(
        reduced,
        sweeps=sweeps,
        findings=tuple(findings.values()),
        theory=computed,
        theory_matches=matches,
    )


def _measured(results: Results) -> tuple[PointSweep, ...]:
    """De-embed every sweep, and read its match."""
    stated = results.campaign.setup.sweeps.swr_impedance
    z0_ohm = stated.value if stated else Z0
    points: dict[int, tuple[Antenna, Point]] = {
        row: (antenna, point)
        for antenna in results.antennas
        for row, point in zip(antenna.fit.series.rows.tolist(), antenna.points, strict=True)
    }
    sweeps = {}
    for group in whole_sweeps(results):
        hertz, notes = group.frequency_hz, list[str]()
        if len(hertz) < 2:
            continue
        if group.cut_short:
            span = f"{show_frequency(hertz[0])} to {show_frequency(hertz[-1])}"
            notes.append(f"The sweep is used only from {span}, because {group.cut_short}.")
        for row, gamma, errors in zip(
            group.rows.tolist(), group.gamma, group.errors(), strict=True
        ):
            if row not in points:  # the results may have been cut down to some antennas
                continue
            antenna, point = points[row]
            gamma = results.echo_removal.without_echoes(row, hertz, gamma)
            read = partial(measured_match, hertz, gamma, z0_ohm, _with_drift(errors, point))
            whole = read()
            nearest = read(results.frequency_hz) if whole.notes else whole  # several have a note
            sweeps[row] = PointSweep(
                point=point,
                height_m=antenna.height_m,
                frequency_hz=hertz,
                reflection=gamma,
                match=replace(whole, notes=(*whole.notes, *notes)),
                nearest_match=replace(nearest, notes=(*nearest.notes, *notes)),
                origin=results.origin,
            )
    return tuple(sweeps[row] for row in points if row in sweeps)


def _with_drift(errors: SweepErrors, point: Point) -> SweepErrors:
    """Add the drift of a reading to its sweep's errors, as a shift of that size in any direction.

    The drift is known at the campaign's frequency only, so it cannot be taken off the sweep.
    """
    size = abs(point.drift_ohm / impedance_slope(np.array(point.z_ohm)))
    shifts = np.tile([size, 1j * size], (len(errors.gamma), 1))
    return SweepErrors(np.hstack([errors.gamma, shifts]), np.append(errors.frequency, [0, 0]))
