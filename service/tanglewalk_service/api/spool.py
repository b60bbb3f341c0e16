"""Large bodies wait on disk, not in memory, and only so many bytes of them at a time."""

import asyncio
import errno
import os
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path

import psutil
from fastapi import Request

from tanglewalk_service.api.problems import ProblemError
from tanglewalk_worker.base.settings import MB, Config
from tanglewalk_worker.base.wording import size
from tanglewalk_worker.store import FOR_A_RESULT, DiskFullError, require_room

IN_MEMORY = 2**16
# A sender that is silent for this long gives up its place.
IDLE_SECONDS = 60
NAME = "tanglewalk-spool-"


class Spool:
    def __init__(self, settings: Config) -> None:
        self._most = self._free = round(settings.max_spool_mb * MB)
        self._turn = asyncio.Lock()
        self._freed = asyncio.Event()
        self._folder = Path(tempfile.gettempdir())
        for left in self._folder.glob(f"{NAME}[0-9]*-*"):  # by a process that was killed
            with suppress(OSError, ValueError):
                if not psutil.pid_exists(int(left.name.split("-")[2])):
                    left.unlink()

    @asynccontextmanager
    async def file(self, count: int) -> AsyncIterator[Path]:
        """A file for up to this many bytes, once it is their turn. It is removed afterwards."""
        share = min(count, self._most) if count > MB else 0
        if share:
            async with self._turn:
                while self._free < share:
                    self._freed.clear()
                    await self._freed.wait()
                self._free -= share
        try:
            require_room(self._folder, count, FOR_A_RESULT if share else 0)
            with (
                _naming_the_disk(),
                tempfile.NamedTemporaryFile(prefix=f"{NAME}{os.getpid()}-") as file,
            ):
                yield Path(file.name)
        finally:
            self._free += share
            self._freed.set()

    @asynccontextmanager
    async def body(
        self, request: Request, megabytes: float, cure: str
    ) -> AsyncIterator[bytes | Path]:
        """A small body itself, or the file that holds a large one."""
        limit = round(megabytes * MB)
        too_large = ProblemError(413, f"is larger than the limit of {size(limit)}; {cure}", "body")
        declared = int(request.headers.get("content-length", 0))
        if declared > limit:
            raise too_large
        async with AsyncExitStack() as stack:
            held = b""
            length = 0
            path = None
            async for piece in _pieces(request):
                held = held + piece
                length = length + len(piece)
                if length > limit:
                    raise too_large
                if path is None and length > IN_MEMORY:
                    path = await stack.enter_async_context(self.file(declared or limit))
                    file = stack.enter_context(path.open("wb"))
                if path is not None:
                    file.write(held)
                    file.flush()
                    held = b""
            yield path or held


async def _pieces(request: Request) -> AsyncIterator[bytes]:
    stream = request.stream()
    while True:
        try:
            async with asyncio.timeout(IDLE_SECONDS):
                piece = await anext(stream, None)
        except TimeoutError:
            raise ProblemError(
                408, f"stopped arriving for {IDLE_SECONDS} s; send it again", "body"
            ) from None
        if piece is None:
            return
        yield piece


@contextmanager
def _naming_the_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise DiskFullError("The server's disk for temporary files is full") from None
