"""The contents of curves.csv."""

from collections.abc import Iterator, Mapping
from itertools import repeat

from reduction.output.charts.chart import Chart


def curve_records(charts: Mapping[str, Chart]) -> Iterator[dict[str, object]]:
    """Yield a row of curves.csv for each point of each series of these charts, given by name."""
    for name, chart in charts.items():
        for series in (series for series in chart.series if series.origin):  # others are guides
            (real, u_real), (imaginary, u_imaginary) = series.part(0), series.part(1)
            arrays = (series.x, real, imaginary, u_real, u_imaginary)
            columns = (repeat(None) if array is None else array.tolist() for array in arrays)
            for x, re, im, u_re, u_im in zip(*columns, strict=False):
                yield {
                    "chart": name,
                    "curve": series.name,
                    "origin": series.origin,
                    "height_m": series.antenna.height_m if series.antenna else None,
                    "x_name": chart.x_axis.name,
                    "x": x,
                    "quantity": chart.quantity,
                    "real": re,
                    "imaginary": im,
                    "u_real": u_re,
                    "u_imaginary": u_im,
                }
