"""The one shape of every error: an RFC 9457 problem document."""

import logging
from http import HTTPStatus
from typing import Any

import orjson
import redis
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from tanglewalk import InputError
from tanglewalk_service.readers.contents import TooLargeError
from tanglewalk_worker.specs.errors import explained
from tanglewalk_worker.store import DiskFullError, NewerFormatError

MEDIA_TYPE = "application/problem+json"
RETRY = {"Retry-After": "2"}

log = logging.getLogger("tanglewalk.api")


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    field: str
    request_id: str


class ProblemError(Exception):
    def __init__(
        self, status: int, detail: str, field: str = "", headers: dict[str, str] | None = None
    ) -> None:
        super().__init__(status, detail, field, headers)
        self.status = status
        self.field = field
        self.headers = headers
        self.detail = f"{field}: {detail}" if field else detail


def store_is_full() -> ProblemError:
    detail = "The store is full. Delete jobs or arrays, or raise its memory limit"
    return ProblemError(503, detail, headers={"Retry-After": "30"})


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {s: {"description": HTTPStatus(s).phrase, "content": content} for s in statuses}


def respond(error: Exception, request_id: str) -> Response:
    problem = _problem(error, request_id)
    document = {
        "type": "about:blank",
        "title": HTTPStatus(problem.status).phrase,
        "status": problem.status,
        "detail": problem.detail.encode(errors="replace").decode(),
        "field": problem.field.encode(errors="replace").decode(),
        "request_id": request_id,
    }
    return Response(orjson.dumps(document), problem.status, problem.headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    """Replace FastAPI's own handlers. The gate catches every other exception."""

    async def handle(request: Request, error: Exception) -> Response:
        return respond(error, request.state.request_id)

    app.add_exception_handler(HTTPException, handle)
    app.add_exception_handler(RequestValidationError, handle)


def _problem(error: Exception, request_id: str) -> ProblemError:
    if isinstance(error, RequestValidationError):
        details = error.errors()[0]
        error = explained(details | {"loc": details["loc"][1:]})
    match error:
        case ProblemError():
            return error
        case TooLargeError():
            return ProblemError(413, error.reason, error.field)
        case InputError():
            return ProblemError(422, error.reason, error.field)
        case HTTPException():
            detail = f"{error.detail}. /docs lists the routes and their methods"
            return ProblemError(error.status_code, detail, headers=dict(error.headers or {}))
        case ClientDisconnect():
            return ProblemError(400, "The connection closed before the whole body had arrived")
        case NewerFormatError():
            return ProblemError(409, str(error))
        case DiskFullError():
            return ProblemError(503, str(error), headers={"Retry-After": "30"})
        case redis.OutOfMemoryError():
            return store_is_full()
        case redis.ConnectionError() | redis.TimeoutError():
            return ProblemError(503, "The store does not answer; try again shortly", headers=RETRY)
        case redis.RedisError():
            log.error("request=%s was refused by Redis: %s", request_id, error)
            detail = "The store takes no writes just now; the server's log says why"
            return ProblemError(503, detail, headers=RETRY)
    log.error("request=%s failed", request_id, exc_info=error)
    return ProblemError(500, f"This is a bug in Tanglewalk; please report request {request_id}")
