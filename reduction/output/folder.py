"""Write the output folder of a reduction."""

import contextlib
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from reduction.campaign import campaign_title
from reduction.comparison import Inference, Overlay, campaign_overlays, compare, table_overlays
from reduction.deembedding import reflection_of
from reduction.errors import as_path, printable, wrong_type
from reduction.matching import SweepResults, reduce_sweeps
from reduction.output.base_sweeps import base_sweeps
from reduction.output.points_csv import point_records
from reduction.output.results_json import files_listed, results_json
from reduction.readers import MAX_TABLE_BYTES, read_curves, read_file
from reduction.results import Band, Results, check_results
from reduction.verdict import Verdict, judge
from reduction.writers import csv_bytes, touchstone_bytes, write_files

# Only files with such names are moved to earlier/, whatever an old results.json lists.
_OUTPUT_NAME = re.compile(
    r"report\.html|curves\.csv|base/[0-9]+-h[0-9.e+-]+mm-[rs][0-9.e+-]+mm\.s1p|z-inf-[0-9.e+-]+mm\.s1p|figures/[a-z-]+\.(png|pdf)"
)


def write_results(
    results: Results,
    out: str | Path,
    *,
    report: bool = True,
    band: Band | None = None,
    inferred: Inference | None = None,
    overlay: Sequence[Results | str | Path] = (),
    touchstone: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> list[Path]:
    """Write the results to a folder: results.json, points.csv and, by default, the report.

    The folder ends up all new or, if a file cannot be written, all as it was. Files of an earlier
    run that this run does not renew are moved to ``earlier/``, so that none is taken for current.

    Parameters
    ----------
    results : Results
        What `reduce_campaign` returns.
    out : str or pathlib.Path
        The folder. It is created if it does not exist.
    report : bool, default True
        Whether to compute the theory, and to write report.html, curves.csv and the figures. With
        the report or a band, results.json also gets each sweep's match.
    band : Band, optional
        What `reduce_band` returns. Adds Z∞ against frequency, with a Touchstone file for each
        height.
    inferred : Inference, optional
        What `infer` returns. Adds the fitted values and curves.
    overlay : sequence of Results, str or pathlib.Path, optional
        What else to compare the readings with: paths of tables of your own curves, and the
        results of other campaigns.
    touchstone : bool, default False
        Whether to write each reading's sweep at the antenna's base to ``base/``, in 50 Ω.
    progress : callable, optional
        Called with the number of figures that are done, and their total.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Raises
    ------
    InputError
        If an argument has the wrong type, an overlay cannot be read, `touchstone` is set and no
        reading is a sweep, or a file cannot be written.

    Examples
    --------
    The example campaign holds computed readings.

    >>> import reduction
    >>> results = reduction.reduce_campaign("data/examples/water-offset-shorts")
    >>> [path.name for path in reduction.write_results(results, "results", report=False)]
    ['points.csv', 'results.json']
    """
    return write_folder(results, out, report, band, inferred, overlay, touchstone, progress).files


class WrittenFolder(NamedTuple):
    """The files of a reduction's folder, its verdict, and its whole sweeps if those were read."""

    files: list[Path]
    verdict: Verdict
    sweeps: SweepResults | None


def write_folder(
    results: Results,
    out: str | Path,
    report: bool,
    band: Band | None,
    inferred: Inference | None,
    overlay: Sequence[Results | str | Path],
    touchstone: bool,
    progress: Callable[[int, int], None] | None,
) -> WrittenFolder:
    """Write a reduction's output folder. The parameters are those of `write_results`."""
    check_results(results)
    if not isinstance(band, Band | None):
        raise wrong_type("band", band, "what reduce_band returns")
    if not isinstance(inferred, Inference | None):
        raise wrong_type("inferred", inferred, "what infer returns")
    out = as_path("out", out, "the path of a folder")
    overlays = _overlays(results, overlay)
    comparison = compare(results) if report else None
    sweeps = reduce_sweeps(results, theory=report) if report or band else None
    contents = {"points.csv": csv_bytes(point_records(results))}
    if touchstone:
        contents |= base_sweeps(results)
    for curve in band.antennas if band else ():
        height = f"{curve.height_m * 1e3:.6g}"
        comments = {"origin": results.origin, "holds": f"fitted Z-infinity, height {height} mm"}
        gamma = reflection_of(curve.z_inf_ohm)
        contents[f"z-inf-{height}mm.s1p"] = touchstone_bytes(curve.frequency_hz, gamma, comments)
    if comparison:
        from reduction.output.report import report_files  # loads matplotlib

        contents |= report_files(results, comparison, band, inferred, overlays, sweeps, progress)
    stale = [name for name in _earlier_files(out) if name not in contents]
    names = list(contents)
    contents["results.json"] = results_json(
        results, comparison, band, inferred, overlays, sweeps, names
    )
    write_files(out, contents, moved={name: f"earlier/{name}" for name in stale})
    return WrittenFolder([out / name for name in contents], judge(results, comparison), sweeps)


def _overlays(results: Results, given: Sequence[Results | str | Path]) -> list[Overlay]:
    """Compare the results with each of the user's tables and campaigns, under distinct names."""
    accepted = "a list of tables' paths, or of what reduce_campaign returns"
    if isinstance(given, str) or not isinstance(given, Sequence):
        raise wrong_type("overlay", given, accepted)
    overlays: list[Overlay] = []
    for item in given:
        source = item if isinstance(item, Results) else as_path("overlay", item, accepted)
        title = source.name if isinstance(source, Path) else campaign_title(source.campaign)
        name = printable(title)
        while any(earlier.name == name for earlier in overlays):
            name += "′"
        if isinstance(source, Results):
            overlays += campaign_overlays(results, name, source)
        else:
            curves = read_curves(read_file(source, MAX_TABLE_BYTES), results.campaign.wavelength_m)
            overlays += table_overlays(results, name, curves)
    return overlays


def _earlier_files(out: Path) -> list[str]:
    """List the files that an earlier run wrote to the folder, according to its results.json."""
    with contextlib.suppress(OSError):
        names = files_listed((out / "results.json").read_bytes())
        return [name for name in names if _OUTPUT_NAME.fullmatch(name) and (out / name).is_file()]
    return []
