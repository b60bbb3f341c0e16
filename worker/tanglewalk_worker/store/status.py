"""How the queues and workers are doing."""

from dataclasses import dataclass

from tanglewalk_worker.base.settings import Config
from tanglewalk_worker.store.broker import QUEUES
from tanglewalk_worker.store.connection import Connection
from tanglewalk_worker.store.pieces import PREFIX

HEARD = PREFIX + "heard"
BUCKETS = ("0.001", "0.01", "0.1", "1", "10", "100", "1000", "10000", "+Inf")
"""The upper ends, in seconds, under which `observe` in prelude.lua counts durations."""


@dataclass(frozen=True)
class Snapshot:
    """`waiting` and `workers` are by queue. `counters` are the scripts' running totals."""

    waiting: dict[str, int]
    workers: dict[str, int]
    running: int
    counters: dict[str, float]


def read_status(connection: Connection) -> Snapshot:
    """The queues, workers and running totals, as they are now."""
    redis = connection.redis
    now = redis.time()[0] * 1000
    waiting = {queue: redis.zcard(f"{PREFIX}waiting:{queue}") for queue in QUEUES}
    for owner in redis.smembers(f"{PREFIX}backlogged"):
        waiting["long"] += redis.llen(f"{PREFIX}user:{owner.decode()}:backlog")
    counters = redis.hgetall(f"{PREFIX}metrics")
    return Snapshot(
        waiting=waiting,
        workers={queue: redis.zcount(f"{PREFIX}workers:{queue}", now, "+inf") for queue in QUEUES},
        running=redis.zcard(f"{PREFIX}leases"),
        counters={name.decode(): float(value) for name, value in counters.items()},
    )


def why_unready(connection: Connection, settings: Config) -> str | None:
    """What keeps a new job from running now. A store that takes no writes raises its reason."""
    connection.run("ready")
    now = connection.redis.time()[0] * 1000
    for queue, heard in zip(QUEUES, connection.redis.hmget(HEARD, QUEUES), strict=True):
        if not connection.redis.zcount(f"{PREFIX}workers:{queue}", now, "+inf"):
            return "No worker is ready; wait, or start one"
        if now - int(heard or 0) > 2000 * settings.lease_seconds:
            return f"The {queue} workers take no messages; see their log"
    return None


def forget_workers(connection: Connection) -> None:
    """For a store whose workers are all known to be gone, so that readiness is not stale."""
    connection.redis.delete(HEARD, *(f"{PREFIX}workers:{queue}" for queue in QUEUES))
