import io
import shutil

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction import InputError, import_folder, load_campaign, reduce_campaign, units
from reduction.campaign.notebook import LAYOUT
from reduction.readers.files import Contents
from reduction.readers.tables import MAX_ROWS, read_table
from reduction.writers.csv_tables import csv_text
from support import EXAMPLES, F0, ROOT, SLOTTED, WL, campaign, results_in, snapshot, touchstone

CLEAN = (
    "height [wl],radius [mm],vswr,minimum [cm],who\n0.25,12.5,1.25,5.5,Zoë\n0.25,20.75,1.5,5.25,\n"
)


def values(folder):
    return [
        (r.height.value, r.radius.value, r.magnitude.value, r.minimum.value)
        for r in load_campaign(folder).readings
    ]


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in (
        ["Day 1"],
        [],
        ["Height (λ)", "Radius (mm)", "VSWR", "Minimum (cm)"],
        [0.25, 12.5, 1.25, 5.5],
        [0.25, "20.75 mm", 1.5, 5.25],
    ):
        sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("readings.csv", CLEAN.encode("utf-8-sig")),
        ("readings.csv", CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16")),
        ("readings.csv", CLEAN.encode("utf-16-be")),
        ("READINGS.CSV", CLEAN.upper().encode()),
        (
            "readings.csv",
            (
                "sep=;\nDay 1, water;;\n\n" + CLEAN.replace(",", ";").replace(".", ",") + ";;;\n"
            ).encode("cp1252"),
        ),
        (
            "readings.csv",
            (
                b'height [wl],radius [mm],vswr,minimum [cm]\n"0,25","12,5","1,25","5,5"\n'
                b'"0,25","20,75","1,5","5,25"\n'
            ),
        ),
        (
            "readings.csv",
            (
                "Height,Diameter (µm),SWR,minimum_mm\n0.25λ,25000,1.25:1,55\n\n# lunch\n"
                "0.25 wl,4.15 cm,1.5,52.5\n"
            ).encode(),
        ),
        ("readings.xlsx", workbook()),
        (
            "readings.csv",
            b"height,radius,vswr,minimum\nwl,[mm],-,cm\n"
            + CLEAN.split("\n", 1)[1].replace(",Zoë", "").encode(),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_notebooks_as_people_save_them(tmp_path, name, data):
    (campaign(tmp_path) / "readings.csv").unlink()
    (tmp_path / name).write_bytes(data)
    expected = [(WL / 4, 0.0125, 1 / 9, 0.055), (WL / 4, 0.02075, 0.2, 0.0525)]
    assert values(tmp_path) == [pytest.approx(row) for row in expected]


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
        ("1.25", "0.8", r"line 2, vswr: a VSWR of '0\.8' is below 1\. Give"),
        (" [mm]", "", r"line 2, radius: the length '12\.5' has no unit\. Give one of"),
        ("[mm]", "[furlong]", "unknown unit 'furlong'"),
        ("12.5", "-1", "radius: the value is negative"),
        ("12.5", "", "radius: the length is missing"),
        ("12.5", "1½", "radius"),
        ("12.5", '"1,250"', "decimals or for thousands"),
        ("12.5", "12,5", "line 2: the row has 6 cells"),
        ("radius", "raduis", "no column 'radius'. Rename 'raduis"),
        ("who", "Radius (in)", "two columns"),
        ("5.5", "", "line 2: the row has vswr"),
        ("Zoë", '"Zoë', "quotation mark"),
        (",5.25,\n", "", "line 3: the file ends in the middle"),
        ("0.25,20", "#REF!,20", "line 3, height"),
        ("Zoë\n", "Zoë\n" + "0.25,1,2,3\n" * MAX_ROWS, "limit of 20000 rows"),
    ],
    ids=lambda text: text[:12],
)
def test_faults_in_a_notebook(tmp_path, old, new, words):
    (campaign(tmp_path, SLOTTED) / "readings.csv").write_text(CLEAN.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=words):
        load_campaign(tmp_path)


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


def test_a_missing_file_is_named_with_its_row(tmp_path):
    with pytest.raises(InputError, match=r"readings\.csv, line 2: the file 'gone\.s1p' is missing"):
        reduce_campaign(campaign(tmp_path, rows=[(0.25, 1, "gone.s1p")]))


@pytest.mark.parametrize(
    ("text", "value", "spread"),
    [
        ("8 in +- 0.002 in", 0.2032, 5.08e-5),
        ("8±0.002in", 0.2032, 5.08e-5),
        ("2 ft +/- 1 %", 0.6096, 0.006096),
        ("0.5λ", 1, None),
        ("0", 0, None),
        ("\u22123\u00a0mil", -7.62e-5, None),
    ],
)
def test_quantities(text, value, spread):
    found = units.parse_quantity(text, units.length(2.0), "")
    assert (found.value, found.uncertainty) == pytest.approx((value, spread))


@given(
    st.text(
        st.characters(exclude_categories=["Cs"], exclude_characters="\0\r\n\x1a"), max_size=12
    ).map(str.strip),
    st.sampled_from(",;\t"),
)
def test_any_note_reads_back_and_is_never_a_formula(note, delimiter):
    text = csv_text([["height [wl]", "radius [wl]", "note"], [0.25, 1, note]], delimiter)
    (row,) = read_table(Contents(ROOT, text.encode()), LAYOUT).rows
    assert row.others["note"] == note
    assert not text.split(delimiter, 4)[4].lstrip('"').startswith(("=", "@"))


@given(
    st.sampled_from(["campaign.toml", "readings.csv"]),
    st.integers(0, 420),
    st.integers(0, 6),
    st.text('0e-.,;="[]\n#x', max_size=4),
)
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
    "folder",
    sorted((ROOT / "tests" / "formats").glob("*/*/")),
    ids=lambda p: f"{p.parent.name}-{p.name}",
)
def test_every_stored_format_opens_whole(folder):
    """A regression test: each fixture holds the results of the release that wrote it."""
    stored, results = results_in(folder), reduce_campaign(folder)
    assert results.checksums == stored["provenance"]["sha256"]
    for old, new in zip(stored["antennas"], results.antennas, strict=True):
        assert [complex(*p["z_ohm"]) for p in old["points"]] == pytest.approx(
            list(new.z_ohm), abs=1e-4
        )
        assert [p["columns"] for p in old["points"]] == [p.columns for p in new.points]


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
