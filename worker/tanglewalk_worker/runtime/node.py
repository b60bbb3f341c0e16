"""A Celery worker for one queue, with its reaper.

The quick queue runs in the worker's own process, which saves a hop for every job. The long queue
has a pool of spawned processes at low priority.
"""

import logging
import os
import secrets
import socket
import threading
import time
import warnings
from contextlib import ExitStack, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import redis
from celery import shared_task, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from filelock import FileLock
from platformdirs import user_cache_path

from tanglewalk_worker.base.settings import Config
from tanglewalk_worker.runtime.logs import configure_logging
from tanglewalk_worker.runtime.process import exit_with_parent, loading
from tanglewalk_worker.store import QUEUE_PREFIX, TASK, Connection, Tasks, celery_app, may_pass

if TYPE_CHECKING:
    from tanglewalk_worker.runtime.execution import Executor

# Any lower a priority, and a busy machine can starve a process until its lease runs out.
NICENESS = 10
# On SIGTERM, running work has this long to finish before it is handed back.
DRAIN_SECONDS = 2.0
# Pool processes are spawned, and learn from the environment which worker they belong to.
QUEUE_VARIABLE = "_TANGLEWALK_QUEUE"
NODE_VARIABLE = "_TANGLEWALK_NODE"

log = logging.getLogger("tanglewalk.worker")


class PromptConsumer(Consumer):
    """Looks for Redis twice a second, where Celery would back off to once in 30."""

    def ensure_connected(self, conn: Any) -> Any:
        return conn.ensure_connection(
            interval_start=0.5, interval_step=0, interval_max=0.5, callback=maybe_shutdown
        )


def run_node(queue: str) -> None:
    settings = Config()
    # Celery warns against root because of pickled messages, and these are JSON.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
    node = f"{socket.gethostname()}-{secrets.token_hex(4)}"
    os.environ.update({QUEUE_VARIABLE: queue, NODE_VARIABLE: node})
    tasks = Tasks(Connection(settings), settings)
    threading.Thread(target=_reap, args=(tasks, settings), daemon=True).start()

    def drain() -> None:
        time.sleep(DRAIN_SECONDS)
        with suppress(redis.RedisError):
            tasks.hand_back(node)

    def on_sigterm(**_: Any) -> None:
        threading.Thread(target=drain, name="drain", daemon=True).start()

    signals.worker_shutting_down.connect(on_sigterm, weak=False)
    app = celery_app(settings.redis_url or "")
    app.conf.update(imports=[__name__], worker_disable_prefetch=queue == "long")
    pool = {"quick": ("solo", 1), "long": ("prefork", settings.workers)}[queue]
    app.Worker(
        hostname=f"{queue}@{node}",
        queues=[QUEUE_PREFIX + queue],
        pool_cls=pool[0],
        concurrency=pool[1],
        consumer_cls=PromptConsumer,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
    with suppress(redis.RedisError):
        tasks.hand_back(node)
        tasks.report_gone(queue, node)


@shared_task(name=TASK)
def run_task(task: str) -> None:
    _executor().execute(task)


@signals.setup_logging.connect
def _set_up_logging(**_: Any) -> None:
    configure_logging(Config().log_level, os.environ[QUEUE_VARIABLE])


@signals.worker_process_init.connect
def _prepare_process(**_: Any) -> None:
    exit_with_parent()
    with loading():
        _executor()


@cache
def _executor() -> "Executor":
    """Warm up, and only then report as ready. A pool's parent needs none of these imports."""
    from tanglewalk import warm_up
    from tanglewalk_worker.runtime.execution import Executor

    settings = Config()
    queue = os.environ[QUEUE_VARIABLE]
    # With a cold cache, the two queues compile different kernels at once and load the others'.
    groups = [warm_up.one_photon, warm_up.the_rest]
    for group in groups if queue == "quick" else reversed(groups):
        with ExitStack() as held:
            with suppress(OSError):  # without a home folder, each process compiles for itself
                lock = user_cache_path("tanglewalk") / f"{group.__name__}.lock"
                held.enter_context(FileLock(lock, poll_interval=0.01))
            group()
    process = f"{os.environ[NODE_VARIABLE]}/{os.getpid()}"
    executor = Executor(settings, queue, process)
    if queue == "long":
        os.nice(NICENESS)  # on Linux this spares the heartbeat, whose thread already runs
    return executor


def _reap(tasks: Tasks, settings: Config) -> None:
    while True:
        time.sleep(settings.lease_seconds / 10)
        try:
            tasks.reap()
        except redis.RedisError as error:
            if not may_pass(error):
                log.error("the reaper was refused: %s", error)
