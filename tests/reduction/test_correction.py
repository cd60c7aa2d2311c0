import numpy as np
import pytest

from reduction import InputError, reduce_campaign
from support import (
    F0,
    FEED,
    SLOTTED,
    WL,
    C,
    campaign,
    feed_text,
    gamma,
    offset_short,
    standing_wave,
    through,
    touchstone,
    vna_campaign,
)

Z = 62 - 23j
GRID = F0 + 21e6 * (np.arange(8) - 3.4)


def base(folder, **options):
    return reduce_campaign(folder, **options).antennas[0].points[0].z_ohm


def abcd_line(z, line, theta):
    return line * (z + line * np.tanh(theta)) / (line + z * np.tanh(theta))


def error_box(seen, f=F0):
    delay = np.exp(-2j * np.pi * f * 1e-9)
    return 0.1j * delay + 0.7 * delay**2 * seen / (1 - (0.2 - 0.1j) * seen)


def standards(folder, offsets, measure, f=F0, z0=50, extra=""):
    folder.mkdir(exist_ok=True)
    text = ""
    for i, offset in enumerate(offsets):
        touchstone(folder / f"short{i}.s1p", f, measure(offset_short(offset, f)), z0)
        text += (
            f'[[standard]]\nkind = "short"\noffset = "{offset} m"\nfile = "short{i}.s1p"\n{extra}'
        )
    return text


@pytest.mark.parametrize("z0", [50, 75])
@pytest.mark.parametrize("feed", [FEED, ((75, WL / 2, 1), (30, 0, 1), (60, WL / 4, 1))])
def test_lines_are_removed(tmp_path, z0, feed):
    vna_campaign(tmp_path, [1], [gamma(through(Z, feed=feed), z0)], feed_text(feed), z0=z0)
    assert base(tmp_path) == pytest.approx(Z, abs=1e-5)


def test_correction_comes_before_interpolation(tmp_path):
    """Raw phase turns 55° a point here, and interpolating that would be ohms off."""
    grid = F0 + 105e6 * (np.arange(6) - 2.5)
    vna_campaign(tmp_path, [1], [gamma(through(Z, grid))], feed_text(), f=grid)
    (point,) = reduce_campaign(tmp_path).antennas[0].points
    assert point.z_ohm == pytest.approx(Z, abs=1e-6)
    assert point.input_reflection == pytest.approx(gamma(through(Z)), abs=0.01)


def test_another_frequency_keeps_the_hardware(tmp_path):
    vna_campaign(tmp_path, [1], [gamma(through(Z, GRID))], feed_text(), f=GRID)
    (antenna,) = reduce_campaign(tmp_path, frequency_hz=9.65e9).antennas
    assert antenna.points[0].z_ohm == pytest.approx(Z, abs=1e-6)
    assert (antenna.height_m, antenna.points[0].radius_m) == pytest.approx((WL / 4, WL))
    with pytest.raises(InputError, match=r"0\.s1p: the sweep covers .* not 9\.7 GHz"):
        reduce_campaign(tmp_path, frequency_hz=9.7e9)


def test_conductor_loss_dielectric_loss_and_capacitance(tmp_path):
    omega, mu = 2 * np.pi * F0, 4e-7 * np.pi
    inner, outer = 1e-3, 1e-3 * np.exp(50 / 59.9584916)
    resistance = np.sqrt(omega * mu / (2 * 1.5e7)) / (2 * np.pi) * (1 / inner + 1 / outer)
    series = resistance * (1 + 1j) + 1j * omega * 50 / C
    shunt = 1j * omega / (50 * C) * 2.1 * (1 - 0.002j)
    seen = abcd_line(
        1 / (1 / Z + 1j * omega * 30e-15), np.sqrt(series / shunt), np.sqrt(series * shunt) * 0.4
    )
    text = """[[feed]]\nimpedance = 50\nlength = "0.4 m"\npermittivity = 2.1\nloss_tangent = 0.002
conductivity = "15 MS/m"\ninner_diameter = "2 mm"\n[[feed]]\ncapacitance = "30 fF"\n"""
    assert base(vna_campaign(tmp_path, [1], [gamma(seen)], text)) == pytest.approx(Z, abs=1e-4)


def test_loss_in_decibels(tmp_path):
    text = '[[feed]]\nimpedance = 50\nlength = "2 m"\nloss = "0.5 dB/m"\n'
    z = base(vna_campaign(tmp_path, [1], [0.4 + 0j], text))
    assert abs(gamma(z)) == pytest.approx(0.4 * 10 ** (2 / 20), rel=2e-3)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_measured_two_port_in_75_ohm_on_its_own_grid(tmp_path, reverse):
    grid, rows = np.linspace(9.4e9, 9.8e9, 38), []
    for f in grid:
        m = np.eye(2)
        for air, length, eps in FEED[::-1] if reverse else FEED:
            line, angle = air / eps**0.5 / 75, 2 * np.pi * f / C * eps**0.5 * length
            m = m @ [
                [np.cos(angle), 1j * line * np.sin(angle)],
                [1j * np.sin(angle) / line, np.cos(angle)],
            ]
        (a, b), (c, d) = m
        s = np.array([a + b - c - d, 2, 2, b + d - a - c]) / (a + b + c + d)
        rows.append(f"{f} " + " ".join(f"{v.real} {v.imag}" for v in s))
    (tmp_path / "feed.s2p").write_text("# Hz S RI R 75\n" + "\n".join(rows) + "\n")
    text = f'[[feed]]\nfile = "feed.s2p"\nreverse = {str(reverse).lower()}\n'
    assert base(
        vna_campaign(tmp_path, [1], [gamma(through(Z, GRID))], text, f=GRID)
    ) == pytest.approx(Z, abs=2e-3)


@pytest.mark.parametrize("z0", [50, 75])
@pytest.mark.parametrize("own_grid", [GRID, np.linspace(9.5e9, 9.7e9, 41)])
def test_standards_at_the_base_see_through_an_error_box(tmp_path, z0, own_grid):
    def measure(z, f=own_grid):
        return error_box(gamma(through(z, f), z0), f)

    text = standards(tmp_path, [0, 0.004, 0.009, 0.012], measure, own_grid, z0)
    results = reduce_campaign(vna_campaign(tmp_path, [1], [measure(Z, GRID)], text, f=GRID, z0=z0))
    assert results.antennas[0].points[0].z_ohm == pytest.approx(Z, abs=2e-3)
    assert max(abs(r.residual) for r in results.calibration) < 1e-8


def test_defined_standards_at_the_input_come_before_the_feed(tmp_path):
    text = feed_text()
    for i, z in enumerate((5 + 2j, 900 - 400j, 48 + 1j)):
        touchstone(tmp_path / f"def{i}.s1p", [9e9, 10e9], [gamma(z, 75)] * 2, z0=75)
        touchstone(tmp_path / f"raw{i}.s1p", F0, error_box(gamma(z)))
        text += f'[[standard]]\ndefinition = "def{i}.s1p"\nfile = "raw{i}.s1p"\nplane = "input"\n'
    assert base(vna_campaign(tmp_path, [1], [error_box(gamma(through(Z)))], text)) == pytest.approx(
        Z, abs=1e-6
    )


def test_open_short_and_load_in_the_last_section_s_impedance(tmp_path):
    feed = ((75, 0.1, 1),)
    text = feed_text(feed)
    for kind, z in (
        ("short", offset_short(0.002, line=75)),
        ("open", 75 / offset_short(0.002, line=1)),
        ("load", 75),
    ):
        touchstone(tmp_path / f"{kind}.s1p", F0, gamma(through(z, feed=feed)))
        text += f'[[standard]]\nkind = "{kind}"\noffset = "2 mm"\nfile = "{kind}.s1p"\n'
    results = reduce_campaign(vna_campaign(tmp_path, [1], [gamma(through(Z, feed=feed))], text))
    assert results.antennas[0].points[0].z_ohm == pytest.approx(Z, abs=1e-6)
    assert any("taken as 75 ohm" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("offsets", "words"),
    [
        ([0, 0.004, 0.004], "standard 2 .* and standard 3 .* same reflection"),
        ([0.001, 0.004, 0.001 + WL / 2], "standard 1 .* and standard 3 .*half a wavelength"),
        ([0, 0.004], "needs three"),
    ],
)
def test_standards_that_cannot_determine_it_are_named(tmp_path, offsets, words):
    with pytest.raises(InputError, match=words):
        base(vna_campaign(tmp_path, [1], [0.1j], standards(tmp_path, offsets, gamma)))


def test_one_file_for_two_standards_is_refused(tmp_path):
    text = standards(tmp_path, [0, 0.004, 0.009], gamma).replace("short2", "short0")
    with pytest.raises(InputError, match=r"standard 1 .* and standard 3 .*measured the same"):
        base(vna_campaign(tmp_path, [1], [0.1j], text))


def test_a_wrong_offset_shows_in_the_residuals(tmp_path):
    text = standards(tmp_path, [0, 0.003, 0.006, 0.009, 0.012], gamma).replace(
        "0.006 m", "0.0065 m"
    )
    results = reduce_campaign(vna_campaign(tmp_path, [1], [0.1j], text))
    assert any("large residuals" in w and "standard 3" in w for w in results.warnings)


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
    assert base(tmp_path) == pytest.approx(47.296 + 19.668j, abs=1e-3)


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
    assert base(tmp_path) == pytest.approx(z, abs=0.005)


def test_slotted_line_standards_need_no_short(tmp_path):
    text = '[slotted_line]\nscale = "toward-generator"\n'
    for offset in (0, 0.004, 0.008, 0.012):
        vswr, minimum = standing_wave(0.97 * gamma(through(offset_short(offset))))
        text += (
            f'[[standard]]\nkind = "short"\noffset = "{offset} m"\nvswr = {vswr}\n'
            f'minimum = "{minimum} mm"\n'
        )
    row = (0.25, 1, *standing_wave(0.97 * gamma(through(Z))))
    assert base(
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
