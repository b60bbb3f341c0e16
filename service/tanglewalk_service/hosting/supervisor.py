"""Keeps child processes running, and leaves none behind."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from types import FrameType, TracebackType
from typing import Any, Self

STOP_SECONDS = 8.0
LONGEST_PAUSE = 8.0
PR_SET_PDEATHSIG = 1
# Loaded now, since between fork and exec another thread may have left the loader locked.
_LIBC: Any = ctypes.CDLL(None) if sys.platform == "linux" else None

log = logging.getLogger("tanglewalk.supervisor")


def python(module: str, *arguments: str) -> list[str]:
    """-P keeps a user's own files in the current folder from shadowing any module."""
    return [sys.executable, "-P", "-m", module, *arguments]


@dataclass
class Child:
    """Children of a higher `layer` depend on those below, and are stopped before them."""

    name: str
    command: list[str]
    layer: int
    environment: dict[str, str] = field(default_factory=dict)
    files: Sequence[int] = ()
    pause: float = 0.0
    due: float | None = None

    def start(self) -> None:
        # A process group of its own keeps Ctrl-C from reaching it out of turn. It stays in our
        # session, because Linux compares priorities only within one.
        self.process = subprocess.Popen(
            self.command,
            env=os.environ | self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # logs go to standard error; Celery chatters here
            pass_fds=self.files,
            process_group=0,
            umask=0o077,
            preexec_fn=_die_with_parent,
        )
        self.started = time.monotonic()
        self.due = None

    def kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Supervisor:
    def __init__(self) -> None:
        self._children: list[Child] = []
        self.stopping = False

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._on_signal)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        for layer in sorted({child.layer for child in self._children}, reverse=True):
            running = [c for c in self._children if c.layer == layer and c.due is None]
            for child in running:
                child.process.terminate()
            deadline = time.monotonic() + STOP_SECONDS
            for child in running:
                with suppress(subprocess.TimeoutExpired):
                    child.process.wait(max(0.0, deadline - time.monotonic()))
                child.kill_group()

    def start(self, child: Child) -> Child:
        child.start()
        self._children.append(child)
        return child

    def tend(self, seconds: float) -> None:
        """Wait a little, then restart what has died: at once, or later if it keeps dying."""
        time.sleep(seconds)
        for child in self._children:
            now = time.monotonic()
            if child.due is None and child.process.poll() is not None and not self.stopping:
                log.warning("%s ended with status %d; restarting", child.name, child.process.poll())
                child.kill_group()
                soon = now - child.started < 3
                child.pause = min(2 * child.pause + 0.1, LONGEST_PAUSE) if soon else 0.0
                child.due = now + child.pause
            if child.due is not None and child.due <= now:
                child.start()

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self.stopping = True


def _die_with_parent() -> None:
    """Python children also watch for this themselves; the store cannot."""
    if sys.platform == "linux":
        _LIBC.prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
