"""Habits of every process that the service starts."""

import gc
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


def exit_with_parent() -> None:
    """Never outlive a parent that was killed."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()


@contextmanager
def loading() -> Iterator[None]:
    """What is imported lives for good, so the garbage collector need not scan it, now or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
