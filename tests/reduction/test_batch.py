import shutil

import pytest

from reduction import (
    Options,
    reduce_many,
)
from support import (
    EXAMPLES,
    SHORTS,
    csv_rows,
    results_in,
)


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
    rows = csv_rows(tmp_path / "out" / "summary.csv")
    assert [(r["campaign"], r["status"]) for r in rows[:3]] == [
        ("'=run", "ok"),
        ("missing", "failed"),
        ("'=RUN-2", "ok"),
    ]
    assert float(rows[0]["r_inf_ohm"]) == pytest.approx(55.33, abs=0.05)
