"""Sweeps that are not paths: open files and scikit-rf networks."""

import io
import zipfile

import numpy as np
import pytest
import skrf

from reduction import InputError, read_sweep
from support import gamma, kinds, network

TEXT = "! café\n# MHz S RI R 75\n100 0.5 0.25\n200 0.1 0.2\n"
F = np.array([1e8, 2e8, 3e8])
Z = np.array([30 + 10j, 60 - 20j, 90 + 5j])


def test_open_files(tmp_path):
    (tmp_path / "a.s1p").write_text(TEXT, "utf-8")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.s1p", TEXT.encode("utf-16"))
    with (
        (tmp_path / "a.s1p").open(encoding="utf-8") as text,
        (tmp_path / "a.s1p").open("rb") as binary,
        zipfile.ZipFile(tmp_path / "a.zip") as archive,
        archive.open("a.s1p") as member,
    ):
        for file in (text, binary, member, io.StringIO(TEXT), io.BytesIO(TEXT.encode("cp1252"))):
            sweep = read_sweep(file)
            assert (sweep.reflection[0], sweep.z0_ohm, file.closed) == (0.5 + 0.25j, 75, False)
        with pytest.raises(InputError, match=r"a\.s1p: .*read already.*seek"):
            read_sweep(binary)
    with pytest.raises(InputError, match=r"a\.s1p: .*closed"):
        read_sweep(binary)
    with (
        (tmp_path / "a.s1p").open(encoding="ascii") as file,
        pytest.raises(InputError, match='"rb"'),
    ):
        read_sweep(file)


def test_a_network_keeps_its_own_real_impedances():
    s = np.random.default_rng(0).normal(size=(3, 2, 4)).view(complex) / 4
    sweep = read_sweep(skrf.Network(f=F, f_unit="Hz", s=s, z0=[[50, 75]] * 3), port=2, z0_ohm=93)
    assert (list(sweep.reflection), list(sweep.frequency_hz), sweep.z0_ohm) == (
        list(s[:, 1, 1]),
        list(F),
        75,
    )


@pytest.mark.parametrize(
    ("z0", "waves", "reflection"),
    [
        (np.array([40, 50, 60]), "power", lambda z0: (Z - z0) / (Z + z0)),
        (40 - 15j, "power", lambda z0: (Z - np.conj(z0)) / (Z + z0)),
        (40 - 15j, "pseudo", lambda z0: (Z - z0) / (Z + z0)),
    ],
)
def test_complex_or_changing_impedances_are_renormalised(z0, waves, reflection):
    own = network(F, reflection(z0), z0=z0, s_def=waves)
    sweep = read_sweep(own)
    assert (sweep.reflection, sweep.z0_ohm) == (pytest.approx(gamma(Z)), 50)
    assert own.s[:, 0, 0] == pytest.approx(reflection(z0))


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (network(F, [0, np.nan, 0], name="a/b"), "<Network: a_b>: .*NaN"),
        (network(F, 9.91e37), "not measured"),
        (network(F, 0, z0=-50), "not positive"),
        (skrf.Network(), "no data"),
    ],
    ids=range(4),
)
def test_networks_that_are_no_sweep(own, words):
    with pytest.raises(InputError, match=words):
        read_sweep(own)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("# MHz S RI\n2 0 1\n1 0 1\n3 0 1\n", "unsorted-frequencies"),
        ("# MHz S RI\n1 0 1\n2 0 1\n2 0 1\n3 0 1\n4 0 1\n", "repeated-frequency"),
        ("# MHz S RI\n1 0.1 0\n2 0.2 0\n3 0.3 0\n4 0.4 0\n", "no-imaginary-part"),
        ("# MHz S RI\n1 0 0 0 0 0 0 0.5 0\n", "empty-port"),
        ("# MHz S RI\n1 0.1 0.2", "unended-line"),
    ],
)
def test_a_sweep_s_findings(text, kind):
    sweep = read_sweep(io.StringIO(text))
    assert (kinds(sweep), sweep.warnings) == ([kind], (sweep.findings[0].message,))
