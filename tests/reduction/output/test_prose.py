"""The report must make sense to a reader who has neither the campaign's files nor the manual."""

import html
import re
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import radial_trials
from inference_trials import Bench, readings, reduced

from reduction import compare, infer, make_campaign, reduce_campaign, write_results
from reduction.quantities.source_names import source_in_words
from reduction.summaries import caveats
from support import SHORTS, gamma, spiral


def too_few_disks():
    a, z, _ = spiral(count=3)
    rows = {"height_wl": 0.25, "radius_wl": a, "reflection": gamma(z)}
    return reduce_campaign(make_campaign({"frequency": "9.6 GHz", "title": "Tuesday"}, rows))


def exact_radii_in_air():
    air = Bench(ground=1 + 0j, radii=8)
    settings = air.settings() | {"uncertainty": {"radius": "0.001 um"}}
    return reduce_campaign(make_campaign(settings, readings(air, air, np.random.default_rng(0))))


WATER = Bench(ground=20.0, radii=10, u={"ground": 1.0, "heights": 0.02})
SPARSE = radial_trials.Field(16, lengths=(0.8, 0.15, 8))
CAMPAIGNS = {
    "standards": lambda: reduce_campaign(SHORTS),
    "water": lambda: reduced(WATER, WATER),
    "air": exact_radii_in_air,
    "radials": lambda: radial_trials.reduced(SPARSE, SPARSE.ground),
    "no fit": too_few_disks,
}


@cache
def report(case):
    """The results, the page, and the messages in it that other stages wrote."""
    results = CAMPAIGNS[case]()
    comparison, inferred = compare(results), infer(results, "level") if case == "water" else None
    with (
        tempfile.TemporaryDirectory() as out,
        mock.patch("reduction.output.report.report_figures", return_value={}),
        mock.patch("reduction.output.folder.compare", return_value=comparison),
    ):
        write_results(results, out, inferred=inferred)
        page = Path(out, "report.html").read_text("utf-8")
    messages = [*results.warnings, *comparison.notes, *(inferred.warnings if inferred else ())]
    return results, page, messages


def text_of(markup):
    markup = re.sub(r'<span class="number">(.*?)</span>', r"\1", markup)
    return " ".join(html.unescape(re.sub(r"(?s)<.*?>", " ", markup)).split())


def element(page, opening, closing):
    return text_of(page.partition(opening)[2].partition(closing)[0])


@pytest.mark.parametrize("case", CAMPAIGNS)
def test_the_prose_has_no_keys_labels_or_files(case):
    _, page, messages = report(case)
    not_prose = r'(?s)<(script|style|table|svg)\b.*?</\1>|<span class="remedy">.*?</span>'
    prose = text_of(re.sub(not_prose, "", page))
    for message in messages:
        prose = prose.replace(message, "")
    assert "Z∞, the impedance" in prose
    assert re.findall(r"\S*(?:\[|_|\.(?:toml|json|csv|png)|figures/|manual)\S*|\d wl", prose) == []


@pytest.mark.parametrize(
    ("case", "title", "name"),
    [
        ("standards", "metal disks over a ground of permittivity 49 - j34", "water-offset-shorts"),
        ("water", "metal disks over water", "Readings in memory"),
        ("air", "metal disks in air", "Readings in memory"),
        ("radials", "16 radial wires over a ground of permittivity 62 - j32", "Readings in memory"),
        ("no fit", "metal disks", "Tuesday"),
    ],
)
def test_the_title_says_what_was_measured_above_the_campaign_s_name(case, title, name):
    _, page, _ = report(case)
    assert element(page, "<h1>", "</h1>") == f"Impedance of a monopole on {title}, at 9.6 GHz"
    assert name in element(page, '<p id="campaign">', "</p>")


def test_the_values_of_1961_do_not_stand_under_the_theory():
    _, page, _ = report("standards")
    table = element(page, '<table id="z-inf">', "</table>")
    assert "Theory, computed" in table and "55.1" not in table and "1961" not in table
    assert "measured 55.1 + j15.3 Ω at a height of 0.25 λ." in text_of(page)


def test_nothing_is_listed_that_is_negligible_or_does_not_apply():
    results, page, _ = report("air")
    assert min(part.share for part in results.antennas[0].budget) < 0.0005
    assert ">0.0 %" not in page and "under 0.05 % are included in u" in page
    in_air = text_of(page)
    assert "Readings and theory" in in_air
    for words in ("norton", "thin-wire", "marked ×", "The feed and the calibration", "SHA-256"):
        assert words not in in_air


def test_the_tables_of_the_theory_name_their_inputs_in_words():
    page = text_of(report("water")[1])
    assert "Ground level (mm)" in page and "[mm]" not in page
    assert re.search(r"Mostly from .*? the height of the [0-9.]+ λ rod [-0-9]", page)


def test_each_typical_effect_is_a_sentence_of_its_own():
    results, _, _ = report("water")
    large, echoes, negligible = results.antennas[0].typical_effects
    assert caveats(results)[0].endswith(f". {large} {echoes}")
    assert negligible.effect_ohm < 0.02 * large.effect_ohm


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("feed 2 characteristic_impedance", "the characteristic impedance of feed section 2"),
        ("standard 3 offset", "the offset of standard 3"),
        ("height 0.25 wl", "the height of the 0.25 λ rod"),
        ("ground permittivity imaginary", "the imaginary part of the permittivity of the ground"),
        ("slotted_line short_minimum", "the short-circuit reference position of the slotted line"),
        ("standard 2 definition", "the assumed reflection of standard 2"),
        ("standard 2 c1", "the capacitance coefficient C1 of standard 2"),
        ("standard 2 l0", "the inductance coefficient L0 of standard 2"),
        ("standard 2 vswr", "the measured reflection magnitude of standard 2"),
        ("standard 2 minimum", "the position of the voltage minimum of standard 2"),
        ("ground water_temperature", "the water temperature"),
        ("ε″", "the ground's ε″"),
        ("reseating of the disk", "the reseating of the disk"),
        ("noise in the standards", "noise in the standards"),
    ],
)
def test_a_source_of_error_in_words(label, words):
    assert source_in_words(label) == words
