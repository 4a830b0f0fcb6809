"""The socket, and the HTTP server on it."""

import socket

import uvicorn
from fastapi import FastAPI

from ocr_tf.errors import OcrError


def listen(host: str, port: int) -> socket.socket:
    """Bound here, since uvicorn neither raises for a taken port nor tells which free one it chose."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0].lower()
        raise OcrError(f"cannot listen on {host}, port {port}: {cause}; change --host or --port") from error
    # Connections inherit it. Without it, each answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def http_server(app: FastAPI) -> uvicorn.Server:
    return uvicorn.Server(uvicorn.Config(app, log_level="warning", server_header=False, ws="none"))
