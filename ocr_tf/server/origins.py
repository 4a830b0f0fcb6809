"""Keeping other sites' pages, open in the user's browser, from using the server."""

from collections.abc import Collection
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from ocr_tf.server.errors import error_response
from ocr_tf.server.limits import refuse


class OwnSiteOnly:
    """Programs send no `Sec-Fetch-Site`, and a proxy passes on the browser's, so neither is affected."""

    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        """Without `hosts`, the server answers to any name."""
        self._app, self._hosts = app, set(map(host_name, hosts))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (objection := self._objection(scope["method"], Headers(scope=scope))):
            return await refuse(error_response(403, objection), scope, receive, send)
        return await self._app(scope, receive, send)

    def _objection(self, method: str, headers: Headers) -> str | None:
        name = host_name(host := headers.get("host", ""))
        if self._hosts and not (name and (name in self._hosts or _names_this_machine(name))):
            return f"this server does not answer to the name {host!r:.80}; see --allow-host"
        # A link from anywhere may lead to the page. A browser shows another site nothing that it gets.
        if method not in ("GET", "HEAD") and headers.get("sec-fetch-site", "").lower() == "cross-site":
            return "a page of another site may not use this server"
        return None


def _names_this_machine(name: str) -> bool:
    """No other site can take on such a name, and health checks use them. It is never looked up."""
    try:
        return ip_address(name).is_loopback
    except ValueError:
        return name.rpartition(".")[2] == "localhost"


def host_name(host: str) -> str | None:
    """Without a port or brackets, and in small letters. None if it is no name or address."""
    is_bare_ipv6 = host.count(":") > 1 and not host.startswith("[")
    try:
        name = urlsplit(f"//[{host}]" if is_bare_ipv6 else f"//{host}").hostname
    except ValueError:
        return None
    return name.rstrip(".") if name and not set(host) & set("/@?#*, ") else None
