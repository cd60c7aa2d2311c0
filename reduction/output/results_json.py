"""The contents of results.json."""

import contextlib
import json
import platform
import re
from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from reduction.campaign import SettingsTable
from reduction.comparison import AntennaComparison, Comparison, Inference, Overlay
from reduction.findings import Finding, Severity, messages
from reduction.matching import PointSweep, SweepResults
from reduction.results import Band, Point, Results
from reduction.verdict import judge
from theory import Curve
from theory.radiation import SUMMARY_FIELDS

FORMAT = 1
_OPTIONS = (
    orjson.OPT_INDENT_2
    | orjson.OPT_APPEND_NEWLINE
    | orjson.OPT_SERIALIZE_NUMPY
    | orjson.OPT_PASSTHROUGH_DATACLASS
)


@cache
def versions() -> dict[str, str]:
    """Return the versions of this package, of the numerical libraries and of Python."""
    names = ("monopole-lab", "numpy", "scipy", "scikit-rf")
    return {**{name: metadata.version(name) for name in names}, "python": platform.python_version()}


def reported_findings(
    results: Results, band: Band | None, inferred: Inference | None, sweeps: SweepResults | None
) -> tuple[Finding, ...]:
    """Collect the findings of all the arguments, but not the notes of `inferred`."""
    warnings = (f for f in inferred.findings if f.severity is not Severity.NOTE) if inferred else ()
    of_others = (finding for part in (sweeps, band) if part for finding in part.findings)
    return (*results.findings, *of_others, *warnings)


def results_json(
    results: Results,
    comparison: Comparison | None,
    band: Band | None,
    inferred: Inference | None,
    overlays: Sequence[Overlay],
    sweeps: SweepResults | None,
    files: Sequence[str],
) -> bytes:
    """Make the bytes of results.json. `files` names the other files that are written with it."""
    antennas = [_to_json(antenna) for antenna in results.antennas]
    if sweeps:
        by_point = {sweep.point: sweep for sweep in sweeps.sweeps}
        for antenna in antennas:
            antenna["points"] = [_point_record(p, by_point.get(p)) for p in antenna["points"]]
    findings = reported_findings(results, band, inferred, sweeps)
    record: dict[str, Any] = {
        "format": FORMAT,
        "title": results.campaign.setup.title,
        "origin": results.origin,
        "frequency_hz": results.frequency_hz,
        "verdict": judge(results, comparison),
        "warnings": messages(findings),
        "findings": findings,
        "left_out": list(results.left_out),
        "drift": results.drift,
        "echoes": results.echoes,
        "calibration": results.calibration,
        "height_tests": results.height_tests,
        "antennas": antennas,
        "provenance": {
            "sha256": dict(results.checksums),
            "settings": results.campaign.setup,
            "versions": versions(),
        },
    }
    if comparison:
        record["theory"] = {
            "permittivity": comparison.ground,
            "notes": list(comparison.notes),
            "findings": comparison.findings,
            "shape": results.campaign.setup.shape_in_words(),
            "uncertain": comparison.uncertain,
            "explanation": comparison.explanation,
        }
        for antenna, compared in zip(antennas, comparison.antennas, strict=True):
            antenna["theory"] = _theory_record(compared, comparison.radiation.get(compared.antenna))
    if band:
        record["band"], record["band_assisted"] = band.antennas, band.assisted
    if inferred:
        record["inferred"] = inferred
    if overlays:
        record["overlays"] = overlays
    record["files"] = files
    return _escaped_to_ascii(orjson.dumps(record, _to_json, _OPTIONS))


def files_listed(data: bytes) -> list[str]:
    """Read the names under "files" in a results.json, or none if the file is damaged.

    That key is the last, so the rest of a large file need not be parsed.
    """
    _, key, rest = data.rpartition(b'"files":')
    with contextlib.suppress(ValueError, TypeError):
        names = json.JSONDecoder().raw_decode(rest.decode().lstrip())[0] if key else []
        return [name for name in names if isinstance(name, str)]
    return []


def _to_json(value: Any) -> Any:
    """Convert a value that orjson cannot write to simpler types. A complex number is [re, im]."""
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, SettingsTable):
        return {key: item for key, item in value if key in value.model_fields_set}
    saved = (field.name for field in fields(value) if field.metadata.get("saved", True))
    return {name: getattr(value, name) for name in saved}


def _escaped_to_ascii(data: bytes) -> bytes:
    """Escape all non-ASCII characters in JSON, so that it reads the same under any encoding."""
    if data.isascii():  # far quicker than the search below
        return data
    return re.sub(rb"[\x80-\xff]+", lambda run: json.dumps(run[0].decode())[1:-1].encode(), data)


def _point_record(point: Point, sweep: PointSweep | None) -> dict[str, Any]:
    """Make a point's entry of results.json, with what its whole sweep gives, if it has one."""
    names = ("match", "nearest_match", "tuning", "theory_match")
    return {**_to_json(point), **{name: sweep and getattr(sweep, name) for name in names}}


def _theory_record(compared: AntennaComparison, radiating: Curve | None) -> dict[str, Any]:
    """Make an antenna's "theory" entry of results.json. `radiating` has its efficiency and gain."""
    measures = ("rms_ohm", "rms_ratio", "reduced_chi_squared", "p_value")
    radiation = None
    if radiating:
        radiation = {"radius_wl": radiating.radius_wl}
        radiation |= {name: getattr(radiating.radiation, name) for name in SUMMARY_FIELDS}
    return {
        "full_wave_z_inf_ohm": compared.predicted_z_inf_ohm,
        "full_wave_z_inf_covariance": compared.predicted_z_inf_covariance,
        "full_wave_budget": compared.predicted_budget,
        "z_inf_p_value": compared.z_inf_p_value,
        "rms_in_z_ohm": compared.rms_in_z_ohm,
        "radiation": radiation,
        "table_1_z_inf_ohm": compared.table_1_ohm,
        "methods": {
            method.curve.method: {name: getattr(method, name) for name in measures}
            | {"ignores": method.curve.ignores}
            for method in compared.methods
        },
    }
