"""Each short cut that speeds up an archive gives what the general path gives."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction import InputError, reduce_campaign
from reduction.deembedding import feed
from reduction.quantities.origins import stated_origin
from reduction.readers import FileContents
from reduction.readers.sweeps import numbers
from reduction.readers.times import header_time
from support import FEED, feed_text, gamma, read_text_sweep, through, vna_campaign

BLANKS = st.text(" \t", min_size=1, max_size=3)
ROWS = "".join(f"{i} 0.1 0.2\n" for i in range(1, 4))


def line_by_line(text):
    return np.array([[float(cell) for cell in line.split()] for line in text.strip().split("\n")])


@given(st.data(), st.integers(1, 9), st.sampled_from(["{!r}", "{:+.12E}", "{:.3f}", "{:+.25g}"]))
def test_padded_and_signed_rows_are_read_to_the_last_bit(data, width, style):
    value = st.floats(-1e30, 1e30).map(lambda x: x + 0.0)  # JSON reads "-0" as 0
    rows = data.draw(st.lists(st.lists(value, min_size=width, max_size=width), min_size=1))
    text = "".join(
        "".join(data.draw(BLANKS) + style.format(x) for x in row)
        + data.draw(st.sampled_from(["\n", " \n", "\t\n"]))
        for row in rows
    )
    table, expected = numbers.regular_block(text), line_by_line(text)
    assert (table.shape, table.tobytes()) == (expected.shape, expected.tobytes())


@pytest.mark.parametrize(
    "text",
    [
        *(
            "1 2 3\n4\n",
            "1\n2 3 4\n",
            "1 2 3 \n4\n",
            "1 2\n3 4 5\n6\n",
            "1\n\n2 3\n",
            "1 2\n\n3 4\n",
        ),
        *("1 true\n", "1 false\n", "1 null\n", '1 "2"\n', "1 [2]\n", "1 {}\n", "1 2]\n", "1,2 3\n"),
        *("1 NaN\n", "1 Infinity\n", "1 1e999\n", "1 -1e300\n", "1 2\r\n3 4\n", "1\x0c2\n"),
        *(
            "1 +-2\n",
            "1 ++2\n",
            "1 -+2\n",
            "1 + 2\n",
            "1 2+3\n",
            "1 2+\n",
            "1 2e +3\n",
            "\n",
            "1 2",
        ),
    ],
)
def test_ragged_rows_and_other_json_are_left_to_the_general_path(text):
    assert numbers.regular_block(text) is None


@pytest.mark.parametrize("after", ["", "\n", f"\n{ROWS}", f"\n{ROWS}! end"])
@pytest.mark.parametrize("before", ["", "! Note: none\n", ROWS])
def test_a_comment_is_found_wherever_it_stands(before, after):
    assert header_time(f"{before}! 2026-03-14 14:05:09{after}") == "2026-03-14 14:05:09"
    assert header_time(f"{before}! DATE 2026-03-14\n! Time 2 pm{after}") == "2026-03-14 2 pm"
    assert header_time(f"{before}! nothing{after}") is None
    for comment in ("! Simulated", "# origin: computed", "! not computed", "computed"):
        text = before + comment + after
        assert FileContents(Path(), text.encode()).origin == stated_origin(text)


@pytest.mark.parametrize("comment", ["! Port Impedance 75 0", "! Port Impedance 50\n! 20"])
@pytest.mark.parametrize("after", ["", "\n", "\n4 0.1 0.2\n"])
def test_a_port_impedance_in_the_last_comment_is_seen(tmp_path, comment, after):
    with pytest.raises(InputError, match="its own port impedance"):
        read_text_sweep(tmp_path, f"# GHz S RI R 50\n{ROWS}{comment}{after}")


def test_campaigns_share_a_cascade_only_where_it_is_the_same(tmp_path, monkeypatch):
    (z, length, eps), *rest = FEED
    lines = [FEED, FEED[::-1], ((z, length * 1.001, eps), *rest), FEED[:-1], FEED]
    feeds = [*map(feed_text, lines), feed_text() + '\n[[feed]]\ncapacitance = "0.1 pF"\n']
    folders = [
        vna_campaign(tmp_path / str(i), [1], [gamma(through(62 - 23j))], text)
        for i, text in enumerate(feeds)
    ]

    def impedances():
        return [reduce_campaign(folder).antennas[0].points[0].z_ohm for folder in folders]

    shared = impedances()
    monkeypatch.setattr(feed, "MOST_BYTES_KEPT", -1)
    assert shared == impedances()
    assert len(set(shared)) == len(feeds) - 1


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n", "\r\r\r\n"])
def test_every_line_end_becomes_one_line_feed(end):
    assert FileContents(Path(), f"1{end}2\r\n".encode()).text() == "1\n2\n"
