"""Why the readings miss full-wave: single changes to the description that would reconcile them.

Each candidate change is fitted alone. Every other parameter is held by its stated uncertainty, and
the errors that have no stated uncertainty are given typical sizes. A change of k parameters must
pass a likelihood-ratio test, and the changes are ranked by the Bayesian information criterion::

    χ²(no change) − χ²(change) is distributed as χ² with k degrees of freedom, if none is needed
    BIC = χ²(change) + k·ln ν

where ν is twice the number of readings.

References
----------
- "RegressionResults.compare_lr_test" and "LogitResults.bic", statsmodels manual,
  https://statsmodels.org, for the likelihood-ratio test and for BIC.
"""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from scipy.special import chdtri

from reduction.comparison.forward_model import (
    LEVEL,
    TEMPERATURE,
    THICKNESS,
    ForwardModel,
    Overrides,
    Parameter,
)
from reduction.comparison.gauss_newton import Iterate, gauss_newton
from reduction.comparison.multistart import multistart
from reduction.comparison.objective import FitData, Objective, typical_offsets
from reduction.findings import Severity
from reduction.quantities.rounding import SIGNIFICANCE, show_complex
from reduction.quantities.units import show_length
from reduction.results import Antenna, Results
from theory import ModelError
from theory.base import K

# These are judgements, not tuned. The "excess" is χ² − ν with no change.
MAX_ANTENNAS, MAX_FITTED, MAX_ITERATIONS = 6, 5, 10  # limits on the cost
PROMISING = 0.5  # a change is fitted only if its linear model removes this much of the excess
LINEAR_ERROR = 0.1  # the fraction of the excess by which a linear model may misjudge a change
MIN_REMOVED = 0.1  # a change that removes less of the excess is not worth naming
FALSE_ALARM = 0.003  # the significance level of the likelihood-ratio test
CLEARLY_WORSE = 14.0  # in BIC: odds of a thousand to one against
NEAREST_SHOWN = 3  # changes that are listed where none fits
OPAQUE_DB = 30.0  # a floor is not suggested if its echo from a wavelength down would lose more
GAP_GUESS_WL, THICKNESS_GUESS_WL = 1e-3, 0.02


@dataclass(frozen=True, kw_only=True)
class Change:
    """One change to the description of the apparatus, fitted to the readings.

    Attributes
    ----------
    source : str
        The name of what is changed, such as ``"ground level"``.
    text : str
        The change in words, such as "the water 0.08 mm low".
    values : tuple of float
        The fitted values, in SI units, with temperatures in °C. For all heights, all radii or the
        line before the base, the value is the length added.
    u : tuple of float
        The standard uncertainties of `values`.
    reduced_chi_squared : float
        χ²/ν of the readings against full-wave, with this change made.
    p_value : float
        The p-value of the lack-of-fit test, with this change made.
    reconciles : bool
        Whether the readings pass the lack-of-fit test, and no other change fits clearly better.
    """

    source: str
    text: str
    values: tuple[float, ...]
    u: tuple[float, ...]
    reduced_chi_squared: float
    p_value: float
    reconciles: bool


@dataclass(frozen=True)
class Explanation:
    """The changes to the apparatus's description that would make full-wave fit the readings.

    Attributes
    ----------
    summary : str
        The conclusion, in sentences.
    heights_m : tuple of float
        The heights of the antennas that were used, in metres. There are six at most.
    changes : tuple of Change
        The single changes that fit the readings, the best first. If none fits, up to three that
        come nearest.
    consistent : bool
        Whether the readings, taken together, agree with the theory with no change at all.
    """

    summary: str
    heights_m: tuple[float, ...]
    changes: tuple[Change, ...] = ()
    consistent: bool = False


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A change to try: the parameters to set free, and how to put their fitted values in words."""

    source: str
    parameters: tuple[Parameter, ...]
    describe: Callable[[Overrides], str]
    guesses: Sequence[Overrides] = ({},)  # the fit is started from each


def explain(
    results: Results, solved: Sequence[Antenna], differing: Sequence[Antenna]
) -> Explanation:
    """Fit and rank the single changes that might reconcile full-wave with the readings.

    A change is a new value for one input, such as the ground's level. `solved` are the antennas
    that have a full-wave curve, and `differing` are the antennas that fail a test against it. At
    most `MAX_ANTENNAS` are used, and the differing ones are preferred.
    """
    chosen = sorted(solved, key=lambda antenna: antenna not in differing)[:MAX_ANTENNAS]
    antennas = [antenna for antenna in solved if antenna in chosen]
    heights_m = tuple(antenna.height_m for antenna in antennas)
    if any(finding.severity is Severity.CRITICAL for finding in results.findings):
        summary = "The readings differ from the theory. Correct the faults that the warnings name."
        return Explanation(summary, heights_m)

    model = ForwardModel(results)
    objective = Objective(model, FitData.of_readings(antennas), typical_offsets(antennas))
    start = Iterate.at(objective, model.stated_uncertainties(antennas), {})
    coarse = gauss_newton(start, MAX_ITERATIONS)
    if not (unchanged := coarse.refined()).is_poor:
        summary = (
            f"No change is called for: taken together, the readings agree with {model.solver_name}"
        )
        if results.left_out:
            summary += ", once the errors that have no stated size are given typical ones"
        summary += f" (p = {unchanged.lack_of_fit[1]:.2f})."
        return Explanation(summary, heights_m, consistent=True)

    candidates = _candidates(model, antennas, bool(results.campaign.setup.disk.thickness))
    ranked = tuple(_ranked_changes(unchanged, _fit_candidates(coarse, list(candidates))))
    changes = tuple(c for c in ranked if c.p_value >= SIGNIFICANCE) or ranked[:NEAREST_SHOWN]
    return Explanation(_summary(model, changes), heights_m, changes)


def _fit_candidates(
    unchanged: Iterate, candidates: Sequence[_Candidate]
) -> dict[_Candidate, Iterate]:
    """Fit the candidate changes that promise most, and return the best fit of each one.

    `unchanged` is the fit of full-wave to the apparatus as described. The candidates are screened
    by the χ² that one Gauss–Newton step predicts, because fitting them all can take twice as long.
    If none fits, the permittivity gets a multi-start search, which a resonant ground needs.
    """
    model, starts = unchanged.objective.model, []
    for candidate in candidates:
        replaced = model.permittivity_parameters if model.eps_real in candidate.parameters else ()
        priors = {p: u for p, u in unchanged.priors.items() if p not in replaced}
        known = {p: unchanged.derivatives[p] for p in priors if p not in candidate.parameters}
        priors |= dict.fromkeys(candidate.parameters)
        for guess in candidate.guesses:
            with suppress(ModelError):
                values = {**unchanged.values, **guess}
                start = Iterate.at(unchanged.objective, priors, values, known)
                starts.append((start.chi_squared - start.predicted_decrease, candidate, start))
    starts.sort(key=lambda entry: entry[0])
    excess = unchanged.chi_squared - unchanged.dof
    cutoff = unchanged.chi_squared - PROMISING * excess
    fits: list[tuple[_Candidate, Iterate]] = []
    for predicted, candidate, start in starts[:MAX_FITTED]:
        if fits and predicted > cutoff:
            break
        with suppress(ModelError):
            fit = gauss_newton(start, MAX_ITERATIONS).refined()
            fits.append((candidate, fit))
            if not fit.is_poor:  # only a change that might fit about as well is still of interest
                cutoff = min(cutoff, fit.chi_squared + LINEAR_ERROR * excess + 2 * CLEARLY_WORSE)
    for _, candidate, start in starts:
        if model.eps_real in candidate.parameters and all(fit.is_poor for _, fit in fits):
            with suppress(ModelError):
                fits.append((candidate, multistart(start).refined()))
    return dict(sorted(fits, key=lambda pair: -pair[1].chi_squared))  # a candidate's best is last


def _ranked_changes(unchanged: Iterate, fits: Mapping[_Candidate, Iterate]) -> Iterator[Change]:
    """Yield the fitted changes that lower χ² significantly, the best first.

    The order is that of the Bayesian information criterion (BIC), which puts the simpler of two
    changes first where both fit alike. A change that neither fits nor removes much of the misfit
    would be useless advice, and is left out.
    """
    bic = {c: fits[c].chi_squared + len(c.parameters) * math.log(unchanged.dof) for c in fits}
    worthwhile = MIN_REMOVED * (unchanged.chi_squared - unchanged.dof)
    for candidate in sorted(bic, key=bic.__getitem__):
        fit, critical = fits[candidate], chdtri(len(candidate.parameters), FALSE_ALARM)
        decrease = unchanged.chi_squared - fit.chi_squared
        if decrease >= critical and (decrease >= worthwhile or not fit.is_poor):
            yield Change(
                source=candidate.source,
                text=candidate.describe(fit.values),
                values=tuple(fit.values[p] for p in candidate.parameters),
                u=tuple(fit.uncertainties[p] for p in candidate.parameters),
                reduced_chi_squared=fit.chi_squared / fit.dof,
                p_value=fit.lack_of_fit[1],
                reconciles=not fit.is_poor and bic[candidate] < min(bic.values()) + CLEARLY_WORSE,
            )


def _summary(model: ForwardModel, changes: Sequence[Change]) -> str:
    """Say in sentences which of the ranked changes reconcile the readings, or that none does."""
    subject = f"the readings with {model.solver_name}"
    if texts := [change.text for change in changes if change.reconciles]:
        others = f" So would {', or '.join(texts[1:])}." if texts[1:] else ""
        return f"One change would reconcile {subject}: {texts[0]}.{others}"
    nearest = f" The nearest is {changes[0].text}." if changes else ""
    return f"No single change reconciles {subject}.{nearest}{_floor_advice(model)}"


def _floor_advice(model: ForwardModel) -> str:
    """Suggest in a sentence that a ground described as bottomless has a reflecting floor.

    The text is empty if a depth is stated, the ground is air or under radials, or it is too lossy.
    """
    ground = model.ground({})
    round_trip_db = -40 / math.log(10) * K * cmath.sqrt(ground.permittivity).imag
    if ground.depth_wl or not model.has_level or round_trip_db > OPAQUE_DB:
        return ""
    return (
        f" The {model.ground_name} is taken as bottomless, but an echo from "
        f"{show_length(model.wavelength_m, 2)} down would lose only {round_trip_db:.2g} dB: if the "
        f"{model.ground_name} has a floor, give its depth and backing in campaign.toml."
    )


def _length_change(parameter: Parameter, form: str, more: str, less: str) -> _Candidate:
    """Make a candidate change to one length of the apparatus, such as the rod's height.

    `form` words the change, as in "the rod {} {}". Its fields take the size of the change, and the
    word `more` for an increase or `less` for a decrease.
    """

    def describe(values: Overrides) -> str:
        change = values[parameter] - parameter.value
        return form.format(show_length(abs(change), 2), more if change > 0 else less)

    return _Candidate(parameter.name, (parameter,), describe)


def _candidates(
    model: ForwardModel, antennas: Sequence[Antenna], thickness_stated: bool
) -> Iterator[_Candidate]:
    """Yield each change to try: to the ground, the disk or wires, the rods, or the feed line."""

    def permittivity(values: Overrides) -> str:
        return f"a permittivity of {show_complex(model.permittivity(values), 1)}"

    def number_change(p: Parameter, form: str) -> _Candidate:
        return _Candidate(p.name, (p,), lambda values: form.format(values[p]))

    if model.has_level:
        yield from _level_candidates(model, thickness_stated)
    yield _Candidate("ground permittivity", (model.eps_real, model.eps_loss), permittivity)
    for name, *words in (
        ("ground depth", f"the {model.ground_name} {{}} {{}}", "deeper", "shallower"),
        ("monopole diameter", "the rod and its line {} {} in diameter", "larger", "smaller"),
        ("radials wire_diameter", "the wires {} {}", "thicker", "thinner"),
        ("radials burial", "the wires {} {}", "deeper", "shallower"),
        ("monopole hat_radius", "the hat {} {} in radius", "larger", "smaller"),
    ):
        if (parameter := model.parameters.get(name)) and parameter.value:
            yield _length_change(parameter, *words)
    thickness = model.parameters[THICKNESS]
    if thickness_stated:
        yield _length_change(thickness, "the disk {} {}", "thicker", "thinner")
    elif not model.radials({}):
        thick = _length_change(thickness, "a disk {} {}", "thick", "thick")
        yield replace(thick, guesses=[{thickness: THICKNESS_GUESS_WL * model.wavelength_m}])
    if temperature := model.parameters.get(TEMPERATURE):
        yield number_change(temperature, "the water at {:.1f} °C")
    if filling := model.parameters.get("monopole line_permittivity"):
        yield number_change(filling, "the line filled with ε = {:.3g}")
    for antenna in antennas:
        height_wl = antenna.fit.series.height_wl
        rod = f"the {height_wl:.4g} λ rod" if len(model.heights) > 1 else "the rod"
        yield _length_change(model.heights[antenna.height_m], rod + " {} {}", "taller", "shorter")
    if len(antennas) > 1:
        yield _length_change(model.height_offset, "every rod {} {}", "taller", "shorter")
    yield _length_change(model.radius_offset, "every radius {} {}", "larger", "smaller")
    yield _length_change(model.extra_line, "{} {} air line before the base", "more", "less")


def _level_candidates(model: ForwardModel, thickness_stated: bool) -> Iterator[_Candidate]:
    """Yield changes of the ground's level: alone, and with the disk's thickness if unstated.

    The level is started both with and without air under the disk, because a fit may not cross
    from one state to the other.
    """
    level, thickness = model.parameters[LEVEL], model.parameters[THICKNESS]
    words = ("higher than stated", "lower than stated") if level.value else ("high", "low")
    level_text = _length_change(level, f"the {model.ground_name} {{}} {{}}", *words).describe

    def with_gap(values: Overrides) -> str:
        lifted = model.air_gap_m(values) and not model.air_gap_m({})
        return f"{level_text(values)}, with air under the disk" if lifted else level_text(values)

    def with_thickness(values: Overrides) -> str:
        return f"{level_text(values)} round a disk {show_length(values[thickness], 1)} thick"

    across_m = (GAP_GUESS_WL if model.air_gap_m({}) else -GAP_GUESS_WL) * model.wavelength_m
    yield _Candidate(LEVEL, (level,), with_gap, [{}, {level: across_m - thickness.value}])
    if not thickness_stated:  # a low ground cannot touch a disk of no thickness
        guess = {thickness: THICKNESS_GUESS_WL * model.wavelength_m}
        yield _Candidate(f"{LEVEL} and {THICKNESS}", (level, thickness), with_thickness, [guess])
