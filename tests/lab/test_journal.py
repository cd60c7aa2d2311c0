"""No reading is lost to a spreadsheet, an editor or a kill."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hard_day import BENCH_TABLES, OWN_TABLES, hard_day
from sessions import SHORT, SHORTS, answer, planned

from lab import acquire
from lab.session.steps.mending import mend
from reduction import InputError, load_campaign, reduce_campaign
from support import ROOT, campaign, csv_rows, kinds, snapshot


def reading(minimum):
    return "", "", "1.5", minimum


def minima(folder):
    return [round(r.minimum.value * 1e3, 6) for r in load_campaign(folder).current]


def keep_lines(table, wanted):
    lines = table.read_text().splitlines(keepends=True)
    table.write_text("".join(lines[i] for i in wanted))


class Spreadsheet:
    def __init__(self, path, *replacement):
        self.path, self.replacement = path, replacement or ("", "")

    def open(self):
        self.text = self.path.read_text("utf-8")

    def save(self):
        self.path.write_text(self.text.replace(*self.replacement), "utf-8")


@pytest.fixture
def table(tmp_path):
    return planned(tmp_path, "1.2wl:0.8wl:5") / "readings.csv"


@pytest.fixture
def three(table, monkeypatch):
    answer(monkeypatch, *SHORT, *reading(51), *reading(52), *reading(53))
    acquire(table.parent, typed=True)
    return table


def test_a_stale_save_in_mid_session_loses_nothing_and_its_edit_is_kept(table, monkeypatch, capsys):
    sheet = Spreadsheet(table, ",1.5,,51,", ",1.55,,51,")
    answer(monkeypatch, *SHORT, *reading(51), sheet.open, *reading(52), sheet.save, *reading(53))
    assert acquire(table.parent, typed=True).done == 3
    assert [(row["vswr"], row["minimum [mm]"]) for row in csv_rows(table)] == [
        ("1.55", "51"),
        ("1.5", "52"),
        ("1.5", "53"),
    ]
    output = capsys.readouterr().err
    assert (
        "lacked reading 2" in output and "edit of reading 1 is kept: vswr is now '1.55'" in output
    )


@pytest.mark.parametrize("left", [[0, 1], [0, 3, 1], [0], [], None])
def test_reduce_brings_rows_back_and_changes_nothing(three, left):
    whole = reduce_campaign(three.parent).antennas[0]
    three.unlink() if left is None else keep_lines(three, left)
    before, results = snapshot(three.parent), reduce_campaign(three.parent)
    assert "restored-row" in kinds(results) and "journal.jsonl" in results.checksums
    assert sorted(results.antennas[0].z_ohm.real) == sorted(whole.z_ohm.real)
    assert snapshot(three.parent) == before


def test_mend_writes_lost_rows_back(three, monkeypatch):
    keep_lines(three, [0, 2])
    answer(monkeypatch, "x 3 wet", "")
    mend(three.parent)
    assert [(r["reading"], r["exclude"], r["note"]) for r in csv_rows(three)] == [
        ("2", "", ""),
        ("1", "", ""),
        ("3", "yes", "wet"),
    ]
    assert load_campaign(three.parent).findings == ()


@pytest.mark.parametrize("kind", ["analyser", "slotted-line"])
def test_an_older_campaign_gets_its_rows_from_the_raw_files(tmp_path, monkeypatch, kind):
    folder = shutil.copytree(ROOT / "tests" / "formats" / "1" / kind, tmp_path / "old")
    whole, table = reduce_campaign(folder).antennas[0], folder / "readings.csv"
    keep_lines(table, [0, 1, *range(4, len(csv_rows(table)) + 1)])
    results = reduce_campaign(folder)
    assert "raw files' headers" in " ".join(results.warnings)
    assert sorted(results.antennas[0].z_ohm.real) == pytest.approx(sorted(whole.z_ohm.real))
    answer(monkeypatch)
    mend(folder)
    assert "restored-row" not in kinds(reduce_campaign(folder))
    assert len(load_campaign(folder).current) == 4


@pytest.mark.parametrize("journal", [True, False])
@pytest.mark.parametrize("left", [[0, 4, 3, 2, 1], [0, 3, 4], [0, 1, 3, 4], [0, 4, 3, 1]])
def test_sorting_or_deleting_superseded_rows_does_no_harm(table, monkeypatch, left, journal):
    retakes = [step for minimum in (52, 53) for step in ("r", "", "1.5", minimum)]
    answer(monkeypatch, *SHORT, *reading(51), *retakes, *reading(54))
    acquire(table.parent, typed=True)
    keep_lines(table, left)
    if not journal:
        (table.parent / "journal.jsonl").unlink()
    assert (sorted(minima(table.parent)), load_campaign(table.parent).findings) == ([53, 54], ())
    answer(monkeypatch, *reading(55))
    assert acquire(table.parent, typed=True).done == 3
    assert (sorted(minima(table.parent)), len(csv_rows(table))) == ([53, 54, 55], len(left))


def test_a_table_through_pandas_renumbered_and_with_a_row_pasted_twice(table, monkeypatch):
    answer(monkeypatch, *SHORT, *reading(51), *reading(52), "r", "", "1.5", 53)
    acquire(table.parent, typed=True)
    frame = pd.read_csv(table)
    frame.to_csv(table, index=False)
    assert "2.0" in table.read_text() and minima(table.parent) == [51, 53]
    frame.iloc[[1, 0, 2]].assign(reading=[1, 2, 3]).to_csv(table, index=False)
    assert minima(table.parent) == [51, 53]
    frame.iloc[[0, 1, 2, 0]].to_csv(table, index=False)
    assert (minima(table.parent), kinds(load_campaign(table.parent))) == ([51, 53], ["doubled-row"])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(1, "a", ""), (1, "b", "z")], "names no row, and line 2"),
        ([(1, "a", "b"), (1, "b", "a")], "leads back"),
        ([(1, "a", ""), (2, "a", ""), (1, "b", "a")], "several rows"),
    ],
)
def test_a_mistyped_supersedes_is_still_refused(tmp_path, rows, words):
    header = "height [wl],r [ohm],x [ohm],radius [wl],reading,supersedes"
    with pytest.raises(InputError, match=words):
        load_campaign(campaign(tmp_path, "", [(0.25, 50, 10, *row) for row in rows], header))


def test_a_supersedes_that_may_have_missed_a_row_with_another_radius_is_warned_of(tmp_path):
    header = "height [wl],r [ohm],x [ohm],radius [wl],reading,supersedes"
    rows = [(0.25, 50, 10, 10, "a", ""), (0.25, 50, 10, 1, "b", "z")]
    assert kinds(load_campaign(campaign(tmp_path, "", rows, header))) == ["supersedes-nothing"]


def test_a_locked_or_half_edited_table_holds_nothing_up(table, monkeypatch, capsys):
    real, locked, sheet = Path.replace, [], Spreadsheet(table, "1.5", "1.5.")

    def replace(source, target):
        if locked and target == table:
            raise PermissionError(13, "Permission denied")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    answer(
        monkeypatch,
        *(*SHORT, *reading(51), lambda: locked.append(1), *reading(52), "x 1", *reading(53)),
        *(locked.clear, "", sheet.open, sheet.save, "", "1.5", 54),
        lambda: table.write_text(sheet.text),
    )
    assert acquire(table.parent, typed=True).done == 4
    output = capsys.readouterr().err
    assert (output.count("Permission denied"), output.count("'1.5.' is not")) == (1, 1)
    assert [row["exclude"] for row in csv_rows(table)] == ["yes", "", "", ""]


def test_a_correction_outlasts_a_stale_save_but_not_a_later_edit(three, monkeypatch):
    stale = Spreadsheet(three)
    answer(monkeypatch, stale.open, "x 1", "a 2 damp", stale.save)
    mend(three.parent)
    assert [(r.exclude, r.others["note"]) for r in load_campaign(three.parent).readings[:2]] == [
        (True, ""),
        (False, "damp"),
    ]
    mend(three.parent)
    three.write_text(three.read_text().replace(",yes,", ",,"))
    mend(three.parent)
    assert not load_campaign(three.parent).readings[0].exclude


def test_a_row_of_the_user_s_own_can_be_added_and_deleted(three, monkeypatch):
    text = three.read_text()
    three.write_text(text + "2,7.8,20,,,1.4,,60\n")  # with a label that is taken
    answer(monkeypatch)
    mend(three.parent)
    assert [row["reading"] for row in csv_rows(three)] == ["1", "2", "3", "4"]
    three.write_text(text)
    assert (minima(three.parent), load_campaign(three.parent).findings) == ([51, 52, 53], ())


def test_a_table_in_the_user_s_own_layout_takes_rows(table, monkeypatch):
    own = 'Run 4\n\nHeight;Radius;VSWR;Minimum;Who\nmm;in;-;mm;\n7,8;0,5;1,4;60;"A\nB"\n'
    table.write_text(own)
    answer(monkeypatch, *SHORT, *reading(51), "a 1 dry")
    assert acquire(table.parent, typed=True).done == 1
    first, second = load_campaign(table.parent).readings
    assert (first.others["Who"], first.others["note"], first.radius.value) == (
        "A\nB",
        "dry",
        0.0127,
    )
    assert second.radius.value == pytest.approx(0.037474, abs=1e-6)


def test_a_cut_line_of_the_journal_is_harmless_and_a_damaged_one_is_named(three, monkeypatch):
    journal = three.with_name("journal.jsonl")
    journal.write_bytes(journal.read_bytes() + b'{"event": "read')
    assert load_campaign(three.parent).findings == ()
    answer(monkeypatch, *reading(54))
    acquire(three.parent, typed=True)
    keep_lines(three, [0])
    assert minima(three.parent) == [51, 52, 53, 54]
    assert kinds(load_campaign(three.parent)) == ["restored-row"]
    journal.write_bytes(journal.read_bytes().replace(b'"entry": 2', b'"entry: 2'))
    assert "damaged-journal" in kinds(load_campaign(three.parent))


def test_standards_and_checks_lost_from_the_settings_come_back(tmp_path, monkeypatch):
    extra = '\n[plan.check]\nname = "load"\nat_start = 1\n' + SHORTS
    editor = Spreadsheet(planned(tmp_path, "1wl:1.2wl:3", extra=extra) / "campaign.toml")
    editor.open()
    acquire(tmp_path, simulate="pna")
    whole, files = editor.path.read_text("utf-8"), snapshot(tmp_path / "raw")
    editor.save()
    assert "standard 4, check (6 times)" in load_campaign(tmp_path).warnings[0]
    acquire(tmp_path, simulate="pna")
    assert (editor.path.read_text("utf-8"), snapshot(tmp_path / "raw")) == (whole, files)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("table", BENCH_TABLES)
def test_a_random_walk_with_kills(tmp_path, table):
    assert hard_day(tmp_path, 5, 4, table)["saved"] > 3


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("table", OWN_TABLES)
@pytest.mark.slow
def test_a_random_walk_on_the_user_s_own_table(tmp_path, table, numbered):
    done = hard_day(tmp_path, len(table) + numbered, 2, table, numbered)
    assert done["exclude"] + done["note"] + done["size"] > 0
