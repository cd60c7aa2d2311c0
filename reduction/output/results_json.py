"""Results as plain data: the contents of results.json."""

import platform
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from reduction.campaign import Section
from reduction.comparison import AntennaComparison, Comparison
from reduction.results import Band, Results
from reduction.units import Quantity

FORMAT = 1


def plain_data(value: Any) -> Any:
    """Anything of ours as JSON's types, with a complex number as [re, im]."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, np.ndarray):
        return plain_data(value.tolist()) if value.dtype.kind == "c" else value.tolist()
    if isinstance(value, Path):
        return value.as_posix()
    if isinstance(value, Quantity):
        return {"value": value.value, "uncertainty": value.uncertainty}
    if isinstance(value, Section):
        return {key: plain_data(item) for key, item in value if key in value.model_fields_set}
    if is_dataclass(value):
        saved = (field.name for field in fields(value) if field.metadata.get("saved", True))
        return {name: plain_data(getattr(value, name)) for name in saved}
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    return [plain_data(item) for item in value]


@cache
def versions() -> dict[str, str]:
    names = ("monopole-lab", "numpy", "scipy", "scikit-rf")
    return {**{name: metadata.version(name) for name in names}, "python": platform.python_version()}


def results_record(
    results: Results, comparison: Comparison | None, band: Band | None
) -> dict[str, Any]:
    """What results.json holds."""
    antennas = [plain_data(antenna) for antenna in results.antennas]
    record = {
        "format": FORMAT,
        "title": results.campaign.setup.title,
        "origin": results.origin,
        "frequency_hz": results.frequency_hz,
        "warnings": [*results.warnings, *(band.warnings if band else ())],
        "findings": plain_data([*results.findings, *(band.findings if band else ())]),
        "left_out": list(results.left_out),
        "calibration": plain_data(results.calibration),
        "height_tests": plain_data(results.height_tests),
        "antennas": antennas,
        "provenance": {
            "sha256": dict(results.checksums),
            "settings": plain_data(results.campaign.setup),
            "versions": versions(),
        },
    }
    if comparison:
        record["theory"] = {
            "permittivity": plain_data(comparison.ground),
            "notes": list(comparison.notes),
            "findings": plain_data(comparison.findings),
        }
        for antenna, compared in zip(antennas, comparison.antennas, strict=True):
            antenna["theory"] = _theory(compared)
    if band:
        record["band"] = plain_data(band.antennas)
    return record


def _theory(compared: AntennaComparison) -> dict[str, Any]:
    measures = ("rms_ohm", "rms_ratio", "reduced_chi_squared", "p_value")
    return {
        "full_wave_z_inf_ohm": plain_data(compared.predicted_z_inf_ohm),
        "table_1_z_inf_ohm": plain_data(compared.table_1_ohm),
        "methods": {
            method.curve.method: {name: getattr(method, name) for name in measures}
            for method in compared.methods
        },
    }
