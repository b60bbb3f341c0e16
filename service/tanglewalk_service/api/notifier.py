"""Wakes waiting requests when Redis announces that their job has changed."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import redis

from tanglewalk_worker.store import EVENTS

RECONNECT_SECONDS = 0.25
HEALTH_SECONDS = 10


class Watch:
    def __init__(self, progress: bool) -> None:
        self.progress = progress
        self.event = asyncio.Event()

    async def changed(self, seconds: float) -> None:
        """Return once the job may have changed, or after so many seconds."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.event.wait()
        self.event.clear()


class Notifier:
    """One subscription serves every request of this process."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._watches: dict[str, set[Watch]] = {}
        self._loop: asyncio.AbstractEventLoop | None = None
        self.closed = False

    @contextmanager
    def watch(self, job_id: str, *, progress: bool = False) -> Iterator[Watch]:
        """Enter this before reading the job, so that no change can fall between the two."""
        watch = Watch(progress)
        self._watches.setdefault(job_id, set()).add(watch)
        try:
            yield watch
        finally:
            self._watches[job_id].discard(watch)
            if not self._watches[job_id]:
                del self._watches[job_id]

    async def listen(self) -> None:
        self._loop = asyncio.get_running_loop()
        while True:
            with suppress(redis.RedisError, OSError):
                async with self._client.pubsub() as subscription:
                    await subscription.subscribe(EVENTS)
                    while True:
                        message = await subscription.get_message(timeout=HEALTH_SECONDS)
                        if message is None:
                            await subscription.ping()
                        else:
                            self._deliver(message)
            await asyncio.sleep(RECONNECT_SECONDS)

    def close(self) -> None:
        """Let every waiting request answer now. Safe to call from a signal handler."""
        self.closed = True
        if self._loop is not None:
            self._loop.call_soon_threadsafe(self._wake_all)

    def _deliver(self, message: dict[str, Any]) -> None:
        if message["type"] == "subscribe":  # announcements were missed while there was none
            self._wake_all()
        elif message["type"] == "message":
            job_id, event = message["data"].decode().split()
            for watch in self._watches.get(job_id, ()):
                if watch.progress or event == "ended":
                    watch.event.set()

    def _wake_all(self) -> None:
        for watches in self._watches.values():
            for watch in watches:
                watch.event.set()
