"""Whole sweeps of a campaign: the match, the cut, squares and the reference plane."""

import shutil

import numpy as np
import pytest
from sweep_trials import (
    band_trial,
    cut_trial,
    exact_match,
    reference_sweeps,
    swept_campaign,
    with_noise,
)

from reduction import (
    InputError,
    import_folder,
    load_campaign,
    plot,
    points_table,
    read_sweep,
    reduce_band,
    reduce_campaign,
    reduce_sweeps,
    write_results,
)
from reduction.comparison import with_theory
from support import (
    EXAMPLES,
    C,
    campaign,
    gamma,
    kinds,
    network,
    offset_short,
    outside_files,
    results_in,
    through,
)

PLANES = EXAMPLES / "three-planes"
NODES, CURVES = reference_sweeps("sma-in-air")
F = np.linspace(NODES[0], NODES[-1], 101)


def true_z(radius, f=F):
    return 50 * (1 + CURVES[radius](f)) / (1 - CURVES[radius](f))


def true_match(radius):
    return exact_match(CURVES[radius], F[0], F[-1])


def reduced(z, sizes=(0.06,), settings=None, height=0.0294, theory=True, f=F, **options):
    made = swept_campaign(f, z, height, sizes, settings, **options)
    return reduce_sweeps(reduce_campaign(made), theory=theory)


def test_the_example_s_results_report_and_figures(tmp_path, blank_figures):
    results = reduce_campaign(PLANES)
    names = {path.stem for path in write_results(results, tmp_path)}
    assert names >= {"swr", "smith", "resonance", "bandwidth"}
    for point in results_in(tmp_path)["antennas"][0]["points"]:
        match = point["match"]
        for name, true in true_match(point["radius_m"]).items():
            assert abs(match[name] - true) < 3 * match[f"u_{name}"] < 0.01 * true
            assert point["theory_match"][name] == pytest.approx(true, rel=2e-3)
        assert point["nearest_match"] == match and point["tuning"]["method"] == "full-wave"
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "The resonance is at 2324 MHz" in page and "cut about 1.5 mm off the rod" in page
    sweeps = reduce_sweeps(results)
    labels = [line.get_label() for line in plot(sweeps).axes[0].lines]
    assert labels.count("full-wave (computed)") == 3 and "29.4 mm rod, radius 60 mm" in labels
    assert plot(sweeps, "smith").get_suptitle() == "Computed data, not measured"
    assert "cut off [mm]" in sweeps._repr_html_() and sweeps.warnings == ()
    assert sweeps.sweeps[0].network().z[:, 0, 0] == pytest.approx(true_z(0.06), abs=1.0)


def test_the_match_comes_with_the_report_or_a_band(tmp_path):
    results = reduce_campaign(PLANES)
    for band in (None, reduce_band(PLANES, points=2)):
        write_results(results, tmp_path, report=False, band=band)
        point = results_in(tmp_path)["antennas"][0]["points"][0]
        assert ("match" in point) == bool(band)
    assert point["match"]["least_swr"] == pytest.approx(true_match(0.06)["least_swr"], rel=3e-3)
    assert point["tuning"]["method"] == "scaling" and point["theory_match"] is None


def test_the_feed_s_uncertainty_reaches_the_resonance():
    def resonance(length):
        feed = {"feed": [{"impedance": 50, "length": length}]}
        return reduced([through(true_z(0.06), F, ((50, 0.01, 1),))], settings=feed, theory=False)

    stated, longer = (resonance(text).sweeps[0].match for text in ("10 +- 0.1 mm", "10.1 mm"))
    assert stated.resonance_hz == pytest.approx(true_match(0.06)["resonance_hz"], rel=1e-5)
    shift = abs(longer.resonance_hz - stated.resonance_hz)
    assert stated.u_resonance_hz == pytest.approx(shift, rel=0.02)


def test_the_swr_in_another_impedance():
    (sweep,) = reduced([true_z(0.06)], settings={"sweeps": {"swr_impedance": 75}}).sweeps
    true = exact_match(CURVES[0.06], F[0], F[-1], 75)
    assert sweep.match.least_swr == pytest.approx(true["least_swr"], rel=1e-4)
    assert sweep.theory_match.least_swr == pytest.approx(true["least_swr"], rel=2e-3)


@pytest.mark.parametrize("theory", [True, False])
def test_nothing_is_cut_at_the_rod_s_own_resonance_even_if_its_height_is_misstated(theory):
    frequency = true_match(0.115)["resonance_hz"]
    found = reduced([true_z(0.115)], [0.115], height=0.0305, theory=theory, frequency=frequency)
    assert found.sweeps[0].tuning.cut_m == pytest.approx(0, abs=2e-6)


@pytest.mark.parametrize("theory", [True, False])
def test_the_cut_brings_the_rod_to_resonance(theory):
    found, true_m = cut_trial(3, theory)
    tuning = found.sweeps[0].tuning
    assert abs(tuning.cut_m - true_m) < 2 * tuning.u_cut_m < (0.1 if theory else 0.4) * true_m
    assert tuning.tuned_height_m + tuning.cut_m == pytest.approx(found.sweeps[0].height_m)


def test_a_narrow_sweep_is_cut_by_theory_alone():
    f = np.linspace(2.44e9, 2.46e9, 11)
    with_theory, without = (reduced([true_z(0.06, f)], f=f, theory=t) for t in (True, False))
    wide = reduced([true_z(0.06)]).sweeps[0].tuning
    assert with_theory.sweeps[0].tuning.cut_m == pytest.approx(wide.cut_m, rel=1e-3)
    assert "holds the resonance" in without.sweeps[0].tuning.notes[0] and without.selected == []


def test_no_cut_is_scaled_from_a_resonance_that_is_not_the_rod_s():
    (sweep,) = reduced([true_z(0.06)], height=0.015).sweeps
    assert sweep.tuning.cut_m is None and "not near a quarter wave" in sweep.tuning.notes[0]


@pytest.mark.parametrize("length_mm", [-21, 11.5, 300])
def test_a_line_that_is_not_described_is_measured_and_can_be_typed(length_mm):
    seen = [through(true_z(0.06), F, ((50, length_mm / 1e3, 1),))]
    found = reduced(seen)
    assert kinds(found) == ["reference-plane"] and found.sweeps[0].tuning.cut_m is None
    assert f'length = "{length_mm:.1f} mm"' in found.warnings[0]
    for size in ({"length": f"{length_mm} +- 0.1 mm"}, {"delay": f"{length_mm / C * 1e9} ps"}):
        mended = reduced(seen, settings={"feed": [{"characteristic_impedance": 50, **size}]})
        assert mended.sweeps[0].reflection == pytest.approx(CURVES[0.06](F), abs=1e-9)
        assert kinds(mended) == []


def test_a_negative_line_is_not_the_line_round_the_rod():
    ptfe = {"characteristic_impedance": 50, "length": "8 mm", "permittivity": 2.05}
    settings = {"monopole": {}, "feed": [ptfe, {"impedance": 50, "length": "-21 mm"}]}
    made = swept_campaign(F, [true_z(0.06)], 0.0294, [0.06], settings)
    assert made.setup.aperture_line() == pytest.approx((71.59, 2.05), rel=1e-4)
    with pytest.raises(InputError, match="signs"):
        swept_campaign(
            F, [], 0.03, [], {"feed": [{"impedance": 50, "length": "-2 mm", "delay": "9 ps"}]}
        )


@pytest.mark.slow
def test_correct_sweeps_raise_no_alarm():
    for seed in range(25):
        found, true_m = cut_trial(100 + seed, True)
        tuning = found.sweeps[0].tuning
        assert kinds(found) == [] and abs(tuning.cut_m - true_m) < 3 * tuning.u_cut_m


def test_a_sweep_is_used_as_far_as_its_standards_differ():
    # The first and the last short are half a wavelength apart at 3 GHz.
    standards = [
        {"kind": "short", "offset": f"{m} m", "file": network(F, gamma(offset_short(m, F)))}
        for m in (0.0, 0.02, C / 6e9)
    ]
    (sweep,) = reduced([true_z(0.06)], settings={"standard": standards}, theory=False).sweeps
    assert sweep.frequency_hz[0] == F[0] and 2.95e9 < sweep.frequency_hz[-1] < 3e9
    assert sweep.match.bandwidth_hz == pytest.approx(true_match(0.06)["bandwidth_hz"], rel=1e-3)
    assert "used only from 1.8 GHz to 2.9" in sweep.match.notes[0]


def test_squares_get_their_match_and_cut_but_no_fit_or_theory(tmp_path, blank_figures):
    folder = tmp_path / "c"
    folder.mkdir()
    for side, name in ((106, "r60mm"), (150, "r60mm"), (204, "r115mm"), (328, "r185mm")):
        shutil.copy(PLANES / f"{name}.s1p", folder / f"side{side}.s1p")
    import_folder(folder, "side{side:mm}.s1p", height="29.4 mm", like=PLANES)
    results = reduce_campaign(folder)
    assert [k for k in kinds(results) if k != "repeated-file"][:1] == ["square-plane"]
    assert "too-few-radii" not in kinds(results)
    names = [path.name for path in write_results(results, tmp_path / "out", touchstone=True)]
    assert "0001-h29.4mm-s106mm.s1p" in names
    (antenna,) = results_in(tmp_path / "out")["antennas"]
    point = antenna["points"][0]
    assert (antenna["z_inf_ohm"], point["radius_m"], point["side_m"]) == (None, None, 0.106)
    assert (point["theory_match"], point["excluded"]) == (None, False)
    resonance_hz = true_match(0.06)["resonance_hz"]
    assert point["tuning"]["tuned_height_m"] == pytest.approx(0.0294 * resonance_hz / 2.45e9, 1e-3)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "need a round plane" in page and "full-wave (computed)" not in page
    assert points_table(results)["side_m"].tolist() == pytest.approx([0.106, 0.15, 0.204, 0.328])


def test_a_square_among_disks_leaves_their_z_inf_alone(tmp_path):
    folder = shutil.copytree(EXAMPLES / "water-offset-shorts", tmp_path / "c")
    before = reduce_campaign(folder).antennas[0]
    head, *rows = (folder / "readings.csv").read_text().splitlines()
    square = "0.25,,cal/short-1.s1p,40"
    (folder / "readings.csv").write_text("\n".join([f"{head},side [mm]", *rows, square, ""]))
    (after,) = reduce_campaign(folder).antennas
    assert after.z_inf_ohm == pytest.approx(before.z_inf_ohm, abs=1e-6)
    assert after.points[-1].side_m == 0.04 and np.isnan(after.radius_m[-1])


def test_a_column_called_side_stays_text_beside_a_radius(tmp_path):
    header = "height [mm],radius [mm],r [ohm],x [ohm],side"
    (row,) = load_campaign(campaign(tmp_path, "", [(8, 20, 50, 5, "top")], header)).readings
    assert (row.side, row.others) == (None, {"side": "top"})
    with pytest.raises(InputError, match=r"line 2.*both a radius and a side"):
        load_campaign(
            campaign(tmp_path, "", [(8, 20, 50, 5, "4 cm"), (8, "", 50, 5, "4 cm")], header)
        )


def test_the_band_is_drawn_with_theory_and_more_points_do_not_make_its_test_stricter():
    radii, f = np.linspace(0.05, 0.17, 12), np.linspace(2e9, 3e9, 41)
    slant = np.hypot(radii, 0.0294)[:, None] * f / C
    z = true_z(np.inf, f) + 2 * np.exp(-4j * np.pi * slant) / slant
    z = with_noise(np.random.default_rng(0), z, 1e-3)
    made = swept_campaign(f, z, 0.0294, radii, frequency=2.5e9)
    many = reduce_band(made, points=41)
    (curve,) = many.antennas
    assert curve.full_wave_z_inf_ohm == pytest.approx(true_z(np.inf, f), abs=0.01)
    distances = abs(curve.z_inf_ohm - true_z(np.inf, f))
    assert curve.full_wave_rms_ohm == pytest.approx(np.mean(distances**2) ** 0.5, rel=0.05)
    assert curve.p_value > 0.1
    for repeats in (1, 50):
        assert with_theory(curve, made.setup, [0.4, 0.1] * repeats).p_value == pytest.approx(0.2)
    assert "full-wave (computed)" in [line.get_label() for line in plot(many).axes[0].lines]
    assert "within the stated uncertainties" in many._repr_html_()


def test_the_band_s_test_rejects_a_taller_rod_but_not_a_feed_within_its_uncertainty():
    assert band_trial(0, 12, 5, line_u=1e-4) > 0.01 > band_trial(0, 12, 5, 0.02955, 1e-4)


def test_real_antennas_give_sensible_figures_or_a_reason():
    folder = outside_files("public-files")
    for name in ("antennas/meander_monopole_868_coax_v0.s1p", "formats/pnax_patch_ri.cti"):
        sweep = read_sweep(folder / name)
        match, size = sweep.match(), abs(sweep.reflection)
        assert match.least_swr == pytest.approx((1 + size.min()) / (1 - size.min()), rel=0.01)
        assert match.least_swr_hz == pytest.approx(sweep.frequency_hz[size.argmin()], rel=0.002)
        assert "A cable between" in " ".join(match.notes)
    dipole = read_sweep(folder / "formats/ts2_dipole_sim.s1p").match()
    assert dipole.resonance_r_ohm == pytest.approx(73, abs=1)
