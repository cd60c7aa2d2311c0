"""The catalogue's charts as matplotlib figures: for the user, the report and the bench."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reduction.comparison import AntennaComparison, Comparison, Inference, compare
from reduction.errors import InputError, quoted, suggestion, wrong_type
from reduction.matching import SweepResults, reduce_sweeps
from reduction.output.charts.catalogue import CATALOGUE
from reduction.output.charts.inputs import ChartInputs
from reduction.output.charts.spirals import spiral_chart
from reduction.output.charts.styles import MAX_DRAWN
from reduction.output.figures.render import chart_figure, draw_on_axes
from reduction.output.figures.style import journal_style
from reduction.quantities.origins import weakest_origin
from reduction.results import Antenna, Band, Results

T = TypeVar("T")
OneAntenna = Antenna | AntennaComparison
Subject = Results | Comparison | Band | Inference | SweepResults | OneAntenna | Sequence[OneAntenna]


def plot(
    subject: Subject, name: str | None = None, *, ax: Axes | Iterable[Axes | None] | None = None
) -> Figure:
    """Draw one of the report's figures, as a new Figure or on your own Axes.

    Parameters
    ----------
    subject : Results, Comparison, Antenna, list of Antenna, Band, Inference or SweepResults
        What to draw. `Results` are drawn with their theory, which is computed at each call. To
        compute it only once, give what `compare` returns, or some of its ``antennas``. An
        `Antenna` is drawn without theory. Only the first 12 antennas are drawn, with a warning.
    name : str, optional
        The figure: "input-reflection", "base-impedance" (the default), "overlay-scaled",
        "overlay-ratio", "delta-z", "residuals", "drift", or "impedance" for antennas with no Z∞.
        What `reduce_band` returns has only "band", and what `infer` returns only "fitted". What
        `reduce_sweeps` returns has "swr" (its default), "smith", "resonance" and "bandwidth", and
        so have `Results`.
    ax : matplotlib.axes.Axes or pair of Axes, optional
        Where to draw. "input-reflection", "base-impedance" and the figures of sweeps take one Axes.
        The other figures take two, for the real and the imaginary part, and either may be None.
        Your Axes keep their style, and show all the antennas together. By default a new Figure is
        made, in the report's style.

    Returns
    -------
    matplotlib.figure.Figure
        The new Figure, or the one that holds your Axes.

    Raises
    ------
    InputError
        If the name is unknown, the subject lacks what the figure shows, or the Axes do not suit
        the figure.

    Examples
    --------
    The example campaign holds computed readings, and its figures say so.

    >>> import reduction
    >>> from matplotlib.figure import Figure
    >>> results = reduction.reduce_campaign("data/examples/water-offset-shorts")
    >>> reduction.plot(results, "residuals").get_suptitle()
    'Computed data, not measured'
    >>> mine = Figure()
    >>> reduction.plot(results.antennas[0], "delta-z", ax=mine.subplots(2)) is mine
    True
    """
    names = [known for known, entry in CATALOGUE.items() if entry.printable]
    if name is None:
        defaults = {Band: "band", Inference: "fitted", SweepResults: "swr"}
        name = defaults.get(type(subject), "base-impedance")
    if not isinstance(name, str):
        raise wrong_type("name", name, f"one of {', '.join(names)}, and any Axes as ax=")
    if name not in names:
        raise InputError("name", f"there is no figure {quoted(name)}", suggestion(name, names))
    entry = CATALOGUE[name]
    if entry.shows_sweeps and isinstance(subject, Results):
        subject = reduce_sweeps(subject)
    inputs = _chart_inputs(subject, entry.shows_theory)
    for requirement in entry.requirements:
        if not requirement.is_met(inputs):
            raise InputError(name, requirement.cause, requirement.remedy)
    chart = entry.define(inputs)
    if ax is not None:
        return draw_on_axes(chart, inputs.origin, _checked_axes(ax, chart.panel_count))
    with journal_style():
        figure = chart_figure(chart, inputs.origin)
        figure.draw_without_rendering()  # ticks take their style when they are first laid out
    return figure


def report_figures(inputs: ChartInputs) -> dict[str, Callable[[], Figure]]:
    """Return a function that draws each of the report's print figures, by the figure's name.

    Call the functions under `journal_style`. The user's own curves appear only in the HTML report.
    """

    def draw(name: str) -> Figure:
        return chart_figure(CATALOGUE[name].define(replace(inputs, overlays=())), inputs.origin)

    return {
        name: partial(draw, name)
        for name, entry in CATALOGUE.items()
        if entry.printable and entry.applies(inputs) and entry.worth_printing(inputs)
    }


def bench_figure(antennas: Sequence[Antenna], origin: str) -> Figure:
    """Draw each antenna's readings so far in the Z plane, with the newest reading ringed."""
    chart = spiral_chart(antennas, {antenna.points[-1] for antenna in antennas}, for_print=True)
    return chart_figure(replace(chart, panel_height_in=2.8), origin)


def _chart_inputs(subject: object, with_theory: bool) -> ChartInputs:
    """Turn the subject of `plot` into what charts are made from, or refuse its type."""
    if isinstance(subject, Band):
        if not (subject.antennas or subject.assisted):
            raise InputError("band", "there is no Z∞ at any frequency", "Read the band's warnings")
        band, assisted = _first_few(subject.antennas), subject.assisted[:MAX_DRAWN]
        return ChartInputs(origin=subject.origin, band=band, assisted_band=assisted)
    if isinstance(subject, SweepResults):
        return ChartInputs(origin=subject.origin, sweeps=subject)
    if isinstance(subject, Inference):
        return ChartInputs(origin=subject.origin, fits=_first_few(subject.curves))
    results = subject.results if isinstance(subject, Comparison) else subject
    profile = results.echo_removal.profile if isinstance(results, Results) else None
    if isinstance(subject, Results):
        subject = replace(subject, antennas=tuple(_first_few(subject.antennas)))
        subject = compare(subject) if with_theory else subject.antennas
    if isinstance(subject, Comparison):
        subject = subject.antennas
    compared = []
    accepted = "Results, an Antenna or a list of them, or what compare or reduce_band returns"
    for item in _first_few(subject) if isinstance(subject, list | tuple) and subject else [subject]:
        if not isinstance(item, OneAntenna):
            raise wrong_type("subject", item, accepted)
        compared.append(AntennaComparison(item) if isinstance(item, Antenna) else item)
    origin = weakest_origin({c.antenna.origin for c in compared})
    return ChartInputs(origin=origin, compared=compared, profile=profile)


def _first_few(antennas: Sequence[T]) -> Sequence[T]:
    """Keep the first `MAX_DRAWN` antennas, and warn the caller of `plot` if any are dropped."""
    if len(antennas) > MAX_DRAWN:
        message = f"Only the first {MAX_DRAWN} of {len(antennas)} antennas are drawn"
        warnings.warn(f"{message}. To draw the rest, plot a slice of .antennas.", stacklevel=4)
    return antennas[:MAX_DRAWN]


def _checked_axes(given: object, panel_count: int) -> list[Axes | None]:
    """Turn the argument ``ax`` into a list with an Axes or None for each panel, or refuse it."""
    accepted = "one matplotlib Axes"
    if panel_count > 1:
        accepted = "two matplotlib Axes, for the real and the imaginary part, or (ax, None) for one"
    flat = given.ravel() if isinstance(given, np.ndarray) else given
    panels: list[Any] = list(flat) if isinstance(flat, Iterable) else [flat]
    for axes in panels:
        if not isinstance(axes, Axes | None):
            raise wrong_type("ax", axes, accepted)
    if len(panels) != panel_count or not any(panels):
        cause = f"this figure cannot be drawn on {sum(map(bool, panels))} Axes"
        raise InputError("ax", cause, f"Give {accepted}")
    return panels
