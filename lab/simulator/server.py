"""A simulated instrument behind a socket on loopback."""

import contextlib
import re
import socket
import socketserver
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator

from lab.simulator.faults import Faults
from reduction.errors import InputError

HOST = "127.0.0.1"
MAX_MESSAGE_BYTES = 2**20


class Data(bytes):
    """A reply that holds measured values, and so can be struck by a fault."""


class Device(ABC):
    """Its state outlasts a connection, as a real instrument's does."""

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.received: deque[str] = deque(maxlen=100_000)

    @abstractmethod
    def respond(self, message: str) -> bytes:
        """Act on one message, and return the bytes to send."""


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    # On Windows this option would let two servers share a port.
    allow_reuse_address = hasattr(socket, "SO_REUSEPORT")


@contextlib.contextmanager
def serve(device: Device, port: int, lock: threading.Lock) -> Iterator[str]:
    """Serve until the block ends, and yield the VISA address."""
    closed, clients = threading.Event(), set[socket.socket]()

    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            clients.add(self.request)
            with contextlib.suppress(OSError):
                _talk(self.request, device, lock, closed)
            clients.discard(self.request)

    try:
        server = _Server((HOST, port), Handler)
    except (OSError, OverflowError) as error:
        raise InputError(
            f"port {port}", f"it cannot be served ({error})", "Choose another, or 0"
        ) from None
    thread = threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True)
    thread.start()
    try:
        yield f"TCPIP0::{HOST}::{server.server_address[1]}::SOCKET"
    finally:
        closed.set()
        server.shutdown()
        for client in list(clients):
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        server.server_close()


def _talk(
    client: socket.socket, device: Device, lock: threading.Lock, closed: threading.Event
) -> None:
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    pending = b""
    while len(pending) < MAX_MESSAGE_BYTES and (chunk := client.recv(65536)):
        if quick := getattr(socket, "TCP_QUICKACK", None):  # spares a client that uses Nagle
            client.setsockopt(socket.IPPROTO_TCP, quick, 1)
        *messages, pending = re.split(rb"[\r\n]", pending + chunk)
        for message in filter(None, (m.decode("latin-1").strip() for m in messages)):
            with lock:
                device.received.append(message)
                reply = device.respond(message)
                late, dropped, cut = (
                    isinstance(reply, Data) and device.faults.strike(kind)
                    for kind in ("late-reply", "dropped-link", "cut-block")
                )
            if dropped or (late and closed.wait(device.faults.delay_s)):
                return
            client.sendall(reply[: len(reply) // 2] if cut else reply)
