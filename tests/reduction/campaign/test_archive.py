import pytest

from reduction import InputError, import_folder, reduce_campaign
from support import F0, snapshot, touchstone


def test_import_reads_names_and_lists_the_rest(tmp_path):
    archive = tmp_path / "old"
    (archive / "day 2").mkdir(parents=True)
    for name in ("H0.25_D25p5mm.S1P", "day 2/h0.25_d1in retake.s1p", "h0,23_d30.s1p", "thru.s1p"):
        touchstone(archive / name, F0, 0.2 + 0j)
    before = snapshot(archive)
    made = import_folder(
        archive, "h{height:wl}_d{diameter:mm}*.s1p", frequency="9.6 GHz", out=tmp_path / "new"
    )
    assert (made.unmatched, snapshot(archive)) == (("thru.s1p",), before)
    short, tall = reduce_campaign(made.campaign).antennas
    assert [*short.radius_m, *sorted(tall.radius_m)] == pytest.approx([0.015, 0.0127, 0.01275])
    with pytest.raises(InputError, match="exists already"):
        import_folder(made.campaign, "*_d{diameter:mm}.s1p", height="1 cm", like=made.campaign)
    with pytest.raises(InputError, match="no unit"):
        import_folder(archive, "h{height}_d{radius:mm}*", frequency="1 GHz")
