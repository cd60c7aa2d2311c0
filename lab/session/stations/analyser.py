"""Take sweeps with a network analyser, whose state is vetted at first and must then not change."""

import hashlib
from collections.abc import Mapping

import numpy as np

from lab.drivers.analyser import (
    CALIBRATED_SPAN,
    SETTINGS,
    UNKNOWN,
    Analyser,
    AnalyserSweep,
    StateWarning,
)
from lab.errors import InstrumentError
from lab.session.operator import Operator
from lab.session.stations.analyser_questions import calibrated_span, confirm_caution
from lab.session.stations.base import Station
from lab.session.storage.store import Measurement
from reduction.campaign import RAW, Campaign, Setup, file_header, header_fields
from reduction.quantities.frequency_grids import interpolation_window
from reduction.quantities.units import show_frequency
from reduction.writers import comment_lines, touchstone_bytes

# The sweep for an analyser that keeps none of its own: the fraction of the working frequency that
# it reaches to each side, and its points. Judgements; the odd count puts a point at the centre.
USUAL_SPAN, USUAL_POINTS = 0.01, 21


def sweep_summary(settings: Mapping[str, float]) -> str:
    """Describe an analyser's sweep settings in one line for the operator."""
    span = f"{show_frequency(settings['start'])} to {show_frequency(settings['stop'])}"
    text = f"Sweep: {span}, {settings['points']:.0f} points"
    if bandwidth_hz := settings.get("if_bandwidth"):
        text += f", IF bandwidth {show_frequency(bandwidth_hz)}"
    return f"{text}, averages {settings['averages']:.0f}."


def usual_sweep(frequency_hz: float) -> dict[str, float]:
    """Return the start, stop and points of a narrow sweep round a frequency, in whole hertz."""
    step, centre = round(2 * USUAL_SPAN * frequency_hz / (USUAL_POINTS - 1)), round(frequency_hz)
    half_span = step * (USUAL_POINTS // 2)
    return {"start": centre - half_span, "stop": centre + half_span, "points": USUAL_POINTS}


def sweep_states(sweep: AnalyserSweep) -> dict[str, str]:
    """Collect the analyser's states during a sweep, such as correction and port extension.

    The keys are the names that a raw file's header uses.
    """
    return {
        "correction": sweep.correction,
        "correction detail": sweep.correction_detail,
        "port extension": sweep.port_extension,
        **sweep.states,
    }


class AnalyserStation(Station):
    """A network analyser that measures S11, and saves each sweep as a Touchstone file.

    A sweep is refused if the analyser's state differs from its state in the campaign's last sweep,
    even one from an earlier run. `accept_change` lets this run start from a new state.
    """

    is_slotted_line = False

    def __init__(
        self, campaign: Campaign, operator: Operator, analyser: Analyser, accept_change: bool
    ) -> None:
        super().__init__(campaign, operator, analyser.identity)
        self._analyser, self._address = analyser, analyser.link.address
        self._warned_of_unknown = False
        self._to_restore: dict[str, float] = {}  # the operator's settings that the plan changed
        paths = sorted(campaign.folder.glob(f"{RAW}/*.s1p"), reverse=True)
        last_header = next((header for header in map(file_header, paths) if "grid" in header), {})
        self._last_state = {} if accept_change else last_header
        self._accepted = set(self._last_state.get("accepted", "").split("; "))

    def start(self) -> None:
        """Apply the planned sweep, provided that the analyser's calibration survives it."""
        analyser, setup = self._analyser, self.campaign.setup
        analyser.check_reach(self.campaign.frequency_hz)
        if not (analyser.corrects or setup.standard):
            cause = "the analyser sends raw data, whatever it shows, and there are no standards"
            remedy = (
                "In campaign.toml, add three or more [[standard]] tables, as the SMA presets do"
            )
            raise InstrumentError(self._address, cause, remedy)
        wanted = {} if analyser.keeps_a_sweep else usual_sweep(self.campaign.frequency_hz)
        wanted |= {name: v if isinstance(v, int) else v.value for name, v in setup.plan.sweep if v}
        if wanted.get("stop", 0) > analyser.highest_hz > wanted.get("start", 0):
            wanted["stop"] = analyser.highest_hz
            reach = show_frequency(analyser.highest_hz)
            self.operator.tell(f"The analyser reaches {reach}, so the planned sweep stops there.")
        protect = not setup.standard  # standards replace the analyser's own calibration
        old = analyser.configure({}, protect_calibration=protect) if analyser.keeps_a_sweep else {}
        confirm_caution(analyser, self.operator)
        span = calibrated_span(analyser, self.operator, old, wanted) if protect else None
        new = analyser.configure(wanted, protect_calibration=protect, calibrated_hz=span)
        self._to_restore = {k: old[k] for k in SETTINGS if k in old and new.get(k) != old[k]}
        self.operator.tell(sweep_summary(new))

    def stop(self) -> None:
        if self._to_restore:
            try:
                self._analyser.configure(self._to_restore, protect_calibration=False)
            except InstrumentError as error:
                self.operator.warn(f"The analyser may still have the planned sweep: {error.cause}.")

    def measure(self, labels: Mapping[str, object], *, position_only: bool = False) -> Measurement:
        sweep, setup = self._analyser.measure(), self.campaign.setup
        grid, frequency = sweep.frequency_hz, self.campaign.frequency_hz
        interpolation_window(grid, frequency, frequency, self._address)  # raises if it is not swept
        digest = hashlib.sha256(np.round(grid).astype("<i8").tobytes()).hexdigest()[:12]
        state = {
            "instrument": self.identity,
            **sweep_states(sweep),
            "grid": f"{len(grid)} points, {grid[0]:.0f} to {grid[-1]:.0f} Hz ({digest})",
        }
        # States are compared as a header spells them, since the last one may come from a file.
        state_as_saved = header_fields(comment_lines("!", state).encode())
        self._refuse_changed_state(state_as_saved)
        settings = ", ".join(f"{name} {value:.12g}" for name, value in sweep.settings.items())
        accepted = "; ".join(self._confirm_warnings(sweep))
        self._last_state = state_as_saved
        header = {**self._header(labels), **state, "settings": settings}
        if accepted:
            header["accepted"] = accepted
        z0 = setup.sweeps.impedance.value if setup.sweeps.impedance else 50.0
        return Measurement(self.identity, ".s1p", touchstone_bytes(grid, sweep.s11, header, z0))

    def _refuse_changed_state(self, state: Mapping[str, str]) -> None:
        """Raise InstrumentError if any analyser state differs from the last sweep's."""
        for key, new in state.items():
            old = self._last_state.get(key, UNKNOWN)
            # The calibrated span is typed anew in each run, perhaps with other digits.
            if old not in (new, UNKNOWN) and key != CALIBRATED_SPAN:
                cause = f"the {key} changed in mid-campaign, from {old!r} to {new!r}"
                remedy = "Restore that setting or, if the change is meant, use --accept-change"
                raise InstrumentError(self._address, f"{cause}; nothing was saved", remedy)

    def _confirm_warnings(self, sweep: AnalyserSweep) -> list[str]:
        """Have the operator accept each warning on the analyser's state, and return their texts.

        An example is that error correction was off during the sweep. A warning is asked about once
        in a campaign. One that is declined raises InstrumentError.
        """
        setup = self.campaign.setup
        unknown = [name for name, value in sweep_states(sweep).items() if value == UNKNOWN]
        moot = ["correction detail", CALIBRATED_SPAN]
        moot += ["calibration type"] if sweep.correction == "off" else []
        unknown = [name for name in unknown if name not in moot]
        if unknown and not self._warned_of_unknown:
            self._warned_of_unknown = True
            names = ", ".join(unknown)
            self.operator.warn(f"The analyser does not report its {names}. Check the screen.")
        accepted = []
        for warning in sweep.doubts:
            # The campaign's standards calibrate out any steady state, unless the data are not S11.
            if setup.standard and warning.harm != "processed":
                continue
            text, remedy = _consequence_and_remedy(warning, setup)
            # With no [[feed]] either, nothing at all would move the reference plane to the base.
            may_accept = warning.harm != "unshifted" or setup.feed
            question = f"Careful: {text}. Type yes to go on regardless"
            if not (text in self._accepted or (may_accept and self.operator.confirms(question))):
                raise InstrumentError(self._address, f"{text}; nothing was saved", remedy)
            self._accepted.add(text)
            accepted.append(text)
        return accepted


def _consequence_and_remedy(warning: StateWarning, setup: Setup) -> tuple[str, str]:
    """Word what an analyser's state would do to the readings, and how to put it right.

    The first text is saved in raw files once it is accepted, and later runs match it word for word.
    So a change to its wording would make a resumed campaign ask again.
    """
    describe = "Switch that setting off, describe the line as a [[feed]], and measure again"
    effect, remedy = ", so the data are not its S11", "Switch that setting off, and measure again"
    if warning.harm == "uncorrected":
        effect, remedy = " and the campaign has no standards", "Calibrate port 1, and measure again"
    elif warning.harm == "shifted" and setup.feed:
        effect, remedy = ", so part of the feed may be removed twice", "Switch that setting off"
    elif warning.harm == "shifted":
        effect, remedy = ", which is in the data with an error that is not in the budget", describe
    elif warning.harm == "unshifted":
        effect = ", which shows on its screen but may not be in the data that are read"
        remedy = describe
    return f"{warning}{effect}", remedy
