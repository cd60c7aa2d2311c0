import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction import InputError
from reduction.readers.sweeps import numbers
from support import read_text_sweep


@given(
    st.lists(
        st.sampled_from(
            ["1", "-2.5", "+3e-2", "1e300", "07", ".", "e", "-", " ", " ", "\t", "\n", "\n"]
        ),
        max_size=16,
    )
)
def test_the_fast_path_reads_as_python_does_or_declines(pieces):
    text = "".join(pieces) + "\n"
    table = numbers.regular_block(text)
    if table is not None:
        assert table.tolist() == [
            [float(cell) for cell in line.split()] for line in text.strip().split("\n")
        ]


ROWS = [(1e9 + 1e8 * i, np.cos(i + 1) / 2, np.sin(i + 1) / 2) for i in range(6)]


WHOLE = [
    "# Hz S RI R 50\n" + "".join(f"{f:.0f} {a:.6e} {b:.6e}\n" for f, a, b in ROWS),
    "[Version] 2.0\n# Hz S RI\n[Number of Ports] 1\n[Number of Frequencies] 6\n[Network Data]\n"
    + "".join(f"{f} {a} {b}\n" for f, a, b in ROWS)
    + "[End]\n",
    "BEGIN\nFreq(Hz),S11(REAL),S11(IMAG)\n"
    + "".join(f"{f},{a},{b}\n" for f, a, b in ROWS)
    + "END\n",
    "freq[Hz];re:S11;im:S11;\n" + "".join(f"{f};{a:.5f};{b:.5f};\n" for f, a, b in ROWS),
    "CITIFILE A.01.00\nVAR FREQ MAG 6\nDATA S[1,1] RI\nSEG_LIST_BEGIN\nSEG 1e9 1.5e9 "
    "6\nSEG_LIST_END\nBEGIN\n" + "".join(f"{a},{b}\n" for _, a, b in ROWS) + "END\n",
]


@pytest.mark.parametrize("text", WHOLE)
def test_a_file_cut_anywhere_is_never_passed_off_as_whole(tmp_path, text):
    whole = read_text_sweep(tmp_path, text).reflection
    for end in range(len(text)):
        try:
            sweep = read_text_sweep(tmp_path, text[:end])
        except InputError:
            continue
        count = len(sweep.reflection)
        if list(sweep.reflection) != list(whole[:count]):
            # With too few rows above it, or only its last digits gone, a cut can only be suspected.
            assert count < 3 or sweep.reflection == pytest.approx(whole[:count], abs=1e-14)
            assert "may have been cut" in sweep.warnings[0], text[:end]


@given(
    st.sampled_from(WHOLE),
    st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 9), st.text('0e-.,;# \n![]"x\0', max_size=4)),
        max_size=3,
    ),
)
def test_damage_never_ends_in_a_traceback(tmp_path, text, edits):
    for at, length, patch in edits:
        text = text[:at] + patch + text[at + length :]
    try:
        sweep = read_text_sweep(tmp_path, text)
    except InputError as error:
        assert error.cause and error.mend
    else:
        assert np.isfinite(sweep.s).all()
