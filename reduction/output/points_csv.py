"""The contents of points.csv, which has a row for each reading."""

from typing import TYPE_CHECKING

from reduction.results import Antenna, Point, Results, check_results

if TYPE_CHECKING:
    import pandas as pd


def point_records(results: Results) -> list[dict[str, object]]:
    """Return the rows of points.csv, each as a mapping from heading to value."""
    points = [(antenna, point) for antenna in results.antennas for point in antenna.points]
    squares = any(point.side_m for _, point in points)
    return [_point_record(results, antenna, point, squares) for antenna, point in points]


def points_table(results: Results) -> "pd.DataFrame":
    """Tabulate every reading, with the columns of points.csv.

    Parameters
    ----------
    results : Results
        What `reduce_campaign` returns.

    Returns
    -------
    pandas.DataFrame
        A row for each reading, antenna by antenna. A heading ends in its unit, as in ``radius_m``
        and ``r_ohm``, and one that starts with ``u_`` is a standard uncertainty. ΔZ and ΔZ/Z∞ are
        empty for an antenna with no Z∞. The user's own columns come last.

    Raises
    ------
    InputError
        If `results` is not a `Results`.

    Examples
    --------
    The example campaign holds computed readings.

    >>> import reduction
    >>> results = reduction.reduce_campaign("data/examples/water-offset-shorts")
    >>> table = reduction.points_table(results)
    >>> print(len(table), table["origin"][0], f"{table['radius_wl'].max():.2f}")
    33 computed 1.50
    """
    import pandas as pd

    check_results(results)
    return pd.DataFrame(point_records(results))


def _point_record(
    results: Results, antenna: Antenna, point: Point, squares: bool
) -> dict[str, object]:
    """Make the row of points.csv for one reading. With `squares`, the row has a side."""
    row: dict[str, object] = {
        "height_m": antenna.height_m,
        "radius_m": None if point.side_m else point.radius_m,
        "height_wl": antenna.height_m / results.wavelength_m,
        "radius_wl": None if point.side_m else point.radius_m / results.wavelength_m,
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
        "drift_r_ohm": point.drift_ohm.real,
        "drift_x_ohm": point.drift_ohm.imag,
        "reading": point.reading,
    }
    if squares:
        row["side_m"] = point.side_m
    # A user's column that repeats a heading above gets a suffix, which scripts may rely on.
    return row | {f"{k} (notebook)" if k in row else k: v for k, v in point.columns.items()}
