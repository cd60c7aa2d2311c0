import json
import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

from lab import open_analyser
from support import EXAMPLES, command, results_in, run, snapshot, spiral

THEORY = ("theory", "--height", "0.25wl", "--permittivity", "49-34j")


@pytest.mark.slow
def test_the_demo(tmp_path):
    done = run("demo", cwd=tmp_path)
    results = results_in(tmp_path / "monopole-demo")
    found = [finding["kind"] for finding in results["findings"]]
    assert (done.returncode, results["origin"], found) == (0, "simulated", ["echo", "drift"])
    assert re.search(r"simulated(.|\n)*true Z∞(.|\n)* 55\.33 \+ j16\.23", done.stdout)
    assert results["drift"]["seating_ohm"] and len(results["drift"]["checks"]) == 27
    for antenna, height in zip(results["antennas"], (0.23, 0.25, 0.27), strict=True):
        miss = np.subtract(antenna["z_inf_ohm"], [spiral(height)[2].real, spiral(height)[2].imag])
        assert (
            miss @ np.linalg.solve(antenna["z_inf_covariance"], miss)
            < antenna["coverage_factor"] ** 2
        )
        assert np.trace(antenna["z_inf_covariance"]) < 0.15**2
        assert antenna["points"][0].keys() >= {"radius_m", "z_ohm", "outlier"}
    log = (tmp_path / "monopole-demo" / "bench-log.txt").read_text("utf-8")
    assert (log.count("Saved the check"), log.count("WARNING")) == (16, 7)
    assert "Saved" not in done.stderr and "WARNING" not in done.stderr
    assert "bench-log.txt" in done.stderr and "warning: " in done.stderr
    page = (tmp_path / "monopole-demo" / "report.html").read_text("utf-8")
    assert "Simulated data" in page and "1961, on a simulated bench" in page
    assert results["antennas"][0]["points"][-1]["match"]["impedance_ohm"] == 50
    starts = [path.read_bytes()[:4] for path in (tmp_path / "monopole-demo" / "figures").iterdir()]
    assert sorted(starts) == [b"%PDF"] * 11 + [b"\x89PNG"] * 11
    assert imread(tmp_path / "monopole-demo" / "figures" / "residuals.png").shape[1] == 7 * 300


def test_theory_as_json_a_table_and_a_plot(tmp_path):
    options = (
        "--radius",
        "3.90355mm:46.84257mm:12",
        "--frequency",
        "9.6GHz",
        "--diameter",
        "0.045wl",
    )
    curves = json.loads(
        run(*THEORY, *options, "--method", "norton", "--method", "full-wave", "--json").stdout
    )
    assert curves["norton"]["delta_z_ohm"][0] == pytest.approx([2.51289, -4.45633], abs=1e-4)
    assert curves["full-wave"]["z_inf_ohm"] == pytest.approx([55.33, 16.23], abs=0.002)
    shown = run(*THEORY, "--radius", "0.5,1wl", "--plot", tmp_path / "c.pdf").stdout
    assert "Computed" in shown and "0.497 + j1.030" in shown
    assert (tmp_path / "c.pdf").read_bytes().startswith(b"%PDF")


def test_inspect():
    found = json.loads(
        run(
            "inspect",
            EXAMPLES / "water-offset-shorts/cal/short-1.s1p",
            "--frequency",
            "9.6 GHz",
            "--json",
        ).stdout
    )
    assert (found["points"], found["s11"], found["z0_ohm"]) == (
        3,
        [-0.06698767956, 0.9977016022],
        50,
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*THEORY, "--radius", "1"), "--radius: .*no unit"),
        ((*THEORY, "--radius", "10mm"), "--frequency"),
        ((*THEORY, "--radius", "1wl", "--top-loading", "0.25wl"), "sin α"),
        ((*THEORY, "--radius", "1wl", "--method", "nortn"), "Write 'norton'"),
        ((*THEORY, "--radius", "1wl", "--method", "full-wave"), "--diameter"),
        (("inspect", "nothing.s1p"), "nothing.s1p: the file is missing"),
        (("init", EXAMPLES / "water-vna"), "exists already"),
        (("simulate", "pnb", "--port", "0"), "Write 'pna'"),
    ],
)
def test_bad_input_exits_with_a_message(arguments, words):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (1, "")
    assert re.search(words, done.stderr)


def test_a_failed_run_leaves_earlier_outputs_and_says_so_in_its_status(tmp_path):
    arguments = ("reduce", EXAMPLES / "water-vna", "--no-report")
    assert "55.3 + j16.2 " in run(*arguments, cwd=tmp_path).stdout
    before = snapshot(tmp_path)
    done = run(*arguments, "--frequency", "12GHz", cwd=tmp_path)
    assert (done.returncode, snapshot(tmp_path)) == (1, before)
    assert run(*arguments, tmp_path / "missing", cwd=tmp_path).returncode == 1
    assert results_in(tmp_path / "monopole-results" / "water-vna") == results_in(
        tmp_path / "water-vna-results"
    )


def test_simulate_serves_until_it_is_stopped():
    with subprocess.Popen(
        command("simulate", "cmt", "--port", "0"), stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            with open_analyser(server.stdout.readline().strip()) as analyser:
                assert "SIMULATED" in analyser.identity
        finally:
            server.terminate()


def test_numbers_alone_load_no_plotting_and_no_visa(tmp_path):
    arguments = [
        "reduce",
        str(EXAMPLES / "water-slotted-line"),
        "--no-report",
        "--out",
        str(tmp_path),
    ]
    script = (
        f"import sys, lab.cli; lab.cli.app({arguments!r}, standalone_mode=False); "
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script], capture_output=True, check=True
    ).stdout.split()
    assert b"skrf" in loaded
    assert not {b"matplotlib", b"pyvisa"} & set(loaded)
