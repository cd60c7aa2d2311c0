import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction import InputError, load_campaign, reduce_campaign
from support import EXAMPLES, F0, campaign, kinds, touchstone


def test_settings_and_paths_as_saved_on_windows(tmp_path):
    (tmp_path / "Raw").mkdir()
    touchstone(tmp_path / "Raw" / "A.S1P", F0, 0.2 + 0j)
    (tmp_path / "Raw" / "thru.s2p").write_text("# GHz S RI\n9.6 0 0 1 0 1 0 0 0\n")
    campaign(tmp_path, rows=[(0.25, 1, "raw\\a.s1p")])
    text = (
        'Format = 1\r\nFREQUENCY = "9,6 ghz"\r\n[[Feed]]\r\nfile = "raw\\thru.s2p"\r\n'
        '[Disk]\r\nthickness = "5 µm"\r\n'
    )
    for encoding in ("utf-16", "cp1252", "utf-8-sig"):
        (tmp_path / "campaign.toml").write_bytes(text.encode(encoding))
        assert reduce_campaign(tmp_path).antennas[0].points[0].z_ohm == pytest.approx(75)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2", "format 2 is newer.*Upgrade"),
        ("format = 1", "", "format: this key is missing"),
        ("frequency", "frequncy", "'frequncy' is unknown. Write 'frequency'"),
        ('length = "8 in"', 'lenght = "8 in"', "feed 1 lenght: .*Write 'length'"),
        ('"8 in"', "8", "feed 1 length: the length '8' has no unit"),
        ('"8 in"', "8 in", "line 14: .*not valid TOML.*in quotes"),
        ('"8 in"', '"8 in +- -1 in"', "negative"),
        ('"9.6 GHz"', '"9,600 MHz"', "decimals or thousands"),
        ("49-34j", "49+34j", "ground: .*sign convention"),
        ('"49-34j"', '"49-34j"\nconductivity = 1', "twice"),
        ("2.1", "nan", "feed 3 permittivity"),
        ("toward-generator", "left", "scale: 'left' does not fit.*toward-load"),
        ("[ground]", "[[ground]]", r"like \[ground\]"),
        ('short_minimum = "4.250 cm"', "", "short_minimum is missing"),
    ],
)
def test_faults_in_the_settings(tmp_path, old, new, words):
    path = shutil.copytree(EXAMPLES / "water-slotted-line", tmp_path / "c") / "campaign.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"campaign.toml.*{words}"):
        reduce_campaign(path.parent)


@given(
    st.sampled_from(["campaign.toml", "readings.csv"]),
    st.integers(0, 420),
    st.integers(0, 6),
    st.text('0e-.,;="[]\n#x', max_size=4),
)
@pytest.mark.slow
def test_a_damaged_campaign_never_ends_in_a_traceback(tmp_path, name, at, length, patch):
    for own in ("campaign.toml", "readings.csv"):
        text = "".join(
            (EXAMPLES / "water-slotted-line" / own)
            .read_text()
            .splitlines(True)[: 40 if "toml" in own else 11]
        )
        (tmp_path / own).write_text(
            text[:at] + patch + text[at + length :] if own == name else text
        )
    try:
        assert reduce_campaign(tmp_path).antennas
    except InputError as error:
        assert error.cause and error.mend


@pytest.mark.parametrize(
    ("plan", "noted"),
    [
        ('heights = ["7 mm", "7.8 mm +- 0.05 mm"]', True),
        ('Heights = "7.8 ± 0.05 mm"', True),
        ('heights = ["7.8 mm +- 0.05 mm"]\n[uncertainty]\nheight = "0.05 mm"', False),
        ('heights = ["7.8 mm"]', False),
    ],
)
def test_a_tolerance_on_a_planned_height_is_noted(tmp_path, plan, noted):
    loaded = load_campaign(campaign(tmp_path, f"[plan]\n{plan}\n"))
    assert loaded.setup.plan.heights[-1] == pytest.approx(7.8e-3)
    assert kinds(loaded) == (["held-exact"] if noted else [])
    assert all("[uncertainty] height" in warning for warning in loaded.warnings)
