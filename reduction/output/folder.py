"""The output folder."""

import contextlib
import re
from pathlib import Path

from reduction.comparison import Inference, compare
from reduction.deembedding import reflection_of
from reduction.errors import InputError, as_path, wrong_type
from reduction.output.points_csv import point_records
from reduction.output.results_json import files_listed, results_json
from reduction.results import Band, Results, check_results
from reduction.writers import csv_bytes, touchstone_bytes, write_files

_OURS = re.compile(r"report\.html|z-inf-[0-9.e+-]+mm\.s1p|figures/[a-z-]+\.(png|pdf)")


def write_results(
    results: Results,
    out: str | Path,
    *,
    report: bool = True,
    band: Band | None = None,
    inferred: Inference | None = None,
) -> list[Path]:
    """Write results.json, points.csv and, with `report`, the theory, report.html and figures.

    Everything is made before anything is replaced. Files of an earlier run that this one does
    not renew move to earlier/, so that none is taken for current.
    """
    check_results(results)
    if not isinstance(band, Band | None):
        raise wrong_type("band", band, "what reduce_band returns")
    if not isinstance(inferred, Inference | None):
        raise wrong_type("inferred", inferred, "what infer returns")
    out = as_path("out", out, "the path of a folder")
    comparison = compare(results) if report else None
    contents = {"points.csv": csv_bytes(point_records(results))}
    if band:
        for own in band.antennas:
            height = f"{own.height_m * 1e3:.6g}"
            comments = {"origin": results.origin, "holds": f"fitted Z-infinity, height {height} mm"}
            gamma = reflection_of(own.z_inf_ohm)
            contents[f"z-inf-{height}mm.s1p"] = touchstone_bytes(own.frequency_hz, gamma, comments)
    if comparison:
        from reduction.output.report import report_files

        contents |= report_files(results, comparison, band, inferred)
    stale = [name for name in _earlier_files(out) if name not in contents]
    contents["results.json"] = results_json(results, comparison, band, inferred, list(contents))
    write_files(out, contents)
    for name in stale:
        try:
            (out / "earlier" / name).parent.mkdir(parents=True, exist_ok=True)
            (out / name).replace(out / "earlier" / name)
        except OSError as error:
            raise InputError(
                out / name, f"it is out of date and cannot be moved ({error.strerror})", "Remove it"
            ) from None
    return [out / name for name in contents]


def _earlier_files(out: Path) -> list[str]:
    with contextlib.suppress(OSError):
        names = files_listed((out / "results.json").read_bytes())
        return [name for name in names if _OURS.fullmatch(name) and (out / name).is_file()]
    return []
