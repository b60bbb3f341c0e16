"""Reads a request's body, refusing one past its limit before it is all in memory."""

from fastapi import Request

from tanglewalk_service.api.problems import ProblemError
from tanglewalk_worker.settings import MB
from tanglewalk_worker.wording import size


async def read_body(request: Request, megabytes: float, cure: str) -> bytes:
    limit = megabytes * MB
    too_large = ProblemError(413, f"is larger than the limit of {size(limit)}; {cure}", "body")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    pieces, length = [], 0
    async for piece in request.stream():
        length += len(piece)
        if length > limit:
            raise too_large
        pieces.append(piece)
    return b"".join(pieces)
