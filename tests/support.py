"""Campaigns built with plain ABCD algebra, sharing nothing with the product's feed or simulator."""

import csv
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from reduction import make_campaign, read_sweep, reduce_campaign
from theory import Ground, Monopole, Radials, conducting_ground

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "data" / "examples"
INPUTS = ROOT / "tests" / "inputs"
C = 299_792_458.0
F0 = 9.6e9
WL = C / F0
INCH = 0.0254
# (air-filled impedance, length, permittivity), from the instrument to the base
FEED = ((48, 8 * INCH, 1), (50, 0.3 * INCH, 1), (50, 0.02 * INCH, 2.1), (50, 0.3 * INCH, 1))
SLOTTED = '[slotted_line]\nshort_minimum = "42.5 mm"\nscale = "toward-generator"\n'


def outside_files(name):
    """Other people's instrument files, which cannot be kept here. Tests skip without them."""
    folder = Path(os.environ.get("MONOPOLE_TEST_FILES", ROOT.parent / "shared")) / name
    if not folder.exists():
        pytest.skip("third-party files are not available")
    return folder


@cache
def reference(name):
    with (ROOT / "tests" / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def built_apparatus(row):
    """The monopole and the ground of a row of apparatus.csv or as-built.csv."""
    keys = "height_wl diameter_wl line_impedance_ohm thickness_wl line_permittivity hat_radius_wl"
    height, *rest = (float(row[key]) for key in keys.split())
    backing = row["backing"]
    return Monopole(height, 0, *rest), Ground(
        complex(float(row["eps_re"]), float(row["eps_im"])),
        level_wl=float(row["level_wl"]),
        depth_wl=float(row["depth_wl"]) if backing else None,
        backing=backing if backing == "metal" else complex(backing) if backing else None,
    )


def screened_mast(row):
    """The length, the mast, the ground and the radials of a row of momwire's, and its ΔZ."""
    f, real, sigma, height, mast, count, length, wire, burial, r, x = map(
        float, [*row.values()][:11]
    )
    wl = C / f
    wires = Radials(int(count), wire / wl, burial / wl, wire / wl)
    return (
        length,
        Monopole(height, 0, mast / wl),
        conducting_ground(real, sigma, f),
        wires,
        complex(r, x),
    )


def spiral(height=0.25, count=65):
    """Radii in wavelengths, Z and Z∞ of the independent full-wave reference."""
    rows = [r for r in reference("full-wave.csv") if float(r["height_wl"]) == height]
    a = np.array([float(r["radius_wl"]) for r in rows])
    z = np.array([complex(float(r["r_ohm"]), float(r["x_ohm"])) for r in rows])
    pick = np.linspace(0, 64, count).round().astype(int)
    return a[pick], z[pick], z[-1]


def gamma(z, z0=50):
    return (z - z0) / (z + z0)


def through(z, f=F0, feed=FEED):
    """The impedance at the input of lossless lines that end in z."""
    for air, length, eps in reversed(feed):
        line, angle = air / np.sqrt(eps), 2 * np.pi * f / C * np.sqrt(eps) * length
        z = (z * np.cos(angle) + 1j * line * np.sin(angle)) / (
            np.cos(angle) + 1j * z / line * np.sin(angle)
        )
    return z


def offset_short(offset, f=F0, line=50):
    return 1j * line * np.tan(2 * np.pi * f / C * offset)


def noise(rng, count, size):
    return size * (rng.normal(size=count) + 1j * rng.normal(size=count))


def feed_text(feed=FEED, spreads=None):
    spreads = spreads or [(None,) * 3] * len(feed)
    text = ""
    for values, errors in zip(feed, spreads, strict=True):
        text += "[[feed]]\n"
        keys = (("impedance", " ohm"), ("length", " m"), ("permittivity", ""))
        for (key, unit), value, u in zip(keys, values, errors, strict=True):
            text += f'{key} = "{value}{f" +- {u}" if u else ""}{unit}"\n'
    return text


def touchstone(path, f, values, z0=50):
    rows = zip(np.atleast_1d(f), np.atleast_1d(values), strict=True)
    path.write_text(
        f"# Hz S RI R {z0}\n" + "".join(f"{x:.3f} {v.real:.12e} {v.imag:.12e}\n" for x, v in rows)
    )
    return path


def campaign(
    folder, settings="", rows=(), header="height [wl],radius [wl],file", frequency="9.6 GHz"
):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "campaign.toml").write_text(
        f'format = 1\nfrequency = "{frequency}"\n{settings}', "utf-8"
    )
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    (folder / "readings.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return folder


def vna_campaign(folder, radii, seen, settings="", height=0.25, f=F0, z0=50, **options):
    """`seen` has a reflection, or a sweep of them, for each radius."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = [
        (height, a, touchstone(folder / f"{i}.s1p", f, g, z0).name)
        for i, (a, g) in enumerate(zip(radii, seen, strict=True))
    ]
    return campaign(folder, settings, rows, **options)


def standing_wave(seen, sign=1):
    """VSWR, and the minimum in mm on a scale where a short's is at 42.5."""
    shift = (np.angle(-seen) % (2 * np.pi)) / (4 * np.pi) * WL * 1e3
    with np.errstate(divide="ignore"):
        return (1 + abs(seen)) / (1 - abs(seen)), 42.5 + sign * shift


def slotted_campaign(folder, radii, seen, settings=SLOTTED, height=0.25, sign=1):
    rows = [(height, *row) for row in zip(radii, *standing_wave(seen, sign), strict=True)]
    return campaign(folder, settings, rows, "height [wl],radius [wl],vswr,minimum [mm]")


def command(*arguments):
    return [sys.executable, "-m", "lab", *map(str, arguments)]


def run(*arguments, **options):
    """The command in a process of its own, as a user runs it."""
    environment = {**os.environ, "PYTHONUTF8": "1"}
    done = subprocess.run(
        command(*arguments),
        capture_output=True,
        encoding="utf-8",
        env=environment,
        timeout=120,
        **options,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def results_in(out):
    return json.loads((out / "results.json").read_text())


def snapshot(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def first_z(folder, **options):
    return reduce_campaign(folder, **options).antennas[0].points[0].z_ohm


def error_box(seen, f=F0):
    delay = np.exp(-2j * np.pi * f * 1e-9)
    return 0.1j * delay + 0.7 * delay**2 * seen / (1 - (0.2 - 0.1j) * seen)


def offset_shorts(folder, offsets, measure, f=F0, z0=50, extra=""):
    folder.mkdir(exist_ok=True)
    text = ""
    for i, offset in enumerate(offsets):
        touchstone(folder / f"short{i}.s1p", f, measure(offset_short(offset, f)), z0)
        text += (
            f'[[standard]]\nkind = "short"\noffset = "{offset} m"\nfile = "short{i}.s1p"\n{extra}'
        )
    return text


def fitted(folder, a, z, height=0.25):
    results = reduce_campaign(vna_campaign(folder, a, gamma(z), height=height))
    return results.antennas[0], " ".join(results.warnings)


SHORTS = EXAMPLES / "water-offset-shorts"


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_text_sweep(tmp_path, text, name="sweep.txt", **options):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_sweep(tmp_path / name, **options)


def network(f, values, **options):
    """A scikit-rf one-port."""
    import skrf

    f = np.atleast_1d(f)
    return skrf.Network(
        f=f, f_unit="Hz", s=np.broadcast_to(values, f.shape).astype(complex), **options
    )


def feed_settings(feed=FEED):
    """What `feed_text` says, as a dict."""
    sections = [{"impedance": z, "length": f"{m} m", "permittivity": eps} for z, m, eps in feed]
    return {"frequency": "9.6 GHz", "feed": sections}


def kinds(found):
    return [finding.kind for finding in found.findings]


def at_base(settings, seen, f=1e9):
    """The base impedance of one reflection, and the kinds of finding about the apparatus."""
    rows = {"height_wl": 0.25, "radius_wl": [1], "reflection": [seen]}
    results = reduce_campaign(make_campaign({"frequency": f"{f} Hz", **settings}, rows))
    return results.antennas[0].z_ohm[0], [k for k in kinds(results) if k != "too-few-radii"]
