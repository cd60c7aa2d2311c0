import re
import shutil

import pytest

from reduction import (
    points_table,
    reduce_band,
    reduce_campaign,
    write_results,
)
from support import (
    SHORTS,
    csv_rows,
    gamma,
    snapshot,
    spiral,
    vna_campaign,
)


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
    assert csv_rows(out / "points.csv")[0]["'=who"] == "'=1+<b>"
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
