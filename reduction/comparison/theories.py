"""The comparison of each antenna's readings with every theory that applies to them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from reduction.campaign import finding_place, paper
from reduction.comparison.agreement import (
    Agreement,
    as_in_the_paper,
    full_wave_agreement,
    thin_wire_agreement,
)
from reduction.comparison.assumptions import air_under_disk, ground_notes
from reduction.comparison.explanations import Explanation, explain
from reduction.comparison.forward_model import COARSE, ForwardModel, curve_radii
from reduction.comparison.prediction import Prediction
from reduction.findings import Finding, FindingKind, finding_at, height_place, messages
from reduction.quantities.covariances import covariance, rms
from reduction.quantities.geometry_text import sparse_radials_warning
from reduction.quantities.rounding import SIGNIFICANCE
from reduction.results import INTERNAL, Antenna, Results, check_results
from reduction.uncertainty import Contribution, contributions
from theory import Curve, ModelError, Monopole, curve
from theory.base import FloatArray
from theory.curves import SOLVERS, THIN_WIRE, unfit_for
from theory.threads import one_thread

MAX_RADIATING = 3  # antennas whose radiation is computed; a limit on the cost


@dataclass(frozen=True, eq=False)
class AntennaComparison:
    """One antenna's readings, compared with each theory.

    "Full-wave" here means the radials' solver, if the campaign has radial wires. A value that
    could not be computed is None or empty.

    Attributes
    ----------
    antenna : Antenna
        The measured antenna.
    methods : tuple of Agreement
        Each theory's curve and its test against the readings, with full-wave last.
    predicted_z_inf_ohm : complex or None
        Full-wave's Z∞ for the stated rod, in ohms.
    predicted_error_ohm : float or None
        The solver's estimate of its own numerical error in the predicted Z∞, in ohms.
    table_1_ohm : complex or None
        The Z∞ in Table 1 of Maley and King (1961), in ohms, if this is one of their antennas.
    as_in_paper : bool
        Whether the thin-wire ΔZ/Z∞ is Maley and King's: the ΔZ of a quarter-wave rod, divided by
        the Z∞ that they took for a thin wire. That holds for rods near a quarter wave, on a disk.
    predicted_z_inf_covariance : ndarray of shape (2, 2), or None
        The covariance of the predicted R and X, in Ω², from the apparatus's stated uncertainties.
    predicted_budget : tuple of Contribution
        Each stated uncertainty's share of `predicted_z_inf_covariance`, the largest first.
    z_inf_p_value : float or None
        The p-value of the difference between the measured and the predicted Z∞.
    curves_alone : tuple of theory.Curve
        The theories' curves, untested, where there is no measured Z∞.
    rms_in_z_ohm : mapping of str to float
        For each of `curves_alone`, by method, the rms of measured less predicted Z, in ohms.
    """

    antenna: Antenna
    methods: tuple[Agreement, ...] = ()
    predicted_z_inf_ohm: complex | None = None
    predicted_error_ohm: float | None = None
    table_1_ohm: complex | None = None
    as_in_paper: bool = False
    predicted_z_inf_covariance: FloatArray | None = None
    predicted_budget: tuple[Contribution, ...] = ()
    z_inf_p_value: float | None = None
    curves_alone: tuple[Curve, ...] = ()
    rms_in_z_ohm: Mapping[str, float] = field(default_factory=dict)

    @property
    def full_wave(self) -> Agreement | None:
        """The test of ΔZ/Z∞ against the full-wave or radials solver, or None if it was not made."""
        return next((test for test in self.methods if test.curve.method in SOLVERS), None)

    @property
    def differs_in_shape(self) -> bool:
        """Whether ΔZ/Z∞ differs from full-wave beyond the stated uncertainties (p < 0.01)."""
        return bool(self.full_wave and self.full_wave.p_value < SIGNIFICANCE)

    @property
    def differs_in_z_inf(self) -> bool:
        """Whether Z∞ differs from full-wave beyond the stated uncertainties (p < 0.01)."""
        return bool(self.full_wave) and (self.z_inf_p_value or 0.0) < SIGNIFICANCE


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """A campaign's readings compared with theory, as `compare` returns them.

    Attributes
    ----------
    ground : complex or None
        The ground's relative permittivity, ε′ − jε″. None if the campaign describes no ground.
    antennas : tuple of AntennaComparison
        One for each height, the shortest first.
    findings : tuple of Finding
        What could not be computed or had to be assumed, and why.
    uncertain : tuple of str
        The names of the inputs whose stated uncertainties are propagated through the theory.
    """

    ground: complex | None
    antennas: tuple[AntennaComparison, ...]
    findings: tuple[Finding, ...]
    uncertain: tuple[str, ...]
    results: Results = field(repr=False, metadata=INTERNAL)

    @property
    def notes(self) -> tuple[str, ...]:
        """The message of each finding: what could not be computed, or had to be assumed."""
        return messages(self.findings)

    @cached_property
    def explanation(self) -> Explanation | None:
        """The changes to the apparatus's description that would make full-wave fit the readings.

        It is None if every antenna passes its tests against full-wave, or if the solver fails.
        The changes are fitted when this attribute is first read, which can take seconds.
        """
        solved = [c for c in self.antennas if c.full_wave]
        if differing := [c.antenna for c in solved if c.differs_in_shape or c.differs_in_z_inf]:
            with one_thread(), suppress(ModelError):
                return explain(self.results, [c.antenna for c in solved], differing)
        return None

    @cached_property
    def radiation(self) -> dict[Antenna, Curve]:
        """The computed efficiency and pattern of up to three antennas, solved when first read.

        Each antenna's curve has its smallest, its middle and its largest radius.
        """
        model, curves = ForwardModel(self.results), {}
        solve = partial(curve, accuracy=COARSE, radiation=True, radials=model.radials({}))
        solved = [c.antenna for c in self.antennas if c.full_wave or c.curves_alone]
        for antenna in solved[:: math.ceil(len(solved) / MAX_RADIATING) or 1]:
            radii = np.unique(antenna.fit.series.radius_wl[antenna.fit.used])
            radii, rod = np.unique(radii[[0, len(radii) // 2, -1]]), model.monopole(antenna, {})
            with suppress(ModelError):
                curves[antenna] = solve(model.solver, radii, rod, model.ground({}))
        return curves

    def _repr_html_(self) -> str:
        from reduction.summaries import comparison_html

        return comparison_html(self)


def compare(results: Results) -> Comparison:
    """Compare each antenna's readings with every theory that the campaign describes well enough.

    Nothing is fitted to give the curves. ΔZ/Z∞ gets a χ² test against each theory, and Z∞ is
    tested against full-wave. The tests allow for the uncertainties of the readings and for the
    stated uncertainties of the apparatus. A theory that cannot apply gives a note, not an error.

    Parameters
    ----------
    results : Results
        What `reduce_campaign` returns.

    Returns
    -------
    Comparison
        The curves and the tests for each antenna.

    Raises
    ------
    InputError
        If `results` is of another type.

    Examples
    --------
    The example's readings are computed, not measured.

    >>> from reduction import compare, reduce_campaign
    >>> results = reduce_campaign("data/examples/water-offset-shorts")
    >>> (compared,) = compare(results).antennas
    >>> print(f"{compared.predicted_z_inf_ohm:.1f}")
    55.3+16.2j
    >>> [test.curve.method for test in compared.methods if test.p_value > 0.01]
    ['full-wave']
    """
    check_results(results)
    ground, model = results.campaign.setup.ground, ForwardModel(results)
    permittivity = ground.at(results.frequency_hz) if ground else None
    findings = [*ground_notes(results, permittivity), *air_under_disk(results.campaign, model, {})]
    with one_thread():
        antennas = tuple(_compare_antenna(results, model, a, findings) for a in results.antennas)
    return Comparison(
        ground=permittivity,
        antennas=antennas,
        findings=tuple(dict.fromkeys(findings)),
        uncertain=tuple(p.name for p in model.stated_uncertainties(results.antennas)),
        results=results,
    )


def _compare_antenna(
    results: Results, model: ForwardModel, antenna: Antenna, findings: list[Finding]
) -> AntennaComparison:
    """Compare one antenna with each theory, and add a note to `findings` for each that fails."""
    place = height_place(antenna.fit.series.height_wl)
    has_ground = results.campaign.setup.ground is not None
    z_inf = antenna.z_inf_ohm if has_ground else None  # None if ΔZ cannot be tested

    @contextmanager
    def noting_failure(what: str) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            kind, text = FindingKind.OUTSIDE_THEORY, f"{place} has no {what}: {error}."
            note = Finding(kind=kind, place=place, message=text, height_m=antenna.height_m)
            findings.append(note)

    rod, methods = None, []
    with noting_failure("theory"):
        rod = model.monopole(antenna, {})
    if not rod:
        return AntennaComparison(antenna)
    for method in ["wait-pope"] if model.radials({}) else THIN_WIRE:
        with noting_failure(f"{method} curve"):
            if z_inf is not None and not unfit_for(method, model.ground({}).permittivity):
                methods.append(thin_wire_agreement(model, antenna, z_inf, method))
    table_1, as_in_paper = (
        paper().table_1_entry(rod, results.frequency_hz),
        as_in_the_paper(model, rod),
    )
    result = AntennaComparison(antenna, (*methods,), table_1_ohm=table_1, as_in_paper=as_in_paper)
    if rod.diameter_wl is None:
        table = finding_place(results.campaign, "[monopole]")
        message = "Full-wave theory needs the rod's diameter, which the campaign does not state."
        findings.append(Finding(kind=FindingKind.NO_DIAMETER, place=table, message=message))
        return result
    with noting_failure(f"{model.solver} curve"):
        result = _with_predicted_z_inf(result, model, rod)
        if z_inf is not None:
            test, p = full_wave_agreement(model, antenna, z_inf, result.predicted_error_ohm or 0.0)
            result = replace(result, methods=(*methods, test), z_inf_p_value=p)
        elif has_ground and antenna.fit.used.any():
            result = _with_curves_alone(result, model, rod)
    for computed in (*result.curves_alone, *(test.curve for test in result.methods)):
        if text := sparse_radials_warning(computed):
            findings.append(finding_at(place, FindingKind.DOUBTFUL_RADIALS, text, antenna.height_m))
    return result


def _with_curves_alone(
    result: AntennaComparison, model: ForwardModel, rod: Monopole
) -> AntennaComparison:
    """Add the theory curves to the comparison of an antenna that has no measured Z∞.

    Each curve is not tested, but gets the rms of the measured less the predicted Z.
    """
    radii, fit = curve_radii(result.antenna), result.antenna.fit
    curves = [model.curve(model.solver, radii, rod, {})]
    if model.radials({}):
        with suppress(ModelError):  # Wait and Pope's method fails near a half wave
            curves.insert(0, model.curve("wait-pope", radii, rod, {}))
    rows = np.searchsorted(radii, fit.series.radius_wl[fit.used])
    measured = fit.series.z_ohm[fit.used] - (result.predicted_z_inf_ohm or 0)
    distances = {c.method: rms(measured - c.delta_z_ohm[rows]) for c in curves}
    return replace(result, curves_alone=tuple(curves), rms_in_z_ohm=distances)


def _with_predicted_z_inf(
    result: AntennaComparison, model: ForwardModel, rod: Monopole
) -> AntennaComparison:
    """Add full-wave's Z∞ to a comparison, with the solver's error and an uncertainty budget."""
    wires = model.radials({})
    wires = wires and replace(wires, burial_wl=0.0)
    plane = curve(model.solver, [], rod, 1, estimate_error=True, radials=wires)
    predict = partial(model.impedances, result.antenna, np.empty(0))
    z_inf = Prediction.propagated(model, predict, result.antenna, np.array([plane.z_inf_ohm]))
    parts = {
        name: covariance(columns[0]) for name, columns in z_inf.errors.items() if columns.any()
    }
    return replace(
        result,
        predicted_z_inf_ohm=plane.z_inf_ohm,
        predicted_error_ohm=plane.error_ohm,
        predicted_z_inf_covariance=np.sum([*parts.values()], axis=0) if parts else None,
        predicted_budget=contributions(parts),
    )
