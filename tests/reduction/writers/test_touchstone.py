import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reduction.writers.touchstone import touchstone_bytes
from support import read_text_sweep

PARTS = st.floats(-2, 2)


@given(
    st.dictionaries(
        st.floats(1, 1e12), st.tuples(PARTS, PARTS.filter(bool)), min_size=1, max_size=9
    ),
    st.text(),
)
def test_what_we_write_we_read_back(tmp_path, points, remark):
    f = np.array(sorted(points))
    values = np.array([complex(*points[x]) for x in f])
    sweep = read_text_sweep(tmp_path, touchstone_bytes(f, values, {"note": remark}, 75))
    assert (list(sweep.frequency_hz), list(sweep.reflection), sweep.z0_ohm) == (
        list(f),
        list(values),
        75,
    )
