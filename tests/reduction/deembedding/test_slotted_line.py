import numpy as np
import pytest

from reduction import InputError, reduce_campaign
from support import (
    SLOTTED,
    WL,
    C,
    campaign,
    first_z,
    gamma,
    offset_short,
    standing_wave,
    through,
)

Z = 62 - 23j


@pytest.mark.parametrize(
    ("heading", "vswr", "scale", "minimum"),
    [
        ("vswr", "1.5", "toward-generator", "6.48"),
        ("VSWR (dB)", "3.5218252", "toward-load", "3.52"),
        ("vswr", "3.5218252 dB", "Toward Generator", "4.48"),
    ],
)
def test_textbook_slotted_line(tmp_path, heading, vswr, scale, minimum):
    text = f'[slotted_line]\nshort_minimum = "5 cm"\nscale = "{scale}"\n'
    campaign(
        tmp_path,
        text,
        [(0.25, 1, vswr, minimum)],
        f"height [wl],radius [wl],{heading},minimum [cm]",
        f"{C / 0.04} Hz",
    )
    assert first_z(tmp_path) == pytest.approx(47.296 + 19.668j, abs=1e-3)


def test_double_minimum_width_on_a_75_ohm_line(tmp_path):
    z = 4 + 30j
    x = np.linspace(0, WL / 2, 400_001)
    power = abs(1 + gamma(z, 75) * np.exp(-4j * np.pi * x / WL)) ** 2
    row = (0.25, 1, np.ptp(x[power < 2 * power.min()]) * 1e3, 42.5 + x[power.argmin()] * 1e3)
    campaign(
        tmp_path,
        SLOTTED + "impedance = 75\n",
        [row],
        "height [wl],radius [wl],width [mm],minimum [mm]",
    )
    assert first_z(tmp_path) == pytest.approx(z, abs=0.005)


def test_slotted_line_standards_need_no_short(tmp_path):
    text = '[slotted_line]\nscale = "toward-generator"\n'
    for offset in (0, 0.004, 0.008, 0.012):
        vswr, minimum = standing_wave(0.97 * gamma(through(offset_short(offset))))
        text += (
            f'[[standard]]\nkind = "short"\noffset = "{offset} m"\nvswr = {vswr}\n'
            f'minimum = "{minimum} mm"\n'
        )
    row = (0.25, 1, *standing_wave(0.97 * gamma(through(Z))))
    assert first_z(
        campaign(tmp_path, text, [row], "height [wl],radius [wl],vswr,minimum [mm]")
    ) == pytest.approx(Z)


def scan(folder, settings="", law=2, wavelength=WL, edit=lambda v: v, extra=""):
    x = np.linspace(0.040, 0.064, 25)
    volts = 1e-4 - 3e-3 * abs(1 + gamma(Z) * np.exp(-4j * np.pi * (x - 0.0425) / wavelength)) ** law
    rows = "".join(
        f"{1e3 * p:.4f};{1e3 * v:.7g}\n".replace(".", ",")
        for p, v in zip(x, edit(volts), strict=True)
    )
    (folder / "scan.csv").write_text(f"Position (mm);Voltage (mV)\n{extra}{rows}")
    results = reduce_campaign(campaign(folder, SLOTTED + settings, [(0.25, 1, "scan.csv")]))
    return results.antennas[0].points[0].z_ohm, " ".join(results.warnings[:-1])


def test_scans_with_law_offset_and_overload(tmp_path):
    dark, near = "off;0,1\n", pytest.approx(Z, abs=1e-3)
    assert scan(tmp_path, extra=dark) == (near, "")
    assert scan(tmp_path, 'detector_law = 1.3\ndetector_offset = "0.1 mV"\n', law=1.3) == (near, "")
    z, warning = scan(tmp_path, extra=dark + "50;OVLD\n51;-9,9E37\n")
    assert (z, "2 overloaded" in warning) == (near, True)
    z, warning = scan(tmp_path, extra=dark, edit=lambda v: v.clip(min=-4e-3))
    assert (z, "overloaded" in warning) == (near, True)


def test_scans_check_the_law_and_the_wavelength(tmp_path):
    assert "detector law of 1.50" in scan(tmp_path, law=1.5, extra="off;0,1\n")[1]
    assert "wavelength of 31.54" in scan(tmp_path, wavelength=1.01 * WL)[1]
    with pytest.raises(InputError, match=r"wavelength of 43\.7"):
        scan(tmp_path, wavelength=1.4 * WL)
