"""What `tanglewalk serve`, `api` and `worker` do."""

import logging
from contextlib import ExitStack, suppress

import redis

from tanglewalk_service.hosting import StartError
from tanglewalk_service.hosting.api_process import serve_api
from tanglewalk_service.hosting.embedded import EmbeddedStore
from tanglewalk_service.hosting.listening import listen, needs_keys, url_of
from tanglewalk_service.hosting.supervisor import Child, Supervisor, python
from tanglewalk_worker.broker import QUEUES
from tanglewalk_worker.logs import configure_logging
from tanglewalk_worker.settings import Settings
from tanglewalk_worker.store.connection import Connection
from tanglewalk_worker.store.status import forget_workers, read_status

STORE, SERVICES = 0, 1
READY = "Tanglewalk is ready at "
EXAMPLE = '{"kind": "walk", "graph": {"type": "cycle", "positions": 500}, "steps": 5000}'

log = logging.getLogger("tanglewalk.supervisor")


def serve(settings: Settings) -> None:
    configure_logging(settings.log_level, "serve")
    with ExitStack() as stack:
        listener = stack.enter_context(listen(settings))
        store = None if settings.redis_url else EmbeddedStore(settings)
        if store is not None:
            stack.enter_context(store.owned())
        supervisor = stack.enter_context(Supervisor())
        if store is not None:
            store.wait_until_loaded(
                supervisor.start(Child("store", store.command(), STORE)).process
            )
            settings = settings.model_copy(update={"redis_url": store.url})
            with suppress(redis.OutOfMemoryError):
                forget_workers(Connection(store.url))
        connection = _checked_connection(settings)
        print("Starting. The first start compiles the kernels, which takes a while.", flush=True)
        _start_workers(supervisor, settings)
        api = python("tanglewalk_service.hosting.api_process", str(listener.fileno()))
        supervisor.start(Child("api", api, SERVICES, settings.environment(), [listener.fileno()]))
        while not (supervisor.stopping or _is_ready(connection)):
            supervisor.tend(0.02)
        if not supervisor.stopping:
            print(_welcome(url_of(listener), settings, store), flush=True)
        while not supervisor.stopping:
            supervisor.tend(0.1)


def api(settings: Settings) -> None:
    configure_logging(settings.log_level, "api")
    _checked_connection(settings)
    with listen(settings) as listener:
        print(f"Tanglewalk's API is at {url_of(listener)}", flush=True)
        serve_api(settings, listener)


def worker(settings: Settings) -> None:
    configure_logging(settings.log_level, "worker")
    _checked_connection(settings)
    with Supervisor() as supervisor:
        _start_workers(supervisor, settings)
        while not supervisor.stopping:
            supervisor.tend(0.1)


def _start_workers(supervisor: Supervisor, settings: Settings) -> None:
    for queue in QUEUES:
        command = python("tanglewalk_worker", queue)
        supervisor.start(Child(f"{queue} worker", command, SERVICES, settings.environment()))


def _checked_connection(settings: Settings) -> Connection:
    """Says what would put results at risk. A Redis that is merely away is waited for."""
    if settings.redis_url is None:
        raise StartError("Give --redis-url, or run `tanglewalk serve`, which brings its own store.")
    connection = Connection(settings.redis_url)
    try:
        info = connection.redis.info()
    except redis.AuthenticationError:
        raise StartError("Redis refused the password; check --redis-url.") from None
    except redis.RedisError as error:
        log.warning("Redis does not answer (%s); waiting for it", error)
        return connection
    if int(str(info["redis_version"]).split(".")[0]) < 7:
        raise StartError(f"Redis {info['redis_version']} is too old; use version 7 or later.")
    if info["maxmemory"] and info["maxmemory_policy"].startswith("allkeys"):
        raise StartError("This Redis would evict results; set maxmemory-policy to noeviction.")
    if not info["aof_enabled"]:
        log.warning("Redis has no append-only file, so a crash loses jobs; set appendonly yes")
    return connection


def _is_ready(connection: Connection) -> bool:
    try:
        return all(read_status(connection).workers.values())
    except redis.RedisError:
        return False


def _welcome(url: str, settings: Settings, store: EmbeddedStore | None) -> str:
    lines = [READY + url, f"  API docs: {url}/docs"]
    if store is not None:
        lines.append(f"  Data:     {store.folder}")
    key = ' -H "Authorization: Bearer $KEY"' if needs_keys(settings) else ""
    if key:
        lines.append("  Requests need a key: make one with `tanglewalk keys create NAME`.")
    lines += ["Try:", f"  curl '{url}/v1/jobs?wait=30'{key} -d '{EXAMPLE}'", "Ctrl-C stops it."]
    return "\n".join(lines)
