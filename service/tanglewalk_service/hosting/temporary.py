"""A whole service that lasts as long as one command."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from tanglewalk_service.hosting import StartError
from tanglewalk_service.hosting.roles import READY
from tanglewalk_service.hosting.supervisor import python
from tanglewalk_worker.base.settings import PREFIX


@contextmanager
def temporary_service() -> Iterator[str]:
    """Yields its URL."""
    private = {"HOST": "127.0.0.1", "REDIS_URL": "", "REQUIRE_KEYS": "", "LOG_LEVEL": "warning"}
    environment = os.environ | {PREFIX + name: value for name, value in private.items()}
    with tempfile.TemporaryDirectory(prefix="tanglewalk-") as folder:
        command = python("tanglewalk_service", "serve", "--port", "0", "--data-dir", folder)
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=environment
        ) as server:
            try:
                ready = next((line for line in server.stdout or () if line.startswith(READY)), None)
                if ready is None:
                    raise StartError("The temporary server did not start.")
                yield ready.removeprefix(READY).strip()
            finally:
                server.terminate()
