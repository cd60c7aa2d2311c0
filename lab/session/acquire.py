"""Connect the instruments, the campaign's folder and the operator, and run the session."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from lab.drivers.analyser import Analyser
from lab.drivers.connect import connect
from lab.drivers.link import DEFAULT_TIMEOUT_S, Link
from lab.drivers.ports import serial_settings
from lab.drivers.slotted_line import CARRIAGES
from lab.live.server import serving
from lab.session.operator import Operator, SimulatedOperator, TerminalOperator
from lab.session.schedule import Progress
from lab.session.stations.analyser import AnalyserStation
from lab.session.stations.base import Station, TypedStation
from lab.session.stations.slotted_line import ScanStation
from lab.session.steps.guide import GuidedSession
from lab.session.storage.store import open_store
from lab.simulator import simulation
from reduction.campaign import RAW, Campaign
from reduction.errors import InputError, quoted


def acquire(
    folder: str | Path,
    *,
    resource: str | None = None,
    simulate: str | None = None,
    typed: bool = False,
    driver: str | None = None,
    carriage: str | None = None,
    stage: str | None = None,
    backend: str | None = None,
    timeout_s: float = DEFAULT_TIMEOUT_S,
    accept_change: bool = False,
    go_back: bool = False,
    seed: int = 0,
    faults: Sequence[str] = (),
    tell: Callable[[str], None] | None = None,
    progress: Callable[[int, int], None] | None = None,
    imperfect: bool = False,
    room: bool = False,
    serial: str | None = None,
    carriage_serial: str | None = None,
    adapter: str | None = None,
    link: str | None = None,
    live: bool = False,
    live_port: int | None = None,
) -> Progress:
    """Measure whatever a campaign's plan still lacks, in a guided session.

    This is the command ``monopole acquire``. Give exactly one of `resource`, `simulate` and
    `typed`. With `resource` or `typed`, the session prompts on the terminal. With `simulate`, the
    operator is simulated too. Each reading is saved as it is taken, so the same call resumes a
    session that was stopped.

    Parameters
    ----------
    folder : str or Path
        The campaign's folder. Its campaign.toml must give heights and radii under ``[plan]``.
    resource : str, optional
        The VISA address of the network analyser, or of the slotted line's voltmeter.
    simulate : str, optional
        The instrument to simulate: "pna", "ena", "fieldfox", "zna", "cmt", "sna", "hp8720",
        "nanovna", "litevna", "librevna" or "slotted-line".
    typed : bool, default False
        Use no instrument, and have the operator type each VSWR and each position of a minimum.
    driver : str, optional
        The driver, named as for `simulate`. By default the instrument's identity chooses it.
    carriage : str, optional
        The VISA address of the motor that moves the probe. Without it, the probe is moved by hand.
    stage : str, optional
        The motor's controller, "esp300" or "smc100". It is required with `carriage`. A simulated
        slotted line has an "esp300" by default.
    backend : str, optional
        The VISA library for pyvisa, such as "@py".
    timeout_s : float, default 5
        How long to wait for a reply, on top of the sweep's time, in seconds. At most 3600.
    accept_change : bool, default False
        Go on although the analyser's state differs from its state in the campaign's last sweep.
    go_back : bool, default False
        Also ask for missing readings on disks larger than the smallest one cut so far.
    seed : int, default 0
        The seed of the simulated noise and imperfections.
    faults : sequence of str, default ()
        Faults to simulate, as in `Simulation.inject`. Each is written "KIND", or "KIND@N" to let N
        good replies pass first, as in "cut-block@3".
    tell : callable, optional
        In a simulated run, ``tell(message)`` gets each message in place of the terminal.
    progress : callable, optional
        In a simulated run, ``progress(saved, planned)`` gets the counts of readings in place of
        each reading's message. That is faster, since the readings are reduced only at the end.
    imperfect : bool, default False
        Simulate a feed that differs from its drawing, drift, and disks that reseat imperfectly.
    room : bool, default False
        Simulate a room, with a metal cabinet and a wall whose echoes reach the antenna.
    serial : str, optional
        The port settings of a serial `resource`, such as "9600,7E2,dtrdsr".
    carriage_serial : str, optional
        The port settings of a serial `carriage`, written as for `serial`.
    adapter : str, optional
        The VISA address of the Prologix adapter that a GPIB `resource` is behind.
    link : str, optional
        The simulated instrument's link: "socket", "vxi11", "hislip" or "serial".
    live : bool, default False
        Show the session on a web page that is served to this machine alone. The page is served
        only with ``live=True`` or a `live_port`.
    live_port : int, optional
        The TCP port of the live page; 0 takes a free one. By default 8461, or else a free one.

    Returns
    -------
    Progress
        Its ``done`` counts the planned readings that the folder now holds, and its ``planned``
        counts all the readings of the plan.

    Raises
    ------
    InputError
        If the options or the campaign are at fault, another run is using the folder, or simulated
        and real readings would share the folder.
    InstrumentError
        If the instrument cannot be reached or set up. In a simulated run, also if a measurement
        keeps failing; an operator at the terminal is asked to try again instead.

    Examples
    --------
    Measure one monopole on three disks, with a simulated analyser:

    >>> from pathlib import Path
    >>> from lab import acquire
    >>> Path("run1").mkdir()
    >>> _ = Path("run1/campaign.toml").write_text('''
    ... format = 1
    ... frequency = "9.6 GHz"
    ... monopole = { diameter = "1.4 mm" }
    ... ground = { permittivity = "49-34j" }
    ... plan = { heights = "0.25 wl", radii = "0.5wl:0.3wl:3" }
    ... ''')
    >>> messages = []
    >>> acquire("run1", simulate="pna", tell=messages.append)
    Progress(done=3, planned=3)
    >>> messages[-1].split(",")[0]
    '[3/3] saved (simulated): reading 3'
    """
    if bool(resource) + bool(simulate) + typed != 1:
        cause = "exactly one source of readings is needed"
        raise InputError("acquire", cause, "Give --resource, --simulate or --typed")
    if (
        ((faults or imperfect or room or link) and not simulate)
        or ((carriage or serial or adapter) and not resource)
        or (carriage_serial and not carriage)
        or not 0 < timeout_s <= 3600
    ):
        remedy = (
            "Use --link, --fault, --room and --imperfect with --simulate; --carriage, --serial and "
            "--adapter with --resource; --carriage-serial with --carriage; and a --timeout of 0 to "
            "3600 s"
        )
        raise InputError("acquire", "the options do not fit together", remedy)
    if carriage and stage not in CARRIAGES:
        remedy = f"Give --stage {' or '.join(CARRIAGES)}"
        raise InputError("--stage", "the carriage's controller is not named", remedy)
    with ExitStack() as stack:
        store = stack.enter_context(open_store(folder))
        campaign, plan = store.campaign, store.campaign.setup.plan
        if not (plan.heights and plan.radii):
            remedy = "In campaign.toml, give heights and radii under [plan]"
            raise InputError(campaign.place("plan"), "there is nothing to measure", remedy)
        operator: Operator = TerminalOperator()
        if simulate:
            _refuse_mixed_origins(campaign, "simulated")
            stage = stage or "esp300"
            seed = seed if imperfect or room else simulation.resumed_seed(seed, campaign)
            simulator = simulation.simulate(
                simulate,
                campaign,
                seed=seed,
                stage=stage,
                imperfect=imperfect,
                link=link,
                room=room,
            )
            bench = stack.enter_context(simulator)
            for fault in faults:
                inject(bench, fault)
            operator = SimulatedOperator(bench, tell, progress)
            operator.tell(f"The antennas are simulated. {bench.shape}")
            resource, carriage, backend = bench.resource, bench.carriage_resource, "@py"
            driver = driver or simulate
        station: Station
        if resource is None:
            station = TypedStation(campaign, operator)
        else:
            connection = connect(
                resource, driver, backend, timeout_s, operator.tell, serial=serial, adapter=adapter
            )
            instrument = stack.enter_context(connection)
            operator.tell(f"Connected to {instrument.identity}.")
            if isinstance(instrument, Analyser):
                station = AnalyserStation(campaign, operator, instrument, accept_change)
            else:
                motor = None
                if carriage and stage:
                    kind = CARRIAGES[stage]
                    port = {**kind.serial, **serial_settings(carriage_serial, "--carriage-serial")}
                    line = Link(carriage, backend, timeout_s, kind.termination, port)
                    motor = kind(stack.enter_context(closing(line)), plan.scan.axis, operator.tell)
                station = ScanStation(campaign, operator, instrument, motor)
        _refuse_mixed_origins(campaign, station.origin)
        operator.attend(store)
        stack.callback(station.stop)
        session = GuidedSession(store, station, operator, go_back)
        if live or live_port is not None:
            _serve_live_page(stack, session, operator, live_port)
        return session.run()


def _serve_live_page(
    stack: ExitStack, session: GuidedSession, operator: Operator, port: int | None
) -> None:
    """Serve the live page until `stack` closes. If the port cannot be used, warn and go on."""
    try:
        server = stack.enter_context(serving(port))
    except (OSError, OverflowError) as error:
        operator.warn(f"There is no live page: port {port or 'any'} cannot be used ({error}).")
        return
    operator.only_counts = False  # the page shows each reading's reduction
    operator.on_step = lambda step: server.show(session.view(step))
    operator.tell(f"The live page is at {server.url}")


def inject(bench: simulation.Simulation, fault: str) -> None:
    """Arm a simulated fault written as KIND, or as KIND@N to let N good replies pass first."""
    kind, _, after = fault.partition("@")
    if after and not (after.isascii() and after.isdigit()):
        cause = f"{quoted(fault)} is not KIND or KIND@N"
        raise InputError("--fault", cause, "Write the fault like cut-block@3")
    bench.inject(kind, after=int(after or 0))


def _refuse_mixed_origins(campaign: Campaign, origin: str) -> None:
    """Raise InputError if new readings would mix simulated and real data in one campaign.

    `origin` is that of the new readings: "simulated" or "measured".
    """
    are_simulated = {reading.origin == "simulated" for reading in campaign.readings}
    for path in campaign.folder.glob(f"{RAW}/*-[sc]*"):  # the short, the standards and the checks
        if path.is_file():  # the origin is its first line
            are_simulated.add(b"origin: simulated" in path.read_bytes()[:40])
    if are_simulated - {origin == "simulated"}:
        held = "readings that are not simulated" if origin == "simulated" else "simulated readings"
        remedy = f"Acquire {origin} readings into a new folder"
        raise InputError(campaign.folder, f"the campaign holds {held}", remedy)
