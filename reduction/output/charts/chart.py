"""A chart as plain data, from which the print figure, the SVG and curves.csv are all made.

Labels and titles put their symbols between dollar signs, as in ``"$Z_∞$ (Ω)"``. matplotlib
typesets them, and the page shows their `plain_text`.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from reduction.output.charts.styles import LineStyle
from reduction.results import Antenna
from theory.base import ComplexArray, FloatArray


def plain_text(label: str) -> str:
    """Remove the mathematical markup from a chart's label: ``"$Z_∞$"`` becomes ``"Z∞"``."""
    return label.replace("$", "").replace("_", "")


@dataclass(frozen=True, order=True)
class AntennaKey:
    """Identifies an antenna in a chart. Its index chooses its colour and its marker."""

    index: int
    height_m: float
    label: str

    @classmethod
    def of(cls, index: int, antenna: Antenna) -> "AntennaKey":
        """Make an antenna's key, labelled with its height in wavelengths."""
        return cls(index, antenna.height_m, f"$h$ = {antenna.fit.series.height_wl:.4g} $λ$")


@dataclass(frozen=True)
class XAxis:
    """A chart's independent variable, such as radius, time or frequency."""

    name: str  # with its unit, as curves.csv has it
    label: str
    divisor: float = 1.0  # the axis shows x / divisor, such as GHz for an x in MHz


@dataclass(frozen=True, eq=False)
class DataSeries:
    """One curve, or one set of points, in a chart.

    Attributes
    ----------
    name : str
        Its name in legends and in curves.csv. On the page, one check box switches all the series
        of a name. A ``label`` in `style` replaces the name in print.
    origin : str
        "computed", "fitted", "user's", or the origin of the readings. It is "" for a line that only
        guides the eye.
    antenna : AntennaKey or None
        The antenna that the series belongs to, if it belongs to just one.
    x : ndarray, shape (n,)
        The independent variable.
    values : ndarray, shape (n,)
        The plotted quantity, complex or real.
    kind : str
        How the values are drawn. Only print figures can hold "ellipses".
    style : mapping
        Line properties that replace the defaults of that kind.
    covariance : ndarray, shape (n, 2, 2), optional
        The covariance of each value's real and imaginary parts. Points get bars and a line gets a
        band, of one standard uncertainty. For "ellipses", multiply by the coverage factor squared.
    crossed_out : ndarray of bool, shape (n,), optional
        The points that are drawn as ×.
    tooltip : callable, optional
        Gives the text that the page shows for the point with a given index.
    visible : bool
        Whether the series is shown when the page is opened.
    labelled_x : sequence of float
        On a Smith chart, the points nearest these values of x are labelled with their x.
    """

    name: str
    origin: str
    antenna: AntennaKey | None
    x: FloatArray
    values: ComplexArray | FloatArray
    kind: Literal["line", "points", "cross", "ring", "ellipses"] = "line"
    _: KW_ONLY
    style: LineStyle = field(default_factory=dict)
    covariance: FloatArray | None = None
    crossed_out: NDArray[np.bool_] | None = None
    tooltip: Callable[[int], str] | None = None
    visible: bool = True
    labelled_x: Sequence[float] = ()

    @property
    def has_crosses(self) -> bool:
        """Whether any point of the series is crossed out."""
        return self.crossed_out is not None and bool(self.crossed_out.any())

    def part(self, index: int) -> tuple[FloatArray, FloatArray | None]:
        """Return the values' real (0) or imaginary (1) parts, and their uncertainties or None."""
        u = None if self.covariance is None else np.sqrt(self.covariance[:, index, index])
        return (self.values.imag if index else self.values.real), u


# A series, its x and y in one panel, and the standard uncertainty of y if the panel shows it.
Plotted = tuple[DataSeries, FloatArray, FloatArray, FloatArray | None]


@dataclass(frozen=True, eq=False)
class Chart:
    """The curves and points of one plotted quantity, such as ΔZ, and how they are laid out.

    Attributes
    ----------
    series : sequence of DataSeries
        What is drawn.
    quantity : str
        The name and unit of the values, as curves.csv has them.
    labels : tuple of str
        The axis labels of the real and the imaginary part. A real quantity has one label.
    x_axis : XAxis
        The independent variable.
    projection : str
        "parts" plots the real and the imaginary part against x, in a panel each. "plane",
        "close-up" and "smith" have one panel, the complex plane: a "close-up" has few ticks, and
        "smith" has the grid of a Smith chart.
    title : str
        Stands above a printed chart whose antennas are overlaid.
    zero_line : bool
        Whether a printed chart against x has a line at zero.
    y_limits : (float, float), optional
        The ends of the y axis of a chart against x. By default the axis holds all the values.
    overlaid : bool
        Whether the antennas share one column of panels, with their names in the legend. Otherwise
        each has a column, with its name as the title. Against x, the page always overlays them.
    apart : collection of AntennaKey
        Antennas that get a column each although the chart is overlaid.
    panel_height_in : float
        The height of a printed panel, in inches.
    crossed_out_label : str
        What × means, for the printed legend.
    below, beside : Chart, optional
        Charts that a print figure adds under each antenna's column, or as one more column.
    first_view : bool
        Whether this chart is shown first, among those that share a figure on the page.
    """

    series: Sequence[DataSeries]
    quantity: str
    labels: tuple[str, ...]
    x_axis: XAxis
    _: KW_ONLY
    projection: Literal["parts", "plane", "close-up", "smith"] = "parts"
    title: str = ""
    zero_line: bool = True
    y_limits: tuple[float, float] | None = None
    overlaid: bool = False
    apart: Collection[AntennaKey] = ()
    panel_height_in: float = 2.1
    crossed_out_label: str = "left out of the fit"
    below: "Chart | None" = None
    beside: "Chart | None" = None
    first_view: bool = False

    @property
    def panel_count(self) -> int:
        """The number of panels in a column: one for each part against x, or one complex plane."""
        return len(self.labels) if self.projection == "parts" else 1

    @property
    def antennas(self) -> list[AntennaKey]:
        """The antennas that have a series in the chart, in order."""
        return sorted({series.antenna for series in self.series if series.antenna})

    def columns(self) -> dict[AntennaKey | None, "Chart"]:
        """Split the chart into a column for each antenna. Overlaid antennas share the key None."""
        groups: dict[AntennaKey | None, list[DataSeries]] = {}
        for series in self.series:
            shares = self.overlaid and series.antenna not in self.apart
            groups.setdefault(None if shares else series.antenna, []).append(series)
        columns = {}
        for key, group in groups.items():
            title = key.label if key and not self.overlaid else self.title
            columns[key] = replace(self, series=group, title=title)
        return columns

    def panels(self) -> Iterator[tuple[tuple[str, ...], list[Plotted]]]:
        """Yield each panel of one column: the labels of its x and y axes, and what it plots."""
        if self.projection != "parts":
            yield self.labels, [(s, s.values.real, s.values.imag, None) for s in self.series]
            return
        for part, label in enumerate(self.labels):
            plotted = [(s, s.x / self.x_axis.divisor, *s.part(part)) for s in self.series]
            yield (self.x_axis.label, label), plotted
