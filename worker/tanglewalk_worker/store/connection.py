"""The connection to Redis, and the running of the store's scripts on it."""

import logging
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.retry import Retry

from tanglewalk_worker import broker

PREFIX = "tanglewalk:"
FORMAT = 2
"""Written into every record. A release that changes a layout must still read the old one."""

# A time-out covers a whole send, which for a large result on a slow link takes minutes.
BULK_BYTES, BULK_SECONDS = 10**6, 900

# When Redis is full, only what adds data is refused: running work ends, and users can delete.
_NEEDS_ROOM = ("create", "put_array")

log = logging.getLogger("tanglewalk.store")


class NewerFormatError(RuntimeError):
    """A record was written by a later release."""


class Connection:
    """Fails at once when Redis is away; each caller decides whether to retry."""

    def __init__(self, url: str) -> None:
        self.redis, self._patient = _client(url, broker.TIMEOUT), _client(url, BULK_SECONDS)
        self._scripts: dict[str, Script] = {}
        self._publisher = broker.Publisher(url)

    def run(self, name: str, *arguments: Any) -> Any:
        """Run a script, then send the messages that it asks for."""
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(_source(name))
        bulky = sum(len(value) for value in arguments if isinstance(value, bytes)) > BULK_BYTES
        client = self._patient if bulky else self.redis
        # redis-py sends a float's repr, which for NumPy's floats is not a number.
        plain = [float(value) if isinstance(value, float) else value for value in arguments]
        value, messages = self._scripts[name](args=plain, client=client)
        for queue, task in messages:
            try:
                self._publisher.publish(queue.decode(), task.decode())
            except broker.ERRORS as error:
                log.warning("task=%s left for the reaper to publish: %s", task.decode(), error)
                break
        return value


def _client(url: str, seconds: float) -> Any:
    return redis.Redis.from_url(
        url,
        socket_timeout=seconds,
        socket_connect_timeout=broker.TIMEOUT,
        retry=Retry(NoBackoff(), 0),
    )


def check_format(found: bytes) -> None:
    if int(found) > FORMAT:
        raise NewerFormatError(
            f"this record has format {int(found)}; upgrade Tanglewalk to read it"
        )


@cache
def _source(name: str) -> str:
    folder = files(__package__) / "lua"
    flags = "no-cluster" if name in _NEEDS_ROOM else "no-cluster,allow-oom"
    texts = [(folder / f"{file}.lua").read_text(encoding="utf-8") for file in ("prelude", name)]
    return "\n".join([f"#!lua flags={flags}", *texts])
