"""The impedance of hardware of fixed size against frequency, from a few solutions.

All the frequencies of a band share one mesh in metres. Γ is then a smooth function of frequency,
which `rational` can interpolate well below the solver's own error, and the modes of most regions
need to be found only once.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from theory.base import (
    SPEED_OF_LIGHT,
    Z0,
    ComplexArray,
    FloatArray,
    K,
    ModelError,
    as_vector,
    impedance,
    reflection_of,
)
from theory.full_wave import solver as disks
from theory.ground import METAL
from theory.sweeps.hardware import AntennaAt, Hardware, ScaledAntenna, checked_hardware
from theory.sweeps.match import Match, computed_match
from theory.sweeps.rational import Interpolant, interpolate
from theory.threads import one_thread

if TYPE_CHECKING:
    import skrf

TOLERANCE = 3e-5  # of the interpolation, in Γ, at the default accuracy; about the mesh's own error
RADIALS_TOLERANCE = 5e-4  # the radials' solver is rougher, and its model is good to about 3e-3
WIDEST_MESHED = 8.0  # the ratio of the frequencies that share a mesh; a wider band needs more PML
# A ground resonates if a wave loses less than this on its way to the rim and back. The tolerance is
# then finer by the margin, so that the tails of a weak and narrow resonance still show.
RINGING_NEPERS, RESONANT_MARGIN = 1.0, 10.0
LEAST_ALLOWANCE = 300  # solutions that interpolation may take, however few frequencies are wanted
MOST_VALUES = 5_000_000  # radii times frequencies; bounds the memory
MATCH_POINTS = 1001  # of the grid from which a match is read


@dataclass(frozen=True, eq=False, kw_only=True)
class ImpedanceSweep:
    """The computed impedance of one antenna against frequency, on planes of several radii.

    Attributes
    ----------
    method : str
        "full-wave" for disks, or "radials".
    frequency_hz : numpy.ndarray
        The frequencies, in hertz.
    radius_m : numpy.ndarray
        The disks' radii, or the radials' lengths, in metres.
    z_ohm : numpy.ndarray
        The impedance at the base in ohms, with a row for each radius and a column for each
        frequency.
    z_inf_ohm : numpy.ndarray
        The impedance on an infinite plane at each frequency, in ohms.
    solved_hz : numpy.ndarray
        The frequencies that were solved in full, in hertz. The rest are interpolated.
    interpolation_error : float
        An estimate of the interpolation's largest error, in the reflection coefficient.
    mesh_error : float or None
        For a ground that resonates, the change in the reflection coefficient that a finer mesh
        makes where the sweep is steepest. If it is too large, raise the accuracy.
    error_ohm : float or None
        Estimated discretisation error of any impedance, in ohms, if ``estimate_error`` was set.
    doubt_ohm : numpy.ndarray or None
        For radials only: the estimated error of each of `z_ohm`, as in `Curve`.
    swr_impedance_ohm : float
        The impedance in ohms to which `match` and `swr` refer.
    """

    method: str
    frequency_hz: FloatArray
    radius_m: FloatArray
    z_ohm: ComplexArray
    z_inf_ohm: ComplexArray
    solved_hz: FloatArray
    interpolation_error: float
    mesh_error: float | None = None
    error_ohm: float | None = None
    doubt_ohm: FloatArray | None = None
    swr_impedance_ohm: float = Z0
    # Γ in 50 Ω, of the infinite plane and then of each radius. None if nothing was interpolated.
    _interpolant: Interpolant | None = field(default=None, repr=False)

    @property
    def swr(self) -> FloatArray:
        """The standing-wave ratio of each of `z_ohm`."""
        size = abs(reflection_of(self.z_ohm, self.swr_impedance_ohm))
        return np.asarray((1 + size) / np.maximum(1 - size, 1e-16))

    @cached_property
    def match(self) -> tuple[Match, ...]:
        """The resonance, the least SWR and the bandwidth on each radius."""
        return self._matches(slice(1, None))

    @cached_property
    def plane_match(self) -> Match:
        """The resonance, the least SWR and the bandwidth on an infinite plane."""
        return self._matches(slice(1))[0]

    def match_near(self, frequency_hz: float) -> tuple[Match, ...]:
        """Read each radius's match round one resonance, in a sweep that holds several.

        Parameters
        ----------
        frequency_hz : float
            A frequency near that resonance, in hertz.

        Returns
        -------
        tuple of Match
            One for each radius.
        """
        return self._matches(slice(1, None), frequency_hz)

    def _matches(self, rows: slice, near_hz: float | None = None) -> tuple[Match, ...]:
        """Read matches from the interpolant, so that a coarse sweep loses nothing."""
        hertz, first = np.unique(self.frequency_hz, return_index=True)
        gamma = reflection_of(np.vstack([self.z_inf_ohm, self.z_ohm])[:, first])
        if self._interpolant:
            # The solved frequencies crowd round any sharp resonance, so the grid follows them.
            solved = np.arange(len(self.solved_hz))
            hertz = np.interp(np.linspace(0, solved[-1], MATCH_POINTS), solved, self.solved_hz)
            gamma = self._interpolant(hertz)
        with one_thread():
            z0_ohm = self.swr_impedance_ohm
            return tuple(computed_match(hertz, row, z0_ohm, near_hz) for row in gamma[rows])

    def at(self, frequency_hz: ArrayLike) -> ComplexArray:
        """Return the impedances at other frequencies within the sweep, with no further solving.

        Parameters
        ----------
        frequency_hz : array_like
            The frequencies, in hertz.

        Returns
        -------
        numpy.ndarray
            The impedances in ohms, with a row for each radius and a column for each frequency.

        Raises
        ------
        ModelError
            If a frequency is outside the sweep or, where nothing was interpolated, is not one of
            the sweep's own.
        """
        hertz, own = as_vector("the frequencies", frequency_hz), self.frequency_hz
        if self._interpolant and np.all((own.min() <= hertz) & (hertz <= own.max())):
            return impedance(self._interpolant(hertz)[1:])
        if not np.isin(hertz, own).all():
            raise ModelError("the sweep does not cover these frequencies; compute another")
        order = np.argsort(own)
        return self.z_ohm[:, order[np.searchsorted(own[order], hertz)]]

    def networks(self) -> "list[skrf.Network]":
        """Make a scikit-rf one-port for each radius, in 50 Ω.

        Returns
        -------
        list of skrf.Network
            In the order of `radius_m`. The name and the comments of each say that it is computed.
        """
        import skrf

        hertz, first = np.unique(self.frequency_hz, return_index=True)
        return [
            skrf.Network(
                frequency=skrf.Frequency.from_f(hertz, unit="Hz"),
                s=reflection_of(z[first]).reshape(-1, 1, 1),
                z0=Z0,
                name=f"computed-r{radius * 1e3:.6g}mm",
                comments=f"origin: computed\nholds: the reflection at the base, by {self.method}\n",
            )
            for radius, z in zip(self.radius_m, self.z_ohm, strict=True)
        ]


def sweep(
    frequency_hz: ArrayLike,
    radius_m: ArrayLike,
    hardware: Hardware,
    *,
    accuracy: int = disks.DEFAULT_ACCURACY,
    estimate_error: bool = False,
    swr_impedance_ohm: float = Z0,
) -> ImpedanceSweep:
    """Compute a monopole's impedance against frequency, on disks or on radial wires.

    Only a few frequencies are solved in full. More are added until the interpolation between them
    is as good as the solver itself.

    Parameters
    ----------
    frequency_hz : array_like
        The frequencies, in hertz.
    radius_m : array_like
        Radii of the disk, or lengths of the radials, in metres. With none, only Z∞ is computed.
    hardware : Hardware
        The rod, its feed and its ground.
    accuracy : int, default 2
        From 1 to 4, as for `curve`.
    estimate_error : bool, default False
        Whether to sweep again one step finer, and set ``error_ohm`` to twice the largest change.
    swr_impedance_ohm : float, default 50
        The impedance in ohms to which the SWR and the bandwidth refer.

    Returns
    -------
    ImpedanceSweep
        The impedances, with the ``match`` of each radius and scikit-rf ``networks()``.

    Raises
    ------
    ModelError
        If an argument has the wrong type, or the hardware is outside the solver's range at some
        frequency.

    Examples
    --------
    >>> import numpy as np
    >>> import theory
    >>> rod = theory.Hardware(height_m=0.0294, diameter_m=0.00127, ground="air")
    >>> computed = theory.sweep(np.linspace(2e9, 3e9, 201), [0.15], rod)
    >>> match = computed.match[0]
    >>> print(f"{match.resonance_hz / 1e6:.0f} MHz, SWR {match.least_swr:.2f}")
    2384 MHz, SWR 1.28
    >>> computed.networks()[0].name
    'computed-r150mm'
    """
    antenna_at = checked_hardware(hardware).at
    return swept(frequency_hz, radius_m, antenna_at, accuracy, estimate_error, swr_impedance_ohm)


def swept(
    frequency_hz: ArrayLike,
    radius_m: ArrayLike,
    antenna_at: AntennaAt,
    accuracy: int,
    estimate_error: bool = False,
    swr_impedance_ohm: float = Z0,
) -> ImpedanceSweep:
    """Do the work of `sweep`, for any function from the frequency to the antenna in wavelengths."""
    hertz, radii = as_vector("the frequencies", frequency_hz), as_vector("the radii", radius_m)
    if not (hertz.size and np.all((hertz > 0) & np.isfinite(hertz))):
        raise ModelError("a sweep needs one or more frequencies, each finite and above zero")
    if hertz.size * radii.size > MOST_VALUES:
        raise ModelError(f"the radii times the frequencies are over {MOST_VALUES:,}; take fewer")
    if not 0 < swr_impedance_ohm < math.inf:
        raise ModelError(f"the SWR's impedance is {swr_impedance_ohm:g} ohm; it must be above zero")
    disks.check_accuracy(accuracy)
    result = _SweepSolver(hertz, radii, antenna_at, accuracy).result()
    if estimate_error:
        finer = _SweepSolver(hertz, radii, antenna_at, accuracy + 1).result()
        changes = np.vstack([finer.z_inf_ohm - result.z_inf_ohm, finer.z_ohm - result.z_ohm])
        result = replace(result, error_ohm=2 * float(abs(changes).max()))
    return replace(result, swr_impedance_ohm=swr_impedance_ohm)


def tolerance_for(antenna: ScaledAntenna, accuracy: int) -> float:
    """Return the error in Γ that interpolation may add to the solver's values."""
    if antenna.radials:
        return RADIALS_TOLERANCE
    return TOLERANCE * 8.0 ** (disks.DEFAULT_ACCURACY - min(accuracy, disks.MAX_ACCURACY))


def within_limits(hertz: FloatArray, radius_m: FloatArray, antenna_at: AntennaAt) -> FloatArray:
    """Return those of the frequencies at which the antenna's sizes are in the solver's range."""
    usable = []
    for frequency in hertz[hertz > 0].tolist():
        with suppress(ModelError):
            antenna_at(frequency).check_limits(radius_m * frequency / SPEED_OF_LIGHT)
            usable.append(frequency)
    return np.array(usable)


@contextmanager
def _naming(frequency_hz: float) -> Iterator[None]:
    """Add the frequency to the message of a `ModelError`."""
    try:
        yield
    except ModelError as error:
        raise type(error)(f"at {frequency_hz / 1e6:.6g} MHz, {error}") from None


class _AllowanceSpentError(Exception):
    """Interpolation has taken more solutions than there are frequencies to compute."""


class _SweepSolver:
    """Computes one sweep, and keeps the solution at each frequency that it solves."""

    def __init__(
        self, hertz: FloatArray, radius_m: FloatArray, antenna_at: AntennaAt, accuracy: int
    ) -> None:
        self.hertz, self.radius_m, self.antenna_at = hertz, radius_m, antenna_at
        self.accuracy, self.solutions = accuracy, dict[float, disks.Solution]()
        self.low, self.high = float(hertz.min()), float(hertz.max())
        for end in (self.low, self.high):
            self._check_end(end)
        self.highest = antenna_at(self.high)
        self.allowance = max(len(np.unique(hertz)), LEAST_ALLOWANCE)

    def result(self) -> ImpedanceSweep:
        """Interpolate the sweep or, if that would save nothing, solve each frequency."""
        interpolant = None
        with one_thread(), suppress(_AllowanceSpentError):
            interpolant = self._interpolant() if self.high > self.low * (1 + 1e-9) else None
        if interpolant:
            z = impedance(interpolant(self.hertz))
        else:
            self.solutions = {f: self._solve(f) for f in np.unique(self.hertz).tolist()}
            z = np.array([self.solutions[f].with_plane_ohm for f in self.hertz.tolist()]).T
        solved_hz, doubt_ohm = np.array(sorted(self.solutions)), None
        if self.highest.radials and self.radius_m.size:
            errors = np.array([self.solutions[f].doubt_ohm for f in solved_hz.tolist()]).T
            doubt_ohm = np.array([np.interp(self.hertz, solved_hz, row) for row in errors])
        return ImpedanceSweep(
            method=self.highest.solver,
            frequency_hz=self.hertz,
            radius_m=self.radius_m,
            z_ohm=z[1:],
            z_inf_ohm=z[0],
            solved_hz=solved_hz,
            interpolation_error=interpolant.error if interpolant else 0.0,
            mesh_error=self._mesh_error(interpolant) if interpolant else None,
            doubt_ohm=doubt_ohm,
            _interpolant=interpolant,
        )

    def _mesh_error(self, interpolant: Interpolant) -> float | None:
        """Solve again, finer, where Γ is steepest. A sharp resonance magnifies the mesh's error."""
        if not self._slowest_wave(self.low, self.high)[1]:
            return None
        hertz = np.unique(self.hertz)
        gamma = interpolant(hertz)
        at = int(abs(interpolant(hertz * (1 + 1e-7)) - gamma).max(axis=0).argmax())
        with suppress(ModelError):  # the finer mesh may be too large
            finer = self.antenna_at(hertz[at]).solve(self._radius_wl(hertz[at]), self.accuracy + 1)
            return float(abs(reflection_of(finer.with_plane_ohm) - gamma[:, at]).max())
        return None

    def _radius_wl(self, frequency_hz: float) -> FloatArray:
        return self.radius_m * frequency_hz / SPEED_OF_LIGHT

    def _check_end(self, frequency_hz: float) -> None:
        """Refuse a sweep whose end is outside the solver's range, and say what part is inside."""
        try:
            with _naming(frequency_hz):
                self.antenna_at(frequency_hz).check_limits(self._radius_wl(frequency_hz))
        except ModelError as error:
            tried = np.array([float(f"{f:.2g}") for f in np.geomspace(self.low, self.high, 200)])
            tried = tried.clip(self.low, self.high)
            if len(usable := within_limits(tried, self.radius_m, self.antenna_at) / 1e6):
                cause = str(error).partition(";")[0]
                advice = f"sweep this hardware from {usable[0]:.6g} to {usable[-1]:.6g} MHz"
                raise ModelError(f"{cause}; {advice}") from None
            raise

    def _interpolant(self) -> Interpolant:
        """Interpolate Γ over the whole sweep, in bands that each have a mesh of their own."""
        count = math.ceil(math.log(self.high / self.low, WIDEST_MESHED))
        edges = [self.low, *np.geomspace(self.low, self.high, count + 1)[1:-1].tolist(), self.high]
        bands = [(low, high, *self._slowest_wave(low, high)) for low, high in pairwise(edges)]
        if 3 * sum(turns for _, _, turns, _ in bands) > self.allowance:
            raise _AllowanceSpentError
        tolerance, parts = tolerance_for(self.highest, self.accuracy), []
        for low, high, turns, resonant in bands:
            gamma = self._sampler(self._band_solver(low, high))
            allowed = tolerance / RESONANT_MARGIN if resonant else tolerance
            parts.append(interpolate(gamma, low, high, allowed, turns))
        return Interpolant.joined(parts)

    def _slowest_wave(self, low: float, high: float) -> tuple[float, bool]:
        """Count the turns of the latest echo's phase over a band, and say if the ground resonates.

        That echo is the rim's. In a dense ground of low loss it comes later, and rings.
        """
        monopole, ground, radials = self.antenna_at(low)
        radius_wl, index = self._radius_wl(low).max(initial=0.0), cmath.sqrt(ground.permittivity)
        path_wl = radius_wl + monopole.height_wl
        rings = not radials and (index.real > 1 or ground.backing == METAL)
        if resonant := bool(
            rings and radius_wl and -2 * K * index.imag * radius_wl < RINGING_NEPERS
        ):
            path_wl = max(path_wl, index.real * radius_wl)
        return 2 * path_wl * (high / low - 1), resonant

    def _sampler(self, solve: Callable[[float], disks.Solution]) -> Callable[[float], ComplexArray]:
        """Make the function to interpolate: Γ of the infinite plane, and then of each radius."""

        def gamma(frequency_hz: float) -> ComplexArray:
            if len(self.solutions) >= self.allowance:
                raise _AllowanceSpentError
            self.solutions[frequency_hz] = solution = solve(frequency_hz)
            return reflection_of(solution.with_plane_ohm)

        return gamma

    def _solve(self, frequency_hz: float) -> disks.Solution:
        """Solve one frequency on a mesh of its own."""
        with _naming(frequency_hz):
            return self.antenna_at(frequency_hz).solve(self._radius_wl(frequency_hz), self.accuracy)

    def _band_solver(self, low: float, high: float) -> Callable[[float], disks.Solution]:
        """Make a solver for the frequencies from `low` to `high`, which share one mesh."""
        monopole, ground, radials = self.antenna_at(high)
        if radials:
            return self._solve
        at_low = {ground.permittivity: self.antenna_at(low).ground.permittivity}
        with _naming(high):
            geometry = disks.checked_geometry(self._radius_wl(high), monopole, ground)[1]
            mesh = disks.checked_mesh(
                geometry,
                ground,
                self.accuracy,
                lambda eps: cmath.sqrt(at_low.get(eps, eps)) * low / high,
            )

        def solve(frequency_hz: float) -> disks.Solution:
            rod, medium, _ = self.antenna_at(frequency_hz)
            scaled = mesh.at_frequency(
                frequency_hz / high, ground.permittivity, medium.permittivity
            )
            radii = self._radius_wl(frequency_hz)
            return disks.solve(radii, rod, medium, self.accuracy, mesh=scaled)

        return solve
