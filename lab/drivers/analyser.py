"""The one measurement sequence that serves every analyser."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from lab.drivers.dialects import Dialect
from lab.drivers.instrument import Instrument, with_retries
from lab.drivers.link import Link
from lab.errors import InstrumentError, LinkError
from reduction.errors import quoted
from reduction.readers import MAX_POINTS, OVERFLOW
from theory.base import ComplexArray, FloatArray

TRACE_NAME = "monopole_S11"
LARGEST_RAW_RATIO = 100.0
SECONDS_A_POINT = 0.002  # to transfer, in ASCII over GPIB


@dataclass(frozen=True, eq=False)
class AnalyserSweep:
    """S11, and the state that it was taken in. A state is "on", "off" or "unknown"."""

    frequency_hz: FloatArray
    s11: ComplexArray
    settings: Mapping[str, float]  # as read back, in Hz and dBm
    correction: str
    correction_detail: str
    port_extension: str


class Analyser(Instrument):
    """A network analyser on channel 1. It is never preset."""

    def __init__(
        self, link: Link, dialect: Dialect, identity: str, tell: Callable[[str], None]
    ) -> None:
        super().__init__(link, dialect.errors + dialect.end)
        self.dialect, self.identity, self._tell = dialect, identity, tell
        # Kept until it is sent, so that a retry restores the operator's state and not ours.
        self._restore: dict[str, str] = {}

    def configure(
        self, settings: Mapping[str, float], *, protect_calibration: bool = True
    ) -> dict[str, float]:
        """Set any of start, stop, points, if_bandwidth, power and averages; return all, read back.

        Widening the sweep discards a calibration, so with `protect_calibration` that is refused.
        """
        if unknown := settings.keys() - self.dialect.settings.keys():
            raise InstrumentError(
                "settings",
                f"{min(unknown)!r} is unknown",
                f"Use {', '.join(self.dialect.settings)}",
            )
        return with_retries(lambda: self._configure(settings, protect_calibration), self._tell)

    def measure(self) -> AnalyserSweep:
        """A fresh and complete average. The trigger state is put back, even after an error."""
        return with_retries(self._measure, self._tell)

    def _configure(self, wanted: Mapping[str, float], protect: bool) -> dict[str, float]:
        self._prepare()
        before = self._settings()
        wider = (
            wanted.get("start", math.inf) < before["start"]
            or wanted.get("stop", 0) > before["stop"]
        )
        if protect and wider and self._state(self.dialect.correction) == "on":
            raise InstrumentError(
                self.link.address,
                "the planned sweep is wider than the calibrated one, and would discard the "
                "calibration; nothing was changed",
                "Narrow [plan.sweep], or calibrate over the planned sweep first",
            )
        for name, header in self.dialect.settings.items():
            if name in wanted:
                self._send(f"{header} {wanted[name]:.15g}")
        if "averages" in wanted and (switch := self.dialect.averaging):
            on = wanted["averages"] > 1
            self._send(
                f"{switch}{int(on)}" if self.dialect.end else f"{switch} {'ON' if on else 'OFF'}"
            )
        actual = self._settings()
        for name, value in wanted.items():
            if name in actual and not math.isclose(value, actual[name], rel_tol=1e-9, abs_tol=1e-9):
                self._tell(f"The analyser set {name} to {actual[name]:.12g}, not {value:.12g}.")
        return actual

    def _measure(self) -> AnalyserSweep:
        dialect = self.dialect
        self._prepare()
        settings = self._settings()
        points, averages = int(settings["points"]), int(settings["averages"])
        before = self._states()
        # Under a two-port calibration each sweep is made twice.
        seconds = 2 * max(settings["sweep_time"], points / max(settings["if_bandwidth"], 1))
        with self._borrowed(averages) as borrowed:
            self._send(dialect.restart_average)
            mode = self._ask_if_known(dialect.average_mode) or ""
            at_once = dialect.whole_average_if in borrowed or mode.upper().startswith("POIN")
            at_once |= dialect.group_trigger is not None and dialect.whole_average_if is None
            *first, last = (averages > 1 and at_once and dialect.group_trigger) or dialect.trigger
            for _ in range(1 if at_once else averages):
                for command in first:
                    self.link.write(command + dialect.end)
                timeout = self.link.timeout_s + 1.5 * seconds * (averages if at_once else 1)
                if (
                    self.link.number(
                        self.link.query(last.format(n=averages) + dialect.end, timeout)
                    )
                    != 1
                ):
                    raise self.link.garbled("it is not 1")
                self.check(last)
            frequency, s11 = self._transfer(points)
            if self._states() != before:
                raise InstrumentError(
                    self.link.address, "the correction changed during the sweep", "Measure again"
                )
        return AnalyserSweep(frequency, s11, settings, *before)

    def _prepare(self) -> None:
        self.errors()  # whatever is there now is not about this reading
        dialect = self.dialect
        if dialect.mode and (mode := self.ask(dialect.mode)) != "NA":
            raise InstrumentError(
                self.link.address,
                f"it is in {quoted(mode)} mode",
                "Switch to NA mode and calibrate; switching from here could reset its settings",
            )
        if dialect.catalogue:
            listing, define, select = dialect.catalogue
            words = [word.strip("'\" ") for word in self.ask(listing).split(",")]
            traces = dict(zip(words[::2], words[1::2], strict=False))
            # A name goes back inside quotes, so only a plain one is used.
            name = next(
                (
                    n
                    for n, p in traces.items()
                    if p.upper() in ("S11", "S1_1") and not set(n) & set("'\";") and n.isascii()
                ),
                None,
            )
            if name is None:
                name = TRACE_NAME + "_" * sum(n.startswith(TRACE_NAME) for n in traces)
                self._send(define.format(name=name))
            self._send(select.format(name=name))
        for command in dialect.select:
            self._send(command)

    def _settings(self) -> dict[str, float]:
        dialect, found = self.dialect, {}
        for name, header in dialect.settings.items():
            if name != "power":
                found[name] = self.ask_number(f"{header}?{dialect.end}")
        # Some models have no numeric power, and some give no sweep time.
        if power := self._ask_if_known(f"{dialect.settings['power']}?"):
            with contextlib.suppress(ValueError):
                found["power"] = float(power)
        found["sweep_time"] = self.link.number(self._ask_if_known(dialect.sweep_time) or "0")
        if dialect.averaging and not self.is_on(self.ask(f"{dialect.averaging}?{dialect.end}")):
            found["averages"] = 1
        if not (1 <= found["points"] <= MAX_POINTS and 1 <= found["averages"] <= 65536):
            raise self.link.garbled("the count of points or averages is out of range")
        return found

    def _states(self) -> tuple[str, str, str]:
        dialect = self.dialect
        detail = self._ask_if_known(dialect.correction_detail)
        return (
            self._state(dialect.correction),
            detail or "unknown",
            self._state(dialect.port_extension),
        )

    def _state(self, query: str) -> str:
        reply = self._ask_if_known(query)
        return "unknown" if reply is None else "on" if self.is_on(reply) else "off"

    @contextlib.contextmanager
    def _borrowed(self, averages: int) -> Iterator[set[str]]:
        done = set()
        try:
            if not self.dialect.borrowed:
                held = self._ask_if_known("HOLD?")
                self._restore.setdefault("", "HOLD" if held and self.is_on(held) else "CONT")
            for setting in self.dialect.borrowed:
                header = setting.header
                was = self._ask_if_known(f"{header}?") if setting.usual else self.ask(f"{header}?")
                # Sending back a sweep that has ended would start another.
                was = "HOLD" if was and was.upper().startswith(("SING", "GRO")) else was
                if was and not was.lstrip("+").isalnum():
                    was = f"{self.link.number(was):.0f}"
                self._restore.setdefault(header, f"{header} {was or setting.usual}")
                self.link.write(f"{header} {setting.value.format(n=averages)}")
                if was is None and self.errors():
                    del self._restore[header]
                    continue
                self.check(header)
                done.add(header)
            yield done
        except BaseException:
            # Ctrl-C can leave a reply on its way.
            self.link.drop()
            with contextlib.suppress(InstrumentError):
                self._give_back()
            raise
        self._give_back()

    def _give_back(self) -> None:
        for command in reversed(self._restore.values()):
            self.link.write(command + self.dialect.end)
        self.check("restoring the trigger")
        self._restore.clear()

    def _transfer(self, points: int) -> tuple[FloatArray, ComplexArray]:
        dialect = self.dialect
        for command in dialect.data_format:
            self._send(command)
        frequency = self._stimulus(points)
        pairs = self._numbers(dialect.data, points, 2)
        self.check(dialect.data)
        if (abs(pairs) >= OVERFLOW).any() and (abs(pairs) < 1e38).all():
            raise LinkError(
                self.link.address,
                "some points hold 9.91E37: they are overloaded or were not measured",
                "Lower the power, and check the trigger",
            )
        # Bytes in the wrong order, or out of step, decode to huge and tiny numbers.
        size = abs(pairs)
        if (
            not ((size < LARGEST_RAW_RATIO) & ((size > 1e-30) | (size == 0))).all()
            or not size.any()
        ):
            raise self.link.garbled("the values cannot be reflections")
        if not ((frequency >= 1) & (frequency < 1e13)).all() or (np.diff(frequency) < 0).any():
            raise self.link.garbled("the frequencies do not rise")
        return frequency, pairs[::2] + 1j * pairs[1::2]

    def _stimulus(self, points: int) -> FloatArray:
        """Read and never computed, since a sweep may be logarithmic or segmented."""
        *newer, oldest = self.dialect.stimulus.split("|")
        for query in newer:
            if query not in self._unsupported:
                try:
                    return self._numbers(query, points, 1)
                except LinkError:
                    if not any(entry.startswith("-113") for entry in self.errors()):
                        raise
                    self._unsupported.add(query)
        return self._numbers(oldest, points, 1)

    def _numbers(self, query: str, points: int, each: int) -> FloatArray:
        link, encoding = self.link, self.dialect.encoding
        timeout = link.timeout_s + SECONDS_A_POINT * points
        link.write(query + self.dialect.end)
        if encoding == "ascii":
            values = np.array([link.number(word) for word in link.read(timeout).split(",")])
        elif encoding == "hp" and each == 1:
            # A line for each point, the frequency first.
            values = np.array(
                [link.number(link.read(timeout).split(",")[0]) for _ in range(points)]
            )
        else:
            data = self._hp_block(timeout) if encoding == "hp" else link.read_block(timeout)
            if len(data) % 8:
                raise link.garbled(f"{len(data)} bytes are not whole 64-bit numbers")
            values = np.frombuffer(data, ">f8" if encoding == "hp" else encoding).astype(float)
        if len(values) != points * each:
            raise link.garbled(f"it has {len(values)} numbers, not {points * each}")
        return values

    def _hp_block(self, timeout_s: float) -> bytes:
        """#A, a two-byte count and the data, with no line feed after."""
        head = self.link.read_bytes(4, timeout_s)
        if head[:2] != b"#A":
            raise self.link.garbled(f"it starts with {head[:2]!r}, not #A")
        return self.link.read_bytes(int.from_bytes(head[2:], "big"), timeout_s)

    def _send(self, command: str) -> None:
        self.send(command + self.dialect.end)

    def _ask_if_known(self, query: str | None) -> str | None:
        return self.ask_if_known(query and query + self.dialect.end)
