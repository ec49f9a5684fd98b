"""Lets only the owner in: every request needs the secret, and must come from the app's own page."""

from __future__ import annotations

import hmac
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port will do, as an SSH tunnel may begin at another.
_OWN_HOST = re.compile(r"(?:127\.0\.0\.1|localhost)(?::\d{1,5})?")
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    """The secret is the first part of every path. A cookie would also go to other ports of this machine."""

    def __init__(self, app: ASGIApp, secret: str) -> None:
        self._app, self._secret = app, secret

    def _find_fault(self, scope: Scope) -> str:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if not _OWN_HOST.fullmatch(host):
            return "This app answers only at 127.0.0.1. From another machine, use an SSH tunnel."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "This request comes from another site."
        given = scope["path"].lstrip("/").partition("/")[0]
        if not hmac.compare_digest(given.encode(errors="replace"), self._secret.encode()):
            return "This address lacks the app's secret. Open the whole address that monc app has printed."
        return ""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        fault = scope["type"] != "lifespan" and self._find_fault(scope)
        app = PlainTextResponse(fault, 403) if fault else self._app
        await app(scope, receive, send_with_headers)
