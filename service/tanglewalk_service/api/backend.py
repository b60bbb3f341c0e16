"""Everything that the routes need, made once for an app."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import redis
import redis.asyncio
from fastapi import Request
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from tanglewalk_service.api.helpers import Helpers
from tanglewalk_service.api.notifier import Notifier
from tanglewalk_service.api.problems import ProblemError
from tanglewalk_worker.broker import TIMEOUT
from tanglewalk_worker.settings import Settings
from tanglewalk_worker.store import keys
from tanglewalk_worker.store.arrays import Arrays
from tanglewalk_worker.store.connection import Connection
from tanglewalk_worker.store.jobs import FIELDS, Jobs, Record, decode, job_key

T = TypeVar("T")
THREADS = 32


class Backend:
    def __init__(self, settings: Settings) -> None:
        url = settings.redis_url or "redis://"
        self.settings = settings
        self.connection = Connection(url)
        self.jobs = Jobs(self.connection, settings)
        self.arrays = Arrays(self.connection, settings)
        self.helpers = Helpers(settings)
        self._threads = ThreadPoolExecutor(THREADS, "store")
        # Only reads go this way, so one retry safely replaces a connection that has gone stale.
        self._reader: Any = redis.asyncio.Redis.from_url(
            url,
            socket_timeout=TIMEOUT,
            socket_connect_timeout=TIMEOUT,
            retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
            max_connections=2**16,
        )
        self.notifier = Notifier(self._reader)

    async def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Run a blocking call to the store off the event loop."""
        return await asyncio.get_running_loop().run_in_executor(self._threads, function, *arguments)

    async def user_of(self, secret: str) -> str | None:
        return keys.user_of(await self._reader.hget(keys.KEYS, keys.digest(secret)))

    async def read(self, request: Request, job_id: str, *bulky: str) -> tuple[Record, list[bytes]]:
        """The caller's job, and the stored bytes of its `spec` or `result`."""
        values = await self._reader.hmget(job_key(job_id), [*FIELDS, *bulky])
        record = decode(job_id, request.state.user, values)
        if record is None:
            raise no_such_job()
        request.state.job_id = job_id
        return record, values[len(FIELDS) :]

    async def ended(
        self, request: Request, job_id: str, seconds: float
    ) -> tuple[Record, bytes | None]:
        """The job and its result once it has ended, or as it stands after so many seconds."""
        deadline = time.monotonic() + seconds
        with self.notifier.watch(job_id) as watch:
            record, (result,) = await self.read(request, job_id, "result")
            while not (record.ended or self.notifier.closed) and time.monotonic() < deadline:
                await watch.changed(deadline - time.monotonic())
                with suppress(redis.RedisError):  # the job is safe, and its last state still true
                    record, (result,) = await self.read(request, job_id, "result")
        return record, result


def backend_of(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


def no_such_job() -> ProblemError:
    return ProblemError(404, "you have no such job; it may have been deleted or expired", "id")
