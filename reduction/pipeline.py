"""From a campaign to its results: the stages, in order."""

from pathlib import Path

from reduction.assembly import assemble_antennas, assemble_drift
from reduction.campaign import Campaign, Readings, as_campaign, chosen_frequency, load_readings
from reduction.comparison import height_tests, with_assisted_z_inf
from reduction.deembedding import base_impedances
from reduction.diagnostics import diagnose
from reduction.drift import allow_for_drift
from reduction.echoes import remove_echoes
from reduction.findings import messages
from reduction.fit import fit_antennas, without_wires
from reduction.results import Results
from reduction.uncertainty import MonteCarloPlan, monte_carlo_plan, uncertainty_budgets
from theory.threads import one_thread


def reduce_campaign(
    campaign: Campaign | str | Path,
    *,
    frequency_hz: float | None = None,
    monte_carlo: int = 0,
    seed: int = 0,
) -> Results:
    """Reduce a campaign to each antenna's base impedances and Z∞, with their uncertainties.

    The feed or the calibration is removed from each reading, and so are any echoes that its sweep
    shows. The spiral of impedance against radius is fitted for each height, drift is allowed for,
    and the result is checked. With too few disks for that, full-wave helps to give a Z∞. Nothing is
    written or printed, so read `Results.warnings`.

    Parameters
    ----------
    campaign : Campaign, str or path-like
        A campaign, or its folder.
    frequency_hz : float, optional
        The frequency in hertz, which every sweep must cover. The default is the campaign's. At any
        other, the hardware keeps its size in metres.
    monte_carlo : int, optional
        The number of Monte Carlo trials, from 100 to 1,000,000, that check the linear uncertainty
        budget. The default, 0, runs none.
    seed : int, optional
        The seed of those trials. The default is 0.

    Returns
    -------
    Results
        An `Antenna` for each height, with a `Point` for each reading.

    Raises
    ------
    InputError
        If the campaign or one of its files is not valid, or it has no readings.

    Examples
    --------
    The example's sweeps are computed, not measured.

    >>> from reduction import reduce_campaign
    >>> results = reduce_campaign("data/examples/water-vna")
    >>> antenna = results.antennas[1]
    >>> print(results.origin, f"{antenna.z_inf_ohm:.2f}", len(antenna.points))
    computed 55.33+16.23j 33
    """
    campaign, plan = as_campaign(campaign), monte_carlo_plan(monte_carlo, seed)
    frequency_hz = chosen_frequency(campaign, frequency_hz)
    return with_assisted_z_inf(reduce_readings(load_readings(campaign), frequency_hz, plan))


def reduce_readings(
    readings: Readings,
    frequency_hz: float,
    plan: MonteCarloPlan | None = None,
    *,
    brief: bool = False,
    earlier: Results | None = None,
) -> Results:
    """Run every stage of the reduction on files that are already read.

    Parameters
    ----------
    readings : Readings
        The campaign with its files.
    frequency_hz : float
        The frequency in hertz.
    plan : MonteCarloPlan, optional
        The Monte Carlo trials to run. By default there are none.
    brief : bool, optional
        Whether to skip the checks and tests that a reduction across a band has no use for.
    earlier : Results, optional
        The same readings' results at another frequency, whose search for echoes is reused.

    Returns
    -------
    Results
        As from `reduce_campaign`.
    """
    with one_thread():
        base = base_impedances(readings, frequency_hz)
        base, removal = remove_echoes(base, earlier.echo_removal if earlier else None)
        wires = without_wires(base)
        fits, drift = allow_for_drift(wires.base, fit_antennas(wires.base, wires.sparse))
        fits = tuple(map(wires.put_back, fits))
        budgets = uncertainty_budgets(base, fits, drift, plan, removal.unsearched, brief=brief)
        diagnosis = diagnose(base, drift, budgets, wires.sparse, removal, brief=brief)
        antennas = assemble_antennas(base, drift, budgets, diagnosis)
        heights = () if brief else height_tests(antennas)
    return Results(
        campaign=readings.campaign,
        frequency_hz=frequency_hz,
        origin=readings.origin,
        antennas=antennas,
        warnings=messages(diagnosis.findings),
        findings=diagnosis.findings,
        left_out=budgets.left_out,
        calibration=base.residuals,
        height_tests=heights,
        checksums=readings.checksums,
        drift=assemble_drift(base, drift) if drift else None,
        echoes=removal.echoes,
        echo_removal=removal,
        apparatus=readings.apparatus,
        base=base,
        checked_against_full_wave=diagnosis.checked_against_full_wave,
    )
