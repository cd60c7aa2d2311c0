"""What ``monopole inspect`` says of a plan: its forecast uncertainty, and what would do better."""

from collections.abc import Iterator, Sequence

from reduction.campaign import Campaign
from reduction.echoes import typical_echo_ohm, unsearched_advice
from reduction.errors import counted, listed
from reduction.planning import USUAL_NOISE, Forecast, PlanReview, planned_sweep
from reduction.quantities.rounding import two_digits
from reduction.quantities.source_names import source_in_words
from reduction.quantities.units import show_length


def plan_paragraphs(
    campaign: Campaign, reviews: Sequence[PlanReview], wanted_ohm: float
) -> Iterator[str]:
    """Say whether the planned disks and sweep give the wanted uncertainty, and what would."""
    stated = campaign.setup.uncertainty.reflection
    yield (
        f"Forecast (computed), for a standard uncertainty of {wanted_ohm:g} ohm in the R and the X "
        f"of Z∞. It takes a noise of {stated.value if stated else USUAL_NOISE:g} in Γ and the "
        "stated uncertainties, and no drift."
    )
    for review in reviews:
        planned = review.planned
        verdict = "will do" if planned.meets(wanted_ohm) else "will not do"
        text = f"For the {show_length(review.height_m)} rod, the plan's "
        text += f"{counted(len(planned.radii_m), 'disk')} {verdict}: {_outcome(planned)}."
        if planned.largest_source:
            text += f" The largest part comes from {source_in_words(planned.largest_source)}."
        yield text
        if fewest := review.fewest:
            yield (
                f"The fewest radii that would do are {len(fewest.radii_m)}: {_radii(fewest)}. They "
                f"give {_outcome(fewest)}."
            )
        if single := review.fewest_with_theory:
            yield f"One disk of radius {_radii(single)} would do too. It gives {_outcome(single)}."
        if (best := review.best) and best.u_ohm:
            yield (
                f"No radii that were tried would do. The best gave u = {two_digits(best.u_ohm)} "
                f"ohm, mostly from {source_in_words(best.largest_source)}, so improve that first."
            )
    if reason := next(filter(None, (review.unsearched for review in reviews)), ""):
        typical_ohm = typical_echo_ohm(campaign.frequency_hz)
        verdict = "will not do" if typical_ohm > wanted_ohm / 2 else "may do"
        advice = unsearched_advice(reason, campaign.frequency_hz, planned_sweep(campaign))
        yield f"The sweep under [plan.sweep] {verdict} in an ordinary room. {advice}"
    else:
        yield "The sweep will do: it would show the room's echoes, so that they can be removed."


def _outcome(forecast: Forecast) -> str:
    """Give a forecast's uncertainty, and whether it rests on theory."""
    if forecast.u_ohm is None:
        return "they give no sound Z∞"
    way = "with the help of full-wave" if forecast.rests_on_theory else "from the spiral"
    return f"u = {two_digits(forecast.u_ohm)} ohm, {way}"


def _radii(forecast: Forecast) -> str:
    """List a forecast's radii, or give the ends of many."""
    radii = [show_length(radius_m) for radius_m in forecast.radii_m]
    return listed(radii) if len(radii) < 7 else f"evenly spaced from {radii[0]} to {radii[-1]}"
