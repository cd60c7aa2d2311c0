"""Reduce many campaigns at once, each to its own folder."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from reduction.band import Progress, band_around
from reduction.campaign import SETTINGS, chosen_frequency, load_campaign, load_readings
from reduction.comparison import (
    Inference,
    check_inferable,
    infer,
    parse_inferred_names,
    with_assisted_z_inf,
)
from reduction.errors import InputError, as_path, wrong_type
from reduction.findings import Finding, messages
from reduction.matching import SweepResults
from reduction.output import reported_findings, versions, write_folder
from reduction.pipeline import reduce_campaign, reduce_readings
from reduction.results import Band, Results
from reduction.runtime.workers import cores, in_workers
from reduction.uncertainty import monte_carlo_plan
from reduction.verdict import Verdict
from reduction.writers import csv_bytes, write_files

SUMMARY = "summary.csv"
# Columns of the summary: of every antenna, of one that has a Z∞, and of an inference.
_ANTENNA_COLUMNS = ("origin", "frequency_hz", "height_m", "readings")
_Z_INF_COLUMNS = ("r_inf_ohm", "x_inf_ohm", "u_r_ohm", "u_x_ohm", "coverage_factor")
_FITTED = ("permittivity_real", "permittivity_loss", "level_m", "height_m")
_ASSISTED_COLUMNS = tuple(f"assisted_{name}" for name in _Z_INF_COLUMNS)  # rests on full-wave
_INFERRED_COLUMNS = tuple(f"{u}fitted_{name}" for name in _FITTED for u in ("", "u_"))


@dataclass(frozen=True)
class Options:
    """What `reduce_many` does with every campaign.

    Attributes
    ----------
    frequency_hz : float or None
        The frequency in hertz. The default, None, is each campaign's own.
    report : bool
        Whether to compare with theory, and write report.html and the figures. The default is True.
    monte_carlo : int
        The number of Monte Carlo trials, as for `reduce_campaign`. The default, 0, runs none.
    seed : int
        The seed of those trials. The default is 0.
    band_points : int
        The most frequencies at which to find Z∞, as for `reduce_band`. The default, 0, is no band.
    infer : str or sequence of str
        What to fit with the full-wave model, as `infer` takes it: ``"permittivity,level,height"``
        or some of them. By default nothing is fitted.
    overlay : path or sequence of paths
        Tables of curves, and other campaigns' folders, to compare with. By default there are none.
    touchstone : bool
        Whether to write the sweeps at the base as Touchstone files. The default is False.
    """

    frequency_hz: float | None = None
    report: bool = True
    monte_carlo: int = 0
    seed: int = 0
    band_points: int = 0
    infer: str | Sequence[str] = ()
    overlay: str | Path | Sequence[str | Path] = ()
    touchstone: bool = False


@dataclass(frozen=True)
class CampaignOutcome:
    """What became of one campaign in `reduce_many`.

    Attributes
    ----------
    campaign : pathlib.Path
        The campaign's folder, as it was given.
    out : pathlib.Path
        The folder for its results.
    rows : tuple of dict
        For each antenna, its numbers in summary.csv by column.
    findings : tuple of Finding
        The warnings of the reduction, and of any band or inference.
    error : str or None
        Why the campaign could not be reduced, or None if it was.
    verdict : Verdict or None
        The judgement on its results, or None after an error.
    """

    campaign: Path
    out: Path
    rows: tuple[dict[str, object], ...] = ()
    findings: tuple[Finding, ...] = ()
    error: str | None = None
    verdict: Verdict | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The message of each of `findings`."""
        return messages(self.findings)


class ReducedCampaign(NamedTuple):
    """Everything that was found for one campaign, with all its warnings and its verdict."""

    results: Results
    findings: tuple[Finding, ...]
    inferred: Inference | None
    verdict: Verdict
    band: Band | None
    sweeps: SweepResults | None


def reduce_to(
    folder: Path,
    out: Path,
    options: Options,
    progress: Progress | None = None,
    drawing: Progress | None = None,
) -> ReducedCampaign:
    """Reduce the campaign in `folder`, and write its files to `out`.

    `progress` counts a band's frequencies, and `drawing` the figures.
    """
    campaign, plan = load_campaign(folder), monte_carlo_plan(options.monte_carlo, options.seed)
    if options.infer:
        check_inferable(campaign)
    frequency = chosen_frequency(campaign, options.frequency_hz)
    readings = load_readings(campaign)
    results, band = with_assisted_z_inf(reduce_readings(readings, frequency, plan)), None
    if options.band_points:
        band = band_around(readings, results, options.band_points, progress)
    inferred = infer(results, options.infer) if options.infer else None
    paths = [options.overlay] if isinstance(options.overlay, str | Path) else options.overlay
    overlay = [reduce_campaign(path) if _is_campaign(Path(path)) else path for path in paths]
    _, verdict, sweeps = write_folder(
        results, out, options.report, band, inferred, overlay, options.touchstone, drawing
    )
    findings = reported_findings(results, band, inferred, sweeps)
    return ReducedCampaign(results, findings, inferred, verdict, band, sweeps)


def reduce_many(
    folders: Iterable[str | Path],
    out: str | Path,
    options: Options | None = None,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[CampaignOutcome]:
    """Reduce many campaigns in parallel, each into a folder of its own, and write a summary.

    A campaign that fails does not stop the rest. On Windows and macOS, call this function under
    ``if __name__ == "__main__":``, since each worker process imports your script.

    Parameters
    ----------
    folders : iterable of str or path-like
        The campaigns' folders. One that is named twice is reduced once.
    out : str or path-like
        The folder for summary.csv, and for a folder of results under each campaign's name.
        Campaigns of the same name get -2, -3 and so on.
    options : Options, optional
        What to do with every campaign. The default is ``Options()``.
    jobs : int, optional
        The number of processes. The default is one for each core.
    progress : callable, optional
        Is called after each campaign with the count that is done and the total.

    Returns
    -------
    list of CampaignOutcome
        For each campaign in order, its ``out``, ``warnings``, ``verdict`` and ``error``.

    Raises
    ------
    InputError
        If an argument is not valid, or summary.csv cannot be written.

    Examples
    --------
    The example's sweeps are computed, not measured.

    >>> from reduction import Options, reduce_many
    >>> folders = ["data/examples/water-vna", "missing"]
    >>> for outcome in reduce_many(folders, "out", Options(report=False), jobs=1):
    ...     print(outcome.out.name, "failed" if outcome.error else outcome.verdict.trust)
    water-vna sound
    missing failed
    """
    accepted = "a list of campaigns' folders"
    if isinstance(folders, str) or not isinstance(folders, Iterable):
        raise wrong_type("folders", folders, accepted)
    if not isinstance(options, Options | None):
        raise wrong_type("options", options, "an Options")
    out, options = as_path("out", out, "the path of a folder"), options or Options()
    columns: tuple[str, ...] = (*_ANTENNA_COLUMNS, *_Z_INF_COLUMNS)
    if options.infer and parse_inferred_names(options.infer, "infer"):
        columns += _INFERRED_COLUMNS
    paths = (as_path("folders", folder, accepted) for folder in folders)
    unique = list({campaign_folder(path): path for path in paths}.values())
    names = _output_names(unique)
    tasks = [(folder, out / name, options) for folder, name in zip(unique, names, strict=True)]
    outcomes = []
    for outcome in _run(tasks, min(jobs or cores(), len(tasks))):
        outcomes.append(outcome)
        if progress:
            progress(len(outcomes), len(tasks))
    rows = [
        {
            "campaign": outcome.out.name,
            "folder": str(outcome.campaign),
            "status": "failed" if outcome.error else "ok",
            **dict.fromkeys(columns),
            **{name: cell for name, cell in row.items() if name in columns},
            "warnings": len(outcome.warnings),
            "error": outcome.error,
            "trust": outcome.verdict and outcome.verdict.trust,
            **{name: row.get(name) for name in _ASSISTED_COLUMNS},
        }
        for outcome in outcomes
        for row in outcome.rows or ({},)
    ]
    write_files(out, {SUMMARY: csv_bytes(rows)})
    return outcomes


def _is_campaign(path: Path) -> bool:
    """Return whether an overlay's path names a campaign, and not a table of curves."""
    return path.is_dir() or path.name.lower() == SETTINGS


def campaign_folder(given: Path) -> Path:
    """Return a campaign's absolute folder, given the folder or its campaign.toml."""
    path = Path(os.path.abspath(given))
    return path.parent if path.name.lower() == SETTINGS else path


def _output_names(folders: Sequence[Path]) -> Iterator[str]:
    """Name each output folder after its campaign's, adding -2, -3 and so on where names clash."""
    names = [campaign_folder(folder).name or "campaign" for folder in folders]
    # Some file systems ignore letter case.
    reserved, taken = {name.casefold() for name in names}, {SUMMARY}
    for name in names:
        chosen, count = name, 1
        while chosen.casefold() in taken or (count > 1 and chosen.casefold() in reserved):
            count += 1
            chosen = f"{name}-{count}"
        taken.add(chosen.casefold())
        yield chosen


def _run(tasks: Sequence[tuple[Path, Path, Options]], jobs: int) -> Iterator[CampaignOutcome]:
    """Yield the outcome of each (folder, out, options), from `jobs` processes."""
    if jobs <= 1:
        yield from (_attempt(*task) for task in tasks)
        return
    versions()  # cached, so that forked workers need not each look them up
    for (folder, out, _), outcome in zip(tasks, in_workers(_attempt, tasks, jobs), strict=True):
        died = f"{folder}: its worker process died, as when memory runs out. Reduce it alone."
        yield outcome or CampaignOutcome(folder, out, error=died)


def _attempt(folder: Path, out: Path, options: Options) -> CampaignOutcome:
    """Reduce one campaign, and return any error in its outcome instead of raising it."""
    try:
        results, findings, inferred, verdict, *_ = reduce_to(folder, out, options)
    except InputError as error:
        return CampaignOutcome(folder, out, error=str(error))
    except Exception as error:  # even a fault of ours must not cost the other campaigns
        message = f"{folder}: internal error, {error!r}. Please report it."
        return CampaignOutcome(folder, out, error=message)
    rows = []
    for index, antenna in enumerate(results.antennas):
        cells = results.origin, results.frequency_hz, antenna.height_m, len(antenna.points)
        row: dict[str, object] = dict(zip(_ANTENNA_COLUMNS, cells, strict=True))
        if value := antenna.z_inf_assisted:
            u = (value.covariance.diagonal() ** 0.5).tolist()
            parts = value.z_ohm.real, value.z_ohm.imag, *u, value.coverage_factor
            row |= zip(_ASSISTED_COLUMNS, parts, strict=True)
        if (z := antenna.z_inf_ohm) is not None and antenna.z_inf_covariance is not None:
            u = (antenna.z_inf_covariance.diagonal() ** 0.5).tolist()
            row |= zip(_Z_INF_COLUMNS, (z.real, z.imag, *u, antenna.coverage_factor), strict=True)
        rows.append(row | _inferred_cells(inferred, index) if inferred else row)
    return CampaignOutcome(folder, out, tuple(rows), findings, verdict=verdict)


def _inferred_cells(inferred: Inference, antenna: int) -> dict[str, object]:
    """Return the summary's cells of the inferred values, for the antenna with this index."""
    parts = inferred.in_order[:2] if inferred.permittivity else (None, None)
    fitted = (*parts, inferred.level_m, inferred.height_m[antenna] if inferred.height_m else None)
    cells = (cell for x in fitted for cell in ((x.value, x.u) if x else (None, None)))
    return dict(zip(_INFERRED_COLUMNS, cells, strict=True))
