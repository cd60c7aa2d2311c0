"""The report: one HTML page with its figures inside it."""

import base64
from collections.abc import Iterator
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from reduction import rounding
from reduction.campaign import paper, quantity_names
from reduction.comparison import SIGNIFICANCE, Comparison
from reduction.output.figures import (
    band_figure,
    base_impedance,
    delta_z,
    input_reflection,
    journal_style,
    overlay,
    rendered,
    residuals,
)
from reduction.output.results_json import versions
from reduction.results import Band, Results
from reduction.units import show_frequency

MAX_DRAWN = 12  # antennas; the tables hold them all


def figures(
    results: Results, comparison: Comparison, band: Band | None
) -> Iterator[tuple[str, Figure]]:
    antennas, compared = results.antennas[:MAX_DRAWN], comparison.antennas[:MAX_DRAWN]
    yield "input-reflection", input_reflection(results, antennas)
    yield "base-impedance", base_impedance(results, compared)
    if any(antenna.z_inf_ohm is not None for antenna in antennas):
        yield "overlay-scaled", overlay(results, compared, paper().thin_wire_z_inf_ohm)
        yield "overlay-ratio", overlay(results, compared, None)
        if any(one.methods for one in compared):
            yield "delta-z", delta_z(results, compared)
        yield "residuals", residuals(results, antennas)
    if band and band.antennas:
        yield "band", band_figure(results, band)


def report_files(results: Results, comparison: Comparison, band: Band | None) -> dict[str, bytes]:
    """report.html, and each figure as PNG and PDF."""
    contents, images = {}, {}
    with journal_style():
        for name, figure in figures(results, comparison, band):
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
        "frequency": show_frequency,
        "wl": lambda metres: f"{metres / results.wavelength_m:.4g}",
        "mm": lambda metres: f"{metres * 1e3:.5g}",
    }
    setup = results.campaign.setup
    page = environment.get_template("report.html.jinja").render(
        results=results,
        setup=setup,
        title=setup.title or results.campaign.folder.resolve().name,
        warnings=results.warnings + (band.warnings if band else ()),
        comparison=comparison,
        images=images,
        paper=paper(),
        significance=SIGNIFICANCE,
        max_drawn=MAX_DRAWN,
        quantities=list(quantity_names(setup)),
        versions=versions(),
    )
    return {**contents, "report.html": page.encode(errors="replace")}
