import numpy as np
import pytest
from scipy.integrate import quad

from support import C, reference, screened_mast
from theory import (
    Ground,
    ModelError,
    Monopole,
    Radials,
    best_radials,
    conducting_ground,
    curve,
    radial_chart,
)
from theory.radials.solver import REFUSED_ERROR_OHM, WARNED_ERROR_OHM, RadialSolver

SOIL, WIRE, BURIAL = conducting_ground(13, 0.005, 7.2e6), 0.002 * 7.2e6 / C, 0.02 * 7.2e6 / C
MAST = Monopole(0.25, 0, WIRE)


@pytest.mark.parametrize("row", reference("radials.csv"), ids=lambda row: row["radials"])
def test_against_a_solver_of_every_wire(row):
    *case, wires, delta_z = screened_mast(row)
    computed = curve("radials", *case, radials=wires, radiation=True)
    assert computed.delta_z_ohm[0] == pytest.approx(delta_z, abs=0.3)
    assert computed.radiation.peak_gain_dbi[0] == pytest.approx(
        float(row["peak_gain_dbi"]), abs=0.03
    )
    assert computed.radiation.efficiency[0] == pytest.approx(float(row["efficiency"]), abs=0.002)
    assert computed.doubt_ohm[0] < WARNED_ERROR_OHM


def test_the_error_estimate_tells_where_the_sheet_fails():
    """On every fourth of the random cases; the benchmark has them all."""
    estimates, errors = [], []
    for row in reference("momwire.csv")[::4]:
        length, mast, eps, wires, delta_z = screened_mast(row)
        solver = RadialSolver(mast, Ground(eps), wires, length, 1, False)
        computed = solver.solve(length, [wires.count])
        estimates.append(computed.doubt_ohm[0])
        errors.append(abs(computed.z_ohm[0] - solver.on_plane.z_inf_ohm - delta_z))
    estimates, errors = np.array(estimates), np.array(errors)
    assert np.mean(errors < 2 * WARNED_ERROR_OHM + estimates) > 0.9
    assert np.median(errors[estimates < WARNED_ERROR_OHM]) < 0.5
    assert errors[estimates > REFUSED_ERROR_OHM].min() > 4


def test_many_wires_tend_to_the_full_wave_disk():
    lengths, rod = [0.15, 0.9], Monopole(0.25, 0, 0.045)
    disk = curve("full-wave", lengths, rod, 49 - 34j, radiation=True)
    gaps = []
    for count in (100, 400, 10_000):
        computed = curve(
            "radials", lengths, rod, 49 - 34j, radials=Radials(count, 1e-3), radiation=True
        )
        gaps.append(abs(computed.delta_z_ohm - disk.delta_z_ohm).max())
    assert gaps[0] > 3 * gaps[1] > 9 * gaps[2]
    assert gaps[2] < 0.02  # the disk has a feed line under it
    assert computed.z_inf_ohm == pytest.approx(disk.z_inf_ohm, abs=0.005)
    assert computed.radiation.gain_dbi[:, 1:-1] == pytest.approx(
        disk.radiation.gain_dbi[:, 1:-1], abs=0.01
    )


@pytest.mark.parametrize(
    ("diameter", "ground"), [(9e-6, 13 - 50j), (1e-6, 80 - 5e4j), (2e-3, 4 - 1j)]
)
def test_from_a_hair_to_a_tower_it_converges(diameter, ground):
    wires = Radials(32, min(diameter, 1e-5), 1e-4)
    computed = curve(
        "radials", 0.2, Monopole(0.25, 0, diameter), ground, radials=wires, estimate_error=True
    )
    assert computed.error_ohm < 0.15


@pytest.mark.parametrize(
    ("diameter", "z_ohm"), [(1e-5, 38.832 + 22.263j), (1e-6, 38.326 + 22.025j)]
)
def test_a_thin_mast_is_half_a_thin_dipole(diameter, z_ohm):
    """The dipole is momwire's, on 321 segments, which is 0.02 ohm from its value on 161."""
    computed = curve("radials", [], Monopole(0.25, 0, diameter), 1, radials=Radials(4, diameter))
    assert computed.z_inf_ohm == pytest.approx(z_ohm, abs=0.06)


def test_wait_and_pope_against_a_plain_integral():
    count, length, eta = 32, 0.3, 376.730313412 / np.sqrt(SOIL)

    def within(r):
        d = 2 * np.pi * r / count
        wires = 376.730313412j * d * max(np.log(d / (np.pi * WIRE)), 0)
        field = 1j * np.exp(-2j * np.pi * np.hypot(r, 0.25)) / (2 * np.pi * r)
        return wires * eta / (wires + eta) * field**2 * 2 * np.pi * r

    expected = quad(within, count * WIRE / 2, length, complex_func=True)[0]
    expected += curve("surface-impedance", length, MAST, SOIL).delta_z_ohm[0]
    computed = curve("wait-pope", [0.5, length], MAST, SOIL, radials=Radials(count, WIRE, BURIAL))
    assert computed.delta_z_ohm[1] == pytest.approx(expected, abs=1e-4)
    assert "the wires' burial" in computed.ignores


def test_brown_lewis_and_epsteins_resistances():
    """135 ft radials under 21.4 m at 3 MHz. They give no ε′; 15 is usual."""
    wl = C / 3e6
    mast, soil = Monopole(21.4 / wl, 0, 0.0635 / wl), conducting_ground(15, 0.002, 3e6)
    chart = radial_chart([30, 60, 113], 41.148 / wl, mast, soil, 0.00326 / wl, 0.1524 / wl)
    assert chart.z_ohm[0].real == pytest.approx([30, 26, 24.3], abs=3)


def test_the_chart_and_the_best_use_of_a_length_of_wire():
    tried = best_radials(4.0, MAST, SOIL, WIRE, BURIAL)
    assert tried.count * tried.length_wl == pytest.approx(4.0)
    best = tried.count[tried.best]
    counts = [best - 2, best, best + 2]
    chart = radial_chart(counts, [4 / count for count in counts], MAST, SOIL, WIRE, BURIAL)
    assert chart.peak_gain_dbi.diagonal().argmax() == 1
    assert chart.peak_gain_dbi[1, 1] == pytest.approx(tried.peak_gain_dbi[tried.best], abs=0.002)
    assert tried.peak_gain_dbi[tried.best] > -0.69  # momwire's 16 of a quarter wave


@pytest.mark.parametrize(
    ("length", "mast", "ground", "wires", "words"),
    [
        (0.45, MAST, 7 - 0.1j, (3, WIRE), "resonate"),
        (0.2, MAST, Ground(SOIL, level_wl=-0.01), (8, WIRE), "burial"),
        (0.2, MAST, SOIL, (8, WIRE, 0.05), "just under"),
        (0.2, MAST, SOIL, (8, WIRE, -0.01), "Raised"),
        (0.2, MAST, SOIL, (1, WIRE), "from 2"),
        (0.2, MAST, SOIL, (8, 2.0), "unit"),
        (40, MAST, SOIL, (8, WIRE), "to 10"),
        (
            0.2,
            Monopole(0.1, 0, WIRE, hat_radius_wl=0.02),
            SOIL,
            (8, WIRE),
            "a top hat or other top load",
        ),
        (0.2, MAST, SOIL, None, "give radials"),
    ],
)
def test_refusals_state_the_limit(length, mast, ground, wires, words):
    with pytest.raises(ModelError, match=words):
        curve("radials", length, mast, ground, radials=wires and Radials(*wires))
