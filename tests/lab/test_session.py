import errno
import os
import re
import signal
import subprocess
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
from sessions import SHORTS, answer, planned, quietly

from lab import acquire, run_demo, simulate
from lab.drivers.dialects import DIALECTS
from lab.drivers.link import Link
from lab.session.storage.store import open_store
from reduction import InputError, load_campaign, reduce_campaign
from support import WL, command, gamma, snapshot, spiral, standing_wave, through

A, Z, Z_INF = spiral()


def error_in(folder):
    return abs(reduce_campaign(folder).antennas[0].z_inf_ohm - Z_INF)


@pytest.mark.parametrize("name", [*DIALECTS, "slotted-line"])
def test_init_acquire_reduce(tmp_path, name, capsys):
    progress = acquire(planned(tmp_path), simulate=name)
    results, before = reduce_campaign(tmp_path), snapshot(tmp_path)
    assert (progress.done, progress.planned, results.origin, results.warnings) == (
        10,
        10,
        "simulated",
        (),
    )
    assert abs(results.antennas[0].z_inf_ohm - Z_INF) < 0.1
    assert list(results.antennas[0].radius_m) == sorted(results.antennas[0].radius_m, reverse=True)
    unknown = ["WARNING: The analyser does not report its calibration type. Check the screen."]
    assert re.findall("WARNING.*", capsys.readouterr().err) == (unknown if name == "sna" else [])
    acquire(tmp_path, simulate=name)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(("name", "stage"), [("pna", None), ("slotted-line", "smc100")])
def test_standards_are_measured_first(tmp_path, name, stage):
    quietly(planned(tmp_path, extra=SHORTS), name, stage=stage)
    assert [s.file.name[:4] for s in load_campaign(tmp_path).setup.standard] == [
        "0001",
        "0002",
        "0003",
        "0004",
    ]
    assert "# the PTFE bead" in (tmp_path / "campaign.toml").read_text("utf-8")
    assert error_in(tmp_path) < 0.5


@pytest.mark.parametrize("name", ["pna", "fieldfox", "hp8720", "slotted-line"])
def test_passing_faults_cost_nothing(tmp_path, name, capsys):
    step = 20 if name == "slotted-line" else 2
    faults = [
        f"{kind}@{step * i}"
        for i, kind in enumerate(("late-reply", "dropped-link", "cut-block", "overload"), 1)
    ]
    assert quietly(planned(tmp_path), name, *faults, timeout_s=0.25).done == 10
    assert capsys.readouterr().out.count("Reconnecting") >= 3
    assert len(load_campaign(tmp_path).readings) == 10
    assert error_in(tmp_path) < 0.1


@pytest.mark.parametrize(
    ("name", "faults", "words"),
    [
        ("slotted-line", ["stalled-carriage@90"], "stalled"),
        ("zna", ["overload@3", "overload@4", "overload@5"], "overloaded"),
    ],
)
def test_a_lasting_fault_stops_the_run_and_it_resumes(tmp_path, name, faults, words):
    with pytest.raises(InputError, match=words):
        quietly(planned(tmp_path), name, *faults, timeout_s=0.3)
    saved = (tmp_path / "readings.csv").read_text()
    quietly(tmp_path, name)
    assert (tmp_path / "readings.csv").read_text().startswith(saved)
    assert (saved.count("\n") > 2, len(load_campaign(tmp_path).readings)) == (True, 10)
    assert error_in(tmp_path) < 0.1


@pytest.mark.parametrize("failing", range(5, 9))
def test_a_full_disk_at_each_step_of_a_save(tmp_path, monkeypatch, failing):
    calls, real = [], os.fsync

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) >= failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):
        patch.setattr(os, "fsync", fsync)
        acquire(planned(tmp_path, "1wl:1.2wl:4"), simulate="pna")
    assert acquire(tmp_path, simulate="pna").done == 4
    assert len(load_campaign(tmp_path).readings) == len(list((tmp_path / "raw").iterdir())) == 4


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.slow
def test_killed_again_and_again(tmp_path):
    planned(tmp_path, "0.3wl:1.4wl:24")
    kept = {}
    for attempt, how in enumerate((signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM)):
        with subprocess.Popen(
            command("acquire", tmp_path, "--simulate", "ena"), stderr=subprocess.PIPE, text=True
        ) as process:
            while "saved (" not in (line := process.stderr.readline()):
                assert line
            time.sleep(0.007 * attempt)
            process.send_signal(how)
            rest = line + process.stderr.read()
        assert "Traceback" not in rest
        assert len(load_campaign(tmp_path).readings) >= int(re.findall(r"\[(\d+)/", rest)[-1])
        now = snapshot(tmp_path / "raw")
        assert now.items() >= kept.items()
        kept = {name: data for name, data in now.items() if name.suffix == ".s1p"}
    assert quietly(tmp_path, "ena").done == len(load_campaign(tmp_path).readings) == 24
    assert error_in(tmp_path) < 0.05


def test_two_runs_cannot_collide(tmp_path):
    with open_store(planned(tmp_path)), pytest.raises(InputError, match="another run"):
        acquire(tmp_path, simulate="pna")


def test_simulated_readings_never_join_real_ones(tmp_path, monkeypatch):
    answer(monkeypatch, "", "42.5", "", "", "1.5", "50")
    assert acquire(planned(tmp_path), typed=True).done == 1
    with pytest.raises(InputError, match="not simulated"):
        acquire(tmp_path, simulate="pna")


def test_a_typed_day_with_retake_note_skip_and_resume(tmp_path, monkeypatch, capsys):
    planned(tmp_path, f"1.5wl,{A[40]}wl,{A[20]}wl")
    vswr, minimum = standing_wave(gamma(through(Z)))
    short = ("", "42", "r", "", "4.25 cm")
    wrong = ("", "", "0.5", "2.5", "50")
    retake = ("r", "", vswr[-1], minimum[-1])
    answer(monkeypatch, *short, *wrong, 'n =loose; "very"', *retake, "s", "q")
    assert acquire(tmp_path, typed=True).done == 1
    answer(
        monkeypatch,
        "s",
        "90",
        "no",
        f"d {2 * A[20] * WL * 1e3 + 0.1}",
        "",
        vswr[20],
        minimum[20],
        "",
    )
    assert acquire(tmp_path, typed=True).done == 2
    assert "below 1" in capsys.readouterr().err
    campaign = load_campaign(tmp_path)
    assert [(r.label, r.supersedes) for r in campaign.readings] == [
        ("1", None),
        ("2", "1"),
        ("3", None),
    ]
    assert campaign.readings[1].others["note"] == '=loose; "very"'
    (antenna,) = reduce_campaign(tmp_path).antennas
    assert antenna.z_ohm == pytest.approx(Z[[-1, 20]], abs=1e-6)
    assert antenna.radius_m[1] == pytest.approx(A[20] * WL + 5e-5)
    assert "supersedes short_minimum = 42 mm" in (tmp_path / "notes.txt").read_text()
    answer(monkeypatch, "", "", vswr[40], minimum[40], "")
    assert acquire(tmp_path, typed=True, go_back=True).done == 3


def test_a_skipped_height_can_be_had_before_the_cut(tmp_path, monkeypatch):
    planned(tmp_path, heights='"0.23 wl", "0.25 wl"')
    answer(monkeypatch, "", "42.5", "", "s", "", "1.5", "50", "r 1", "", "1.3", "51")
    assert acquire(tmp_path, typed=True).done == 2


def test_the_short_is_saved_in_settings_with_no_break_spaces(tmp_path, monkeypatch):
    path = planned(tmp_path) / "campaign.toml"
    path.write_text(path.read_text("utf-8").replace("format = 1", "format =\xa01"), "utf-8")
    answer(monkeypatch, "", "42.5")
    acquire(tmp_path, typed=True)
    assert load_campaign(tmp_path).setup.slotted_line.short_minimum.value == pytest.approx(0.0425)


def test_a_probe_moved_by_hand(tmp_path, monkeypatch):
    planned(tmp_path, "1.5wl")
    with (
        simulate("slotted-line", tmp_path) as bench,
        closing(Link(bench.carriage_resource, "@py")) as hand,
    ):
        hand.query("1MO;1PA0;1MD?")

        def scan():
            places = (40 + 2 * i for i in range(12))
            return [step for x in places for step in (lambda x=x: hand.query(f"1PA{x};1MD?"), x)]

        dark = (lambda: bench.switch_source(False), "", lambda: bench.switch_source(True), "")
        answer(
            monkeypatch,
            *dark,
            lambda: bench.mount_standard(None),
            "",
            *scan(),
            "",
            lambda: bench.mount(WL / 4, 1.5 * WL),
            "",
            *scan(),
            "",
        )
        assert acquire(tmp_path, resource=bench.resource).done == 1
    assert reduce_campaign(tmp_path).antennas[0].z_ohm[0] == pytest.approx(Z[-1], abs=0.1)


@pytest.mark.parametrize(
    ("count", "height", "words"),
    [(3, 0.27, "off the spiral"), (12, 0.253, "off the spiral"), (2, None, "identical")],
)
def test_a_bad_reading_is_named_while_the_disk_is_there(
    tmp_path, monkeypatch, capsys, count, height, words
):
    radii = load_campaign(planned(tmp_path, "1.5wl:0.5wl:21")).setup.plan.radii
    with simulate("pna", tmp_path, noise=3e-4 if height else 0) as bench:
        good = [
            step for a in radii[:count] for step in ("", lambda a=a: bench.mount(WL / 4, a), "")
        ]
        answer(
            monkeypatch, *good, "", lambda: height and bench.mount(height * WL, radii[count]), ""
        )
        acquire(tmp_path, resource=bench.resource)
    before, after = capsys.readouterr().err.split(f"[{count + 1}/21]")
    assert "WARNING" not in before
    assert words in after.split("\n")[1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("SENS:CORR OFF", "correction changed"),
        ("SENS:SWE:POIN 11", "grid changed"),
        ("SENS:CORR:EXT ON", "port extension changed"),
    ],
)
def test_a_changed_analyser_stops_the_campaign_even_on_another_day(
    tmp_path, monkeypatch, capsys, change, words
):
    with simulate("ena", planned(tmp_path)) as bench, closing(Link(bench.resource, "@py")) as panel:
        answer(monkeypatch, "", "")
        acquire(tmp_path, resource=bench.resource)
        panel.query(f"{change};*OPC?")
        answer(monkeypatch, "", "", "")
        assert acquire(tmp_path, resource=bench.resource).done == 1
        assert words in capsys.readouterr().err
        answer(monkeypatch, "", "", "yes")
        assert acquire(tmp_path, resource=bench.resource, accept_change=True).done == 2


def test_a_table_saved_by_a_spreadsheet_in_mid_campaign(tmp_path, monkeypatch):
    table = planned(tmp_path) / "readings.csv"

    def resave():
        table.write_text(table.read_text().replace(",", ";").replace(".", ","), "utf-16")

    answer(monkeypatch, "", "42.5", "", "", "1.5", "50.25", resave, "", "", "1.25", "50.5")
    acquire(tmp_path, typed=True)
    assert [r.minimum.value for r in load_campaign(tmp_path).readings] == pytest.approx(
        [0.05025, 0.0505]
    )


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_the_prompts_in_a_real_terminal(tmp_path):
    import pexpect

    with simulate("pna", planned(tmp_path)) as bench:
        program, *arguments = command("acquire", tmp_path, "--resource", bench.resource)
        with closing(pexpect.spawn(program, arguments, encoding="utf-8", timeout=60)) as terminal:
            terminal.expect("as planned.*> ")
            terminal.sendline("37.5\n\n\n")  # the extra Enters must not measure anything
            terminal.expect("Mount monopole 1 .*37.500 mm, then Enter > ")
            terminal.sendline("")
            terminal.expect(r"\[1/10\] saved.*Disk 2 of 10.*> ")
            terminal.sendintr()
            terminal.expect("the same command resumes")
            terminal.expect(pexpect.EOF)
    assert (terminal.exitstatus, len(load_campaign(tmp_path).readings)) == (130, 1)
    assert (tmp_path / "spiral.png").read_bytes().startswith(b"\x89PNG")


def test_the_bench_tells_findings_apart_by_kind_and_says_each_once(tmp_path, capsys):
    """The folder's name holds words of a finding that the bench keeps quiet about."""
    folder = planned(
        tmp_path / "too few radii", "1wl:1.2wl:3", extra='[[feed]]\nfile = "thru.s1p"\n'
    )
    (folder / "thru.s1p").write_text("# GHz S RI\n9 0 0 1 0 1 0 0 0\n10 0 0 1 0 1 0 0 0\n")
    acquire(folder, simulate="pna")
    (warning,) = [line for line in capsys.readouterr().err.splitlines() if "WARNING" in line]
    assert "the file is named as a 1-port" in warning


def test_progress_takes_the_place_of_each_reading_s_message(tmp_path):
    told, counts = [], []
    acquire(
        planned(tmp_path, "1wl:1.2wl:3"),
        simulate="pna",
        tell=told.append,
        progress=lambda *c: counts.append(c),
    )
    assert counts == [(1, 3), (2, 3), (3, 3)]
    assert told and not any("saved" in message for message in told)


@pytest.mark.parametrize("listening", [False, True])
def test_the_demo_logs_the_bench_s_messages_and_shows_few(tmp_path, monkeypatch, capsys, listening):
    planned(tmp_path / "campaign", "1wl:1.2wl:3")
    monkeypatch.setattr("lab.demo.reduce_to", lambda *_, **__: SimpleNamespace(results=None))
    told = []
    run_demo(tmp_path, tell=told.append if listening else None)
    log = (tmp_path / "bench-log.txt").read_text("utf-8").splitlines()
    shown = capsys.readouterr().err.splitlines()
    assert log[-1].startswith("[3/3] saved") and "bench-log.txt" in (told or shown)[2]
    assert (told[3:], len(shown)) == ((log, 0) if listening else ([], 3))
