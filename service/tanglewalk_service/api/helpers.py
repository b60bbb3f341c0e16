"""Helper processes, where parsing and drawing can take their time or crash without harm."""

import os
import resource
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar

import anyio
import anyio.to_process

from tanglewalk import InputError
from tanglewalk_worker.base.settings import MB, Config
from tanglewalk_worker.runtime import exit_with_parent

T = TypeVar("T")
LONGEST_SECONDS = 180
FOR_ALL = 4
FOR_ONE_USER = 2
NICENESS = 10


class Helpers:
    """Each purpose and user has places of their own, so that none holds up another."""

    def __init__(self, settings: Config) -> None:
        self._memory = round((2048 + 16 * max(settings.max_upload_mb, settings.max_result_mb)) * MB)
        self._settings = settings
        self._limiters: dict[tuple[str, str], anyio.CapacityLimiter] = {}

    async def run(self, user: str, field: str, errand: Callable[..., T], *arguments: Any) -> T:
        """Call an errand in a helper, with the settings and these arguments."""
        own = self._limiters.setdefault(
            (errand.__name__, user), anyio.CapacityLimiter(FOR_ONE_USER)
        )
        shared = self._limiters.setdefault((errand.__name__, ""), anyio.CapacityLimiter(FOR_ALL))
        call = partial(_call, self._memory, errand, self._settings, *arguments)
        try:
            async with own, shared:
                with anyio.fail_after(LONGEST_SECONDS):
                    unlimited = anyio.CapacityLimiter(1)
                    return await anyio.to_process.run_sync(
                        call, cancellable=True, limiter=unlimited
                    )
        except TimeoutError:
            reason = (
                f"took over {LONGEST_SECONDS} s to handle; use a smaller one, or NumPy's format"
            )
        except (anyio.BrokenWorkerProcess, MemoryError):
            reason = "is damaged, or too large to handle; use a smaller one"
        raise InputError(field, reason)


def _call(memory: int, errand: Callable[..., T], *arguments: Any) -> T:
    _prepare(memory)
    return errand(*arguments)


@cache
def _prepare(memory: int) -> None:
    exit_with_parent()
    os.nice(NICENESS)
    with suppress(ValueError, OSError):  # not every system allows it
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
