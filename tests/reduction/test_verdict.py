"""One judgement, wherever it is shown; and no alarm on correct readings."""

import html
import re
import shutil

import numpy as np
import pytest
from small_plane_trials import GROUNDS, gross_trial, holds_truth, trial

from lab.live.view import SessionSnapshot
from reduction import compare, judge, make_campaign, reduce_campaign, write_results
from reduction.verdict import judge_trust
from support import INPUTS, feed_settings, gamma, kinds, results_in, run, spiral, through

CAMPAIGNS = INPUTS / "campaigns"
DESCRIBED = {"monopole": {"diameter": "0.045 wl"}, "ground": {"permittivity": "49-34j"}}


def page_text(out):
    page = (out / "report.html").read_text("utf-8")
    return " ".join(html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<.*?>", " ", page)).split())


def on_water(settings, a, z):
    rows = {"height_wl": 0.25, "radius_wl": a, "reflection": gamma(z)}
    return reduce_campaign(make_campaign(settings | DESCRIBED, rows))


@pytest.mark.slow
def test_small_planes_in_air_raise_no_alarm(tmp_path):
    said = run("reduce", CAMPAIGNS / "small-planes", "--out", tmp_path).stdout
    results = results_in(tmp_path)
    assert [finding["kind"] for finding in results["findings"]] == ["short-arc"]
    verdict = results["verdict"]
    assert (verdict["trust"], verdict["theory"]) == ("questioned", "agrees")
    assert " ".join(verdict["text"]) in page_text(tmp_path)
    assert " ".join(verdict["text"]) in " ".join(said.split())


def test_readings_that_cannot_be_trusted_agree_with_nothing(tmp_path, blank_figures):
    """Conjugating ΔZ alone leaves Z∞ right, and so its own test passes."""
    a, z, z_inf = spiral(count=14)
    results = on_water({"frequency": "9.6 GHz"}, a, z_inf + (z - z_inf).conj())
    write_results(results, tmp_path)
    verdict, text = judge(results, compare(results)), page_text(tmp_path)
    assert (verdict.trust, verdict.theory) == ("untrusted", "not-judged")
    assert "cannot be trusted" in text and not re.search("agree|95.% confidence", text)
    trust = judge_trust(results.findings, results.antennas)
    live = SessionSnapshot(
        title="", origin="computed", next_step="", antennas=results.antennas, trust=trust
    )
    assert verdict.text[0] in live.html and "at 95 %" not in live.html
    assert verdict.text[0] in results._repr_html_()


@pytest.mark.parametrize(
    ("offset", "theory"), [(0, "agrees"), (0.3, "agrees"), (3.5, "differs"), (9, "differs")]
)
def test_theory_either_agrees_or_differs(tmp_path, blank_figures, offset, theory):
    """0.3 ohm fails the test by the stated uncertainties, and is typical of those left out."""
    a, z, _ = spiral(count=12)
    rng = np.random.default_rng(1)
    z = z + offset + 0.02 * (rng.normal(size=12) + 1j * rng.normal(size=12))
    write_results(on_water({"frequency": "9.6 GHz"}, a, z), tmp_path)
    results, text = results_in(tmp_path), page_text(tmp_path)
    assert results["verdict"]["theory"] == theory
    assert (results["antennas"][0]["theory"]["z_inf_p_value"] < 0.01) == bool(offset)
    assert set(re.findall(r"\b(agree|differ)s?\b", text)) == {theory[:-1]}


def test_swapped_rods_are_named_in_one_warning():
    results = reduce_campaign(CAMPAIGNS / "swapped-rods")
    (finding,) = results.findings
    assert (finding.kind, finding.readings) == ("wrong-rod", ("7", "8"))
    assert "swapped" in finding.message
    found = [antenna.z_inf_ohm for antenna in results.antennas]
    assert found == pytest.approx([42.43 + 5.32j, 55.33 + 16.23j], abs=0.03)


def test_a_swapped_open_and_short_show_only_against_theory(tmp_path):
    folder = shutil.copytree(CAMPAIGNS / "open-short-swapped", tmp_path / "c")
    assert "not checked against theory" in judge(reduce_campaign(folder)).text[1]
    with (folder / "campaign.toml").open("a") as settings:
        settings.write('\n[monopole]\ndiameter = "1 mm"\n')
    results = reduce_campaign(folder)
    assert "the open and the short are swapped" in results.warnings[0]
    assert judge(results).trust == "untrusted" and "not checked" not in judge(results).text[1]


def test_another_fault_is_not_blamed_on_the_open_and_short():
    a, z, _ = spiral(count=12)
    assert "swapped" not in on_water(feed_settings(), a, through(z + 15)).warnings[0]


def test_a_radius_past_the_limit_is_named():
    results = reduce_campaign(CAMPAIGNS / "radius-past-limit")
    assert kinds(results) == ["radius-too-large"]
    assert re.search("reading 17 .*limit of 1,000,000 wavelengths", results.warnings[0])
    assert judge(results).trust == "no-result"


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.slow
def test_correct_small_planes(ground):
    rng, held, alarms = np.random.default_rng(len(ground)), [], 0
    for count in [4, 5, 6, 7, 8, 9] * 8:
        made = trial(rng, ground, count, rods=[(0.238, 0.002), (0.25, 0.01)])
        results = made.reduced()
        assert all(finding.severity != "critical" for finding in results.findings)
        alarms += bool(set(kinds(results)) - {"short-arc", "no-spiral"})
        pairs = zip(results.antennas, made.z_inf_ohm, strict=True)
        held += [holds_truth(*pair) for pair in pairs if pair[0].z_inf_ohm is not None]
    assert np.mean(held) >= 0.9 and alarms <= 1


@pytest.mark.parametrize("count", [4, 5, 6, 7])
@pytest.mark.parametrize("ground", ["air", "water"])
def test_a_gross_error_among_a_few_disks_is_left_out(ground, count):
    rng, found = np.random.default_rng(count), []
    for _ in range(20):
        made, wrong = gross_trial(rng, ground, count, 0.15, smallest=0.4, largest=1.1)
        (antenna,) = made.reduced().antennas
        flagged = [i for i, point in enumerate(antenna.points) if point.outlier]
        found.append(flagged == [wrong])
    assert np.mean(found) >= 0.85


@pytest.mark.parametrize("ground", ["air", "dry sand", "water"])
def test_slips_are_still_caught_on_a_full_spiral(ground):
    for change, kind in (("reflection", "wrong-direction"), ("radius_wl", "wrong-rate")):
        made = trial(np.random.default_rng(0), ground, 24, 0.125, 1.5, rods=[(0.25, 0.01)])
        made.columns[change] = made.columns[change].conj() * (2 if change == "radius_wl" else 1)
        assert kind in kinds(made.reduced())
