"""Every chart by name: the function that defines it, when it applies, and where it is shown."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from reduction.output.charts import curves, drift, echoes, spirals, sweeps
from reduction.output.charts.chart import Chart
from reduction.output.charts.inputs import ChartInputs

Condition = Callable[[ChartInputs], bool]


@dataclass(frozen=True)
class ChartRequirement:
    """A condition for making a chart, with the cause and remedy of `plot`'s error if it fails."""

    is_met: Condition
    cause: str
    remedy: str


@dataclass(frozen=True)
class ChartEntry:
    """How one chart is made, when it applies, and where it is shown.

    Attributes
    ----------
    define : callable
        Makes the chart. It is called only when all the requirements are met.
    requirements : tuple of ChartRequirement
        What the chart cannot be made without.
    page_figure : str
        The figure of the report's page that shows the chart, or "" for none. Charts that name the
        same figure are views of it, and the reader chooses among them.
    view : str
        The label of this chart's radio button, among the views of its figure.
    caption : str
        If it is given, the report puts the figure after that of the spirals, with this caption.
        Otherwise a template must place the figure and give its caption.
    printable : bool
        Whether `plot` offers the chart, and the report writes it as PNG and PDF.
    informative : callable
        Whether the report should have the chart for these results. `plot` draws it regardless.
    worth_printing : callable
        Whether the report should also write the chart as PNG and PDF, for these results.
    shows_theory : bool
        Whether `plot` must compute the theory for the chart.
    shows_sweeps : bool
        Whether `plot` must reduce the whole sweeps for the chart.
    """

    define: Callable[[ChartInputs], Chart]
    requirements: tuple[ChartRequirement, ...]
    page_figure: str = ""
    view: str = ""
    _: KW_ONLY
    caption: str = ""
    printable: bool = True
    informative: Condition = lambda inputs: True
    worth_printing: Condition = lambda inputs: True
    shows_theory: bool = True
    shows_sweeps: bool = False

    def applies(self, inputs: ChartInputs) -> bool:
        """Tell whether the chart belongs in the report of these results."""
        return all(need.is_met(inputs) for need in self.requirements) and self.informative(inputs)


_READINGS = ChartRequirement(
    lambda inputs: bool(inputs.compared),
    "this figure shows readings, and the subject is what reduce_band, reduce_sweeps or "
    "infer returns",
    "Leave the name out, or plot what reduce_campaign returns",
)
_Z_INF = ChartRequirement(
    lambda inputs: bool(inputs.with_z_inf),
    "this figure needs Z∞, and no antenna has a fit",
    "Read the campaign's warnings, which say why",
)
_NO_Z_INF = ChartRequirement(
    lambda inputs: len(inputs.with_z_inf) < len(inputs.compared),
    "this figure is for antennas that have no Z∞",
    "Draw delta-z",
)
_DRIFT = ChartRequirement(
    lambda inputs: any(compared.antenna.drift for compared in inputs.compared),
    "these readings cannot show drift",
    "Measure more disks, or repeat a check measurement between disks",
)
_FIT = ChartRequirement(
    lambda inputs: bool(inputs.fits), "this figure needs fitted theory", "Plot what infer returns"
)
_BAND = ChartRequirement(
    lambda inputs: bool(inputs.band or inputs.assisted_band),
    "only a band has this figure",
    "Plot what reduce_band returns",
)
_SWEEPS = ChartRequirement(
    lambda inputs: bool(inputs.selected_sweeps),
    "this figure needs whole sweeps that are wide, or that hold a resonance",
    "Plot what reduce_sweeps returns for such a campaign",
)
_PROFILE = ChartRequirement(
    lambda inputs: inputs.profile is not None,
    "this figure needs sweeps that are wide enough to tell an echo from the antenna",
    "Plot what reduce_campaign returns for such a campaign",
)
_BAND_CAPTION = "Z∞, reduced separately at each frequency. Bars show one standard uncertainty."
_WITH_Z_INF = (_READINGS, _Z_INF)


def _sweeps_with(quantity: str) -> tuple[ChartRequirement, ...]:
    """Make the requirements of a chart of the sweeps' "resonance" or "bandwidth"."""
    return _SWEEPS, ChartRequirement(
        lambda inputs: bool(inputs.sweeps_with(f"{quantity}_hz")),
        f"no sweep gives a {quantity}",
        "Read the notes of each sweep's match, which say why",
    )


def _has_theory(inputs: ChartInputs) -> bool:
    """Tell whether any antenna has a theory curve of ΔZ.

    Without one, the chart of ΔZ would only repeat the chart of ΔZ/Z∞.
    """
    return any(compared.methods for compared in inputs.compared)


def _has_theory_of_z(inputs: ChartInputs) -> bool:
    """Tell whether any antenna that lacks a Z∞ has a theory curve of Z.

    Without one, the chart of Z against radius would only repeat the chart of the spirals.
    """
    return any(compared.curves_alone for compared in inputs.compared)


def _shows_drift(inputs: ChartInputs) -> bool:
    """Tell whether the readings have times, or were corrected for drift.

    If neither holds, the chart of drift would only repeat the chart of the residuals.
    """
    drifts = (compared.antenna.drift for compared in inputs.compared)
    return any(estimate.time_axis.timeline or estimate.corrected for estimate in drifts if estimate)


# The names must not change: they name the figures' files, and the charts in curves.csv.
CATALOGUE = {
    "input-reflection": ChartEntry(spirals.input_reflection, (_READINGS,), shows_theory=False),
    "base-impedance": ChartEntry(spirals.base_impedance, (_READINGS,)),
    "spirals": ChartEntry(spirals.spirals, (_READINGS,), "spirals", printable=False),
    "delta-z": ChartEntry(
        curves.delta_z, _WITH_Z_INF, "overlay", "ΔZ in ohms", worth_printing=_has_theory
    ),
    "overlay-ratio": ChartEntry(curves.ratio, _WITH_Z_INF, "overlay", "ΔZ/Z∞"),
    "overlay-scaled": ChartEntry(curves.scaled_ratio, _WITH_Z_INF, "overlay", "Scaled as in 1961"),
    "impedance": ChartEntry(
        curves.impedance, (_READINGS, _NO_Z_INF), "impedance", worth_printing=_has_theory_of_z
    ),
    "residuals": ChartEntry(curves.residuals, _WITH_Z_INF, "residuals", shows_theory=False),
    "drift": ChartEntry(
        drift.drift, (*_WITH_Z_INF, _DRIFT), "drift", informative=_shows_drift, shows_theory=False
    ),
    "fitted": ChartEntry(curves.fitted, (_FIT,), "fitted", "Curves", shows_theory=False),
    "fitted-residuals": ChartEntry(
        curves.fitted_residuals, (_FIT,), "fitted", "Residuals", printable=False
    ),
    "band": ChartEntry(curves.band, (_BAND,), "band", caption=_BAND_CAPTION, shows_theory=False),
    "echoes": ChartEntry(echoes.response, (_PROFILE,), "echoes", shows_theory=False),
    "swr": ChartEntry(sweeps.swr, (_SWEEPS,), "swr", shows_sweeps=True),
    "smith": ChartEntry(sweeps.smith, (_SWEEPS,), "smith", shows_sweeps=True),
    "resonance": ChartEntry(
        sweeps.resonance, _sweeps_with("resonance"), "resonance", shows_sweeps=True
    ),
    "bandwidth": ChartEntry(
        sweeps.bandwidth, _sweeps_with("bandwidth"), "bandwidth", shows_sweeps=True
    ),
}


def page_figures(inputs: ChartInputs) -> dict[str, dict[str, Chart]]:
    """Make the charts of the HTML report, by the figure's name and then by the chart's name.

    The reader switches among the charts of one figure, and the first is shown at the start.
    """
    figures: dict[str, list[tuple[str, Chart]]] = {}
    for name, entry in CATALOGUE.items():
        if entry.page_figure and entry.applies(inputs):
            chart, views = entry.define(inputs), figures.setdefault(entry.page_figure, [])
            views.insert(0 if chart.first_view else len(views), (name, chart))
    return {figure: dict(views) for figure, views in figures.items()}
