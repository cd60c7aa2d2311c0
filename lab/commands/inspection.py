"""The inspect command: how a sweep or a campaign is understood."""

import cmath
import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from lab.commands.desk import Json, SwrImpedance, parse_frequency, parse_impedance
from lab.commands.display import print_paragraphs, print_table, warn
from lab.terminal import show
from reduction.errors import InputError
from reduction.findings import messages
from reduction.quantities.origins import data_label, weakest_origin
from reduction.quantities.units import show_frequency

if TYPE_CHECKING:
    from reduction.readers import Sweep
    from theory.sweeps.match import Match

SHOWN_POINTS = 11  # of a sweep, evenly spread


def inspect(
    file: Annotated[
        Path,
        Argument(metavar="PATH", help="A Touchstone, CITI or CSV sweep, or a campaign's folder."),
    ],
    frequency: Annotated[
        str | None,
        Option(metavar="F", help="Show the reflection, Z and SWR here, and the nearest resonance."),
    ] = None,
    port: Annotated[int, Option(min=1, metavar="N", help="The port of a multiport file.")] = 1,
    columns: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="What each column holds, for a file that does not say: the frequency's unit, "
            "then re,im or mag,deg or dB,deg or rl,deg (return loss) or r,x. A - skips a column.",
        ),
    ] = None,
    impedance: Annotated[
        str | None,
        Option(metavar="Z", help="The reference impedance, for a file that states none."),
    ] = None,
    swr_impedance: SwrImpedance = None,
    uncertainty: Annotated[
        str | None,
        Option(
            metavar="U",
            help="The wanted standard uncertainty of Z∞, like 0.3ohm. Says whether a campaign's "
            "planned disks and sweep will do, and the fewest radii that would.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show a sweep file's Z, SWR and resonance, or check a campaign's feed and plan."""
    if file.is_dir() or file.name.lower() == "campaign.toml":
        if port != 1 or columns or impedance or swr_impedance:
            raise InputError(
                file,
                "--port, --columns, --impedance and --swr-impedance are for a single sweep",
                "For a campaign, set those options under [sweeps] in campaign.toml",
            )
        wanted_ohm = parse_impedance(uncertainty, "--uncertainty")
        if wanted_ohm and frequency:
            cause = "a plan is judged at its own frequency"
            raise InputError("--uncertainty", cause, "Leave out --frequency")
        _inspect_campaign(file, parse_frequency(frequency), wanted_ohm, as_json)
        return
    if uncertainty:
        raise InputError(file, "--uncertainty is for a plan", "Name a campaign's folder")
    from reduction.readers import read_sweep

    wanted_hz = parse_frequency(frequency)
    swr_ohm = parse_impedance(swr_impedance, "--swr-impedance") or 50.0
    sweep = read_sweep(
        file, port=port, columns=columns, z0_ohm=parse_impedance(impedance, "--impedance")
    )
    _inspect_sweep(sweep, wanted_hz, swr_ohm, as_json)


def _inspect_sweep(sweep: "Sweep", wanted_hz: float | None, swr_ohm: float, as_json: bool) -> None:
    from reduction.quantities.rounding import show_complex
    from reduction.readers import check_phase_step

    grid, port, match = sweep.frequency_hz, sweep.port, sweep.match(swr_ohm, wanted_hz)
    gamma = sweep.reflection_at(wanted_hz) if wanted_hz else None
    z, swr = (None, None) if gamma is None else _z_and_swr(gamma, sweep.z0_ohm, swr_ohm)
    between = bool(wanted_hz and len(sweep.around(wanted_hz, wanted_hz)[0]) > 1)
    findings = sweep.findings + (check_phase_step(sweep, wanted_hz) if wanted_hz else ())
    warn(messages(findings))
    if as_json:
        record = {
            "points": len(grid),
            "s11": gamma,
            "z_ohm": z,
            "swr": swr,
            "match": asdict(match),
            "z0_ohm": sweep.z0_ohm,
            "z0_stated": sweep.z0_stated,
            "port": port,
            "start_hz": grid[0],
            "stop_hz": grid[-1],
            "interpolated": between,
            "read_as": sweep.description,
            "origin": sweep.origin,
            "warnings": messages(findings),
            "findings": [asdict(finding) for finding in findings],
        }
        print(json.dumps(record, default=lambda z: [z.real, z.imag]))
        return
    size, assumed = abs(sweep.reflection), " (assumed: the file does not say)"
    show(f"Read as    {sweep.description}")
    if label := data_label(sweep.origin or ""):
        show(f"Origin     {label}")
    show(f"Points     {len(grid)}, from {show_frequency(grid[0])} to {show_frequency(grid[-1])}")
    show(f"Reference  {sweep.z0_ohm:g} ohm{'' if sweep.z0_stated else assumed}")
    show(f"|S{port}{port}|      {size.min():.4g} to {size.max():.4g}")
    if wanted_hz and gamma is not None:
        how = " (interpolated)" if between else ""
        show(f"S{port}{port}        {show_complex(gamma, 6)} at {show_frequency(wanted_hz)}{how}")
        show(f"           {abs(gamma):.4f} at an angle of {math.degrees(cmath.phase(gamma)):.2f}°")
        show(f"Z          {'infinite' if z is None else show_complex(z) + ' ohm'}")
        show(f"SWR        {'infinite' if swr is None else f'{swr:.3f}'} in {swr_ohm:g} ohm")
    _print_match(sweep, match)


def _z_and_swr(
    gamma: complex, z0_ohm: float, swr_ohm: float
) -> tuple[complex | None, float | None]:
    """Convert Γ in `z0_ohm` to Z in ohms, and to the SWR in `swr_ohm`. None stands for infinity."""
    if gamma == 1:
        return None, None
    z = z0_ohm * (1 + gamma) / (1 - gamma)
    plus, minus = abs(z + swr_ohm), abs(z - swr_ohm)
    return z, (plus + minus) / (plus - minus) if plus > minus else None


def _print_match(sweep: "Sweep", match: "Match") -> None:
    """Print Z and the SWR at a few of a sweep's points, and then its resonance and bandwidth."""
    from reduction.quantities.match_text import BAND_MEANING, match_rows
    from reduction.quantities.rounding import show_complex

    rows = [["frequency [MHz]", "Z [ohm]", f"SWR in {match.impedance_ohm:g} ohm"]]
    last = len(sweep.frequency_hz) - 1
    for i in sorted({round(last * step / (SHOWN_POINTS - 1)) for step in range(SHOWN_POINTS)}):
        z, swr = _z_and_swr(complex(sweep.reflection[i]), sweep.z0_ohm, match.impedance_ohm)
        cells = "infinite" if z is None else show_complex(z), f"{swr:.2f}" if swr else "infinite"
        rows.append([f"{sweep.frequency_hz[i] / 1e6:.7g}", *cells])
    show("")
    print_table(rows)
    show("")
    remarks = list(match.notes)
    if match.coverage_factor:
        print_table([row[1:] for row in match_rows("", [("", match)])])
        remarks.append(
            f"{BAND_MEANING} The values hold at the file's own reference plane, and their standard "
            "uncertainties are from the sweep's noise alone."
        )
    print_paragraphs(remarks)


def _inspect_campaign(
    folder: Path, wanted_hz: float | None, wanted_ohm: float | None, as_json: bool
) -> None:
    from lab.commands.plan_output import plan_paragraphs
    from reduction.campaign import by_height, campaign_title, load_apparatus, load_campaign
    from reduction.diagnostics import description_findings
    from reduction.output import summarise_apparatus
    from reduction.planning import review_plan
    from reduction.quantities.rounding import show_complex

    campaign = load_campaign(folder)
    frequency_hz, rows = wanted_hz or campaign.frequency_hz, campaign.current
    apparatus, ground = load_apparatus(campaign), campaign.setup.ground
    summary = summarise_apparatus(apparatus, frequency_hz)
    origin = weakest_origin({campaign.setup.origin, *(row.origin for row in rows)})
    findings = (
        *description_findings(campaign, origin, [frequency_hz]),
        *campaign.findings,
        *apparatus.findings,
    )
    warn(messages(findings))
    reviews = review_plan(campaign, wanted_ohm) if wanted_ohm else []
    if as_json:
        record = asdict(summary) | {
            "forecast": [asdict(review) for review in reviews],
            "readings": len(rows),
            "warnings": messages(findings),
            "findings": [asdict(finding) for finding in findings],
        }
        print(json.dumps(record, default=lambda z: [z.real, z.imag]))
        return
    show(f"{campaign_title(campaign)}, at {show_frequency(frequency_hz)}")
    for table in (summary.feed_rows(), summary.standard_rows()):
        if table[1:]:
            show("")
            print_table(table)
    remarks = list(summary.remarks)
    if ground:
        remarks.append(
            f"The ground has ε = {show_complex(ground.at(frequency_hz))} ({ground.origin}). "
            f"{campaign.setup.shape_in_words()}"
        )
    remarks.append(f"Readings: {len(rows)}. Heights among them: {len(by_height(rows))}.")
    if campaign.setup.plan.radii and not (rows or wanted_ohm):
        remarks.append("To see whether the plan will do, add an option like --uncertainty 0.3ohm.")
    show("")
    print_paragraphs(remarks)
    if wanted_ohm:
        show("")
        print_paragraphs(plan_paragraphs(campaign, reviews, wanted_ohm))
