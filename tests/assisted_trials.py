"""Campaigns of a few disks, on an apparatus that differs from its description. All are computed."""

import numpy as np

from reduction import make_campaign, reduce_campaign
from support import C, gamma, noise, through
from theory import Ground, Monopole, curve

# The frequency; the ground's permittivity, with the uncertainty of each part; the rod's height and
# diameter in wavelengths.
GROUNDS = {
    "air": (2.45e9, 1, 0, 0.24, 0.01),
    "soil": (5.3e9, 15 - 3.4j, 1, 0.24, 0.022),
    "water": (9.6e9, 62 - 32j, 1.5, 0.25, 0.045),
}


def solved(name, radii_wl, taller=0.0, thicker=0.0, eps_error=0):
    """Z on each disk, and Z∞."""
    _, eps, _, height, diameter = GROUNDS[name]
    rod = Monopole(height * (1 + taller), diameter_wl=diameter * (1 + thicker))
    found = curve("full-wave", radii_wl, rod, Ground(eps + eps_error))
    return found.delta_z_ohm + found.z_inf_ohm, found.z_inf_ohm


def described(name, radii_wl, reflection, **more):
    f, eps, _, height, diameter = GROUNDS[name]
    ground = {"permittivity": "air" if eps == 1 else f"{eps.real}{eps.imag}j"}
    settings = {
        "frequency": f"{f} Hz",
        "ground": ground,
        "monopole": {"diameter": f"{diameter} wl"},
    }
    rows = {"height [wl]": height, "radius [wl]": radii_wl, "reflection": reflection}
    return make_campaign(settings | more, rows)


def drawn_trial(name, radii_wl, seed):
    """The error of Z∞, whether its ellipse holds the truth, and whether a further warning came."""
    f, eps, u_eps, height, diameter = GROUNDS[name]
    rng, mm = np.random.default_rng(seed), C / f * 1e3
    true_radii = radii_wl + 0.002 * rng.normal(size=len(radii_wl))
    errors = rng.normal(size=2) * (0.01, 0.02)
    z, z_inf = solved(name, true_radii, *errors, u_eps * complex(*rng.normal(size=2).clip(-3, 3)))
    line = (50 + 0.05 * rng.normal(), (10 + 0.002 * rng.normal()) / 1e3, 1)
    stated = {
        "monopole": {"diameter": f"{diameter} +- {0.02 * diameter} wl"},
        "feed": [{"impedance": "50 +- 0.05 ohm", "length": "10 +- 0.002 mm"}],
        "uncertainty": {
            "height": f"{0.01 * height * mm} mm",
            "radius": f"{0.002 * mm} mm",
            "reflection": 3e-4,
        },
    }
    if u_eps:
        stated["ground"] = {"permittivity": f"{eps.real}{eps.imag}j +- {u_eps}"}
    seen = gamma(through(z, f, (line,))) + noise(rng, len(z), 3e-4)
    results = reduce_campaign(described(name, radii_wl, seen, **stated))
    value = results.antennas[0].z_inf_assisted
    miss = np.array([value.z_ohm - z_inf]).view(float)
    held = miss @ np.linalg.solve(value.covariance, miss) <= value.coverage_factor**2
    return np.hypot(*miss), held, len(results.findings) > 1
