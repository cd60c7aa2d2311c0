"""The manual's commands, run as they are written. Only a new campaign's plan is cut short."""

import doctest
import glob
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lab.cli import app
from support import EXAMPLES, ROOT, SHORTS, csv_rows, spiral

BLOCKS = {
    f"{page.stem} {number}": block
    for page in sorted((ROOT / "docs").glob("*.md"))
    for number, block in enumerate(
        re.findall(r"```sh\n(monopole .*?)```", page.read_text("utf-8"), re.S), 1
    )
    # One would reach for a real instrument, and the other serves until it is stopped.
    if "--resource" not in block and "monopole simulate" not in block and page.stem != "tutorial"
}


@pytest.fixture
def desk(tmp_path, monkeypatch, blank_figures):
    """With the files that the manual supposes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("reduction.output.figures.figure_bytes", lambda *_, **__: b"")
    for name in ("my-campaign", "last-year", "archive/one", "archive/two"):
        table = Path(shutil.copytree(SHORTS, name)) / "readings.csv"
        head, *rows = table.read_text().splitlines()
        table.write_text("\n".join([head, *rows[::2], ""]))
    shutil.copytree(EXAMPLES / "three-planes", "data/examples/three-planes")
    Path("old-sweeps").mkdir()
    for row in csv_rows(EXAMPLES / "water-vna" / "readings.csv")[33:66:2]:
        _, radius, file = row.values()
        shutil.copy(EXAMPLES / "water-vna" / file, f"old-sweeps/h0.25_d{2 * float(radius):.2f}.s1p")
    rows = (f"{a},{z.real},{z.imag}\n" for a, z in zip(*spiral()[:2], strict=True))
    Path("hfss.csv").write_text("radius [wl],r [ohm],x [ohm]\n" + "".join(rows))


@pytest.mark.parametrize("name", BLOCKS)
def test_a_block_of_commands(name, desk):
    for line in BLOCKS[name].replace("\\\n", "").splitlines():
        _, *words = (found for word in shlex.split(line) for found in glob.glob(word) or [word])
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert (done.exit_code, bool(done.stdout)) == (0, True), done.output
        if words[0] == "init":
            settings = Path(words[1], "campaign.toml")
            short = re.sub(
                "(?m)^radii = .*", 'radii = "1.1 wl : 0.5 wl : 5"', settings.read_text("utf-8")
            )
            settings.write_text(short, "utf-8")
        if words[0] == "reduce":
            assert Path(done.stdout.split("Wrote ")[-1].strip()).stat().st_size
    if "--coil-q" in BLOCKS[name]:
        assert "costs 1.9 dB" in done.stdout
    elif "--total-wire" in BLOCKS[name]:
        assert "22 radials of 0.136 wl (22.7 m)" in done.stdout


def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch, blank_figures):
    monkeypatch.chdir(tmp_path)
    page, shown = (ROOT / "docs" / "tutorial.md").read_text("utf-8"), 0
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", page, re.S):
        if kind == "sh":
            done = CliRunner().invoke(app, shlex.split(block)[1:], catch_exceptions=False)
            assert done.exit_code == 0, done.output
        else:
            assert [line for line in block.splitlines() if line not in done.output] == []
            shown += 1
    assert shown == 4 and Path("planes-results", "report.html").stat().st_size


def test_the_python_guide_s_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile("docs/python.md", module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_every_link_leads_to_a_page_and_a_heading():
    broken = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("*/README.md")):
        for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            text = target.read_text("utf-8") if anchor and target.exists() else ""
            headings = (
                re.sub(r"[^\w -]", "", one).lower() for one in re.findall("(?m)^#+ (.*)", text)
            )
            if not target.exists() or (
                anchor and anchor not in (h.replace(" ", "-") for h in headings)
            ):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


@pytest.mark.parametrize("command", ["acquire", "reduce", "theory", "radials", "simulate", "check"])
def test_help_groups_the_options(command):
    shown = CliRunner().invoke(app, [command, "--help"]).stdout
    assert len(re.findall(r"(?m)^\w.*:$", shown)) >= 3
    assert shown.partition("Other:")[2].count("\n  -") <= 2
