"""Forecast the uncertainty of Z∞ for a plan, and find the fewest radii for a wanted uncertainty.

The forecast computes the planned readings and the standards by full-wave, with no noise, and
reduces them as if they were measured, with the noise stated. So it follows the real reduction, and
needs no model of its own. It knows nothing of drift or of reseating.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reduction.campaign import (
    Apparatus,
    Campaign,
    Readings,
    SweptReflection,
    load_apparatus,
    make_campaign,
)
from reduction.comparison import with_assisted_z_inf
from reduction.deembedding import defined_reflection, feed_box, reflection_of
from reduction.echoes import Reach, search_range, searched_part, unsearched_reason
from reduction.errors import InputError
from reduction.findings import FindingKind
from reduction.fit import MIN_RADII
from reduction.pipeline import reduce_readings
from reduction.quantities.units import Quantity
from reduction.uncertainty import Contribution
from theory import ModelError, curve
from theory.base import Z0, ComplexArray, FloatArray

# These are judgements.
USUAL_NOISE = 1e-3  # in each part of Γ, unless the campaign states its own
USUAL_POINTS = 201
STEP_WL, SMALLEST_WL = 0.14, 0.15  # between suggested radii, which then do not alias; their least
LARGER_WL = (0.75, 1.0, 1.5, 2.0, 3.0)  # largest radii to try, where the plan's will not do
MOST_RADII = 25
_UNFIT = (FindingKind.ALIASING, FindingKind.NO_SPIRAL, FindingKind.SPARSE_SCREEN)


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """What one rod would give on a set of disks.

    Attributes
    ----------
    radii_m : tuple of float
        The disks' radii in metres, the largest first.
    u_ohm : float or None
        The larger of the standard uncertainties of the R and the X of Z∞, in ohms. None if the
        disks give no sound Z∞.
    rests_on_theory : bool
        Whether that Z∞ needs the help of full-wave.
    largest_source : str
        The source of the largest part of the uncertainty.
    """

    radii_m: tuple[float, ...]
    u_ohm: float | None = None
    rests_on_theory: bool = False
    largest_source: str = ""

    def meets(self, wanted_ohm: float) -> bool:
        """Tell whether the standard uncertainty is within `wanted_ohm`."""
        return self.u_ohm is not None and self.u_ohm <= wanted_ohm


@dataclass(frozen=True, kw_only=True)
class PlanReview:
    """The forecast for one planned rod.

    Attributes
    ----------
    height_m : float
        The rod's height in metres.
    planned : Forecast
        For the planned disks.
    unsearched : str
        Why the planned sweep would miss a room's echoes, or "" if it would show them.
    fewest, fewest_with_theory : Forecast or None
        The fewest radii that give the wanted uncertainty by the spiral, and the smallest single
        disk that does so with the help of full-wave. None if none that were tried will do.
    best : Forecast or None
        The best that was tried, if nothing gives the wanted uncertainty.
    """

    height_m: float
    planned: Forecast
    unsearched: str
    fewest: Forecast | None = None
    fewest_with_theory: Forecast | None = None
    best: Forecast | None = None


def review_plan(campaign: Campaign, wanted_ohm: float) -> list[PlanReview]:
    """Forecast Z∞'s uncertainty for each planned rod, and seek the fewest radii for `wanted_ohm`.

    Raise `InputError` if the plan or the description is incomplete, or the solver cannot model it.
    """
    setup, plan = campaign.setup, campaign.setup.plan
    if not (plan.heights and plan.radii and setup.ground and setup.monopole.diameter):
        cause = "a forecast needs the planned heights and radii, the ground and the rod's diameter"
        raise InputError(campaign.place("[plan]"), cause, "State those in campaign.toml")
    noise = setup.uncertainty.reflection or Quantity(USUAL_NOISE)
    stated = setup.uncertainty.model_copy(update={"reflection": noise})
    setup = setup.model_copy(update={"uncertainty": stated, "check": (), "slotted_line": None})
    apparatus = load_apparatus(replace(campaign, setup=setup))
    try:
        return [_review(apparatus, height_m, wanted_ohm) for height_m in plan.heights]
    except ModelError as error:
        cause = f"there is no forecast, because {error}"
        raise InputError(campaign.place("[plan]"), cause, "Check the planned sizes") from None


def _review(apparatus: Apparatus, height_m: float, wanted_ohm: float) -> PlanReview:
    """Forecast one rod's plan, and then try other radii until some give the wanted uncertainty."""
    campaign = apparatus.campaign
    review = PlanReview(
        height_m=height_m,
        planned=_forecast(apparatus, height_m, campaign.setup.plan.radii),
        unsearched=_unsearched(campaign, height_m),
    )
    tried = [review.planned]

    def meets(largest_wl: float, count: int) -> bool:
        tried.append(_forecast(apparatus, height_m, _radii(campaign, largest_wl, count)))
        return tried[-1].meets(wanted_ohm)

    planned_wl = max(campaign.setup.plan.radii) / campaign.wavelength_m
    sizes = [a for a in (planned_wl, *LARGER_WL) if a >= planned_wl and a > SMALLEST_WL]
    # The smallest planes that can do at all, and then as few of them as will.
    fewest = None
    if largest_wl := next((a for a in sizes if meets(a, MOST_RADII)), None):
        fewest = next(tried[-1] for n in range(MIN_RADII, MOST_RADII + 1) if meets(largest_wl, n))
    with_theory = next((tried[-1] for a in sizes if meets(a, 1)), None)
    best = min(tried, key=lambda forecast: forecast.u_ohm or np.inf)
    if best.meets(wanted_ohm):
        return replace(review, fewest=fewest, fewest_with_theory=with_theory)
    return replace(review, best=best)


def _radii(campaign: Campaign, largest_wl: float, count: int) -> list[float]:
    """Return evenly spaced radii in metres, from the largest down."""
    step = min(STEP_WL, (largest_wl - SMALLEST_WL) / max(count - 1, 1))
    return [(largest_wl - i * step) * campaign.wavelength_m for i in range(count)]


def _forecast(apparatus: Apparatus, height_m: float, radii_m: Sequence[float]) -> Forecast:
    """Reduce the computed readings of one rod on these disks."""
    readings = _computed_readings(apparatus, height_m, radii_m)
    results = with_assisted_z_inf(
        reduce_readings(readings, apparatus.campaign.frequency_hz, brief=True)
    )
    antenna, radii = results.antennas[0], tuple(sorted(radii_m, reverse=True))
    budget: Sequence[Contribution] = antenna.budget
    covariance = (
        None if any(f.kind in _UNFIT for f in antenna.findings) else antenna.z_inf_covariance
    )
    assisted = antenna.z_inf_assisted
    if assisted and (covariance is None or assisted.covariance.trace() < covariance.trace()):
        covariance, budget = assisted.covariance, assisted.budget
    if covariance is None:
        return Forecast(radii_m=radii)
    return Forecast(
        radii_m=radii,
        u_ohm=float(covariance.diagonal().max() ** 0.5),
        rests_on_theory=budget is not antenna.budget,
        largest_source=budget[0].source,
    )


def _computed_readings(apparatus: Apparatus, height_m: float, radii_m: Sequence[float]) -> Readings:
    """Compute what a perfect analyser would read of the rod on each disk, and of each standard."""
    campaign, setup = apparatus.campaign, apparatus.campaign.setup
    hertz = np.array([campaign.frequency_hz])
    feed = feed_box(apparatus, hertz)

    def reading(gamma: ComplexArray, at_base: bool = True) -> SweptReflection:
        seen = feed.embed(np.reshape(gamma, (1, 1)))[0] if at_base else gamma
        return SweptReflection("the forecast", hertz, np.ravel(seen), Z0)

    rod, ground, radials = setup.antenna_at(height_m, campaign.frequency_hz)
    radius_wl = np.array(radii_m) / campaign.wavelength_m
    computed = curve(setup.solver, radius_wl, rod, ground, accuracy=1, radials=radials)
    gamma = reflection_of(computed.delta_z_ohm + (computed.z_inf_ohm or 0))
    table = {"height [m]": height_m, "radius [m]": list(radii_m), "reflection": gamma}
    rows = make_campaign({"frequency": f"{campaign.frequency_hz} Hz"}, table).readings
    return Readings(
        apparatus=replace(apparatus, campaign=replace(campaign, readings=rows)),
        standards=tuple(
            reading(defined_reflection(apparatus, i, hertz)[0], standard.plane == "base")
            for i, standard in enumerate(setup.standard)
        ),
        checks=(),
        short=None,
        rows=rows,
        measured=tuple(map(reading, gamma)),
        superseded={},
        timeline=None,
        origin="computed",
        checksums={},
        findings=(),
    )


def planned_sweep(campaign: Campaign) -> FloatArray | None:
    """Return the planned frequencies in hertz, or None if the plan leaves them to the operator."""
    sweep = campaign.setup.plan.sweep
    if not (sweep.start and sweep.stop):
        return None
    return np.linspace(sweep.start.value, sweep.stop.value, sweep.points or USUAL_POINTS)


def _unsearched(campaign: Campaign, height_m: float) -> str:
    """Say why the planned sweep would miss a room's echoes, or return "" if it would show them."""
    if (hertz := planned_sweep(campaign)) is None:
        return "the plan gives the sweep no start and stop"
    frequency_hz, radius_m = campaign.frequency_hz, max(campaign.setup.plan.radii)
    reach = Reach.of(campaign.setup, frequency_hz, height_m, radius_m)
    searched_m = search_range(hertz[searched_part(hertz, frequency_hz)], reach)
    return unsearched_reason(searched_m, radius_m, swept=True)
