"""The report: one HTML page that needs no other file, its curves as CSV, and the print figures."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count

from matplotlib.figure import Figure

from reduction.campaign import campaign_title, load_apparatus, paper, quantity_names
from reduction.comparison import SIGNIFICANCE, Comparison, Inference, Overlay, assisted_z_inf
from reduction.findings import FindingKind, Severity, messages
from reduction.matching import SweepResults
from reduction.output.apparatus import summarise_apparatus
from reduction.output.charts.catalogue import CATALOGUE, page_figures
from reduction.output.charts.curves_csv import curve_records
from reduction.output.charts.inputs import ChartInputs
from reduction.output.charts.styles import MAX_DRAWN
from reduction.output.figures import figure_bytes, journal_style, report_figures
from reduction.output.page import drawing, environment, opening
from reduction.output.results_json import reported_findings, versions
from reduction.quantities.geometry_text import what_is_ignored
from reduction.quantities.origins import NOT_MEASURED
from reduction.results import Antenna, AssistedZInf, Band, Results
from reduction.runtime.workers import forked_jobs
from reduction.verdict import Trust, judge, undermines_z_inf
from reduction.writers import csv_bytes

MOST_COMPARED = 3  # antennas whose Z∞ is also found with full-wave, unasked; bounds the time


def report_files(
    results: Results,
    comparison: Comparison,
    band: Band | None,
    inferred: Inference | None,
    overlays: Sequence[Overlay],
    sweeps: SweepResults | None,
    progress: Callable[[int, int], None] | None,
) -> dict[str, bytes]:
    """Make report.html, curves.csv, and each figure as PNG and PDF, and return them by name.

    `progress` is called with the number of figures that are done, and their total.
    """
    inputs = ChartInputs(
        origin=results.origin,
        compared=comparison.antennas[:MAX_DRAWN],
        ground=comparison.ground,
        band=band.antennas[:MAX_DRAWN] if band else (),
        fits=inferred.curves[:MAX_DRAWN] if inferred else (),
        overlays=overlays,
        sweeps=sweeps,
        assisted_band=band.assisted[:MAX_DRAWN] if band else (),
        profile=results.echo_removal.profile,
    )
    jobs = [partial(_figure_files, name, draw) for name, draw in report_figures(inputs).items()]
    progress = progress or (lambda done, total: None)
    with forked_jobs(jobs) as figure_files:
        progress(0, len(jobs))
        contents = _page_files(results, comparison, band, inferred, inputs)
        for done, files in enumerate(figure_files, 1):
            contents |= files
            progress(done, len(jobs))
    return contents


def _page_files(
    results: Results,
    comparison: Comparison,
    band: Band | None,
    inferred: Inference | None,
    inputs: ChartInputs,
) -> dict[str, bytes]:
    """Make report.html, and curves.csv with every curve that the page shows."""
    figures = page_figures(inputs)
    charts = {name: chart for views in figures.values() for name, chart in views.items()}
    curves_csv = csv_bytes(list(curve_records(charts)))
    described = results.apparatus or load_apparatus(results.campaign)
    apparatus = summarise_apparatus(described, results.frequency_hz)
    findings = reported_findings(results, band, inferred, inputs.sweeps)
    verdict = judge(results, comparison)
    far_off = [f for f in findings if f.kind is FindingKind.FAR_FROM_FULL_WAVE]
    critical = [f for f in results.findings if f.severity is Severity.CRITICAL]
    curves = [method.curve for compared in comparison.antennas for method in compared.methods]
    curves += [curve for compared in comparison.antennas for curve in compared.curves_alone]
    pages = environment()
    pages.filters["wl"] = lambda metres: f"{metres / results.wavelength_m:.4g}"
    page = pages.get_template("report.html.jinja").render(
        results=results,
        setup=results.campaign.setup,
        campaign_name=campaign_title(results.campaign),
        not_measured=results.origin in NOT_MEASURED,
        opening=opening.paragraphs(results, verdict, inferred, inputs.sweeps),
        untrusted=verdict.trust is Trust.UNTRUSTED,
        far_off=messages(far_off),
        critical=messages(critical),
        warnings=messages(f for f in findings if f not in far_off and f not in critical),
        dimensions=drawing.dimensions(results),
        drawings=drawing.drawings(results, apparatus),
        apparatus=apparatus,
        comparison=comparison,
        assisted=_assisted_values(results),
        methods={curve.method for curve in curves},
        ignored=what_is_ignored(curves),
        inferred=inferred,
        band=band,
        sweeps=inputs.sweeps,
        selected=inputs.selected_sweeps,
        overlays=inputs.overlays,
        figures=figures,
        catalogue=CATALOGUE,
        next_figure_number=count(1).__next__,
        paper=paper(),
        significance=SIGNIFICANCE,
        max_drawn=MAX_DRAWN,
        quantities=quantity_names(results.campaign.setup),
        versions=versions(),
    )
    return {"curves.csv": curves_csv, "report.html": page.encode(errors="replace")}


def _assisted_values(results: Results) -> dict[Antenna, AssistedZInf]:
    """Collect each Z∞ that rests on full-wave, and find some for comparison with the spiral's."""
    sound = (a for a in results.antennas if not any(map(undermines_z_inf, a.findings)))
    compared = [antenna for antenna in sound if antenna.z_inf_ohm][:MOST_COMPARED]
    values = {
        a: a.z_inf_assisted or (assisted_z_inf(results, a)[0] if a in compared else None)
        for a in results.antennas
    }
    return {antenna: value for antenna, value in values.items() if value}


def _figure_files(name: str, draw: Callable[[], Figure]) -> dict[str, bytes]:
    """Draw one print figure, and return its PNG and its PDF by file name."""
    with journal_style():
        figure = draw()
        return {f"figures/{name}.{kind}": figure_bytes(figure, kind) for kind in ("png", "pdf")}
