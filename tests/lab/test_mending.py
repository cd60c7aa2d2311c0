"""Mistakes at the prompt, and the warnings that find them."""

import re

import pytest
from sessions import SHORT, answer, on_reference, planned, typed

from lab import acquire
from reduction import load_campaign
from support import WL, spiral

A = spiral()[0]
TWO = '"0.23 wl", "0.25 wl"'


def rows(folder):
    return [
        (round(r.radius.value * 1e3, 3), round(r.height.value / WL, 2), r.supersedes)
        for r in load_campaign(folder).current
    ]


def test_a_radius_is_corrected_for_its_whole_disk_even_after_the_cut(tmp_path, monkeypatch, capsys):
    planned(tmp_path, "1.5wl,1.4wl", TWO)
    disk = (*typed(1.5, 0.23), *typed(1.5))
    answer(
        monkeypatch,
        *SHORT,
        46.18,
        *disk,
        43.7,
        *typed(1.4, 0.23),
        "c 2 46.81",
        "c 3 d 87.5",
        "c 9 1",
        "c 1 4.6",
        "no",
        *typed(1.4),
    )
    assert acquire(tmp_path, typed=True).done == 4
    assert [row[0] for row in rows(tmp_path)] == [46.81, 46.81, 43.75, 43.75]
    assert "no reading '9'" in capsys.readouterr().err


def test_an_edited_radius_reaches_the_next_reading(tmp_path, monkeypatch):
    table = planned(tmp_path, "1.5wl", TWO) / "readings.csv"

    def edit():
        table.write_text(table.read_text().replace(",46.18,", ",46.81,"))

    answer(monkeypatch, *SHORT, 46.18, *typed(1.5, 0.23), edit, *typed(1.5))
    acquire(tmp_path, typed=True)
    assert [row[0] for row in rows(tmp_path)] == [46.81, 46.81]


def test_stepping_back_from_every_prompt(tmp_path, monkeypatch):
    planned(tmp_path, "1.5wl,1.4wl", TWO)
    first, second = typed(1.5, 0.23), typed(1.5)
    answer(
        monkeypatch,
        *("b", "", "40", "b", *SHORT),  # nothing before the short; then the short again
        *("s", "b", "46", "b", "46.8"),  # a skipped disk, and its radius
        *("", "9", "b", "b", *first),  # from the minimum to the VSWR to Mount
        *("s", "b", *second),  # a skipped monopole
        *("", "b", "b", "b", *first),  # an Enter too many, then back over two readings
        *("b", "b", "b", "46.9"),  # on to the disk's radius
    )
    assert acquire(tmp_path, typed=True).done == 2
    assert rows(tmp_path) == [(46.9, 0.25, None), (46.9, 0.23, "1")]
    assert load_campaign(tmp_path).setup.slotted_line.short_minimum.value == pytest.approx(0.0425)


def test_a_gap_on_this_disk_is_pointed_out_before_the_cut(tmp_path, monkeypatch, capsys):
    planned(tmp_path, "1.5wl,1.4wl", TWO)
    answer(monkeypatch, *SHORT, "", "s", *typed(1.5), "x 1")
    acquire(tmp_path, typed=True)
    output = capsys.readouterr().err
    assert [output.count(f"monopole {n} has no usable reading") for n in (1, 2)] == [2, 1]


def test_the_list_shows_what_is_done_and_missing(tmp_path, monkeypatch, capsys):
    planned(tmp_path, "1.5wl,1.4wl", TWO)
    answer(monkeypatch, *SHORT, "", *typed(1.5, 0.23), "x 1 a drop", "l", "k 1")
    acquire(tmp_path, typed=True)
    output = capsys.readouterr().err
    assert re.search(r"1 +7\.183 +46\.843 +4\d\.\d+ . j\d.* excluded; a drop", output)
    assert "Monopole 1 (7.183 mm) lacks 43.720 mm" in output and "lacks 46.843, 43.720 mm" in output
    assert not load_campaign(tmp_path).readings[0].exclude


@pytest.mark.parametrize("bad", [0, 1, 2, 5, 9])
def test_a_warning_names_the_reading_at_fault_and_stands_before_each_cut(
    tmp_path, monkeypatch, capsys, bad
):
    disks = range(60, 21, -3)
    planned(tmp_path, on_reference([*disks, 10]))
    steps = [("", *typed(A[i], error_ohm=9j * (n == bad))) for n, i in enumerate(disks)]
    answer(monkeypatch, *SHORT, *(one for step in steps for one in step), f"x {bad + 1}")
    acquire(tmp_path, typed=True)
    output = capsys.readouterr().err
    assert set(re.findall(r"WARNING: Reading (\d+) ", output)) == {str(bad + 1)}
    *cuts, after_excluding = output.split("\nDisk ")[max(bad, 1) + 2 :]
    assert all(re.search(rf"Before you cut.*eadings? .*\b{bad + 1}\b", cut) for cut in cuts)
    assert "warning stands" not in after_excluding


def test_a_square_added_to_the_table_is_kept_and_stands_for_no_disk(tmp_path, monkeypatch, capsys):
    table = planned(tmp_path, "1.5wl,40mm") / "readings.csv"
    answer(monkeypatch, *SHORT, 46.8, *typed(1.5))
    assert acquire(tmp_path, typed=True).done == 1
    head, row = table.read_text().splitlines()
    square = dict.fromkeys(head.split(","), "") | {"height [mm]": str(WL * 250), "vswr": "1.4"}
    square["minimum [mm]"] = "50"
    table.write_text(f"{head},side [cm]\n{row},\n{','.join(square.values())},8\n")
    answer(monkeypatch, "c 2 41", "a 2 a board", 40, *typed(1.28))
    assert acquire(tmp_path, typed=True).done == 2
    assert "on a square plane" in capsys.readouterr().err
    _, square, disk = load_campaign(tmp_path).current
    assert (square.side.value, square.others["note"]) == (0.08, "a board")
    assert (disk.side, disk.radius.value) == (None, 0.04)
