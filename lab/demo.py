"""Repeat the 1961 experiment on a simulated bench, from the first sweep to the report."""

from collections.abc import Callable
from pathlib import Path

from lab.session.acquire import acquire
from lab.session.storage.new_campaign import init_campaign
from lab.simulator.bench import Bench
from lab.terminal import say
from reduction.batch import Options, ReducedCampaign, reduce_to
from reduction.campaign import SETTINGS, load_campaign
from reduction.errors import printable
from reduction.results import Results
from reduction.writers import append_lines, write_files

BENCH_LOG = "bench-log.txt"
# The demo adds these to the paper's preset: checks, a wide sweep, and offset shorts at the base.
_CHECKS = """
[plan.check]
every = 5
name = "load"
limit = 0.003

[plan.sweep]
start = "8.4 GHz"
stop = "10.8 GHz"
points = 201
"""
_TITLE = b'title = "Maley and King, 1961, on a simulated bench"\n\n'
_SHORT = """
[[standard]]
kind = "short"
offset = "{} mm +- 0.002 mm"
impedance = "50 ohm +- 0.02 ohm"
"""
_STANDARDS = "".join(map(_SHORT.format, (0, 3, 6, 9.5, 13)))


def run_demo(
    out: str | Path,
    *,
    tell: Callable[[str], None] | None = None,
    progress: Callable[[int, int], None] | None = None,
    drawing: Callable[[int, int], None] | None = None,
) -> Results:
    """Repeat Maley and King's 1961 experiment on a simulated bench, and write its report.

    This is the command ``monopole demo``. It measures three monopoles on 65 disks each with a
    simulated PNA, through pyvisa, and takes some tens of seconds. The bench drifts, differs from
    its drawing and stands in a room, so the campaign has calibration standards at the base, drift
    checks and a wide sweep. A second run in the same folder keeps the readings that are there.

    Parameters
    ----------
    out : str or Path
        The folder for the report and the results. The campaign goes in its subfolder ``campaign``,
        and every message from the bench in its file ``bench-log.txt``.
    tell : callable, optional
        ``tell(message)`` gets every message, including those of the bench. By default only a short
        introduction is shown, on the terminal.
    progress : callable, optional
        ``progress(saved, planned)`` gets the counts of readings, in place of each reading's
        message. That is faster, since the readings are then reduced only at the end.
    drawing : callable, optional
        ``drawing(drawn, total)`` gets the counts of the report's figures.

    Returns
    -------
    Results
        The reduction of the simulated readings. Its ``warnings`` are those that bear on Z∞.

    Raises
    ------
    InputError
        If `out` cannot be written, or its campaign holds readings that are not simulated.

    Examples
    --------
    >>> from lab import run_demo
    >>> results = run_demo("monopole-demo")  # doctest: +SKIP
    >>> [round(antenna.z_inf_ohm.real) for antenna in results.antennas]  # doctest: +SKIP
    [42, 55, 72]
    """
    return demonstrate(Path(out), tell or say, progress, drawing, echo=tell).results


def demonstrate(
    out: Path,
    tell: Callable[[str], None],
    progress: Callable[[int, int], None] | None,
    drawing: Callable[[int, int], None] | None,
    echo: Callable[[str], None] | None = None,
) -> ReducedCampaign:
    """Run the simulated 1961 experiment in the folder `out`, and return its results and verdict.

    `tell` gets a short introduction. The bench's many messages go to a log file, and to `echo`.
    `progress` and `drawing` get the counts of readings and of figures, as in `run_demo`.
    """

    def log(message: str) -> None:
        append_lines(out / BENCH_LOG, f"{printable(message)}\n".encode(), b"\n")
        if echo:
            echo(message)

    campaign = out / "campaign"
    if not (campaign / SETTINGS).exists():
        preset = init_campaign(campaign).read_bytes()
        write_files(campaign, {SETTINGS: _TITLE + preset + (_CHECKS + _STANDARDS).encode()})
    tell("This is Maley and King's 1961 experiment, on a simulated bench with realistic faults.")
    tell("Impedances measured on disks of many radii are extrapolated to Z∞, on an infinite plane.")
    tell(f"The bench's messages and warnings along the way go to {out / BENCH_LOG}")
    # A campaign that was begun on an ideal bench, or in no room, must be finished so.
    plan = load_campaign(campaign).setup.plan
    imperfect, room = plan.check is not None, plan.sweep.start is not None
    acquire(campaign, simulate="pna", tell=log, progress=progress, imperfect=imperfect, room=room)
    return reduce_to(campaign, out, Options(), drawing=drawing)


def hidden_truth(results: Results) -> list[complex]:
    """Return the simulated bench's true Z∞ for each antenna, in Ω. The reduction never sees it."""
    bench = Bench(results.campaign)
    return [bench.true_z_inf(antenna.height_m) for antenna in results.antennas]
