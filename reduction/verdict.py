"""The verdict on a campaign, which the terminal, the report and the live page all show.

The verdict first settles whether Z∞ can be trusted. Theory can agree only with trusted readings.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from reduction.errors import listed
from reduction.findings import Finding, FindingKind, Severity
from reduction.quantities.rounding import two_digits

if TYPE_CHECKING:
    from reduction.comparison import Comparison
    from reduction.results import Antenna, Results

MOST_NAMED = 4  # antennas in one sentence


class Trust(StrEnum):
    """How far the findings allow Z∞ to be trusted. The values appear in results.json."""

    SOUND = "sound"  # no check found a fault
    QUESTIONED = "questioned"  # there are warnings to read before Z∞ is quoted
    UNTRUSTED = "untrusted"  # a finding is critical, or Z∞ is far from what the rod should give
    NO_RESULT = "no-result"  # the spiral gives no Z∞


class TheoryTest(StrEnum):
    """The outcome of testing the readings against full-wave. The values appear in results.json."""

    AGREES = "agrees"
    DIFFERS = "differs"
    NOT_JUDGED = "not-judged"  # the readings cannot be trusted
    NOT_TESTED = "not-tested"  # the theory was not computed


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether a campaign's Z∞ can be trusted, and whether theory agrees with its readings.

    Attributes
    ----------
    trust : str
        "sound" if no check found a fault; "questioned" if there are warnings to read; "untrusted"
        if a finding is critical or Z∞ is far from theory; "no-result" if no spiral gives a Z∞.
    theory : str
        "agrees" or "differs", of full-wave theory; "not-judged" if the readings cannot be trusted;
        "not-tested" if the theory was not computed.
    text : tuple of (str, str)
        The verdict in words: a sentence on `trust`, and a sentence or more on `theory`.
    """

    trust: Trust
    theory: TheoryTest
    text: tuple[str, str]


def judge(results: "Results", comparison: "Comparison | None" = None) -> Verdict:
    """Give the verdict on a campaign: whether Z∞ can be trusted, and whether theory agrees.

    Parameters
    ----------
    results : Results
        What `reduce_campaign` returns.
    comparison : Comparison, optional
        What `compare` returns for these results. Without it, the theory is not tested.

    Returns
    -------
    Verdict
        The two judgements, and a text on each.

    Examples
    --------
    The example campaign holds computed readings.

    >>> import reduction
    >>> verdict = reduction.judge(reduction.reduce_campaign("data/examples/water-slotted-line"))
    >>> print(verdict.trust, verdict.theory)
    sound not-tested
    >>> verdict.text[0]
    'No check found a fault in the readings.'
    """
    trust, on_trust = judge_trust(results.findings, results.antennas)
    if comparison and any(compared.full_wave for compared in comparison.antennas):
        theory, on_theory = _test_of_theory(results, comparison, trust)
    else:
        theory, on_theory = TheoryTest.NOT_TESTED, _why_not_tested(results, comparison, trust)
    return Verdict(trust=trust, theory=theory, text=(on_trust, on_theory))


def undermines_z_inf(finding: Finding) -> bool:
    """Tell whether a finding means that Z∞ cannot be trusted."""
    return finding.severity is Severity.CRITICAL or finding.kind is FindingKind.FAR_FROM_FULL_WAVE


def judge_trust(findings: Iterable[Finding], antennas: Iterable["Antenna"]) -> tuple[Trust, str]:
    """Judge from the findings alone whether Z∞ can be trusted, and say so in a sentence."""
    warnings = [finding for finding in findings if finding.severity is not Severity.NOTE]
    antennas = tuple(antennas)
    if all(antenna.z_inf_ohm is None for antenna in antennas):
        if any(antenna.z_inf_assisted for antenna in antennas):
            text = "The spiral gives no Z∞, so the one that is given rests on theory."
            if any(map(undermines_z_inf, warnings)):
                text += " It cannot be trusted until the reported faults are corrected."
            return Trust.NO_RESULT, text
        return Trust.NO_RESULT, "There is no Z∞ to judge."
    if any(map(undermines_z_inf, warnings)):
        return Trust.UNTRUSTED, "Z∞ cannot be trusted until the reported faults are corrected."
    if warnings:
        which = "the warning" if len(warnings) == 1 else f"the {len(warnings)} warnings"
        return Trust.QUESTIONED, f"Read {which} before you quote Z∞."
    return Trust.SOUND, "No check found a fault in the readings."


def height_in_wavelengths(antenna: "Antenna") -> str:
    """Write an antenna's height in wavelengths, as in "0.25 λ"."""
    return f"{antenna.fit.series.height_wl:.4g} λ"


def _theory_as_subject(results: "Results") -> str:
    """Name the theory that the readings are tested against, as the subject of a sentence."""
    theory = "The theory of radial wires" if results.campaign.setup.radials else "Full-wave theory"
    return f"{theory}, solved for this apparatus with nothing fitted,"


def _test_of_theory(
    results: "Results", comparison: "Comparison", trust: Trust
) -> tuple[TheoryTest, str]:
    """Judge whether the theory agrees with the readings, and say so in a sentence or more."""
    theory = _theory_as_subject(results)
    not_judged = TheoryTest.NOT_JUDGED, "Faulty readings are no test of theory."
    if any(finding.severity is Severity.CRITICAL for finding in results.findings):
        return not_judged
    tested = [compared for compared in comparison.antennas if compared.full_wave]
    in_shape = [compared.antenna for compared in tested if compared.differs_in_shape]
    in_z_inf = [compared.antenna for compared in tested if compared.differs_in_z_inf]
    explanation = comparison.explanation
    if not (in_shape or in_z_inf) or (explanation and explanation.consistent):
        if trust is Trust.UNTRUSTED:
            return not_judged
        if not explanation:
            return TheoryTest.AGREES, (
                f"{theory} agrees with the readings within their uncertainty, both in Z∞ and in "
                "how the impedance changes with the radius."
            )
        allowing = ", once the errors that have no stated size are given typical sizes"
        return TheoryTest.AGREES, (
            f"{theory} agrees with the readings as a whole{allowing if results.left_out else ''}. "
            "Some individual tests, which use only the stated uncertainties, fail."
        )

    failures = {"how the impedance changes with the radius": in_shape, "Z∞": in_z_inf}
    ways = [f"in {way}{_at_heights(rods, len(tested))}" for way, rods in failures.items() if rods]
    text = f"{theory} differs from the readings by more than their stated uncertainty"
    text += f", {listed(ways)}."
    # Where the warnings name likely causes, a change that fails to reconcile would only mislead.
    reconciled = explanation and any(change.reconciles for change in explanation.changes)
    if explanation and (reconciled or trust is not Trust.UNTRUSTED):
        text += f" {explanation.summary}"
    return TheoryTest.DIFFERS, text


def _at_heights(antennas: Sequence["Antenna"], tested: int) -> str:
    """Name the heights of `antennas`, as in " at 0.25 λ", or give "" if all `tested` are there."""
    if len(antennas) == tested:
        return ""
    if len(antennas) > MOST_NAMED:
        return f" at {len(antennas)} heights"
    return f" at {listed(map(height_in_wavelengths, antennas))}"


def _why_not_tested(results: "Results", comparison: "Comparison | None", trust: Trust) -> str:
    """Say why the theory was not tested. With no Z∞, give its rms misfit instead."""
    antennas = comparison.antennas if comparison else ()
    solver = results.campaign.setup.solver
    if distances := [d for compared in antennas if (d := compared.rms_in_z_ohm.get(solver))]:
        within = two_digits(max(distances))
        return f"{_theory_as_subject(results)} lies within {within} Ω rms of the readings."
    if trust is not Trust.NO_RESULT and not results.checked_against_full_wave:
        cause = "the full-wave solver cannot model the rod as it is described"
        if not results.campaign.setup.monopole.diameter:
            cause = "the rod's diameter is not given"
        return (
            f"Z∞ was not checked against theory, because {cause}. A wrongly described feed or "
            "swapped standards would go unnoticed."
        )
    notes = comparison.notes[:1] if comparison and trust is not Trust.NO_RESULT else ()
    return " ".join(("The readings were not tested against full-wave theory.", *notes))
