"""Commands that work on saved files."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lab.commands.display import (
    print_band,
    print_inferred,
    print_results,
    print_sweeps,
    progress_bars,
    warn,
)
from lab.terminal import say, show
from reduction.errors import counted
from reduction.quantities import units

Json = Annotated[bool, Option("--json", help="Print JSON.")]
SwrImpedance = Annotated[
    str | None, Option(metavar="Z", help="The impedance to which the SWR refers. Default: 50ohm.")
]


def parse_frequency(text: str | None) -> float | None:
    """Read the text of --frequency as hertz, or return None if the option was not given."""
    if text is None:
        return None
    return units.parse_positive(text, units.FREQUENCY, "--frequency").value


def parse_impedance(text: str | None, option: str) -> float | None:
    """Read an option's text as ohms, or return None if the option was not given."""
    return units.parse_positive(text, units.IMPEDANCE, option).value if text else None


def reduce(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="One or more campaigns.")],
    out: Annotated[
        Path | None,
        Option(
            metavar="OUT",
            help="Where results go. Default: NAME-results, or monopole-results for several.",
        ),
    ] = None,
    frequency: Annotated[
        str | None,
        Option(metavar="F", help="Reduce at this frequency; the hardware keeps its size."),
    ] = None,
    no_report: Annotated[
        bool, Option("--no-report", help="Numbers only: no theory and no figures.")
    ] = False,
    band: Annotated[
        bool, Option("--band", help="Also find Z∞ across the sweep, and test it against theory.")
    ] = False,
    band_points: Annotated[
        int, Option(min=2, metavar="N", help="The most frequencies at which --band finds Z∞.")
    ] = 101,
    monte_carlo: Annotated[
        int, Option(metavar="TRIALS", help="Check the uncertainty with this many random trials.")
    ] = 0,
    infer: Annotated[
        list[str] | None,
        Option(
            metavar="WHAT",
            help="Fit the full-wave model to find any of permittivity,level,height.",
        ),
    ] = None,
    overlay: Annotated[
        list[Path] | None,
        Option(
            metavar="PATH",
            help="Compare with a table of your own, or a second campaign. Repeatable.",
        ),
    ] = None,
    touchstone: Annotated[
        bool, Option("--touchstone", help="Also write each de-embedded sweep to base/.")
    ] = False,
    seed: Annotated[int, Option(min=0, metavar="N", help="Seed of the Monte Carlo trials.")] = 0,
    jobs: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Processes for several campaigns. Default: all cores."),
    ] = None,
) -> None:
    """Find Z∞, the resonance and the length to cut, and write the report."""
    from reduction.batch import SUMMARY, Options, campaign_folder, reduce_many, reduce_to
    from reduction.comparison import parse_inferred_names
    from reduction.verdict import Trust

    options = Options(
        frequency_hz=parse_frequency(frequency),
        report=not no_report,
        monte_carlo=monte_carlo,
        seed=seed,
        band_points=band_points if band else 0,
        infer=parse_inferred_names(infer, "--infer") if infer else (),
        overlay=tuple(overlay or ()),
        touchstone=touchstone,
    )
    if len(folders) == 1:
        campaign = campaign_folder(folders[0])
        # Reduction never changes a campaign, even when it is run from inside one.
        beside = campaign.parent if Path.cwd().is_relative_to(campaign.resolve()) else Path()
        out = out or beside / f"{campaign.name}-results"
        with progress_bars("Band", "Figures") as updates:
            reduced = reduce_to(folders[0], out, options, *updates)
        warn(finding.message for finding in reduced.findings)
        print_results(reduced.results, reduced.verdict)
        if reduced.band:
            print_band(reduced.band)
        if reduced.sweeps:
            print_sweeps(reduced.sweeps)
        if reduced.inferred:
            print_inferred(reduced.inferred)
        show(f"Wrote {out / ('results.json' if no_report else 'report.html')}")
        return
    out = out or Path("monopole-results")
    with progress_bars("Reducing") as (update,):
        outcomes = reduce_many(folders, out, options, jobs=jobs, progress=update)
    for outcome in outcomes:
        warn(f"{outcome.campaign}: {warning}" for warning in outcome.warnings)
        if outcome.verdict and outcome.verdict.trust is Trust.UNTRUSTED:
            show(f"{outcome.campaign}: {outcome.verdict.text[0]}")
    failed = [outcome.error for outcome in outcomes if outcome.error]
    for error in failed:
        say(f"error: {error}")
    show(
        f"Reduced {len(outcomes) - len(failed)} of {len(outcomes)} campaigns. Wrote {out / SUMMARY}"
    )
    if failed:
        raise typer.Exit(1)


def import_(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of sweeps.")],
    pattern: Annotated[
        str,
        Option(
            help="The files' names, like 'h{height:wl}_r{radius:mm}*.s1p'. A square has a {side}."
        ),
    ],
    frequency: Annotated[str | None, Option(metavar="F", help="The campaign's frequency.")] = None,
    like: Annotated[
        Path | None,
        Option(metavar="TOML", help="A campaign.toml to copy, in place of --frequency."),
    ] = None,
    height: Annotated[
        str | None, Option(metavar="H", help="The rod's height, if the file names lack it.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="OUT", help="Copy the sweeps here and leave DIR alone.")
    ] = None,
) -> None:
    """Make a campaign from a folder of sweeps, taking each height and radius from a file's name."""
    from reduction import import_folder

    imported = import_folder(
        folder, pattern, frequency=frequency, height=height, like=like, out=out
    )
    show(f"Matched {len(imported.matched)} files, and made a campaign in {imported.campaign}.")
    show(f"A time was found in the header of {counted(imported.timed, 'file')}.")
    if imported.unmatched:
        show(f"Not matched ({len(imported.unmatched)}):")
        for name in imported.unmatched:
            show(f"  {name}")
    if not like:
        say(
            "warning: campaign.toml has no feed yet. Describe the feed, unless the sweeps were "
            "calibrated at the antenna's base."
        )
