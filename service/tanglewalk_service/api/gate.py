"""What every request passes first: an id, the checks on who may ask, and a line in the log."""

import logging
import secrets
import time
from urllib.parse import quote, urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tanglewalk_service.api.access import is_loopback, needs_keys
from tanglewalk_service.api.backend import Backend
from tanglewalk_service.api.problems import ProblemError, respond

KEYLESS_USER = "local"
GUARDED = ("/v1/", "/metrics")
UNLOGGED = ("/healthz", "/readyz", "/metrics")
CHALLENGE = {"WWW-Authenticate": "Bearer"}
SAFETY = [(b"x-content-type-options", b"nosniff"), (b"x-frame-options", b"DENY")]

log = logging.getLogger("tanglewalk.api")


class Gate:
    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self._app = app
        self._backend = backend
        self._needs_keys = needs_keys(backend.settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request_id = secrets.token_hex(8)
        started = time.perf_counter()
        status = 0
        state = scope["state"] = {"request_id": request_id, "user": "-", "job_id": "-"}

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                stamp = (b"x-request-id", request_id.encode())
                message["headers"] = [*message.get("headers", ()), stamp, *SAFETY]
            await send(message)

        try:
            headers = Headers(scope=scope)
            if not self._needs_keys:
                _require_local(headers)
            if scope["path"].startswith(GUARDED):
                state["user"] = await self._user(headers)
            await self._app(scope, receive, stamped)
        except Exception as error:
            response = respond(error, request_id)
            if not status:
                await response(scope, receive, stamped)
        log.log(
            logging.DEBUG if scope["path"] in UNLOGGED else logging.INFO,
            "request=%s job=%s user=%s %s %s %d %.1f ms",
            *(request_id, state["job_id"], state["user"], scope["method"]),
            *(quote(scope["path"][:200], errors="replace"), status),
            1000 * (time.perf_counter() - started),
        )
        return None

    async def _user(self, headers: Headers) -> str:
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            if not self._needs_keys:
                return KEYLESS_USER
            detail = "send `Bearer KEY`; `tanglewalk keys create NAME` on the server makes a key"
            raise ProblemError(401, detail, "Authorization", CHALLENGE)
        user = await self._backend.user_of(secret.strip())
        if user is None:
            detail = "this key is unknown or was revoked; ask for a new one"
            raise ProblemError(401, detail, "Authorization", CHALLENGE)
        return user


def _require_local(headers: Headers) -> None:
    """Without keys, any web page could use a browser on this machine to reach the service."""
    host = headers.get("host", "")
    origin = headers.get("origin")
    try:
        local = is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        local = False
    if not local:
        detail = "must be localhost or 127.0.0.1; behind a proxy, set TANGLEWALK_REQUIRE_KEYS=true"
        raise ProblemError(403, detail, "Host")
    if origin is not None and origin.lower() != f"http://{host}".lower():
        raise ProblemError(403, "pages from other sites may not use this service", "Origin")
