"""The live page, served on loopback. Nothing that is asked of it reaches the session."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from typing import Any

from lab.live.view import View, pages

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8461  # so that a tab left open finds the next session
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; connect-src 'self'; "
    "img-src data:; frame-ancestors 'none'"
)


class LiveServer(ThreadingHTTPServer):
    view = View(title="", origin="", next_step="Starting…")
    allow_reuse_address = os.name == "posix"  # on Windows it would share a busy port

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.server_port}/"

    def show(self, view: View) -> None:
        self.view = view

    def server_bind(self) -> None:
        # HTTPServer's own would look up this machine's name, which can take long.
        TCPServer.server_bind(self)
        self.server_port = self.socket.getsockname()[1]

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that hangs up must not write over the operator's prompt."""
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 10

    def do_GET(self) -> None:
        # Another site's name can be pointed at loopback, and its scripts must not read this.
        if self.headers.get("Host", "").rpartition(":")[0] not in (LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/":
            self._send(pages().get_template("live.html.jinja").render(view=self.server.view))
        elif self.path == "/view":
            self._send(self.server.view.html)
        elif self.path == "/live.js":
            self._send(pages().get_template("live.js").render(), "text/javascript")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, text: str, kind: str = "text/html") -> None:
        body = text.encode(errors="replace")
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", _POLICY)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        """Nor must its requests."""


@contextmanager
def serving(port: int | None) -> Iterator[LiveServer]:
    """With no port it takes the usual one, or any if that is busy. A busy `port` is an OSError."""
    server = None
    if port is None:
        with suppress(OSError):
            server = LiveServer((LOOPBACK, USUAL_PORT), _Handler)
    with server or LiveServer((LOOPBACK, port or 0), _Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
