"""Starting a simulated instrument, and playing its operator."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from lab.drivers.connect import SLOTTED_LINE, known_name
from lab.simulator import analysers, hp8720, librevna, litevna, nanovna, slotted_line
from lab.simulator.bench import Bench
from lab.simulator.bench_errors import BenchErrors
from lab.simulator.channel import Channel, SimulatorOptions
from lab.simulator.device import SimulatedInstrument
from lab.simulator.faults import LASTING_FAULTS, TRANSIENT_FAULTS, Faults
from lab.simulator.links import LINKS
from lab.simulator.room import Room
from reduction.campaign import Campaign, as_campaign, paper, preset_settings, read_setup
from reduction.errors import InputError, quoted, suggestion
from reduction.quantities.units import show_frequency
from reduction.readers import FileContents

LOW_COST_FREQUENCY = "900 MHz"
_ANALYSERS: dict[str, Callable[[Channel], SimulatedInstrument]] = {
    "pna": analysers.SimulatedPna,
    "ena": analysers.SimulatedEna,
    "fieldfox": analysers.SimulatedFieldFox,
    "zna": analysers.SimulatedZna,
    "cmt": analysers.SimulatedCmt,
    "sna": analysers.SimulatedSna,
    "hp8720": hp8720.SimulatedHp8720,
    "nanovna": nanovna.SimulatedNanoVna,
    "litevna": litevna.SimulatedLiteVna,
    "librevna": librevna.SimulatedLibreVna,
}
_ON_USB = ("nanovna", "litevna")
_CARRIAGES = {"esp300": slotted_line.SimulatedEsp300, "smc100": slotted_line.SimulatedSmc100}


@dataclass(frozen=True, eq=False)
class Simulation:
    """A running simulated instrument, with the controls that an operator would have.

    `simulate` yields one. Open its addresses with `open_analyser`, or with pyvisa's "@py" backend.

    Attributes
    ----------
    resource : str
        The VISA address of the analyser, or of the slotted line's voltmeter.
    carriage_resource : str or None
        The VISA address of the slotted line's motor carriage; None for an analyser.
    """

    resource: str
    carriage_resource: str | None
    _bench: Bench = field(repr=False)
    _device: SimulatedInstrument = field(repr=False)
    _carriage: slotted_line.SimulatedCarriage | None = field(repr=False)
    _channel: Channel | None = field(repr=False)
    _lock: threading.Lock = field(repr=False)

    def mount(self, height_m: float, radius_m: float) -> None:
        """Mount a monopole and a disk on the feed.

        Parameters
        ----------
        height_m : float
            The monopole's height, in metres.
        radius_m : float
            The disk's radius, in metres.
        """
        with self._lock:
            device = self._device  # a LiteVNA keeps its sweep in registers, not in the channel
            swept = device if isinstance(device, litevna.SimulatedLiteVna) else self._channel
            self._bench.mount((height_m, radius_m), swept.frequencies if swept else None)

    def mount_standard(self, index: int | None) -> None:
        """Mount one of the campaign's calibration standards, or a short at the feed's input.

        Parameters
        ----------
        index : int or None
            The standard's place among the campaign's ``[[standard]]`` tables, counted from 0.
            None mounts the short, which is the reference of a slotted line.

        Raises
        ------
        InputError
            If the campaign has no standard with this index.
        """
        if index is not None and index not in range(len(self._bench.setup.standard)):
            raise InputError("standard", f"no standard has index {index}", "Count standards from 0")
        with self._lock:
            self._bench.mount(index)

    def mount_check(self, name: str) -> None:
        """Mount a check device, such as a load that is measured again and again to show drift.

        Parameters
        ----------
        name : str
            The device's name. One that contains "short" is a short, and any other is a load with
            Γ = 0.03 + j0.02.
        """
        with self._lock:
            self._bench.mount(str(name).casefold())

    @property
    def shape(self) -> str:
        """The simulated disk, ground and rod in words, with what is assumed where not stated."""
        return self._bench.setup.shape_in_words()

    @property
    def calibrated_hz(self) -> tuple[float, float] | None:
        """The start and stop of an analyser's calibrated span, in Hz; None for a slotted line."""
        return self._channel.calibrated_hz if self._channel else None

    @property
    def time(self) -> datetime | None:
        """The simulated date and time, which each mounting advances; None unless `imperfect`."""
        return self._bench.errors.time if self._bench.errors else None

    def switch_source(self, on: bool) -> None:
        """Switch a slotted line's RF source on or off. This does nothing to an analyser.

        Parameters
        ----------
        on : bool
            False leaves only the detector's offset and noise to be read.
        """
        if self._carriage:
            self._carriage.line.source_on = on

    def inject(self, fault: str, *, after: int = 0, times: int = 1, delay_s: float = 30.0) -> None:
        """Make the instrument misbehave, briefly or from now on.

        Parameters
        ----------
        fault : str
            A transient fault spoils a reply that holds measured data, or a carriage's move:

            - "late-reply": the data come after `delay_s`.
            - "dropped-link": the connection closes instead; on a serial line the data are lost.
            - "cut-block": only half of the data come.
            - "overload": a value is 9.9E37, or whatever else the model gives.
            - "stalled-carriage": a move never ends.

            A lasting fault leaves the instrument in a state, if the model can have it:

            - "other-port-calibrated", "response-only", "no-load": correction is on, but S11 has
              none, or only part of one.
            - "outside-calibration": a NanoVNA or LibreVNA was calibrated at half the frequency.
            - "unsaved-calibration": a NanoVNA's flash holds another calibration.
            - "port-extension": a port extension of 0.5 ns is on.
            - "fixture": the analyser converts its reference impedance to 75 Ω.
            - "electrical-delay": the trace has an electrical delay of 1 ns.
            - "decimal-comma": a NanoVNA prints its numbers with commas.
            - "old-firmware": a NanoVNA has firmware 0.8.0, or a V2 has 1.0.
            - "moved-zero": an ESP300 is switched off and on, and its zero moves by 1 mm.
        after : int, default 0
            The number of data replies, or moves, that pass before the fault.
        times : int, default 1
            The number of replies, or moves, that a transient fault spoils.
        delay_s : float, default 30.0
            The delay of a late reply, in seconds.

        Raises
        ------
        InputError
            If the fault is unknown, or this instrument cannot have it.
        """
        lasting = self._device.lasting_faults
        lasting = lasting | self._carriage.lasting_faults if self._carriage else lasting
        if fault not in (*TRANSIENT_FAULTS, *LASTING_FAULTS, *lasting):
            remedy = suggestion(fault, (*TRANSIENT_FAULTS, *LASTING_FAULTS))
            raise InputError("fault", f"{quoted(fault)} is unknown", remedy)
        if fault in LASTING_FAULTS and fault not in lasting:
            names = ", ".join([*TRANSIENT_FAULTS, *(f for f in LASTING_FAULTS if f in lasting)])
            raise InputError("fault", f"this instrument cannot have {fault}", f"Use one of {names}")
        if fault == "stalled-carriage" and not self._carriage:
            raise InputError("fault", "an analyser has no carriage", "Simulate 'slotted-line'")
        with self._lock:
            if fault in lasting:
                self._device.faults.add_lasting(lasting[fault], after)
            else:
                self._device.faults.add(fault, after, times, delay_s)

    @property
    def received(self) -> list[str]:
        """The messages that have reached `resource`, oldest first, up to the latest 100 000."""
        with self._lock:
            return list(self._device.received)


def resumed_seed(seed: int, campaign: Campaign) -> int:
    """Derive a seed from the count of saved readings, so that a resumed run has new noise."""
    return seed * 100_003 + len(campaign.readings)


@contextmanager
def simulate(
    name: str,
    campaign: Campaign | str | Path | None = None,
    *,
    port: int = 0,
    seed: int = 0,
    noise: float = 3e-4,
    drift: float = 0.0,
    corrected: bool = True,
    sweep_time_s: float = 0.0,
    stage: str = "esp300",
    imperfect: bool = False,
    link: str | None = None,
    room: bool = False,
) -> Iterator[Simulation]:
    """Serve a simulated instrument on this computer, for the length of a ``with`` block.

    The instrument answers its model's own commands, on 127.0.0.1 or a pseudo-terminal, and its
    identity has "SIMULATED" in it. It measures the full-wave solution of a campaign's antenna
    through the campaign's feed. At first the plan's middle monopole stands on its largest disk.

    Parameters
    ----------
    name : str
        The instrument: "pna", "ena", "fieldfox", "zna", "cmt", "sna", "hp8720", "nanovna",
        "litevna", "librevna" or "slotted-line".
    campaign : Campaign or str or Path, optional
        The campaign, or its folder, whose apparatus is simulated. The default is the apparatus of
        the 1961 paper or, for a NanoVNA, LiteVNA or LibreVNA, the preset "sma-in-air" at 900 MHz.
    port : int, default 0
        The TCP port; 0 takes a free one. A slotted line's carriage is served on the next port, or
        with 0 on another free one.
    seed : int, default 0
        The seed of the noise, the analyser's error terms, and an imperfect bench's errors.
    noise : float, default 3e-4
        The standard deviation of the real and of the imaginary part of Γ, for one sweep.
    drift : float, default 0.0
        The drift in phase from one sweep to the next, in radians. On a slotted line it is the
        relative drift of the detector's gain in 25 readings.
    corrected : bool, default True
        Whether the analyser's error correction is on. If not, its error terms are in the data.
    sweep_time_s : float, default 0.0
        The time that each sweep takes, in seconds.
    stage : {"esp300", "smc100"}, default "esp300"
        The motion controller of a slotted line's carriage.
    imperfect : bool, default False
        Make the bench differ from its description: the feed and the standards are off their
        drawings, the antenna and the ground are off by their stated uncertainties, readings drift
        with a simulated clock, and each disk is seated differently.
    link : {"socket", "vxi11", "hislip", "serial"}, optional
        How the instrument is reached. The default is "socket", except that a NanoVNA or LiteVNA
        gets "serial" on a system with pseudo-terminals. Those two have no other links.
    room : bool, default False
        Put the bench in a room, with a metal cabinet and a wall whose echoes reach the antenna.

    Yields
    ------
    Simulation
        The instrument's address, and the controls for mounting antennas and injecting faults.

    Raises
    ------
    InputError
        If an argument is unknown or out of range, the port is taken, or the instrument cannot
        reach the campaign's frequency.

    Examples
    --------
    Measure a 7.8 mm monopole on a disk of radius 20 mm, with a simulated Keysight PNA whose port
    extension has been left on.

    >>> import lab
    >>> with lab.simulate("pna", seed=1) as bench, lab.open_analyser(bench.resource) as analyser:
    ...     bench.mount(height_m=0.0078, radius_m=0.02)
    ...     bench.inject("port-extension")
    ...     sweep = analyser.measure()
    >>> analyser.identity.split(",")[2], len(sweep.s11)
    ('SIMULATED', 201)
    >>> [(warning.harm, warning.text) for warning in sweep.doubts]
    [('unshifted', 'its port extension is on')]
    """
    name = known_name(name)
    if stage not in _CARRIAGES:
        raise InputError("stage", f"{quoted(stage)} is unknown", suggestion(stage, _CARRIAGES))
    if not (seed >= 0 and 0 <= noise <= 1 and abs(drift) <= 1 and 0 <= sweep_time_s <= 3600):
        cause = "the seed, noise, drift or sweep time is out of range"
        remedy = "Give a seed and a sweep time of 0 or more, and a noise and a drift well under 1"
        raise InputError("simulation", cause, remedy)
    link = link or ("serial" if name in _ON_USB and "serial" in LINKS else "socket")
    links = [kind for kind in LINKS if name not in _ON_USB or kind in ("serial", "socket")]
    if link not in links:
        raise InputError("link", f"{name} has no link {quoted(link)}", suggestion(link, links))
    campaign = _simulated_campaign(campaign, name)
    errors = BenchErrors(campaign, seed) if imperfect else None
    bench = Bench(campaign, errors, Room(campaign, seed) if room else None)
    seed = resumed_seed(seed, campaign) if imperfect or room else seed
    options, faults = SimulatorOptions(seed, noise, drift, corrected, sweep_time_s), Faults()
    lock, channel, carriage, carriage_resource = threading.Lock(), None, None, None
    with ExitStack() as stack:
        if name == SLOTTED_LINE:
            line = slotted_line.SimulatedSlottedLine(bench, options)
            device: SimulatedInstrument = slotted_line.SimulatedMeter(line, faults)
            carriage = _CARRIAGES[stage](line, faults)
            carriage_resource = stack.enter_context(LINKS[link](carriage, port and port + 1, lock))
        else:
            device = _ANALYSERS[name](channel := Channel(bench, faults, options))
        device.link = link
        resource = stack.enter_context(LINKS[link](device, port, lock))
        yield Simulation(resource, carriage_resource, bench, device, carriage, channel, lock)


def _simulated_campaign(campaign: Campaign | str | Path | None, name: str) -> Campaign:
    """Load the campaign to simulate, or make the default one for the instrument `name`.

    A campaign above the instrument's highest frequency is refused.
    """
    highest_hz = getattr(_ANALYSERS.get(name), "highest_hz", None)
    if campaign is None:
        setup = paper().setup
        if highest_hz:
            text = preset_settings("sma-in-air", LOW_COST_FREQUENCY)
            setup = read_setup(FileContents(Path(), text.encode()))
        return Campaign(folder=Path(), setup=setup, readings=(), checksums={})
    campaign = as_campaign(campaign)
    if highest_hz and campaign.frequency_hz > highest_hz:
        cause = f"{name} reaches only {show_frequency(highest_hz)}"
        remedy = "Scale the experiment: 'monopole init DIR --preset sma-in-air --frequency 900MHz'"
        raise InputError(campaign.place("frequency"), cause, remedy)
    return campaign
