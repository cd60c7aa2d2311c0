"""One pyvisa resource, with replies read by count and faults turned into our errors."""

import contextlib
import math
import socket
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import pyvisa
from pyvisa.resources import MessageBasedResource

from lab.errors import InstrumentError, LinkError
from reduction.errors import quoted

DEFAULT_TIMEOUT_S = 5.0
MAX_BLOCK_BYTES = 16 * 2**20
_FAULTS = (pyvisa.Error, OSError, EOFError)


class Link:
    """A connection that reopens itself after any fault.

    A late reply on a socket survives a device clear and would answer the next query, so a
    connection that has failed once is never used again.
    """

    def __init__(
        self,
        address: str,
        backend: str | None = None,
        timeout_s: float = DEFAULT_TIMEOUT_S,
        write_termination: str = "\n",
        serial: Mapping[str, object] | None = None,
    ) -> None:
        self.address, self.timeout_s = address, timeout_s
        self._backend, self._termination = backend, write_termination
        self._serial = serial if self.is_serial and serial else {}
        self._resource: MessageBasedResource | None = None
        self._last, self._failed = "", False

    @property
    def is_serial(self) -> bool:
        return self.address.upper().startswith(("ASRL", "COM"))

    def write(self, command: str) -> None:
        self._last = command
        with self._guard() as resource:
            resource.write(command)

    def read(self, timeout_s: float | None = None) -> str:
        with self._guard(timeout_s) as resource:
            return resource.read().strip()

    def query(self, command: str, timeout_s: float | None = None) -> str:
        self.write(command)
        return self.read(timeout_s)

    def number(self, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.garbled(f"{quoted(text)} is not a number")
        return value

    def read_bytes(self, count: int, timeout_s: float | None = None) -> bytes:
        """Exactly this many, whatever line feeds are among them."""
        with self._guard(timeout_s) as resource:
            resource.read_termination = None
            data = resource.read_bytes(count)
            resource.read_termination = "\n"
            return data

    def read_block(self, timeout_s: float) -> bytes:
        """An IEEE 488.2 block of definite length, and the line feed after it."""
        head = self.read_bytes(2, timeout_s)
        if head[:1] != b"#" or head[1:] not in b"123456789":
            raise self.garbled(f"it starts with {head!r}, not a block header")
        digits = self.read_bytes(int(head[1:]))
        if not digits.isdigit() or int(digits) > MAX_BLOCK_BYTES:
            raise self.garbled(f"{digits!r} is not a block's length")
        data = self.read_bytes(int(digits) + 1, timeout_s)
        if data[-1:] == b"\r":
            data = data[:-1] + self.read_bytes(1)
        if data[-1:] != b"\n":
            raise self.garbled("the block does not end where its header says")
        return data[:-1]

    def garbled(self, cause: str) -> LinkError:
        self.drop()
        return LinkError(
            self.address,
            f"the reply to {self._last!r} is garbled: {cause}",
            "Check the cable and the choice of driver",
        )

    def drop(self) -> None:
        """Give up this connection; the next command opens another."""
        self._failed = True
        self.close()

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource:
            with contextlib.suppress(*_FAULTS):
                resource.close()

    @contextlib.contextmanager
    def _guard(self, timeout_s: float | None = None) -> Iterator[MessageBasedResource]:
        resource = self._resource or self._open()
        seconds = timeout_s or self.timeout_s
        try:
            resource.timeout = 1000 * seconds
            yield resource
        except BaseException as error:
            self.drop()
            if not isinstance(error, _FAULTS):
                raise
            late = getattr(error, "error_code", None) == pyvisa.constants.VI_ERROR_TMO
            raise LinkError(
                self.address,
                f"no whole reply to {self._last!r} came in {seconds:.3g} s"
                if late
                else f"the link failed ({error})",
                "Check the address and the cable, and that the instrument is on and not waiting",
            ) from None

    def _open(self) -> MessageBasedResource:
        try:
            # With no backend named, pyvisa takes a vendor's VISA if there is one, else pyvisa-py.
            with warnings.catch_warnings(action="ignore"):
                manager = pyvisa.ResourceManager(self._backend or "")
            resource: Any = manager.open_resource(
                self.address, open_timeout=int(1000 * self.timeout_s)
            )
            self._resource = resource
            resource.read_termination, resource.write_termination = "\n", self._termination
            resource.encoding = "latin-1"
            for name, value in self._serial.items():
                setattr(resource, name, value)
        except Exception as error:  # backends raise every kind, plain Exception among them
            self.close()
            raise LinkError(
                self.address,
                f"it cannot be opened ({' '.join(str(error).split())})",
                "Give a VISA address such as TCPIP0::<host>::5025::SOCKET; 'pyvisa-info' lists "
                "what this computer can reach",
            ) from None
        if not isinstance(resource, MessageBasedResource):
            self.close()
            raise InstrumentError(
                self.address, "it takes no commands", "Give an instrument's address"
            )
        if self.address.upper().endswith("SOCKET"):
            _send_at_once(resource)
        elif self._failed:
            with contextlib.suppress(*_FAULTS, NotImplementedError):
                resource.clear()
        return resource


def _send_at_once(resource: Any) -> None:
    """pyvisa-py leaves Nagle's algorithm on, at 40 ms a command, and its setter for that fails."""
    with contextlib.suppress(AttributeError, KeyError, OSError):
        connection = resource.visalib.sessions[resource.session].interface
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
