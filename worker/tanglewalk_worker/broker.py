"""Celery's configuration. A message carries only a task's id; the record holds all else."""

import ssl
from typing import Any
from urllib.parse import parse_qs, urlsplit

import redis
from celery import Celery
from kombu.exceptions import KombuError

QUEUES = ("quick", "long")
QUEUE_PREFIX = "tanglewalk."
TASK = "tanglewalk.run"
TIMEOUT = 3.0
ERRORS = (redis.RedisError, KombuError, OSError)


def celery_app(redis_url: str) -> "Celery[Any]":
    app: Celery[Any] = Celery("tanglewalk", set_as_current=False, fixups=[])
    app.conf.update(
        broker_url=broker_url(redis_url),
        broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if _plain_tls(redis_url) else False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            # Late acknowledgement reruns long jobs and strands killed ones. Leases do its work.
            "ack_emulation": False,
            "socket_timeout": TIMEOUT,
            "socket_connect_timeout": TIMEOUT,
            "priority_steps": [0],
            "max_retries": 0,
        },
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        # Forking after Numba or BLAS has started threads is unsafe, and warming up takes a while.
        worker_pool_start_method="spawn",
        worker_proc_alive_timeout=600,
    )
    return app


def broker_url(redis_url: str) -> str:
    """Kombu spells a Unix socket differently from redis-py."""
    parts = urlsplit(redis_url)
    if parts.scheme != "unix":
        return redis_url
    database = parse_qs(parts.query).get("db", ["0"])[0]
    return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={database}"


def _plain_tls(redis_url: str) -> bool:
    """Unless told otherwise, kombu would not check the server's certificate."""
    return redis_url.startswith("rediss://") and "ssl_cert_reqs" not in redis_url


class Publisher:
    def __init__(self, redis_url: str) -> None:
        self._app = celery_app(redis_url)

    def publish(self, queue: str, task: str) -> None:
        self._app.send_task(TASK, (task,), task_id=task, queue=QUEUE_PREFIX + queue)
