"""Commands that reach an instrument, real or simulated."""

import contextlib
import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lab.commands.display import print_results, progress_bars, warn
from lab.terminal import say, show
from reduction.errors import InputError

NAMES = "pna, ena, fieldfox, zna, cmt, sna, hp8720, nanovna, litevna, librevna or slotted-line"
Folder = Annotated[Path, Argument(metavar="DIR", help="The campaign's folder.")]
Seed = Annotated[int, Option(min=0, help="Seed of the simulated noise.")]
Imperfect = Annotated[
    bool,
    Option("--imperfect", help="Simulate errors in the feed, drift and badly seated disks."),
]
InRoom = Annotated[bool, Option("--room", help="Simulate the echoes of a cabinet and a wall.")]
Faults = Annotated[
    list[str] | None,
    Option(
        metavar="KIND[@N]",
        help="Spoil a simulated reply after N good ones: late-reply, dropped-link, cut-block, "
        "overload or stalled-carriage. Or leave the instrument in a state: other-port-calibrated, "
        "response-only, no-load, outside-calibration, unsaved-calibration, port-extension, "
        "fixture, electrical-delay, decimal-comma, old-firmware or moved-zero. Repeatable.",
    ),
]
SimulatedLink = Annotated[
    str | None,
    Option(metavar="KIND", help="The simulator's link: socket, vxi11, hislip or serial."),
]
Resource = Annotated[
    str | None, Option(metavar="VISA", help="The analyser, or the slotted line's voltmeter.")
]
Driver = Annotated[
    str | None,
    Option(metavar="NAME", help="The driver, if the instrument's identity does not choose one."),
]
Backend = Annotated[str | None, Option(help="A VISA library for pyvisa, such as @py.")]
Timeout = Annotated[
    float, Option(metavar="SECONDS", help="How long to wait for a reply, beyond the sweep's time.")
]
Serial = Annotated[
    str | None,
    Option(metavar="SETTINGS", help="The serial settings of --resource, like 9600,7E2,dtrdsr."),
]
Adapter = Annotated[
    str | None,
    Option(metavar="VISA", help="The Prologix adapter that a GPIB --resource is behind."),
]


def demo(
    out: Annotated[
        Path, Option(metavar="DIR", help="Where the campaign and the report go.")
    ] = Path("monopole-demo"),
) -> None:
    """Run the 1961 experiment on an imperfect simulated bench, and write the report."""
    from lab.demo import demonstrate, hidden_truth

    with progress_bars("Measuring (simulated)", "Figures") as (measuring, drawing):
        results, _, _, verdict, *_ = demonstrate(out, say, measuring, drawing)
    warn(results.warnings)
    print_results(results, verdict, hidden_truth(results))
    show(f"Open {out / 'report.html'}")


def init(
    folder: Folder,
    preset: Annotated[
        str,
        Option(
            metavar="NAME",
            help="maley-king-1961; sma-in-air, an SMA-fed rod on ground planes with a calibration "
            "kit; few-planes, the same on five ready-made disks; or sma-on-water, calibrated by a "
            "short, air and the water.",
        ),
    ] = "maley-king-1961",
    frequency: Annotated[
        str | None, Option(metavar="F", help="The frequency for an SMA preset, like 2.45GHz.")
    ] = None,
) -> None:
    """Start a campaign from a preset apparatus, to edit into your own."""
    from lab import init_campaign

    path = init_campaign(folder, preset=preset, frequency=frequency)
    show(f"Wrote {path}. Edit it to match your apparatus and plan, then run inspect and acquire.")


def acquire(
    folder: Folder,
    resource: Resource = None,
    simulate: Annotated[
        str | None, Option(metavar="NAME", help=f"Simulate the operator and {NAMES}.")
    ] = None,
    typed: Annotated[
        bool, Option("--typed", help="No instrument: type each VSWR and minimum.")
    ] = False,
    driver: Driver = None,
    carriage: Annotated[
        str | None,
        Option(metavar="VISA", help="The probe's motor. Without it, move the probe by hand."),
    ] = None,
    stage: Annotated[
        str | None, Option(metavar="NAME", help="The motor's controller: esp300 or smc100.")
    ] = None,
    serial: Serial = None,
    carriage_serial: Annotated[
        str | None, Option(metavar="SETTINGS", help="The serial settings of --carriage.")
    ] = None,
    adapter: Adapter = None,
    backend: Backend = None,
    timeout: Timeout = 5.0,
    accept_change: Annotated[
        bool, Option("--accept-change", help="Go on although the analyser's state has changed.")
    ] = False,
    go_back: Annotated[
        bool, Option("--go-back", help="Also ask for readings that are missing on larger disks.")
    ] = False,
    seed: Seed = 0,
    fault: Faults = None,
    imperfect: Imperfect = False,
    room: InRoom = False,
    link: SimulatedLink = None,
    live: Annotated[
        bool | None,
        Option(
            "--live/--no-live",
            show_default=False,
            help="Show the session on a local web page. Default: on, unless simulating.",
        ),
    ] = None,
    live_port: Annotated[
        int | None,
        Option(
            min=0,
            max=65535,
            metavar="N",
            help="The live page's port. Default: 8461, or a free one.",
        ),
    ] = None,
) -> None:
    """Measure the planned readings, step by step. Run the command again to resume."""
    import lab

    try:
        progress = lab.acquire(
            folder,
            resource=resource,
            simulate=simulate,
            typed=typed,
            driver=driver,
            carriage=carriage,
            stage=stage,
            backend=backend,
            timeout_s=timeout,
            accept_change=accept_change,
            go_back=go_back,
            seed=seed,
            faults=fault or (),
            imperfect=imperfect,
            room=room,
            serial=serial,
            carriage_serial=carriage_serial,
            adapter=adapter,
            link=link,
            live=not simulate if live is None else live,
            live_port=None if live is False else live_port,
        )
    except KeyboardInterrupt:
        say("\nStopped. Every reading shown as saved is safe, and the same command resumes.")
        raise typer.Exit(130) from None
    kind = "simulated " if simulate else ""
    show(f"{progress.done} of {progress.planned} planned {kind}readings are in {folder}.")
    if progress.done < progress.planned:
        say("The same command resumes; --go-back also offers what was skipped on larger disks.")


def check(
    resource: Resource = None,
    frequency: Annotated[
        str | None,
        Option(metavar="F", help="The frequency to compare with the screen. Default: mid-sweep."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The transcript. Default: check-TIME.jsonl.")
    ] = None,
    replay: Annotated[
        Path | None, Option(metavar="FILE", help="Run the driver against a saved transcript.")
    ] = None,
    driver: Driver = None,
    serial: Serial = None,
    adapter: Adapter = None,
    backend: Backend = None,
    timeout: Timeout = 5.0,
) -> None:
    """Test an instrument: show its state, compare with its screen, and save a transcript."""
    from lab import first_contact
    from lab.commands.desk import parse_frequency
    from lab.drivers.connect import instrument_link
    from lab.session.operator import TerminalOperator

    if bool(resource) == bool(replay) or not 0 < timeout <= 3600:
        remedy = "Give either --resource or --replay, and a --timeout of 0 to 3600 s"
        raise InputError("check", "the options do not fit together", remedy)
    if replay:
        faults = first_contact.replay(replay)
        verdict = "The driver reads every reply as it did when the transcript was saved."
    else:
        out = out or Path(time.strftime("check-%Y%m%d-%H%M%S.jsonl"))
        link = instrument_link(resource or "", backend, timeout, serial, adapter)
        faults = first_contact.check_instrument(
            link, driver, parse_frequency(frequency), out, TerminalOperator()
        )
        verdict = "No fault was found in the exchange with the instrument."
        show(f"Wrote the transcript {out}.")
    for line in [f"FAULT: {fault}" for fault in faults] or [verdict]:
        show(line)
    if faults:
        raise typer.Exit(1)


def mend(folder: Folder) -> None:
    """Restore lost rows of readings.csv, and correct, exclude or annotate readings."""
    from lab.session.steps import mending

    mending.mend(folder)


def simulate(
    name: Annotated[str, Argument(metavar="NAME", help=f"One of {NAMES}.")],
    port: Annotated[
        int,
        Option(min=0, max=65534, metavar="N", help="The port on 127.0.0.1; 0 takes a free one."),
    ] = 5025,
    campaign: Annotated[
        Path | None,
        Option(metavar="DIR", help="Simulate this campaign's apparatus, not the paper's."),
    ] = None,
    stage: Annotated[
        str, Option(metavar="NAME", help="A slotted line's controller: esp300 or smc100.")
    ] = "esp300",
    noise: Annotated[float, Option(help="RMS noise per sweep in Re Γ and in Im Γ.")] = 3e-4,
    drift: Annotated[float, Option(help="Phase drift, in radians per sweep.")] = 0.0,
    uncorrected: Annotated[
        bool, Option("--uncorrected", help="Switch the analyser's error correction off.")
    ] = False,
    sweep_time: Annotated[
        float, Option(metavar="SECONDS", help="Make each sweep take this long.")
    ] = 0.0,
    seed: Seed = 0,
    fault: Faults = None,
    imperfect: Imperfect = False,
    room: InRoom = False,
    link: SimulatedLink = None,
) -> None:
    """Serve a simulated instrument on loopback until Ctrl-C."""
    import lab
    from lab.session.acquire import inject

    with (
        lab.simulate(
            name,
            campaign,
            port=port,
            seed=seed,
            noise=noise,
            drift=drift,
            corrected=not uncorrected,
            sweep_time_s=sweep_time,
            stage=stage,
            imperfect=imperfect,
            room=room,
            link=link,
        ) as bench,
        contextlib.suppress(KeyboardInterrupt),
    ):
        for text in fault or ():
            inject(bench, text)
        print(*filter(None, (bench.resource, bench.carriage_resource)), sep="\n", flush=True)
        order = " (voltmeter, then carriage)" if bench.carriage_resource else ""
        say(f"Simulated {name}{order}. Ctrl-C stops it.")
        say(bench.shape)
        while True:
            time.sleep(0.5)
