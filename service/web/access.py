"""Who may ask what: the Host header, the origin and the token of every request."""

import re
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drivers.errors import InputError
from gaugeline_client.control import MAX_FILE_BYTES

MAX_BODY_BYTES = 16 << 10
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
RESPONSE_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    # A page from a cache would show an old verdict.
    "cache-control": "no-store",
}

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")
_TOKEN = re.compile(rb"[A-Za-z0-9._~+/=-]{16,256}")


@dataclass(frozen=True, repr=False)
class Access:
    """`hosts` are the server's names beside its address. With no token, nothing can be changed."""

    hosts: Collection[str] = ()
    token: str | None = None

    def refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host = ",".join(headers.getlist("host")).lower()
        if not self._is_ours(host, own_address=scope["server"][0]):
            return 400, "this server does not answer to that name; see --allow-host and web_hosts"
        if scope["method"] in ("GET", "HEAD"):
            return None
        # Either scheme, because a proxy in front may add TLS.
        ours = (None, f"http://{host}", f"https://{host}")
        site = headers.get("sec-fetch-site", "same-origin")
        if headers.get("origin") not in ours or site != "same-origin":
            return 403, "another site may not command this station"
        if self.token is None:
            return 403, "this display is read-only: it was started without --token-file"
        scheme, _, offered = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secrets.compare_digest(
            offered.encode(), self.token.encode()
        ):
            return 401, "the token is missing or wrong"
        if "transfer-encoding" in headers:
            return 411, "a request must state its length"
        length = int(headers.get("content-length", 0))
        if scope["path"] == "/api/upload":
            if length > MAX_FILE_BYTES:
                return 413, f"a file is at most {MAX_FILE_BYTES >> 20} MiB"
        elif length > MAX_BODY_BYTES:
            return 413, f"a request is at most {MAX_BODY_BYTES} bytes"
        return None

    def _is_ours(self, host: str, own_address: str) -> bool:
        match = _HOST.fullmatch(host)
        names = {*LOOPBACK_NAMES, own_address, *(name.lower() for name in self.hosts)}
        return match is not None and (match[1] or match[2]) in names


class AccessMiddleware:
    """It runs before the routes, so that a new route is protected by default."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_hardened(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in RESPONSE_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := self._access.refusal(scope)):
            status, cause = refusal
            challenge = {"www-authenticate": "Bearer"} if status == 401 else None
            app = JSONResponse({"detail": cause}, status, challenge)
        await app(scope, receive, send_hardened)


def read_token(path: Path) -> str:
    with path.open("rb") as file:
        token = file.read(1024).removeprefix(b"\xef\xbb\xbf").strip()
    if not _TOKEN.fullmatch(token):
        raise InputError(f"{path} holds no token: one word of 16 to 256 ASCII letters and digits")
    return token.decode()
