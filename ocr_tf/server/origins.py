"""Keeping other sites' pages, open in the user's browser, from using the server."""

from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from ocr_tf.server.errors import error_response
from ocr_tf.server.limits import refuse

# No other site can take on these names, and health checks use them.
_LOOPBACK = frozenset({"localhost", "127.0.0.1", "::1"})


class OwnSiteOnly:
    """Programs send no `Sec-Fetch-Site`, and a proxy passes on the browser's, so neither is affected."""

    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        """Without `hosts`, the server answers to any name."""
        self._app, self._hosts = app, {host_name(host) for host in hosts} | _LOOPBACK if hosts else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (objection := self._objection(scope["method"], Headers(scope=scope))):
            return await refuse(error_response(403, objection), scope, receive, send)
        return await self._app(scope, receive, send)

    def _objection(self, method: str, headers: Headers) -> str | None:
        if self._hosts and host_name(host := headers.get("host", "")) not in self._hosts:
            return f"this server does not answer to the name {host!r:.80}; see --allow-host"
        # A link from anywhere may lead to the page. A browser shows another site nothing that it gets.
        if method not in ("GET", "HEAD") and headers.get("sec-fetch-site", "").lower() == "cross-site":
            return "a page of another site may not use this server"
        return None


def host_name(host: str) -> str | None:
    """Without a port or brackets, and in small letters. None if it is no name or address."""
    is_bare_ipv6 = host.count(":") > 1 and not host.startswith("[")
    try:
        name = urlsplit(f"//[{host}]" if is_bare_ipv6 else f"//{host}").hostname
    except ValueError:
        return None
    return name.rstrip(".") if name and not set(host) & set("/@?#*, ") else None
