"""Results as small tables and sentences, for the terminal, Jupyter and the report.

The HTML for Jupyter escapes all text, so the user's text stays text.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from reduction.echoes import unsearched_advice
from reduction.errors import counted, listed
from reduction.findings import Finding, Severity
from reduction.quantities.match_text import grouped_notes, match_rows
from reduction.quantities.origins import data_label
from reduction.quantities.rounding import (
    SIGNIFICANCE,
    decimals,
    fixed,
    show_measured,
    show_p_value,
    two_digits,
)
from reduction.quantities.source_names import source_in_words
from reduction.quantities.units import show_frequency, show_length
from reduction.verdict import judge

if TYPE_CHECKING:
    from reduction.comparison import Comparison, Inference
    from reduction.matching import PointSweep, SweepResults
    from reduction.results import Antenna, AssistedZInf, Band, BandCurve, Results
    from theory import Curve

# These limits are judgements of what a reader takes in.
MOST_SHOWN = 40  # rows of a table in Jupyter, findings under it, and inputs in a sentence
MOST_RANKED = 3  # typical effects among the caveats
NEGLIGIBLE_SHARE = 0.0005  # of a variance; a smaller share would be shown as 0.0 %

RADIATION_MEANING = (
    "Efficiency is the share of the accepted power that reaches the sky. Power that stays at or "
    "below the horizon counts as lost, and so does the ground wave. In air, the loss is the lower "
    "half of the pattern and the power that runs down the outside of the feed line, which is "
    "treated as endless. Efficiency and gain leave out any loss in the matching."
)

ASSISTED_MEANING = (
    "This Z∞ rests on theory, and cannot test it: it is the measured Z, less the ΔZ that full-wave "
    "computes for each disk, with the rod's height fitted."
)

CUT_ADVICE = "A negative cut means that the rod is too short. Cut less at first, and measure again."

TextRows = list[list[str]]  # a table, with the headings in its first row


def sources_in_words(labels: Sequence[str]) -> str:
    """Join the labels of one or more sources of error into a phrase, like "the X and the Y"."""
    words = [source_in_words(label) for label in labels[:MOST_SHOWN]]
    if len(labels) > MOST_SHOWN:
        words.append(counted(len(labels) - MOST_SHOWN, "other input"))
    return listed(words)


def headline(results: "Results") -> str:
    """Write the title of the table of Z∞, with the frequency."""
    return _labelled(f"Z∞ at {show_frequency(results.frequency_hz)}", results.origin)


def z_inf_rows(antennas: Sequence["Antenna"]) -> TextRows:
    """Tabulate each antenna's Z∞, with its uncertainty and the number of readings used."""
    rows = [["height [wl]", "Z∞ [ohm]", "u(R), u(X) [ohm]", "k for 95 %", "readings used"]]
    for antenna in antennas:
        value, u, k = "no fit", "", ""
        if (z := antenna.z_inf_ohm) is not None and antenna.z_inf_covariance is not None:
            value, u = show_measured(z, antenna.z_inf_covariance, antenna.typical_ohm)
            k = f"{antenna.coverage_factor:.2f}"
        used = f"{antenna.fit.used.sum()} of {len(antenna.points)}"
        rows.append([f"{antenna.fit.series.height_wl:.4g}", value, u, k, used])
    return rows


def assisted_values(antennas: Iterable["Antenna"]) -> dict["Antenna", "AssistedZInf"]:
    """Map each antenna that has a Z∞ which rests on full-wave to that value."""
    return {antenna: antenna.z_inf_assisted for antenna in antennas if antenna.z_inf_assisted}


def assisted_headline(origin: str) -> str:
    """Write the title of the table of the Z∞ that rests on full-wave."""
    return _labelled("Z∞ with the help of full-wave theory", origin)


def assisted_rows(values: Mapping["Antenna", "AssistedZInf"]) -> TextRows:
    """Tabulate each Z∞ that rests on full-wave, with its uncertainty and the number of disks."""
    rows = [
        ["height [wl]", "Z∞ [ohm]", "with u(R), u(X) [ohm]", "factor k", "disks", "fitted h [mm]"]
    ]
    for antenna, value in values.items():
        rows.append(
            [
                f"{antenna.fit.series.height_wl:.4g}",
                *show_measured(value.z_ohm, value.covariance),
                f"{value.coverage_factor:.2f}",
                str(value.disks),
                f"{value.fitted_height_m * 1e3:.4g}",
            ]
        )
    return rows


def assisted_remarks(values: Mapping["Antenna", "AssistedZInf"]) -> list[str]:
    """Say of each Z∞ that rests on full-wave what limits it, and what checks it."""
    remarks = []
    for antenna, value in list(values.items())[:MOST_SHOWN]:
        text = f"For the {show_length(antenna.height_m)} rod, the largest uncertainty comes from "
        text += f"{source_in_words(value.budget[0].source)}."
        if value.p_value is None:
            text += " A second disk would check the result."
        else:
            state = "consistent" if value.p_value >= SIGNIFICANCE else "not consistent"
            text += f" The {value.disks} disks' values are {state}"
            text += f" (p: {show_p_value(value.p_value)})."
        if antenna.z_inf_ohm is not None and antenna.z_inf_covariance is not None:
            distance = abs(value.z_ohm - antenna.z_inf_ohm)
            u = max(value.covariance.trace(), antenna.z_inf_covariance.trace()) ** 0.5
            text += f" The spiral's Z∞, which needs no theory, lies {two_digits(distance)} ohm away"
            text += f", which is {'beyond' if distance > 2 * u else 'within'} their uncertainty."
        remarks.append(text)
    return remarks


def echo_rows(results: "Results") -> TextRows:
    """Tabulate the echoes that were removed."""
    rows = [["distance [m]", "size in Γ", "size [ohm]", "readings"]]
    for echo in results.echoes[:MOST_SHOWN]:
        sizes = two_digits(echo.size), two_digits(echo.size_ohm)
        rows.append([f"{echo.distance_m:.2f}", *sizes, str(len(echo.readings))])
    return rows


def echo_remarks(results: "Results") -> list[str]:
    """Say where the sweeps were searched for echoes, and what sweep would show any others."""
    removal, remarks = results.echo_removal, []
    if profile := removal.profile:
        nearest, farthest = (show_length(distance_m, 2) for distance_m in profile.searched_m)
        found = f"found {len(results.echoes)}, and the readings are corrected"
        remarks.append(
            f"The sweeps would show echoes from about {nearest} to {farthest}. The search "
            f"{found if results.echoes else 'found none'}."
        )
    if removal.unsearched and results.campaign.setup.sweeps.echoes != "keep":
        hertz = profile.hertz if profile else None
        remarks.append(unsearched_advice(removal.unsearched, results.frequency_hz, hertz))
    return remarks


def caveats(results: "Results") -> list[str]:
    """Write the paragraphs that qualify Z∞: on unstated uncertainties, echoes and drift."""
    paragraphs = []
    if results.left_out:
        sources = counted(len(results.left_out), "source")
        text = f"The uncertainty u leaves out {sources} of error with no stated uncertainty."
        worst = max(results.antennas, key=lambda antenna: antenna.typical_ohm)
        if total := worst.typical_ohm:
            text += f" At typical tolerances, the total effect would be {total:.2g} ohm, and Z∞ is"
            text += " rounded accordingly."
            for effect in worst.typical_effects[:MOST_RANKED]:
                if (effect.effect_ohm / total) ** 2 >= NEGLIGIBLE_SHARE:
                    text += f" {effect}"
        paragraphs.append(text)
    paragraphs += echo_remarks(results)
    if results.campaign.setup.uncertainty.assumed:
        paragraphs.append("The stated uncertainties are marked as assumed. State measured ones.")
    if drift := results.drift:
        text = "No drift was detected, but Z∞ and its uncertainty allow for possible drift."
        if drift.corrected:
            text = f"The readings were corrected for a drift of up to {drift.size_ohm:.2g} ohm."
        if drift.along != "time":
            text += " The readings have no times, so drift was fitted along the radius."
        paragraphs.append(f"{text} Z∞ refers to the bench as it was at the {drift.reference}.")
    return paragraphs


def band_remarks(band: "Band") -> list[str]:
    """Say for each antenna how far its Z∞ lies from full-wave across the band."""
    remarks = []
    for curve in band.antennas[:MOST_SHOWN]:
        if curve.full_wave_rms_ohm is None:
            continue
        text = f"Across the band, the Z∞ of the {show_length(curve.height_m)} rod lies "
        text += f"{two_digits(curve.full_wave_rms_ohm)} ohm rms from full-wave"
        if (p := curve.p_value) is not None:
            how = "beyond" if p < SIGNIFICANCE else "within"
            text += f", which is {how} the stated uncertainties (p: {show_p_value(p)})"
        remarks.append(f"{text}.")
    return remarks


def sweeps_headline(sweeps: "SweepResults") -> str:
    """Write the title of the table of matches."""
    reference = f"Match at the base, in {sweeps.sweeps[0].match.impedance_ohm:g} ohm"
    return _labelled(f"{reference}, with standard uncertainties", sweeps.origin)


def sweep_rows(sweeps: Sequence["PointSweep"], with_theory: bool = False) -> TextRows:
    """Tabulate each sweep's match and, if asked, the theory's under it."""
    matches = []
    for label, sweep in _by_label(sweeps).items():
        matches.append((label, sweep.nearest_match))
        if with_theory and sweep.theory_match:
            matches.append(("theory (computed)", sweep.theory_match))
    return match_rows("rod and plane", matches)


def cut_rows(sweeps: Sequence["PointSweep"]) -> TextRows:
    """Tabulate the length to cut off each rod. The table has only headings if none is known."""
    rows = [["rod and plane", "cut off [mm]", "new height [mm]", "found by"]]
    for label, sweep in _by_label(sweeps).items():
        if (tuning := sweep.tuning).cut_m is not None and tuning.tuned_height_m and tuning.u_cut_m:
            places = min(decimals(tuning.u_cut_m * 1e3), 3)
            cut, u, height = (
                fixed(x * 1e3, places)
                for x in (tuning.cut_m, tuning.u_cut_m, tuning.tuned_height_m)
            )
            way = "scaling" if tuning.method == "scaling" else "the theory's slope"
            rows.append([label, f"{cut} ± {u}", height, way])
    return rows


def sweep_notes(sweeps: Sequence["PointSweep"]) -> list[str]:
    """Say why values of the sweeps' matches, or their lengths to cut, are missing."""
    labelled = _by_label(sweeps).items()
    return grouped_notes(
        {label: (*s.nearest_match.notes, *s.tuning.notes) for label, s in labelled}
    )


def _by_label(sweeps: Sequence["PointSweep"]) -> dict[str, "PointSweep"]:
    """Label each sweep by its rod and plane, and also by its reading's number if those repeat."""
    counts = Counter(sweep.label for sweep in sweeps)
    return {
        s.label if counts[s.label] == 1 else f"{s.label}, reading {s.point.reading}": s
        for s in sweeps
    }


def radiation_rows(curve: "Curve") -> TextRows:
    """Tabulate a curve's efficiency, losses and gain, for each radius and the infinite plane."""
    headings = {
        "efficiency": ("efficiency", 3),
        "near_loss": ("into the ground within 1 wl", 3),
        "ground_wave": ("ground wave", 3),
        "peak_gain_dbi": ("peak gain [dBi]", 2),
        "peak_elevation_deg": ("at elevation [deg]", 0),
    }
    parts = [radiation for radiation in (curve.radiation, curve.plane_radiation) if radiation]
    columns = [["radius [wl]", *(f"{radius:.4f}" for radius in curve.radius_wl), "infinite"]]
    for name, (heading, places) in headings.items():
        values = [value for part in parts for value in getattr(part, name).tolist()]
        if not all(map(math.isnan, values[:-1])):
            columns.append([heading, *("" if math.isnan(x) else fixed(x, places) for x in values)])
    return [list(row) for row in zip(*columns, strict=True)]


def inference_headline(inference: "Inference") -> str:
    """Write the title of the table of inferred values."""
    return _labelled("Full-wave fitted to the readings", inference.origin)


def inference_rows(inference: "Inference") -> TextRows:
    """Tabulate each inferred value, with its standard uncertainty and the value that was stated."""
    rows = [["inferred", "fitted", "standard uncertainty", "stated"]]
    inferred = zip(inference.names, inference.in_order, inference.stated, strict=True)
    for name, fit, stated in inferred:
        unit, scale = ("", 1.0) if name.startswith("ε") else (" [mm]", 1e3)
        cells = (fixed(x * scale, decimals(fit.u * scale)) for x in (fit.value, fit.u, stated))
        rows.append([name + unit, *cells])
    if sigma := inference.conductivity_s_per_m:
        unit, scale = ("S/m", 1.0) if sigma.u > 1e-3 else ("mS/m", 1e3)
        cells = (fixed(x * scale, decimals(sigma.u * scale)) for x in (sigma.value, sigma.u))
        rows.insert(3, [f"ε″ as a conductivity [{unit}]", *cells, ""])  # under ε′ and ε″
    return rows


def correlation_rows(inference: "Inference") -> TextRows:
    """Tabulate the correlation matrix of the inferred values."""
    pairs = zip(inference.names, inference.correlation, strict=True)
    rows = [[name, *(fixed(value, 3) for value in row)] for name, row in pairs]
    return [["correlation", *inference.names], *rows]


def inference_remarks(inference: "Inference") -> list[str]:
    """Write the paragraphs under the inferred values: the goodness of fit, the priors and notes."""
    p_value = show_p_value(inference.p_value)
    remarks = [
        f"χ²/ν is {inference.reduced_chi_squared:.2f} for ν = {inference.degrees_of_freedom}, and "
        f"p {'' if '<' in p_value else '= '}{p_value}. This fit does not change the reported Z∞."
    ]
    if inference.priors:
        inputs = sources_in_words(inference.priors)
        remarks.append(f"The stated values and uncertainties served as priors for {inputs}.")
    return remarks + [f.message for f in inference.findings if f.severity is Severity.NOTE]


def results_html(results: "Results") -> str:
    """Show results in Jupyter: the table of Z∞, the findings, the verdict and the caveats."""
    paragraphs = [" ".join(judge(results).text), *caveats(results)]
    if results.left_out:
        paragraphs.append(f"The uncertainty u leaves out: {'; '.join(results.left_out)}.")
    table = _table(headline(results), z_inf_rows(results.antennas))
    return (
        table
        + _assisted_html(results.antennas, results.origin)
        + _findings(results.findings)
        + _paragraphs(paragraphs)
    )


def antenna_html(antenna: "Antenna") -> str:
    """Show an antenna in Jupyter: its Z∞, its uncertainty budget and its findings."""
    html = _table(_labelled("Z∞", antenna.origin), z_inf_rows([antenna]))
    html += _assisted_html([antenna], antenna.origin)
    if antenna.budget:
        rows = [["source", "u(R) [ohm]", "u(X) [ohm]", "share of variance"]]
        for part in antenna.budget:
            u_r, u_x = two_digits(part.u_r_ohm), two_digits(part.u_x_ohm)
            rows.append([part.source, u_r, u_x, f"{100 * part.share:.1f} %"])
        html += _table("Uncertainty budget", rows)
    if rows := [[e.source, e.tolerance, f"{e.effect_ohm:.2g}"] for e in antenna.typical_effects]:
        headings = ["source", "typical tolerance", "effect [ohm]"]
        html += _table("What u leaves out", [headings, *rows])
    return html + _findings(antenna.findings)


def band_html(band: "Band") -> str:
    """Show a band in Jupyter: Z∞ for each height and frequency, and the findings."""
    html = _band_table(_labelled("Z∞ against frequency", band.origin), band.antennas)
    if band.assisted:
        html += _band_table(assisted_headline(band.origin), band.assisted)
    return html + _paragraphs(band_remarks(band)) + _findings(band.findings)


def _band_table(caption: str, curves: Sequence["BandCurve"]) -> str:
    """Write an HTML table of Z∞ for each height and frequency."""
    rows = [["height [mm]", "frequency", "Z∞ [ohm]", "u(R), u(X) [ohm]", "has a warning"]]
    for curve in curves:
        columns = curve.frequency_hz, curve.z_inf_ohm, curve.z_inf_covariance, curve.doubtful
        for frequency_hz, z, covariance, warned in zip(*columns, strict=True):
            cells = show_frequency(frequency_hz), *show_measured(z, covariance)
            rows.append([f"{curve.height_m * 1e3:.5g}", *cells, "yes" if warned else ""])
    return _table(caption, rows)


def sweeps_html(sweeps: "SweepResults") -> str:
    """Show a campaign's sweeps in Jupyter: the matches, the lengths to cut and the findings."""
    if not sweeps.sweeps:
        return _paragraphs(["No reading is a sweep."])
    html = _table(sweeps_headline(sweeps), sweep_rows(sweeps.sweeps))
    if (cuts := cut_rows(sweeps.sweeps))[1:]:
        html += _table(f"To resonate at {show_frequency(sweeps.frequency_hz)}", cuts)
    return html + _paragraphs(sweep_notes(sweeps.sweeps)[:MOST_SHOWN]) + _findings(sweeps.findings)


def comparison_html(comparison: "Comparison") -> str:
    """Show a comparison in Jupyter: each theory's distance from the readings, and the verdict."""
    rows = [["height [wl]", "theory (computed)", "rms in ΔZ [ohm]", "rms in ΔZ/Z∞", "p-value"]]
    for compared in comparison.antennas:
        height = f"{compared.antenna.fit.series.height_wl:.4g}"
        for method in compared.methods:
            distances = two_digits(method.rms_ohm), two_digits(method.rms_ratio)
            rows.append([height, method.curve.method, *distances, show_p_value(method.p_value)])
    caption = _labelled("Distance of each theory from the readings", comparison.results.origin)
    verdict = " ".join(judge(comparison.results, comparison).text)
    return _table(caption, rows) + _paragraphs([verdict]) + _findings(comparison.findings)


def inference_html(inference: "Inference") -> str:
    """Show an inference in Jupyter: the fitted values, the remarks on them and the warnings."""
    table = _table(inference_headline(inference), inference_rows(inference))
    warnings = [f for f in inference.findings if f.severity is not Severity.NOTE]
    return table + _paragraphs(inference_remarks(inference)) + _findings(warnings)


def _assisted_html(antennas: Sequence["Antenna"], origin: str) -> str:
    """Show in Jupyter each Z∞ that rests on full-wave, if there is any."""
    if not (values := assisted_values(antennas)):
        return ""
    table = _table(assisted_headline(origin), assisted_rows(values))
    return table + _paragraphs([ASSISTED_MEANING, *assisted_remarks(values)])


def _labelled(title: str, origin: str) -> str:
    """Add to a title, in brackets, that the data were simulated or computed, if they were."""
    return f"{title} ({label})" if (label := data_label(origin)) else title


def _paragraphs(texts: Iterable[str]) -> str:
    """Write each text as an HTML paragraph."""
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _table(caption: str, rows: TextRows) -> str:
    """Write an HTML table under its caption, cut off after `MOST_SHOWN` rows."""

    def html_row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    headings, *body = rows
    lines = "".join(html_row("td", row) for row in body[:MOST_SHOWN])
    return (
        f"<p><b>{escape(caption)}</b></p><table><thead>{html_row('th', headings)}</thead>"
        f"<tbody>{lines}</tbody></table>{_omitted(len(body), 'row')}"
    )


def _findings(findings: Sequence[Finding]) -> str:
    """Write findings as an HTML list of at most `MOST_SHOWN` items, the most severe first."""
    ranked = sorted(findings, key=lambda finding: -list(Severity).index(finding.severity))
    items = (f"<li><b>{f.severity}:</b> {escape(f.message)}</li>" for f in ranked[:MOST_SHOWN])
    # Two dollar signs in a file's name must not be set as mathematics.
    opening = '<ul class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{''.join(items)}</ul>{_omitted(len(findings), 'finding')}" if findings else ""


def _omitted(count: int, noun: str) -> str:
    """Say in an HTML paragraph how many of `count` items were cut off, if any were."""
    omitted = count - MOST_SHOWN
    return f"<p>… and {counted(omitted, f'more {noun}')}.</p>" if omitted > 0 else ""
