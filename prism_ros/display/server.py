"""Serves a board's page, by default to this computer alone."""

from __future__ import annotations

import ipaddress
import json
import socket
import socketserver
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any

from prism_ros.display.board import Board
from prism_ros.errors import InputError

LOOPBACK, PORT = "127.0.0.1", 8642

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; connect-src 'self'; img-src data:; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@contextmanager
def serve(board: Board, host: str = LOOPBACK, port: int = 0) -> Iterator[str]:
    """Serve from a thread, and give the page's URL. Without a `port` it is PORT or any free one."""
    host = host or LOOPBACK  # to a socket, an empty one means every address
    try:
        try:
            server = _Server(board, host, port or PORT)
        except OSError:
            server = _Server(board, host, port)
    except (OSError, OverflowError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot serve the page on {host} port {port or PORT}: {cause}") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, board: Board, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.board, self.page = board, Path(__file__).with_name("page.html").read_bytes()
        own = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), own, f"{own}.local"}
        super().__init__((host, port), _Handler)

    def answers_to(self, header: str) -> bool:
        """A site can point its own name at this address (DNS rebinding), but not send these."""
        name, _, port = header.lower().rpartition(":")
        name = name if name and port.isdigit() else header.lower()
        try:
            ipaddress.ip_address(name.strip("[]"))
        except ValueError:
            return name in self._names
        return True

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # a browser may hang up at any time
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 5

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self.server.answers_to(self.headers.get("Host", "")):
            self.send_error(HTTPStatus.FORBIDDEN, "Open this page by its IP address")
        elif path == "/":
            self._send(self.server.page, "text/html; charset=utf-8")
        elif path == "/state":
            self._send(json.dumps(self.server.board.read()).encode(), "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def log_message(self, format: str, *args: Any) -> None:
        pass  # the terminal is for the rates

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        for name, value in {**_HEADERS, "Content-Type": kind, "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
