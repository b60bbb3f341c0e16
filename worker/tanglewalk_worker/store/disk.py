"""The disk under the store. A store that cannot write its log stops, so it is never asked to."""

import shutil
from pathlib import Path

import redis

from tanglewalk_worker.base.settings import MB
from tanglewalk_worker.base.wording import size

# What must stay free after new work, after a large result, and after any write at all. So running
# jobs can end when no more are taken, and users can delete when no more results fit.
FOR_NEW_WORK = 64 * MB
FOR_A_RESULT = 16 * MB
FOR_ANYTHING = MB


class DiskFullError(redis.RedisError):
    """To its callers, one more reason for which the store takes no write just now."""


def require_room(folder: Path | None, count: float, spare: int) -> None:
    """Raises `DiskFullError` unless `count` bytes would leave `spare` free in the folder."""
    if folder is not None and (free := shutil.disk_usage(folder).free) < count + spare:
        raise DiskFullError(
            f"The server's disk has {size(free)} free, and this needs {size(count + spare)}; "
            "delete jobs or arrays, or free some space on it"
        )
