"""Overlays of the user's own, and the sweeps at the base."""

import numpy as np
import pytest
import skrf

from reduction import InputError, Options, reduce_campaign, reduce_many, write_results
from support import EXAMPLES, SHORTS, WL, csv_rows, gamma, results_in, spiral, vna_campaign

A, Z, Z_INF = spiral()


def table(path, heading, rows):
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows), ""]), "utf-8")
    return path


def compared(tmp_path, *overlay, folder=SHORTS, report=False):
    write_results(reduce_campaign(folder), tmp_path / "out", report=report, overlay=overlay)
    return results_in(tmp_path / "out")["overlays"]


def test_another_solvers_table_is_compared_drawn_and_kept_as_text(tmp_path, blank_figures):
    rows = [*zip(A * WL * 1e3, Z.real, Z.imag, strict=True), ("inf", Z_INF.real, Z_INF.imag)]
    right = table(tmp_path / "a&b's.csv", "radius [mm],R [ohm],X [ohm]", rows)
    wrong = (Z - Z_INF) * 1.1
    wrong = table(
        tmp_path / "w.csv", "a/wl,ΔR,ΔX", zip(A[9:], wrong.real[9:], wrong.imag[9:], strict=True)
    )
    good, bad = compared(tmp_path, right, wrong, report=True)
    assert (good["readings"], good["compared"]) == (33, "ΔZ")
    assert good["rms_ohm"] < 0.05
    assert min(good["p_value"], good["z_inf_p_value"]) > 0.01
    assert (bad["readings"], bad["z_inf_ohm"]) == (28, None)
    assert bad["p_value"] < 1e-6
    assert "a&amp;b&#39;s.csv (yours)" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "a&b's.csv (yours)" in {
        row["curve"] for row in csv_rows(tmp_path / "out" / "curves.csv")
    }


def test_a_table_of_z_alone_is_compared_as_z(tmp_path):
    path = table(tmp_path / "z.csv", "radius [wl],r,x", zip(A, Z.real + 1, Z.imag, strict=True))
    (found,) = compared(tmp_path, path)
    assert (found["compared"], found["rms_ohm"]) == ("Z", pytest.approx(1, abs=0.05))


def test_a_second_campaign_is_paired_by_height(tmp_path):
    options = Options(report=False, overlay=[EXAMPLES / "water-vna"])
    reduce_many([SHORTS], tmp_path, options, jobs=1)
    low, same, high = results_in(tmp_path / SHORTS.name)["overlays"]
    assert (low["readings"], same["readings"], high["rms_ohm"]) == (0, 33, None)
    assert min(same["p_value"], same["z_inf_p_value"]) > 0.01
    a, z, z_inf = spiral(count=33)
    other = vna_campaign(tmp_path / "other", a, gamma(z_inf + 0.5 + 1.1 * (z - z_inf)))
    (found,) = compared(tmp_path, reduce_campaign(other))
    assert max(found["p_value"], found["z_inf_p_value"]) < 1e-6


@pytest.mark.parametrize(
    ("heading", "rows", "words"),
    [
        ("radius [wl],r,x", [(1, 50, 1), (2, 50, 1)], "several heights"),
        ("radius,r,x", [(1, 50, 1), (2, 50, 1)], "line 2, radius.*no unit"),
        ("radius [wl],r,x", [(1, 50, 1), (1, 51, 1)], "line 3.*that of line 2"),
        ("radius [wl],r,x", [(1, 50, 1), (2, "", 1)], "line 3, r"),
        ("radius [wl],r,x", [(1, 50, 1)], "two radii"),
        ("size,value", [(1, 2)], "Head the columns"),
    ],
)
def test_a_table_that_is_unclear_is_refused_and_nothing_is_written(tmp_path, heading, rows, words):
    with pytest.raises(InputError, match=words):
        compared(tmp_path, table(tmp_path / "t.csv", heading, rows), folder=EXAMPLES / "water-vna")
    assert not (tmp_path / "out").exists()


def test_the_sweeps_at_the_base_open_in_scikit_rf(tmp_path):
    results = reduce_campaign(SHORTS)
    files = [
        p
        for p in write_results(results, tmp_path, report=False, touchstone=True)
        if p.suffix == ".s1p"
    ]
    networks = [skrf.Network(str(path)) for path in files]
    assert (len(networks), len(networks[0])) == (
        33,
        len(skrf.Network(str(SHORTS / "cal" / "short-0.s1p"))),
    )
    assert "computed" in networks[0].comments
    at_f0 = [np.interp(9.6e9, one.f, one.z[:, 0, 0]) for one in networks]
    assert at_f0 == pytest.approx(spiral(count=33)[1], abs=0.15)
    write_results(results, tmp_path, report=False)
    assert len(list((tmp_path / "earlier" / "base").iterdir())) == 33
    with pytest.raises(InputError, match="no reading is a sweep"):
        write_results(reduce_campaign(EXAMPLES / "water-slotted-line"), tmp_path, touchstone=True)
