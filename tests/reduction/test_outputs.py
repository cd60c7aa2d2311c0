import csv
import errno
import hashlib
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from reduction import (
    InputError,
    Options,
    compare,
    points_table,
    read_sweep,
    reduce_band,
    reduce_campaign,
    reduce_many,
    write_results,
)
from support import (
    EXAMPLES,
    F0,
    WL,
    C,
    feed_text,
    gamma,
    results_in,
    snapshot,
    spiral,
    through,
    vna_campaign,
)
from theory import Monopole, curve

SHORTS = EXAMPLES / "water-offset-shorts"


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_report_is_whole_labelled_and_keeps_text_as_text(tmp_path):
    folder = shutil.copytree(SHORTS, tmp_path / "c")
    settings, readings = folder / "campaign.toml", folder / "readings.csv"
    settings.write_text('title = "<script>x</script> $\\\\frac"\n' + settings.read_text())
    readings.write_text(
        readings.read_text().replace("file\n", "file,=who\n").replace("00.s1p", "00.s1p,=1+<b>")
    )
    before, out = snapshot(folder), tmp_path / "out"
    results = reduce_campaign(folder, monte_carlo=200)
    write_results(results, out, band=reduce_band(folder))
    page = (out / "report.html").read_text("utf-8")
    assert snapshot(folder) == before
    assert page.count('src="data:image/png;base64,') == 7 == len(list(out.glob("figures/*.pdf")))
    assert not re.search(r'<script|<b>|(src|href)="(?!data:|#)', page)
    for text in (
        "&lt;script&gt;",
        "Computed data",
        "55.1 + j15.3",
        "55.33 + j16.23",
        "norton",
        "Monte Carlo",
    ):
        assert text in page
    assert table(out / "points.csv")[0]["'=who"] == "'=1+<b>"
    assert len(points_table(results)) == 33

    write_results(results, out, report=False)
    assert sorted(p.name for p in out.iterdir() if p.is_file()) == ["points.csv", "results.json"]
    assert (out / "earlier" / "report.html").read_text("utf-8") == page


@pytest.mark.parametrize("count", [1, 12])
def test_a_report_with_no_ground_or_no_fit(tmp_path, count):
    a, z, _ = spiral(count=count)
    write_results(reduce_campaign(vna_campaign(tmp_path, a, gamma(z))), tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "no [ground]" in page
    assert ("no fit</td>" in page) == (count == 1)


def test_other_apparatus_gets_its_own_theory_and_no_table_1(tmp_path):
    rod = Monopole(0.4, 0, 0.01, 50, 0.02)
    truth = curve(
        "full-wave",
        np.linspace(0.2, 1.2, 15),
        rod,
        12 - 0.1 / (2 * np.pi * 1e8 * 8.8541878e-12) * 1j,
    )
    text = (
        '[monopole]\ndiameter = "0.01 wl"\n[disk]\nthickness = "0.02 wl"\n[ground]\n'
        'permittivity = 12\nconductivity = "100 mS/m"\n'
    )
    vna_campaign(
        tmp_path,
        truth.radius_wl,
        gamma(truth.delta_z_ohm + truth.z_inf_ohm),
        text,
        0.4,
        1e8,
        frequency="100 MHz",
    )
    (compared,) = compare(reduce_campaign(tmp_path)).antennas
    assert (compared.table_1_ohm, compared.as_in_paper) == (None, False)
    assert compared.predicted_z_inf_ohm == pytest.approx(truth.z_inf_ohm, abs=0.01)
    assert compared.methods[-1].rms_ohm < 0.02 < compared.methods[0].rms_ohm


def test_a_theory_that_cannot_apply_is_a_note_and_not_a_failure(tmp_path):
    a, z, _ = spiral(count=12)
    vna_campaign(tmp_path, a, gamma(z), '[ground]\npermittivity = "49-34j"\n', height=0.5)
    comparison = compare(reduce_campaign(tmp_path))
    assert comparison.antennas[0].methods == ()
    assert "sin α" in comparison.notes[0]


def test_provenance_and_the_same_bytes_again(tmp_path):
    for out in ("a", "b"):
        write_results(reduce_campaign(SHORTS), tmp_path / out, report=False)
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b")
    provenance = results_in(tmp_path / "a")["provenance"]
    assert provenance["sha256"] == {
        p.as_posix(): hashlib.sha256(d).hexdigest() for p, d in snapshot(SHORTS).items()
    }
    assert provenance["settings"]["feed"][0]["length"]["value"] == pytest.approx(0.2032)
    assert {"monopole-lab", "scikit-rf"} <= provenance["versions"].keys()


def test_a_full_disk_leaves_earlier_outputs_whole(tmp_path, monkeypatch):
    write_results(reduce_campaign(SHORTS), tmp_path, report=False)
    before, results, opened, real = (
        snapshot(tmp_path),
        reduce_campaign(EXAMPLES / "water-vna"),
        [],
        Path.open,
    )

    def full(path, mode="r", *args, **options):
        opened.extend([path] * (mode == "xb"))
        if mode == "xb" and len(opened) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", full)
    with pytest.raises(InputError, match="No space"):
        write_results(results, tmp_path, report=False)
    assert snapshot(tmp_path) == before


def test_many_campaigns_with_a_bad_one_and_twins(tmp_path):
    folders = [
        shutil.copytree(SHORTS, tmp_path / "a" / "=run"),
        tmp_path / "missing",
        shutil.copytree(EXAMPLES / "water-vna", tmp_path / "b" / "=RUN"),
    ]
    outcomes = reduce_many(folders, tmp_path / "out", Options(report=False), jobs=2)
    assert [bool(o.error) for o in outcomes] == [False, True, False]
    assert [
        len(results_in(tmp_path / "out" / name)["antennas"]) for name in ("=run", "=RUN-2")
    ] == [1, 3]
    rows = table(tmp_path / "out" / "summary.csv")
    assert [(r["campaign"], r["status"]) for r in rows[:3]] == [
        ("'=run", "ok"),
        ("missing", "failed"),
        ("'=RUN-2", "ok"),
    ]
    assert float(rows[0]["r_inf_ohm"]) == pytest.approx(55.33, abs=0.05)


def test_the_band_follows_the_antenna(tmp_path):
    grid, a = F0 * np.array([0.9, 1, 1.1]), np.linspace(0.2, 1.3, 14)
    truth = [
        curve("full-wave", a * f / F0, Monopole(WL / 4 * f / C, 0, 0.045 * f / F0), 49 - 34j)
        for f in grid
    ]
    z = np.array([t.delta_z_ohm + t.z_inf_ohm for t in truth]).T
    vna_campaign(tmp_path, a, gamma(through(z, grid)), feed_text(), f=grid)
    write_results(
        reduce_campaign(tmp_path), tmp_path / "out", report=False, band=reduce_band(tmp_path)
    )
    (path,) = (tmp_path / "out").glob("*.s1p")
    assert read_sweep(path).reflection == pytest.approx(
        [gamma(t.z_inf_ohm) for t in truth], abs=1e-4
    )
    with pytest.raises(InputError, match="needs sweeps"):
        reduce_band(EXAMPLES / "water-slotted-line")
