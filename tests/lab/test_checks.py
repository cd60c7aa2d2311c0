import pytest
from drift_trials import holds
from sessions import SHORTS, answer, planned, quietly

from lab import acquire, simulate
from reduction import InputError, load_campaign, reduce_campaign
from support import WL, gamma, kinds, snapshot, spiral, standing_wave, through

EVERY_FOURTH = '\n[plan.check]\nevery = 4\nname = "Load"\n'


@pytest.mark.parametrize("name", ["pna", "slotted-line"])
@pytest.mark.slow
def test_an_imperfect_bench_with_checks_gives_the_truth(tmp_path, name):
    shorts = SHORTS.replace(' mm"', ' mm +- 0.002 mm"\nimpedance = "50 ohm +- 0 ohm"')
    quietly(planned(tmp_path, "0.3wl:1.2wl:14", extra=EVERY_FOURTH + shorts), name, imperfect=True)
    checks, before = load_campaign(tmp_path).setup.check, snapshot(tmp_path)
    assert [(c.standard or c.name, c.after_readings) for c in checks] == [
        *(("Load", count) for count in (0, 0, 0, 0, 4, 8, 12, 14)),
        *((number, 14) for number in (1, 2, 3, 4)),
    ]
    results = reduce_campaign(tmp_path)
    assert (results.origin, results.drift.reference) == ("simulated", "calibration")
    assert "check-moved" not in kinds(results) and holds(results.antennas[0], spiral()[2])
    if name == "pna":  # a probe scan finds a short's |Γ| only roughly
        assert results.antennas[0].z_inf_covariance.trace() < 0.05
    quietly(tmp_path, name, imperfect=True)
    assert snapshot(tmp_path) == before


def test_only_an_imperfect_bench_is_off_its_drawing(tmp_path):
    errors = []
    for imperfect in (False, True):
        quietly(folder := planned(tmp_path / str(imperfect)), imperfect=imperfect)
        errors.append(abs(reduce_campaign(folder).antennas[0].z_inf_ohm - spiral()[2]))
    assert errors[0] < 0.05 < 0.15 < errors[1] < 3
    with pytest.raises(InputError, match="--imperfect with --simulate"):
        acquire(folder, typed=True, imperfect=True)


def test_a_check_that_has_moved_is_named_before_the_cut_and_can_be_retaken(
    tmp_path, monkeypatch, capsys
):
    plan = EVERY_FOURTH.replace("4", "1") + "limit = 0.005\nat_start = 1\n"
    planned(tmp_path, "1.5wl:1.3wl:3", extra=plan)
    with simulate("pna", tmp_path) as bench:
        load, wrong = (lambda name=name: bench.mount_check(name) for name in ("load", "short"))
        disk = ("", lambda: bench.mount(WL / 4, 1.5 * WL), "")
        answer(monkeypatch, load, "", *disk, wrong, "", "r", load, "", "q")
        acquire(tmp_path, resource=bench.resource)
        output = capsys.readouterr().err
        assert output.count("WARNING") == 1 and "The check 'Load' has moved by 1" in output
        assert output.index("[1/3]") < output.index("WARNING") < output.index("Disk 2 of 3")
        # The retake stands in its place, the first try is kept, and a resumed run asks for neither.
        assert [c.file.name for c in load_campaign(tmp_path).setup.check] == [
            "0001-check.s1p",
            "0004-check.s1p",
        ]
        assert "0003-check.s1p" in (tmp_path / "notes.txt").read_text("utf-8")
        answer(monkeypatch, "q")
        acquire(tmp_path, resource=bench.resource)
    assert "Connect the check" not in capsys.readouterr().err


def test_typed_checks_and_a_typed_short_have_their_times(tmp_path, monkeypatch):
    planned(tmp_path, "1.5wl:1.3wl:2", extra=EVERY_FOURTH + "at_start = 1")
    reading = ("", "", *standing_wave(gamma(through(spiral()[1][-1]))))
    answer(monkeypatch, "", 42.5, "", 1.5, 40, *reading, *reading, "", 1.5, 40.01, "")
    assert acquire(tmp_path, typed=True).done == 2
    setup = load_campaign(tmp_path).setup
    assert [check.minimum.value for check in setup.check] == pytest.approx([0.04, 0.04001])
    assert setup.calibration_time and all(check.time for check in setup.check)
    assert "doubtful-time" not in kinds(reduce_campaign(tmp_path))
