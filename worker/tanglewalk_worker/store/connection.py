"""The connection to Redis, and the running of the store's scripts on it."""

import logging
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.retry import Retry

from tanglewalk_worker.base.address import connection_arguments
from tanglewalk_worker.base.settings import Config
from tanglewalk_worker.store import broker, disk
from tanglewalk_worker.store.pieces import PIECE, Pieces

FORMAT = 2
"""Written into every record. A release that changes a layout must still read the old one."""

# When Redis is full, only what adds data is refused: running work ends, and users can delete.
_NEEDS_ROOM = ("create", "put_array", "ready", "split")
# So many pieces share one flush to disk.
BATCH = 8
_PASSING = ("MISCONF", "BUSY", "NOREPLICAS", "TRYAGAIN", "MASTERDOWN", "OOM", "READONLY", "LOADING")

log = logging.getLogger("tanglewalk.store")


class NewerFormatError(RuntimeError):
    """A record was written by a later release."""


def client_arguments(url: str) -> dict[str, Any]:
    """For a Redis client at this URL, with the service's timeouts."""
    timeouts = dict.fromkeys(["socket_timeout", "socket_connect_timeout"], broker.TIMEOUT)
    return timeouts | connection_arguments(url)


class Connection:
    """Fails at once when Redis is away; each caller decides whether to retry."""

    def __init__(self, settings: Config) -> None:
        self._url = settings.redis_url or "redis://"
        self._folder = settings.store_dir
        pool = redis.ConnectionPool(**client_arguments(self._url), retry=Retry(NoBackoff(), 0))
        self.redis: Any = redis.Redis(connection_pool=pool)
        self._scripts: dict[str, Script] = {}
        self._publisher = broker.Publisher(self._url)

    def run(self, name: str, *arguments: Any, room: float = 0) -> Any:
        """Run a script, then send the messages that it asks for.

        Large arguments go ahead in pieces, and the script gets references to them. `room` is what
        the work will need on the disk later.
        """
        count = sum(len(value) for value in arguments if isinstance(value, bytes))
        is_new = name in _NEEDS_ROOM
        spare = (
            disk.FOR_NEW_WORK
            if is_new
            else disk.FOR_A_RESULT
            if count > 2**16
            else disk.FOR_ANYTHING
        )
        disk.require_room(self._folder, count + room, spare)
        staged: list[Pieces] = []
        try:
            sent = [self._sendable(value, staged, is_new, spare) for value in arguments]
            value, messages = self._script(name)(args=sent)
        except redis.ReadOnlyError:  # after a failover, the name leads to the new primary
            self.redis.connection_pool.disconnect(inuse_connections=False)
            raise
        finally:
            if staged:
                with suppress(redis.RedisError):  # they also expire
                    self._script("discard")(args=[pieces.token for pieces in staged])
        for queue, task in messages:
            try:
                self._publisher.publish(queue.decode(), task.decode())
            except broker.ERRORS as error:
                log.debug("task=%s left for the reaper to publish: %s", task.decode(), error)
                break
        return value

    def whole(self, value: bytes | None) -> bytes | None:
        """A field's value, from its pieces if it has them; None if they have been deleted."""
        pieces = None if value is None else Pieces.of(value)
        if pieces is None:
            return value
        found = [self.redis.hget(pieces.key, number) for number in range(pieces.number)]
        return None if None in found else b"".join(found)

    def _sendable(self, value: Any, staged: list[Pieces], is_new: bool, spare: int) -> Any:
        if isinstance(value, float):  # redis-py sends its repr, which for NumPy's is no number
            return float(value)
        if not isinstance(value, bytes) or len(value) <= PIECE:
            return value
        pieces = Pieces.new(len(value))
        view = memoryview(value)
        staged.append(pieces)
        for first in range(0, pieces.number, BATCH):
            left = len(value) - first * PIECE
            disk.require_room(self._folder, left, spare)
            numbers = range(first, min(first + BATCH, pieces.number))
            batch = [view[number * PIECE : (number + 1) * PIECE] for number in numbers]
            self._script("stage")(args=[pieces.token, first, left * is_new, *batch])
        return pieces.reference

    def _script(self, name: str) -> Script:
        if name not in self._scripts:
            self._scripts[name] = self.redis.register_script(_source(name))
        return self._scripts[name]


def may_pass(error: Exception) -> bool:
    """Whether the same call may succeed later, as it may unless a script itself is at fault."""
    if type(error) is redis.ResponseError:
        return any(word in str(error) for word in _PASSING)
    return isinstance(error, redis.RedisError) and not isinstance(error, redis.DataError)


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
