"""The server's socket, and its connections."""

import asyncio
import socket
from ipaddress import ip_address

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from ocr_tf.errors import OcrError

HEADER_SECONDS = 10


def listen(host: str, port: int) -> socket.socket:
    """Bound here, since uvicorn neither raises for a taken port nor tells which free one it chose."""
    try:
        listener = socket.create_server((host, port), family=_family(host))
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0].lower()
        raise OcrError(f"cannot listen on {host}, port {port}: {cause}; change --host or --port") from error
    # Connections inherit it. Without it, each answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def is_loopback(host: str) -> bool:
    """Whether `listen` would take connections from this machine only."""
    try:
        return ip_address(socket.getaddrinfo(host, None, _family(host))[0][4][0]).is_loopback
    except (OSError, UnicodeError):
        return False


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def http_server(app: ASGIApp) -> uvicorn.Server:
    config = uvicorn.Config(app, http=_Connection, log_level="warning", server_header=False, ws="none")
    return uvicorn.Server(config)


class _Connection(H11Protocol):
    """Uvicorn alone waits for ever for a first request, and for the rest of any that has begun."""

    _timer: asyncio.TimerHandle

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._timer = self.loop.call_later(HEADER_SECONDS, self._close_unless_asked)

    def on_response_complete(self) -> None:
        self._timer.cancel()
        self._timer = self.loop.call_later(HEADER_SECONDS, self._close_unless_asked)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def _close_unless_asked(self) -> None:
        if self.cycle is None or self.cycle.response_complete:
            self.transport.close()
