"""The report: one HTML page with its figures inside it."""

import base64
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from reduction import rounding, summaries
from reduction.as_built import what_is_ignored
from reduction.campaign import campaign_title, load_apparatus, paper, quantity_names
from reduction.comparison import SIGNIFICANCE, Comparison, Inference
from reduction.findings import FindingKind, messages
from reduction.output.apparatus import understood
from reduction.output.figures import MAX_DRAWN, journal_style, rendered, report_figures
from reduction.output.results_json import versions, warned_of
from reduction.results import Band, Results
from reduction.units import show_frequency


def report_files(
    results: Results, comparison: Comparison, band: Band | None, inferred: Inference | None
) -> dict[str, bytes]:
    """report.html, and each figure as PNG and PDF."""
    contents, images = {}, {}
    with journal_style():
        for name, figure in report_figures(comparison, band, inferred, results.origin):
            for kind in ("png", "pdf"):
                contents[f"figures/{name}.{kind}"] = rendered(figure, kind)
            images[name] = base64.b64encode(contents[f"figures/{name}.png"]).decode()
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "complex": rounding.show_complex,
        "measured": rounding.show_measured,
        "two_digits": rounding.two_digits,
        "chi_squared": lambda x: f"{x:.2f}" if x < 100 else f"{float(f'{x:.2g}'):.0f}",
        "p_value": rounding.show_p_value,
        "radiation_rows": summaries.radiation_rows,
        "inference_rows": summaries.inference_rows,
        "inference_remarks": summaries.inference_remarks,
        "correlation_rows": summaries.correlation_rows,
        "frequency": show_frequency,
        "wl": lambda metres: f"{metres / results.wavelength_m:.4g}",
        "mm": lambda metres: f"{metres * 1e3:.5g}",
    }
    far_off = [f for f in results.findings if f.kind is FindingKind.FAR_FROM_FULL_WAVE]
    setup = results.campaign.setup
    page = environment.get_template("report.html.jinja").render(
        results=results,
        setup=setup,
        title=campaign_title(results.campaign),
        far_off=messages(far_off),
        warnings=messages(f for f in warned_of(results, band, inferred) if f not in far_off),
        caveats=summaries.caveats(results),
        apparatus=understood(
            results.apparatus or load_apparatus(results.campaign), results.frequency_hz
        ),
        comparison=comparison,
        ignored=what_is_ignored(m.curve for one in comparison.antennas for m in one.methods),
        inferred=inferred,
        radiation_meaning=summaries.RADIATION_MEANING,
        images=images,
        paper=paper(),
        significance=SIGNIFICANCE,
        max_drawn=MAX_DRAWN,
        quantities=list(quantity_names(setup)),
        versions=versions(),
    )
    return {**contents, "report.html": page.encode(errors="replace")}
