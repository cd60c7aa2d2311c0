import pytest

from reduction import InputError, reduce_campaign
from support import campaign


def test_a_missing_file_is_named_with_its_row(tmp_path):
    with pytest.raises(InputError, match=r"readings\.csv, line 2: the file 'gone\.s1p' is missing"):
        reduce_campaign(campaign(tmp_path, rows=[(0.25, 1, "gone.s1p")]))
