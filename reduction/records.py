"""Results as plain data: the contents of results.json and points.csv."""

import platform
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reduction.campaign.fields import Section
from reduction.comparison import AntennaComparison, Comparison
from reduction.results import Antenna, Point, Results
from reduction.units import Quantity

if TYPE_CHECKING:
    import pandas as pd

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
        public = (field.name for field in fields(value) if not field.name.startswith("_"))
        return {name: plain_data(getattr(value, name)) for name in public}
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    return [plain_data(item) for item in value]


@cache
def versions() -> dict[str, str]:
    names = ("monopole-lab", "numpy", "scipy", "scikit-rf")
    return {**{name: metadata.version(name) for name in names}, "python": platform.python_version()}


def results_record(results: Results, comparison: Comparison | None = None) -> dict[str, Any]:
    """What results.json holds."""
    antennas = [plain_data(antenna) for antenna in results.antennas]
    record = {
        "format": FORMAT,
        "title": results.campaign.setup.title,
        "origin": results.origin,
        "frequency_hz": results.frequency_hz,
        "warnings": list(results.warnings),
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
        }
        for antenna, compared in zip(antennas, comparison.antennas, strict=True):
            antenna["theory"] = _theory(compared)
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


def point_records(results: Results) -> list[dict[str, object]]:
    """The rows of points.csv."""
    return [_point(results, a, point) for a in results.antennas for point in a.points]


def points_table(results: Results) -> "pd.DataFrame":
    """A row for each reading, with the columns of points.csv."""
    import pandas as pd

    return pd.DataFrame(point_records(results))


def _point(results: Results, antenna: Antenna, point: Point) -> dict[str, object]:
    row: dict[str, object] = {
        "height_m": antenna.height_m,
        "radius_m": point.radius_m,
        "height_wl": antenna.height_m / results.wavelength_m,
        "radius_wl": point.radius_m / results.wavelength_m,
    }
    for names, value, covariance in (
        (("r_ohm", "x_ohm"), point.z_ohm, point.z_covariance),
        (("delta_r_ohm", "delta_x_ohm"), point.delta_z_ohm, point.delta_z_covariance),
        (("ratio_re", "ratio_im"), point.ratio, point.ratio_covariance),
    ):
        row |= zip(names, (None, None) if value is None else (value.real, value.imag), strict=True)
        for i, name in enumerate(names):
            row[f"u_{name}"] = None if covariance is None else float(covariance[i, i]) ** 0.5
    row |= {
        "input_gamma_re": point.input_reflection.real,
        "input_gamma_im": point.input_reflection.imag,
        "outlier": point.outlier,
        "excluded": point.excluded,
        "origin": results.origin,
        "line": point.line,
        "file": point.file,
    }
    return row | {f"{k} (notebook)" if k in row else k: v for k, v in point.columns.items()}
